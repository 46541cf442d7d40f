//! The forms in which Jepsen and Maelstrom record sets, and what is refused.

use disorder_analysis::{Analysis, Options, Summary};
use serde_json::json;

use super::{read, script};

/// Each operation is its `f`, the value of its invocation, and that of its completion.
fn edn(operations: &[[&str; 3]]) -> Summary {
    let events = |[f, given, returned]: &[&str; 3]| {
        format!(
            "{{:process 0 :type :invoke :f :{f} :value {given}}}\n{{:process 0 :type :ok :f :{f} :value {returned}}}\n"
        )
    };
    let history = read(&operations.iter().map(events).collect::<String>()).unwrap();
    Analysis::new(&history, &Options::default()).summary().clone()
}

#[test]
fn jepsens_sets_with_keys_or_without_and_maelstroms_broadcast() {
    for (operations, keys) in [
        ([["add", "1", "1"], ["add", "2", "2"], ["read", "nil", "#{2}"]], 1),
        ([["add", "[:a 1]", "[:a 1]"], ["add", "[:b 1]", "[:b 1]"], ["read", "[:a nil]", "[:a #{}]"]], 2),
        (
            [
                ["broadcast", "1", "1"],
                ["broadcast", "2", "2"],
                ["read", "nil :final? true", "[2] :final? true"],
            ],
            1,
        ),
    ] {
        let summary = edn(&operations);
        assert_eq!(
            (&*summary.model, summary.keys.len(), summary.lost_writes),
            ("set", keys, Some(1)),
            "{operations:?}"
        );
    }
}

#[test]
fn an_element_is_the_same_in_an_add_and_in_a_read() {
    for [added, returned] in [
        ["7", "\"7\""],
        ["7N", "7.0"],
        [":a", "\"a\""],
        ["\"a \\\"b\\\",\"", "\"a \\\"b\\\",\""],
        ["\"007\"", "\"007\""],
        ["-9223372036854775808", "-9223372036854775808"],
        ["123456789012345678901234567890", "123456789012345678901234567890"],
        ["{:id 1, 2 [3]}", "{2 [3], :id 1}"],
    ] {
        let summary = edn(&[["add", added, added], ["read", "nil", &format!("[{returned}]")]]);
        assert_eq!((summary.linearizable, summary.lost_writes), (Some(true), Some(0)), "{added}");
    }
}

#[test]
fn an_element_that_is_listed_twice_counts_once() {
    let summary = script().add(1, [0, 10]).read(2, &[1, 1], [20, 30]).summary();
    assert_eq!(summary.linearizable, Some(true));
    assert!(summary.notes.iter().any(|note| note.starts_with("1 read listed an element twice")));
}

#[test]
fn what_could_be_misjudged_is_refused() {
    let three = script().add(1, [0, 1]).add(2, [2, 3]).add(3, [4, 5]);
    for (history, cause) in [
        (
            three.clone().operation(7, "add", json!(2), "info", [6, 7]),
            "line 7: the element 2 was already added at line 3",
        ),
        (three.clone().operation(7, "add", json!(null), "ok", [6, 7]), "line 7: the add has no element"),
        (
            three.clone().read(7, &[1], [6, 7]).operation(7, "read", json!(6), "ok", [8, 9]),
            "line 10: the value `6` is not what a read of a set",
        ),
        (three.clone().operation(7, "remove", json!(1), "ok", [6, 7]), "a set, which has add and read"),
        (
            three.operation(7, "read", json!(["b'1'", "b'2'", "b'3'"]), "ok", [6, 7]),
            "such as b'1', and adds such as 1",
        ),
    ] {
        let refusal = history.history().unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}
