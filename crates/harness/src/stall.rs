//! Notices when the harness itself is kept from running, which no score should be trusted through.

use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken;

const WAKE_EVERY: Duration = Duration::from_millis(10);
/// Shorter stalls are the ordinary noise of a shared machine.
const WORTH_A_WARNING: Duration = Duration::from_millis(50);

/// Runs until `over`, and returns the longest time by which the runtime woke it late, if that is long.
/// The proxies between nodes share the runtime, so they were as late with their deliveries.
pub(crate) async fn longest(over: CancellationToken) -> Option<Duration> {
    let mut longest = Duration::ZERO;
    while !over.is_cancelled() {
        let due = Instant::now() + WAKE_EVERY;
        tokio::time::sleep_until(due.into()).await;
        longest = longest.max(due.elapsed());
    }
    (longest >= WORTH_A_WARNING).then_some(longest)
}
