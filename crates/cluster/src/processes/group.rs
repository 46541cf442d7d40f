//! A user's program with all that it starts, where there is no PID namespace to hold them.

use std::io::{self, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};

use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use parking_lot::Mutex;

use super::spawn::spawn_tied;

/// Keeps a list of process groups, and kills them when its input closes, as it does even on `kill -9`.
const WATCHDOG_SCRIPT: &str = r#"
groups=' '
while read -r change id; do
    case $change in
        +) groups="$groups$id " ;;
        -) groups="${groups%% $id *} ${groups#* $id }" ;;
    esac
done
for id in $groups; do kill -s KILL -- "-$id"; done
"#;

static WATCHDOG: Mutex<Option<Child>> = Mutex::new(None);

fn tell_watchdog(change: char, group: Pid) -> io::Result<()> {
    let mut watchdog = WATCHDOG.lock();
    let watchdog = match &mut *watchdog {
        Some(running) => running,
        none => {
            let mut shell = Command::new("/bin/sh");
            shell.args(["-c", WATCHDOG_SCRIPT, "disorder-watchdog"]).current_dir("/").env_clear();
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
            none.insert(shell.process_group(0).spawn()?)
        }
    };
    let input = watchdog.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
    input.write_all(format!("{change} {group}\n").as_bytes())
}

/// A process and its descendants, which are killed when this is dropped or this process ends.
///
/// One that leaves the process group, as with `setsid`, escapes.
pub struct ProcessGroup {
    leader: Child,
    /// Set once the leader has been reaped, after which its id may be another's.
    ended: Option<ExitStatus>,
}

impl ProcessGroup {
    /// Starts `command`, and returns its standard streams too.
    pub fn start(mut command: Command) -> io::Result<(Self, ChildStdin, ChildStdout, ChildStderr)> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).process_group(0);
        let mut group = Self { leader: spawn_tied(command)?, ended: None };
        tell_watchdog('+', group.id())?;
        let Child { stdin, stdout, stderr, .. } = &mut group.leader;
        match (stdin.take(), stdout.take(), stderr.take()) {
            (Some(input), Some(output), Some(errors)) => Ok((group, input, output, errors)),
            _ => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    /// Freezes them all, or with `false` resumes them.
    pub fn set_paused(&mut self, paused: bool) -> io::Result<()> {
        if self.status().is_some() {
            return Err(io::Error::other("it has ended"));
        }
        Ok(killpg(self.id(), if paused { Signal::SIGSTOP } else { Signal::SIGCONT })?)
    }

    /// How the first process ended, if it has. The others then end with it.
    pub fn status(&mut self) -> Option<ExitStatus> {
        if self.ended.is_none() {
            self.ended = Some(self.leader.try_wait().ok()??);
            self.kill();
        }
        self.ended
    }

    fn kill(&self) {
        let _ = killpg(self.id(), Signal::SIGKILL);
        let _ = tell_watchdog('-', self.id());
    }

    fn id(&self) -> Pid {
        Pid::from_raw(self.leader.id().cast_signed())
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        if self.ended.is_none() {
            self.kill();
            let _ = self.leader.kill();
            let _ = self.leader.wait();
        }
    }
}
