//! What a run records about itself.

use disorder_history::{
    BlindSpot, Breakdown, End, Ending, Fact, Hidden, History, Intent, Latency, LoadTotals, ReadError,
    ReadOptions, RunLog,
};

const OPERATION: &str = r#"{"type":"invoke","f":"write","process":0,"key":"k","value":1,"time":5}
{"type":"ok","f":"write","process":0,"key":"k","value":1,"time":6}
"#;

fn lines(facts: &[Fact]) -> String {
    let mut lines = Vec::new();
    facts.iter().zip(0..).for_each(|(fact, time)| fact.append_to(&mut lines, time));
    String::from_utf8(lines).unwrap()
}

fn read(text: &str) -> Result<History, ReadError> {
    disorder_history::read(format!("{text}{OPERATION}").as_bytes(), "history", &ReadOptions::default())
}

#[test]
fn facts_read_back_as_they_were_written_and_are_no_faults() {
    let name = "\"quoted\"\né".to_owned();
    let intent =
        Intent { name, seed: u64::MAX, writes: 1e-7, cas: 1.0, key_operations: Some(2), ..Intent::default() };
    let load = LoadTotals {
        sent: 3,
        latency: Some(Latency { p99_ns: 9, ..Latency::default() }),
        ..LoadTotals::default()
    };
    let spot = BlindSpot::new(Hidden::Measure("i".into()), "too few").at_least(2.0).below(4.5);
    let end = End { how: Ending::Error, error: Some("first\nsecond".into()) };
    let breakdown = |kind| Fact::Breakdown { kind, reason: "why".into() };
    let history = read(&lines(&[
        Fact::begin(intent.clone()),
        Fact::Store { version: "7".into() },
        Fact::LoadBegins,
        Fact::Stall { length_ns: 90 },
        Fact::Stall { length_ns: 60 },
        Fact::BlindSpot(spot.clone()),
        Fact::Warning { text: "true".into() },
        Fact::LoadEnded(load),
        breakdown(Breakdown::Crashed),
        breakdown(Breakdown::Stuck),
        Fact::End(end.clone()),
    ]))
    .unwrap();
    let expected = RunLog {
        intent,
        store_version: Some("7".into()),
        load_start: Some(2),
        load: Some(load),
        blind_spots: vec![spot],
        warnings: vec!["too few".into(), "true".into()],
        stall_ns: Some(90),
        stalled_ns: 150,
        breakdown: Some((Breakdown::Crashed, "why".into())),
        end: Some(end),
    };
    assert_eq!(
        (history.run(), history.nemesis(), history.time_unit_doubt()),
        (Some(&expected), &[][..], None)
    );
}

#[test]
fn facts_that_cannot_be_trusted_are_refused() {
    let begin = lines(&[Fact::begin(Intent::default())]);
    for (text, cause) in [
        (lines(&[Fact::LoadBegins]), "line 1: the run's first line is missing"),
        (begin.repeat(2), "line 2: a second run begins here"),
        (begin.replace("\"format\":2", "\"format\":99"), "format 99 is newer"),
        (begin.replace("begin", "sunrise"), "unknown variant `sunrise`"),
    ] {
        let error = read(&text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn another_nemesis_may_have_an_action_called_run() {
    let history =
        read("{\"type\":\"info\",\"f\":\"run\",\"process\":\"nemesis\",\"value\":\"x\",\"time\":1}\n")
            .unwrap();
    assert_eq!((history.run(), history.nemesis().len()), (None, 1));
}
