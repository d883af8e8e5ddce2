//! Holds `generate` and `check` against plain enumeration, on random small models with invalid
//! values, a result, sub-models and kept rows.
//!
//! For a long run, set `PROPTEST_CASES`.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::{Run, config, run};

const INPUTS: usize = 4;
const NAMES: [&str; INPUTS + 1] = ["A", "B", "C", "D", "$R"];

/// The inputs and then the result. Each has the values 0 to 2.
type Row = [Option<u8>; INPUTS + 1];

/// A set of inputs, as bits.
type Mask = u32;

/// A parameter, whether it is to equal the value or to differ from it, and the value.
type Term = (usize, bool, u8);

#[derive(Debug)]
struct Model {
    strength: u32,
    is_nested: bool,
    /// For each input, whether its value 2 is invalid.
    has_invalid: [bool; INPUTS],
    sub_models: Vec<(Mask, u32)>,
    /// `IF` the first `THEN` the second.
    constraints: Vec<[Term; 2]>,
}

fn members(mask: Mask) -> impl Iterator<Item = usize> {
    (0..INPUTS).filter(move |at| mask >> at & 1 == 1)
}

fn only(mask: Mask, row: &Row) -> Row {
    std::array::from_fn(|at| row[at].filter(|_| mask >> at & 1 == 1))
}

fn holds(row: &Row, part: &Row) -> bool {
    row.iter().zip(part).all(|(own, wanted)| wanted.is_none() || own == wanted)
}

fn subsets(of: Mask, size: u32) -> impl Iterator<Item = Mask> {
    (1..=of)
        .filter(move |mask| mask & of == *mask && mask.count_ones() == size.min(of.count_ones()))
}

impl Model {
    fn random() -> impl Strategy<Value = Self> {
        let sub_model =
            (1..1u32 << INPUTS, 0..3u32).prop_map(|(mask, n)| (mask, 1 + n % mask.count_ones()));
        let term = || (0..NAMES.len(), any::<bool>(), 0..3u8);
        let has_invalid = prop::array::uniform4(prop::bool::weighted(0.4));
        (
            1..=2u32,
            prop::bool::weighted(0.7),
            has_invalid,
            vec(sub_model, 1..3),
            vec([term(), term()], 0..6),
        )
            .prop_map(|(strength, is_nested, has_invalid, sub_models, constraints)| Self {
                strength,
                is_nested,
                has_invalid,
                sub_models,
                constraints,
            })
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (at, name) in NAMES.iter().enumerate() {
            let mark = if self.has_invalid.get(at) == Some(&true) { "~" } else { "" };
            text += &format!("{name}: 0, 1, {mark}2\n");
        }
        for &(mask, order) in &self.sub_models {
            let names = Vec::from_iter(members(mask).map(|at| NAMES[at])).join(", ");
            text += &format!("{{ {names} }} @ {order}\n");
        }
        for terms in &self.constraints {
            let [head, then] = terms.map(|(at, is_equal, value)| {
                format!("[{}] {} {value}", NAMES[at], if is_equal { "=" } else { "<>" })
            });
            text += &format!("IF {head} THEN {then};\n");
        }
        text
    }

    /// Runs a command on this model and a suite `s`, in which `open` stands for a cell with no value.
    fn run(&self, command: &str, suite: &[Row], open: &str) -> Run {
        let cell = |value: Option<u8>| value.map_or(open.to_owned(), |it| it.to_string());
        let lines = suite.iter().map(|row| row.map(cell).join(",") + "\n");
        let suite = format!("{}\n{}", NAMES.join(","), String::from_iter(lines));
        let nesting = if self.is_nested { " --nest-sub-models" } else { "" };
        let line = format!("{command} -t {} --format json{nesting}", self.strength);
        run(&line, &[("m", self.text().as_bytes()), ("s", suite.as_bytes())])
    }

    fn extend(&self, kept: &[Row]) -> Vec<Row> {
        let output = self.run("generate m --extend s --effort quick", kept, "").exits(0).json();
        let cell =
            |cell: &serde_json::Value| cell.as_str().unwrap().trim_start_matches('~').parse().ok();
        output["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| std::array::from_fn(|at| cell(&row[at])))
            .collect()
    }

    fn invalid(&self, row: &Row) -> Mask {
        (0..INPUTS).filter(|&at| self.has_invalid[at] && row[at] == Some(2)).map(|at| 1 << at).sum()
    }

    fn legal_rows(&self) -> Vec<Row> {
        let all = (0..3u8.pow(5))
            .map(|code| std::array::from_fn(|at| Some(code / 3u8.pow(at as u32) % 3)));
        let is_legal = |row: &Row| {
            let is_true = |(at, is_equal, value): Term| (row[at] == Some(value)) == is_equal;
            self.invalid(row).count_ones() <= 1
                && self.constraints.iter().all(|&[head, then]| !is_true(head) || is_true(then))
        };
        all.filter(is_legal).collect()
    }

    fn can_be_valid(&self, legal: &[Row], part: &Row) -> bool {
        legal.iter().any(|row| holds(row, part) && self.invalid(row) == 0)
    }

    /// Whether `rows` count for all that `possible` ones do, on each of these sets of inputs.
    fn covers(&self, legal: &[Row], rows: &[Row], possible: &[Row], masks: &[Mask]) -> bool {
        masks.iter().all(|&mask| {
            let counts = |row: &&Row| self.invalid(row) & !mask == 0;
            let is_sure = |row: &&Row| self.invalid(row) != 0 || self.can_be_valid(legal, row);
            let held = BTreeSet::from_iter(
                rows.iter().filter(counts).filter(is_sure).map(|it| only(mask, it)),
            );
            possible.iter().filter(counts).all(|row| held.contains(&only(mask, row)))
        })
    }

    fn is_covered_by(&self, legal: &[Row], rows: &[Row]) -> bool {
        let every_input: Mask = (1 << INPUTS) - 1;
        let has_every_value =
            legal.iter().all(|row| (0..INPUTS).all(|at| rows.iter().any(|it| it[at] == row[at])));
        let main = (every_input, if self.is_nested { 1 } else { self.strength });
        let orders = self.sub_models.iter().chain([&main]);
        let masks = Vec::from_iter(orders.flat_map(|&(mask, order)| subsets(mask, order)));
        if !has_every_value || !self.covers(legal, rows, legal, &masks) {
            return false;
        }
        if !self.is_nested {
            return true;
        }
        let mut parts = Vec::from_iter(self.sub_models.iter().map(|&(mask, _)| mask));
        let outside = parts.iter().fold(every_input, |rest, part| rest & !part);
        parts.extend(members(outside).map(|at| 1 << at));
        let has_known_set_ups = |row: &Row| {
            parts.iter().all(|&part| rows.iter().any(|it| only(part, it) == only(part, row)))
        };
        let union = |chosen: Mask| {
            (0..parts.len()).filter(|at| chosen >> at & 1 == 1).fold(0, |all, at| all | parts[at])
        };
        let masks = Vec::from_iter(subsets((1 << parts.len()) - 1, self.strength).map(union));
        self.covers(
            legal,
            rows,
            &Vec::from_iter(legal.iter().copied().filter(has_known_set_ups)),
            &masks,
        )
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn generate_and_check_agree_with_enumeration(
        model in Model::random(),
        kept in vec((any::<Index>(), 1..1u32 << NAMES.len()), 0..4),
        changed: [Index; 3],
    ) {
        let (legal, text) = (model.legal_rows(), model.text());
        prop_assume!(legal.iter().any(|row| model.invalid(row) == 0));
        let kept = Vec::from_iter(kept.iter().map(|(row, mask)| only(*mask, row.get(&legal))));
        let rows = model.extend(&kept);

        for row in &rows {
            let inputs = only((1 << INPUTS) - 1, row);
            let results = Vec::from_iter(legal.iter().filter(|it| holds(it, &inputs)).map(|it| it[INPUTS]));
            let is_right = if row[INPUTS].is_some() { results.contains(&row[INPUTS]) } else { results.len() > 1 };
            prop_assert!(is_right, "{:?} in\n{}", row, text);
        }
        for part in &kept {
            let must_be_valid = model.can_be_valid(&legal, part);
            let keeps = |row: &Row| holds(row, part) && (model.invalid(row) == 0 || !must_be_valid);
            prop_assert!(rows.iter().any(keeps), "{:?} is lost in\n{}", part, text);
        }
        prop_assert!(model.is_covered_by(&legal, &rows), "{:?} in\n{}", rows, text);
        model.run("check m s", &rows, "?").exits(0);
        prop_assert_eq!(&model.extend(&rows), &rows, "{}", text);

        // `check` notices the loss of a row, or of a cell, exactly if it matters.
        let mut fewer = rows.clone();
        if model.is_nested || changed[0].index(2) == 0 {
            fewer.remove(changed[1].index(rows.len()));
        } else {
            fewer[changed[1].index(rows.len())][changed[2].index(INPUTS)] = None;
        }
        let verdict = model.run("check m s", &fewer, "*").json();
        prop_assert_eq!(&verdict["ok"], model.is_covered_by(&legal, &fewer), "{:?} in\n{}", fewer, text);
    }
}
