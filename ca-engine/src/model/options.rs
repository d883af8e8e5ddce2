//! How to generate: the method, its budget and its resources.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Error;
use crate::support::simd::Backend;

/// An algorithm. All but [`Auto`](Self::Auto) run as the paper has them, with no reduction after.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Plan among constructions, two stages and local search, for the fewest rows.
    #[default]
    Auto,
    /// TS⟨A, B; r, Γ⟩: a cheap first stage, then a careful second on what it left uncovered.
    TwoStage(FirstStage, SecondStage, Leftover),
    /// Algorithm 1: draw whole arrays until one covers.
    Random,
    /// Algorithm 2: add random rows that each cover at least the average.
    DiscreteSlj,
    /// Add rows built cell by cell, by conditional expectation.
    Density,
    /// Algorithm 5: redraw the columns of an uncovered interaction until there is none.
    MoserTardos,
}

/// The first stage of [`Method::TwoStage`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FirstStage {
    /// Independent random rows.
    #[default]
    Rand,
    /// Random rows, resampled until every column set covers its first `m` tuples.
    MoserTardos,
    /// Blocks of q^t rows that are linear over GF(q).
    Linear,
}

/// The second stage of [`Method::TwoStage`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecondStage {
    /// One row for each interaction.
    Naive,
    /// Each interaction goes into the first row that has room for it.
    Greedy,
    /// Colour the incompatibility graph in smallest-last order.
    Coloring,
    /// The density algorithm.
    #[default]
    Density,
}

/// How many interactions (or orbits, under a group) the first stage may leave uncovered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Leftover {
    /// A multiple of ρ, the leftover that is best for the naive second stage. ρ is about v^t.
    Rho(f64),
    /// A number.
    Count(u64),
}

/// A group of permutations of the levels, under which the array is closed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Group {
    /// No symmetry.
    #[default]
    Trivial,
    /// x ↦ x + b modulo v. Needs equal level counts and no constraints.
    Cyclic,
    /// x ↦ ax + b over GF(v). Also needs v to be a prime power.
    Frobenius,
}

/// The budget of [`Method::Auto`], counted in steps and never in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Effort {
    /// Milliseconds for most models.
    Quick,
    /// Seconds for most models.
    #[default]
    Normal,
    /// Up to minutes.
    High,
}

/// A report from a running phase. Phases may repeat, and reports may come from any thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, as a capitalised participle such as `Scanning`.
    pub phase: &'static str,
    /// The share of the phase that is done, from 0 to 1.
    pub fraction: f64,
}

/// The settings of a run.
///
/// ```
/// use ca_engine::{FirstStage, Group, Leftover, Method, Model, Options, SecondStage};
///
/// // TS<Rand, Greedy; 2ρ, Frobenius>
/// let options = Options::new()
///     .method(Method::TwoStage(FirstStage::Rand, SecondStage::Greedy, Leftover::Rho(2.0)))
///     .group(Group::Frobenius);
/// let model = Model::builder([3; 12], 3).build()?;
///
/// let promised = ca_engine::guarantee(&model, &options)?.unwrap();
/// assert!(ca_engine::generate(&model, &options)?.array.len() as u64 <= promised);
/// # Ok::<(), ca_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) group: Group,
    pub(crate) effort: Effort,
    pub(crate) seed: u64,
    pub(crate) memory: u64,
    pub(crate) backend: Backend,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    /// Once another thread sets this, every scan ends with an error.
    pub(crate) stop: Option<Arc<AtomicBool>>,
}

impl Options {
    /// [`Method::Auto`] at [`Effort::Normal`], with seed 0 and 2 GiB of memory.
    pub fn new() -> Self {
        Self {
            method: Method::default(),
            group: Group::default(),
            effort: Effort::default(),
            seed: 0,
            memory: 2 << 30,
            backend: Backend::detect(),
            progress: None,
            stop: None,
        }
    }

    /// Sets the algorithm.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets the group. It applies to every method but [`Method::Auto`] and [`FirstStage::Linear`].
    #[must_use]
    pub fn group(self, group: Group) -> Self {
        Self { group, ..self }
    }

    /// Sets the budget of [`Method::Auto`].
    #[must_use]
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Sets the seed of every random choice.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the limit on working memory, in bytes.
    #[must_use]
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Avoids vector instructions even where the processor has them. The results are the same.
    #[must_use]
    pub fn portable(self) -> Self {
        Self { backend: Backend::Portable, ..self }
    }

    /// Calls `callback` now and then during long phases.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(callback)), ..self }
    }

    /// The same settings for a nested run, whose progress would mislead.
    pub(crate) fn silent(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    pub(crate) fn report(&self, phase: &'static str, done: f64, total: f64) {
        if let Some(callback) = &self.progress {
            callback(Progress { phase, fraction: (done / total.max(1.0)).clamp(0.0, 1.0) });
        }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.load(Relaxed))
    }

    pub(crate) fn fits(&self, bytes: f64) -> bool {
        bytes <= self.memory as f64
    }

    /// Refuses an allocation past the memory limit.
    pub(crate) fn reserve(
        &self,
        bytes: f64,
        purpose: &'static str,
        advice: &'static str,
    ) -> Result<(), Error> {
        if self.fits(bytes) {
            return Ok(());
        }
        Err(Error::OutOfMemory { purpose, needed: bytes as u64, limit: self.memory, advice })
    }

    /// The same for the array itself.
    pub(crate) fn reserve_array(&self, bytes: f64) -> Result<(), Error> {
        self.reserve(bytes, "the array", "lower the strength")
    }

    /// The same for items that are numbered in 32 bits. More than 2^32 are refused at any limit.
    pub(crate) fn reserve_numbered(
        &self,
        count: f64,
        bytes_each: f64,
        purpose: &'static str,
        advice: &'static str,
    ) -> Result<(), Error> {
        self.reserve(count * bytes_each, purpose, advice)?;
        if count > u32::MAX.into() {
            return Err(Error::Unsupported(format!(
                "{purpose} would have over 2^32 entries; {advice}"
            )));
        }
        Ok(())
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("method", &self.method)
            .field("group", &self.group)
            .field("effort", &self.effort)
            .field("seed", &self.seed)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
