//! Every format, however it was saved or packed, gives the same history.

use std::fs;
use std::io::Write;

use crate::support::samples::SAMPLES;
use crate::support::{assert_refused, json_lines, operations, read, try_read};
use disorder_history::{Clock, Format, History, Position, ReadOptions, read_path};

#[track_caller]
fn assert_is_the_sample(history: &History) {
    assert_eq!(
        operations(history),
        ["x: 0 write 1 Ok 1..4", "x: 1 read 1 Ok 2..5", "y: 0 cas nil é😀 Unknown 6..7"]
    );
    assert_eq!(history.key(1).operation(0).error(), Some("slow"));
    let [fault] = history.nemesis() else { panic!("{:?}", history.nemesis()) };
    assert_eq!((fault.time, &*fault.function, fault.description.as_deref()), (3, "start", Some("cut")));
    assert_eq!((history.clock(), history.warnings()), (Clock::EventOrder, &[][..]));
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 0).unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn the_content_tells_the_format_and_an_option_overrides_it() {
    for (sample, &format) in SAMPLES.iter().zip(Format::ALL) {
        assert_is_the_sample(&read(sample));
        assert_eq!(format.name().parse(), Ok(format));
        let read_as = |format| {
            disorder_history::read(sample.as_bytes(), "h", &ReadOptions::default().with_format(format))
        };
        assert_is_the_sample(&read_as(format).unwrap());
        assert!(read_as(if format == Format::Edn { Format::JsonLines } else { Format::Edn }).is_err());
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for sample in SAMPLES {
        let marked = format!("\u{feff}{sample}");
        let variants = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            sample.replace('\n', "\r\n").into_bytes(),
            sample.replace('\n', "\r").into_bytes(),
            format!("\n \n{}", sample.replace('\n', " \n\n\t")).into_bytes(),
            sample.trim_end().into(),
        ];
        variants.iter().for_each(|variant| assert_is_the_sample(&read(variant)));
        for unmarked in [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(sample, order)) {
            assert!(try_read(unmarked).unwrap_err().to_string().contains("UTF-16 with a byte-order mark"));
        }
    }
}

#[test]
fn a_character_may_straddle_any_buffer_of_utf16() {
    let value = "a😀".repeat(70_000);
    let text = json_lines(&[&format!("invoke write 0 - \"{value}\" 1")]);
    assert_eq!(
        operations(&read(utf16(&format!("\u{feff}{text}"), u16::to_le_bytes))),
        [format!("nil: 0 write {value} Unknown 1..")]
    );
}

#[test]
fn gzip_and_zstd_are_unpacked_to_the_last_member() {
    for sample in SAMPLES {
        for pack in [gzip, zstd] {
            let (first, second) = sample.as_bytes().split_at(100);
            assert_is_the_sample(&read([pack(first), pack(second)].concat()));
            assert_is_the_sample(&read(pack(&utf16(&format!("\u{feff}{sample}"), u16::to_le_bytes))));

            let packed = pack(sample.as_bytes());
            let error = try_read(&packed[..packed.len() - 3]).unwrap_err().to_string();
            assert!(error.contains("damaged or cut short"), "{error}");
        }
    }
}

#[test]
fn letter_case_quotes_and_exponents_change_nothing() {
    let untidy = r#"{"Type":"INVOKE","F":"Write","PROCESS":"0","Key":"5","Value":"7","Time":"1.2e3"}
        {"type":":ok","f":"write","process":0.0,"key":5,"value":7.0,"time":19E+2}"#;
    let history = read(untidy);
    assert_eq!(operations(&history), ["5: 0 write 7 Ok 1200..1900"]);
    assert!(history.warnings().is_empty());
    assert_eq!(operations(&read("1.0 :Invoke :WRITE 7e0\n\"1\" :ok :write 7")), ["nil: 1 write 7 Ok 1..2"]);
}

#[test]
fn a_folder_gives_its_most_complete_history() {
    let folder = tempfile::tempdir().unwrap();
    let options = ReadOptions::default();
    let error = read_path(folder.path(), &options).unwrap_err().to_string();
    assert!(error.contains("holds no history"), "{error}");

    let files = [("jepsen.log", 4), ("history.txt", 3), ("history.edn.gz", 2), ("history.jsonl", 0)];
    for (name, sample) in files {
        let bytes = SAMPLES[sample].as_bytes();
        fs::write(folder.path().join(name), if name.ends_with(".gz") { gzip(bytes) } else { bytes.into() })
            .unwrap();
        let history = read_path(folder.path(), &options).unwrap();
        assert!(history.name().ends_with(name));
        assert_is_the_sample(&history);
    }
    assert!(
        read_path(folder.path(), &options.with_format(Format::Text)).unwrap().name().ends_with("history.txt")
    );
}

#[test]
fn an_operation_knows_its_line_or_else_its_event() {
    assert_eq!(read(SAMPLES[2]).key(1).operation(0).position(), Position::Line(11));
    assert_eq!(read(SAMPLES[1].replace('\n', "")).key(1).operation(0).position(), Position::Event(6));
}

#[test]
fn a_torn_last_line_is_a_warning_wherever_it_is_cut() {
    let whole = json_lines(&["invoke write 0 - 1 10"]);
    let json =
        r#"{"type":"ok","f":"write","process":0,"value":1,"time":2e1,"a":[null,true,-1.5,"é\n\u00e9"]}"#;
    let edn = r#"#a.Op{:type :ok, :f :write, :process 0, :value 1, :a [nil #{1} "é\n" #_x \a]}"#;
    for (whole, last) in [(&*whole, json), ("{:type :invoke :f :write :process 0 :value 1}\n", edn)] {
        for cut in 1..last.len() {
            let history = read([whole.as_bytes(), &last.as_bytes()[..cut]].concat());
            assert_eq!(history.warnings(), ["line 2: the last line is incomplete and was left out"], "{cut}");
            assert_eq!(history.key(0).operation(0).finish(), None);
        }
    }
    assert_eq!(read("0\t:invoke\t:write\t1\n0\t:ok\t:wri").warnings().len(), 1);
    assert_eq!(read(whole + "\0\0\0\0").warnings().len(), 1);
}

#[test]
fn any_other_unfinished_event_is_refused() {
    let whole = json_lines(&["invoke write 0 - 1 10"]);
    assert_refused(format!("{whole}{{\"type\":\"ok\",\n"), 2, "never ends");
    assert_refused(format!("{whole}{{\"type\":\"ok\",\n{whole}"), 2, "expected a field name");
    assert_refused(format!("{whole}not json"), 2, "found `not json`");
    assert_refused("{:type :invoke :f :read :process 0}\n{:error \"open\n{:type :ok}", 2, "never ends");
    assert_refused(&SAMPLES[1][..SAMPLES[1].len() - 2], 1, "no closing `]`");
    assert_refused(SAMPLES[1].repeat(2), 11, "goes on after");
}

#[test]
fn an_error_may_continue_on_the_next_lines_of_history_txt() {
    let history = read("0\t:invoke\t:write\t1\n0\t:info\t:write\t1\tjava.io.Oops\n\tat A.b\n\tat C.d\n");
    assert!(history.warnings()[0].starts_with("line 3 and 1 more: not an event"));
    assert_refused("0\t:invoke\t:write\t1\n\tat A.b\n", 2, "found `at A.b`");
}

#[test]
fn a_log_of_two_tests_is_refused() {
    assert_refused(SAMPLES[4].repeat(2), 12, "a second test");
}

#[test]
fn zstd_may_have_its_longest_window() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(30).unwrap();
    encoder.write_all(SAMPLES[0].as_bytes()).unwrap();
    assert_is_the_sample(&read(encoder.finish().unwrap()));
}

#[test]
fn jepsens_log_may_be_in_json() {
    let line = |(logger, message): (&str, &str)| {
        format!("{}\n", serde_json::json!({ "@version": "1", "message": message, "logger_name": logger }))
    };
    let others = [("jepsen.core", "Running test:\n{}"), ("jepsen.mystore", "5 :ok :read 4")];
    let events = SAMPLES[3].lines().map(|event| ("jepsen.util", event));
    assert_is_the_sample(&read(String::from_iter(others.into_iter().chain(events).map(line))));
}

#[test]
fn a_history_may_be_one_member_of_a_map() {
    let json = format!("{{\"history\": {}}}", SAMPLES[1]);
    let edn = format!("{{:history {}}}", &SAMPLES[2][SAMPLES[2].find('(').unwrap()..]);
    for text in [json, edn] {
        assert_is_the_sample(&read(text));
    }
    let history = read(crate::support::samples::OTHER_SHAPES[2]);
    assert_eq!(operations(&history), ["a: 1 write {\"n\":1} Ok 10000000..15000000"]);
    assert_eq!(history.warnings(), ["these fields were ignored: name, id, seconds"]);
}
