//! The private network, with small Python programs as its nodes.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::time::Duration;

use disorder_cluster::{
    Cluster, Delay, Disk, Launch, Link, Namespaces, Network, NodeId, Site, Storage, find_program,
};
use tempfile::TempDir;

const PORT: u16 = 7;
const FIRST_TO_SECOND: Link = Link { from: NodeId(0), to: NodeId(1) };

/// Echoes TCP and UDP, from the background and a session of its own. It counts its starts in its folder.
const ECHO: &str = "
import os, socket, threading
open('starts', 'a').write('x')
if os.fork(): os._exit(0)
os.setsid()
tcp = socket.create_server(('', 8))
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.bind(('', 7))
def stream():
    while True:
        caller = tcp.accept()[0]
        caller.sendall(caller.makefile('rb').read())
        caller.close()
threading.Thread(target=stream).start()
while True: udp.sendto(*udp.recvfrom(99))
";

struct Nodes {
    network: Namespaces,
    _logs: TempDir,
}

fn python(network: &Namespaces, node: usize, script: &str) -> Launch {
    let mut launch = Launch::new(find_program("python3").unwrap(), network.folder(NodeId(node)).unwrap());
    launch.arguments = vec!["-c".into(), script.into()];
    launch
}

impl Nodes {
    fn start(script: &str, patience: u64) -> Option<Self> {
        let logs = tempfile::tempdir().unwrap();
        let mut network = match Namespaces::new(logs.path(), 3, 1, Storage::Plain) {
            Err(error) if error.to_string().contains("does not allow") => {
                assert!(std::env::var_os("DISORDER_REQUIRE_ALL_TESTS").is_none(), "{error}");
                let _ = writeln!(std::io::stderr(), "SKIPPED: {error}");
                return None;
            }
            network => network.unwrap(),
        };
        for node in 0..3 {
            network.start_node(python(&network, node, script), PORT, Duration::from_secs(patience)).unwrap();
        }
        Some(Self { network, _logs: logs })
    }

    async fn echoing() -> Option<Self> {
        let nodes = Self::start(ECHO, 60)?;
        nodes.network.supervisor().wait_until_up().await.unwrap();
        Some(nodes)
    }

    /// What `script` prints beside the first node.
    fn ask(&self, script: &str) -> String {
        let mut command = python(&self.network, 0, &format!("import socket, time\n{script}")).command();
        self.network.place(NodeId(0), &mut command).unwrap();
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    /// Who answered each of `count` datagrams from the first node to `host`.
    fn echoes(&self, host: &str, count: usize) -> Vec<String> {
        let script = format!(
            "udp = socket.socket(type=socket.SOCK_DGRAM)\n\
             udp.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)\n\
             udp.settimeout(1.5)\n\
             for _ in range({count}): udp.sendto(b'x', ('{host}', 7))\n\
             try:\n while True: print(udp.recvfrom(9)[1][0])\n\
             except socket.timeout: pass"
        );
        let mut senders: Vec<String> = self.ask(&script).lines().map(str::to_owned).collect();
        senders.sort();
        senders
    }

    async fn set(&self, change: impl FnOnce(&mut Network)) {
        let mut network = Network::default();
        change(&mut network);
        self.network.set_network(&network).await.unwrap();
    }
}

#[tokio::test]
async fn a_cut_stops_one_link_and_broadcasts_over_it() {
    let Some(nodes) = Nodes::echoing().await else { return };
    nodes.set(|network| network.cut(FIRST_TO_SECOND)).await;
    assert_eq!(nodes.echoes("n2", 1), [""; 0]);
    assert_eq!(nodes.echoes("10.47.0.255", 1), ["10.47.0.1", "10.47.0.3"]);
    nodes.set(|_| ()).await;
    assert_eq!(nodes.echoes("224.0.0.1", 1), ["10.47.0.1", "10.47.0.2", "10.47.0.3"]);
}

#[tokio::test]
async fn a_broadcast_that_names_no_network_reaches_every_node() {
    let Some(nodes) = Nodes::echoing().await else { return };
    assert_eq!(nodes.echoes("255.255.255.255", 1), ["10.47.0.1", "10.47.0.2", "10.47.0.3"]);
}

#[tokio::test]
async fn a_node_has_its_own_name_and_no_way_out() {
    let Some(nodes) = Nodes::echoing().await else { return };
    assert_eq!(nodes.ask("print(socket.gethostbyname(socket.gethostname()))"), "10.47.0.1");
    let routes = nodes.ask("for line in list(open('/proc/net/route'))[1:]: print(line.split()[1])");
    assert_eq!(routes.lines().count(), 3, "{routes}");
    assert!(!routes.contains("00000000"), "{routes}");
}

#[tokio::test]
async fn a_loss_takes_its_share_and_tcp_makes_up_for_it() {
    let Some(nodes) = Nodes::echoing().await else { return };
    nodes.set(|network| network.lose(FIRST_TO_SECOND, 0.5)).await;
    let answered = nodes.echoes("n2", 150).len();
    assert!((40..=110).contains(&answered), "{answered}");

    nodes.set(|network| network.lose(FIRST_TO_SECOND, 0.02)).await;
    let echo = "import os\ntcp, sent = socket.create_connection(('n2', 8), 60), os.urandom(500_000)\n\
                tcp.sendall(sent)\ntcp.shutdown(socket.SHUT_WR)\nprint(tcp.makefile('rb').read() == sent)";
    assert_eq!(nodes.ask(echo), "True");
}

#[tokio::test]
async fn a_delay_holds_packets_back() {
    let Some(nodes) = Nodes::echoing().await else { return };
    let delay = Delay { mean: Duration::from_millis(300), jitter: Duration::ZERO };
    nodes.set(|network| network.slow(FIRST_TO_SECOND, delay)).await;
    let connect =
        "began = time.monotonic()\nsocket.create_connection(('n2', 8), 60)\nprint(time.monotonic() - began)";
    assert!(nodes.ask(connect).parse::<f64>().unwrap() >= 0.3);
}

#[tokio::test]
async fn faults_reach_a_server_that_put_itself_in_the_background() {
    let Some(nodes) = Nodes::echoing().await else { return };
    let (network, second) = (&nodes.network, NodeId(1));
    let starts = || std::fs::read_to_string(network.folder(second).unwrap().join("starts")).unwrap();
    network.pause(second).await.unwrap();
    assert_eq!(nodes.echoes("10.47.0.255", 1), ["10.47.0.1", "10.47.0.3"]);
    network.resume(second).await.unwrap();
    assert_eq!(nodes.echoes("n2", 1), ["10.47.0.2"]);

    network.pause(second).await.unwrap();
    network.kill(second).await.unwrap();
    assert_eq!(nodes.ask("print(socket.socket().connect_ex(('n2', 8)))"), "111");
    network.check().await.unwrap();
    network.restart(second, Disk::Kept).await.unwrap();
    assert_eq!((nodes.echoes("n2", 1).len(), starts()), (1, "xx".to_owned()));
    network.kill(second).await.unwrap();
    network.restart(second, Disk::Wiped).await.unwrap();
    assert_eq!(starts(), "x");
    network.stop().await.unwrap();
}

#[tokio::test]
async fn a_server_that_does_not_come_up_says_why() {
    for (script, patience, complaint) in [
        ("raise SystemExit('no licence')", 60, "ended unexpectedly (exit status: 1)"),
        ("print('no licence')", 60, "ended unexpectedly (exit status: 0)"),
        (
            "import os; print('no licence', flush=True); os.abort()",
            60,
            "ended unexpectedly (signal: SIGABRT)",
        ),
        (
            "import socket; tcp = socket.create_server(('', 9)); print('no licence', flush=True); tcp.accept()",
            1,
            "did not open port 7 within 1s, only 9",
        ),
    ] {
        let Some(nodes) = Nodes::start(script, patience) else { return };
        // On a busy machine Python may outlast a short patience.
        for attempts_left in (0..60).rev() {
            let error = nodes.network.supervisor().wait_until_up().await.unwrap_err().to_string();
            if error.contains(complaint) && error.ends_with("no licence") {
                break;
            }
            assert!(attempts_left > 0, "{error}");
        }
    }
}
