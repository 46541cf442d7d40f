//! The API of `disorder-harness` 0.1.0.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use disorder_harness::{
    Ability, Access, Client, Distribution, Fault, Latency, Load, Mistake, Node, NodeId, Outcome, Plan,
    Progress, Recording, Seat, StandingDelay, Store, Time, Value, async_trait, eventually, run,
};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

fn ability() {
    implements!(Ability: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Ability: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn ability_variants(whole: Ability) -> Ability {
    match whole {
        Ability::Partition => Ability::Partition,
        Ability::Delay => Ability::Delay,
        Ability::Pause => Ability::Pause,
        Ability::Restart => Ability::Restart,
        Ability::Wipe => Ability::Wipe,
        Ability::Primary => Ability::Primary,
        Ability::Failover => Ability::Failover,
        Ability::ClockSkew => Ability::ClockSkew,
        Ability::CompareCopies => Ability::CompareCopies,
        later => later,
    }
}

fn access() {
    implements!(Access: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Access: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn access_variants(whole: Access) -> Access {
    match whole {
        Access::Read => Access::Read,
        Access::Write => Access::Write,
    }
}

const _: () = assert!(Access::Read as u8 == 0 && Access::Write as u8 == 1);

fn distribution() {
    implements!(Distribution: Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Distribution: JsonSchema);
    implements!(Distribution: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn distribution_variants(whole: Distribution) -> Distribution {
    match whole {
        Distribution::Uniform => Distribution::Uniform,
        Distribution::Zipfian => Distribution::Zipfian,
        later => later,
    }
}

fn fault() {
    implements!(Fault: Clone + Debug + PartialEq + Serialize + DeserializeOwned + JsonSchema);
    implements!(Fault: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn latency() {
    implements!(Latency: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Latency: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn latency_fields(whole: Latency) {
    let Latency { p50, p90, p99, p999, max, .. } = whole;
    let _: Duration = p50;
    let _: Duration = p90;
    let _: Duration = p99;
    let _: Duration = p999;
    let _: Duration = max;
}

fn load() {
    implements!(Load: Clone + Debug + PartialEq + Serialize + DeserializeOwned + JsonSchema + Default);
    implements!(Load: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn load_fields(whole: Load) {
    let Load {
        duration,
        clients,
        keys,
        rate,
        writes,
        distribution,
        zipf_exponent,
        timeout,
        retire_keys_after,
        retire_keys_after_operations,
        settle,
        give_up_after,
        ..
    } = whole;
    let _: Time = duration;
    let _: usize = clients;
    let _: usize = keys;
    let _: u32 = rate;
    let _: f64 = writes;
    let _: Distribution = distribution;
    let _: f64 = zipf_exponent;
    let _: Time = timeout;
    let _: Option<Time> = retire_keys_after;
    let _: Option<u64> = retire_keys_after_operations;
    let _: Time = settle;
    let _: Time = give_up_after;
}

fn mistake() {
    implements!(Mistake: Clone + Debug + PartialEq + Eq + Display + std::error::Error);
    implements!(Mistake: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn mistake_new(path: impl Into<String>, problem: impl Into<String>, fix: impl Into<String>) -> Mistake {
    Mistake::new(path, problem, fix)
}

fn mistake_when(
    wrong: bool,
    path: impl Into<String>,
    problem: impl Into<String>,
    fix: impl Into<String>,
) -> Result<(), Mistake> {
    Mistake::when(wrong, path, problem, fix)
}

fn mistake_fields(whole: Mistake) {
    let Mistake { path, problem, fix, .. } = whole;
    let _: String = path;
    let _: String = problem;
    let _: String = fix;
}

fn node() {
    implements!(Node: Clone + Debug + PartialEq + Eq + From<disorder_cluster::NodeId>);
    implements!(Node: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(disorder_cluster::NodeId, &str) -> Node = Node::named;
    let _: fn(&Node) -> disorder_cluster::NodeId = Node::id;
    let _: fn(&Node) -> &str = Node::name;
}

fn outcome() {
    implements!(Outcome<String>: Clone + Debug + PartialEq + Eq);
    implements!(Outcome<String>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn outcome_map<T, U>(this: Outcome<T>, convert: impl FnOnce(T) -> U) -> Outcome<U> {
    Outcome::map::<U>(this, convert)
}

fn outcome_variants<T>(whole: Outcome<T>) -> Outcome<T> {
    match whole {
        Outcome::Ok(inner) => {
            let _: T = inner;
            Outcome::Ok(inner)
        }
        Outcome::Fail(inner) => {
            let _: String = inner;
            Outcome::Fail(inner)
        }
        Outcome::Unknown(inner) => {
            let _: String = inner;
            Outcome::Unknown(inner)
        }
    }
}

fn plan() {
    implements!(Plan: Clone + Debug + Default);
    implements!(Plan: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Plan, usize, &dyn Fn(Ability) -> Option<String>) -> Result<(), Mistake> = Plan::validate;
    let _: fn(&Plan) -> Vec<Ability> = Plan::needs;
    let _: fn(&Plan, &str) -> String = Plan::redact;
}

fn plan_fields(whole: Plan) {
    let Plan { seed, load, network, faults, secrets, .. } = whole;
    let _: u64 = seed;
    let _: Load = load;
    let _: StandingDelay = network;
    let _: Vec<Fault> = faults;
    let _: Vec<String> = secrets;
}

fn progress() {
    implements!(Progress: Clone + Debug);
    implements!(Progress: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn progress_variants(whole: Progress) -> Progress {
    match whole {
        Progress::Preparing => Progress::Preparing,
        Progress::Loading { elapsed, succeeded, errors, .. } => {
            let _: Duration = elapsed;
            let _: u64 = succeeded;
            let _: u64 = errors;
            unreachable!()
        }
        Progress::Fault(inner) => {
            let _: String = inner;
            Progress::Fault(inner)
        }
        Progress::Healed(inner) => {
            let _: String = inner;
            Progress::Healed(inner)
        }
        Progress::Settling => Progress::Settling,
        later => later,
    }
}

fn recording() {
    implements!(Recording: Clone + Debug + Default);
    implements!(Recording: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn recording_fields(whole: Recording) {
    let Recording { duration, sent, writes, succeeded, latency, interrupted, error, warnings, .. } = whole;
    let _: Duration = duration;
    let _: u64 = sent;
    let _: u64 = writes;
    let _: u64 = succeeded;
    let _: Option<Latency> = latency;
    let _: bool = interrupted;
    let _: Option<String> = error;
    let _: Vec<String> = warnings;
}

fn seat() {
    implements!(Seat: Clone + Debug);
    implements!(Seat: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Seat) -> disorder_cluster::NodeId = Seat::home;
    let _: fn(&Seat, disorder_cluster::NodeId) -> bool = Seat::reaches;
    let _: fn(&Seat) -> i64 = Seat::clock_skew_nanos;
}

fn seat_pick(
    this: &mut Seat,
    candidates: impl Iterator<Item = disorder_cluster::NodeId> + Clone,
) -> Option<disorder_cluster::NodeId> {
    Seat::pick(this, candidates)
}

fn standing_delay() {
    implements!(StandingDelay: Clone + Copy + Debug + Default + PartialEq + Eq + Serialize);
    implements!(StandingDelay: DeserializeOwned + JsonSchema);
    implements!(StandingDelay: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn standing_delay_fields(whole: StandingDelay) {
    let StandingDelay { delay, jitter, .. } = whole;
    let _: Time = delay;
    let _: Time = jitter;
}

fn time() {
    implements!(Time: Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord);
    implements!(Time: FromStr<Err = String> + Display + Serialize + DeserializeOwned + JsonSchema);
    implements!(Time: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn time_fields(whole: Time) -> Time {
    let Time(inner) = whole;
    let _: Duration = inner;
    Time(inner)
}

fn value(alias: Value) -> i64 {
    alias
}

fn call_eventually<T, F>(
    limit: Duration,
    attempt: impl FnMut() -> F,
) -> impl Future<Output = anyhow::Result<T>>
where
    F: Future<Output = anyhow::Result<T>>,
{
    eventually::<T, F>(limit, attempt)
}

fn call_run(
    store: Arc<dyn Store>,
    plan: &Plan,
    folder: &Path,
    interrupt: impl Future<Output = ()>,
    progress: &(dyn Fn(Progress) + Sync),
) -> impl Future<Output = Recording> {
    run(store, plan, folder, interrupt, progress)
}

fn node_id(id: NodeId) -> disorder_cluster::NodeId {
    id
}

fn run_is_send(store: Arc<dyn Store>, plan: &Plan, folder: &Path) -> impl Future<Output = Recording> + Send {
    run(store, plan, folder, std::future::pending(), &|_| {})
}

fn eventually_is_send() -> impl Future<Output = anyhow::Result<()>> + Send {
    eventually(Duration::ZERO, || async { Ok(()) })
}

fn trait_objects() {
    implements!(Box<dyn Client>: Send);
    implements!(Box<dyn Store>: Send + Sync);
}

/// A client need not be `Sync`.
struct OwnClient(Seat, std::cell::Cell<()>);

#[async_trait]
impl Client for OwnClient {
    async fn connect(&mut self, _: &str, _: Access) -> anyhow::Result<Node> {
        Ok(self.0.home().into())
    }

    async fn read(&mut self, _: &str) -> Outcome<Option<Value>> {
        Outcome::Ok(None)
    }

    async fn write(&mut self, _: &str, _: Value) -> Outcome<()> {
        Outcome::Ok(())
    }
}

/// Has only the required methods.
struct MinimalStore;

#[async_trait]
impl Store for MinimalStore {
    fn nodes(&self) -> usize {
        1
    }

    fn client(&self, seat: Seat) -> Box<dyn Client> {
        Box::new(OwnClient(seat, Default::default()))
    }

    async fn read_copy(&self, _: &Node, _: &str) -> anyhow::Result<Option<Value>> {
        Ok(None)
    }
}

/// Overrides and calls every method.
struct WrappedStore(Arc<dyn Store>);

#[async_trait]
impl Store for WrappedStore {
    fn nodes(&self) -> usize {
        self.0.nodes()
    }

    fn client(&self, seat: Seat) -> Box<dyn Client> {
        self.0.client(seat)
    }

    async fn holders(&self, key: &str) -> anyhow::Result<Vec<Node>> {
        self.0.holders(key).await
    }

    async fn read_copy(&self, node: &Node, key: &str) -> anyhow::Result<Option<Value>> {
        self.0.read_copy(node, key).await
    }

    async fn settled(&self) -> anyhow::Result<()> {
        self.0.settled().await
    }

    fn cluster(&self) -> Option<&dyn disorder_cluster::Cluster> {
        self.0.cluster()
    }

    async fn primary(&self, key: &str) -> anyhow::Result<NodeId> {
        self.0.primary(key).await
    }

    async fn failover(&self, key: &str) -> anyhow::Result<()> {
        self.0.failover(key).await
    }

    async fn remove(&self, keys: &[String]) -> anyhow::Result<()> {
        self.0.remove(keys).await
    }

    async fn close(&self) -> anyhow::Result<()> {
        self.0.close().await
    }
}
