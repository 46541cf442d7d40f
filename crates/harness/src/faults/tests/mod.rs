//! The nemesis on a paused clock, where times are exact.

mod fake;
mod kinds;
mod operations;
mod steps;
mod triggers;

use std::sync::Arc;
use std::time::Duration;

use disorder_cluster::NodeId;
use disorder_history::{Breakdown, Event, EventKind, Fact, ReadOptions};
use parking_lot::Mutex;
use tempfile::NamedTempFile;
use tokio::time::sleep;

use self::fake::FakeStore;
use super::Nemesis;
use crate::context::RunContext;
use crate::recorder::Recorder;
use crate::{Placement, Plan, Progress, Store};

const LOAD: Duration = Duration::from_secs(10);

/// What came of a plan's faults.
struct Observed {
    calls: Vec<String>,
    progress: Vec<String>,
    /// How many starts and heals the history has.
    recorded: usize,
    errors: Vec<String>,
    warnings: Vec<String>,
    breakdown: Option<Breakdown>,
    /// Whether the final reads would be left out.
    halted: bool,
}

/// Takes each fault as the inside of an inline table.
fn plan(faults: &[&str]) -> Plan {
    let parse = |fault| format!("{{ {fault} }}").parse::<toml::Value>().unwrap().try_into().unwrap();
    let mut plan = Plan { faults: faults.iter().map(parse).collect(), ..Plan::default() };
    plan.load.duration.0 = LOAD;
    plan
}

async fn run(faults: &[&str]) -> Observed {
    let observed = run_with(FakeStore::default(), plan(faults), async |_| {}).await;
    assert_eq!((&observed.errors, &observed.warnings), (&vec![], &vec![]));
    observed
}

/// Runs the nemesis beside `meanwhile`, and ends the load on time.
async fn run_with(store: FakeStore, plan: Plan, meanwhile: impl AsyncFnOnce(&RunContext)) -> Observed {
    plan.validate(store.nodes(), &|_| None).unwrap();
    let (store, history) = (Arc::new(store), NamedTempFile::new().unwrap());
    let context = RunContext::new(store.clone(), &plan, Recorder::start(history.reopen().unwrap()));
    context.recorder.fact(&Fact::begin(plan.intent()));
    let progress = Mutex::new(Vec::new());
    let note = |event: Progress| progress.lock().push(format!("{:?} {event:?}", store.start.elapsed()));
    let nemesis = Nemesis::new(&context, &note);
    let load = async {
        sleep(LOAD).await;
        context.load_over.cancel();
    };
    nemesis.apply_standing_delay().await.unwrap();
    tokio::join!(nemesis.run(store.start), load, meanwhile(&context));
    assert!(!nemesis.is_active());

    // A history without operations cannot be read.
    let (kind, function) = (EventKind::Invoke, "write");
    context.recorder.event(&Event {
        kind,
        function,
        process: 0,
        key: "k",
        value: &1.into(),
        node: None,
        error: None,
    });
    context.recorder.close();
    let history = disorder_history::read_path(history.path(), &ReadOptions::default()).unwrap();
    let run = history.run().unwrap();
    Observed {
        calls: store.calls.lock().clone(),
        progress: progress.lock().clone(),
        recorded: history.nemesis().len(),
        errors: context.error().iter().flat_map(|error| error.lines()).map(str::to_owned).collect(),
        halted: context.halted.is_cancelled(),
        breakdown: run.breakdown.as_ref().map(|&(kind, _)| kind),
        warnings: run.warnings.clone(),
    }
}

async fn halt_at_3s(context: &RunContext) {
    sleep(Duration::from_secs(3)).await;
    context.halted.cancel();
}

#[tokio::test(start_paused = true)]
async fn a_fault_is_applied_healed_and_recorded_on_time() {
    let observed = run(&["kind = 'pause', target = 'n2', at = '2s', for = '3s'"]).await;
    assert_eq!(observed.calls, ["2s pause n2", "5s resume n2"]);
    assert_eq!(observed.progress, [r#"2s Fault("pause n2")"#, r#"5s Healed("pause n2")"#]);
    assert_eq!(observed.recorded, 2);
}

#[tokio::test(start_paused = true)]
async fn a_fault_repeats_from_start_to_start_and_the_end_of_the_load_cuts_it_short() {
    let observed = run(&["kind = 'kill', target = 'n1', at = '1s', for = '2s', every = '4s'"]).await;
    assert_eq!(
        observed.calls,
        ["1s kill n1", "3s restart n1", "5s kill n1", "7s restart n1", "9s kill n1", "10s restart n1"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_fault_without_a_length_lasts_to_the_end_of_the_load() {
    let observed = run(&["kind = 'kill', target = 'n3', at = '4s', wipe = true"]).await;
    assert_eq!(observed.calls, ["4s kill n3", "10s restart n3 wiped"]);
}

#[tokio::test(start_paused = true)]
async fn overlapping_pauses_hold_a_node_until_the_last_is_healed() {
    let observed = run(&[
        "kind = 'pause', target = 'n1', at = '1s', for = '3s'",
        "kind = 'pause', target = ['n1', 'n2'], at = '2s', for = '4s'",
    ])
    .await;
    assert_eq!(observed.calls, ["1s pause n1", "2s pause n2", "6s resume n1", "6s resume n2"]);
    assert_eq!(observed.recorded, 4);
}

#[tokio::test(start_paused = true)]
async fn a_node_that_restarts_during_a_pause_is_paused_again() {
    let observed = run(&[
        "kind = 'pause', target = 'n1', at = '1s', for = '5s'",
        "kind = 'kill', target = 'n1', at = '2s', for = '1s'",
    ])
    .await;
    assert_eq!(observed.calls, ["1s pause n1", "2s kill n1", "3s restart n1", "3s pause n1", "6s resume n1"]);
}

#[tokio::test(start_paused = true)]
async fn overlapping_kills_restart_a_node_once_and_wipe_it_if_either_asks() {
    let observed = run(&[
        "kind = 'kill', target = 'n1', at = '1s', for = '2s', wipe = true",
        "kind = 'kill', target = 'n1', at = '2s', for = '3s'",
        "kind = 'pause', target = 'n1', at = '3500ms', for = '1s'",
        "kind = 'kill', target = 'n1', at = '7s', for = '1s'",
    ])
    .await;
    assert_eq!(observed.calls, ["1s kill n1", "5s restart n1 wiped", "7s kill n1", "8s restart n1"]);
}

#[tokio::test(start_paused = true)]
async fn healing_one_partition_leaves_the_links_that_another_cuts() {
    let observed = run(&[
        "kind = 'partition', target = 'n1', direction = 'outbound', at = '1s', for = '2s'",
        "kind = 'partition', target = 'n2', direction = 'inbound', at = '2s', for = '2s'",
    ])
    .await;
    let expected = [
        "1s network [n1>n2 cut, n1>n3 cut]",
        "2s network [n1>n2 cut, n1>n3 cut, n3>n2 cut]",
        "3s network [n1>n2 cut, n3>n2 cut]",
        "4s network []",
    ];
    assert_eq!(observed.calls, expected);
}

#[tokio::test(start_paused = true)]
async fn a_delay_adds_to_the_standing_delay_which_outlasts_it() {
    let mut plan = plan(&[
        "kind = 'delay', delay = '20ms', target = 'n1', direction = 'outbound', at = '1s', for = '1s'",
    ]);
    plan.network.delay = "5ms".parse().unwrap();
    let network = |time, from_n1| {
        format!(
            "{time} network [n1>n2 {from_n1}, n1>n3 {from_n1}, n2>n1 5ms, n2>n3 5ms, n3>n1 5ms, n3>n2 5ms]"
        )
    };
    let observed = run_with(FakeStore::default(), plan, async |_| {}).await;
    assert_eq!(observed.calls, [network("0ns", "5ms"), network("1s", "25ms"), network("2s", "5ms")]);
}

#[tokio::test(start_paused = true)]
async fn clients_feel_partitions_and_skews_while_they_last() {
    let plan = plan(&[
        "kind = 'partition', target = 'n2', direction = 'outbound', at = '1s', for = '2s'",
        "kind = 'clock-skew', target = 'n1', offset = '-5ns', at = '2s', for = '3s'",
        "kind = 'clock-skew', target = 'all', offset = '2ns', at = '4s', for = '2s'",
    ]);
    let mut felt = Vec::new();
    run_with(FakeStore::default(), plan, async |context| {
        let placement = Placement::in_run(NodeId(0), Arc::clone(&context.conditions), 0);
        sleep(Duration::from_millis(500)).await;
        for _ in 0..7 {
            felt.push((placement.reaches(NodeId(1)), placement.clock_skew_nanos()));
            sleep(Duration::from_secs(1)).await;
        }
    })
    .await;
    assert_eq!(felt, [(true, 0), (false, 0), (false, -5), (true, -5), (true, -3), (true, 2), (true, 0)]);
}

#[tokio::test(start_paused = true)]
async fn a_role_is_looked_up_at_each_start_and_the_same_node_is_healed() {
    let observed = run(&[
        "kind = 'pause', target = 'primary', at = '1s', for = '2s', every = '5s'",
        "kind = 'failover', at = '2s'",
    ])
    .await;
    assert_eq!(
        observed.calls,
        ["1s pause n1", "2s promote n2", "3s resume n1", "6s pause n2", "8s resume n2"]
    );
}

#[tokio::test(start_paused = true)]
async fn a_halt_heals_every_fault_at_once_and_starts_no_more() {
    let plan = plan(&[
        "kind = 'pause', target = 'n1', at = '1s', for = '4s', every = '5s'",
        "kind = 'kill', target = 'n2', at = '2s'",
        "kind = 'partition', target = 'n3', direction = 'inbound', at = '2500ms'",
        "kind = 'pause', target = 'n3', at = '4s'",
    ]);
    let mut observed = run_with(FakeStore::default(), plan, halt_at_3s).await;
    observed.calls[3..].sort();
    assert_eq!(observed.calls[..3], ["1s pause n1", "2s kill n2", "2.5s network [n1>n3 cut, n2>n3 cut]"]);
    assert_eq!(observed.calls[3..], ["3s network []", "3s restart n2", "3s resume n1"]);
    assert_eq!((observed.recorded, observed.errors, observed.warnings), (6, vec![], vec![]));
}

#[tokio::test(start_paused = true)]
async fn a_halt_does_not_cut_a_heal_short() {
    let store = FakeStore { restart_takes: Duration::from_secs(4), ..FakeStore::default() };
    let observed =
        run_with(store, plan(&["kind = 'kill', target = 'n1', at = '1s', for = '1s'"]), halt_at_3s).await;
    assert_eq!(observed.progress, [r#"1s Fault("kill n1")"#, r#"6s Healed("kill n1")"#]);
}

#[tokio::test(start_paused = true)]
async fn a_start_that_fails_halts_the_run_and_what_it_did_is_healed() {
    let store = FakeStore { failing: Some("pause n2"), ..FakeStore::default() };
    let plan = plan(&["kind = 'pause', target = ['n1', 'n2'], at = '2s'", "kind = 'kill', at = '5s'"]);
    let observed = run_with(store, plan, async |_| {}).await;
    assert_eq!(observed.calls, ["2s pause n1", "2s pause n2", "2s resume n1"]);
    assert_eq!(observed.errors, ["cannot apply the fault (pause n1, n2): refused"]);
}

#[tokio::test(start_paused = true)]
async fn a_heal_that_fails_halts_the_run_and_is_not_recorded() {
    let store = FakeStore { failing: Some("resume n1"), ..FakeStore::default() };
    let plan = plan(&["kind = 'pause', target = 'n1', at = '1s', for = '1s', every = '3s'"]);
    let observed = run_with(store, plan, async |_| {}).await;
    assert_eq!(observed.calls, ["1s pause n1", "2s resume n1"]);
    assert_eq!(observed.errors, ["cannot heal the fault (pause n1): refused"]);
    assert!(observed.halted);
    assert_eq!(observed.recorded, 1);
}

#[tokio::test(start_paused = true)]
async fn a_slow_restart_makes_its_own_repeat_late_and_no_other_fault() {
    let store = FakeStore { restart_takes: Duration::from_secs(6), ..FakeStore::default() };
    let plan = plan(&[
        "kind = 'kill', target = 'n1', at = '1s', for = '1s', every = '5s'",
        "kind = 'pause', target = 'n2', at = '3s', for = '1s'",
    ]);
    let observed = run_with(store, plan, async |_| {}).await;
    assert_eq!(
        observed.calls,
        ["1s kill n1", "2s restart n1", "3s pause n2", "4s resume n2", "8s kill n1", "9s restart n1"]
    );
    assert_eq!(observed.warnings, ["the kill fault due at 6.0s started 2.0s late"]);
}

#[tokio::test(start_paused = true)]
async fn a_fault_that_never_starts_is_an_error() {
    let store = FakeStore { primary: Mutex::new(None), ..FakeStore::default() };
    let observed =
        run_with(store, plan(&["kind = 'kill', target = 'primary', at = '5s'"]), async |_| {}).await;
    assert!(observed.calls.is_empty());
    assert!(observed.errors[0].starts_with("the load ended before the kill fault due at 5.0s could start"));
    assert!(!observed.halted);
}

#[tokio::test(start_paused = true)]
async fn a_repeat_that_only_just_misses_the_end_is_a_warning() {
    let store = FakeStore { restart_takes: Duration::from_secs(9), ..FakeStore::default() };
    let plan = plan(&["kind = 'kill', target = 'n1', at = '1s', for = '1s', every = '8500ms'"]);
    let observed = run_with(store, plan, async |_| {}).await;
    assert_eq!(observed.calls, ["1s kill n1", "2s restart n1"]);
    assert_eq!(observed.warnings, ["the load ended just before the kill fault due at 9.5s could start"]);
    assert!(observed.errors.is_empty());
}
