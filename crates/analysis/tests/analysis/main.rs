//! From small histories to summaries. Most tests pair a history with its nearest neighbour that differs.

mod blind_spots;
mod diagnosis;
mod fault_effects;
mod faults;
mod final_reads;
mod guarantees;
mod limits;
mod measures;
mod nodes;
mod parts;
mod recovery;
mod refusals;
mod scores;
mod script;
mod severity;
mod stored;
mod uncovered;
mod write_once;
