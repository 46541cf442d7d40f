//! A login that is missing or wrong.

use std::fmt;
use std::time::Duration;

use anyhow::Result;
use disorder_harness::eventually;
use futures_util::FutureExt;

/// It names only the cause, since the fix depends on where the user wrote the login.
#[derive(Debug)]
pub(crate) enum LoginError {
    /// This store wants one, and there is none.
    Missing(&'static str),
    /// The user or the password was turned down, with this reason.
    Wrong(String),
    /// There is one, and this store takes none.
    Needless(&'static str),
}

impl fmt::Display for LoginError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(store) => write!(f, "{store} wants a login"),
            Self::Wrong(reason) => write!(f, "cannot log in: {reason}"),
            Self::Needless(store) => write!(f, "cannot log in: this {store} has no password"),
        }
    }
}

impl std::error::Error for LoginError {}

/// As [`eventually`], but a [`LoginError`] ends it at once, since waiting does not mend one.
pub(crate) async fn eventually_unless_refused<T, F>(
    limit: Duration,
    mut attempt: impl FnMut() -> F,
) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let end_if_refused = |result: Result<T>| match result {
        Err(error) if !error.is::<LoginError>() => Err(error),
        result => Ok(result),
    };
    eventually(limit, || attempt().map(end_if_refused)).await?
}
