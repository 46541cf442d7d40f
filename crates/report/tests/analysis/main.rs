//! From small histories to summaries. Most tests pair a history with its nearest neighbour that differs.

mod endings;
mod faults;
mod limits;
mod scores;
mod script;
mod stored;
mod text;
