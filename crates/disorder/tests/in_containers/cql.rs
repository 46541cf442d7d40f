//! Asks a Cassandra node directly.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use disorder_harness::async_trait;
use scylla::client::session_builder::SessionBuilder;
use scylla::errors::TranslationError;
use scylla::policies::address_translator::{AddressTranslator, UntranslatedPeer};
use tokio::time::timeout;

/// The first column of the answer, asked as the default superuser, without TLS.
pub(crate) fn cql(endpoint: &str, text: &str) -> anyhow::Result<Vec<String>> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let builder = SessionBuilder::new().known_node(endpoint).user("cassandra", "cassandra");
        let builder = builder.address_translator(Arc::new(Published(endpoint.parse()?)));
        // The driver can hang on a port that closes its connections, as that of a starting node does.
        let session =
            timeout(Duration::from_secs(20), builder.fetch_schema_metadata(false).build()).await??;
        let answer = session.query_unpaged(text, ()).await?;
        let Ok(rows) = answer.into_rows_result() else { return Ok(Vec::new()) };
        rows.rows::<(String,)>()?.map(|row| Ok(row?.0)).collect()
    })
}

/// Nodes announce addresses inside the engine's network.
struct Published(SocketAddr);

#[async_trait]
impl AddressTranslator for Published {
    async fn translate_address(&self, _: &UntranslatedPeer) -> Result<SocketAddr, TranslationError> {
        Ok(self.0)
    }
}
