//! For how long each grant certainly gave its process the lock.

use disorder_history::{Operation, Outcome, Subhistory};
use rustc_hash::FxHashMap;

use super::vocabulary::{RELEASE, is_grant};

#[derive(Clone, Copy)]
pub(super) struct Hold<'h> {
    pub(super) acquire: Operation<'h>,
    /// The end of the acquire.
    pub(super) from: u64,
    /// It is `u64::MAX` if nothing ends the hold, and before `from` if no moment is certain.
    pub(super) until: u64,
    /// The process's next release, if that began within the lease.
    pub(super) release: Option<Operation<'h>>,
    /// Whether the process had the lock already.
    pub(super) is_renewal: bool,
    /// Whether its lease ended before any release.
    pub(super) has_expired: bool,
}

/// Those of one lock, in the order in which they began.
pub(super) struct Holds<'h> {
    pub(super) all: Vec<Hold<'h>>,
    /// When each release of unknown outcome began whose process had no grant. It may have freed anyone's lock, once.
    pub(super) strays_in_doubt: Vec<u64>,
    pub(super) have_ttl: bool,
}

#[derive(Default)]
struct Holder {
    /// Its holds that no release has ended.
    open: Vec<usize>,
    /// Whether it has a grant that no release can have undone yet.
    has_grant: bool,
    /// Whether it has made a release that may land at any time.
    is_in_doubt: bool,
}

impl<'h> Holds<'h> {
    pub(super) fn of(key: Subhistory<'h>) -> Self {
        let mut holds = Self { all: Vec::new(), strays_in_doubt: Vec::new(), have_ttl: false };
        let (mut holders, mut strays) = (FxHashMap::<u32, Holder>::default(), Vec::new());
        for operation in key.operations() {
            let ttl = operation.ttl().unwrap_or_default();
            holds.have_ttl |= ttl.is_some();
            if is_grant(operation) {
                let holder = holders.entry(operation.process_id()).or_default();
                let expiry = ttl.map_or(u64::MAX, |ttl| operation.start().saturating_add(ttl));
                holder.open.push(holds.all.len());
                holds.all.push(Hold {
                    acquire: operation,
                    from: operation.finish().unwrap_or(u64::MAX),
                    until: if holder.is_in_doubt { 0 } else { expiry },
                    release: None,
                    is_renewal: std::mem::replace(&mut holder.has_grant, true),
                    has_expired: ttl.is_some() && !holder.is_in_doubt,
                });
            } else if operation.function() == RELEASE {
                let holder = holders.entry(operation.process_id()).or_default();
                holder.open.drain(..).for_each(|place| holds.all[place].end_by(operation));
                match (operation.outcome(), holder.has_grant) {
                    (Outcome::Ok, false) => strays.extend(operation.finish().zip(Some(operation.start()))),
                    (Outcome::Unknown, false) => holds.strays_in_doubt.push(operation.start()),
                    _ => {}
                }
                holder.has_grant &= operation.outcome() == Outcome::Fail;
                holder.is_in_doubt |= operation.outcome() == Outcome::Unknown;
            }
        }
        holds.cut_short_by(strays);
        holds.all.sort_by_key(|hold| hold.from);
        holds
    }

    /// A lock need not know its holder, so a release that succeeded for a process with no grant has freed another's. Each
    /// of the `strays` is the end and the start of one.
    fn cut_short_by(&mut self, mut strays: Vec<(u64, u64)>) {
        strays.sort_unstable();
        for place in (1..strays.len()).rev() {
            strays[place - 1].1 = strays[place - 1].1.min(strays[place].1);
        }
        for hold in &mut self.all {
            let first_possible = strays.partition_point(|&(finish, _)| finish < hold.acquire.start());
            if let Some(&(_, start)) = strays.get(first_possible).filter(|&&(_, start)| start < hold.until) {
                (hold.until, hold.release, hold.has_expired) = (start, None, false);
            }
        }
    }
}

impl<'h> Hold<'h> {
    fn end_by(&mut self, release: Operation<'h>) {
        if release.start() <= self.until {
            (self.until, self.release, self.has_expired) = (release.start(), Some(release), false);
        }
    }

    pub(super) fn process(&self) -> u32 {
        self.acquire.process_id()
    }

    /// Whether there is a moment at which it was certain.
    pub(super) fn is_certain(&self) -> bool {
        self.from < self.until || (self.from == self.until && self.release.is_some())
    }
}
