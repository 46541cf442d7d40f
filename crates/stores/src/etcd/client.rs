//! An etcd client. It talks only to the member that it sits beside.

use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Access, Client, Node, Outcome, Payload, Reply, Request};
use disorder_history::recorded::CONFLICT;

use super::commands::{self, Next};
use super::config::Reads;
use super::errors::is_refusal;
use super::gateway::Gateway;
use super::login::Token;
use super::member::Member;
use super::quota::Quota;

pub(super) struct EtcdClient {
    member: Arc<Member>,
    quota: Arc<Quota>,
    reads: Reads,
    key_prefix: String,
    payload: Payload,
    gateway: Option<Gateway>,
    token: Option<Token>,
}

impl EtcdClient {
    pub(super) fn new(
        member: Arc<Member>,
        quota: Arc<Quota>,
        reads: Reads,
        key_prefix: String,
        payload: Payload,
    ) -> Self {
        Self { member, quota, reads, key_prefix, payload, gateway: None, token: None }
    }
}

#[async_trait]
impl Client for EtcdClient {
    async fn connect(&mut self, _key: &str, access: Access) -> Result<Node> {
        self.token = self.member.login.token().await?;
        if self.gateway.as_ref().is_none_or(Gateway::is_closed) {
            self.gateway = Some(self.member.connect().await?);
        }
        if access == Access::Write {
            self.quota.admit_write()?;
        }
        Ok(self.member.node.clone())
    }

    fn tried(&self) -> Option<Node> {
        Some(self.member.node.clone())
    }

    async fn invoke(&mut self, key: &str, operation: &dyn Request) -> Outcome<Reply> {
        let key = format!("{}{key}", self.key_prefix);
        let Some(mut exchange) = commands::exchange(operation, &key, self.payload, self.reads) else {
            return Outcome::unserved(operation);
        };
        let Some(gateway) = &mut self.gateway else { return Outcome::Fail("not connected".to_owned()) };
        loop {
            let (request, meaning) = exchange;
            let answer = self.member.send(gateway, self.token.as_ref(), &request).await;
            return match answer.and_then(|answer| meaning(&answer)) {
                Ok(Next::Send(next)) => {
                    exchange = next;
                    continue;
                }
                Ok(Next::Done(reply)) => Outcome::Ok(reply),
                Ok(Next::Conflict) => Outcome::Fail(CONFLICT.to_owned()),
                Err(error) if is_refusal(&error) => Outcome::Fail(error.to_string()),
                Err(error) => Outcome::Unknown(format!("{error:#}")),
            };
        }
    }
}
