//! The paper's methods, in every combination.

use ca_engine::{
    Error, FirstStage, Group, Leftover, Method, Model, Options, SecondStage, generate, guarantee,
};
use proptest::prelude::*;

use crate::oracle::{Plain, any_model};
use crate::seeded;

fn methods() -> Vec<Method> {
    let mut methods =
        vec![Method::Random, Method::DiscreteSlj, Method::Density, Method::MoserTardos];
    for first in [FirstStage::Rand, FirstStage::MoserTardos, FirstStage::Linear] {
        for second in
            [SecondStage::Naive, SecondStage::Greedy, SecondStage::Coloring, SecondStage::Density]
        {
            methods.extend(
                [Leftover::Count(0), Leftover::Rho(1.0), Leftover::Rho(3.0)]
                    .map(|leftover| Method::TwoStage(first, second, leftover)),
            );
        }
    }
    methods
}

/// Whether the method ran. If it did, it has covered the model within its guarantee.
fn run(plain: &Plain, model: &Model, options: &Options) -> bool {
    let promised = match guarantee(model, options) {
        Err(Error::Unsupported(_)) => return false,
        other => other.unwrap(),
    };
    let array = generate(model, options).unwrap().array;
    plain.assert_covered_by(&array);
    assert_eq!(promised.is_some(), plain.forbidden.is_empty());
    assert!(
        promised.is_none_or(|rows| array.len() as u64 <= rows),
        "{} rows, {promised:?} promised: {plain:?} {options:?}",
        array.len()
    );
    true
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_method_covers_any_model(plain in any_model(), method in prop::sample::select(methods()), seed: u64) {
        let Ok(model) = plain.build() else { return Ok(()) };
        let ran = run(&plain, &model, &Options::new().method(method).seed(seed));
        let needs_independence = matches!(method, Method::Random | Method::MoserTardos | Method::TwoStage(FirstStage::MoserTardos, ..));
        prop_assert_eq!(ran, plain.forbidden.is_empty() || !needs_independence);
    }

    #[test]
    fn every_method_works_under_a_group(
        (v, k, t) in (1..7usize, 1..6usize, 1..4usize),
        method in prop::sample::select(methods()),
        group in prop::sample::select(vec![Group::Cyclic, Group::Frobenius]),
        (has_required_row, has_stronger_group, seed) in any::<(bool, bool, u64)>(),
    ) {
        let mut plain = Plain::new(vec![v; k], t);
        plain.required.extend(has_required_row.then(|| vec![(0, v - 1)]));
        plain.groups.extend(has_stronger_group.then(|| (3, (0..k.min(4)).collect())));
        let ran = run(&plain, &plain.build().unwrap(), &Options::new().method(method).group(group).seed(seed));
        let lacks_a_field = group == Group::Frobenius && (v == 1 || v == 6);
        prop_assert_eq!(ran, !lacks_a_field && !matches!(method, Method::TwoStage(FirstStage::Linear, ..)));
    }
}

#[test]
fn the_guarantee_holds_for_the_tiniest_models() {
    for (levels, method) in [vec![2], vec![2, 1], vec![1], vec![3]]
        .iter()
        .flat_map(|levels| methods().into_iter().map(move |method| (levels, method)))
    {
        let plain = Plain::new(levels.clone(), 2);
        assert!(run(&plain, &plain.build().unwrap(), &Options::new().method(method)));
    }
}

#[test]
fn frobenius_uses_real_fields() {
    for v in [8, 9] {
        let plain = Plain::new([v; 6], 3);
        let method = Method::TwoStage(FirstStage::Rand, SecondStage::Coloring, Leftover::Rho(2.0));
        assert!(run(
            &plain,
            &plain.build().unwrap(),
            &Options::new().method(method).group(Group::Frobenius)
        ));
    }
}

#[test]
fn a_careful_second_stage_beats_the_naive_one() {
    let model = Model::builder([3; 20], 4).build().unwrap();
    let rows = |second| {
        let options =
            Options::new().method(Method::TwoStage(FirstStage::Rand, second, Leftover::Rho(3.0)));
        generate(&model, &options).unwrap().array.len()
    };
    for second in [SecondStage::Greedy, SecondStage::Coloring, SecondStage::Density] {
        assert!(rows(second) + 150 < rows(SecondStage::Naive), "{second:?}");
    }
}

#[test]
fn density_beats_greedy_on_a_sparse_leftover() {
    for levels in [vec![5; 12], [[6; 6], [4; 6]].concat()] {
        let plain = Plain::new(levels, 4);
        let rows = |second| {
            let method = Method::TwoStage(FirstStage::Rand, second, Leftover::Rho(3.0));
            let array =
                generate(&plain.build().unwrap(), &Options::new().method(method)).unwrap().array;
            plain.assert_covered_by(&array);
            array.len()
        };
        assert!(rows(SecondStage::Density) + 30 < rows(SecondStage::Greedy));
    }
}

#[test]
fn a_method_that_cannot_fit_is_refused_before_it_starts() {
    let model = Model::builder([3; 54], 6).build().unwrap();
    let refusal = generate(&model, &Options::new().method(Method::Density)).unwrap_err();
    assert!(
        matches!(refusal, Error::OutOfMemory { .. })
            && refusal.to_string().contains("use the two-stage method")
    );
    let model = Model::builder([4096; 3], 3).build().unwrap();
    assert!(matches!(generate(&model, &Options::new()), Err(Error::OutOfMemory { .. })));
}
