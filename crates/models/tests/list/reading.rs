//! One history in every format, and what is refused.

use disorder_analysis::Options;

use super::{kinds, read, summary_of};

/// Write skew, as a process, a time, a type and steps in EDN.
const EVENTS: [(u32, u32, &str, &str); 4] = [
    (0, 10, "invoke", "[[:r :x nil] [:append :y 1]]"),
    (1, 20, "invoke", "[[:r :y nil] [:append :x 2]]"),
    (0, 30, "ok", "[[:r :x []] [:append :y 1]]"),
    (1, 40, "ok", "[[:r :y nil] [:append :x 2]]"),
];

fn json(edn: &str) -> String {
    let names = [":r", ":append", ":x", ":y"];
    names.iter().fold(edn.replace(' ', ",").replace("nil", "null"), |text, name| {
        text.replace(name, &format!("\"{}\"", &name[1..]))
    })
}

fn cell(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn lines(
    header: &str,
    events: &[(u32, u32, &str, &str)],
    line: impl Fn(u32, u32, &str, &str) -> String,
) -> String {
    events.iter().fold(header.to_owned(), |text, &(process, time, kind, steps)| {
        text + &line(process, time, kind, steps) + "\n"
    })
}

#[test]
fn every_format_gives_the_same_anomaly() {
    let events = |header, line: fn(u32, u32, &str, &str) -> String| lines(header, &EVENTS, line);
    let records = |header, line: fn(u32, u32, &str, &str) -> String| lines(header, &EVENTS[2..], line);
    let object = |p, t, k: &str, v: &str| {
        format!(r#"{{"type":"{k}","f":"txn","process":{p},"value":{},"time":{t}}}"#, json(v))
    };
    for text in [
        events("", object),
        format!("[{}]", events("", object).trim().replace('\n', ",")),
        events("", object).replace("\"f\":\"txn\",", "").replace(",1]", ",\"1\"]"),
        events("", |p, t, k, v| {
            format!("{{:type :{k}, :f :txn, :process {p}, :value {v}, :time {t}, :isolation {}}}", p % 2)
        }),
        events("", |p, t, k, v| format!("{{:type :{k}, :f :txn, :process {p}, :value [7 {v}], :time {t}}}")),
        events("", |p, _, k, v| format!("{p}\t:{k}\t:txn\t{v}")),
        events("", |p, _, k, v| {
            format!("INFO [2024-01-01 10:00:00,000] jepsen worker {p} - jepsen.util {p}\t:{k}\t:txn\t{v}")
        }),
        events("process,type,f,value,time\n", |p, t, k, v| format!("{p},{k},txn,{},{t}", cell(&json(v)))),
        records("client,op,value,start,end\n", |p, t, _, v| format!("{p},txn,{v},{p},{t}")),
        records("client,op,value,start,end\n", |p, t, _, v| {
            format!("{p},txn,{},{p},{t}", cell(&json(v).replace('"', "'").replace("null", "None")))
        }),
        records("", |p, t, _, v| {
            format!(
                r#"{{"op":"txn","input":{},"output":{},"start":{p},"end":{t}}}"#,
                json(v).replace("[]", "null"),
                json(v)
            )
        }),
    ] {
        let history = read(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let summary = summary_of(&history, &Options::default());
        assert_eq!(
            (&*summary.model, kinds(&summary), summary.operations),
            ("list", vec!["G2-item"], 2),
            "{text}"
        );
    }
}

fn one_after_another(transactions: &[&str]) -> String {
    let event = |kind, steps| format!("{{:type :{kind} :f :txn :process 0 :value {steps}}}\n");
    transactions.iter().map(|steps| event("invoke", steps) + &event("ok", steps)).collect()
}

#[test]
fn transactions_of_one_register_step_stay_registers() {
    let reads = vec!["[[:r :x nil]]"; 3000];
    assert_eq!(
        read(&one_after_another(&[&reads[..], &["[[:w :x 1]]", "[[:r :x 1]]"]].concat())).unwrap().model(),
        "register"
    );
    assert_eq!(
        read(&one_after_another(&[&reads[..], &["[[:append :x 1]]"]].concat())).unwrap().model(),
        "list"
    );
}

#[test]
fn what_could_be_misjudged_is_refused_with_its_line_and_cause() {
    let append = "[[:append :x 1]]";
    for (transactions, line, cause) in [
        (&[append, "[[:append :y 1]]", append][..], 5, "the element 1 was already appended to x at line 1"),
        (&["[[:append :x 1] [:append :x 1]]"], 1, "already appended"),
        (&["[[:pop :x 1]]"], 1, "has the step `pop`, which is not known"),
        (&[append, "[[:r :x nil] [:pop :x 1]]"], 3, "has the step `pop`"),
        (
            &["[[:r :x nil] [:w :y 1]]"],
            1,
            "over registers (rw-register) are not supported, alone or mixed with lists; Elle",
        ),
        (&[append, "[[:w :y 1]]"], 3, "mixed with lists"),
        (&[append, "[[:r :y 5]]"], 4, "mixed with lists"),
        (&["[[:w :y 1]]", append], 3, "Lists and registers cannot be mixed"),
        (&[append, "[[:append :x nil]]"], 3, "nil for its key or its element"),
        (&[append, "[[:append :x 1.5]]"], 3, "a fraction"),
        (&[append, "[[:r :x #{1}]]"], 4, "does not show the order"),
        (&[append, "[:append :x 2]"], 3, "is not a list of steps"),
        (&[append, "nil"], 3, "is not a list of steps"),
    ] {
        let error = read(&one_after_another(transactions)).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains(&format!("{line}:")), "{transactions:?}: {error}");
    }
    let refusal = |text: &str| read(text).unwrap_err().to_string();
    let changed = one_after_another(&[append]).replacen(append, "[[:append :x 1] [:append :x 2]]", 1);
    assert!(refusal(&changed).contains("it has other appends"));
    let misspelled = one_after_another(&[append, r#"[[:r :x ["b'1'" "b'2'" "b'3'"]]]"#]);
    assert!(refusal(&misspelled).contains("Record both in the same form"));
    let without_results = r#"{"op":"txn","input":[["append",1,1]],"output":[["append",1,1]],"start":1,"end":2}
                             {"op":"txn","input":[["r",1,null]],"start":3,"end":4}"#;
    assert!(refusal(without_results).contains("with what each read returned"));
}

#[test]
fn a_record_does_not_hide_its_results_or_its_abort_in_a_field_that_is_not_known() {
    let records = |first: &str, second: &str| {
        let record = |start, steps, more| {
            format!(r#"{{"op":"txn","value":{steps},"start":{start},"end":{}{more}}}"#, start + 1)
        };
        let text = record(1, r#"[["append","x",1]]"#, first)
            + "\n"
            + &record(3, r#"[["r","x",null],["append","x",2]]"#, second);
        read(&text)
            .map(|history| summary_of(&history, &Options::default()).outcomes)
            .map_err(|error| error.to_string())
    };
    assert!(records("", r#","got":[[1]]"#).unwrap_err().contains("--field read_value=got"));
    assert!(
        records(r#","aborted":true"#, r#","aborted":false"#).unwrap_err().contains("--field error=aborted")
    );
    assert_eq!(records(r#","status":"aborted""#, r#","status":"committed""#).unwrap().fail, 1);
    assert_eq!(records(r#","committed":false"#, r#","committed":true"#).unwrap().info, 1);
    assert_eq!(
        read(r#"{"op":"txn","input":[["append",1,1]],"output":null,"start":1,"end":2}"#).unwrap().model(),
        "list"
    );
}
