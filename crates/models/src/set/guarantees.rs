//! The reads of a set that break each guarantee.

use disorder_core::quoting::scalar;
use disorder_core::summary::{Example, GuaranteeDetail};
use disorder_history::Operation;
use disorder_verifier::Guarantee;
use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::{Contents, Id};
use super::examples::quote;
use super::staleness::{self, Miss};

/// The elements that a process knows of, in the order in which it learnt of them, each with how.
type Known<'h> = Vec<(Id, Operation<'h>)>;

/// For each guarantee, how many reads break it, and the stalest of them.
pub(super) fn find(contents: &Contents) -> [(Guarantee, u64, GuaranteeDetail); 3] {
    let by_add = |miss: Miss| (miss, contents.element(miss.element).add);
    let acknowledged = contents.by(|element| element.acknowledged());
    let after_write = staleness::misses(contents, &acknowledged).into_iter().map(by_add).collect();

    let mut added: FxHashMap<u32, Known> = FxHashMap::default();
    for (_, element) in acknowledged {
        let add = contents.element(element).add;
        added.entry(add.process_id()).or_default().push((element, add));
    }
    let mut seen: FxHashMap<u32, (Known, FxHashSet<Id>)> = FxHashMap::default();
    let (mut own_writes, mut own_reads) = (Vec::new(), Vec::new());
    for (place, read) in contents.reads.iter().enumerate() {
        let (process, start) = (read.operation.process_id(), read.operation.start());
        let first_missed = |known: &[(Id, Operation<'_>)]| {
            let earlier =
                known.iter().take_while(|(_, proof)| proof.finish() <= Some(start) && proof.start() < start);
            earlier.enumerate().find(|(_, (element, _))| !read.has(*element)).map(|(index, _)| index)
        };
        let (known, is_known) = seen.entry(process).or_default();
        let own = added.get(&process).map_or(&[][..], Vec::as_slice);
        for (misses, known) in [(&mut own_writes, own), (&mut own_reads, &known[..])] {
            misses.extend(first_missed(known).map(|index| known[index]).map(|(element, proof)| {
                (Miss { read: place, element, time: start - proof.finish().unwrap_or(start) }, proof)
            }));
        }
        let new = read.elements.iter().filter(|&&element| is_known.insert(element));
        known.extend(new.map(|&element| (element, read.operation)));
    }

    let all: [(Guarantee, Vec<(Miss, Operation)>); 3] = [
        (Guarantee::ReadAfterWrite, after_write),
        (Guarantee::ReadYourWrites, own_writes),
        (Guarantee::MonotonicReads, own_reads),
    ];
    all.map(|(guarantee, misses)| {
        let stalest = misses.iter().max_by_key(|(miss, _)| miss.time);
        let example = stalest.map(|&(miss, proof)| example(contents, guarantee, miss, proof));
        (guarantee, misses.len() as u64, GuaranteeDetail { example, ..GuaranteeDetail::default() })
    })
}

fn example(contents: &Contents, guarantee: Guarantee, miss: Miss, proof: Operation) -> Example {
    let name = contents.name(miss.element);
    let read = quote(contents.reads[miss.read].operation, &format!(", without {name}"));
    let process = &read.process;
    let description = match guarantee {
        Guarantee::ReadYourWrites => {
            format!("Process {process} added {name}, and then read the set without it.")
        }
        Guarantee::MonotonicReads => {
            format!("Process {process} read {name}, and then read the set without it.")
        }
        _ => format!("Process {process} read the set without {name}, though its add had been acknowledged."),
    };
    let operations = vec![quote(proof, &format!(", with {name}")), read];
    Example { key: scalar(contents.key.key()), description, operations, edges: Vec::new() }
}
