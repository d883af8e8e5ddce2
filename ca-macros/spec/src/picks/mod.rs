//! `pick!(..)`: factors that are written in the test's body, where their values are used.
//!
//! The body is read twice, as tokens. [`find`] names each pick and reads its values, and leaves just
//! `pick!(name)` in its place. [`reach`] then follows the body's variables and branches, to see which
//! rows get to each pick. A pick under a condition that it cannot work out is taken to run, and each
//! case checks that it reaches just the picks of its row.

mod evaluate;
mod find;
mod formula;
mod layout;
mod outline;
mod places;
mod reach;
mod rows;
mod term;
mod values;

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::Result;

pub(crate) use self::layout::FactorLayout;
pub use self::outline::{
    AttributeOutline, NamedBy, PickOutline, StandIn, ValueOutline, with_stand_ins,
};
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
        if let Some(arguments) = arguments_at(tokens, at) {
            // Parentheses around a statement would make a call of the next one.
            let is_statement = is_braced_statement(tokens, at);
            let delimiter = if is_statement { Delimiter::Brace } else { Delimiter::Parenthesis };
            let mut group = Group::new(delimiter, replacement(token.span(), stream(arguments)));
            // Marked as generated, or a lint would object to the parentheses.
            group.set_span(Span::call_site().located_at(token.span()));
            result.push(Token::Group(group, Vec::new()));
            at += CALL_LENGTH;
            continue;
        }
        result.push(match (token, only_argument(tokens, at)) {
            // It has the call's parentheses, and older Clippy objects to a second pair.
            (Token::Group(group, inner), Some(arguments)) => {
                let expression = replacement(inner[0].span(), stream(arguments));
                let mut call = Group::new(Delimiter::Parenthesis, expression);
                call.set_span(group.span());
                Token::Group(call, Vec::new())
            }
            (Token::Group(group, inner), None) if any_in(inner) => {
                regrouped(group, replaced(inner, replacement))
            }
            _ => token.clone(),
        });
        at += 1;
    }
    result
}

/// Whether the pick at `tokens[at]` is written `pick! { .. }` and starts a statement, which then
/// needs no `;`.
fn is_braced_statement(tokens: &[Token], at: usize) -> bool {
    let starts_statement = match &tokens[..at] {
        [] => true,
        [.., hash, _] if hash.is("#") => true,
        [.., last] => last.is(";") || last.is_block(),
    };
    starts_statement && tokens[at + CALL_LENGTH - 1].is_block()
}

/// If `tokens[at]` is the parentheses of a call whose only argument is a pick, the pick's arguments.
fn only_argument(tokens: &[Token], at: usize) -> Option<&[Token]> {
    let inner = tokens[at].inside(Delimiter::Parenthesis)?;
    let is_call = at > 0 && tokens[at - 1].name().is_some();
    if is_call && inner.len() == CALL_LENGTH { arguments_at(inner, 0) } else { None }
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

/// Whether `tokens` have just one pick, apart from those inside it.
fn has_just_one(tokens: &[Token]) -> bool {
    count_up_to(tokens, 2) == 1
}

/// The number of picks in `tokens`, without those inside other picks. It stops at `most`.
fn count_up_to(tokens: &[Token], most: usize) -> usize {
    let (mut count, mut at) = (0, 0);
    while at < tokens.len() && count < most {
        if arguments_at(tokens, at).is_some() {
            count += 1;
            at += CALL_LENGTH;
            continue;
        }
        if let Token::Group(_, inner) = &tokens[at] {
            count += count_up_to(inner, most - count);
        }
        at += 1;
    }
    count
}

fn any_in(tokens: &[Token]) -> bool {
    tokens.iter().enumerate().any(|(at, token)| match token {
        Token::Group(_, inner) => any_in(inner),
        _ => arguments_at(tokens, at).is_some(),
    })
}
