//! The disk that can lose power, under a Python program that does as each test says.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::Write;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use disorder_cluster::{
    Call, Cluster, Corruption, Cue, Disk, DiskError, DiskFault, FailingCalls, Files, Launch, Namespaces,
    NodeId, Processes, Site, Storage, find_program,
};
use tempfile::TempDir;

const NODE: NodeId = NodeId(0);
const AN_HOUR: Duration = Duration::from_secs(3600);

/// Listens, and runs each script that appears outside its disk. It leaves what came of it in the script's place.
const PROGRAM: &str = "
import ctypes, errno, fcntl, mmap, os, socket, sys, time, traceback
libc = ctypes.CDLL(None)
def put(name, data, flags=0):
    file = os.open(name, os.O_RDWR | os.O_CREAT | flags)
    os.write(file, data)
    return file
def get(name): return open(name, 'rb').read()
def error_of(call, *arguments):
    try: call(*arguments)
    except OSError as error: return errno.errorcode[error.errno]
def mapped(name):
    os.fsync(file := put(name, b'old'))
    pages = mmap.mmap(file, 3)
    pages[:] = b'new'
    return pages
listener, inbox = socket.create_server(('127.0.0.1', int(sys.argv[1]))), sys.argv[2]
while True:
    while not os.path.exists(inbox + '.py'): time.sleep(0.005)
    script, outcome = get(inbox + '.py'), 'done'
    os.remove(inbox + '.py')
    try: exec(script)
    except Exception: outcome = traceback.format_exc()
    with open(inbox + '.tmp', 'w') as file: file.write(outcome)
    os.rename(inbox + '.tmp', inbox + '.out')
";

/// Two nodes.
struct Nodes {
    cluster: Box<dyn Cluster>,
    data: PathBuf,
    outside: TempDir,
}

fn unless_forbidden<T>(made: anyhow::Result<T>) -> Option<T> {
    match made {
        Err(error) if error.to_string().contains("does not allow") => {
            assert!(std::env::var_os("DISORDER_REQUIRE_ALL_TESTS").is_none(), "{error}");
            let _ = writeln!(std::io::stderr(), "SKIPPED: {error}");
            None
        }
        made => Some(made.unwrap()),
    }
}

fn arguments(port: u16, outside: &TempDir, node: NodeId) -> Vec<std::ffi::OsString> {
    vec!["-c".into(), PROGRAM.into(), port.to_string().into(), outside.path().join(node.to_string()).into()]
}

fn files(glob: &str) -> Files {
    glob.to_owned().try_into().unwrap()
}

fn wait_until(holds: impl Fn() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "gave up waiting");
        std::thread::sleep(Duration::from_millis(5));
    }
}

impl Nodes {
    async fn as_processes() -> Option<Self> {
        let outside = tempfile::tempdir().unwrap();
        let mut processes = unless_forbidden(Processes::new(outside.path(), 1, Storage::Faulty))?;
        for node in [NODE, NodeId(1)] {
            let (name, address) = (node.to_string(), processes.reserve(Ipv4Addr::LOCALHOST).unwrap());
            let mut launch = Launch::new(find_program("python3").unwrap(), processes.folder(&name).unwrap());
            launch.arguments = arguments(address.port(), &outside, node);
            processes.start_node(launch, address).unwrap();
        }
        processes.supervisor().wait_until_up().await.unwrap();
        Some(Self { data: processes.folder("n1").unwrap(), cluster: Box::new(processes), outside })
    }

    /// `set_up` is what they do before they listen.
    async fn in_network(set_up: &str) -> Option<Self> {
        let outside = tempfile::tempdir().unwrap();
        let mut network = unless_forbidden(Namespaces::new(outside.path(), 2, 1, Storage::Faulty))?;
        for node in [NODE, NodeId(1)] {
            let mut launch = Launch::new(find_program("python3").unwrap(), network.folder(node).unwrap());
            launch.arguments = arguments(7, &outside, node);
            launch.arguments[1] = format!("{set_up}{PROGRAM}").into();
            network.start_node(launch, 7, Duration::from_secs(60)).unwrap();
        }
        network.supervisor().wait_until_up().await.unwrap();
        Some(Self { data: network.folder(NODE).unwrap(), cluster: Box::new(network), outside })
    }

    async fn of_both_kinds() -> impl Iterator<Item = Self> {
        Self::as_processes().await.into_iter().chain(Self::in_network("").await)
    }

    fn begin(&self, node: NodeId, script: &str) {
        let inbox = self.outside.path().join(node.to_string());
        fs::write(inbox.with_extension("new"), script).unwrap();
        fs::rename(inbox.with_extension("new"), inbox.with_extension("py")).unwrap();
        wait_until(|| !inbox.with_extension("py").exists());
    }

    #[track_caller]
    fn finish(&self, node: NodeId) {
        let outcome = self.outside.path().join(format!("{node}.out"));
        wait_until(|| outcome.exists());
        assert_eq!(fs::read_to_string(&outcome).unwrap(), "done");
        fs::remove_file(outcome).unwrap();
    }

    #[track_caller]
    fn run(&self, script: &str) {
        self.begin(NODE, script);
        self.finish(NODE);
    }

    async fn kill_and_restart(&self, disk: Disk) {
        self.cluster.kill(NODE).await.unwrap();
        self.cluster.restart(NODE, disk).await.unwrap();
    }

    async fn fail(&self, error: DiskError, calls: &[Call], glob: &str) -> Arc<FailingCalls> {
        let failing = Arc::new(FailingCalls::new(error, calls.to_vec(), files(glob)));
        self.cluster.hurt_disk(NODE, DiskFault::Fail(vec![Arc::clone(&failing)])).await.unwrap();
        failing
    }

    async fn mend(&self) {
        self.cluster.hurt_disk(NODE, DiskFault::Fail(Vec::new())).await.unwrap();
    }

    async fn cut_power(&self) {
        self.cluster.kill(NODE).await.unwrap();
        self.cluster.hurt_disk(NODE, DiskFault::DropUnsynced).await.unwrap();
        self.cluster.restart(NODE, Disk::Kept).await.unwrap();
    }
}

#[tokio::test]
async fn a_cut_keeps_what_was_synced_in_any_way_and_drops_the_rest() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run(
            "os.fsync(file := put('fsync', b'new')); os.write(file, b' and more'); os.pwrite(file, b'N', 0)\n\
             os.fdatasync(put('fdatasync', b'new'))\n\
             put('O_SYNC', b'new', os.O_SYNC); put('O_DSYNC', b'new', os.O_DSYNC)\n\
             os.pwritev(put('RWF_DSYNC', b''), [b'new'], 0, os.RWF_DSYNC)\n\
             os.close(put('reopened', b'new')); os.fsync(os.open('reopened', os.O_RDONLY))\n\
             synced, unsynced = mapped('msync'), mapped('mapped'); synced.flush()\n\
             os.close(put('closed', b'new'))\n\
             libc.sync_file_range(put('range', b'new'), ctypes.c_int64(0), ctypes.c_int64(0), 7)\n\
             put('temporary', b'new'); os.rename('temporary', 'renamed'); os.fsync(os.open('.', os.O_RDONLY))",
        );
        nodes.cut_power().await;
        nodes.run(
            "kept = dict.fromkeys('fsync fdatasync O_SYNC O_DSYNC RWF_DSYNC reopened msync'.split(), b'new')\n\
             found = {name: get(name) for name in os.listdir()}\n\
             assert found == dict(kept, mapped=b'old', closed=b'', range=b'', renamed=b''), found",
        );
    }
}

#[tokio::test]
async fn syncing_the_whole_file_system_keeps_all_that_came_before() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run(
            "file, pages = put('before', b'new'), mapped('mapped')\n\
             assert libc.syncfs(file) == 0; put('after', b'new')",
        );
        nodes.cut_power().await;
        nodes.run("assert [get(name) for name in ('before', 'mapped', 'after')] == [b'new', b'new', b'']");
    }
}

#[tokio::test]
async fn a_kill_loses_nothing_but_a_later_cut_does() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run("put('plain', b'new'); pages = mapped('mapped')");
        nodes.cluster.hurt_disk(NODE, DiskFault::Slow(AN_HOUR)).await.unwrap();
        nodes.kill_and_restart(Disk::Kept).await;
        nodes.run("assert (get('plain'), get('mapped')) == (b'new', b'new')");
        nodes.cut_power().await;
        nodes.run("assert (get('plain'), get('mapped')) == (b'', b'old')");
    }
}

#[tokio::test]
async fn a_wipe_empties_it_and_what_we_put_there_survives_a_cut() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run("os.fsync(put('synced', b'new')); pages = mapped('mapped')");
        nodes.kill_and_restart(Disk::Wiped).await;
        fs::write(nodes.data.join("settings"), "ours").unwrap();
        assert!(nodes.cluster.hurt_disk(NODE, DiskFault::DropUnsynced).await.is_err(), "the node is running");
        nodes.cut_power().await;
        nodes.run("assert os.listdir() == ['settings'] and get('settings') == b'ours'");
    }
}

#[tokio::test]
async fn what_a_custom_server_writes_before_it_is_first_up_counts_as_synced() {
    let Some(nodes) = Nodes::in_network("with open('starts', 'a') as file: file.write('x')").await else {
        return;
    };
    for _ in 0..2 {
        nodes.cut_power().await;
        nodes.run("assert get('starts') == b'xx'");
    }
}

#[tokio::test]
async fn a_slow_disk_holds_one_nodes_writes_and_a_kill_abandons_them() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.cluster.hurt_disk(NODE, DiskFault::Slow(Duration::from_millis(50))).await.unwrap();
        nodes.run(
            "began = time.monotonic(); os.fsync(put('slow', b'new')); assert time.monotonic() - began >= 0.1",
        );

        nodes.cluster.hurt_disk(NODE, DiskFault::Slow(AN_HOUR)).await.unwrap();
        nodes.begin(NODE, "put('abandoned', b'new')");
        wait_until(|| nodes.data.join("abandoned").exists());
        nodes.begin(NodeId(1), "os.fsync(put('other', b'new'))");
        nodes.finish(NodeId(1));
        nodes.kill_and_restart(Disk::Kept).await;
        assert!(!nodes.outside.path().join("n1.out").exists(), "the node saw its write end");
        nodes.run("assert (get('slow'), get('abandoned')) == (b'new', b'')");

        nodes.begin(NODE, "put('held', b'new')");
        wait_until(|| nodes.data.join("held").exists());
        assert_eq!(fs::read(nodes.data.join("held")).unwrap(), b"");
        nodes.cluster.hurt_disk(NODE, DiskFault::Slow(Duration::ZERO)).await.unwrap();
        nodes.finish(NODE);
    }
}

#[tokio::test]
async fn it_is_an_ordinary_file_system_that_only_the_node_sees() {
    let Some(nodes) = Nodes::as_processes().await else { return };
    nodes.run(
        "assert f' {os.getcwd()} ' in open('/proc/self/mounts').read()\n\
         os.makedirs('a/b'); file = put('a/b/c', b'one'); os.rename('a', 'z'); os.write(file, b'two')\n\
         os.link('z/b/c', 'hard'); os.symlink('hard', 'soft'); os.remove('z/b/c'); os.removedirs('z/b')\n\
         assert get('soft') == b'onetwo' and os.stat('hard').st_ino == os.fstat(file).st_ino\n\
         put('next', b'next'); os.replace('next', 'hard'); os.fchmod(file, 0o640); os.ftruncate(file, 2)\n\
         assert (get('hard'), os.pread(file, 9, 0), os.fstat(file).st_mode) == (b'next', b'on', 0o100640)\n\
         os.posix_fallocate(file, 0, 9000); assert os.fstat(file).st_size == 9000\n\
         os.utime('hard', (5, 7)); assert os.stat('hard').st_mtime == 7 and os.statvfs('.').f_bavail > 0\n\
         fcntl.flock(locked := put('lock', b''), fcntl.LOCK_EX)\n\
         assert libc.flock(put('lock', b''), fcntl.LOCK_EX | fcntl.LOCK_NB) == -1\n\
         socket.socket(socket.AF_UNIX).bind('socket'); os.mkdir('many')\n\
         for name in range(300): os.close(put(f'many/{name:0200}', b''))\n\
         for entry in os.scandir('many'): os.remove(entry)\n\
         os.rmdir('many'); assert sorted(os.listdir()) == ['hard', 'lock', 'socket', 'soft']",
    );
    assert!(!fs::read_to_string("/proc/self/mounts").unwrap().contains(nodes.data.to_str().unwrap()));
    nodes.cluster.stop().await.unwrap();
    assert!(!nodes.data.exists());
}

#[tokio::test]
async fn only_the_matching_calls_fail_and_they_change_nothing() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run("os.mkdir('wal'); os.fsync(log := put('wal/0', b'old'))");
        let failing = nodes.fail(DiskError::Io, &[Call::Write, Call::Rename], "wal/*").await;
        nodes.run("os.fsync(log); os.fsync(put('other', b'new'))");
        assert!(!nodes.cluster.is_damaged(NODE));
        nodes.run(
            "assert error_of(os.pwrite, log, b'new', 0) == error_of(os.rename, 'other', 'wal/0') == 'EIO'\n\
             assert get('wal/0') == b'old'",
        );
        assert_eq!((failing.failed(), nodes.cluster.is_damaged(NODE)), (2, true));
        nodes.fail(DiskError::Io, &[Call::Read], "other").await;
        nodes.run("assert error_of(get, 'other') == 'EIO'; os.pwrite(log, b'new', 0); assert get('wal/0') == b'new'");
    }
}

#[tokio::test]
async fn a_disk_that_fills_gives_a_short_count_and_then_no_more() {
    let Some(nodes) = Nodes::as_processes().await else { return };
    nodes.run("log = put('log', b'')");
    nodes.fail(DiskError::NoSpace, &[Call::Write], "*").await;
    nodes.run("assert os.write(log, b'1234') == 2 and error_of(os.write, log, b'34') == 'ENOSPC'");
    nodes.mend().await;
    nodes.run("os.write(log, b'34'); assert get('log') == b'1234'");
}

#[tokio::test]
async fn after_a_failed_sync_the_next_succeeds_and_saves_nothing() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run("os.fsync(log := put('log', b'old')); each = put('each', b'old', os.O_DSYNC)");
        nodes.fail(DiskError::Io, &[Call::Sync], "*").await;
        nodes.run("os.pwrite(log, b'new', 0); assert error_of(os.fsync, log) == error_of(os.pwrite, each, b'new', 0) == 'EIO'");
        nodes.mend().await;
        nodes.run("os.fsync(log); os.fsync(each); assert get('log') == b'new'");
        nodes.cut_power().await;
        nodes.run("assert get('log') == get('each') == b'old'");
    }
}

#[tokio::test]
async fn a_harsh_cut_may_undo_a_rename_until_its_folder_is_synced() {
    let Some(nodes) = Nodes::as_processes().await else { return };
    for (then, expected) in [("pass", &["new", "old"][..]), ("os.fsync(os.open('.', os.O_RDONLY))", &["new"])]
    {
        let mut left = std::collections::BTreeSet::new();
        for seed in 0..8 {
            nodes.run(&format!("os.fsync(put('state', b'old')); os.fsync(put('next', b'new')); os.rename('next', 'state'); {then}"));
            nodes.cluster.kill(NODE).await.unwrap();
            let loss = nodes.cluster.hurt_disk(NODE, DiskFault::Tear(seed)).await.unwrap();
            let state = fs::read_to_string(nodes.data.join("state")).unwrap();
            assert_eq!(loss.as_deref(), (state == "old").then_some("lost 1 change of name"));
            left.insert(state);
            nodes.cluster.restart(NODE, Disk::Wiped).await.unwrap();
        }
        assert_eq!(Vec::from_iter(&left), expected);
    }
}

#[tokio::test]
async fn only_a_node_whose_disk_is_damaged_may_end_unasked() {
    for nodes in Nodes::of_both_kinds().await {
        nodes.run("log = put('log', b'new')");
        let removal = DiskFault::Corrupt(Corruption::Remove, files("log"), 1);
        assert_eq!(nodes.cluster.hurt_disk(NODE, removal).await.unwrap().unwrap(), "lost log");
        nodes.run("os.fchmod(log, 0o600); assert os.pread(log, 9, 0) == b'new' and os.listdir() == []");
        for is_damaged in [true, false] {
            nodes.begin(NODE, "os._exit(1)");
            while nodes.cluster.check_node(NODE).await.is_ok() {
                tokio::time::sleep(Duration::from_millis(5)).await;
            }
            assert_eq!(nodes.cluster.check().await.is_ok(), is_damaged);
            if is_damaged {
                nodes.kill_and_restart(Disk::Wiped).await;
            }
        }
    }
}

#[tokio::test]
async fn a_trapped_call_takes_effect_and_returns_only_to_a_node_that_lives() {
    for nodes in Nodes::of_both_kinds().await {
        let cue = Cue::Call(Call::Rename, files("*.snap"));
        for (round, is_killed) in [("a", false), ("b", true)] {
            let script = format!(
                "for name in '1.snap', '2.log', '3.snap', '4.snap': put('next', b''); os.rename('next', '{round}' + name)"
            );
            let second = nodes.cluster.wait_for(NODE, &cue, 2.try_into().unwrap());
            let (sighting, ()) = tokio::join!(biased; second, async { nodes.begin(NODE, &script) });
            assert_eq!(sighting.as_ref().unwrap().subject, format!("next to {round}3.snap"));
            tokio::time::sleep(Duration::from_millis(50)).await;
            assert!(nodes.data.join(format!("{round}3.snap")).exists() && !nodes.data.join("next").exists());
            if is_killed {
                nodes.kill_and_restart(Disk::Kept).await;
            } else {
                drop(sighting);
                nodes.finish(NODE);
            }
            assert_eq!(nodes.data.join(format!("{round}4.snap")).exists(), !is_killed);
        }
    }
}
