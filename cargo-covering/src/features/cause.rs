//! The features to blame for failures.

use ca_engine::internal::diagnosis::{Defect, Report, Term};
use ca_engine::{Cell, Condition};

use super::graph::{FeatureSet, Graph};
use super::rules::{OFF, ON};
use super::space::Space;
use super::trials::Trials;

/// One entry of the report.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    pub kind: Kind,
    /// What has been seen to fail: one combination, or for a group, several.
    pub combinations: Vec<Combination>,
    pub is_confirmed: bool,
    /// The position of the trial that shows it most clearly.
    pub example: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// It is just its combination.
    Plain,
    /// At most one of these features may be on.
    AtMostOne(FeatureSet),
    /// Exactly one of these must be.
    ExactlyOne(FeatureSet),
}

/// Features that fail together.
#[derive(Clone, Debug, PartialEq)]
pub struct Combination {
    pub on: FeatureSet,
    pub off: FeatureSet,
    /// The position of the smallest trial that has it.
    pub example: usize,
}

impl Cause {
    pub fn plain(combination: Combination, is_confirmed: bool) -> Self {
        let example = combination.example;
        Self { kind: Kind::Plain, combinations: vec![combination], is_confirmed, example }
    }

    /// What the locator has found, by features.
    pub fn all(report: &Report, space: &Space, trials: &Trials) -> Vec<Self> {
        let mut causes = Vec::new();
        for defect in &report.defects {
            let Defect { terms, causes: members, smallest, .. } = defect;
            let is_confirmed = defect.is_confirmed();
            let first_members = |switches: &[Cell]| {
                switches.iter().map(|on| space.first_member(on.factor())).collect()
            };
            let combinations =
                members.iter().filter_map(|&at| Combination::of(report, at, space, trials));
            let kind = match &terms[..] {
                [Term::SeveralOn(switches)] => Kind::AtMostOne(first_members(switches)),
                [Term::NotOneOn(switches)] => Kind::ExactlyOne(first_members(switches)),
                _ => {
                    causes.extend(combinations.map(|it| Self::plain(it, is_confirmed)));
                    continue;
                }
            };
            let combinations = combinations.collect();
            let example = trials.of_row(&smallest.row);
            causes.extend(example.map(|example| Self {
                kind,
                combinations,
                is_confirmed,
                example,
            }));
        }
        causes
    }

    /// What stays the same when more sets are seen to fail by it.
    pub fn outline(&self) -> (Kind, Option<[FeatureSet; 2]>) {
        let only = self.combinations.first().filter(|_| self.kind == Kind::Plain);
        (self.kind.clone(), only.map(|it| [it.on.clone(), it.off.clone()]))
    }

    /// Whether a set that has these features `on` holds it.
    pub fn is_in(&self, on: &FeatureSet) -> bool {
        match &self.kind {
            Kind::Plain => {
                self.combinations.iter().any(|it| it.on.is_subset(on) && it.off.is_disjoint(on))
            }
            Kind::AtMostOne(group) => group.intersection(on).count() > 1,
            Kind::ExactlyOne(group) => group.intersection(on).count() != 1,
        }
    }

    /// The rows that hold it. A feature that no row has on, such as `default`, is off in all.
    pub fn condition(&self, space: &Space) -> Condition {
        let each = |features: &FeatureSet, level| {
            Vec::from_iter(space.switches_with(features).map(|at| Condition::is(at, level)))
        };
        let several = |group| {
            let on = each(group, ON);
            Condition::any(
                (1..on.len()).map(|at| on[at].clone() & Condition::any(on[..at].to_vec())),
            )
        };
        let combination = |it: &Combination| {
            let is_in_rows = it.on.iter().all(|&feature| space.can_be_on(feature));
            is_in_rows.then(|| Condition::all([each(&it.on, ON), each(&it.off, OFF)].concat()))
        };
        match &self.kind {
            Kind::Plain => Condition::any(self.combinations.iter().filter_map(combination)),
            Kind::AtMostOne(group) => several(group),
            Kind::ExactlyOne(group) => several(group) | Condition::all(each(group, OFF)),
        }
    }
}

impl Combination {
    /// The names of the features that are on, and of those that are off. Bundles may overlap, and
    /// a member of one that is on is not off.
    pub fn names(&self, graph: &Graph) -> (Vec<String>, Vec<String>) {
        let (on, mut off) = (graph.names(&self.on), graph.names(&self.off));
        off.retain(|name| !on.contains(name));
        (on, off)
    }

    /// The cause at this position in `report`.
    fn of(report: &Report, at: usize, space: &Space, trials: &Trials) -> Option<Self> {
        let cause = &report.finding.causes[at];
        let features = |level: usize| -> FeatureSet {
            let cells = cause.cells.iter().filter(|cell| cell.level() == level);
            cells.flat_map(|cell| &space.switches[cell.factor()].members).copied().collect()
        };
        let (on, mut off) = (features(ON), features(OFF));
        // A set that passes with these cells has something on that rows do not show.
        let passing =
            trials.done.iter().filter(|it| it.error.is_none() && cause.is_in(&it.set.row));
        off.extend(passing.flat_map(|trial| &trial.set.bare).filter(|&&it| !space.can_be_on(it)));
        Some(Self { on, off, example: trials.of_row(&report.smallest[at].row)? })
    }
}
