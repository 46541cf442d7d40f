//! The API of `disorder-report` 0.1.0.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

use disorder_report::compare::{
    CampaignFolder, CompareError, Comparison, Gate, InvalidShard, Plan, PlannedTrial, Results, Shard, Trend,
};
use disorder_report::{
    Analysis, Anomaly, Bounds, Clock, ErrorCount, Example, ExampleOperation, FaultWindow, FinalValue,
    InvalidShare, KeySummary, Latency, LimitCheck, LimitStatus, Limits, Options, Outcomes, RunFacts, RunPage,
    Scalar, Share, Solver, Summary, SummaryError, Verdict,
};
use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;

fn analysis() {
    implements!(Analysis: Debug);
    implements!(Analysis: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&disorder_history::History, &Options) -> Analysis = Analysis::new;
    let _: fn(&Analysis) -> &Summary = Analysis::summary;
    let _: fn(&mut Analysis, RunFacts) = Analysis::attach_run;
}

fn anomaly() {
    implements!(Anomaly: Clone + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Anomaly: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn anomaly_fields(whole: Anomaly) {
    let Anomaly { kind, read, write, .. } = whole;
    let _: String = kind;
    let _: ExampleOperation = read;
    let _: Option<ExampleOperation> = write;
}

fn bounds() {
    implements!(Bounds: Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned + Display);
    implements!(Bounds: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(u64) -> Bounds = Bounds::exactly;
    let _: fn(Bounds) -> Option<u64> = Bounds::exact;
}

fn bounds_fields(whole: Bounds) -> Bounds {
    let Bounds { lower, upper } = whole;
    let _: u64 = lower;
    let _: Option<u64> = upper;
    Bounds { lower, upper }
}

fn clock() {
    implements!(Clock: Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Clock: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn clock_variants(whole: Clock) -> Clock {
    match whole {
        Clock::Nanoseconds => Clock::Nanoseconds,
        Clock::EventOrder => Clock::EventOrder,
    }
}

const _: () = assert!(Clock::Nanoseconds as u8 == 0 && Clock::EventOrder as u8 == 1);

fn error_count() {
    implements!(ErrorCount: Clone + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(ErrorCount: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn error_count_fields(whole: ErrorCount) {
    let ErrorCount { error, count, .. } = whole;
    let _: String = error;
    let _: u64 = count;
}

fn example() {
    implements!(Example: Clone + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Example: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn example_fields(whole: Example) {
    let Example { key, description, operations, .. } = whole;
    let _: Scalar = key;
    let _: String = description;
    let _: Vec<ExampleOperation> = operations;
}

fn example_operation() {
    implements!(ExampleOperation: Clone + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(ExampleOperation: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn example_operation_fields(whole: ExampleOperation) {
    let ExampleOperation { f, value, expected, outcome, process, node, start, finish, position, .. } = whole;
    let _: String = f;
    let _: Scalar = value;
    let _: Option<Scalar> = expected;
    let _: String = outcome;
    let _: Scalar = process;
    let _: Option<String> = node;
    let _: u64 = start;
    let _: Option<u64> = finish;
    let _: String = position;
}

fn fault_window() {
    implements!(FaultWindow: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned);
    implements!(FaultWindow: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn fault_window_fields(whole: FaultWindow) {
    let FaultWindow {
        fault,
        description,
        start_ns,
        end_ns,
        operations,
        availability,
        inversions,
        stale_reads,
        staleness_ns,
        lost_writes,
        ..
    } = whole;
    let _: String = fault;
    let _: String = description;
    let _: Option<u64> = start_ns;
    let _: Option<u64> = end_ns;
    let _: u64 = operations;
    let _: Option<f64> = availability;
    let _: Option<u64> = inversions;
    let _: u64 = stale_reads;
    let _: Option<u64> = staleness_ns;
    let _: Option<u64> = lost_writes;
}

fn final_value() {
    implements!(FinalValue: Clone + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(FinalValue: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn final_value_fields(whole: FinalValue) {
    let FinalValue { node, value, .. } = whole;
    let _: Option<String> = node;
    let _: Scalar = value;
}

fn invalid_share() {
    implements!(InvalidShare: Debug + std::error::Error + Display);
    implements!(InvalidShare: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn key_summary() {
    implements!(KeySummary: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned);
    implements!(KeySummary: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn key_summary_fields(whole: KeySummary) {
    let KeySummary {
        key,
        operations,
        linearizable,
        verdict_only,
        i,
        i_sum,
        k,
        delta_ns,
        gamma_ns,
        reads,
        stale_reads,
        stale_read_share,
        lost_writes,
        copies,
        partly_checked,
        diverged,
        anomalies,
        final_anomalies,
        order,
        ..
    } = whole;
    let _: Scalar = key;
    let _: u64 = operations;
    let _: Option<bool> = linearizable;
    let _: bool = verdict_only;
    let _: Option<Bounds> = i;
    let _: Option<Bounds> = i_sum;
    let _: Option<Bounds> = k;
    let _: Option<u64> = delta_ns;
    let _: Option<u64> = gamma_ns;
    let _: u64 = reads;
    let _: Option<u64> = stale_reads;
    let _: Option<f64> = stale_read_share;
    let _: Option<u64> = lost_writes;
    let _: Option<u64> = copies;
    let _: bool = partly_checked;
    let _: Vec<FinalValue> = diverged;
    let _: Vec<Anomaly> = anomalies;
    let _: Vec<Anomaly> = final_anomalies;
    let _: Option<Vec<Scalar>> = order;
}

fn latency() {
    implements!(Latency: Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Latency: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn latency_fields(whole: Latency) {
    let Latency { p50_ns, p90_ns, p99_ns, p999_ns, max_ns, .. } = whole;
    let _: u64 = p50_ns;
    let _: u64 = p90_ns;
    let _: u64 = p99_ns;
    let _: u64 = p999_ns;
    let _: u64 = max_ns;
}

fn limit_check() {
    implements!(LimitCheck: Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    implements!(LimitCheck: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn limit_check_fields(whole: LimitCheck) {
    let LimitCheck { name, status, message, .. } = whole;
    let _: String = name;
    let _: LimitStatus = status;
    let _: String = message;
}

fn limit_status() {
    implements!(LimitStatus: Clone + Copy + Debug + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(LimitStatus: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn limit_status_variants(whole: LimitStatus) -> LimitStatus {
    match whole {
        LimitStatus::Met => LimitStatus::Met,
        LimitStatus::Exceeded => LimitStatus::Exceeded,
        LimitStatus::Undecided => LimitStatus::Undecided,
    }
}

const _: () = assert!(
    LimitStatus::Met as u8 == 0 && LimitStatus::Exceeded as u8 == 1 && LimitStatus::Undecided as u8 == 2
);

fn limits() {
    implements!(Limits: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned + JsonSchema);
    implements!(Limits: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn limits_fields(whole: Limits) {
    let Limits {
        max_i,
        max_i_sum,
        max_k,
        max_delta,
        max_gamma,
        max_stale_reads,
        max_lost_writes,
        max_diverged_keys,
        ..
    } = whole;
    let _: Option<u64> = max_i;
    let _: Option<u64> = max_i_sum;
    let _: Option<u64> = max_k;
    let _: Option<Duration> = max_delta;
    let _: Option<Duration> = max_gamma;
    let _: Option<Share> = max_stale_reads;
    let _: Option<u64> = max_lost_writes;
    let _: Option<u64> = max_diverged_keys;
}

fn options() {
    implements!(Options: Clone + Debug + Default);
    implements!(Options: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Options, Duration) -> Options = Options::budget;
    let _: fn(Options, disorder_verifier::Solver) -> Options = Options::solver;
    let _: fn(Options, Limits) -> Options = Options::limits;
    let _: fn(Options, bool) -> Options = Options::orders;
    let _: fn(Options, bool) -> Options = Options::charts;
}

fn outcomes() {
    implements!(Outcomes: Clone + Copy + Debug + Default + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Outcomes: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn outcomes_fields(whole: Outcomes) {
    let Outcomes { ok, fail, info, .. } = whole;
    let _: u64 = ok;
    let _: u64 = fail;
    let _: u64 = info;
}

fn run_facts() {
    implements!(RunFacts: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned);
    implements!(RunFacts: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn run_facts_fields(whole: RunFacts) {
    let RunFacts {
        name,
        seed,
        store,
        started_at,
        duration_ns,
        clients,
        key_count,
        target_rate,
        achieved_rate,
        throughput,
        write_share,
        latency,
        interrupted,
        error,
        warnings,
        command,
        ..
    } = whole;
    let _: String = name;
    let _: u64 = seed;
    let _: String = store;
    let _: String = started_at;
    let _: u64 = duration_ns;
    let _: u64 = clients;
    let _: u64 = key_count;
    let _: f64 = target_rate;
    let _: f64 = achieved_rate;
    let _: f64 = throughput;
    let _: f64 = write_share;
    let _: Option<Latency> = latency;
    let _: bool = interrupted;
    let _: Option<String> = error;
    let _: Vec<String> = warnings;
    let _: String = command;
}

fn run_page<'a>() {
    implements!(RunPage<'static>: Clone + Copy + Display);
    implements!(RunPage<'static>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&'a Summary) -> RunPage<'a> = RunPage::new;
    let _: fn(RunPage<'a>, &'a Analysis) -> RunPage<'a> = RunPage::charts;
    let _: fn(RunPage<'a>, &'a str) -> RunPage<'a> = RunPage::workload;
    let _: fn(RunPage<'a>, &'a str) -> RunPage<'a> = RunPage::command;
    let _: fn(RunPage<'a>, &'a [u8]) -> RunPage<'a> = RunPage::latency_log;
}

fn scalar() {
    implements!(Scalar: Clone + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Hash + Serialize);
    implements!(Scalar: DeserializeOwned + Display);
    implements!(Scalar: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn scalar_variants(whole: Scalar) -> Scalar {
    match whole {
        Scalar::Null => Scalar::Null,
        Scalar::Integer(inner) => {
            let _: i64 = inner;
            Scalar::Integer(inner)
        }
        Scalar::Text(inner) => {
            let _: String = inner;
            Scalar::Text(inner)
        }
        later => later,
    }
}

fn share() {
    implements!(Share: Clone + Copy + Debug + PartialEq + Serialize + TryFrom<f64, Error = InvalidShare>);
    implements!(Share: FromStr<Err = InvalidShare> + DeserializeOwned + JsonSchema);
    implements!(Share: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Share) -> f64 = Share::fraction;
}

fn summary() {
    implements!(Summary: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned);
    implements!(Summary: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Path) -> Result<Summary, SummaryError> = Summary::load;
    let _: fn(&Summary) -> String = Summary::to_json_line;
    let _: fn(&Summary, bool) -> String = Summary::to_text;
    let _: fn(&Summary, bool, usize) -> String = Summary::to_text_within;
    let _: fn(&Summary, bool) -> String = Summary::to_brief_text;
    let _: fn(&Summary) -> String = Summary::headline;
}

fn summary_write_json(this: &Summary, to: impl Write) -> io::Result<()> {
    Summary::write_json(this, to)
}

fn summary_fields(whole: Summary) {
    let Summary {
        format,
        file,
        verdict,
        clock,
        operations,
        linearizable,
        i,
        i_sum,
        k,
        delta_ns,
        gamma_ns,
        reads,
        stale_reads,
        stale_read_share,
        anomaly_count,
        lost_writes,
        diverged_keys,
        unchecked_keys,
        outcomes,
        availability,
        errors,
        faults,
        limits,
        notes,
        example,
        run,
        keys,
        ..
    } = whole;
    let _: u32 = format;
    let _: Option<String> = file;
    let _: Verdict = verdict;
    let _: Clock = clock;
    let _: u64 = operations;
    let _: Option<bool> = linearizable;
    let _: Option<Bounds> = i;
    let _: Option<Bounds> = i_sum;
    let _: Option<Bounds> = k;
    let _: Option<u64> = delta_ns;
    let _: Option<u64> = gamma_ns;
    let _: u64 = reads;
    let _: Option<u64> = stale_reads;
    let _: Option<f64> = stale_read_share;
    let _: u64 = anomaly_count;
    let _: Option<u64> = lost_writes;
    let _: Option<u64> = diverged_keys;
    let _: Option<u64> = unchecked_keys;
    let _: Outcomes = outcomes;
    let _: Option<f64> = availability;
    let _: Vec<ErrorCount> = errors;
    let _: Vec<FaultWindow> = faults;
    let _: Vec<LimitCheck> = limits;
    let _: Vec<String> = notes;
    let _: Option<Example> = example;
    let _: Option<RunFacts> = run;
    let _: Vec<KeySummary> = keys;
}

fn summary_error() {
    implements!(SummaryError: Debug + std::error::Error + Display);
    implements!(SummaryError: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn verdict() {
    implements!(ExitCode: From<Verdict>);
    implements!(Verdict: Clone + Copy + Debug + Default + PartialEq + Eq + PartialOrd + Ord + Serialize);
    implements!(Verdict: DeserializeOwned);
    implements!(Verdict: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Verdict) -> u8 = Verdict::exit_code;
}

fn verdict_variants(whole: Verdict) -> Verdict {
    match whole {
        Verdict::Pass => Verdict::Pass,
        Verdict::Undecided => Verdict::Undecided,
        Verdict::Fail => Verdict::Fail,
        Verdict::Error => Verdict::Error,
    }
}

const _: () = assert!(
    Verdict::Pass as u8 == 0
        && Verdict::Undecided as u8 == 1
        && Verdict::Fail as u8 == 2
        && Verdict::Error as u8 == 3
);

fn campaign_folder() {
    implements!(CampaignFolder: Clone + Debug);
    implements!(CampaignFolder: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Path, &Plan, Option<Shard>) -> Result<CampaignFolder, CompareError> = CampaignFolder::claim;
    let _: fn(&CampaignFolder, &PlannedTrial) -> PathBuf = CampaignFolder::workload_path;
    let _: fn(&CampaignFolder, &PlannedTrial) -> PathBuf = CampaignFolder::run_path;
    let _: fn(&CampaignFolder, &PlannedTrial) -> bool = CampaignFolder::is_done;
    let _: fn(&CampaignFolder, &PlannedTrial, &str) -> Result<(), CompareError> =
        CampaignFolder::record_error;
    let _: fn(&CampaignFolder, Option<Shard>) -> Results = CampaignFolder::results;
}

fn compare_error() {
    implements!(CompareError: Debug + std::error::Error + Display);
    implements!(CompareError: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn comparison() {
    implements!(Comparison: Debug + Serialize);
    implements!(Comparison: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&[Results]) -> Comparison = Comparison::of;
    let _: fn(&Gate, &Results) -> Comparison = Comparison::gate;
    let _: fn(&Results, Option<&Gate>) -> Comparison = Comparison::campaign;
    let _: fn(&Comparison) -> Verdict = Comparison::verdict;
    let _: fn(&Comparison, &Path) -> Result<(), CompareError> = Comparison::publish;
    let _: fn(&Path) -> Result<Comparison, CompareError> = Comparison::of_folder;
    let _: fn(&Comparison) -> String = Comparison::to_json;
    let _: fn(&Comparison) -> String = Comparison::to_markdown;
    let _: fn(&Comparison, bool) -> String = Comparison::to_text;
    let _: fn(&mut Comparison, &Path) -> Result<(), CompareError> = Comparison::extend_trend;
}

fn gate() {
    implements!(Gate: Clone + Debug);
    implements!(Gate: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Results, Option<Share>) -> Gate = Gate::new;
}

fn invalid_shard() {
    implements!(InvalidShard: Debug + std::error::Error + Display);
    implements!(InvalidShard: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn plan() {
    implements!(Plan: Clone + Debug + PartialEq + Eq + Serialize + DeserializeOwned);
    implements!(Plan: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&str, u64, u16) -> Plan = Plan::new;
    let _: fn(&mut Plan, &str, &str, String) = Plan::add_cell;
    let _: fn(&Plan) -> &str = Plan::name;
    let _: fn(&Plan, Option<Shard>) -> Vec<PlannedTrial> = Plan::trials;
    let _: fn(&Plan) -> usize = Plan::trials_to_gate;
}

fn planned_trial() {
    implements!(PlannedTrial: Clone + Debug + PartialEq + Eq);
    implements!(PlannedTrial: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn planned_trial_fields(whole: PlannedTrial) {
    let PlannedTrial { cell, number, seed, .. } = whole;
    let _: String = cell;
    let _: u16 = number;
    let _: u64 = seed;
}

fn results() {
    implements!(Results: Clone + Debug);
    implements!(Results: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Results) -> Vec<String> = Results::weaknesses;
    let _: fn(&Results, &Path) -> Result<PathBuf, CompareError> = Results::promote;
    let _: fn(&Path) -> Result<Results, CompareError> = Results::load;
    let _: fn(&[PathBuf]) -> Result<Vec<Results>, CompareError> = Results::load_each;
}

fn shard() {
    implements!(Shard: Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord);
    implements!(Shard: FromStr<Err = InvalidShard> + Display);
    implements!(Shard: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn trend() {
    implements!(Trend: Clone + Debug + Default);
    implements!(Trend: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Path) -> Result<Trend, CompareError> = Trend::load;
}

fn solver(solver: Solver) -> disorder_verifier::Solver {
    solver
}

/// A wrapper that only dereferences to the fields would not allow this.
fn move_fields_out(summary: Summary) -> (Vec<KeySummary>, Vec<String>) {
    (summary.keys, summary.notes)
}

/// No trait of the crate is in scope, so these must stay inherent methods.
fn render(summary: &Summary, comparison: &Comparison, folder: &Path) -> Result<[String; 6], CompareError> {
    comparison.publish(folder)?;
    Ok([
        summary.to_text(false),
        summary.to_text_within(false, 80),
        summary.to_brief_text(false),
        RunPage::new(summary).to_string(),
        comparison.to_text(false),
        comparison.to_markdown(),
    ])
}
