//! Whether a counter is linearizable, when its results do not tell the order.
//!
//! Nothing takes effect until some operation is about to finish without having done so. Of the adds of one amount, only
//! the next to finish need be tried. So with a single amount there is no choice, and the time is linear.

use std::collections::VecDeque;
use std::time::Instant;

use disorder_core::summary::RanOutOf;
use disorder_history::Subhistory;
use rustc_hash::FxHashSet;

use super::ledger::{Entry, entries};

/// What the remembered states of one key may take, and again those that are yet to be tried, in 8-byte words.
const MOST_WORDS: usize = 4 << 20;
const WORDS_A_STATE: usize = 16;
const STEPS_BETWEEN_CLOCKS: u64 = 1024;

pub(super) enum Found {
    Linearizable,
    /// No order gets past the end of the operation with this index.
    StuckAt(usize),
    Undecided(RanOutOf),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// How many of the entries have begun.
    begun: usize,
    total: i64,
    /// The acknowledged ones of them that have yet to take effect, each after its finish, in order.
    pending: Vec<(u64, usize)>,
    /// For each amount, how many adds of unknown outcome have begun and not taken effect, in order.
    spare: Vec<(i64, usize)>,
}

/// An add that can take effect next.
#[derive(Clone, Copy)]
enum Step {
    Pending(usize),
    Spare(usize),
}

struct Search {
    entries: Vec<(usize, Entry)>,
    only_rises: bool,
}

/// Whether some choice of the adds of unknown outcome gives the total of the `last` read, which began after every other
/// add had been acknowledged.
pub(super) fn end_with(key: Subhistory, last: Entry, only_rises: bool, deadline: Instant) -> Found {
    let adds = || entries(key).filter(|(_, entry)| entry.amount != 0);
    let acknowledged: i64 = adds().filter(|(_, add)| add.finish.is_some()).map(|(_, add)| add.amount).sum();
    let rest = Entry {
        total: last.total.map(|total| total - acknowledged),
        start: u64::MAX,
        finish: Some(u64::MAX),
        ..last
    };
    let entries = adds().filter(|(_, add)| add.finish.is_none()).chain([(0, rest)]).collect();
    run(&Search { entries, only_rises }, deadline)
}

pub(super) fn linearize(key: Subhistory, only_rises: bool, deadline: Instant) -> Found {
    run(&Search { entries: entries(key).collect(), only_rises }, deadline)
}

fn run(search: &Search, deadline: Instant) -> Found {
    let (mut untried, mut untried_words) = (VecDeque::from([State::default()]), WORDS_A_STATE);
    let (mut seen, mut seen_words) = (FxHashSet::default(), 0);
    let (mut furthest, mut has_dropped, mut choices) = ((0, 0), false, 0_u64);
    while let Some(mut state) = untried.pop_back() {
        untried_words -= state.words();
        loop {
            let Some(due) = search.advance(&mut state) else { return Found::Linearizable };
            furthest = furthest.max(due);
            let steps = search.steps(&state);
            let Some((&first, others)) = steps.split_first() else { break };
            if !others.is_empty() {
                choices += 1;
                if choices.is_multiple_of(STEPS_BETWEEN_CLOCKS) && Instant::now() > deadline {
                    return Found::Undecided(RanOutOf::Time);
                } else if !seen.insert(state.clone()) {
                    break;
                }
                seen_words += state.words();
                if seen_words > MOST_WORDS {
                    (seen, seen_words) = (FxHashSet::default(), 0);
                }
            }
            for &step in others.iter().rev() {
                let mut other = state.clone();
                search.take(&mut other, step);
                untried_words += other.words();
                untried.push_back(other);
            }
            while untried_words > MOST_WORDS {
                untried_words -= untried.pop_front().map_or(0, |oldest| oldest.words());
                has_dropped = true;
            }
            search.take(&mut state, first);
        }
    }
    if has_dropped {
        Found::Undecided(RanOutOf::Memory)
    } else {
        Found::StuckAt(search.entries[furthest.1].0)
    }
}

impl State {
    fn words(&self) -> usize {
        WORDS_A_STATE + 2 * (self.pending.len() + self.spare.len())
    }
}

impl Search {
    fn entry(&self, place: usize) -> Entry {
        self.entries[place].1
    }

    /// Begins all that begins before the next pending operation ends, and returns that one.
    fn advance(&self, state: &mut State) -> Option<(u64, usize)> {
        while let Some(&(_, entry)) = self.entries.get(state.begun)
            && state.pending.first().is_none_or(|&(finish, _)| entry.start <= finish)
        {
            match entry.finish {
                Some(_) if entry.amount == 0 && entry.total == Some(state.total) => {}
                Some(finish) => {
                    state
                        .pending
                        .insert(state.pending.partition_point(|it| it.0 <= finish), (finish, state.begun));
                }
                None => match state.spare.binary_search_by_key(&entry.amount, |it| it.0) {
                    Ok(place) => state.spare[place].1 += 1,
                    Err(place) => state.spare.insert(place, (entry.amount, 1)),
                },
            }
            state.begun += 1;
        }
        state.pending.first().copied()
    }

    /// The likeliest first.
    fn steps(&self, state: &State) -> Vec<Step> {
        let pending = state.pending.iter().map(|&(_, place)| self.entry(place));
        // With no total to meet, other adds can as well wait.
        let Some(lowest) = pending.clone().filter_map(|it| it.total).min() else {
            return vec![Step::Pending(0)];
        };
        let mut amounts = Vec::new();
        let mut is_worth_trying = |amount: i64| {
            let is_new = !amounts.contains(&amount);
            amounts.extend(is_new.then_some(amount));
            is_new && (!self.only_rises || state.total + amount <= lowest)
        };
        let pending = pending.enumerate().filter(|(_, entry)| match entry.total {
            Some(total) => entry.amount != 0 && total == state.total + entry.amount,
            None => is_worth_trying(entry.amount),
        });
        let mut steps = Vec::from_iter(pending.map(|(place, _)| Step::Pending(place)));
        let spare = state.spare.iter().enumerate().rev().filter(|(_, (amount, _))| is_worth_trying(*amount));
        steps.extend(spare.map(|(place, _)| Step::Spare(place)));
        steps
    }

    fn take(&self, state: &mut State, step: Step) {
        state.total += match step {
            Step::Pending(place) => self.entry(state.pending.remove(place).1).amount,
            Step::Spare(place) if state.spare[place].1 == 1 => state.spare.remove(place).0,
            Step::Spare(place) => {
                state.spare[place].1 -= 1;
                state.spare[place].0
            }
        };
        let is_answered = |entry: Entry| entry.amount == 0 && entry.total == Some(state.total);
        state.pending.retain(|&(_, place)| !is_answered(self.entry(place)));
    }
}
