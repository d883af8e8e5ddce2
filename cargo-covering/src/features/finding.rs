//! What running one package's sets has shown, for the report.

use std::collections::{BTreeSet, HashSet};

use super::advice;
use super::cause::{Cause, Kind};
use super::graph::DEFAULT;
use super::intent::is_intended;
use super::invocation::Invocation;
use super::schedule::Schedule;
use super::set::Set;
use super::settings::Settings;
use super::space::Space;
use super::trials::Trial;
use crate::report::features::{self as report, Advice, Entry, Failure, Finding, Status, Subject};
use crate::run::command::Run;

/// The feature by which crates that the standard library uses are built as part of it, and only so.
const PART_OF_STD: &str = "rustc-dep-of-std";

/// All that is known when the runs are over.
pub struct Results<'r> {
    pub invocation: &'r Invocation,
    /// The settings in the manifest.
    pub own_settings: &'r Settings,
    pub schedule: &'r Schedule,
    pub causes: &'r [Cause],
    pub runs: &'r [(Set, Run)],
    pub is_whole: bool,
    pub is_interrupted: bool,
}

impl Results<'_> {
    pub fn finding(&self) -> Finding {
        let (trials, graph) = (&self.schedule.trials, &self.space().graph);
        let planned = |is_wanted: fn(&Trial) -> bool| -> Vec<report::Set> {
            let is_it =
                |set: &&Set| trials.of_set(set).is_some_and(|at| is_wanted(&trials.done[at]));
            self.schedule.sets.iter().filter(is_it).map(|set| set.features.clone()).collect()
        };
        let (failed, flaky) = (planned(|it| it.failure().is_some()), planned(|it| it.is_flaky));
        let cut_short = self.schedule.diagnosis.is_cut_short();
        let has_looked_widely = self.is_whole || trials.further_runs > 0 && !cut_short;
        let status = match trials.common_error() {
            _ if self.is_interrupted => Status::Interrupted,
            _ if failed.is_empty() && flaky.is_empty() => Status::Passed,
            _ if failed.is_empty() => Status::Flaky,
            _ if trials.has_pass() || !has_looked_widely => Status::Failed,
            Some(_) => Status::FailsWhateverTheFeatures,
            None => Status::EverySetFails,
        };
        let causes = self.causes.iter().flat_map(|cause| {
            cause.combinations.iter().filter_map(|it| {
                let ((on, off), confirmed) = (it.names(graph), cause.is_confirmed);
                Some(report::Cause {
                    on,
                    off,
                    confirmed,
                    failure: self.failure(&trials.done[it.example])?,
                })
            })
        });
        let (entries, unexplained) = self.entries();
        Finding {
            status,
            failed,
            flaky,
            not_run: self.schedule.sets.iter().filter(|set| trials.of_set(set).is_none()).count(),
            extra_runs: trials.done.iter().filter(|trial| !trial.is_planned).count(),
            cut_short,
            causes: causes.collect(),
            errors: self.distinct(trials.done.iter()),
            warnings: self.warnings(),
            forced_on: self.forced_on(),
            entries,
            unexplained,
            advice: self.advice(),
            without_tests: self.runs.iter().filter(|(_, run)| run.has_no_tests).count(),
        }
    }

    fn space(&self) -> &Space {
        &self.schedule.planner.space
    }

    /// An entry for each cause, and the errors of the sets that hold none.
    fn entries(&self) -> (Vec<Entry>, Vec<Failure>) {
        let (space, trials) = (self.space(), &self.schedule.trials);
        let explained_by = |position: Option<usize>| {
            self.distinct(trials.done.iter().filter(|trial| {
                let on = space.expected(&trial.set);
                self.causes.iter().position(|it| !trial.is_flaky && it.is_in(&on)) == position
            }))
        };
        let entry = |(at, cause): (usize, &Cause)| {
            let subject = match (&cause.kind, cause.combinations.first()) {
                (Kind::AtMostOne(group), _) => Subject::SeveralOf(space.graph.names(group)),
                (Kind::ExactlyOne(group), _) => Subject::NotOneOf(space.graph.names(group)),
                (Kind::Plain, it) => {
                    let (on, off) = it?.names(&space.graph);
                    Subject::Features { on, off }
                }
            };
            let failure = self.failure(&trials.done[cause.example])?;
            let (is_confirmed, is_intended) = (cause.is_confirmed, self.is_intended(cause));
            Some(Entry {
                subject,
                is_confirmed,
                is_intended,
                failure,
                others: explained_by(Some(at)),
            })
        };
        (self.causes.iter().enumerate().filter_map(entry).collect(), explained_by(None))
    }

    /// Each error of these `trials` once, with the smallest set that gave it.
    fn distinct<'t>(&self, trials: impl Iterator<Item = &'t Trial>) -> Vec<Failure> {
        let (mut trials, mut labels) = (Vec::from_iter(trials), HashSet::new());
        trials.sort_by_key(|trial| (trial.is_flaky, trial.set.size()));
        trials.retain(|trial| trial.error.as_ref().is_some_and(|it| labels.insert(it.label())));
        trials.into_iter().filter_map(|trial| self.failure(trial)).collect()
    }

    fn failure(&self, trial: &Trial) -> Option<Failure> {
        Some(self.invocation.failure(&trial.set.features, trial.error.as_ref()?))
    }

    fn is_intended(&self, cause: &Cause) -> bool {
        let error = &self.schedule.trials.done[cause.example].error;
        let part_of_std = self.space().graph.find(PART_OF_STD);
        error.as_ref().is_some_and(|it| is_intended(it, &self.invocation.package.workspace.root))
            || cause
                .combinations
                .iter()
                .any(|it| part_of_std.is_some_and(|std| it.on.contains(&std)))
    }

    fn advice(&self) -> Option<Advice> {
        let intended =
            Vec::from_iter(self.causes.iter().filter(|it| it.is_confirmed && self.is_intended(it)));
        if intended.is_empty() {
            return None;
        }
        let new =
            advice::settings_against(&intended, self.space(), &self.schedule.planner.settings);
        let package = &self.invocation.package;
        Some(Advice {
            table: self.own_settings.with(&new).to_table(),
            options: new.to_options(),
            has_table: package.cargo.metadata.get("covering").is_some(),
        })
    }

    /// Each of the compiler's warnings once, with the smallest set that gave it. The sets that
    /// failed are left out, since an error often brings warnings with it.
    fn warnings(&self) -> Vec<report::Warning> {
        let trials = &self.schedule.trials;
        let has_passed = |set| trials.of_set(set).is_some_and(|at| trials.done[at].error.is_none());
        let mut runs = Vec::from_iter(
            self.runs.iter().filter(|(set, run)| !run.warnings.is_empty() && has_passed(set)),
        );
        runs.sort_by_cached_key(|(set, _)| self.space().expected(set).len());
        let (mut warnings, mut labels) = (Vec::new(), HashSet::new());
        for (set, run) in runs {
            let mut new =
                Vec::from_iter(run.warnings.iter().filter(|it| labels.insert(it.label())));
            // Targets are compiled side by side, so their warnings come in any order.
            new.sort_by_key(|warning| warning.label());
            warnings.extend(new.into_iter().map(|it| report::Warning {
                warning: it.headline.clone(),
                place: it.place.clone(),
                set: set.features.clone(),
            }));
        }
        warnings
    }

    /// The features that Cargo turned on in sets that do not account for them.
    fn forced_on(&self) -> Vec<String> {
        let space = self.space();
        let mut forced = BTreeSet::new();
        for (set, run) in self.runs {
            forced.extend(unexpected(space, set, run.features.clone()));
        }
        if !self.is_interrupted
            && let Some((set, _)) = self.runs.first()
        {
            let features =
                self.invocation.command.features_in_tests(&self.invocation.flags(&set.features));
            forced.extend(unexpected(space, set, features));
        }
        forced.into_iter().collect()
    }
}

/// Those of the features that Cargo turned `on` which `set` does not account for.
fn unexpected(space: &Space, set: &Set, on: Option<BTreeSet<String>>) -> Vec<String> {
    let on = space.graph.find_all(&Vec::from_iter(on.unwrap_or_default()));
    let mut unexpected = &on - &space.expected(set);
    // An empty `default` changes nothing.
    unexpected.retain(|&it| space.graph.name(it) != DEFAULT || space.graph.default.is_some());
    space.graph.names(&unexpected)
}
