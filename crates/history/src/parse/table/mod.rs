//! CSV with one row for each operation or event.

mod header;
mod rows;

pub(crate) use self::header::Header;
use self::rows::Rows;
use super::cell::collection_in;
use super::cursor::Parse;
use super::datum::{Datum, whole_number};
use super::fields::Fields;
use super::names::Role;
use super::record::{self, Member};
use super::{Aliases, Item, Parsed, event, too_long};
use crate::error::excerpt;
use crate::limits;

pub(super) fn parse(
    header: &Header,
    aliases: &Aliases,
    block: &[u8],
    is_last: bool,
    parsed: &mut Parsed,
) -> Parse<()> {
    let mut rows = Rows::new(header.separator);
    while parsed.consumed < block.len() {
        let rest = &block[parsed.consumed..];
        let Some(length) = rows.read(rest, is_last) else { break };
        if length > limits::EVENT_BYTES {
            return Err(too_long());
        }
        let text = &rest[..length];
        // Left unconsumed, it is reported as a torn last line.
        if !text.ends_with(b"\n") && is_short(header, &rows) && !is_filler(header, &rows) {
            break;
        }
        let item = row(header, aliases, &rows, parsed)?;
        parsed.items.extend(item.map(|item| (parsed.lines, item)));
        parsed.consumed += length;
        parsed.lines += memchr::memchr_iter(b'\n', text).count() as u32;
    }
    Ok(())
}

/// Writers may drop empty cells from the end of a row. But where the start or the end is missing, a cell
/// may as well have been left out before it.
fn is_short(header: &Header, rows: &Rows) -> bool {
    header.columns.iter().skip(rows.cells().len()).any(|&(_, role)| is_time(role))
}

fn is_time(role: Option<Role>) -> bool {
    matches!(role, Some(Role::Time | Role::Start | Role::End | Role::Duration))
}

/// An empty row, a comment, or the header again where files were joined.
fn is_filler(header: &Header, rows: &Rows) -> bool {
    rows.cells().all(<[u8]>::is_empty)
        || rows.cells().eq(header.names.iter().map(|name| &**name))
        || (rows.cells().next().is_some_and(|first| first.starts_with(b"#") || first.starts_with(b"```"))
            && (is_short(header, rows) || rows.cells().skip(1).all(<[u8]>::is_empty)))
}

fn row(header: &Header, aliases: &Aliases, rows: &Rows, parsed: &mut Parsed) -> Parse<Option<Item>> {
    if is_filler(header, rows) {
        return Ok(None);
    }
    let width = header.columns.len();
    if is_short(header, rows) || rows.cells().skip(width).any(|cell| !cell.is_empty()) {
        return Err(format!("the header has {width} columns, and this row has {}", rows.cells().len()));
    }
    let cells = rows.cells().chain(std::iter::repeat(&b""[..]));
    let mut data: Vec<Datum> =
        header.columns.iter().zip(cells).map(|((_, role), cell)| datum(cell, *role)).collect::<Parse<_>>()?;
    for ((name, _), datum) in header.columns.iter().zip(&mut data).filter(|_| !aliases.is_empty()) {
        aliases.translate(name, name, datum);
    }
    if header.has_events() {
        let mut fields = Fields::default();
        for ((name, role), datum) in header.columns.iter().zip(data) {
            let collection = collection_in(&datum).filter(|_| *role == Some(Role::Value));
            fields.set(name, collection.unwrap_or(datum), b"");
        }
        return event::interpret(&fields, parsed).map(Some);
    }
    let members: Vec<Member> = header
        .columns
        .iter()
        .zip(&data)
        .map(|((name, role), datum)| Member { name, role: *role, datum })
        .collect();
    record::interpret(&members, parsed).map(Some)
}

/// A cell does not say whether it is text, so it is whatever it spells.
fn datum(cell: &[u8], role: Option<Role>) -> Parse<Datum<'_>> {
    match cell {
        b"" => return Ok(Datum::Blank),
        b"nil" | b"null" | b"NULL" | b"None" => return Ok(Datum::Nil),
        // What R, pandas and SQL write for a missing value. A key may well be called `NA`.
        b"NA" | b"NaN" | b"nan" | b"<NA>" | b"\\N" | b"<nil>" | b"(nil)"
            if !matches!(role, Some(Role::Key | Role::Process)) =>
        {
            return Ok(Datum::Nil);
        }
        [b'0', b'0'..=b'9', ..] => return Ok(Datum::Text(cell.into())),
        _ => {}
    }
    let number = if is_time(role) { plain_number(cell) } else { None };
    if role.is_some() && is_rounded(number.as_deref().unwrap_or(cell)) {
        return Err(format!(
            "a spreadsheet has rounded `{}`; format the column as a number with all its digits, and save again",
            excerpt(cell)
        ));
    }
    Ok(match (number, Datum::number(cell)) {
        (Some(number), _) => Datum::Text(number.into()),
        // A column with an empty cell often comes back with `7.0` for 7.
        (None, Some(Datum::Number(_))) if cell.contains(&b'.') && whole_number(cell).is_some() => {
            Datum::Number(cell)
        }
        (None, Some(integer @ Datum::Integer(_))) => integer,
        _ => Datum::Text(cell.into()),
    })
}

/// A time with a decimal comma or in groups of thousands, as JSON would have it. Not `1,250`, which may be
/// either.
fn plain_number(cell: &[u8]) -> Option<Vec<u8>> {
    const SPACES: [char; 3] = [' ', '\u{a0}', '\u{202f}'];

    let text = str::from_utf8(cell).ok().filter(|text| text.contains(',') || text.contains(SPACES))?;
    let is_lone_comma = text.matches(',').count() == 1 && !text.contains('.');
    let (whole, fraction) = text.split_once(if is_lone_comma { ',' } else { '.' }).unwrap_or((text, "0"));
    if is_lone_comma && whole.len() <= 3 && whole != "0" && fraction.len() == 3 {
        return None;
    }
    let groups: Vec<&str> = whole.split(|mark| mark == ',' || SPACES.contains(&mark)).collect();
    let number = format!("{}.{fraction}", groups.concat()).into_bytes();
    (groups[1..].iter().all(|group| group.len() == 3) && Datum::number(&number).is_some()).then_some(number)
}

/// Spreadsheets save numbers of 12 digits and more as they show them, such as `1.79787E+12`. Such times
/// would all be equal, and any history would pass.
fn is_rounded(cell: &[u8]) -> bool {
    let Some(exponent) = memchr::memmem::find(cell, b"E+") else { return false };
    let given = cell[..exponent].iter().filter(|byte| byte.is_ascii_digit()).count();
    whole_number(cell).is_some_and(|digits| digits.len() >= 12 && digits.len() > given)
}
