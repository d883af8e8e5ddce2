//! The attribute's arguments.

use ca_engine::light::CollectVec;
use proc_macro2::{Delimiter, Ident, TokenStream};
use quote::quote_spanned;
use syn::Result;

use super::attribute::Attribute;
use super::rstest;
use super::signature::Signature;
use crate::model::Number;
use crate::tokens::errors::Errors;
use crate::tokens::split::{self, ListKind};
use crate::tokens::suggest::suggestion;
use crate::tokens::{Token, error, flattened, lex, literal, stream, transparent};

const ARGUMENTS: [&str; 11] = [
    "t",
    "factors",
    "forbid",
    "require",
    "include",
    "stronger",
    "case_name",
    "max_rows",
    "case_id",
    "each",
    "known_failures",
];

/// The tokens after `name =`, for each argument that was given.
pub(crate) struct Arguments<'t>([Option<&'t [Token]>; ARGUMENTS.len()]);

/// Whether `pick!` in the body declares a factor, given the attribute's arguments and the
/// function's signature, if that is known. It does not if the test has other factors and no `..`,
/// since `pick!` may then be the user's own macro.
pub fn takes_picks(signature: Option<&Signature>, arguments: TokenStream) -> bool {
    let tokens = lex(arguments).unwrap_or_default();
    let items = split::commas(&tokens, ListKind::Expressions).unwrap_or_default();
    let mut named = items.into_iter().filter_map(|item| split::named(item, "="));
    match named.find(|(name, _)| name.is("factors")) {
        Some((_, value)) => {
            let inner = transparent(value)[0].inside(Delimiter::Brace).unwrap_or_default();
            let items = split::commas(inner, ListKind::Types).unwrap_or_default();
            matches!(items.last(), Some([dots]) if dots.is(".."))
        }
        None => signature.is_none_or(|it| rstest::factors(it).is_empty()),
    }
}

impl<'t> Arguments<'t> {
    pub fn parse(tokens: &'t [Token]) -> Result<Self> {
        let mut given = [None; ARGUMENTS.len()];
        let mut errors = Errors::default();
        for item in split::commas(tokens, ListKind::Expressions)? {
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
    pub fn list(&self, name: &str, items: ListKind) -> Result<Vec<&'t [Token]>> {
        let Some(tokens) = self.get(name) else {
            return Ok(Vec::new());
        };
        split::commas(delimited(tokens, Delimiter::Bracket, &format!("`{name} = [..]`"))?, items)
    }

    /// The parameter that `name = ..` names, if it was given.
    pub fn parameter(&self, name: &str) -> Result<Option<Ident>> {
        match self.get(name) {
            None => Ok(None),
            Some([Token::Ident(ident, _)]) => Ok(Some(ident.clone())),
            Some(tokens) => Err(error(tokens, "expected the name of a parameter")),
        }
    }

    /// The items of `each = [..]`, as attributes.
    pub fn each(&self) -> Result<Vec<Attribute>> {
        let attribute = |item: &[Token]| {
            let inside = stream(item);
            let attribute = Attribute::new(quote_spanned!(item[0].span()=> #[#inside]));
            if attribute.path.is_empty() {
                return Err(error(
                    item,
                    "expected an attribute without `#[..]`, as in `each = [retry(3)]`",
                ));
            }
            Ok(attribute)
        };
        self.list("each", ListKind::Expressions)?.into_iter().map(attribute).try_collect_vec()
    }

    /// The identifiers that stand where a factor or a value is named.
    pub fn mentions(&self) -> Vec<Ident> {
        let list = self.get("factors").and_then(|tokens| tokens[0].inside(Delimiter::Brace));
        let items = split::commas(list.unwrap_or_default(), ListKind::Types).unwrap_or_default();
        let others =
            ARGUMENTS.into_iter().filter(|it| !["t", "factors", "max_rows", "each"].contains(it));
        let places = items
            .into_iter()
            .map(|item| &item[..1])
            .chain(others.filter_map(|name| self.get(name)));
        let ident = |token: &Token| match token {
            Token::Ident(ident, _) => Some(ident.clone()),
            _ => None,
        };
        places.flat_map(flattened).filter_map(ident).collect_vec()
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
            inner[at].is(",") && (at + 1 == inner.len() || split::field(&inner[at + 1..]).is_some())
        };
        let end = (0..inner.len()).find(ends_field).unwrap_or(inner.len());
        let (name, value) = split::field(&inner[..end])
            .ok_or_else(|| error(&inner[..end.max(1)], format!("expected {shape}")))?;
        if fields.iter().any(|(earlier, _)| name.name().is_some() && earlier.name() == name.name())
        {
            return Err(name.error(format!("`{}` is given twice", name.name().unwrap_or_default())));
        }
        fields.push((name, transparent(value)));
        inner = inner.get(end + 1..).unwrap_or_default();
    }
    Ok(fields)
}

/// A whole number from 1, with huge ones taken as the largest.
pub(crate) fn positive(tokens: &[Token], message: &str) -> Result<usize> {
    match literal::number(tokens) {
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
