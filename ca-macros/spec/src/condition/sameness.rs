//! Whether Rust's `==` holds between two values, as far as their tokens can tell.
//!
//! It takes `PartialEq` to be what `derive` gives, and an expression to give the same value each time.

use ca_engine::internal::CollectVec;
use proc_macro2::Delimiter;
use syn::Lit;

use crate::model::NumberType;
use crate::syntax::source;
use crate::tokens::shape::{OWNED_TYPES, literal_kind, parts, path_and_group, plain, variant};
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, flattened, literal};

/// Methods that give an equal value of another type.
const CONVERSIONS: [&str; 5] = ["to_owned", "to_string", "to_vec", "as_bytes", "as_slice"];

/// `None` if only running the code could tell.
pub(crate) fn are_same(a: &[Token], b: &[Token]) -> Option<bool> {
    let (a, b) = (unconverted(a), unconverted(b));
    if a.is_empty() || b.is_empty() || flattened(a).any(|token| token.is("NAN")) {
        return None;
    }
    if canonical(a) == canonical(b) {
        return Some(true);
    }
    if let Some(are_same) = same_literals(a, b) {
        return Some(are_same);
    }
    if let (Some(a), Some(b)) = (parts(a), parts(b)) {
        return if a.len() == b.len() { all(a.into_iter().zip(b)) } else { Some(false) };
    }
    let ((a_path, a_group), (b_path, b_group)) = (path_and_group(a)?, path_and_group(b)?);
    let is_one_path =
        a_path.iter().rev().zip(b_path.iter().rev()).all(|(a, b)| a.name() == b.name());
    match (variant(a), variant(b)) {
        (Some(a), Some(b)) if a != b => Some(false),
        (Some(_), Some(_)) if is_one_path => same_arguments(a_group, b_group),
        _ if is_one_path && is_plain_constructor(a_path) && !a_group.is_empty() => {
            same_arguments(a_group, b_group)
        }
        _ => None,
    }
}

/// Whether the value is a literal, or is built of variants, tuples and literals.
pub(crate) fn is_spelt_out(tokens: &[Token]) -> bool {
    let tokens = unconverted(tokens);
    literal_kind(tokens).or(variant(tokens)).is_some() || parts(tokens).is_some()
}

/// Whether two literals, or two sums of them, are equal.
fn same_literals(a: &[Token], b: &[Token]) -> Option<bool> {
    let number = |tokens: &[Token]| source(tokens).evaluate(NumberType::Widest);
    if let (Some(a), Some(b)) = (number(a), number(b)) {
        return Some(a == b);
    }
    // The text of a string is its value already.
    let text = |tokens: &[Token]| match tokens {
        [Token::Literal(literal)] => match Lit::new(literal.clone()) {
            Lit::Char(char) => char.value().to_string(),
            _ => canonical(tokens),
        },
        _ => canonical(tokens),
    };
    (literal_kind(a)? == literal_kind(b)?).then(|| text(a) == text(b))
}

fn all<'t>(pairs: impl Iterator<Item = (&'t [Token], &'t [Token])>) -> Option<bool> {
    let results = pairs.map(|(a, b)| are_same(a, b)).collect_vec();
    if results.contains(&Some(false)) {
        Some(false)
    } else {
        results.into_iter().try_fold(true, |_, it| it)
    }
}

/// Compares the `(..)` or `{ .. }` after two paths. Both may be missing.
fn same_arguments(a: &[Token], b: &[Token]) -> Option<bool> {
    match (a, b) {
        ([], []) => Some(true),
        ([a], [b]) if a.is_block() => {
            let (a, b) = (fields(a)?, fields(b)?);
            let has_same_names = a.iter().map(|it| it.0).eq(b.iter().map(|it| it.0));
            has_same_names.then(|| all(a.iter().zip(&b).map(|(a, b)| (a.1, b.1))))?
        }
        _ => {
            let (a, b) = (parts(a)?, parts(b)?);
            (a.len() == b.len()).then(|| all(a.into_iter().zip(b)))?
        }
    }
}

/// The fields of a struct literal by name, if each is written as `name: value`.
fn fields(block: &Token) -> Option<Vec<(&str, &[Token])>> {
    let items = split::commas(block.inside(Delimiter::Brace)?, ListKind::Expressions).ok()?;
    let field = |item| split::field(item).and_then(|(name, value)| Some((name.name()?, value)));
    let mut fields = items.into_iter().map(field).collect::<Option<Vec<_>>>()?;
    fields.sort_by_key(|field| field.0);
    Some(fields)
}

/// Whether it is a function such as `Duration::from_secs`, which is known to give different values
/// for different arguments. Any other function may not, whatever its name.
fn is_plain_constructor(path: &[Token]) -> bool {
    const OF_DURATION: [&str; 4] = ["from_secs", "from_millis", "from_micros", "from_nanos"];
    matches!(path, [.., ty, _, name] if ty.is("Duration") && name.is_any(&OF_DURATION))
}

/// Whether it names a type of the standard library whose `from` loses nothing.
fn is_standard(ty: &Token) -> bool {
    ty.is_any(&OWNED_TYPES) || ty.name().is_some_and(|name| NumberType::named(name, 64).is_some())
}

/// The value without references, `vec!` and conversions such as `String::from(..)`.
fn unconverted(mut tokens: &[Token]) -> &[Token] {
    loop {
        tokens = match plain(tokens) {
            [name, bang, list] if name.is("vec") && bang.is("!") => {
                return std::slice::from_ref(list);
            }
            [value @ .., Token::Group(_, all)] if matches!(&all[..], [dots] if dots.is("..")) => {
                value
            }
            [value @ .., dot, method, Token::Group(_, arguments)]
                if dot.is(".") && arguments.is_empty() && method.is_any(&CONVERSIONS) =>
            {
                value
            }
            // What any other value is converted into may well lose some of it.
            [text @ Token::Literal(_), _, into, Token::Group(..)]
                if into.is("into") && literal::string(std::slice::from_ref(text)).is_some() =>
            {
                std::slice::from_ref(text)
            }
            [ty, _, from, Token::Group(_, value)] if from.is("from") && is_standard(ty) => value,
            plain => return plain,
        };
    }
}
