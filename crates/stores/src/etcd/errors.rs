//! What etcd's errors prove, and what to do about them.

use anyhow::{Error, anyhow};
use hyper::StatusCode;

use crate::login::LoginError;

pub(super) const NAME: &str = "etcd";
const LONGEST_QUOTE: usize = 200;

/// Whether an error proves that the request was never proposed. Status codes do not: `no leader` shares
/// its code with `leader changed`, after which a write may still commit.
pub(super) fn is_refusal(error: &Error) -> bool {
    matches!(
        error.to_string().as_str(),
        "etcdserver: no leader" | "etcdserver: too many requests" | "etcdserver: invalid auth token"
    )
}

/// Whether the token has expired, was lost in a restart, or is older than a change to users or roles.
pub(super) fn needs_new_token(error: &Error) -> bool {
    let text = error.to_string();
    ["invalid auth token", "revision of auth store is old", "revision in header is old"]
        .iter()
        .any(|ending| text.ends_with(ending))
}

pub(super) fn is_out_of_space(error: &Error) -> bool {
    error.to_string().ends_with("database space exceeded")
}

/// Whether the member itself answered with this error, and so is running.
pub(super) fn is_answer(error: &Error) -> bool {
    error.root_cause().to_string().starts_with("etcdserver:") || error.is::<LoginError>()
}

pub(super) fn is_denial(error: &Error) -> bool {
    error.root_cause().to_string().ends_with("permission denied")
}

pub(super) fn is_too_large(error: &Error) -> bool {
    error.root_cause().to_string().ends_with("too many operations in txn request")
}

/// Adds the fix to an error that keeps a run from starting.
pub(super) fn with_fix(error: Error) -> Error {
    if is_denial(&error) {
        anyhow!("{error:#}; the user needs to read and write the prefix `disorder:`")
    } else {
        error
    }
}

/// Makes a [`LoginError`] of the answer to a request that needed a token and had none.
pub(super) fn of_request(error: Error) -> Error {
    if error.to_string().ends_with("user name is empty") { LoginError::Missing(NAME).into() } else { error }
}

/// The error for a login that failed for this `reason`.
pub(super) fn of_login(reason: String) -> Error {
    if reason.ends_with("invalid user ID or password") {
        LoginError::Wrong("the user or the password is wrong".to_owned()).into()
    } else if reason.ends_with("authentication is not enabled") {
        LoginError::Needless(NAME).into()
    } else {
        anyhow!(reason).context("cannot log in")
    }
}

/// The error for an answer that did not come from the gateway itself.
pub(super) fn of_page(status: StatusCode, body: &[u8]) -> Error {
    let body = String::from_utf8_lossy(body);
    if body.starts_with("CommonName of client") {
        anyhow!(
            "etcd's JSON gateway refuses a client certificate with a common name (CN) while authentication is \
             on; use a `cert_file` without one, and log in with `user` and `password_env`"
        )
    } else if status == StatusCode::NOT_FOUND {
        anyhow!(
            "there is no JSON gateway here (HTTP {status}); list the members' client ports, and start them with \
             `--enable-grpc-gateway=true`, or `enable-grpc-gateway: true` in a configuration file"
        )
    } else {
        let words = body.split_whitespace().collect::<Vec<_>>().join(" ");
        let quote: String = words.chars().filter(|letter| !letter.is_control()).take(LONGEST_QUOTE).collect();
        anyhow!("unexpected answer, HTTP {status}{}{quote}", if quote.is_empty() { "" } else { ": " })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_requests_that_were_never_proposed_are_certain_failures() {
        assert!(is_refusal(&anyhow!("etcdserver: no leader")));
        assert!(is_refusal(&anyhow!("etcdserver: too many requests")));
        assert!(is_refusal(&anyhow!("etcdserver: invalid auth token")));
        for doubt in [
            "etcdserver: leader changed",
            "etcdserver: request timed out",
            "etcdserver: mvcc: database space exceeded",
            "etcdserver: revision of auth store is old",
            "connection closed",
        ] {
            assert!(!is_refusal(&anyhow!(doubt)), "{doubt}");
        }
    }

    #[test]
    fn a_member_that_cannot_renew_a_login_has_still_answered() {
        assert!(is_answer(&of_login("etcdserver: no leader".to_owned()).context("n1")));
        assert!(!is_answer(&of_login("no answer".to_owned()).context("n1")));
    }

    #[test]
    fn an_unknown_page_is_quoted_on_one_line() {
        let error = of_page(StatusCode::BAD_GATEWAY, b"no healthy\n upstream\n");
        assert_eq!(error.to_string(), "unexpected answer, HTTP 502 Bad Gateway: no healthy upstream");
    }
}
