//! What every row of the table of measures must keep to, and the merging of the checks' results.

use disorder_analysis::{Latency, Limit, Limits, Options, Unit, measures, models::register};
use disorder_history::LoadTotals;
use serde_json::{Value, json};

use crate::script::script;

#[test]
fn each_row_names_the_field_that_holds_its_value() {
    let latency = Some(Latency { p99_ns: 77, ..Latency::default() });
    let load = LoadTotals { duration_ns: 2_000_000_000, succeeded: 25, latency, ..LoadTotals::default() };
    let history = script().stale().read(2, 60, 70).holds("n1", 1).holds("n2", 2);
    let analysis = history.of_run(|run| run.load = Some(load)).analysis(&Options::default().joint(true));
    let json = serde_json::to_value(analysis.summary()).unwrap();
    for measure in measures::ALL.iter().filter(|measure| register::MODEL.gives(measure)) {
        let field = [&json, &json["latency"], &json["guarantees"]]
            .into_iter()
            .find_map(|it| it.get(measure.field))
            .expect(measure.field);
        let stored = field.get("lower").unwrap_or(field).as_f64();
        assert_eq!(stored, Some(measure.reported(analysis.summary()).unwrap().lower), "{}", measure.name);
    }
}

#[test]
fn each_limit_is_set_alone_and_survives_a_file() {
    for (measure, rule) in measures::limited() {
        let text = match measure.unit {
            Unit::Nanoseconds => "3ms",
            Unit::Share => "3%",
            _ => "3",
        };
        let (mut limits, limit) = (Limits::default(), Limit::parse(measure.unit, text).unwrap());
        limits.set(measure, limit);
        assert_eq!(limits.stated().collect::<Vec<_>>(), [(measure, rule.name, limit)]);
        assert_eq!(serde_json::from_value::<Limits>(json!(limits)).unwrap(), limits);
    }
}

/// Rayon splits the keys by the number of threads, so each pool merges other groups of them.
#[test]
fn the_summary_is_the_same_however_the_keys_are_grouped() {
    let history = (0..64).fold(script(), |script, n| {
        let script = script.key(&format!("k{n}")).write(1, 0, 1).write(2, 2, 3).write(3, 4, 5 + n % 7);
        let script = script.read(1 + n % 3, 20 + n % 5, 30).read(Value::Null, 0, 1).ends("fail");
        script.with("error", &format!("e{}", n % 30)).holds("n1", 1 + n % 2).holds("n2", 1 + n % 3)
    });
    let history = history.nemesis("start", Value::Null, 4).nemesis("stop", Value::Null, 22);
    let [one, several] = [1, 16].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| history.analysis(&Options::default().charts(true)))
    });
    assert!(one.summary().lost_writes > Some(0) && one.summary().faults[0].stale_reads > 0);
    assert_eq!(format!("{one:?}"), format!("{several:?}"));
}
