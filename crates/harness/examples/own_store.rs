//! Tests a store of one's own through the harness's traits: `cargo run --example own_store`.
//!
//! The store is a map with a cache in front, which is the shortest way to be wrong about consistency.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use disorder_analysis::{Analysis, Options};
use disorder_harness::{Access, Client, Node, NodeId, Outcome, Placement, Plan, Store, Value, async_trait};
use disorder_history::ReadOptions;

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

    async fn read_copy(&self, _node: &Node, key: &str) -> Result<Option<Value>> {
        Ok(self.0.lock().await.get(key).copied())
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

    async fn read(&mut self, key: &str) -> Outcome<Option<Value>> {
        if let Some((value, fetched)) = self.cache.get(key)
            && fetched.elapsed() < CACHE_LIFETIME
        {
            return Outcome::Ok(*value);
        }
        let value = self.database.0.lock().await.get(key).copied();
        self.cache.insert(key.to_owned(), (value, Instant::now()));
        Outcome::Ok(value)
    }

    async fn write(&mut self, key: &str, value: Value) -> Outcome<()> {
        self.cache.remove(key);
        self.database.0.lock().await.insert(key.to_owned(), value);
        Outcome::Ok(())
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

    let history = disorder_history::read_path(folder.path(), &ReadOptions::default())?;
    let analysis = Analysis::new(&history, &Options::default());
    print!("{}", disorder_report::run::text(analysis.summary(), false, 100));
    Ok(())
}
