//! The reads of each node's copy of a key that end a history.

use std::collections::HashSet;

use disorder_history::{Operation, Outcome, Subhistory};

/// The final reads of one key, of which at least one succeeded, and what they lack.
#[derive(Debug)]
pub struct FinalState<'h> {
    /// The last answer of each node.
    pub answers: Vec<Operation<'h>>,
    /// Whether a node was asked and never answered. It may hold anything.
    pub partial: bool,

    /// The acknowledged writes that no answer has, in order, and a transaction once for each. `None` if the answers cannot tell.
    pub missing: Option<Vec<usize>>,
    /// How many more they lack, where nothing tells which writes those are.
    pub unplaced: u64,
    /// The most acknowledged writes that one answer lacks, if the answers differ.
    pub missing_somewhere: u64,
}

impl<'h> FinalState<'h> {
    /// Of the key's `final_read`s. The model has yet to say what is missing.
    pub fn of(key: Subhistory<'h>) -> Option<Self> {
        let mut answered = HashSet::new();
        let mut answers = Vec::new();
        for read in key.final_reads().rev().filter(|read| read.outcome() == Outcome::Ok) {
            if read.node().is_none_or(|node| answered.insert(node)) {
                answers.push(read);
            }
        }
        answers.reverse();
        let partial = key.final_reads().filter_map(|read| read.node()).any(|node| !answered.contains(node));
        (!answers.is_empty()).then_some(Self {
            answers,
            partial,
            missing: None,
            unplaced: 0,
            missing_somewhere: 0,
        })
    }

    /// Whether a write that is missing is certainly gone.
    pub fn can_prove_loss(&self, is_settled: bool) -> bool {
        is_settled && !self.partial
    }
}
