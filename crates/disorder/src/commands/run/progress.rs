//! What a run shows on standard error while it works: a bar on a terminal, plain lines elsewhere.

use std::io::Write;
use std::time::Duration;

use disorder_harness::{Load, Progress};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const PHASE: &str = "{spinner} {msg} ({elapsed})";
const LOAD: &str = "{spinner} {bar:24} {wide_msg}";

pub(super) struct Display {
    bar: ProgressBar,
    load: Load,
}

impl Display {
    pub(super) fn new(load: &Load) -> Self {
        let bar = ProgressBar::new(load.duration.0.as_millis() as u64).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(120));
        Self { bar, load: load.clone() }
    }

    pub(super) fn phase(&self, text: &str) {
        if self.bar.is_hidden() {
            self.line(text);
        }
        self.bar.reset_elapsed();
        self.restyle(PHASE, text.to_owned());
    }

    pub(super) fn show(&self, progress: Progress) {
        match progress {
            Progress::Preparing => {
                let Load { duration, clients, keys, .. } = &self.load;
                self.phase(&format!("Loading for {duration} (clients: {clients}, keys: {keys})"));
            }
            Progress::Loading { elapsed, succeeded, errors, .. } => {
                let (seconds, duration) = (elapsed.as_secs(), self.load.duration);
                self.bar.set_position(elapsed.as_millis() as u64);
                self.restyle(LOAD, format!("{seconds}s of {duration}: {succeeded} ok, {errors} errors"));
            }
            Progress::Caution(text) => self.warn(&text),
            Progress::Fault(description) => self.line(&format!("  fault:  {description}")),
            Progress::Healed(description) => self.line(&format!("  healed: {description}")),
            Progress::Settling => self.phase("Waiting for the nodes to agree, then reading every copy"),
            _ => {}
        }
    }

    pub(super) fn warn(&self, text: &str) {
        self.line(&format!("Warning: {text}"));
    }

    fn restyle(&self, template: &str, message: String) {
        self.bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_message(message);
    }

    fn line(&self, text: &str) {
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{}", crate::printable(text)));
    }
}
