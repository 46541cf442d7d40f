//! Asynchronous clean-up from `Drop`.

use anyhow::{Result, anyhow};

/// Blocks until `work` is done. It runs on a thread and runtime of its own, since the caller may be
/// driving a runtime, so it must not wait on anything that another runtime provides.
pub fn finish(work: impl Future<Output = Result<()>> + Send) -> Result<()> {
    let run = || tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work);
    std::thread::scope(|scope| scope.spawn(run).join())
        .unwrap_or_else(|_| Err(anyhow!("the clean-up crashed")))
}
