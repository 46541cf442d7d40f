//! The causes that a history can show. The analysis finds one, and a store says what to do about it.

/// Why a store was inconsistent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Two nodes took writes as the primary of the same keys.
    SplitBrain,
    /// A new primary lacked writes that the old one had acknowledged.
    Failover,
    /// A node came back from a restart without its data.
    EmptyRestart,
    /// A node served reads on the wrong side of a partition.
    CutOff,
    /// A node served reads while a fault of another kind kept it behind.
    FellBehind,
    /// Writes were ordered by clocks that differed.
    SkewedClocks,
    /// Nodes served reads from behind the writes, whatever the faults.
    ReplicaLag,
    /// A node came back from a power cut without writes that it had acknowledged.
    PowerCut,
}

impl Cause {
    /// All of them.
    pub const ALL: &[Self] = &[
        Self::SplitBrain,
        Self::Failover,
        Self::EmptyRestart,
        Self::CutOff,
        Self::FellBehind,
        Self::SkewedClocks,
        Self::ReplicaLag,
        Self::PowerCut,
    ];

    /// Its name in a summary.
    pub fn name(self) -> &'static str {
        match self {
            Self::SplitBrain => "split_brain",
            Self::Failover => "failover",
            Self::EmptyRestart => "empty_restart",
            Self::CutOff => "cut_off",
            Self::FellBehind => "fell_behind",
            Self::SkewedClocks => "skewed_clocks",
            Self::ReplicaLag => "replica_lag",
            Self::PowerCut => "power_cut",
        }
    }
}
