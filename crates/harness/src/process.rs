//! One logical process: it performs operations one at a time and records what is known of each.

use std::ops::Range;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use disorder_cluster::NodeId;
use disorder_history::recorded::MISMATCH;
use disorder_history::{Event, EventKind, Function};
use parking_lot::Mutex;
use tokio::time::Sleep;

use crate::context::{RunContext, Stream};
use crate::keys::Key;
use crate::latest_writes::LatestWrites;
use crate::mix::Request;
use crate::{Access, Client, Compared, Node, Outcome, Placement, Value};

pub(crate) struct Process {
    context: Arc<RunContext>,
    id: u64,
    placement: Placement,
    client: Box<dyn Client>,
    timer: Timer,
    last_written: Option<Value>,
}

#[derive(Clone, Copy)]
enum Answer {
    /// The operation took effect, and left this in the key.
    Holds(Option<Value>),
    /// A compare-and-set found this in place of what it expected.
    Found(Option<Value>),
    /// It found something else, and the store did not say what.
    Differs,
}

impl Answer {
    fn note(
        self,
        function: Function,
        written: Option<Value>,
        time: Range<Instant>,
        latest: &mut LatestWrites,
    ) {
        let seen = match (self, function) {
            (Self::Holds(value), Function::Read) => value,
            (Self::Holds(_), _) => {
                latest.acknowledge(written, time.start, time.end);
                if let Function::CompareAndSet { expected } = function { expected } else { None }
            }
            (Self::Found(value), _) => {
                latest.fail(written);
                value
            }
            (Self::Differs, _) => return latest.fail(written),
        };
        seen.into_iter().for_each(|value| latest.read(value, time.end));
    }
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

    /// One that sits beside node `index % nodes`, and is only [probed with](Self::probe_with).
    pub(crate) fn probe(context: Arc<RunContext>, index: usize) -> Self {
        let (seed, id) = (context.seed(Stream::ProbeRouting, index), context.fresh_process());
        Self::beside(context, index, seed, id)
    }

    fn beside(context: Arc<RunContext>, index: usize, seed: u64, id: u64) -> Self {
        let home = NodeId(index % context.store.nodes().max(1));
        let mut placement = Placement::in_run(home, Arc::clone(&context.conditions), seed);
        let limit = context.plan.load.timeout.0;
        let timer = Timer { sleep: Box::pin(tokio::time::sleep(limit)), limit };
        Self {
            client: context.store.client(placement.fork()),
            context,
            id,
            placement,
            timer,
            last_written: None,
        }
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    /// Sends `request`, with a fresh value if it takes one. Returns when the store answered it, or why it did not.
    pub(crate) async fn perform(&mut self, key: &Key, request: Request) -> Result<Instant, String> {
        if !key.is_listed.load(Relaxed) {
            self.context.list_key(&key.name);
            key.is_listed.store(true, Relaxed);
        }
        let node = self.connect(&key.name, request.access()).await;
        self.perform_at(node, key, request).await
    }

    /// As [`perform`](Self::perform), but leaves no trace in the history.
    pub(crate) async fn probe_with(&mut self, key: &str, request: Request) -> Result<(), String> {
        self.connect(key, request.access()).await.map_err(|unreached| unreached.reason)?;
        let (function, written) = self.call(key, request);
        match self.send(key, function, written).await {
            Outcome::Ok(Answer::Holds(Some(value))) if !self.context.has_given_out(value) => {
                Err(format!("it returns {value}, which nobody wrote"))
            }
            Outcome::Ok(_) => Ok(()),
            Outcome::Fail(reason) => Err(reason),
            Outcome::Unknown(reason) => {
                self.replace_client();
                Err(reason)
            }
        }
    }

    /// What `request` is recorded as, and the fresh value that it writes.
    fn call(&self, key: &str, request: Request) -> (Function, Option<Value>) {
        let fresh = || Some(self.context.fresh_value());
        match request {
            Request::Read => (Function::Read, None),
            Request::Write => (Function::Write, fresh()),
            Request::WriteOnce => (Function::WriteOnce, fresh()),
            Request::WriteAgain | Request::SwapAgain => (Function::WriteAgain, fresh()),
            Request::DeleteAgain => (Function::WriteAgain, None),
            Request::CompareAndSet => {
                (Function::CompareAndSet { expected: self.context.keys.last_seen(key) }, fresh())
            }
            Request::Delete => (Function::Delete, None),
        }
    }

    /// Records an operation that was never sent, and so certainly failed.
    pub(crate) async fn record_unsent(&mut self, key: &Key, request: Request, reason: &str) {
        let _ = self.perform_at(Err(Unreached { node: None, reason: reason.to_owned() }), key, request).await;
    }

    async fn perform_at(
        &mut self,
        node: Result<Node, Unreached>,
        Key { name: key, latest, .. }: &Key,
        request: Request,
    ) -> Result<Instant, String> {
        let (function, written) = self.call(key, request);
        let invocation = Event {
            kind: EventKind::Invoke,
            function,
            process: self.id,
            key,
            value: written,
            node: node.as_ref().map_or_else(|unreached| unreached.node.as_ref(), Some).map(Node::name),
            error: None,
        };
        let start = self.context.recorder.event(&invocation);
        let of_write = || latest.as_ref().filter(|_| request != Request::Read).map(Mutex::lock);
        of_write().into_iter().for_each(|mut latest| latest.begin(written));
        let outcome = match (&node, request) {
            (Err(unreached), _) => Outcome::Fail(unreached.reason.clone()),
            (_, Request::DeleteAgain) => self.send(key, Function::Delete, None).await,
            (_, Request::SwapAgain) => {
                match self.send(key, Function::CompareAndSet { expected: self.last_written }, written).await {
                    Outcome::Ok(Answer::Found(_) | Answer::Differs) => Outcome::Fail(MISMATCH.to_owned()),
                    outcome => outcome,
                }
            }
            _ => self.send(key, function, written).await,
        };
        self.last_written = written;
        let redirected = node.as_ref().ok().and_then(|_| self.client.redirected());
        let sent = Event { node: redirected.as_ref().map(Node::name).or(invocation.node), ..invocation };
        let (kind, reason) = match outcome {
            Outcome::Ok(answer) => {
                let (ok, mismatch) = (EventKind::Ok, Some(MISMATCH));
                let finish = self.context.recorder.event(&match answer {
                    Answer::Holds(value) => Event { kind: ok, value, ..sent },
                    Answer::Found(value) => {
                        Event { kind: ok, function: Function::Read, value, error: mismatch, ..sent }
                    }
                    Answer::Differs => Event { kind: EventKind::Fail, error: mismatch, ..sent },
                });
                if let Some(latest) = latest {
                    answer.note(function, written, start..finish, &mut latest.lock());
                }
                if let (true, Answer::Holds(value) | Answer::Found(value)) =
                    (self.context.plan.load.cas > 0.0, answer)
                {
                    self.context.keys.saw(key, value);
                }
                self.context.served.add(self.placement.home(), request);
                return Ok(finish);
            }
            Outcome::Fail(reason) => {
                of_write().into_iter().for_each(|mut latest| latest.fail(written));
                (EventKind::Fail, reason)
            }
            Outcome::Unknown(reason) => (EventKind::Info, reason),
        };
        let reason = self.context.plan.redact(&reason);
        self.context.recorder.event(&Event { kind, error: Some(&reason), ..sent });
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

    async fn send(&mut self, key: &str, function: Function, written: Option<Value>) -> Outcome<Answer> {
        let Self { client, timer, .. } = self;
        let call = async {
            match (function, written) {
                (Function::CompareAndSet { expected }, Some(value)) => {
                    client.compare_and_set(key, expected, value).await.map(|compared| match compared {
                        Compared::Set => Answer::Holds(written),
                        Compared::Found(value) => Answer::Found(value),
                        Compared::Differs => Answer::Differs,
                    })
                }
                (_, Some(value)) => client.write(key, value).await.map(|()| Answer::Holds(written)),
                (Function::Delete, None) => client.delete(key).await.map(|()| Answer::Holds(None)),
                (_, None) => client.read(key).await.map(Answer::Holds),
            }
        };
        let outcome = timer.limit(call).await;
        outcome.unwrap_or_else(|| Outcome::Unknown("timeout".to_owned()))
    }
}
