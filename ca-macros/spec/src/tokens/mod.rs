//! Tokens with their operators joined and their depth bounded.
//!
//! Values are arbitrary Rust that only the compiler needs to understand, so they are never parsed.
//! That keeps `syn`'s full grammar out of every user's build, and bounds all recursion here.

pub(crate) mod errors;
pub(crate) mod literal;
pub(crate) mod shape;
pub(crate) mod split;
pub(crate) mod suggest;
pub(crate) mod text;

use std::fmt::Display;

use ca_engine::internal::CollectVec;
use proc_macro2::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, TokenStreamExt};
use syn::{Error, Result};

/// The deepest nesting of a condition.
pub(crate) const MAX_NESTING: usize = 128;

/// `<<` and `>>` are left as two tokens, since they may open or close two generic lists.
const OPERATORS: [&str; 11] = ["..=", "..", "::", "&&", "||", "==", "!=", "<=", ">=", "->", "=>"];

#[derive(Clone, Debug)]
pub(crate) enum Token {
    Ident(Ident, String),
    Literal(Literal),
    Op(Vec<Punct>, String),
    Group(Group, Vec<Token>),
}

impl Token {
    /// Whether this is the given identifier, keyword or operator.
    pub fn is(&self, text: &str) -> bool {
        matches!(self, Self::Ident(_, own) | Self::Op(_, own) if own == text)
    }

    /// Whether this is one of the given identifiers, keywords or operators.
    pub fn is_any(&self, texts: &[&str]) -> bool {
        matches!(self, Self::Ident(_, own) | Self::Op(_, own) if texts.contains(&own.as_str()))
    }

    /// Whether this is `{ .. }`.
    pub fn is_block(&self) -> bool {
        self.inside(Delimiter::Brace).is_some()
    }

    /// The identifier, without `r#`.
    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Ident(_, text) => Some(text.strip_prefix("r#").unwrap_or(text)),
            _ => None,
        }
    }

    pub fn inside(&self, delimiter: Delimiter) -> Option<&[Token]> {
        match self {
            Self::Group(group, inner) if group.delimiter() == delimiter => Some(inner),
            _ => None,
        }
    }

    /// Whether an operator after this token would be a binary one.
    pub fn ends_operand(&self) -> bool {
        const KEYWORDS: [&str; 10] =
            ["as", "async", "else", "if", "in", "match", "move", "mut", "return", "while"];
        match self {
            Self::Ident(_, text) => !KEYWORDS.contains(&text.as_str()),
            Self::Op(_, text) => text == "?",
            Self::Literal(_) | Self::Group(..) => true,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Ident(ident, _) => ident.span(),
            Self::Literal(literal) => literal.span(),
            Self::Op(puncts, _) => puncts[0].span(),
            Self::Group(group, _) => group.span(),
        }
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::new_spanned(self, message)
    }
}

impl ToTokens for Token {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Ident(ident, _) => tokens.append(ident.clone()),
            Self::Literal(literal) => tokens.append(literal.clone()),
            Self::Op(puncts, _) => tokens.append_all(puncts),
            Self::Group(group, _) => tokens.append(group.clone()),
        }
    }
}

/// The tokens as they were written.
pub(crate) fn stream(tokens: &[Token]) -> TokenStream {
    let mut stream = TokenStream::new();
    stream.append_all(tokens);
    stream
}

/// A value's tokens, to be compiled. The compiler ignores the invisible group around a
/// `macro_rules!` fragment once a macro has handled it, so `$sum * 2` gets real parentheses.
pub(crate) fn with_precedence(tokens: &[Token]) -> TokenStream {
    let binds = |token: &Token| match token {
        Token::Op(_, text) => ![",", "::"].contains(&text.as_str()),
        other => other.is("as"),
    };
    let takes_operand = |token: &Token| binds(token) && !token.is_any(&[";", ":", "=", "=>", "#"]);
    let is_call_or_index = |token: &Token| {
        token.inside(Delimiter::Parenthesis).or(token.inside(Delimiter::Bracket)).is_some()
    };
    let mut stream = TokenStream::new();
    for (at, token) in tokens.iter().enumerate() {
        let next = tokens.get(at + 1);
        let has_operator_beside = tokens[..at].last().is_some_and(takes_operand)
            || next.is_some_and(|next| takes_operand(next) || is_call_or_index(next));
        match token.inside(Delimiter::None) {
            // Parentheses may not be allowed around a lifetime, an item, or a path or type that
            // ends in `>`.
            Some(inner @ [first, .., last])
                if has_operator_beside
                    && inner.iter().any(binds)
                    && !(first.is_any(&["'", "fn"]) || last.is_any(&[";", ">"])) =>
            {
                let mut group = Group::new(Delimiter::Parenthesis, with_precedence(inner));
                group.set_span(token.span().resolved_at(Span::call_site()));
                stream.append(group);
            }
            Some(inner) => stream.append(Group::new(Delimiter::None, with_precedence(inner))),
            None => token.to_tokens(&mut stream),
        }
    }
    stream
}

/// A group like `original`, around other tokens.
pub(crate) fn regrouped(original: &Group, tokens: Vec<Token>) -> Token {
    let mut group = Group::new(original.delimiter(), with_precedence(&tokens));
    group.set_span(original.span());
    Token::Group(group, tokens)
}

/// An error that underlines all of `tokens`.
pub(crate) fn error(tokens: &[Token], message: impl Display) -> Error {
    Error::new_spanned(stream(tokens), message)
}

/// Looks through the invisible group that `macro_rules!` puts around a fragment.
pub(crate) fn transparent(mut tokens: &[Token]) -> &[Token] {
    while let [only] = tokens
        && let Some(inner) = only.inside(Delimiter::None)
    {
        tokens = inner;
    }
    tokens
}

/// The inside of parentheses, or of a `macro_rules!` fragment, which groups in the same way.
pub(crate) fn parenthesised(token: &Token) -> Option<&[Token]> {
    token.inside(Delimiter::Parenthesis).or(token.inside(Delimiter::None))
}

/// Looks through parentheses that only group, and stops at a tuple's.
pub(crate) fn unparenthesised(mut tokens: &[Token]) -> &[Token] {
    while let [only] = tokens
        && let Some(inner @ [_, ..]) = parenthesised(only)
        && !inner.iter().any(|token| token.is(","))
    {
        tokens = inner;
    }
    tokens
}

/// Every token, with those inside groups, in no particular order.
pub(crate) fn flattened(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let mut waiting = tokens.iter().collect_vec();
    std::iter::from_fn(move || {
        let token = waiting.pop()?;
        if let Token::Group(_, inner) = token {
            waiting.extend(inner);
        }
        Some(token)
    })
}

pub(crate) fn too_deep(span: Span) -> Error {
    Error::new(
        span,
        format!("nested more than {MAX_NESTING} levels deep; split this into simpler parts"),
    )
}

pub(crate) fn lex(trees: impl IntoIterator<Item = TokenTree>) -> Result<Vec<Token>> {
    // The list that holds a condition is one level itself, and `factors = { x: [..] }` two.
    lex_within(trees.into_iter().collect_vec(), MAX_NESTING + 2)
}

/// The tokens of `text`, unless it is empty or is not Rust.
pub(crate) fn lex_text(text: &str) -> Option<Vec<Token>> {
    lex(text.parse::<TokenStream>().ok()?).ok().filter(|tokens| !tokens.is_empty())
}

/// The position of the first of these operators or keywords, outside any group.
pub(crate) fn position_of(tokens: &[Token], texts: &[&str]) -> Option<usize> {
    tokens.iter().position(|token| token.is_any(texts))
}

fn lex_within(trees: Vec<TokenTree>, depth: usize) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while at < trees.len() {
        match &trees[at] {
            TokenTree::Ident(ident) => tokens.push(Token::Ident(ident.clone(), ident.to_string())),
            TokenTree::Literal(literal) => tokens.push(Token::Literal(literal.clone())),
            TokenTree::Group(group) => {
                let depth = depth.checked_sub(1).ok_or_else(|| too_deep(group.span_open()))?;
                let mut inner = lex_within(group.stream().into_iter().collect_vec(), depth)?;
                // A fragment's attributes are a value's, and must be seen.
                let needs_no_group = inner.len() <= 1 || inner[0].is("#");
                if group.delimiter() == Delimiter::None && needs_no_group {
                    // The compiler keeps the comma that follows such a fragment inside it.
                    if inner.len() > 1 {
                        inner.pop_if(|last| last.is(","));
                    }
                    tokens.extend(inner);
                } else {
                    tokens.push(Token::Group(group.clone(), inner));
                }
            }
            // The compiler passes `$crate` as one identifier, which no other program can make.
            TokenTree::Punct(dollar)
                if dollar.as_char() == '$'
                    && matches!(trees.get(at + 1), Some(TokenTree::Ident(word)) if word == "crate") =>
            {
                at += 1;
                tokens.push(Token::Ident(Ident::new("crate", dollar.span()), "$crate".to_owned()));
            }
            TokenTree::Punct(_) => {
                let operator = operator(&trees[at..]);
                at += operator.len() - 1;
                let text = operator.iter().map(Punct::as_char).collect();
                tokens.push(Token::Op(operator, text));
            }
        }
        at += 1;
    }
    Ok(tokens)
}

/// The longest operator at the start of `trees`.
fn operator(trees: &[TokenTree]) -> Vec<Punct> {
    let mut puncts = Vec::new();
    for tree in trees.iter().take(3) {
        let TokenTree::Punct(punct) = tree else { break };
        puncts.push(punct.clone());
        if punct.spacing() == Spacing::Alone {
            break;
        }
    }
    let text: String = puncts.iter().map(Punct::as_char).collect();
    // In `Vec<u8>==T` the `>` closes the list.
    let known = OPERATORS.iter().find(|&&operator| text.starts_with(operator) && text != ">==");
    puncts.truncate(known.map_or(1, |operator| operator.len()));
    puncts
}
