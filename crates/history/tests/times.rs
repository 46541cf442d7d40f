//! Units of time, equal times, and times that step back.

use crate::support::{assert_refused, json_lines, operations, read};
use disorder_history::{Clock, History, Operation, Outcome, ReadOptions, TimeUnit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn write(start: &str, end: &str) -> String {
    let [start, end] = [start, end].map(|time| time.replace(' ', "\\u0020"));
    json_lines(&[&format!("invoke write 0 - 1 {start}"), &format!("ok write 0 - 1 {end}")])
}

fn read_as(text: &str, unit: TimeUnit) -> Result<History, String> {
    let options = ReadOptions::default().with_time_unit(unit);
    disorder_history::read(text.as_bytes(), "h", &options).map_err(|error| error.to_string())
}

fn duration(history: &History) -> u64 {
    let operation = history.key(0).operation(0);
    operation.finish().unwrap() - operation.start()
}

#[test]
fn times_since_1970_are_recognised_and_that_is_said() {
    let cases = [
        ("1797868449", "1797868451", 2_000_000_000, "as seconds"),
        ("1797868449", "1797868449.0020000009", 2_000_000, "as seconds"),
        ("1797868449000", "1797868449002", 2_000_000, "as milliseconds"),
        ("1797868449000.5", "1797868449002", 1_500_000, "as milliseconds"),
        ("1797868449000000", "1797868449002000", 2_000_000, "as microseconds"),
    ];
    for (start, end, expected, unit) in cases {
        let events = write(start, end);
        let jepsens = format!("[{}]", events.replace('{', "{\"index\":0,"));
        for history in [events, jepsens, format!("op,value,start,end\nset,1,{start},{end}")].map(read) {
            assert_eq!((duration(&history), history.time_unit_doubt()), (expected, None), "{start}");
            assert!(history.warnings()[0].contains(unit), "{start}");
        }
    }
}

#[test]
fn nanoseconds_that_look_like_a_date_stay_nanoseconds() {
    let cases = [
        ("1797868449", "1799868449", false),
        ("1797868449000", "1797870449000", false),
        ("1797868449000000000", "1797868449000000002", false),
        ("1797868449000000", "1797868449200000", true),
        ("10", "20", true),
    ];
    for (start, end, in_doubt) in cases {
        let history = read(write(start, end));
        assert_eq!(history.key(0).operation(0).start().to_string(), start);
        assert_eq!((history.time_unit_doubt().is_some(), history.warnings().len()), (in_doubt, 0), "{start}");
    }
}

#[test]
fn a_stated_unit_holds_for_operations_and_faults() {
    let text = write("1.5", "4") + "{\"process\":\"nemesis\",\"time\":2}";
    let history = read_as(&text, TimeUnit::Milliseconds).unwrap();
    assert_eq!((duration(&history), history.nemesis()[0].time), (2_500_000, 2_000_000));

    let dated = write("1797868449000", "1797868449002");
    let history = read_as(&dated, TimeUnit::Nanoseconds).unwrap();
    assert_eq!((duration(&history), history.time_unit_doubt(), history.warnings().len()), (2, None, 0));
    assert!(read_as(&dated, TimeUnit::Seconds).unwrap_err().contains("line 1: the time is too large"));
    assert_refused(text, 1, "--time-unit");
}

#[test]
fn a_date_brings_its_own_unit() {
    let history = read(write("\"2026-01-31T12:00:00Z\"", "\"2026-01-31T14:00:00.25+02:00\""));
    assert_eq!(duration(&history), 250_000_000);
    assert_eq!(
        duration(&read("op,value,start,end\nset,1,2026-01-31 12:00:00,2026-01-31 12:00:00.001")),
        1_000_000
    );
    assert_refused(write("5", "\"2026-01-31T12:00:00Z\""), 2, "others are bare numbers");
}

#[test]
fn dates_are_read_as_databases_and_languages_print_them() {
    let same_moment = [
        "2026-03-05T13:00:01.5+0100",
        "2026-03-05 13:00:01.5+01",
        "2026-03-05T12:00:01,500Z",
        "2026-03-05 12:00:01.5 UTC",
        "2026-03-05 07:00:01.5 -0500 EST m=+0.001",
        "2026-03-05T13:00:01.500+01:00[Europe/Paris]",
    ];
    for end in same_moment {
        assert_eq!(
            duration(&read(write("\"2026-03-05T12:00Z\"", &format!("{end:?}")))),
            1_500_000_000,
            "{end}"
        );
    }
    let java = |time: &str, zone: &str| format!("\"Thu Mar 05 {time} {zone} 2026\"");
    assert_eq!(duration(&read(write(&java("12:00:00", "CET"), &java("12:00:02", "CET")))), 2_000_000_000);
    assert_refused(write(&java("12:00:00", "CET"), &java("13:00:02", "CEST")), 2, "different zones");
    assert_refused(write("\"2026-03-05T12:00:00+01:00\"", "\"2026-03-05T12:00:01\""), 2, "some have none");
    for unclear in ["03/05/2026 12:00:00", "2026-03-05 01:00:00 PM", "2026-03-05 12:00:00 GMT+1"] {
        assert_refused(write(&format!("{unclear:?}"), "5"), 1, "or a date such as");
    }
}

#[test]
fn a_duration_may_stand_for_the_end() {
    for (names, cells) in [
        ("start_s,latency_ms", "7,2.5"),
        ("start,took", "2026-03-05 12:00:00,2.5ms"),
        ("start,duration", "7,2500000"),
    ] {
        assert_eq!(duration(&read(format!("op,value,{names}\nset,1,{cells}"))), 2_500_000, "{names}");
    }
    assert_eq!(duration(&read("op,value,start,end,latency\nset,1,10,30,5")), 20);
}

#[test]
fn an_end_after_all_else_is_a_timeout_if_the_client_goes_on() {
    let history = table(&["0,get,x,9,0,1000", "0,set,x,1,10,20", "1,get,x,1,30,1000"]);
    assert_eq!(
        operations(&history),
        ["x: 0 read nil Unknown 0..", "x: 0 write 1 Ok 10..20", "x: 1 read 1 Ok 30..1000"]
    );
    assert!(history.warnings()[0].ends_with("so it counts as a timeout"));
}

#[test]
fn a_small_step_back_keeps_the_clock_and_the_order() {
    let rows =
        ["invoke write 0 - 1 1000", "ok write 0 - 1 2000", "invoke read 1 - null 1900", "ok read 1 - 1 9000"];
    let history = read(format!("[{}]", json_lines(&rows).replace('{', "{\"index\":0,")));
    assert_eq!(operations(&history), ["nil: 0 write 1 Ok 1000..2000", "nil: 1 read 1 Ok 2001..9000"]);
    assert_eq!((history.clock(), history.largest_step_back()), (Clock::Nanoseconds, 100));
    assert!(history.warnings()[0].starts_with("line 3: the time steps back by at most 100 ns"));
}

fn table(rows: &[&str]) -> History {
    read(format!("client,op,key,value,start,end\n{}\n", rows.join("\n")))
}

#[test]
fn a_process_keeps_its_order_at_equal_times_and_others_stay_concurrent() {
    let history = table(&["0,set,x,1,0,10", "0,get,x,1,10,20", "1,set,x,2,5,10", "2,get,x,2,10,20"]);
    assert_eq!(
        operations(&history),
        ["x: 0 write 1 Ok 0..10", "x: 1 write 2 Ok 5..11", "x: 2 read 2 Ok 10..20", "x: 0 read 1 Ok 11..20"]
    );
    assert!(history.warnings().is_empty());
}

#[test]
fn a_tie_that_remains_is_noted() {
    let rows = ["0,set,x,1,0,10", "0,get,x,1,10,20", "1,set,x,2,0,10", "1,get,x,2,10,20"];
    assert!(table(&rows).warnings()[0].starts_with("line 5: an operation starts at the time"));
    assert!(table(&[rows[0], rows[1], "1,set,y,2,0,10", "1,get,y,2,10,20"]).warnings().is_empty());

    let backwards = table(&["0,get,x,1,9,9", "0,get,x,1,5,5", "0,set,x,1,5,5"]);
    assert_eq!((backwards.key(0).operation(1).start(), backwards.warnings().len()), (5, 1));
}

fn precedes(a: Operation, b: Operation) -> bool {
    a.finish().is_some_and(|finish| finish < b.start())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Each write's value is its index in `given`.
    #[test]
    fn ties_change_no_order_between_processes(
        steps in prop::collection::vec((0..3usize, 0..2u8, 0..2u64, 0..2u64, 0..5u8), 1..14),
        on_one_line: bool,
    ) {
        let (mut clocks, mut given, mut rows) = ([0; 3], Vec::new(), Vec::new());
        for (value, (process, key, wait, length, ending)) in steps.into_iter().enumerate() {
            let start = clocks[process] + wait;
            clocks[process] = start + length;
            given.push((start, start + length));
            rows.push(format!("invoke write {process} {key} {value} {start}"));
            let kind = ["fail", "info"].get(usize::from(ending)).unwrap_or(&"ok");
            rows.push(format!("{kind} write {process} {key} {value} {}", start + length));
        }
        let text = json_lines(&rows.iter().map(String::as_str).collect::<Vec<_>>());
        let history = read(if on_one_line { text.replace('\n', "") } else { text });
        let index = |operation: Operation| operation.value().to_string().parse::<usize>().unwrap();
        let all: Vec<_> = history.keys().flat_map(|key| key.operations().map(move |op| (key.key(), op))).collect();
        for (&(key, a), &(other_key, b)) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
            prop_assert!(a.finish() >= Some(a.start()));
            let by_time = given[index(a)].1 < given[index(b)].0;
            if a.process() != b.process() {
                prop_assert!(precedes(a, b) == by_time || (key != other_key && !by_time));
            } else if index(a) < index(b) {
                prop_assert!(a.start() <= b.start() && !precedes(b, a));
                let matters = key == other_key && a.outcome() == Outcome::Ok && b.outcome() != Outcome::Fail;
                prop_assert!(precedes(a, b) || !matters || !history.warnings().is_empty());
            }
        }
    }
}
