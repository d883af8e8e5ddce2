//! The groups that starters are developed under.

use std::collections::HashSet;

use crate::auto::construct::{Shape, rotate};
use crate::paper::first_stage::linear::{point, point_count};
use crate::support::{CollectVec, Field, power, sorted_set};
use crate::{Array, Level};

/// Columns beyond k that a group may have. They are dropped afterwards.
const SPARE_COLUMNS: usize = 2;

/// With more free cells than this, a starter search is no better than row reduction.
const MAX_STARTER_CELLS: usize = 300;

/// Permutes the columns, and the levels in each.
#[derive(Clone, Debug)]
pub(super) struct Generator {
    pub columns: Vec<usize>,
    /// For each column, before it moves.
    pub levels: Vec<Vec<Level>>,
}

/// A group, and rows that join its starters' images.
#[derive(Clone, Debug)]
pub(super) struct Symmetry {
    /// With this group's number of columns.
    pub shape: Shape,
    pub generators: Vec<Generator>,
    pub order: usize,
    /// Rows that cover whole short orbits, which starters would cover many times over.
    pub base: Array,
    /// Whether it runs in every round. A search under a binary code of dimension t - 2 succeeds
    /// suddenly, so a short run does not show how close it is.
    pub runs_every_round: bool,
}

impl Symmetry {
    /// Every combination of equal column cycles, with at most one fixed column, and a level group.
    pub fn all(shape: Shape, fixed_arrays: &[Array]) -> Vec<Self> {
        let mut all = Vec::new();
        for k in shape.k..=shape.k + SPARE_COLUMNS {
            // Spare columns are worth their cost only where they allow long cycles.
            let shortest = if k == shape.k { 1 } else { (k - 1) / 2 };
            for cycle in (shortest..=k).filter(|cycle| k % cycle <= 1) {
                let columns = (0..k).map(|column| rotate(column, k, cycle)).collect_vec();
                all.extend(Self::with_rotation(
                    Shape { k, ..shape },
                    &columns,
                    cycle,
                    fixed_arrays,
                ));
            }
        }
        if let Some(field) = Field::new(shape.v) {
            all.extend((2..shape.t).map(|dimension| Self::of_code(shape, &field, dimension)));
        }
        all
    }

    /// The group that adds the words of a linear code, under which an array is a union of cosets
    /// (the cross-sum of Colbourn, Kéri, Rivas Soto and Schlage-Puchta). The columns take the
    /// points of the projective space in turn.
    fn of_code(shape: Shape, field: &Field, dimension: usize) -> Self {
        let Shape { t, k, v } = shape;
        let points = point_count(v, dimension).round() as usize;
        let mut generators = Vec::new();
        for axis in 0..dimension {
            for scale in field.basis() {
                let shift = |column| {
                    let step = field.multiply(scale, point(v, dimension, column % points)[axis]);
                    field.elements().map(|x| field.add(x, step)).collect_vec()
                };
                let (columns, levels) = ((0..k).collect(), (0..k).map(shift).collect_vec());
                generators.push(Generator { columns, levels });
            }
        }
        let runs_every_round = v == 2 && dimension + 2 == t;
        Self {
            shape,
            generators,
            order: v.pow(dimension as u32),
            base: Array::new(k),
            runs_every_round,
        }
    }

    /// The groups that combine one rotation of the columns with some group on the levels: either
    /// side by side, or twisted so that one generator moves both.
    fn with_rotation(
        shape: Shape,
        rotation: &[usize],
        cycle: usize,
        fixed_arrays: &[Array],
    ) -> Vec<Self> {
        let Shape { k, v, .. } = shape;
        let on_levels = |levels| Generator { columns: (0..k).collect(), levels: vec![levels; k] };
        let on_both = |levels| Generator { columns: rotation.to_vec(), levels: vec![levels; k] };
        let rotate = on_both((0..v as Level).collect());
        let constants = |levels| Array::constant(k, levels);
        let mut found = Vec::new();
        let mut add = |generators: Vec<Generator>, order, base: Array| {
            if order > 1 {
                found.push(Self { shape, generators, order, base, runs_every_round: false });
            }
        };

        for count in sorted_set(vec![0, 1, 2, v]) {
            add(vec![rotate.clone()], cycle, constants(0..count));
        }
        // A cycle of the levels that fixes the first few.
        for (fixed, fixed_array) in fixed_arrays.iter().enumerate().take(v - 1) {
            let moving = v - fixed;
            let shift =
                (0..fixed).chain(fixed + 1..v).chain([fixed]).map(|x| x as Level).collect_vec();
            let fixed_array = Array::from_rows(k, fixed_array.rows().map(|row| &row[..k]));
            let mut with_constants = fixed_array.clone();
            with_constants.append(&constants(fixed..v));
            for base in [fixed_array, with_constants] {
                if cycle.is_multiple_of(moving) {
                    add(vec![on_both(shift.clone())], cycle, base.clone());
                }
                add(vec![rotate.clone(), on_levels(shift.clone())], cycle * moving, base);
            }
        }
        // The Frobenius group, and its translations alone where they are not one cycle.
        if let (Some(field), 3..) = (Field::new(v), v) {
            let translation =
                |b| on_levels(field.elements().map(|x| field.add(x, b)).collect_vec());
            let translations = field.basis().map(translation).collect_vec();
            let scale =
                field.elements().map(|x| field.multiply(x, field.primitive())).collect_vec();
            let with = |more: Vec<Generator>| [translations.clone(), more].concat();
            add(
                with(vec![rotate.clone(), on_levels(scale.clone())]),
                cycle * v * (v - 1),
                constants(0..v),
            );
            if cycle.is_multiple_of(v - 1) {
                add(with(vec![on_both(scale)]), cycle * v, constants(0..v));
            }
            if translations.len() > 1 {
                for count in [0, v] {
                    add(with(vec![rotate.clone()]), cycle * v, constants(0..count));
                }
            }
        }
        found
    }

    /// The most starters that give fewer than `ceiling` rows, if that is a sensible number.
    pub fn starters_below(&self, ceiling: usize) -> Option<usize> {
        let starters = (ceiling - 1).checked_sub(self.base.len())? / self.order;
        let enough = self.rows(starters) as f64
            >= power(self.shape.v as f64, self.shape.t).max(0.7 * ceiling as f64);
        (starters > 0 && enough && starters * self.shape.k <= MAX_STARTER_CELLS).then_some(starters)
    }

    pub fn rows(&self, starters: usize) -> usize {
        starters * self.order + self.base.len()
    }

    /// A guess at the chance of success, for choosing which groups to run. It is high for a large
    /// group that aims only a little below `ceiling`.
    pub fn prospect(&self, ceiling: usize) -> f64 {
        if self.runs_every_round {
            return f64::INFINITY;
        }
        let rows = self.starters_below(ceiling).map_or(0, |starters| self.rows(starters));
        libm::log(self.order as f64) + 10.0 * rows as f64 / ceiling as f64
    }

    /// The base, and every image of the starters.
    pub fn develop(&self, starters: &Array) -> Array {
        let mut rows: HashSet<Vec<Level>> = HashSet::new();
        let mut waiting = starters.rows().map(<[Level]>::to_vec).collect_vec();
        while let Some(row) = waiting.pop() {
            if rows.contains(&row) {
                continue;
            }
            for generator in &self.generators {
                let mut image = row.clone();
                for (from, &to) in generator.columns.iter().enumerate() {
                    image[to] = generator.levels[from][usize::from(row[from])];
                }
                waiting.push(image);
            }
            rows.insert(row);
        }
        let mut array = self.base.clone();
        for row in sorted_set(Vec::from_iter(rows)).iter() {
            array.push(row);
        }
        array.distinct()
    }
}
