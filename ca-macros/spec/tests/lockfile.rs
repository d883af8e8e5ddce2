//! The lockfile's format. `fixtures/` has one file for each released version; never change those.

use ca_engine::{Array, Options};
use ca_spec::{Entry, FactorKey, Key, LockError, Lockfile, Test};
use proc_macro2::Span;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VERSION_1: &str = include_str!("fixtures/v1.lock");

fn parse(text: &str) -> Result<Lockfile, LockError> {
    Lockfile::parse(text.as_bytes())
}

fn entry(test: &str, value: &str) -> Entry {
    let factor =
        FactorKey { name: "x".to_owned(), values: vec![value.to_owned()], ..FactorKey::default() };
    let key = Key {
        t: 1,
        factors: vec![factor],
        forbid: [value.to_owned()].into_iter().collect(),
        ..Key::default()
    };
    Entry::new(vec![test.to_owned()], key, &Array::from_rows(1, [[0]]))
}

fn render(entries: impl IntoIterator<Item = Entry>) -> String {
    let mut lockfile = Lockfile::default();
    lockfile.entries.extend(entries);
    lockfile.render()
}

#[test]
fn version_1_opens_whole_and_still_belongs_to_its_test() {
    assert_opens_whole(include_str!("fixtures/v1.attribute"), VERSION_1);
}

#[test]
fn version_2_opens_whole_and_still_belongs_to_its_test() {
    assert_opens_whole(include_str!("fixtures/v2.attribute"), include_str!("fixtures/v2.lock"));
}

fn assert_opens_whole(attribute: &str, file: &str) {
    let test = Test::parse(attribute.parse().unwrap(), Span::call_site()).unwrap();
    let lf = file.replace("\r\n", "\n");
    for text in [lf.clone(), format!("\u{feff}{}", lf.replace('\n', "\r\n"))] {
        let lockfile = parse(&text).unwrap();
        let [entry] = &lockfile.entries[..] else { panic!("the fixture has one entry") };
        assert_eq!(entry.key, test.key);
        let rows = test.model.legal_rows(entry, test.written.max_rows).unwrap();
        assert_eq!(test.model.check_coverage(&rows, &Options::new()), Ok(()));
        assert_eq!(render([Entry::new(entry.tests.clone(), test.key.clone(), &rows)]), lf);
    }
}

#[test]
fn text_written_by_hand_is_kept_when_the_file_changes() {
    let by_hand = "# mine\n[[array]]\nt=1 # one\ntests=['b']\nrows=[[0]]\n[[array.factors]]\nname='y'\nvalues=['0']";
    let mut lockfile = parse(&format!("version = 1\n\n{by_hand}\n")).unwrap();
    lockfile.entries.push(entry("a", "1"));
    assert!(lockfile.render().ends_with(&format!("]\n\n{by_hand}\n")));
    lockfile.entries[0].tests = vec!["c".to_owned()];
    assert!(lockfile.render().contains(&by_hand.replace("['b']", "[\"c\"]")));
}

#[test]
fn damage_is_named_with_its_line() {
    let good = render([entry("a", "1")]);
    for (old, new, line) in [
        ("t = 1", "t = 'one'", 6),
        ("t = 1", "u = 1", 6),
        ("[0],", "[-1],", 14),
        ("[0],", "[0,,", 14),
        ("t = 1\n", "", 4),
        ("version = 1", "", 1),
    ] {
        let error = parse(&good.replace(old, new)).unwrap_err();
        assert!(matches!(error, LockError::Damaged(at, _) if at == line), "{error}");
    }
    assert!(matches!(Lockfile::parse(b"version = 1\n\xff"), Err(LockError::Damaged(2, _))));
    assert_eq!(parse("version = 2\n@ not even TOML").unwrap_err(), LockError::Newer(2));
}

#[test]
fn both_sides_of_a_conflict_are_salvaged() {
    let side = |name: &str| {
        format!("tests = ['{name}']\nfactors = [{{ name = '{name}', values = ['0'] }}]\n")
    };
    let text = format!(
        "{}\n[[array]]\n<<<<<<< ours\n{}||||||| base\n{}=======\n{}>>>>>>> theirs\nt = 1\nrows = [[0]]\n",
        render([entry("a", "1")]),
        side("b"),
        side("old"),
        side("c")
    );
    assert_eq!(parse(&text).unwrap_err(), LockError::Conflict(18));
    assert_eq!(
        Vec::from_iter(
            Lockfile::salvage(text.as_bytes()).entries.iter().map(|entry| &entry.tests[0])
        ),
        ["a", "b", "c"]
    );
}

fn gated(test: &str) -> Entry {
    let mut entry = entry(test, "1");
    entry.key.factors[0].gates = vec!["feature = \"pg\"".to_owned()];
    entry
}

#[test]
fn a_file_has_version_2_only_while_it_has_gates() {
    let plain = render([entry("a", "1")]).replace("version = 1", "version=1 # mine\n# Too.");
    let mut lockfile = parse(&plain).unwrap();
    lockfile.entries.push(gated("b"));
    let text = lockfile.render();
    assert!(text.contains("version=2 # mine\n# Too.\nuses = [\"gates\"]\n\n"), "{text}");

    let mut lockfile = parse(&text).unwrap();
    assert!(!lockfile.has_wrong_version());
    assert_eq!(lockfile.entries.pop().unwrap().key, gated("b").key);
    assert_eq!(lockfile.render(), plain);

    for (old, new, version) in
        [("version=2", "version=3", 3), ("[\"gates\"]", "[\"gates\", \"more\"]", 2)]
    {
        assert_eq!(parse(&text.replace(old, new)).unwrap_err(), LockError::Newer(version));
    }
    assert!(matches!(
        parse(&text.replace("gates = [", "gates = ['', ")),
        Err(LockError::Damaged(..))
    ));
}

#[test]
fn a_merge_of_two_versions_loses_nothing() {
    let (one, two) = (render([entry("a", "1")]), render([gated("b")]));
    let [(head_1, plain), (head_2, gates)] =
        [&one, &two].map(|text| text.split_once("\n\n").unwrap());
    // Git takes the version from one side and the entries from the other.
    for (merged, mended) in
        [(format!("{head_1}\n\n{gates}"), &two), (format!("{head_2}\n\n{plain}"), &one)]
    {
        let lockfile = parse(&merged).unwrap();
        assert!(lockfile.has_wrong_version());
        assert_eq!(&lockfile.render(), mended);
    }
    let both = render([entry("a", "1"), gated("b")]);
    for text in [
        format!("<<<<<<< ours\n{one}=======\n{two}>>>>>>> theirs\n"),
        format!("<<<<<<< ours\n{two}=======\n{one}>>>>>>> theirs\n"),
        format!("{both}[[array]]\ndamaged"),
    ] {
        assert!(!matches!(parse(&text), Ok(_) | Err(LockError::Newer(_))));
        assert_eq!(Lockfile::salvage(text.as_bytes()).render(), both);
    }
}

#[test]
fn strings_keep_their_spelling() {
    for (value, written) in [
        ("it's", r#""it's""#),
        ("a\\b", r"'a\b'"),
        ("'\"'", r#""'\"'""#),
        ("'\t' \"\u{85}\"", r#""'\u0009' \"\u0085\"""#),
    ] {
        assert!(render([entry("a", value)]).contains(&format!("values = [{written}]")), "{value}");
    }
}

#[test]
fn an_empty_list_of_entries_can_be_added_to() {
    let mut lockfile = parse("version = 1\narray = []").unwrap();
    lockfile.entries.push(entry("a", "1"));
    assert_eq!(parse(&lockfile.render()).unwrap().entries.len(), 1);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_text_survives_as_text(text in r#"(['"\\\n\r\t\x00\x7f#=é]|\[\[array\]\]|<<<<<<<|version = 9|.){0,8}"#) {
        let original = entry(&text, &text);
        let read = parse(&render([original.clone()])).unwrap().entries.remove(0);
        prop_assert_eq!((read.tests, read.key), (original.tests, original.key));
    }

    #[test]
    fn any_edit_gives_a_lockfile_or_an_error(
        at in 0..VERSION_1.len(),
        length in 0..40usize,
        insert in prop_oneof![prop::collection::vec(any::<u8>(), 0..4), r#"(\[\[array\]\]|[\[\]{}"',=#\n 0-9a]){0,4}"#.prop_map(String::into_bytes)],
    ) {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        bytes.splice(at..(at + length).min(VERSION_1.len()), insert);
        let lockfile = Lockfile::parse(&bytes).unwrap_or_else(|_| Lockfile::salvage(&bytes));
        prop_assert_eq!(parse(&lockfile.render()).unwrap().entries.len(), lockfile.entries.len());
    }
}
