//! A history of nights: the medians of each, one night a line.

use std::path::{Path, PathBuf};

use disorder_analysis::{
    Measure, Range, Verdict,
    measures::{self, Prominence},
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{CompareError, row::Row, stored};

/// What earlier campaigns scored, oldest first.
#[derive(Clone, Debug, Default)]
pub struct Trend {
    nights: Vec<Night>,
    file: PathBuf,
}

/// Trends are kept for years, so a new field needs a default.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Night {
    format: u32,
    /// When its first trial began, which also tells it from other nights.
    pub started_at: String,
    /// How it was judged.
    pub verdict: Verdict,
    /// Those of the candidate.
    pub cells: Vec<Medians>,
}

/// One cell on one night.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Medians {
    /// The cell's name.
    pub name: String,
    trials: usize,
    /// A range or null for each measure, by its field.
    #[serde(flatten)]
    medians: Map<String, Value>,
}

impl Medians {
    fn new(row: &Row) -> Self {
        let field = |measure: &'static Measure| {
            let median = row.measures.get(measure).map(|estimate| estimate.median);
            (measure.field.to_owned(), serde_json::json!(median))
        };
        Self {
            name: row.name.clone(),
            trials: row.trials.len(),
            medians: measures::compared()
                .filter(|measure| measure.prominence != Prominence::Guarantee && row.can_have(measure))
                .map(field)
                .collect(),
        }
    }

    /// The median of `measure`, if that night had it.
    pub fn of(&self, measure: &Measure) -> Option<Range> {
        Range::deserialize(self.medians.get(measure.field)?).ok()
    }
}

impl Trend {
    /// Reads a trend's file. One that does not exist yet has no nights.
    pub fn load(path: &Path) -> Result<Self, CompareError> {
        if !path.exists() {
            return Ok(Self { nights: Vec::new(), file: path.to_owned() });
        }
        let text = stored::read_text(path)?;
        let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
        let parse = |(line, number): (&str, usize)| {
            stored::parse_json(line)
                .map_err(|cause| CompareError::new(path, format!("line {number}: {cause}")))
        };
        Ok(Self { nights: lines.map(parse).collect::<Result<_, _>>()?, file: path.to_owned() })
    }

    /// Whether it was read from this file, under any name.
    pub(crate) fn is_from(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| self.file.canonicalize().is_ok_and(|own| own == path))
    }

    /// The oldest first.
    pub fn nights(&self) -> &[Night] {
        &self.nights
    }

    /// Adds the night of these rows, in place of any that began at the same time. False if no trial finished.
    pub(crate) fn add_night(&mut self, rows: &[&Row], verdict: Verdict) -> bool {
        let starts = rows.iter().flat_map(|row| &row.trials).map(|trial| &trial.started_at);
        let Some(started_at) = starts.min().cloned() else { return false };
        // Checked histories have no such time.
        self.nights.retain(|known| started_at.is_empty() || known.started_at != started_at);
        let cells = rows.iter().map(|row| Medians::new(row)).collect();
        self.nights.push(Night { format: stored::FORMAT, started_at, verdict, cells });
        self.nights.sort_by(|a, b| a.started_at.cmp(&b.started_at));
        true
    }

    pub(crate) fn save(&self, path: &Path) -> Result<(), CompareError> {
        let line = |night| serde_json::to_string(night).map(|json| json + "\n");
        let text: Result<String, _> = self.nights.iter().map(line).collect();
        stored::write(path, &text.map_err(|error| CompareError::new(path, error))?)
    }
}
