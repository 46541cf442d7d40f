//! Latency of successful operations, in total and as an HdrHistogram interval log.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use disorder_history::Latency;
use hdrhistogram::Histogram;
use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::IntervalLogWriterBuilder;
use parking_lot::Mutex;

struct Histograms {
    interval: Histogram<u64>,
    interval_start: Instant,
    total: Histogram<u64>,
}

pub(crate) struct Latencies(Mutex<Histograms>);

impl Latencies {
    pub(crate) fn new(start: Instant) -> Result<Self> {
        let empty = Histogram::new_with_bounds(1, 24 * 3600 * 1_000_000_000, 3)?;
        Ok(Self(Mutex::new(Histograms { interval: empty.clone(), interval_start: start, total: empty })))
    }

    pub(crate) fn record(&self, latency: Duration) {
        self.0.lock().interval.saturating_record(latency.as_nanos() as u64);
    }

    /// Ends the current interval and appends it to `log`, with its start counted from `origin`.
    pub(crate) fn flush(&self, log: &mut impl Write, origin: Instant) -> Result<()> {
        let now = Instant::now();
        let (interval, start) = {
            let mut histograms = self.0.lock();
            let empty = Histogram::new_from(&histograms.interval);
            let interval = std::mem::replace(&mut histograms.interval, empty);
            histograms.total.add(&interval)?;
            (interval, std::mem::replace(&mut histograms.interval_start, now))
        };
        let (mut line, mut serializer) = (Vec::new(), V2DeflateSerializer::new());
        IntervalLogWriterBuilder::new().begin_log_with(&mut line, &mut serializer)?.write_histogram(
            &interval,
            start - origin,
            now - start,
            None,
        )?;
        Ok(log.write_all(&line)?)
    }

    /// Of the intervals flushed so far, if anything succeeded in them.
    pub(crate) fn percentiles(&self) -> Option<Latency> {
        let total = &self.0.lock().total;
        let [p50_ns, p90_ns, p99_ns, p999_ns, max_ns] =
            [0.5, 0.9, 0.99, 0.999, 1.0].map(|quantile| total.value_at_quantile(quantile));
        (!total.is_empty()).then_some(Latency { p50_ns, p90_ns, p99_ns, p999_ns, max_ns })
    }
}
