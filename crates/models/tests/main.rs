//! Each model's checker, through the analysis that uses it.

mod counter;
mod events;
mod known;
mod list;
mod lock;
mod set;
mod watch;
