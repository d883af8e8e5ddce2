//! Expands `macro_rules!`, to learn which tests and modules a call makes.
//!
//! The code is assumed to compile. So nothing here looks for mistakes, and hygiene, which concerns
//! neither items nor the text of tokens, is left out.

mod fragment;
mod kind;
mod matcher;
mod paste;
mod piece;
mod transcribe;

use std::cell::Cell;

use proc_macro2::{TokenStream, TokenTree};

pub use self::paste::paste;
use self::piece::{Piece, Side};
use super::tokens::{descendants, is_punct};

/// The most tokens that one call in the source may produce, including the calls in its output. That
/// is enough for some ten thousand tests, and stops an endless recursion in about a second.
const MAX_TOKENS: usize = 2_000_000;

/// Why a call was not expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExpandError {
    NoRule,
    TooLarge,
    TooDeep,
    /// No macro of the workspace is in scope under its name.
    NotFound,
}

impl ExpandError {
    pub fn reason(self) -> &'static str {
        match self {
            Self::NoRule => "none of its rules was found to match",
            Self::TooLarge => "its expansion is too large",
            Self::TooDeep => "it recurses too deeply",
            Self::NotFound => "its definition was not found in scope",
        }
    }
}

/// What is left of [`MAX_TOKENS`].
pub struct Budget(Cell<usize>);

impl Default for Budget {
    fn default() -> Self {
        Self(Cell::new(MAX_TOKENS))
    }
}

/// The rules of one `macro_rules!`.
pub struct Rules(Vec<(Vec<Piece>, Vec<Piece>)>);

impl Rules {
    /// Reads `(pattern) => { template }; ..`, up to the first rule that is malformed.
    pub fn parse(body: TokenStream) -> Self {
        let rule = |trees: &[TokenTree]| match trees {
            [TokenTree::Group(pattern), _, _, TokenTree::Group(template)] => Some((
                piece::parse(pattern.stream(), Side::Pattern)?,
                piece::parse(template.stream(), Side::Template)?,
            )),
            _ => None,
        };
        Self(Vec::from_iter(body).split(|tree| is_punct(tree, ';')).map_while(rule).collect())
    }

    /// What the first rule that matches makes of `input`. Calls in the result are left as they are.
    pub fn expand(&self, input: TokenStream, budget: &Budget) -> Result<TokenStream, ExpandError> {
        let (input, left) = (Vec::from_iter(input), budget.0.get());
        let (bindings, template) = (self.0.iter())
            .find_map(|(pattern, template)| Some((matcher::bind(pattern, &input)?, template)))
            .ok_or(ExpandError::NoRule)?;
        let output = transcribe::fill(template, &bindings, left);
        // Groups are shared, not copied, so a short output can stand for very many tokens.
        let size =
            output.as_ref().map_or(left, |output| descendants(output.clone()).take(left).count());
        budget.0.set(left - size);
        output.filter(|_| size < left).ok_or(ExpandError::TooLarge)
    }
}

#[cfg(test)]
mod tests;
