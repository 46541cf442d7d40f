//! Faults of several steps, and delays that ramp.

use std::time::Duration;

use super::{FakeStore, plan, run, run_with};

#[tokio::test(start_paused = true)]
async fn a_step_follows_the_heal_before_it_and_strikes_the_same_node_whatever_its_role_by_then() {
    let observed = run(&["target = 'leader', at = '1s', steps = [{ kind = 'pause', for = '1s' }, \
                          { kind = 'failover' }, { kind = 'kill', for = '2s' }]"])
    .await;
    assert_eq!(
        observed.calls,
        ["1s pause n1", "2s resume n1", "2s promote n2", "2s kill n1", "4s restart n1"]
    );
    assert_eq!(observed.progress[0], r#"1s Fault("pause n1 (primary)")"#);
    assert_eq!(observed.progress[4], r#"2s Fault("kill n1")"#);
    assert_eq!(observed.recorded, 6);
}

#[tokio::test(start_paused = true)]
async fn a_step_without_a_length_stays_until_the_fault_ends_and_the_whole_repeats() {
    let mut observed = run(&["target = 'n2', for = '3s', every = '8s', steps = [\
                              { kind = 'slow-disk', delay = '1s' }, { kind = 'pause', after = '2500ms' }]"])
    .await;
    observed.calls[2..4].sort();
    let first = ["0ns disk n2 1s", "2.5s pause n2", "3s disk n2 0ns", "3s resume n2"];
    assert_eq!(observed.calls, [&first[..], &["8s disk n2 1s", "10s disk n2 0ns"]].concat());
}

#[tokio::test(start_paused = true)]
async fn a_delay_ramps_up_within_its_length() {
    let observed =
        run(&["kind = 'slow-disk', target = 'n1', delay = '40ms', ramp = '100ms', at = '1s', for = '1s'"])
            .await;
    assert_eq!(
        observed.calls,
        ["1s disk n1 0ns", "1.05s disk n1 20ms", "1.1s disk n1 40ms", "2s disk n1 0ns"]
    );
    assert_eq!(observed.recorded, 2);

    let observed =
        run(&["kind = 'delay', target = 'n1', direction = 'inbound', delay = '2s', ramp = '1s'"]).await;
    assert_eq!(observed.calls[10], "500ms network [n2>n1 1s, n3>n1 1s]");
    assert_eq!(observed.calls[20..], ["1s network [n2>n1 2s, n3>n1 2s]", "10s network []"]);
}

#[tokio::test(start_paused = true)]
async fn a_step_that_never_starts_is_an_error() {
    let store = FakeStore { restart_takes: Duration::from_secs(20), ..FakeStore::default() };
    let plan = plan(&["target = 'n1', steps = [{ kind = 'kill', for = '1s' }, { kind = 'pause' }]"]);
    let observed = run_with(store, plan, async |_| {}).await;
    assert_eq!(observed.calls, ["0ns kill n1", "1s restart n1"]);
    assert!(observed.errors[0].starts_with("a fault ended before the pause step could start"));
}

#[test]
fn steps_that_cannot_be_taken_are_refused_at_the_setting() {
    for (fault, path) in [
        ("at = '1s'", "kind"),
        ("kind = 'kill', steps = [{ kind = 'pause' }]", "kind"),
        ("delay = '1s', steps = [{ kind = 'pause' }]", "delay"),
        ("steps = [{ kind = 'pause', after = '1s' }]", "steps.0.after"),
        ("steps = [{ kind = 'pause' }, { kind = 'delay' }]", "steps.1.kind"),
        ("at = '5s', steps = [{ kind = 'pause' }, { kind = 'kill', after = '1s..5s' }]", "steps.1.after"),
        ("for = '2s', steps = [{ kind = 'pause', for = '2s' }, { kind = 'kill' }]", "steps.1.kind"),
        ("every = '3s', steps = [{ kind = 'pause', for = '2s' }, { kind = 'kill', for = '2s' }]", "every"),
        ("every = '3s', steps = [{ kind = 'pause', for = '1s' }, { kind = 'kill' }]", "every"),
        ("target = 'all', steps = [{ kind = 'pause' }, { kind = 'partition' }]", "target"),
        ("kind = 'replace', target = 'majority'", "target"),
        ("kind = 'reshard', target = 'n1'", "target"),
        ("kind = 'delay', delay = '1s', ramp = '2s', for = '1s'", "ramp"),
        ("kind = 'pause', ramp = '1s'", "ramp"),
    ] {
        let mistake = plan(&[fault]).validate(3, &|_| None).unwrap_err();
        assert_eq!(mistake.path, format!("faults.0.{path}"), "{fault}");
    }
}
