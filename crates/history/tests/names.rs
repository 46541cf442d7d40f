//! Fields under other names: those that the reader knows, those that the user names, and those that nobody has.

use crate::support::{operations, read, try_read};
use disorder_history::{Alias, ReadOptions};

const EVENTS: &str = r#"{"type":"invoke","f":"write","process":0,"key":"a","value":7,"time":10}
{"type":"ok","f":"write","process":0,"key":"a","value":7,"time":20}
{"type":"invoke","f":"read","process":1,"key":"a","value":null,"time":30}
{"type":"ok","f":"read","process":1,"key":"a","value":7,"time":40}
{"type":"invoke","f":"read","process":1,"key":"b","value":null,"time":50}
{"type":"ok","f":"read","process":1,"key":"b","value":null,"time":60}
"#;
const TABLE: &str = "client,op,key,value,start,end\n0,set,a,7,10,20\n1,get,a,7,30,40\n1,get,b,,50,60\n";
const OPERATIONS: [&str; 3] = ["a: 0 write 7 Ok 10..20", "a: 1 read 7 Ok 30..40", "b: 1 read nil Ok 50..60"];

fn with_fields(text: &str, aliases: &[&str]) -> Vec<String> {
    let options = aliases.iter().fold(ReadOptions::default(), |options, it| {
        options.with_alias(Alias::parse(it, &ReadOptions::default()).unwrap())
    });
    operations(&disorder_history::read(text.as_bytes(), "h", &options).unwrap())
}

fn refusal(text: &str) -> String {
    try_read(text).expect_err(text).to_string()
}

fn renamed(from: &str, to: &str) -> String {
    EVENTS.replace(&format!("\"{from}\":"), &format!("\"{to}\":"))
}

/// With the first read's result given in this way.
fn with_result(fields: &str) -> String {
    EVENTS.replace(r#""value":7,"time":40"#, &format!("{},\"time\":40", fields.replace('\'', "\"")))
}

fn as_edn(json: &str) -> String {
    json.replace("{\"", "{:").replace(",\"", " :").replace("\":", " ").replace("null", "nil")
}

#[test]
fn events_take_the_names_of_records_in_every_format() {
    let names = [
        ("key", "k"),
        ("process", "ClientID"),
        ("f", "op"),
        ("type", "kind"),
        ("value", "val"),
        ("time", "t_ns"),
    ];
    let results = ["'value':null,'result':7", "'output':{'value':7}", "'value':7,'result':'ok','status':200"];
    for text in names.map(|(from, to)| renamed(from, to)).into_iter().chain(results.map(with_result)) {
        assert_eq!(operations(&read(&text)), OPERATIONS, "{text}");
        assert_eq!(operations(&read(as_edn(&text))), OPERATIONS, "{text}");
    }
    let table = "Client;Type;Op;K;Value;Timestamp\n0;invoke;set;a;7;10\n0;ok;set;a;;20\n1;invoke;get;a;;30\n\
                 1;ok;get;a;7;40\n1;invoke;get;b;;50\n1;ok;get;b;NA;60\n";
    assert_eq!(operations(&read(table)), OPERATIONS);
}

#[test]
fn jepsens_own_name_wins_over_another() {
    let text = EVENTS.replace("{\"type", "{\"client\":9,\"op\":\"x\",\"ts\":1,\"type");
    assert_eq!(operations(&read(text)), OPERATIONS);
}

#[test]
fn an_event_may_tell_its_outcome_in_a_field_of_its_own() {
    let swap = |outcome: &str| {
        let invoke = r#"{"type":"invoke","f":"cas","process":0,"old":1,"new":2}"#;
        operations(&read(format!("{invoke}\n{{\"type\":\"ok\",\"f\":\"cas\",\"process\":0,{outcome}}}")))
            .concat()
    };
    assert_eq!(swap("\"success\":true"), "nil: 0 cas 1 2 Ok 1..2");
    assert_eq!(swap("\"success\":false"), "nil: 0 cas 1 2 Fail 1..2");
    assert_eq!(swap("\"status\":\"timeout\""), "nil: 0 cas 1 2 Unknown 1..2");
}

#[test]
fn a_field_that_may_hold_what_is_missing_stops_the_reading_until_it_is_named() {
    let cases = [
        (renamed("key", "obj"), "key=obj"),
        (as_edn(&renamed("key", "obj")), "key=obj"),
        (TABLE.replace("key", "obj"), "key=obj"),
        (renamed("time", "clock"), "time=clock"),
        (with_result("'value':null,'got':7"), "read_value=got"),
        (with_result("'value':0,'got':7"), "read_value=got"),
    ];
    for (text, alias) in cases {
        assert!(refusal(&text).contains(&format!("`--field {alias}`")), "{}", refusal(&text));
        assert_eq!(with_fields(&text, &[alias]), OPERATIONS, "{text}");
    }
    assert!(with_fields(&renamed("key", "obj"), &["ignore=obj"]).iter().all(|it| it.starts_with("nil:")));
}

#[test]
fn a_field_that_cannot_hold_it_is_only_noted() {
    let keyless = EVENTS.replace("\"key\":\"a\",", "").replace("\"key\":\"b\",", "");
    let numbered =
        keyless.lines().zip(0..).map(|(line, n)| line.replace('{', &format!("{{\"run\":\"x\",\"n\":{n},")));
    assert_eq!(read(String::from_iter(numbered)).warnings(), ["these fields were ignored: run, n"]);
}

#[test]
fn any_field_and_any_operation_can_be_named() {
    let table =
        TABLE.replace("op,", "code,").replace("start,end", "t0,t1").replace("set", "1").replace("get", "0");
    assert_eq!(with_fields(&table, &["op=code", "start=t0", "end=T1", "read=0", "write=1"]), OPERATIONS);

    let porcupine = r#"[{"ClientId":0,"Input":{"Op":1,"Obj":"a","X":7},"Call":10,"Output":{"X":0},"Return":20},
                        {"ClientId":1,"Input":{"Op":0,"Obj":"a","X":0},"Call":30,"Output":{"X":7},"Return":40}]"#;
    let aliases = ["read=0", "write=1", "key=Obj", "value=Input.X", "read_value=Output.X"];
    assert_eq!(with_fields(porcupine, &aliases), OPERATIONS[..2]);
    assert!(
        ["obj", "kee=obj", "key="].iter().all(|text| Alias::parse(text, &ReadOptions::default()).is_err())
    );
}

#[test]
fn a_word_for_a_missing_error_is_no_error() {
    for none in ["NA", "NaN", "\\N", "N/A", "<nil>", "None"] {
        let table = TABLE.replace("0\n", &format!("0,{none}\n")).replace("end\n", "end,error\n");
        assert_eq!(operations(&read(table)), OPERATIONS, "{none}");
    }
}

#[test]
fn a_flag_that_is_false_on_every_write_is_refused_and_on_some_is_a_failure() {
    let table =
        |flags: [&str; 2]| format!("op,value,start,end,Ok\nset,1,1,2,{}\nset,2,3,4,{}\n", flags[0], flags[1]);
    assert!(refusal(&table(["false", "false"])).contains("`--field swapped=Ok`"));
    assert_eq!(with_fields(&table(["false", "false"]), &["swapped=Ok"])[1], "nil: 2 write 2 Ok 3..4");
    assert_eq!(with_fields(&table(["true", "false"]), &[])[1], "nil: 2 write 2 Unknown 3..4");
}

#[test]
fn a_value_that_is_left_out_is_nil_unless_it_could_be_zero() {
    let text = EVENTS.replace("\"value\":null,", "");
    assert_eq!(operations(&read(&text)), OPERATIONS);
    assert!(refusal(&text.replacen(":7", ":0", 2)).contains("could have returned nil, or the 0"));
}

#[test]
fn maps_and_lists_are_values_that_are_equal_by_content() {
    let pairs = [
        (r#"{"n":1,"by":"w"}"#, r#"{"by":"w","n":1.0}"#, true),
        ("[1,2]", "[1, 2]", true),
        ("[1,2,3]", "[1,3,2]", false),
        (r#"["a,b",0.5]"#, r#"["a","b",0.5]"#, false),
    ];
    for (written, returned, are_equal) in pairs {
        let history = read(with_result(&format!("'value':{returned}")).replace(":7", &format!(":{written}")));
        let [write, read] = [0, 1].map(|index| history.key(0).operation(index).value_id());
        assert_eq!(write == read, are_equal, "{written}");
    }
    let versioned = with_result("'value':{'value':7,'version':3}");
    assert!(refusal(&versioned).contains("reads return maps or lists, and no write has one"));
    let keyed = EVENTS.replace("\"key\"", "\"value\":{\"key\"").replace(",\"time", "},\"time");
    assert_eq!(operations(&read(keyed)), OPERATIONS);
}

/// Three writes that are each read, and a last read that finds nothing and has these further fields.
fn records(ordinary: &str, last: &str) -> String {
    let record = |at: u32, op, value: &str, more: &str| {
        format!("{{'op':'{op}','key':'a','value':{value},'start':{at},'end':{}{more}}}\n", at + 1)
            .replace('\'', "\"")
    };
    let pair = |n: u32| {
        ["set", "get"].map(|op| record(10 * n + u32::from(op == "get") * 5, op, &n.to_string(), ordinary))
    };
    (1..=3).flat_map(pair).chain([record(50, "get", "null", last)]).collect()
}

#[test]
fn an_error_under_another_name_is_no_read_of_nil() {
    for (name, none, some) in [
        ("exception", "null", "'Timeout'"),
        ("errMsg", "''", "'reset'"),
        ("failed", "false", "true"),
        ("status_code", "200", "503"),
        ("rc", "0", "-1"),
        ("how", "'ok'", "'timeout'"),
    ] {
        let [none, some] = [none, some].map(|value| format!(",'{name}':{value}"));
        assert!(refusal(&records(&none, &some)).contains(&format!("--field error={name}")), "{name}");
        assert!(
            with_fields(&records(&none, &some), &[&format!("error={name}")])[6].contains("Unknown"),
            "{name}"
        );
        assert!(operations(&read(records(&none, &none)))[6].contains("read nil Ok"), "{name}");
    }
}

#[test]
fn what_clients_say_of_a_missing_key_is_a_read_of_nil() {
    let last = |ordinary, more: &str| operations(&read(records(ordinary, more))).pop().unwrap();
    for error in
        ["redis: nil", "nats: key not found", "NoNodeError", "KeyError: a", "sql: no rows in result set"]
    {
        assert!(last(",'error':[]", &format!(",'error':'{error}'")).contains("read nil Ok"), "{error}");
    }
    assert!(last(",'status':200", ",'status':404").contains("read nil Ok"));
    for doubtful in
        [",'error':'leader not found'", ",'error':'no node available'", ",'status':503", ",'error':{}"]
    {
        assert!(
            last(",'error':{'code':0,'message':''}", doubtful).contains("read nil Unknown"),
            "{doubtful}"
        );
    }
}

#[test]
fn fields_that_contradict_each_other_give_no_success() {
    assert!(refusal(&records("", ",'status':'ok','error':'timeout'")).contains("said to have succeeded"));
    assert_eq!(
        operations(&read(with_result("'value':null,'success':false")))[1],
        "a: 1 read nil Unknown 30..40"
    );
}

#[test]
fn a_key_inside_a_list_or_a_map_is_not_overlooked() {
    let table = |row: &dyn Fn(&str, u32) -> String| -> String {
        let line =
            |(at, key): (u32, &str)| format!("{{'op':'set','start':{at},'end':{at},{}}}\n", row(key, at));
        (1..).zip(["a", "b", "a"]).map(line).collect::<String>().replace('\'', "\"")
    };
    assert!(
        refusal(&table(&|key, at| format!("'value':{at},'keys':['{key}']"))).contains("--field key=keys")
    );
    assert!(
        refusal(&table(&|key, at| format!("'args':['{key}',{at}]"))).contains("give each operation a `key`")
    );
    assert!(
        refusal(&table(&|key, at| format!("'value':{{'{key}':{at}}}")))
            .contains("give each operation a `key`")
    );
}

#[test]
fn values_that_are_read_in_another_form_than_they_were_written_are_refused() {
    let table = |decorated: u32| -> String {
        let rows = (1..=4).map(|n| {
            let seen = if n <= decorated { format!("Some({n})") } else { n.to_string() };
            format!("set,{n},{n}0,{n}1\nget,{seen},{n}2,{n}3\n")
        });
        std::iter::once("op,value,start,end\n".to_owned()).chain(rows).collect()
    };
    assert!(refusal(&table(4)).contains("Record both in the same form"));
    assert_eq!(operations(&read(table(3))).len(), 8);
}

#[test]
fn a_duration_needs_a_unit_where_it_may_have_another_than_the_start() {
    let table = |first: u64, step: u64, duration: u64| {
        format!("op,value,start,latency\nset,1,{first},{duration}\nget,1,{},{duration}\n", first + step)
    };
    for doubtful in [table(1_772_366_400_000, 20, 10), table(0, 20_000_000, 10), table(0, 20, 10_000)] {
        assert!(refusal(&doubtful).contains("--field duration_ms=NAME"), "{doubtful}");
    }
    assert!(operations(&read(table(0, 20, 10)))[1].ends_with("20..30"));
}
