//! Runs further sets, until the features to blame for each failure can be named.
//!
//! The locator does that for the rows of the model. A set with [bare](Set::bare) features, such as
//! `default`, is no row, so it is compared here with the row that is nearest to it.

use anyhow::Result;
use ca_engine::locator::{self, Locator};
use ca_engine::{Cell, Level, Model};

use super::cause::{Cause, Combination, Kind};
use super::graph::FeatureSet;
use super::rules::ON;
use super::set::Set;
use super::space::Space;
use super::trials::{Purpose, Runner, Trials, Verdict};
use crate::run::first_error::ErrorKind;

/// The further sets to try while none passes. With so many failures, few causes are left to find.
const MAX_WITHOUT_PASS: usize = 12;

/// What is known of the causes. It is kept while more planned sets run.
pub struct Diagnosis {
    /// The legal rows. What a cause hides is the plan's to cover, so its strength is 1.
    model: Model,
    locator: Locator,
    /// How many of the trials the locator knows of.
    recorded: usize,
    /// How many have been looked at for bare sets.
    compared: usize,
    bare_causes: Vec<Cause>,
    max_runs: usize,
    is_cut_short: bool,
}

/// Runs the sets that a [`Diagnosis`] asks for.
pub struct FurtherRuns<'s> {
    pub diagnosis: &'s mut Diagnosis,
    pub space: &'s Space,
    pub trials: &'s mut Trials,
    pub runner: &'s mut dyn Runner,
}

impl Diagnosis {
    pub fn new(space: &Space, max_runs: usize) -> Result<Self> {
        let model = space.model(1)?;
        let locator = Locator::new(&model).max_runs(max_runs);
        let locator = locator.texts(|cell| Some((cell.level() == ON).to_string()));
        let (recorded, compared, bare_causes, is_cut_short) = Default::default();
        Ok(Self { model, locator, recorded, compared, bare_causes, max_runs, is_cut_short })
    }

    /// The causes as far as they are known.
    pub fn causes(&mut self, space: &Space, trials: &Trials) -> Vec<Cause> {
        self.record(trials);
        let finding = self.locator.finding();
        let mut causes = self.bare_causes.clone();
        causes.extend(self.missing_default(space, trials).filter(|_| finding.nothing_passes));
        causes.extend(Cause::all(&finding, space, trials));
        causes
    }

    /// Whether the runs ran out, so that there may be other causes.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short || self.locator.finding().is_cut_short
    }

    /// Tells the locator of the new trials.
    fn record(&mut self, trials: &Trials) {
        for trial in trials.done[self.recorded..].iter().filter(|trial| trial.set.is_exact()) {
            record(&mut self.locator, &trial.set.row, &trial.error);
            if trial.is_flaky {
                record(&mut self.locator, &trial.set.row, &None);
            }
        }
        self.recorded = trials.done.len();
    }

    /// If the default set passes where no row does, the package needs something that only `default`
    /// turns on, such as a feature of a dependency.
    fn missing_default(&self, space: &Space, trials: &Trials) -> Option<Cause> {
        let default = FeatureSet::from([space.graph.default?]);
        trials.done.iter().find(|it| it.set.bare == default && it.error.is_none())?;
        let (example, _) = trials.exact().min_by_key(|(_, trial)| trial.set.size())?;
        let combination = Combination { on: FeatureSet::new(), off: default, example };
        Some(Cause::plain(combination, !self.is_cut_short))
    }
}

impl FurtherRuns<'_> {
    /// Explains the failures so far. Unless it `is_last`, more planned sets will follow, so it does
    /// not look for a row that passes.
    pub fn run(&mut self, is_last: bool) -> Result<()> {
        if is_last && !self.trials.has_pass() {
            let none = self.space.fewest_on(&[], &mut self.diagnosis.model.solver());
            self.try_rows(none.as_deref())?;
        }
        self.blame_bare_sets()?;
        loop {
            let has_passing_row = self.trials.exact().any(|(_, trial)| trial.failure().is_none());
            if !has_passing_row && (!is_last || self.trials.further_runs >= MAX_WITHOUT_PASS) {
                return Ok(());
            }
            self.diagnosis.record(self.trials);
            if let Some(rows) =
                has_passing_row.then(|| self.diagnosis.locator.next_repeats()).flatten()
            {
                let trials = Vec::from_iter(rows.rows().filter_map(|row| self.trials.of_row(row)));
                for (at, verdict) in trials.iter().zip(self.repeat(&trials)?) {
                    record(&mut self.diagnosis.locator, &self.trials.done[*at].set.row, &verdict);
                }
            } else if self.diagnosis.is_cut_short {
                return Ok(());
            } else if let Some(rows) = self.diagnosis.locator.next_rows() {
                self.try_rows(&rows)?;
            } else if !is_last || !self.try_largest_rows()? {
                return Ok(());
            }
        }
    }

    /// The optional dependencies that are not varied, and that make a bare set pass where its
    /// row fails, or fail where it passes.
    pub fn dependencies_to_blame(&mut self) -> Result<FeatureSet> {
        let mut suspects = FeatureSet::new();
        for at in self.new_bare_sets() {
            let set = self.trials.done[at].set.clone();
            let mut beyond = &self.space.expected(&set) - &self.space.features_of(&set.row);
            beyond.retain(|&feature| self.space.graph.is_implicit(feature));
            let passes = self.trials.done[at].error.is_none();
            if !beyond.is_empty() && self.row_passes(&set)? == Some(!passes) {
                suspects.extend(beyond);
            }
        }
        Ok(suspects)
    }

    /// The positions of the planned bare sets that have not been compared with their rows.
    fn new_bare_sets(&self) -> Vec<usize> {
        let trials = self.trials.done.iter().enumerate().skip(self.diagnosis.compared);
        trials.filter(|(_, it)| it.is_planned && !it.set.is_exact()).map(|(at, _)| at).collect()
    }

    /// Where a bare set fails and its row passes, the bare features are to blame.
    fn blame_bare_sets(&mut self) -> Result<()> {
        for example in self.new_bare_sets() {
            let set = self.trials.done[example].set.clone();
            if self.trials.done[example].failure().is_some()
                && self.row_passes(&set)? == Some(true)
                && !self.is_flaky(example)?
            {
                let is_confirmed = self.fails_in_largest_set(&set)?;
                let combination = Combination { on: set.bare, off: FeatureSet::new(), example };
                self.diagnosis.bare_causes.push(Cause::plain(combination, is_confirmed));
            }
        }
        self.diagnosis.compared = self.trials.done.len();
        Ok(())
    }

    /// `None` if the row of `set` cannot be run. A rule may ask for what only the bare features turn on.
    fn row_passes(&mut self, set: &Set) -> Result<Option<bool>> {
        if self.diagnosis.model.is_legal(&set.row) {
            self.try_rows([&set.row[..]])?;
        }
        Ok(self.trials.of_row(&set.row).map(|at| self.trials.done[at].failure().is_none()))
    }

    /// Repeats a bare set that has failed, as often as a locator would if it were a row.
    fn is_flaky(&mut self, at: usize) -> Result<bool> {
        let mut locator = Locator::new(&Model::builder([2], 1).build()?);
        record(&mut locator, &[1], &self.trials.done[at].error);
        while locator.next_repeats().is_some() {
            self.repeat(&[at])?.iter().for_each(|verdict| record(&mut locator, &[1], verdict));
        }
        Ok(self.trials.done[at].is_flaky)
    }

    /// Whether the bare features of `failed` also break the largest passing set.
    fn fails_in_largest_set(&mut self, failed: &Set) -> Result<bool> {
        let passing = self.trials.done.iter().filter(|trial| trial.error.is_none());
        let joined = passing.filter_map(|it| {
            self.space.bare_set(&failed.bare, &self.space.features_of(&it.set.row))
        });
        let Some(set) = joined.max_by_key(Set::size) else { return Ok(true) };
        self.try_sets(vec![set.clone()])?;
        Ok(self.trials.of_set(&set).is_some_and(|at| self.trials.done[at].failure().is_some()))
    }

    /// Runs each cause with as much else on as the other causes allow, and says whether any such
    /// row was new. A cause that was confirmed among small sets may lack a feature that is off.
    fn try_largest_rows(&mut self) -> Result<bool> {
        let causes = self.diagnosis.causes(self.space, self.trials);
        let all_on = Vec::from_iter((0..self.space.switches.len()).map(|at| Cell::new(at, ON)));
        let mut rows = Vec::new();
        for cause in causes.iter().filter(|it| it.is_confirmed && it.kind == Kind::Plain) {
            let own = self.diagnosis.model.to_builder().require(cause.condition(self.space));
            let others = causes.iter().filter(|&other| other != cause);
            let Ok(model) =
                others.fold(own, |it, other| it.forbid(other.condition(self.space))).build()
            else {
                continue;
            };
            rows.extend(model.solver().complete(&[], &all_on));
        }
        rows.retain(|row| self.trials.of_row(row).is_none());
        self.try_rows(rows.iter().map(Vec::as_slice))?;
        Ok(!rows.is_empty())
    }

    /// Runs those of the rows that are new.
    fn try_rows<'a>(&mut self, rows: impl IntoIterator<Item = &'a [Level]>) -> Result<()> {
        let new = rows.into_iter().filter(|row| self.trials.of_row(row).is_none());
        self.try_sets(new.map(|row| self.space.set(row)).collect())
    }

    /// Runs those of the `sets` that are new, as far as there are runs left.
    fn try_sets(&mut self, mut sets: Vec<Set>) -> Result<()> {
        sets.retain(|set| self.trials.of_set(set).is_none());
        let left = self.diagnosis.max_runs.saturating_sub(self.trials.further_runs);
        self.diagnosis.is_cut_short |= sets.len() > left;
        let queue = Vec::from_iter(sets.iter().take(left).map(|set| (set, Purpose::Further)));
        for at in 0..queue.len() {
            let verdict = self.runner.run(&queue[at..])?;
            self.trials.add(sets[at].clone(), verdict, false);
        }
        Ok(())
    }

    /// Runs the trials at these `positions` once more.
    fn repeat(&mut self, positions: &[usize]) -> Result<Vec<Verdict>> {
        let mut verdicts = Vec::new();
        for &at in positions {
            let verdict = self.runner.run(&[(&self.trials.done[at].set, Purpose::Again)])?;
            self.trials.done[at].repeated(&verdict);
            verdicts.push(verdict);
        }
        Ok(verdicts)
    }
}

fn record(locator: &mut Locator, row: &[Level], verdict: &Verdict) {
    match verdict {
        None => locator.record(row, locator::Verdict::Passed),
        Some(error) if matches!(error.kind, ErrorKind::Compiler | ErrorKind::Timeout) => {
            locator.record_final_failure(row, &error.label());
        }
        Some(error) => locator.record_failure(row, &error.label()),
    }
}
