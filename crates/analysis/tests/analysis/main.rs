//! From small histories to summaries. Most tests pair a history with its nearest neighbour that differs.

mod faults;
mod final_reads;
mod limits;
mod measures;
mod reach;
mod scores;
mod script;
mod severity;
mod stored;
mod write_once;
