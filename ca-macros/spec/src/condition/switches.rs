//! Conditions in a string, on things that are on or off and whose names need not be identifiers.

use ca_engine::internal::CollectVec;
use proc_macro2::{Span, TokenStream};

use super::{Parser, Types};
use crate::model::Expr;
use crate::syntax::domains::booleans;
use crate::syntax::{Domain, FactorSyntax, Name, Origin};
use crate::tokens::{Token, lex};

/// These mean what they do in the attribute. A switch of such a name is written in quotes.
const KEYWORDS: [&str; 6] = ["if", "else", "true", "false", "matches", "as"];

/// Parses a condition on switches, such as `tls-native && !std`. Each leaf has the position of one
/// of the `names`, whose level 0 is off and whose level 1 is on.
///
/// # Errors
///
/// With what is wrong, in words for people.
pub fn parse_switches(text: &str, names: &[&str]) -> Result<Expr, String> {
    let (masked, words) = mask_names(text, names)?;
    let stream: TokenStream = masked.parse().map_err(|_| "its brackets do not match")?;
    let mut tokens = lex(stream).map_err(|cause| cause.to_string())?;
    if tokens.is_empty() {
        return Err("expected a condition, such as `a && !b`".to_owned());
    }
    unmask(&mut tokens, &words);
    let factors = names.iter().map(|name| switch(name)).collect_vec();
    Parser::new(&factors, Types::UNKNOWN).condition(&tokens).map_err(|cause| cause.to_string())
}

/// The text with `_0`, `_1`, .. in place of names, so that Rust's lexer reads each as one word.
fn mask_names<'t>(mut text: &'t str, names: &[&str]) -> Result<(String, Vec<&'t str>), String> {
    let is_in_name =
        |c: char| c.is_alphanumeric() || "_-+./".contains(c) || !c.is_ascii() && !c.is_whitespace();
    let (mut masked, mut words) = (String::new(), Vec::new());
    let mut is_counting = false;
    while let Some(first) = text.chars().next() {
        let (word, length) = if first == '"' || first == '\'' {
            let (word, _) = text[1..].split_once(first).ok_or("a closing quote is missing")?;
            (Some(word), word.len() + 2)
        } else if is_in_name(first) {
            let word = &text[..text.find(|c| !is_in_name(c)).unwrap_or(text.len())];
            // In `a as u8 + b as u8 <= 1`, the type, the sign and the number are no names.
            is_counting |= word == "as";
            let is_arithmetic = is_counting
                && !names.contains(&word)
                && (masked.trim_end().ends_with("as") || !word.contains(char::is_alphabetic));
            let is_syntax = is_arithmetic || KEYWORDS.contains(&word) || word == "_";
            (if is_syntax { None } else { Some(word) }, word.len())
        } else {
            (None, first.len_utf8())
        };
        match word {
            Some(_) => masked += &format!(" _{} ", words.len()),
            None => masked += &text[..length],
        }
        words.extend(word);
        text = &text[length..];
    }
    Ok((masked, words))
}

fn unmask(tokens: &mut [Token], words: &[&str]) {
    for token in tokens {
        match token {
            Token::Group(_, inner) => unmask(inner, words),
            Token::Ident(_, text) => {
                let word =
                    text.strip_prefix('_').and_then(|at| words.get(at.parse::<usize>().ok()?));
                if let Some(word) = word {
                    *text = if KEYWORDS.contains(word) {
                        format!("r#{word}")
                    } else {
                        (*word).to_owned()
                    };
                }
            }
            Token::Literal(_) | Token::Op(..) => {}
        }
    }
}

fn switch(name: &str) -> FactorSyntax {
    FactorSyntax {
        name: Name { text: name.to_owned(), span: Span::call_site() },
        parts: Vec::new(),
        domain: Domain::Expressions,
        values: booleans(Span::call_site()),
        origin: Origin::Factors,
    }
}
