//! What a model is made of.

use disorder_history::{Operation, OperationKind, Vocabulary};

use crate::checker::Checker;
use crate::generator::Generator;
use crate::measures::{Ideal, Measure};
use crate::script::Script;
use crate::summary::Summary;

/// Which operations a key has, how to make them, and how to judge them.
#[derive(Debug)]
pub struct Model {
    /// Its name in `load.model`, `--model` and a summary.
    pub name: &'static str,
    /// What a history is called whose i is 0.
    pub ideal: &'static str,
    /// How its histories are read. `None` for the register, which the reader has built in.
    pub vocabulary: Option<&'static Vocabulary>,
    /// What its load is made of: [`Kind::READ`], its plain write, and any that a store may lack.
    pub kinds: &'static [Kind],
    /// Whether a write covers those before it. A run then adds write-once keys, or a loss could not be seen.
    pub overwrites: bool,
    /// If reads grow with every write, a run replaces a key after about so many writes.
    pub writes_a_key: Option<u64>,
    /// How many values a write stores, on average and rounded up.
    pub values_a_write: u64,
    /// Whether `load.value_size` can pad them.
    pub pads_values: bool,
    /// If transactions span several of the store's keys, a key of the run is a group of them: its name with each of these.
    pub key_suffixes: &'static [&'static str],
    /// Makes the generator of the key with this name.
    pub generator: fn(&str) -> Box<dyn Generator>,
    /// What its clients do, unless each operation is drawn by itself. The generator then serves only the run's own probes.
    pub script: Option<&'static dyn Script>,
    /// Makes the checker of one history.
    pub checker: fn() -> Box<dyn Checker>,
    /// The measures of inconsistency that its checker gives.
    pub measures: &'static [&'static Measure],
    /// Those of them that run through all keys, so that a limit on one needs the whole history in memory.
    pub measures_across_keys: &'static [&'static Measure],
    /// Puts a summary into the model's own words.
    pub describe: fn(&Summary) -> Description,
}

impl Model {
    /// Whether the load's settings say how many of its operations are writes.
    pub fn has_mix(&self) -> bool {
        self.kinds[Kind::WRITE].setting.is_some()
    }

    /// Whether its summaries can have `measure`.
    pub fn gives(&self, measure: &Measure) -> bool {
        measure.ideal != Ideal::Consistent || self.measures.contains(&measure)
    }
}

/// One kind of operation in a load.
#[derive(Debug)]
pub struct Kind {
    /// Its name in a sentence.
    pub name: &'static str,
    /// The setting of `[load]` that gives its share. Reads have none, and take the rest. Nor has a kind whose share follows
    /// from a script.
    pub setting: Option<&'static str>,
    /// Whether an operation of a history is of this kind.
    pub includes: fn(Operation) -> bool,
    /// Whether it stores what was stored before. A later one may then explain a read better, so scores can fall.
    pub repeats_values: bool,
    /// The shares that a hunt tries when it wants contention.
    pub hunted_shares: &'static [f64],
}

impl Kind {
    /// The place of the read in [`Model::kinds`].
    pub const READ: usize = 0;
    /// That of the plain write, which also fills the keys before the load.
    pub const WRITE: usize = 1;

    /// The first of every model's kinds.
    pub const READS: Self = Self {
        name: "read",
        setting: None,
        includes: |operation| operation.kind() == OperationKind::Read,
        repeats_values: false,
        hunted_shares: &[],
    };

    /// The second, under the model's `name` for it.
    pub const fn writes(name: &'static str) -> Self {
        Self {
            name,
            setting: Some("writes"),
            includes: |operation| operation.kind() == OperationKind::Write,
            repeats_values: false,
            hunted_shares: &[0.1, 0.3, 0.5],
        }
    }
}

/// What only the model can say of a summary. The terminal and the page both show it.
#[derive(Debug, Default)]
pub struct Description {
    /// What a linearizable history means, such as "every read returned the latest write".
    pub when_linearizable: &'static str,
    /// The headline's first words, if the history is worse than short of the ideal.
    pub verdict: Option<&'static str>,
    /// Clauses for the headline, on anomalies and the like. Lost writes and diverged keys are added to them.
    pub findings: Vec<String>,
    /// The last clause, on how far behind reads were.
    pub lag: Option<String>,
    /// Why i is what it is, if reads do not explain it.
    pub on_disorder: Option<String>,
    /// What to add to the count of operations.
    pub on_operations: Option<String>,
    /// Further figures, each under a title of up to 12 letters.
    pub sections: Vec<(&'static str, String)>,
}
