//! One connection to one Redis node. It never reconnects and never resends.

use std::collections::HashMap;
use std::pin::Pin;

use anyhow::{Result, anyhow};
use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Cmd, FromRedisValue, RedisConnectionInfo, RedisError, RedisResult, cmd};

use crate::dial::Dialer;
use crate::existing::Endpoint;

/// Errors with which Redis turns a command down before running it.
const REFUSALS: &[&str] = &[
    "ASK",
    "BUSY",
    "CLUSTERDOWN",
    "LOADING",
    "MASTERDOWN",
    "MISCONF",
    "MOVED",
    "NOREPLICAS",
    "OOM",
    "READONLY",
    "TRYAGAIN",
];

/// The error's code, if it proves that the command had no effect.
pub(super) fn refusal(error: &RedisError) -> Option<&str> {
    error.code().filter(|code| REFUSALS.contains(code))
}

pub(super) struct Connection {
    commands: MultiplexedConnection,
    /// Does the I/O. It is polled by whoever waits for an answer, which saves a switch of task each way.
    driver: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl Connection {
    /// Connects without logging in.
    pub(super) async fn anonymous(dialer: &Dialer, endpoint: &Endpoint) -> Result<Self> {
        let stream = dialer.dial(endpoint).await?;
        // The harness decides how long to wait.
        let config = AsyncConnectionConfig::new().set_response_timeout(None);
        let settings = RedisConnectionInfo::default().set_skip_set_lib_name();
        let (commands, driver) = MultiplexedConnection::new_with_config(&settings, stream, config).await?;
        Ok(Self { commands, driver: Some(Box::pin(driver)) })
    }

    pub(super) async fn log_in(&mut self, dialer: &Dialer) -> Result<()> {
        let Some(password) = &dialer.password else { return Ok(()) };
        // Only the code, since the rest of a server's error can quote part of the password.
        let brief = |error: RedisError| error.code().map_or_else(|| error.to_string(), str::to_owned);
        let login = self.query(cmd("AUTH").arg(&dialer.user).arg(password)).await;
        login.map_err(|error| anyhow!("cannot log in: {}", brief(error)))
    }

    pub(super) async fn query<T: FromRedisValue>(&mut self, command: &Cmd) -> RedisResult<T> {
        let mut answer = std::pin::pin!(command.query_async(&mut self.commands));
        if let Some(driver) = &mut self.driver {
            tokio::select! {
                biased;
                result = &mut answer => return result,
                () = driver => {}
            }
            self.driver = None;
        }
        answer.await
    }

    /// The `name:value` lines that `INFO` and `CLUSTER INFO` answer with.
    pub(super) async fn fields(&mut self, command: &Cmd) -> RedisResult<Fields> {
        let text: String = self.query(command).await?;
        let pairs = text.lines().filter_map(|line| line.split_once(':'));
        Ok(Fields(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()))
    }
}

pub(super) struct Fields(HashMap<String, String>);

impl Fields {
    /// Empty if there is no such field.
    pub(super) fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    pub(super) fn number(&self, name: &str) -> u64 {
        self.text(name).parse().unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(reply: &str) -> RedisError {
        redis::parse_redis_value(format!("-{reply}\r\n").as_bytes()).unwrap().extract_error().unwrap_err()
    }

    #[test]
    fn only_listed_errors_are_certain_failures() {
        for code in REFUSALS {
            assert_eq!(refusal(&error(&format!("{code} 1 127.0.0.1:1"))), Some(*code));
        }
        assert_eq!(refusal(&error("UNBLOCKED force unblock")), None);
        assert_eq!(refusal(&error("ERR something else")), None);
        assert_eq!(refusal(&std::io::Error::from(std::io::ErrorKind::ConnectionReset).into()), None);
    }
}
