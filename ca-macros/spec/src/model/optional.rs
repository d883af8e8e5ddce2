//! Factors that only some rows have, such as a pick under an `if`.
//!
//! Such a factor has one more level than values. That last level stands for "not reached", and a
//! constraint ties it to the rows that do not have the factor.

use ca_engine::internal::CollectVec;
use ca_engine::{Cell, Level};

use super::{Constraint, ConstraintOrigin, Expr, NamedModel, TooComplex, Value, cells_of};

/// The text of the last level. It is not Rust, so no value can have it.
pub const ABSENT: &str = "(not reached)";

impl NamedModel {
    /// Lets only the rows that satisfy `exists` have the factor at this position.
    pub(crate) fn make_optional(&mut self, factor: usize, exists: Expr) -> Result<(), TooComplex> {
        let values = &mut self.factors[factor].values;
        let is_absent = Expr::In(factor, vec![values.len()]);
        values.push(Value::new(ABSENT));
        let rule = Expr::Same(is_absent.into(), (!exists).into());
        self.constraints.push(Constraint::with_origin(rule, ConstraintOrigin::Reach)?);
        self.optional.push(factor);
        Ok(())
    }

    /// For each optional factor, the level that says that a row does not have it.
    pub fn absent_cells(&self) -> impl Iterator<Item = Cell> {
        self.optional.iter().map(|&at| Cell::new(at, self.factors[at].values.len() - 1))
    }

    /// Whether the cell says that a row does not have its factor.
    pub fn is_absent(&self, cell: Cell) -> bool {
        self.absent_cells().any(|absent| absent == cell)
    }

    /// The cells of the factors that `row` has.
    pub fn present_cells(&self, row: &[Level]) -> Vec<Cell> {
        cells_of(row).into_iter().filter(|&cell| !self.is_absent(cell)).collect_vec()
    }

    /// A condition for the rows in which `expr` has this `result` for certain, whatever values the
    /// factors that a row lacks would have.
    ///
    /// So `forbid = [level != 3]` forbids no row without a `level`, and neither does
    /// `require = [level == 3]`. The caller has bounded the size of `expr`.
    pub(crate) fn definitely(&self, expr: &Expr, result: bool) -> Expr {
        let mut absent = self.absent_cells().collect_vec();
        let factors = expr.factors();
        absent.retain(|cell| factors.contains(&cell.factor()));
        let as_written = || if result { expr.clone() } else { !expr.clone() };
        if absent.is_empty() {
            return as_written();
        }
        let either = |head: &Expr, then: Expr, otherwise: Expr| {
            Expr::Any(vec![
                Expr::All(vec![self.definitely(head, true), then]),
                Expr::All(vec![self.definitely(head, false), otherwise]),
            ])
        };
        match expr {
            Expr::Not(inner) => self.definitely(inner, !result),
            Expr::All(terms) | Expr::Any(terms) => {
                let terms = terms.iter().map(|term| self.definitely(term, result)).collect_vec();
                if matches!(expr, Expr::All(_)) == result {
                    Expr::All(terms)
                } else {
                    Expr::Any(terms)
                }
            }
            Expr::If(head, then, None) => {
                self.definitely(&Expr::Any(vec![!*head.clone(), *then.clone()]), result)
            }
            Expr::If(head, then, Some(otherwise)) => {
                either(head, self.definitely(then, result), self.definitely(otherwise, result))
            }
            Expr::Same(left, right) => {
                either(left, self.definitely(right, result), self.definitely(right, !result))
            }
            Expr::In(..) | Expr::Compare(..) => {
                let exists = |cell: Cell| !Expr::In(cell.factor(), vec![cell.level()]);
                Expr::All(absent.into_iter().map(exists).chain([as_written()]).collect_vec())
            }
        }
    }
}
