//! The two guarantees that look at one process and one key: read your writes, and monotonic reads.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id};
use super::sources::Sources;
use super::suspects::Suspects;

/// What a session knows of a key.
#[derive(Default)]
struct Known {
    last_write: Option<Id>,
    /// The newest write that it has read, and the read.
    newest_seen: Option<(Id, Id)>,
}

/// Fills in each suspect's `own_write` and `earlier_read`.
pub(super) fn check(graph: &Graph, sources: &Sources, suspects: &mut Suspects) {
    let pair = |id: Id| (graph[id].session, graph[id].key);
    let mut known: FxHashMap<(u32, u32), Known> =
        suspects.reads.iter().map(|suspect| (pair(suspect.read), Known::default())).collect();
    let mut suspects = suspects.reads.iter_mut().peekable();
    for (id, node) in graph.iter() {
        let Some(known) = known.get_mut(&pair(id)) else { continue };
        if let Some(suspect) = suspects.next_if(|suspect| suspect.read == id) {
            let is_missed = |write: Id| write >= suspect.first_newer;
            suspect.own_write = known.last_write.filter(|&write| is_missed(write));
            suspect.earlier_read =
                known.newest_seen.filter(|&(write, _)| is_missed(write)).map(|(_, read)| read);
        }
        known.newest_seen = known.newest_seen.max(sources.of(id).map(|write| (write, id)));
        if node.is_write() {
            known.last_write = Some(id);
        }
    }
}
