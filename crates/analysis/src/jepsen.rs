//! Puts the values of Jepsen's stock nemeses into words.

use std::collections::{BTreeMap, BTreeSet};

use crate::words::listed;

/// A fault, as far as its value tells.
pub(crate) struct Described {
    pub(crate) text: String,
    pub(crate) nodes: Vec<String>,
}

pub(crate) fn is_partition(value: &str) -> bool {
    ["[:isolated", "[\"isolated\"", "Cut off"].iter().any(|start| value.starts_with(start))
}

/// `None` if `value` is in words already.
pub(crate) fn describe(kind: &str, value: &str) -> Option<Described> {
    if is_partition(value) && value.contains('{') {
        return Some(partition(&entries(value)));
    }
    if value.starts_with('{') {
        // What each node's command printed, or how far its clock was moved.
        let nodes: Vec<String> = entries(value).into_keys().map(str::to_owned).collect();
        return Some(Described { text: format!("{kind} {}", nodes.join(", ")).trim_end().to_owned(), nodes });
    }
    let is_keyword = !value.contains(' ');
    (is_keyword || value.starts_with(['[', '(', '#'])).then(|| {
        let words: Vec<_> = tokens(value).map(|(_, word)| word.replace('-', " ")).collect();
        Described { text: format!("{kind}: {}", words.join(" ")), nodes: Vec::new() }
    })
}

/// The value maps each node to those whose packets it drops.
fn partition(drops: &BTreeMap<&str, BTreeSet<&str>>) -> Described {
    let mut sides: BTreeMap<&BTreeSet<&str>, Vec<&str>> = BTreeMap::new();
    drops.iter().for_each(|(node, others)| sides.entry(others).or_default().push(node));
    let mut sides: Vec<_> = sides.into_iter().filter(|(others, _)| !others.is_empty()).collect();
    sides.sort_by_key(|(_, side)| (side.len(), side[0]));
    let cut = |(others, side): &(&BTreeSet<&str>, Vec<&str>)| {
        format!("{} from {}", side.join(", "), Vec::from_iter(others.iter().copied()).join(", "))
    };
    match &sides[..] {
        [] => Described { text: "partition".into(), nodes: Vec::new() },
        [small, large] if small.0.iter().eq(&large.1) && large.0.iter().eq(&small.1) => Described {
            text: format!("cut {}", cut(small)),
            nodes: small.1.iter().map(|&node| node.into()).collect(),
        },
        _ => Described { text: format!("cut {}", listed(sides.iter().map(cut), "; ")), nodes: Vec::new() },
    }
}

/// The keys of the first map in `value`, each with the words of its value.
fn entries(value: &str) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut entries: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    let (mut key, mut awaits_value) = ("", false);
    for (depth, word) in tokens(value.find('{').map_or("", |start| &value[start..])) {
        if depth == 1 && !awaits_value {
            (key, awaits_value) = (word, true);
            entries.entry(key).or_default();
        } else if depth > 0 {
            awaits_value = false;
            entries.entry(key).or_default().extend(Some(word).filter(|word| !word.is_empty()));
        }
    }
    entries
}

/// The strings, keywords and numbers of EDN or JSON, each with its depth in brackets. An empty collection
/// gives one empty word.
fn tokens(mut rest: &str) -> impl Iterator<Item = (usize, &str)> {
    let (mut depth, mut is_empty) = (0_usize, false);
    std::iter::from_fn(move || {
        loop {
            rest = rest.trim_start_matches([' ', '\t', '\n', ',', ':', '#']);
            let first = rest.chars().next()?;
            let after = &rest[first.len_utf8()..];
            let word;
            match first {
                '{' | '[' | '(' => {
                    (depth, is_empty, rest) = (depth + 1, true, after);
                    continue;
                }
                '}' | ']' | ')' => {
                    (depth, rest) = (depth.saturating_sub(1), after);
                    if std::mem::take(&mut is_empty) && depth > 0 {
                        return Some((depth + 1, ""));
                    }
                    continue;
                }
                '"' => (word, rest) = after.split_once('"').unwrap_or((after, "")),
                _ => {
                    (word, rest) = rest.split_at(
                        rest.find([' ', '\n', ',', '{', '}', '[', ']', '(', ')']).unwrap_or(rest.len()),
                    )
                }
            }
            is_empty = false;
            return Some((depth, word));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stock_values_become_words_and_words_stay() {
        let text = |kind, value| describe(kind, value).map(|described| described.text);
        for (kind, value, words) in [
            ("partition", r#"[:isolated {"b" #{"a"}, "c" #{"a"}, "a" #{"c" "b"}}]"#, "cut a from b, c"),
            ("partition", r#"["isolated",{"b":["a"],"a":["b"]}]"#, "cut a from b"),
            ("partition", "Cut off {:a #{:c}, :b #{}, :c #{:a}}", "cut a from c"),
            ("partition", "Cut off {:a #{:b}, :b #{:c}}", "cut a from b; and b from c"),
            ("partition", r#"[:isolated {"a" #{"b"#, "cut a from b"),
            ("partition", "majorities-ring", "partition: majorities ring"),
            ("kill", r#"{"n2" :killed, "n1" ""}"#, "kill n1, n2"),
            ("pause", r#"{"n1" [:paused "etcd"], "n3" [:paused "etcd"]}"#, "pause n1, n3"),
            ("kill", r#"["n1" "n2"]"#, "kill: n1 n2"),
        ] {
            assert_eq!(text(kind, value).as_deref(), Some(words));
        }
        assert_eq!(text("fault", "pulled the cable"), None);
    }
}
