//! Runs one package's sets, several at once if it may, and tells the user how they go.
//!
//! A set that has failed beside others is run again alone, before its failure counts.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::Scope;
use std::time::{Duration, Instant, SystemTime};

use anyhow::Result;

use super::disturbance::{Disturbance, written_source};
use super::invocation::Invocation;
use super::set::Set;
use super::trials::{Purpose, Runner, Verdict};
use crate::report::features::progress;
use crate::report::shell;
use crate::run::command::{PassedOn, Run};
use crate::run::folders::{Built, forget_script};
use crate::run::interrupt;

/// A set's time is first shown when it has run for this long, and then whenever that has doubled,
/// but at least once a minute.
const FIRST_REMINDER: Duration = Duration::from_secs(5);
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// How often the sets' ages are looked at.
const TICK: Duration = Duration::from_millis(250);

/// A place for one run at a time.
struct Slot {
    /// Its target folder, or `None` for Cargo's own.
    folder: Option<PathBuf>,
    running: Option<Running>,
    /// How many of the finished builds have been offered to it.
    offered: usize,
}

struct Running {
    set: Set,
    started: Instant,
    next_reminder: Duration,
    /// Whether another set has run at the same time.
    has_had_company: bool,
}

/// A failure that may be due to another set.
struct Doubt {
    slot: usize,
    /// The output of the package's build script, which has to be made again.
    out_dirs: Vec<PathBuf>,
}

pub struct Pool<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    invocation: &'env Invocation,
    /// Once this is set, the runs that are under way are ended.
    is_over: &'env AtomicBool,
    slots: Vec<Slot>,
    sender: Sender<Ended>,
    receiver: Receiver<Ended>,
    seen: Seen,
    began: SystemTime,
    /// The runs that have been asked for, without their text.
    pub runs: Vec<(Set, Run)>,
}

/// What the runs that have ended have left.
#[derive(Default)]
struct Seen {
    /// The runs that have not been asked for yet, by their features.
    ended: HashMap<Vec<String>, Run>,
    /// The builds that had new dependencies, and all those dependencies.
    builds: Vec<Built>,
    dependencies: HashSet<PathBuf>,
    /// The labels of the errors that have been printed.
    shown: HashSet<String>,
    has_passed: bool,
    /// The sets that are to be repeated alone, by their features.
    doubts: HashMap<Vec<String>, Doubt>,
    disturbance: Option<Disturbance>,
    /// The output of each build script that a disturbance may come from.
    suspect_out_dirs: HashSet<PathBuf>,
}

/// A slot, and what came of its run.
type Ended = (usize, Result<Run>);

impl<'scope, 'env> Pool<'scope, 'env> {
    pub fn new(
        scope: &'scope Scope<'scope, 'env>,
        invocation: &'env Invocation,
        is_over: &'env AtomicBool,
    ) -> Self {
        let slots = invocation.folders().map(|folder| Slot { folder, running: None, offered: 0 });
        let (sender, receiver) = channel();
        Self {
            scope,
            invocation,
            is_over,
            slots: slots.collect(),
            sender,
            receiver,
            seen: Seen::default(),
            began: SystemTime::now(),
            runs: Vec::new(),
        }
    }

    fn is_idle(&self) -> bool {
        self.slots.iter().all(|slot| slot.running.is_none())
    }

    /// Starts what can be started for the first set of `queue`. A repeat, and the report of a
    /// disturbance, wait until nothing runs.
    fn advance(&mut self, queue: &[(&Set, Purpose)]) -> Result<()> {
        let (set, is_idle) = (queue[0].0, self.is_idle());
        if is_idle && let Some(disturbance) = self.seen.disturbance.take() {
            for out_dir in &self.seen.suspect_out_dirs {
                forget_script(out_dir);
            }
            return Err(disturbance.into());
        }
        match self.seen.doubts.get(&set.features) {
            Some(doubt) if is_idle => {
                for out_dir in &doubt.out_dirs {
                    forget_script(out_dir);
                }
                self.start(doubt.slot, set, Purpose::Again);
            }
            None if self.seen.disturbance.is_none() => self.fill(queue),
            _ => {}
        }
        Ok(())
    }

    /// Gives each idle slot a set from `queue`. A slot prefers those whose number is its share, so
    /// that the next call of the program finds them built in the same folder.
    fn fill(&mut self, queue: &[(&Set, Purpose)]) {
        // The first set runs alone: it makes the lockfile, and builds what all the others need.
        let width = if self.runs.is_empty() { 1 } else { self.slots.len() };
        for at in 0..width {
            let is_new = |(set, _): &&(&Set, Purpose)| {
                let mut running = self.slots.iter().filter_map(|slot| slot.running.as_ref());
                !self.seen.ended.contains_key(&set.features)
                    && !self.seen.doubts.contains_key(&set.features)
                    && running.all(|it| it.set != **set)
            };
            let is_share = |(_, purpose): &&(&Set, Purpose)| match purpose {
                Purpose::Planned { number, .. } => (number - 1) % width == at,
                _ => true,
            };
            let mut new = queue.iter().filter(is_new);
            let next = new.clone().find(is_share).or_else(|| new.next());
            if self.slots[at].running.is_none()
                && let Some(&(set, purpose)) = next
            {
                self.start(at, set, purpose);
            }
        }
    }

    fn start(&mut self, at: usize, set: &Set, purpose: Purpose) {
        match purpose {
            Purpose::Planned { number, sets } => progress::running(&set.features, number, sets),
            Purpose::Again => progress::repeating(&set.features),
            Purpose::Further => progress::probing(&set.features),
        }
        let has_had_company = !self.is_idle();
        for other in self.slots.iter_mut().filter_map(|slot| slot.running.as_mut()) {
            other.has_had_company = true;
        }
        let slot = &mut self.slots[at];
        let builds = self.seen.builds[slot.offered..].to_vec();
        slot.offered = self.seen.builds.len();
        slot.running = Some(Running {
            set: set.clone(),
            started: Instant::now(),
            next_reminder: FIRST_REMINDER,
            has_had_company,
        });
        let (folder, features) = (slot.folder.clone(), set.features.clone());
        let (invocation, is_over, sender) = (self.invocation, self.is_over, self.sender.clone());
        self.scope.spawn(move || {
            if let Some(folder) = &folder {
                // What cannot be handed on is compiled again.
                for built in &builds {
                    _ = built.share_with(folder);
                }
            }
            let should_end = || is_over.load(Relaxed);
            // Nobody listens once the pool is gone.
            _ = sender.send((at, invocation.run(&features, folder.as_deref(), should_end)));
        });
    }

    /// Waits a moment for a run to end.
    fn wait(&mut self) -> Result<()> {
        interrupt::check()?;
        for running in self.slots.iter_mut().filter_map(|slot| slot.running.as_mut()) {
            if running.started.elapsed() >= running.next_reminder {
                progress::waiting(&running.set.features, running.next_reminder);
                running.next_reminder += running.next_reminder.min(LONGEST_SILENCE);
            }
        }
        let Ok((at, run)) = self.receiver.recv_timeout(TICK) else { return Ok(()) };
        let Some(Running { set, started, has_had_company, .. }) = self.slots[at].running.take()
        else {
            return Ok(());
        };
        let mut run = run?;
        if self.slots.len() > 1 {
            self.look_for_disturbance(&set, &run);
            let folder = self.slots[at].folder.as_ref().unwrap_or(self.invocation.build_folder());
            let Seen { builds, dependencies: known, .. } = &mut self.seen;
            builds.extend(Built::of(&run, folder).filter(|built| built.adds_to(known)));
        }
        if self.seen.disturbance.is_some() {
            return Ok(());
        }
        if run.error.is_some() && has_had_company {
            let own_scripts = run.scripts.into_iter().filter(|script| script.is_own);
            let out_dirs = own_scripts.map(|script| script.out_dir).collect();
            self.seen.doubts.insert(set.features, Doubt { slot: at, out_dirs });
            return Ok(());
        }
        self.announce(&set, &run, started.elapsed())?;
        // Runs are kept until the report, which needs none of these.
        run.text = String::new();
        run.stdout = String::new();
        run.dependency_files = Vec::new();
        self.seen.has_passed |= run.error.is_none();
        self.seen.ended.insert(set.features, run);
        Ok(())
    }

    fn look_for_disturbance(&mut self, set: &Set, run: &Run) {
        let Seen { doubts, disturbance, suspect_out_dirs, .. } = &mut self.seen;
        for script in &run.scripts {
            let written = written_source(script, self.began);
            if script.is_own || written.is_some() {
                suspect_out_dirs.insert(script.out_dir.clone());
            }
            if let Some(file) = written {
                disturbance.get_or_insert(Disturbance::WrittenSource(file));
            }
        }
        if doubts.remove(&set.features).is_some() && run.error.is_none() {
            disturbance.get_or_insert(Disturbance::PassedAlone(set.features.clone()));
        }
    }

    fn announce(&mut self, set: &Set, run: &Run, time: Duration) -> Result<()> {
        if self.invocation.is_verbose || self.invocation.command.passed_on() == PassedOn::Text {
            progress::output(&set.features, &run.text, time);
        }
        shell::print(&run.stdout)?;
        let Some(error) = &run.error else { return Ok(()) };
        let is_new = self.seen.shown.insert(error.label());
        if is_new && !self.seen.has_passed {
            self.invocation.command.check_for_mistake(error)?;
        }
        let failure = is_new.then(|| self.invocation.failure(&set.features, error));
        progress::failed(&set.features, time, failure.as_ref());
        Ok(())
    }
}

impl Runner for Pool<'_, '_> {
    fn run(&mut self, queue: &[(&Set, Purpose)]) -> Result<Verdict> {
        loop {
            if self.seen.disturbance.is_none()
                && let Some(verdict) = self.take_ended(queue[0].0)
            {
                return Ok(verdict);
            }
            self.advance(queue)?;
            self.wait()?;
        }
    }

    fn take_ended(&mut self, set: &Set) -> Option<Verdict> {
        let mut run = self.seen.ended.remove(&set.features)?;
        let verdict = run.error.take();
        self.runs.push((set.clone(), run));
        Some(verdict)
    }
}

impl Drop for Pool<'_, '_> {
    fn drop(&mut self) {
        self.is_over.store(true, Relaxed);
    }
}
