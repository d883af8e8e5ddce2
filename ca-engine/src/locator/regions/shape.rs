//! The confirmed causes, with those joined that may turn out to be one range of values.
//!
//! A range is found one cause at a time, and while that goes on its causes fill no neat line. They
//! must not be taken for the many causes of a defect that depends on the data.

use std::collections::{BTreeMap, BTreeSet};

use super::area::Area;
use crate::Cell;
use crate::locator::allowed::AllowedRows;
use crate::locator::evidence::Evidence;
use crate::locator::kind::Kind;
use crate::locator::pattern::{self, Pattern};

/// Causes of one kind on the same factors, around which no row has passed. The result of a
/// [widening](super::widening) is a shape too, with no causes.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Shape {
    pub kind: Kind,
    /// It also has the cells that the constraints add, such as that of a pick around a nested one.
    pub area: Area,
    /// The factors that its causes name, or that its widening has left limited.
    pub factors: BTreeSet<usize>,
    /// Other factors that may matter.
    pub suspected_factors: BTreeSet<usize>,
    pub causes: Vec<Pattern>,
}

impl Shape {
    pub fn is_widened(&self) -> bool {
        self.causes.is_empty()
    }

    /// Takes in `other`, if the two may be parts of one range.
    fn try_join(&mut self, other: &Self, evidence: &Evidence) -> bool {
        let comparisons = [&*self, other].map(|shape| shape.causes[0].comparison());
        if (&self.kind, &self.factors, comparisons[0])
            != (&other.kind, &other.factors, comparisons[1])
        {
            return false;
        }
        let area = self.area.joined(&other.area);
        if !area.passes(evidence).is_empty() {
            return false;
        }
        self.area = area;
        self.causes.extend_from_slice(&other.causes);
        true
    }
}

/// Makes shapes, and remembers each cause's area, which takes the solver to find.
#[derive(Debug, Default)]
pub(super) struct Shapes(BTreeMap<Pattern, Area>);

impl Shapes {
    /// An exclusive set is one defect already, and gets no shape.
    pub fn of(
        &mut self,
        causes: &[&Pattern],
        allowed: &AllowedRows,
        evidence: &Evidence,
    ) -> Vec<Shape> {
        let (_, shared) = pattern::explained(causes.iter().copied(), evidence);
        let mut shapes: Vec<Shape> = Vec::new();
        for &cause in causes.iter().filter(|it| !matches!(it, Pattern::Exclusive(_))) {
            let Some(kind) = cause.usual_kind(&shared, evidence) else { continue };
            let cells = cause.fixed_cells();
            let mut factors = BTreeSet::from_iter(cells.iter().map(|cell| cell.factor()));
            if let Some(comparison) = cause.comparison() {
                factors.extend([comparison.left, comparison.right]);
            }
            let area = self.0.entry(cause.clone()).or_insert_with(|| area_of(cause, allowed));
            let new = Shape {
                kind,
                area: area.clone(),
                factors,
                suspected_factors: BTreeSet::new(),
                causes: vec![cause.clone()],
            };
            if !shapes.iter_mut().any(|shape| shape.try_join(&new, evidence)) {
                shapes.push(new);
            }
        }
        shapes
    }
}

/// The area of `cause`, with the cells that every legal row with its own has too.
fn area_of(cause: &Pattern, allowed: &AllowedRows) -> Area {
    let cells = cause.fixed_cells();
    let mut solver = allowed.solver();
    let mut all = cells.to_vec();
    let row = solver.complete(cells, &[]).unwrap_or_default();
    for factor in (0..row.len()).filter(|&it| allowed.exists(&row, it)) {
        let cell = Cell::of(&row, factor);
        let mut others = allowed.valid_or_absent_cells(factor).filter(|&other| other != cell);
        if !cells.contains(&cell)
            && !others.any(|other| solver.is_reachable(&pattern::joined(cells, &[other])))
        {
            all.push(cell);
        }
    }
    match cause.comparison() {
        Some(comparison) => Area::of_cells(all).compared(comparison),
        None => Area::of_cells(all),
    }
}
