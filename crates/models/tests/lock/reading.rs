//! The forms in which a history of locks comes.

use crate::events::{MS, assert_refused, kinds, summary_of};

/// Process 1 is granted the lock 1.5 s after process 0 asked for it, and keeps it for long.
fn two_grants(start: u64, second: u64, ttl: &str) -> String {
    let times = [0, 1, 14, 15, 90, 91].map(|tenths| start + tenths * second / 10);
    let events =
        [("invoke", "acquire", 0), ("ok", "acquire", 0), ("invoke", "acquire", 1), ("ok", "acquire", 1)];
    let events = events.into_iter().chain([("invoke", "release", 1), ("ok", "release", 1)]).zip(times);
    let line = |((kind, f, process), time)| {
        let ttl = if (kind, f) == ("invoke", "acquire") { format!(",{ttl}") } else { String::new() };
        format!(r#"{{"type":"{kind}","f":"{f}","process":{process},"time":{time}{ttl}}}"#) + "\n"
    };
    events.map(line).collect()
}

#[test]
fn a_ttl_is_in_the_unit_of_the_times_unless_it_has_its_own() {
    let (nanoseconds, since_1970) = (1000 * MS, 1_800_000_000_000);
    for (history, aliases) in [
        (two_grants(0, nanoseconds, r#""ttl":2000000000"#), &[][..]),
        (two_grants(since_1970, 1000, r#""ttl":"2s""#), &[]),
        (two_grants(since_1970, 1000, r#""lease_seconds":2"#), &[]),
        (two_grants(0, nanoseconds, r#""expires_in":2000000000"#), &["ttl=expires_in"]),
        (two_grants(since_1970, 1000, r#""ttl":2000"#), &[]),
        (
            "client,op,start_ms,end_ms,ttl_s\n0,lock,0,100,2\n1,lock,1400,1500,2\n1,unlock,9000,9100,\n"
                .into(),
            &[],
        ),
    ] {
        let summary = summary_of(&history, aliases);
        assert_eq!(
            (&*summary.model, summary.figures.get("overlap_ns")),
            ("lock", Some(500 * MS)),
            "{history}"
        );
        assert!(summary.notes.iter().all(|note| !note.contains("ignored")), "{:?}", summary.notes);
    }
}

#[test]
fn jepsens_independent_keys_are_locks_of_their_own() {
    let grant = |process, key| {
        ["invoke", "ok"]
            .map(|kind| format!("{{:type :{kind}, :f :acquire, :value [{key} nil], :process {process}}}\n"))
            .concat()
    };
    assert_eq!(kinds(&summary_of(&(grant(0, 1) + &grant(1, 2)), &[])), []);
    assert_eq!(kinds(&summary_of(&(grant(0, 1) + &grant(1, 1)), &[])), [("two_holders", 1)]);
}

#[test]
fn what_could_be_misjudged_is_refused() {
    let acquire = |given: &str, returned: &str| {
        format!(
            "{{:type :invoke, :f :acquire, :process 0, {given}}}\n{{:type :ok, :f :acquire, :process 0, {returned}}}\n"
        )
    };
    assert_refused(&acquire(":ttl 5", ""), "no usable times");
    assert_refused(&two_grants(0, 1000, r#""ttl_ms":2000"#), "state theirs with --time-unit");
    assert_refused(&(acquire("", "") + &acquire(":lease 100", "")), "`--field ttl=lease`");
    assert_refused(&acquire(":ttl -1", ""), "is not a length of time above 0");
    assert_refused(&(acquire("", "") + &acquire(":value :a", "")), "`--field key=value`");
    assert_refused(&acquire("", ":value false"), "a fencing token is a whole number");
    assert_refused(&acquire("", ":value 1").repeat(10), "every acquire returned 0 or 1");
    assert_refused(&(acquire("", "") + "{:type :invoke, :f :read, :process 0}\n"), "a lock has no reads");
    assert_refused("client,op,start_ms,end_ms,ttl\n0,lock,0,100,2\n", "it has no unit");
}

#[test]
fn a_token_or_a_refusal_may_have_a_field_of_its_own() {
    let acquire = |process, result| {
        format!(
            "{{:type :invoke, :f :lock, :process {process}}}\n{{:type :ok, :f :lock, :process {process}, {result}}}\n"
        )
    };
    let first = acquire(0, ":token 9, :acquired true");
    assert_eq!(
        kinds(&summary_of(&(first.clone() + &acquire(1, ":token 3")), &[])),
        [("token_went_back", 1), ("two_holders", 1)]
    );
    assert_eq!(kinds(&summary_of(&(first + &acquire(1, ":acquired false")), &[])), []);
}
