//! One member of the cluster, and how to put a request to it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result};
use disorder_harness::Node;
use serde_json::Value as Json;

use super::errors::{is_out_of_space, needs_new_token, of_request};
use super::gateway::Gateway;
use super::login::{Login, Token};
use super::requests::Request;
use crate::dial::{Dialer, Idle, PATIENCE, within};
use crate::existing::Endpoint;

pub(super) struct Member {
    pub(super) node: Node,
    pub(super) login: Login,
    endpoint: Endpoint,
    dialer: Arc<Dialer>,
    idle: Idle<(), Gateway>,
    out_of_space: AtomicBool,
}

impl Member {
    pub(super) fn new(node: Node, endpoint: Endpoint, dialer: &Arc<Dialer>) -> Self {
        Self {
            node,
            login: Login::new(Arc::clone(dialer), endpoint.clone()),
            endpoint,
            dialer: Arc::clone(dialer),
            idle: Idle::default(),
            out_of_space: AtomicBool::new(false),
        }
    }

    pub(super) async fn connect(&self) -> Result<Gateway> {
        Gateway::connect(&self.dialer, &self.endpoint).await
    }

    /// Whether it has turned a write down under the `NOSPACE` alarm.
    pub(super) fn is_out_of_space(&self) -> bool {
        self.out_of_space.load(Relaxed)
    }

    /// Sends a request once, and remembers what an error says about the token or the quota.
    pub(super) async fn send(
        &self,
        gateway: &mut Gateway,
        token: Option<&Token>,
        request: &Request,
    ) -> Result<Json> {
        let answer = gateway.call(request.method, &request.body, token.map(|token| &**token)).await;
        answer.inspect_err(|error| self.learn(error, token))
    }

    /// Remembers the same of any other `error`.
    pub(super) fn learn(&self, error: &anyhow::Error, token: Option<&Token>) {
        self.out_of_space.fetch_or(is_out_of_space(error), Relaxed);
        if let Some(token) = token.filter(|_| needs_new_token(error)) {
            self.login.discard(token);
        }
    }

    /// Sends a request of our own, which must be safe to repeat with a new token.
    pub(super) async fn ask(&self, request: &Request) -> Result<Json> {
        self.ask_within(PATIENCE, request).await
    }

    pub(super) async fn ask_within(&self, patience: Duration, request: &Request) -> Result<Json> {
        let exchange = async {
            let mut gateway = self.borrow_connection().await?;
            let mut answer = self.send(&mut gateway, self.login.token().await?.as_ref(), request).await;
            if answer.as_ref().is_err_and(needs_new_token) {
                answer = self.send(&mut gateway, self.login.token().await?.as_ref(), request).await;
            }
            answer.inspect(|_| self.idle.keep((), gateway)).map_err(of_request)
        };
        within(patience, exchange).await.with_context(|| self.node.name().to_owned())
    }

    /// Gets a page that needs no login.
    pub(super) async fn page(&self, path: &str) -> Result<String> {
        within(PATIENCE, async {
            let mut gateway = self.borrow_connection().await?;
            gateway.page(path).await.inspect(|_| self.idle.keep((), gateway))
        })
        .await
    }

    async fn borrow_connection(&self) -> Result<Gateway> {
        match std::iter::from_fn(|| self.idle.take(&())).find(|gateway| !gateway.is_closed()) {
            Some(gateway) => Ok(gateway),
            None => self.connect().await,
        }
    }
}
