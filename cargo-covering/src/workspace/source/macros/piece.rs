//! The parts of a rule's pattern or template.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::kind::FragmentKind;
use crate::workspace::source::tokens::{MAX_NESTING, end_operator, first_token, is_punct, name_of};

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Pattern,
    Template,
}

pub enum Piece {
    /// A token that stands for itself. An operator has a tree for each character.
    Token(Vec<TokenTree>),
    Group(Group, Vec<Piece>),
    /// `$name:kind`, in a pattern.
    Fragment(String, FragmentKind),
    /// `$name` in a template. Its tokens are copied as they are if the pattern binds no such name.
    Variable(String, Vec<TokenTree>),
    Repetition(Repetition),
}

/// `$( .. ) separator *`, or with `+` or `?`.
pub struct Repetition {
    pub pieces: Vec<Piece>,
    /// Empty if there is none.
    pub separator: Vec<TokenTree>,
    pub least: usize,
    pub most: usize,
    /// The variables in it, at any depth.
    pub names: Vec<String>,
}

/// `None` if the tokens are malformed or absurdly deep.
pub fn parse(tokens: TokenStream, side: Side) -> Option<Vec<Piece>> {
    parse_within(tokens, side, MAX_NESTING)
}

fn parse_within(tokens: TokenStream, side: Side, depth: usize) -> Option<Vec<Piece>> {
    let inside = |group: &Group| parse_within(group.stream(), side, depth.checked_sub(1)?);
    let trees = Vec::from_iter(tokens);
    let (mut pieces, mut rest) = (Vec::new(), &trees[..]);
    while !rest.is_empty() {
        let token = first_token(rest);
        let is_dollar = matches!(token, [only] if is_punct(only, '$'));
        let (piece, after) = match rest {
            [_, TokenTree::Group(group), after @ ..]
                if is_dollar && group.delimiter() == Delimiter::Parenthesis =>
            {
                repetition(inside(group)?, after)?
            }
            [_, TokenTree::Ident(name), after @ ..] if is_dollar && side == Side::Template => {
                (Piece::Variable(name_of(name), rest[..2].to_vec()), after)
            }
            [_, TokenTree::Ident(name), _, TokenTree::Ident(kind), after @ ..] if is_dollar => {
                (Piece::Fragment(name_of(name), FragmentKind::named(&name_of(kind))?), after)
            }
            [TokenTree::Group(group), after @ ..] => {
                (Piece::Group(group.clone(), inside(group)?), after)
            }
            _ => (Piece::Token(by_itself(token)), &rest[token.len()..]),
        };
        pieces.push(piece);
        rest = after;
    }
    Some(pieces)
}

/// Reads the separator and the operator that follow `$( pieces )`.
fn repetition(pieces: Vec<Piece>, after: &[TokenTree]) -> Option<(Piece, &[TokenTree])> {
    let counts = |token: &[TokenTree]| match token {
        [star] if is_punct(star, '*') => Some((0, usize::MAX)),
        [plus] if is_punct(plus, '+') => Some((1, usize::MAX)),
        [question] if is_punct(question, '?') => Some((0, 1)),
        _ => None,
    };
    let first = first_token(after);
    let separator = if counts(first).is_some() { &[] } else { first };
    let (operator, after) = after[separator.len()..].split_at_checked(1)?;
    let (least, most) = counts(operator)?;
    let (separator, names) = (by_itself(separator), names(&pieces));
    Some((Piece::Repetition(Repetition { pieces, separator, least, most, names }), after))
}

fn names(pieces: &[Piece]) -> Vec<String> {
    let of = |piece: &Piece| match piece {
        Piece::Token(_) => Vec::new(),
        Piece::Group(_, pieces) => names(pieces),
        Piece::Fragment(name, _) | Piece::Variable(name, _) => vec![name.clone()],
        Piece::Repetition(repetition) => repetition.names.clone(),
    };
    pieces.iter().flat_map(of).collect()
}

fn by_itself(token: &[TokenTree]) -> Vec<TokenTree> {
    let mut token = token.to_vec();
    end_operator(&mut token);
    token
}
