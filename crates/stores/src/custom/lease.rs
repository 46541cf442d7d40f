//! The use of one client process, and its replacement when it can no longer be trusted.

use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use async_trait::async_trait;

use super::pool::{Pool, Slot};
use super::session::{Breakdown, Session};
use crate::protocol::{Channel, Reply, Request, Trouble};

/// A slot of the pool, from its first use until this is dropped.
pub(super) struct Lease {
    pool: Arc<Pool>,
    slot: Option<Slot>,
    /// Whether the last answer left the request's fate open.
    in_doubt: bool,
    /// What became of the last process, if it broke down.
    breakdown: Option<Trouble>,
}

impl Lease {
    pub(super) fn new(pool: Arc<Pool>) -> Self {
        Self { pool, slot: None, in_doubt: false, breakdown: None }
    }

    fn session(&mut self) -> Option<&mut Session> {
        self.slot.as_mut()?.session.as_mut()
    }

    /// Returns the reason for the history.
    fn broke_down(&mut self, breakdown: Breakdown) -> String {
        let troubles = &self.pool.starter.troubles;
        let (trouble, has_ended) = match breakdown {
            Breakdown::Ended(trouble) => (trouble, true),
            Breakdown::BrokeProtocol(trouble) => (trouble, false),
        };
        if has_ended {
            troubles.crashed(trouble.clone())
        } else {
            troubles.fatal(trouble.clone())
        }
        self.breakdown = Some(trouble);
        self.slot.iter_mut().for_each(|slot| self.pool.replace(slot, has_ended));
        if has_ended { "the client crashed" } else { "the client broke the protocol" }.to_owned()
    }

    /// Replaces a process that may still be at its last request. Its library could otherwise take the store's
    /// late answer for that of the next.
    fn replace_if_busy(&mut self) {
        let (Some(slot), in_doubt) = (&mut self.slot, std::mem::take(&mut self.in_doubt)) else { return };
        if let Some(Session { process, awaited: Some(request), .. }) = &slot.session {
            self.pool.starter.troubles.timed_out(process.trouble(format!("did not answer a `{request}`")));
        } else if !in_doubt {
            return;
        }
        self.pool.replace(slot, false);
    }
}

#[async_trait]
impl Channel for Lease {
    async fn ready(&mut self) -> Result<()> {
        self.replace_if_busy();
        loop {
            let slot = match &mut self.slot {
                Some(slot) => slot,
                none => none.insert(self.pool.take().await?),
            };
            let Some(session) = &mut slot.session else {
                if slot.starting.is_empty() {
                    self.pool.start_in(slot);
                }
                let started = slot
                    .starting
                    .join_next()
                    .await
                    .ok_or_else(|| anyhow!("the client broke the protocol"))?;
                slot.session = Some(started??);
                return Ok(());
            };
            let Err(breakdown) = session.check_idle() else { return Ok(()) };
            let reason = self.broke_down(breakdown);
            ensure!(!self.pool.starter.troubles.is_fatal(), reason);
        }
    }

    async fn ask(&mut self, request: &Request) -> Result<Reply, String> {
        let reply = self.session().ok_or("the client is not running")?.ask(request).await;
        reply.map_err(|breakdown| self.broke_down(breakdown))
    }

    fn answered(&mut self, definitely: bool) {
        self.in_doubt = !definitely;
        self.pool.starter.troubles.answered();
        self.slot.iter_mut().filter(|_| definitely).for_each(|slot| slot.starts_in_vain = 0);
    }

    fn reject(&mut self, what: String) {
        if let Some(trouble) = self.session().map(|session| session.process.trouble(what)) {
            self.broke_down(Breakdown::BrokeProtocol(trouble));
        }
    }

    async fn explain(&mut self, what: String) -> String {
        if let Some(trouble) = self.breakdown.take() {
            self.pool.wait_for_endings().await;
            return trouble.to_string();
        }
        match self.slot.as_mut().and_then(|slot| slot.session.take()) {
            Some(session) => session.explain(what).await.to_string(),
            None => what,
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.replace_if_busy();
        self.slot.take().into_iter().for_each(|slot| self.pool.give_back(slot));
    }
}
