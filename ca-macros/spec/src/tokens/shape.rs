//! The outer shape of a value or a pattern, as far as its tokens show it.

use proc_macro2::Delimiter;
use syn::Lit;

use crate::tokens::split::{self, ListKind};
use crate::tokens::{Token, transparent, unparenthesised};

/// Types of the standard library whose `from` makes an owned copy of a string or a slice.
pub(crate) const OWNED_TYPES: [&str; 8] =
    ["String", "Vec", "Box", "Rc", "Arc", "Cow", "PathBuf", "OsString"];

/// A value or a pattern without the parentheses, references and binding modes around it.
pub(crate) fn plain(mut tokens: &[Token]) -> &[Token] {
    loop {
        tokens = match unparenthesised(tokens) {
            [first, rest @ ..] if first.is_any(&["&", "&&", "*", "mut", "ref"]) => rest,
            plain => return plain,
        };
    }
}

/// The components of a tuple, an array or the arguments of a call.
pub(crate) fn parts(tokens: &[Token]) -> Option<Vec<&[Token]>> {
    let [only] = tokens else { return None };
    let inner = only.inside(Delimiter::Parenthesis).or(only.inside(Delimiter::Bracket))?;
    // `[value; length]` does not list its components.
    if inner.iter().any(|token| token.is(";")) {
        return None;
    }
    split::commas(inner, ListKind::Expressions).ok()
}

/// Splits `path`, `path(..)` or `path { .. }` into the path and the group, which may be missing.
pub(crate) fn path_and_group(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let length = tokens.iter().take_while(|token| token.is("::") || token.name().is_some()).count();
    let (path, rest) = tokens.split_at(length);
    path.last()?.name()?;
    matches!(rest, [] | [Token::Group(..)]).then_some((path, rest))
}

/// The last segment of `Path`, `Path(..)` or `Path { .. }`, if it starts in upper case, and the group.
fn constructor(tokens: &[Token]) -> Option<(&str, &[Token])> {
    let (path, group) = path_and_group(tokens)?;
    Some((path.last()?.name().filter(|name| name.starts_with(char::is_uppercase))?, group))
}

/// The name of a variant or a struct. A name in capitals is a constant's, unless it has arguments,
/// or is as short as the last in `Level::L1`.
pub(crate) fn variant(tokens: &[Token]) -> Option<&str> {
    let (name, group) = constructor(tokens)?;
    let is_short = tokens.len() > 1 && name.chars().filter(|c| c.is_alphabetic()).count() == 1;
    (name.contains(char::is_lowercase) || !group.is_empty() || is_short).then_some(name)
}

/// What kind of literal `tokens` are, in words, if they are one.
pub(crate) fn literal_kind(tokens: &[Token]) -> Option<&'static str> {
    let literal = match transparent(tokens) {
        [word] if word.is_any(&["true", "false"]) => return Some("a `bool`"),
        [Token::Literal(literal)] => literal,
        [minus, Token::Literal(literal)] if minus.is("-") => literal,
        _ => return None,
    };
    Some(match Lit::new(literal.clone()) {
        Lit::Int(int) if int.suffix().starts_with('f') => "a float",
        Lit::Int(_) | Lit::Byte(_) => "an integer",
        Lit::Float(_) => "a float",
        Lit::Char(_) => "a `char`",
        Lit::Str(_) => "a string",
        Lit::ByteStr(_) => "a byte string",
        Lit::CStr(_) => "a C string",
        _ => return None,
    })
}
