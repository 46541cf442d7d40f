//! Drives load and faults against a key-value store and records its history.
//!
//! Implement [`Store`] and [`Client`], describe the run in a [`Plan`], and call [`run`]. The history
//! that it writes is what `disorder check` and the `disorder-analysis` crate score. The example
//! `own_store` does all this for a small store of its own.
//!
//! ```
//! use disorder_harness::Plan;
//!
//! let mut plan = Plan::default();
//! plan.load.duration = "2s".parse()?;
//! plan.faults.push(toml::from_str("kind = 'pause'\ntarget = 'n4'")?);
//!
//! let mistake = plan.validate(3, &|_ability| None).unwrap_err();
//! assert_eq!(mistake.path, "faults.0.target");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ability;
mod context;
mod damage;
mod drive;
mod faults;
mod final_reads;
mod frames;
mod keys;
mod latency;
mod load;
mod mistake;
mod mix;
mod pacer;
mod placement;
mod plan;
mod process;
mod progress;
mod recorder;
mod recovery;
mod retirement;
mod roles;
mod run;
mod scripts;
mod seeding;
mod served;
mod service;
mod space;
mod stall;
mod store;
mod time;
mod traffic;
mod turns;
mod wait;
mod write_once;
mod write_once_keys;

pub use ability::{Ability, Chore};
pub use async_trait::async_trait;
pub use disorder_cluster::NodeId;
pub use disorder_core::{Access, Json, Model, Outcome, Payload, Reply, Request, Value};
pub use disorder_history::{BlindSpot, Cause, Hidden, Role};
pub use disorder_models as models;
pub use faults::{Fault, fault_parts};
pub use mistake::Mistake;
pub use placement::Placement;
pub use plan::{Distribution, Load, Plan, StandingDelay};
pub use progress::Progress;
pub use run::{Recording, remove_keys, run};
pub use space::check_space;
pub use store::{Client, Node, RoleReport, Store};
pub use time::Time;
pub use wait::eventually;
