//! Numbers as people read them.

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `1 key`, `2 keys`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// Nanoseconds to three significant digits, such as `20.8 ms`.
pub fn duration(nanoseconds: f64) -> String {
    if nanoseconds == 0.0 {
        return "0".into();
    }
    let (size, unit) = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")]
        .into_iter()
        .find(|(size, _)| nanoseconds.abs() >= size * 0.9995)
        .unwrap_or((1.0, "ns"));
    format!("{} {unit}", significant(nanoseconds / size))
}

/// A fraction as a percentage that is `0%` or `100%` only when it is exactly so.
pub fn percent(fraction: f64) -> String {
    match fraction * 100.0 {
        percent if percent > 0.0 && percent < 0.01 => "<0.01%".into(),
        percent if percent > 99.99 && percent < 100.0 => ">99.99%".into(),
        percent if !(1.0..=99.0).contains(&percent) => format!("{}%", decimals(percent, 2)),
        percent => format!("{}%", decimals(percent, 1)),
    }
}

/// Three significant digits, or all of the whole part.
pub fn significant(number: f64) -> String {
    match number.abs() {
        size if size >= 99.95 => {
            format!("{}{}", if number < 0.0 { "-" } else { "" }, count(size.round() as u64))
        }
        size if size >= 9.995 => decimals(number, 1),
        size if size >= 1.0 => decimals(number, 2),
        _ => decimals(number, 3),
    }
}

/// At most `places` decimals, without trailing zeros.
fn decimals(number: f64, places: usize) -> String {
    format!("{number:.places$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_in_thousands() {
        assert_eq!([0, 999, 1000, 1_234_567].map(count), ["0", "999", "1,000", "1,234,567"]);
    }

    #[test]
    fn durations_round_into_the_next_unit() {
        assert_eq!(
            [0.0, 7.0, 20_840_000.0, 999_700.0, 100e6, 4_000e9].map(duration),
            ["0", "7 ns", "20.8 ms", "1 ms", "100 ms", "4,000 s"]
        );
    }

    #[test]
    fn only_none_and_all_round_to_the_ends() {
        assert_eq!(
            [0.0, 1e-6, 0.0042, 0.5, 0.9996, 0.999_999, 1.0].map(percent),
            ["0%", "<0.01%", "0.42%", "50%", "99.96%", ">99.99%", "100%"]
        );
    }
}
