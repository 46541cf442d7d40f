//! Clients whose next operation depends on their last, as those of locks and watches do.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;

use crate::generator::{Key, Values};
use crate::request::{Reply, Request};

/// All that one client does, in the load and after it. It takes the place of the first writes and the final reads.
#[async_trait]
pub trait Script: std::fmt::Debug + Send + Sync {
    /// An error is what the store still fails to do, long after it has settled.
    async fn play(&self, seat: Seat, session: &mut dyn Session) -> Result<(), String>;
}

/// Which client of which load it is.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    /// Its place among the `clients`.
    pub index: usize,
    /// How many there are.
    pub clients: usize,
    /// How many keys are in use at a time, each in a slot.
    pub keys: usize,
    /// The load's share of plain writes.
    pub writes: f64,
    /// That of deletes.
    pub deletes: f64,
    /// Whether turns come at a set rate. Otherwise the next is always due.
    pub is_paced: bool,
    /// How long a store that has settled may take to do as it is asked.
    pub patience: Duration,
    /// For its own random choices.
    pub seed: u64,
}

/// A script's hold on the run.
#[async_trait]
pub trait Session: Send {
    /// Waits for the client's next turn. False once the load is over.
    async fn turn(&mut self) -> bool;

    /// Does nothing for so long, or until the load ends if that comes meanwhile. The turns in that time are given up.
    async fn sit_out(&mut self, time: Duration);

    /// A slot, by the load's distribution.
    fn draw_slot(&mut self) -> usize;

    /// The key that is now in `slot`. The run is not done with a key while a script holds on to it.
    fn key(&mut self, slot: usize) -> Arc<Key>;

    /// Those of the run.
    fn values(&self) -> &Values;

    /// Sends a request and records it. After an error the client may have a new process and new connections.
    async fn send(&mut self, key: &Key, request: &dyn Request) -> Result<Reply, String>;

    /// The same once the store has settled, with no trace in the history.
    async fn probe(&mut self, key: &Key, request: &dyn Request) -> Result<Reply, String>;

    /// `None` until all clients have had their last turn, and the nodes have had their time to agree. Then it is this
    /// client's share of the keys that the run is not done with.
    fn keys_when_settled(&mut self) -> Option<Vec<Arc<Key>>>;
}
