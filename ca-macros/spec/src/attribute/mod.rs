//! The attribute's arguments.

mod factor;
mod lookup;

use proc_macro2::{Delimiter, Span};
use syn::{Error, Result};

pub use self::factor::{Domain, Factor, Value};
pub(crate) use self::lookup::{factor_named, find_factor};
use crate::errors::Errors;
use crate::number::Number;
use crate::split::{self, Items};
use crate::suggestion;
use crate::token::{Token, error, transparent};

const ARGUMENTS: [&str; 8] =
    ["t", "factors", "forbid", "require", "include", "stronger", "case_name", "max_rows"];

/// The tokens after `name =`, for each argument that was given.
pub(crate) struct Arguments<'t>([Option<&'t [Token]>; ARGUMENTS.len()]);

impl<'t> Arguments<'t> {
    pub fn parse(tokens: &'t [Token]) -> Result<Self> {
        let mut given = [None; ARGUMENTS.len()];
        let mut errors = Errors::default();
        for item in split::commas(tokens, Items::Expressions)? {
            let Some((name, value)) = split::named(item, "=") else {
                errors.push(error(
                    item,
                    "expected `name = value`, such as `t = 2` or `factors = { .. }`",
                ));
                continue;
            };
            let text = name.name().unwrap_or_default();
            match ARGUMENTS.iter().position(|&known| known == text) {
                Some(at) if given[at].is_none() => given[at] = Some(transparent(value)),
                Some(_) => errors.push(name.error(format!("`{text}` is given twice"))),
                None => {
                    errors.push(name.error(format!(
                        "unknown argument `{text}`; {}",
                        suggestion(text, ARGUMENTS)
                    )))
                }
            }
        }
        errors.check().map(|()| Self(given))
    }

    pub fn get(&self, name: &str) -> Option<&'t [Token]> {
        self.0[ARGUMENTS.iter().position(|&known| known == name)?]
    }

    /// The items of `name = [..]`, or none if it was not given.
    pub fn list(&self, name: &str, items: Items) -> Result<Vec<&'t [Token]>> {
        let Some(tokens) = self.get(name) else {
            return Ok(Vec::new());
        };
        split::commas(delimited(tokens, Delimiter::Bracket, &format!("`{name} = [..]`"))?, items)
    }

    /// The factors, and the span of their list.
    pub fn factors(&self, call_site: Span) -> Result<(Vec<Factor>, Span)> {
        let tokens = self
            .get("factors")
            .ok_or_else(|| Error::new(call_site, "missing `factors = { name: values, .. }`"))?;
        let inner = delimited(tokens, Delimiter::Brace, "`factors = { name: values, .. }`")?;
        Ok((factor::parse_all(inner, tokens[0].span())?, tokens[0].span()))
    }
}

/// What is inside `tokens`, which must be one group.
pub(crate) fn delimited<'t>(
    tokens: &'t [Token],
    delimiter: Delimiter,
    shape: &str,
) -> Result<&'t [Token]> {
    match tokens {
        [first, rest @ ..] if first.inside(delimiter).is_some() && !rest.is_empty() => {
            Err(rest[0].error("expected a comma before this"))
        }
        _ => tokens
            .first()
            .and_then(|first| first.inside(delimiter))
            .ok_or_else(|| error(tokens, format!("expected {shape}"))),
    }
}

/// The `name: value` pairs of `{ .. }`.
pub(crate) fn fields<'t>(
    tokens: &'t [Token],
    shape: &str,
) -> Result<Vec<(&'t Token, &'t [Token])>> {
    // A value may be a type with commas of its own, so a field ends only where the next begins.
    let mut inner = delimited(tokens, Delimiter::Brace, shape)?;
    let mut fields: Vec<(&Token, &[Token])> = Vec::new();
    while !inner.is_empty() {
        let ends_field = |&at: &usize| {
            inner[at].is(",")
                && (at + 1 == inner.len() || split::named(&inner[at + 1..], ":").is_some())
        };
        let end = (0..inner.len()).find(ends_field).unwrap_or(inner.len());
        let (name, value) = split::named(&inner[..end], ":")
            .ok_or_else(|| error(&inner[..end.max(1)], format!("expected {shape}")))?;
        if fields.iter().any(|(earlier, _)| earlier.name() == name.name()) {
            return Err(name.error(format!("`{}` is given twice", name.name().unwrap_or_default())));
        }
        fields.push((name, transparent(value)));
        inner = inner.get(end + 1..).unwrap_or_default();
    }
    Ok(fields)
}

/// A whole number from 1, with huge ones taken as the largest.
pub(crate) fn positive(tokens: &[Token], message: &str) -> Result<usize> {
    match Number::parse(tokens) {
        Some((Number::Int(number @ 1..), _)) => Ok(usize::try_from(number).unwrap_or(usize::MAX)),
        _ => Err(error(tokens, message)),
    }
}

/// A number from 1, or `all`.
pub(crate) fn strength(tokens: &[Token]) -> Result<usize> {
    match tokens {
        [all] if all.is("all") => Ok(usize::MAX),
        _ => positive(tokens, "`t` must be a number from 1, or `all`"),
    }
}
