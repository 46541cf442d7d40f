//! Checks a node's certificate against the host that the workload names.
//!
//! The driver checks it against the IP address alone, which would refuse every certificate made out to a name.

use std::sync::Arc;

use anyhow::{Context, Result};
use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{ClientConfig, DigitallySignedStruct, Error, SignatureScheme};

use crate::existing::Existing;

pub(super) fn config(existing: &Existing, host: &str) -> Result<Option<Arc<ClientConfig>>> {
    let Some(mut config) = existing.tls_config()?.map(Arc::unwrap_or_clone) else { return Ok(None) };
    let host = ServerName::try_from(host.to_owned()).with_context(|| format!("{host} is not a host name"))?;
    let (roots, provider) = (Arc::new(existing.trusted_roots()?), Arc::clone(config.crypto_provider()));
    let standard = WebPkiServerVerifier::builder_with_provider(roots, provider).build();
    let standard = standard.context("there is no certificate to trust; name a file of them in `ca_file`")?;
    config.dangerous().set_certificate_verifier(Arc::new(ForHost { host, standard }));
    Ok(Some(Arc::new(config)))
}

/// The standard checks, all of them, for another name.
#[derive(Debug)]
struct ForHost {
    host: ServerName<'static>,
    standard: Arc<WebPkiServerVerifier>,
}

impl ServerCertVerifier for ForHost {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        _address: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.standard.verify_server_cert(certificate, intermediates, &self.host, ocsp_response, now)
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.standard.supported_verify_schemes()
    }
}
