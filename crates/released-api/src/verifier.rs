//! The API of `disorder-verifier` 0.1.0.

use std::borrow::Borrow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use disorder_verifier::{
    Action, Anomaly, AnomalyKind, Assessment, Bounds, Error, Explanation, Operation, Options, Outcome,
    Scores, Solver, Staleness, Value, Verdict, Version, inversions, is_i_atomic, score, score_keys,
    stale_reads,
};

fn action() {
    implements!(Action: Clone + Copy + Debug + PartialEq + Eq + Hash);
    implements!(Action: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn action_variants(whole: Action) -> Action {
    match whole {
        Action::Read(inner) => {
            let _: Value = inner;
            Action::Read(inner)
        }
        Action::Write(inner) => {
            let _: Value = inner;
            Action::Write(inner)
        }
        Action::CompareAndSet { from, to } => {
            let _: Value = from;
            let _: Value = to;
            Action::CompareAndSet { from, to }
        }
        later => later,
    }
}

fn anomaly() {
    implements!(Anomaly: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Anomaly: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn anomaly_fields(whole: Anomaly) {
    let Anomaly { kind, read, write, .. } = whole;
    let _: AnomalyKind = kind;
    let _: usize = read;
    let _: Option<usize> = write;
}

fn anomaly_kind() {
    implements!(AnomalyKind: Clone + Copy + Debug + PartialEq + Eq + Hash);
    implements!(AnomalyKind: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(AnomalyKind) -> &'static str = AnomalyKind::name;
}

fn anomaly_kind_variants(whole: AnomalyKind) -> AnomalyKind {
    match whole {
        AnomalyKind::AbortedRead => AnomalyKind::AbortedRead,
        AnomalyKind::UnwrittenValue => AnomalyKind::UnwrittenValue,
        AnomalyKind::FutureRead => AnomalyKind::FutureRead,
        later => later,
    }
}

fn assessment() {
    implements!(Assessment: Clone + Debug + PartialEq + Eq);
    implements!(Assessment: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Assessment) -> Option<bool> = Assessment::linearizable;
    let _: fn(&Assessment) -> Option<&Scores> = Assessment::scores;
}

fn assessment_variants(whole: Assessment) -> Assessment {
    match whole {
        Assessment::Scored(inner) => {
            let _: Box<Scores> = inner;
            Assessment::Scored(inner)
        }
        Assessment::Anomalous(inner) => {
            let _: Vec<Anomaly> = inner;
            Assessment::Anomalous(inner)
        }
        Assessment::VerdictOnly(inner) => {
            let _: Verdict = inner;
            Assessment::VerdictOnly(inner)
        }
    }
}

fn bounds() {
    implements!(Bounds: Clone + Copy + Debug + PartialEq + Eq + Hash + Display);
    implements!(Bounds: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(u64) -> Bounds = Bounds::exactly;
    let _: fn(Bounds) -> Option<u64> = Bounds::exact;
    let _: fn(Bounds, u64) -> Option<bool> = Bounds::at_most;
}

fn bounds_fields(whole: Bounds) -> Bounds {
    let Bounds { lower, upper } = whole;
    let _: u64 = lower;
    let _: u64 = upper;
    Bounds { lower, upper }
}

fn error() {
    implements!(Error: Clone + Debug + PartialEq + Eq + std::error::Error + Display);
    implements!(Error: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn error_variants(whole: Error) -> Error {
    match whole {
        Error::FinishBeforeStart { key, operation } => {
            let _: usize = key;
            let _: usize = operation;
            Error::FinishBeforeStart { key, operation }
        }
        Error::TooManyOperations { key } => {
            let _: usize = key;
            Error::TooManyOperations { key }
        }
        later => later,
    }
}

fn explanation() {
    implements!(Explanation: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Explanation: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Explanation) -> Vec<usize> = Explanation::operations;
}

fn explanation_variants(whole: Explanation) -> Explanation {
    match whole {
        Explanation::StaleRead { read, returned, missed, staleness, .. } => {
            let _: usize = read;
            let _: Option<Version> = returned;
            let _: Version = missed;
            let _: Staleness = staleness;
            unreachable!()
        }
        Explanation::Conflict { versions, reads, .. } => {
            let _: [Version; 2] = versions;
            let _: [usize; 2] = reads;
            unreachable!()
        }
    }
}

fn operation() {
    implements!(Operation: Clone + Copy + Debug + PartialEq + Eq + Hash);
    implements!(Operation: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Action, i64, i64, Outcome) -> Operation = Operation::new;
    let _: fn(Operation, Outcome) -> Operation = Operation::with_outcome;
}

fn operation_write(value: impl Into<Value>, start: i64, finish: i64) -> Operation {
    Operation::write(value, start, finish)
}

fn operation_read(value: impl Into<Value>, start: i64, finish: i64) -> Operation {
    Operation::read(value, start, finish)
}

fn operation_compare_and_set(
    from: impl Into<Value>,
    to: impl Into<Value>,
    start: i64,
    finish: i64,
) -> Operation {
    Operation::compare_and_set(from, to, start, finish)
}

fn operation_fields(whole: Operation) {
    let Operation { action, start, finish, outcome, .. } = whole;
    let _: Action = action;
    let _: i64 = start;
    let _: i64 = finish;
    let _: Outcome = outcome;
}

fn options() {
    implements!(Options: Clone + Debug + Default);
    implements!(Options: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Options, Duration) -> Options = Options::budget;
    let _: fn(Options, Solver) -> Options = Options::solver;
}

fn options_max_i(this: Options, limit: impl Into<Option<u64>>) -> Options {
    Options::max_i(this, limit)
}

fn options_max_i_sum(this: Options, limit: impl Into<Option<u64>>) -> Options {
    Options::max_i_sum(this, limit)
}

fn options_max_k(this: Options, limit: impl Into<Option<u64>>) -> Options {
    Options::max_k(this, limit)
}

fn outcome() {
    implements!(Outcome: Clone + Copy + Debug + PartialEq + Eq + Hash);
    implements!(Outcome: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn outcome_variants(whole: Outcome) -> Outcome {
    match whole {
        Outcome::Ok => Outcome::Ok,
        Outcome::Failed => Outcome::Failed,
        Outcome::Unknown => Outcome::Unknown,
    }
}

const _: () = assert!(Outcome::Ok as u8 == 0 && Outcome::Failed as u8 == 1 && Outcome::Unknown as u8 == 2);

fn scores() {
    implements!(Scores: Clone + Debug + PartialEq + Eq);
    implements!(Scores: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn scores_fields(whole: Scores) {
    let Scores { i, i_sum, k, delta, gamma, reads, stale_reads, order, explanation, .. } = whole;
    let _: Bounds = i;
    let _: Bounds = i_sum;
    let _: Bounds = k;
    let _: u64 = delta;
    let _: u64 = gamma;
    let _: u64 = reads;
    let _: u64 = stale_reads;
    let _: Vec<usize> = order;
    let _: Option<Explanation> = explanation;
}

fn solver() {
    implements!(Solver: Clone + Copy + Debug + Default + PartialEq + Eq);
    implements!(Solver: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn solver_variants(whole: Solver) -> Solver {
    match whole {
        Solver::Full => Solver::Full,
        Solver::Paper => Solver::Paper,
        later => later,
    }
}

fn staleness() {
    implements!(Staleness: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Staleness: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn staleness_fields(whole: Staleness) {
    let Staleness { time, versions, .. } = whole;
    let _: u64 = time;
    let _: u64 = versions;
}

fn value(alias: Value) -> Option<u64> {
    alias
}

fn verdict() {
    implements!(Verdict: Clone + Debug + PartialEq + Eq);
    implements!(Verdict: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn verdict_variants(whole: Verdict) -> Verdict {
    match whole {
        Verdict::Linearizable => Verdict::Linearizable,
        Verdict::NotLinearizable { operation, .. } => {
            let _: usize = operation;
            unreachable!()
        }
        Verdict::Undecided => Verdict::Undecided,
    }
}

fn version() {
    implements!(Version: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Version: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn version_fields(whole: Version) {
    let Version { write, confirmed_by, .. } = whole;
    let _: usize = write;
    let _: usize = confirmed_by;
}

fn functions() {
    let _: fn(&[Operation], &[usize]) -> Option<Vec<u64>> = inversions;
    let _: fn(&[Operation], u64, &Options) -> Result<Option<bool>, Error> = is_i_atomic;
    let _: fn(&[Operation], &Options) -> Result<Assessment, Error> = score;
    let _: fn(&[Operation]) -> Option<Vec<(usize, Staleness)>> = stale_reads;
}

fn call_score_keys<K>(keys: impl IntoIterator<Item = K>, options: &Options) -> Result<Vec<Assessment>, Error>
where
    K: IntoIterator<Item: Borrow<Operation>> + Send,
{
    score_keys::<K>(keys, options)
}
