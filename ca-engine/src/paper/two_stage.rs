//! Algorithm 3, the two-stage framework, and with it every method of the paper.
//!
//! The single-stage methods are its extremes. Random and Moser-Tardos are first stages that leave
//! nothing; discrete SLJ and density are second stages after an empty first.

use crate::bounds::Expectation;
use crate::model::Problem;
use crate::paper::first_stage::SizedStage;
use crate::paper::second_stage::{self, CoverMethod};
use crate::paper::{Action, Context};
use crate::support::{Interactions, Rng};
use crate::{Array, Error, FirstStage, Group, Leftover, Method, Options};

/// A method, sized for one problem.
pub(crate) struct TwoStage<'p> {
    problem: &'p Problem,
    action: Action,
    first: SizedStage,
    second: CoverMethod,
    method: Method,
}

impl<'p> TwoStage<'p> {
    /// `Method::Auto` stands for TS⟨Rand, Den; ρ⟩, which the planner never does worse than.
    pub fn new(problem: &'p Problem, method: Method, group: Group) -> Result<Self, Error> {
        refuse_unsupported(problem, method, group)?;
        let action = Action::new(group, problem)?;
        let density = CoverMethod::OrderedDensity;
        let plan = |kind, leftover| SizedStage::new(kind, leftover, problem, &action);
        let rho = || Expectation::new(problem, action.size).rho();
        let (first, second) = match method {
            Method::Auto => (plan(FirstStage::Rand, rho()), density),
            Method::TwoStage(first, second, Leftover::Rho(times)) => {
                (plan(first, times * rho()), CoverMethod::Stage(second))
            }
            Method::TwoStage(first, second, Leftover::Count(count)) => {
                (plan(first, count as f64), CoverMethod::Stage(second))
            }
            Method::Random => (SizedStage::random_alone(problem, &action), density),
            Method::MoserTardos => (SizedStage::moser_tardos_alone(problem, &action), density),
            Method::DiscreteSlj => {
                (plan(FirstStage::Rand, f64::INFINITY), CoverMethod::DiscreteSlj)
            }
            Method::Density => (plan(FirstStage::Rand, f64::INFINITY), density),
        };
        Ok(Self { problem, action, first, second, method })
    }

    /// The same with the fast form of density as its second stage.
    pub fn with_ordered_density(self) -> Self {
        Self { second: CoverMethod::OrderedDensity, ..self }
    }

    /// Refuses a run that would pass the memory limit.
    pub fn reserve_memory(&self, options: &Options) -> Result<(), Error> {
        let problem = self.problem;
        let listed = self.first.leftover as f64 * self.action.size.order as f64;
        let (t, bytes_each) =
            (problem.max_strength() as f64, Interactions::bytes_each(problem.max_strength()));
        let list = listed * bytes_each;
        let advice = match self.method {
            Method::TwoStage(..) => "ask for a smaller leftover",
            Method::Density | Method::DiscreteSlj => {
                "use the two-stage method, which lists only a few"
            }
            _ => "lower the strength",
        };
        // The trie has up to t nodes for each interaction.
        options.reserve_numbered(
            listed * t,
            bytes_each / t,
            "the list of uncovered interactions",
            advice,
        )?;
        let rows = self.unconstrained_guarantee() as f64;
        options.reserve_array(list + problem.bytes_for_rows(rows))
    }

    /// The most rows that [`run`](Self::run) returns. Constraints void the analysis.
    pub fn guarantee(&self) -> Option<u64> {
        (!self.problem.is_constrained()).then(|| self.unconstrained_guarantee())
    }

    /// The guarantee that there would be without the constraints.
    pub fn unconstrained_guarantee(&self) -> u64 {
        let problem = self.problem;
        let second =
            second_stage::guarantee(self.second, self.first.leftover, problem, &self.action);
        let rows =
            self.action.size.developed_rows(self.first.starters(problem).saturating_add(second));
        rows.saturating_add(problem.required.len() as u64)
    }

    /// A covering array that starts with the required rows.
    pub fn run(&self, options: &Options, rng: &mut Rng) -> Result<Array, Error> {
        self.extend(self.problem.required_rows(rng), options, rng)
    }

    /// A covering array that starts with the legal `rows`.
    pub fn extend(
        &self,
        mut rows: Array,
        options: &Options,
        rng: &mut Rng,
    ) -> Result<Array, Error> {
        self.reserve_memory(options)?;
        let (problem, action) = (self.problem, &self.action);
        let context = Context { problem, action, options };
        // Given rows are not closed under a group, so there they earn no coverage.
        let base = if action.is_trivial() {
            std::mem::replace(&mut rows, Array::new(problem.factors()))
        } else {
            Array::constant(problem.factors(), 0..action.size.constant_rows)
        };
        let (first, leftover) = self.first.run(&base, context, rng)?;
        rows.append(&first);
        rows.append(&action.develop(&second_stage::run(self.second, leftover, context, rng)));
        Ok(rows)
    }
}

fn refuse_unsupported(problem: &Problem, method: Method, group: Group) -> Result<(), Error> {
    let reason = match method {
        Method::TwoStage(_, _, Leftover::Rho(times)) if !(times.is_finite() && times >= 0.0) => {
            "the leftover must be a multiple of rho that is finite and not negative"
        }
        Method::TwoStage(FirstStage::Linear, ..) if group != Group::Trivial => {
            "the linear first stage has a symmetry of its own and takes no group; use the random first stage"
        }
        Method::Auto if group != Group::Trivial => {
            "the automatic method chooses its own symmetries; use the two-stage method to name a group"
        }
        Method::MoserTardos | Method::TwoStage(FirstStage::MoserTardos, ..)
            if problem.is_constrained() =>
        {
            "Moser-Tardos redraws whole columns, which would break the constraints; use the two-stage method with the random first stage"
        }
        Method::Random if problem.is_constrained() => {
            "the random method cannot size an array under constraints, which make some interactions rare; use the two-stage method"
        }
        _ => return Ok(()),
    };
    Err(Error::Unsupported(reason.to_owned()))
}
