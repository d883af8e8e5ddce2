//! Factors that exist only in some rows.

use ca_engine::internal::diagnosis::{Minimality, Report};
use ca_engine::{Cell, Condition, Level, Model};

use crate::{cells, diagnose, diagnoses, holds, is_exact, outcome, quick_rows};

const DEEP: usize = 0;
const BYTE: usize = 1;
const PADDING: usize = 2;
const LEVEL: usize = 3;
const CODEC: usize = 4;
const ABSENT: [(usize, usize); 3] = [(DEEP, 2), (BYTE, 3), (LEVEL, 3)];

/// `byte` exists where `padding` is 1, `deep` where `byte` is 2, and `level` where `codec` is 0 or 2.
/// The inner factors come first, and `others` plain ones last.
fn reports(others: usize, faults: &[Vec<Cell>]) -> [Report; 2] {
    let conditions =
        [Condition::is(BYTE, 2), Condition::is(PADDING, 1), Condition::one_of(CODEC, [0, 2])];
    let mut builder = Model::builder([vec![3, 4, 2, 4, 3], vec![3; others]].concat(), 3);
    for ((factor, level), exists) in ABSENT.into_iter().zip(conditions) {
        let is_absent = Condition::is(factor, level);
        builder = builder.forbid(is_absent.clone() & exists.clone()).require(is_absent | exists);
    }
    let model = builder.build().unwrap();
    let run = |row: &[Level]| outcome(faults.iter().any(|fault| holds(row, fault)));
    let rows = quick_rows(&model);
    diagnoses(&model).map(|it| diagnose(it.absent(cells(ABSENT)), &model, &rows, run))
}

#[test]
fn a_fault_is_named_by_its_own_values_and_shrinks_with_the_factors_around_them() {
    let cases = [
        (cells([(BYTE, 1)]), cells([(BYTE, 1), (PADDING, 1)])),
        (cells([(BYTE, 0), (5, 2)]), cells([(PADDING, 1), (5, 2)])),
        (cells([(DEEP, 1), (6, 0)]), cells([(DEEP, 1), (BYTE, 2), (PADDING, 1)])),
        (cells([(PADDING, 0), (5, 1)]), cells([(5, 1)])),
        (cells([(PADDING, 1), (CODEC, 1)]), cells([(PADDING, 1), (CODEC, 1)])),
        (cells([(BYTE, 2), (LEVEL, 1)]), cells([(BYTE, 2), (PADDING, 1), (LEVEL, 1)])),
    ];
    for others in [2, 16] {
        for (fault, smallest) in &cases {
            let faults = [fault.clone()];
            for Report { finding, smallest: found, .. } in reports(others, &faults) {
                assert!(is_exact(&finding, &faults), "{fault:?}: {finding:?}");
                assert_eq!(&found[0].cells, smallest);
                assert_eq!(found[0].minimality, Minimality::Shown);
            }
        }
    }
}

#[test]
fn that_a_factor_is_absent_is_never_the_cause() {
    for Report { finding, .. } in reports(3, &[cells([(DEEP, 2), (5, 1)])]) {
        let expected = [(BYTE, 0), (BYTE, 1), (PADDING, 0)].map(|it| cells([it, (5, 1)]));
        assert!(is_exact(&finding, &expected), "{finding:?}");
    }
}
