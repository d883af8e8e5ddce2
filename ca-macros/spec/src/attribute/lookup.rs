//! Finds the factors and values that conditions and rows name.

use syn::{Error, Result};

use super::factor::last_segment;
use super::{Factor, Value};
use crate::number::Number;
use crate::suggestion;
use crate::text::canonical;
use crate::token::{Token, error};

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
    /// The level that `tokens` name: by label or as written, else by number or last path segment.
    pub(crate) fn find_value(&self, tokens: &[Token]) -> Result<Option<usize>> {
        let text = canonical(tokens);
        let number = Number::parse(tokens).map(|(number, _)| number);
        let segment = last_segment(tokens);
        // `Gzip` may stand for `Codec::Gzip` and the reverse, but `Other::Gzip` may not.
        let same_path = |value: &Value| {
            let is_suffix = |long: &str, short: &str| {
                long.strip_suffix(short).is_some_and(|rest| rest.ends_with("::"))
            };
            segment.is_some()
                && value.last_segment.as_deref() == segment
                && (is_suffix(&value.source, &text) || is_suffix(&text, &value.source))
        };
        let same_number = |value: &Value| {
            number.zip(value.number.as_ref()).is_some_and(|(a, (b, _))| a.compare(*b).is_eq())
        };
        let tests: [&dyn Fn(&Value) -> bool; 3] = [
            &|value| value.text == text.strip_prefix("r#").unwrap_or(&text) || value.text == text,
            &|value| value.source == text,
            &|value| same_path(value) || same_number(value),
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
