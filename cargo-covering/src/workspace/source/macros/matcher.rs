//! Matches a call's input against a rule's pattern.
//!
//! The compiler refuses input that a pattern could match in two ways. So a greedy match of each
//! repetition, with backtracking, gives the same result as the compiler's.

use proc_macro2::{Delimiter, Group, TokenTree};

use super::fragment;
use super::kind::FragmentKind;
use super::piece::{Piece, Repetition};
use crate::workspace::source::tokens::{end_operator, first_token, is_group, spelling};

/// The most pieces that are tried for one rule. Real patterns take a few steps for each token of
/// the input. Only a pattern that the compiler would refuse as ambiguous comes near this.
const MAX_STEPS: usize = 2_000_000;

/// What a variable stands for.
pub enum Binding {
    Tokens(Vec<TokenTree>),
    /// One for each round of the repetition that it is in.
    Rounds(Vec<Binding>),
}

pub type Bindings<'p> = Vec<(&'p str, Binding)>;

/// The variables' values, if `pattern` matches all of `input`.
pub fn bind<'p>(pattern: &'p [Piece], input: &[TokenTree]) -> Option<Bindings<'p>> {
    let matched = Matcher { steps_left: MAX_STEPS }.sequence(pattern, input, Extent::Whole);
    matched.map(|(bindings, _)| bindings)
}

/// How much of the input a sequence of pieces has to match.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Whole,
    Start,
}

/// The bindings, and the input that is left.
type Matched<'p, 'i> = (Bindings<'p>, &'i [TokenTree]);

struct Matcher {
    steps_left: usize,
}

impl Matcher {
    fn sequence<'p, 'i>(
        &mut self,
        pieces: &'p [Piece],
        mut input: &'i [TokenTree],
        extent: Extent,
    ) -> Option<Matched<'p, 'i>> {
        let mut bindings = Bindings::new();
        for (at, piece) in pieces.iter().enumerate() {
            self.steps_left = self.steps_left.checked_sub(1)?;
            input = match piece {
                Piece::Token(token) | Piece::Variable(_, token) => strip_token(token, input)?,
                Piece::Group(expected, inner) => {
                    let [TokenTree::Group(group), rest @ ..] = input else { return None };
                    if group.delimiter() != expected.delimiter() {
                        return None;
                    }
                    let content = Vec::from_iter(group.stream());
                    bindings.extend(self.sequence(inner, &content, Extent::Whole)?.0);
                    rest
                }
                Piece::Fragment(name, kind) => {
                    let (fragment, rest) = input.split_at(fragment::length(*kind, input)?);
                    bindings.push((name, capture(fragment, *kind)));
                    rest
                }
                Piece::Repetition(repetition) => {
                    let (more, rest) = self.repeat(repetition, &pieces[at + 1..], input, extent)?;
                    bindings.extend(more);
                    return Some((bindings, rest));
                }
            };
        }
        (extent == Extent::Start || input.is_empty()).then_some((bindings, input))
    }

    /// Matches a repetition as often as possible, and then backtracks until the pieces after it
    /// match too.
    fn repeat<'p, 'i>(
        &mut self,
        repetition: &'p Repetition,
        following: &'p [Piece],
        input: &'i [TokenTree],
        extent: Extent,
    ) -> Option<Matched<'p, 'i>> {
        let left_after = |rounds: &[Matched<'p, 'i>]| rounds.last().map_or(input, |(_, rest)| rest);
        let mut rounds = Vec::new();
        while rounds.len() < repetition.most {
            let rest = left_after(&rounds);
            let needs_separator = !rounds.is_empty() && !repetition.separator.is_empty();
            let start =
                if needs_separator { strip_token(&repetition.separator, rest) } else { Some(rest) };
            match start.and_then(|start| self.sequence(&repetition.pieces, start, Extent::Start)) {
                Some(round) if round.1.len() < rest.len() => rounds.push(round),
                _ => break,
            }
        }
        while rounds.len() >= repetition.least {
            if let Some((mut bindings, rest)) =
                self.sequence(following, left_after(&rounds), extent)
            {
                bindings.extend(by_name(repetition, rounds));
                return Some((bindings, rest));
            }
            rounds.pop()?;
        }
        None
    }
}

/// Turns the bindings of each round into the rounds of each binding.
fn by_name<'p>(repetition: &'p Repetition, rounds: Vec<Matched<'p, '_>>) -> Bindings<'p> {
    let mut lists = Vec::from_iter(repetition.names.iter().map(|name| (name.as_str(), Vec::new())));
    for (name, binding) in rounds.into_iter().flat_map(|(bindings, _)| bindings) {
        if let Some((_, list)) = lists.iter_mut().find(|(own, _)| *own == name) {
            list.push(binding);
        }
    }
    lists.into_iter().map(|(name, list)| (name, Binding::Rounds(list))).collect()
}

fn strip_token<'i>(token: &[TokenTree], input: &'i [TokenTree]) -> Option<&'i [TokenTree]> {
    let is_same = |pair: (&TokenTree, &TokenTree)| match pair {
        (TokenTree::Ident(a), TokenTree::Ident(b)) => a == b || spelling(a) == spelling(b),
        (TokenTree::Punct(a), TokenTree::Punct(b)) => a.as_char() == b.as_char(),
        (TokenTree::Literal(a), TokenTree::Literal(b)) => a.to_string() == b.to_string(),
        _ => false,
    };
    let first = first_token(input);
    (first.len() == token.len() && first.iter().zip(token).all(is_same))
        .then(|| &input[first.len()..])
}

/// A fragment as later macros see it: most kinds are in an invisible group.
fn capture(fragment: &[TokenTree], kind: FragmentKind) -> Binding {
    let mut trees = fragment.to_vec();
    end_operator(&mut trees);
    let is_wrapped = matches!(fragment, [only] if is_group(only, Delimiter::None));
    if is_wrapped || matches!(kind, FragmentKind::Tt | FragmentKind::Ident | FragmentKind::Lifetime)
    {
        return Binding::Tokens(trees);
    }
    let mut group = Group::new(Delimiter::None, trees.into_iter().collect());
    if let Some(first) = fragment.first() {
        group.set_span(first.span());
    }
    Binding::Tokens(vec![group.into()])
}
