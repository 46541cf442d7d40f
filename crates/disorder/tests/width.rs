//! All that is printed fits 80 columns, unless the terminal or `COLUMNS` has more.

use crate::support::{Finished, Sandbox};

/// Runs it as in a pipe, where nothing says how wide a line may be.
#[track_caller]
fn fits(sandbox: &Sandbox, line: &str) -> Finished {
    let arguments: Vec<&str> = line.split(' ').collect();
    let finished = Finished::from(sandbox.command(&arguments).env_remove("COLUMNS").output().unwrap());
    for printed in finished.stdout.lines().chain(finished.stderr.lines()) {
        assert!(printed.chars().count() <= 80, "`disorder {line}` printed:\n{printed}");
    }
    finished
}

#[test]
fn help_fits_without_breaking_an_example() {
    let sandbox = Sandbox::new();
    let overview = fits(&sandbox, "--help").exits(0).stdout;
    let listed =
        overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed.filter_map(|line| line[2..].split(' ').next()).collect();
    let commands = commands.into_iter().filter(|&command| !command.is_empty() && command != "help");
    let helps: Vec<String> =
        commands.map(|it| fits(&sandbox, &format!("{it} --help")).exits(0).stdout).collect();
    assert!(helps.len() >= 11);
    for help in helps.iter().chain([&overview]) {
        let examples = help.split_once("\nExample").unwrap().1.split("\n\n").next().unwrap();
        assert!(examples.lines().skip(1).all(|line| line.contains("disorder ")), "{examples}");
    }
}

#[test]
fn a_campaign_fits_and_keeps_every_figure() {
    let sandbox = Sandbox::new();
    fits(&sandbox, "init").exits(0);
    let campaign =
        "campaign workloads/campaigns/redis-configurations.toml --trials 2 --set load.duration=300ms";
    let narrow = fits(&sandbox, &format!("{campaign} --out out --set expect.max_i=0")).exits(1);
    narrow.says("Repeat: disorder run").prints("monotonic\n");

    let [narrow, wide] =
        [fits(&sandbox, "compare out"), sandbox.disorder(&["compare", "out"])].map(|it| it.stdout);
    assert!(wide.lines().any(|line| line.contains("trials  i") && line.ends_with("p99 latency")), "{wide}");
    let words: Vec<&str> = narrow.split_whitespace().collect();
    assert!(wide.split_whitespace().all(|word| words.contains(&word)), "{narrow}\n{wide}");

    std::fs::rename(
        sandbox.path("out"),
        sandbox.path("a-folder-with-a-name-that-is-far-too-long-for-a-label"),
    )
    .unwrap();
    fits(&sandbox, "compare a-folder-with-a-name-that-is-far-too-long-for-a-label/ ./a-folder-with-a-name-that-is-far-too-long-for-a-label").exits(0);
    fits(&sandbox, "promote a-folder-with-a-name-that-is-far-too-long-for-a-label baseline").exits(0);
}

#[test]
fn a_run_and_its_check_fit() {
    let sandbox = Sandbox::new();
    let short = "--set load.duration=2s --set faults.0.at=500ms --set faults.0.for=1s";
    fits(&sandbox, &format!("run redis-replica-partition {short} --set expect.max_delta=1h")).exits(3);
    let run = "results/runs/redis-replica-partition/latest";
    fits(&sandbox, &format!("check {run} --max-i 0 --report")).exits(1);
    fits(&sandbox, &format!("check {run} {run}/history.jsonl nowhere --max-i 0")).exits(2);
    fits(&sandbox, &format!("report {run}")).exits(0);
}

#[test]
fn an_error_fits_and_still_points_into_a_long_line() {
    let sandbox = Sandbox::new();
    let load =
        "duration = '1s', clients = 4, keys = 2, writes = 0.5, timeout = '1s', settle = '1s', ratte = 9";
    sandbox.write("w.toml", format!("store.kind = 'redis'\nload = {{ {load} }}"));
    let error = fits(&sandbox, "run w.toml").exits(2).stderr;
    let column =
        |text: &str| error.lines().skip(1).find_map(|line| Some(line[..line.find(text)?].chars().count()));
    assert_eq!(column("ratte"), Some(column("^^^^^").unwrap()), "{error}");
    fits(&sandbox, "run mongo").exits(2).complains("redis-sentinel-lost-update");
}
