//! Finds k, as a scheduling problem on each chunk's clusters in the order of their least finishes.
//!
//! A cluster can be placed once all that were confirmed before its write started are placed. Placing it
//! starts a countdown: all that were confirmed before its last read must follow within k − 1 places.
//! Both sets are prefixes of that order.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use crate::Bounds;
use crate::chunk::Chunk;
use crate::effort::{Effort, Exhausted};

/// The search gives up when its path and its dead ends hold about this many words.
const MOST_WORDS: usize = 16 << 20;

pub(crate) struct K {
    lower: u32,
    /// For each chunk.
    uppers: Vec<u32>,
}

impl K {
    /// For a key that is not linearizable.
    pub(crate) fn new(chunks: &[Chunk], most_versions_behind: u64) -> Self {
        let uppers = chunks.iter().map(|chunk| Jobs::new(chunk).k_in_order()).collect();
        Self { lower: 1 + most_versions_behind.max(1) as u32, uppers }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds {
            lower: self.lower.into(),
            upper: self.uppers.iter().copied().fold(self.lower, u32::max).into(),
        }
    }

    pub(crate) fn refine(&mut self, chunks: &[Chunk], effort: &mut Effort) {
        let mut open: Vec<_> = self.uppers.iter_mut().zip(chunks).filter(|(k, _)| **k > self.lower).collect();
        open.sort_by_key(|(upper, _)| Reverse(**upper));
        for (upper, chunk) in open {
            if *upper <= self.lower || effort.spend(30 * chunk.writes.len()).is_err() {
                return;
            }
            let jobs = Jobs::new(chunk);
            // After an attempt that gives no answer, a greater k may still be easy to meet.
            let mut least = self.lower;
            while least < *upper {
                let k = least.midpoint(*upper - 1);
                match effort.share(effort.left() / 2, |effort| jobs.can_meet(k, effort)) {
                    Ok(true) => *upper = k,
                    Ok(false) => (self.lower, least) = (k + 1, k + 1),
                    Err(Exhausted) => least = k + 1,
                }
            }
        }
    }
}

/// A cluster. Both numbers are lengths of prefixes.
#[derive(Clone, Copy)]
struct Job {
    waits_for: u32,
    hurries: u32,
}

struct Jobs {
    jobs: Vec<Job>,
    /// What the initial reads hurry. Their value counts as a write placed before all others.
    initially_hurried: u32,
    /// For each prefix, how many jobs outside it could be placed before it is complete.
    overtakers: Vec<u32>,
    /// For each prefix, the end of the jobs that are ready when it is complete.
    ready_end: Vec<u32>,
}

/// All that the future depends on.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    first_unplaced: u32,
    /// The placed jobs after that, in order.
    placed_beyond: Vec<u32>,
    /// Prefixes, each with how many jobs outside it may yet be placed before it is complete.
    /// The shortest comes first.
    countdowns: Vec<(u32, u32)>,
}

impl Jobs {
    fn new(chunk: &Chunk) -> Self {
        let mut clusters: Vec<(u32, u32)> = chunk.clusters().map(|c| (chunk.least_finish(c), c)).collect();
        clusters.sort_unstable();
        let confirmed_before = |start: u32| clusters.partition_point(|&(finish, _)| finish < start) as u32;
        let job = |&(_, cluster): &(u32, u32)| Job {
            waits_for: confirmed_before(chunk.writes[cluster as usize].1.start),
            hurries: confirmed_before(chunk.greatest_start(cluster)),
        };
        let jobs: Vec<Job> = clusters.iter().map(job).collect();
        let (mut waiting, mut ready_end) = (vec![0; jobs.len() + 1], vec![0; jobs.len() + 1]);
        for (end, job) in (1..).zip(&jobs) {
            waiting[job.waits_for as usize] += 1;
            ready_end[job.waits_for as usize] = end;
        }
        let (mut overtakers, mut ready) = (vec![0; jobs.len() + 1], 0);
        for prefix in 1..=jobs.len() {
            ready += waiting[prefix - 1];
            overtakers[prefix] = ready - prefix as u32;
            ready_end[prefix] = ready_end[prefix].max(ready_end[prefix - 1]);
        }
        let initially_hurried = chunk.initial_reads.last().map_or(0, |read| confirmed_before(read.start));
        Self { jobs, initially_hurried, overtakers, ready_end }
    }

    /// The k of the order by least finish.
    fn k_in_order(&self) -> u32 {
        let lags = (0..).zip(&self.jobs).map(|(place, job)| job.hurries.saturating_sub(place));
        lags.fold(1 + self.initially_hurried, u32::max)
    }

    fn can_meet(&self, k: u32, effort: &mut Effort) -> Result<bool, Exhausted> {
        let Some(start) = self.with_countdown(State::default(), self.initially_hurried, k) else {
            return Ok(false);
        };
        let (mut seen, mut words) = (FxHashSet::default(), 0);
        let mut pending = vec![start];
        while let Some(state) = pending.pop() {
            if state.first_unplaced as usize == self.jobs.len() {
                return Ok(true);
            }
            let size = 20 + state.placed_beyond.len() + 2 * state.countdowns.len();
            let candidates = self.candidates(&state, effort)?;
            effort.spend(3 * size * (1 + candidates.len()))?;
            // Where there is no choice there is little to gain by remembering.
            if candidates.len() > 1 {
                words += size * candidates.len();
                if words > MOST_WORDS {
                    return Err(Exhausted);
                } else if !seen.insert(state.clone()) {
                    continue;
                }
            }
            pending.extend(candidates.into_iter().rev().filter_map(|job| self.place(&state, job, k)));
        }
        Ok(false)
    }

    /// The ready jobs that are worth placing next. Of two, one that finishes sooner and hurries no more can
    /// always swap places with the other.
    fn candidates(&self, state: &State, effort: &mut Effort) -> Result<Vec<u32>, Exhausted> {
        let (mut candidates, mut least_hurried) = (Vec::new(), u32::MAX);
        for index in state.first_unplaced..self.ready_end[state.first_unplaced as usize] {
            effort.spend(1)?;
            let Job { waits_for, hurries } = self.jobs[index as usize];
            if waits_for <= state.first_unplaced
                && hurries < least_hurried
                && state.placed_beyond.binary_search(&index).is_err()
            {
                candidates.push(index);
                least_hurried = hurries;
                if hurries <= state.first_unplaced {
                    break;
                }
            }
        }
        Ok(candidates)
    }

    fn place(&self, state: &State, job: u32, k: u32) -> Option<State> {
        let mut next = state.clone();
        next.placed_beyond.insert(state.placed_beyond.partition_point(|&placed| placed < job), job);
        let joined = (state.first_unplaced..).zip(&next.placed_beyond).take_while(|(a, b)| a == *b).count();
        next.placed_beyond.drain(..joined);
        next.first_unplaced += joined as u32;
        next.countdowns.retain(|&(prefix, _)| prefix > next.first_unplaced);
        for (_, spare) in next.countdowns.iter_mut().filter(|(prefix, _)| *prefix <= job) {
            *spare = spare.checked_sub(1)?;
        }
        self.with_countdown(next, self.jobs[job as usize].hurries, k)
    }

    /// Requires `prefix` to be complete within k − 1 places.
    fn with_countdown(&self, mut state: State, prefix: u32, k: u32) -> Option<State> {
        if prefix > state.first_unplaced {
            let placed_within = state.placed_beyond.partition_point(|&placed| placed < prefix) as u32;
            let spare = (k - 1).checked_sub(prefix - state.first_unplaced - placed_within)?;
            let overtaken_by = state.placed_beyond.len() as u32 - placed_within;
            let can_run_out = spare + overtaken_by < self.overtakers[prefix as usize];
            // Any countdown that is already running ends sooner, so it covers the shorter prefixes.
            if can_run_out && state.countdowns.last().is_none_or(|&(longest, _)| longest < prefix) {
                state.countdowns.push((prefix, spare));
            }
        }
        Some(state)
    }
}
