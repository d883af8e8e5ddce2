//! Known failures and regressions, and the text that a diagnosis prints for them.

use ca_engine::Cell;
use ca_spec::model::{ConditionList, Gates};
use ca_spec::{EntryCase, Test, Unwritable};

use super::{read, rows, test};

const BODY: &str = "let width = pick!(8, 3, 7); let interlaced = pick!(bool); let x = pick!(0..3);";

/// Each entry's case, as its name and its row.
fn cases(test: &Test) -> Vec<String> {
    let text =
        |case: &EntryCase| format!("{}: {}", case.name, test.model.named.describe_row(&case.row));
    test.entry_cases.iter().map(text).collect()
}

#[test]
fn an_example_narrows_the_case_and_not_what_is_avoided() {
    let broad = test("known_failures = [cut = interlaced as in width == 3]", BODY);
    assert_eq!(cases(&broad), ["known_failure_cut: interlaced = true, width = 3, x = 0"]);
    assert_eq!(broad.key, test("forbid = [interlaced]", BODY).key);
}

#[test]
fn a_regression_takes_the_same_entries_and_changes_no_lock_entry() {
    let body = "let size = pick!(small = 1, large = 9); let on = pick!(bool); let x = pick!(0..3);";
    let with = test("regressions = [old = on as in size > 5, x == 2]", body);
    assert_eq!(with.key, test("", body).key);
    let cases = cases(&with);
    assert_eq!(cases[0], "regression_old: on = true, size = large, x = 0");
    assert!(cases[1].starts_with("regression_false_small_2_"), "{cases:?}");
    assert!(with.entry_cases.iter().all(|case| !case.must_fail()));
}

#[test]
fn a_regression_stays_clear_of_known_failures_where_it_can() {
    let lists = "known_failures = [k = width == 8 && interlaced], \
                 regressions = [a = interlaced, b = interlaced && width == 8 && x == 1]";
    assert_eq!(
        cases(&test(lists, BODY))[1..],
        [
            "regression_a: interlaced = true, width = 3, x = 0",
            "regression_b: interlaced = true, width = 8, x = 1"
        ]
    );
}

#[test]
fn lists_that_are_given_twice_add_up() {
    let twice = "forbid = [x == 1], require = [width > 3], include = [{ x: 2 }], \
                 forbid = [x == 0 && interlaced], include = [{ width: 7 }], require = []";
    let once = "forbid = [x == 1, x == 0 && interlaced], require = [width > 3], \
                include = [{ x: 2 }, { width: 7 }]";
    assert_eq!(test(twice, BODY).key, test(once, BODY).key);
}

#[test]
fn an_entry_may_need_an_invalid_value_and_gets_one_only_then() {
    let body = "let a = pick!(1, 2, #[invalid] -1); let c = pick!(bool);";
    let test = test("known_failures = [bad = a == -1 && c, other = a != 1 && !c]", body);
    assert_eq!(
        cases(&test),
        ["known_failure_bad: a = -1, c = true", "known_failure_other: a = 2, c = false"]
    );
}

#[test]
fn each_build_that_can_match_an_entry_has_one_case_for_it() {
    let body =
        "let a = pick!(#[cfg(p)] 1, #[cfg(q)] 2, 3); let b = pick!(#[cfg(r)] 1, 2, #[cfg(p)] 3);";
    let gates = [["p", "q", ""], ["r", "", "p"]];
    type Matches = fn(usize, usize) -> bool;
    let entries: [(&str, Matches); 4] = [
        ("a != 3", |a, _| a != 2),
        ("b == 2", |_, b| b == 1),
        ("a == 2 && b != 2", |a, b| a == 1 && b != 1),
        ("a == 3 || b == 3", |a, b| a == 2 || b == 2),
    ];
    for (entry, matches) in entries {
        let test = test(&format!("regressions = [it = {entry}]"), body);
        for build in ["", "p", "q", "r", "pq", "pr", "qr", "pqr"] {
            let has =
                |a: usize, b: usize| build.contains(gates[0][a]) && build.contains(gates[1][b]);
            let is_possible = (0..9).any(|at| has(at / 3, at % 3) && matches(at / 3, at % 3));
            let open = Gates::from_iter(build.chars().map(String::from));
            let own = Vec::from_iter(test.entry_cases.iter().filter(|it| it.is_in_build(&open)));
            assert_eq!(own.len(), usize::from(is_possible), "{entry} in `{build}`");
            for case in own {
                let (a, b) = (case.row[0].into(), case.row[1].into());
                assert!(has(a, b) && matches(a, b), "{entry} in `{build}`");
            }
        }
    }
}

#[test]
fn an_included_row_waits_while_it_is_a_known_failure() {
    let include = "include = [{ width: 3, interlaced: true }, { x: 2, width: 7 }]";
    let waiting = test(&format!("{include}, known_failures = [interlaced]"), BODY);
    assert_eq!(waiting.key.include[..], ["first values", "width = 7, x = 2"]);
    assert!(read(&format!("{include}, forbid = [interlaced]"), BODY).is_err());
}

#[test]
fn a_mistake_in_an_entry_is_named() {
    for (arguments, message) in [
        ("known_failures = [a = interlaced, a = x == 1]", "the label `a` is given twice"),
        ("known_failures = [width = 3]", "expected `==`"),
        ("regressions = [width = 3]", "expected `==`"),
        ("regressions = [interlaced as in]", "on each side of `as in`"),
        ("regressions = [x == 1 as in interlaced as in width == 3]", "has one `as in`"),
        ("regressions = [interlaced as in widht == 3]", "unknown factor `widht`"),
        ("known_failures = [x == 1 as in x == 2]", "both sides of this `as in`"),
        ("forbid = [x == 1], regressions = [x == 1]", "no case can show that it passes"),
        ("forbid = [interlaced as in x == 1]", "`forbid` makes no case"),
    ] {
        let error = read(arguments, BODY).expect_err(arguments).to_string();
        assert!(error.contains(message), "{arguments}: {error}");
    }
}

#[test]
fn other_lists_give_the_test_that_pasting_them_would() {
    let old = test("forbid = [x == 1], known_failures = [k = interlaced as in width==3]", BODY);
    let known = old.listed(ConditionList::KnownFailures);
    assert_eq!(known[0].text, "k = interlaced as in width == 3");

    let with_lists = |test: &Test, known: &[String], forbid: &[String]| {
        test.with_entries(&[(ConditionList::KnownFailures, known), (ConditionList::Forbid, forbid)])
    };
    let new = with_lists(&old, &[known[0].text.clone(), "x == 2".into()], &[]).unwrap();
    let pasted = test("known_failures = [k = interlaced as in width == 3, x == 2]", BODY);
    assert_eq!((&new.key, cases(&new)), (&pasted.key, cases(&pasted)));
    assert_eq!(
        new.changes_since(&old.key),
        ["known_failures `x == 2` was added", "known_failures or forbid `x == 1` was removed"]
    );
    assert!(with_lists(&old, &["x == 1".into()], &["x == 1".into()]).is_err());

    let mut shared = old.clone();
    shared.mark_shared(|_| true);
    assert_eq!(with_lists(&shared, &[], &[]).unwrap().key, old.key);
}

#[test]
fn the_text_for_some_values_forbids_just_those() {
    for values in [
        "0, other, other - 1",
        "one = vec![1], other = vec![], two = vec![1, 2]",
        "0..4",
        "a || b, a && b, |x, y| x, p < q",
        "Codec::Raw, Other::Raw, Codec::Gzip",
        "3 of LIST",
        r#""a", "\u{feff}", "a, b""#,
        "1.0, 0.0, 2.5",
    ] {
        let body = format!("let other = pick!(bool); let r#if = pick!({values});");
        let (test, all) = (test("", &body), rows("", &body));
        let texts = Vec::from_iter(test.written.factors[0].values.iter().map(|it| &it.value.text));
        for set in 1..(1 << texts.len()) - 1 {
            let levels = Vec::from_iter((0..texts.len()).filter(|level| set >> level & 1 == 1));
            let text = test.one_of(0, &levels).unwrap_or_else(|_| panic!("{values}: {levels:?}"));
            let mut left = all.clone();
            for &level in &levels {
                assert!(left.remove(&format!("if = {}, other = true", texts[level])));
            }
            assert_eq!(rows(&format!("forbid = [{text} && other, false]"), &body), left, "{text}");
        }
    }
}

#[test]
fn values_that_no_condition_can_name_have_a_reason() {
    let test = test("", "let a = pick!(1.0, 0.0, -0.0); if a == 1.0 { pick!(b: 1, 2); }");
    assert_eq!(test.one_of(0, &[2]), Err(Unwritable::NeedsLabel(Cell::new(0, 2))));
    assert_eq!(test.one_of(0, &[1, 2]).as_deref(), Ok("a != 1.0"));
    assert_eq!(test.one_of(1, &[2]), Err(Unwritable::NotReached(1)));
}
