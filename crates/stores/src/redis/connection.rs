//! One connection to one Redis node. It never reconnects and never resends.

use std::collections::HashMap;
use std::pin::Pin;

use anyhow::{Error, Result, anyhow};
use redis::aio::MultiplexedConnection;
use redis::{AsyncConnectionConfig, Cmd, FromRedisValue, Pipeline, RedisConnectionInfo, RedisError, cmd};

use super::error::{Answer, CommandError};
use crate::dial::Dialer;
use crate::existing::Endpoint;
use crate::login::LoginError;
use crate::probe::Service;

pub(super) const SERVICE: Service = Service {
    name: "Redis",
    scheme: "redis",
    tls_scheme: Some("rediss"),
    has_default_user: true,
    greeting: |_| cmd("PING").get_packed_command(),
    is_answer: |answer| answer.starts_with(b"+PONG") || answer.starts_with(b"-"),
};

/// For the error of a connection's first command, which may be that it has not logged in.
pub(super) fn of_first_command(error: CommandError) -> Error {
    match error.code() {
        Some("NOAUTH") => LoginError::Missing(SERVICE.name).into(),
        _ => error.into(),
    }
}

/// It quotes only the code, since the rest of a server's error can quote part of the password.
fn of_login(error: CommandError) -> Error {
    let says = |words| error.detail().is_some_and(|detail| detail.contains(words));
    match error.code() {
        Some("WRONGPASS") => LoginError::Wrong("the user or the password is wrong (WRONGPASS)".into()).into(),
        Some("ERR") if says("without any password configured") => LoginError::Needless(SERVICE.name).into(),
        Some(code) => anyhow!("cannot log in: {code}"),
        None => anyhow!("cannot log in: {error}"),
    }
}

type Driver = Pin<Box<dyn Future<Output = ()> + Send>>;

pub(super) struct Connection {
    commands: MultiplexedConnection,
    /// Does the I/O. It is polled by whoever waits for an answer, which saves a switch of task each way.
    driver: Option<Driver>,
}

impl Connection {
    /// Connects without logging in.
    pub(super) async fn anonymous(dialer: &Dialer, endpoint: &Endpoint) -> Result<Self> {
        let stream = dialer.dial(endpoint).await?;
        // The harness decides how long to wait.
        let config = AsyncConnectionConfig::new().set_response_timeout(None);
        let settings = RedisConnectionInfo::default().set_skip_set_lib_name();
        let (commands, driver) = MultiplexedConnection::new_with_config(&settings, stream, config)
            .await
            .map_err(CommandError::from)?;
        Ok(Self { commands, driver: Some(Box::pin(driver)) })
    }

    /// Connects, and logs in if there is a password.
    pub(super) async fn open(dialer: &Dialer, endpoint: &Endpoint) -> Result<Self> {
        let mut connection = Self::anonymous(dialer, endpoint).await?;
        if dialer.password.is_some() {
            connection.log_in(dialer).await?;
        }
        Ok(connection)
    }

    pub(super) async fn log_in(&mut self, dialer: &Dialer) -> Result<()> {
        let password = dialer.password.as_ref().ok_or(LoginError::Missing(SERVICE.name))?;
        self.query(cmd("AUTH").arg(&dialer.user).arg(password)).await.map_err(of_login)
    }

    pub(super) async fn query<T: FromRedisValue>(&mut self, command: &Cmd) -> Answer<T> {
        Ok(drive(&mut self.driver, command.query_async(&mut self.commands)).await?)
    }

    /// Sends the commands together, and gives all their answers or the first error.
    pub(super) async fn query_all<T: FromRedisValue>(&mut self, commands: &Pipeline) -> Answer<T> {
        let answers = redis::Value::Array(self.exchange(commands).await?);
        Ok(redis::from_redis_value(answers.extract_error()?).map_err(RedisError::from)?)
    }

    /// Sends the commands together, and gives each one's answer, which may be an error.
    pub(super) async fn exchange(&mut self, commands: &Pipeline) -> Answer<Vec<redis::Value>> {
        // Not `query_async`, whose error for a pipeline has no code.
        let answers = self.commands.send_packed_commands(commands, 0, commands.len());
        Ok(drive(&mut self.driver, answers).await?)
    }

    /// The `name:value` lines that `INFO` and `CLUSTER INFO` answer with.
    pub(super) async fn fields(&mut self, command: &Cmd) -> Answer<Fields> {
        Ok(Fields::parse(&self.query::<String>(command).await?))
    }
}

async fn drive<T>(driver: &mut Option<Driver>, answer: impl Future<Output = T>) -> T {
    let mut answer = std::pin::pin!(answer);
    if let Some(running) = driver {
        tokio::select! {
            biased;
            result = &mut answer => return result,
            () = running => {}
        }
        *driver = None;
    }
    answer.await
}

pub(super) struct Fields(HashMap<String, String>);

impl Fields {
    pub(super) fn parse(text: &str) -> Self {
        let pairs = text.lines().filter_map(|line| line.split_once(':'));
        Self(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect())
    }

    pub(super) fn is_primary(&self) -> bool {
        self.text("role") == "master"
    }

    /// Empty if there is no such field.
    pub(super) fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    pub(super) fn number(&self, name: &str) -> u64 {
        self.text(name).parse().unwrap_or(0)
    }
}
