//! Groups that act on the levels (section 3.4 of the paper).
//!
//! An array that is closed under a group covers an interaction as soon as one of its *starter*
//! rows covers any interaction of the same orbit. So both stages work on starters and orbits, and
//! the starters are developed into their images at the end. The Frobenius group has one short
//! orbit in each column set, the constant tuples, which `v` constant rows cover.

use crate::bounds::GroupSize;
use crate::model::Problem;
use crate::support::{CollectVec, Field};
use crate::{Array, Cell, Error, Group, Level};

/// A group, made concrete for one level count.
#[derive(Clone, Debug)]
pub(crate) struct Action {
    kind: ActionKind,
    pub size: GroupSize,
}

#[derive(Clone, Debug)]
enum ActionKind {
    Trivial,
    Cyclic(usize),
    Frobenius(Field),
}

impl Action {
    pub const TRIVIAL: Self = Self { kind: ActionKind::Trivial, size: GroupSize::TRIVIAL };

    pub fn new(group: Group, problem: &Problem) -> Result<Self, Error> {
        let size = GroupSize::new(group, problem)?;
        let kind = match group {
            Group::Trivial => ActionKind::Trivial,
            Group::Cyclic => ActionKind::Cyclic(problem.max_levels()),
            Group::Frobenius => ActionKind::Frobenius(Field::at_least(problem.max_levels())),
        };
        Ok(Self { kind, size })
    }

    pub fn is_trivial(&self) -> bool {
        matches!(self.kind, ActionKind::Trivial)
    }

    /// The image of `level` under the group's element number `element`. Element 0 is the identity.
    pub fn apply(&self, element: usize, level: Level) -> Level {
        match &self.kind {
            ActionKind::Trivial => level,
            ActionKind::Cyclic(v) => ((usize::from(level) + element) % v) as Level,
            ActionKind::Frobenius(field) => {
                let (scale, shift) = (element / field.order() + 1, element % field.order());
                field.add(field.multiply(scale as Level, level), shift as Level)
            }
        }
    }

    /// The interactions in the orbit of `cells`.
    pub fn orbit<'a>(&'a self, cells: &'a [Cell]) -> impl Iterator<Item = Vec<Cell>> + 'a {
        (0..self.size.order).map(move |element| {
            cells
                .iter()
                .map(|cell| Cell { level: self.apply(element, cell.level), ..*cell })
                .collect_vec()
        })
    }

    /// The images of `row`.
    pub fn images<'a>(&'a self, row: &'a [Level]) -> impl Iterator<Item = Vec<Level>> + 'a {
        (0..self.size.order)
            .map(move |element| row.iter().map(|&level| self.apply(element, level)).collect_vec())
    }

    /// The images of all of `starters`.
    pub fn develop(&self, starters: &Array) -> Array {
        Array::from_rows(starters.factors(), starters.rows().flat_map(|row| self.images(row)))
    }

    /// The number of the orbit within its column set, if `cells` is the orbit's least member.
    pub fn orbit_number(&self, cells: &[Cell], levels: &[usize]) -> Option<u64> {
        let code = cells
            .iter()
            .fold(0, |code, cell| code * levels[cell.factor()] as u64 + u64::from(cell.level));
        match &self.kind {
            ActionKind::Trivial => Some(code),
            ActionKind::Cyclic(_) => (cells[0].level == 0).then_some(code),
            ActionKind::Frobenius(field) => {
                // The least member starts with 0, and its first other level is 1.
                let v = field.order() as u64;
                let place = v.pow(code.checked_ilog(v)?);
                (cells[0].level == 0 && code < 2 * place)
                    .then(|| (place - 1) / (v - 1) + code - place)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::each_tuple;

    #[test]
    fn each_full_orbit_has_one_number() {
        for (group, v) in [(Group::Cyclic, 6), (Group::Frobenius, 4), (Group::Frobenius, 9)] {
            let action = Action::new(group, &Problem::uniform(3, 3, v)).unwrap();
            let mut numbers = Vec::new();
            each_tuple(&[v; 3], |tuple| {
                let cells: Vec<Cell> = (0..3).map(|f| Cell::of(tuple, f)).collect();
                if let Some(number) = action.orbit_number(&cells, &[v; 3]) {
                    assert_eq!(action.orbit(&cells).min().unwrap(), cells);
                    numbers.push(number);
                }
            });
            assert_eq!(numbers, Vec::from_iter(0..action.size.orbits(v.pow(3) as u64)));
        }
    }
}
