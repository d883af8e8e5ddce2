//! Rows for a search with a deadline: one strength after another, up to every legal row.
//!
//! The [`Explorer`] hands out rows in batches, hears which of them passed, and runs nothing itself.
//! It gets the rows for a strength in one of two ways:
//!
//! - While that is quick, it [searches](search) for few rows.
//! - Otherwise it uses the paper's two stages: [random] rows, and then rows for what they leave.
//!
//! Once random rows are nearly all repeats, it [lists](listing) the legal rows that remain.
//!
//! A strength is complete only when a scan of the recorded rows finds nothing missing. The rows
//! depend on the model, the [`Settings`] and what has failed, and never on a clock: the choices
//! above rest on [estimates](cost) of the work.

mod claim;
mod cost;
mod listing;
mod random;
mod record;
mod search;
mod settings;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use self::claim::Counted;
use self::cost::Cost;
use self::record::Record;
use self::search::{Found, Rest};
pub use self::settings::{Partition, Settings};
use crate::support::Rng;
use crate::{Array, Cell, Condition, Effort, Error, Level, Model, Options};

/// What the caller should do next.
#[derive(Debug)]
pub enum Step {
    /// Run these rows, and pass their outcomes to [`Explorer::record`].
    Run(Array),
    /// Call [`Explorer::search`], which may take long.
    Search,
    /// Stop.
    End(End),
}

/// Why there are no more rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The strength that was asked for is complete.
    Complete,
    /// Every legal row is one to avoid.
    NoRowsLeft,
    /// The next strength has too many interactions to check.
    TooManyInteractions,
    /// The next strength needs more memory than the limit.
    OutOfMemory,
}

/// Where rows come from, once those of the last search are used up.
#[derive(Clone, Debug)]
enum Source {
    Search,
    /// So many random rows.
    Random(usize),
    /// Random rows without end, since no further strength can be completed.
    Endless,
    /// The legal rows that follow this one.
    Listing(Option<Vec<Level>>),
    Nothing(End),
}

/// Chooses rows to run, and knows what those that passed have covered.
///
/// A clone shares the recorded rows, and so is cheap. That lets a caller run the slow methods on
/// another thread, and leave them behind at a deadline.
#[derive(Clone, Debug)]
pub struct Explorer {
    settings: Settings,
    options: Options,
    /// The legal rows, with those to avoid.
    space: Arc<Model>,
    avoided: Vec<Condition>,
    /// The rows that may run, if there are any.
    allowed: Option<Arc<Model>>,
    record: Arc<Record>,
    /// The strength that the recorded rows complete, with those of other partitions.
    planned: usize,
    /// The strength that the rows that passed here complete.
    proven: usize,
    /// The highest strength whose random rows have been asked for.
    drawn_for: usize,
    /// The rows from the last search that are still to be handed out, the next one last.
    waiting: Vec<Vec<Level>>,
    /// If a scan has listed them, the only interactions that the next strength lacked.
    lacking: Option<Arc<Vec<Vec<Cell>>>>,
    source: Source,
    /// The last batch, with the rows of other partitions.
    batch: Array,
    is_batch_searched: bool,
    batch_size: usize,
    /// The number of rows in all batches before it.
    dealt: usize,
    has_shared_rows: bool,
    rng: Rng,
}

impl Explorer {
    /// Explores the legal rows of `space`, whose strength does not matter. The rows in `passed`
    /// have been run already. Of the `options`, only the memory limit and the processor's
    /// instructions apply.
    pub fn new(space: &Model, passed: &Array, settings: Settings, options: &Options) -> Self {
        let mut record = Record::new(space, options.memory);
        for row in passed {
            if record.reserve(row) && !record.is_full() {
                record.add_passed(row);
            }
        }
        let space = Arc::new(space.clone());
        Self {
            options: options.silent().effort(Effort::Quick),
            avoided: Vec::new(),
            allowed: Some(Arc::clone(&space)),
            record: Arc::new(record),
            planned: 0,
            proven: 0,
            drawn_for: 0,
            waiting: Vec::new(),
            lacking: None,
            source: Source::Search,
            batch: Array::new(space.levels().len()),
            is_batch_searched: false,
            batch_size: *settings.batch.start(),
            dealt: 0,
            has_shared_rows: false,
            rng: Rng::new(settings.seed),
            space,
            settings,
        }
    }

    /// What to do next. Each failing row of the batches so far must have been [avoided](Self::avoid).
    pub fn next_step(&mut self) -> Step {
        loop {
            let Some(allowed) = self.allowed.clone() else { return Step::End(End::NoRowsLeft) };
            self.is_batch_searched = !self.waiting.is_empty();
            let size = self.batch_size * self.settings.partition.count();
            self.batch = match self.source.clone() {
                _ if self.is_batch_searched => self.waiting_rows(size),
                Source::Search => return Step::Search,
                Source::Nothing(end) => return Step::End(end),
                Source::Random(left) => self.random_rows(&allowed, size.min(left)),
                Source::Endless => self.random_rows(&allowed, size),
                Source::Listing(after) => self.listed_rows(&allowed, after, size),
            };
            let own = (0..self.batch.len()).filter(|&at| self.is_own(at));
            let own = Array::from_rows(self.batch.factors(), own.map(|at| &self.batch[at]));
            if !own.is_empty() {
                self.batch_size =
                    (self.batch_size + self.batch_size.div_ceil(4)).min(*self.settings.batch.end());
                return Step::Run(own);
            }
            self.record(&[]);
        }
    }

    /// Takes the outcomes of the last batch: for each row, whether it was run and passed.
    pub fn record(&mut self, has_passed: &[bool]) {
        let mut outcomes = has_passed.iter();
        for at in 0..self.batch.len() {
            let is_own = self.is_own(at);
            let (record, row) = (Arc::make_mut(&mut self.record), &self.batch[at]);
            let has_room = self.is_batch_searched || !record.is_full();
            if is_own && outcomes.next() != Some(&true) {
                record.release(row);
            } else if is_own && has_room {
                record.add_passed(row);
            } else if has_room {
                record.add(row);
            }
            self.has_shared_rows |= !is_own;
        }
        self.dealt += self.batch.len();
        self.batch = Array::new(self.batch.factors());
        if let (Source::Listing(after), true) = (&mut self.source, has_passed.contains(&false)) {
            *after = None;
        }
    }

    /// From now on, no row matches any of `conditions`, which replace those given before.
    ///
    /// Other partitions may not know of them, and some of their rows will fail. So this one stops
    /// counting on them, and goes on alone.
    ///
    /// # Errors
    ///
    /// If a condition names a level that the model lacks.
    pub fn avoid(&mut self, conditions: Vec<Condition>) -> Result<(), Error> {
        let builder = self.space.to_builder().forbid(Condition::any(conditions.clone()));
        self.allowed = match builder.build() {
            Ok(model) => Some(Arc::new(model)),
            Err(Error::Unsatisfiable) => None,
            Err(other) => return Err(other),
        };
        if !self.avoided.iter().all(|earlier| conditions.contains(earlier)) {
            // Interactions that were out of reach may now be due.
            self.proven = 0;
        }
        self.avoided = conditions;
        if self.settings.partition.count() > 1 {
            Arc::make_mut(&mut self.record).forget_entrusted();
            self.rng = Rng::new(self.rng.word() ^ self.settings.partition.index() as u64);
            self.settings.partition = Partition::WHOLE;
            self.has_shared_rows = false;
            self.waiting.clear();
        }
        if let Some(allowed) = &self.allowed {
            Arc::make_mut(&mut self.record).restrict_to(allowed);
            self.waiting.retain(|row| allowed.is_legal(row));
        }
        self.lacking = None;
        (self.planned, self.drawn_for) = (self.proven, self.proven);
        self.source = Source::Search;
        // One defect often hides another, and every row of a batch is run.
        self.batch_size = *self.settings.batch.start();
        Ok(())
    }

    /// Whether some rows were left to other partitions.
    pub fn has_shared_rows(&self) -> bool {
        self.has_shared_rows
    }

    /// Works on the next strength: finds that it is complete, or decides on rows for it.
    ///
    /// # Errors
    ///
    /// Soon after `stop` is set. The explorer is then of no further use, so call this on a clone.
    pub fn search(&mut self, stop: Arc<AtomicBool>) -> Result<(), Error> {
        let options = self.options_with(stop);
        match self.work_on(self.planned + 1, &options) {
            Err(Error::TooManyInteractions(_)) => self.give_up(End::TooManyInteractions),
            Err(Error::OutOfMemory { .. }) => self.give_up(End::OutOfMemory),
            Err(Error::Unsupported(_)) if !options.is_stopped() => {
                self.give_up(End::TooManyInteractions);
            }
            result => return result,
        }
        Ok(())
    }

    fn work_on(&mut self, strength: usize, options: &Options) -> Result<(), Error> {
        if strength > self.goal() {
            self.source = Source::Nothing(End::Complete);
            return Ok(());
        }
        let is_covered = |lacking: &[Vec<Cell>]| lacking.iter().all(|it| self.record.covers(it));
        if self.lacking.as_ref().is_some_and(|lacking| is_covered(lacking)) {
            self.complete(strength);
            return Ok(());
        }
        let model = self.allowed_at(strength)?;
        let cost = Cost::of(&model);
        if cost.allows_search(self.wants_every_row()) {
            let found = search::few_rows(&model, &self.record, options, &mut self.rng)?;
            self.take(found, strength);
            return Ok(());
        }
        let needed = random::rows_needed(&model);
        let lacking = needed.saturating_sub(self.record.rows().len());
        if lacking > 0 && self.record.is_full() {
            self.give_up(End::OutOfMemory);
        } else if self.drawn_for < strength {
            self.drawn_for = strength;
            // With no strength to aim for, rows should get at least as much time as the scan.
            let least = if self.wants_every_row() { cost.rows_in_time_of_scan(needed) } else { 0 };
            self.source = Source::Random(lacking.max(least));
        } else {
            let found = search::second_stage(&model, &self.record, needed, options, &mut self.rng)?;
            self.take(found, strength);
        }
        Ok(())
    }

    fn take(&mut self, Found { rows, rest }: Found, strength: usize) {
        if self.record.room() < rows.len() {
            return self.give_up(End::OutOfMemory);
        }
        match rest {
            Rest::Much => self.source = Source::Random(self.record.rows().len() / 2),
            _ if rows.is_empty() => self.complete(strength),
            Rest::Nothing => {}
            Rest::NothingBut(lacking) => self.lacking = Some(Arc::new(lacking)),
        }
        self.waiting = rows;
    }

    fn complete(&mut self, strength: usize) {
        self.planned = strength;
        self.lacking = None;
        if !self.has_shared_rows {
            self.proven = strength;
        }
        if strength >= self.goal() {
            self.source = Source::Nothing(End::Complete);
        }
    }

    /// No scan can complete the next strength. Random rows may still find defects, and the list of
    /// all rows needs no scan.
    fn give_up(&mut self, end: End) {
        self.source = if self.settings.has_deadline {
            Source::Endless
        } else if self.wants_every_row() {
            Source::Listing(None)
        } else {
            Source::Nothing(end)
        };
    }

    fn waiting_rows(&mut self, count: usize) -> Array {
        let rows = self.waiting.split_off(self.waiting.len().saturating_sub(count));
        let record = Arc::make_mut(&mut self.record);
        for row in &rows {
            record.reserve(row);
        }
        Array::from_rows(self.batch.factors(), rows.iter().rev())
    }

    fn random_rows(&mut self, allowed: &Model, count: usize) -> Array {
        let rows = random::new_rows(allowed, count, Arc::make_mut(&mut self.record), &mut self.rng);
        let has_run_dry = rows.len() < count;
        self.source = match self.source {
            Source::Endless if has_run_dry => Source::Listing(None),
            Source::Endless => Source::Endless,
            _ if has_run_dry && self.wants_every_row() => Source::Listing(None),
            Source::Random(left) if left > count && !has_run_dry => Source::Random(left - count),
            _ => Source::Search,
        };
        rows
    }

    fn listed_rows(&mut self, allowed: &Model, after: Option<Vec<Level>>, count: usize) -> Array {
        let rows = listing::new_rows(allowed, after, count, Arc::make_mut(&mut self.record));
        match rows.rows().last() {
            Some(last) => self.source = Source::Listing(Some(last.to_vec())),
            None => self.complete(self.factors()),
        }
        rows
    }

    /// Whether this partition runs the row at this position in the last batch.
    fn is_own(&self, at: usize) -> bool {
        self.settings.partition.has(self.dealt + at)
    }

    fn factors(&self) -> usize {
        self.space.levels().len()
    }

    fn goal(&self) -> usize {
        self.settings.strength.min(self.factors())
    }

    fn wants_every_row(&self) -> bool {
        self.goal() == self.factors()
    }

    fn allowed_at(&self, strength: usize) -> Result<Model, Error> {
        let allowed = self.allowed.as_ref().ok_or(Error::Unsatisfiable)?;
        allowed.to_builder().strength(strength).build()
    }

    /// The options for a scan or a search, which may use the memory that the record does not.
    fn options_with(&self, stop: Arc<AtomicBool>) -> Options {
        let memory = self.options.memory.saturating_sub(self.record.bytes());
        let mut options = self.options.clone().memory(memory);
        options.stop = Some(stop);
        options
    }
}
