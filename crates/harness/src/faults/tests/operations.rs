//! What operators do.

use super::{FakeStore, plan, run, run_with};

#[tokio::test(start_paused = true)]
async fn a_rolling_upgrade_takes_one_node_at_a_time_and_the_leader_last() {
    let observed = run(&["kind = 'restart', target = 'each', server = './new', at = '1s', for = '2s'"]).await;
    let turn = |(node, start)| {
        [
            format!("{start}s {node} is to run ./new"),
            format!("{start}s terminate {node}"),
            format!("{}s restart {node}", start + 2),
        ]
    };
    assert_eq!(observed.calls, [("n2", 1), ("n3", 3), ("n1", 5)].map(turn).concat());
}

#[tokio::test(start_paused = true)]
async fn any_fault_can_roll_and_only_its_first_round_must_reach_every_node() {
    let observed = run(&["kind = 'pause', target = 'each', for = '2s', every = '7s'"]).await;
    let pauses = Vec::from_iter(observed.calls.iter().filter(|call| call.contains("pause")));
    assert_eq!(pauses, ["0ns pause n2", "2s pause n3", "4s pause n1", "7s pause n2", "9s pause n3"]);

    let plan = plan(&["kind = 'pause', target = 'each', for = '6s'"]);
    let observed = run_with(FakeStore::default(), plan, async |_| {}).await;
    assert!(observed.errors[0].contains("had reached every node"), "{:?}", observed.errors);
}

#[tokio::test(start_paused = true)]
async fn a_paused_node_is_resumed_to_end_and_one_that_does_not_end_is_killed() {
    let plan =
        plan(&["kind = 'pause', target = 'n1', for = '2s'", "kind = 'restart', target = 'n1', at = '1s'"]);
    let observed =
        run_with(FakeStore { ignores_sigterm: true, ..FakeStore::default() }, plan, async |_| {}).await;
    assert_eq!(
        observed.calls,
        ["0ns pause n1", "1s resume n1", "1s terminate n1", "31s kill n1", "31s restart n1"]
    );
    assert_eq!(observed.warnings, ["n1 did not end within 30s of SIGTERM, and was killed"]);
}

#[tokio::test(start_paused = true)]
async fn a_chore_is_over_once_it_is_done_and_one_that_is_refused_is_an_error() {
    let observed =
        run(&["target = 'n2', at = '1s', steps = [{ kind = 'compact' }, { kind = 'defrag' }]"]).await;
    assert_eq!((observed.calls, observed.recorded), (vec!["1s Compact n2".into(), "1s Defrag n2".into()], 4));

    let store = FakeStore { failing: Some("Defrag n2"), ..FakeStore::default() };
    let observed = run_with(store, plan(&["kind = 'defrag', target = 'n2'"]), async |_| {}).await;
    assert!(observed.errors[0].starts_with("cannot apply the fault (defragment n2)"));
}

#[test]
fn a_roll_that_could_not_reach_each_node_is_refused() {
    for (fault, problem) in [
        ("kind = 'kill', target = 'each'", "never reach the second"),
        ("kind = 'restart', target = ['each', 'n1']", "no other target"),
        ("kind = 'restart', target = 'each', when = { log = 'ready' }", "no `when`"),
    ] {
        let mistake = plan(&[fault]).validate(3, &|_| None).unwrap_err();
        assert!(mistake.problem.contains(problem), "{fault}: {mistake}");
    }
}
