//! Components that are too large for any search but a linear one.

use std::time::Duration;

use disorder_analysis::Options;

use super::{Script, kinds, levels, read, summary_of};

const SIZE: u64 = 5000;

fn ring(steps: impl Fn(u64, u64) -> String) -> Script {
    (0..SIZE)
        .fold(Script::default(), |script, number| script.ending(&steps(number, (number + 1) % SIZE), "ok"))
}

fn without_budget(script: &Script) -> disorder_analysis::Summary {
    summary_of(&read(&script.text()).unwrap(), &Options::default().budget(Duration::ZERO))
}

#[test]
fn one_long_cycle_is_named_with_no_budget_at_all() {
    let by_writes = ring(|own, next| format!("k{own}+2 k{next}+1"));
    let by_writes = (0..SIZE).fold(by_writes, |script, list| script.ending(&format!("k{list}=1,2"), "ok"));
    let missing = |is_missed: fn(u64) -> bool| {
        ring(move |own, next| match is_missed(own) {
            true if is_missed((own + SIZE - 1) % SIZE) => format!("k{own}+1 k{next}="),
            true => format!("k{own}=1 k{next}="),
            false if is_missed((own + SIZE - 1) % SIZE) => format!("k{own}+1 k{next}+1"),
            false => format!("k{own}=1 k{next}+1"),
        })
    };
    for (kind, script) in [
        ("G0", by_writes),
        ("G1c", missing(|_| false)),
        ("G-single", missing(|number| number == 77)),
        ("G-nonadjacent", missing(|number| number % 2 == 0)),
        ("G2-item", missing(|_| true)),
    ] {
        let summary = without_budget(&script);
        assert_eq!(
            (kinds(&summary), summary.figures.get("transactions_on_cycles")),
            (vec![kind], Some(SIZE))
        );
        let example = summary.example.unwrap();
        assert!(
            example.edges.len() == 12 && example.description.contains("5,000 transactions"),
            "{example:?}"
        );
    }
}

#[test]
fn many_readers_that_miss_many_appends_need_no_edge_for_each_pair() {
    let summary = ring(|own, _| if own % 2 == 0 { format!("x+{own}") } else { "x=".into() }).summary();
    assert_eq!(levels(&summary), [true; 4]);
    let summary =
        without_budget(&ring(
            |own, _| if own % 2 == 0 { format!("x+{own} y=") } else { format!("y+{own} x=") },
        ));
    assert_eq!(
        (summary.anomaly_examples["G2-item"].edges.len(), summary.guarantees["serializable"] > Some(0)),
        (2, true)
    );
}

/// The first two of each knot have unread appends to one list, and the second must be first. Neither can commit before
/// the third has begun, so nothing but a choice tells that.
fn knots(count: u64) -> Script {
    (0..count).fold(Script::default(), |script, knot| {
        let next = (knot + 1) % count;
        let steps = [
            format!("s{knot}+1 a{knot}+1 c{knot}= link{knot}+1 link{next}="),
            format!("s{knot}+2 a{knot}= b{knot}+1"),
            format!("t{knot}+1 a{knot}= b{knot}= c{knot}+1"),
            format!("t{knot}+2"),
        ];
        steps.iter().fold(script, |script, steps| script.ending(steps, "ok"))
    })
}

#[test]
fn a_search_that_runs_out_leaves_its_level_undecided() {
    assert_eq!(levels(&knots(3).summary()), [true, true, false, false]);
    let summary = without_budget(&knots(500));
    assert_eq!(
        (summary.guarantees["read_committed"], summary.guarantees["snapshot_isolation"]),
        (Some(0), None)
    );
    assert!(
        summary.guarantee_details["snapshot_isolation"].incomplete.as_ref().unwrap().contains("--budget")
    );
}

#[test]
fn unread_appends_in_the_order_of_real_time_take_no_search() {
    let step = |script: Script, own: u64| {
        script.at(&format!("x+{own} k{}= k{own}+1", own + 1), [2 * own, 2 * own + 1])
    };
    let script = (1..SIZE).fold(super::concurrent("a= b+1 | b= a+1"), step);
    assert_eq!(levels(&without_budget(&script)), [true, true, false, false]);
}
