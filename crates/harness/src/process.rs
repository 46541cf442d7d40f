//! One logical process: it performs operations one at a time and records what is known of each.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use disorder_cluster::NodeId;
use disorder_core::{Access, Key, Kind, Outcome, Reply, Request};
use disorder_history::recorded::{MISMATCH, READ, REVISION};
use disorder_history::{Event, EventKind};
use tokio::time::Sleep;

use crate::context::{RunContext, Stream};
use crate::{Client, Node, Placement};

const NOT_SENT: &str = "not sent: due while the client waited in vain";

pub(crate) struct Process {
    context: Arc<RunContext>,
    id: u64,
    placement: Placement,
    client: Box<dyn Client>,
    timer: Timer,
}

/// Why an operation could not be sent.
struct Unreached {
    /// The node that did not take the connection.
    node: Option<Node>,
    reason: String,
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
    pub(crate) fn new(context: Arc<RunContext>, index: usize, id: u64) -> Self {
        let seed = context.seed(Stream::Routing, index);
        Self::beside(context, index, seed, id)
    }

    /// The writer of write-once keys beside `node`.
    pub(crate) fn write_once(context: Arc<RunContext>, node: usize) -> Self {
        let (seed, id) = (context.seed(Stream::WriteOnceRouting, node), context.fresh_process());
        Self::beside(context, node, seed, id)
    }

    /// One that sits beside node `index % nodes`, and is no client of the load.
    pub(crate) fn probe(context: Arc<RunContext>, index: usize) -> Self {
        let (seed, id) = (context.seed(Stream::ProbeRouting, index), context.fresh_process());
        Self::beside(context, index, seed, id)
    }

    fn beside(context: Arc<RunContext>, index: usize, seed: u64, id: u64) -> Self {
        let home = NodeId(index % context.store.nodes().max(1));
        let mut placement = Placement::in_run(home, Arc::clone(&context.conditions), seed);
        let limit = context.plan.load.timeout.0;
        let timer = Timer { sleep: Box::pin(tokio::time::sleep(limit)), limit };
        Self { client: context.store.client(placement.fork()), context, id, placement, timer }
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    /// Sends the key's next request of this `kind`. Returns when the store answered it, or why it did not.
    pub(crate) async fn perform(&mut self, key: &Key, kind: usize) -> Result<Instant, String> {
        let finish = self.perform_as(None, key, kind).await?;
        self.context.served.add(self.placement.home(), kind);
        Ok(finish)
    }

    /// With a `function`, it is recorded as a plain write under that name.
    pub(crate) async fn perform_as(
        &mut self,
        function: Option<&str>,
        key: &Key,
        kind: usize,
    ) -> Result<Instant, String> {
        let request = key.generator.lock().request(kind, &self.context.values);
        self.carry_out(key, &*request, function).await.map(|(_, finish)| finish)
    }

    /// As [`perform`](Self::perform), for a request that a script has made.
    pub(crate) async fn perform_request(
        &mut self,
        key: &Key,
        request: &dyn Request,
    ) -> Result<(Reply, Instant), String> {
        let answer = self.carry_out(key, request, None).await?;
        let kind = if request.access() == Access::Read { Kind::READ } else { Kind::WRITE };
        self.context.served.add(self.placement.home(), kind);
        Ok(answer)
    }

    async fn carry_out(
        &mut self,
        key: &Key,
        request: &dyn Request,
        as_write: Option<&str>,
    ) -> Result<(Reply, Instant), String> {
        self.list(key);
        let node = self.connect(&key.name, request.access()).await;
        self.record(node, key, request, as_write).await
    }

    fn list(&self, key: &Key) {
        if !key.is_listed.load(Relaxed) {
            self.context.list_key(&key.name);
            key.is_listed.store(true, Relaxed);
        }
    }

    /// Another process, beside the next node.
    pub(crate) fn beside_next_node(&self) -> Self {
        Self::probe(Arc::clone(&self.context), self.placement.home().0 + 1)
    }

    /// As [`perform`](Self::perform), but leaves no trace in the history.
    pub(crate) async fn probe_with(&mut self, key: &Key, kind: usize) -> Result<(), String> {
        let request = key.generator.lock().request(kind, &self.context.values);
        let returned = self.probe_request(key, &*request).await?.into_returned();
        let impossible = key.generator.lock().impossible(&returned, &self.context.values);
        impossible.map_or(Ok(()), |value| Err(format!("it returns {value}, which nobody wrote")))
    }

    /// The same for a request that a script has made.
    pub(crate) async fn probe_request(&mut self, key: &Key, request: &dyn Request) -> Result<Reply, String> {
        self.list(key);
        self.connect(&key.name, request.access()).await.map_err(|unreached| unreached.reason)?;
        let start = Instant::now();
        let outcome = self.send(&key.name, request).await;
        // Or a compare-and-set would go on expecting what the probes themselves have replaced.
        key.generator.lock().learn(request, &outcome, start..Instant::now());
        if matches!(outcome, Outcome::Unknown(_)) {
            self.replace_client();
        }
        outcome.into_result()
    }

    /// Records an operation that was never sent, and so certainly failed.
    pub(crate) async fn record_unsent(&mut self, key: &Key, request: &dyn Request) {
        let _ =
            self.record(Err(Unreached { node: None, reason: NOT_SENT.to_owned() }), key, request, None).await;
    }

    async fn record(
        &mut self,
        node: Result<Node, Unreached>,
        key: &Key,
        request: &dyn Request,
        as_write: Option<&str>,
    ) -> Result<(Reply, Instant), String> {
        let (stored_key, mut fields) = (request.stored_key(), request.fields());
        let invocation = Event {
            kind: EventKind::Invoke,
            function: as_write.unwrap_or(request.function()),
            process: self.id,
            key: stored_key.as_deref().unwrap_or(&key.name),
            value: &if as_write.is_some() { request.written() } else { request.value() },
            node: node.as_ref().map_or_else(|unreached| unreached.node.as_ref(), Some).map(Node::name),
            error: None,
        };
        let start = self.context.recorder.event_with(&invocation, &fields);
        let mut outcome = match &node {
            Ok(_) => self.send(&key.name, request).await,
            Err(unreached) => Outcome::Fail(unreached.reason.clone()),
        };
        if as_write.is_some() && matches!(outcome, Outcome::Ok(Reply::Found(_) | Reply::Differs)) {
            outcome = Outcome::Fail(MISMATCH.to_owned());
        }
        let redirected = node.as_ref().ok().and_then(|_| self.client.redirected());
        let sent = Event { node: redirected.as_ref().map(Node::name).or(invocation.node), ..invocation };
        let (kind, reason) = match &outcome {
            Outcome::Ok(reply) => {
                let (ok, error) = (EventKind::Ok, Some(request.refused()));
                if let Reply::Revision(revision) = reply {
                    fields.push((REVISION, (*revision).into()));
                }
                let completion = match reply {
                    Reply::Done | Reply::Revision(_) => Event { kind: ok, ..sent },
                    Reply::Returned(value) => Event { kind: ok, value, ..sent },
                    Reply::Found(value) => Event { kind: ok, function: READ, value, error, ..sent },
                    Reply::Differs => Event { kind: EventKind::Fail, error, ..sent },
                };
                let finish = self.context.recorder.event_with(&completion, &fields);
                key.generator.lock().learn(request, &outcome, start..finish);
                return outcome.into_result().map(|reply| (reply, finish));
            }
            Outcome::Fail(reason) => (EventKind::Fail, reason),
            Outcome::Unknown(reason) => (EventKind::Info, reason),
        };
        key.generator.lock().learn(request, &outcome, start..Instant::now());
        let reason = self.context.plan.redact(reason);
        self.context.recorder.event_with(&Event { kind, error: Some(&reason), ..sent }, &fields);
        if kind == EventKind::Info {
            // The operation is in flight for ever, so its process can do nothing more.
            self.id = self.context.fresh_process();
            self.replace_client();
        }
        Err(reason)
    }

    fn replace_client(&mut self) {
        self.client = self.context.store.client(self.placement.fork());
    }

    async fn connect(&mut self, key: &str, access: Access) -> Result<Node, Unreached> {
        match self.timer.limit(self.client.connect(key, access)).await {
            Some(Ok(node)) if self.placement.reaches(node.id) => Ok(node),
            Some(Ok(_)) => Err(Unreached { node: None, reason: "partitioned from the node".to_owned() }),
            Some(Err(error)) => Err(Unreached { node: self.client.tried(), reason: format!("{error:#}") }),
            None => {
                let node = self.client.tried();
                self.replace_client();
                Err(Unreached { node, reason: "timeout while connecting".to_owned() })
            }
        }
    }

    async fn send(&mut self, key: &str, request: &dyn Request) -> Outcome<Reply> {
        let outcome = self.timer.limit(self.client.invoke(key, request)).await;
        outcome.unwrap_or_else(|| Outcome::Unknown("timeout".to_owned()))
    }
}
