//! Which certificates the user's cluster may show, and which we show it.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{CryptoProvider, verify_tls13_signature_with_raw_key};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, SubjectPublicKeyInfoDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, InconsistentKeys, RootCertStore,
    SignatureScheme,
};

use crate::existing::{Endpoint, Existing};

/// A server that is not among `listed` may show a certificate for one that is. Nodes announce one another by address,
/// while a managed cluster has one certificate for its name.
pub(crate) fn config(existing: &Existing, listed: &[Endpoint]) -> Result<Option<Arc<ClientConfig>>> {
    if !existing.tls {
        return Ok(None);
    }
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let pinned = existing.ca_file.as_deref().map(certificates).transpose()?;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(
        pinned.clone().unwrap_or_else(|| rustls_native_certs::load_native_certs().certs),
    );
    let standard =
        WebPkiServerVerifier::builder_with_provider(Arc::new(roots), Arc::clone(&provider)).build();
    let name = |Endpoint { host, .. }: &Endpoint| {
        ServerName::try_from(host.clone()).with_context(|| format!("{host} is not a host name"))
    };
    let verifier = Verifier {
        standard: standard.context("there is no certificate to trust; name a file of them in `ca_file`")?,
        listed: listed.iter().map(name).collect::<Result<_>>()?,
        pinned: pinned.unwrap_or_default(),
        provider: Arc::clone(&provider),
    };
    let builder =
        ClientConfig::builder_with_provider(Arc::clone(&provider)).with_safe_default_protocol_versions()?;
    let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    Ok(Some(Arc::new(match (&existing.cert_file, &existing.key_file) {
        (Some(chain), Some(key)) => builder
            .with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity(chain, key, &provider)?))),
        _ => builder.with_no_client_auth(),
    })))
}

/// Judging it is the server's business, so it may be of a version that we could not check ourselves.
fn identity(chain: &Path, key: &Path, provider: &CryptoProvider) -> Result<CertifiedKey> {
    // The parser's own error may quote the key.
    let key = PrivateKeyDer::from_pem_file(key)
        .map_err(|_| anyhow!("cannot read a private key from {}", key.display()))?;
    let key = provider.key_provider.load_private_key(key).context("bad client certificate")?;
    let identity = CertifiedKey::new(certificates(chain)?, key);
    let is_mismatch = identity.keys_match() == Err(InconsistentKeys::KeyMismatch.into());
    ensure!(!is_mismatch, "bad client certificate: `key_file` is not the key of `cert_file`");
    Ok(identity)
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let found = found.with_context(|| format!("cannot read certificates from {}", file.display()))?;
    ensure!(!found.is_empty(), "{} holds no PEM certificate", file.display());
    Ok(found)
}

/// Why a certificate was refused, to follow "a certificate that", and the fix.
pub(crate) fn explain(error: &CertificateError) -> (String, &'static str) {
    const PIN: &str = "put the server's own certificate into `ca_file`";
    use CertificateError::*;

    let code = format!("{error:?}");
    let (cause, fix) = match error {
        UnknownIssuer | BadSignature => (
            "is not from an authority that is trusted here",
            "name that authority's certificate, or the server's own, in `ca_file`",
        ),
        NotValidForName | NotValidForNameContext { .. } => (
            "is for another name, or for none",
            "list the server by a name in its subjectAltName; if it has none, put its own certificate into `ca_file`",
        ),
        Expired | ExpiredContext { .. } => ("has expired", "renew it"),
        NotValidYet | NotValidYetContext { .. } => ("is not valid yet", "check this machine's clock"),
        _ if code.contains("CaUsedAsEndEntity") => {
            ("is that of an authority, as a self-signed one usually is", PIN)
        }
        _ if code.contains("UnsupportedCertVersion") => (
            "is of X.509 version 1, which cannot name the server",
            "issue one with a subjectAltName; with TLS 1.3, it is enough to put the server's own into `ca_file`",
        ),
        _ => return (format!("is refused: {error}"), PIN),
    };
    (cause.to_owned(), fix)
}

#[derive(Debug)]
struct Verifier {
    standard: Arc<WebPkiServerVerifier>,
    listed: Vec<ServerName<'static>>,
    /// Those in `ca_file`. A server that shows one of them, and has its key, is the very one that the user trusts.
    pinned: Vec<CertificateDer<'static>>,
    provider: Arc<CryptoProvider>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        dialled: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        use CertificateError::*;

        let verify = |name| {
            let verified =
                self.standard.verify_server_cert(certificate, intermediates, name, ocsp_response, now);
            verified.or_else(|error| match error {
                Error::InvalidCertificate(
                    Expired | ExpiredContext { .. } | NotValidYet | NotValidYetContext { .. },
                ) => Err(error),
                _ if self.pinned.contains(certificate) => has_no_other_name(certificate, name),
                _ => Err(error),
            })
        };
        let other_names = if self.listed.contains(dialled) { &[] } else { &self.listed[..] };
        verify(dialled).or_else(|error| other_names.iter().find_map(|name| verify(name).ok()).ok_or(error))
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.standard.verify_tls12_signature(message, certificate, signature)
    }

    /// By the key alone, since the standard way cannot parse a certificate of version 1.
    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if !self.pinned.contains(certificate) {
            return self.standard.verify_tls13_signature(message, certificate, signature);
        }
        let algorithms = &self.provider.signature_verification_algorithms;
        verify_tls13_signature_with_raw_key(message, &public_key(certificate)?, signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.standard.supported_verify_schemes()
    }
}

/// Certificates that people make for themselves often have no name at all.
fn has_no_other_name(
    certificate: &CertificateDer<'_>,
    name: &ServerName<'_>,
) -> Result<ServerCertVerified, Error> {
    let checked =
        ParsedCertificate::try_from(certificate).and_then(|parsed| verify_server_name(&parsed, name));
    if let Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext { presented, .. })) =
        &checked
        && !presented.is_empty()
    {
        checked?;
    }
    Ok(ServerCertVerified::assertion())
}

fn public_key(certificate: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    let mut anchors = RootCertStore::empty();
    anchors.add(certificate.clone())?;
    // An anchor holds the content of the key's DER sequence, without its tag and length.
    let content = &*anchors.roots[0].subject_public_key_info;
    let header: &[u8] =
        match u16::try_from(content.len()).map_err(|_| CertificateError::BadEncoding)?.to_be_bytes() {
            [0, length @ ..0x80] => &[0x30, length],
            [0, length] => &[0x30, 0x81, length],
            [high, low] => &[0x30, 0x82, high, low],
        };
    Ok([header, content].concat().into())
}
