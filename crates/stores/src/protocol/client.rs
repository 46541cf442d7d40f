//! Operations as requests, and answers as outcomes.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use anyhow::{Result, anyhow};
use async_trait::async_trait;
use disorder_core::message::{KEY_NOT_SET, Message, Owners, Wire};
use disorder_core::{self as core, Kind, Model, Values};
use disorder_harness::{Access, Client, Node, Outcome, Payload, Plan, models};
use indexmap::IndexSet;
use parking_lot::Mutex;
use serde_json::{Value as Json, json};

use super::message::NOT_SUPPORTED;
use super::{Body, Channel, Reply, Request, Trouble};

/// Above the number of any of the load's first keys.
const FIRST_NUMBERED_KEY: usize = 1_000_000;

/// The load's, if it has but one.
pub(super) const ONLY_KEY: &str = "k0";

/// How keys and values are written.
pub(crate) enum Dialect {
    /// Keys are text that starts with this.
    Text { key_prefix: String },
    /// Only what Maelstrom itself sends, as typed nodes may take nothing else: integer keys, and no null.
    Maelstrom,
}

impl Dialect {
    /// A Maelstrom node has a single counter, with no key.
    pub(crate) fn has_one_counter(&self, model: &Model) -> bool {
        matches!(self, Self::Maelstrom) && model.name == models::counter::MODEL.name
    }
}

/// What a run's clients share.
pub(super) struct Encoding {
    model: &'static Model,
    dialect: Dialect,
    /// Set if values are padded, and so are text.
    payload: Option<Payload>,
    /// Every key that a request may have changed, in the order of their first.
    pub(super) written: Mutex<IndexSet<String>>,
    numbered: Mutex<IndexSet<String>>,
    owners: Owners,
    /// The increments that have been acknowledged, if the nodes have one counter.
    pub(super) only_total: Option<AtomicI64>,
}

fn intern(keys: &Mutex<IndexSet<String>>, key: &str) -> usize {
    let mut keys = keys.lock();
    keys.get_index_of(key).unwrap_or_else(|| keys.insert_full(key.to_owned()).0)
}

impl Encoding {
    pub(super) fn new(dialect: Dialect, plan: &Plan) -> Self {
        let payload = (plan.load.value_size > 0).then(|| plan.load.payload());
        Self {
            model: *plan.load.model,
            only_total: dialect.has_one_counter(&plan.load.model).then(AtomicI64::default),
            dialect,
            payload,
            written: Mutex::default(),
            numbered: Mutex::default(),
            owners: Owners::default(),
        }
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

    fn wire(&self, key: Json) -> Wire<'_> {
        Wire {
            key,
            payload: self.payload,
            is_maelstrom: matches!(self.dialect, Dialect::Maelstrom),
            owners: &self.owners,
        }
    }

    /// A request of the run's model that is no part of the load.
    pub(super) fn request(&self, key: &str, kind: usize, values: &Values) -> Box<dyn core::Request> {
        (self.model.generator)(key).request(kind, values)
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
        interpret: impl FnOnce(Result<Body, (u64, String)>) -> Result<Outcome<T>, String>,
    ) -> Outcome<T> {
        let reply = match self.channel.ask(&request).await {
            Ok(reply) => reply,
            Err(reason) => return Outcome::Unknown(reason),
        };
        let is_definite = reply.is_definite();
        self.channel.answered(is_definite);
        let outcome = match reply {
            Reply::Ok(body) => interpret(Ok(body)),
            Reply::Error { code: Some(code), text } if is_definite => interpret(Err((code, text))),
            Reply::Error { text, .. } => Ok(Outcome::Unknown(text)),
        };
        outcome.unwrap_or_else(|what| {
            self.channel.reject(what);
            Outcome::Unknown("a malformed answer".to_owned())
        })
    }

    /// Passes on a request of any model. With `own_copy`, it is a read of the node's own copy.
    pub(super) async fn pass_on(
        &mut self,
        key: &str,
        request: &dyn core::Request,
        own_copy: bool,
    ) -> Outcome<core::Reply> {
        let encoding = Arc::clone(&self.encoding);
        let is_read = request.access() == Access::Read;
        let wire = encoding.wire(if is_read { encoding.key(key) } else { encoding.changed_key(key) });
        let Message { name, fields, result, setting } = request.message(&wire);
        let (name, setting) = if own_copy { ("read_copy", Some("store.supports")) } else { (name, setting) };
        self.send(Request { name, fields }, |answer| match (answer, setting) {
            // What is malformed is taken for the client's slip, which must not pass for the store's anomaly.
            (Ok(body), _) => request.reply(&body.0, &wire).map(Outcome::Ok).ok_or_else(|| {
                let fault = match encoding.model.script {
                    Some(_) => "is missing, or is not in the protocol's form",
                    None => "is none that was written. Return the value as it came, or error 20 for a key that is not set",
                };
                format!("answered a {} with {body}, whose `{result}` {fault}", request.function())
            }),
            (Err((NOT_SUPPORTED, _)), Some(setting)) => Err(unsupported(name, setting)),
            (Err((code, text)), _) => Ok(request.refusal(code, &wire).map_or(Outcome::Fail(text), Outcome::Ok)),
        })
        .await
    }

    /// What a read of the whole key returns.
    pub(super) async fn get(&mut self, key: &str, own_copy: bool) -> Outcome<Json> {
        let read = self.encoding.request(key, Kind::READ, &Values::default());
        self.pass_on(key, &*read, own_copy).await.map(core::Reply::into_returned)
    }

    /// The store's keys that stand for `key`.
    pub(super) fn stored_keys(&self, key: &str) -> Vec<Json> {
        let (wire, suffixes) =
            (self.encoding.wire(self.encoding.changed_key(key)), self.encoding.model.key_suffixes);
        let group = Vec::from_iter((0..suffixes.len()).map(|place| wire.key_in_group(suffixes, place)));
        if group.is_empty() { vec![wire.key] } else { group }
    }

    /// `None` if the program has no `delete`.
    pub(super) async fn remove(&mut self, stored_key: Json) -> Outcome<Option<()>> {
        let fields = json!({ "key": stored_key });
        self.send(Request { name: "delete", fields }, |answer| {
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
        let fields = json!({ "key": self.encoding.key(key) });
        self.send(Request { name: "leader", fields }, |answer| match answer {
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
    outcome.into_result().map_err(|reason| anyhow!(reason))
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

    async fn invoke(&mut self, key: &str, request: &dyn core::Request) -> Outcome<core::Reply> {
        let outcome = self.pass_on(key, request, false).await;
        if let (Some(total), ONLY_KEY, Access::Write, Outcome::Ok(_)) =
            (&self.encoding.only_total, key, request.access(), &outcome)
        {
            total.fetch_add(1, Relaxed);
        }
        outcome
    }
}
