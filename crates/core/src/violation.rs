//! Tells what went wrong on a key, with the few operations that show it.

use crate::summary::{Edge, Example, ExampleOperation, Scalar};

/// One thing that went wrong on a key.
#[derive(Clone, Debug)]
pub struct Violation {
    /// The key.
    pub key: Scalar,
    /// What is wrong, in a sentence.
    pub description: String,
    /// The operations that show it, by start.
    pub operations: Vec<(ExampleOperation, Role)>,
    /// How they relate.
    pub arrows: Vec<Arrow>,
    /// Why each transaction of a cycle precedes the next.
    pub edges: Vec<Edge>,
}

/// What an operation has to do with a violation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Returned what it should not have.
    Culprit,
    /// Wrote or read the value that the culprit returned.
    Returned,
    /// Wrote or read the value that the culprit should have seen.
    Missed,
    /// Only helps to understand the others.
    Background,
}

/// Joins two operations of a violation.
#[derive(Clone, Debug)]
pub struct Arrow {
    /// What the one is to the other.
    pub kind: ArrowKind,
    /// A write, or a read that confirmed one.
    pub from: ExampleOperation,
    /// The read at fault.
    pub to: ExampleOperation,
    /// The same in a few words.
    pub caption: String,
}

/// What a value is to the read at fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrowKind {
    /// The read returned it.
    Returned,
    /// The read should have seen it.
    Missed,
    /// Neither: the one must come before the other.
    Precedes,
}

impl Violation {
    /// Without the roles and the arrows.
    pub fn to_example(&self) -> Example {
        let operations = self.operations.iter().map(|(operation, _)| operation.clone()).collect();
        Example {
            key: self.key.clone(),
            description: self.description.clone(),
            operations,
            edges: self.edges.clone(),
        }
    }

    /// One with no operations yet.
    pub fn on(key: &Scalar) -> Self {
        Self {
            key: key.clone(),
            description: String::new(),
            operations: Vec::new(),
            arrows: Vec::new(),
            edges: Vec::new(),
        }
    }

    /// Whether `operation` is among its own.
    pub fn has(&self, operation: &ExampleOperation) -> bool {
        self.operations.iter().any(|(member, _)| member == operation)
    }

    /// Adds `operation`, unless it has a role already.
    pub fn add(&mut self, operation: ExampleOperation, role: Role) -> ExampleOperation {
        if !self.has(&operation) {
            let place = self.operations.partition_point(|(member, _)| member.start <= operation.start);
            self.operations.insert(place, (operation.clone(), role));
        }
        operation
    }

    /// Adds `from`, with an arrow to `read`.
    pub fn arrow(
        &mut self,
        kind: ArrowKind,
        from: ExampleOperation,
        read: &ExampleOperation,
        caption: &str,
    ) -> ExampleOperation {
        let from = self.add(from, if kind == ArrowKind::Returned { Role::Returned } else { Role::Missed });
        self.arrows.push(Arrow { kind, from: from.clone(), to: read.clone(), caption: caption.to_owned() });
        from
    }
}
