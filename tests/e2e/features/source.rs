//! The sets that come from the `cfg`s of the source, and the largest.

use std::collections::BTreeSet;

use super::package::{Scratch, Set, causes, predicate, set, table};

const FEATURES: &str = "a b c d e f g h";

/// `text` with `feature = "a"` for each `@a`.
fn spelt(text: &str) -> String {
    FEATURES.split(' ').fold(text.to_owned(), |text, name| {
        text.replace(&format!("@{name}"), &format!("feature = \"{name}\""))
    })
}

/// The sets that only the source can have asked for.
fn from_source(it: &Scratch, options: &str) -> BTreeSet<Set> {
    let sets = it.list(&format!("-t 1 --exclude-all-features {options}"));
    sets.into_iter().filter(|set| set.len() > 1).collect()
}

fn sets(lists: &str) -> BTreeSet<Set> {
    lists.split_terminator('|').map(set).collect()
}

#[test]
fn code_asks_for_its_own_condition_with_all_that_encloses_it() {
    for (source, expected) in [
        ("#[cfg(any(@c, @d))] mod m { #[cfg(all(@a, @b))] fn f() {} }", "a b c|a b d"),
        ("#[cfg(@a)] fn f() {} #[cfg(@b)] fn g() {}", ""),
        ("#[cfg(@a)] mod file;", "a h"),
        ("#[cfg_attr(@a, path = \"file.rs\")] mod other;", "a h"),
        ("#[cfg(@a)] include!(\"file.rs\");", "a h"),
        ("mod m { #![cfg(@a)] #[cfg(@b)] use x; }", "a b"),
        ("#[cfg(@a)] impl<A, B> T for S<A, B> { #[cfg(@b)] fn f() {} }", "a b"),
        ("#[cfg(@a)] struct S { #[cfg(@b)] x: u8, #[cfg(@c)] y: u8 }", "a b|a c"),
        ("fn f() { #[cfg(@a)] if x { } else { #[cfg(@b)] g(); } #[cfg(@c)] h(); }", "a b"),
        (
            "fn f() { match x { #[cfg(@a)] S { .. } => { #[cfg(@b)] g() } #[cfg(@c)] _ => {} } }",
            "a b",
        ),
        ("#[cfg(@a)] #[cfg_attr(@b, derive(X))] #[cfg_attr(@c, doc = \"\")] struct S;", "a b"),
        (
            "#[cfg(not(any(not(@a), not(@b))))] fn f() {} #[cfg(all(@c, @d, not(@c)))] fn g() {}",
            "a b",
        ),
        ("#[cfg(all(@a, any(windows, @b)))] fn f() {}", "a b"),
        ("#[cfg(@a)] cfg_if! { if #[cfg(not(@b))] { } else if #[cfg(@c)] { } }", "a b c"),
        ("#[cfg(@a)] cfg_select! { not(@b) => {} @c => 1, _ => {} }", "a b|a b c"),
        ("#[cfg(@a)] fn f() { quote! { #[cfg(@b)] x } }", ""),
        ("#[cfg(@a)] #[cfg(test)] mod tests { #[cfg(@b)] fn f() {} }", ""),
    ] {
        let it = Scratch::flat(FEATURES, &spelt(source));
        it.0.write("src/file.rs", &spelt("#[cfg(@h)] fn f() {}"));
        assert_eq!(from_source(&it, ""), sets(expected), "{source}");
    }
}

#[test]
fn macros_put_their_conditions_around_their_input() {
    let source = r#"
        crate::late! { #[cfg(@h)] fn f() {} }
        macro_rules! cfg_a { ($($item:item)*) => { $(#[cfg(@a)] $item)* } }
        macro_rules! gated { ($name:literal, $item:item) => { #[cfg(feature = $name)] $item } }
        #[cfg(@e)] macro_rules! if_e { ($($any:tt)*) => { $($any)* } }
        #[cfg(not(@e))] macro_rules! if_e { ($($any:tt)*) => {} }
        macro_rules! endless { () => { #[cfg(all())] endless!(); } }
        #[macro_export] macro_rules! late { ($item:item) => { #[cfg(@g)] $item } }
        cfg_a! { mod file; impl S { gated!("c", fn f() {}); } }
        if_e! { #[cfg(@f)] fn f() {} }
        endless!();
    "#;
    let it = Scratch::flat(FEATURES, &spelt(source));
    it.0.write("src/file.rs", &spelt("#[cfg(any(@b, alias))] fn f() {}"));
    it.0.write("build.rs", &spelt("fn main() { cfg_aliases! { alias: { all(@d, unix) }, } }"));
    assert_eq!(from_source(&it, ""), sets("a b|a c|a d|e f|g h"));
}

#[test]
fn the_sets_follow_the_manifest_the_settings_and_the_command() {
    let manifest =
        table("a b c d e") + "f = ['a']\n[[test]]\nname = 't'\nrequired-features = ['e']";
    let source = "#[cfg(all(any(@a, @f), @b))] fn f() {}\n#[cfg(all(test, @c, @d))] fn g() {}";
    let it = Scratch::new(&manifest, &spelt(source));
    it.0.write("tests/t.rs", &spelt("#[cfg(@c)] fn f() {}"));
    assert_eq!(from_source(&it, ""), sets("a b"));
    assert_eq!(from_source(&it, "test"), sets("a b|c d|c e"));
    assert_eq!(from_source(&it, "--skip a"), sets("b f"));
    assert_eq!(from_source(&it, "--mutually-exclusive-features a,b"), sets(""));
    it.0.write("src/lib.rs", "fn unfinished( {");
    assert_eq!(from_source(&it, ""), sets(""));
}

#[test]
fn past_the_limit_the_smallest_are_taken_and_the_rest_are_counted() {
    let names = Vec::from_iter((10..30).map(|number| format!("f{number}")));
    let item = |names: &[String]| format!("#[cfg({})] fn f() {{}}\n", predicate(&names.join(" ")));
    let source = String::from_iter(names.windows(3).chain(names.windows(2).take(10)).map(item));
    let it = Scratch::flat(&names.join(" "), &source);
    let sets = it.list("");
    assert_eq!(sets.len(), (1 + 20 + 190) / 4);
    let has = |names: &&[String]| sets.contains(&names.iter().cloned().collect());
    assert!(names.windows(2).take(10).all(|names| has(&names)));
    let left_out = names.windows(3).filter(|names| !has(names)).count();
    it.run("--list").says(&format!("left out the last {left_out} sets"));
}

#[test]
fn two_features_on_with_two_off_are_found() {
    let source =
        "#[cfg(any(@c, @d))] pub const N: u8 = 1;\n#[cfg(all(@a, @b))] pub const M: u8 = N;";
    let it = Scratch::flat(FEATURES, &spelt(source));
    assert_eq!(causes(&it.result("-t 1", 1)), ["a b !c !d"]);
}

#[test]
fn the_largest_allowed_set_is_among_them() {
    let it = Scratch::new(&(table("a b c d e f g") + "h = ['b']"), "");
    assert!(it.list("").contains(&set("a c d e f g h")));
    assert!(it.list("--skip c --mutually-exclusive-features a,b").contains(&set("d e f g h")));
}
