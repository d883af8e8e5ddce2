//! Runs further sets, until the features to blame for each failure can be named.
//!
//! The locator does that for the rows of the model. A set with [bare](Set::bare) features, such as
//! `default`, is no row, so it is compared here with the row that is nearest to it.

use anyhow::Result;
use ca_engine::internal::diagnosis::{self as locator, Outcome, settle};
use ca_engine::locator::Verdict;
use ca_engine::{Cell, Level, Model};

use super::cause::{Cause, Combination, Kind};
use super::further_sets::{FurtherSets, Limit, outcome};
use super::graph::FeatureSet;
use super::rules::ON;
use super::set::Set;
use super::space::Space;
use super::trials::{Runner, Trials};

/// What is known of the causes. It is kept while more planned sets run.
pub struct Diagnosis {
    /// The legal rows. What a cause hides is the plan's to cover, so its strength is 1.
    model: Model,
    locator: locator::Diagnosis,
    /// How many of the trials the locator knows of.
    recorded: usize,
    /// How many have been looked at for bare sets.
    compared: usize,
    bare_causes: Vec<Cause>,
    limit: Limit,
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
        let locator = locator::Diagnosis::exact(&model)
            .max_runs(max_runs)
            .repeating_after_a_pass()
            .texts(|cell| Some((cell.level() == ON).to_string()));
        let limit = Limit { max_runs, is_reached: false };
        Ok(Self { model, locator, recorded: 0, compared: 0, bare_causes: Vec::new(), limit })
    }

    /// The causes as far as they are known.
    pub fn causes(&mut self, space: &Space, trials: &Trials) -> Vec<Cause> {
        self.record(trials);
        let report = self.locator.report();
        let mut causes = self.bare_causes.clone();
        if report.finding.nothing_passes {
            causes.extend(self.missing_default(space, trials));
        }
        causes.extend(Cause::all(&report, space, trials));
        causes
    }

    /// Whether the runs ran out, so that there may be other causes.
    pub fn is_cut_short(&self) -> bool {
        self.limit.is_reached || self.locator.report().finding.is_cut_short
    }

    /// Tells the locator of the new trials.
    fn record(&mut self, trials: &Trials) {
        for trial in trials.done[self.recorded..].iter().filter(|trial| trial.set.is_exact()) {
            let outcome = if trial.is_flaky { Outcome::Flaky } else { outcome(&trial.error) };
            self.locator.record(&trial.set.row, &outcome);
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
        Some(Cause::plain(combination, !self.limit.is_reached))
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
        while is_last || self.trials.has_passing_row() {
            self.diagnosis.record(self.trials);
            let (locator, mut sets) = self.sets();
            locator.run(&mut sets)?;
            // The locator has seen the sets that it asked for.
            self.diagnosis.recorded = self.trials.done.len();
            let may_go_on =
                is_last && self.trials.has_passing_row() && !self.diagnosis.limit.is_reached;
            if !may_go_on || !self.try_largest_rows()? {
                break;
            }
        }
        Ok(())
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

    /// Repeats a bare set that has failed, as often as if it were a row.
    fn is_flaky(&mut self, at: usize) -> Result<bool> {
        let first = [outcome(&self.trials.done[at].error)];
        let verdicts = settle(&first, |_| self.sets().1.repeat(&[at]))?;
        Ok(verdicts == [Verdict::Flaky])
    }

    /// Whether the bare features of `failed` also break the largest passing set.
    fn fails_in_largest_set(&mut self, failed: &Set) -> Result<bool> {
        let passing = self.trials.done.iter().filter(|trial| trial.error.is_none());
        let joined = passing.filter_map(|it| {
            self.space.bare_set(&failed.bare, &self.space.features_of(&it.set.row))
        });
        let Some(set) = joined.max_by_key(Set::size) else { return Ok(true) };
        self.sets().1.try_sets(vec![set.clone()])?;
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
        self.sets().1.try_rows(rows)
    }

    /// The locator, and what runs sets for it.
    fn sets(&mut self) -> (&mut locator::Diagnosis, FurtherSets<'_>) {
        let Diagnosis { locator, limit, .. } = self.diagnosis;
        (
            locator,
            FurtherSets { space: self.space, trials: self.trials, runner: self.runner, limit },
        )
    }
}
