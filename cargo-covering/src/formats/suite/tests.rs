use ca_spec::model::{Factor, Value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::names::{Match, NameMatcher};
use super::records::Dialect;
use crate::formats::model::ModelFile;

/// The one of `values` that `cell` is taken for, or `?` if it could be several.
fn matched<'v>(values: &[&'v str], cell: &str) -> Option<&'v str> {
    let factor =
        Factor { name: String::new(), values: values.iter().copied().map(Value::new).collect() };
    match NameMatcher::of_values(&ModelFile::default(), &factor).find(cell, false) {
        Match::Exact(meaning) | Match::Loose(meaning, _) => Some(values[meaning.position]),
        Match::Ambiguous => Some("?"),
        Match::None => None,
    }
}

#[test]
fn a_date_is_matched_in_any_order_with_any_separator() {
    for cell in [
        "3/1/2024",
        "01.03.2024",
        "2024/3/1",
        "1-Mar-24",
        "1 March 2024",
        "Friday, March 1st, 2024",
        "2024-03-01 00:00:00",
        "3/1/24 12:00 AM",
        "2024年3月1日",
        "20240301",
        "45352",
    ] {
        assert_eq!(matched(&["2024-03-01", "2024-12-25"], cell), Some("2024-03-01"), "{cell}");
    }
    assert_eq!(matched(&["2024-03-01T14:30"], "3/1/2024 2:30:00 PM"), Some("2024-03-01T14:30"));
    assert_eq!(matched(&["25.12.2024"], "2024-12-25"), Some("25.12.2024"));
    assert_eq!(matched(&["09:00", "21:00"], "9:00:00 PM"), Some("21:00"));
}

#[test]
fn a_loose_match_must_leave_no_doubt() {
    assert_eq!(matched(&["2024-03-01", "2024-01-03"], "3/1/2024"), Some("?"));
    assert_eq!(matched(&["3.1", "3.10"], "3.100"), Some("?"));
    // The closer kind of match does not decide either.
    assert_eq!(matched(&["1e3", "1000"], "1E3"), Some("?"));
    assert_eq!(matched(&["3.1", "3.10"], "3.10"), Some("3.10"));
    for (value, cell) in [
        ("12", "1 2"),
        ("12", "1,2"),
        ("1234", "12,34"),
        ("1234567", "1234,567"),
        ("1.2.10", "2.1.10"),
        ("2024-03-01", "2024-01-03"),
        ("2024-03-01", "3/1/2023"),
        ("2024-03-01", "3/1/2024 9:00"),
        ("16:9", "16:09"),
        ("20240301", "3/1/2024"),
    ] {
        assert_eq!(matched(&[value], cell), None, "{cell}");
    }
    for cell in ["1 234,5", "1,234.5", "1.234,5", "1'234.5", "1\u{202f}234,5", "1.2345E+03"] {
        assert_eq!(matched(&["1234.5"], cell), Some("1234.5"), "{cell}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_text_is_matched_by_chance(text in r#"([0-9]{1,4}|mar|pm|&#|\{"factors":\[|\],"rows":\[|\]\}|[-/.,:;|\\"'\n\t é年]){0,12}"#) {
        for dialect in Dialect::candidates(&text) {
            let mut last = 0;
            dialect.each_record(&text, &mut |line, _| {
                assert!(std::mem::replace(&mut last, line) <= line);
                true
            });
        }
        prop_assert_eq!(matched(&["1987-11-23T07:41:59", "918273.645"], &text), None);
    }
}
