//! For how long each grant certainly gave its process the lock.

use disorder_history::{Operation, Outcome, Subhistory};
use rustc_hash::FxHashMap;

use super::vocabulary::{ACQUIRE, RELEASE, is_grant};

#[derive(Clone, Copy)]
pub(super) struct Hold<'h> {
    pub(super) acquire: Operation<'h>,
    /// The end of the acquire.
    pub(super) from: u64,
    /// It is `u64::MAX` if nothing ends the hold, and before `from` if no moment is certain.
    pub(super) until: u64,
    /// The end of its lease, as last renewed.
    pub(super) expiry: Option<u64>,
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
    /// Its hold, if no release has ended that.
    open: Option<usize>,
    /// The least ttl of its acquires of unknown outcome, which may replace a longer one at any time.
    doubtful_ttl: Option<u64>,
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
            if operation.function() == ACQUIRE && operation.outcome() != Outcome::Fail {
                holds.add(operation, ttl, holders.entry(operation.process_id()).or_default());
            } else if operation.function() == RELEASE {
                let holder = holders.entry(operation.process_id()).or_default();
                holder.open.take().into_iter().for_each(|place| holds.all[place].end_by(operation));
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

    /// An `acquire` that did not fail. It may replace the lease of a holder by a shorter one.
    fn add(&mut self, acquire: Operation<'h>, ttl: Option<u64>, holder: &mut Holder) {
        let ttl = ttl.into_iter().chain(holder.doubtful_ttl).min();
        let expiry = ttl.map(|ttl| acquire.start().saturating_add(ttl));
        let (from, mut until) = (acquire.finish().unwrap_or(u64::MAX), expiry.unwrap_or(u64::MAX));
        let open = holder.open.map(|place| &mut self.all[place]);
        if !is_grant(acquire) {
            holder.doubtful_ttl = ttl;
            return open.into_iter().for_each(|hold| hold.until = hold.until.min(until));
        }
        match open {
            _ if holder.is_in_doubt => until = 0,
            // A renewal in time has no hold of its own.
            Some(hold) if from <= hold.until => {
                (hold.until, hold.expiry, hold.has_expired) =
                    (std::mem::take(&mut until), expiry, ttl.is_some());
            }
            lapsed => {
                lapsed.into_iter().for_each(|hold| hold.until = hold.until.min(until));
                holder.open = Some(self.all.len());
            }
        }
        let (is_renewal, has_expired) =
            (std::mem::replace(&mut holder.has_grant, true), ttl.is_some() && until > 0);
        self.all.push(Hold { acquire, from, until, expiry, release: None, is_renewal, has_expired });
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
