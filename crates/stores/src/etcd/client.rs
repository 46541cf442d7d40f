//! An etcd client. It talks only to the member that it sits beside.

use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Access, Client, Compared, Node, Outcome, Payload, Value};
use serde_json::Value as Json;

use super::config::Reads;
use super::errors::is_refusal;
use super::gateway::Gateway;
use super::login::Token;
use super::member::Member;
use super::quota::Quota;
use super::requests::{Request, comparison_in, value_in};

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

    fn full_name(&self, key: &str) -> String {
        format!("{}{key}", self.key_prefix)
    }

    async fn send<T>(&mut self, request: Request, parse: fn(&Json, Payload) -> Result<T>) -> Outcome<T> {
        let Some(gateway) = &mut self.gateway else { return Outcome::Fail("not connected".to_owned()) };
        match self
            .member
            .send(gateway, self.token.as_ref(), &request)
            .await
            .and_then(|answer| parse(&answer, self.payload))
        {
            Ok(value) => Outcome::Ok(value),
            Err(error) if is_refusal(&error) => Outcome::Fail(error.to_string()),
            Err(error) => Outcome::Unknown(format!("{error:#}")),
        }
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

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        self.send(Request::get(&self.full_name(key), self.reads), value_in).await
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        self.send(Request::put(&self.full_name(key), &self.payload.encode(value)), |_, _| Ok(())).await
    }

    async fn compare_and_set(
        &mut self,
        key: &str,
        expected: Option<Value>,
        value: Value,
    ) -> Outcome<Compared> {
        let (expected, value) =
            (expected.map(|expected| self.payload.encode(expected)), self.payload.encode(value));
        self.send(Request::compare_and_set(&self.full_name(key), expected.as_deref(), &value), comparison_in)
            .await
    }

    async fn delete(&mut self, key: &str) -> Outcome<()> {
        self.send(Request::delete(&[self.full_name(key)]), |_, _| Ok(())).await
    }
}
