//! Why a command to Redis has no result, and what that proves.

use std::{fmt, io};

use redis::{RedisError, Value};

/// Errors with which Redis turns a command down before running it.
const REFUSALS: &[&str] = &[
    "ASK",
    "BUSY",
    "CLUSTERDOWN",
    "EXECABORT",
    "LOADING",
    "MASTERDOWN",
    "MISCONF",
    "MOVED",
    "NOPERM",
    "NOREPLICAS",
    "OOM",
    "READONLY",
    "TRYAGAIN",
];

pub(super) type Answer<T> = Result<T, CommandError>;

/// The driver's error without its source, whose words it repeats: a chain of causes would say them twice.
#[derive(Debug)]
pub(super) struct CommandError(RedisError);

impl CommandError {
    /// The first word of the server's error. `None` if the server sent none.
    pub(super) fn code(&self) -> Option<&str> {
        self.0.code()
    }

    /// What follows the code.
    pub(super) fn detail(&self) -> Option<&str> {
        self.0.detail()
    }

    /// The error in brief, if it proves that the command had no effect.
    pub(super) fn refusal(&self) -> Option<&str> {
        let is_unknown_command = self.detail().is_some_and(|detail| detail.starts_with("unknown command"));
        match self.code()? {
            "ERR" if is_unknown_command => Some("ERR unknown command"),
            code => REFUSALS.contains(&code).then_some(code),
        }
    }

    /// As if a server had sent this error.
    #[cfg(test)]
    pub(super) fn of_reply(reply: &str) -> Self {
        let reply = redis::parse_redis_value(format!("-{reply}\r\n").as_bytes()).unwrap();
        reply.extract_error().unwrap_err().into()
    }
}

/// Of the `answers` to one command, or to those from `MULTI` to `EXEC`. Its error is a refusal only if none of them ran.
pub(super) fn result_of(mut answers: Vec<Value>) -> Answer<Value> {
    let is_refused = |answer: Option<&Value>| matches!(answer, Some(Value::ServerError(_)));
    // After a `MULTI` that was refused, the commands run one by one. After an `EXEC` that was not, some may have failed.
    let may_have_run = answers.len() > 1 && (is_refused(answers.first()) || !is_refused(answers.last()));
    let last = answers.pop().unwrap_or(Value::Nil);
    match Value::Array(answers).extract_error().and_then(|_| last.extract_error()) {
        Err(error) if may_have_run => {
            Err(RedisError::from(io::Error::other(format!("in a transaction: {error}"))).into())
        }
        result => Ok(result?),
    }
}

impl From<RedisError> for CommandError {
    fn from(error: RedisError) -> Self {
        Self(error)
    }
}

impl fmt::Display for CommandError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for CommandError {}

#[cfg(test)]
mod tests {
    use super::*;

    fn reset() -> CommandError {
        RedisError::from(io::Error::from(io::ErrorKind::ConnectionReset)).into()
    }

    #[test]
    fn only_listed_errors_are_certain_failures() {
        for code in REFUSALS {
            assert_eq!(CommandError::of_reply(&format!("{code} 1 127.0.0.1:1")).refusal(), Some(*code));
        }
        assert_eq!(CommandError::of_reply("UNBLOCKED force unblock").refusal(), None);
        assert!(
            CommandError::of_reply("ERR unknown command 'EVAL', with args beginning with: ")
                .refusal()
                .is_some()
        );
        assert_eq!(CommandError::of_reply("ERR something else").refusal(), None);
        assert_eq!(reset().refusal(), None);
    }

    #[test]
    fn a_transaction_has_failed_only_if_it_was_begun_and_then_discarded() {
        let refusal = |answers: &str| {
            let answers =
                redis::parse_redis_value(format!("*3\r\n{}\r\n", answers.replace('|', "\r\n")).as_bytes());
            let error = result_of(answers.unwrap().into_sequence().unwrap()).unwrap_err();
            error.refusal().map(str::to_owned)
        };
        assert_eq!(refusal("+OK|-READONLY no|-EXECABORT errors").unwrap(), "READONLY");
        assert_eq!(refusal("+OK|+QUEUED|-TRYAGAIN moving").unwrap(), "TRYAGAIN");
        assert_eq!(refusal("-NOPERM multi|:1|-ERR EXEC without MULTI"), None);
        assert_eq!(refusal("+OK|+QUEUED|*2|:1|-OOM full"), None);
    }

    #[test]
    fn a_chain_of_causes_says_the_error_once() {
        for (error, words) in
            [(CommandError::of_reply("NOPERM not for you"), "not for you"), (reset(), "reset")]
        {
            let chain = format!("{:#}", anyhow::Error::from(error).context("n1"));
            assert_eq!(chain.matches(words).count(), 1, "{chain}");
        }
    }
}
