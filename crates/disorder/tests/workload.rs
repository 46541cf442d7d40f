//! Workload files: the shipped ones, mistakes in them, and the forms in which people save them.

use crate::support::{Sandbox, shipped};

const CLEAN: &str = "\
name = \"sample\"
seed = 5

[store]
kind = \"redis\"
nodes = 2
read_from = \"any\"

[load]
duration = \"300ms\"
rate = 500
writes = 0.25

[[faults]]
kind = \"pause\"
target = \"replica\"
at = \"100ms\"
for = \"50ms\"

[expect]
max_lost_writes = 0
";

#[test]
fn a_mistake_is_refused_at_its_line_with_a_fix() {
    let cases = [
        ("rate = 500", "ratte = 500", "w.toml:11: unknown key `ratte`", "did you mean `rate`?"),
        ("[load]", "[lod]", "w.toml:9: unknown key `lod`", "did you mean `load`?"),
        ("\"300ms\"", "300", "w.toml:10: `300` is not a duration", "a number and a unit"),
        ("\"300ms\"", "300ms", "w.toml:10:", "go in quotes"),
        ("nodes = 2", "nodes = 2\nwait = 2", "w.toml:7: `WAIT 2` can never be met", "wait = 1"),
        ("nodes = 2", "nodes = -2", "w.toml:6:", "a whole number"),
        ("nodes = 2", "nodes = 2\ntopology = 'sentinel'", "w.toml:6:", "use 3 to"),
        ("\"redis\"", "\"reddis\"", "w.toml:5: unknown value `reddis`", "did you mean `redis`?"),
        ("\"any\"", "\"replica\"", "w.toml:7:", "did you mean `replicas`?"),
        ("0.25", "25", "w.toml:12:", "from 0 to 1"),
        ("rate = 500", "rate = 500\nRate = 9", "is given twice", "remove one"),
        ("\"100ms\"", "\"1s\"", "w.toml:17:", "lengthen `load.duration`"),
        ("\"pause\"", "\"delay\"", "w.toml:15:", "add `delay ="),
        ("\"pause\"", "\"clock-skew\"\noffset = '1s'", "w.toml:15: Redis does not", "remove the fault"),
        ("\"replica\"", "\"n3\"", "w.toml:16:", "add nodes"),
        ("for = \"50ms\"", "for = '50ms'\nevery = '20ms'", "w.toml:19:", "no shorter than `for`"),
        ("for = \"50ms\"", "wipe = true", "w.toml:18:", "remove `wipe`"),
        (
            "\"pause\"\ntarget = \"replica\"",
            "'command'\nstart = ['true']\nheal = ['no-such-program']",
            "w.toml:17: cannot find",
            "its path",
        ),
        ("for = ", "duration = ", "w.toml:18: unknown key `duration`", "did you mean `for`?"),
        ("nodes = 2", "host = 'cache'", "w.toml:6: unknown key `host`", "under `[store.existing]`"),
        ("nodes = 2", "endpoints = ['cache:1']", "w.toml:6:", "under `[store.existing]`"),
        ("nodes = 2", "password = 'hunter2'", "w.toml:6:", "`password_env` and `tls` go under"),
        ("nodes = 2", "existing.host = 'cache'", "w.toml:6:", "did you mean `endpoints`?"),
        ("max_lost_writes", "max_lost_write", "w.toml:21:", "did you mean `max_lost_writes`?"),
        ("nodes = 2", "settings.port = 1", "w.toml:6: disorder decides `port`", "remove"),
        ("nodes = 2", "existing.endpoints = ['127.0.0.1:1']", "w.toml:15:", "kind = \"command\""),
        ("nodes = 2", "existing.password = 'hunter2'", "w.toml:6:", "did you mean `password_env`?"),
        ("nodes = 2", "existing.endpoints = ['redis://me:hunter2@127.0.0.1:1']", "w.toml:6:", "host:port"),
    ];
    let sandbox = Sandbox::new();
    for (right, wrong, problem, fix) in cases {
        sandbox.write("w.toml", CLEAN.replace(right, wrong));
        let run = sandbox.disorder(&["run", "w.toml"]).exits(2).complains(problem).complains(fix);
        assert!(!run.stderr.contains("hunter2") && !sandbox.path("results").exists(), "{}", run.stderr);
    }
}

#[test]
fn what_is_wrong_is_what_is_underlined() {
    let sandbox = Sandbox::new();
    for (right, wrong, underline) in [
        ("kind = \"redis\"", "kind = \"reddis\"", "       ^^^^^^^^"),
        ("rate = 500", "ratte = 500", "^^^^^"),
        ("rate = 500", "rate = [5]", "       ^^^"),
        ("for = \"50ms\"", "wipe = true", "^^^^^^^^^^^"),
        ("[load]", "[lod]", " ^^^"),
    ] {
        sandbox.write("w.toml", CLEAN.replace(right, wrong));
        sandbox
            .disorder(&["run", "w.toml"])
            .exits(2)
            .complains(&format!("| {wrong}\n       | {underline}\n"));
    }
}

#[test]
fn a_mistake_in_an_override_is_not_blamed_on_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("w.toml", CLEAN);
    sandbox.run("w.toml", "out", &["load.rate=fast"]).exits(2).complains("in the override of `load.rate`");
    sandbox.run("w.toml", "out", &["lod.rate=1"]).exits(2).complains("in the override of `lod`");
    sandbox.run("w.toml", "out", &["faults.1.at=1s"]).exits(2).complains("in a list of 1");
    sandbox.run(&shipped("redis-primary"), "out", &["faults.0.at=1s"]).exits(2).complains("no such list");
    sandbox.run(&shipped("campaigns/nightly"), "out", &[]).exits(2).complains("disorder campaign");
}

#[test]
fn other_spellings_and_encodings_give_the_same_workload() {
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let shouting = CLEAN.to_uppercase().replace("MS\"", "ms\"").replace("SAMPLE", "sample");
    let numbers = CLEAN
        .replace("500", "5e2")
        .replace("0.25", "\"0.25\"")
        .replace("= 2", "= \"2\"")
        .replace("= 0\n", "= '0'");
    let variants: [Vec<u8>; 6] = [
        CLEAN.into(),
        format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n")).into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        shouting.into(),
        numbers.into(),
    ];
    let sandbox = Sandbox::new();
    for (index, variant) in variants.iter().enumerate() {
        sandbox.write("w.toml", variant);
        sandbox.run("w.toml", &index.to_string(), &[]).exits(0);
        assert_eq!(sandbox.read(&format!("{index}/workload.toml")), sandbox.read("0/workload.toml"));
    }
    assert!(sandbox.read("0/workload.toml").contains("rate = 500"));
}

#[test]
fn init_writes_valid_workloads_and_keeps_the_users_changes() {
    let sandbox = Sandbox::new();
    sandbox.disorder(&["init"]).exits(0);
    let files = sandbox.path("workloads").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let workloads: Vec<_> = files.filter(|path| path.extension().is_some_and(|it| it == "toml")).collect();
    assert!(workloads.len() >= 9);
    for workload in &workloads {
        // The folder is claimed only after the workload has passed every check.
        sandbox.run(workload.to_str().unwrap(), "workloads", &[]).exits(2).complains("never overwrites");
    }

    assert_eq!(
        sandbox.read("workloads/redis-wait.toml"),
        std::fs::read_to_string(shipped("redis-wait")).unwrap()
    );
    sandbox.write("workloads/redis-wait.toml", "mine");
    sandbox.disorder(&["init", "."]).exits(0).prints("Kept your");
    assert_eq!(sandbox.read("workloads/redis-wait.toml"), "mine");
}

#[test]
fn a_workload_stored_by_the_first_release_still_opens_whole() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/workload-format-1.toml");
    let sandbox = Sandbox::new();
    // Its keys live for half a second and 50 operations, so they could not have broken these two.
    sandbox.run(stored, "out", &[]).exits(3).prints("cannot tell for max_i, max_delta\n");
    let resolved = sandbox.read("out/workload.toml");
    for line in std::fs::read_to_string(stored).unwrap().lines() {
        assert!(resolved.lines().any(|kept| kept == line), "{line}");
    }
}

#[test]
fn the_shipped_schema_is_current() {
    let sandbox = Sandbox::new();
    sandbox.disorder(&["init"]).exits(0);
    let generated = sandbox.disorder(&["schema"]).exits(0).json();
    assert!(
        generated == sandbox.json("workloads/workload.schema.json"),
        "run: disorder schema > workloads/workload.schema.json"
    );
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        Sandbox::new().disorder(&["completions", shell]).exits(0).prints("max-i");
    }
}

#[test]
fn a_limit_that_could_never_be_exceeded_is_refused() {
    let run = Sandbox::new().run(&shipped("cassandra-quorum"), "out", &["expect.max_diverged_keys=0"]);
    run.exits(2).complains("could never be exceeded");
}
