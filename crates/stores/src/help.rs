//! Puts into words why a store cannot be used, with the fix where one is known.

use anyhow::{Error, anyhow};
use disorder_harness::Plan;
use futures_util::future::join_all;

use crate::existing::Existing;
use crate::login::LoginError;
use crate::probe::{self, Mismatch, Service};
use crate::protocol::quote;
use crate::setup::Setup;
use crate::tls;

/// Where the user named the store, and so where the fix goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NamedIn {
    Workload,
    /// Such as `redis://HOST:PORT`. The caller's message names that endpoint.
    Address,
}

/// The message for an `error` that kept a store from starting, without the plan's secrets.
pub(crate) async fn explain(error: Error, setup: &dyn Setup, named_in: NamedIn, plan: &Plan) -> Error {
    let explained = match setup.service().zip(setup.existing()) {
        Some((service, existing)) => Help { service, existing, named_in }.cause_and_fix(&error).await,
        None => None,
    };
    match explained {
        Some((cause, fix)) => anyhow!("{}\n  help: {fix}", plan.redact(&cause)),
        None => anyhow!(plan.redact(&format!("{error:#}"))),
    }
}

struct Help<'a> {
    service: &'a Service,
    existing: &'a Existing,
    named_in: NamedIn,
}

impl Help<'_> {
    async fn cause_and_fix(&self, error: &Error) -> Option<(String, String)> {
        let Self { service, existing, named_in } = *self;
        if let Some(login) = error.downcast_ref::<LoginError>() {
            let cause = if named_in == NamedIn::Address { login.to_string() } else { format!("{error:#}") };
            return Some((cause, self.fix_for_login(login)));
        }
        let probes = existing.endpoints.iter().map(|endpoint| async move {
            Some((endpoint, probe::mismatch(service, existing, endpoint).await?))
        });
        let (endpoint, mismatch) = join_all(probes).await.into_iter().flatten().next()?;
        let subject = match named_in {
            NamedIn::Workload => format!("cannot use the existing {}: {endpoint}", service.name),
            NamedIn::Address => "it".to_owned(),
        };
        Some((format!("{subject} {}", self.describe(&mismatch)), self.fix_for_endpoint(&mismatch)))
    }

    fn describe(&self, mismatch: &Mismatch) -> String {
        let name = self.service.name;
        match mismatch {
            Mismatch::WantsTls => "speaks TLS, and was spoken to in plain text".to_owned(),
            Mismatch::HasNoTls => "does not speak TLS".to_owned(),
            Mismatch::Certificate(error) => format!("has a certificate that {}", tls::explain(error).0),
            Mismatch::Silent => {
                format!("takes a connection but gives no answer, so it is not {name} or is not working")
            }
            Mismatch::OtherProtocol(answer) => {
                let line = answer.split(|byte| *byte == b'\n').next().unwrap_or_default().trim_ascii();
                let is_text = !line.is_empty() && line.iter().all(|byte| matches!(byte, b' '..=b'~'));
                let instead =
                    if is_text { format!("with {}", quote(line)) } else { "in another protocol".into() };
                format!("does not answer as {name} does, but {instead}")
            }
        }
    }

    fn fix_for_login(&self, error: &LoginError) -> String {
        let Self { service, existing, named_in } = *self;
        let variable = existing.password_env.as_deref().unwrap_or_default();
        let scheme = service.tls_scheme.filter(|_| existing.tls).unwrap_or(service.scheme);
        match (error, named_in) {
            (LoginError::Missing(_), NamedIn::Workload) if service.has_default_user => {
                "in [store.existing], give `password_env`, the name of an environment variable that holds the \
                 password, and `user` unless it is the default one"
                    .to_owned()
            }
            (LoginError::Missing(_), NamedIn::Workload) => {
                "in [store.existing], give `user` and `password_env`, the name of an environment variable that \
                 holds the password"
                    .to_owned()
            }
            (LoginError::Missing(_), NamedIn::Address) if service.has_default_user => {
                format!("put it in the address, as in {scheme}://:PASSWORD@HOST or {scheme}://USER:PASSWORD@HOST")
            }
            (LoginError::Missing(_), NamedIn::Address) => {
                format!("put it in the address, as in {scheme}://USER:PASSWORD@HOST")
            }
            (LoginError::Wrong(_), NamedIn::Workload) => {
                format!("check `user` in [store.existing], and the password in the environment variable {variable}")
            }
            (LoginError::Wrong(_), NamedIn::Address) => format!(
                "check the user and the password in the address, where a `%` is written `%25`; with `USER:@HOST` \
                 the password is that in {variable}"
            ),
            (LoginError::Needless(_), NamedIn::Workload) => {
                "remove `password_env` and any `user` from [store.existing]".to_owned()
            }
            (LoginError::Needless(_), NamedIn::Address) => "leave the login out of the address".to_owned(),
        }
    }

    fn fix_for_endpoint(&self, mismatch: &Mismatch) -> String {
        let Service { name, scheme, tls_scheme, .. } = self.service;
        match (mismatch, self.named_in) {
            (Mismatch::WantsTls, NamedIn::Workload) => {
                "in [store.existing], add `tls = true`, and for a private authority `ca_file`".to_owned()
            }
            (Mismatch::WantsTls, NamedIn::Address) => format!(
                "{}, and for a private authority add --set store.existing.ca_file=ca.pem",
                tls_scheme
                    .map_or("add --set store.existing.tls=true".to_owned(), |tls| format!("write {tls}://"))
            ),
            (Mismatch::Certificate(error), NamedIn::Workload) => tls::explain(error).1.to_owned(),
            (Mismatch::Certificate(error), NamedIn::Address) => {
                tls::explain(error).1.replace("`ca_file`", "--set store.existing.ca_file=FILE")
            }
            (Mismatch::HasNoTls, NamedIn::Workload) => {
                "list its port for TLS, or remove `tls` and any certificates from [store.existing]".to_owned()
            }
            (Mismatch::HasNoTls, NamedIn::Address) => {
                format!("give its port for TLS, or write {scheme}:// and set nothing for TLS")
            }
            (Mismatch::Silent | Mismatch::OtherProtocol(_), NamedIn::Workload) => {
                format!("list the ports of {name}'s clients in `endpoints`, or correct `kind` in [store]")
            }
            (Mismatch::Silent | Mismatch::OtherProtocol(_), NamedIn::Address) => {
                format!(
                    "give the port of {name}'s clients, or for another kind of store correct the {scheme}://"
                )
            }
        }
    }
}
