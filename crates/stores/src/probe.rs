//! Finds out whether an endpoint is another kind of server, or differs from the workload on TLS.
//!
//! A driver reports either as a parse error, a closed connection or a timeout. The probe sends no login.

use anyhow::Result;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

use crate::dial::{Dialer, PATIENCE, within};
use crate::existing::{Endpoint, Existing};

const MOST_BYTES: usize = 4096;

/// How to recognise a kind of store, and how a user names one.
pub(crate) struct Service {
    pub(crate) name: &'static str,
    /// What its addresses start with.
    pub(crate) scheme: &'static str,
    /// The same for TLS, if that has a scheme of its own.
    pub(crate) tls_scheme: Option<&'static str>,
    /// Whether a password alone is a login.
    pub(crate) has_default_user: bool,
    /// A request that changes nothing, and is answered without a login.
    pub(crate) greeting: fn(&Endpoint) -> Vec<u8>,
    /// Whether these bytes begin the store's answer to it.
    pub(crate) is_answer: fn(&[u8]) -> bool,
}

pub(crate) enum Mismatch {
    WantsTls,
    HasNoTls,
    Certificate(rustls::CertificateError),
    /// It takes a connection, and then closes it or says nothing.
    Silent,
    /// It answers with these bytes.
    OtherProtocol(Vec<u8>),
}

/// `None` if the endpoint is what the workload says, or is out of reach.
pub(crate) async fn mismatch(
    service: &Service,
    existing: &Existing,
    endpoint: &Endpoint,
) -> Option<Mismatch> {
    let ask = async |tls| {
        let dialer = Dialer::for_existing(&Existing { tls, ..existing.clone() })?;
        greet(service, &dialer, endpoint).await
    };
    let is_store = |answer: &[u8]| (service.is_answer)(answer);
    match ask(existing.tls).await {
        Ok(answer) if is_store(&answer) => None,
        // A server that wants a client certificate hangs up only after the handshake.
        Ok(answer) if existing.tls => (!answer.is_empty()).then_some(Mismatch::OtherProtocol(answer)),
        Ok(answer) => Some(if ask(true).await.map_or_else(|error| is_from_tls_server(&error), |_| true) {
            Mismatch::WantsTls
        } else if answer.is_empty() {
            Mismatch::Silent
        } else {
            Mismatch::OtherProtocol(answer)
        }),
        Err(error) if existing.tls && !is_from_tls_server(&error) => {
            is_store(&ask(false).await.ok()?).then_some(Mismatch::HasNoTls)
        }
        Err(error) => match tls_error(&error)? {
            rustls::Error::InvalidCertificate(cause) => Some(Mismatch::Certificate(cause.clone())),
            _ => None,
        },
    }
}

/// What the server answers in time. Only a failure to connect is an error.
async fn greet(service: &Service, dialer: &Dialer, endpoint: &Endpoint) -> Result<Vec<u8>> {
    let mut stream = within(PATIENCE, dialer.dial(endpoint)).await?;
    let mut answer = Vec::new();
    let exchange = async {
        stream.write_all(&(service.greeting)(endpoint)).await?;
        stream.flush().await?;
        while stream.read_buf(&mut answer).await? > 0 {
            if (service.is_answer)(&answer) || answer.len() >= MOST_BYTES {
                break;
            }
        }
        std::io::Result::Ok(())
    };
    let _ = timeout(PATIENCE, exchange).await;
    Ok(answer)
}

/// Whether a handshake got far enough to show that the server speaks TLS.
fn is_from_tls_server(error: &anyhow::Error) -> bool {
    use rustls::Error::{AlertReceived, InvalidCertificate, PeerIncompatible};
    matches!(tls_error(error), Some(AlertReceived(_) | InvalidCertificate(_) | PeerIncompatible(_)))
}

fn tls_error(error: &anyhow::Error) -> Option<&rustls::Error> {
    error.downcast_ref::<std::io::Error>()?.get_ref()?.downcast_ref()
}
