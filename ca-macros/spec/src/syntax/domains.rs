//! `factors = { name: values, .. }`.

use std::collections::HashSet;

use ca_engine::internal::CollectVec;
use ca_engine::{MAX_FACTORS, MAX_LEVELS};
use proc_macro2::{Delimiter, Literal, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Error, Result};

use super::arguments::{delimited, positive};
use super::factor::{Domain, FactorSyntax, Name, Origin, ValueSyntax};
use super::source::{Numeric, Source, source};
use super::values::{self, List};
use crate::model::{Number, NumberType, Term};
use crate::tokens::errors::Errors;
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, literal, position_of, stream, transparent};

/// A range is a few characters and thousands of values. Without a limit on them all together, a
/// model would take gigabytes before it could be refused for its size.
pub(crate) const MAX_VALUES: usize = 1 << 16;

/// Collects `count` factors, and checks that their names are distinct and their sizes within the
/// limits. It stops reading once a limit is passed. An error about all the factors together is
/// reported at `span`.
pub(super) fn gather(
    all: impl Iterator<Item = Result<FactorSyntax>>,
    count: usize,
    span: Span,
) -> Result<Vec<FactorSyntax>> {
    if count > MAX_FACTORS {
        return Err(Error::new(span, ca_engine::Error::TooManyFactors(count)));
    }
    let (mut factors, mut names, mut errors) = (Vec::new(), HashSet::new(), Errors::default());
    let mut values = 0;
    for factor in all {
        let Some(factor) = errors.keep(factor) else {
            continue;
        };
        values += factor.values.len();
        if values > MAX_VALUES {
            let message = format!(
                "with this factor the test has {values} values in all, and the limit is {MAX_VALUES}; use fewer values"
            );
            errors.push(Error::new(factor.name.span, message));
            break;
        }
        if let Some(name) = factor.names().find(|&it| it != "_" && !names.insert(it.to_owned())) {
            errors.push(Error::new(factor.name.span, format!("factor `{name}` is given twice")));
        }
        factors.push(factor);
    }
    errors.check().map(|()| factors)
}

/// `name: values`.
pub(super) fn parse(item: &[Token]) -> Result<FactorSyntax> {
    if item[0].is("#") {
        return Err(error(
            &item[..item.len().min(2)],
            "an attribute goes on a value, as in `db: [Memory, #[cfg(unix)] Socket]`, and not on a factor",
        ));
    }
    let (head, tokens) =
        split::field(item).ok_or_else(|| error(item, "expected `name: values`"))?;
    let parts = match head.inside(Delimiter::Parenthesis) {
        Some(_) => part_names(head).ok_or_else(|| {
            head.error("expected the names of two or more parameters, as in `(a, b)`")
        })?,
        None => Vec::new(),
    };
    let name = Name { text: name_text(std::slice::from_ref(head)), span: head.span() };
    let tokens = transparent(tokens);
    let (domain, values) = domain(&name.text, tokens, parts.len())?;
    let factor = FactorSyntax { name, parts, domain, values, origin: Origin::Factors };
    values::check(&factor, tokens).map(|()| factor)
}

/// The text of a name, or of a pattern that stands for one.
pub(crate) fn name_text(tokens: &[Token]) -> String {
    canonical(tokens).replace("r#", "")
}

/// The names in `(a, b)`, if there are several and nothing else.
pub(super) fn part_names(tuple: &Token) -> Option<Vec<Name>> {
    let name = |item: &[Token]| match item {
        [word] => Some(Name { text: word.name()?.to_owned(), span: word.span() }),
        _ => None,
    };
    let items = split::commas(tuple.inside(Delimiter::Parenthesis)?, ListKind::Expressions).ok()?;
    items.into_iter().map(name).collect::<Option<Vec<_>>>().filter(|names| names.len() > 1)
}

/// Whether `tokens` have the shape of several values: a list, `bool`, a range, `enum` or `N of`.
pub(crate) fn is_domain(tokens: &[Token]) -> bool {
    let is_sign = |token: &Token| token.is_any(&["..", "..=", "of"]);
    match tokens {
        [] => false,
        [only] => only.is("bool") || only.inside(Delimiter::Bracket).is_some(),
        [first, rest @ ..] => first.is("enum") || rest[..rest.len() - 1].iter().any(is_sign),
    }
}

/// The values of the factor `name`, each of which has this many `parts` if they are taken apart.
pub(crate) fn domain(
    name: &str,
    tokens: &[Token],
    parts: usize,
) -> Result<(Domain, Vec<ValueSyntax>)> {
    let list = |tokens, shape, items| {
        List { items, parts, may_repeat: false }.parse(delimited(
            tokens,
            Delimiter::Bracket,
            shape,
        )?)
    };

    Ok(match tokens {
        [keyword] if keyword.is("bool") => (Domain::Expressions, booleans(keyword.span())),
        [keyword, path @ .., variants]
            if keyword.is("enum") && !path.is_empty() && variants.is_block() =>
        {
            enumeration(path, variants)?
        }
        _ if position_of(tokens, &["enum"]).is_some() => return Err(lacks_variants(tokens)),
        [keyword, types @ ..] if keyword.is("type") && !types.is_empty() => {
            (Domain::Types, list(types, "`type [A, B]`", ListKind::Types)?)
        }
        _ if tokens[0].inside(Delimiter::Bracket).is_some()
            && !tokens.get(1).is_some_and(|next| next.is(".")) =>
        {
            (Domain::Expressions, list(tokens, "a list", ListKind::Expressions)?)
        }
        _ => {
            let is_keyword = |&at: &usize| tokens[at].is("of") && tokens[at - 1].ends_operand();
            match ((1..tokens.len() - 1).find(is_keyword), position_of(tokens, &["..", "..="])) {
                (Some(at), _) => items(name, &tokens[..at], &tokens[at + 1..])?,
                (None, Some(dots)) => (Domain::Expressions, range(name, tokens, dots)?),
                (None, None) => {
                    return Err(error(
                        tokens,
                        format!(
                            "to take the values from `{0}`, give their number, as in `3 of {0}`; \
                     or write a list `[a, b]`, `bool`, a range of integer literals, `enum Name {{ A, B }}` or `type [A, B]`",
                            canonical(tokens)
                        ),
                    ));
                }
            }
        }
    })
}

pub(crate) fn booleans(span: Span) -> Vec<ValueSyntax> {
    let value =
        |tokens: TokenStream, text: &str| ValueSyntax::new(Source::implied(tokens, text.into()));
    vec![value(quote_spanned!(span=> false), "false"), value(quote_spanned!(span=> true), "true")]
}

/// `count of list`.
fn items(name: &str, count: &[Token], list: &[Token]) -> Result<(Domain, Vec<ValueSyntax>)> {
    let number = positive(
        count,
        "the number of items must be a literal from 1, since rows are chosen before the test is compiled",
    )?;
    if number > MAX_LEVELS {
        return Err(values::too_many(name, count, number as u128));
    }
    let whole = source(list);
    let is_loose = |token: &Token| match token {
        Token::Op(_, text) => !["::", ".", "!", "<", ">"].contains(&text.as_str()),
        other => other.is("as"),
    };
    let indexed = if transparent(list).iter().any(is_loose) {
        format!("({})", whole.text)
    } else {
        whole.text.clone()
    };
    let item =
        |at| ValueSyntax::new(Source::implied(TokenStream::new(), format!("{indexed}[{at}]")));
    Ok((Domain::Items(whole), (0..number).map(item).collect_vec()))
}

/// `enum path { variants }`.
fn enumeration(path: &[Token], variants: &Token) -> Result<(Domain, Vec<ValueSyntax>)> {
    let inner = variants.inside(Delimiter::Brace).unwrap_or_default();
    let mut items = split::commas(inner, ListKind::Expressions)?;
    let is_open = items.pop_if(|last| matches!(last, [dots] if dots.is(".."))).is_some();
    let values = values::distinct(items, false, |item| variant(path, item))?;
    Ok((if is_open { Domain::Expressions } else { Domain::WholeEnum }, values))
}

/// One item in the braces of `enum path { .. }`: `Name`, `Name(..)` or `Name { .. }`, and any label.
fn variant(path: &[Token], item: &[Token]) -> Result<ValueSyntax> {
    let (label, item) = match split::named(item, "=") {
        Some((label, rest)) => (label.name(), rest),
        None => (None, item),
    };
    let (name, data) = match transparent(item) {
        [name @ Token::Ident(..)] => (name, None),
        [name @ Token::Ident(..), data @ Token::Group(_, inner)] => {
            if inner.iter().any(|token| token.is("_"))
                || matches!(&inner[..], [dots] if dots.is(".."))
            {
                return Err(
                    data.error("give the variant's data, as in `Name(1)` or `Name { size: 1 }`")
                );
            }
            (name, Some(data))
        }
        _ => {
            return Err(error(
                item,
                "expected a variant, such as `Name`, `Name(1)` or `Name { size: 1 }`",
            ));
        }
    };
    let prefix = stream(path);
    let tokens = quote_spanned!(name.span()=> #prefix::#name #data);
    let text = match data {
        Some(_) => canonical(transparent(item)),
        None => name.name().unwrap_or_default().to_owned(),
    };
    let last_segment = if data.is_none() { Some(text.clone()) } else { None };
    let source = Source::implied(tokens, format!("{}::{text}", canonical(path)));
    let mut written = ValueSyntax::new(Source { last_segment, ..source });
    written.value.text = label.map_or(text, str::to_owned);
    Ok(written)
}

/// The error for `enum Name` or `3 of enum Name`.
fn lacks_variants(tokens: &[Token]) -> Error {
    let after_keyword = position_of(tokens, &["enum"]).map_or(0, |at| at + 1);
    let length =
        tokens[after_keyword..].iter().take_while(|it| !matches!(it, Token::Group(..))).count();
    let name = match &tokens[after_keyword..after_keyword + length] {
        [] => "Name".to_owned(),
        path => canonical(path),
    };
    error(
        tokens,
        format!(
            "a macro cannot see an enum's variants, so list them, as in `enum {name} {{ A, B, C }}`"
        ),
    )
}

fn range(name: &str, tokens: &[Token], dots: usize) -> Result<Vec<ValueSyntax>> {
    let bound = |side: &[Token]| match literal::number(side) {
        Some((Number::Int(number), suffix)) => Ok((number, suffix)),
        _ => Err(error(
            tokens,
            format!(
                "both ends of a range must be integer literals, at most {MAX_LEVELS} apart; or give the number of values, as in `3 of {}`",
                canonical(tokens)
            ),
        )),
    };
    let ((start, suffix), (end, other_suffix)) =
        (bound(&tokens[..dots])?, bound(&tokens[dots + 1..])?);
    let count = if end < start {
        0
    } else {
        end.abs_diff(start).saturating_add(tokens[dots].is("..=").into())
    };
    if count > MAX_LEVELS as u128 {
        return Err(values::too_many(name, tokens, count));
    }
    // The literals get the span of the `..`. With the span of either end, lints would read that
    // end's source text as theirs. With a span from the macro, one that overflows its type would
    // wrap without an error.
    let (suffix, span) = (suffix.max(other_suffix), tokens[dots].span());
    let ty = NumberType::named(&suffix, 64);
    let value = |offset| {
        let number = start + offset as i128;
        let literal = format!("{}{suffix}", number.unsigned_abs()).parse::<Literal>();
        let mut literal = literal.map_err(|_| error(tokens, "this is not an integer suffix"))?;
        literal.set_span(span);
        let tokens =
            if number < 0 { quote_spanned!(span=> -#literal) } else { literal.into_token_stream() };
        Ok(ValueSyntax::new(Source {
            arithmetic: Some(Numeric { term: Term::Number(Number::Int(number)), ty }).into(),
            is_constant: true,
            ..Source::implied(tokens, number.to_string())
        }))
    };
    (0..count).map(value).try_collect_vec()
}
