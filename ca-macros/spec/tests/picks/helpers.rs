//! Picks in helpers make the model that they would make in the body.

use std::collections::BTreeSet;
use std::rc::Rc;

use ca_engine::Options;
use ca_spec::{Helper, Signature, Test};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

use super::bodies::Body;
use super::test;

fn helper(arguments: &str, function: &str, uses: &[Rc<Helper>]) -> Rc<Helper> {
    let signature = Signature::of_helper(function.parse().unwrap(), Span::call_site()).unwrap();
    let id = signature.name.to_string();
    Rc::new(Helper::read(id, signature, arguments.parse().unwrap(), uses).expect(function))
}

fn uses(helpers: &[Rc<Helper>]) -> String {
    format!("uses = [{}]", Vec::from_iter(helpers.iter().map(|it| it.name())).join(", "))
}

fn using(helpers: &[Rc<Helper>], arguments: &str, body: &str) -> syn::Result<Test> {
    let signature = Signature::parse(format!("fn f() {{ {body} }}").parse()?, Span::call_site())?;
    let arguments = format!("{}, {arguments}", uses(helpers)).parse()?;
    Test::using(&signature, arguments, Span::call_site(), helpers).map(|(test, _)| test)
}

fn case_names(test: &Test) -> Vec<String> {
    test.case_names(&test.model.own_rows(&Options::new()).unwrap())
}

/// Moves every so many of a body's picks and blocks into helpers.
struct Mover {
    period: u64,
    seen: u64,
}

impl Mover {
    /// `tokens` with a call in place of each piece that has moved. Its helper is added to `helpers`.
    fn moved(&mut self, tokens: TokenStream, helpers: &mut Vec<Rc<Helper>>) -> TokenStream {
        let (trees, mut result) = (Vec::from_iter(tokens), TokenStream::new());
        let mut rest = &trees[..];
        while let Some(first) = rest.first() {
            let is_pick = first.to_string() == "pick";
            let (piece, after) = rest.split_at(if is_pick { 3 } else { 1 });
            let whole = TokenStream::from_iter(piece.to_vec());
            let is_block =
                matches!(first, TokenTree::Group(it) if it.delimiter() == Delimiter::Brace);
            let is_movable = (is_pick || is_block) && can_move(&whole.to_string());
            self.seen += u64::from(is_movable);
            if is_movable && self.seen.is_multiple_of(self.period) {
                let call = self.call_of_new_helper(piece, helpers);
                result.extend(if is_block { quote::quote!({ #call }) } else { call });
            } else {
                result.extend(self.moved_inside(piece, helpers));
            }
            rest = after;
        }
        result
    }

    fn moved_inside(&mut self, piece: &[TokenTree], helpers: &mut Vec<Rc<Helper>>) -> TokenStream {
        match piece {
            [TokenTree::Group(group)] => {
                TokenTree::from(Group::new(group.delimiter(), self.moved(group.stream(), helpers)))
                    .into()
            }
            // A call in a pick's value would change the value's text.
            _ => TokenStream::from_iter(piece.to_vec()),
        }
    }

    /// The helper takes each variable that the piece mentions.
    fn call_of_new_helper(
        &mut self,
        piece: &[TokenTree],
        helpers: &mut Vec<Rc<Helper>>,
    ) -> TokenStream {
        let name = format!("helper{}", self.seen);
        let text = TokenStream::from_iter(piece.to_vec()).to_string();
        let words = text.split(|c: char| !c.is_alphanumeric());
        let variables =
            BTreeSet::from_iter(words.filter(|it| it.len() == 2 && it.starts_with('p')));
        let parameters = Vec::from_iter(variables.iter().map(|name| format!("{name}: T")));
        let mut inner = Vec::new();
        let body = self.moved_inside(piece, &mut inner);
        let function = format!("fn {name}({}) -> T {{ {body} }}", parameters.join(", "));
        helpers.push(helper(&uses(&inner), &function, &inner));
        format!("{name}({})", Vec::from_iter(variables).join(", ")).parse().unwrap()
    }
}

/// Whether the code has a pick, and does the same in a function of its own. That leaves out the arms
/// of a `match`, and code that leaves early or assigns to a variable.
fn can_move(code: &str) -> bool {
    let words = Vec::from_iter(code.split_whitespace());
    let assigns = |(at, word): (usize, &&str)| {
        *word == "+=" || *word == "=" && [";", "{", "}"].contains(&words[at.saturating_sub(2)])
    };
    code.contains("pick")
        && !["=>", "return", "break", "continue"].iter().any(|word| code.contains(word))
        && !words.iter().enumerate().any(assigns)
}

#[test]
fn moving_parts_of_random_bodies_into_helpers_keeps_the_lock_entry_and_the_cases() {
    let (mut with_helpers, mut with_nested_helpers) = (0, 0);
    for seed in 0..200 {
        let text = Body::random(seed).text();
        let mut helpers = Vec::new();
        let tokens = text[1..text.len() - 1].parse().unwrap();
        let body = Mover { period: 1 + seed % 3, seen: seed }.moved(tokens, &mut helpers);
        let (inline, moved) = (test("", &text), using(&helpers, "", &body.to_string()).unwrap());
        assert_eq!(moved.key, inline.key, "seed {seed}: {text}\n{body}");
        assert_eq!(case_names(&moved), case_names(&inline), "seed {seed}: {text}");
        with_helpers += usize::from(!helpers.is_empty());
        with_nested_helpers += usize::from(helpers.iter().any(|it| !it.uses.is_empty()));
    }
    assert!(with_helpers > 150 && with_nested_helpers > 20, "{with_helpers} {with_nested_helpers}");
}

const PICKS: &str =
    "let size = pick!(4096, 1); let codec = pick!(Raw, Lz4); let cache = pick!(bool);";
const FORBID: &str = "forbid = [codec == Lz4 && size == 1]";

fn config() -> Rc<Helper> {
    helper(FORBID, &format!("fn config() {{ {PICKS} }}"), &[])
}

#[test]
fn a_helper_that_is_reached_twice_brings_its_picks_and_conditions_once() {
    let outer = helper("uses = [config], require = [cache]", "fn outer() { open() }", &[config()]);
    let moved = using(&[outer, config()], "t = 3", "let key = pick!(1, 2); open()").unwrap();
    let inline = test(
        &format!("t = 3, {FORBID}, require = [cache]"),
        &format!("{PICKS} let key = pick!(1, 2);"),
    );
    assert_eq!((&moved.key, case_names(&moved)), (&inline.key, case_names(&inline)));
}

#[test]
fn a_helper_runs_in_every_row_unless_nothing_but_a_call_by_name_can_reach_it() {
    for (body, is_optional) in [
        ("if pick!(on: bool) { config(); }", true),
        ("let it = Tree::new(); if pick!(on: bool) { check(common::config()); } drop(it)", true),
        ("if pick!(on: bool) { config(); } else { config(); }", false),
        ("open(); if pick!(on: bool) { config(); }", false),
        ("if pick!(on: bool) { open(); }", false),
        ("if pick!(on: bool) { tree.config(); Tree::config(); }", false),
    ] {
        let test = using(&[config()], "", body).unwrap();
        assert_eq!(test.model.named.optional.len(), if is_optional { 3 } else { 0 }, "{body}");
    }
}

#[test]
fn narrowing_a_helper_gives_no_warning_and_a_contradiction_is_the_tests() {
    for narrowed in
        ["require = [codec == Lz4]", "require = [size == 1 && cache]", "forbid = [cache]"]
    {
        assert!(using(&[config()], narrowed, "").unwrap().warnings().is_empty(), "{narrowed}");
    }
    assert_eq!(
        using(&[config()], "forbid = [cache || size == 1]", "").unwrap().warnings().len(),
        1
    );
    let error = using(&[config()], "require = [codec == Lz4 && size == 1]", "").unwrap_err();
    assert!(error.to_string().contains("together with those before it"));
}
