//! A place in the input, and the tokens that JSON and EDN share.

use std::borrow::Cow;

use super::datum::SAFE_DIGITS;
use crate::error::excerpt;
use crate::limits;

/// What was parsed, or the cause of failure in words.
pub(super) type Parse<T> = Result<T, String>;

/// A parser that fails for want of input leaves its cursor [at the end](Cursor::at_end). That is how an
/// event cut off by the end of a block is told from a malformed one.
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    offset: usize,
    depth: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0, depth: 0 }
    }

    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    pub(super) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.offset..]
    }

    #[inline]
    pub(super) fn since(&self, start: usize) -> &'a [u8] {
        &self.bytes[start..self.offset]
    }

    pub(super) fn at_end(&self) -> bool {
        self.offset == self.bytes.len()
    }

    pub(super) fn peek(&self) -> Option<u8> {
        self.bytes.get(self.offset).copied()
    }

    pub(super) fn advance(&mut self, count: usize) {
        self.offset = (self.offset + count).min(self.bytes.len());
    }

    pub(super) fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.offset += usize::from(found);
        found
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
        self.offset += length;
        &rest[..length]
    }

    pub(super) fn skip_whitespace(&mut self) {
        while self.peek().is_some_and(|byte| byte.is_ascii_whitespace()) {
            self.offset += 1;
        }
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> String {
        let rest = self.rest();
        match rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())].trim_ascii() {
            [] => format!("expected {what}, but the line ends"),
            found => format!("expected {what}, found `{}`", excerpt(found)),
        }
    }

    /// Runs a parser one level down, which keeps recursion within the stack.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == limits::NESTING {
            return Err(format!("the event is nested deeper than the limit of {} levels", limits::NESTING));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Reads a whole string without escapes, if one is next.
    #[inline(always)]
    pub(super) fn plain_string(&mut self) -> Option<&'a [u8]> {
        let rest = self.rest().strip_prefix(b"\"")?;
        let length = rest.iter().position(|&byte| !is_plain(byte)).filter(|&end| rest[end] == b'"')?;
        self.offset += length + 2;
        Some(&rest[..length])
    }

    /// Reads a field's value that is only digits, and few enough to fit, if one is next.
    #[inline(always)]
    pub(super) fn plain_integer(&mut self) -> Option<i64> {
        let mut number = 0;
        for (length, &byte) in self.rest().iter().enumerate() {
            match byte {
                b'0'..=b'9' if length < SAFE_DIGITS => number = number * 10 + i64::from(byte - b'0'),
                b',' | b'}' if length > 0 => {
                    self.offset += length;
                    return Some(number);
                }
                _ => break,
            }
        }
        None
    }

    /// Reads a string whose opening quote has been eaten. Only EDN lets it span lines.
    #[inline]
    pub(super) fn string(&mut self, spans_lines: bool) -> Parse<Cow<'a, [u8]>> {
        let plain = self.take_while(is_plain);
        if self.eat(b'"') { Ok(Cow::Borrowed(plain)) } else { self.escaped_string(plain, spans_lines) }
    }

    fn escaped_string(&mut self, start: &[u8], spans_lines: bool) -> Parse<Cow<'a, [u8]>> {
        let mut text = start.to_vec();
        while !self.eat(b'"') {
            if self.eat(b'\\') {
                self.escape(&mut text)?;
            } else if spans_lines && self.eat(b'\n') {
                text.push(b'\n');
            } else {
                return Err("a string has no closing quote".to_owned());
            }
            text.extend_from_slice(self.take_while(is_plain));
        }
        Ok(Cow::Owned(text))
    }

    fn escape(&mut self, text: &mut Vec<u8>) -> Parse<()> {
        let byte = match self.peek() {
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            Some(b'r') => b'\r',
            Some(b'b') => 0x08,
            Some(b'f') => 0x0c,
            Some(byte @ (b'"' | b'\\' | b'/')) => byte,
            Some(b'u') => return self.unicode_escapes(text),
            _ => return Err(self.expected("an escape such as \\n after the backslash")),
        };
        self.advance(1);
        text.push(byte);
        Ok(())
    }

    /// Reads a run of `\uXXXX` together, since two of them may make one character.
    fn unicode_escapes(&mut self, text: &mut Vec<u8>) -> Parse<()> {
        let mut units = Vec::new();
        loop {
            self.advance(1);
            let mut unit = 0;
            for _ in 0..4 {
                let digit = self.peek().and_then(|byte| char::from(byte).to_digit(16));
                unit = unit * 16 + digit.ok_or_else(|| self.expected("four hexadecimal digits after \\u"))?;
                self.advance(1);
            }
            units.push(unit as u16);
            if !self.rest().starts_with(b"\\u") {
                break;
            }
            self.advance(1);
        }
        for character in char::decode_utf16(units) {
            match character {
                Ok(character) => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
                // Not UTF-8, so that half a character is refused in a key but tolerated in an error.
                Err(_) => text.push(0xff),
            }
        }
        Ok(())
    }
}

fn is_plain(byte: u8) -> bool {
    !matches!(byte, b'"' | b'\\' | b'\n')
}
