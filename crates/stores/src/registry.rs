//! Turns the list of stores into the one type that the rest of the product sees.

/// Takes `"kind" => Variant(ConfigType)` for each store.
macro_rules! stores {
    ($($kind:literal => $variant:ident($config:ty),)+) => {
        #[derive(Clone, Debug, serde::Serialize, schemars::JsonSchema)]
        #[serde(tag = "kind")]
        enum AnyStore {
            $(#[serde(rename = $kind)] $variant($config),)+
        }

        /// The store under test: its kind and that kind's settings.
        #[derive(Clone, Debug, serde::Serialize, schemars::JsonSchema)]
        #[serde(transparent)]
        pub struct StoreConfig(AnyStore);

        impl StoreConfig {
            /// Every value that `kind` can have.
            pub const KINDS: &[&str] = &[$($kind),+];

            /// Reads the settings of a store of this `kind`: the `[store]` table without that key.
            pub fn from_settings<'de, D: serde::Deserializer<'de>>(kind: &str, settings: D) -> Result<Self, D::Error> {
                match kind {
                    $($kind => serde::Deserialize::deserialize(settings).map(AnyStore::$variant).map(Self),)+
                    _ => Err(serde::de::Error::unknown_variant(kind, Self::KINDS)),
                }
            }

            fn setup(&self) -> &dyn setup::Setup {
                match &self.0 {
                    $(AnyStore::$variant(config) => config,)+
                }
            }
        }
    };
}

pub(crate) use stores;
