//! Misreadings that would become false alarms or wrong scores.

use crate::support::{assert_refused, json_lines, operations, read, try_read};
use disorder_history::{Clock, Event, EventKind, FaultEdge, FaultEvent, ReadOptions, Value, escape};
use serde_json::json;

fn read_rows(rows: &[&str]) -> Vec<String> {
    operations(&read(json_lines(rows)))
}

/// EDN from rows of `type f process value time`.
fn edn(rows: &[&str]) -> String {
    let line = |row: &&str| {
        let [kind, f, process, value, time] = row.split(' ').collect::<Vec<_>>()[..] else { panic!("{row}") };
        format!("{{:type :{kind} :f :{f} :process {process} :value {value} :time {time}}}\n")
    };
    rows.iter().map(line).collect()
}

#[test]
fn what_is_written_reads_back() {
    let mut file = Vec::new();
    let (key, node) = ("a\"\n", Some("1"));
    let write = Event {
        kind: EventKind::Invoke,
        function: "write",
        process: 3,
        key,
        value: &json!(i64::MIN),
        node,
        error: None,
    };
    write.append_to(&mut file, 1);
    FaultEvent {
        edge: FaultEdge::Stop,
        id: 4,
        kind: "pause",
        description: "n1",
        nodes: &[],
        expect_effect: false,
        output: "",
    }
    .append_to(&mut file, 2);
    Event { kind: EventKind::Info, error: Some("timeout"), ..write }.append_to(&mut file, 3);
    let last = Event { function: "final_read", process: 4, value: &json!(null), ..write };
    last.append_to(&mut file, 4);
    Event { kind: EventKind::Ok, value: &json!(9), ..last }.append_to(&mut file, 5);

    let history = read(file);
    assert_eq!(operations(&history), [format!("a\"\\n: 3 write {} Unknown 1..3", i64::MIN)]);
    let register = history.key(0);
    assert_eq!(register.operation(0).value(), Value::Integer(i64::MIN));
    assert_eq!((register.operation(0).node(), register.operation(0).error()), (node, Some("timeout")));
    assert_eq!(register.final_reads().map(|read| read.value()).collect::<Vec<_>>(), [Value::Integer(9)]);
    let fault = &history.nemesis()[0];
    assert_eq!((fault.time, &*fault.function, fault.id), (2, "stop", Some(4)));
    assert_eq!((fault.fault.as_deref(), fault.description.as_deref()), (Some("pause"), Some("n1")));
}

#[test]
fn a_delete_and_a_compare_and_set_read_back() {
    let calls = [
        ("cas", json!([null, 7]), EventKind::Ok),
        ("cas", json!([-1, 7]), EventKind::Fail),
        ("delete", json!(null), EventKind::Ok),
    ];
    let mut file = Vec::new();
    for (time, (function, value, kind)) in (0..).step_by(2).zip(calls) {
        let end = Event { kind, function, process: 0, key: "x", value: &value, node: None, error: None };
        Event { kind: EventKind::Invoke, ..end }.append_to(&mut file, time);
        end.append_to(&mut file, time + 1);
    }
    let history = read(file);
    assert_eq!(
        operations(&history),
        ["x: 0 cas nil 7 Ok 0..1", "x: 0 cas -1 7 Fail 2..3", "x: 0 write nil Ok 4..5"]
    );
    assert!(history.warnings().is_empty());
    assert_refused(json_lines(&["invoke delete 0 - 5 1"]), 1, "neither nil nor [key nil]");
}

#[test]
fn values_are_one_exactly_when_they_spell_the_same() {
    let groups: [&[&str]; 9] = [
        &["7", "\"7\"", "7.0", "0.7e1", "\"\\u0037\""],
        &["\"007\""],
        &["-7", "\"-7\""],
        &["0", "-0", "0e9"],
        &["9007199254740992"],
        &["9007199254740993", "9.007199254740993e15"],
        &["18446744073709551615", "\"18446744073709551615\""],
        &["\"null\""],
        &["\"\""],
    ];
    let spellings =
        groups.iter().enumerate().flat_map(|(group, all)| all.iter().map(move |value| (group, value)));
    let rows: Vec<_> = spellings
        .clone()
        .enumerate()
        .map(|(n, (_, value))| format!("invoke write {n} - {value} {n}"))
        .collect();
    let history = read(json_lines(&rows.iter().map(String::as_str).collect::<Vec<_>>()));
    let ids: Vec<_> = spellings
        .zip(history.key(0).operations())
        .map(|((group, _), op)| (group, op.value_id().unwrap()))
        .collect();
    for (a, b) in ids.iter().flat_map(|a| ids.iter().map(move |b| (a, b))) {
        assert_eq!(a.0 == b.0, a.1 == b.1, "{a:?} {b:?}");
    }
}

#[test]
fn the_initial_value_has_no_id() {
    let text =
        json_lines(&["invoke write 0 - null 1", "invoke write 1 - 0 2", "invoke write 2 - \"a\\u0020b\" 3"]);
    for (initial, index) in [("nil", 0), ("null", 0), ("0", 1), ("\"0\"", 1), ("a b", 2), ("\"a b\"", 2)] {
        let history =
            disorder_history::read(text.as_bytes(), "h", &ReadOptions::default().with_initial(initial))
                .unwrap();
        let without_id: Vec<_> =
            (0..3).filter(|&op| history.key(0).operation(op).value_id().is_none()).collect();
        assert_eq!(without_id, [index], "{initial}");
        assert_eq!(history.initial(), history.key(0).operation(index).value());
    }
}

#[test]
fn times_keep_every_digit() {
    assert_eq!(
        read_rows(&["invoke write 0 - 1 1.700000000000000001e18", "ok write 0 - 1 1700000000000000003"]),
        ["nil: 0 write 1 Ok 1700000000000000001..1700000000000000003"]
    );
    for time in ["1.5", "9223372036854775808", "1e999999999999", "\"noon\""] {
        assert_refused(
            json_lines(&[&format!("invoke write 0 - 1 {time}")]),
            1,
            "whole number of nanoseconds",
        );
    }
}

#[test]
fn in_json_lines_time_is_the_truth() {
    assert_eq!(
        read_rows(&[
            "invoke read 1 - null 20",
            "ok read 1 - 1 30",
            "invoke write 0 - 1 5",
            "ok write 0 - 1 20"
        ]),
        ["nil: 0 write 1 Ok 5..20", "nil: 1 read 1 Ok 20..30"]
    );
    assert_refused(json_lines(&["invoke write 0 - 1 5", "ok write 0 - 1 -"]), 2, "no `time`");
    assert_refused(json_lines(&["invoke write 0 - 1 -", "ok write 0 - 1 5"]), 1, "no `time`");
    assert_refused(json_lines(&["invoke write 0 - 1 -5"]), 1, "negative");
}

#[test]
fn in_jepsens_formats_order_is_the_truth() {
    let with_times = |times: [&str; 4]| {
        let rows = ["invoke write 0 1", "ok write 0 1", "invoke read 1 nil", "ok read 1 nil"];
        let rows: Vec<_> = rows.iter().zip(times).map(|(row, time)| format!("{row} {time}")).collect();
        read(edn(&rows.iter().map(String::as_str).collect::<Vec<_>>()))
    };
    let tied = with_times(["10", "20", "20", "20"]);
    assert_eq!(operations(&tied), ["nil: 0 write 1 Ok 10..20", "nil: 1 read nil Ok 21..21"]);
    assert_eq!(tied.clock(), Clock::Nanoseconds);

    let flawed =
        [(["10", "20", "15", "30"], 1), (["10", "20", "nil", "30"], 1), (["-1"; 4], 0), (["0"; 4], 0)];
    for (times, warnings) in flawed {
        let history = with_times(times);
        assert_eq!(operations(&history), ["nil: 0 write 1 Ok 1..2", "nil: 1 read nil Ok 3..4"]);
        assert_eq!((history.clock(), history.warnings().len()), (Clock::EventOrder, warnings));
    }
}

#[test]
fn a_fault_without_a_time_does_not_cost_the_clock() {
    let history = read(edn(&["invoke write 0 1 10", "info kill :nemesis [1] nil", "ok write 0 1 20"]));
    assert_eq!((history.clock(), history.nemesis()[0].time), (Clock::Nanoseconds, 10));
    assert_eq!(history.nemesis()[0].description.as_deref(), Some("[1]"));
}

#[test]
fn what_never_ended_is_unknown_and_a_process_may_go_on_after_info() {
    assert_eq!(
        read_rows(&[
            "invoke write 0 - 1 1",
            "info write 0 - - 2",
            "invoke write 0 - 2 3",
            "invoke read 1 - 5 4"
        ]),
        ["nil: 0 write 1 Unknown 1..2", "nil: 0 write 2 Unknown 3..", "nil: 1 read nil Unknown 4.."]
    );
}

#[test]
fn a_write_has_the_value_of_its_invocation() {
    let history = read(json_lines(&["invoke write 0 - 1 1", "ok write 0 - 2 2"]));
    assert_eq!(operations(&history), ["nil: 0 write 1 Ok 1..2"]);
    assert!(history.warnings()[0].starts_with("line 2: a write ends with another value"));
    assert_refused(json_lines(&["invoke write 0 - null 1", "ok write 0 - 2 2"]), 2, "a write of nil ends as");
}

#[test]
fn a_pair_is_a_keyed_write_or_a_plain_compare_and_set() {
    assert_eq!(read_rows(&["invoke write 0 - [0,3] 1"]), ["0: 0 write 3 Unknown 1.."]);
    assert_eq!(read_rows(&["invoke cas 0 - [0,3] 1"]), ["nil: 0 cas 0 3 Unknown 1.."]);
    assert_eq!(read_rows(&["invoke cas 0 - [5,[0,3]] 1"]), ["5: 0 cas 0 3 Unknown 1.."]);
}

#[test]
fn a_read_may_learn_its_key_when_it_ends() {
    let rows =
        ["invoke read 0 - null 1", "ok read 0 - [4,3] 2", "invoke read 0 - null 3", "fail read 0 - null 4"];
    let history = read(json_lines(&rows));
    assert_eq!(operations(&history), ["4: 0 read 3 Ok 1..2"]);
    assert!(history.warnings()[0].starts_with("line 3: a read that names no key"));
}

#[test]
fn events_that_do_not_pair_up_are_refused() {
    let cases = [
        ("ok write 1 1 1 20", "a completion with no invocation"),
        ("invoke read 0 1 null 20", "two operations in flight: the one from line 1"),
        ("ok read 0 1 1 20", "a write ends as a read"),
        ("fail write 0 2 1 20", "the key was 1 and is now 2"),
        ("ok write 0 1 1 9", "ends at 9, before it starts at 10"),
        ("invoke write 1 - 2 20", "has no key, though others have one"),
    ];
    for (row, cause) in cases {
        assert_refused(json_lines(&["invoke write 0 1 1 10", row]), 2, cause);
    }
    assert_refused(json_lines(&["invoke cas 0 1 [5,2] 10", "ok read 0 1 1 20"]), 2, "`found another value`");
    let overlap = ["invoke write 0 1 1 10", "ok write 0 1 1 20", "invoke read 0 1 null 19"];
    assert_refused(json_lines(&overlap), 3, "two operations in flight");
}

#[test]
fn what_is_unsupported_or_ambiguous_is_refused() {
    let cases = [
        ("invoke append 1 - 1 1", "the function `\"append\"` is not supported"),
        ("done write 1 - 1 1", "none of invoke, ok, fail and info"),
        ("invoke txn 1 - [[\"r\",1,null],[\"w\",1,2]] 1", "Transactions over registers"),
        ("invoke txn 1 - [[\"append\",1,2]] 1", "Lists and registers cannot be mixed"),
        ("invoke read 1 - {\"x\":null,\"y\":null} 1", "each key is scored alone"),
        ("invoke write 1 - 1.5 1", "must be whole"),
        ("invoke write 1 - \"\\ud800\" 1", "not valid UTF-8"),
        ("invoke cas 1 1 [2,3,4] 1", "names another key"),
        ("invoke cas 1 - 1 1", "neither [old new]"),
        ("invoke write - - 1 1", "no `process`"),
        ("invoke write 1 - - 1", "no `value`"),
        ("invoke write 1 - 1,\"Value\":2 1", "`Value` is given twice"),
    ];
    for (row, cause) in cases {
        assert_refused(json_lines(&["invoke read 0 - null 0", row]), 2, cause);
    }
    assert_refused("\ntype,f,value\n", 2, "expected a history");
}

#[test]
fn a_file_without_operations_is_refused() {
    for text in
        ["", " \n", "[]", "()", "; nothing", "{:process :nemesis :f :start}", "INFO jepsen.core - Hello"]
    {
        assert_eq!(try_read(text).unwrap_err().to_string(), "h: the history has no operations", "{text}");
    }
}

#[test]
fn keys_come_in_natural_order() {
    let keys = ["\"k10\"", "\"k2\"", "10", "\"9\"", "\"k02\"", "\"a\""];
    let rows: Vec<_> =
        keys.iter().enumerate().map(|(n, key)| format!("invoke write {n} {key} 1 1")).collect();
    let history = read(json_lines(&rows.iter().map(String::as_str).collect::<Vec<_>>()));
    let order: Vec<_> = history.keys().map(|register| register.key().to_string()).collect();
    assert_eq!(order, ["9", "10", "a", "k02", "k2", "k10"]);
}

#[test]
fn control_characters_are_escaped_for_display() {
    assert_eq!(escape("é\x1b[2J\r\u{9b}\u{202e}"), "é\\u{1b}[2J\\r\\u{9b}\\u{202e}");
    assert_eq!(Value::Text("a\x07").to_string(), "a\\u{7}");
    assert_refused("{\"type\":\x1b[2J}\n", 1, "found `\\u{1b}[2J}`");
}

#[test]
fn a_compare_and_set_may_be_a_flat_triple_and_a_delete_may_name_its_key() {
    assert_eq!(read_rows(&["invoke cas 0 - [5,0,3] 1"]), ["5: 0 cas 0 3 Unknown 1.."]);
    assert_eq!(read_rows(&["invoke delete 0 - [5,null] 1", "ok delete 0 - 1 2"]), ["5: 0 write nil Ok 1..2"]);
}

#[test]
fn an_event_may_be_a_vector() {
    for text in [
        crate::support::samples::OTHER_SHAPES[3],
        "[0, :invoke, :write, [:x 5]]\n[:nemesis :info]\n[0 :info :write]",
    ] {
        assert_eq!(operations(&read(text)), ["x: 0 write 5 Unknown 1..3"]);
    }
    assert_refused("[[0 :invoke :write :x 5]]", 1, "a number follows the value");
}

#[test]
fn only_a_read_that_fails_for_want_of_its_key_is_a_read_of_nil() {
    let failed = |f: &str, value: &str, error: &str| {
        read(format!("0\t:invoke\t:{f}\t[3 {value}]\n0\t:fail\t:{f}\t[3 {value}]\t{error}\n"))
    };
    for error in ["[:key-does-not-exist not found]", ":key-does-not-exist", "[20 \"key does not exist\"]"] {
        let history = failed("read", "nil", error);
        assert_eq!(operations(&history), ["3: 0 read nil Ok 1..2"]);
        assert!(history.warnings()[0].ends_with("Knossos ignores such reads"));
        assert_eq!(operations(&failed("cas", "[1 2]", error)), ["3: 0 cas 1 2 Fail 1..2"]);
    }
    assert_eq!(operations(&failed("read", "nil", "[20 \"busy\"]")), ["3: 0 read nil Fail 1..2"]);
}

#[test]
fn an_integer_that_comes_back_as_a_string_is_noted() {
    let warnings = |written: &str, returned: &str| {
        let (write, ok) = (format!("invoke write 0 - {written} 1"), format!("ok read 1 - {returned} 3"));
        read(json_lines(&[&write, "invoke read 1 - null 2", &ok])).warnings().concat()
    };
    assert!(warnings("8", "\"8\"").starts_with("line 3: 8 came back as \"8\""));
    assert!(warnings("\"8\"", "8").starts_with("line 3: \"8\" came back as 8"));
    assert_eq!(warnings("8", "8") + &warnings("\"8\"", "\"8\""), "");
}

#[test]
fn a_refusal_of_another_data_type_names_its_checker() {
    let cases = [
        ("txn", "[[\"append\",1,2]]", "Elle"),
        ("incr", "1", "--model counter"),
        ("remove", "1", "jepsen.checker"),
        ("acquire", "null", "--model lock"),
        ("poll", "null", "--model watch"),
        ("enqueue", "1", "Knossos"),
    ];
    for (f, value, checker) in cases {
        assert_refused(json_lines(&[&format!("invoke {f} 0 - {value} 1")]), 1, checker);
    }
}
