//! The built command, as a user runs it.

mod browser;
mod campaign;
mod check;
mod compare;
mod custom;
mod files_and_hints;
mod formats;
mod hunt;
mod in_containers;
mod live;
mod recorded;
mod report;
mod severity;
mod support;
mod width;
mod workload;
