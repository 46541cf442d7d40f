//! Servers that a test starts for itself, to stand for the user's own cluster.

use std::net::Ipv4Addr;

use disorder_cluster::{Launch, Port, Processes, Storage, find_program};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::support::{Finished, Sandbox, wait_until};

pub(crate) struct Servers<'a> {
    sandbox: &'a Sandbox,
    processes: Processes,
    ports: Vec<Port>,
}

impl<'a> Servers<'a> {
    pub(crate) fn new(sandbox: &'a Sandbox) -> Self {
        Self {
            sandbox,
            processes: Processes::new(&sandbox.path("server-logs"), 0, Storage::Plain).unwrap(),
            ports: Vec::new(),
        }
    }

    pub(crate) fn port(&mut self) -> u16 {
        self.ports.push(Port::reserve(Ipv4Addr::LOCALHOST).unwrap());
        self.ports.last().unwrap().address().port()
    }

    /// `arguments` are split at spaces, and `./` stands for the sandbox.
    pub(crate) fn start(&mut self, program: &str, port: u16, arguments: &str) {
        let root = format!("{}/", self.sandbox.path("").display());
        let address = (Ipv4Addr::LOCALHOST, port).into();
        let mut launch =
            Launch::new(find_program(program).unwrap(), self.processes.folder(&port.to_string()).unwrap());
        launch.arguments =
            arguments.split_whitespace().map(|word| word.replace("./", &root).into()).collect();
        self.processes.start_node(launch, address).unwrap();
        wait_until("a server listens", || std::net::TcpStream::connect(address).is_ok());
    }

    pub(crate) fn start_redis(&mut self, arguments: &str) -> u16 {
        let port = self.port();
        self.start(
            "redis-server",
            port,
            &format!("--bind 127.0.0.1 --port {port} --repl-diskless-sync no {arguments}"),
        );
        port
    }

    /// Starts a node that is in no Cluster yet, and returns its port and that of its bus.
    pub(crate) fn start_cluster_node(&mut self, arguments: &str) -> (u16, u16) {
        let bus = self.port();
        (self.start_redis(&format!("--cluster-enabled yes --cluster-port {bus} {arguments}")), bus)
    }

    /// Returns once it has synced.
    pub(crate) fn start_replica(&mut self, upstream: u16, arguments: &str) -> u16 {
        let port = self.start_redis(&format!("--replicaof 127.0.0.1 {upstream} {arguments}"));
        wait_until("the replica is linked", || {
            output_of(self.sandbox, &format!("redis-cli -p {port} role")).contains("connected")
        });
        port
    }

    /// Starts a cluster, and returns its client ports once it serves.
    pub(crate) fn start_etcd<const N: usize>(&mut self, arguments: &str) -> [u16; N] {
        let ports = [(); N].map(|()| (self.port(), self.port()));
        let members = ports.map(|(port, peer)| format!("m{port}=http://127.0.0.1:{peer}")).join(",");
        for (port, peer) in ports {
            let (url, peer) = (format!("http://127.0.0.1:{port}"), format!("http://127.0.0.1:{peer}"));
            let place = format!(
                "--name m{port} --listen-client-urls {url} --advertise-client-urls {url} --listen-peer-urls {peer} \
                 --initial-advertise-peer-urls {peer} --initial-cluster {members}"
            );
            self.start("etcd", port, &format!("{place} {arguments}"));
        }
        ports.map(|(port, _)| {
            wait_until("etcd serves", || etcdctl(self.sandbox, port, "put mine 1") == "OK");
            port
        })
    }
}

pub(crate) fn etcdctl(sandbox: &Sandbox, port: u16, command: &str) -> String {
    output_of(
        sandbox,
        &format!("etcdctl --command-timeout 30s --dial-timeout 30s --endpoints 127.0.0.1:{port} {command}"),
    )
}

/// What a client program prints. `line` is split at spaces.
pub(crate) fn output_of(sandbox: &Sandbox, line: &str) -> String {
    let words: Vec<&str> = line.split_whitespace().collect();
    Finished::from(sandbox.program(words[0], &words[1..]).output().unwrap()).stdout.trim().to_owned()
}

/// Writes `ca.pem`, and `cert.pem` with `key.pem` for 127.0.0.1.
pub(crate) fn write_certificates(sandbox: &Sandbox) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, "test authority");
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let certificate =
        CertificateParams::new(["127.0.0.1".to_owned()]).unwrap().signed_by(&key, &authority).unwrap();
    sandbox.write("ca.pem", authority.pem());
    sandbox.write("cert.pem", certificate.pem());
    sandbox.write("key.pem", key.serialize_pem());
}
