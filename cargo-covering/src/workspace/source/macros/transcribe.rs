//! Fills in a rule's template.

use proc_macro2::{TokenStream, TokenTree};

use super::matcher::{Binding, Bindings};
use super::piece::{Piece, Repetition};
use crate::workspace::source::tokens::refilled;

/// The template with each variable replaced. `None` if that takes more than `limit` tokens.
pub fn fill(template: &[Piece], bindings: &Bindings<'_>, limit: usize) -> Option<TokenStream> {
    let visible = bindings.iter().map(|(name, binding)| (*name, binding)).collect();
    Transcriber { visible, tokens_left: limit }.stream(template)
}

struct Transcriber<'b> {
    /// Inside a repetition, the current round's bindings come last, and hide the whole lists.
    visible: Vec<(&'b str, &'b Binding)>,
    tokens_left: usize,
}

impl<'b> Transcriber<'b> {
    fn stream(&mut self, pieces: &[Piece]) -> Option<TokenStream> {
        let mut output = Vec::new();
        self.write(pieces, &mut output)?;
        Some(output.into_iter().collect())
    }

    fn write(&mut self, pieces: &[Piece], output: &mut Vec<TokenTree>) -> Option<()> {
        for piece in pieces {
            match piece {
                Piece::Token(token) => self.copy(token, output)?,
                Piece::Group(group, inner) => {
                    let filled = refilled(group, self.stream(inner)?);
                    self.copy(&[filled], output)?;
                }
                Piece::Variable(name, written) => match self.find(name) {
                    Some((_, Binding::Tokens(tokens))) => self.copy(tokens, output)?,
                    _ => self.copy(written, output)?,
                },
                Piece::Repetition(repetition) => self.repeat(repetition, output)?,
                Piece::Fragment(..) => {}
            }
        }
        Some(())
    }

    /// Writes a round for each round of the variables in it, which repeat in step.
    fn repeat(&mut self, repetition: &Repetition, output: &mut Vec<TokenTree>) -> Option<()> {
        let repeating = |name: &String| match self.find(name)? {
            (name, Binding::Rounds(rounds)) => Some((name, rounds)),
            (_, Binding::Tokens(_)) => None,
        };
        let lists = Vec::from_iter(repetition.names.iter().filter_map(repeating));
        let outside = self.visible.len();
        for round in 0..lists.iter().map(|(_, rounds)| rounds.len()).min().unwrap_or(0) {
            self.copy(if round > 0 { &repetition.separator } else { &[] }, output)?;
            self.visible.extend(lists.iter().map(|(name, rounds)| (*name, &rounds[round])));
            self.write(&repetition.pieces, output)?;
            self.visible.truncate(outside);
        }
        Some(())
    }

    fn find(&self, name: &str) -> Option<(&'b str, &'b Binding)> {
        self.visible.iter().rev().find(|(own, _)| *own == name).copied()
    }

    fn copy(&mut self, trees: &[TokenTree], output: &mut Vec<TokenTree>) -> Option<()> {
        self.tokens_left = self.tokens_left.checked_sub(trees.len())?;
        output.extend_from_slice(trees);
        Some(())
    }
}
