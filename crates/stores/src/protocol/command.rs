//! The commands of a workload, and their placeholders.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use disorder_cluster::{Launch, find_program};
use disorder_harness::{Mistake, NodeId};

const SCRIPTS: [&str; 8] = ["py", "js", "mjs", "ts", "rb", "pl", "sh", "java"];

/// Names and their values. A command gets each as `{name}`, and as the variable `DISORDER_NAME`.
#[derive(Clone)]
pub(crate) struct Placeholders(Vec<(&'static str, OsString)>);

impl Placeholders {
    /// Those that every command has.
    pub(crate) const COMMON: [&str; 3] = ["name", "number", "folder"];

    pub(crate) fn new(node: NodeId, folder: &Path) -> Result<Self> {
        let folder = std::path::absolute(folder)?;
        Ok(Self(Vec::new())
            .with("name", node.to_string())
            .with("number", (node.0 + 1).to_string())
            .with("folder", folder))
    }

    pub(crate) fn with(mut self, name: &'static str, value: impl Into<OsString>) -> Self {
        self.0.push((name, value.into()));
        self
    }

    /// In one pass, so that a value is never itself searched for placeholders.
    pub(crate) fn fill(&self, text: &str) -> OsString {
        let mut filled = OsString::new();
        for (literal, name) in pieces(text) {
            filled.push(literal);
            filled.extend(self.0.iter().filter(|(known, _)| Some(*known) == name).map(|(_, value)| &**value));
        }
        filled
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = (String, OsString)> {
        self.0.iter().map(|(name, value)| (format!("DISORDER_{}", name.to_uppercase()), value.clone()))
    }

    /// Refuses a placeholder in `text` that is neither common nor `known`.
    pub(crate) fn validate(text: &str, path: &str, known: &[&str]) -> Result<(), Mistake> {
        let known = [&Self::COMMON, known].concat();
        let unknown =
            pieces(text).into_iter().filter_map(|(_, name)| name).find(|name| !known.contains(name));
        unknown.map_or(Ok(()), |name| {
            let fix = format!(
                "use one of {{{}}}; or write {{{{{name}}}}} for the text {{{name}}}",
                known.join("}, {")
            );
            Err(Mistake::new(path, format!("there is no placeholder {{{name}}} here"), fix))
        })
    }
}

/// Cuts `text` into literals, each with the placeholder that follows it.
///
/// Only a lower-case word in braces is one, so JSON and a shell's `${word}` stay as they are.
fn pieces(text: &str) -> Vec<(&str, Option<&str>)> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (open, _) in text.match_indices('{') {
        let Some((name, after)) = text[open + 1..].split_once('}') else { break };
        let (before, close) = (&text[start..open], open + name.len() + 2);
        if name.is_empty() || !name.bytes().all(|letter| letter.is_ascii_lowercase()) || before.ends_with('$')
        {
            continue;
        }
        match before.strip_suffix('{').filter(|_| after.starts_with('}')) {
            Some(before) => {
                pieces.extend([(before, None), (&text[open..close], None)]);
                start = close + 1;
            }
            None => {
                pieces.push((before, Some(name)));
                start = close;
            }
        }
    }
    pieces.push((&text[start..], None));
    pieces
}

/// A program and its arguments, as the workload has them.
pub(crate) struct Template<'a> {
    pub(crate) words: &'a [String],
    /// Where relative paths start.
    pub(crate) folder: &'a Path,
}

impl Template<'_> {
    /// `known` are the placeholders that it has beside the common ones.
    pub(crate) fn validate(&self, setting: &str, known: &[&str]) -> Result<(), Mistake> {
        let path = format!("store.{setting}");
        let example =
            format!("give a program and its arguments, as in `{setting} = [\"python3\", \"{setting}.py\"]`");
        Mistake::when(self.words.is_empty(), &path, format!("there is no `{setting}` to run"), example)?;
        for (index, word) in self.words.iter().enumerate() {
            Placeholders::validate(word, &format!("{path}.{index}"), known)?;
        }
        let program = &self.words[0];
        let fix = if self.folder.join(program).is_file() {
            format!("make it executable, and write it as \"./{}\"", program.trim_start_matches("./"))
        } else if program.contains(' ') {
            "give each argument as an item of its own; no shell reads the command".to_owned()
        } else {
            format!(
                "install it, or give its path from {}",
                std::path::absolute(self.folder).unwrap_or_default().display()
            )
        };
        let is_missing = pieces(program).len() == 1 && self.find(program).is_none();
        Mistake::when(is_missing, format!("{path}.0"), format!("cannot run the program `{program}`"), fix)
    }

    fn find(&self, program: &str) -> Option<PathBuf> {
        find_program(&if program.contains('/') {
            self.folder.join(program).to_str()?.to_owned()
        } else {
            program.into()
        })
    }

    /// To be run in the workload's folder.
    pub(crate) fn launch(&self, placeholders: &Placeholders) -> Result<Launch> {
        let mut words = self.words.iter().map(|word| placeholders.fill(word));
        let program = words.next().unwrap_or_default().to_string_lossy().into_owned();
        let executable =
            self.find(&program).with_context(|| format!("cannot run the program `{program}`"))?;
        let mut launch = Launch::new(executable, std::path::absolute(self.folder)?);
        launch.arguments.extend(words);
        launch.environment.extend(placeholders.variables());
        Ok(launch)
    }

    /// To be run in `data`, so that nodes which write where they stand share no file. An argument that names
    /// a file in the workload's folder becomes its full path.
    pub(crate) fn launch_in(&self, data: PathBuf, placeholders: &Placeholders) -> Result<Launch> {
        let mut launch = self.launch(placeholders)?;
        let folder = std::mem::replace(&mut launch.folder, data);
        for argument in launch.arguments.iter_mut().filter(|argument| folder.join(argument).is_file()) {
            *argument = folder.join(&argument).into();
        }
        Ok(launch)
    }

    /// What people would call it: the script if the program is an interpreter of one, or else the program.
    pub(crate) fn title(&self) -> String {
        let is_script =
            |word: &&String| word.rsplit_once('.').is_some_and(|(_, kind)| SCRIPTS.contains(&kind));
        let script = self.words.get(1).filter(is_script);
        let word = script.or(self.words.first()).map_or("", |word| word);
        word.rsplit('/').next().unwrap_or(word).to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_placeholders_are_filled_and_only_once() {
        let placeholders = Placeholders::new(NodeId(1), Path::new("/a {name}; $(b)")).unwrap();
        for (text, filled) in [
            ("--id={number}{name}", "--id=2n2"),
            ("{folder}/x", "/a {name}; $(b)/x"),
            (r#"{"id":{number}}"#, r#"{"id":2}"#),
            ("${name} {{name}} {} {A} {{ Name }} {", "${name} {name} {} {A} {{ Name }} {"),
        ] {
            assert_eq!(placeholders.fill(text), filled);
            assert_eq!(Placeholders::validate(text, "", &[]), Ok(()));
        }
        assert!(Placeholders::validate("{adress}", "", &["address"]).unwrap_err().fix.contains("{address}"));
    }
}
