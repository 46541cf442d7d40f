//! One watch, on a connection of its own. It is read only during a poll, so a slow watcher holds etcd back.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use disorder_core::{Json, Payload, Reply, Value};
use disorder_harness::models::watch::{Request as Operation, SUFFIXES};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use serde_json::json;
use tokio::time::timeout;

use super::gateway::{Gateway, number};
use super::requests::{bytes_in, part_of};

/// A poll ends when nothing has come for the first, or else after the second.
const QUIET: Duration = Duration::from_millis(1);
const LONGEST_POLL: Duration = Duration::from_millis(20);
/// etcd sends up to 1,000 revisions in one message, which with the largest values is more than this.
const LONGEST_MESSAGE: usize = 256 << 20;

pub(super) struct Stream {
    _connection: Gateway,
    /// A message a line.
    body: Incoming,
    unread: Vec<u8>,
    /// So many bytes of that are known to have no line's end.
    searched: usize,
    group: String,
    payload: Payload,
    /// How it ended, to be told once all that came before has been.
    ending: Option<Result<Reply>>,
}

impl Stream {
    /// Returns once etcd has created the watch that `request` asks for.
    pub(super) async fn open(
        mut connection: Gateway,
        request: String,
        token: Option<&str>,
        group: String,
        payload: Payload,
    ) -> Result<Self> {
        let body = connection.stream("watch", request, token).await?;
        let mut stream = Self {
            _connection: connection,
            body,
            unread: Vec::new(),
            searched: 0,
            group,
            payload,
            ending: None,
        };
        // The answer to a request for progress can come no earlier.
        let first = stream.next_message().await?;
        if first["created"] != true || first["canceled"] == true {
            bail!(reason_in(&first));
        }
        Ok(stream)
    }

    /// After anything but a list of entries, the stream is of no more use.
    pub(super) async fn poll(&mut self, operation: &Operation) -> Result<Reply> {
        let (began, mut entries) = (Instant::now(), Vec::new());
        while self.ending.is_none()
            && began.elapsed() < LONGEST_POLL
            && let Ok(message) = timeout(QUIET, self.next_message()).await
        {
            self.ending =
                message.and_then(|message| self.read(&message, operation, &mut entries)).transpose();
        }
        self.ending.take_if(|_| entries.is_empty()).unwrap_or(Ok(Reply::Returned(entries.into())))
    }

    /// Adds the message's entries. Returns the reply to a last poll, if the watch has been compacted.
    fn read(&self, message: &Json, operation: &Operation, entries: &mut Vec<Json>) -> Result<Option<Reply>> {
        if number(&message["compact_revision"]) > 0 {
            return Ok(Some(Reply::Differs));
        } else if message["canceled"] == true {
            bail!(reason_in(message));
        }
        let Some(events) = message["events"].as_array() else {
            entries.push(json!([number(&message["header"]["revision"])]));
            return Ok(None);
        };
        for event in events {
            let (entry, revision) = (&event["kv"], number(&event["kv"]["mod_revision"]) as i64);
            let value =
                if event["type"] == "DELETE" { None } else { Some(self.payload.decode(&bytes_in(entry)?)) };
            let key = BASE64_STANDARD.decode(entry["key"].as_str().unwrap_or_default())?;
            entries.push(
                match (0..SUFFIXES.len())
                    .find(|&place| part_of(&self.group, place as Value).as_bytes() == key)
                {
                    Some(place) => operation.event(revision, place, value),
                    None => json!([revision, String::from_utf8_lossy(&key), value]),
                },
            );
        }
        Ok(None)
    }

    /// It may be dropped at any time, and nothing is lost.
    async fn next_message(&mut self) -> Result<Json> {
        loop {
            if let Some(length) = self.unread[self.searched..].iter().position(|&byte| byte == b'\n') {
                let end = std::mem::take(&mut self.searched) + length;
                let mut message: Json = serde_json::from_slice(self.unread.drain(..=end).as_slice())?;
                let result = message.get_mut("result").map(Json::take);
                return result.ok_or_else(|| {
                    anyhow!("{}", message["error"]["message"].as_str().unwrap_or("no result"))
                });
            }
            self.searched = self.unread.len();
            if self.searched > LONGEST_MESSAGE {
                bail!("a message of the watch is longer than {} MiB", LONGEST_MESSAGE >> 20);
            }
            let frame = self.body.frame().await.context("the watch has ended")??;
            self.unread.extend(frame.into_data().unwrap_or_default());
        }
    }
}

fn reason_in(message: &Json) -> String {
    let reason = message["cancel_reason"].as_str().unwrap_or("the watch was cancelled");
    reason.rsplit("desc = ").next().unwrap_or(reason).to_owned()
}
