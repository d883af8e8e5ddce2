//! What can be told of a value from its tokens alone.

use std::cell::OnceCell;

use proc_macro2::{Delimiter, TokenStream};

use crate::model::{NumberType, Operator, Term};
use crate::tokens::text::canonical;
use crate::tokens::{Token, lex, literal, transparent, with_precedence};

/// An expression or a type.
#[derive(Clone, Debug)]
pub struct Source {
    /// With their own spans.
    pub tokens: TokenStream,
    /// The canonical text of `tokens`.
    pub text: String,
    /// The last segment, if it is a path.
    pub last_segment: Option<String>,
    /// Whether it is a string literal.
    pub is_string: bool,
    /// Its arithmetic, if it has only literal numbers. It is parsed when a condition first needs it.
    pub(crate) arithmetic: OnceCell<Option<Numeric>>,
    /// Whether it has only numbers, constants and operators, so that the compiler can evaluate it.
    pub(crate) is_constant: bool,
}

/// A term, and its type if that does not depend on where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Numeric {
    pub term: Term,
    pub ty: Option<NumberType>,
}

impl Source {
    /// A source of which only the tokens and the text are known, such as a value that `bool` or a
    /// range stands for.
    pub(crate) fn implied(tokens: TokenStream, text: String) -> Self {
        Self {
            tokens,
            text,
            last_segment: None,
            is_string: false,
            arithmetic: OnceCell::new(),
            is_constant: false,
        }
    }

    /// Its tokens, lexed again.
    pub(crate) fn lexed(&self) -> Vec<Token> {
        lex(self.tokens.clone()).unwrap_or_default()
    }

    /// Whether it is the path `other` too. `Gzip` may stand for `Codec::Gzip` and the reverse, but
    /// `Other::Gzip` may not.
    pub(crate) fn is_path(&self, other: &str) -> bool {
        let is_suffix = |long: &str, short: &str| {
            long.strip_suffix(short).is_some_and(|rest| rest.ends_with("::"))
        };
        self.last_segment.is_some()
            && (is_suffix(&self.text, other) || is_suffix(other, &self.text))
    }
}

/// Reads an expression or a type, which is not empty.
pub(crate) fn source(tokens: &[Token]) -> Source {
    Source {
        tokens: with_precedence(tokens),
        text: canonical(tokens),
        last_segment: last_segment(tokens).map(str::to_owned),
        is_string: literal::string(tokens).is_some(),
        arithmetic: OnceCell::new(),
        is_constant: is_constant(tokens),
    }
}

/// The last segment of a plain path.
fn last_segment(tokens: &[Token]) -> Option<&str> {
    let tokens = transparent(tokens);
    let is_path = tokens.iter().all(|token| token.is("::") || token.name().is_some());
    tokens.last().filter(|_| is_path)?.name()
}

/// Whether it is a path that ends in capitals, as constants do.
pub(crate) fn is_constant_path(tokens: &[Token]) -> bool {
    last_segment(tokens)
        .is_some_and(|name| name.contains(char::is_uppercase) && !name.contains(char::is_lowercase))
}

/// Whether it has only literals, constants, casts and arithmetic.
fn is_constant(tokens: &[Token]) -> bool {
    if let [open, _, close, path @ ..] = tokens
        && open.is("<")
        && close.is(">")
    {
        return is_constant_path(path);
    }
    (0..tokens.len()).all(|at| {
        let (token, previous, next) = (&tokens[at], tokens[..at].last(), tokens.get(at + 1));
        let after_operand = previous.is_some_and(Token::ends_operand);
        match token {
            Token::Literal(_) => literal::string(&tokens[at..=at]).is_none(),

            Token::Group(group, inner) => {
                !after_operand
                    && group.delimiter() != Delimiter::Bracket
                    && !inner.is_empty()
                    && is_constant(inner)
            }
            Token::Op(_, text) if ["-", "!", "::"].contains(&text.as_str()) => true,
            Token::Op(_, text) => {
                (after_operand || previous.is_some_and(|previous| previous.is(text)))
                    && Operator::ALL.iter().any(|operator| operator.symbol()[..1] == *text)
            }
            Token::Ident(_, name) => {
                name == "as"
                    || next.is_some_and(|next| next.is("::"))
                    || previous.is_some_and(|previous| previous.is("as"))
                        && NumberType::named(name, 64).is_some()
                    || is_constant_path(std::slice::from_ref(token))
                        && !next.is_some_and(|next| next.is("!"))
            }
        }
    })
}
