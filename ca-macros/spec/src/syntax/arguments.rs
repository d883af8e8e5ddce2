//! The attribute's arguments.

use ca_engine::internal::CollectVec;
use proc_macro2::{Delimiter, Ident, TokenStream};
use quote::quote_spanned;
use syn::Result;

use super::attribute::Attribute;
use super::helper::HelperPath;
use super::listed::{Owner, WrittenCondition};
use super::rstest;
use super::signature::Signature;
use crate::model::{ConditionList, Number};
use crate::tokens::errors::Errors;
use crate::tokens::split::{self, ListKind};
use crate::tokens::suggest::suggestion;
use crate::tokens::{Token, error, flattened, lex, literal, stream, transparent};

const ARGUMENTS: [&str; 13] = [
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
    "regressions",
    "uses",
];

/// Those that a helper takes.
const HELPER_ARGUMENTS: [&str; 3] = ["forbid", "require", "uses"];

/// The arguments that are not lists. Any other may be given several times, and its items add up.
const SINGLE: [&str; 4] = ["t", "case_name", "max_rows", "case_id"];

/// The name of each argument that was given, and the tokens after its `=`.
pub(crate) struct Arguments<'t>(Vec<(&'t str, &'t [Token])>);

/// What `factors = { .. }` holds.
pub(crate) struct DeclaredFactors<'t> {
    pub items: Vec<&'t [Token]>,
    /// The `..` at its end, which says that the body has picks.
    pub dots: Option<&'t [Token]>,
}

/// Whether `pick!` in the body declares a factor, given the attribute's arguments and the
/// function's signature, if that is known. It does not if the test has other factors and no `..`,
/// since `pick!` may then be the user's own macro.
pub fn takes_picks(signature: Option<&Signature>, arguments: TokenStream) -> bool {
    let tokens = lex(arguments).unwrap_or_default();
    let arguments = Arguments::lenient(&tokens);
    match arguments.get("factors") {
        Some(_) => arguments.factors().is_ok_and(|factors| factors.dots.is_some()),
        None => signature.is_none_or(|it| rstest::factors(it).is_empty()),
    }
}

/// The items of `uses`, given the arguments of either attribute.
///
/// # Errors
///
/// If one is not a path. Mistakes in other arguments are left for whoever reads those.
pub fn helper_paths(arguments: TokenStream) -> Result<Vec<HelperPath>> {
    let tokens = lex(arguments)?;
    Arguments::lenient(&tokens).helper_paths()
}

/// The arguments of `#[covering_picks]`.
pub(crate) struct HelperArguments {
    pub conditions: Vec<WrittenCondition>,
    pub paths: Vec<HelperPath>,
}

impl HelperArguments {
    pub fn read(arguments: TokenStream) -> Result<Self> {
        let (tokens, mut errors) = (lex(arguments)?, Errors::default());
        let arguments = Arguments::read(&tokens, &HELPER_ARGUMENTS, &mut errors);
        let mut conditions = arguments.conditions(&mut errors);
        for condition in &mut conditions {
            condition.owner = Owner::Helper;
        }
        let paths = errors.or_all(arguments.helper_paths())?;
        errors.check().map(|()| Self { conditions, paths })
    }
}

impl<'t> Arguments<'t> {
    pub fn parse(tokens: &'t [Token]) -> Result<Self> {
        let mut errors = Errors::default();
        let arguments = Self::read(tokens, &ARGUMENTS, &mut errors);
        errors.check().map(|()| arguments)
    }

    /// Those of either attribute that can be read.
    pub fn lenient(tokens: &'t [Token]) -> Self {
        Self::read(tokens, &ARGUMENTS, &mut Errors::default())
    }

    /// Those that can be read. A mistake in any other is added to `errors`.
    fn read(tokens: &'t [Token], known: &[&str], errors: &mut Errors) -> Self {
        let mut given = Self(Vec::new());
        for item in errors.keep(split::commas(tokens, ListKind::Expressions)).unwrap_or_default() {
            let Some((name, value)) = split::named(item, "=") else {
                errors.push(error(
                    item,
                    "expected `name = value`, such as `t = 2` or `factors = { .. }`",
                ));
                continue;
            };
            let text = name.name().unwrap_or_default();
            if !known.contains(&text) && ARGUMENTS.contains(&text) {
                errors.push(name.error(format!(
                    "a helper takes only `forbid`, `require` and `uses`; give `{text}` to the tests that use it"
                )));
            } else if !known.contains(&text) {
                let help = suggestion(text, known.iter().copied());
                errors.push(name.error(format!("unknown argument `{text}`; {help}")));
            } else if SINGLE.contains(&text) && given.get(text).is_some() {
                errors.push(name.error(format!("`{text}` is given twice")));
            } else {
                given.0.push((text, transparent(value)));
            }
        }
        given
    }

    /// The first value of this argument.
    pub fn get(&self, name: &str) -> Option<&'t [Token]> {
        self.all(name).first().copied()
    }

    fn all(&self, name: &str) -> Vec<&'t [Token]> {
        self.0.iter().filter(|(own, _)| *own == name).map(|&(_, value)| value).collect_vec()
    }

    /// The items of each `name = [..]`.
    pub fn list(&self, name: &str, kind: ListKind) -> Result<Vec<&'t [Token]>> {
        let mut items = Vec::new();
        for tokens in self.all(name) {
            let inner = delimited(tokens, Delimiter::Bracket, &format!("`{name} = [..]`"))?;
            items.extend(split::commas(inner, kind)?);
        }
        Ok(items)
    }

    /// The items of each `factors = { .. }`.
    pub fn factors(&self) -> Result<DeclaredFactors<'t>> {
        let mut factors = DeclaredFactors { items: Vec::new(), dots: None };
        for tokens in self.all("factors") {
            let inner = delimited(tokens, Delimiter::Brace, "`factors = { name: values, .. }`")?;
            let mut items = split::commas(inner, ListKind::Types)?;
            let dots = items.pop_if(|last| matches!(last, [dots] if dots.is("..")));
            factors.dots = factors.dots.or(dots);
            factors.items.extend(items);
        }
        Ok(factors)
    }

    /// The items of all the lists of conditions. Each mistake is added to `errors`.
    pub fn conditions(&self, errors: &mut Errors) -> Vec<WrittenCondition> {
        let mut conditions = Vec::new();
        for list in ConditionList::ALL {
            for item in
                errors.keep(self.list(list.name(), ListKind::Conditions)).unwrap_or_default()
            {
                conditions.extend(errors.keep(WrittenCondition::read(item, list)));
            }
        }
        conditions
    }

    /// The items of each `uses = [..]`.
    pub fn helper_paths(&self) -> Result<Vec<HelperPath>> {
        self.list("uses", ListKind::Types)?.into_iter().map(HelperPath::read).try_collect_vec()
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
        let factors = self.factors().map(|factors| factors.items).unwrap_or_default();
        let mut places = factors.into_iter().map(|item| &item[..1]).collect_vec();
        for name in ["include", "stronger", "case_name", "case_id"] {
            places.extend(self.all(name));
        }
        let conditions = self.conditions(&mut Errors::default());
        for condition in &conditions {
            places.push(&condition.tokens);
            places.extend(condition.example.as_deref());
        }
        let ident = |token: &Token| match token {
            Token::Ident(ident, _) => Some(ident.clone()),
            _ => None,
        };
        places.into_iter().flat_map(flattened).filter_map(ident).collect_vec()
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
