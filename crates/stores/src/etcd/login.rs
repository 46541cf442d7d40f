//! The token that all connections to one member share.
//!
//! A login costs the member a bcrypt hash and a round of Raft. Each member has a token of its own, since a
//! member that restarts forgets the tokens that the others still accept.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use futures_util::future::{BoxFuture, FutureExt, Shared};
use parking_lot::Mutex;
use serde_json::{Value as Json, json};

use super::errors::of_login;
use super::gateway::Gateway;
use crate::dial::{Dialer, within};
use crate::existing::Endpoint;

const TIMEOUT: Duration = Duration::from_secs(10);
/// Keeps a wrong clock, or a member that refuses, from causing one early renewal after another.
const LEAST_BETWEEN_RENEWALS: Duration = Duration::from_secs(1);

pub(super) type Token = Arc<str>;

#[derive(Default)]
struct State {
    token: Option<Token>,
    /// When to ask for the next token, while this one still serves.
    renew_at: Option<Instant>,
    attempt: Option<Shared<BoxFuture<'static, Result<Token, String>>>>,
}

pub(super) struct Login {
    dialer: Arc<Dialer>,
    endpoint: Endpoint,
    state: Arc<Mutex<State>>,
}

impl Login {
    pub(super) fn new(dialer: Arc<Dialer>, endpoint: Endpoint) -> Self {
        Self { dialer, endpoint, state: Arc::default() }
    }

    /// The token, or `None` if the workload has no login. It waits only if there is none yet.
    pub(super) async fn token(&self) -> Result<Option<Token>> {
        if self.dialer.password.is_none() {
            return Ok(None);
        }
        let attempt = {
            let mut state = self.state.lock();
            if state.token.is_some() && state.renew_at.is_none_or(|time| Instant::now() < time) {
                return Ok(state.token.clone());
            }
            let attempt = state.attempt.get_or_insert_with(|| self.start_attempt().shared()).clone();
            if state.token.is_some() {
                return Ok(state.token.clone());
            }
            attempt
        };
        attempt.await.map(Some).map_err(of_login)
    }

    /// Forgets a token that the member refused, unless it has been replaced already.
    pub(super) fn discard(&self, refused: &Token) {
        self.state.lock().token.take_if(|token| token == refused);
    }

    /// In a task of its own, so that it ends even if it takes longer than any client waits.
    fn start_attempt(&self) -> BoxFuture<'static, Result<Token, String>> {
        let (dialer, endpoint, state) =
            (Arc::clone(&self.dialer), self.endpoint.clone(), Arc::clone(&self.state));
        let task = tokio::spawn(async move {
            let result = within(TIMEOUT, authenticate(&dialer, &endpoint)).await;
            let mut state = state.lock();
            state.attempt = None;
            let wait = match &result {
                Ok(token) => {
                    state.token = Some(Arc::clone(token));
                    time_left(token).map(|left| left / 2)
                }
                Err(_) => Some(Duration::ZERO),
            };
            state.renew_at =
                wait.and_then(|wait| Instant::now().checked_add(wait.max(LEAST_BETWEEN_RENEWALS)));
            result.map_err(|error| format!("{error:#}"))
        });
        task.map(|ended| ended.unwrap_or_else(|error| Err(error.to_string()))).boxed()
    }
}

async fn authenticate(dialer: &Dialer, endpoint: &Endpoint) -> Result<Token> {
    let login = json!({ "name": dialer.user, "password": dialer.password });
    let answer = Gateway::connect(dialer, endpoint).await?.call("auth/authenticate", &login, None).await?;
    answer["token"].as_str().map(Token::from).context("the answer has no token")
}

/// A JWT expires at a set time. A simple token names none, and lasts while it is used.
fn time_left(token: &str) -> Option<Duration> {
    let claims = BASE64_URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?;
    let expiry = serde_json::from_slice::<Json>(&claims).ok()?["exp"].as_u64()?;
    Duration::from_secs(expiry).checked_sub(SystemTime::now().duration_since(UNIX_EPOCH).ok()?)
}
