//! The keys in use, and their retirement.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use rand::{Rng, RngExt};
use rand_distr::Zipf;

use crate::{Distribution, Load, Value};

/// The key whose primary a fault aims at, where keys have different ones.
pub(crate) const FIRST_KEY: &str = "k0";

/// One place for a live key. Slot 3 holds `k3`, then `k3-1`, `k3-2` and so on.
struct Slot {
    name: Arc<str>,
    generation: u64,
    /// The period of the retirement time in which the key was born.
    period: u128,
    operations: u64,
    /// What a client last read or wrote, if the load has compare-and-sets.
    last_seen: Option<Value>,
}

pub(crate) struct Keys {
    slots: Vec<Mutex<Slot>>,
    zipf: Option<Zipf<f64>>,
    lifetime: Option<Duration>,
    most_operations: u64,
}

fn name(slot: usize, generation: u64) -> String {
    if generation == 0 { format!("k{slot}") } else { format!("k{slot}-{generation}") }
}

impl Keys {
    pub(crate) fn new(load: &Load) -> Self {
        let slot = |index| {
            Mutex::new(Slot {
                name: name(index, 0).into(),
                generation: 0,
                period: 0,
                operations: 0,
                last_seen: None,
            })
        };
        let zipfian = load.distribution == Distribution::Zipfian;
        Self {
            slots: (0..load.keys).map(slot).collect(),
            zipf: Zipf::new(load.keys as f64, load.zipf_exponent).ok().filter(|_| zipfian),
            lifetime: load.retire_keys_after.map(|time| time.0),
            most_operations: load.retire_keys_after_operations.unwrap_or(u64::MAX),
        }
    }

    /// The key for an operation that starts `elapsed` into the load.
    pub(crate) fn choose(&self, random: &mut impl Rng, elapsed: Duration) -> Arc<str> {
        let index = match self.zipf {
            Some(zipf) => (random.sample(zipf) as usize).clamp(1, self.slots.len()) - 1,
            None => random.random_range(0..self.slots.len()),
        };
        let period = self.lifetime.map_or(0, |lifetime| elapsed.as_nanos() / lifetime.as_nanos());
        let mut slot = self.slots[index].lock();
        if period > slot.period || slot.operations >= self.most_operations {
            let generation = slot.generation + 1;
            let period = period.max(slot.period);
            *slot = Slot {
                name: name(index, generation).into(),
                generation,
                period,
                operations: 0,
                last_seen: None,
            };
        }
        slot.operations += 1;
        Arc::clone(&slot.name)
    }

    /// What a compare-and-set of `key` should expect. It is only a guess, as it would be for an application.
    pub(crate) fn last_seen(&self, key: &str) -> Option<Value> {
        self.live_slot(key)?.last_seen
    }

    pub(crate) fn saw(&self, key: &str, value: Option<Value>) {
        if let Some(mut slot) = self.live_slot(key) {
            slot.last_seen = value;
        }
    }

    fn live_slot(&self, key: &str) -> Option<MutexGuard<'_, Slot>> {
        let index: usize = key.strip_prefix('k')?.split('-').next()?.parse().ok()?;
        Some(self.slots.get(index)?.lock()).filter(|slot| *slot.name == *key)
    }

    /// The keys that are in use now.
    pub(crate) fn live(&self) -> Vec<String> {
        self.slots.iter().map(|slot| slot.lock().name.to_string()).collect()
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
        let (keys, mut random) = (Keys::new(load), StdRng::seed_from_u64(1));
        let choose = |at| keys.choose(&mut random, Duration::from_secs(at)).to_string();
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
    fn zipfian_keys_favour_the_first_and_uniform_keys_do_not() {
        let first_of_4000 = |distribution| {
            let (used, _) = chosen(&Load { keys: 4, distribution, ..Load::default() }, [0; 4000]);
            used.iter().filter(|key| *key == FIRST_KEY).count()
        };
        assert!((900..1100).contains(&first_of_4000(Distribution::Uniform)));
        // 1 / (1 + 1/2 + 1/3 + 1/4) of them.
        assert!((1800..2020).contains(&first_of_4000(Distribution::Zipfian)));
    }
}
