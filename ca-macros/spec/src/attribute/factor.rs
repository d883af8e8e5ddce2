//! `factors = { name: values, .. }`.

use std::collections::HashSet;

use ca_engine::{MAX_FACTORS, MAX_LEVELS};
use proc_macro2::{Delimiter, Literal, Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Error, Result};

use super::delimited;
use crate::condition::constant;
use crate::errors::Errors;
use crate::number::Number;
use crate::split::{self, Items};
use crate::text::canonical;
use crate::token::{Token, error, stream, transparent, with_precedence};

const SHAPES: &str =
    "a list `[a, b]`, `bool`, a range of integer literals, `enum Name { A, B }` or `type [A, B]`";

/// A range is a few characters and thousands of values. Without a limit on them all together, a
/// model would take gigabytes before it could be refused for its size.
const MAX_VALUES: usize = 1 << 16;

/// One of a test's factors.
#[derive(Clone, Debug)]
pub struct Factor {
    /// Without `r#`.
    pub name: String,
    /// Where the name was written.
    pub span: Span,
    /// What kind of values it has.
    pub domain: Domain,
    /// At least one, with distinct texts.
    pub values: Vec<Value>,
}

/// What kind of values a factor has.
#[derive(Clone, Debug)]
pub enum Domain {
    /// Expressions.
    Expressions,
    /// All the variants of an enum, which the compiler must confirm.
    WholeEnum,
    /// Types, for a generic parameter.
    Types,
}

/// One value of a factor.
#[derive(Clone, Debug)]
pub struct Value {
    /// The expression or type, with its own spans.
    pub tokens: TokenStream,
    /// What stands for it in names, conditions and the lockfile: its label, or else its source.
    pub text: String,
    /// Whether it is marked `#[invalid]`.
    pub invalid: bool,
    /// The canonical text of `tokens`.
    pub(crate) source: String,
    /// The last segment, if `tokens` is a path.
    pub(crate) last_segment: Option<String>,
    /// Its value, if it is a literal number or arithmetic on such.
    pub(crate) number: Option<Number>,
}

impl Value {
    fn new(tokens: &[Token]) -> Self {
        let source = canonical(tokens);
        let (last_segment, number) = (last_segment(tokens).map(str::to_owned), constant(tokens));
        Self {
            tokens: with_precedence(tokens),
            text: source.clone(),
            invalid: false,
            source,
            last_segment,
            number,
        }
    }

    /// A value that the attribute implies but does not spell out.
    fn implied(tokens: TokenStream, text: String, number: Option<Number>) -> Self {
        Self { tokens, source: text.clone(), text, invalid: false, last_segment: None, number }
    }

    /// Whether it is the path `other` too. `Gzip` may stand for `Codec::Gzip` and the reverse, but
    /// `Other::Gzip` may not.
    pub(crate) fn is_path(&self, other: &str) -> bool {
        let is_suffix = |long: &str, short: &str| {
            long.strip_suffix(short).is_some_and(|rest| rest.ends_with("::"))
        };
        self.last_segment.is_some()
            && (is_suffix(&self.source, other) || is_suffix(other, &self.source))
    }
}

/// The last segment of a plain path.
pub(super) fn last_segment(tokens: &[Token]) -> Option<&str> {
    let tokens = transparent(tokens);
    let is_path = tokens.iter().all(|token| token.is("::") || token.name().is_some());
    tokens.last().filter(|_| is_path)?.name()
}

pub(super) fn parse_all(tokens: &[Token], span: Span) -> Result<Vec<Factor>> {
    let items = split::commas(tokens, Items::Types)?;
    if items.is_empty() {
        return Err(Error::new(span, "a test needs at least one factor"));
    }
    if items.len() > MAX_FACTORS {
        return Err(Error::new(span, ca_engine::Error::TooManyFactors(items.len())));
    }
    let (mut factors, mut names, mut errors) = (Vec::new(), HashSet::new(), Errors::default());
    let mut values = 0;
    for factor in items.into_iter().map(parse) {
        let Some(factor) = errors.keep(factor) else {
            continue;
        };
        values += factor.values.len();
        if values > MAX_VALUES {
            let message = format!(
                "with this factor the test has {values} values in all, and the limit is {MAX_VALUES}; use fewer values"
            );
            errors.push(Error::new(factor.span, message));
            break;
        }
        if !names.insert(factor.name.clone()) {
            errors
                .push(Error::new(factor.span, format!("factor `{}` is given twice", factor.name)));
        }
        factors.push(factor);
    }
    errors.check().map(|()| factors)
}

fn parse(item: &[Token]) -> Result<Factor> {
    if item[0].is("#") {
        return Err(attribute_error(item));
    }
    let (name, tokens) =
        split::named(item, ":").ok_or_else(|| error(item, "expected `name: values`"))?;
    let (span, name, tokens) =
        (name.span(), name.name().unwrap_or_default().to_owned(), transparent(tokens));
    let (domain, values) = match tokens {
        [keyword] if keyword.is("bool") => {
            let span = keyword.span();
            let value = |tokens: TokenStream, text: &str| Value::implied(tokens, text.into(), None);
            (
                Domain::Expressions,
                vec![
                    value(quote_spanned!(span=> false), "false"),
                    value(quote_spanned!(span=> true), "true"),
                ],
            )
        }
        [keyword, path @ .., variants] if keyword.is("enum") && !path.is_empty() => {
            enumeration(path, variants)?
        }
        [keyword, list @ ..] if keyword.is("type") && !list.is_empty() => (
            Domain::Types,
            values(delimited(list, Delimiter::Bracket, "`type [A, B]`")?, Items::Types)?,
        ),
        _ => match tokens.iter().position(|token| token.is("..") || token.is("..=")) {
            Some(at) if tokens[0].inside(Delimiter::Bracket).is_none() => {
                (Domain::Expressions, range(&name, tokens, at)?)
            }
            _ => (
                Domain::Expressions,
                values(delimited(tokens, Delimiter::Bracket, SHAPES)?, Items::Expressions)?,
            ),
        },
    };
    if values.is_empty() {
        return Err(error(
            tokens,
            format!("factor `{name}` has no values, so the test would have no cases"),
        ));
    }
    if values.len() > MAX_LEVELS {
        return Err(too_many_values(&name, tokens, values.len() as u128));
    }
    if values.iter().all(|value| value.invalid) {
        return Err(error(
            tokens,
            format!("factor `{name}` needs a value that is not `#[invalid]`"),
        ));
    }
    Ok(Factor { name, span, domain, values })
}

fn too_many_values(name: &str, tokens: &[Token], count: u128) -> Error {
    let advice = "list the boundaries and one value of each kind";
    error(
        tokens,
        format!("factor `{name}` has {count} values, and the limit is {MAX_LEVELS}; {advice}"),
    )
}

fn values(tokens: &[Token], items: Items) -> Result<Vec<Value>> {
    let value = |item: &[Token]| {
        let Some((label, tokens)) = split::named(item, "=") else {
            return Ok(Value::new(item));
        };
        Ok(Value { text: label.name().unwrap_or_default().to_owned(), ..Value::new(tokens) })
    };
    distinct(split::commas(tokens, items)?, value)
}

/// Parses each item after its `#[invalid]`, if any, and refuses repeats.
fn distinct(items: Vec<&[Token]>, parse: impl Fn(&[Token]) -> Result<Value>) -> Result<Vec<Value>> {
    let (mut values, mut seen, mut errors) = (Vec::new(), HashSet::new(), Errors::default());
    for item in items {
        let is_marked = matches!(item, [hash, list, _, ..] if hash.is("#")
            && matches!(list.inside(Delimiter::Bracket), Some([word]) if word.is("invalid")));
        let item = if is_marked { &item[2..] } else { item };
        let parsed = if item[0].is("#") { Err(attribute_error(item)) } else { parse(item) };
        let Some(value) = errors.keep(parsed) else {
            continue;
        };
        let identity = match Number::parse(item) {
            Some((Number::Int(number), suffix)) => format!("{number}{suffix}"),
            _ => value.text.clone(),
        };
        if !seen.insert(identity) {
            errors.push(error(item, format!("value `{}` is given twice", value.text)));
        }
        values.push(Value { invalid: is_marked, ..value });
    }
    errors.check().map(|()| values)
}

fn attribute_error(item: &[Token]) -> Error {
    let name = item.get(1).and_then(|list| list.inside(Delimiter::Bracket)?.first()?.name());
    let message = if matches!(name, Some("cfg" | "cfg_attr")) {
        "`#[cfg]` is not allowed inside the attribute, since one lock entry serves every configuration; \
         put each variant of the whole attribute in a `#[cfg_attr(..)]`"
    } else {
        "the only attribute allowed here is `#[invalid]`, before a value"
    };
    error(&item[..item.len().min(2)], message)
}

fn enumeration(path: &[Token], variants: &Token) -> Result<(Domain, Vec<Value>)> {
    let inner = delimited(
        std::slice::from_ref(variants),
        Delimiter::Brace,
        "the variants, as in `enum Name { A, B }`",
    )?;
    let mut items = split::commas(inner, Items::Expressions)?;
    let is_open = items.pop_if(|last| matches!(last, [dots] if dots.is(".."))).is_some();
    let prefix = stream(path);
    let variant = |item: &[Token]| match item {
        [variant @ Token::Ident(..)] => {
            let text = variant.name().unwrap_or_default().to_owned();
            let tokens = quote_spanned!(variant.span()=> #prefix::#variant);
            Ok(Value {
                source: format!("{}::{text}", canonical(path)),
                last_segment: Some(text.clone()),
                ..Value::implied(tokens, text, None)
            })
        }
        _ => Err(error(
            item,
            "expected the name of a unit variant; use a list `[..]` for variants with fields",
        )),
    };
    let values = distinct(items, variant)?;
    Ok((if is_open { Domain::Expressions } else { Domain::WholeEnum }, values))
}

fn range(name: &str, tokens: &[Token], dots: usize) -> Result<Vec<Value>> {
    let bound = |side: &[Token]| match Number::parse(side) {
        Some((Number::Int(number), suffix)) => Ok((number, suffix)),
        _ => Err(error(
            tokens,
            format!("both ends of a range must be integer literals, at most {MAX_LEVELS} apart"),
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
        return Err(too_many_values(name, tokens, count));
    }
    // Lints read a literal's source text, so these must not claim to be either end. They still need
    // the user's own span, or one that overflows its type would wrap without a word.
    let (suffix, span) = (suffix.max(other_suffix), tokens[dots].span());
    let value = |offset| {
        let number = start + offset as i128;
        let literal = format!("{}{suffix}", number.unsigned_abs()).parse::<Literal>();
        let mut literal = literal.map_err(|_| error(tokens, "this is not an integer suffix"))?;
        literal.set_span(span);
        let tokens =
            if number < 0 { quote_spanned!(span=> -#literal) } else { literal.into_token_stream() };
        Ok(Value::implied(tokens, number.to_string(), Some(Number::Int(number))))
    };
    (0..count).map(value).collect()
}
