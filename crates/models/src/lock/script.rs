//! A client that takes a lock, holds it until its next turn and releases it. Now and then it stalls past its lease.

use std::time::{Duration, Instant};

use async_trait::async_trait;
use disorder_core::{Key, Reply, Script, Seat, Session};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::request::Request;
use super::vocabulary::ALREADY_HELD;

/// Without turns to wait for, a client holds a lock for so long, and waits as long after a refusal.
const MOMENT: Duration = Duration::from_millis(2);
const PAUSE: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct Contender;

#[async_trait]
impl Script for Contender {
    async fn play(&self, seat: Seat, session: &mut dyn Session) -> Result<(), String> {
        contend(seat, session).await;
        let keys = loop {
            match session.keys_when_settled() {
                Some(keys) => break keys,
                None => session.sit_out(PAUSE).await,
            }
        };
        for key in keys {
            take_once_more(&key, seat.patience, session).await?;
        }
        Ok(())
    }
}

async fn contend(seat: Seat, session: &mut dyn Session) {
    let (mut random, lease) = (StdRng::seed_from_u64(seat.seed), session.values().lease);
    // So stalls take up at most about half of a lock's time, and a third of a client's.
    let between_stalls = lease.mul_f64((2.0 * seat.clients as f64 / seat.keys as f64).max(3.0));
    let mut next_stall = Instant::now() + between_stalls.mul_f64(random.random());
    while session.turn().await {
        let slot = session.draw_slot();
        let key = session.key(slot);
        let owner = session.values().fresh();
        let grant = granted(session.send(&key, &Request::Acquire { owner, lease }).await);
        if !seat.is_paced {
            session.sit_out(MOMENT).await;
        }
        if grant.is_err() {
            continue;
        }
        if Instant::now() >= next_stall {
            session.sit_out(lease.mul_f64(random.random_range(1.1..1.5))).await;
            next_stall = Instant::now() + between_stalls.mul_f64(random.random_range(0.5..1.5));
            // As if it had crashed, so that only the lease can free the lock. The others release what may be another's by now.
            if random.random() {
                continue;
            }
        }
        session.turn().await;
        let _ = session.send(&key, &Request::Release { owner }).await;
    }
}

fn granted(answer: Result<Reply, String>) -> Result<(), String> {
    if answer? == Reply::Differs { Err(ALREADY_HELD.to_owned()) } else { Ok(()) }
}

async fn take_once_more(key: &Key, patience: Duration, session: &mut dyn Session) -> Result<(), String> {
    let lease = session.values().lease;
    let deadline = Instant::now() + lease + patience;
    loop {
        let owner = session.values().fresh();
        match granted(session.probe(key, &Request::Acquire { owner, lease }).await) {
            Ok(()) => {
                let _ = session.probe(key, &Request::Release { owner }).await;
                return Ok(());
            }
            Err(reason) if Instant::now() >= deadline => {
                return Err(format!(
                    "the lock {} is not granted again, though its lease is over ({reason})",
                    key.name
                ));
            }
            Err(_) => session.sit_out(PAUSE).await,
        }
    }
}
