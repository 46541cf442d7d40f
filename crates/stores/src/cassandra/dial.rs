//! Opens driver sessions that talk to exactly one node, and never resend.

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use async_trait::async_trait;
use scylla::client::PoolSize;
use scylla::client::execution_profile::ExecutionProfile;
use scylla::client::session::Session;
use scylla::client::session_builder::SessionBuilder;
use scylla::cluster::metadata::Peer;
use scylla::errors::{
    ConnectionError, ConnectionPoolError, ConnectionSetupRequestErrorKind, DbError, MetadataError,
    NewSessionError, TranslationError,
};
use scylla::policies::address_translator::{AddressTranslator, UntranslatedPeer};
use scylla::policies::host_filter::HostFilter;
use scylla::policies::retry::FallthroughRetryPolicy;
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::outcome;
use crate::dial::within;
use crate::existing::{Endpoint, Existing};
use crate::login::LoginError;
use crate::probe::Service;
use crate::tls;

pub(super) const SERVICE: Service = Service {
    name: "Cassandra",
    scheme: "cassandra",
    tls_scheme: None,
    has_default_user: false,
    // `OPTIONS` in version 4 of the protocol. An answer begins with its version, with the top bit set.
    greeting: |_| vec![4, 0, 0, 0, 5, 0, 0, 0, 0],
    is_answer: |answer| matches!(answer, [0x83..=0x86, ..]),
};

const SESSION_TIMEOUT: Duration = Duration::from_secs(15);
const PROBE_WAIT: Duration = Duration::from_millis(50);

/// How to reach one node.
#[derive(Clone)]
pub(super) struct Dialer {
    pub(super) endpoint: Endpoint,
    login: Option<(String, String)>,
    tls: Option<Arc<rustls::ClientConfig>>,
}

/// Leads to one address whichever peer the driver asks for. That pins the coordinator, and means that the
/// addresses which nodes announce, often private ones, are never dialled.
struct Only(SocketAddr);

#[async_trait]
impl AddressTranslator for Only {
    async fn translate_address(&self, _peer: &UntranslatedPeer) -> Result<SocketAddr, TranslationError> {
        Ok(self.0)
    }
}

/// The driver would open a pool for every node of the cluster. All of them lead to one address, so any one will do.
#[derive(Default)]
struct OnePeer(OnceLock<u128>);

impl HostFilter for OnePeer {
    fn accept(&self, peer: &Peer) -> bool {
        *self.0.get_or_init(|| peer.host_id.as_u128()) == peer.host_id.as_u128()
    }
}

impl Dialer {
    pub(super) fn plain(endpoint: Endpoint) -> Self {
        Self { endpoint, login: None, tls: None }
    }

    pub(super) fn for_existing(existing: &Existing, endpoint: &Endpoint) -> Result<Self> {
        let login = existing.user.clone().zip(existing.password()?);
        Ok(Self {
            endpoint: endpoint.clone(),
            login,
            tls: tls::config(existing, std::slice::from_ref(endpoint))?,
        })
    }

    pub(super) async fn session(&self) -> Result<Session> {
        let Endpoint { host, port } = &self.endpoint;
        let addresses = tokio::net::lookup_host((host.as_str(), *port)).await;
        let mut failure = anyhow!("{host} has no address");
        for address in addresses.with_context(|| format!("cannot resolve {host}"))? {
            let open = async {
                probe(address).await?;
                self.builder(address).build().await.map_err(of_session)
            };
            match within(SESSION_TIMEOUT, open).await {
                Ok(session) => return Ok(session),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    // The one thing that the driver still sends twice is a statement that a node, after a restart, has
    // turned down as unprepared. It did not run the first time, so nothing is applied twice.
    fn builder(&self, address: SocketAddr) -> SessionBuilder {
        let profile = ExecutionProfile::builder()
            .retry_policy(Arc::new(FallthroughRetryPolicy::new()))
            .speculative_execution_policy(None)
            .request_timeout(None)
            .build();
        let builder = SessionBuilder::new()
            .known_node_addr(address)
            .address_translator(Arc::new(Only(address)))
            .host_filter(Arc::new(OnePeer::default()))
            .default_execution_profile_handle(profile.into_handle())
            .pool_size(PoolSize::PerHost(NonZeroUsize::MIN))
            .disallow_shard_aware_port(true)
            .fetch_schema_metadata(false)
            .auto_await_schema_agreement(false)
            .tls_context(self.tls.clone());
        match &self.login {
            Some((user, password)) => builder.user(user, password),
            None => builder,
        }
    }
}

fn of_session(error: NewSessionError) -> anyhow::Error {
    if let NewSessionError::MetadataError(MetadataError::ConnectionPoolError(pool)) = &error
        && let ConnectionPoolError::Broken { last_connection_error } = pool
        && let ConnectionError::ConnectionSetupRequestError(setup) = last_connection_error
    {
        match &setup.error {
            ConnectionSetupRequestErrorKind::MissingAuthentication => {
                return LoginError::Missing(SERVICE.name).into();
            }
            ConnectionSetupRequestErrorKind::DbError(DbError::AuthenticationError, reason) => {
                return LoginError::Wrong(reason.clone()).into();
            }
            _ => {}
        }
    }
    anyhow!(outcome::innermost(&error))
}

/// A published port whose node is down accepts a connection and closes it at once. The driver can miss
/// that, and wait for an answer for ever, so it is not given such an address.
async fn probe(address: SocketAddr) -> Result<()> {
    let stream = TcpStream::connect(address).await?;
    // A live node says nothing until it is spoken to.
    ensure!(timeout(PROBE_WAIT, stream.peek(&mut [0])).await.is_err(), "connection closed");
    Ok(())
}
