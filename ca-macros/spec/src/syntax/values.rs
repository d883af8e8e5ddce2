//! Lists of values, with their labels and attributes.

use std::collections::HashSet;

use ca_engine::MAX_LEVELS;
use ca_engine::internal::CollectVec;
use proc_macro2::Delimiter;
use syn::{Error, Result};

use super::factor::{FactorSyntax, ValueSyntax};
use super::source::source;
use crate::model::Number;
use crate::tokens::errors::Errors;
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, literal, stream, transparent};

/// How to read a list.
pub(crate) struct List {
    pub items: ListKind,
    /// The number of components of each value, or 0 if they are not taken apart.
    pub parts: usize,
    /// Whether a value may be written twice, as in rstest.
    pub may_repeat: bool,
}

impl List {
    pub fn parse(&self, tokens: &[Token]) -> Result<Vec<ValueSyntax>> {
        distinct(split::commas(tokens, self.items)?, self.may_repeat, |item| {
            let (label, tokens) =
                split::named(item, "=").map_or((None, item), |(label, rest)| (label.name(), rest));
            self.value(label, tokens)
        })
    }

    pub fn value(&self, label: Option<&str>, tokens: &[Token]) -> Result<ValueSyntax> {
        let mut written = ValueSyntax::new(source(tokens));
        if let Some(label) = label {
            label.clone_into(&mut written.value.text);
        }
        if let [tuple] = transparent(tokens)
            && let Some(inner) = tuple.inside(Delimiter::Parenthesis)
            && self.parts > 0
        {
            let parts = split::commas(inner, self.items)?;
            if parts.len() != self.parts {
                let message = format!(
                    "expected {} values here, one for each parameter, and found {}",
                    self.parts,
                    parts.len()
                );
                return Err(tuple.error(message));
            }
            written.parts = parts.into_iter().map(source).collect_vec();
        }
        Ok(written)
    }
}

/// Parses each item after its attributes. A repeat is refused, or else numbered.
pub(super) fn distinct(
    items: Vec<&[Token]>,
    may_repeat: bool,
    parse: impl Fn(&[Token]) -> Result<ValueSyntax>,
) -> Result<Vec<ValueSyntax>> {
    let (mut values, mut seen, mut errors) = (Vec::new(), HashSet::new(), Errors::default());
    for item in items {
        let (attributes, item) = split::attributes(item);
        let Some(written) = errors.keep(marked(attributes, item, &parse)) else {
            continue;
        };
        let identity = match literal::number(item) {
            Some((Number::Int(number), suffix)) => format!("{number}{suffix}"),
            _ => written.value.text.clone(),
        };
        if !may_repeat && !seen.insert(identity) {
            errors.push(error(item, format!("value `{}` is given twice", written.value.text)));
        }
        values.push(written);
    }
    number_repeats(&mut values);
    errors.check().map(|()| values)
}

/// Gives each repeat of a text a text of its own: `big`, then `big_2`.
pub(super) fn number_repeats(values: &mut [ValueSyntax]) {
    let mut taken = HashSet::new();
    for written in values {
        let mark = if written.has_label() { "_" } else { " #" };
        let (first, mut number) = (written.value.text.clone(), 1);
        while !taken.insert(written.value.text.clone()) {
            number += 1;
            written.value.text = format!("{first}{mark}{number}");
        }
    }
}

/// The value `item`, as its `attributes` mark it.
fn marked(
    attributes: &[Token],
    item: &[Token],
    parse: impl Fn(&[Token]) -> Result<ValueSyntax>,
) -> Result<ValueSyntax> {
    if item.is_empty() {
        return Err(error(attributes, "expected a value after this"));
    }
    let (mut written, mut predicates) = (parse(item)?, Vec::new());
    for attribute in attributes.chunks(2) {
        match transparent(attribute[1].inside(Delimiter::Bracket).unwrap_or_default()) {
            [word] if word.is("invalid") => written.value.invalid = true,
            [word, Token::Group(_, predicate)] if word.is("cfg") && !predicate.is_empty() => {
                predicates.push(canonical(predicate).trim_end_matches(',').to_owned());
                written.cfgs.extend(stream(attribute));
            }
            // Like any comment, it is no part of the model.
            [word, ..] if word.is("doc") => {}
            _ => {
                return Err(error(
                    attribute,
                    "a value can have only `#[invalid]` and `#[cfg(..)]`",
                ));
            }
        }
    }
    written.value.gate = match &predicates[..] {
        [] | [_] => predicates.pop(),
        _ => Some(format!("all({})", predicates.join(", "))),
    };
    Ok(written)
}

/// Refuses a factor whose values, written as `tokens`, cannot make a test.
pub(crate) fn check(factor: &FactorSyntax, tokens: &[Token]) -> Result<()> {
    let (name, values) = (&factor.name.text, &factor.values);
    let is_scalar = |ValueSyntax { source, .. }: &ValueSyntax| {
        let is_number = source.is_constant && !source.text.contains(char::is_uppercase);
        is_number || source.text.parse::<bool>().is_ok()
    };
    let problem = if values.len() > MAX_LEVELS {
        return Err(too_many(name, tokens, values.len() as u128));
    } else if values.is_empty() {
        "has no values, so the test would have no cases"
    } else if values.iter().all(|written| written.value.invalid) {
        "needs a value that is not `#[invalid]`"
    } else if !factor.parts.is_empty() && values.iter().any(is_scalar) {
        "needs tuples as its values"
    } else {
        return Ok(());
    };
    Err(error(tokens, format!("factor `{name}` {problem}")))
}

pub(super) fn too_many(name: &str, tokens: &[Token], count: u128) -> Error {
    let advice = "list the boundaries and one value of each kind";
    error(
        tokens,
        format!("factor `{name}` has {count} values, and the limit is {MAX_LEVELS}; {advice}"),
    )
}
