//! Histories of key-value operations, and the files that hold them.
//!
//! [`read_path`] and [`read()`] accept every [`Format`], plain or compressed, and pair each invocation
//! with its completion. What they cannot read with certainty they refuse, naming the line and the cause.
//! [`Event`] writes the JSON Lines format.
//!
//! ```
//! use disorder_history::{Outcome, ReadOptions, Value};
//!
//! let edn = "{:type :invoke, :f :write, :value [:x 7], :process 0}
//!            {:type :info, :f :write, :value :timed-out, :process 0}";
//! let history = disorder_history::read(edn.as_bytes(), "history.edn", &ReadOptions::default())?;
//!
//! let x = history.key(0);
//! assert_eq!(x.key(), Value::Text("x"));
//! assert_eq!(x.operation(0).value(), Value::Integer(7));
//! assert_eq!(x.operation(0).outcome(), Outcome::Unknown);
//! # Ok::<(), disorder_history::ReadError>(())
//! ```

mod assemble;
mod blind_spot;
mod cause;
mod cut;
mod error;
mod format;
mod history;
mod limits;
mod operation;
mod options;
mod parse;
pub mod parts;
mod read;
mod record;
pub mod recorded;
mod role;
mod run_log;
mod stream;
mod symbol;
mod tables;
mod time_unit;
mod transaction;
mod value;
mod vocabulary;
mod write;

pub use blind_spot::{BlindSpot, Hidden};
pub use cause::Cause;
pub use error::ReadError;
pub use format::{Format, UnknownFormat};
pub use history::{Clock, History, NemesisEvent, Subhistory};
pub use operation::{Operation, OperationKind, Outcome, Position};
pub use options::{InvalidAlias, ReadOptions};
pub use parse::Alias;
pub use read::{decode_text, read, read_path};
pub use role::Role;
pub use run_log::{Breakdown, End, Ending, Fact, Intent, Latency, LoadTotals, RunLog};
pub use stream::Entry;
pub use time_unit::{TimeUnit, UnknownTimeUnit};
pub use transaction::{Action, Elements, Step, Steps};
pub use value::{Value, escape};
pub use vocabulary::{Effect, Invalid, REGISTER, Signature, Vocabulary};
pub use write::{Event, EventKind, FaultEdge, FaultEvent, RunEvent};
