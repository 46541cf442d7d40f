//! Input beyond the limits is refused, however much more of it there is.

use std::io::{self, Read};

use crate::support::{assert_refused, json_lines, read};
use disorder_history::ReadOptions;

/// The same bytes over and over.
struct Endless {
    bytes: Vec<u8>,
    offset: usize,
}

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&self.bytes[self.offset..]).read(buffer)?;
        self.offset = (self.offset + count) % self.bytes.len();
        Ok(count)
    }
}

#[track_caller]
fn assert_endless_is_refused(start: &[u8], bytes: Vec<u8>, cause: &str) {
    let input = start.chain(Endless { bytes, offset: 0 });
    let error = disorder_history::read(input, "h", &ReadOptions::default()).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn an_endless_line_is_refused() {
    for start in
        ["{\"error\":\"", "[{\"error\":\"", "{:error \"", "; ", "0 :invoke :read ", "INFO jepsen.core "]
    {
        assert_endless_is_refused(
            start.as_bytes(),
            vec![b'a'; 4096],
            "line 1: the line or event is longer than",
        );
    }
    assert_endless_is_refused(b"{:error \"", vec![b'\n'; 4096], "line 1: the line or event is longer than");
}

#[test]
fn endless_blank_lines_are_refused() {
    assert_endless_is_refused(b"", format!("{:4095}\n", "").into_bytes(), "256 MiB without an event");
}

#[test]
fn whole_operations_have_the_same_limits() {
    let (header, record) = ("op,value,start,end\n", "{\"op\":\"get\",\"start\":1}\n");
    for (start, byte) in [("", b'a'), ("", b','), ("\"", b'\n')] {
        let start = format!("{header}{start}");
        assert_endless_is_refused(
            start.as_bytes(),
            vec![byte; 4096],
            "line 2: the line or event is longer than",
        );
    }
    let open = format!("{record}{{\"value\":\"");
    assert_endless_is_refused(open.as_bytes(), vec![b'a'; 4096], "line 2: the line or event is longer than");
    assert_endless_is_refused(
        header.as_bytes(),
        format!("{:4095}\n", "").into_bytes(),
        "256 MiB without an event",
    );
    assert_refused(format!("{record}{{\"value\":{}", "[".repeat(200)), 2, "nested deeper");

    let large = format!("{{\"op\":\"set\",\"value\":\"{}\",\"start\":1,\"end\":2}}", "a".repeat(1 << 20));
    assert_eq!(read(large).operation_count(), 1);
}

#[test]
fn endless_faults_are_refused() {
    assert_endless_is_refused(b"", b"{\"process\":\"nemesis\"}\n".repeat(100), "1000000 nemesis events");
}

#[test]
fn a_bomb_of_valid_operations_is_refused() {
    let text = json_lines(&["invoke read 0 - null -", "ok read 0 - null -"]).repeat(10_000);
    let mut gzip = Vec::new();
    flate2::read::GzEncoder::new(text.as_bytes(), flate2::Compression::best())
        .read_to_end(&mut gzip)
        .unwrap();
    for member in [gzip, zstd::encode_all(text.as_bytes(), 0).unwrap()] {
        assert_endless_is_refused(b"", member, "expands beyond the limit");
    }
}

#[test]
fn deep_nesting_is_refused() {
    let nested =
        |depth| json_lines(&[&format!("invoke read 0 - {}{} 1", "[".repeat(depth), "]".repeat(depth))]);
    assert_eq!(read(nested(128)).operation_count(), 1);
    assert_refused(nested(129), 1, "nested deeper");
    for opener in ["[", "(", "{", "#{", "#tag ", "#_"] {
        assert_refused(format!("{{:value {}\n", opener.repeat(100_000)), 1, "nested deeper");
    }
}

#[test]
fn an_array_on_one_line_may_be_longer_than_any_event() {
    let pair = json_lines(&["invoke read 0 - null -", "ok read 0 - null -"]).replace('\n', ",");
    let history = read(format!("[{}]", pair.repeat(100_000).trim_end_matches(',')));
    assert_eq!(history.operation_count(), 100_000);
}
