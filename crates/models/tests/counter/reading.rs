//! Histories of counters as others write them, and what is refused.

use super::{read, summary};

/// Each operation is its `f`, and the values of its invocation and completion.
fn edn(operations: &[[&str; 3]]) -> String {
    let event = |kind, f, value| format!("{{:process 0 :type :{kind} :f :{f} :value {value}}}\n");
    operations.iter().map(|[f, given, result]| event("invoke", f, given) + &event("ok", f, result)).collect()
}

#[test]
fn the_model_is_told_from_the_content() {
    let (one, none) = (["add", "1", "1"], ["read", "nil", "nil"]);
    let late_read = [vec![one; 20_000], vec![["read", "nil", "20000"]]].concat();
    for (operations, model) in [
        (vec![one, ["read", "nil", "1"]], "counter"),
        (vec![one, ["read", "nil", "[1]"]], "set"),
        (vec![none, one, one, one], "counter"),
        (vec![none, one, ["add", "2", "2"]], "set"),
        (vec![["incr", "nil", "1"], ["get", "nil", "\"1\""]], "counter"),
        (
            vec![["add", "[7 2]", "[7 2]"], ["read", "[7 nil]", "[7 2]"], ["read", "[8 nil]", "[8 nil]"]],
            "counter",
        ),
        (late_read, "counter"),
    ] {
        let summary = summary(&read(&edn(&operations)).unwrap());
        assert_eq!((&*summary.model, summary.linearizable), (model, Some(true)), "{:?}", &operations[..2]);
    }
}

#[test]
fn maelstroms_final_reads_show_a_loss() {
    let history =
        edn(&[["add", "3", "3"], ["add", "-1", "-1"], ["read", "nil :final? true", "3 :final? true"]]);
    assert_eq!(summary(&read(&history).unwrap()).lost_writes, Some(1));
}

#[test]
fn what_could_be_misjudged_is_refused_with_its_cause() {
    let (one, total, large) = (["add", "1", "1"], ["read", "nil", "1"], "2000000000000000000");
    let rows = (0..12).map(|time| format!("0,incr,1,{0}1,{0}2\n", time + 1));
    for (history, cause) in [
        (edn(&[one, total, ["add", "nil", "nil"]]), "the add has no amount"),
        (edn(&[one, total, ["add", "0.5", "0.5"]]), "must be whole"),
        (edn(&[one, total, ["read", "nil", "\"many\""]]), "holds whole numbers"),
        (edn(&[one, total, ["read", "nil", "[1 2 3]"]]), "no read of a counter returns"),
        (edn(&[one, total, ["write", "1", "1"]]), "which has add, increment and read"),
        (edn(&[total, ["add", large, large], ["add", large, large]]), "more than 2^61"),
        (edn(&[["inc", "nil", "1"], ["inc", "5", "5"]]), "--field add=NAME"),
        (edn(&[["inc", "5", "5"], total]), "--field add=NAME"),
        (
            format!("client,op,value,start,end\n{}", String::from_iter(rows)),
            "every increment has the value 1",
        ),
    ] {
        let error = read(&history).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn published_histories_have_their_verdicts() {
    let Some(rows) = crate::known::published("counter") else { return };
    assert_eq!(rows.len(), 4);
    for (row, summary) in rows {
        let is_valid = summary.anomaly_count == 0 && summary.stale_reads == Some(0);
        assert_eq!([summary.model, is_valid.to_string()], row[1..3], "{row:?}");
    }
}
