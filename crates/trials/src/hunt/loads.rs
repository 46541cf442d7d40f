//! Draws a trial's load, since some bugs need contention, some pressure, and some patience.

use std::time::Duration;

use disorder_harness::fault_parts::Kind;
use disorder_harness::{Ability, Fault, Load, Time};
use disorder_workload::Workload;
use rand::RngExt;
use rand::rngs::StdRng;

use super::allowed::Allowed;
use super::schedule::{is_storm, rounded};

const MOST_CLIENTS: usize = 1000;
const MOST_CLIENT_PROCESSES: usize = 16;
const PATIENT_RATE: u32 = 200;
/// After long round trips or heavy loss, TCP may wait two minutes before it sends again. That is not the
/// store's failure to recover.
const SETTLE_AFTER_BAD_LINKS: Time = Time(Duration::from_secs(150));

pub(super) fn draw(
    workload: &Workload,
    faults: &[Fault],
    &Allowed { failure_timeout, max_rate, .. }: &Allowed,
    random: &mut StdRng,
) -> Load {
    let (own, store) = (&workload.load, &workload.store);
    let delays = faults.iter().flat_map(Fault::to_steps).filter_map(|step| step.delay);
    let longest_delay = delays.max().unwrap_or_default().0;
    // Clients that give up before a delayed answer comes cannot see what is wrong with it.
    let needs_patience = longest_delay >= own.timeout.0 && random.random_bool(0.9);

    let mut load = own.clone();
    match random.random_range(0..6) {
        _ if needs_patience => be_patient(&mut load, longest_delay, random),
        // A busy store is more often in the middle of something.
        0..5 if is_storm(faults) => saturate(&mut load, random),
        0 => be_patient(&mut load, 2 * failure_timeout, random),
        1 => saturate(&mut load, random),
        2 | 3 => contend(&mut load, workload, random),
        _ => {}
    }

    if store.lacks(Ability::Loss).is_none()
        && faults.iter().flat_map(Fault::to_steps).any(|step| step.can_be(&[Kind::Delay, Kind::Loss]))
    {
        load.settle = load.settle.max(SETTLE_AFTER_BAD_LINKS);
        load.give_up_after = load.give_up_after.max(SETTLE_AFTER_BAD_LINKS);
    }
    if store.is_existing() {
        // It may have other work to do.
        (load.clients, load.rate) = (load.clients.min(own.clients), own.rate);
    } else if store.has_client_processes() || store.in_containers() {
        load.clients = load.clients.min(own.clients.max(MOST_CLIENT_PROCESSES));
    }
    if store.is_existing() || store.runs_own_programs() {
        // Every key is read again at the end, which may take such a store far longer than the load.
        load.retire_keys_after_operations = own.retire_keys_after_operations;
    }
    if own.model.script.is_some() {
        // Locks and watches show nothing unless clients keep meeting on a key.
        (load.keys, load.retire_keys_after_operations) =
            (load.keys.min(own.keys), own.retire_keys_after_operations);
    }
    load.rate = capped(load.rate, max_rate);
    load
}

/// A rate of 0 is unthrottled, and so above any cap.
pub fn capped(rate: u32, cap: Option<u32>) -> u32 {
    cap.filter(|&cap| rate == 0 || rate > cap).unwrap_or(rate)
}

/// A long timeout, and so many clients and keys that none waits for another.
fn be_patient(load: &mut Load, wait: Duration, random: &mut StdRng) {
    load.timeout = load.timeout.max(Time(rounded(wait.mul_f64(random.random_range(1.3..2.5)))));
    load.rate = if load.rate == 0 { PATIENT_RATE } else { load.rate.min(PATIENT_RATE) };
    let in_flight = (f64::from(load.rate) * load.timeout.0.as_secs_f64()) as usize;
    load.clients = load.clients.max(in_flight.min(MOST_CLIENTS));
    load.keys = one_of(&[50, 100, 200], random);
}

/// Mostly writes, as fast as the store takes them, so that much is in flight at any moment. On a key that is soon
/// retired, a write that is lost is less often covered by a later one.
fn saturate(load: &mut Load, random: &mut StdRng) {
    load.rate = 0;
    load.clients = one_of(&[32, 64, 96], random);
    load.keys = one_of(&[100, 300], random);
    load.retire_keys_after_operations = Some(one_of(&[4, 8, 32], random));
    load.model.kinds.iter().for_each(|kind| load.set_share(kind, 0.0));
    load.writes = one_of(&[0.5, 0.7, 0.9], random);
}

/// Every kind of operation on very few keys, with any timeout.
fn contend(load: &mut Load, workload: &Workload, random: &mut StdRng) {
    let (own, store) = (&workload.load, &workload.store);

    load.clients = one_of(&[4, 8, 16], random).max(store.nodes());
    load.keys = one_of(&[1, 2, 4], random);
    for kind in own.model.kinds.iter().filter(|kind| !kind.hunted_shares.is_empty()) {
        let is_optional = own.optional_kinds().any(|(_, other, _)| other.name == kind.name);
        // Only the workload's use of a request shows that the user's program has it.
        let is_lacking = store.lacks(Ability::Operation(kind.name)).is_some()
            || (own.share(kind) == 0.0 && store.runs_own_programs());
        let share = if is_optional && is_lacking { 0.0 } else { one_of(kind.hunted_shares, random) };
        load.set_share(kind, share);
    }
    load.timeout = Time(rounded(load.timeout.0.mul_f64(one_of(&[0.3, 1.0, 3.0], random))));
}

fn one_of<T: Copy>(choices: &[T], random: &mut StdRng) -> T {
    choices[random.random_range(0..choices.len())]
}
