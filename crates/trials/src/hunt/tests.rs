//! Drawing and shrinking, without servers.

use std::collections::BTreeSet;
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use disorder_harness::Fault;
use disorder_harness::fault_parts::{Kind, Step, Target};
use disorder_workload::{Document, Workload};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::allowed::Allowed;
use super::draw::Drawer;
use super::novelty::Novelty;
use super::schedule::{Schedule, destroys_data, is_storm, name_of};
use super::shrink::{FRESH_RUNS, Oracle, Smallest, Standard, shrink};
use super::simpler;

const ETCD: &str = "store.kind = 'etcd'";
const SENTINEL: &str = "store = { kind = 'redis', topology = 'sentinel' }";
const ONE_REDIS: &str = "store = { kind = 'redis', nodes = 1 }";

fn workload(text: &str) -> Workload {
    Workload::from_document(&Document::from_text("test", text.to_owned()).unwrap(), Path::new("test"))
        .unwrap()
}

fn steps(schedule: &Schedule) -> Vec<Step> {
    schedule.faults.iter().flat_map(Fault::to_steps).collect()
}

fn draw(workload: &Workload, asked: &[&str], unfair: bool) -> Vec<Schedule> {
    let asked: Vec<String> = asked.iter().map(|&name| name.to_owned()).collect();
    draw_from(workload, &Allowed::new(workload, &asked, unfair).unwrap())
}

/// Every third is a variation of the one before.
fn draw_from(workload: &Workload, allowed: &Allowed) -> Vec<Schedule> {
    let mut drawn: Vec<Schedule> = Vec::new();
    for seed in 0..300 {
        let parent = drawn.last().filter(|_| seed % 3 == 0);
        drawn.push(Drawer::new(workload, allowed, StdRng::seed_from_u64(seed)).schedule(parent).unwrap());
    }
    drawn
}

fn names(schedules: &[Schedule]) -> BTreeSet<String> {
    schedules.iter().flat_map(steps).map(|step| name_of(&step)).collect()
}

#[test]
fn every_fault_that_a_store_has_is_drawn_and_the_file_reads_back_the_same() {
    let cluster = "store = { kind = 'redis', topology = 'cluster' }";
    for store in [ETCD, SENTINEL, ONE_REDIS, cluster] {
        let base = workload(store);
        let drawn = draw(&base, &[], false);
        assert_eq!(names(&drawn), Allowed::new(&base, &[], false).unwrap().names().into_iter().collect());
        for schedule in drawn.iter().step_by(10) {
            let read = workload(&schedule.applied_to(&base).to_brief_toml(Path::new("test")).unwrap());
            assert_eq!((&read.load, &read.faults), (&schedule.load, &schedule.faults));
        }
    }
}

#[test]
fn the_seed_decides_the_schedules_and_each_has_only_some_of_the_kinds_and_its_own_load() {
    let drawn = draw(&workload(ETCD), &[], false);
    assert_eq!(drawn, draw(&workload(ETCD), &[], false));
    let fresh = drawn.iter().skip(1).step_by(3);
    assert!(fresh.clone().all(|schedule| names(std::slice::from_ref(schedule)).len() <= 4));
    let loads =
        fresh.map(|Schedule { load, .. }| (load.clients, load.keys, load.changes().to_bits(), load.timeout));
    assert!(BTreeSet::from_iter(loads).len() > 30);
}

#[test]
fn some_trials_are_long_storms_and_most_of_those_are_unthrottled() {
    let drawn = draw(&workload(ETCD), &[], false);
    let storms: Vec<&Schedule> = drawn.iter().filter(|schedule| is_storm(&schedule.faults)).collect();
    assert!((30..100).contains(&storms.len()), "{}", storms.len());
    assert!(storms.iter().all(|storm| storm.load.duration.0 >= Duration::from_secs(14)));
    assert!(2 * storms.iter().filter(|storm| storm.load.rate == 0).count() > storms.len());
}

#[test]
fn times_follow_the_failure_timeout() {
    let longest = |store| draw(&workload(store), &["pause"], false).iter().map(|it| it.load.duration.0).max();
    assert!(longest(ETCD).unwrap() < Duration::from_secs(30));
    let slow = "store = { kind = 'etcd', settings.election-timeout = 10000 }";
    assert!(longest(slow).unwrap() > Duration::from_secs(120));
}

#[test]
fn only_the_faults_asked_for_are_drawn_and_one_that_the_store_lacks_is_refused() {
    assert_eq!(
        names(&draw(&workload(ETCD), &["pause", "delay"], false)),
        ["delay".into(), "pause".into()].into()
    );
    let refusal =
        |store, name: &str| Allowed::new(&workload(store), &[name.into()], false).unwrap_err().to_string();
    assert!(refusal(ETCD, "wipe").contains("cannot rejoin"));
    assert!(refusal(ONE_REDIS, "partition").contains("only one"));
    assert!(refusal(ONE_REDIS, "wipe").contains("--unfair"));
}

#[test]
fn a_fair_trial_empties_one_node_once_at_most() {
    let is_harsh = |schedule: &Schedule| {
        let wiping: Vec<&Fault> =
            schedule.faults.iter().filter(|it| it.to_steps().iter().any(destroys_data)).collect();
        let many = |fault: &&Fault| {
            fault.every.is_some() || matches!(fault.targets(), [Target::All | Target::Majority])
        };
        steps(schedule).iter().filter(|step| destroys_data(step)).count() > 1 || wiping.iter().any(many)
    };
    for asked in [&[][..], &["wipe"]] {
        assert!(!draw(&workload(SENTINEL), asked, false).iter().any(is_harsh));
        assert!(draw(&workload(SENTINEL), asked, true).iter().any(is_harsh));
    }
}

#[test]
fn a_cluster_of_the_users_gets_only_their_commands_and_no_more_load_than_they_gave() {
    let existing =
        "store = { kind = 'redis', existing.endpoints = ['127.0.0.1:1'] }\nload = { clients = 4, rate = 50 }";
    assert!(Allowed::new(&workload(existing), &[], false).unwrap_err().to_string().contains("command"));
    let with_command =
        format!("{existing}\nfaults = [{{ kind = 'command', start = ['true'], heal = ['true'] }}]");
    let drawn = draw(&workload(&with_command), &[], false);
    assert_eq!(names(&drawn), ["command".into()].into());
    assert!(drawn.iter().all(|Schedule { load, .. }| load.clients <= 4 && load.rate == 50));
}

#[test]
fn no_trial_exceeds_the_cap_on_the_rate() {
    let etcd = workload(ETCD);
    let mut allowed = Allowed::new(&etcd, &[], false).unwrap();
    allowed.max_rate = Some(500);
    let drawn = draw_from(&etcd, &allowed);
    assert_eq!(BTreeSet::from_iter(drawn.iter().map(|schedule| schedule.load.rate)), [200, 500].into());
}

#[test]
fn a_client_program_gets_an_optional_request_only_if_the_workload_uses_it() {
    let custom = "store = { kind = 'custom', server = ['cat'], port = 1, client = ['cat'] }";
    let loads = |text: &str| Vec::from_iter(draw(&workload(text), &[], false).into_iter().map(|it| it.load));
    assert!(loads(custom).iter().all(|load| load.cas + load.deletes == 0.0 && load.clients <= 16));
    let with_cas = loads(&format!("{custom}\nload.cas = 0.1"));
    assert!(with_cas.iter().any(|load| load.cas > 0.1) && with_cas.iter().all(|load| load.deletes == 0.0));
}

#[test]
fn only_a_trial_that_showed_something_new_is_varied() {
    let drawn = draw(&workload(ETCD), &[], false);
    let (mut novelty, seen) = (Novelty::default(), ["roles leader down".to_owned()].into());
    assert_eq!([novelty.add(&drawn[0], &seen), novelty.add(&drawn[1], &seen)], [1, 0]);
    assert!((0..20).all(|seed| novelty.choose(&mut StdRng::seed_from_u64(seed)) == Some(&drawn[0])));
}

#[test]
fn taking_the_first_simpler_schedule_again_and_again_comes_to_an_end() {
    let base = workload(ETCD);
    for mut schedule in draw(&base, &[], false) {
        for left in (0..100).rev() {
            assert!(left > 0, "{schedule:?}");
            let mut changes = simpler::changes(&schedule, &base.load).into_iter();
            match changes.find(|change| !change.removes && change.schedule.suits(&base)) {
                Some(change) => schedule = change.schedule,
                None => break,
            }
        }
    }
}

#[test]
fn a_wipe_and_a_power_cut_are_tried_as_plain_kills() {
    let Workload { load, faults, .. } = workload(&format!(
        "{SENTINEL}
         faults = [{{ kind = 'kill', wipe = true, for = '1s' }},
                   {{ at = '2s', steps = [{{ kind = 'pause', for = '1s' }}, {{ kind = 'power-cut' }}] }}]"
    ));
    let changes = simpler::changes(&Schedule { load: load.clone(), faults }, &load);
    assert!(changes.iter().any(|change| change.schedule.outline() == "kill, pause then kill"));
}

/// A store in which each pause that follows a delay on the same node fails with some chance.
struct Model {
    workload: Workload,
    chance: f64,
    random: StdRng,
    runs_left: usize,
}

impl Model {
    fn fails(&mut self, schedule: &Schedule) -> bool {
        let triggers = |fault: &Fault| {
            let mut from_delay = fault.steps.iter().skip_while(|step| !step.can_be(&[Kind::Delay]));
            let repeats =
                fault.every.map_or(1.0, |every| schedule.load.duration.0.div_duration_f64(every.most));
            if from_delay.any(|step| step.can_be(&[Kind::Pause])) { repeats as usize } else { 0 }
        };
        let triggers: usize = schedule.faults.iter().map(triggers).sum();
        schedule.load.keys >= 100 && (0..triggers).any(|_| self.random.random_bool(self.chance))
    }
}

impl Oracle for Model {
    fn admits(&self, schedule: &Schedule) -> bool {
        schedule.suits(&self.workload)
    }

    async fn meets(&mut self, _: &str, schedule: &Schedule, standard: Standard) -> Result<Option<bool>> {
        let (mut failures, mut passes) = (0, 0);
        while failures < standard.failures && passes <= standard.passes {
            let Some(left) = self.runs_left.checked_sub(1) else { return Ok(None) };
            self.runs_left = left;
            *if self.fails(schedule) { &mut failures } else { &mut passes } += 1;
        }
        Ok(Some(failures == standard.failures))
    }

    async fn measure(&mut self, schedule: &Schedule) -> Result<usize> {
        Ok((0..FRESH_RUNS).filter(|_| self.fails(schedule)).count())
    }
}

async fn shrunk(chance: f64, seed: u64, runs: usize) -> Smallest {
    let Workload { load, faults, .. } = workload(
        "store.kind = 'etcd'
         load = { duration = '30s', clients = 200, keys = 100, writes = 0.9 }
         [[faults]]
         kind = 'kill'
         for = '1s'
         every = '3s'
         [[faults]]
         at = '9s'
         for = '8s'
         steps = [{ kind = 'partition', for = '1s' }, { kind = 'delay', delay = '1s' },
                  { kind = 'kill', after = '1s', for = '1s' }, { kind = 'pause' }]
         [[faults]]
         kind = 'failover'
         at = '20s'",
    );
    let mut model =
        Model { workload: workload(ETCD), chance, random: StdRng::seed_from_u64(seed), runs_left: runs };
    shrink(&Schedule { load, faults }, &workload(ETCD).load, &mut model).await.unwrap()
}

#[tokio::test]
async fn shrinking_keeps_only_the_steps_and_the_load_that_the_failure_needs() {
    let Smallest { schedule, failures, out_of_time } = shrunk(1.0, 0, usize::MAX).await;
    assert_eq!((&*schedule.outline(), failures, out_of_time), ("delay then pause", FRESH_RUNS, false));
    assert_eq!((schedule.load.keys, schedule.load.clients, schedule.load.writes), (100, 16, 0.3));
    assert!(schedule.load.duration.0 <= Duration::from_secs(3), "{schedule:?}");
}

#[tokio::test]
async fn a_failure_that_shows_only_sometimes_is_repeated_until_it_usually_does() {
    let mut usual = 0;
    for seed in 0..40 {
        let smallest = shrunk(0.3, seed, usize::MAX).await;
        assert!(smallest.schedule.outline().contains("pause"));
        usual += usize::from(2 * smallest.failures >= FRESH_RUNS);
    }
    assert!(usual >= 34, "{usual}");
}

#[tokio::test]
async fn shrinking_that_runs_out_of_time_hands_back_what_it_has_and_says_so() {
    let smallest = shrunk(1.0, 0, 12).await;
    assert_eq!(
        (smallest.schedule.faults.len(), smallest.failures, smallest.out_of_time),
        (1, FRESH_RUNS, true)
    );
}
