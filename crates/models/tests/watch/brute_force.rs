//! Small histories, against every fate of their writes of unknown outcome.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{WATCH, Watches};
use crate::events::Events;

const LAST_REVISION: i64 = 7;

#[derive(Clone, Copy, Debug)]
struct Write {
    value: Option<i64>,
    outcome: &'static str,
    revision: Option<i64>,
    time: [u64; 2],
}

#[derive(Clone, Debug)]
struct Watch {
    from: i64,
    /// Each has a revision, and a value unless it is a notice.
    entries: Vec<(i64, Option<Option<i64>>)>,
    /// When its one poll begins. That lasts for 1.
    time: u64,
    drains: bool,
}

/// A sound store's, with a slip here and there.
fn random_history(random: &mut StdRng) -> (Vec<Write>, Vec<Watch>) {
    let (mut writes, mut log) = (Vec::new(), Vec::new());
    for place in 1..=random.random_range(2..=5) {
        let outcome = ["ok", "ok", "ok", "info", "info", "fail"][random.random_range(0..6)];
        let (value, moment) = (random.random_bool(0.6).then_some(place), place as u64 * 4 + 6);
        let revision = (log.len() as i64 + 1 - i64::from(random.random_bool(0.05))).max(1);
        if random.random_bool(if outcome == "ok" {
            1.0
        } else if outcome == "info" {
            0.6
        } else {
            0.05
        }) {
            log.push((revision, Some(value)));
        }
        let time = [moment - random.random_range(0..8), moment + random.random_range(1..8)];
        writes.push(Write { value, outcome, revision: (outcome == "ok").then_some(revision), time });
    }
    let watch = |_| {
        let from = random.random_range(1..4);
        let mut entries = Vec::from_iter(log.iter().copied().filter(|entry| entry.0 >= from));
        entries.truncate(random.random_range(0..8));
        let place = random.random_range(0..entries.len().max(1));
        match random.random_range(0..14) {
            0 | 1 => entries.insert(place, (random.random_range(0..4), None)),
            _ if entries.is_empty() => {}
            2 => drop(entries.remove(place)),
            3 => entries.push(entries[place]),
            4 => entries.swap(0, place),
            5 => entries[place].0 += random.random_range(0..3) - 1,
            _ => {}
        }
        Watch { from, entries, time: random.random_range(15..45), drains: random.random_bool(0.3) }
    };
    (writes, (0..2).map(watch).collect())
}

/// Whether a sound store could have given these revisions, and these streams of them.
fn is_sound(writes: &[Write], watches: &[Watch]) -> bool {
    let mut log = Vec::from_iter(writes.iter().filter_map(|write| Some((write.revision?, write))));
    log.sort_by_key(|(revision, _)| *revision);
    let follows_time = log.iter().enumerate().all(|(place, (revision, write))| {
        log[place + 1..].iter().all(|(later, other)| {
            later > revision && (other.outcome != "ok" || other.time[1] >= write.time[0])
        })
    });
    let is_served = |watch: &Watch| {
        let mut owed = log.iter().filter(|(revision, _)| *revision >= watch.from).peekable();
        let is_next = watch.entries.iter().all(|&(revision, value)| match value {
            None => owed.peek().is_none_or(|(next, _)| *next > revision),
            Some(value) => owed.next().is_some_and(|(next, write)| {
                (*next, write.value) == (revision, value) && write.time[0] <= watch.time + 1
            }),
        });
        is_next
            && !(watch.drains && owed.any(|(_, write)| write.outcome == "ok" && write.time[1] < watch.time))
    };
    follows_time && watches.iter().all(is_served)
}

/// Tries each revision, and none, for every write of unknown outcome from the `first` on.
fn can_be_sound(writes: &mut [Write], first: usize, watches: &[Watch]) -> bool {
    let Some(place) = (first..writes.len()).find(|&place| writes[place].outcome == "info") else {
        return is_sound(writes, watches);
    };
    (0..=LAST_REVISION).map(Some).chain([None]).any(|revision| {
        writes[place].revision = revision;
        can_be_sound(writes, place + 1, watches)
    })
}

#[test]
fn there_is_an_anomaly_exactly_if_no_sound_store_explains_the_history() {
    let (mut random, mut kinds, mut sound) = (StdRng::seed_from_u64(1), std::collections::BTreeSet::new(), 0);
    for _ in 0..4000 {
        let (mut writes, watches) = random_history(&mut random);
        let mut events = Events::default();
        for write in &writes {
            events = events.write(write.value, write.outcome, write.revision.unwrap_or(0), write.time);
        }
        for (process, Watch { from, entries, time, drains }) in watches.iter().enumerate() {
            let entry = |&(revision, value): &(i64, Option<_>)| {
                value.map_or(json!([revision]), |it| json!([revision, "x", it]))
            };
            let (f, entries) = (if *drains { "drain" } else { "poll" }, entries.iter().map(entry).collect());
            events = events.ask(process, "watch", "ok", json!(from), [0, 1]).ask(
                process,
                f,
                "ok",
                entries,
                [*time, time + 1],
            );
        }
        let (summary, is_explained) = (events.summary(WATCH), can_be_sound(&mut writes, 0, &watches));
        assert_eq!(summary.anomaly_count == 0, is_explained, "{}{:?}", events.text(), summary.anomaly_kinds);
        assert_eq!(summary.example.is_none(), is_explained);
        kinds.extend(summary.anomaly_kinds.into_keys());
        sound += usize::from(is_explained);
    }
    assert!(kinds.len() == 5 && (1000..3000).contains(&sound), "{kinds:?} {sound}");
}
