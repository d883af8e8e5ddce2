//! Runs one package's sets, several at once if it may, and tells the user how they go.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::Scope;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::invocation::Invocation;
use super::set::Set;
use super::trials::{Purpose, Runner, Verdict};
use crate::report::features::progress;
use crate::run::command::Run;
use crate::run::folders::Built;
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
}

pub struct Pool<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    invocation: &'env Invocation,
    /// Once this is set, the runs that are under way are ended.
    is_over: &'env AtomicBool,
    slots: Vec<Slot>,
    channel: (Sender<Ended>, Receiver<Ended>),
    seen: Seen,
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
        let (slots, channel, seen) = (slots.collect(), channel(), Seen::default());
        Self { scope, invocation, is_over, slots, channel, seen, runs: Vec::new() }
    }

    /// Gives each idle slot a set from `queue`. A slot prefers those whose number is its share, so
    /// that the next call of the program finds them built in the same folder.
    fn fill(&mut self, queue: &[(&Set, Purpose)]) {
        // The first set runs alone: it makes the lockfile, and builds what all the others need.
        let width = if self.runs.is_empty() { 1 } else { self.slots.len() };
        for at in 0..width {
            let is_new = |(set, _): &&(&Set, Purpose)| {
                let mut running = self.slots.iter().filter_map(|slot| slot.running.as_ref());
                !self.seen.ended.contains_key(&set.features) && running.all(|it| it.set != **set)
            };
            let is_share = |(_, purpose): &&(&Set, Purpose)| match purpose {
                Purpose::Planned { number, .. } => (number - 1) % width == at,
                _ => true,
            };
            let mut new = queue.iter().filter(is_new);
            let next = new.clone().find(is_share).or_else(|| new.next());
            if let Some(&(set, purpose)) = next.filter(|_| self.slots[at].running.is_none()) {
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
        let slot = &mut self.slots[at];
        let builds = self.seen.builds[slot.offered..].to_vec();
        slot.offered = self.seen.builds.len();
        slot.running = Some(Running {
            set: set.clone(),
            started: Instant::now(),
            next_reminder: FIRST_REMINDER,
        });
        let (folder, features) = (slot.folder.clone(), set.features.clone());
        let (invocation, is_over, sender) = (self.invocation, self.is_over, self.channel.0.clone());
        self.scope.spawn(move || {
            if let Some(folder) = &folder {
                // What cannot be handed on is compiled again.
                builds.iter().for_each(|built| _ = built.share_with(folder));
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
        let Ok((at, run)) = self.channel.1.recv_timeout(TICK) else { return Ok(()) };
        let Some(Running { set, started, .. }) = self.slots[at].running.take() else {
            return Ok(());
        };
        let mut run = run?;
        self.announce(&set, &run, started.elapsed())?;
        if self.slots.len() > 1 {
            let folder = self.slots[at].folder.as_ref().unwrap_or(self.invocation.build_folder());
            let Seen { builds, dependencies: known, .. } = &mut self.seen;
            builds.extend(Built::of(&run, folder).filter(|built| built.adds_to(known)));
        }
        (run.text, run.dependency_files) = Default::default();
        self.seen.has_passed |= run.error.is_none();
        self.seen.ended.insert(set.features, run);
        Ok(())
    }

    fn announce(&mut self, set: &Set, run: &Run, time: Duration) -> Result<()> {
        if self.invocation.is_verbose {
            progress::output(&set.features, &run.text, time);
        }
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
            if let Some(verdict) = self.take_ended(queue[0].0) {
                return Ok(verdict);
            }
            self.fill(queue);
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
