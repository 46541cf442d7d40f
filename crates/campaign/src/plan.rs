//! What a campaign is to run: its cells, their trials and the order of those.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::hidden::stable_hash;
use crate::{Shard, rules::gated, settings::Settings, stats};

/// That of `campaign.json`, which is older than that of the other files.
const FORMAT: u32 = 1;

/// Every trial of a campaign. It is stored with the results, so that what is missing can be named.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Plan {
    format: u32,
    pub(crate) name: String,
    pub(crate) seed: u64,
    trials: u16,
    /// The trials a cell before each time that it was extended.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    extended_from: Vec<u16>,
    pub(crate) cells: Vec<PlannedCell>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct PlannedCell {
    pub(crate) name: String,
    pub(crate) group: String,
    /// Fully resolved, as TOML.
    pub(crate) workload: String,
}

/// One run that a [`Plan`] calls for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlannedTrial {
    /// The name of its cell.
    pub cell: String,
    /// Its number within the cell, from 1.
    pub number: u16,
    /// Its seed.
    pub seed: u64,
    pub(crate) cell_folder: String,
    /// Its place in the plan: cell by cell, and then likewise for each extension.
    pub(crate) position: usize,
}

impl Plan {
    /// A plan without cells, each of which will run `trials` times.
    pub fn new(name: &str, seed: u64, trials: u16) -> Self {
        Self { format: FORMAT, name: name.into(), seed, trials, extended_from: Vec::new(), cells: Vec::new() }
    }

    /// Adds a cell, whose name must be new. It is compared with the first cell of the same `group`.
    pub fn add_cell(&mut self, name: &str, group: &str, workload_toml: String) {
        self.cells.push(PlannedCell { name: name.into(), group: group.into(), workload: workload_toml });
    }

    /// The campaign's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The trials of one shard, or all, in the order in which to run them.
    ///
    /// Every cell runs once before any runs again, in another order each round, so that a machine that
    /// drifts treats all alike. For the same reason each cell is spread over the shards.
    pub fn trials(&self, shard: Option<Shard>) -> Vec<PlannedTrial> {
        let (mut trials, folders, mut planned) = (Vec::new(), self.cell_folders(), 0);
        for &until in self.extended_from.iter().chain([&self.trials]) {
            for (cell, cell_folder) in self.cells.iter().zip(&folders) {
                for number in (planned..until).map(|index| index + 1) {
                    trials.push(PlannedTrial {
                        cell: cell.name.clone(),
                        number,
                        seed: trial_seed(self.seed, &cell.name, number),
                        cell_folder: cell_folder.clone(),
                        position: trials.len(),
                    });
                }
            }
            planned = planned.max(until);
        }
        trials.retain(|trial| shard.is_none_or(|shard| shard.owner_of(trial.position) == shard));
        trials.sort_by_key(|trial| (trial.number, trial.seed));
        trials
    }

    /// The trials a side that are sure to be enough for a gate on this many cells.
    pub fn trials_to_gate(&self) -> usize {
        stats::trials_needed(gated().count() * self.cells.len())
    }

    /// A name for each cell that is safe and distinct on any file system.
    pub(crate) fn cell_folders(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        let folder = |cell: &PlannedCell| {
            let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c } else { '_' };
            let mut name: String = cell.name.chars().take(100).map(safe).collect();
            let stem = name.len();
            for copy in 2.. {
                if !name.is_empty() && taken.insert(name.to_ascii_lowercase()) {
                    break;
                }
                name.replace_range(stem.., &format!("_{copy}"));
            }
            name
        };
        self.cells.iter().map(folder).collect()
    }

    /// This plan in the place of `stored`, or else how that differs by more than having fewer trials.
    pub(crate) fn continuing(&self, stored: &Self) -> Result<Self, String> {
        if let Some(difference) = self.difference_from(stored) {
            return Err(difference);
        }
        if self.trials < stored.trials {
            let (had, asked) = (stored.trials, self.trials);
            return Err(format!("its trials a cell are {had}, not {asked}, and they can only be raised"));
        }
        let mut extended_from = stored.extended_from.clone();
        extended_from.extend((self.trials > stored.trials).then_some(stored.trials));
        Ok(Self { extended_from, ..self.clone() })
    }

    /// Whether both call for the same trials.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.trials == other.trials && self.difference_from(other).is_none()
    }

    /// The first way in which a trial of `stored` is not the trial of the same number here, in words.
    fn difference_from(&self, stored: &Self) -> Option<String> {
        let names = |plan: &Self| plan.cells.iter().map(|cell| cell.name.clone()).collect::<Vec<_>>();
        Some(if self.name != stored.name {
            format!("it is for the campaign {}", stored.name)
        } else if self.seed != stored.seed {
            format!("its seed is {}, not {}", stored.seed, self.seed)
        } else if names(self) != names(stored) {
            format!("its cells are {}", names(stored).join(", "))
        } else {
            let (new, old) =
                self.cells.iter().zip(&stored.cells).find(|(new, old)| new.workload != old.workload)?;
            let changes = Settings::parse(&old.workload).changes_to(&Settings::parse(&new.workload));
            format!("the workload of {} has changed ({})", new.name, changes.join("; "))
        })
    }
}

/// It takes the cell's name, not its place, so adding a cell leaves the others' seeds alone.
fn trial_seed(campaign_seed: u64, cell: &str, number: u16) -> u64 {
    // 32 bits are short enough to retype, and exact in every JSON reader.
    stable_hash(campaign_seed.to_le_bytes().into_iter().chain(number.to_le_bytes()).chain(cell.bytes())) >> 32
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(seed: u64, cells: &[&str]) -> Plan {
        let mut plan = Plan::new("plan", seed, 5);
        cells.iter().for_each(|cell| plan.add_cell(cell, "", String::new()));
        plan
    }

    fn seeds(plan: &Plan, cell: &str) -> Vec<u64> {
        plan.trials(None).iter().filter(|trial| trial.cell == cell).map(|trial| trial.seed).collect()
    }

    #[test]
    fn seeds_follow_from_the_campaign_seed_and_the_cell_alone() {
        let a = seeds(&plan(1, &["a"]), "a");
        assert_eq!(a, seeds(&plan(1, &["b", "a"]), "a"));
        let all = [a, seeds(&plan(2, &["a"]), "a"), seeds(&plan(1, &["b"]), "b")].concat();
        assert_eq!(all.iter().collect::<HashSet<_>>().len(), 15);
    }

    #[test]
    fn seeds_are_the_same_in_every_release() {
        assert_eq!(trial_seed(1, "redis/primary", 1), 2_400_198_027);
    }

    #[test]
    fn each_round_runs_every_cell_and_the_order_varies() {
        let trials = plan(1, &["a", "b", "c"]).trials(None);
        let rounds: HashSet<Vec<&str>> =
            trials.chunks(3).map(|round| round.iter().map(|trial| &*trial.cell).collect()).collect();
        assert!(rounds.iter().all(|round| round.iter().collect::<HashSet<_>>().len() == 3));
        assert!(rounds.len() > 1);
    }

    #[test]
    fn shards_split_the_plan_evenly_and_each_sees_every_cell() {
        let plan = plan(1, &["a", "b", "c"]);
        let mut together = Vec::new();
        for shard in ["1/3", "2/3", "3/3"] {
            let trials = plan.trials(shard.parse().ok());
            assert_eq!(trials.len(), 5);
            assert_eq!(trials.iter().map(|trial| &trial.cell).collect::<HashSet<_>>().len(), 3);
            together.extend(trials);
        }
        together.sort_by_key(|trial| (trial.number, trial.seed));
        assert_eq!(together, plan.trials(None));
    }

    #[test]
    fn an_extended_plan_leaves_each_trial_with_its_shard() {
        let short = plan(1, &["a", "b", "c"]);
        let long = Plan { trials: 7, ..short.clone() }.continuing(&short).unwrap();
        for shard in ["1/4", "2/4", "3/4", "4/4"].map(|shard| shard.parse().ok()) {
            let (before, after) = (short.trials(shard), long.trials(shard));
            assert_eq!(after[..before.len()], before);
            assert!((5..=6).contains(&after.len()));
        }
        assert_eq!(seeds(&long, "b"), seeds(&Plan { trials: 7, ..short.clone() }, "b"));
        assert_eq!(long.continuing(&long).as_ref(), Ok(&long));
        assert!(short.continuing(&long).unwrap_err().contains("are 7, not 5"));
    }

    #[test]
    fn any_names_give_distinct_folders_inside_the_campaign() {
        assert_eq!(plan(1, &["a/b", "A b", "../..", ""]).cell_folders(), ["a_b", "A_b_2", "_____", "_2"]);
    }
}
