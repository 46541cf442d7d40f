//! A collection that a table's cell holds as text.

use std::borrow::Cow;

use super::cursor::Cursor;
use super::datum::Datum;
use super::{edn, json};

/// An event's cell may hold a pair such as `[key value]`, in JSON or EDN.
pub(super) fn collection_in<'a>(cell: &Datum<'a>) -> Option<Datum<'a>> {
    let &Datum::Text(Cow::Borrowed(text @ [b'[', .., b']'])) = cell else { return None };
    let Datum::List(items) =
        json::datum(&mut Cursor::new(text)).or_else(|_| edn::datum(&mut Cursor::new(text))).ok()?
    else {
        return None;
    };
    Some(Datum::List(
        items.into_iter().map(|it| if it.text() == Some(b"None") { Datum::Nil } else { it }).collect(),
    ))
}
