//! The connection to one node, shared by its clients and opened again when it breaks.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use disorder_harness::Node;
use futures_util::future::{BoxFuture, Shared};
use futures_util::{FutureExt, TryFutureExt};
use parking_lot::Mutex;

use super::CassandraConfig;
use super::connection::Connection;
use super::dial::Dialer;
use super::schema::Table;
use crate::dial::within;

/// The driver would reconnect by itself, but backs off for up to ten seconds, which would count against the store.
const RECONNECT_PAUSE: Duration = Duration::from_millis(200);
const PREPARE_TIMEOUT: Duration = Duration::from_secs(15);

type Attempt = Shared<BoxFuture<'static, Result<Arc<Connection>, String>>>;

pub(super) struct Coordinator {
    pub(super) node: Node,
    dialer: Dialer,
    table: Table,
    config: Arc<CassandraConfig>,
    latest: Mutex<Option<(Instant, Attempt)>>,
}

impl Coordinator {
    pub(super) fn new(node: Node, dialer: Dialer, table: Table, config: Arc<CassandraConfig>) -> Self {
        Self { node, dialer, table, config, latest: Mutex::default() }
    }

    pub(super) async fn connection(&self) -> Result<Arc<Connection>> {
        self.attempt().await.map_err(|reason| anyhow!("cannot connect: {reason}"))
    }

    fn attempt(&self) -> Attempt {
        let mut latest = self.latest.lock();
        latest.take_if(|(began, attempt)| {
            let broken =
                attempt.peek().is_some_and(|result| !result.as_ref().is_ok_and(|open| open.is_open()));
            broken && began.elapsed() > RECONNECT_PAUSE
        });
        latest.get_or_insert_with(|| (Instant::now(), self.connect())).1.clone()
    }

    /// In a task of its own, so that it goes on when the client that asked for it times out.
    fn connect(&self) -> Attempt {
        let (dialer, table, config) = (self.dialer.clone(), self.table.clone(), Arc::clone(&self.config));
        let task = tokio::spawn(async move {
            let session = dialer.session().await?;
            within(PREPARE_TIMEOUT, Connection::prepare(session, &table, &config)).await
        });
        let result =
            task.map(|ended| Ok(Arc::new(ended??))).map_err(|error: anyhow::Error| format!("{error:#}"));
        result.boxed().shared()
    }
}
