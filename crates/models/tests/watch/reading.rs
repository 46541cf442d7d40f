//! The forms in which a history of watches comes.

use serde_json::{Value, json};

use super::Watches;
use crate::events::{Events, assert_refused, kinds, summary_of};

#[test]
fn every_form_gives_the_same_answer() {
    let events =
        Events::default().watch(1, [0, 1]).put(1, [2, 3]).write(None, "ok", 2, [4, 5]).put(3, [6, 7]);
    let events = events.ask(0, "poll", "ok", json!([[2, "x", null], [3]]), [8, 9]).text();
    let table = "client,op,key,value,revision,start,end\n0,watch,,1,,0,1\n1,put,x,1,1,2,3\n1,del,x,,2,4,5\n1,put,x,3,3,6,7\n\
                 0,poll,,\"[[2,\"\"x\"\",null],[3]]\",,8,9\n";
    let edn = "{:type :invoke, :f :watch, :value 1, :process 0} {:type :ok, :f :watch, :process 0}
               {:type :invoke, :f :write, :key :x, :value 1, :process 1} {:type :ok, :f :write, :revision 1, :process 1}
               {:type :invoke, :f :write, :key :x, :value nil, :process 1} {:type :ok, :f :write, :revision 2, :process 1}
               {:type :invoke, :f :write, :key :x, :value 3, :process 1} {:type :ok, :f :write, :revision \"3\", :process 1}
               {:type :invoke, :f :poll, :process 0} {:type :ok, :f :poll, :value [[2 :x nil] [3]], :process 0}";
    for (history, aliases) in [
        (events.clone(), &[][..]),
        (events.replace("revision", "seq"), &["revision=seq"]),
        (events.replace("process", "client"), &[]),
        (events.replace(r#""value":[["#, r#""events":[["#), &[]),
        (table.to_owned(), &[]),
        (edn.to_owned(), &[]),
    ] {
        let summary = summary_of(&history, aliases);
        assert_eq!((&*summary.model, kinds(&summary)), ("watch", vec![("event_missed", 2)]), "{history}");
    }
}

#[test]
fn writes_with_revisions_and_no_watch_are_a_registers() {
    assert_eq!(summary_of(&Events::default().put(1, [2, 3]).text(), &[]).model, "register");
}

#[test]
fn a_watch_of_one_key_is_read_only_if_the_user_says_so() {
    let of_x = |f, value: Value| json!({ "f": f, "key": "x", "value": value });
    let history =
        Events::default().put(1, [0, 1]).with(0, of_x("watch", json!(1)), json!({ "type": "ok" }), [2, 3]);
    let other = json!({ "f": "write", "key": "y", "value": 2 });
    let history = history.with(1, other, json!({ "type": "ok", "revision": 2 }), [4, 5]).put(3, [6, 7]);
    let got = json!({ "type": "ok", "value": [[1, "x", 1], [3, "x", 3]] });
    let history = history.with(0, of_x("poll", Value::Null), got, [8, 9]).text();
    assert_refused(&history, "`--field group=key`");
    assert_eq!(summary_of(&history, &["group=key"]).linearizable, Some(true));
}

#[test]
fn what_could_be_misjudged_is_refused() {
    let watch = || Events::default().watch(1, [0, 1]);
    let ok = || json!({ "type": "ok" });
    for (history, cause) in [
        (watch().with(1, json!({ "f": "write", "key": "x", "value": 1 }), ok(), [2, 3]), "has no `revision`"),
        (watch().with(1, json!({ "f": "write", "value": 1 }), ok(), [2, 3]), "the write has no `key`"),
        (watch().put(-1, [2, 3]), "the revision `-1` is not a whole number from 0"),
        (watch().ask(0, "poll", "ok", json!([[1, "x"]]), [2, 3]), "is not what a poll returns"),
        (watch().ask(0, "poll", "ok", json!(7), [2, 3]), "is not what a poll returns"),
        (watch().ask(1, "poll", "ok", json!([]), [2, 3]), "process 1 has a poll, and no watch before it"),
        (watch().ask(1, "watch", "ok", Value::Null, [2, 3]), "no first revision"),
        (watch().ask(1, "read", "ok", json!(1), [2, 3]), "has no reads"),
    ] {
        assert_refused(&history.text(), cause);
    }
    let elsewhere = watch().put(1, [2, 3]).with(
        0,
        json!({ "f": "poll" }),
        json!({ "type": "ok", "got": [[1, "x", 1]] }),
        [4, 5],
    );
    assert_refused(&elsewhere.text(), "`--field read_value=got`");
}
