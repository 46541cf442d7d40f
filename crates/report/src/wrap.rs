//! Breaks text into lines of so many columns. A word, such as a path, is never broken.

use console::measure_text_width;

/// `Code` that is longer may be broken like prose.
const LONGEST_CODE: usize = 50;
const UNITS: [&str; 6] = ["ns", "µs", "ms", "s", "min", "h"];
const CONTINUED: &str = " \\";

/// `text` after `prefix`, with every line starting where `prefix` ends.
pub fn paragraph(prefix: &str, text: &str, columns: usize) -> Vec<String> {
    let indent = " ".repeat(measure_text_width(prefix));
    let lines = text.split('\n').enumerate().flat_map(|(index, line)| {
        fill(if index == 0 { prefix } else { &indent }, &indent, &phrases(line), columns)
    });
    lines.collect()
}

/// `text` with each line that is too long continued a little further in.
pub fn hanging(text: &str, columns: usize) -> String {
    let lines = text.split('\n').flat_map(|line| {
        let (margin, words) = line.split_at(line.len() - line.trim_start_matches(' ').len());
        fill(margin, &format!("{margin}  "), &phrases(words), columns)
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// A shell `command` after `prefix`, in lines that still paste as one command.
pub fn command(prefix: &str, command: &str, columns: usize) -> Vec<String> {
    let whole = format!("{prefix}{command}");
    // Inside quotes, a break would change a word.
    if measure_text_width(&whole) <= columns || command.contains(['\'', '"', '\\']) {
        return vec![whole];
    }
    let words = joined(command, |so_far, word| so_far.starts_with("--") && !word.starts_with("--"));
    let margin = " ".repeat(prefix.len() - prefix.trim_start_matches(' ').len() + 2);
    let mut lines = fill(prefix, &margin, &words, columns.saturating_sub(CONTINUED.len()));
    lines.iter_mut().rev().skip(1).for_each(|line| line.push_str(CONTINUED));
    lines
}

/// The words of `text`, of which a number and its unit, `i = 3`, or a short piece of `code`, count as one.
fn phrases(text: &str) -> Vec<String> {
    joined(text, |so_far, word| {
        let in_code = so_far.trim_start_matches('(').starts_with('`') && so_far.matches('`').count() == 1;
        let is_unit = UNITS.contains(&word.trim_end_matches(['.', ',', ';', ':', ')']));
        (in_code && so_far.len() + word.len() < LONGEST_CODE)
            || (word == "=" || so_far.ends_with(" ="))
            || (is_unit && so_far.ends_with(|last: char| last.is_ascii_digit()))
    })
}

fn joined(text: &str, belongs: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let mut pieces: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match pieces.last_mut().filter(|so_far| belongs(so_far, word)) {
            Some(so_far) => so_far.extend([" ", word]),
            None => pieces.push(word.to_owned()),
        }
    }
    pieces
}

fn fill(first: &str, later: &str, pieces: &[String], columns: usize) -> Vec<String> {
    let (mut lines, mut line, mut width) = (Vec::new(), first.to_owned(), measure_text_width(first));
    for (index, piece) in pieces.iter().enumerate() {
        let more = measure_text_width(piece);
        if index > 0 && width + more >= columns {
            lines.push(line.trim_end().to_owned());
            line = later.to_owned();
            width = later.len();
        } else if index > 0 {
            line.push(' ');
            width += 1;
        }
        line += piece;
        width += more;
    }
    lines.push(line);
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_may_fill_every_column_and_a_longer_word_stays_whole() {
        assert_eq!(paragraph("a: ", "bb cc dd", 8), ["a: bb cc", "   dd"]);
        assert_eq!(hanging(" see some/long/path now\nok", 8), " see\n   some/long/path\n   now\nok");
    }

    #[test]
    fn units_and_code_stay_together() {
        assert_eq!(paragraph("", "up to 21.4 ms, so", 11), ["up to", "21.4 ms, so"]);
        assert_eq!(paragraph("", "worst is i = 3", 11), ["worst is", "i = 3"]);
        assert_eq!(paragraph("", "set (`a = 1`) to it", 11), ["set", "(`a = 1`)", "to it"]);
    }

    #[test]
    fn a_command_is_continued_as_a_shell_would_read_it() {
        let lines = command("  Try: ", "disorder run a/b.toml --seed 7", 24);
        assert_eq!(lines, ["  Try: disorder run \\", "    a/b.toml --seed 7"]);
        assert_eq!(command("", "disorder run 'a b c'", 9), ["disorder run 'a b c'"]);
    }
}
