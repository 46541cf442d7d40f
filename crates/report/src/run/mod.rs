//! One run, or one checked history, for a terminal or a browser.

mod cuts;
mod example;
mod guarantees;
mod latency;
mod page;
mod screen;
mod text;
mod wording;

pub use page::Page;
pub use text::{brief_text, text};
pub use wording::headline;
