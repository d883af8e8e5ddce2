//! One package's sets, from choosing them to running them.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;

use anyhow::{Context, Result, bail};
use ca_engine::Options;

use super::differences;
use super::disturbance::Disturbance;
use super::finding::Results;
use super::graph::FeatureSet;
use super::intent::may_be_intended;
use super::invocation::Invocation;
use super::members::{Workspace, is_private};
use super::mirror::{Mirror, Removal};
use super::package::Package;
use super::plan::{Planner, SetPlan};
use super::pool::Pool;
use super::schedule::Schedule;
use super::settings::{EVERY_COMBINATION, Settings};
use super::source::Source;
use super::space::Space;
use super::toolchain;
use crate::args::features::{Features, Format, Partition};
use crate::report::features as report;
use crate::report::shell::{self, count};
use crate::run::command::{CargoCommand, PassedOn};
use crate::run::interrupt;

pub struct Job {
    invocation: Invocation,
    /// The settings in the manifest. The planner's have the options on top.
    own_settings: Settings,
    planner: Planner,
    /// It has only the sets that are in this partition.
    plan: SetPlan,
    /// Whether those are all of them.
    is_whole: bool,
}

impl Job {
    /// A job for each selected package. All are planned before any runs, so a mistake shows at once.
    pub fn all(args: &Features, jobs: Option<usize>, options: &Options) -> Result<Vec<Self>> {
        let command = command(args)?;
        let workspace = Arc::new(Workspace::load(&args.packages)?);
        let members = workspace.select(&args.packages, args.hack)?;
        if let Some(flag) = command.unknown_target(&members) {
            bail!("no selected package has a target for `{flag}`");
        }
        let read =
            |member| Package::read(member, &workspace, args.packages.manifest_path.is_some());
        let packages = members.into_iter().map(read).collect::<Result<Vec<_>>>()?;
        let given = Settings::of_options(args, &packages)?;
        differences::warn_of_single_build(args, &command, packages.len());

        let mut all = Vec::new();
        for package in packages {
            let name = package.name().to_owned();
            let own = Settings::of_manifest(&package, &given)?;
            let skip = |reason| shell::status("Skipping", format_args!("{name}, {reason}"));
            let skips_private = args.packages.ignore_private || args.hack.no_private;
            if own.is_skipped && !args.packages.package.contains(&name) {
                skip("as its settings say");
            } else if skips_private && is_private(&package.cargo) {
                skip("which is private");
            } else if let Some(command) = command.for_package(&package.cargo) {
                differences::warn_of_features(&package, &command, &given);
                let invocation = Invocation::new(package, command, jobs, args.verbose > 0);
                let job = Self::new(invocation, own, &given, options)
                    .with_context(|| format!("cannot choose feature sets for `{name}`"))?;
                all.push(job);
            } else {
                skip("which has no target for the command");
            }
        }
        if let Some(partition) = args.partition {
            keep_share(&mut all, partition);
        }
        Ok(all)
    }

    fn new(
        mut invocation: Invocation,
        own_settings: Settings,
        given: &Settings,
        options: &Options,
    ) -> Result<Self> {
        let Invocation { package, command, .. } = &mut invocation;
        let mut settings = given.on_top_of(&own_settings, package);
        settings.always.extend(command.required_features(&package.cargo));
        if settings.hack.rust_version {
            command.toolchain = Some(toolchain::name(package)?);
        }
        let space = Space::new(&package.graph, &settings)?;
        let source = if settings.hack.each_feature || space.switches.is_empty() {
            Source::default()
        } else {
            Source::read(&package.cargo, command.may_build_tests())
        };
        let required = package.required_features();
        let mut planner = Planner { space, settings, source, required, options: options.clone() };
        let plan = planner.first_plan()?;
        let job = Self { invocation, own_settings, planner, plan, is_whole: true };
        job.warn_about_plan();
        Ok(job)
    }

    /// Says what the sets leave untested, or test though the user may not want that.
    fn warn_about_plan(&self) {
        let (plan, package) = (&self.plan, &self.invocation.package);
        let Planner { space, settings, .. } = &self.planner;
        let warn = |text: &str| shell::warning(format_args!("{}: {text}", package.name()));
        let note = |text: String| shell::note(format_args!("{}: {text}", package.name()));
        for text in &plan.warnings {
            warn(text);
        }
        let on: FeatureSet = plan.sets.iter().flat_map(|set| space.expected(set)).collect();
        for name in space.graph.names(&(&on & &space.graph.find_all(&settings.excluded))) {
            note(format!(
                "`{name}` is excluded, but other features turn it on; `forbid` would keep it off"
            ));
        }
        if let Some(name) = settings.in_several_groups() {
            warn(&format!(
                "the groups that have `{name}` go on and off as one; as options beside `--feature-powerset`, each goes alone too"
            ));
        }
        if plan.left_out > 0 {
            note(format!(
                "left out the last {} that the `cfg`s of the source ask for; `-t {}` takes more",
                count(plan.left_out, "set"),
                settings.strength().max(3) + 1
            ));
        }
        let is_plain_build =
            !settings.hack.no_dev_deps && !self.invocation.command.may_build_tests();
        if is_plain_build && let Some(name) = package.widened_by_dev_dependency() {
            warn(&format!(
                "under resolver 1, the dev-dependency `{name}` turns on features that this package's users may lack; `--no-dev-deps` builds without it"
            ));
        }
    }

    /// The sets, with no result.
    pub fn list(&self) -> report::Package {
        let package = &self.invocation.package;
        let varied = self.planner.space.switches.len();
        let t = match self.planner.settings.strength() {
            EVERY_COMBINATION => self.planner.settings.depth().unwrap_or(varied).min(varied).max(1),
            strength => strength,
        };
        report::Package {
            name: package.name().to_owned(),
            manifest: package.relative_manifest(),
            t,
            varied,
            sets: self.plan.sets.iter().map(|set| set.features.clone()).collect(),
            result: None,
        }
    }

    /// Whether standard output is left to the command's own messages.
    pub fn passes_on_stdout(&self) -> bool {
        self.invocation.command.passed_on() == PassedOn::Stdout
    }

    /// The command for each set, a line each.
    pub fn commands(&self) -> String {
        let Invocation { package, command, .. } = &self.invocation;
        let manifest = package.relative_manifest();
        let flags =
            self.plan.sets.iter().map(|set| package.flags(manifest.as_ref(), &set.features));
        flags.map(|flags| command.line(&flags) + "\n").collect()
    }

    /// Runs the sets. After Ctrl-C, the result has what was known by then.
    pub fn run(mut self) -> Result<report::Package> {
        let _mirror = self.prepare()?;
        let result = self.run_sets();
        let Some(disturbance) =
            result.as_ref().err().and_then(|it| it.downcast_ref::<Disturbance>())
        else {
            return result;
        };
        shell::warning(format_args!(
            "{}: {disturbance}, so the sets start again and take turns; `-j 1` before the command does that at once",
            self.invocation.package.name()
        ));
        self.invocation.take_turns();
        self.run_sets()
    }

    fn run_sets(&self) -> Result<report::Package> {
        let mut schedule = Schedule::new(self.planner.clone(), &self.plan, self.is_whole)?;
        let invocation = &self.invocation;
        let is_over = AtomicBool::new(false);
        let (outcome, runs) = thread::scope(|scope| {
            let mut pool = Pool::new(scope, invocation, &is_over);
            let root = &invocation.package.workspace.root;
            let outcome = schedule.run(&mut pool, |error| !may_be_intended(error, root));
            schedule.keep_ended(&mut pool);
            (outcome, std::mem::take(&mut pool.runs))
        });
        let is_interrupted = outcome.is_err() && interrupt::is_interrupted();
        if !is_interrupted {
            outcome?;
        }
        let is_searched = self.planner.settings.max_runs() > 0;
        let causes = if is_searched { schedule.causes() } else { Vec::new() };
        let results = Results {
            invocation,
            own_settings: &self.own_settings,
            schedule: &schedule,
            causes: &causes,
            runs: &runs,
            is_whole: self.is_whole,
            is_interrupted,
        };
        let sets = schedule.sets.iter().map(|set| set.features.clone()).collect();
        Ok(report::Package { sets, result: Some(results.finding()), ..self.list() })
    }

    /// Gets the toolchain and the mirror that the options ask for, and tries the command.
    fn prepare(&mut self) -> Result<Option<Mirror>> {
        let (hack, invocation) = (self.planner.settings.hack, &mut self.invocation);
        let Some(first) = self.plan.sets.first() else { return Ok(None) };
        if hack.rust_version
            && let Some(version) = &invocation.command.toolchain
        {
            let targets = invocation.command.values("--target");
            invocation.command.toolchain = Some(toolchain::installed(version, targets)?);
        }
        let workspace = invocation.package.workspace.clone();
        let removal = Removal {
            dev_dependencies: hack.no_dev_deps && workspace.has_dev_dependencies(),
            private_members: hack.no_private && workspace.members.iter().any(is_private),
        };
        let mut mirror = None;
        if removal.dev_dependencies || removal.private_members {
            let folder = invocation.folder_for_mirror();
            let made = Mirror::new(&workspace, removal, &invocation.command, &folder)?;
            invocation.use_mirror(&made);
            mirror = Some(made);
        }
        let flags = invocation.flags(&first.features);
        invocation.command.check_that_features_matter(&flags, invocation.manifest())?;
        Ok(mirror)
    }
}

/// Leaves the `jobs` only the sets of `partition`. The sets are counted through all packages.
fn keep_share(jobs: &mut [Job], partition: Partition) {
    let mut position = 0;
    for job in jobs {
        for set in std::mem::take(&mut job.plan.sets) {
            if partition.holds(position) {
                job.plan.sets.push(set);
            } else {
                job.is_whole = false;
            }
            position += 1;
        }
    }
}

/// The user's command, unless the options cannot go with it.
fn command(args: &Features) -> Result<CargoCommand> {
    let mut command = CargoCommand::parse(&args.command)?;
    command.timeout = args.timeout;
    for _ in 1..args.verbose {
        command.add("--verbose".to_owned());
    }
    if args.hack.no_dev_deps
        && let Some(word) = command.needs_dev_dependencies()
    {
        bail!("`--no-dev-deps` cannot be used with `{word}`, which needs the dev-dependencies");
    }
    if args.hack.rust_version
        && let Some(toolchain) = &command.toolchain
    {
        bail!("`--rust-version` cannot be used with `+{toolchain}`");
    }
    if command.passed_on() == PassedOn::Stdout && args.format != Format::Human && !args.list {
        bail!(
            "`--message-format` cannot be used with `--format`, since both would write to standard output"
        );
    }
    Ok(command)
}
