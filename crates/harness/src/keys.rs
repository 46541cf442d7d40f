//! The keys in use, and their replacement by fresh ones.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use disorder_core::{Key, Model};
use parking_lot::{Mutex, MutexGuard};
use rand::{Rng, RngExt};
use rand_distr::Zipf;

use crate::{Distribution, Load, Plan};

/// A long run shares so many operations among its keys, and gives each at least the second number.
const LIVE_OPERATIONS: u64 = 600_000;
const LEAST_QUOTA: u64 = 100;
/// What an unthrottled load is taken to reach.
const FASTEST_RATE: f64 = 200_000.0;

/// How many the load will have used by its end, at most.
pub(crate) fn most(Plan { load, least_key_life, .. }: &Plan) -> u64 {
    let (keys, seconds) = (load.keys as f64, load.duration.0.as_secs_f64());
    let operations = most_operations(load);
    let by_time = load.retire_keys_after.map_or(0.0, |life| keys * seconds / life.0.as_secs_f64());
    let quotas = [load.key_operations(), least_key_life.map(|_| quota(load.keys))];
    let by_use: f64 = quotas.into_iter().flatten().map(|quota| operations / quota as f64).sum();
    (keys + operations.min(by_time + by_use)).ceil() as u64
}

pub(crate) fn most_operations(load: &Load) -> f64 {
    load.operations().unwrap_or(FASTEST_RATE * load.duration.0.as_secs_f64())
}

fn quota(keys: usize) -> u64 {
    (LIVE_OPERATIONS / keys as u64).max(LEAST_QUOTA)
}

/// One place for a live key. Slot 3 holds `k3`, then `k3-1`, `k3-2` and so on.
struct Slot {
    index: usize,
    key: Arc<Key>,
    generation: u64,
    /// The period of the retirement time in which the key was born.
    period: u128,
    born: Instant,
    operations: u64,
    /// With so many it is due for retirement.
    quota: u64,
}

/// A live key that has had its share of operations.
pub(crate) struct Due {
    pub(crate) key: Arc<Key>,
    pub(crate) born: Instant,
    pub(crate) quota: u64,
}

pub(crate) struct Keys {
    model: &'static Model,
    slots: Vec<Mutex<Slot>>,
    zipf: Option<Zipf<f64>>,
    lifetime: Option<Duration>,
    load_start: OnceLock<Instant>,
    most_operations: u64,
    /// `None` unless the run retires keys by itself.
    quota: Option<u64>,
    due: Mutex<Vec<Due>>,
    /// In such a run, the keys that were replaced and not read back.
    replaced: Mutex<Vec<Arc<Key>>>,
}

fn name(slot: usize, generation: u64) -> String {
    if generation == 0 { format!("k{slot}") } else { format!("k{slot}-{generation}") }
}

fn index_of(key: &str) -> Option<usize> {
    key.strip_prefix('k')?.split('-').next()?.parse().ok()
}

impl Slot {
    fn new(model: &Model, index: usize, generation: u64, period: u128, quota: Option<u64>) -> Self {
        Self {
            index,
            key: Arc::new(Key::new(name(index, generation), model.generator)),
            generation,
            period,
            born: Instant::now(),
            operations: 0,
            quota: quota.unwrap_or(u64::MAX),
        }
    }
}

impl Keys {
    pub(crate) fn new(Plan { load, least_key_life, .. }: &Plan) -> Self {
        let keys = load.keys as u64;
        let quota = least_key_life.map(|_| quota(load.keys));
        // The first keys get different shares, so that there are old ones at all times.
        let first_quota = |index| quota.map(|quota| quota / 2 + quota * index as u64 / keys);
        let zipfian = load.distribution == Distribution::Zipfian;
        Self {
            model: *load.model,
            slots: (0..load.keys)
                .map(|index| Mutex::new(Slot::new(&load.model, index, 0, 0, first_quota(index))))
                .collect(),
            zipf: Zipf::new(load.keys as f64, load.zipf_exponent).ok().filter(|_| zipfian),
            lifetime: load.retire_keys_after.map(|time| time.0),
            load_start: OnceLock::new(),
            most_operations: load.key_operations().unwrap_or(u64::MAX),
            quota,
            due: Mutex::default(),
            replaced: Mutex::default(),
        }
    }

    /// A key's lifetime counts from here.
    pub(crate) fn load_begins(&self, start: Instant) {
        self.load_start.get_or_init(|| start);
    }

    pub(crate) fn draw_slot(&self, random: &mut impl Rng) -> usize {
        match self.zipf {
            Some(zipf) => (random.sample(zipf) as usize).clamp(1, self.slots.len()) - 1,
            None => random.random_range(0..self.slots.len()),
        }
    }

    /// A slot with the key that its next operation would get, which is a fresh one if the last is spent by `now`.
    fn current(&self, index: usize, now: Instant) -> MutexGuard<'_, Slot> {
        let lived = self.lifetime.zip(self.load_start.get());
        let period = lived.map_or(0, |(lifetime, &start)| (now - start).as_nanos() / lifetime.as_nanos());
        let mut slot = self.slots[index].lock();
        if period > slot.period || slot.operations >= self.most_operations {
            let old = self.renew(&mut slot, period);
            if self.quota.is_some() {
                self.replaced.lock().push(old);
            }
        }
        slot
    }

    /// The slot's key, for an operation that starts `now`.
    pub(crate) fn use_slot(&self, index: usize, now: Instant) -> Arc<Key> {
        let mut slot = self.current(index, now);
        slot.operations += 1;
        if slot.operations == slot.quota {
            self.due.lock().push(Due { key: Arc::clone(&slot.key), born: slot.born, quota: slot.quota });
        }
        Arc::clone(&slot.key)
    }

    fn renew(&self, slot: &mut Slot, period: u128) -> Arc<Key> {
        let fresh =
            Slot::new(self.model, slot.index, slot.generation + 1, period.max(slot.period), self.quota);
        std::mem::replace(slot, fresh).key
    }

    /// Puts a fresh key in the place of `key`, and returns whether that was still live.
    pub(crate) fn replace(&self, key: &str) -> bool {
        self.live_slot(key).map(|mut slot| self.renew(&mut slot, 0)).is_some()
    }

    /// How many operations `key` has had, if it is live.
    pub(crate) fn operations(&self, key: &str) -> Option<u64> {
        Some(self.live_slot(key)?.operations)
    }

    /// Those that have fallen due since the last call.
    pub(crate) fn take_due(&self) -> Vec<Due> {
        std::mem::take(&mut self.due.lock())
    }

    /// Those that the workload's own settings have replaced since the last call.
    pub(crate) fn take_replaced(&self) -> Vec<Arc<Key>> {
        std::mem::take(&mut self.replaced.lock())
    }

    pub(crate) fn leave_for_final_reads(&self, keys: impl Iterator<Item = Arc<Key>>) {
        self.replaced.lock().extend(keys);
    }

    /// Every key that the run is not done with.
    pub(crate) fn for_final_reads(&self) -> Box<dyn Iterator<Item = String> + Send + '_> {
        match self.quota {
            Some(_) => {
                let last = (0..self.slots.len()).map(|index| self.in_slot(index));
                Box::new(self.take_replaced().into_iter().chain(last).map(|key| key.name.clone()))
            }
            None => Box::new(self.all()),
        }
    }

    /// The key whose primary a fault aims at, where keys have different ones. It must still be in use, or
    /// faults would miss the load.
    pub(crate) fn aimed_at(&self) -> String {
        self.current(0, Instant::now()).key.name.clone()
    }

    pub(crate) fn in_slot(&self, index: usize) -> Arc<Key> {
        Arc::clone(&self.slots[index].lock().key)
    }

    fn live_slot(&self, key: &str) -> Option<MutexGuard<'_, Slot>> {
        Some(self.slots.get(index_of(key)?)?.lock()).filter(|slot| slot.key.name == key)
    }

    /// The keys that the next operations would get.
    pub(crate) fn live(&self) -> Vec<String> {
        let now = Instant::now();
        (0..self.slots.len()).map(|index| self.current(index, now).key.name.clone()).collect()
    }

    /// Every key so far, retired ones included. Names are made on demand, so a long run stores none.
    pub(crate) fn all(&self) -> impl Iterator<Item = String> {
        (0..self.slots.len()).flat_map(|index| {
            (0..=self.slots[index].lock().generation).map(move |generation| name(index, generation))
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;

    use super::*;
    use crate::Time;

    fn chosen(load: &Load, seconds: impl IntoIterator<Item = u64>) -> (Vec<String>, Vec<String>) {
        let (keys, mut random) =
            (Keys::new(&Plan { load: load.clone(), ..Plan::default() }), StdRng::seed_from_u64(1));
        let start = Instant::now();
        keys.load_begins(start);
        let choose =
            |at| keys.use_slot(keys.draw_slot(&mut random), start + Duration::from_secs(at)).name.clone();
        (seconds.into_iter().map(choose).collect(), keys.all().collect())
    }

    #[test]
    fn a_key_is_retired_after_its_operations() {
        let load = Load { keys: 1, retire_keys_after_operations: Some(2), ..Load::default() };
        let (used, all) = chosen(&load, [0; 5]);
        assert_eq!(used, ["k0", "k0", "k0-1", "k0-1", "k0-2"]);
        assert_eq!(all, ["k0", "k0-1", "k0-2"]);
    }

    #[test]
    fn a_key_is_retired_after_its_time() {
        let load = Load { keys: 1, retire_keys_after: Some(Time(Duration::from_secs(2))), ..Load::default() };
        assert_eq!(chosen(&load, [0, 1, 2, 1, 3, 9]).0, ["k0", "k0", "k0-1", "k0-1", "k0-1", "k0-2"]);
    }

    #[test]
    fn a_long_run_aims_its_faults_at_a_live_key() {
        let keys = Keys::new(&Plan { least_key_life: Some(Duration::ZERO), ..Plan::default() });
        assert_eq!(keys.aimed_at(), "k0");
        assert!(keys.replace("k0") && !keys.replace("k0"));
        assert_eq!(keys.aimed_at(), "k0-1");
    }

    #[test]
    fn a_fault_is_not_aimed_at_a_key_that_is_spent_though_no_operation_has_replaced_it_yet() {
        let keys = |load| Keys::new(&Plan { load, ..Plan::default() });
        let timed =
            keys(Load { keys: 1, retire_keys_after: Some(Time(Duration::from_secs(2))), ..Load::default() });
        assert_eq!(timed.aimed_at(), "k0");
        timed.load_begins(Instant::now() - Duration::from_secs(3));
        assert_eq!((timed.aimed_at(), timed.live()), ("k0-1".into(), vec!["k0-1".into()]));

        let counted = keys(Load { keys: 1, retire_keys_after_operations: Some(1), ..Load::default() });
        assert_eq!(counted.use_slot(0, Instant::now()).name, "k0");
        assert_eq!(counted.aimed_at(), "k0-1");
        assert_eq!(counted.use_slot(0, Instant::now()).name, "k0-1");
    }

    #[test]
    fn zipfian_keys_favour_the_first_and_uniform_keys_do_not() {
        let first_of_4000 = |distribution| {
            let (used, _) = chosen(&Load { keys: 4, distribution, ..Load::default() }, [0; 4000]);
            used.iter().filter(|key| *key == "k0").count()
        };
        assert!((900..1100).contains(&first_of_4000(Distribution::Uniform)));
        // 1 / (1 + 1/2 + 1/3 + 1/4) of them.
        assert!((1800..2020).contains(&first_of_4000(Distribution::Zipfian)));
    }
}
