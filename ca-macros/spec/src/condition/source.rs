//! What can be told of a value from its tokens alone.

use proc_macro2::Delimiter;

use super::{OperandKind, Parser, Types};
use crate::literal;
use crate::model::{NumberType, Operator};
use crate::syntax::{Numeric, Source};
use crate::text::canonical;
use crate::token::{Token, transparent, with_precedence};

/// Reads an expression or a type, which is not empty.
pub(crate) fn source(tokens: &[Token]) -> Source {
    let is_constant = is_constant(tokens);
    Source {
        tokens: with_precedence(tokens),
        text: canonical(tokens),
        last_segment: last_segment(tokens).map(str::to_owned),
        is_string: literal::string(tokens).is_some(),
        number: is_constant.then(|| number(tokens)).flatten(),
        is_constant,
    }
}

fn number(tokens: &[Token]) -> Option<Numeric> {
    match *Parser::new(&[], Types::UNKNOWN).whole(tokens).ok()?.kind {
        OperandKind::Number(number) => Some(number),
        OperandKind::Condition(_) | OperandKind::Input(_) => None,
    }
}

/// The last segment of a plain path.
fn last_segment(tokens: &[Token]) -> Option<&str> {
    let tokens = transparent(tokens);
    let is_path = tokens.iter().all(|token| token.is("::") || token.name().is_some());
    tokens.last().filter(|_| is_path)?.name()
}

/// Whether it is a path that ends in capitals, as constants do.
pub(super) fn is_constant_path(tokens: &[Token]) -> bool {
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
