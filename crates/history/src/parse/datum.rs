//! The data that JSON and EDN have in common, and their numbers.

use std::borrow::Cow;

use crate::error::excerpt;
use crate::value::Value;

/// This many digits always fit an `i64`.
pub(super) const SAFE_DIGITS: usize = 18;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Datum<'a> {
    Nil,
    /// An empty cell of a table.
    Blank,
    Integer(i64),
    /// A number that is long or has a fraction or an exponent, as it was written.
    Number(&'a [u8]),
    /// A string, keyword, symbol or boolean. It is checked to be UTF-8 only if it gets used.
    Text(Cow<'a, [u8]>),
    List(Vec<Datum<'a>>),
    Map(Vec<(Datum<'a>, Datum<'a>)>),
    Set(Vec<Datum<'a>>),
}

/// Takes the members of a map as they are parsed.
pub(super) trait Members<'a> {
    fn set(&mut self, name: &[u8], datum: Datum<'a>, source: &'a [u8]);
}

impl<'a> Datum<'a> {
    pub(super) fn number(token: &'a [u8]) -> Option<Self> {
        if (1..=SAFE_DIGITS).contains(&token.len()) && token.iter().all(u8::is_ascii_digit) {
            return Some(Self::Integer(
                token.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0')),
            ));
        }
        Decimal::parse(token).map(|_| Self::Number(token))
    }

    pub(super) fn text(&self) -> Option<&[u8]> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Whether it is what a field holds when nothing sets it.
    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Self::Nil | Self::Blank | Self::Integer(0)) || self.text() == Some(b"")
    }

    pub(super) fn is_collection(&self) -> bool {
        matches!(self, Self::List(_) | Self::Map(_))
    }

    /// JSON that two data share exactly when they are the same. `None` for a set, or bytes that are not UTF-8.
    pub(super) fn spelling(&self) -> Option<String> {
        let mut json = String::new();
        self.spell(&mut json).map(|()| json)
    }

    pub(super) fn spell_list(items: &[Self], json: &mut String) -> Option<()> {
        json.push('[');
        for (index, item) in items.iter().enumerate() {
            json.extend((index > 0).then_some(','));
            item.spell(json)?;
        }
        json.push(']');
        Some(())
    }

    fn spell(&self, json: &mut String) -> Option<()> {
        match self {
            Self::Nil | Self::Blank => *json += "null",
            Self::Integer(number) => *json += itoa::Buffer::new().format(*number),
            Self::Number(token) => match whole_number(token) {
                Some(digits) => Self::Text(digits.into_bytes().into()).spell(json)?,
                None => *json += &str::from_utf8(token).ok()?.parse::<f64>().ok()?.to_string(),
            },
            // A longer number stays text, or a reader of JSON would round it.
            Self::Text(text) => match Value::from_text(str::from_utf8(text).ok()?) {
                Value::Integer(number) => Self::Integer(number).spell(json)?,
                text => *json += &serde_json::to_string(&text).ok()?,
            },
            Self::List(items) => Self::spell_list(items, json)?,
            Self::Map(entries) => {
                let entry = |(name, value): &(Self, Self)| {
                    let name = name.spelling()?;
                    let name =
                        if name.starts_with('"') { name } else { serde_json::Value::from(name).to_string() };
                    Some(format!("{name}:{}", value.spelling()?))
                };
                let mut entries = entries.iter().map(entry).collect::<Option<Vec<_>>>()?;
                entries.sort_unstable();
                *json += &format!("{{{}}}", entries.join(","));
            }
            Self::Set(_) => return None,
        }
        Some(())
    }

    /// The value of a map's entry, whatever the letter case of its name.
    pub(super) fn member(&self, name: &str) -> Option<&Self> {
        let Self::Map(entries) = self else { return None };
        let is_named = |key: &Self| key.text().is_some_and(|key| key.eq_ignore_ascii_case(name.as_bytes()));
        entries.iter().find(|(key, _)| is_named(key)).map(|(_, value)| value)
    }

    /// The same as JSON, in which a boolean is its word.
    pub(super) fn to_json(&self) -> serde_json::Value {
        let words = |text: &[u8]| String::from_utf8_lossy(text).into_owned();
        match self {
            Self::Nil | Self::Blank | Self::Set(_) => serde_json::Value::Null,
            Self::Integer(number) => (*number).into(),
            Self::Number(token) => {
                self.integer().map_or_else(|| serde_json::from_slice(token).unwrap_or_default(), Into::into)
            }
            Self::Text(text) => words(text).into(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Map(entries) => entries
                .iter()
                .map(|(name, value)| (words(name.text().unwrap_or_default()), value.to_json()))
                .collect(),
        }
    }

    /// Short enough to quote in a message.
    pub(super) fn excerpt(&self) -> String {
        match self {
            Self::Nil => "null".to_owned(),
            Self::Blank => String::new(),
            Self::Integer(number) => number.to_string(),
            Self::Number(token) => excerpt(token),
            Self::Text(text) => excerpt(text),
            Self::List(_) => "[…]".to_owned(),
            Self::Map(_) | Self::Set(_) => "{…}".to_owned(),
        }
    }

    /// Its value, if it is a whole number, quoted or not.
    pub(super) fn integer(&self) -> Option<i64> {
        match self {
            Self::Integer(number) => Some(*number),
            Self::Number(token) => whole_number(token)?.parse().ok(),
            Self::Text(text) => whole_number(text.trim_ascii())?.parse().ok(),
            _ => None,
        }
    }
}

/// The plain digits of a number such as `1.2e3`, if it is whole.
///
/// Going through a float would round times and values above 2^53, and so change what precedes what.
pub(super) fn whole_number(token: &[u8]) -> Option<String> {
    const MAX_ADDED_ZEROS: i64 = 40;

    let Decimal { negative, whole, fraction, exponent } = Decimal::parse(token)?;
    let digits: String = whole.chars().chain(fraction.chars()).collect();
    let significant = digits.trim_matches('0');
    if significant.is_empty() {
        return Some("0".to_owned());
    }
    let trailing_zeros = digits.len() - digits.trim_end_matches('0').len();
    let shift = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let zeros = usize::try_from(shift + trailing_zeros as i64).ok().filter(|_| shift <= MAX_ADDED_ZEROS)?;
    Some(format!("{}{significant}{}", if negative { "-" } else { "" }, "0".repeat(zeros)))
}

/// Whether a number is negative, its whole part if that is below 2^63, and the billionths that follow.
///
/// Further digits are dropped, which can make two times equal but never reverses them.
pub(super) fn fixed_point(token: &[u8]) -> Option<(bool, u64, u32)> {
    let Decimal { negative, whole, fraction, exponent } = Decimal::parse(token)?;
    let digits = whole.bytes().chain(fraction.bytes());
    let wanted = whole.len() as i64 + i64::from(exponent.parse::<i32>().ok()?) + 9;
    // A hundred zeros overflow any number but 0.
    let digits = digits.chain([b'0'; 100]).take(wanted.try_into().unwrap_or(0));
    let mut billionths = 0_u128;
    for digit in digits {
        billionths = billionths.checked_mul(10)?.checked_add((digit - b'0').into())?;
    }
    let whole = i64::try_from(billionths / 1_000_000_000).ok()?;
    Some((negative, whole as u64, (billionths % 1_000_000_000) as u32))
}

struct Decimal<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: &'a str,
}

impl<'a> Decimal<'a> {
    fn parse(token: &'a [u8]) -> Option<Self> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = |text: &'a str| text.strip_prefix(['-', '+']).unwrap_or(text);

        let token = str::from_utf8(token).ok()?;
        let (mantissa, exponent) = unsigned(token).split_once(['e', 'E']).unwrap_or((unsigned(token), "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let valid = [whole, unsigned(exponent)].iter().all(|part| !part.is_empty() && is_digits(part));
        (valid && is_digits(fraction)).then(|| Self {
            negative: token.starts_with('-'),
            whole,
            fraction,
            exponent,
        })
    }
}
