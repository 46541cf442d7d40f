//! One client process, which is asked one thing at a time.

use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use disorder_harness::NodeId;
use futures_util::FutureExt;
use tokio::io::AsyncWriteExt;
use tokio::process::{ChildStdin, ChildStdout};
use tokio::time::timeout;

use crate::protocol::{Body, Lines, Log, Process, Reply, Request, Trouble, quote, unanswered};

/// Several times the largest value.
const MOST_MEBIBYTES_A_LINE: usize = 2;
const FLUSH_WAIT: Duration = Duration::from_secs(1);

/// Why a process is of no more use.
pub(super) enum Breakdown {
    Ended(Trouble),
    BrokeProtocol(Trouble),
}

pub(super) struct Session {
    pub(super) process: Process,
    input: ChildStdin,
    output: Lines<ChildStdout>,
    /// `src` and `dest` of its requests.
    names: [String; 2],
    last_id: u64,
    /// The type of a request that has had no answer.
    pub(super) awaited: Option<&'static str>,
}

impl Session {
    pub(super) async fn start(command: Command, number: u64, node: NodeId, log: &Arc<Log>) -> Result<Self> {
        let (process, input, output) = Process::start(command, format!("the client of {node}"), log).await?;
        let (output, names) =
            (Lines::new(output, MOST_MEBIBYTES_A_LINE), [format!("c{number}"), node.to_string()]);
        Ok(Self { process, input, output, names, last_id: 0, awaited: None })
    }

    pub(super) async fn ask(&mut self, request: &Request) -> Result<Reply, Breakdown> {
        self.last_id += 1;
        self.awaited = Some(request.name);
        // If it has ended, its output says so, and may say more.
        let _ = self.input.write_all(&request.line(&self.names[0], &self.names[1], self.last_id)).await;
        let reply = match self.output.next().await.transpose() {
            Some(line) => line.and_then(Body::parse).and_then(|(body, _)| body.answer(request, self.last_id)),
            None => {
                let what = format!("ended before it answered the request `{}`", request.name);
                return Err(Breakdown::Ended(self.process.trouble(what)));
            }
        };
        self.awaited = None;
        reply.map_err(|what| Breakdown::BrokeProtocol(self.process.trouble(what)))
    }

    /// Fails if it has ended or spoken since its last answer. This costs no system call if it has not.
    pub(super) fn check_idle(&mut self) -> Result<(), Breakdown> {
        let what = match self.output.next().now_or_never() {
            None => return Ok(()),
            Some(Ok(None)) => {
                return Err(Breakdown::Ended(self.process.trouble("ended between two requests")));
            }
            Some(Ok(Some(line))) => Body::parse(line).err().unwrap_or_else(|| {
                format!(
                    "printed {} when no request was waiting. Each request gets exactly one answer",
                    quote(line)
                )
            }),
            Some(Err(what)) => what,
        };
        Err(Breakdown::BrokeProtocol(self.process.trouble(what)))
    }

    /// Its pipes stay open until then, or it might end with a complaint about those.
    pub(super) async fn end(self, is_ending: bool) {
        self.process.end(is_ending).await;
    }

    /// Ends it, and adds to `what` it did the cause of its silence, if that can be found.
    pub(super) async fn explain(self, mut what: String) -> Trouble {
        let Self { process, input, mut output, awaited, .. } = self;
        if awaited.is_some() {
            let unfinished = output.unfinished();
            // A program that sees the end of its input ends, and then flushes what it had kept.
            drop(input);
            let flushed = matches!(timeout(FLUSH_WAIT, output.next()).await, Ok(Ok(Some(_))));
            what += &unanswered(unfinished, flushed);
        }
        let trouble = process.trouble(what);
        process.end(false).await;
        trouble
    }
}
