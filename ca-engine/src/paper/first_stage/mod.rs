//! First stages: many cheap rows, drawn again until they leave few enough interactions.

pub(crate) mod linear;
mod moser_tardos;
pub(crate) mod random;

use crate::bounds::{Expectation, LocalLemma};
use crate::coverage::scan;
use crate::model::Problem;
use crate::paper::{Action, Context};
use crate::support::{Field, Interactions, Rng};
use crate::{Array, Error, FirstStage};

/// The draws at the planned size. Each succeeds with a chance of about 1/e or better, so in
/// practice they never run out. If they do, each further draw has more rows, so that the stage
/// ends.
const ATTEMPTS: u64 = 200;

/// A first stage, sized before it runs.
#[derive(Clone, Debug)]
pub(crate) struct SizedStage {
    source: RowSource,
    /// The number of starter rows, or of linear blocks.
    size: u64,
    /// The most orbits that it may leave.
    pub leftover: u64,
}

#[derive(Clone, Debug)]
enum RowSource {
    Random,
    /// Every column set must cover the orbits with numbers below this.
    MoserTardos(u64),
    Linear(Field),
}

impl SizedStage {
    /// The smallest stage of this kind that leaves `leftover` orbits on average.
    pub fn new(kind: FirstStage, leftover: f64, problem: &Problem, action: &Action) -> Self {
        let expectation = Expectation::new(problem, action.size);
        // An average of a half makes "none left" at least as likely as not.
        let average = leftover.max(0.5);
        let (source, size) = match kind {
            FirstStage::Rand => (RowSource::Random, expectation.rows_to_leave(average)),
            FirstStage::MoserTardos => {
                let (m, rows) = LocalLemma::new(problem, action.size).first_stage(average);
                (RowSource::MoserTardos(m), rows)
            }
            FirstStage::Linear => {
                let field = Field::at_least(problem.max_levels());
                let blocks = linear::expectation(problem, &field).rows_to_leave(average);
                (RowSource::Linear(field), blocks)
            }
        };
        Self {
            source,
            size: size.ceil() as u64,
            leftover: leftover.min(expectation.leftover(0.0)) as u64,
        }
    }

    /// Algorithm 1: random rows, as many as the SLJ bound, that leave nothing.
    pub fn random_alone(problem: &Problem, action: &Action) -> Self {
        let expectation = Expectation::new(problem, action.size);
        // The paper rounds down, which in tiny models can leave too few rows to succeed at all.
        let rows =
            expectation.rows_to_leave(1.0).floor().max(expectation.rows_to_leave(1.25).ceil());
        let least = action.size.orbits(problem.max_tuples());
        Self { source: RowSource::Random, size: (rows as u64).max(least), leftover: 0 }
    }

    /// Algorithm 5: resampled rows, as many as the local lemma needs, that leave nothing.
    pub fn moser_tardos_alone(problem: &Problem, action: &Action) -> Self {
        let rows = LocalLemma::new(problem, action.size).rows_to_cover(u64::MAX);
        Self { source: RowSource::MoserTardos(u64::MAX), size: rows.ceil() as u64, leftover: 0 }
    }

    /// The number of rows before development.
    pub fn starters(&self, problem: &Problem) -> u64 {
        match &self.source {
            RowSource::Linear(field) => {
                let block = (field.order() as u64).saturating_pow(problem.max_strength() as u32);
                self.size.saturating_mul(block)
            }
            _ => self.size,
        }
    }

    /// Appends the stage to `base`, and lists the interactions that the two leave uncovered. If
    /// the group is not trivial, `base` must be closed under it.
    pub fn run(
        &self,
        base: &Array,
        context: Context<'_>,
        rng: &mut Rng,
    ) -> Result<(Array, Interactions), Error> {
        let Context { problem, action, options } = context;
        let mut most = self.leftover.saturating_mul(action.size.order as u64);
        let mut attempts = ATTEMPTS;
        if problem.is_constrained() {
            // Legal rows are not uniform, so the average is only a guide, and a second draw
            // would be no better than the first.
            (most, attempts) = (most.saturating_mul(2), 1);
        }
        let mut size = self.size;
        // The rows of `base` cover about as much as that many random ones, so the first draw has
        // fewer.
        let mut credit = if matches!(self.source, RowSource::Random) {
            base.len() / action.size.order
        } else {
            0
        };
        let scanned = |starters: Array, most| {
            let rows = developed(base, &starters, action);
            Ok(scan::leftover(problem, &rows, most, options)?.map(|leftover| (rows, leftover)))
        };
        loop {
            let draw = size.saturating_sub(std::mem::take(&mut credit) as u64) as usize;
            let outcome = match &self.source {
                RowSource::Random => scanned(random::rows(problem, draw, rng), most),
                RowSource::Linear(field) => scanned(linear::rows(problem, field, draw, rng), most),
                &RowSource::MoserTardos(m) => {
                    let rows = moser_tardos::rows(base, draw, m, context, rng)?;
                    Ok(rows.filter(|(_, leftover)| leftover.len() as u64 <= most))
                }
            };
            if let Some(done) = outcome? {
                return Ok(done);
            }
            attempts = attempts.saturating_sub(1);
            if attempts == 0 {
                size += size / 8 + 1;
            }
            if problem.is_constrained() {
                most = most.saturating_mul(4).max(1024);
                let bytes = most as f64 * Interactions::bytes_each(problem.max_strength());
                options.reserve(
                    bytes,
                    "the interactions that random legal rows miss",
                    "lower the strength",
                )?;
            }
        }
    }
}

/// `base`, then the images of `starters`.
fn developed(base: &Array, starters: &Array, action: &Action) -> Array {
    let mut rows = base.clone();
    rows.append(&action.develop(starters));
    rows
}
