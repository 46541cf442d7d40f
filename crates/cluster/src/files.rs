//! Names a node's calls on its disk, and the files that they are for.

use std::fmt;
use std::path::Path;

use glob::{MatchOptions, Pattern};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a node asks of its disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "DiskCall")]
pub enum Call {
    /// Writes to a file, or allocates space in it.
    Write,
    /// Syncs a file or a folder.
    #[serde(alias = "fsync", alias = "fdatasync")]
    Sync,
    /// Reads what the kernel has not cached.
    Read,
    /// Creates a file, a folder or a link.
    Create,
    /// Renames one.
    Rename,
    /// Removes one.
    #[serde(alias = "unlink")]
    Remove,
    /// Sets the length of a file.
    Truncate,
}

impl Call {
    /// As a workload spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Write => "write",
            Self::Sync => "sync",
            Self::Read => "read",
            Self::Create => "create",
            Self::Rename => "rename",
            Self::Remove => "remove",
            Self::Truncate => "truncate",
        }
    }
}

/// A glob, such as `*.snap` or `wal/*`, that matches at any depth of a node's data folder. A folder stands for all that is in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
pub struct Files(Pattern);

const AT_ANY_DEPTH: &str = "**/";

impl Files {
    /// `path` is from the data folder.
    pub fn include(&self, path: &Path) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        path.ancestors().any(|path| self.0.matches_path_with(path, options))
    }
}

impl Default for Files {
    /// All of them.
    fn default() -> Self {
        Self(Pattern::new("**/*").unwrap_or_default())
    }
}

impl TryFrom<String> for Files {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let glob = text.trim_start_matches("{data}/").trim_start_matches("./").trim_end_matches('/');
        if glob.is_empty() || glob.starts_with('/') || glob.split('/').any(|part| part == "..") {
            return Err(format!("`{text}` is not within the node's data folder; use a glob such as `wal/*`"));
        }
        let pattern = Pattern::new(&format!("{AT_ANY_DEPTH}{glob}"));
        pattern.map(Self).map_err(|error| format!("`{text}` is no glob: {}", error.msg))
    }
}

impl From<Files> for String {
    fn from(files: Files) -> Self {
        files.to_string()
    }
}

impl fmt::Display for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.as_str()[AT_ANY_DEPTH.len()..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matching(glob: &str) -> Vec<&'static str> {
        let files = Files::try_from(glob.to_owned()).unwrap();
        let paths =
            ["", "1.snap", "member/snap/2.snap", "member/wal", "member/wal/0.wal", "member/wal.tmp/0.wal"];
        paths.into_iter().filter(|path| files.include(Path::new(path))).collect()
    }

    #[test]
    fn a_glob_matches_at_any_depth_and_a_folder_stands_for_its_files() {
        assert_eq!(matching("*.snap"), ["1.snap", "member/snap/2.snap"]);
        assert_eq!(matching("wal/*"), ["member/wal/0.wal"]);
        assert_eq!(matching("member/*.wal"), [""; 0]);
        for folder in ["wal", "wal/", "./member/wal", "{data}/member/wal"] {
            assert_eq!(matching(folder), ["member/wal", "member/wal/0.wal"]);
        }
        assert_eq!(matching(&Files::default().to_string()).len(), 6);
    }

    #[test]
    fn a_glob_that_could_match_nothing_is_refused() {
        for glob in ["", "/var/lib/etcd/*", "../n2/*", "[wal"] {
            assert!(Files::try_from(glob.to_owned()).is_err(), "{glob}");
        }
    }
}
