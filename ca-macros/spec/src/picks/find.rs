//! Finds the picks in a body, and gives each its name.

use std::collections::HashSet;

use proc_macro2::Delimiter;
use syn::Result;

use super::places::{PickContext, Places};
use super::{Body, CALL_LENGTH, any_in, arguments_at, values};
use crate::syntax::domains::MAX_VALUES;
use crate::syntax::{FactorSyntax, Name};
use crate::tokens::errors::Errors;
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, regrouped, transparent};

struct PickFinder {
    picks: Vec<FactorSyntax>,
    /// The number of their values.
    values: usize,
    names: HashSet<String>,
    errors: Errors,
}

pub(super) fn read(tokens: &[Token], taken: HashSet<String>) -> Result<Body> {
    let mut finder =
        PickFinder { picks: Vec::new(), values: 0, names: taken, errors: Errors::default() };
    let tokens = finder.shorten(tokens, Delimiter::None, PickContext::Unnamed);
    finder.errors.check().map(|()| Body { tokens, picks: finder.picks })
}

/// Splits a pick's `arguments` into its own name, if it has one, and its values.
pub(super) fn split_name(arguments: &[Token]) -> (Option<&Token>, &[Token]) {
    match arguments {
        [name, colon, values @ ..] if name.name().is_some() && colon.is(":") => {
            (Some(name), values)
        }
        _ => (None, arguments),
    }
}

impl PickFinder {
    /// Notes the picks in `tokens`, and returns the tokens with `pick!(name)` for each. The tokens
    /// stand between these delimiters, and the whole group stands at `outer`.
    fn shorten(
        &mut self,
        tokens: &[Token],
        delimiter: Delimiter,
        outer: PickContext<'_>,
    ) -> Vec<Token> {
        let mut places = Places::new(tokens, delimiter, outer);
        let (mut result, mut at) = (Vec::new(), 0);
        while let Some(token) = tokens.get(at) {
            if let Some(arguments) = arguments_at(tokens, at) {
                let call = &tokens[at..at + CALL_LENGTH];
                let name = self.pick(call, arguments, places.context(at));
                let Token::Group(group, _) = &call[2] else { unreachable!("it has arguments") };
                let name = regrouped(group, Vec::from_iter(name));
                result.extend([call[0].clone(), call[1].clone(), name]);
                at += CALL_LENGTH;
                continue;
            }
            result.push(match token {
                Token::Group(group, inner) if any_in(inner) => {
                    regrouped(group, self.shorten(inner, group.delimiter(), places.context(at)))
                }
                _ => token.clone(),
            });
            at += 1;
        }
        result
    }

    /// Reads one pick, and returns its name.
    fn pick(
        &mut self,
        call: &[Token],
        arguments: &[Token],
        place: PickContext<'_>,
    ) -> Option<Token> {
        let (own_name, arguments) = split_name(arguments);
        let name = self.name(call, own_name, arguments, place);
        let name = self.errors.keep(name);

        if self.values > MAX_VALUES {
            // The test will be refused for its size.
            return name;
        }
        let position = self.picks.len();
        let arguments = self.shorten(arguments, Delimiter::Parenthesis, PickContext::Unnamed);
        let text = name.as_ref().and_then(Token::name).unwrap_or("name").to_owned();
        let span = name.as_ref().unwrap_or(&call[0]).span();
        let factor = values::factor(Name { text, span }, call, transparent(&arguments));
        if let Some(factor) = self.errors.keep(factor) {
            self.values += factor.values.len();
            self.picks.insert(position, factor);
        }
        name
    }

    fn name(
        &mut self,
        call: &[Token],
        own_name: Option<&Token>,
        arguments: &[Token],
        place: PickContext<'_>,
    ) -> Result<Token> {
        let example = |name: &str| match canonical(arguments) {
            values if values.len() <= 40 => format!("`pick!({name}: {values})`"),
            _ => format!("`pick!({name}: ..)`"),
        };
        let name = match (own_name, place) {
            (_, PickContext::Refused(reason)) => return Err(error(call, reason)),
            (Some(name), _) if name.is("_") => return Err(name.error("`_` cannot name a pick")),
            (Some(name), _) | (None, PickContext::Named(name, _)) => name,
            (None, PickContext::Unnamed) => {
                let message = format!(
                    "this pick needs a name; write {}, or make it the only pick in a `let`, a field or a method's arguments",
                    example("name")
                );
                return Err(error(call, message));
            }
        };
        let text = name.name().unwrap_or_default();
        if self.names.insert(text.to_owned()) {
            return Ok(name.clone());
        }
        let message = format!(
            "the name `{text}` is taken; give this pick another, as in {}, or to use one choice twice, keep it in a variable",
            example(&format!("other_{text}"))
        );
        Err(own_name.map_or_else(|| error(call, &message), |name| name.error(&message)))
    }
}
