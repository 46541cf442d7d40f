//! A verdict follows from a history and its limits alone. Every run that a test makes is held to that.

use std::path::Path;

use serde_json::Value;

use super::Sandbox;

impl Sandbox {
    /// Checks each run under `folder` again, as a folder and as a bare history, against its own limits.
    pub(crate) fn assert_same_verdicts(&self, folder: impl AsRef<Path>) {
        let folder = self.path(folder);
        let Ok(summary) = std::fs::read(folder.join("summary.json")) else {
            let entries = folder.read_dir().into_iter().flatten().flatten();
            let inner = entries.filter(|entry| entry.file_type().unwrap().is_dir());
            return inner.for_each(|entry| self.assert_same_verdicts(entry.path()));
        };
        let stored = judgement(&serde_json::from_slice(&summary).unwrap());
        let histories = ["history.jsonl", "history.jsonl.zst"].map(|name| folder.join(name));
        let Some(history) = histories.iter().find(|history| history.exists()) else { return };
        // A copy, so that nothing beside it can have a say.
        let alone = tempfile::NamedTempFile::new().unwrap();
        std::fs::copy(history, &alone).unwrap();

        let mut check = self.command(&["check", "--json", "--budget=200ms"]);
        let output = check.args(limit_flags(&folder)).args([&folder, alone.path()]).output().unwrap();
        let checked = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
        let checked: Vec<_> = checked.map(|summary| judgement(&summary.unwrap())).collect();
        assert_eq!(checked, [stored.clone(), stored], "{}", folder.display());
    }
}

/// The verdict, and the status of each limit.
fn judgement(summary: &Value) -> Vec<String> {
    let limits = summary["limits"].as_array().into_iter().flatten();
    let statuses = limits.map(|limit| format!("{} {}", limit["name"], limit["status"]));
    statuses.chain([summary["verdict"].to_string()]).collect()
}

fn limit_flags(run: &Path) -> Vec<String> {
    let workload: Value = toml::from_slice(&std::fs::read(run.join("workload.toml")).unwrap()).unwrap();
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let limits = workload["expect"].as_object().into_iter().flatten();
    limits
        .flat_map(|(name, value)| match value.as_array() {
            Some(guarantees) => guarantees.iter().map(|name| format!("--require={}", text(name))).collect(),
            None => vec![format!("--{}={}", name.replace('_', "-"), text(value))],
        })
        .collect()
}
