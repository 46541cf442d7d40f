//! A history that is read in parts, or while it is written, has the same operations as when it is read whole.

use serde_json::json;
use std::fs::File;
use std::io::Write;

use disorder_history::parts::{Cut, Follower, Sizes, read_in_parts};
use disorder_history::recorded::{PACKED_HISTORY_FILE, PACKED_HISTORY_MARK};
use disorder_history::{Event, EventKind, History, ReadError, ReadOptions, RunEvent};

const SMALL: Sizes = Sizes { part: 5000, whole: 9000, held: 4000 };

/// Compare-and-sets by four processes on four keys at a time. Each key gets 1,000, and one in 97 times out.
fn run(operations: u64, says_retired: bool) -> Vec<u8> {
    let mut lines = Vec::new();
    let key = |number: u64| format!("k{}-{}", number % 4, (number + number % 4 * 1000) / 4000);
    for number in 0..operations + 2 {
        let event = |number: u64, kind| {
            let error = (kind == EventKind::Info).then_some("timeout");
            let (key, value, mut line) = (&key(number), &json!([number as i64 - 4, number]), Vec::new());
            let time = 1_000_000 * (number + if kind == EventKind::Invoke { 0 } else { 2 });
            Event { kind, function: "cas", process: number % 4, key, value, node: Some("n1"), error }
                .append_to(&mut line, time);
            line
        };
        if number < operations {
            lines.extend(event(number, EventKind::Invoke));
        }
        if let Some(ended) = number.checked_sub(2) {
            lines.extend(event(ended, if ended % 97 == 0 { EventKind::Info } else { EventKind::Ok }));
            if says_retired && key(ended) != key(ended + 4) {
                RunEvent::Retired(&[&key(ended)]).append_to(&mut lines, 1_000_000 * number);
            }
        }
    }
    lines
}

fn parts(bytes: &[u8], sizes: Option<Sizes>) -> Result<Vec<History>, ReadError> {
    let mut parts = Vec::new();
    let last = read_in_parts(bytes, "h", &ReadOptions::default(), sizes, &mut |part| parts.push(part))?;
    parts.push(last);
    Ok(parts)
}

fn keys(parts: &[History]) -> Vec<String> {
    let registers = parts.iter().flat_map(History::keys);
    let positions = |register: disorder_history::Subhistory| {
        register.operations().map(|it| it.position()).collect::<Vec<_>>()
    };
    let mut keys: Vec<_> = registers.map(|it| format!("{it:?} {:?}", positions(it))).collect();
    keys.sort();
    keys
}

#[test]
fn a_run_is_cut_where_it_retires_keys() {
    // Enough expected values for the tables to be renewed on the way.
    let bytes = run(80_000, true);
    let (whole, cut) =
        (parts(&bytes, None).unwrap(), parts(&bytes, Some(Sizes { whole: 1 << 20, ..SMALL })).unwrap());
    assert_eq!((whole.len(), whole[0].cut(), whole[0].nemesis().len()), (1, Cut::Whole, 0));
    assert!(
        cut.len() > 12 && cut.iter().all(|part| part.cut() == Cut::Retired && part.operation_count() < 9000)
    );
    assert!(keys(&cut) == keys(&whole));
}

#[test]
fn a_large_history_from_elsewhere_goes_through_the_disk() {
    let json =
        String::from_utf8(run(40_000, false)).unwrap().replace("\"process\":2,", "\"process\":\"two\",");
    let array =
        format!("[{}]", json.trim_end().replace('\n', ",").replace("\"time\"", "\"index\":0,\"time\""));
    for text in [json, array] {
        let (whole, cut) =
            (parts(text.as_bytes(), None).unwrap(), parts(text.as_bytes(), Some(SMALL)).unwrap());
        let shares =
            cut.iter().map(|part| if let Cut::Spilled(share) = part.cut() { share } else { f64::NAN });
        assert!(cut.len() > 12 && (shares.sum::<f64>() - 1.0).abs() < 1e-9);
        assert!(keys(&cut) == keys(&whole));
    }
    assert_eq!(parts(&run(9000, false), Some(SMALL)).unwrap()[0].cut(), Cut::Whole);
}

#[test]
fn a_key_may_be_retired_when_all_its_operations_are_on_disk() {
    let mut bytes = run(40_000, false);
    RunEvent::Retired(&["k0-0", "unused"]).append_to(&mut bytes, 1 << 40);
    let (whole, cut) = (parts(&bytes, None).unwrap(), parts(&bytes, Some(SMALL)).unwrap());
    assert!(matches!(cut[0].cut(), Cut::Spilled(_)) && keys(&cut) == keys(&whole));
    let retired = cut.iter().flat_map(History::keys).filter(|register| register.is_retired());
    assert_eq!(retired.map(|register| register.key().to_string()).collect::<Vec<_>>(), ["k0-0"]);
}

#[test]
fn a_live_key_may_have_more_processes_than_are_remembered() {
    let mut bytes = Vec::new();
    RunEvent::Retired(&["old"]).append_to(&mut bytes, 0);
    // With no client named, each operation has a process of its own.
    for time in 0..80_000 {
        writeln!(bytes, r#"{{"op":"set","key":"k","value":{time},"start":{time},"end":{time}}}"#).unwrap();
    }
    let cut = parts(&bytes, Some(Sizes { whole: 1 << 20, ..SMALL })).unwrap();
    assert!(cut[0].cut() == Cut::Retired && keys(&cut) == keys(&parts(&bytes, None).unwrap()));
}

#[test]
fn a_key_that_is_used_after_its_retirement_is_refused() {
    let mut bytes = run(5000, true);
    let (kind, function) = (EventKind::Invoke, "read");
    Event { kind, function, process: 9, key: "k0-0", value: &json!(null), node: None, error: None }
        .append_to(&mut bytes, 1 << 40);
    let error = parts(&bytes, Some(SMALL)).unwrap_err().to_string();
    assert!(error.contains("the key k0-0 is used after it was retired"), "{error}");
    assert_eq!(parts(&bytes, None).unwrap()[0].operation_count(), 5001);
}

/// In frames of 1,000 lines.
fn packed(bytes: &[u8]) -> Vec<u8> {
    let lines: Vec<&[u8]> = bytes.split_inclusive(|&byte| byte == b'\n').collect();
    let frames = lines.chunks(1000).flat_map(|lines| zstd::encode_all(&lines.concat()[..], 1).unwrap());
    PACKED_HISTORY_MARK.iter().copied().chain(frames).collect()
}

#[test]
fn only_a_runs_own_compressed_history_may_end_in_the_middle_of_a_frame() {
    let bytes = packed(&run(2000, false));
    let cut = &bytes[..bytes.len() - 10];
    assert_eq!(parts(cut, None).unwrap()[0].operation_count(), 1501);
    let error = parts(&cut[PACKED_HISTORY_MARK.len()..], None).unwrap_err().to_string();
    assert!(error.contains("cut short"), "{error}");
}

#[test]
fn following_a_file_as_it_grows_gives_the_same_parts() {
    let (folder, bytes) = (tempfile::tempdir().unwrap(), run(20_000, true));
    for (name, written) in [("history.jsonl", bytes.clone()), (PACKED_HISTORY_FILE, packed(&bytes))] {
        let mut file = File::create(folder.path().join(name)).unwrap();
        let mut follower = Follower::open(&folder.path().join(name), None, Some(SMALL)).unwrap();
        let (mut followed, mut counts) = (Vec::new(), Vec::new());
        for piece in written.chunks(written.len() / 7) {
            file.write_all(piece).unwrap();
            while !follower.advance(&mut |part| followed.push(part)).unwrap() {}
            let so_far = follower.so_far().unwrap();
            counts.push(followed.iter().chain([&so_far]).map(History::operation_count).sum::<usize>());
        }
        assert!(counts[..7].is_sorted_by(|a, b| a < b) && counts.ends_with(&[20_000]), "{counts:?}");
        let last = follower.finish(&mut |part| followed.push(part)).unwrap();
        followed.push(last);
        let read = parts(&bytes, Some(Sizes { whole: 1 << 20, ..SMALL })).unwrap();
        assert!(followed.chunks(1).map(keys).eq(read.chunks(1).map(keys)));
    }
}
