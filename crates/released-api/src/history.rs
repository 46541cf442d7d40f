//! The API of `disorder-history` 0.1.0.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::Read;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::str::FromStr;

use disorder_history::{
    Clock, Event, EventKind, FaultEdge, FaultEvent, Format, Function, History, NemesisEvent, Operation,
    OperationKind, Outcome, Position, ReadError, ReadOptions, Register, UnknownFormat, Value, escape, read,
    read_path,
};
use serde::Serialize;

fn clock() {
    implements!(Clock: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Clock: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn clock_variants(whole: Clock) -> Clock {
    match whole {
        Clock::Nanoseconds => Clock::Nanoseconds,
        Clock::EventOrder => Clock::EventOrder,
    }
}

const _: () = assert!(Clock::Nanoseconds as u8 == 0 && Clock::EventOrder as u8 == 1);

fn event<'a>() {
    implements!(Event<'static>: Clone + Copy + Debug);
    implements!(Event<'static>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&Event<'a>, &mut Vec<u8>, u64) = Event::append_to;
}

fn event_fields<'a>(whole: Event<'a>) -> Event<'a> {
    let Event { kind, function, process, key, value, node, error } = whole;
    let _: EventKind = kind;
    let _: Function = function;
    let _: u64 = process;
    let _: &'a str = key;
    let _: Option<i64> = value;
    let _: Option<&'a str> = node;
    let _: Option<&'a str> = error;
    Event { kind, function, process, key, value, node, error }
}

fn event_kind() {
    implements!(EventKind: Clone + Copy + Debug + PartialEq + Eq);
    implements!(EventKind: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn event_kind_variants(whole: EventKind) -> EventKind {
    match whole {
        EventKind::Invoke => EventKind::Invoke,
        EventKind::Ok => EventKind::Ok,
        EventKind::Fail => EventKind::Fail,
        EventKind::Info => EventKind::Info,
    }
}

const _: () = assert!(
    EventKind::Invoke as u8 == 0
        && EventKind::Ok as u8 == 1
        && EventKind::Fail as u8 == 2
        && EventKind::Info as u8 == 3
);

fn fault_edge() {
    implements!(FaultEdge: Clone + Copy + Debug + PartialEq + Eq);
    implements!(FaultEdge: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn fault_edge_variants(whole: FaultEdge) -> FaultEdge {
    match whole {
        FaultEdge::Start => FaultEdge::Start,
        FaultEdge::Stop => FaultEdge::Stop,
    }
}

const _: () = assert!(FaultEdge::Start as u8 == 0 && FaultEdge::Stop as u8 == 1);

fn fault_event<'a>() {
    implements!(FaultEvent<'static>: Clone + Copy + Debug);
    implements!(FaultEvent<'static>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&FaultEvent<'a>, &mut Vec<u8>, u64) = FaultEvent::append_to;
}

fn fault_event_fields<'a>(whole: FaultEvent<'a>) -> FaultEvent<'a> {
    let FaultEvent { edge, id, kind, description } = whole;
    let _: FaultEdge = edge;
    let _: u64 = id;
    let _: &'a str = kind;
    let _: &'a str = description;
    FaultEvent { edge, id, kind, description }
}

fn format() {
    implements!(Format: Clone + Copy + Debug + PartialEq + Eq + Display + FromStr<Err = UnknownFormat>);
    implements!(Format: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    const _: &[Format] = Format::ALL;
    let _: fn(Format) -> &'static str = Format::name;
}

fn format_variants(whole: Format) -> Format {
    match whole {
        Format::JsonLines => Format::JsonLines,
        Format::JsonArray => Format::JsonArray,
        Format::Edn => Format::Edn,
        Format::Text => Format::Text,
        Format::Log => Format::Log,
        later => later,
    }
}

fn function() {
    implements!(Function: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Function: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn function_variants(whole: Function) -> Function {
    match whole {
        Function::Read => Function::Read,
        Function::Write => Function::Write,
        Function::FinalRead => Function::FinalRead,
        later => later,
    }
}

fn history() {
    implements!(History: Clone + Debug);
    implements!(History: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&History) -> &str = History::name;
    let _: fn(&History) -> Clock = History::clock;
    let _: fn(&History) -> Value<'_> = History::initial;
    let _: fn(&History, usize) -> Register<'_> = History::register;
    let _: fn(&History) -> usize = History::operation_count;
    let _: fn(&History) -> &[NemesisEvent] = History::nemesis;
    let _: fn(&History) -> &[String] = History::warnings;
}

fn history_registers(this: &History) -> impl ExactSizeIterator<Item = Register<'_>> + Clone + Send + Sync {
    History::registers(this)
}

fn nemesis_event() {
    implements!(NemesisEvent: Clone + Debug + Default + PartialEq + Eq);
    implements!(NemesisEvent: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn nemesis_event_fields(whole: NemesisEvent) {
    let NemesisEvent { time, function, id, fault, description, .. } = whole;
    let _: u64 = time;
    let _: String = function;
    let _: Option<u64> = id;
    let _: Option<String> = fault;
    let _: Option<String> = description;
}

fn operation<'h>() {
    implements!(Operation<'static>: Clone + Copy + Debug);
    implements!(Operation<'static>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Operation<'h>) -> OperationKind = Operation::kind;
    let _: fn(Operation<'h>) -> Outcome = Operation::outcome;
    let _: fn(Operation<'h>) -> u64 = Operation::start;
    let _: fn(Operation<'h>) -> Option<u64> = Operation::finish;
    let _: fn(Operation<'h>) -> Value<'h> = Operation::value;
    let _: fn(Operation<'h>) -> Option<u64> = Operation::value_id;
    let _: fn(Operation<'h>) -> Value<'h> = Operation::expected;
    let _: fn(Operation<'h>) -> Option<u64> = Operation::expected_id;
    let _: fn(Operation<'h>) -> Value<'h> = Operation::process;
    let _: fn(Operation<'h>) -> Option<&'h str> = Operation::node;
    let _: fn(Operation<'h>) -> Option<&'h str> = Operation::error;
    let _: fn(Operation<'h>) -> Position = Operation::position;
}

fn operation_kind() {
    implements!(OperationKind: Clone + Copy + Debug + PartialEq + Eq);
    implements!(OperationKind: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn operation_kind_variants(whole: OperationKind) -> OperationKind {
    match whole {
        OperationKind::Read => OperationKind::Read,
        OperationKind::Write => OperationKind::Write,
        OperationKind::CompareAndSet => OperationKind::CompareAndSet,
        later => later,
    }
}

fn outcome() {
    implements!(Outcome: Clone + Copy + Debug + PartialEq + Eq);
    implements!(Outcome: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn outcome_variants(whole: Outcome) -> Outcome {
    match whole {
        Outcome::Ok => Outcome::Ok,
        Outcome::Fail => Outcome::Fail,
        Outcome::Unknown => Outcome::Unknown,
    }
}

const _: () = assert!(Outcome::Ok as u8 == 0 && Outcome::Fail as u8 == 1 && Outcome::Unknown as u8 == 2);

fn position() {
    implements!(Position: Clone + Copy + Debug + PartialEq + Eq + Display);
    implements!(Position: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn position_variants(whole: Position) -> Position {
    match whole {
        Position::Line(inner) => {
            let _: u64 = inner;
            Position::Line(inner)
        }
        Position::Event(inner) => {
            let _: u64 = inner;
            Position::Event(inner)
        }
        later => later,
    }
}

fn read_error() {
    implements!(ReadError: Clone + Debug + PartialEq + Eq + Display + std::error::Error);
    implements!(ReadError: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(&ReadError) -> Option<u64> = ReadError::line;
}

fn read_options() {
    implements!(ReadOptions: Clone + Debug + Default);
    implements!(ReadOptions: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(ReadOptions, Format) -> ReadOptions = ReadOptions::with_format;
    let _: fn(ReadOptions, &str) -> ReadOptions = ReadOptions::with_initial;
}

fn register<'h>() {
    implements!(Register<'static>: Clone + Copy + Debug);
    implements!(Register<'static>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    let _: fn(Register<'h>) -> Value<'h> = Register::key;
    let _: fn(Register<'h>, usize) -> Operation<'h> = Register::operation;
}

fn register_operations<'h>(
    this: Register<'h>,
) -> impl ExactSizeIterator<Item = Operation<'h>> + DoubleEndedIterator + Clone + Send + Sync {
    Register::operations(this)
}

fn register_final_reads<'h>(
    this: Register<'h>,
) -> impl ExactSizeIterator<Item = Operation<'h>> + DoubleEndedIterator + Clone + Send + Sync {
    Register::final_reads(this)
}

fn unknown_format() {
    implements!(UnknownFormat: Clone + Debug + PartialEq + Eq + std::error::Error + Display);
    implements!(UnknownFormat: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn value() {
    implements!(Value<'static>: Clone + Copy + Debug + PartialEq + Eq + Hash + Display + Serialize + Ord);
    implements!(Value<'static>: PartialOrd);
    implements!(Value<'static>: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
}

fn value_variants<'a>(whole: Value<'a>) -> Value<'a> {
    match whole {
        Value::Nil => Value::Nil,
        Value::Integer(inner) => {
            let _: i64 = inner;
            Value::Integer(inner)
        }
        Value::Text(inner) => {
            let _: &'a str = inner;
            Value::Text(inner)
        }
    }
}

fn functions() {
    let _: fn(&str) -> Cow<'_, str> = escape;
    let _: fn(&Path, &ReadOptions) -> Result<History, ReadError> = read_path;
}

fn call_read(input: impl Read, name: &str, options: &ReadOptions) -> Result<History, ReadError> {
    read(input, name, options)
}
