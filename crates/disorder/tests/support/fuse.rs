//! Runs `w.toml` with and without FUSE. Each change to `/dev` is made in a mount namespace of the test's own.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Child, Command};

use nix::unistd::geteuid;

use crate::support::{Finished, Sandbox, skip, wait_until};

/// Some systems close `/dev/fuse` to users, so `nobody` gets a device file as distributions make it.
const AS_NOBODY: &str = "mount -t tmpfs tmpfs dev && mknod -m 666 dev/fuse c 10 229 && \
                         mount --bind dev/fuse /dev/fuse && \
                         exec setpriv --reuid=65534 --regid=65534 --clear-groups \"$@\"";
const WITHOUT_FUSE: &str = "mount -t tmpfs tmpfs dev && touch dev/null dev/urandom && \
                            mount --bind /dev/null dev/null && mount --bind /dev/urandom dev/urandom && \
                            mount --rbind dev /dev && exec \"$@\"";

/// `None`, and the test is skipped, if this system allows no disk faults.
pub(crate) fn if_allowed(sandbox: Sandbox) -> Option<Sandbox> {
    match disorder_cluster::Processes::try_faulty_disks() {
        Err(error) if error.to_string().contains("does not allow") => {
            skip(&error.to_string());
            None
        }
        processes => processes.map(|_| sandbox).map(Some).unwrap(),
    }
}

/// A command that runs its arguments after `script`. `None`, and the test is skipped, if the script fails.
fn unshared(sandbox: &Sandbox, options: &[&str], script: &str) -> Option<Command> {
    fs::create_dir_all(sandbox.path("dev")).unwrap();
    let command = || sandbox.program("unshare", &[options, &["--mount", "sh", "-c", script, "sh"]].concat());
    let tried = Finished::from(command().arg("true").output().unwrap());
    if tried.code != Some(0) {
        skip(&format!("the test cannot have a /dev of its own: {}", tried.stderr));
        return None;
    }
    Some(command())
}

fn start(mut command: Command, settings: &[&str]) -> Child {
    command.args(["run", "w.toml", "--out", "out"]);
    command.args(settings.iter().flat_map(|setting| ["--set", setting])).spawn().unwrap()
}

pub(crate) fn finish(run: Child) -> Finished {
    run.wait_with_output().unwrap().into()
}

/// As `nobody`, if the tests have root.
pub(crate) fn run_unprivileged(sandbox: &Sandbox, settings: &[&str]) -> Option<Child> {
    if !geteuid().is_root() {
        return Some(start(sandbox.command(&[]), settings));
    }
    // The build may lie in a home folder that others cannot enter.
    assert!(sandbox.program("cp", &[env!("CARGO_BIN_EXE_disorder"), "."]).status().unwrap().success());
    for folder in ["", "tmp"] {
        fs::set_permissions(sandbox.path(folder), fs::Permissions::from_mode(0o777)).unwrap();
    }
    let mut command = unshared(sandbox, &[], AS_NOBODY)?;
    command.arg("./disorder").env("PATH", "/usr/local/bin:/usr/bin:/bin");
    Some(start(command, settings))
}

pub(crate) fn run_without_fuse(sandbox: &Sandbox, settings: &[&str]) -> Option<Finished> {
    Some(finish(start(disorder_without_fuse(sandbox)?, settings)))
}

pub(crate) fn disorder_without_fuse(sandbox: &Sandbox) -> Option<Command> {
    let mut command = unshared(sandbox, &["--user", "--map-root-user"], WITHOUT_FUSE)?;
    command.arg(env!("CARGO_BIN_EXE_disorder"));
    Some(command)
}

/// The folders in /proc of the processes that see a disk of the sandbox's.
fn processes_with_a_disk(sandbox: &Sandbox) -> Vec<PathBuf> {
    let mount = format!("disorder {}/", sandbox.path("tmp").canonicalize().unwrap().display());
    let all = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
    all.filter(|process| fs::read_to_string(process.join("mounts")).is_ok_and(|it| it.contains(&mount)))
        .collect()
}

/// Kills disorder while a node waits for its disk, from which no signal alone would free the node.
pub(crate) fn assert_kill_9_leaves_nothing(sandbox: &Sandbox) {
    let settings = ["load.duration=2m", "faults=[{kind='slow-disk', target='n1', delay='1h', at='200ms'}]"];
    let Some(mut run) = run_unprivileged(sandbox, &settings) else { return };
    wait_until("a write is held", || {
        let history = sandbox.read("out/history.jsonl");
        history.split_once(r#""f":"start""#).is_some_and(|(_, since)| since.contains(r#""error":"timeout""#))
    });
    let nodes = processes_with_a_disk(sandbox);
    assert!(!nodes.is_empty() && !nodes.contains(&format!("/proc/{}", run.id()).into()), "{nodes:?}");

    run.kill().unwrap();
    run.wait().unwrap();
    let has_ended = |node: &PathBuf| {
        fs::read_to_string(node.join("status")).ok().is_none_or(|it| it.contains("Z (zombie)"))
    };
    wait_until("every node has ended", || nodes.iter().all(has_ended));
    wait_until("every mount is gone", || processes_with_a_disk(sandbox).is_empty());
}
