//! What the terminal leaves out of a summary that is higher than a screen.

/// With the two lines that a run adds, 36.
const MOST_LINES: usize = 34;

/// How much is left out. Each cut includes those above it, so the least useful details go first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cut {
    Nothing,
    RarerErrors,
    MilderFaults,
    MetLimits,
    /// What i means, and the scores that say the same in other ways.
    MoreScores,
    LaterLosses,
    Speed,
    /// The row of keys, and what the model adds to that of operations.
    Tallies,
    Faults,
    Losses,
    LaterNotes,
}

impl Cut {
    /// The least that fits a screen, given the `height` of the summary after each.
    pub(super) fn least(height: impl Fn(Self) -> usize) -> Self {
        use Cut::*;
        let milder = [
            Nothing,
            RarerErrors,
            MilderFaults,
            MetLimits,
            MoreScores,
            LaterLosses,
            Speed,
            Tallies,
            Faults,
            Losses,
        ];
        milder.into_iter().find(|&cut| height(cut) <= MOST_LINES).unwrap_or(LaterNotes)
    }
}
