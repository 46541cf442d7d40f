//! Keeps a run from filling etcd's quota, which would leave the whole cluster read-only.
//!
//! etcd keeps every old value until it is compacted, so even a few keys grow without end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use disorder_harness::Load;
use futures_util::future::join_all;
use serde_json::json;

use super::commands;
use super::errors::is_denial;
use super::gateway::number;
use super::member::Member;
use super::requests::Request;
use crate::units::megabytes;

/// What one write adds to the database beside its padding, rounded up.
const BYTES_A_WRITE: u64 = 120;
/// Pages that are partly filled can make a write take so many times its size.
const PAGE_WASTE: u64 = 2;
/// Operations a second, for the estimate of an unthrottled load.
const ASSUMED_RATE: u32 = 10_000;
/// Our own members are compacted after this many bytes of writes, or an eighth of the quota if that is less.
const MOST_HISTORY: u64 = 64 << 20;

/// One member's database.
struct Database {
    member: Arc<Member>,
    /// `maintenance/status` needs the root role in some releases. The metrics never do, but cost more.
    status_denied: AtomicBool,
    /// Unknown, or switched off, if `None`.
    budget: Option<Budget>,
}

/// In bytes.
#[derive(Clone, Copy)]
struct Budget {
    quota: u64,
    used_at_start: u64,
}

impl Budget {
    /// What the run may add: three quarters of what was free.
    fn allowance(self) -> u64 {
        self.quota.saturating_sub(self.used_at_start) / 4 * 3
    }
}

#[derive(Default)]
struct Usage {
    bytes: u64,
    /// These are known only from the status.
    quota: u64,
    revision: u64,
    alarmed: bool,
}

impl Database {
    /// With the reason if its quota cannot be learned.
    async fn survey(member: &Arc<Member>) -> (Self, Option<anyhow::Error>) {
        let mut database = Self { member: Arc::clone(member), status_denied: false.into(), budget: None };
        let budget = async {
            let usage = database.usage().await?;
            let quota = match usage.quota {
                0 => metric(&member.page("/metrics").await?, "etcd_server_quota_backend_bytes")?,
                quota => quota,
            };
            Ok((quota > 0).then_some(Budget { quota, used_at_start: usage.bytes }))
        };
        let budget: Result<Option<Budget>> = budget.await;
        database.budget = budget.as_ref().ok().copied().flatten();
        (database, budget.err())
    }

    /// The quota applies to the size of the file, however many of its pages a compaction has freed.
    async fn usage(&self) -> Result<Usage> {
        if !self.status_denied.load(Relaxed) {
            match self.member.ask(&Request::plain("maintenance/status")).await {
                Ok(status) => {
                    return Ok(Usage {
                        bytes: number(&status["dbSize"]),
                        quota: number(&status["dbSizeQuota"]),
                        revision: number(&status["header"]["revision"]),
                        alarmed: status["errors"].to_string().contains("NOSPACE"),
                    });
                }
                Err(error) if is_denial(&error) => self.status_denied.store(true, Relaxed),
                Err(error) => return Err(error),
            }
        }
        let bytes = metric(&self.member.page("/metrics").await?, "etcd_mvcc_db_total_size_in_bytes")?;
        Ok(Usage { bytes, ..Usage::default() })
    }
}

/// A negative value, which switches the quota off, comes out as 0.
fn metric(page: &str, name: &str) -> Result<u64> {
    let value =
        page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.trim().parse::<f64>().ok());
    Ok(value.with_context(|| format!("the metrics lack {name}"))? as u64)
}

pub(super) struct Quota {
    databases: Vec<Database>,
    bytes_a_write: u64,
    /// Why a member's quota is not watched.
    unwatched: Option<String>,
    /// The revision of the last compaction. `None` for the user's cluster, whose history is not ours to drop.
    compacted: Option<AtomicU64>,
    /// The writes that fit before the next look at the sizes, since a fast load can fill a small quota in less time.
    writes_left: AtomicI64,
}

impl Quota {
    pub(super) async fn survey(members: &[Arc<Member>], are_ours: bool, load: &Load) -> Self {
        let (databases, errors): (Vec<_>, Vec<_>) =
            join_all(members.iter().map(Database::survey)).await.into_iter().unzip();
        let unwatched = errors.into_iter().flatten().next().map(|error| format!("{error:#}"));
        let quota = Self {
            databases,
            bytes_a_write: (BYTES_A_WRITE + commands::bytes_a_put(load))
                .saturating_mul(load.model.values_a_write),
            unwatched,
            compacted: are_ours.then(AtomicU64::default),
            writes_left: i64::MAX.into(),
        };
        quota.allow(quota.budgets().map(Budget::allowance).min());
        quota
    }

    fn budgets(&self) -> impl Iterator<Item = Budget> {
        self.databases.iter().filter_map(|database| database.budget)
    }

    /// Lets the clients of the user's cluster write so many bytes.
    fn allow(&self, room: Option<u64>) {
        if let Some(room) = room.filter(|_| self.compacted.is_none()) {
            self.writes_left.store((room / (self.bytes_a_write * PAGE_WASTE)) as i64, Relaxed);
        }
    }

    /// Fails if one more write might not fit. The next [`check`](Self::check) then ends the run.
    pub(super) fn admit_write(&self) -> Result<()> {
        ensure!(self.writes_left.fetch_sub(1, Relaxed) > 0, "not sent, to stay within etcd's quota");
        Ok(())
    }

    /// Warns if `load` is likely to be stopped, or could not be.
    pub(super) fn warning(&self, load: &Load) -> Option<String> {
        if self.compacted.is_some() {
            return None;
        }
        let rate = if load.rate == 0 { ASSUMED_RATE } else { load.rate };
        let writes = f64::from(rate) * load.changes() * load.duration.0.as_secs_f64() + load.keys as f64;
        let growth = (writes * self.bytes_a_write as f64) as u64;
        let estimate =
            format!("at {rate} operations a second the run adds about {} to etcd", megabytes(growth));
        if let Some(reason) = &self.unwatched {
            return Some(format!(
                "etcd's quota cannot be watched ({reason}), and {estimate}; make sure that it has the room"
            ));
        }
        let allowance = self.budgets().map(Budget::allowance).min()?;
        (growth > allowance).then(|| {
            format!("{estimate}, and unless the cluster is compacted it will be stopped after {} to stay within the \
                 quota; shorten the run, lower `load.rate`, or raise `quota-backend-bytes`",
                megabytes(allowance))
        })
    }

    /// Fails if the cluster is full or nearly so. Compacts our own members when it is time.
    pub(super) async fn check(&self) -> Result<()> {
        let usages = join_all(self.databases.iter().map(Database::usage)).await;
        let alarmed = usages.iter().flatten().any(|usage| usage.alarmed)
            || self.databases.iter().any(|database| database.member.is_out_of_space());
        ensure!(
            !alarmed,
            "etcd is out of space and refuses all writes (the NOSPACE alarm); {}",
            self.fix("run `etcdctl compact`, `etcdctl defrag` and `etcdctl alarm disarm`")
        );
        let known = self.databases.iter().zip(&usages);
        let known: Vec<_> = known
            .filter_map(|(database, usage)| Some((database, database.budget?, usage.as_ref().ok()?)))
            .collect();
        let room = |(_, budget, usage): &(&Database, Budget, &Usage)| {
            (budget.used_at_start + budget.allowance()).saturating_sub(usage.bytes)
        };
        if let Some(fullest @ (database, budget, usage)) = known.iter().min_by_key(|it| room(it)) {
            ensure!(
                room(fullest) > 0 && self.writes_left.load(Relaxed) >= 0,
                "the run was stopped before it could fill etcd's quota: {} holds {} of {}; {}",
                database.member.node.name(),
                megabytes(usage.bytes),
                megabytes(budget.quota),
                self.fix(
                    "free the space with `etcdctl compact` and `etcdctl defrag`, and shorten the run or turn on \
                     auto-compaction"
                )
            );
            self.allow(Some(room(fullest)));
        }
        let answering = self
            .databases
            .iter()
            .zip(&usages)
            .filter_map(|(database, usage)| Some((database, usage.as_ref().ok()?.revision)));
        if let Some((database, revision)) = answering.max_by_key(|(_, revision)| *revision) {
            self.compact_if_due(database, revision).await;
        }
        Ok(())
    }

    fn fix(&self, for_the_users: &'static str) -> &'static str {
        if self.compacted.is_some() {
            "raise `quota-backend-bytes` in [store.settings]"
        } else {
            for_the_users
        }
    }

    async fn compact_if_due(&self, database: &Database, revision: u64) {
        let Some(compacted) = &self.compacted else { return };
        let history = revision.saturating_sub(compacted.load(Relaxed)).saturating_mul(self.bytes_a_write);
        if history < database.budget.map_or(MOST_HISTORY, |budget| MOST_HISTORY.min(budget.quota / 8)) {
            return;
        }
        // A fault may be in the way, and then the next check tries again.
        let request = Request { method: "kv/compaction", body: json!({ "revision": revision.to_string() }) };
        if database.member.ask(&request).await.is_ok() {
            compacted.store(revision, Relaxed);
        }
    }
}
