//! Chooses the sets: none, the default and each feature alone, then the smallest that compile each
//! piece of the source, the largest, and whatever more coverage takes.

use std::collections::HashSet;

use anyhow::{Result, bail};
use ca_engine::{Cell, Effort, Model, Options, RowSolver};
use ca_spec::model::cells_of;

use super::graph::{DEFAULT, Feature, FeatureSet, Link};
use super::powerset;
use super::rules::{OFF, ON};
use super::set::{Row, Set};
use super::settings::{EVERY_COMBINATION, Settings};
use super::source::{self, Source};
use super::space::Space;
use crate::report::shell::count;

/// Up to this many combinations, which is some 55 features at strength 3, the search for fewer sets
/// takes a second or two and saves more than that in builds.
const THOROUGH_COMBINATIONS: f64 = 2e5;

/// Past this many, which is 600 features at strength 3, choosing the sets is no longer a matter of seconds.
const MAX_COMBINATIONS: f64 = 2.9e8;

/// What a plan is made from.
#[derive(Clone)]
pub struct Planner {
    pub space: Space,
    pub settings: Settings,
    pub source: Source,
    /// For some targets, the features without which Cargo skips them.
    pub required: Vec<Vec<String>>,
    pub options: Options,
}

#[derive(Default)]
pub struct SetPlan {
    pub sets: Vec<Set>,
    /// How many of the first are the empty set, the default and the features alone.
    pub singles: usize,
    /// How many sets the source asks for beyond the limit.
    pub left_out: usize,
    /// One for each feature, set or target that the settings keep from being tested.
    pub warnings: Vec<String>,
}

impl Planner {
    /// The sets depend on nothing but the package, the settings and this program's version.
    pub fn plan(&self) -> Result<SetPlan> {
        self.plan_in(&self.model()?, &[])
    }

    /// The legal rows, and the combinations to cover.
    pub fn model(&self) -> Result<Model> {
        match self.settings.strength() {
            // The powerset is listed, and the engine is only asked which rows are legal.
            EVERY_COMBINATION => self.space.model(1),
            strength => self.space.model(strength),
        }
    }

    /// A plan among the legal rows of `model`, in which the rows that have `passed` count.
    pub fn plan_in(&self, model: &Model, passed: &[Row]) -> Result<SetPlan> {
        self.plan_around(model, passed, &[])
    }

    /// The same, with the `kept` sets among the others.
    pub fn plan_around(&self, model: &Model, passed: &[Row], kept: &[Set]) -> Result<SetPlan> {
        let mut plan = SetPlan::default();
        let mut solver = model.solver();
        if self.settings.hack.each_feature {
            self.add_each_feature(&mut plan, &mut solver);
        } else {
            self.add_singles(&mut plan, &mut solver);
        }
        plan.drop_repeats();
        plan.singles = plan.sets.len();
        plan.sets.extend_from_slice(kept);
        plan.sets.extend(self.all_features(&mut plan.warnings));
        if !self.settings.hack.each_feature {
            self.add_combinations(&mut plan, model, passed)?;
        }
        plan.drop_repeats();
        plan.sets[plan.singles..].sort_by_key(Set::size);
        if plan.sets.is_empty() {
            plan.warnings.push("the options leave no feature set".to_owned());
        }
        plan.warnings.extend(self.required.iter().filter_map(|it| self.unbuilt(&plan.sets, it)));
        Ok(plan)
    }

    fn add_singles(&self, plan: &mut SetPlan, solver: &mut RowSolver<'_>) {
        let space = &self.space;
        plan.sets.extend(self.smallest(&FeatureSet::new(), solver));
        if self.settings.wants_default()
            && let Some(default) = space.graph.default
        {
            plan.add_default(space.bare_set(&[default].into(), &FeatureSet::new()));
        }
        for switch in &space.switches {
            let single = self.smallest(&switch.implied, solver);
            if space.graph.names(&switch.members) == [DEFAULT] {
                // It has had its warning, if the settings rule it out.
                plan.sets.extend(single);
            } else {
                plan.add_single(single, space, &switch.members);
            }
            for &member in switch.members.iter().filter(|&&it| space.depends_on_target(it)) {
                plan.sets.extend(space.bare_set(&[member].into(), &FeatureSet::new()));
                plan.warnings.push(format!("`{}` turns on other features only for some targets; apart from one set that has it alone, it is tested with them on", space.graph.name(member)));
            }
        }
    }

    /// The sets of `cargo hack --each-feature`, where the rules allow them.
    fn add_each_feature(&self, plan: &mut SetPlan, solver: &mut RowSolver<'_>) {
        let Self { space, settings, .. } = self;
        let is_asked = |&feature: &Feature| !settings.is_always(space.graph.name(feature));
        let default =
            space.graph.find(DEFAULT).filter(|it| settings.wants_default() && is_asked(it));
        let features = Vec::from_iter(space.offered.iter().copied().filter(is_asked));
        let has_no_choice = space.graph.features().is_empty()
            || settings.included.is_some() && features.is_empty() && default.is_none();
        if settings.wants_empty() || has_no_choice {
            let none = FeatureSet::new();
            plan.sets.extend(space.bare_set(&none, &none).or_else(|| self.smallest(&none, solver)));
        }
        if let Some(default) = default {
            plan.add_default(space.alone(default));
        }
        for feature in features {
            let set = space.alone(feature).or_else(|| self.smallest(&[feature].into(), solver));
            plan.add_single(set, space, &[feature].into());
        }
    }

    /// The set of `--all-features`, where cargo-hack would run it. Unlike our largest set, it has
    /// the optional dependencies that are not varied.
    fn all_features(&self, warnings: &mut Vec<String>) -> Option<Set> {
        let (settings, graph) = (&self.settings, &self.space.graph);
        let mut optional = graph.features().filter(|&it| graph.is_implicit(it));
        let is_asked = if settings.hack.each_feature {
            graph.features().len() > 1 || optional.next().is_some()
        } else {
            let reached = graph.closure(self.space.offered.iter().copied(), Link::Group);
            settings.hack.feature_powerset && optional.any(|it| !reached.contains(&it))
        };
        if !is_asked && !settings.hack.all_features {
            return None;
        }
        let is_ruled_out = settings.hack.exclude_all_features
            || !settings.excluded.is_empty()
            || !settings.hack_exclusive.is_empty()
            || settings.included.is_some();
        let all = graph.features().collect();
        let set = if is_ruled_out { None } else { self.space.bare_set(&all, &FeatureSet::new()) };
        if set.is_none() && settings.hack.all_features {
            warnings.push(
                "the set of `--all-features` is left out, since the settings rule it out"
                    .to_owned(),
            );
        }
        set
    }

    fn add_combinations(&self, plan: &mut SetPlan, model: &Model, passed: &[Row]) -> Result<()> {
        let (space, mut solver) = (&self.space, model.solver());
        let is_powerset = self.settings.strength() == EVERY_COMBINATION;
        if is_powerset {
            plan.sets.extend(powerset::sets(space, &self.settings, model)?);
        }
        if !self.settings.hack.exclude_all_features {
            plan.sets.extend(largest(space, &mut solver).map(|row| space.set(&row)));
        }
        if is_powerset {
            return Ok(());
        }
        // The sets so far count towards coverage, and some set must have what each target requires.
        let mut builder = model.to_builder();
        let exact = plan.sets.iter().filter(|set| set.is_exact()).map(|set| &set.row);
        for row in exact.chain(passed) {
            if model.is_legal(row) {
                builder = builder.include(cells_of(row));
            }
        }
        for features in &self.required {
            let cells = space.on_cells(&space.graph.find_all(features));
            if !cells.is_empty() && solver.complete(&cells, &[]).is_some() {
                builder = builder.include(cells);
            }
        }
        let rows = ca_engine::generate(&builder.build()?, &self.options)?.array;
        let new = rows.rows().filter(|row| !passed.iter().any(|it| it == row));
        plan.sets.extend(new.map(|row| space.set(row)));
        plan.drop_repeats();

        let mut wanted = self.source.sets(space, &mut solver);
        wanted.retain(|set| !plan.sets.contains(set));
        let limit = source::limit(space, self.settings.strength(), plan.sets.len());
        plan.left_out = wanted.len().saturating_sub(limit);
        plan.sets.extend(wanted.into_iter().take(limit));
        Ok(())
    }

    /// A legal set with these features on, and none on that could be off.
    fn smallest(&self, on: &FeatureSet, solver: &mut RowSolver<'_>) -> Option<Set> {
        Some(self.space.set(&self.space.fewest_on(&self.space.on_cells(on), solver)?))
    }

    /// Cargo skips a target in silence, so it must be said if no set has the features that it requires.
    fn unbuilt(&self, sets: &[Set], required: &[String]) -> Option<String> {
        let builds_it = |set: &Set| {
            let on = self.space.expected(set);
            required.iter().all(|name| {
                set.features.contains(name)
                    || self.space.graph.find(name).is_some_and(|it| on.contains(&it))
            })
        };
        if sets.iter().any(builds_it) {
            return None;
        }
        let list = required.join(",");
        Some(format!(
            "no set asks for all of `{list}`, which a target requires, so it may never be built; `--features {list}` builds it"
        ))
    }
}

/// How hard to search for few sets, or an error if there is too much to cover.
pub fn effort(switches: usize, settings: &Settings) -> Result<Effort> {
    if settings.depth().is_some() {
        return Ok(Effort::Quick);
    }
    let strength = settings.strength();
    let fits = |switches, strength| match strength {
        EVERY_COMBINATION => switches <= powerset::MAX_SWITCHES,
        _ => combinations(switches, strength) <= MAX_COMBINATIONS,
    };
    if !fits(switches, strength) {
        let most = (0..switches).rfind(|&fewer| fits(fewer, strength)).unwrap_or(0);
        let weaker = (1..strength.min(switches)).take_while(|&it| fits(switches, it)).last();
        let (asked, weaker) = match (strength, weaker.unwrap_or(1)) {
            (EVERY_COMBINATION, weaker) => ("for `-t all`".to_owned(), weaker.min(4)),
            (_, weaker) => (format!("at strength {strength}"), weaker),
        };
        bail!(
            "{} are too many {asked}; use `-t {weaker}`, or leave at most {most} with `--exclude-features` or `--group-features`",
            count(switches, "feature"),
        );
    }
    let is_small = combinations(switches, strength) <= THOROUGH_COMBINATIONS;
    Ok(if is_small { Effort::Normal } else { Effort::Quick })
}

impl SetPlan {
    fn add_default(&mut self, set: Option<Set>) {
        match set {
            Some(set) => self.sets.push(set),
            None => self.warnings.push(
                "the default set is left out, since the settings rule it out; `--exclude-features default` says that this is meant".to_owned(),
            ),
        }
    }

    /// Adds the `set` that is there for these `features`.
    fn add_single(&mut self, set: Option<Set>, space: &Space, features: &FeatureSet) {
        match set {
            Some(set) => self.sets.push(set),
            None => self.warnings.push(format!(
                "no set has `{}`, since the settings rule it out",
                space.graph.names(features).join("`, `")
            )),
        }
    }

    fn drop_repeats(&mut self) {
        let mut seen = HashSet::new();
        self.sets.retain(|set| seen.insert(set.features.clone()));
    }
}

/// A legal row to which no switch can be added. Where rules leave a choice, each switch that the
/// first such row lacks is tried too, and the fullest row is taken.
fn largest(space: &Space, solver: &mut RowSolver<'_>) -> Option<Row> {
    let wishes: Vec<Cell> = (0..space.switches.len()).map(|at| Cell::new(at, ON)).collect();
    let first = solver.complete(&[], &wishes)?;
    let lacking = wishes.iter().filter(|cell| first[cell.factor()] as usize == OFF);
    let others = Vec::from_iter(lacking.filter_map(|&cell| solver.complete(&[cell], &wishes)));
    others.into_iter().chain([first]).max_by_key(|row| space.features_of(row).len())
}

/// The on/off combinations of any `strength` of the switches.
fn combinations(switches: usize, strength: usize) -> f64 {
    (0..strength.min(switches)).map(|at| 2.0 * (switches - at) as f64 / (at + 1) as f64).product()
}
