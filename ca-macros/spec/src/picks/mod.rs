//! `pick!(..)`: factors that are written in the test's body, where their values are used.
//!
//! The body is read twice, as tokens. [`find`] names each pick and reads its values, and leaves just
//! `pick!(name)` in its place. [`reach`] then follows `if`, `match`, `&&` and `||` to see which rows
//! get to each pick. It may be wrong, since it knows no types and evaluates no code, so each case
//! compares that with the picks that it really reaches.

mod conditions;
mod extents;
mod find;
mod formula;
mod layout;
mod places;
mod reach;
mod values;

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::Result;

pub(crate) use self::layout::FactorLayout;
use crate::syntax::FactorSyntax;
use crate::tokens::{self, Token, regrouped, stream};

/// The tokens of a pick: its name, the `!` and the group.
const CALL_LENGTH: usize = 3;

/// A body and the picks in it.
pub(crate) struct Body {
    /// With each pick cut down to `pick!(name)`, as it also is in the picks' values.
    pub tokens: Vec<Token>,
    /// In the order written, each before those inside it.
    pub picks: Vec<FactorSyntax>,
}

impl Body {
    /// Reads a function's body. `taken` are the names of the test's other factors.
    pub fn read(body: &Group, taken: HashSet<String>) -> Result<Self> {
        find::read(&tokens::lex([TokenTree::Group(body.clone())])?, taken)
    }
}

/// Whether `pick!` is called anywhere in `tokens`.
pub fn has_picks(tokens: TokenStream) -> bool {
    tokens::lex(tokens).is_ok_and(|tokens| any_in(&tokens))
}

/// `tokens` with each outermost pick replaced by an expression. `replacement` is given the span of the
/// word `pick`, and the pick's arguments.
///
/// # Errors
///
/// If the tokens are nested too deeply.
pub fn replace_picks(
    tokens: TokenStream,
    replacement: &mut dyn FnMut(Span, TokenStream) -> TokenStream,
) -> Result<TokenStream> {
    let lexed = tokens::lex(tokens.clone())?;
    Ok(if any_in(&lexed) { stream(&replaced(&lexed, replacement)) } else { tokens })
}

fn replaced(
    tokens: &[Token],
    replacement: &mut dyn FnMut(Span, TokenStream) -> TokenStream,
) -> Vec<Token> {
    let (mut result, mut at) = (Vec::new(), 0);
    while let Some(token) = tokens.get(at) {
        let arguments = arguments_at(tokens, at);
        result.push(match (token, arguments) {
            (_, Some(arguments)) => {
                let expression = replacement(token.span(), stream(arguments));
                let mut group = Group::new(Delimiter::Parenthesis, expression);
                // Marked as generated, or a lint would object to the parentheses.
                group.set_span(Span::call_site().located_at(token.span()));
                Token::Group(group, Vec::new())
            }
            (Token::Group(group, inner), None) if any_in(inner) => {
                let is_call = group.delimiter() == Delimiter::Parenthesis
                    && tokens[..at].last().is_some_and(|it| it.name().is_some());
                match arguments_at(inner, 0).filter(|_| is_call && inner.len() == CALL_LENGTH) {
                    // An only argument has its parentheses, and older Clippy objects to a second pair.
                    Some(arguments) => {
                        let expression = replacement(inner[0].span(), stream(arguments));
                        let mut call = Group::new(Delimiter::Parenthesis, expression);
                        call.set_span(group.span());
                        Token::Group(call, Vec::new())
                    }
                    None => regrouped(group, replaced(inner, replacement)),
                }
            }
            _ => token.clone(),
        });
        at += if arguments.is_some() { CALL_LENGTH } else { 1 };
    }
    result
}

/// The arguments of the pick that starts at `tokens[at]`, if one does. `other::pick!` is not ours.
fn arguments_at(tokens: &[Token], at: usize) -> Option<&[Token]> {
    match &tokens[at..] {
        [word, bang, Token::Group(_, arguments), ..] if word.is("pick") && bang.is("!") => {
            let is_in_path = tokens[..at].last().is_some_and(|it| it.is_any(&["::", "$"]));
            (!is_in_path).then_some(arguments)
        }
        _ => None,
    }
}

/// The name in `tokens`, if they are just `pick!(name)`.
fn name_in(tokens: &[Token]) -> Option<&Token> {
    (tokens.len() == CALL_LENGTH).then(|| arguments_at(tokens, 0)?.first())?
}

/// The number of picks in `tokens`, without those inside other picks.
fn count_in(tokens: &[Token]) -> usize {
    let (mut count, mut at) = (0, 0);
    while let Some(token) = tokens.get(at) {
        let (found, length) = match token {
            _ if arguments_at(tokens, at).is_some() => (1, CALL_LENGTH),
            Token::Group(_, inner) => (count_in(inner), 1),
            _ => (0, 1),
        };
        (count, at) = (count + found, at + length);
    }
    count
}

fn any_in(tokens: &[Token]) -> bool {
    tokens.iter().enumerate().any(|(at, token)| match token {
        Token::Group(_, inner) => any_in(inner),
        _ => arguments_at(tokens, at).is_some(),
    })
}
