//! One logical process: it performs operations one at a time and records what is known of each.

use std::pin::Pin;
use std::sync::Arc;
use std::time::{Duration, Instant};

use disorder_cluster::NodeId;
use disorder_history::{Event, EventKind, Function};
use tokio::time::Sleep;

use crate::stage::{Stage, Stream};
use crate::{Access, Client, Node, Outcome, Seat, Value};

pub(crate) struct Process {
    stage: Arc<Stage>,
    id: u64,
    seat: Seat,
    client: Box<dyn Client>,
    timer: Timer,
}

/// One timer for all of a process's calls: putting off its deadline costs far less than setting a new one.
struct Timer {
    sleep: Pin<Box<Sleep>>,
    limit: Duration,
}

impl Timer {
    async fn limit<T>(&mut self, call: impl Future<Output = T>) -> Option<T> {
        self.sleep.as_mut().reset(tokio::time::Instant::now() + self.limit);
        tokio::select! {
            biased;
            result = call => Some(result),
            () = &mut self.sleep => None,
        }
    }
}

impl Process {
    /// The process of client number `index`, which sits beside node `index % nodes`.
    pub(crate) fn new(stage: Arc<Stage>, index: usize, id: u64) -> Self {
        let home = NodeId(index % stage.store.nodes().max(1));
        let mut seat = Seat::new(home, Arc::clone(&stage.conditions), stage.seed(Stream::Routing, index));
        let limit = stage.plan.load.timeout.0;
        let timer = Timer { sleep: Box::pin(tokio::time::sleep(limit)), limit };
        Self { client: stage.store.client(seat.fork()), stage, id, seat, timer }
    }

    /// Reads `key` or writes a fresh value to it. Returns when it succeeded, or why it did not.
    pub(crate) async fn perform(&mut self, key: &str, access: Access) -> Result<Instant, String> {
        let node = self.connect(key, access).await;
        self.perform_at(node, key, access).await
    }

    /// Records an operation that was never sent, and so certainly failed.
    pub(crate) async fn forgo(&mut self, key: &str, access: Access, reason: &str) {
        let _ = self.perform_at(Err(reason.to_owned()), key, access).await;
    }

    async fn perform_at(
        &mut self,
        node: Result<Node, String>,
        key: &str,
        access: Access,
    ) -> Result<Instant, String> {
        let written = (access == Access::Write).then(|| self.stage.fresh_value());
        let invocation = Event {
            kind: EventKind::Invoke,
            function: if written.is_some() { Function::Write } else { Function::Read },
            process: self.id,
            key,
            value: written,
            node: node.as_ref().ok().map(Node::name),
            error: None,
        };
        self.stage.recorder.event(&invocation);
        let outcome = match &node {
            Ok(_) => self.send(key, written).await,
            Err(reason) => Outcome::Fail(reason.clone()),
        };
        let (kind, reason) = match outcome {
            Outcome::Ok(value) => {
                return Ok(self.stage.recorder.event(&Event { kind: EventKind::Ok, value, ..invocation }));
            }
            Outcome::Fail(reason) => (EventKind::Fail, reason),
            Outcome::Unknown(reason) => (EventKind::Info, reason),
        };
        let reason = self.stage.plan.redact(&reason);
        self.stage.recorder.event(&Event { kind, error: Some(&reason), ..invocation });
        if kind == EventKind::Info {
            // The operation is in flight for ever, so its process can do nothing more.
            self.id = self.stage.fresh_process();
            self.replace_client();
        }
        Err(reason)
    }

    fn replace_client(&mut self) {
        self.client = self.stage.store.client(self.seat.fork());
    }

    async fn connect(&mut self, key: &str, access: Access) -> Result<Node, String> {
        match self.timer.limit(self.client.connect(key, access)).await {
            Some(Ok(node)) if self.seat.reaches(node.id) => Ok(node),
            Some(Ok(_)) => Err("partitioned from the node".to_owned()),
            Some(Err(error)) => Err(format!("{error:#}")),
            None => {
                self.replace_client();
                Err("timeout while connecting".to_owned())
            }
        }
    }

    async fn send(&mut self, key: &str, written: Option<Value>) -> Outcome<Option<Value>> {
        let outcome = match written {
            None => self.timer.limit(self.client.read(key)).await,
            Some(value) => {
                self.timer.limit(self.client.write(key, value)).await.map(|outcome| outcome.map(|()| written))
            }
        };
        outcome.unwrap_or_else(|| Outcome::Unknown("timeout".to_owned()))
    }
}
