//! Latency percentiles over time, from a run's interval log.

use base64::{Engine, engine::general_purpose::STANDARD};
use disorder_analysis::charts::LatencyPoint;
use hdrhistogram::{
    Histogram,
    serialization::{
        Deserializer,
        interval_log::{IntervalLogIterator, LogEntry},
    },
};

/// More points than this make a chart no clearer.
const MOST_POINTS: usize = 120;

/// Reads an HdrHistogram interval log, as far as it is whole: a killed run leaves a torn last line.
pub(crate) fn from_interval_log(log: &[u8]) -> Vec<LatencyPoint> {
    let intervals: Vec<_> = IntervalLogIterator::new(log)
        .map_while(Result::ok)
        .filter_map(|entry| match entry {
            LogEntry::Interval(interval) if interval.tag().is_none() => Some(interval),
            _ => None,
        })
        .collect();
    let mut deserializer = Deserializer::new();
    let mut decode = |text: &str| -> Option<Histogram<u64>> {
        deserializer.deserialize(&mut STANDARD.decode(text).ok()?.as_slice()).ok()
    };
    let groups = intervals.chunks(intervals.len().div_ceil(MOST_POINTS).max(1));
    let points = groups.map_while(|group| {
        let mut merged = Histogram::new(3).ok()?;
        for interval in group {
            merged.add(decode(interval.encoded_histogram())?).ok()?;
        }
        let (first, last) = (group.first()?, group.last()?);
        let end = last.start_timestamp().saturating_add(last.duration());
        Some(LatencyPoint::new(first.start_timestamp().as_nanos() as f64, end.as_nanos() as f64, &merged))
    });
    points.collect()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use hdrhistogram::serialization::{V2DeflateSerializer, interval_log::IntervalLogWriterBuilder};

    use super::*;

    /// One interval a second, whose only latency is its number.
    fn log(intervals: u64) -> Vec<u8> {
        let (mut log, mut serializer) = (Vec::new(), V2DeflateSerializer::new());
        let mut writer = IntervalLogWriterBuilder::new().begin_log_with(&mut log, &mut serializer).unwrap();
        for second in 0..intervals {
            let mut histogram = Histogram::<u64>::new(3).unwrap();
            histogram.record(second + 1).unwrap();
            writer
                .write_histogram(&histogram, Duration::from_secs(second), Duration::from_secs(1), None)
                .unwrap();
        }
        log
    }

    #[test]
    fn a_long_log_is_merged_before_percentiles_are_taken() {
        let points = from_interval_log(&log(360));
        assert_eq!(points.len(), 120);
        assert_eq!((points[1].from, points[1].to, points[1].percentiles), (3e9, 6e9, Some([5, 6, 6])));
    }

    #[test]
    fn a_torn_last_line_loses_only_itself() {
        let log = log(4);
        assert_eq!(from_interval_log(&log[..log.len() - 9]).len(), 3);
    }
}
