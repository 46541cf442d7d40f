//! A comparison for terminals, browsers and CI.

mod headline;
mod junit;
mod markdown;
mod page;
mod table;
mod text;

pub(super) use junit::junit;
pub(super) use page::page;
