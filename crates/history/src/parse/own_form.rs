//! Lines in exactly the form that [`Event`](crate::Event) writes, which are read several times faster.
//!
//! Whatever is unusual, such as an error or an escape, is left to the general parser.

use super::datum::SAFE_DIGITS;
use super::event::SHORT;
use super::{Call, ClientEvent, Item, Parsed, Stamp};
use crate::EventKind;
use crate::symbol::{Symbol, Symbols};

/// Takes as many such lines as there are at `parsed.consumed`.
pub(super) fn lines(block: &[u8], parsed: &mut Parsed) {
    let mut rest = Rest(&block[parsed.consumed..]);
    while let Some(event) = rest.event(&mut parsed.symbols) {
        parsed.items.push((parsed.lines, Item::Client(event)));
        parsed.lines += 1;
        parsed.consumed = block.len() - rest.0.len();
    }
}

struct Rest<'a>(&'a [u8]);

impl<'a> Rest<'a> {
    #[inline(always)]
    fn event(&mut self, symbols: &mut Symbols) -> Option<ClientEvent> {
        let kind = self.kind()?;
        let call = self.call()?;
        self.expect(b",\"process\":")?;
        let process = symbols.integer(self.number()?);
        self.expect(b",\"key\":\"")?;
        let key = match self.text()? {
            key @ [b'-' | b'0'..=b'9', ..] => symbols.text(str::from_utf8(key).ok()?),
            key => symbols.verbatim_bytes(key)?,
        };
        self.expect(b",\"value\":")?;
        let (expected, value) = self.values(call, symbols)?;
        self.expect(b",\"time\":")?;
        let time = Stamp::At(self.number()? as u64);
        let node =
            if self.eat(b",\"node\":\"") { symbols.verbatim_bytes(self.text()?)? } else { Symbol::NIL };
        self.expect(b"}\n")?;

        let says_value = kind == EventKind::Invoke || (kind == EventKind::Ok && call != Call::Delete);
        Some(ClientEvent {
            kind,
            call,
            function: 0,
            process,
            key,
            value: says_value.then_some(value),
            expected: if says_value { expected } else { Symbol::NIL },
            time,
            indexed: false,
            quoted: false,
            node,
            error: Symbol::NIL,
        })
    }

    #[inline(always)]
    fn kind(&mut self) -> Option<EventKind> {
        (self.eat(b"{\"type\":\"invoke\",\"f\":").then_some(EventKind::Invoke))
            .or_else(|| self.eat(b"{\"type\":\"ok\",\"f\":").then_some(EventKind::Ok))
            .or_else(|| self.eat(b"{\"type\":\"fail\",\"f\":").then_some(EventKind::Fail))
            .or_else(|| self.eat(b"{\"type\":\"info\",\"f\":").then_some(EventKind::Info))
    }

    #[inline(always)]
    fn call(&mut self) -> Option<Call> {
        (self.eat(b"\"read\"").then_some(Call::Read))
            .or_else(|| self.eat(b"\"write\"").then_some(Call::Write))
            .or_else(|| self.eat(b"\"cas\"").then_some(Call::CompareAndSet))
            .or_else(|| self.eat(b"\"delete\"").then_some(Call::Delete))
            .or_else(|| self.eat(b"\"final_read\"").then_some(Call::FinalRead))
            .or_else(|| self.eat(b"\"write_once\"").then_some(Call::WriteOnce))
            .or_else(|| self.eat(b"\"write_again\"").then_some(Call::WriteOnce))
    }

    /// What is expected, and the value.
    #[inline(always)]
    fn values(&mut self, call: Call, symbols: &mut Symbols) -> Option<(Symbol, Symbol)> {
        match call {
            Call::CompareAndSet => {
                self.expect(b"[")?;
                let expected = self.value(symbols)?;
                self.expect(b",")?;
                let value = self.value(symbols)?;
                self.expect(b"]").map(|()| (expected, value))
            }
            Call::Delete => self.expect(b"null").map(|()| (Symbol::NIL, Symbol::NIL)),
            _ => Some((Symbol::NIL, self.value(symbols)?)),
        }
    }

    #[inline(always)]
    fn value(&mut self, symbols: &mut Symbols) -> Option<Symbol> {
        if self.eat(b"null") { Some(Symbol::NIL) } else { Some(symbols.integer(self.number()?)) }
    }

    #[inline(always)]
    fn number(&mut self) -> Option<i64> {
        let (mut number, mut length) = (0, 0);
        while length < SAFE_DIGITS
            && let Some(digit @ b'0'..=b'9') = self.0.get(length)
        {
            number = number * 10 + i64::from(digit - b'0');
            length += 1;
        }
        let is_usual = length == 1 || (length > 1 && self.0[0] != b'0');
        self.0 = &self.0[length..];
        is_usual.then_some(number)
    }

    /// The rest of a short string without escapes.
    #[inline(always)]
    fn text(&mut self) -> Option<&'a [u8]> {
        let length = self.0.iter().take(SHORT).position(|byte| matches!(byte, b'"' | b'\\' | b'\n'))?;
        let text;
        (text, self.0) = self.0.split_at(length);
        self.expect(b"\"").map(|()| text)
    }

    #[inline(always)]
    fn eat<const N: usize>(&mut self, bytes: &[u8; N]) -> bool {
        self.expect(bytes).is_some()
    }

    #[inline(always)]
    fn expect<const N: usize>(&mut self, bytes: &[u8; N]) -> Option<()> {
        self.0 = self.0.split_first_chunk().filter(|(first, _)| *first == bytes)?.1;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::Event;

    #[test]
    fn what_a_run_writes_is_taken_up_to_the_first_error() {
        let mut block = Vec::new();
        let lines_of =
            [("read", json!(70), None), ("delete", json!(null), None), ("cas", json!([null, 70]), None)];
        for (function, value, error) in lines_of.into_iter().chain([("write", json!(70), Some("late"))]) {
            Event {
                kind: EventKind::Ok,
                function,
                process: 3,
                key: "k1",
                value: &value,
                node: Some("n1"),
                error,
            }
            .append_to(&mut block, 1_800_000_000_000);
        }
        let mut parsed = Parsed::default();
        lines(&block, &mut parsed);
        assert_eq!(parsed.items.len(), 3);
    }
}
