//! The attribute's arguments.

pub(crate) mod factors;
mod rows;
mod rstest;
pub(crate) mod values;

use ca_engine::light::CollectVec;
use proc_macro2::{Delimiter, Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::{Error, Result};

pub(crate) use self::factors::name_text;
pub(crate) use self::rows::{group, row};
use crate::errors::Errors;
use crate::model::Number;
use crate::picks::Body;
use crate::split::{self, ListKind};
use crate::syntax::{FactorSyntax, Input};
use crate::token::{Token, error, flattened, lex, stream, transparent};
use crate::{Attribute, Role, Signature, literal, suggestion};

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

/// All of a test's factors.
pub(crate) struct Factors {
    /// In the order written, with the picks last.
    pub list: Vec<FactorSyntax>,
    /// The body, if it has picks, with each cut down to `pick!(name)`.
    pub body: Option<Vec<Token>>,
    /// Where to report an error about all the factors together.
    pub span: Span,
}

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

/// Whether the function is named as rstest names a case: `case_1`, `case_2_label` or `size_1_64`.
fn is_named_by_rstest(signature: &Signature) -> bool {
    let name = signature.name.to_string();
    name.split('_').skip(1).any(|word| word.parse::<usize>().is_ok())
}

/// What to say of a test with no factors at all.
fn no_factors(signature: Option<&Signature>) -> &'static str {
    let has = |it: &Signature, is_it: fn(&Attribute) -> bool| it.attributes.iter().any(is_it);
    match signature {
        Some(it) if has(it, |attribute| attribute.ends_in("apply")) => {
            "`#[apply]` has not yet given this function its values; put `#[covering_test]` in the template, in place of `#[rstest]`"
        }
        Some(it)
            if it.parameters.is_empty()
                && has(it, |it| {
                    matches!(it.role(), Role::Test | Role::LeftTest | Role::Runner)
                })
                && is_named_by_rstest(it) =>
        {
            "`#[rstest]` has taken this function's values first; put `#[covering_test]` in its place, also if that is in a template for `#[apply]`"
        }
        Some(it) if it.parameters.is_empty() && !it.body.stream().is_empty() => {
            "this test has nothing to vary; write `pick!(a, b)` where a value is used, or give it parameters and `factors = { name: values, .. }`"
        }
        _ => "missing `factors = { name: values, .. }`",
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

    /// The factors, with those that the function declares.
    pub fn factors(&self, signature: Option<&Signature>, call_site: Span) -> Result<Factors> {
        let (mut items, span) = match self.get("factors") {
            Some(tokens) => {
                let shape = "`factors = { name: values, .. }`";
                let inner = delimited(tokens, Delimiter::Brace, shape)?;
                (split::commas(inner, ListKind::Types)?, tokens[0].span())
            }
            None => (Vec::new(), call_site),
        };
        let dots = items.pop_if(|last| matches!(last, [dots] if dots.is("..")));
        let others = signature.map(rstest::factors).unwrap_or_default();
        let count = items.len() + others.len();
        let is_undeclared = self.get("factors").is_none() && count == 0;
        let mut list =
            factors::gather(items.into_iter().map(factors::parse).chain(others), count, span)?;

        let mut body = None;
        if let Some(signature) = signature.filter(|_| dots.is_some() || is_undeclared) {
            let taken = Input::all(&list).map(|it| it.name().to_owned()).collect();
            let Body { tokens, picks } = Body::read(&signature.body, taken)?;
            body = (!picks.is_empty()).then_some(tokens);
            let count = list.len() + picks.len();
            list = factors::gather(list.into_iter().chain(picks).map(Ok), count, span)?;
        }
        match dots {
            Some(dots) if body.is_none() => Err(error(
                dots,
                "this `..` says that the body has picks, but it has none; remove it",
            )),
            _ if list.is_empty() && is_undeclared => Err(Error::new(span, no_factors(signature))),
            _ if list.is_empty() => Err(Error::new(span, "a test needs at least one factor")),
            _ => Ok(Factors { list, body, span }),
        }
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
