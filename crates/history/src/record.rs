//! An operation as it is stored.

use crate::symbol::Symbol;
use crate::{OperationKind, Outcome};

/// Histories hold millions, so rare and wide parts stand in [`Tables`](crate::tables::Tables).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub start: u64,
    /// [`Record::NEVER`] if it has no completion.
    pub finish: u64,
    pub value: Symbol,
    pub process: u32,
    pub detail: u32,
    pub marks: Marks,
}

impl Record {
    pub(crate) const NEVER: u64 = u64::MAX;

    /// Makes it an operation that never ended.
    pub(crate) fn give_up(&mut self) {
        let Self { marks, value, .. } = *self;
        self.marks =
            Marks::new(marks.position(), marks.serial(), marks.function(), marks.kind(), Outcome::Unknown);
        self.value = if marks.kind() == OperationKind::Read { Symbol::NIL } else { value };
        self.finish = Self::NEVER;
    }

    /// Its finish or, without one, its start.
    pub(crate) fn ended(&self) -> u64 {
        if self.finish == Self::NEVER { self.start } else { self.finish }
    }
}

/// From the top: 40 bits of position, 4 of function, 16 of serial, and 2 each of kind and outcome.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marks(pub u64);

impl Marks {
    const POSITION_SHIFT: u32 = 24;

    #[inline]
    pub(crate) fn new(
        position: u64,
        serial: u16,
        function: u8,
        kind: OperationKind,
        outcome: Outcome,
    ) -> Self {
        Self(u64::from(function) << 20 | u64::from(serial) << 4 | (kind as u64) << 2 | outcome as u64)
            .with_position(position)
    }

    #[inline]
    pub(crate) fn with_position(self, position: u64) -> Self {
        Self(position << Self::POSITION_SHIFT | self.0 & ((1 << Self::POSITION_SHIFT) - 1))
    }

    #[inline]
    pub(crate) fn position(self) -> u64 {
        self.0 >> Self::POSITION_SHIFT
    }

    /// Its place among the functions of the history's vocabulary, counted from 1, or else 0.
    pub(crate) fn function(self) -> u8 {
        (self.0 >> 20 & 15) as u8
    }

    /// Counts its process's operations, and wraps. It orders those that share a time and a line.
    pub(crate) fn serial(self) -> u16 {
        (self.0 >> 4) as u16
    }

    #[inline]
    pub(crate) fn kind(self) -> OperationKind {
        match self.0 >> 2 & 3 {
            0 => OperationKind::Read,
            1 => OperationKind::Write,
            _ => OperationKind::CompareAndSet,
        }
    }

    #[inline]
    pub(crate) fn outcome(self) -> Outcome {
        match self.0 & 3 {
            0 => Outcome::Ok,
            1 => Outcome::Fail,
            _ => Outcome::Unknown,
        }
    }
}

/// The parts of an operation that many operations have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Detail {
    pub node: Symbol,
    pub error: Symbol,
    /// What a compare-and-set expects. In another model, its ttl or its revision.
    pub expected: Symbol,
}
