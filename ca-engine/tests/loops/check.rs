//! What `.check` runs, and what it blames.

use std::panic::panic_any;
use std::sync::Mutex;
use std::thread;

use ca_engine::covering;

use crate::{assert_has, panic_of};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Type {
    U8,
    U16,
    U32,
    U64,
}

const TYPES: [Type; 4] = [Type::U8, Type::U16, Type::U32, Type::U64];

#[test]
fn a_passing_body_runs_once_on_each_row() {
    let mut ran = Vec::new();
    covering!(0..3, 0..3, 0..2).check(|row| ran.push(row));
    assert_eq!(ran, covering!(0..3, 0..3, 0..2).collect::<Vec<_>>());
}

#[test]
fn it_names_the_values_and_gives_the_first_failure() {
    fn widens(from: Type, to: Type) -> bool {
        from <= to
    }
    let (mut line, mut ran) = (0, Vec::new());
    let rows = covering!(from in TYPES, to in TYPES, len in [0, 1, 9], nullable in [false, true])
        .strength(3)
        .require(|(from, to, ..)| widens(*from, *to));
    let own: Vec<_> = rows.clone().collect();
    let message = panic_of(|| {
        rows.check(|row @ (from, to, len, _)| {
            ran.push(row);
            line = line!() + 1;
            assert!(from != Type::U8 || len != 0, "no cast to {to:?}");
        });
    });
    assert_has(&message, "\n  from = U8, len = 0\n    explains ");
    assert_has(&message, "first failing row: from = U8, to = U8, len = 0, nullable = ");
    assert_has(&message, &format!("at {}:{line}:13:\nno cast to U8", file!()));
    assert!(ran.starts_with(&own) && ran.iter().all(|&(from, to, ..)| widens(from, to)));
}

#[test]
fn each_cause_has_its_own_message() {
    let message = panic_of(|| {
        covering!(a in 0..4, b in 0..4, c in 0..4, d in 0..9).check(|(a, b, c, d)| {
            assert!((a, b) != (1, 2), "the first fault");
            assert!(c != 3 || d < 5, "the second fault");
        });
    });
    for part in ["  a = 1, b = 2\n", ": the first fault", "  c = 3, d in 5..=8\n", ": the second"] {
        assert_has(&message, part);
    }
}

#[test]
fn values_are_told_apart_without_debug_or_with_the_same() {
    #[derive(Clone)]
    struct Opaque(bool);
    let buffers = [vec![0; 1000], vec![0; 1001]];
    let message = panic_of(|| {
        covering!([Opaque(true), Opaque(false)], data in &buffers, 0..3)
            .check(|(opaque, data, _)| assert!(opaque.0 || data.len() == 1000));
    });
    assert_has(&message, "  factor 1 ([Opaque(true), Opaque(false)]) = <index 1>, data = [0, 0, ");
    assert_has(&message, "... <index 1>\n");
}

#[test]
fn nothing_is_blamed_when_every_row_fails() {
    let message = panic_of(|| covering!(0..3, 0..3, 0..3).check(|_| panic_any(7)));
    assert_has(&message, "9 of 9 rows fail");
    assert_has(&message, "no values are to blame: every row that ran fails");
    assert_has(&message, "a panic whose payload is not text");
}

#[test]
fn nothing_is_blamed_when_a_failure_spoils_later_rows() {
    let shared = Mutex::new(());
    let message = panic_of(|| {
        covering!(0..3, 0..3, 0..3).check(|(a, b, _)| {
            let _guard = shared.lock().unwrap();
            assert!((a, b) != (1, 1), "the real fault");
        });
    });
    assert_has(&message, "no values are to blame: one and the same row both passes and fails");
    assert_has(&message, "the real fault");
}

#[test]
fn a_failure_that_does_not_return_still_fails_the_test() {
    let mut calls = 0;
    let message = panic_of(|| {
        covering!(0..3, 0..3, 0..3).check(|_| {
            calls += 1;
            assert!(calls != 4, "only once");
        });
    });
    assert_has(&message, "both passes and fails");
    assert_has(&message, "only once");
}

#[test]
fn values_are_only_suspected_when_the_body_knows_no_further_row() {
    let rows = covering!(a in 0..4, 0..4, 0..4, 0..4);
    let snapshots: Vec<_> = rows.clone().filter(|row| row.0 != 2).collect();
    let message = panic_of(|| rows.check(|row| assert!(snapshots.contains(&row))));
    assert_has(&message, "\n  a = 2 (suspected)\n");
    assert_has(&message, "further rows fail whatever they hold");
}

#[test]
fn checks_nest() {
    let message = panic_of(|| {
        covering!(outer in 0..3, 0..2).check(|(outer, _)| {
            covering!(inner in 0..3, 0..2).check(|(inner, _)| assert!((outer, inner) != (2, 1)));
        });
    });
    assert_has(&message, "\n  outer = 2\n");
    assert_has(&message, "\n  inner = 1\n");
}

#[test]
fn a_panic_from_another_thread_keeps_its_message() {
    let message = panic_of(|| {
        covering!(a in 0..2, 0..2).check(|(a, _)| {
            let outcome = thread::spawn(move || assert!(a == 0, "in a worker")).join();
            outcome.unwrap_or_else(|payload| std::panic::resume_unwind(payload));
        });
    });
    assert_has(&message, "\n  a = 1\n");
    assert_has(&message, "at an unknown place:\nin a worker");
}

#[test]
#[should_panic(expected = "the body's own words")]
fn should_panic_sees_the_bodys_message() {
    covering!(0..2, 0..2).check(|(a, _)| assert!(a == 0, "the body's own words"));
}

#[test]
fn the_smallest_failing_row_lists_the_values_that_are_not_first() {
    let message = panic_of(|| {
        covering!(a in 0..4, b in 0..4, c in 0..4, d in 0..4).strength(3).check(|(a, b, c, _)| {
            assert!((a, b, c) != (2, 0, 3));
        });
    });
    assert_has(&message, "\n  a = 2, b = 0, c = 3\n");
    assert_has(&message, "\n    smallest failing row: a = 2, c = 3\n");

    let message = panic_of(|| covering!(a in 0..3, 0..3, 0..3).check(|(a, ..)| assert!(a > 0)));
    assert_has(&message, "\n    smallest failing row: the first value of every factor\n");
}

#[test]
fn equal_values_are_one_cause() {
    let message = panic_of(|| {
        covering!(len in 8..20, cut in 0..20, cap in 0..21)
            .check(|(len, _, cap)| assert!(cap != len));
    });
    assert_has(&message, "\n  len == cap\n");
    assert_has(&message, "\n    smallest failing row: cap = 8\n");
    assert_eq!(message.matches("explains").count(), 1, "{message}");
}

#[test]
fn values_without_debug_are_never_called_equal() {
    #[derive(Clone)]
    struct Opaque(u8);
    let values = |offset: u8| (0..4_u8).map(move |it| Opaque(it + offset));
    let message = panic_of(|| {
        covering!(a in values(0), b in values(10), 0..2)
            .check(|(a, b, _)| assert!(a.0 + 10 != b.0));
    });
    assert_eq!(message.matches("explains").count(), 4, "{message}");
}

#[test]
fn a_cause_is_named_beside_a_row_that_failed_by_chance() {
    let mut calls = 0;
    let message = panic_of(|| {
        covering!(a in 0..4, 0..4, 0..4).check(|(a, ..)| {
            calls += 1;
            assert!(calls != 2 && a != 3);
        });
    });
    assert_has(&message, "\n  a = 3\n");
    assert_has(&message, "rows that both passed and failed: 1");
}

#[test]
fn try_check_takes_a_body_that_names_no_error_type() {
    let mut line = 0;
    let message = panic_of(|| {
        covering!(text in ["1", "-2"], zeros in 0..3, 0..3).try_check(|(text, zeros, _)| {
            line = line!() + 1;
            let number: i64 = format!("{}{text}", "0".repeat(zeros)).parse()?;
            assert!(i8::try_from(number)? != 0);
            Ok(())
        });
    });
    assert_has(&message, "\n  text = \"-2\", zeros in 1, 2\n");
    assert_has(&message, &format!("at {}:{line}:", file!()));
    assert_has(&message, ":\nError: ParseIntError { kind: InvalidDigit }");
}

#[test]
fn try_check_takes_any_error_type_and_also_catches_panics() {
    fn halve(number: u8) -> Result<(), String> {
        assert!(number != 4, "four");
        if number == 1 { Err(format!("{number} is odd")) } else { Ok(()) }
    }
    covering!(0..1, 0..2).try_check(|(number, _)| halve(number));
    covering!(["1"]).try_check(|(text,)| -> Result<(), Box<dyn std::error::Error>> {
        text.parse::<u8>()?;
        Ok(())
    });
    let message = panic_of(|| covering!(n in 0..5, 0..2).try_check(|(number, _)| halve(number)));
    assert_has(&message, "\n  n = 1\n");
    assert_has(&message, "\n  n = 4\n");
    assert_has(&message, "Error: \"1 is odd\"");
}

#[test]
#[should_panic(expected = "every row that ran fails")]
fn check_takes_a_body_that_never_returns() {
    covering!(0..2, 0..2).check(|_| panic!());
}
