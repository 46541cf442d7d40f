//! Decides which row is compared with which.

use std::collections::BTreeSet;

use crate::{Results, cell::Cell, row::Row};

/// Cells that belong together. The first is the reference of the others.
struct Block<'a> {
    heading: &'a str,
    /// Each with its source and label.
    members: Vec<(&'a Cell, &'a str, String)>,
    compared: bool,
}

/// The cells of one side, each against the first of its group.
pub(crate) fn within(results: &Results, source: &str) -> Vec<Row> {
    let mut blocks: Vec<Block> = Vec::new();
    for cell in &results.cells {
        let member = (cell, source, label_in_group(cell));
        match blocks.iter_mut().find(|block| block.heading == cell.group) {
            Some(block) => block.members.push(member),
            None => blocks.push(Block { heading: &cell.group, members: vec![member], compared: true }),
        }
    }
    // A cell that is a group of its own needs no heading.
    for block in
        blocks.iter_mut().filter(|block| matches!(block.members[..], [(only, ..)] if only.name == only.group))
    {
        block.heading = "";
    }
    rows(blocks)
}

/// The cells of several sides, each against the cell of the same name on the first side. Sides with one
/// cell each are matched whatever the names.
pub(crate) fn across(sides: &[&Results], sources: &[String]) -> Vec<Row> {
    let first_name = sides.first().and_then(|side| side.cells.first()).map(|cell| &cell.name);
    let renamed = sides.iter().all(|side| side.cells.len() == 1)
        && sides.iter().any(|side| Some(&side.cells[0].name) != first_name);
    let mut blocks: Vec<Block> = Vec::new();
    for (index, (side, source)) in sides.iter().zip(sources).enumerate() {
        for cell in &side.cells {
            let (heading, label) = if renamed {
                ("", format!("{} ({source})", cell.name))
            } else {
                (&*cell.name, source.clone())
            };
            let member = (cell, &**source, label);
            match blocks.iter_mut().find(|block| block.heading == heading) {
                Some(block) => block.members.push(member),
                None => blocks.push(Block { heading, members: vec![member], compared: index == 0 }),
            }
        }
    }
    rows(blocks)
}

fn rows(blocks: Vec<Block>) -> Vec<Row> {
    let mut rows = Vec::new();
    for Block { heading, members, compared } in blocks {
        let (first, reference) = (rows.len(), members[0].0);
        for (cell, source, label) in members {
            let mut row = Row::new(cell, source, heading, &label);
            if compared && rows.len() > first {
                row.reference = Some(first);
                row.differences = reference.settings.changes_to(&cell.settings);
                row.differences.extend(version_change(reference, cell));
            }
            rows.push(row);
        }
    }
    rows
}

/// The cell `redis/wait/partition` of the group `redis/partition` is labelled `wait`.
fn label_in_group(cell: &Cell) -> String {
    let parts: Vec<&str> = cell.name.split('/').collect();
    let is_variant = |&index: &usize| [&parts[..index], &parts[index + 1..]].concat().join("/") == cell.group;
    (0..parts.len()).find(is_variant).map_or(&*cell.name, |index| parts[index]).to_owned()
}

/// Such as `store version: 7.0.15 → 7.2.4`, if both are known and differ.
fn version_change(old: &Cell, new: &Cell) -> Option<String> {
    let [old, new] = [old, new].map(|cell| {
        let versions: BTreeSet<&str> =
            cell.trials.iter().filter_map(|trial| trial.store_version.as_deref()).collect();
        Vec::from_iter(versions).join(" and ")
    });
    (old != new && !old.is_empty() && !new.is_empty()).then(|| format!("store version: {old} → {new}"))
}
