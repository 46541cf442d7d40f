//! Replicas that were gone before the run began. A Sentinel never forgets one.

use std::collections::HashSet;

use parking_lot::Mutex;

use crate::existing::Endpoint;

/// A replica as a Sentinel lists it.
pub(super) struct Listed {
    pub(super) endpoint: Endpoint,
    pub(super) is_down: bool,
}

/// It only ever shrinks, so a replica that a fault takes down stays part of the run.
#[derive(Default)]
pub(super) struct Retired(Mutex<HashSet<Endpoint>>);

impl Retired {
    /// Those that are down for every Sentinel that lists them.
    pub(super) fn among(replicas: &[Listed]) -> Self {
        let mut down: HashSet<Endpoint> = replicas.iter().map(|replica| replica.endpoint.clone()).collect();
        for replica in replicas.iter().filter(|replica| !replica.is_down) {
            down.remove(&replica.endpoint);
        }
        Self(Mutex::new(down))
    }

    /// Whether to leave the replica out. One that is seen alive never is again.
    pub(super) fn skips(&self, replica: &Listed) -> bool {
        let mut retired = self.0.lock();
        if !replica.is_down {
            retired.remove(&replica.endpoint);
        }
        retired.contains(&replica.endpoint)
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.0.lock().iter().map(Endpoint::to_string).collect();
        names.sort();
        names
    }
}
