//! A Redis client that routes each operation itself, so that no library can resend it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use async_trait::async_trait;
use disorder_cluster::NodeId;
use disorder_harness::{Access, Client, Node, Outcome, Placement, Reply, Request};
use redis::{FromRedisValue, Pipeline, RedisError, Value, cmd, pipe};

use super::config::{ReadFrom, Topology};
use super::connection::Connection;
use super::deployment::{Deployment, is_primary};
use super::error::{Answer, result_of};
use super::layout::Layout;
use super::redirection::Redirection;
use super::requests;

/// The least time between two look-ups of the roles.
const LOOK_UP_EVERY: Duration = Duration::from_millis(100);

/// Enough for a `MOVED` and then an `ASK`, as the move ends. Nodes that disagree would go on for ever.
const MOST_REDIRECTIONS: usize = 4;

const DEMOTED: &str = "the node is no longer the primary";

pub(super) struct RedisClient {
    deployment: Arc<Deployment>,
    placement: Placement,
    layout: Layout,
    looked_up: Option<Instant>,
    /// Something went wrong since the last look-up, so the roles may have changed.
    in_doubt: bool,
    connections: Vec<Option<(Node, Connection)>>,
    /// The node and the full name of the key that `connect` chose.
    chosen: NodeId,
    key: String,
    /// Whether the last `connect` got as far as choosing.
    has_chosen: bool,
    /// Whether a redirection has changed that choice since.
    was_redirected: bool,
}

impl RedisClient {
    pub(super) fn new(deployment: Arc<Deployment>, placement: Placement) -> Self {
        Self {
            key: deployment.key_prefix.clone(),
            deployment,
            placement,
            layout: Layout::default(),
            looked_up: None,
            in_doubt: true,
            connections: Vec::new(),
            chosen: NodeId(0),
            has_chosen: false,
            was_redirected: false,
        }
    }

    /// Asks only on the client's own side of a partition, where a deposed primary may still be believed.
    async fn look_up(&mut self) -> Result<()> {
        let mut unasked: Vec<NodeId> = self.deployment.role_sources().collect();
        let mut last_error = anyhow!("partitioned from every node");
        while let Some(place) = self.placement.pick(unasked.iter().copied()) {
            unasked.retain(|other| *other != place);
            match self.deployment.ask(place, self.deployment.timeout / 2).await {
                Ok(layout) => {
                    (self.layout, self.in_doubt) = (layout, false);
                    return Ok(());
                }
                Err(error) => last_error = error,
            }
        }
        Err(last_error.context("cannot find the primary"))
    }

    async fn route(&mut self, access: Access) -> Result<Node> {
        if self.in_doubt && self.looked_up.is_none_or(|time| time.elapsed() >= LOOK_UP_EVERY) {
            let result = self.look_up().await;
            self.looked_up = Some(Instant::now());
            // Roles that may be out of date are better than none.
            if self.layout.0.is_empty() {
                self.looked_up = None;
                result?;
            }
        }
        let config = &self.deployment.config;
        let shard = self.layout.shard(&self.key)?;
        let chosen = match (access, config.read_from) {
            (Access::Write, _) | (_, ReadFrom::Primary) => {
                self.placement.pick(std::iter::once(shard.primary))
            }
            (_, ReadFrom::Replicas) => self.placement.pick(shard.replicas.iter().copied()),
            (_, ReadFrom::Any) => self.placement.pick(shard.members()),
            (_, ReadFrom::Own) => self.placement.pick(shard.member_for(self.placement.home()).into_iter()),
        };
        self.chosen = chosen.context("partitioned from the node")?;
        self.has_chosen = true;
        self.open(self.chosen == shard.primary).await
    }

    /// Connects to the chosen node, unless the client already has.
    async fn open(&mut self, as_primary: bool) -> Result<Node> {
        let config = &self.deployment.config;
        self.connections.resize_with(self.connections.len().max(self.chosen.0 + 1), || None);
        if let Some((node, _)) = &self.connections[self.chosen.0] {
            return Ok(node.clone());
        }
        let mut connection =
            self.deployment.connect(self.chosen, config.read_from != ReadFrom::Primary).await?;
        // A Sentinel can lag behind a failover, so its clients are meant to check.
        if config.topology == Topology::Sentinel && as_primary {
            ensure!(is_primary(&mut connection).await?, DEMOTED);
        }
        let node = self.deployment.node(self.chosen);
        self.connections[self.chosen.0] = Some((node.clone(), connection));
        Ok(node)
    }

    fn connection(&mut self) -> Option<&mut Connection> {
        self.connections.get_mut(self.chosen.0)?.as_mut().map(|(_, connection)| connection)
    }

    fn outcome<T>(&mut self, result: Answer<T>) -> Outcome<T> {
        result.map_or_else(
            |error| {
                self.in_doubt = true;
                error.refusal().map_or_else(
                    || Outcome::Unknown(error.to_string()),
                    |code| Outcome::Fail(code.to_owned()),
                )
            },
            Outcome::Ok,
        )
    }

    /// A command goes to a second node only after the first has answered that it did not run it, so it runs at
    /// most once. The node that ran it stays chosen, for `WAIT`.
    async fn send(&mut self, commands: &Pipeline) -> Outcome<Value> {
        let mut redirections = 0;
        loop {
            let Some(connection) = self.connection() else {
                return Outcome::Fail("not connected".to_owned());
            };
            let result = connection.exchange(commands).await.and_then(result_of);
            let redirection = result.as_ref().err().and_then(Redirection::of);
            let is_cluster = self.deployment.config.topology == Topology::Cluster;
            let Some(redirection) = redirection.filter(|_| is_cluster && redirections < MOST_REDIRECTIONS)
            else {
                return self.outcome(result);
            };
            redirections += 1;
            if let Err(error) = self.follow(&redirection).await {
                self.in_doubt = true;
                return Outcome::Fail(format!(
                    "{}: {error:#}",
                    if redirection.is_ask { "ASK" } else { "MOVED" }
                ));
            }
        }
    }

    /// Gets ready to send to the node that the chosen one has named.
    async fn follow(&mut self, redirection: &Redirection) -> Result<()> {
        // After `ASK` the slot is still where it was, and so are its other keys.
        self.in_doubt |= !redirection.is_ask;
        let node = self.deployment.destination(self.chosen, redirection)?;
        ensure!(self.placement.reaches(node), "partitioned from the node");
        (self.chosen, self.was_redirected) = (node, true);
        self.open(true).await?;
        if redirection.is_ask {
            let asking = self.connection().context("not connected")?.query::<()>(&cmd("ASKING")).await;
            // A failure does not end the client, which must not keep a broken connection.
            asking.inspect_err(|_| self.connections[node.0] = None)?;
        }
        Ok(())
    }

    /// A demoted primary keeps its connections and goes on answering reads, so the role is asked right behind
    /// the value. `INFO` needs no permission that a run lacks, unlike `ROLE` and `MULTI`. If the node is
    /// demoted between the two, a good read is dropped; if it is promoted, the value is one that it took over.
    async fn read_from_primary(&mut self, mut commands: Pipeline) -> Outcome<Value> {
        commands.cmd("INFO").arg("replication");
        let Some(connection) = self.connection() else { return Outcome::Fail("not connected".to_owned()) };
        let result = connection.exchange(&commands).await.and_then(|mut answers| {
            let info = answers.pop().unwrap_or(Value::Nil);
            Ok((
                result_of(answers)?,
                String::from_redis_value(info.extract_error()?).map_err(RedisError::from)?,
            ))
        });
        match self.outcome(result) {
            Outcome::Ok((_, info)) if !info.lines().any(|line| line == "role:master") => {
                self.in_doubt = true;
                Outcome::Fail(DEMOTED.to_owned())
            }
            outcome => outcome.map(|(answer, _)| answer),
        }
    }

    /// `WAIT` covers the writes of its own connection, and the write has happened whatever it answers.
    async fn await_replicas(&mut self) -> Outcome<()> {
        let wanted @ 1.. = self.deployment.config.wait else { return Outcome::Ok(()) };
        // Under the client's timeout, so that the history can say how many replicas answered.
        let millis = (self.deployment.timeout.as_millis() * 4 / 5).max(1) as u64;
        let answer = self.send(pipe().cmd("WAIT").arg(wanted).arg(millis)).await;
        match answer.map(|replicas| usize::from_redis_value(replicas).unwrap_or(0)) {
            Outcome::Ok(replicas) if replicas >= wanted => Outcome::Ok(()),
            Outcome::Ok(replicas) => {
                Outcome::Unknown(format!("WAIT reached {replicas} of {wanted} replicas"))
            }
            Outcome::Fail(reason) | Outcome::Unknown(reason) => Outcome::Unknown(format!("WAIT: {reason}")),
        }
    }
}

#[async_trait]
impl Client for RedisClient {
    async fn connect(&mut self, key: &str, access: Access) -> Result<Node> {
        self.key.replace_range(self.deployment.key_prefix.len().., key);
        (self.has_chosen, self.was_redirected) = (false, false);
        let node = self.route(access).await;
        self.in_doubt |= node.is_err();
        node
    }

    fn tried(&self) -> Option<Node> {
        self.has_chosen.then(|| self.deployment.node(self.chosen))
    }

    fn redirected(&self) -> Option<Node> {
        self.was_redirected.then(|| self.deployment.node(self.chosen))
    }

    async fn invoke(&mut self, _key: &str, request: &dyn Request) -> Outcome<Reply> {
        let Deployment { payload, config, checks_role, .. } = &*self.deployment;
        let Some((commands, meaning)) = requests::commands(request, &self.key, *payload, config.wait > 0)
        else {
            return Outcome::unserved(request);
        };
        let is_read = request.access() == Access::Read;
        let answer = match is_read && *checks_role {
            true => self.read_from_primary(commands).await,
            false => self.send(&commands).await,
        };
        match answer.map(meaning) {
            Outcome::Ok(Ok(reply)) if is_read || matches!(reply, Reply::Found(_) | Reply::Differs) => {
                Outcome::Ok(reply)
            }
            Outcome::Ok(Ok(reply)) => self.await_replicas().await.map(|()| reply),
            Outcome::Ok(Err(error)) => Outcome::Unknown(error.to_string()),
            Outcome::Fail(reason) => Outcome::Fail(reason),
            Outcome::Unknown(reason) => Outcome::Unknown(reason),
        }
    }
}
