//! One HTTP connection to one member. It never reconnects and never resends.

use anyhow::{Result, anyhow, ensure};
use bytes::Bytes;
use http_body_util::{BodyExt, Full, Limited};
use hyper::client::conn::http1::{self, SendRequest};
use hyper::http::request::Builder;
use hyper::{Request, Response, StatusCode, body::Incoming};
use hyper_util::rt::TokioIo;
use serde_json::Value as Json;
use tokio::task::JoinSet;

use super::errors;
use crate::dial::Dialer;
use crate::existing::Endpoint;
use crate::probe::Service;

pub(super) const SERVICE: Service = Service {
    name: errors::NAME,
    scheme: "etcd",
    tls_scheme: None,
    has_default_user: false,
    greeting: |endpoint| {
        format!("GET /version HTTP/1.1\r\nhost: {endpoint}\r\nconnection: close\r\n\r\n").into()
    },
    is_answer: |answer| String::from_utf8_lossy(answer).contains("etcdserver"),
};

/// The metrics are the longest.
const LONGEST_ANSWER: usize = 16 << 20;

pub(super) struct Gateway {
    requests: SendRequest<Full<Bytes>>,
    host: String,
    /// Dropping it closes the connection.
    _driver: JoinSet<hyper::Result<()>>,
}

impl Gateway {
    pub(super) async fn connect(dialer: &Dialer, endpoint: &Endpoint) -> Result<Self> {
        let (requests, driver) = http1::handshake(TokioIo::new(dialer.dial(endpoint).await?)).await?;
        Ok(Self { requests, host: endpoint.to_string(), _driver: JoinSet::from_iter([driver]) })
    }

    pub(super) fn is_closed(&self) -> bool {
        self.requests.is_closed()
    }

    async fn send(&mut self, request: Builder, body: String) -> Result<Response<Incoming>> {
        self.requests.ready().await?;
        Ok(self.requests.send_request(request.header("host", &self.host).body(body.into())?).await?)
    }

    async fn post(&mut self, method: &str, body: String, token: Option<&str>) -> Result<Response<Incoming>> {
        let mut request = Request::post(format!("/v3/{method}"));
        if let Some(token) = token {
            request = request.header("authorization", token);
        }
        self.send(request, body).await
    }

    /// Posts to `/v3/METHOD`. When etcd answers with an error, its message is the error's whole text.
    pub(super) async fn call(&mut self, method: &str, body: &Json, token: Option<&str>) -> Result<Json> {
        let (status, bytes) = read(self.post(method, body.to_string(), token).await?).await?;
        let answer: Json = serde_json::from_slice(&bytes).unwrap_or_default();
        // Without the header of an etcd answer, "no such key" could be any web server's empty page.
        if status.is_success() && (answer.get("header").is_some() || method.starts_with("maintenance/")) {
            return Ok(answer);
        }
        Err(error_in(status, &bytes))
    }

    /// The same for a method whose answers keep coming, after which the connection serves nothing else.
    pub(super) async fn stream(
        &mut self,
        method: &str,
        body: String,
        token: Option<&str>,
    ) -> Result<Incoming> {
        let response = self.post(method, body, token).await?;
        if response.status().is_success() {
            return Ok(response.into_body());
        }
        let (status, bytes) = read(response).await?;
        Err(error_in(status, &bytes))
    }

    /// Gets a page that needs no login, such as `/version`.
    pub(super) async fn page(&mut self, path: &str) -> Result<String> {
        let (status, bytes) = read(self.send(Request::get(path), String::new()).await?).await?;
        ensure!(status.is_success(), "{path} answers HTTP {status}");
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

async fn read(response: Response<Incoming>) -> Result<(StatusCode, Bytes)> {
    let status = response.status();
    let body = Limited::new(response.into_body(), LONGEST_ANSWER).collect().await;
    Ok((status, body.map_err(|error| anyhow!(error))?.to_bytes()))
}

/// That of a stream stands within an `error`.
fn error_in(status: StatusCode, body: &[u8]) -> anyhow::Error {
    let answer: Json = serde_json::from_slice(body).unwrap_or_default();
    let message = answer["message"].as_str().or(answer["error"]["message"].as_str());
    message.map_or_else(|| errors::of_page(status, body), |text| anyhow!("{text}"))
}

/// The gateway spells 64-bit numbers as strings, and leaves out those that are 0.
pub(super) fn number(field: &Json) -> u64 {
    field.as_str().and_then(|digits| digits.parse().ok()).or(field.as_u64()).unwrap_or(0)
}
