//! The clients of a load whose operations are drawn one by one.

use std::sync::Arc;
use std::time::Instant;

use disorder_core::Kind;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::task::JoinSet;

use crate::context::Stream;
use crate::mix;
use crate::process::Process;
use crate::traffic::{Share, Traffic};

/// The share of reads that follow the client's last operation at once, on its key. Without them a slow client
/// would never come back to a key within the lag, and would keep every guarantee of a session by default.
const FOLLOW_UPS: f64 = 0.125;

/// Starts a client for each of `processes`. Each ends when the load is over and its last operation has returned.
pub(crate) fn start(traffic: &Arc<Traffic>, processes: &[u64]) -> JoinSet<()> {
    processes.iter().enumerate().map(|(index, &id)| drive_client(traffic.share(index), index, id)).collect()
}

async fn drive_client(mut share: Share, index: usize, id: u64) {
    let context = Arc::clone(&share.traffic.context);
    let mut process = Process::new(Arc::clone(&context), index, id);
    let mut random = StdRng::seed_from_u64(context.seed(Stream::Operations, index));
    let mut follow_ups = StdRng::seed_from_u64(context.seed(Stream::FollowUps, index));
    let mut draw = || (mix::draw(&context.plan.load, &mut random), context.keys.draw_slot(&mut random));
    // The slot of the last operation, if that succeeded and was no follow-up itself.
    let mut last_slot = None;
    loop {
        let (kind, slot) = draw();
        let may_follow = follow_ups.random_bool(FOLLOW_UPS) && kind == Kind::READ;
        let Some(turn) = share.next_turn(may_follow && last_slot.is_some()).await else { return };
        let key = context.keys.use_slot(last_slot.filter(|_| turn.is_early).unwrap_or(slot), turn.began);
        let result = process.perform(&key, kind).await;
        last_slot = (result.is_ok() && !turn.is_early).then_some(slot);
        for _ in
            0..share.count(turn, kind != Kind::READ, result.as_ref().copied().map_err(String::as_str)).await
        {
            let (kind, slot) = draw();
            let key = context.keys.use_slot(slot, Instant::now());
            let request = key.generator.lock().request(kind, &context.values);
            process.record_unsent(&key, &*request).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;
    use std::time::Duration;

    use anyhow::Result;
    use async_trait::async_trait;
    use tokio::time::sleep;

    use super::*;
    use crate::context::RunContext;
    use crate::recorder::Recorder;
    use crate::{
        Access, Client, Json, Load, Node, NodeId, Outcome, Placement, Plan, Reply, Request, Store, Time,
    };

    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    /// Each of its clients answers one read slowly, and no other at all.
    #[derive(Default)]
    struct Stalling {
        has_answered: bool,
    }

    #[async_trait]
    impl Store for Stalling {
        fn nodes(&self) -> usize {
            1
        }

        fn client(&self, _placement: Placement) -> Box<dyn Client> {
            Box::new(Self::default())
        }

        async fn read_copy(&self, _node: &Node, _key: &str, _read: &dyn Request) -> Result<Json> {
            unreachable!("the load reads no copy")
        }
    }

    #[async_trait]
    impl Client for Stalling {
        async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
            Ok(NodeId(0).into())
        }

        async fn invoke(&mut self, _key: &str, _read: &dyn Request) -> Outcome<Reply> {
            if std::mem::replace(&mut self.has_answered, true) {
                std::future::pending::<()>().await;
            }
            sleep(ms(50)).await;
            Outcome::Ok(Reply::Returned(Json::Null))
        }
    }

    #[tokio::test]
    async fn each_operation_counts_once_when_one_times_out_after_the_end() {
        let (duration, timeout) = (Time(ms(10)), Time(ms(400)));
        let load = Load { duration, timeout, rate: 1000, clients: 1, writes: 0.0, ..Load::default() };
        let (plan, recorder) = (Plan { load, ..Plan::default() }, Recorder::start(std::io::sink()));
        let context = Arc::new(RunContext::new(Arc::new(Stalling::default()), &plan, recorder));
        let traffic = Traffic::start(&context, Instant::now()).unwrap();
        let clients = start(&traffic, &[0]);
        sleep(ms(30)).await;
        context.load_over.cancel();
        clients.join_all().await;

        let unsent = traffic.unsent.lock().map_or(0, |(count, _)| count);
        assert_eq!(traffic.succeeded.load(Relaxed) + traffic.failed.load(Relaxed) + unsent, 10);
    }
}
