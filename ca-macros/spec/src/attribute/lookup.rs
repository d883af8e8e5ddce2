//! Finds the factors and values that conditions and rows name.

use syn::{Error, Result};

use super::factor::last_segment;
use super::{Factor, Value};
use crate::condition::constant;
use crate::suggestion;
use crate::text::canonical;
use crate::token::{Token, error, lex};

/// The factor that `tokens` name, if they are just a factor's name.
pub(crate) fn find_factor(factors: &[Factor], tokens: &[Token]) -> Option<usize> {
    let [name] = tokens else { return None };
    factors.iter().position(|factor| Some(factor.name.as_str()) == name.name())
}

pub(crate) fn factor_named(factors: &[Factor], tokens: &[Token]) -> Result<usize> {
    find_factor(factors, tokens).ok_or_else(|| {
        let text = canonical(tokens);
        let help = suggestion(&text, factors.iter().map(|factor| factor.name.as_str()));
        error(tokens, format!("unknown factor `{text}`; {help}"))
    })
}

impl Factor {
    /// The level that `text` would name in a condition.
    pub fn level_named(&self, text: &str) -> Option<usize> {
        let loosely = || {
            let tokens = lex(text.parse::<proc_macro2::TokenStream>().ok()?).ok()?;
            self.find_value(&tokens).ok()?
        };
        self.values.iter().position(|value| value.text == text).or_else(loosely)
    }

    /// The level that `tokens` name: by label or as written, else by number or last path segment.
    pub(crate) fn find_value(&self, tokens: &[Token]) -> Result<Option<usize>> {
        let text = canonical(tokens);
        let (number, is_path) = (constant(tokens), last_segment(tokens).is_some());
        let same_number =
            |value: &Value| number.zip(value.number).is_some_and(|(a, b)| a.compare(b).is_eq());
        let tests: [&dyn Fn(&Value) -> bool; 3] = [
            &|value| value.text == text.strip_prefix("r#").unwrap_or(&text) || value.text == text,
            &|value| value.source == text,
            &|value| is_path && value.is_path(&text) || same_number(value),
        ];
        for test in tests {
            let mut found = (0..self.values.len()).filter(|&level| test(&self.values[level]));
            match (found.next(), found.next()) {
                (Some(a), Some(b)) => {
                    let (a, b) = (&self.values[a].text, &self.values[b].text);
                    return Err(error(
                        tokens,
                        format!("`{text}` is ambiguous: write `{a}` or `{b}`"),
                    ));
                }
                (Some(level), None) => return Ok(Some(level)),
                (None, _) => {}
            }
        }
        Ok(None)
    }

    pub(crate) fn value_named(&self, tokens: &[Token]) -> Result<usize> {
        self.find_value(tokens)?.ok_or_else(|| self.unknown_value(tokens))
    }

    pub(crate) fn unknown_value(&self, tokens: &[Token]) -> Error {
        let text = canonical(tokens);
        let by_segment = last_segment(tokens) == Some(&text);
        let names = self.values.iter().map(|value| match &value.last_segment {
            Some(segment) if by_segment && value.text == value.source => segment.as_str(),
            _ => value.text.as_str(),
        });
        error(
            tokens,
            format!("factor `{}` has no value `{text}`; {}", self.name, suggestion(&text, names)),
        )
    }
}
