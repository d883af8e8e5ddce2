//! Decides which set runs next.
//!
//! The cheap sets go first: none, and each feature alone. From then on, a failure that no known
//! cause explains is narrowed down at once, and the rest is planned anew without that cause. So
//! no time goes into sets that are bound to fail, and what a cause would hide is still covered.

use anyhow::Result;

use super::cause::Cause;
use super::default::dependencies_of_default;
use super::diagnosis::{Diagnosis, FurtherRuns};
use super::graph::FeatureSet;
use super::plan::{Planner, SetPlan};
use super::set::Set;
use super::settings::EVERY_COMBINATION;
use super::space::Space;
use super::trials::{Purpose, Runner, Trials};
use crate::run::first_error::FirstError;

/// The most sets that a runner is told of in advance.
const LOOKAHEAD: usize = 256;

pub struct Schedule {
    /// It comes to vary any optional dependencies that turn out to matter.
    pub planner: Planner,
    /// Whether the plan is the whole of the package's, and no partition.
    is_whole: bool,
    /// The planned sets, whether they have run or are waiting.
    pub sets: Vec<Set>,
    pub waiting: Vec<Set>,
    /// How many sets are to run before any failure is looked into.
    singles: usize,
    pub trials: Trials,
    pub diagnosis: Diagnosis,
    /// The confirmed causes, and whether the waiting sets were planned without them.
    known: Vec<Cause>,
    is_outdated: bool,
}

impl Schedule {
    pub fn new(planner: Planner, plan: &SetPlan, is_whole: bool) -> Result<Self> {
        let (mut waiting, singles) = (plan.sets.clone(), plan.singles.min(plan.sets.len()));
        waiting[..singles].sort_by_key(Set::size);
        let diagnosis = Diagnosis::new(&planner.space, planner.settings.max_runs())?;
        Ok(Self {
            planner,
            is_whole,
            sets: plan.sets.clone(),
            waiting,
            singles,
            trials: Trials::default(),
            diagnosis,
            known: Vec::new(),
            is_outdated: false,
        })
    }

    /// Runs the sets, whatever fails, unless all fail with an error for which `may_stop`.
    ///
    /// While every set has failed with such an error, the next is the one most unlike those. Once
    /// they hold every on/off pair, the features are not to blame, and the rest are left out.
    pub fn run(
        &mut self,
        runner: &mut dyn Runner,
        may_stop: impl Fn(&FirstError) -> bool,
    ) -> Result<()> {
        let has_every_pair = self.is_whole && self.planner.settings.strength() >= 2;
        loop {
            while !self.waiting.is_empty() {
                let all_fail_alike =
                    has_every_pair && self.trials.common_error().is_some_and(&may_stop);
                if all_fail_alike {
                    let Some(at) = self.trials.most_unlike(&self.waiting) else { return Ok(()) };
                    self.waiting[..=at].rotate_right(1);
                }
                self.run_next(runner, all_fail_alike)?;
                if self.can_replan()
                    && self.trials.done.len() >= self.singles
                    && self.has_new_failure()
                {
                    self.search(runner, false)?;
                }
                if self.is_outdated && self.waiting.first().is_none_or(|set| self.is_explained(set))
                {
                    self.replan()?;
                }
            }
            let is_always_broken = has_every_pair && self.trials.common_error().is_some();
            if self.trials.has_error() && !is_always_broken && self.planner.settings.max_runs() > 0
            {
                self.search(runner, true)?;
            }
            if !self.is_outdated {
                return Ok(());
            }
            self.replan()?;
        }
    }

    /// The causes as far as they are known.
    pub fn causes(&mut self) -> Vec<Cause> {
        self.diagnosis.causes(&self.planner.space, &self.trials)
    }

    /// After an interruption, keeps the results of the sets that had ended ahead of their turn.
    pub fn keep_ended(&mut self, runner: &mut dyn Runner) {
        for set in std::mem::take(&mut self.waiting) {
            match runner.take_ended(&set) {
                Some(verdict) => self.trials.add(set, verdict, true),
                None => self.waiting.push(set),
            }
        }
    }

    /// Runs the first waiting set. Others may start meanwhile, unless it is to run `alone`.
    fn run_next(&mut self, runner: &mut dyn Runner, alone: bool) -> Result<()> {
        if let Some(at) = self.trials.of_set(&self.waiting[0]) {
            self.trials.done[at].is_planned = true;
        } else {
            let queue = self.queue(if alone { 1 } else { self.lookahead() });
            let verdict = runner.run(&queue)?;
            self.trials.add(self.waiting[0].clone(), verdict, true);
        }
        self.waiting.remove(0);
        Ok(())
    }

    /// How many of the waiting sets may be started. The singles all end before any other set starts,
    /// since their failures change the plan.
    fn lookahead(&self) -> usize {
        match self.singles.saturating_sub(self.trials.done.len()) {
            0 => LOOKAHEAD,
            singles_left => singles_left.min(LOOKAHEAD),
        }
    }

    /// The first waiting set, and those others among the first `length` that are still worth running.
    fn queue(&self, length: usize) -> Vec<(&Set, Purpose)> {
        let sets = self.sets.len();
        let first_number = sets - self.waiting.len() + 1;
        let mut queue = Vec::new();
        for (at, set) in self.waiting.iter().take(length).enumerate() {
            if at == 0 || !self.is_explained(set) && self.trials.of_set(set).is_none() {
                queue.push((set, Purpose::Planned { number: first_number + at, sets }));
            }
        }
        queue
    }

    /// A partition, `--each-feature` and `-t all` each promise certain sets.
    fn can_replan(&self) -> bool {
        let settings = &self.planner.settings;
        self.is_whole
            && !settings.hack.each_feature
            && settings.strength() != EVERY_COMBINATION
            && settings.max_runs() > 0
    }

    fn has_new_failure(&self) -> bool {
        let mut failed = self.trials.done.iter().filter(|trial| trial.failure().is_some());
        self.trials.has_pass() && failed.any(|trial| !self.is_explained(&trial.set))
    }

    fn is_explained(&self, set: &Set) -> bool {
        self.known.iter().any(|cause| cause.is_in(&self.planner.space.expected(set)))
    }

    fn search(&mut self, runner: &mut dyn Runner, is_last: bool) -> Result<()> {
        let dependencies = self.further_runs(runner).dependencies_to_blame()?;
        self.vary(&dependencies)?;
        self.further_runs(runner).run(is_last)?;
        if self.blames_default() && self.vary(&dependencies_of_default(&self.planner.space))? {
            self.further_runs(runner).run(is_last)?;
        }
        let mut known = self.causes();
        known.retain(|cause| cause.is_confirmed);
        let outline = |causes: &[Cause]| Vec::from_iter(causes.iter().map(Cause::outline));
        self.is_outdated |= self.can_replan() && outline(&known) != outline(&self.known);
        self.known = known;
        Ok(())
    }

    /// Whether a cause has `default` as one of the varied features. The true cause may then be an
    /// optional dependency that it turns on.
    fn blames_default(&mut self) -> bool {
        let Planner { space, settings, .. } = &self.planner;
        let Some(default) = space.graph.default else { return false };
        if !settings.varies_default {
            return false;
        }
        let mut combinations = self.causes().into_iter().flat_map(|cause| cause.combinations);
        combinations.any(|it| it.on.contains(&default) || it.off.contains(&default))
    }

    fn further_runs<'a>(&'a mut self, runner: &'a mut dyn Runner) -> FurtherRuns<'a> {
        let Self { planner, diagnosis, trials, .. } = self;
        FurtherRuns { diagnosis, space: &planner.space, trials, runner }
    }

    /// From now on, varies these optional `dependencies` too, so that they can be blamed. Says
    /// whether there were any.
    fn vary(&mut self, dependencies: &FeatureSet) -> Result<bool> {
        let Planner { space, settings, .. } = &mut self.planner;
        let mut names = space.graph.names(dependencies);
        names.retain(|name| !settings.excluded.contains(name));
        if names.is_empty() {
            return Ok(false);
        }
        settings.included.as_mut().unwrap_or(&mut settings.optional_deps).extend(names);
        let wider = Space::new(&space.graph, settings)?;
        let done = self.trials.done.iter_mut().map(|trial| &mut trial.set);
        for set in done.chain(&mut self.sets).chain(&mut self.waiting) {
            *set = wider.with_row(set.clone(), &space.expected(set));
        }
        self.diagnosis = Diagnosis::new(&wider, settings.max_runs())?;
        *space = wider;
        Ok(true)
    }

    /// Replaces the waiting sets by a plan that avoids the known causes.
    fn replan(&mut self) -> Result<()> {
        let Planner { space, settings, .. } = &self.planner;
        self.is_outdated = false;
        let model = space.model(settings.strength())?.to_builder();
        let model = self.known.iter().fold(model, |it, cause| it.forbid(cause.condition(space)));
        // If the causes leave no row, the package needs what only a bare set has.
        let Ok(model) = model.build() else { return Ok(()) };
        let passed = self.trials.exact().filter(|(_, trial)| trial.failure().is_none());
        let passed = Vec::from_iter(passed.map(|(_, trial)| trial.set.row.clone()));
        let mut sets = self.planner.plan_in(&model, &passed)?.sets;
        sets.retain(|set| self.trials.of_set(set).is_none() && !self.is_explained(set));
        sets.sort_by_key(Set::size);
        self.sets.retain(|set| !self.waiting.contains(set));
        self.sets.extend(sets.iter().cloned());
        self.waiting = sets;
        Ok(())
    }
}
