//! One HTTP connection to one member. It never reconnects and never resends.

use anyhow::{Context, Result, anyhow};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;
use disorder_harness::Value;
use http_body_util::{BodyExt, Full, Limited};
use hyper::Request;
use hyper::client::conn::http1::{self, SendRequest};
use hyper_util::rt::TokioIo;
use serde_json::{Value as Json, json};
use tokio::task::JoinSet;

use super::config::Reads;
use crate::dial::Dialer;
use crate::existing::Endpoint;
use crate::setup::parse_value;

const LONGEST_ANSWER: usize = 1 << 20;

/// Whether an error proves that the request was never proposed. Status codes do not: `no leader` shares
/// its code with `leader changed`, after which a write may still commit.
pub(super) fn is_refusal(error: &anyhow::Error) -> bool {
    matches!(error.to_string().as_str(), "etcdserver: no leader" | "etcdserver: too many requests")
}

fn encode(text: &str) -> String {
    BASE64_STANDARD.encode(text)
}

pub(super) struct Gateway {
    requests: SendRequest<Full<Bytes>>,
    host: String,
    token: Option<String>,
    /// Dropping it closes the connection.
    _driver: JoinSet<hyper::Result<()>>,
}

impl Gateway {
    pub(super) async fn connect(dialer: &Dialer, endpoint: &Endpoint) -> Result<Self> {
        let (requests, driver) = http1::handshake(TokioIo::new(dialer.dial(endpoint).await?)).await?;
        let mut gateway =
            Self { requests, host: endpoint.to_string(), token: None, _driver: JoinSet::from_iter([driver]) };
        if let Some(password) = &dialer.password {
            let login = json!({ "name": dialer.user, "password": password });
            let answer = gateway.call("auth/authenticate", &login).await.context("cannot log in")?;
            gateway.token = answer["token"].as_str().map(str::to_owned);
        }
        Ok(gateway)
    }

    pub(super) fn is_closed(&self) -> bool {
        self.requests.is_closed()
    }

    /// Posts to `/v3/METHOD`. When etcd answers with an error, its message is the error's whole text.
    pub(super) async fn call(&mut self, method: &str, body: &Json) -> Result<Json> {
        let mut request = Request::post(format!("/v3/{method}")).header("host", &self.host);
        if let Some(token) = &self.token {
            request = request.header("authorization", token);
        }
        self.requests.ready().await?;
        let response = self.requests.send_request(request.body(body.to_string().into())?).await?;
        let status = response.status();
        let bytes = Limited::new(response.into_body(), LONGEST_ANSWER)
            .collect()
            .await
            .map_err(|error| anyhow!(error))?;
        let answer: Json = serde_json::from_slice(&bytes.to_bytes()).unwrap_or_default();
        // Without the header of an etcd answer, "no such key" could be any web server's empty page.
        if status.is_success() && (answer.get("header").is_some() || method.starts_with("maintenance/")) {
            return Ok(answer);
        }
        Err(answer["message"]
            .as_str()
            .map_or_else(|| anyhow!("unexpected answer, HTTP {status}"), |text| anyhow!("{text}")))
    }

    pub(super) async fn get(&mut self, key: &str, reads: Reads) -> Result<Option<Value>> {
        let request = json!({ "key": encode(key), "serializable": reads == Reads::Serializable });
        let answer = self.call("kv/range", &request).await?;
        let Some(entry) = answer["kvs"].get(0) else { return Ok(None) };
        Ok(Some(parse_value(&BASE64_STANDARD.decode(entry["value"].as_str().unwrap_or_default())?)))
    }

    pub(super) async fn put(&mut self, key: &str, value: Value) -> Result<()> {
        self.call("kv/put", &json!({ "key": encode(key), "value": encode(&value.to_string()) }))
            .await
            .map(drop)
    }

    pub(super) async fn delete(&mut self, key: &str) -> Result<()> {
        self.call("kv/deleterange", &json!({ "key": encode(key) })).await.map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_requests_that_were_never_proposed_are_certain_failures() {
        assert!(is_refusal(&anyhow!("etcdserver: no leader")));
        assert!(is_refusal(&anyhow!("etcdserver: too many requests")));
        for doubt in ["etcdserver: leader changed", "etcdserver: request timed out", "connection closed"] {
            assert!(!is_refusal(&anyhow!(doubt)), "{doubt}");
        }
    }
}
