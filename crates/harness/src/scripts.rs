//! The clients of a model that has a script. They outlast the load, and end once the store has settled.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use async_trait::async_trait;
use disorder_core::{Access, Key, Reply, Request, Script, Seat, Session, Values};
use rand::SeedableRng;
use rand::rngs::StdRng;
use tokio::sync::oneshot;
use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::context::{RunContext, Stream};
use crate::process::Process;
use crate::recovery;
use crate::traffic::{Share, Traffic, Turn};

#[derive(Default)]
pub(crate) struct Scripts {
    playing: JoinSet<Result<(), String>>,
    /// The keys that the run is not done with, once the store has settled.
    last_keys: Arc<OnceLock<Vec<String>>>,
}

struct Player {
    index: usize,
    context: Arc<RunContext>,
    share: Share,
    process: Process,
    random: StdRng,
    /// One that has not been used yet.
    turn: Option<Turn>,
    /// Dropped after its last turn.
    in_load: Option<oneshot::Sender<()>>,
    last_keys: Arc<OnceLock<Vec<String>>>,
}

impl Scripts {
    /// Returns a task for each client, which ends after its last turn.
    pub(crate) fn start(&mut self, script: &'static dyn Script, traffic: &Arc<Traffic>) -> JoinSet<()> {
        let (context, load) = (&traffic.context, &traffic.context.plan.load);
        let start = |index| {
            let (in_load, last_turn) = oneshot::channel();
            let seat = Seat {
                index,
                clients: load.clients,
                keys: load.keys,
                writes: load.writes,
                deletes: load.deletes,
                is_paced: load.rate > 0,
                patience: load.settle.0,
                seed: context.seed(Stream::Script, index),
            };
            let mut player = Player {
                index,
                context: Arc::clone(context),
                share: traffic.share(index),
                process: Process::new(Arc::clone(context), index, index as u64),
                random: StdRng::seed_from_u64(context.seed(Stream::Operations, index)),
                turn: None,
                in_load: Some(in_load),
                last_keys: Arc::clone(&self.last_keys),
            };
            self.playing.spawn(async move { script.play(seat, &mut player).await });
            async move { drop(last_turn.await) }
        };
        (0..load.clients).map(start).collect()
    }

    /// Tells them that the store has settled, and waits for their ends. Returns false if it never recovered.
    pub(crate) async fn finish(&mut self, context: &RunContext) -> Result<bool> {
        self.last_keys.get_or_init(|| context.keys.for_final_reads().collect());
        let mut symptom = None;
        while let Some(ended) = self.playing.join_next().await {
            symptom = symptom.or(ended.map_err(|error| anyhow!("a client crashed: {error}"))?.err());
        }
        symptom.iter().for_each(|symptom| recovery::note_outage(context, symptom));
        Ok(symptom.is_none())
    }

    /// Nothing more is recorded after this.
    pub(crate) async fn stop(&mut self) {
        self.playing.shutdown().await;
    }
}

impl Player {
    /// Only some nodes may take requests, so in the end an error sends the client to the next.
    fn move_on_after(&mut self, result: Result<Reply, String>) -> Result<Reply, String> {
        if result.is_err() && self.last_keys.get().is_some() {
            self.process = self.process.beside_next_node();
        }
        result
    }
}

#[async_trait]
impl Session for Player {
    async fn turn(&mut self) -> bool {
        if self.turn.take().is_some() {
            self.share.traffic.given_up.fetch_add(1, Relaxed);
        }
        if self.in_load.is_some() {
            self.turn = self.share.next_turn(false).await;
            self.in_load.take_if(|_| self.turn.is_none());
        }
        self.turn.is_some()
    }

    async fn sit_out(&mut self, time: Duration) {
        if self.in_load.is_none() {
            return sleep(time).await;
        }
        self.share.over.run_until_cancelled(sleep(time)).await;
        self.share.give_up_backlog();
    }

    fn draw_slot(&mut self) -> usize {
        self.context.keys.draw_slot(&mut self.random)
    }

    fn key(&mut self, slot: usize) -> Arc<Key> {
        self.context.keys.use_slot(slot, Instant::now())
    }

    fn values(&self) -> &Values {
        &self.context.values
    }

    async fn send(&mut self, key: &Key, request: &dyn Request) -> Result<Reply, String> {
        let result = self.process.perform_request(key, request).await;
        if let Some(turn) = self.turn.take() {
            let finish = result.as_ref().map(|&(_, finish)| finish).map_err(String::as_str);
            for _ in 0..self.share.count(turn, request.access() == Access::Write, finish).await {
                self.process.record_unsent(key, request).await;
            }
        }
        self.move_on_after(result.map(|(reply, _)| reply))
    }

    async fn probe(&mut self, key: &Key, request: &dyn Request) -> Result<Reply, String> {
        let result = self.process.probe_request(key, request).await;
        self.move_on_after(result)
    }

    fn keys_when_settled(&mut self) -> Option<Vec<Arc<Key>>> {
        let load = &self.context.plan.load;
        let own = self.last_keys.get()?.iter().skip(self.index).step_by(load.clients);
        Some(own.map(|name| Arc::new(Key::new(name.clone(), load.model.generator))).collect())
    }
}
