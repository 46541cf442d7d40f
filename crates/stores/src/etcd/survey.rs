//! Finds etcd's members from the address of one.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use disorder_harness::{Node, NodeId};
use futures_util::future::join_all;
use serde_json::Value as Json;

use super::config::Reads;
use super::errors::{is_denial, with_fix};
use super::member::Member;
use super::requests::Request;
use crate::dial::Dialer;
use crate::existing::{Endpoint, Existing};
use crate::survey::Survey;
use crate::units::counted;

pub(crate) async fn survey(existing: &Existing, first: &Endpoint) -> Result<Survey> {
    let dialer = Arc::new(Dialer::for_existing(existing)?);
    let asked = member_at(&dialer, first);
    // Some releases name their members to anyone, so it takes a read to show that a login is missing.
    asked.ask(&Request::get("disorder:probe", Reads::Serializable)).await.map_err(with_fix)?;
    let roster = match list_members(&asked).await {
        Err(error) if is_denial(&error) => {
            let others = "any other members, which this release names only to root; add them to `endpoints` in the \
                          workload";
            let left_out = vec![others.to_owned()];
            return Ok(Survey { left_out, ..Survey::new("etcd".to_owned(), std::slice::from_ref(first)) });
        }
        roster => roster?,
    };
    let members = roster["members"].as_array().context("it does not name its members")?;
    let voters: Vec<&Json> = members.iter().filter(|member| member["isLearner"] != true).collect();
    let others = voters.iter().filter(|member| member["ID"] != roster["header"]["member_id"]);
    let (mut endpoints, mut left_out) = (vec![first.clone()], Vec::new());
    for located in join_all(others.map(|member| locate(&dialer, member, &roster["header"]))).await {
        match located {
            Ok(endpoint) => endpoints.push(endpoint),
            Err(error) => left_out.push(format!("{error:#}")),
        }
    }
    Ok(Survey { left_out, ..Survey::new(format!("etcd: {}", counted(voters.len(), "member")), &endpoints) })
}

fn member_at(dialer: &Arc<Dialer>, endpoint: &Endpoint) -> Member {
    Member::new(Node::named(NodeId(0), &endpoint.to_string()), endpoint.clone(), dialer)
}

async fn list_members(member: &Member) -> Result<Json> {
    member.ask(&Request::plain("cluster/member/list")).await
}

/// The first address that a member announces at which it, and no other, answers.
async fn locate(dialer: &Arc<Dialer>, member: &Json, header: &Json) -> Result<Endpoint> {
    let urls = member["clientURLs"].as_array().into_iter().flatten().filter_map(Json::as_str);
    let endpoints = urls.filter_map(|url| url.split_once("://")?.1.trim_end_matches('/').parse().ok());
    let mut failure = anyhow!("it announces no address");
    for endpoint in endpoints.collect::<Vec<Endpoint>>() {
        let checked = list_members(&member_at(dialer, &endpoint)).await.and_then(|answer| {
            let is_it = answer["header"]["member_id"] == member["ID"]
                && answer["header"]["cluster_id"] == header["cluster_id"];
            ensure!(is_it, "from here, {endpoint} is another server");
            Ok(())
        });
        match checked {
            Ok(()) => return Ok(endpoint),
            Err(error) => failure = error,
        }
    }
    Err(failure.context(format!("the member {}", member["name"].as_str().unwrap_or("that has not started"))))
}
