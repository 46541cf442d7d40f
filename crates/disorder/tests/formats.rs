//! `disorder check` on the histories that Jepsen users have.

use std::fs;
use std::io::Write;

use crate::support::{Finished, Sandbox, public_histories};
use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

/// Long enough that a busy machine cannot make a result undecided.
const BUDGET: &str = "--budget=120s";

fn objects(output: &Finished) -> Vec<Value> {
    output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn sandbox_with(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    files.iter().for_each(|(name, contents)| sandbox.write(name, contents));
    sandbox
}

fn check_public(files: &[&str]) -> Option<Finished> {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_disorder"));
    command.args(["check", "--json", BUDGET]).args(files).current_dir(public_histories()?.join("public"));
    Some(command.env_remove("DISORDER_LOG").output().unwrap().into())
}

#[test]
fn every_public_history_gets_its_known_verdict() {
    let Some(folder) = public_histories() else { return };
    let expected = fs::read_to_string(folder.join("public/expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = expected.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    let output = check_public(&rows.iter().map(|row| row[0]).collect::<Vec<_>>()).unwrap();
    let summaries = objects(&output);
    assert_eq!((summaries.len(), output.stderr.as_str()), (rows.len(), ""));

    let mut exact_severities = 0;
    for (row, summary) in rows.iter().zip(&summaries) {
        assert_eq!(summary["linearizable"], json!(row[1] == "true"), "{}", row[0]);
        if let Ok(i) = row[2].parse::<u64>() {
            assert_eq!(summary["i"], json!({ "lower": i, "upper": i }), "{}", row[0]);
        }
        if row[0].starts_with("jepsen-redis-sentinel/") && row[1] == "false" {
            assert!(summary["i"]["lower"].as_u64() > Some(0), "{}", row[0]);
            assert_eq!(summary["i"]["lower"], summary["i"]["upper"], "{}", row[0]);
            exact_severities += 1;
        }
    }
    assert_eq!(exact_severities, 4);
}

#[test]
fn a_public_history_of_appends_is_refused() {
    let Some(output) = check_public(&["porcupine/append-c01-ok.txt"]) else { return };
    output.exits(2).complains("append-c01-ok.txt: line 1: the function `:append`");
}

const STALE_READ: &str = "\
{:type :invoke, :f :write, :value 1, :process 0, :time 1000}
{:type :ok, :f :write, :value 1, :process 0, :time 2000}
{:type :invoke, :f :write, :value 2, :process 0, :time 3000}
{:type :ok, :f :write, :value 2, :process 0, :time 4000}
{:type :invoke, :f :read, :value nil, :process 1, :time 5000}
{:type :ok, :f :read, :value 1, :process 1, :time 6000}
";

#[test]
fn a_jepsen_result_folder_gets_a_severity() {
    let sandbox = sandbox_with(&[("history.edn", STALE_READ), ("results.edn", "{:valid? false}")]);
    let summary = &objects(&sandbox.disorder(&["check", "--json", "."]))[0];
    assert_eq!(summary["i"], json!({ "lower": 1, "upper": 1 }));
    assert_eq!(summary["keys"][0]["delta_ns"], 1000);
}

#[test]
fn times_that_go_backwards_cost_only_the_scores_of_time() {
    let sandbox = sandbox_with(&[("h", &STALE_READ.replace("5000", "500"))]);
    let summary = &objects(&sandbox.disorder(&["check", "--json", "h"]))[0];
    assert_eq!(summary["i"], json!({ "lower": 1, "upper": 1 }));
    assert!(summary["keys"][0]["delta_ns"].is_null() && summary["keys"][0]["gamma_ns"].is_null());
    sandbox.disorder(&["check", "h"]).exits(0).prints("line 5: the time goes backwards");
}

#[test]
fn compare_and_set_gets_a_severity_and_the_operation_at_fault() {
    let history = STALE_READ.replace(":write, :value 2", ":cas, :value [1 2]");
    let sandbox =
        sandbox_with(&[("bad", &history), ("good", &history.replace(":read, :value 1", ":read, :value 2"))]);
    let summaries = objects(&sandbox.disorder(&["check", "--json", "bad", "good"]));
    assert_eq!(summaries[0]["keys"][0]["i"], json!({ "lower": 1, "upper": 1 }));
    assert_eq!(summaries[1]["keys"][0]["i"], json!({ "lower": 0, "upper": 0 }));
    assert!(summaries[0]["notes"].to_string().contains("can only understate"));
    assert_eq!(summaries[0]["example"]["operations"][2]["position"], "line 5");
    sandbox.disorder(&["check", "bad"]).exits(0).prints("A read returned 1, though the newer write of 2");
}

#[test]
fn writing_the_initial_value_again_is_no_false_alarm() {
    let deleted =
        STALE_READ.replace(":value 2", ":value nil").replace(":read, :value 1", ":read, :value nil");
    let reset = STALE_READ.replace(":value 2", ":value 0").replace(":read, :value 1", ":read, :value 0");
    let sandbox = sandbox_with(&[("deleted", &deleted), ("reset", &reset)]);
    sandbox.disorder(&["check", "deleted", "--max-i=0"]).exits(0);
    sandbox.disorder(&["check", "reset", "--max-i=0", "--initial=0"]).exits(0);
}

#[test]
fn a_failed_attempt_at_the_same_value_leaves_the_severity_alone() {
    let attempt = "{:type :invoke, :f :write, :value 1, :process 0, :time 1}
                   {:type :fail, :f :write, :value 1, :process 0, :time 2}\n";
    let sandbox = sandbox_with(&[("h", &format!("{attempt}{STALE_READ}"))]);
    assert_eq!(
        objects(&sandbox.disorder(&["check", "--json", "h"]))[0]["i"],
        json!({ "lower": 1, "upper": 1 })
    );
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let nasty = r#""\u001b[2J\u009b\r""#;
    let history = STALE_READ
        .replace(":value 1", &format!(":value {nasty}"))
        .replace(":process 1", &format!(":process {nasty}"))
        .replace('}', &format!(", :key {nasty}, :node {nasty}, :error {nasty}}}"));
    let fault = format!("{{:process :nemesis, :f :start, :value {nasty}}}\n");
    let sandbox = sandbox_with(&[("h", &(fault + &history)), ("bad", &history.replace(":read", nasty))]);
    for arguments in [&["check", "h"][..], &["check", "h", "--json"], &["check", "h", "bad"]] {
        let output = sandbox.disorder(arguments);
        let shown = output.stdout + &output.stderr;
        assert!(shown.contains("[2J") && !shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
    }
}

#[test]
fn a_decompression_bomb_is_refused_and_the_next_file_is_scored() {
    let mut member = GzEncoder::new(Vec::new(), Compression::best());
    member.write_all(&[b'\n'; 1 << 20]).unwrap();
    let sandbox = sandbox_with(&[("h", STALE_READ)]);
    sandbox.write("bomb", member.finish().unwrap().repeat(10_000));

    let output = sandbox.disorder(&["check", "--json", "bomb", "h"]);
    assert_eq!(objects(&output)[1]["linearizable"], false);
    output.exits(2).complains("bomb: line").complains("expands beyond");
}

#[test]
fn our_events_in_an_array_keep_their_times_and_jepsens_keep_their_order() {
    let events = r#"[
        {"type":"invoke","f":"write","process":0,"value":1,"time":0},
        {"type":"ok","f":"write","process":0,"value":1,"time":100},
        {"type":"invoke","f":"read","process":1,"value":null,"time":10},
        {"type":"ok","f":"read","process":1,"value":null,"time":20}]"#;
    let sandbox = Sandbox::new();
    sandbox.write("ours.json", events);
    sandbox.write("jepsen.json", events.replace('{', r#"{"index":0,"#));
    sandbox.disorder(&["check", "ours.json", "--max-i", "0"]).exits(0);
    sandbox.disorder(&["check", "jepsen.json", "--max-i", "0"]).exits(1);
}
