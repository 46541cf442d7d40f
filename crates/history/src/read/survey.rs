//! Learns from the start of a file what is needed to parse any block of it.

use std::io::{self, Read};

use super::{Stream, blocks, detect, peek};
use crate::error::Refusal;
use crate::parse::{Header, Item, Maps, Stamp, Syntax, first_map, parse};
use crate::{Format, ReadOptions, TimeUnit, limits};

pub(crate) struct Survey {
    pub syntax: Syntax,
    /// The line on which the rest of the stream starts.
    pub first_line: u32,
    pub lines_end_in_carriage_return: bool,
    /// The unit of times since 1970 that have fractions, which cannot wait until the whole file is read.
    pub fractions_of: Option<TimeUnit>,
}

/// Gives the stream back without the title and header of a table.
pub(super) fn survey<'a>(text: Stream<'a>, options: &ReadOptions) -> Result<(Survey, Stream<'a>), Refusal> {
    let (mut head, mut text) = peek(text, detect::HEAD_BYTES)?;
    let format = options.format.map_or_else(|| detect::format_of(&head), Ok);
    let lines_end_in_carriage_return = !head.contains(&b'\n') && head.trim_ascii_end().contains(&b'\r');
    let with_line_feeds = |mut head: Vec<u8>| {
        if lines_end_in_carriage_return {
            blocks::replace_carriage_returns(&mut head);
        }
        head
    };
    head = with_line_feeds(head);

    let mut maps = None;
    if let Ok(format @ (Format::JsonLines | Format::JsonArray | Format::Edn)) = format {
        maps = Some(first_map(format, &head));
        if maps == Some(Maps::Unseen) && head.len() == detect::HEAD_BYTES {
            (head, text) = peek(text, detect::HEAD_BYTES + limits::EVENT_BYTES)?;
            head = with_line_feeds(head);
            maps = Some(first_map(format, &head));
        }
    }
    let syntax = match (format, maps) {
        (Ok(format), Some(Maps::Operations)) => Syntax::Operations(format),
        (Ok(Format::Csv), _) => Syntax::Table(Header::find(&head).ok_or_else(no_header)?.check()?),
        (Ok(format), maps) if options.format.is_some() || maps == Some(Maps::Events) => {
            Syntax::Events(format)
        }
        // The title of a table can look like the start of anything.
        (Ok(format), _) => match Header::find(&head) {
            Some(header) if header.missing().is_none() && !has_events(format, &head) => Syntax::Table(header),
            _ => Syntax::Events(format),
        },
        (Err(refusal), _) if head.contains(&0) => return Err(refusal),
        (Err(refusal), _) => Syntax::Table(Header::find(&head).ok_or(refusal)?.check()?),
    };

    let (skipped, first_line) = match &syntax {
        Syntax::Table(header) => (header.length, header.line + 1),
        _ => (0, 1),
    };
    io::copy(&mut text.by_ref().take(skipped as u64), &mut io::sink())?;
    let fractions_of = unit_of_fractions(&syntax, &head[skipped..]);
    Ok((Survey { syntax, first_line, lines_end_in_carriage_return, fractions_of }, text))
}

fn no_header() -> Refusal {
    Refusal::of_file("the table has no header; begin it with a line such as client,op,key,value,start,end")
}

fn has_events(format: Format, head: &[u8]) -> bool {
    parse(&Syntax::Events(format), head, false).items.iter().any(|(_, item)| matches!(item, Item::Client(_)))
}

fn unit_of_fractions(syntax: &Syntax, head: &[u8]) -> Option<TimeUnit> {
    if matches!(syntax, Syntax::Events(Format::Text | Format::Log)) {
        return None;
    }
    let parsed = parse(syntax, head, head.len() < detect::HEAD_BYTES);
    let mut stamps = parsed.items.iter().flat_map(|(_, item)| match item {
        Item::Client(event) => [event.time, Stamp::Missing],
        Item::Operation(operation) => [operation.event.time, operation.end],
        Item::Nemesis(_, stamp) => [*stamp, Stamp::Missing],
        _ => [Stamp::Missing; 2],
    });
    let first =
        stamps.find_map(|stamp| if let Stamp::Fraction(whole, _) = stamp { Some(whole) } else { None });
    TimeUnit::since_1970(first?)
}
