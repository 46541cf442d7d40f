//! What a run shows on standard error while it works: a bar on a terminal, plain lines elsewhere.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use disorder_analysis::measures::{DELTA, I};
use disorder_analysis::units::{count, counted, percent};
use disorder_analysis::{Measure, Summary};
use disorder_harness::{Load, Progress, Time};
use disorder_report::terminal;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const PHASE: &str = "{spinner} {msg} ({elapsed})";
const LOAD: &str = "{spinner} {bar:24} {wide_msg}\n{prefix}";
/// Without a terminal, the time between two lines grows with the run, from the first to the second.
const LINE_EVERY: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(60)];
/// Scores that are older say so.
const FRESH: Duration = Duration::from_secs(5);

pub(super) struct Display {
    bar: ProgressBar,
    load: Load,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// `None` before and after the load.
    loading_for: Option<Duration>,
    last_line: Duration,
    faults: Vec<String>,
    scores: String,
    least_i: f64,
    /// When they were last those of all that had happened.
    current_at: Option<Instant>,
}

impl Display {
    pub(super) fn new(load: &Load) -> Self {
        let bar = ProgressBar::new(load.duration.0.as_millis() as u64).with_finish(ProgressFinish::AndClear);
        bar.set_style(ProgressStyle::default_spinner());
        bar.enable_steady_tick(Duration::from_millis(120));
        Self { bar, load: load.clone(), state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn phase(&self, text: &str) {
        self.state().loading_for = None;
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
            Progress::Seeding { written, spread } => {
                let [written, spread, all] = [written, spread, self.load.keys].map(|keys| count(keys as u64));
                let text =
                    format!("Writing each key first: {written} of {all} written, {spread} on every node");
                if self.bar.is_hidden() { self.line(&format!("  {text}")) } else { self.restyle(PHASE, text) }
            }
            Progress::Loading { elapsed, succeeded, errors, .. } => self.loading(elapsed, succeeded, errors),
            Progress::Warning(text) => self.warn(&text),
            Progress::Fault(description) => {
                self.line(&format!("  fault:  {description}"));
                self.state().faults.push(description);
            }
            Progress::Healed(description) => {
                self.line(&format!("  healed: {description}"));
                // A heal may say more, such as who took over.
                let faults = &mut self.state().faults;
                let begun = faults.iter().enumerate().filter(|(_, fault)| description.starts_with(*fault));
                if let Some((place, _)) = begun.max_by_key(|(_, fault)| fault.len()) {
                    faults.remove(place);
                }
            }
            Progress::Settling => {
                self.phase("Waiting for the store to recover and settle, then reading every copy")
            }
            _ => {}
        }
    }

    fn loading(&self, elapsed: Duration, succeeded: u64, errors: u64) {
        let time = Time(Duration::from_secs(elapsed.as_secs()));
        let counts = format!(
            "{time} of {}: {} ok, {}",
            self.load.duration,
            count(succeeded),
            counted(errors, "error")
        );
        let interval = self.line_interval();
        let mut state = self.state();
        state.loading_for = Some(elapsed);
        let is_due = interval.is_some_and(|interval| time.0 >= state.last_line + interval);
        if is_due {
            state.last_line = time.0;
        }
        let details = state.details();
        drop(state);

        if is_due {
            self.line(&format!("  {}", [&[counts], &details[..]].concat().join("; ")));
        } else if interval.is_none() {
            let width = terminal::message_columns();
            let fitted = |line: &String| {
                console::truncate_str(&format!("  {}", terminal::printable(line)), width, "…").into_owned()
            };
            self.bar.set_prefix(details.iter().map(fitted).collect::<Vec<_>>().join("\n"));
            self.bar.set_position(elapsed.as_millis() as u64);
            self.restyle(LOAD, counts);
        }
    }

    /// How long the load has lasted, while it does.
    pub(super) fn loading_for(&self) -> Option<Duration> {
        self.state().loading_for
    }

    /// `None` on a terminal, which is redrawn all the time.
    pub(super) fn line_interval(&self) -> Option<Duration> {
        self.bar.is_hidden().then(|| (self.state().last_line / 10).clamp(LINE_EVERY[0], LINE_EVERY[1]))
    }

    /// `so_far` is of all that has happened if it `is_current`.
    pub(super) fn scores(&self, so_far: &Summary, is_current: bool) {
        // A quick search may prove less than the one before it did. Only a repeated value can make i fall.
        let least_i = self.state().least_i.max(I.reported(so_far).map_or(0.0, |i| i.lower));
        let score = |measure: &Measure, least: f64| {
            let value = measure.reported(so_far)?;
            let lower = value.lower.max(least);
            let sign = if lower >= value.upper { "=" } else { "≥" };
            Some(format!("{} {sign} {}", measure.name, measure.unit.format(lower)))
        };
        let stale = so_far.stale_read_share.map(|share| format!("{} stale reads", percent(share)));
        let anomalies = so_far.anomalies_in_brief();
        let scores: Vec<String> =
            [score(&I, least_i), score(&DELTA, 0.0), stale, anomalies].into_iter().flatten().collect();
        // The load shares this lock, and must not wait long for a thread of the lowest priority.
        let (scores, mut state) = (scores.join(", "), self.state());
        state.least_i = if self.load.repeats_values() { 0.0 } else { least_i };
        state.scores = scores;
        if is_current || state.current_at.is_none() {
            state.current_at = Some(Instant::now());
        }
    }

    pub(super) fn warn(&self, text: &str) {
        self.line(&format!("Warning: {text}"));
    }

    /// Clears the bar, whoever else still holds the display.
    pub(super) fn close(&self) {
        self.bar.finish_and_clear();
    }

    fn restyle(&self, template: &str, message: String) {
        self.bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        self.bar.set_message(message);
    }

    pub(super) fn line(&self, text: &str) {
        self.bar.suspend(|| terminal::tell(text));
    }
}

impl State {
    fn details(&self) -> Vec<String> {
        let is_behind = self.current_at.is_some_and(|time| time.elapsed() > FRESH);
        let scores = format!("{}{}", self.scores, if is_behind { " (scoring is behind)" } else { "" });
        let faults = (!self.faults.is_empty()).then(|| format!("faults: {}", self.faults.join("; ")));
        (!self.scores.is_empty()).then_some(scores).into_iter().chain(faults).collect()
    }
}
