//! Opens connections, with TLS and a login where the workload asks for them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use parking_lot::Mutex;
use rustls::pki_types::ServerName;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use crate::existing::{Endpoint, Existing};

/// How long a node gets to answer a question that is no part of the load.
pub(crate) const PATIENCE: Duration = Duration::from_secs(2);

pub(crate) async fn within<T>(patience: Duration, question: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::time::timeout(patience, question).await.unwrap_or_else(|_| Err(anyhow!("no answer")))
}

pub(crate) trait Stream: AsyncRead + AsyncWrite + Unpin + Send + Sync {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send + Sync> Stream for T {}

/// The default is plain TCP with no login. It has no `Debug`, so the password cannot reach a log.
#[derive(Default)]
pub(crate) struct Dialer {
    tls: Option<Arc<rustls::ClientConfig>>,
    pub(crate) user: Option<String>,
    pub(crate) password: Option<String>,
}

impl Dialer {
    pub(crate) fn for_existing(existing: &Existing) -> Result<Self> {
        Ok(Self {
            tls: crate::tls::config(existing, &existing.endpoints)?,
            user: existing.user.clone(),
            password: existing.password()?,
        })
    }

    pub(crate) async fn dial(&self, endpoint: &Endpoint) -> Result<Box<dyn Stream>> {
        let stream =
            TcpStream::connect((endpoint.host.as_str(), endpoint.port)).await.context("cannot connect")?;
        stream.set_nodelay(true)?;
        let Some(tls) = &self.tls else { return Ok(Box::new(stream)) };
        let name = ServerName::try_from(endpoint.host.clone())?;
        let stream = TlsConnector::from(Arc::clone(tls)).connect(name, stream).await;
        Ok(Box::new(stream.context("the TLS handshake failed")?))
    }
}

/// Connections that wait for their next use, by where they lead. There are never more than were once in use
/// at the same time.
pub(crate) struct Idle<Place, Connection>(Mutex<BTreeMap<Place, Vec<Connection>>>);

impl<Place, Connection> Default for Idle<Place, Connection> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Place: Ord, Connection> Idle<Place, Connection> {
    pub(crate) fn take(&self, place: &Place) -> Option<Connection> {
        self.0.lock().get_mut(place)?.pop()
    }

    pub(crate) fn keep(&self, place: Place, connection: Connection) {
        self.0.lock().entry(place).or_default().push(connection);
    }
}
