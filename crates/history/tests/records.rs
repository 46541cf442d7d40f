//! Histories with one record for each operation.

use crate::support::samples::OTHER_SHAPES;
use crate::support::{assert_refused, operations, read};
use disorder_history::{Outcome, Position, Value};

const TABLE: &str = "client,op,key,value,start,end\n0,set,a,7,10,20\n1,get,a,7,30,40\n1,get,b,,50,60\n";
const OPERATIONS: [&str; 3] = ["a: 0 write 7 Ok 10..20", "a: 1 read 7 Ok 30..40", "b: 1 read nil Ok 50..60"];

/// One operation from 1 to 2, with these further fields.
fn record(fields: &str) -> String {
    format!("{{\"start\":1,\"end\":2,{}}}\n", fields.replace('\'', "\""))
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let variants = [
        TABLE.to_owned(),
        TABLE.replace(',', ";").replace('\n', "\r\n"),
        TABLE.replace(',', "\t").replace('\n', "\r"),
        TABLE.replace(',', " | "),
        TABLE.replace(",7,30", ", \"7.0\",3.0E+1").replace(",,", ",NULL,"),
        TABLE.replace('\n', ",,\n,,,,,,,\n\n"),
        TABLE.replace("client,op,key,value,start,end", "Thread ID,Operation,KEY,Value,call_time,ReturnTime"),
        TABLE.replace("1,get,b", "# later\nclient,op,key,value,start,end\n1,get,b"),
        TABLE.trim_end().to_owned(),
        format!("\u{feff}sep=,\n{TABLE}"),
        format!(";;;\n\"Run 3, with \"\"jepsen.core\"\"\"\n\n{TABLE}"),
        format!("[draft] start, end\n{TABLE}"),
    ];
    for variant in variants {
        let utf16: Vec<u8> = format!("\u{feff}{variant}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        for history in [read(&variant), read(utf16)] {
            assert_eq!(operations(&history), OPERATIONS, "{variant}");
            assert_eq!(history.warnings(), [""; 0], "{variant}");
        }
    }
}

#[test]
fn a_cell_may_hold_separators_line_ends_and_a_pair() {
    let history = read(OTHER_SHAPES[0]);
    assert_eq!(
        operations(&history),
        [
            "x: 0 write 1 Ok 1500000..4000000",
            "x: 1 read 1 Ok 4000000..4000000",
            "y: 1 cas nil é; Unknown 4000000.."
        ]
    );
    let last = history.key(1).operation(0);
    assert_eq!((last.error(), last.position()), (Some("too\nslow"), Position::Line(6)));
    assert_eq!(read(TABLE.replace('7', "007")).key(0).operation(0).value(), Value::Text("007"));
}

#[test]
fn a_time_may_be_grouped_in_thousands() {
    for end in ["1,234,000", "1,234,000.00", "1 234 000", "1\u{a0}234\u{a0}000,0"] {
        assert_eq!(
            operations(&read(format!("op;value;start;end\nset;1;5;{end}"))),
            ["nil: 1 write 1 Ok 5..1234000"]
        );
    }
    assert_refused("op;value;start;end\nset;1;5;12,34,000", 2, "the end `12,34,000` is not");
}

#[test]
fn a_table_that_could_be_misread_is_refused() {
    let rows = [
        ("0,get,a,70,80\n", "the header has 6 columns, and this row has 5"),
        ("0,set,a,1,000,70,80\n", "this row has 7"),
        ("0,set,a,,70,80\n", "the write has no value"),
        ("0,set,a,8,\"1,250\",2000\n", "the start `1,250` is not"),
        ("0,set,a,8,1.79787E+12,1.79787E+12\n", "a spreadsheet has rounded"),
        ("0,set,a,8,80,70\n", "ends before it starts"),
        ("0,set,a,8,15,25\n", "client 0 has two operations in flight: the one from line 2"),
        (",set,a,8,70,80\n", "no client, though others have one"),
        ("0,set,,8,70,80\n", "no key, though others have one"),
        ("0,set,a,\"8,70,80\n\n", "never ends"),
    ];
    for (row, cause) in rows {
        assert_refused(format!("{TABLE}{row}"), 5, cause);
    }
    assert_refused(TABLE.replace("end", "until"), 1, "no column for the end. Fields found: client, op, key");
    assert!(read(format!("{TABLE}0,set,a")).warnings()[0].starts_with("line 5: the last line is incomplete"));
}

#[test]
fn the_usual_names_and_shapes_mean_the_same() {
    let cases = [
        ("'op':'PUT','value':1,'result':'ok'", "write 1 Ok"),
        ("'type':'ok','f':'write','process':1,'value':1", "write 1 Ok"),
        ("'type':'set','input':1,'output':1,'error':''", "write 1 Ok"),
        ("'op':'set','value':1,'status':'FAIL'", "write 1 Fail"),
        ("'op':'set','value':1,'error':'reset'", "write 1 Unknown"),
        ("'input':{'op':'put','value':1},'output':{'unknown':true,'value':''}", "write 1 Unknown"),
        ("'op':'del','result':0,'status':''", "write nil Ok"),
        ("'op':'del','result':false", "write nil Unknown"),
        ("'op':'get','status':'fail','error':'key not found'", "read nil Ok"),
        ("'op':'get','value':null,'result':1", "read 1 Ok"),
        ("'op':'get','value':1,'result':'ok'", "read 1 Ok"),
        ("'op':'get','output':true", "read true Ok"),
        ("'input':{'op':'get','value':''},'output':{'value':1,'err':'OK'}", "read 1 Ok"),
        ("'input':{'op':'get'},'output':{'value':0,'exists':false}", "read nil Ok"),
        ("'input':{'op':'get','value':''},'output':{}", "read nil Ok"),
        ("'op':'get','value':0,'read_value':1", "read 1 Ok"),
        ("'op':'get','status':'not_found'", "read nil Ok"),
        ("'op':'get','status':'timeout'", "read nil Unknown"),
        ("'op':'cas','value':[1,2]", "cas 1 2 Ok"),
        ("'op':'cas','from':1,'to':2,'output':false", "cas 1 2 Fail"),
        ("'op':'cas','expected':null,'value':2,'ok':false,'error':'slow'", "cas nil 2 Unknown"),
    ];
    for (fields, expected) in cases {
        assert_eq!(operations(&read(record(fields))), [format!("nil: 1 {expected} 1..2")], "{fields}");
    }
    assert_eq!(operations(&read("{:op :set :value 1 :call 1 :return 2}")), ["nil: 1 write 1 Ok 1..2"]);
}

#[test]
fn a_compare_and_set_that_ends_in_an_error_may_have_taken_effect() {
    let cases = [
        ("'success':false,'status':'error'", Outcome::Unknown),
        ("'result':false,'status':'error'", Outcome::Unknown),
        ("'success':false,'result':'error'", Outcome::Unknown),
        ("'success':false,'status':'ok'", Outcome::Fail),
        ("'success':false,'result':false", Outcome::Fail),
    ];
    for (fields, outcome) in cases {
        let history = read(record(&format!("'op':'cas','value':[1,2],{fields}")));
        let operation = history.key(0).operation(0);
        assert_eq!(
            (operation.outcome(), operation.is_mismatch()),
            (outcome, outcome == Outcome::Fail),
            "{fields}"
        );
    }
}

#[test]
fn a_final_read_that_finds_no_key_is_a_read_of_nil() {
    let history = read(record("'op':'set','value':0") + &record("'op':'final_read','value':0,'found':false"));
    assert_eq!(history.key(0).final_reads().next().unwrap().value(), Value::Nil);
}

#[test]
fn an_operation_with_no_end_is_unknown() {
    for end in ["", ",\"end\":null", ",\"end\":-1", ",\"end\":9223372036854775807"] {
        let text =
            format!("{}{{\"op\":\"set\",\"value\":2,\"start\":3{end}}}", record("'op':'set','value':1"));
        assert_eq!(operations(&read(text))[1], "nil: 2 write 2 Unknown 3..");
    }
    assert_refused(r#"{"op":"set","value":2,"start":3,"until":4}"#, 1, "found but not known: until");
}

#[test]
fn what_a_record_leaves_open_is_said() {
    let history = read(record("'op':'set','value':1,'path':'/a','status':'error'"));
    assert!(history.warnings()[0].starts_with("line 1: the outcome does not say"));
    assert_eq!(history.warnings()[1], "these fields were ignored: path");
}

#[test]
fn an_ambiguous_record_is_refused() {
    let cases = [
        ("'op':'get','return':5", "`end` and `return` could mean the same"),
        (
            "'op':'get','value':1,'client':1,'thread':2",
            "Fields found: start, end, op, value, client, thread.",
        ),
        ("'op':'get','result':'ok'", "could be the value read or the outcome"),
        ("'op':'get','value':1,'result':2", "could mean the same"),
        ("'input':{'op':1,'value':2}", "`--field read=0 --field write=1`"),
        ("'op':'set','value':1,'status':7", "none of ok, fail and info"),
        ("'op':'cas','value':2", "a cas needs"),
        ("'op':'append','value':2", "Porcupine"),
        ("'op':'txn','value':[]", "Elle"),
        ("'value':2", "no op. Fields found: start, end, value. Fields needed: op,"),
    ];
    for (fields, cause) in cases {
        assert_refused(record(fields), 1, cause);
    }
}

#[test]
fn faults_may_stand_among_operations() {
    assert_eq!(read(OTHER_SHAPES[1]).nemesis()[0].time, 2);
}

#[test]
fn a_report_of_etcds_robustness_tests_is_refused_by_name() {
    assert_refused(record("'Input':{'Type':'range','Range':{'Start':'a'}}"), 1, "etcd's robustness tests");
}
