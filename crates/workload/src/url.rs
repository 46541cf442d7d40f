//! The address of a running store, such as `redis://user:password@host:6379`.

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;

/// Each scheme with its kind of store, its usual port, and whether it uses TLS.
const SCHEMES: [(&str, &str, u16, bool); 4] = [
    ("redis", "redis", 6379, false),
    ("rediss", "redis", 6379, true),
    ("etcd", "etcd", 2379, false),
    ("cassandra", "cassandra", 9042, false),
];

/// It has no `Debug`, and its errors quote nothing, so that the password cannot reach a log.
pub(super) struct Url {
    pub(super) kind: &'static str,
    pub(super) tls: bool,
    pub(super) user: Option<String>,
    pub(super) password: Option<String>,
    /// `host:port`.
    pub(super) endpoint: String,
}

impl Url {
    /// By hand, since a strict parser would take what follows a password's `/` or `#` for the path, and
    /// what precedes it for the host.
    pub(super) fn parse(text: &str) -> Result<Self> {
        let (scheme, rest) = text.split_once("://").unwrap_or_default();
        let Some((_, kind, usual_port, tls)) =
            SCHEMES.into_iter().find(|known| known.0.eq_ignore_ascii_case(scheme))
        else {
            bail!(
                "disorder knows no store by this kind of address\n  help: use redis://, rediss://, etcd:// or \
                 cassandra://; for any other store, see `disorder init --starter`"
            )
        };
        let (login, place) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (authority, path) = place.split_at(place.find(['/', '?', '#']).unwrap_or(place.len()));
        ensure!(
            matches!(path, "" | "/") || (kind == "redis" && path == "/0"),
            "the address has a path or a query, and disorder takes neither: it uses keys of its own, in Redis's \
             database 0\n  help: give other settings with --set, as in --set store.existing.ca_file=ca.pem"
        );
        let form = || format!("the address is not of the form {kind}://[USER:PASSWORD@]HOST[:PORT]");
        let (host, port) = match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok().with_context(form)?),
            None => (authority, usual_port),
        };
        let is_name = host.chars().all(|letter| letter.is_alphanumeric() || "-._".contains(letter));
        let is_ipv6 = host
            .strip_prefix('[')
            .and_then(|host| host.strip_suffix(']')?.parse::<std::net::Ipv6Addr>().ok());
        ensure!(!host.is_empty() && (is_name || is_ipv6.is_some()), form());

        // With no colon it is a password, as for redis-cli. Taking it for a user would store it.
        let (user, password) = login.split_once(':').unwrap_or(("", login));
        let decode = |part: &str| {
            let text = percent_decode_str(part).decode_utf8().ok().filter(|text| !text.contains('\0'));
            text.map(|text| Some(text.into_owned()).filter(|text| !text.is_empty()))
                .context("the login is not text")
        };
        Ok(Self {
            kind,
            tls,
            user: decode(user)?,
            password: decode(password)?,
            endpoint: format!("{host}:{port}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_are_found_whatever_the_password_holds() {
        for (text, user, password, endpoint) in [
            ("redis://cache", None, None, "cache:6379"),
            ("REDISS://[::1]/0", None, None, "[::1]:6379"),
            ("redis://secret@cache:1/", None, Some("secret"), "cache:1"),
            ("etcd://me:a%40b@[::1]:2", Some("me"), Some("a@b"), "[::1]:2"),
            ("cassandra://me:a/b#c?d:e@f@ring", Some("me"), Some("a/b#c?d:e@f"), "ring:9042"),
        ] {
            let url = Url::parse(text).unwrap();
            assert_eq!(
                (url.user.as_deref(), url.password.as_deref(), &*url.endpoint),
                (user, password, endpoint)
            );
        }
    }

    #[test]
    fn a_bad_address_is_refused_without_being_repeated() {
        for text in [
            "postgres://me:hunter2@db",
            "redis://me:hunter2",
            "redis://:hunter2@",
            "redis://:hunter2@cache/3",
            "redis://cache?password=hunter2",
            "redis://:hunter2%00@cache",
            "etcd://me:hunter2@a:1,b:2",
        ] {
            assert!(!format!("{:#}", Url::parse(text).err().unwrap()).contains("hunter2"), "{text}");
        }
    }
}
