//! Operations as requests, and answers as outcomes.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use async_trait::async_trait;
use disorder_harness::{Access, Client, Compared, Node, Outcome, Payload, Plan, Value};
use indexmap::IndexSet;
use parking_lot::Mutex;
use serde_json::Value as Json;

use super::message::{KEY_NOT_SET, NOT_SUPPORTED, OTHER_VALUE};
use super::{Body, Channel, Reply, Request, Trouble};

/// Above the number of any of the load's first keys.
const FIRST_NUMBERED_KEY: usize = 1_000_000;

/// How keys and values are written.
pub(crate) enum Dialect {
    /// Keys are text that starts with this.
    Text { key_prefix: String },
    /// Only what Maelstrom itself sends, as typed nodes may take nothing else: integer keys, and no null.
    Maelstrom,
}

/// What a run's clients share.
pub(super) struct Encoding {
    dialect: Dialect,
    /// Set if values are padded, and so are text.
    payload: Option<Payload>,
    /// Every key that a request may have changed, in the order of their first.
    pub(super) written: Mutex<IndexSet<String>>,
    numbered: Mutex<IndexSet<String>>,
}

fn intern(keys: &Mutex<IndexSet<String>>, key: &str) -> usize {
    let mut keys = keys.lock();
    keys.get_index_of(key).unwrap_or_else(|| keys.insert_full(key.to_owned()).0)
}

impl Encoding {
    pub(super) fn new(dialect: Dialect, plan: &Plan) -> Self {
        let payload = (plan.load.value_size > 0).then(|| Payload::of(&plan.load));
        Self { dialect, payload, written: Mutex::default(), numbered: Mutex::default() }
    }

    fn key(&self, key: &str) -> Json {
        match &self.dialect {
            Dialect::Text { key_prefix } => format!("{key_prefix}{key}").into(),
            Dialect::Maelstrom => {
                let own = key.strip_prefix('k').and_then(|number| number.parse().ok());
                own.unwrap_or_else(|| FIRST_NUMBERED_KEY + intern(&self.numbered, key)).into()
            }
        }
    }

    fn changed_key(&self, key: &str) -> Json {
        intern(&self.written, key);
        self.key(key)
    }

    fn value(&self, value: Value) -> Json {
        self.payload.map_or(value.into(), |payload| String::from_utf8_lossy(&payload.encode(value)).into())
    }

    /// Anything else is taken for the client's slip, which must not pass for the store's anomaly.
    fn value_in(&self, body: &Body) -> Result<Option<Value>, String> {
        let value = match (body.get("value"), self.payload) {
            (Some(Json::Null), _) => return Ok(None),
            (Some(Json::String(text)), Some(payload))
                if text.starts_with(|first: char| first.is_ascii_digit()) =>
            {
                Some(payload.decode(text.as_bytes()))
            }
            (Some(Json::String(digits)), None) => digits.parse().ok(),
            (Some(Json::Number(number)), _) => number
                .as_i64()
                .or(number.as_f64().filter(|float| float.fract() == 0.0).map(|float| float as i64)),
            _ => None,
        };
        value.map(Some).ok_or_else(|| {
            format!(
                "answered a read with {body}, whose `value` is none that was written. Return the value as it \
                 came, or error 20 for a key that is not set"
            )
        })
    }
}

/// A client that talks to the node that it sits beside.
pub(super) struct ProtocolClient {
    pub(super) node: Node,
    pub(super) channel: Box<dyn Channel>,
    pub(super) encoding: Arc<Encoding>,
}

impl ProtocolClient {
    /// The body of a success, or else the code and text of a definite error.
    async fn send<T>(
        &mut self,
        request: Request,
        interpret: impl FnOnce(&Encoding, Result<Body, (u64, String)>) -> Result<Outcome<T>, String>,
    ) -> Outcome<T> {
        let reply = match self.channel.ask(&request).await {
            Ok(reply) => reply,
            Err(reason) => return Outcome::Unknown(reason),
        };
        let is_definite = reply.is_definite();
        self.channel.answered(is_definite);
        let outcome = match reply {
            Reply::Ok(body) => interpret(&self.encoding, Ok(body)),
            Reply::Error { code: Some(code), text } if is_definite => {
                interpret(&self.encoding, Err((code, text)))
            }
            Reply::Error { text, .. } => Ok(Outcome::Unknown(text)),
        };
        outcome.unwrap_or_else(|what| {
            self.channel.reject(what);
            Outcome::Unknown("a malformed answer".to_owned())
        })
    }

    /// With `own_copy`, from the node's own copy.
    pub(super) async fn get(&mut self, key: &str, own_copy: bool) -> Outcome<Option<Value>> {
        let key = self.encoding.key(key);
        let request = if own_copy { Request::ReadCopy { key } } else { Request::Read { key } };
        self.send(request, |encoding, answer| match answer {
            Ok(body) => encoding.value_in(&body).map(Outcome::Ok),
            Err((KEY_NOT_SET, _)) => Ok(Outcome::Ok(None)),
            Err((NOT_SUPPORTED, _)) if own_copy => Err(unsupported("read_copy", "store.supports")),
            Err((_, text)) => Ok(Outcome::Fail(text)),
        })
        .await
    }

    /// `None` if the program has no `delete`.
    pub(super) async fn remove(&mut self, key: &str) -> Outcome<Option<()>> {
        self.send(Request::Delete { key: self.encoding.changed_key(key) }, |_, answer| {
            Ok(match answer {
                Ok(_) | Err((KEY_NOT_SET, _)) => Outcome::Ok(Some(())),
                Err((NOT_SUPPORTED, _)) => Outcome::Ok(None),
                Err((_, text)) => Outcome::Fail(text),
            })
        })
        .await
    }

    /// The answer's `leader`, as text.
    pub(super) async fn leader(&mut self, key: &str) -> Outcome<String> {
        self.send(Request::Leader { key: self.encoding.key(key) }, |_, answer| match answer {
            Ok(body) => match body.get("leader") {
                Some(Json::String(name)) => Ok(Outcome::Ok(name.clone())),
                Some(other) => Ok(Outcome::Ok(other.to_string())),
                None => Err(format!("answered a `leader` with {body}, which has no field `leader`")),
            },
            Err((NOT_SUPPORTED, _)) => Err(unsupported("leader", "store.supports")),
            Err((_, text)) => Ok(Outcome::Fail(text)),
        })
        .await
    }
}

/// Such requests would all fail, and the run would pass without having tested them.
fn unsupported(request: &str, setting: &str) -> String {
    format!("does not support `{request}` (error 10), which `{setting}` asks for")
}

/// For a request that is no part of the history.
pub(super) fn succeeded<T>(outcome: Outcome<T>) -> Result<T> {
    match outcome {
        Outcome::Ok(result) => Ok(result),
        Outcome::Fail(reason) | Outcome::Unknown(reason) => Err(anyhow!(reason)),
    }
}

#[async_trait]
impl Client for ProtocolClient {
    async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
        let brief = |error: anyhow::Error| match error.downcast_ref::<Trouble>() {
            Some(trouble) => anyhow!(trouble.headline()),
            None => error,
        };
        self.channel.ready().await.map_err(brief)?;
        Ok(self.node.clone())
    }

    fn tried(&self) -> Option<Node> {
        Some(self.node.clone())
    }

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        self.get(key, false).await
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        let request =
            Request::Write { key: self.encoding.changed_key(key), value: self.encoding.value(value) };
        self.send(request, |_, answer| {
            Ok(answer.map_or_else(|(_, text)| Outcome::Fail(text), |_| Outcome::Ok(())))
        })
        .await
    }

    async fn compare_and_set(
        &mut self,
        key: &str,
        expected: Option<Value>,
        value: Value,
    ) -> Outcome<Compared> {
        let encoding = &self.encoding;
        let has_null = !matches!(encoding.dialect, Dialect::Maelstrom);
        // No key holds 0, so with `create_if_not_exists` that too succeeds only on a key that is not set.
        let from = expected.or((!has_null).then_some(0)).map_or(Json::Null, |from| encoding.value(from));
        let (key, to) = (encoding.changed_key(key), encoding.value(value));
        self.send(Request::Cas { key, from, to, create_if_not_exists: expected.is_none() }, |_, answer| {
            Ok(match answer {
                Ok(_) => Outcome::Ok(Compared::Set),
                // Not `Found(None)`, which is scored as a read: the protocol promises only that nothing changed.
                Err((KEY_NOT_SET, _)) if expected.is_some() => Outcome::Ok(Compared::Differs),
                Err((OTHER_VALUE, _)) if expected.is_some() || has_null => Outcome::Ok(Compared::Differs),
                Err((NOT_SUPPORTED, _)) => return Err(unsupported("cas", "load.cas")),
                Err((_, text)) => Outcome::Fail(text),
            })
        })
        .await
    }

    async fn delete(&mut self, key: &str) -> Outcome<()> {
        match self.remove(key).await {
            Outcome::Ok(None) => {
                self.channel.reject(unsupported("delete", "load.deletes"));
                Outcome::Fail("error 10".to_owned())
            }
            outcome => outcome.map(drop),
        }
    }
}
