//! Properties of the whole reader that need control of the block size.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::Value;

#[path = "../../tests/support/samples.rs"]
mod samples;

const WHOLE: usize = 1 << 16;

fn read_in_blocks(bytes: &[u8], block_size: usize) -> Result<History, Refusal> {
    read_stream(Box::new(bytes), "h", &ReadOptions::default(), block_size)
}

/// All that a caller can see of a history, or the line of its refusal.
fn outcome(bytes: &[u8], block_size: usize) -> Result<String, Option<u64>> {
    let history = read_in_blocks(bytes, block_size).map_err(|refusal| refusal.line)?;
    let operations = || history.registers().flat_map(|register| register.operations());
    assert!(operations().all(|op| op.finish().is_none_or(|finish| op.start() <= finish)));
    let positions: Vec<_> = operations().map(|op| op.position()).collect();
    let registers: Vec<_> = history.registers().collect();
    Ok(format!("{registers:?} {positions:?} {:?} {:?}", history.nemesis(), history.warnings()))
}

fn mutated(original: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let fragments = [
        "",
        "\"",
        "\\",
        "\\u",
        "\n",
        "\r",
        "\0",
        "{",
        "}",
        "[",
        "]",
        "(",
        ")",
        "#",
        "#_",
        ";",
        ":",
        ",",
        " ",
        "-",
        "e9",
        "nil",
        "null",
        "99999999999999999999",
        ":time 5 ",
        "\"time\":5,",
        "\u{feff}",
    ];
    let insertion = prop_oneof![
        select(fragments.to_vec()).prop_map(|fragment| fragment.as_bytes().to_vec()),
        prop::collection::vec(any::<u8>(), 0..3),
    ];
    let removal = prop_oneof![5 => 0..3usize, 2 => 0..80usize, 1 => Just(usize::MAX)];
    prop::collection::vec((any::<Index>(), removal, insertion), 0..4).prop_map(move |edits| {
        let mut bytes = original.clone();
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..start + removed.min(bytes.len() - start), inserted);
        }
        bytes
    })
}

fn packed(sample: &str) -> Vec<Vec<u8>> {
    let mut gzip = Vec::new();
    flate2::read::GzEncoder::new(sample.as_bytes(), flate2::Compression::fast())
        .read_to_end(&mut gzip)
        .unwrap();
    let utf16 = sample.encode_utf16().flat_map(u16::to_le_bytes).collect();
    vec![gzip, zstd::encode_all(sample.as_bytes(), 1).unwrap(), utf16]
}

fn mutated_sample() -> impl Strategy<Value = Vec<u8>> {
    select([&samples::SAMPLES[..], &samples::OTHER_SHAPES].concat())
        .prop_flat_map(|sample| mutated(sample.into()))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 10_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn mutated_text_reads_the_same_in_blocks_of_any_size(bytes in mutated_sample(), block_size in 4..200usize) {
        prop_assert_eq!(outcome(&bytes, block_size), outcome(&bytes, WHOLE), "{}", bytes.escape_ascii());
    }

    #[test]
    fn mutated_packing_never_reaches_the_terminal_raw(
        bytes in select(samples::SAMPLES.map(packed).concat()).prop_flat_map(mutated),
    ) {
        let shown = match read(&bytes[..], "h", &ReadOptions::default()) {
            Ok(history) => history.warnings().concat(),
            Err(error) => error.to_string(),
        };
        prop_assert!(!shown.contains(char::is_control), "{shown:?}");
    }

    #[test]
    fn json_values_are_read_as_serde_writes_them(text in any::<String>(), number in any::<i64>()) {
        let event = serde_json::json!({
            "type": "invoke", "f": "cas", "process": 0, "value": [format!("x{text}"), number],
        });
        let history = read_in_blocks(format!("{event:#}").as_bytes(), WHOLE).unwrap();
        let operation = history.register(0).operation(0);
        let text = format!("x{text}");
        prop_assert_eq!((operation.expected(), operation.value()), (Value::Text(&text), Value::Integer(number)));
    }
}
