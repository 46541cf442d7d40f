//! What a store can do.

use disorder_core::{Kind, Model, words::listed};
use disorder_harness::Ability;

/// The abilities that a store has. It lacks every other, so none claims a new one before it is tested there.
pub(crate) struct Abilities {
    present: Vec<Ability>,
    reasons: Vec<(Ability, &'static str)>,
}

impl Abilities {
    pub(crate) fn of(present: impl IntoIterator<Item = Ability>) -> Self {
        Self { present: present.into_iter().collect(), reasons: Vec::new() }
    }

    /// Adds these models, with every kind of operation that they have.
    pub(crate) fn serving(mut self, models: &[&Model]) -> Self {
        for model in models {
            let optional = model.kinds[Kind::WRITE + 1..].iter().map(|kind| Ability::Operation(kind.name));
            self.present.extend(optional.chain([Ability::Model(model.name)]));
        }
        self
    }

    /// Adds an ability that depends on the settings, with the reason to give if they rule it out.
    pub(crate) fn with_if(mut self, ability: Ability, present: bool, otherwise: &'static str) -> Self {
        self.present.retain(|other| *other != ability);
        self.present.extend(present.then_some(ability));
        self.without(ability, otherwise)
    }

    /// Adds what takes nodes that are our own child processes.
    pub(crate) fn with_processes_unless(self, in_containers: bool) -> Self {
        let reason = "this fault needs nodes that run as local processes, and these run in containers";
        self.with_if(Ability::FaultyDisk, !in_containers, reason).with_if(
            Ability::Terminate,
            !in_containers,
            reason,
        )
    }

    /// Gives a better reason than the generic one for an ability that is absent.
    pub(crate) fn without(mut self, ability: Ability, reason: &'static str) -> Self {
        self.reasons.push((ability, reason));
        self
    }

    /// Why the store cannot do this, if it cannot.
    pub(crate) fn lacks(&self, ability: Ability) -> Option<String> {
        if self.present.contains(&ability) {
            return None;
        }
        Some(match self.reasons.iter().find(|(absent, _)| *absent == ability) {
            Some((_, reason)) => (*reason).to_owned(),
            None if matches!(ability, Ability::Model(_)) => {
                let name = |other: &Ability| {
                    if let Ability::Model(name) = other { Some(format!("`{name}`")) } else { None }
                };
                let served = listed(self.present.iter().filter_map(name), ", ");
                format!("this kind of store does not serve {ability}, but only {served}")
            }
            None => format!("disorder does not support {ability} for this kind of store"),
        })
    }
}

#[cfg(test)]
mod tests {
    use disorder_harness::Ability::*;
    use disorder_harness::Plan;

    use super::*;
    use crate::StoreConfig;

    fn store(kind: &str, settings: &str) -> StoreConfig {
        StoreConfig::from_settings(kind, settings.parse::<toml::Table>().unwrap()).unwrap()
    }

    #[test]
    fn an_ability_that_a_store_does_not_name_is_absent() {
        let abilities = Abilities::of([Partition]).without(Wipe, "it cannot rejoin");
        assert_eq!(abilities.lacks(Partition), None);
        assert_eq!(abilities.lacks(Wipe).unwrap(), "it cannot rejoin");
        assert_eq!(
            abilities.lacks(Pause).unwrap(),
            "disorder does not support pausing a node for this kind of store"
        );
    }

    #[test]
    fn each_store_lacks_only_what_it_gives_a_reason_for() {
        let assert_lacks = |kind, settings, expected: &[(Ability, &str)]| {
            let abilities = store(kind, settings).setup().abilities();
            for ability in
                [Partition, Delay, Pause, Restart, Wipe, Primary, Failover, ClockSkew, CompareCopies]
            {
                let reason =
                    expected.iter().find(|(absent, _)| *absent == ability).map(|(_, reason)| *reason);
                assert_eq!(
                    abilities.lacks(ability).as_deref(),
                    reason,
                    "{kind} with `{settings}`: {ability}"
                );
            }
        };

        let skew = (ClockSkew, "Redis does not order writes by the clients' clocks");
        assert_lacks("redis", "nodes = 2", &[skew]);
        assert_lacks("redis", "nodes = 1", &[skew, (Failover, "a failover needs a replica to promote")]);

        let skew = (ClockSkew, "etcd does not order writes by the clients' clocks");
        let wipe = (Wipe, "an etcd member that has lost its data cannot rejoin as itself");
        assert_lacks("etcd", "nodes = 2", &[skew, wipe]);
        assert_lacks("etcd", "nodes = 1", &[skew, wipe, (Failover, "a failover needs a second member")]);

        let [primary, failover] = [Primary, Failover].map(|ability| (ability, "Cassandra has no primary"));
        let copies = (CompareCopies, "CQL cannot read one replica's own copy");
        let skew =
            (ClockSkew, "clock skew works through client timestamps, and here coordinators stamp the writes");
        assert_lacks("cassandra", "", &[primary, failover, copies]);
        assert_lacks("cassandra", "lwt = true", &[primary, failover, copies, skew]);
    }

    #[test]
    fn a_plan_may_ask_only_for_what_the_store_has() {
        let validate = |fault| {
            let mut plan = Plan::default();
            plan.faults.push(toml::from_str(fault).unwrap());
            store("etcd", "").validate(&plan)
        };
        assert_eq!(validate("kind = 'kill'"), Ok(()));
        assert_eq!(validate("kind = 'kill'\nwipe = true").unwrap_err().path, "faults.0.wipe");
    }
}
