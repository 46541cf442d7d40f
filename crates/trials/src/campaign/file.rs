//! The campaign file.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use disorder_harness::Mistake;
use disorder_workload::{Document, Override};
use serde::Deserialize;
use toml::{Table, Value};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Layout {
    name: Option<String>,
    workloads: Vec<PathBuf>,
    trials: Option<u16>,
    seed: Option<u64>,
    budget: Option<String>,
    #[serde(default)]
    set: Table,
    #[serde(default)]
    matrix: Table,
}

/// Enough for a gate on four cells, or on six that lose no writes.
const DEFAULT_TRIALS: u16 = 5;

/// What a campaign's file says.
pub struct CampaignFile {
    /// What its results are filed under.
    pub name: String,
    /// How many each cell gets.
    pub trials: u16,
    /// The source of the trials' seeds.
    pub seed: u64,
    /// The longest time to spend on scoring a trial.
    pub budget: Option<Duration>,
    pub(super) workloads: Vec<PathBuf>,
    /// For every cell, before its variants.
    pub(super) common: Vec<Override>,
    pub(super) axes: Vec<Vec<Variant>>,
}

/// One named choice on an axis of the matrix.
pub(super) struct Variant {
    pub(super) name: String,
    pub(super) overrides: Vec<Override>,
}

impl CampaignFile {
    /// Fails with an error that points at the line.
    pub fn load(path: &Path) -> anyhow::Result<Self> {
        let document = Document::read(path)?;
        if document.parse::<Table>()?.contains_key("store") {
            let fix = "run it with `disorder run`, or name it under `workloads` in a campaign";
            return Err(document.error(&Mistake::new("store", "this is a workload, not a campaign", fix)));
        }
        Self::new(path, &document, document.parse()?).map_err(|mistake| document.error(&mistake))
    }

    fn new(path: &Path, document: &Document, layout: Layout) -> Result<Self, Mistake> {
        let Layout { name, workloads, trials, seed, budget, set, matrix } = layout;
        let fix = "write a name, or remove this line to use the file's";
        let is_unfit = |name: &String| name.trim().is_empty() || name.contains(char::is_control);
        let problem = "a campaign's name cannot be empty or hold a control character";
        Mistake::when(name.as_ref().is_some_and(is_unfit), "name", problem, fix)?;
        let example = "name at least one, such as [\"../redis-primary.toml\"]";
        Mistake::when(workloads.is_empty(), "workloads", "there are no workloads", example)?;
        Mistake::when(trials == Some(0), "trials", "each cell needs a trial", "make it 1 or more")?;
        let budget = budget.as_deref().map(humantime::parse_duration).transpose();
        let beside = path.parent().unwrap_or(Path::new(""));
        Ok(Self {
            name: name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into()),
            trials: trials.unwrap_or(DEFAULT_TRIALS),
            // Not a random one, since shards and a resumed campaign must arrive at the same plan.
            seed: seed.unwrap_or(1),
            budget: budget
                .map_err(|error| Mistake::new("budget", error.to_string(), "write it as \"30s\""))?,
            workloads: workloads.iter().map(|workload| beside.join(workload)).collect(),
            common: overrides(document, "set", set)?,
            axes: axes(document, matrix)?,
        })
    }
}

fn axes(document: &Document, matrix: Table) -> Result<Vec<Vec<Variant>>, Mistake> {
    let mut axes: Vec<Vec<Variant>> = Vec::new();
    for (axis, variants) in matrix {
        let place = format!("matrix.{axis}");
        let variants = match variants {
            Value::Table(variants) if !variants.is_empty() => variants,
            _ => return Err(Mistake::new(place, "an axis is a table of named variants", VARIANT_EXAMPLE)),
        };
        let read = |(name, settings)| variant(document, &place, name, settings, &axes);
        let variants = variants.into_iter().map(read).collect::<Result<_, _>>()?;
        axes.push(variants);
    }
    Ok(axes)
}

const VARIANT_EXAMPLE: &str = "under [matrix.delay], write one as `slow = { network.delay = \"40ms\" }`";

fn variant(
    document: &Document,
    axis: &str,
    name: String,
    settings: Value,
    earlier: &[Vec<Variant>],
) -> Result<Variant, Mistake> {
    let place = format!("{axis}.{name}");
    let Value::Table(settings) = settings else {
        return Err(Mistake::new(place, "a variant is a table of settings", VARIANT_EXAMPLE));
    };
    let unfit = name.is_empty() || name.contains(|letter: char| letter == '/' || letter.is_control());
    Mistake::when(
        unfit,
        &place,
        "a variant's name cannot be empty or hold `/` or a control character",
        "rename it",
    )?;
    let overrides = overrides(document, &place, settings)?;
    let mut taken = earlier.iter().flatten().flat_map(|variant| &variant.overrides);
    if let Some(clash) =
        taken.find(|taken| overrides.iter().any(|own| own.path.eq_ignore_ascii_case(&taken.path)))
    {
        let problem = format!("an earlier axis also sets `{}`, and would be undone", clash.path);
        return Err(Mistake::new(place, problem, "set it on one axis only"));
    }
    Ok(Variant { name, overrides })
}

fn overrides(document: &Document, place: &str, settings: Table) -> Result<Vec<Override>, Mistake> {
    let found = document.overrides_under(place, settings);
    match found.iter().find(|change| is_reserved(change)) {
        Some(Override { path, .. }) => Err(Mistake::new(
            format!("{place}.{path}"),
            format!("a campaign chooses each trial's {path}"),
            "remove it",
        )),
        None => Ok(found),
    }
}

pub(super) fn is_reserved(change: &Override) -> bool {
    ["name", "seed"].iter().any(|reserved| change.path.eq_ignore_ascii_case(reserved))
}
