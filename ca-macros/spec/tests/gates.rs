//! The guarantee for values behind `#[cfg]`, under every setting of their gates.

use std::collections::BTreeSet;

use ca_engine::{Array, Options};
use ca_spec::Test;
use ca_spec::environment::Overrides;
use proc_macro2::Span;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A predicate, and whether it holds where `p`, `q` and `r` are the low bits of a setting.
type Gate = (&'static str, fn(u8) -> bool);

const GATES: [Gate; 9] = [
    ("", |_| true),
    ("", |_| true),
    ("", |_| true),
    ("#[cfg(p)]", |on| on & 1 != 0),
    ("#[cfg(not(p))]", |on| on & 1 == 0),
    ("#[cfg(q)]", |on| on & 2 != 0),
    ("#[cfg(r)]", |on| on & 4 != 0),
    ("#[cfg(any(p, r))]", |on| on & 5 != 0),
    ("#[cfg(q)] #[cfg(r)]", |on| on & 6 == 6),
];

/// Two factors, each with a level, that may not meet.
type Forbid = [(usize, u16); 2];

fn attribute(t: usize, gates: &[Vec<usize>], forbids: &[Forbid]) -> String {
    let factor = |(at, gates): (usize, &Vec<usize>)| {
        let values =
            gates.iter().enumerate().map(|(level, &gate)| format!("{} {level},", GATES[gate].0));
        format!("f{at}: [{}],", values.collect::<String>())
    };
    let forbid = |[(a, x), (b, y)]: &Forbid| format!("f{a} == {x} && f{b} == {y},");
    let factors: String = gates.iter().enumerate().map(factor).collect();
    format!(
        "t = {t}, factors = {{ {factors} }}, forbid = [{}]",
        forbids.iter().map(forbid).collect::<String>()
    )
}

fn combinations<'a>(rows: impl Iterator<Item = &'a [u16]>, t: usize) -> BTreeSet<Vec<Option<u16>>> {
    let mut all = BTreeSet::new();
    for row in rows {
        for mask in (0..1u32 << row.len()).filter(|mask| mask.count_ones() as usize == t) {
            all.insert((0..row.len()).map(|at| (mask >> at & 1 == 1).then_some(row[at])).collect());
        }
    }
    all
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_build_covers_the_values_that_it_has(
        t in 1..=3usize,
        gates in prop::collection::vec(prop::collection::vec(0..GATES.len(), 2..=3), 4),
        forbids in prop::collection::vec([(0..2usize, 0..2u16), (2..4usize, 0..2u16)], 0..3),
        seed in prop::option::of(0..9u64),
    ) {
        let text = attribute(t, &gates, &forbids);
        let mut test = Test::parse(text.parse().unwrap(), Span::call_site()).unwrap();
        test.apply(Overrides { strength: None, seed }, "f").unwrap();
        let rows = test.model.own_rows(&Options::new()).unwrap();
        prop_assert_eq!(test.model.check_coverage(&rows, &Options::new()), Ok(()));

        let product: Vec<[u16; 4]> = (0..81).map(|code| [code % 3, code / 3 % 3, code / 9 % 3, code / 27]).collect();
        let is_legal = |row: &&[u16]| !forbids.iter().any(|cells| cells.iter().all(|&(at, level)| row[at] == level));
        prop_assert!(rows.rows().all(|row| is_legal(&row)));
        let is_whole = |rows: &Array, on: u8| {
            let is_compiled = |row: &&[u16]| {
                (0..4).all(|at| gates[at].get(usize::from(row[at])).is_some_and(|&gate| GATES[gate].1(on)))
            };
            let wanted = product.iter().map(|row| &row[..]).filter(is_compiled).filter(is_legal);
            combinations(rows.rows().filter(is_compiled), t) == combinations(wanted, t)
        };
        for on in 0..8 {
            prop_assert!(is_whole(&rows, on), "{} with {:03b}", text, on);
        }

        // What the check accepts is whole too.
        let fewer = Array::from_rows(4, rows.rows().skip(1));
        if test.model.check_coverage(&fewer, &Options::new()).is_ok() {
            prop_assert!((0..8).all(|on| is_whole(&fewer, on)), "{}", text);
        }
    }
}

#[test]
fn many_independent_gates_cost_only_their_pairs() {
    let factors: String = (0..12).map(|at| format!("f{at}: [0, #[cfg(g{at})] 1],")).collect();
    let test =
        Test::parse(format!("factors = {{ {factors} }}").parse().unwrap(), Span::call_site())
            .unwrap();
    assert_eq!(test.model.own_rows(&Options::new()).unwrap().len(), 1 + 12 + 66);
}

fn parse(text: &str) -> Test {
    Test::parse(text.parse().unwrap(), Span::call_site()).unwrap()
}

#[test]
fn a_build_with_only_an_invalid_value_is_covered() {
    let test = parse(
        "factors = { db: [#[cfg(p)] 1, #[invalid] 0], tls: [false, #[cfg(p)] true], len: [0, 1, 2] }",
    );
    let rows = test.model.own_rows(&Options::new()).unwrap();
    let is_ungated = |row: &&[u16]| row[..2] == [1, 0];
    assert_eq!(rows.rows().filter(is_ungated).count(), 3);

    let fewer = Array::from_rows(3, rows.rows().take(rows.len() - 1));
    let fault = test.model.check_coverage(&fewer, &Options::new()).unwrap_err().to_string();
    assert!(fault.starts_with("does not cover `db = 0, len = "), "{fault}");
    assert!(fault.ends_with(", in a build without the gated values"), "{fault}");
}

#[test]
fn a_value_that_is_legal_only_beside_an_invalid_one_occurs() {
    let test = parse(
        "t = 1, factors = { a: [0, #[invalid] 1], b: [0, 1, 2] }, forbid = [a == 0 && b != 0]",
    );
    let rows = test.model.own_rows(&Options::new()).unwrap();
    assert_eq!(BTreeSet::from_iter(rows.rows()), BTreeSet::from([&[0, 0][..], &[1, 1], &[1, 2]]));
    let fault = test.model.check_coverage(&Array::from_rows(2, [[0, 0], [1, 1]]), &Options::new());
    assert_eq!(fault.unwrap_err().to_string(), "does not cover `b = 2`");
    let found = Vec::from_iter(
        test.model.only_beside_invalid().iter().map(|it| test.model.named.describe(it)),
    );
    assert_eq!(found, ["b = 1", "b = 2"]);
}

/// Four factors with gates and invalid values, and what plain enumeration says is due.
#[derive(Debug)]
struct WithInvalid {
    t: usize,
    /// Each value's place in `GATES`, and whether it is invalid.
    values: Vec<Vec<(usize, bool)>>,
    forbids: Vec<Forbid>,
    /// Whether the first three factors are a `stronger` group.
    has_group: bool,
    included: Option<Forbid>,
}

type Combination = Vec<Option<u16>>;

impl WithInvalid {
    fn random() -> impl Strategy<Value = Self> {
        let values = prop::collection::vec((0..GATES.len(), prop::bool::weighted(0.3)), 2..=3);
        let pair = || [(0..2usize, 0..2u16), (2..4usize, 0..2u16)];
        let (values, forbids) =
            (prop::collection::vec(values, 4), prop::collection::vec(pair(), 0..4));
        (
            1..=3usize,
            values,
            forbids,
            prop::bool::weighted(0.2),
            prop::option::weighted(0.3, pair()),
        )
            .prop_map(|(t, mut values, forbids, has_group, included)| {
                values.iter_mut().for_each(|own| own[0].1 = false);
                Self { t, values, forbids, has_group, included }
            })
    }

    fn attribute(&self) -> String {
        let value = |(level, &(gate, is_invalid)): (usize, &(usize, bool))| {
            format!("{} {} {level},", GATES[gate].0, if is_invalid { "#[invalid]" } else { "" })
        };
        let factor = |(at, own): (usize, &Vec<_>)| {
            format!("f{at}: [{}],", String::from_iter(own.iter().enumerate().map(value)))
        };
        let forbid = |[(a, x), (b, y)]: &Forbid| format!("f{a} == {x} && f{b} == {y},");
        let include =
            |[(a, x), (b, y)]: &Forbid| format!("include = [{{ f{a}: {x}, f{b}: {y} }}],");
        format!(
            "t = {}, factors = {{ {} }}, forbid = [{}], {} {}",
            self.t,
            String::from_iter(self.values.iter().enumerate().map(factor)),
            String::from_iter(self.forbids.iter().map(forbid)),
            String::from_iter(self.included.iter().map(include)),
            if self.has_group { "stronger = [{ t: 3, factors: [f0, f1, f2] }]" } else { "" },
        )
    }

    fn invalid_factors(&self, row: &[u16]) -> Vec<usize> {
        (0..4).filter(|&at| self.values[at][usize::from(row[at])].1).collect()
    }

    fn is_legal(&self, row: &[u16]) -> bool {
        (0..4).all(|at| usize::from(row[at]) < self.values[at].len())
            && self.invalid_factors(row).len() <= 1
            && !self.forbids.iter().any(|cells| cells.iter().all(|&(at, level)| row[at] == level))
    }

    /// What the rows that a setting compiles hold, each with whether its row counts for it.
    fn held<'r>(
        &self,
        rows: impl Iterator<Item = &'r [u16]>,
        on: u8,
    ) -> BTreeSet<(Combination, bool)> {
        let is_compiled =
            |row: &&[u16]| (0..4).all(|at| GATES[self.values[at][usize::from(row[at])].0].1(on));
        let mut held = BTreeSet::new();
        for row in rows.filter(|row| self.is_legal(row)).filter(is_compiled) {
            let is_included = |mask: u32| {
                self.included.is_some_and(|[(a, x), (b, y)]| {
                    mask == 1 << a | 1 << b && (row[a], row[b]) == (x, y)
                })
            };
            for mask in 1..16u32 {
                let cells =
                    Vec::from_iter((0..4).map(|at| (mask >> at & 1 == 1).then_some(row[at])));
                let is_due = mask.count_ones() as usize == self.t || self.has_group && mask == 7;
                let counts = self.invalid_factors(row).iter().all(|at| mask >> at & 1 == 1);
                if counts && (is_due || is_included(mask)) {
                    held.insert((cells.clone(), true));
                }
                if mask.count_ones() == 1 || is_included(mask) {
                    held.insert((cells, false));
                }
            }
        }
        held
    }

    fn is_covered_by(&self, rows: &Array) -> bool {
        let product = Vec::from_iter((0..81).map(|n| [n % 3, n / 3 % 3, n / 9 % 3, n / 27]));
        (0..8)
            .all(|on| self.held(rows.rows(), on) == self.held(product.iter().map(|it| &it[..]), on))
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 150, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 100, ..Default::default() })]

    #[test]
    fn every_build_covers_its_invalid_values(model in WithInvalid::random(), dropped: prop::sample::Index) {
        let text = model.attribute();
        // Chance makes some models that are refused, such as those with no valid row.
        let Ok(test) = Test::parse(text.parse().unwrap(), Span::call_site()) else {
            return Err(TestCaseError::reject(text));
        };
        let rows = test.model.own_rows(&Options::new()).unwrap();
        prop_assert!(rows.rows().all(|row| model.is_legal(row)), "{}", text);
        prop_assert!(model.is_covered_by(&rows), "{}", text);
        prop_assert_eq!(test.model.check_coverage(&rows, &Options::new()), Ok(()));

        let others = (0..rows.len()).filter(|&at| at != dropped.index(rows.len()));
        let fewer = Array::from_rows(4, others.map(|at| &rows[at]));
        if test.model.check_coverage(&fewer, &Options::new()).is_ok() {
            prop_assert!(model.is_covered_by(&fewer), "{}", text);
        }

        let kept = Vec::from_iter(fewer.rows().map(ca_spec::model::cells_of));
        let quick = Options::new().effort(ca_engine::Effort::Quick);
        let extended = test.model.generate(&kept, &quick).unwrap().array;
        prop_assert!(model.is_covered_by(&extended), "{}", text);
    }
}
