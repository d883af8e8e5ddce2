//! Picks in code that people write. Each case fails unless it reaches just the picks of its row, so
//! these tests check the macro's reading of them against the compiler's.

use std::hint::black_box as used;

use ca_macros::covering_test;

#[covering_test(t = all)]
fn logic_in_a_closure_and_after_a_block() {
    let (a, b) = (pick!(a: bool), pick!(b: bool));
    used([1].iter().any(|_| a && pick!(in_closure: bool)));
    used({
        for _ in 0..1 {}
        !a && pick!(after_block: bool)
    });
    if a ^ b {
        used(pick!(either: 1, 2));
    }
}

#[covering_test(t = all)]
fn ranges_and_limits() {
    let letter = pick!('a', 'Z');
    let size = pick!(0, 5, usize::MAX);
    match (size, letter) {
        (2.. | 0, 'a'..='z') => used(pick!(lower: 1, 2)),
        _ => 0,
    };
    if let 2.. = size
        && size > 5
    {
        used(pick!(huge: 1, 2));
    }
}

#[covering_test(t = all)]
fn bindings_in_patterns() {
    let mode = pick!(None, Some(1), Some(5));
    match mode {
        Some(k) if k > 2 => used(pick!(guarded: 1, 2)),
        _ => 0,
    };
    if let Some(mode) = mode
        && mode == 1
    {
        used(pick!(chained: 1, 2));
    }
}

#[covering_test(t = all)]
fn derived_and_changed_variables() {
    let size = 1 << pick!(0, 4, 20);
    let mut quiet = !pick!(bool);
    if size > 10 && quiet {
        used(pick!(level: 1, 9));
        quiet = false;
    }
    {
        let quiet = pick!(inner: bool);
        used(quiet);
    }
    if quiet {
        used(pick!(late: 1, 2));
    }
}

#[covering_test(t = all)]
fn options() {
    let name = pick!(None, Some(String::from("a")));
    used(pick!(padded: bool).then(|| used(pick!(width: 1, 2))));
    used(name.as_ref().map(|name| name.repeat(pick!(1, 2))));
    let Some(name) = name else { return };
    used(name.len() + pick!(extra: 0, 1));
}

#[covering_test(t = all)]
fn under_cfg() {
    struct Options {
        #[cfg(any())]
        absent: u8,
        #[cfg(test)]
        present: u8,
    }
    let options = Options {
        #[cfg(any())]
        absent: pick!(1, 2),
        #[cfg(test)]
        present: pick!(1, 2),
    };
    #[cfg(not(test))]
    let statement = pick!(1, 2);
    if cfg!(not(test)) {
        used(pick!(branch: 1, 2));
    }
    assert!(options.present > 0);
}

#[covering_test(t = all, case_name = name)]
fn statements_in_braces(name: &str) {
    let (mut list, mut width) = (vec![1], 1);
    pick! { first: pushed = list.push(2), cleared = list.clear() }
    pick! { second: narrow = { width = 0 }, same = () }
    assert_eq!(list.is_empty(), name.contains("cleared"));
    assert_eq!(width == 0, name.contains("narrow"));
}

#[derive(Debug, PartialEq)]
enum Filter {
    None,
    Bloom(f64),
    Ribbon { bits: u8 },
}

#[covering_test(forbid = [matches!(filter, Bloom(_)) && cached])]
fn variants_with_data() {
    let filter = pick!(enum Filter { None, Bloom(10.0), Bloom(0.5), Ribbon { bits: pick!(8, 1) } });
    let cached = pick!(bool);
    assert!(!(matches!(filter, Filter::Bloom(_)) && cached));
    if filter == (Filter::Ribbon { bits: 1 }) {
        used(pick!(narrow: bool));
    }
}

macro_rules! with_fragments {
    ($ty:path, $pattern:pat, $declaration:stmt, $variable:ident) => {
        #[covering_test(t = all)]
        fn fragments_of_a_macro() {
            $declaration;
            if $variable == <$ty>::None {
                used(pick!(compared: 1, 2));
            }
            if let $pattern = $variable {
                used(pick!(matched: 1, 2));
            }
        }
    };
}

with_fragments!(self::Filter, Filter::Bloom(_) | Filter::None, let filter = pick!(filter: Filter::None, Filter::Bloom(1.0), Filter::Ribbon { bits: 1 }), filter);
