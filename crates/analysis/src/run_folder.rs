//! The folder that holds one run's results, and the names of its files.

use std::{
    fs,
    io::{
        self,
        ErrorKind::{DirectoryNotEmpty, NotFound},
    },
    path::{Path, PathBuf},
};

use disorder_history::recorded::{HISTORY_FILE, LATENCY_FILE, PACKED_HISTORY_FILE};

use crate::{Summary, SummaryError, files, words::shell_word};

/// Where a run's files are, or would be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunFolder(PathBuf);

impl RunFolder {
    /// The name of the page, here and in a campaign's folder.
    pub const PAGE: &str = "report.html";

    /// The name of the file with the values of `[store.env]`, beside a workload in which they are hidden. Only its owner
    /// can read it, and CI systems leave hidden files out of their artifacts.
    pub const ENV: &str = ".disorder-env.toml";

    /// The run in `path`, which need not exist.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// The folder itself.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// The workload, with every default and the seed filled in.
    pub fn workload(&self) -> PathBuf {
        self.0.join("workload.toml")
    }

    /// The history, as a run records it: compressed if it is long.
    pub fn history(&self) -> PathBuf {
        Some(self.0.join(PACKED_HISTORY_FILE))
            .filter(|path| path.exists())
            .unwrap_or(self.0.join(HISTORY_FILE))
    }

    /// The HdrHistogram interval log.
    pub fn latency_log(&self) -> PathBuf {
        self.0.join(LATENCY_FILE)
    }

    /// The folder of the nodes' logs.
    pub fn logs(&self) -> PathBuf {
        self.0.join("logs")
    }

    /// The nodes that have a log there.
    pub fn logged_nodes(&self) -> Vec<String> {
        let files = fs::read_dir(self.logs()).into_iter().flatten().flatten();
        files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".log")?.to_owned())).collect()
    }

    /// The [`Summary`], which is there once the run has been scored, or is [partial](Summary::partial).
    pub fn summary(&self) -> PathBuf {
        self.0.join("summary.json")
    }

    /// The report.
    pub fn page(&self) -> PathBuf {
        self.0.join(Self::PAGE)
    }

    /// Why a campaign could not carry this run out, if it could not.
    pub fn error(&self) -> PathBuf {
        self.0.join("error.txt")
    }

    /// What the run printed, if a hunt started it.
    pub fn output(&self) -> PathBuf {
        self.0.join("run.log")
    }

    /// Whether a run was scored here.
    pub fn has_summary(&self) -> bool {
        self.summary().is_file()
    }

    /// Whether a run was scored here, or at least began to record.
    pub fn has_run(&self) -> bool {
        self.has_summary() || (self.history().is_file() && self.workload().is_file())
    }

    /// Whether there is a history in any form, Jepsen's included.
    pub fn has_history(&self) -> bool {
        let mut names = fs::read_dir(&self.0).into_iter().flatten().flatten().map(|file| file.file_name());
        names.any(|name| {
            ["history.", "jepsen.log"].iter().any(|start| name.to_string_lossy().starts_with(start))
        })
    }

    /// Reads the summary, if the run has ended with one.
    pub fn load_summary(&self) -> Result<Option<Summary>, SummaryError> {
        let summary = self.has_summary().then(|| Summary::load(&self.summary())).transpose()?;
        Ok(summary.filter(|summary| !summary.partial))
    }

    /// Removes the files that a run writes, and the folder unless someone has put others into it.
    pub fn remove(&self) -> io::Result<()> {
        let logs = self.logged_nodes().into_iter().map(|node| self.logs().join(node + ".log"));
        let named = [
            self.workload(),
            self.history(),
            self.latency_log(),
            self.summary(),
            self.page(),
            self.error(),
            self.output(),
            self.0.join(Self::ENV),
        ];
        let present = fs::read_dir(&self.0).into_iter().flatten().flatten();
        let drafts =
            present.filter(|file| file.file_name().as_encoded_bytes().starts_with(files::DRAFT.as_bytes()));
        let ours = logs.chain(named).chain(drafts.map(|file| file.path()));
        let removed =
            ours.map(fs::remove_file).chain([self.logs(), self.0.clone()].into_iter().map(fs::remove_dir));
        removed
            .filter_map(Result::err)
            .find(|error| !matches!(error.kind(), NotFound | DirectoryNotEmpty))
            .map_or(Ok(()), Err)
    }

    /// The shell command that runs the workload again, with another seed if one is given.
    pub fn repeat_command(&self, seed: Option<u64>) -> String {
        let seed = seed.map(|seed| format!(" --seed {seed}")).unwrap_or_default();
        format!("disorder run {}{seed}", shell_word(&self.workload().to_string_lossy()))
    }
}
