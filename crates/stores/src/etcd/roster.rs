//! Which members a run covers, and what it cannot see of the others.

use std::sync::Arc;

use anyhow::{Result, ensure};
use disorder_cluster::NodeId;
use disorder_harness::{BlindSpot, Hidden, Node};
use futures_util::future::try_join_all;

use super::config::Reads;
use super::errors::with_fix;
use super::gateway::number;
use super::member::Member;
use super::requests::Request;
use crate::dial::{Dialer, PATIENCE};
use crate::existing::Existing;
use crate::login::eventually_unless_refused;

/// Who answered a linearizable read, which a member does only once it has applied all that was committed.
pub(super) struct Answer {
    cluster: u64,
    member: u64,
    pub(super) term: u64,
}

pub(super) async fn roll_call(members: &[Arc<Member>], key_prefix: &str) -> Result<Vec<Answer>> {
    let request = Request::get(&format!("{key_prefix}settled"), Reads::Linearizable);
    let answers = try_join_all(members.iter().map(|member| member.ask(&request))).await?;
    let parse = |answer: &serde_json::Value| {
        let [cluster, member, term] =
            ["cluster_id", "member_id", "raft_term"].map(|name| number(&answer["header"][name]));
        Answer { cluster, member, term }
    };
    Ok(answers.iter().map(parse).collect())
}

/// The members behind the user's endpoints, each once.
pub(super) struct Listed {
    pub(super) members: Vec<Arc<Member>>,
    pub(super) blind_spots: Vec<BlindSpot>,
    pub(super) warnings: Vec<String>,
}

pub(super) async fn listed(existing: &Existing, key_prefix: &str) -> Result<Listed> {
    let dialer = Arc::new(Dialer::for_existing(existing)?);
    let named = |index, name: &str| Node::named(NodeId(index), name);
    let all = existing.endpoints.iter().enumerate().map(|(index, endpoint)| {
        Arc::new(Member::new(named(index, &endpoint.to_string()), endpoint.clone(), &dialer))
    });
    let all: Vec<Arc<Member>> = all.collect();
    let answers =
        eventually_unless_refused(3 * PATIENCE, || roll_call(&all, key_prefix)).await.map_err(with_fix)?;

    let (mut members, mut warnings) = (Vec::new(), Vec::new());
    for (index, (answer, endpoint)) in answers.iter().zip(&existing.endpoints).enumerate() {
        let first = &existing.endpoints[0];
        ensure!(
            answer.cluster == answers[0].cluster,
            "{first} and {endpoint} are members of different clusters"
        );
        match answers[..index].iter().position(|other| other.member == answer.member && answer.member != 0) {
            Some(twin) => warnings.push(format!(
                "{endpoint} is left out, since it is the same member as {}",
                existing.endpoints[twin]
            )),
            None if members.len() == index => members.push(Arc::clone(&all[index])),
            None => {
                let node = named(members.len(), &endpoint.to_string());
                members.push(Arc::new(Member::new(node, endpoint.clone(), &dialer)));
            }
        }
    }
    let missing = match members[0].ask(&Request::plain("cluster/member/list")).await {
        Ok(answer) => Ok(unlisted(&answer, &answers)),
        // Some releases name their members only to root.
        Err(error) => {
            members[0].page("/metrics").await.map(|page| unlisted_peers(&page, &answers)).or(Err(error))
        }
    };
    let reason = match missing {
        Ok(names) if names.is_empty() => None,
        Ok(names) => Some(format!(
            "some members are not listed ({}), so their copies are never read or compared; add them to `endpoints`",
            names.join(", ")
        )),
        Err(error) => Some(format!(
            "etcd neither names its members ({error:#}) nor serves /metrics, so some may be missing from \
             `endpoints`; log in as root"
        )),
    };
    let spots = |reason: String| {
        [Hidden::StaleReads, Hidden::Divergence].map(|hidden| BlindSpot::new(hidden, &reason))
    };
    Ok(Listed { members, blind_spots: reason.into_iter().flat_map(spots).collect(), warnings })
}

/// `answer` is the list of all members.
fn unlisted(answer: &serde_json::Value, listed: &[Answer]) -> Vec<String> {
    // A learner serves no clients, and a member has no name until it has started.
    let serving =
        answer["members"].as_array().into_iter().flatten().filter(|member| member["isLearner"] != true);
    let others = serving.filter(|member| listed.iter().all(|known| known.member != number(&member["ID"])));
    let mut names: Vec<String> =
        others.filter_map(|member| Some(member["name"].as_str()?.to_owned())).collect();
    names.sort_unstable();
    names
}

/// The same by their ids, from the peers to which a member's `metrics` say that it is connected.
fn unlisted_peers(metrics: &str, listed: &[Answer]) -> Vec<String> {
    let peers = metrics
        .lines()
        .filter(|line| line.starts_with("etcd_network_active_peers{") && !line.ends_with(" 0"));
    let ids = peers.filter_map(|line| line.split_once("Remote=\"")?.1.split('"').next());
    ids.filter(|id| listed.iter().all(|known| format!("{:x}", known.member) != *id))
        .map(str::to_owned)
        .collect()
}

/// Client `n` talks only to member `n`, counting round.
pub(super) fn unread(members: &[Arc<Member>], clients: usize) -> Option<BlindSpot> {
    let names: Vec<&str> = members.iter().skip(clients).map(|member| member.node.name()).collect();
    (!names.is_empty()).then(|| {
        let text = format!(
            "no client reads from {}, since each keeps to one member; raise `load.clients` to {} or more",
            names.join(", "),
            members.len()
        );
        BlindSpot::new(Hidden::StaleReads, text)
    })
}
