//! Text as HTML.

use askama::filters::Safe;

/// Makes `text` safe between tags and inside a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let Ok(escaped) = askama::filters::escape(text, askama::filters::Html);
    escaped.to_string()
}

/// `text`, escaped, with what stands between backticks as code.
pub(crate) fn with_code(text: impl AsRef<str>) -> Safe<String> {
    let (mut html, mut rest) = (String::new(), text.as_ref());
    while let Some((before, (code, after))) =
        rest.split_once('`').and_then(|(before, tail)| Some((before, tail.split_once('`')?)))
    {
        html += &format!("{}<code>{}</code>", escape(before), escape(code));
        rest = after;
    }
    Safe(html + &escape(rest))
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_paired_backticks_become_markup() {
        assert_eq!(super::with_code("set `a<b` or `c").0, "set <code>a&#60;b</code> or `c");
    }
}
