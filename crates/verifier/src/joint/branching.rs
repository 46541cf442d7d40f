//! Decides whether every operation of a part can be within its [window](super::windows).
//!
//! Once each key's blocks are in order, earliest deadline first answers that. So the search guesses the
//! orders, and if some stretch of places is then overfull, branches on a pair of blocks that helped to fill it.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::part::{Answer, Part, Pin, STEPS_AN_OPERATION};
use super::unit_jobs::{self, Window};
use super::vacancy;
use super::windows::{Precedence, Windows};
use crate::effort::{Effort, Exhausted};

/// The search gives up when the rooms that it keeps for backtracking take 64 MB.
const MOST_KEPT_ROOMS: usize = 1 << 23;

struct Search<'a> {
    windows: Windows<'a>,
    /// By key.
    decided: Vec<Vec<Precedence>>,
    rooms: Vec<Window>,
}

/// A pair of one key that was tried the other way round first.
struct Choice {
    key: usize,
    guessed: Precedence,
    is_last_try: bool,
    /// The key's rooms before it.
    rooms: Vec<Window>,
}

enum Node {
    Solved(Vec<u32>),
    Failed,
    Branch(usize, Precedence),
}

/// An order that it finds is legal, but may exceed the allowances. A refutation is final.
pub(super) fn decide(
    part: &Part,
    random: &mut Xoshiro256PlusPlus,
    effort: &mut Effort,
) -> Result<Answer, Exhausted> {
    effort.spend(3 * STEPS_AN_OPERATION * part.len())?;
    let windows = Windows::new(part);
    let mut search = Search { rooms: windows.open_rooms(), windows, decided: pinned_pairs(part) };
    for key in 0..part.keys.len() {
        if !search.narrow(key, effort)? {
            return Ok(Answer::Refuted);
        }
    }
    let deepest = MOST_KEPT_ROOMS / part.keys.iter().map(|key| key.len()).fold(8, usize::max);
    let (mut path, mut has_room) = (Vec::<Choice>::new(), true);
    loop {
        effort.spend(STEPS_AN_OPERATION * part.len())?;
        let node = if has_room { search.examine(random).ok_or(Exhausted)? } else { Node::Failed };
        let (key, precedence) = match node {
            Node::Solved(order) => return Ok(Answer::Order(order)),
            Node::Branch(..) if path.len() == deepest => return Err(Exhausted),
            Node::Branch(key, guessed) => {
                let rooms = search.rooms[part.keys[key].clone()].to_vec();
                path.push(Choice { key, guessed, is_last_try: false, rooms });
                (key, (guessed.1, guessed.0))
            }
            Node::Failed => loop {
                let Some(choice) = path.last_mut() else { return Ok(Answer::Refuted) };
                search.decided[choice.key].pop();
                search.rooms[part.keys[choice.key].clone()].copy_from_slice(&choice.rooms);
                if !std::mem::replace(&mut choice.is_last_try, true) {
                    break (choice.key, choice.guessed);
                }
                path.pop();
            },
        };
        search.decided[key].push(precedence);
        has_room = search.narrow(key, effort)?;
    }
}

fn pinned_pairs(part: &Part) -> Vec<Vec<Precedence>> {
    let of_key = |key: &std::ops::Range<usize>| {
        let pin = |block: usize| part.blocks[block].pin;
        let pinned = key.clone().filter(|&block| pin(block) != Pin::Free);
        let pairs =
            pinned.flat_map(|block| key.clone().flat_map(move |other| [(block, other), (other, block)]));
        pairs.filter(|&(first, second)| pin(first) < pin(second)).collect()
    };
    part.keys.iter().map(of_key).collect()
}

impl Search<'_> {
    fn narrow(&mut self, key: usize, effort: &mut Effort) -> Result<bool, Exhausted> {
        self.windows.narrow(self.windows.part.keys[key].clone(), &self.decided[key], &mut self.rooms, effort)
    }

    /// Never `None`: if the certain windows fit and the guessed ones do not, some open pair is to blame.
    fn examine(&self, random: &mut Xoshiro256PlusPlus) -> Option<Node> {
        let part = self.windows.part;
        let certain = self.windows.of_operations(&self.rooms);
        if vacancy::exists(&self.windows, &self.rooms, &certain) || unit_jobs::schedule(&certain).is_err() {
            return Some(Node::Failed);
        }
        let (order, rooms) = self.guess();
        let guessed = self.windows.of_operations(&rooms);
        let overfull = match unit_jobs::schedule(&guessed) {
            Ok(order) => return Some(Node::Solved(order)),
            Err(overfull) => overfull,
        };
        let mut best = None;
        for (key, blocks) in part.keys.iter().enumerate() {
            let order = &order[blocks.clone()];
            for (place, &block) in order.iter().enumerate() {
                let is_pushed =
                    |&op: &usize| guessed[op].is_within(overfull) && !certain[op].is_within(overfull);
                let mut pushed = part.blocks[block].operations.clone().filter(is_pushed);
                let Some(op) = pushed.next() else { continue };
                let priority = (1 + pushed.count() as u64) * random.random_range(64..128u64);
                best = best.max(Some((priority, key, place, certain[op].last > overfull.last)));
            }
        }
        let (_, key, place, from_behind) = best?;
        let pair = self.open_pair(key, &order[part.keys[key].clone()], place, from_behind, &rooms);
        Some(Node::Branch(key, pair?))
    }

    /// Each key's blocks by the middle of their cores, which agrees with all that is known, and their rooms then.
    fn guess(&self) -> (Vec<usize>, Vec<Window>) {
        let (mut order, mut rooms): (Vec<usize>, _) = ((0..self.rooms.len()).collect(), self.rooms.clone());
        for key in &self.windows.part.keys {
            let order = &mut order[key.clone()];
            order.sort_by_key(|&block| {
                let core = self.windows.core(block, &self.rooms);
                i64::from(core.latest_begin) + i64::from(core.earliest_end)
            });
            for pair in order.windows(2).chain(order.windows(2).rev()) {
                self.windows.put_before(pair[0], pair[1], &mut rooms);
            }
        }
        (order, rooms)
    }

    /// A pair that could go either way, among the blocks that push the one at `place`.
    fn open_pair(
        &self,
        key: usize,
        order: &[usize],
        place: usize,
        from_behind: bool,
        guessed: &[Window],
    ) -> Option<Precedence> {
        let core = |block: usize, rooms: &[Window]| self.windows.core(block, rooms);
        let is_origin = |&at: &usize| {
            let (certain, guessed) = (core(order[at], &self.rooms), core(order[at], guessed));
            if from_behind {
                certain.latest_begin == guessed.latest_begin
            } else {
                certain.earliest_end == guessed.earliest_end
            }
        };
        let run = match from_behind {
            true => &order[place..=(place + 1..order.len()).find(is_origin)?],
            false => &order[(0..place).rfind(is_origin)?..=place],
        };
        let is_open = |pair: &Precedence| {
            core(pair.1, &self.rooms).can_precede(core(pair.0, &self.rooms))
                && !self.decided[key].contains(pair)
        };
        let neighbours = run.windows(2).map(|pair| (pair[0], pair[1]));
        std::iter::once((run[0], run[run.len() - 1])).chain(neighbours).find(is_open)
    }
}
