//! Made-up packages, on which the sets and the search are held against plain enumeration.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use ca_engine::{Effort, Options};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::{IndexedRandom, index};
use rand::{RngExt, SeedableRng};

use super::graph::{FeatureSet, Graph};
use super::plan::Planner;
use super::schedule::Schedule;
use super::set::Set;
use super::settings::Settings;
use super::source::Source;
use super::space::Space;
use super::trials::{Purpose, Runner, Verdict};
use crate::run::first_error::FirstError;

/// A bit for each feature.
type Bits = u32;

/// For each feature, those that it lists.
struct Manifest(Vec<Bits>);

fn name(feature: usize) -> String {
    format!("f{feature:02}")
}

fn members(bits: Bits) -> impl Iterator<Item = usize> {
    (0..Bits::BITS as usize).filter(move |at| bits >> at & 1 == 1)
}

fn names(bits: Bits) -> Vec<String> {
    members(bits).map(name).collect()
}

fn some_of(features: usize, count: usize, rng: &mut Rng) -> Bits {
    index::sample(rng, features, count).iter().map(|at| 1 << at).sum()
}

impl Manifest {
    /// One feature in three lists another, which may make a cycle.
    fn random(features: usize, rng: &mut Rng) -> Self {
        let listed = |_| if rng.random_ratio(1, 3) { some_of(features, 1, rng) } else { 0 };
        Self((0..features).map(listed).collect())
    }

    fn graph(&self) -> Graph {
        let table: BTreeMap<_, _> =
            (0..).map(name).zip(self.0.iter().map(|&it| names(it))).collect();
        Graph::new(&table, table.keys().cloned().collect(), Vec::new())
    }

    fn closure(&self, asked: Bits) -> Bits {
        let on = members(asked).fold(asked, |on, feature| on | self.0[feature]);
        if on == asked { on } else { self.closure(on) }
    }

    fn really_on(&self, set: &Set) -> Bits {
        self.closure(set.features.iter().map(|it| 1 << it[1..].parse::<u32>().unwrap()).sum())
    }

    /// What is on after asking for at most `depth` of the features in `offered`.
    fn powerset(&self, offered: Bits, depth: u32) -> BTreeSet<Bits> {
        let asked = (0..=offered).filter(|&it| it & !offered == 0 && it.count_ones() <= depth);
        asked.map(|it| self.closure(it)).collect()
    }
}

fn planner(manifest: &Manifest, settings: Settings) -> Planner {
    let space = Space::new(&manifest.graph(), &settings).unwrap();
    let options = Options::new().effort(Effort::Quick);
    Planner { space, settings, source: Source::default(), required: Vec::new(), options }
}

/// Each choice of `t` features among `varied`, with each state that it has in one of `sets`.
fn combinations(sets: &BTreeSet<Bits>, varied: Bits, t: u32) -> BTreeSet<(Bits, Bits)> {
    let choices = (0..=varied).filter(|&it| it & !varied == 0 && it.count_ones() <= t);
    choices.flat_map(|chosen| sets.iter().map(move |on| (chosen, on & chosen))).collect()
}

#[test]
fn the_sets_obey_the_settings_and_cover_what_is_really_on() {
    const FEATURES: usize = 7;
    let rng = &mut Rng::seed_from_u64(1);
    for round in 0..60 {
        let (manifest, t) = (Manifest::random(FEATURES, rng), rng.random_range(1..=3));
        let [always, excluded, exclusive, at_least_one, group] = [1, 1, 3, 2, 2]
            .map(|count| if rng.random_ratio(1, 3) { some_of(FEATURES, count, rng) } else { 0 });
        let excluded = excluded & !(always | group);
        let settings = Settings {
            strength: Some(t as usize),
            always: names(always),
            excluded: names(excluded),
            exclusive: vec![names(exclusive)],
            at_least_one: vec![names(at_least_one)],
            groups: vec![names(group)],
            ..Settings::default()
        };
        let offered = ((1 << FEATURES) - 1) & !excluded;
        let mut legal = manifest.powerset(offered, Bits::MAX);
        legal.retain(|on| {
            on & always == always
                && (on & exclusive).count_ones() <= 1
                && (at_least_one == 0 || on & at_least_one != 0)
                && [0, group].contains(&(on & group))
        });

        let Ok(plan) = planner(&manifest, settings).plan() else {
            assert!(legal.is_empty(), "round {round}");
            continue;
        };
        let sets: BTreeSet<Bits> = plan.sets.iter().map(|set| manifest.really_on(set)).collect();
        assert_eq!(sets.len(), plan.sets.len(), "round {round}");
        assert!(sets.is_subset(&legal), "round {round}");
        assert_eq!(
            combinations(&sets, offered, t),
            combinations(&legal, offered, t),
            "round {round}"
        );
        let is_largest = |on: &Bits| legal.iter().all(|other| other == on || other & on != *on);
        assert!(sets.iter().any(is_largest), "round {round}");
        let alone = members(offered).map(|feature| manifest.closure(1 << feature | always));
        assert!(
            alone.filter(|on| legal.contains(on)).all(|on| sets.contains(&on)),
            "round {round}"
        );
    }
}

/// A build that fails with some features on and some off.
#[derive(Clone, Copy)]
struct Fault {
    on: Bits,
    off: Bits,
}

impl Fault {
    fn is_in(self, on: Bits) -> bool {
        on & self.on == self.on && on & self.off == 0
    }
}

/// Fails the sets that have one of the faults.
struct Build<'b>(&'b Manifest, &'b [Fault]);

impl Runner for Build<'_> {
    fn run(&mut self, queue: &[(&Set, Purpose)]) -> Result<Verdict> {
        let fault = self.1.iter().position(|it| it.is_in(self.0.really_on(queue[0].0)));
        Ok(fault.map(|at| FirstError::in_output(&format!("error: fault {at}"), String::new())))
    }

    fn take_ended(&mut self, _: &Set) -> Option<Verdict> {
        None
    }
}

/// The sets that passed, and the confirmed causes.
fn diagnose(manifest: &Manifest, faults: &[Fault]) -> (BTreeSet<Bits>, Vec<Fault>) {
    let planner = planner(manifest, Settings::default());
    let plan = planner.plan().unwrap();
    let mut schedule = Schedule::new(planner, &plan, true).unwrap();
    schedule.run(&mut Build(manifest, faults), |_| false).unwrap();

    let causes = schedule.causes();
    let passed = schedule.trials.done.iter().filter(|trial| trial.error.is_none());
    let bits = |features: &FeatureSet| features.iter().map(|at| 1 << at).sum();
    let confirmed = causes.iter().filter(|it| it.is_confirmed).flat_map(|it| &it.combinations);
    let confirmed = confirmed.map(|it| Fault { on: bits(&it.on), off: bits(&it.off) });
    (passed.map(|trial| manifest.really_on(&trial.set)).collect(), confirmed.collect())
}

#[test]
fn planted_faults_are_named_and_hide_no_combination() {
    const FEATURES: usize = 10;
    let (rng, all) = (&mut Rng::seed_from_u64(0), (1 << FEATURES) - 1);
    let mut misnamed = Vec::new();
    for round in 0..100 {
        let manifest = Manifest::random(FEATURES, rng);
        let legal = Vec::from_iter(manifest.powerset(all, Bits::MAX));
        let faults = Vec::from_iter((0..=round % 2).map(|_| {
            let chosen = some_of(FEATURES, rng.random_range(1..=3), rng);
            let state = legal.choose(rng).unwrap();
            Fault { on: chosen & state, off: chosen & !state }
        }));
        let sound = |faults: &[Fault]| -> BTreeSet<Bits> {
            legal.iter().copied().filter(|&on| !faults.iter().any(|it| it.is_in(on))).collect()
        };
        let (passed, causes) = diagnose(&manifest, &faults);
        // Where no set passes, nothing can be blamed.
        if sound(&causes) != sound(&faults) && !sound(&faults).is_empty() {
            misnamed.push(round);
            continue;
        }
        assert_eq!(
            combinations(&passed, all, 3),
            combinations(&sound(&faults), all, 3),
            "round {round}"
        );
    }
    // One fault can pass for another's failure, so a few pairs of them are taken for one.
    assert!(misnamed.len() <= 2 && misnamed.iter().all(|round| round % 2 == 1), "{misnamed:?}");
}
