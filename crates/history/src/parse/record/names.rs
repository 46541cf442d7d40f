//! The names that people give to the fields of an operation.

use crate::TimeUnit;

/// What a field of a record is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::parse) enum Role {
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
    /// The value inside a map of the response's fields.
    Returned,
    Expected,
    New,
    Start,
    End,
    Status,
    /// The next three are true or false.
    Succeeded,
    TimedOut,
    Found,
    Node,
    Error,
    /// It numbers the records, which changes nothing.
    Serial,
}

impl Role {
    pub(super) const COUNT: usize = Self::Serial as usize + 1;

    pub(in crate::parse) fn of(name: &[u8]) -> Option<Self> {
        Some(match Folded::new(name)?.as_str() {
            "process" | "processid" | "proc" | "pid" | "client" | "clientid" | "thread" | "threadid"
            | "worker" | "workerid" | "session" | "sessionid" => Self::Process,
            "f" | "function" | "op" | "operation" | "optype" | "operationtype" | "opname" | "action"
            | "method" | "command" | "cmd" => Self::Function,
            "type" | "kind" => Self::Type,
            "key" | "k" | "register" => Self::Key,
            "value" | "val" | "v" => Self::Value,
            "input" | "request" | "arg" | "args" | "argument" | "writevalue" => Self::Input,
            "output" | "response" | "result" | "reply" | "returnvalue" | "readvalue" => Self::Output,
            "expected" | "expect" | "expectedvalue" | "old" | "oldvalue" | "from" => Self::Expected,
            "new" | "newvalue" | "to" => Self::New,
            "status" | "outcome" => Self::Status,
            "ok" | "success" | "succeeded" => Self::Succeeded,
            "unknown" | "timeout" | "timedout" => Self::TimedOut,
            "found" | "exists" => Self::Found,
            "node" | "server" => Self::Node,
            "error" | "err" => Self::Error,
            "index" | "opid" | "seq" => Self::Serial,
            _ => return time(name).map(|(role, _)| role),
        })
    }
}

/// The unit in a name such as `start_ms` or `End (s)`.
pub(super) fn unit_in(name: &[u8]) -> Option<TimeUnit> {
    time(name)?.1
}

/// A time's name is an edge, perhaps a word for time before or after it, and perhaps a unit.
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
    const TIME: [&str; 6] = ["", "timestamp", "time", "ts", "at", "t"];

    let folded = Folded::new(name)?;
    let folded = folded.as_str();
    // `calls` is not in seconds.
    let last_word = name.rsplit(|byte| !byte.is_ascii_alphanumeric()).find(|word| !word.is_empty())?;
    let unit = |rest: &str| match rest {
        "" => Some(None),
        "ns" | "nanos" | "nanoseconds" => Some(Some(TimeUnit::Nanoseconds)),
        "us" | "µs" | "μs" | "micros" | "microseconds" => Some(Some(TimeUnit::Microseconds)),
        "ms" | "millis" | "milliseconds" => Some(Some(TimeUnit::Milliseconds)),
        "sec" | "secs" | "seconds" => Some(Some(TimeUnit::Seconds)),
        "s" if last_word.len() == 1 => Some(Some(TimeUnit::Seconds)),
        _ => None,
    };
    let edges =
        STARTS.iter().map(|edge| (Role::Start, edge)).chain(ENDS.iter().map(|edge| (Role::End, edge)));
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
