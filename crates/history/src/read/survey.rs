//! Learns from the start of a file what is needed to parse any block of it.

use std::io::{self, Read};

use super::{Stream, blocks, detect, model, peek};
use crate::error::Refusal;
use crate::parse::{Grammar, Header, Item, Maps, Stamp, Syntax, first_map, parse, wrapper};
use crate::{Format, ReadOptions, TimeUnit, Vocabulary, limits};

/// A history with nothing but reads or log messages in so many bytes is taken for the register's.
const LONGEST_HEAD: usize = 16 * limits::MIB;

pub(crate) struct Survey {
    pub grammar: Grammar,
    /// The line on which the rest of the stream starts.
    pub first_line: u32,
    pub lines_end_in_carriage_return: bool,
    /// The unit of times since 1970 that have fractions, which cannot wait until the whole file is read.
    pub fractions_of: Option<TimeUnit>,
}

/// Gives the stream back without the title and header of a table, or the opening brace of a wrapper.
pub(super) fn survey<'a>(text: Stream<'a>, options: &ReadOptions) -> Result<(Survey, Stream<'a>), Refusal> {
    let (mut head, mut text) = peek(text, detect::HEAD_BYTES)?;
    let aliases = &options.aliases;
    let mut format = options.format.map_or_else(|| detect::format_of(&head), Ok);
    let lines_end_in_carriage_return = !head.contains(&b'\n') && head.trim_ascii_end().contains(&b'\r');
    let with_line_feeds = |mut head: Vec<u8>| {
        if lines_end_in_carriage_return {
            blocks::replace_carriage_returns(&mut head);
        }
        head
    };
    head = with_line_feeds(head);

    let (mut maps, mut opening) = (None, None);
    if let Ok(format @ (Format::JsonLines | Format::JsonArray | Format::Edn)) = &mut format {
        let mut look = |head: &[u8]| {
            opening = wrapper::find(*format, head, aliases);
            if opening.is_some() && *format == Format::JsonLines {
                *format = Format::JsonArray;
            }
            Some(first_map(*format, &head[opening.map_or(0, |opening| opening.history)..], aliases))
        };
        maps = look(&head);
        if maps == Some(Maps::Unseen) && head.len() == detect::HEAD_BYTES {
            (head, text) = peek(text, detect::HEAD_BYTES + limits::EVENT_BYTES)?;
            head = with_line_feeds(head);
            maps = look(&head);
        }
    }
    let syntax = match (format, maps) {
        (Ok(format), Some(Maps::Operations)) => Syntax::Operations(format),
        (Ok(Format::Csv), _) => Syntax::Table(Header::find(&head, aliases).ok_or_else(no_header)?.check()?),
        (Ok(format), maps) if options.format.is_some() || maps == Some(Maps::Events) => {
            Syntax::Events(format)
        }
        // The title of a table can look like the start of anything.
        (Ok(format), _) => match Header::find(&head, aliases) {
            Some(header) if header.missing().is_none() && !has_events(format, &head) => Syntax::Table(header),
            _ => Syntax::Events(format),
        },
        (Err(refusal), _) if head.contains(&0) => return Err(refusal),
        (Err(refusal), _) => Syntax::Table(Header::find(&head, aliases).ok_or(refusal)?.check()?),
    };

    let (skipped, first_line) = match (&syntax, opening) {
        (Syntax::Table(header), _) => (header.length, header.line + 1),
        (_, Some(opening)) => {
            (opening.members, 1 + memchr::memchr_iter(b'\n', &head[..opening.members]).count() as u32)
        }
        _ => (0, 1),
    };
    let mut grammar =
        Grammar { syntax, aliases: aliases.clone(), is_wrapped: opening.is_some(), vocabulary: None };
    let mut wanted = head.len().max(detect::HEAD_BYTES);
    grammar.vocabulary = loop {
        match model::of(&grammar, &head[skipped..], head.len() < wanted, options)? {
            Some(vocabulary) => break vocabulary,
            None if head.len() < wanted || wanted >= LONGEST_HEAD => break None,
            None => wanted *= 4,
        }
        (head, text) = peek(text, wanted)?;
        head = with_line_feeds(head);
    };
    if let (Some(Vocabulary { model, .. }), Some(_)) = (grammar.vocabulary, &options.initial) {
        return Err(Refusal::of_file(format!(
            "--initial is for registers, and this is the history of a {model}"
        )));
    }
    io::copy(&mut text.by_ref().take(skipped as u64), &mut io::sink())?;
    let fractions_of = unit_of_fractions(&grammar, &head[skipped..]);
    Ok((Survey { grammar, first_line, lines_end_in_carriage_return, fractions_of }, text))
}

fn no_header() -> Refusal {
    Refusal::of_file("the table has no header; begin it with a line such as client,op,key,value,start,end")
}

fn has_events(format: Format, head: &[u8]) -> bool {
    parse(&Syntax::Events(format).into(), head, false)
        .items
        .iter()
        .any(|(_, item)| matches!(item, Item::Client(_)))
}

fn unit_of_fractions(grammar: &Grammar, head: &[u8]) -> Option<TimeUnit> {
    if matches!(grammar.syntax, Syntax::Events(Format::Text | Format::Log)) {
        return None;
    }
    let parsed = parse(grammar, head, head.len() < detect::HEAD_BYTES);
    let mut stamps = parsed.items.iter().flat_map(|(_, item)| match item {
        Item::Client(event) => [event.time, Stamp::Missing],
        Item::Operation(operation) if operation.end_is_duration => [operation.event.time, Stamp::Missing],
        Item::Operation(operation) => [operation.event.time, operation.end],
        Item::Nemesis(_, stamp) => [*stamp, Stamp::Missing],
        _ => [Stamp::Missing; 2],
    });
    let first =
        stamps.find_map(|stamp| if let Stamp::Fraction(whole, _) = stamp { Some(whole) } else { None });
    TimeUnit::since_1970(first?)
}
