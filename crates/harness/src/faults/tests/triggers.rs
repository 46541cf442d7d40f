//! Faults that wait for a node to do something.

use super::{FakeStore, plan, run, run_with};

/// The leaders are n2 from 2.005 s, n3 from 5.005 s, and n1 from 8.005 s.
const FAILOVERS: &str = "kind = 'failover', at = '2005ms', every = '3s'";

async fn pauses(settings: &str) -> Vec<String> {
    let observed = run(&[FAILOVERS, &format!("kind = 'pause', for = '100ms', {settings}")]).await;
    observed.calls.into_iter().filter(|call| call.contains("pause")).collect()
}

#[tokio::test(start_paused = true)]
async fn the_node_that_takes_on_the_role_is_struck_and_the_history_says_why() {
    let observed = run(&[FAILOVERS, "kind = 'kill', when = { role = 'primary' }, for = '1s'"]).await;
    assert_eq!(observed.calls[..3], ["2.005s promote n2", "2.01s kill n2", "3.01s restart n2"]);
    assert!(
        observed.progress.contains(&r#"2.01s Fault("kill n2, just after n2's change to leader")"#.to_owned())
    );
}

#[tokio::test(start_paused = true)]
async fn it_is_armed_at_its_start_and_watches_only_its_target() {
    assert_eq!(pauses("when = { role = 'leader' }, at = '3s'").await, ["5.01s pause n3"]);
    assert_eq!(pauses("when = { role = 'leader' }, target = 'n1'").await, ["8.01s pause n1"]);
    assert_eq!(pauses("when = { role = 'follower' }").await, ["2.01s pause n1"]);
}

#[tokio::test(start_paused = true)]
async fn a_repeat_arms_it_again_and_need_not_fire() {
    let every = |time| format!("when = {{ role = 'leader' }}, every = '{time}'");
    assert_eq!(pauses(&every("1s")).await, ["2.01s pause n2", "5.01s pause n3", "8.01s pause n1"]);
    assert_eq!(pauses(&every("6s")).await, ["2.01s pause n2", "8.01s pause n1"]);
}

#[tokio::test(start_paused = true)]
async fn a_trigger_that_never_fires_is_a_fault_that_was_not_applied() {
    let plan = plan(&[FAILOVERS, "kind = 'kill', when = { role = 'leader', count = 2 }"]);
    let observed = run_with(FakeStore::default(), plan, async |_| {}).await;
    assert!(observed.calls.iter().all(|call| call.contains("promote")));
    assert!(
        observed.errors[0].contains("its trigger never fired: it saw no such 2nd change of role;"),
        "{:?}",
        observed.errors
    );
}

#[test]
fn a_trigger_that_could_never_fire_is_refused() {
    for (fault, problem) in [
        ("when = {}", "exactly one of"),
        ("when = { disk = 'sync', log = 'synced' }", "exactly one of"),
        ("when = { log = 'synced', files = 'wal' }", "only for `disk`"),
        ("when = { log = '[raft' }", "no regular expression"),
        ("when = { role = 'leader' }, target = 'bridge'", "a bridge names none"),
    ] {
        let mistake = plan(&[&format!("kind = 'partition', {fault}")]).validate(3, &|_| None).unwrap_err();
        assert!(mistake.problem.contains(problem), "{fault}: {mistake}");
    }
    for when in ["disk = 'sync'", "log = 'synced'", "role = 'leader'"] {
        let plan =
            plan(&[&format!("kind = 'command', start = ['true'], heal = ['true'], when = {{ {when} }}")]);
        assert_eq!(plan.validate(3, &|_| None), Ok(()));
        let lacks = |ability: crate::Ability| (!ability.is_of_clients()).then(|| "it is yours".to_owned());
        assert!(plan.validate(3, &lacks).unwrap_err().path.starts_with("faults.0.when"));
    }
}
