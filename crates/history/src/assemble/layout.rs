//! Checks what stands around the events: brackets, stray lines and the start of another test.

use super::Tally;
use crate::error::Refusal;
use crate::parse::Item;
use crate::symbol::Symbol;

#[derive(Default)]
pub(super) struct Layout {
    wrapper: Wrapper,
    last_event_line: Option<u64>,
    /// Jepsen prints errors and faults as they are, line breaks included.
    text_may_continue: bool,
    pub events_share_lines: bool,
    pub continuation_lines: Tally,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Wrapper {
    #[default]
    Absent,
    Open {
        close: u8,
        line: u64,
    },
    Closed,
}

impl Layout {
    #[inline]
    pub(super) fn check(&mut self, item: &Item, line: u64) -> Result<(), String> {
        if self.wrapper == Wrapper::Closed {
            return Err("the file goes on after the bracket that closes the history".to_owned());
        }
        match item {
            Item::Client(event) => self.event(line, event.error != Symbol::NIL),
            Item::Operation(_) | Item::Retired(_) | Item::Fact(..) => self.event(line, false),
            Item::Nemesis(event, _) => self.event(line, event.description.is_some()),
            Item::Bracket(bracket) => self.bracket(*bracket, line)?,
            Item::Stray(_) if self.text_may_continue => self.continuation_lines.add(line),
            Item::Stray(text) => {
                return Err(format!("expected a process, a type, a function and a value, found `{text}`"));
            }
            // Its reads would be held against the first test's writes.
            Item::TestBegins if self.last_event_line.is_some() => {
                return Err("a second test begins here; check each test's log on its own".to_owned());
            }
            Item::TestBegins => {}
        }
        Ok(())
    }

    fn event(&mut self, line: u64, ends_in_text: bool) {
        self.events_share_lines |= self.last_event_line.replace(line) == Some(line);
        self.text_may_continue = ends_in_text;
    }

    fn bracket(&mut self, bracket: u8, line: u64) -> Result<(), String> {
        self.wrapper = match (self.wrapper, bracket, self.last_event_line) {
            (Wrapper::Absent, b'[', None) => Wrapper::Open { close: b']', line },
            (Wrapper::Absent, b'(', None) => Wrapper::Open { close: b')', line },
            (Wrapper::Open { close, .. }, _, _) if close == bracket => Wrapper::Closed,
            _ => return Err(format!("expected an event, found `{}`", char::from(bracket))),
        };
        Ok(())
    }

    /// A wrapped history is written in one go, so one that lacks its end has lost an unknown part.
    pub(super) fn check_closed(&self) -> Result<(), Refusal> {
        match self.wrapper {
            Wrapper::Open { close, line } => Err(Refusal::at(
                line,
                format!(
                    "the history that begins here has no closing `{}`: the file is cut short",
                    char::from(close)
                ),
            )),
            Wrapper::Absent | Wrapper::Closed => Ok(()),
        }
    }
}
