//! The formats whose events or operations are maps: JSON Lines, a JSON array and EDN.

use super::cursor::{Cursor, Parse};
use super::datum::{Datum, Members};
use super::fields::Fields;
use super::names::Role;
use super::record::{self, Member};
use super::{
    Aliases, BYTE_ORDER_MARK, Grammar, Item, Parsed, Syntax, edn, event, json, own_form, too_long, wrapper,
};
use crate::{EventKind, Format, limits};

/// What one map of a file stands for.
pub(super) trait Entry<'a>: Members<'a> + Default {
    fn interpret(self, grammar: &Grammar, parsed: &mut Parsed) -> Parse<Item>;

    /// Takes any lines at `parsed.consumed` that have a quicker way.
    fn shortcut(_format: Format, _block: &[u8], _parsed: &mut Parsed) {}
}

impl<'a> Members<'a> for Fields<'a> {
    #[inline(always)]
    fn set(&mut self, name: &[u8], datum: Datum<'a>, source: &'a [u8]) {
        Fields::set(self, name, datum, source);
    }
}

impl<'a> Entry<'a> for Fields<'a> {
    #[inline(always)]
    fn interpret(self, _: &Grammar, parsed: &mut Parsed) -> Parse<Item> {
        event::interpret(&self, parsed)
    }

    #[inline(always)]
    fn shortcut(format: Format, block: &[u8], parsed: &mut Parsed) {
        if format == Format::JsonLines && parsed.vocabulary.is_none() {
            own_form::lines(block, parsed);
        }
    }
}

/// A map with all its fields, whatever their names.
#[derive(Default)]
pub(super) struct Record<'a>(Vec<(Vec<u8>, Datum<'a>, &'a [u8])>);

impl<'a> Record<'a> {
    fn renamed(mut self, aliases: &Aliases) -> Self {
        for (name, datum, _) in self.0.iter_mut().filter(|_| !aliases.is_empty()) {
            let ours = aliases.field(b"", name).to_vec();
            aliases.translate(name, &ours, datum);
            *name = ours;
        }
        self
    }

    fn as_event(&self) -> Fields<'a> {
        let mut fields = Fields::default();
        self.0.iter().for_each(|(name, datum, source)| fields.set(name, datum.clone(), source));
        fields
    }

    fn is_fault(&self) -> bool {
        self.0
            .iter()
            .any(|(name, datum, _)| event::is_nemesis(datum) && Role::of(name) == Some(Role::Process))
    }

    fn is_event(&self) -> bool {
        let roles = || self.0.iter().map(|(name, datum, _)| (Role::of(name), datum));
        let has = |wanted| roles().any(|(role, _)| role == Some(wanted));
        let is_type = |role| matches!(role, Some(Role::Type | Role::Status));
        let is_invocation =
            roles().any(|(role, datum)| is_type(role) && event::kind(datum) == Some(EventKind::Invoke));
        is_invocation
            || ([Role::Process, Role::Type, Role::Function].into_iter().all(has) && !has(Role::Start))
    }
}

impl<'a> Members<'a> for Record<'a> {
    fn set(&mut self, name: &[u8], datum: Datum<'a>, source: &'a [u8]) {
        self.0.push((name.to_vec(), datum, source));
    }
}

impl<'a> Entry<'a> for Record<'a> {
    fn interpret(self, grammar: &Grammar, parsed: &mut Parsed) -> Parse<Item> {
        let record = self.renamed(&grammar.aliases);
        if matches!(grammar.syntax, Syntax::Events(_)) || record.is_fault() {
            return event::interpret(&record.as_event(), parsed);
        }
        let members: Vec<Member> = record.0.iter().map(|(name, datum, _)| Member::new(name, datum)).collect();
        record::interpret(&members, parsed)
    }
}

/// What the start of a file shows of its maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Maps {
    Events,
    Operations,
    /// It ends before the first map about a client does.
    Unseen,
    Malformed,
}

pub(crate) fn first_map(format: Format, head: &[u8], aliases: &Aliases) -> Maps {
    let mut cursor = Cursor::new(head);
    loop {
        skip_separators(&mut cursor);
        let mut record = Record::default();
        let form = next_form(format, &mut cursor, &mut record, false);
        let record = record.renamed(aliases);
        match form {
            Ok(Form::Entry) if record.is_fault() => {}
            Ok(Form::Entry) => return if record.is_event() { Maps::Events } else { Maps::Operations },
            _ if cursor.at_end() => return Maps::Unseen,
            Err(_) => return Maps::Malformed,
            Ok(Form::Bracket(_) | Form::Filler) => {}
        }
    }
}

pub(super) fn parse<'a, E: Entry<'a>>(
    format: Format,
    grammar: &Grammar,
    block: &'a [u8],
    is_last: bool,
    parsed: &mut Parsed,
) -> Parse<()> {
    let mut cursor = Cursor::new(block);
    loop {
        skip_separators(&mut cursor);
        // `count` is built for long input. On one line, finding each line feed is faster.
        memchr::memchr_iter(b'\n', cursor.since(parsed.consumed)).for_each(|_| parsed.lines += 1);
        parsed.consumed = cursor.offset();
        E::shortcut(format, block, parsed);
        if parsed.consumed > cursor.offset() {
            cursor.advance(parsed.consumed - cursor.offset());
            continue;
        }
        if cursor.at_end() {
            return Ok(());
        }

        let mut entry = E::default();
        let form = match cursor.peek() {
            Some(b'}') if grammar.is_wrapped => {
                cursor.advance(1);
                continue;
            }
            Some(b'"' | b':') if grammar.is_wrapped => wrapper::member(format, &mut cursor, &grammar.aliases)
                .inspect(|name| name.iter().for_each(|name| parsed.clues.add_name(name)))
                .map(|_| Form::Filler),
            _ => next_form(format, &mut cursor, &mut entry, is_last),
        };
        if cursor.offset() - parsed.consumed > limits::EVENT_BYTES {
            return Err(too_long());
        }
        let item = match form {
            Ok(Form::Entry) => entry.interpret(grammar, parsed)?,
            Ok(Form::Bracket(bracket)) => Item::Bracket(bracket),
            Ok(Form::Filler) if is_last || !cursor.at_end() => continue,
            Err(cause) if !cursor.at_end() => return Err(cause),
            Ok(Form::Filler) | Err(_) => return Ok(()),
        };
        parsed.items.push((parsed.lines, item));
    }
}

/// Entries show where they end, so commas between them carry nothing and may as well be missing.
#[inline]
fn skip_separators(cursor: &mut Cursor) {
    cursor.take_while(|byte| byte.is_ascii_whitespace() || byte == b',');
}

enum Form {
    Entry,
    Bracket(u8),
    Filler,
}

#[inline(always)]
fn next_form<'a>(
    format: Format,
    cursor: &mut Cursor<'a>,
    entry: &mut impl Entry<'a>,
    is_last: bool,
) -> Parse<Form> {
    match (format, cursor.rest()) {
        // Only what follows tells an event in a vector from the bracket around all events.
        (Format::Edn, [b'[', rest @ ..]) if !is_last && rest.trim_ascii_start().is_empty() => {
            cursor.advance(1 + rest.len());
            Ok(Form::Filler)
        }
        (Format::Edn, [b'[', rest @ ..])
            if matches!(rest.trim_ascii_start(), [b'0'..=b'9' | b':' | b'"', ..]) =>
        {
            edn::vector_event(cursor, entry).map(|()| Form::Entry)
        }
        (Format::JsonArray | Format::Edn, &[bracket @ (b'[' | b']'), ..])
        | (Format::Edn, &[bracket @ (b'(' | b')'), ..]) => {
            cursor.advance(1);
            Ok(Form::Bracket(bracket))
        }
        // Files that were joined keep their marks.
        (_, rest) if rest.starts_with(BYTE_ORDER_MARK) => {
            cursor.advance(BYTE_ORDER_MARK.len());
            Ok(Form::Filler)
        }
        // Part of a mark, or the zeros that a file system may show for the last write before a crash.
        (_, rest) if BYTE_ORDER_MARK.starts_with(rest) || rest.iter().all(|&byte| byte == 0) => {
            cursor.advance(rest.len());
            Err("expected an event".to_owned())
        }
        (Format::Edn, _) if edn::skip_comment(cursor)? => Ok(Form::Filler),
        (Format::Edn, _) => edn::event(cursor, entry).map(|()| Form::Entry),
        _ => json::event(cursor, entry).map(|()| Form::Entry),
    }
}
