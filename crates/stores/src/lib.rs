//! Redis, etcd, Cassandra and stores of your own for the disorder harness.
//!
//! A [`StoreConfig`] is a workload's `[store]` table. It checks itself, and starts or joins the store.
//!
//! ```
//! use disorder_harness::Plan;
//! use disorder_stores::StoreConfig;
//!
//! let store = StoreConfig::from_settings("redis", toml::toml! { nodes = 3  wait = 3 })?;
//! assert_eq!(store.validate(&Plan::default()).unwrap_err().path, "store.wait");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod abilities;
mod cassandra;
mod containers;
mod custom;
mod dial;
mod disk;
mod etcd;
mod existing;
mod help;
mod login;
mod maelstrom;
mod probe;
mod protocol;
mod redis;
mod registry;
mod settings;
mod setup;
mod survey;
mod surveying;
mod tls;
mod units;

use std::collections::BTreeMap;

pub use survey::Survey;

impl StoreConfig {
    /// Whether disorder is to start a store of a single node.
    pub fn has_one_node(&self) -> bool {
        self.setup().existing().is_none() && self.setup().nodes() == 1
    }

    /// How many nodes faults can aim at.
    pub fn nodes(&self) -> usize {
        self.setup().nodes()
    }

    /// Whether the store is already running, and so not disorder's to start.
    pub fn is_existing(&self) -> bool {
        self.setup().existing().is_some()
    }

    /// Whether the nodes that disorder starts are containers.
    pub fn in_containers(&self) -> bool {
        self.setup().in_containers()
    }

    /// Whether each client is a process, so that hundreds would be too many.
    pub fn has_client_processes(&self) -> bool {
        self.setup().has_client_processes()
    }

    /// Whether the user's own programs serve the requests, so that `cas` and `delete` may be missing.
    pub fn runs_own_programs(&self) -> bool {
        self.setup().runs_own_programs()
    }

    /// About how long the nodes wait before they take one of their number for dead.
    pub fn failure_timeout(&self) -> std::time::Duration {
        self.setup().failure_timeout()
    }

    /// The servers' environment variables, if this kind of store has any.
    pub fn env(&self) -> Option<&BTreeMap<String, String>> {
        if let AnyStore::Custom(config) = &self.0 { Some(&config.env) } else { None }
    }

    /// The same, to change them.
    pub fn env_mut(&mut self) -> Option<&mut BTreeMap<String, String>> {
        if let AnyStore::Custom(config) = &mut self.0 { Some(&mut config.env) } else { None }
    }

    /// Makes relative paths in the store's commands start from `folder`, unless its settings name another.
    pub fn default_folder(&mut self, folder: &std::path::Path) {
        let setting = match &mut self.0 {
            AnyStore::Custom(config) => &mut config.folder,
            AnyStore::Maelstrom(config) => &mut config.folder,
            _ => return,
        };
        setting.get_or_insert_with(|| folder.to_owned());
    }
}

registry::stores! {
    "redis" => Redis(redis::RedisConfig),
    "etcd" => Etcd(etcd::EtcdConfig),
    "cassandra" => Cassandra(cassandra::CassandraConfig),
    "custom" => Custom(custom::CustomConfig),
    "maelstrom" => Maelstrom(maelstrom::MaelstromConfig),
}
