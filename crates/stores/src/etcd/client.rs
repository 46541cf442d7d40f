//! An etcd client. It talks only to the member that it sits beside.

use std::sync::Arc;

use anyhow::{Context, Result};
use async_trait::async_trait;
use disorder_harness::models::watch::{self, Action};
use disorder_harness::{Access, Client, Node, Outcome, Payload, Reply, Request};
use disorder_history::recorded::CONFLICT;

use super::commands::{self, Next};
use super::config::Habits;
use super::errors::is_refusal;
use super::gateway::Gateway;
use super::login::Token;
use super::member::Member;
use super::quota::Quota;
use super::requests;
use super::stream::Stream;

pub(super) struct EtcdClient {
    member: Arc<Member>,
    quota: Arc<Quota>,
    habits: Habits,
    key_prefix: String,
    payload: Payload,
    gateway: Option<Gateway>,
    stream: Option<Stream>,
    token: Option<Token>,
}

impl EtcdClient {
    pub(super) fn new(
        member: Arc<Member>,
        quota: Arc<Quota>,
        habits: Habits,
        key_prefix: String,
        payload: Payload,
    ) -> Self {
        Self { member, quota, habits, key_prefix, payload, gateway: None, stream: None, token: None }
    }

    /// Neither a watch nor a poll changes anything, so each error is a certain failure.
    async fn follow(&mut self, group: String, operation: &watch::Request) -> Result<Reply> {
        let stream = self.stream.take();
        let Action::Watch { from, .. } = operation.action else {
            let mut stream = stream.context("there is no watch")?;
            let reply = stream.poll(operation).await?;
            self.stream = (reply != Reply::Differs).then_some(stream);
            return Ok(reply);
        };
        drop(stream);
        let connection = match self.gateway.take() {
            Some(gateway) => gateway,
            None => self.member.connect().await?,
        };
        let request = requests::Request::watch_parts(&group, from, self.habits.progress_requests);
        let opened = Stream::open(connection, request, self.token.as_deref(), group, self.payload).await;
        self.stream = Some(opened.inspect_err(|error| self.member.learn(error, self.token.as_ref()))?);
        Ok(Reply::Done)
    }
}

#[async_trait]
impl Client for EtcdClient {
    async fn connect(&mut self, _key: &str, access: Access) -> Result<Node> {
        self.token = self.member.login.token().await?;
        let has_stream = self.stream.is_some() && access == Access::Read;
        if !has_stream && self.gateway.as_ref().is_none_or(Gateway::is_closed) {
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
        let Some(mut exchange) = commands::exchange(operation, &key, self.payload, self.habits.reads) else {
            let Some(operation) = operation.of() else { return Outcome::unserved(operation) };
            return self
                .follow(key, operation)
                .await
                .map_or_else(|error| Outcome::Fail(format!("{error:#}")), Outcome::Ok);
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
                Ok(Next::Tidy(request, reply)) => {
                    let _ = self.member.send(gateway, self.token.as_ref(), &request).await;
                    Outcome::Ok(reply)
                }
                Ok(Next::Conflict) => Outcome::Fail(CONFLICT.to_owned()),
                Err(error) if is_refusal(&error) => Outcome::Fail(error.to_string()),
                Err(error) => Outcome::Unknown(format!("{error:#}")),
            };
        }
    }
}
