//! Finds Cassandra's nodes from the address of one.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use futures_util::future::join_all;
use scylla::statement::Consistency;
use scylla::value::CqlValue;

use super::dial::Dialer;
use super::system;
use crate::dial::within;
use crate::existing::{Endpoint, Existing};
use crate::survey::Survey;
use crate::units::counted;

const PATIENCE: Duration = Duration::from_secs(5);
const MOST_COPIES: usize = 3;
/// Each costs a session and a client, and a few are enough to read through different coordinators.
const MOST_ENDPOINTS: usize = 12;

pub(crate) async fn survey(existing: &Existing, first: &Endpoint) -> Result<Survey> {
    let session = Dialer::for_existing(existing, first)?.session().await?;
    let select = async |text: &str| {
        anyhow::Ok(system::query(&session, text.to_owned(), Consistency::One).await?.into_rows_result()?)
    };
    let (release, centre): (String, String) =
        select("SELECT release_version, data_center FROM system.local").await?.first_row()?;
    let peers =
        select("SELECT host_id, data_center, native_address, native_port FROM system.peers_v2").await?;

    let (mut sizes, mut visits) = (BTreeMap::from([(centre, 1)]), Vec::new());
    for row in peers.rows::<(Option<CqlValue>, Option<String>, Option<IpAddr>, Option<i32>)>()? {
        // A row without an id is what a node that has left may leave behind.
        let (Some(CqlValue::Uuid(id)), Some(centre), address, port) = row? else { continue };
        *sizes.entry(centre).or_insert(0) += 1;
        let port = port.and_then(|port| u16::try_from(port).ok()).unwrap_or(first.port);
        visits.extend(
            address.map(|address| visit(existing, SocketAddr::new(address, port).into(), id.to_string())),
        );
    }
    let (mut endpoints, mut left_out) = (vec![first.clone()], Vec::new());
    for visited in join_all(visits.into_iter().take(MOST_ENDPOINTS - 1)).await {
        match visited {
            Ok(endpoint) => endpoints.push(endpoint),
            Err(error) => left_out.push(format!("{error:#}")),
        }
    }
    let found = format!(
        "Cassandra {release}: {} in {}",
        counted(sizes.values().sum(), "node"),
        counted(sizes.len(), "data centre")
    );
    let copies = sizes.into_values().fold(MOST_COPIES, usize::min);
    Ok(Survey { left_out, ..Survey::new(found, &endpoints) }.with("replication_factor", copies as i64))
}

/// Succeeds if the node with this `id`, and no other, answers at `endpoint`.
async fn visit(existing: &Existing, endpoint: Endpoint, id: String) -> Result<Endpoint> {
    let check = async {
        let members = system::members(&Dialer::for_existing(existing, &endpoint)?.session().await?).await?;
        ensure!(members.first().is_some_and(|own| own.id == id), "from here, that is another server");
        Ok(())
    };
    within(PATIENCE, check).await.with_context(|| endpoint.to_string())?;
    Ok(endpoint)
}
