//! Tests a store of one's own through the harness's traits: `cargo run --example own_store`.
//!
//! The store is a map with a cache in front, which is the shortest way to be wrong about consistency.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use disorder_analysis::{Analysis, Options};
use disorder_harness::models::{self, register};
use disorder_harness::{
    Access, Client, Json, Node, NodeId, Outcome, Placement, Plan, Reply, Request, Store, Value, async_trait,
};
use tokio::sync::Mutex;

const CACHE_LIFETIME: Duration = Duration::from_millis(30);

#[derive(Clone, Default)]
struct Database(Arc<Mutex<HashMap<String, Value>>>);

#[async_trait]
impl Store for Database {
    fn nodes(&self) -> usize {
        1
    }

    fn client(&self, _placement: Placement) -> Box<dyn Client> {
        Box::new(CachingClient { database: self.clone(), cache: HashMap::new() })
    }

    async fn read_copy(&self, _node: &Node, key: &str, _read: &dyn Request) -> Result<Json> {
        Ok(self.0.lock().await.get(key).copied().into())
    }
}

struct CachingClient {
    database: Database,
    cache: HashMap<String, (Option<Value>, Instant)>,
}

#[async_trait]
impl Client for CachingClient {
    async fn connect(&mut self, _key: &str, _access: Access) -> Result<Node> {
        Ok(NodeId(0).into())
    }

    async fn invoke(&mut self, key: &str, request: &dyn Request) -> Outcome<Reply> {
        match request.of() {
            Some(&register::Request::Read) => Outcome::Ok(Reply::Returned(self.read(key).await.into())),
            Some(&register::Request::Write(value)) => {
                self.write(key, value).await;
                Outcome::Ok(Reply::Done)
            }
            _ => Outcome::unserved(request),
        }
    }
}

impl CachingClient {
    async fn read(&mut self, key: &str) -> Option<Value> {
        if let Some((value, fetched)) = self.cache.get(key)
            && fetched.elapsed() < CACHE_LIFETIME
        {
            return *value;
        }
        let value = self.database.0.lock().await.get(key).copied();
        self.cache.insert(key.to_owned(), (value, Instant::now()));
        value
    }

    async fn write(&mut self, key: &str, value: Value) {
        self.cache.remove(key);
        self.database.0.lock().await.insert(key.to_owned(), value);
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    let mut plan = Plan::default();
    plan.load.duration.0 = Duration::from_secs(2);

    let folder = tempfile::tempdir()?;
    let never_interrupted = std::future::pending();
    let store = Arc::new(Database::default());
    let recording =
        disorder_harness::run(store, &plan, folder.path(), never_interrupted, &|_progress| {}).await;
    if let Some(error) = recording.error {
        bail!(error);
    }

    let history = disorder_history::read_path(folder.path(), &models::read_options())?;
    let analysis = Analysis::new(&history, &Options::default());
    print!("{}", disorder_report::run::text(analysis.summary(), false, 100));
    Ok(())
}
