//! An etcd client. It talks only to the member that it sits beside.

use std::sync::Arc;

use anyhow::Result;
use async_trait::async_trait;
use disorder_harness::{Access, Client, Node, Outcome, Value};
use serde_json::Value as Json;

use super::config::Reads;
use super::errors::is_refusal;
use super::gateway::Gateway;
use super::login::Token;
use super::member::Member;
use super::requests::{Request, value_in};

pub(super) struct EtcdClient {
    member: Arc<Member>,
    reads: Reads,
    key_prefix: String,
    gateway: Option<Gateway>,
    token: Option<Token>,
}

impl EtcdClient {
    pub(super) fn new(member: Arc<Member>, reads: Reads, key_prefix: String) -> Self {
        Self { member, reads, key_prefix, gateway: None, token: None }
    }

    async fn send<T>(&mut self, request: Request, parse: fn(&Json) -> Result<T>) -> Outcome<T> {
        let Some(gateway) = &mut self.gateway else { return Outcome::Fail("not connected".to_owned()) };
        match self.member.send(gateway, self.token.as_ref(), &request).await.and_then(|answer| parse(&answer))
        {
            Ok(value) => Outcome::Ok(value),
            Err(error) if is_refusal(&error) => Outcome::Fail(error.to_string()),
            Err(error) => Outcome::Unknown(format!("{error:#}")),
        }
    }
}

#[async_trait]
impl Client for EtcdClient {
    async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
        self.token = self.member.login.token().await?;
        if self.gateway.as_ref().is_none_or(Gateway::is_closed) {
            self.gateway = Some(self.member.connect().await?);
        }
        Ok(self.member.node.clone())
    }

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        self.send(Request::get(&format!("{}{key}", self.key_prefix), self.reads), value_in).await
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        self.send(Request::put(&format!("{}{key}", self.key_prefix), value), |_| Ok(())).await
    }
}
