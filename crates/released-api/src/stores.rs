//! The API of `disorder-stores` 0.1.0.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;

use disorder_stores::StoreConfig;
use schemars::JsonSchema;
use serde::{Deserializer, Serialize};

fn store_config() {
    implements!(StoreConfig: Clone + Debug + Serialize + JsonSchema);
    implements!(StoreConfig: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&StoreConfig, &disorder_harness::Plan) -> Result<(), disorder_harness::Mistake> =
        StoreConfig::validate;
    let _: fn(&StoreConfig) -> Option<String> = StoreConfig::hides_divergence;
    let _: fn(&StoreConfig) -> String = StoreConfig::describe;
    let _: fn(&StoreConfig) -> Vec<String> = StoreConfig::secrets;
    const _: &[&str] = StoreConfig::KINDS;
}

fn store_config_start(
    this: &StoreConfig,
    plan: &disorder_harness::Plan,
    logs: &Path,
) -> impl Future<Output = anyhow::Result<Arc<dyn disorder_harness::Store>>> + Send {
    StoreConfig::start(this, plan, logs)
}

fn store_config_from_settings<'de, D: Deserializer<'de>>(
    kind: &str,
    settings: D,
) -> Result<StoreConfig, D::Error> {
    StoreConfig::from_settings::<D>(kind, settings)
}
