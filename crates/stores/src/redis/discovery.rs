//! Finds the user's plain primary and all its replicas, starting from those that the workload lists.

use std::collections::HashSet;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use futures_util::future::{join_all, try_join_all};
use redis::cmd;

use super::connection::{Connection, Fields, of_first_command};
use crate::dial::{Dialer, PATIENCE, within};
use crate::existing::Endpoint;
use crate::login::eventually_unless_refused;

pub(super) struct Discovery {
    /// Each node once, the listed ones first and by their listed names.
    pub(super) nodes: Vec<Endpoint>,
    /// How many replicas there are besides.
    pub(super) missing: usize,
    /// The addresses that led to no node, each with the reason. A listed node may be behind some of them.
    pub(super) dead_ends: Vec<String>,
}

/// A node, and its answer to `INFO`.
struct Found {
    endpoint: Endpoint,
    info: Fields,
}

impl Found {
    fn is_same(&self, other: &Self) -> bool {
        let id = self.info.text("run_id");
        self.endpoint == other.endpoint || (!id.is_empty() && id == other.info.text("run_id"))
    }

    fn upstream(&self) -> Option<Endpoint> {
        let port = self.info.text("master_port").parse().ok()?;
        Some(Endpoint { host: self.info.text("master_host").to_owned(), port })
    }

    /// Its own replicas, from lines such as `slave0:ip=10.0.0.2,port=6379,state=online`.
    fn replicas(&self) -> impl Iterator<Item = Endpoint> {
        let lines = (0..).map(|index| self.info.text(&format!("slave{index}")));
        lines.take_while(|line| !line.is_empty()).filter_map(|line| {
            let field = |name| line.split(',').find_map(|pair| pair.strip_prefix(name));
            // A backup tool follows the stream without listening on a port.
            let port = field("port=")?.parse().ok().filter(|port| *port != 0)?;
            Some(Endpoint { host: field("ip=")?.to_owned(), port })
        })
    }
}

/// `key` is one that the run may read.
pub(super) async fn discover(dialer: &Dialer, listed: &[Endpoint], key: &str) -> Result<Discovery> {
    let mut nodes: Vec<Found> = Vec::new();
    let add = |nodes: &mut Vec<Found>, node: Found| {
        if !nodes.iter().any(|known| known.is_same(&node)) {
            nodes.push(node);
        }
    };
    ask_listed(dialer, listed).await?.into_iter().for_each(|node| add(&mut nodes, node));

    let mut tried: HashSet<Endpoint> = listed.iter().cloned().collect();
    let mut dead_ends = Vec::new();
    while !is_plainly_whole(&nodes) {
        let has_primary = nodes.iter().any(|node| node.info.is_primary());
        let leads = nodes.iter().flat_map(|node| {
            let neighbours = node.replicas().chain(node.upstream().filter(|_| !has_primary));
            neighbours.map(move |endpoint| (endpoint, node))
        });
        let leads: Vec<_> = leads.filter(|(endpoint, _)| tried.insert(endpoint.clone())).collect();
        if leads.is_empty() {
            break;
        }
        let visits = leads.into_iter().map(|(endpoint, neighbour)| async move {
            let info = within(PATIENCE, visit(dialer, &endpoint, &neighbour.info, key)).await;
            Ok(Found { info: info.with_context(|| endpoint.to_string())?, endpoint })
        });
        let visits: Vec<Result<Found>> = join_all(visits.collect::<Vec<_>>()).await;
        for visit in visits {
            match visit {
                Ok(node) => add(&mut nodes, node),
                Err(error) => dead_ends.push(format!("{error:#}")),
            }
        }
    }
    if !nodes.iter().any(|node| node.info.is_primary()) {
        let reasons =
            if dead_ends.is_empty() { String::new() } else { format!(" ({})", dead_ends.join("; ")) };
        bail!("no endpoint is a primary or leads to one{reasons}; add the primary to `endpoints`");
    }
    let missing = unaccounted(&nodes).min(dead_ends.len());
    Ok(Discovery { nodes: nodes.into_iter().map(|node| node.endpoint).collect(), missing, dead_ends })
}

/// Behind NAT the announced addresses say nothing about the listed ones, but the numbers still add up.
fn unaccounted(nodes: &[Found]) -> usize {
    let announced = nodes.iter().flat_map(Found::replicas).count();
    announced.saturating_sub(nodes.iter().filter(|node| !node.info.is_primary()).count())
}

/// Whether these are a primary and all its replicas, so that no private address need be tried. With one
/// replica the numbers would also add up if it were at the end of a chain.
fn is_plainly_whole(nodes: &[Found]) -> bool {
    let upstreams: Vec<Endpoint> = nodes.iter().filter_map(Found::upstream).collect();
    upstreams.len() >= 2
        && upstreams.len() < nodes.len()
        && upstreams.iter().all(|upstream| *upstream == upstreams[0])
        && nodes.iter().flat_map(Found::replicas).all(|replica| replica != upstreams[0])
        && unaccounted(nodes) == 0
}

/// If some answer, the others are given time to start.
async fn ask_listed(dialer: &Dialer, listed: &[Endpoint]) -> Result<Vec<Found>> {
    let ask = |endpoint: &Endpoint| {
        let endpoint = endpoint.clone();
        async move {
            let question = async {
                Connection::open(dialer, &endpoint)
                    .await?
                    .fields(&cmd("INFO"))
                    .await
                    .map_err(of_first_command)
            };
            let info = within(PATIENCE, question).await.with_context(|| endpoint.to_string())?;
            anyhow::Ok(Found { endpoint, info })
        }
    };
    let answers = join_all(listed.iter().map(ask)).await;
    if answers.iter().all(Result::is_ok) || answers.iter().all(Result::is_err) {
        return answers.into_iter().collect();
    }
    eventually_unless_refused(3 * PATIENCE, || try_join_all(listed.iter().map(ask))).await
}

/// Succeeds if the server can take part in the run: it is in step with its `neighbour`, and lets us read.
async fn visit(dialer: &Dialer, endpoint: &Endpoint, neighbour: &Fields, key: &str) -> Result<Fields> {
    let mut connection = Connection::open(dialer, endpoint).await?;
    connection.query::<redis::Value>(cmd("GET").arg(key)).await.map_err(of_first_command)?;
    loop {
        let info = connection.fields(&cmd("INFO")).await?;
        // An address from another network may be that of an unrelated server here.
        ensure!(
            info.text("master_replid") == neighbour.text("master_replid")
                && (info.is_primary() || info.text("master_link_status") == "up"),
            "it is another server, or has not synced"
        );
        if info.number("master_repl_offset") >= neighbour.number("master_repl_offset") {
            return Ok(info);
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
}
