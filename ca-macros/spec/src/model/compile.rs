//! Turns an expression into the engine's condition, which knows only levels.

use std::fmt;

use ca_engine::internal::CollectVec;
use ca_engine::{Condition, Level};

use super::{ConstraintOrigin, Expr, Term};

/// `if` and `==` between conditions repeat their operands, which nesting would make exponential.
const MAX_SIZE: usize = 1_000_000;

/// The most combinations for one comparison: about half a second in an unoptimised macro.
const MAX_COMBINATIONS: u128 = 1 << 18;

/// An expression that every row must satisfy, ready for the engine.
#[derive(Clone, Debug)]
pub struct Constraint {
    expr: Expr,
    compiled: Compiled,
    origin: ConstraintOrigin,
}

/// Why an expression cannot be given to the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TooComplex {
    /// Its parts repeat too often.
    Size,
    /// One comparison ranges over this many combinations of values.
    Combinations(u128),
}

impl Constraint {
    /// Compiles `expr`. The caller has bounded its depth.
    ///
    /// # Errors
    ///
    /// If it is past a limit.
    pub fn new(expr: Expr) -> Result<Self, TooComplex> {
        Self::with_origin(expr, ConstraintOrigin::Elsewhere)
    }

    pub(crate) fn with_origin(expr: Expr, origin: ConstraintOrigin) -> Result<Self, TooComplex> {
        Ok(Self { compiled: compile(&expr)?, expr, origin })
    }

    /// Where it came from.
    pub fn origin(&self) -> ConstraintOrigin {
        self.origin
    }

    /// What it was made from.
    pub fn expr(&self) -> &Expr {
        &self.expr
    }

    /// The rows that satisfy it.
    pub fn holds(&self) -> Condition {
        self.compiled.holds.clone()
    }

    /// The rows in which it would divide by zero or overflow, if there may be any.
    pub(crate) fn undefined(&self) -> Option<Condition> {
        self.compiled.undefined.clone()
    }
}

#[derive(Clone, Debug)]
struct Compiled {
    holds: Condition,
    undefined: Option<Condition>,
}

/// This only recurses, so that its frame stays small in a deep expression.
fn compile(expr: &Expr) -> Result<Compiled, TooComplex> {
    let mut operands = Vec::new();
    for operand in expr.operands() {
        operands.push(compile(operand)?);
    }
    combine(expr, operands)
}

/// Compiles `expr`, given its [operands](Expr::operands).
fn combine(expr: &Expr, operands: Vec<Compiled>) -> Result<Compiled, TooComplex> {
    let mut operands = operands.into_iter();
    let mut next = || operands.next().expect("each operand has been compiled");
    let compiled = match expr {
        Expr::In(factor, levels) => {
            Compiled { holds: Condition::one_of(*factor, levels.iter().copied()), undefined: None }
        }
        Expr::Not(_) => next().negated(),
        Expr::All(_) => Compiled::all(operands.collect())?,
        Expr::Any(_) => Compiled::any(operands.collect())?,
        Expr::If(_, _, None) => Compiled::any(vec![next().negated(), next()])?,
        Expr::If(_, _, Some(_)) => next().choose(next(), next())?,
        Expr::Same(..) => {
            let (left, right) = (next(), next());
            left.choose(right.clone(), right.negated())?
        }
        Expr::Compare(left, _, right) => comparison(expr, [left, right])?,
    };
    let size = compiled.holds.size() + compiled.undefined.as_ref().map_or(0, Condition::size);
    if size > MAX_SIZE { Err(TooComplex::Size) } else { Ok(compiled) }
}

impl Compiled {
    fn negated(self) -> Self {
        Self { holds: !self.holds, ..self }
    }

    /// `a && b && ..`, in which a term is only evaluated if those before it hold.
    fn all(terms: Vec<Self>) -> Result<Self, TooComplex> {
        let (mut holding, mut undefined, mut size) = (Vec::new(), Vec::new(), 0);
        for term in terms {
            if let Some(own) = term.undefined {
                let reached = Condition::all(holding.iter().cloned().chain([own]));
                size += reached.size();
                if size > MAX_SIZE {
                    return Err(TooComplex::Size);
                }
                undefined.push(reached);
            }
            holding.push(term.holds);
        }
        let undefined = (!undefined.is_empty()).then(|| Condition::any(undefined));
        Ok(Self { holds: Condition::all(holding), undefined })
    }

    fn any(terms: Vec<Self>) -> Result<Self, TooComplex> {
        Self::all(terms.into_iter().map(Self::negated).collect_vec()).map(Self::negated)
    }

    /// `if self { then } else { otherwise }`.
    fn choose(self, then: Self, otherwise: Self) -> Result<Self, TooComplex> {
        Self::all(vec![
            Self::any(vec![self.clone().negated(), then])?,
            Self::any(vec![self, otherwise])?,
        ])
    }
}

/// A factor with a choice of levels, and how many it has.
type Variable = (usize, usize);

/// Compiles a comparison of these sides by trying every combination of the factors in them.
fn comparison(expr: &Expr, sides: [&Term; 2]) -> Result<Compiled, TooComplex> {
    let (mut variables, mut width) = (Vec::<Variable>::new(), 0);
    for side in sides {
        side.each_factor(&mut |factor, levels| {
            width = width.max(factor + 1);
            if levels > 1 && !variables.contains(&(factor, levels)) {
                variables.push((factor, levels));
            }
        });
    }
    let combinations =
        variables.iter().fold(1u128, |count, &(_, levels)| count.saturating_mul(levels as u128));
    if combinations > MAX_COMBINATIONS {
        return Err(TooComplex::Combinations(combinations));
    }
    let mut outcomes = Vec::new();
    list_outcomes(expr, &variables, &mut vec![0; width], &mut outcomes);
    let rows_with = |wanted| decision_tree(&variables, &outcomes, wanted);
    let undefined = outcomes.contains(&None).then(|| rows_with(None));
    Ok(Compiled { holds: rows_with(Some(true)), undefined })
}

/// Adds the outcome of each combination, with the last variable changing fastest.
fn list_outcomes(
    expr: &Expr,
    variables: &[Variable],
    row: &mut [Level],
    outcomes: &mut Vec<Option<bool>>,
) {
    let Some((&(factor, levels), rest)) = variables.split_first() else {
        return outcomes.push(expr.evaluate(row));
    };
    for level in 0..levels {
        row[factor] = level as Level;
        list_outcomes(expr, rest, row, outcomes);
    }
}

/// The condition under which the outcome is `wanted`. Neighbouring levels with the same outcomes
/// share a branch.
fn decision_tree(
    variables: &[Variable],
    outcomes: &[Option<bool>],
    wanted: Option<bool>,
) -> Condition {
    let Some((&(factor, levels), rest)) = variables.split_first() else {
        return if outcomes[0] == wanted { Condition::all([]) } else { Condition::any([]) };
    };
    let mut branches: Vec<(Vec<usize>, Condition)> = Vec::new();
    for (level, own) in outcomes.chunks(outcomes.len() / levels).enumerate() {
        let branch = decision_tree(rest, own, wanted);
        match branches.iter_mut().rev().take(2).find(|(_, earlier)| *earlier == branch) {
            Some((levels, _)) => levels.push(level),
            None => branches.push((vec![level], branch)),
        }
    }
    if branches.len() == 1 {
        return branches.remove(0).1;
    }
    Condition::any(
        branches.into_iter().map(|(levels, branch)| Condition::one_of(factor, levels) & branch),
    )
}

impl fmt::Display for TooComplex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Size => f.write_str("this condition is too complex; split it into simpler ones"),
            Self::Combinations(count) => write!(
                f,
                "this comparison ranges over {count} combinations of values, and the limit is {MAX_COMBINATIONS}; use fewer factors in it"
            ),
        }
    }
}

impl std::error::Error for TooComplex {}
