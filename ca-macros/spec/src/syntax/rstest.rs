//! Factors that the function declares in rstest's way: `#[values(..)]` and `#[case(..)]`.

use ca_engine::internal::CollectVec;
use proc_macro2::Delimiter;
use syn::{Error, Result};

use super::attribute::Attribute;
use super::domains::{name_text, part_names};
use super::factor::{Domain, FactorSyntax, Name, Origin, ValueSyntax};
use super::signature::Signature;
use super::values::{self, List};
use crate::tokens::errors::Errors;
use crate::tokens::split::{self, ListKind};
use crate::tokens::{Token, error};

/// The function's own factors, in the order of its parameters.
pub(super) fn factors(signature: &Signature) -> Vec<Result<FactorSyntax>> {
    let parameters = &signature.parameters;
    let filled =
        (0..parameters.len()).filter(|&at| parameters[at].marker("case").is_some()).collect_vec();
    let mut factors = Vec::new();
    for (at, parameter) in parameters.iter().enumerate() {
        factors.extend(parameter.marker("values").map(|list| from_values(signature, at, list)));
        if filled.first() == Some(&at) {
            factors.push(from_cases(signature, &filled));
        }
    }
    if let Some((row, _)) = signature.cases().first().filter(|_| filled.is_empty()) {
        let message =
            "no parameter takes these values; mark each that does, as in `#[case] len: usize`";
        factors.push(Err(Error::new_spanned(&row.tokens, message)));
    }
    factors
}

fn from_values(signature: &Signature, at: usize, list: &Attribute) -> Result<FactorSyntax> {
    let parts = match &signature.parameters[at].pattern[..] {
        [tuple] => part_names(tuple).unwrap_or_default(),
        _ => Vec::new(),
    };
    let group = arguments(list, "`#[values(a, b)]`")?;
    let inner = group.inside(Delimiter::Parenthesis).unwrap_or_default();
    let values =
        List { items: ListKind::Expressions, parts: parts.len(), may_repeat: true }.parse(inner)?;
    let name = name(signature, at);
    let factor = FactorSyntax {
        name,
        parts,
        domain: Domain::Expressions,
        values,
        origin: Origin::Values(at),
    };
    values::check(&factor, &[group]).map(|()| factor)
}

fn from_cases(signature: &Signature, filled: &[usize]) -> Result<FactorSyntax> {
    let mut parts = filled.iter().map(|&at| name(signature, at)).collect_vec();
    let span = parts[0].span;
    let name = match &parts[..] {
        [_] => parts.remove(0),
        _ => Name {
            text: format!("({})", parts.iter().map(|part| &*part.text).collect_vec().join(", ")),
            span,
        },
    };
    let (mut values, mut errors) = (Vec::new(), Errors::default());
    for (row, attributes) in signature.cases() {
        let value = errors.keep(case(row, filled.len()));
        values.extend(value.map(|value| ValueSyntax { attributes, ..value }));
    }
    errors.check()?;
    if values.is_empty() {
        return Err(Error::new(
            span,
            "this `#[case]` parameter has no values; add a `#[case(..)]` above the function for each",
        ));
    }
    values::number_repeats(&mut values);
    mark_invalid_cases(&mut values);
    Ok(FactorSyntax {
        name,
        parts,
        domain: Domain::Expressions,
        values,
        origin: Origin::Cases(filled.to_vec()),
    })
}

/// The value of one `#[case::label(..)]`, which must fill this many parameters.
fn case(row: &Attribute, parameters: usize) -> Result<ValueSyntax> {
    let tuple = [arguments(row, "`#[case(a, b)]`")?];
    let label = Some(row.path[1..].join("_").replace("r#", "")).filter(|label| !label.is_empty());
    let list = |parts| List { items: ListKind::Expressions, parts, may_repeat: true };
    if parameters > 1 {
        return list(parameters).value(label.as_deref(), &tuple);
    }
    match split::commas(
        tuple[0].inside(Delimiter::Parenthesis).unwrap_or_default(),
        ListKind::Expressions,
    )?[..]
    {
        [only] => list(0).value(label.as_deref(), only),
        _ => Err(error(&tuple, "expected one value here, for the one `#[case]` parameter")),
    }
}

/// Marks a `#[case]` as invalid if it is ignored or should panic, since such a case shows nothing
/// about the other values in its row. If all the cases are like that, the most useful ones stay
/// valid.
fn mark_invalid_cases(values: &mut [ValueSyntax]) {
    let worth = |written: &ValueSyntax| {
        let has = |name| written.attributes.iter().any(|attribute| attribute.is(name));
        (!has("ignore"), !has("should_panic"))
    };
    let best = values.iter().map(worth).max();
    for written in values {
        written.value.invalid = Some(worth(written)) < best;
    }
}

/// The parenthesised arguments of an attribute that must have this shape.
fn arguments(attribute: &Attribute, shape: &str) -> Result<Token> {
    match crate::tokens::lex(attribute.arguments.clone())?.as_slice() {
        [group] if group.inside(Delimiter::Parenthesis).is_some() => Ok(group.clone()),
        _ => Err(Error::new_spanned(&attribute.tokens, format!("expected {shape}"))),
    }
}

/// The name of the factor for a parameter. `_unused` is `unused`, as in `factors`.
fn name(signature: &Signature, at: usize) -> Name {
    let parameter = &signature.parameters[at];
    let is_free = |name: &&str| {
        name.starts_with(char::is_alphabetic)
            && signature.parameters.iter().all(|other| other.name() != Some(name))
    };
    let text = match parameter.name() {
        Some(name) => name.strip_prefix('_').filter(is_free).unwrap_or(name).to_owned(),
        None if matches!(&parameter.pattern[..], [word] if word.is("_")) => format!("_{at}"),
        None => name_text(&parameter.pattern),
    };
    Name { text, span: parameter.span() }
}
