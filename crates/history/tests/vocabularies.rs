//! Histories of other models than the register, here two that exist for these tests alone.

use disorder_history::{
    Alias, Effect, History, Invalid, OperationKind, Outcome, ReadOptions, Signature, Value, Vocabulary, read,
};

static BAG: Vocabulary = Vocabulary {
    model: "bag",
    functions: &[
        Signature { names: &["add", "drop-in"], effect: Effect::Changes },
        Signature { names: &["take"], effect: Effect::ChangesAndReturns },
    ],
    reads_collections: true,
    refusals: &[],
    validate: |history| {
        let unlucky =
            history.keys().flat_map(|key| key.operations()).find(|it| it.value() == Value::Integer(13));
        unlucky.map_or(Ok(()), |it| Err(Invalid { position: Some(it.position()), cause: "not 13".into() }))
    },
};

static TALLY: Vocabulary = Vocabulary {
    model: "tally",
    functions: &[Signature { names: &["add"], effect: Effect::Changes }],
    reads_collections: false,
    refusals: &[],
    validate: |_| Ok(()),
};

fn options() -> ReadOptions {
    ReadOptions::default().with_vocabulary(&BAG).with_vocabulary(&TALLY)
}

/// Each operation is its `f`, the value of its invocation, and that of its completion.
fn edn(operations: &[[&str; 3]]) -> String {
    let events = |[f, given, returned]: &[&str; 3]| {
        format!(
            "{{:process 0 :type :invoke :f :{f} :value {given}}}\n{{:process 0 :type :ok :f :{f} :value {returned}}}\n"
        )
    };
    operations.iter().map(events).collect()
}

fn history(text: &str) -> History {
    read(text.as_bytes(), "h", &options()).unwrap()
}

fn refusal(text: &str, options: &ReadOptions) -> String {
    read(text.as_bytes(), "h", options).unwrap_err().to_string()
}

fn listed(history: &History) -> Vec<String> {
    let keys = history.keys();
    keys.flat_map(|key| {
        key.operations().map(move |it| format!("{} {} {}", key.key(), it.function(), it.value()))
    })
    .collect()
}

#[test]
fn the_operations_tell_the_model() {
    let model = |operations: &[[&str; 3]]| history(&edn(operations)).model();
    assert_eq!(model(&[["write", "1", "1"], ["read", "nil", "1"]]), "register");
    assert_eq!(model(&[["read", "nil", "1"]]), "register");
    assert_eq!(model(&[["read", "nil", "#{}"], ["add", "1", "1"], ["read", "nil", "[1]"]]), "bag");
    assert_eq!(model(&[["add", "1", "1"], ["read", "nil", "1"]]), "tally");
}

#[test]
fn it_is_told_however_many_reads_come_first() {
    let mut operations = vec![["read", "nil", "[]"]; 5000];
    operations.push(["drop-in", "1", "1"]);
    let history = history(&edn(&operations));
    assert_eq!((history.model(), history.operation_count()), ("bag", 5001));
}

#[test]
fn the_user_or_the_run_may_name_it() {
    let text = edn(&[["add", "1", "1"]]);
    assert_eq!(read(text.as_bytes(), "h", &options().with_model("tally")).unwrap().model(), "tally");
    assert!(refusal(&text, &options().with_model("register")).contains("a register has read"));

    let run = |model| {
        format!(
            "{{:process :nemesis :type :info :f :run :value {{:fact :begin :format 2 :model :{model}}}}}\n{text}"
        )
    };
    assert_eq!(history(&run("tally")).model(), "tally");
    assert!(refusal(&run("heap"), &options()).contains("does not know the model `heap`"));
}

#[test]
fn a_pair_is_a_key_and_a_value_unless_it_is_two_elements() {
    let plain = edn(&[
        ["add", "1", "1"],
        ["read", "nil", "[1 2]"],
        ["read", "nil", "#{\"a\" \"3\"}"],
        ["read", "nil", "()"],
    ]);
    assert_eq!(
        listed(&history(&plain)),
        ["nil add 1", "nil read [1,2]", "nil read [\"a\",3]", "nil read nil"]
    );
    let keyed =
        edn(&[["add", "[7 1]", "[7 1]"], ["read", "[7 nil]", "[7 #{1}]"], ["read", "[8 nil]", "[8 nil]"]]);
    assert_eq!(listed(&history(&keyed)), ["7 add 1", "7 read [1]", "8 read nil"]);
}

#[test]
fn a_change_may_return_a_value() {
    let history = history(&edn(&[["add", "1", "2"], ["take", "nil", "1"]]));
    assert_eq!(listed(&history), ["nil add 1", "nil take 1"]);
    let take = history.key(0).operation(1);
    assert_eq!((take.kind(), take.outcome()), (OperationKind::Write, Outcome::Ok));
}

#[test]
fn records_and_tables_read_as_events_do() {
    let expected = ["a add 1", "a read [1,2]", "a read nil", "a take 2"];
    let records = r#"{"op":"add","key":"a","value":1,"start":1,"end":2}
        {"op":"read","key":"a","result":[1,2],"start":3,"end":4}
        {"op":"read","key":"a","result":[],"start":5,"end":6}
        {"op":"take","key":"a","result":2,"start":7,"end":8}"#;
    assert_eq!(listed(&history(records)), expected);
    let table = "op,key,value,start,end\nput_in,a,1,1,2\nread,a,\"[1, 2]\",3,4\nread,a,,5,6\ntake,a,2,7,8\n";
    let renamed = options().with_alias(Alias::parse("add=put_in", &options()).unwrap());
    assert_eq!(listed(&read(table.as_bytes(), "h", &renamed).unwrap()), expected);
    assert!(Alias::parse("add=put_in", &ReadOptions::default()).is_err());
}

#[test]
fn a_read_that_is_marked_final_is_a_final_read() {
    let text = edn(&[
        ["add", "1", "1"],
        ["read", "nil :final? false", "[1] :final? false"],
        ["read", "nil :final? true", "[1] :final? true"],
    ]);
    let history = history(&text);
    assert_eq!((history.operation_count(), history.key(0).final_reads().len()), (2, 1));
    assert_eq!(history.warnings(), [""; 0]);
}

#[test]
fn what_does_not_fit_the_model_is_refused_with_its_line() {
    let start = [["take", "nil", "1"], ["read", "nil", "[1]"]];
    for (operation, cause) in [
        (
            ["write", "2", "2"],
            "h: line 5: the function `:write` is not supported: this is read as the history of a bag",
        ),
        (["read", "nil", "3"], "h: line 6: the value `3` is not what a read of a bag returns"),
        (["add", "13", "13"], "h: line 5: not 13"),
    ] {
        let refusal = refusal(&edn(&[start[0], start[1], operation]), &options());
        assert!(refusal.starts_with(cause), "{refusal}");
    }
    let mixed_up = "{:process 0 :type :invoke :f :add :value 1}\n{:process 0 :type :ok :f :take :value 1}";
    assert!(refusal(mixed_up, &options()).contains("add ends as a take"));
    assert!(refusal(&edn(&start), &options().with_initial("0")).contains("--initial is for registers"));
}
