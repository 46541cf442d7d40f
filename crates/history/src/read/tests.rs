//! Properties of the whole reader that need control of the block size.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::*;
use crate::parse::{Item, Syntax, parse};
use crate::{Event, EventKind, Format, Value};

#[path = "../../tests/support/samples.rs"]
mod samples;

const WHOLE: usize = 1 << 16;

fn read_in_blocks(bytes: &[u8], block_size: usize) -> Result<History, Refusal> {
    Source { name: "h", options: &ReadOptions::default(), sizes: None, length: 0, block_size }
        .read(Box::new(bytes), &mut drop)
}

/// All that a caller can see of a history, or the line of its refusal.
fn outcome(bytes: &[u8], block_size: usize) -> Result<String, Option<u64>> {
    let history = read_in_blocks(bytes, block_size).map_err(|refusal| refusal.line)?;
    let operations = || history.keys().flat_map(|register| register.operations());
    assert!(operations().all(|op| op.finish().is_none_or(|finish| op.start() <= finish)));
    let positions: Vec<_> = operations().map(|op| op.position()).collect();
    let registers: Vec<_> = history.keys().collect();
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
    let utf16 = format!("\u{feff}{sample}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    vec![gzip, zstd::encode_all(sample.as_bytes(), 1).unwrap(), utf16]
}

fn mutated_sample() -> impl Strategy<Value = Vec<u8>> {
    select([&samples::SAMPLES[..], &samples::OTHER_SHAPES].concat())
        .prop_flat_map(|sample| mutated(sample.into()))
}

/// A line as a run writes it.
fn own_line() -> impl Strategy<Value = Vec<u8>> {
    let kind = select(vec![EventKind::Invoke, EventKind::Ok, EventKind::Fail, EventKind::Info]);
    let number = || prop_oneof![4 => 0..1000i64, 2 => 0..i64::MAX >> 2, 1 => any::<i64>()];
    let value = move || prop::option::of(number());
    let plain = select(vec!["read", "write", "final_read", "write_once"]);
    let call = prop_oneof![
        3 => (plain, value()).prop_map(|(function, value)| (function, json!(value))),
        1 => Just(("delete", json!(null))),
        1 => [value(), value()].prop_map(|pair| ("cas", json!(pair))),
    ];
    let text = || prop_oneof![6 => "[k0-9-]{0,3}", 1 => any::<String>(), 1 => "é{49,51}"];
    (kind, call, [number(), number()], text(), prop::option::of(text())).prop_map(
        |(kind, (function, value), [process, time], key, node)| {
            let (mut line, process, key, node) = (Vec::new(), process as u64, &key, node.as_deref());
            Event { kind, function, process, key, value: &value, node, error: None }
                .append_to(&mut line, time as u64);
            line
        },
    )
}

/// The same syntax, but only lines of JSON Lines are tried in the form that a run writes.
fn events(format: Format, bytes: &[u8]) -> String {
    let parsed = parse(&Syntax::Events(format).into(), bytes, true);
    let mut shared = crate::symbol::Symbols::default();
    let events = parsed.items.iter().map(|(line, item)| {
        let Item::Client(mut event) = *item else { return None };
        event.change_symbols(|symbol| {
            parsed.symbols.text_of(symbol).map_or(symbol, |text| shared.verbatim(text))
        });
        Some((*line, event))
    });
    let events: Vec<_> = events.collect();
    format!("{:?}", (events, Vec::from_iter(shared.texts()), parsed.consumed, parsed.lines, parsed.failure))
}

fn key_text() -> impl Strategy<Value = String> {
    prop_oneof!["[a-b0-2\\x00é-]{0,6}", "[a0]{0,3}[019]{14,18}[a1]?", "a{14,18}[0-2]{0,2}", "-?[0-9]{1,19}"]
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
    fn the_quick_parser_reads_what_the_general_one_does(
        lines in prop::collection::vec(prop_oneof![own_line(), own_line().prop_flat_map(mutated)], 1..3),
    ) {
        let bytes = lines.concat();
        let general = parse(&Syntax::Events(Format::JsonArray).into(), &bytes, true);
        // Brackets around events are all that the two formats differ in.
        if !general.items.iter().any(|(_, item)| matches!(item, Item::Bracket(_))) {
            prop_assert_eq!(events(Format::JsonLines, &bytes), events(Format::JsonArray, &bytes), "{}", bytes.escape_ascii());
        }
    }

    #[test]
    fn rough_ranks_never_contradict_the_natural_order(a in key_text(), b in key_text()) {
        let (a, b) = (Value::from_text(&a), Value::from_text(&b));
        prop_assert!(Value::Nil.rough_rank() < a.rough_rank());
        prop_assert_eq!(a.rough_rank().cmp(&b.rough_rank()).then(a.cmp(&b)), a.cmp(&b));
    }

    #[test]
    fn json_values_are_read_as_serde_writes_them(text in any::<String>(), number in any::<i64>()) {
        let event = serde_json::json!({
            "type": "invoke", "f": "cas", "process": 0, "value": [format!("x{text}"), number],
        });
        let history = read_in_blocks(format!("{event:#}").as_bytes(), WHOLE).unwrap();
        let operation = history.key(0).operation(0);
        let text = format!("x{text}");
        prop_assert_eq!((operation.expected(), operation.value()), (Value::Text(&text), Value::Integer(number)));
    }
}
