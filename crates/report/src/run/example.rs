//! The operations of an example, in words.

use disorder_analysis::{
    Clock, Example, ExampleOperation,
    words::{action, quote},
};

/// For each operation: what it did, its process, its node and its time.
pub(super) fn example_rows(clock: Clock, example: &Example) -> Vec<[String; 4]> {
    let instant = instants(clock, &example.operations);
    let row = |operation: &ExampleOperation| {
        let key = operation.key.as_ref().map_or(String::new(), |key| format!(" (key {key})"));
        let node = operation.node.as_deref().map_or(String::new(), |node| format!("on {}", quote(node)));
        [
            action(operation) + &key,
            format!("process {}", operation.process),
            node,
            operation_period(operation, &instant),
        ]
    };
    example.operations.iter().map(row).collect()
}

/// When an operation ran, with times written by `instant`.
pub(super) fn operation_period(operation: &ExampleOperation, instant: impl Fn(u64) -> String) -> String {
    let start = instant(operation.start);
    match (operation.finish, operation.outcome.as_str()) {
        (Some(finish), "fail") => format!("{start} to {}, failed", instant(finish)),
        (Some(finish), _) => format!("{start} to {}", instant(finish)),
        (None, _) => format!("from {start}, outcome unknown"),
    }
}

/// Writes instants with just enough digits to tell the ends of `operations` apart.
pub(super) fn instants<'a>(
    clock: Clock,
    operations: impl IntoIterator<Item = &'a ExampleOperation>,
) -> impl Fn(u64) -> String {
    let ends = operations.into_iter().flat_map(|operation| [Some(operation.start), operation.finish]);
    let mut times: Vec<_> = ends.flatten().collect();
    times.sort_unstable();
    let closest = times.windows(2).map(|pair| pair[0].abs_diff(pair[1])).filter(|&gap| gap > 0).min();
    let dropped_digits = closest.map_or(6, u64::ilog10).min(6);
    let tiny = times.iter().all(|time| *time < 1_000_000);
    move |time| match clock {
        Clock::EventOrder => format!("event {time}"),
        Clock::Nanoseconds if tiny => format!("{time} ns"),
        Clock::Nanoseconds => {
            let fraction = time % 1_000_000_000 / 10_u64.pow(dropped_digits);
            format!("{}.{fraction:0width$} s", time / 1_000_000_000, width = 9 - dropped_digits as usize)
        }
    }
}
