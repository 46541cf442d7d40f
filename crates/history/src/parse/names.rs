//! The names that people give to the fields of an event or an operation, in any format.

use crate::TimeUnit;

/// What a field is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Process,
    Function,
    /// The function or, beside one, the outcome.
    Type,
    Key,
    /// What was written or read.
    Value,
    /// What was written, or a map of the request's fields.
    Input,
    /// What was read, how the operation ended, or a map of the response's fields.
    Output,
    /// What was read, whatever the other fields say.
    Returned,
    Expected,
    New,
    /// When an event happened.
    Time,
    Start,
    End,
    Duration,
    Status,
    /// The next four are true or false.
    Succeeded,
    /// Whether a compare-and-set did. It says nothing of any other operation.
    Swapped,
    TimedOut,
    Found,
    Node,
    Error,
    /// The list of all events or operations, in a map around it.
    History,
    /// It is known to change nothing.
    Unused,
}

impl Role {
    pub(super) const COUNT: usize = Self::Unused as usize + 1;

    pub(super) fn of(name: &[u8]) -> Option<Self> {
        Some(match Folded::new(name)?.as_str() {
            "process" | "processid" | "proc" | "pid" | "client" | "clientid" | "thread" | "threadid"
            | "worker" | "workerid" | "session" | "sessionid" => Self::Process,
            "f" | "function" | "op" | "operation" | "optype" | "operationtype" | "opname" | "action"
            | "method" | "command" | "cmd" => Self::Function,
            "type" | "kind" => Self::Type,
            "key" | "k" | "register" => Self::Key,
            "value" | "val" | "v" => Self::Value,
            "input" | "request" | "arg" | "args" | "argument" | "writevalue" => Self::Input,
            "output" | "response" | "result" | "reply" | "returnvalue" => Self::Output,
            "readvalue" | "actual" | "observed" => Self::Returned,
            "expected" | "expect" | "expectedvalue" | "old" | "oldvalue" | "from" => Self::Expected,
            "new" | "newvalue" | "to" => Self::New,
            "status" | "outcome" => Self::Status,
            "ok" | "success" | "succeeded" | "committed" | "acquired" | "granted" => Self::Succeeded,
            "swapped" | "casok" => Self::Swapped,
            "unknown" | "timeout" | "timedout" => Self::TimedOut,
            "found" | "exists" => Self::Found,
            "node" | "server" => Self::Node,
            "error" | "err" => Self::Error,
            "history" | "events" | "operations" | "ops" => Self::History,
            "ignore" | "index" | "opid" | "seq" | "requestid" | "traceid" | "attempt" | "attempts"
            | "retries" | "revision" | "version" => Self::Unused,
            _ => return time(name).map(|(role, _)| role),
        })
    }
}

/// The unit in a name such as `start_ms` or `End (s)`.
pub(super) fn unit_in(name: &[u8]) -> Option<TimeUnit> {
    time(name)?.1
}

/// `word` is [`Folded`].
pub(super) fn unit_named(word: &str) -> Option<TimeUnit> {
    match word {
        "ns" | "nanos" | "nanoseconds" | "nano" => Some(TimeUnit::Nanoseconds),
        "us" | "µs" | "μs" | "micros" | "microseconds" => Some(TimeUnit::Microseconds),
        "ms" | "millis" | "milliseconds" => Some(TimeUnit::Milliseconds),
        "s" | "sec" | "secs" | "seconds" => Some(TimeUnit::Seconds),
        _ => None,
    }
}

/// A time's name is an edge, a word for time or both, in either order, and perhaps a unit.
fn time(name: &[u8]) -> Option<(Role, Option<TimeUnit>)> {
    const STARTS: &[&str] = &["start", "started", "begin", "call", "invoke", "invoked", "invocation"];
    const ENDS: &[&str] = &[
        "end",
        "ended",
        "finish",
        "finished",
        "stop",
        "return",
        "returned",
        "ret",
        "complete",
        "completed",
        "completion",
        "response",
    ];
    const DURATIONS: &[&str] = &["duration", "latency", "elapsed", "took"];
    const TIME: &[&str] = &["", "timestamp", "time", "ts", "at", "t"];

    let folded = Folded::new(name)?;
    let folded = folded.as_str();
    // `calls` is not in seconds.
    let last_word = name.rsplit(|byte| !byte.is_ascii_alphanumeric()).find(|word| !word.is_empty())?;
    let unit = |rest: &str| match rest {
        "" => Some(None),
        "s" if last_word.len() > 1 => None,
        unit => unit_named(unit).map(Some),
    };
    let edges =
        [(Role::Start, STARTS), (Role::End, ENDS), (Role::Duration, DURATIONS), (Role::Time, &TIME[1..])];
    let edges = edges.into_iter().flat_map(|(role, words)| words.iter().map(move |word| (role, word)));
    TIME.iter().filter_map(|word| folded.strip_prefix(word)).find_map(|name| {
        edges.clone().find_map(|(role, edge)| {
            let rest = name.strip_prefix(edge)?;
            TIME.iter().find_map(|word| unit(rest.strip_prefix(word)?)).map(|unit| (role, unit))
        })
    })
}

/// A short word in lower case without spaces or punctuation, so that `Client ID` is `client_id`.
pub(super) struct Folded {
    bytes: [u8; 32],
    length: usize,
}

impl Folded {
    pub(super) fn new(word: &[u8]) -> Option<Self> {
        let mut folded = Self { bytes: [0; 32], length: 0 };
        for character in str::from_utf8(word).ok()?.chars().filter(|character| character.is_alphanumeric()) {
            let end = folded.length + character.len_utf8();
            character.to_ascii_lowercase().encode_utf8(folded.bytes.get_mut(folded.length..end)?);
            folded.length = end;
        }
        Some(folded)
    }

    pub(super) fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.length]).unwrap_or_default()
    }
}
