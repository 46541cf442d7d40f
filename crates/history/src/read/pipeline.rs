//! Parses blocks on all cores while the calling thread reads the next ones and assembles the last.
//!
//! A block is parsed on the guess that it starts between two events. That holds whenever the block
//! before it was consumed whole. Otherwise, as when an EDN map spans the cut, the guess is thrown away and
//! the block is parsed again behind the unfinished event.

use std::io;

use super::blocks::{Block, Blocks};
use crate::assemble::Assembler;
use crate::error::Refusal;
use crate::limits;
use crate::parse::{Grammar, Parsed, parse, too_long};

const BLOCKS_IN_A_BATCH: usize = 8;

struct Job {
    block: io::Result<Block>,
    guess: Option<Parsed>,
}

pub(super) fn assemble(
    mut blocks: Blocks,
    mut joiner: Joiner,
    between_batches: &mut dyn FnMut(&mut Assembler) -> Result<(), Refusal>,
) -> Result<Assembler, Refusal> {
    let grammar = &joiner.grammar.clone();
    let mut next_batch = || -> Vec<Job> {
        blocks.by_ref().take(BLOCKS_IN_A_BATCH).map(|block| Job { block, guess: None }).collect()
    };
    let mut to_parse = next_batch();
    // A small file is not worth waking threads for.
    let mut to_join = if to_parse.len() == 1 { std::mem::take(&mut to_parse) } else { Vec::new() };
    while !to_parse.is_empty() {
        let fresh = rayon::in_place_scope(|scope| {
            for Job { block, guess } in &mut to_parse {
                if let Ok(Block { bytes, starts_a_line: true }) = block {
                    scope.spawn(move |_| *guess = Some(parse(grammar, bytes, false)));
                }
            }
            joiner.join(std::mem::take(&mut to_join)).map(|()| next_batch())
        })?;
        to_join = std::mem::replace(&mut to_parse, fresh);
        between_batches(&mut joiner.assembler)?;
    }
    joiner.join(to_join)?;
    joiner.finish()
}

pub(super) struct Joiner {
    grammar: Grammar,
    pub assembler: Assembler,
    /// The start of an event that the last block did not hold whole.
    unfinished: Vec<u8>,
}

impl Joiner {
    pub(super) fn new(grammar: Grammar, assembler: Assembler) -> Self {
        Self { grammar, assembler, unfinished: Vec::new() }
    }

    fn join(&mut self, jobs: Vec<Job>) -> Result<(), Refusal> {
        jobs.into_iter().try_for_each(|Job { block, guess }| {
            let block = block.map_err(|error| self.assembler.refuse(error.to_string()))?;
            self.add(block.bytes, guess)
        })
    }

    pub(super) fn add(&mut self, bytes: Vec<u8>, guess: Option<Parsed>) -> Result<(), Refusal> {
        let guess = guess.filter(|_| self.unfinished.is_empty());
        if self.unfinished.is_empty() {
            self.unfinished = bytes;
        } else {
            self.unfinished.extend_from_slice(&bytes);
        }
        self.absorb(guess.unwrap_or_else(|| parse(&self.grammar, &self.unfinished, false)))?;
        if self.unfinished.len() > limits::EVENT_BYTES {
            return Err(self.assembler.refuse(too_long()));
        }
        Ok(())
    }

    fn absorb(&mut self, parsed: Parsed) -> Result<(), Refusal> {
        self.unfinished.drain(..parsed.consumed);
        self.assembler.absorb(parsed)
    }

    pub(super) fn finish(mut self) -> Result<Assembler, Refusal> {
        self.absorb(parse(&self.grammar, &self.unfinished, true))?;
        // A writer that is killed leaves part of one line. Anything longer may hide whole events.
        if self.unfinished.contains(&b'\n') {
            return Err(self
                .assembler
                .refuse("the event that begins here never ends: a bracket or quote is missing"));
        }
        if !self.unfinished.is_empty() {
            self.assembler.tear();
        }
        Ok(self.assembler)
    }
}
