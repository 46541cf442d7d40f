//! How to reach a cluster that the user already runs.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Result, anyhow};
use disorder_harness::Mistake;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A cluster that you already run. disorder starts nothing, and touches only keys of the run's own.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Existing {
    /// Nodes to connect to, each as `host:port`.
    #[schemars(with = "Vec<String>")]
    pub(crate) endpoints: Vec<Endpoint>,
    /// The user to log in as.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) user: Option<String>,
    /// The environment variable that holds the password.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) password_env: Option<String>,
    /// Connect with TLS.
    #[serde(default)]
    pub(crate) tls: bool,
    /// A PEM file of certificates to trust, in place of the system's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) ca_file: Option<PathBuf>,
    /// A PEM file with the client's certificate, if the store asks for one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cert_file: Option<PathBuf>,
    /// A PEM file with that certificate's key.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) key_file: Option<PathBuf>,
    /// Run on a Redis that may reach its `maxmemory`, and then evict your keys or refuse your writes.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) allow_eviction: bool,
}

impl Existing {
    pub(crate) fn validate(&self) -> Result<(), Mistake> {
        let refuse = |wrong, setting: &str, problem: &str, fix: &str| {
            Mistake::when(wrong, format!("store.existing.{setting}"), problem, fix)
        };
        refuse(
            self.endpoints.is_empty(),
            "endpoints",
            "there is no endpoint",
            "list at least one \"host:port\"",
        )?;
        refuse(
            self.user.is_some() && self.password_env.is_none(),
            "user",
            "the user has no password",
            "add `password_env`, the name of an environment variable that holds it",
        )?;
        for (setting, file) in [("ca_file", &self.ca_file), ("cert_file", &self.cert_file)] {
            refuse(
                file.is_some() && !self.tls,
                setting,
                "certificates are only used with TLS",
                "add `tls = true`",
            )?;
        }
        refuse(
            self.cert_file.is_some() != self.key_file.is_some(),
            if self.cert_file.is_some() { "cert_file" } else { "key_file" },
            "a client certificate and its key go together",
            "give both `cert_file` and `key_file`",
        )
    }

    pub(crate) fn password(&self) -> Result<Option<String>> {
        let read = |variable: &String| {
            std::env::var(variable).map_err(|_| {
                anyhow!("the environment variable {variable}, which should hold the password, is not set")
            })
        };
        self.password_env.as_ref().map(read).transpose()
    }
}

/// A host name or address, and a port.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Endpoint {
    pub(crate) host: String,
    pub(crate) port: u16,
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // The text is not repeated, since a URL may hold a password.
        let parse = || {
            let (host, port) = text.trim().rsplit_once(':')?;
            let host = host.trim_start_matches('[').trim_end_matches(']');
            let plain = !host.is_empty() && !host.contains(['/', '@', ' ']);
            plain.then_some(Self { host: host.to_owned(), port: port.parse().ok()? })
        };
        parse().ok_or_else(|| {
            "this is not an endpoint; write \"host:port\", and give the rest as `user`, `password_env` and `tls`"
                .to_owned()
        })
    }
}

impl TryFrom<String> for Endpoint {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Endpoint> for String {
    fn from(endpoint: Endpoint) -> Self {
        endpoint.to_string()
    }
}

impl From<SocketAddr> for Endpoint {
    fn from(address: SocketAddr) -> Self {
        Self { host: address.ip().to_string(), port: address.port() }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { host, port } = self;
        if host.contains(':') { write!(f, "[{host}]:{port}") } else { write!(f, "{host}:{port}") }
    }
}
