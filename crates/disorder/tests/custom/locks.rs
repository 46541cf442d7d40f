//! The lock model, by messages that are passed on.

use super::{REDIS, client, number, private_sandbox};
use crate::live::assert_passes;

/// With so short a lease each client stalls several times.
const LOCK: [&str; 5] =
    ["load.model=lock", "load.lease=50ms", "load.clients=6", "load.duration=4s", "expect.max_i=0"];

#[test]
fn a_lock_that_expires_as_promised_passes() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let summary = sandbox.score("w.toml", "out", &LOCK);
    assert_passes(&summary);
    assert!(number(&summary["expired_leases"]) > 0, "{summary}");
}

#[test]
fn one_that_expires_early_has_two_holders_and_its_tokens_tell_them_apart() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    let run = sandbox.run("w.toml", "out", &[&LOCK[..], &["load.lease=1s", &client("brief")]].concat());
    run.exits(1).says("Fencing tokens would have caught it.");
}

#[test]
fn one_that_never_expires_has_never_recovered() {
    let Some(sandbox) = private_sandbox(REDIS) else { return };
    // Half of the clients that stall never release their lock.
    let run = sandbox.run(
        "w.toml",
        "out",
        &[&LOCK[..], &["load.keys=20", "load.settle=1s", &client("forever")]].concat(),
    );
    run.exits(1).says("the store never recovered").says("is not granted again, though its lease is over");
}
