//! Notices when the harness itself is kept from running, which no score should be trusted through.

use std::sync::Arc;
use std::time::{Duration, Instant};

use disorder_history::Fact;

use crate::context::RunContext;

const WAKE_EVERY: Duration = Duration::from_millis(10);
/// Shorter stalls are the ordinary noise of a shared machine.
const WORTH_RECORDING: Duration = Duration::from_millis(50);

/// Until the load is over, records each long time by which the runtime woke it late. The proxies between nodes
/// share the runtime, so they were as late with their deliveries.
pub(crate) async fn watch(context: Arc<RunContext>) {
    let mut longest = Duration::ZERO;
    while !context.load_over.is_cancelled() {
        let due = Instant::now() + WAKE_EVERY;
        tokio::time::sleep_until(due.into()).await;
        let late = due.elapsed();
        if late >= WORTH_RECORDING {
            context.recorder.fact(&Fact::Stall { length_ns: late.as_nanos() as u64 });
            longest = longest.max(late);
        }
    }
    if !longest.is_zero() {
        context.warn(format!(
            "this machine was so busy that disorder stood still for up to {} ms, which adds to the latency and \
             to the lag between nodes; repeat the run on a quieter one before comparing its scores",
            longest.as_millis()
        ));
    }
}
