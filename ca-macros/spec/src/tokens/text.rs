//! The canonical text of tokens, which is part of the lockfile's format.
//!
//! It depends on the tokens alone: not on spacing, comments, trailing commas, how a string is
//! escaped, or how any version of the compiler prints them. Changing a rule here would orphan
//! users' lock entries.

use std::fmt::Write;

use proc_macro2::{Delimiter, Literal};
use syn::Lit;

use crate::tokens::Token;

/// Operators that get a space on each side when they follow an operand.
const BINARY: [&str; 20] = [
    "&&", "||", "==", "!=", "<=", ">=", "<", ">", "+", "-", "*", "/", "%", "^", "&", "|", "=",
    "=>", "->", "@",
];

pub(crate) fn canonical(tokens: &[Token]) -> String {
    let mut printer = Printer::default();
    printer.tokens(tokens);
    printer.text
}

/// Canonical text for people to read. A character that cannot be seen, or that looks like a plain
/// space, is written as its escape, which means the same in a literal.
pub fn visible(text: &str) -> String {
    let mut shown = String::new();
    for c in text.chars() {
        let is_invisible = matches!(
            c,
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}'
        );
        if is_invisible || c.is_whitespace() && !c.is_ascii() {
            shown += &c.escape_unicode().to_string();
        } else {
            shown.push(c);
        }
    }
    shown
}

#[derive(Default)]
struct Printer {
    text: String,
    after_operand: bool,
    /// Whether the next token must be set apart.
    space: bool,
    /// The open generic lists.
    angles: usize,
    in_parameters: bool,
}

impl Printer {
    fn tokens(&mut self, tokens: &[Token]) {
        for (at, token) in tokens.iter().enumerate() {
            let previous = tokens[..at].last();
            match token {
                Token::Ident(_, name) => self.word(name, token.ends_operand()),
                Token::Literal(literal) => {
                    let text = literal_text(literal);
                    // A macro may pass `-1` as one token, where source text has two.
                    match text.strip_prefix('-') {
                        Some(magnitude) => {
                            self.operator("-", previous);
                            self.word(magnitude, true);
                        }
                        None => self.word(&text, true),
                    }
                }
                Token::Op(_, text)
                    if text == "," && tokens.get(at + 1).is_some_and(|next| next.is(">")) => {}
                Token::Op(_, text) => self.operator(text, previous),
                Token::Group(group, inner) => {
                    let is_call =
                        self.after_operand || previous.is_some_and(|previous| previous.is("!"));
                    self.group(group.delimiter(), inner, is_call);
                }
            }
        }
    }

    fn put(&mut self, text: &str, space_before: bool) {
        if (self.space || space_before) && !self.text.is_empty() {
            self.text.push(' ');
        }
        self.text.push_str(text);
        (self.space, self.after_operand) = (false, false);
    }

    fn word(&mut self, text: &str, is_operand: bool) {
        self.put(text, self.after_operand);
        (self.after_operand, self.space) = (is_operand, !is_operand);
    }

    fn operator(&mut self, text: &str, previous: Option<&Token>) {
        let after_type = previous
            .and_then(Token::name)
            .is_some_and(|name| name.starts_with(|c: char| c.is_ascii_uppercase()));
        let is_shift = matches!(text, "<" | ">") && self.space && self.text.ends_with(text);
        if is_shift {
            self.text.push_str(text);
        } else if text == "<" && (after_type || !self.after_operand) {
            self.angles += 1;
            self.put(text, false);
        } else if text == ">" && self.angles > 0 {
            self.angles -= 1;
            self.put(text, false);
            self.after_operand = true;
        } else if !self.after_operand && text == "||" || text == "|" && self.in_parameters {
            self.put(text, false);
            (self.in_parameters, self.space) = (false, true);
        } else if self.after_operand && BINARY.contains(&text) {
            self.put(text, true);
            self.space = true;
        } else {
            self.in_parameters |= text == "|";
            self.put(text, false);
            (self.space, self.after_operand) = (matches!(text, "," | ";" | ":"), text == "?");
        }
    }

    fn group(&mut self, delimiter: Delimiter, mut inner: &[Token], is_call: bool) {
        if let [items @ .., last] = inner
            && last.is(",")
        {
            let is_one_tuple = delimiter == Delimiter::Parenthesis
                && !is_call
                && !items.iter().any(|token| token.is(","));
            inner = if is_one_tuple { inner } else { items };
        }
        let (open, close) = match delimiter {
            Delimiter::None => return self.tokens(inner),
            Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Brace if inner.is_empty() => ("{", "}"),
            Delimiter::Brace => ("{ ", " }"),
        };
        self.put(open, delimiter == Delimiter::Brace && self.after_operand);
        self.text.push_str(&canonical(inner));
        self.text.push_str(close);
        self.after_operand = true;
    }
}

/// Strings by value, since rustfmt reindents and git converts the line ends inside them.
fn literal_text(literal: &Literal) -> String {
    let written = literal.to_string();
    if !written.contains('"') {
        return written;
    }
    let bytes = |prefix: &str, bytes: &[u8]| format!("{prefix}\"{}\"", bytes.escape_ascii());
    match Lit::new(literal.clone()) {
        Lit::Str(string) => quote(&string.value()) + string.suffix(),
        Lit::ByteStr(string) => bytes("b", &string.value()),
        Lit::CStr(string) => bytes("c", string.value().as_bytes()),
        _ => written,
    }
}

/// Not `{:?}`, whose escapes follow the compiler's Unicode tables.
fn quote(value: &str) -> String {
    let mut text = String::from('"');
    for c in value.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
            _ if c.is_control() => {
                write!(text, "{}", c.escape_unicode()).expect("strings accept writes")
            }
            _ => text.push(c),
        }
    }
    text + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(source: &str) -> String {
        canonical(&crate::tokens::lex(source.parse::<proc_macro2::TokenStream>().unwrap()).unwrap())
    }

    #[test]
    fn ordinary_rust_is_its_own_text() {
        for text in [
            "8 * 1024",
            "-1",
            "vec![7; 1 << 20]",
            "a == Raw && level > -1 || !b",
            "HashMap<K, Vec<u8>>",
            "Vec::<u8>::new()",
            "&mut [1, 2]",
            "&'static str",
            "|a, b| a | b",
            "|| 1",
            "(1,)",
            "Point { x: 1, y: 2 }",
            "if a { b } else { matches!(x, A | B) }",
            "x as u8 >> 1",
            r#""é \"\n\u{0}""#,
            "0..=3",
        ] {
            assert_eq!(of(text), text);
        }
    }

    #[test]
    fn formatting_leaves_no_trace() {
        for (a, b) in [
            ("f( 1 , /* one */ )", "f(1)"),
            ("vec![\n1,\n2,\n]", "vec![1,2]"),
            ("(1, 2,)", "(1,2)"),
            ("Map<K, Vec<V> ,>", "Map<K,Vec<V>>"),
            ("a<-1", "a < - 1"),
            ("& &x", "&&x"),
            ("| | 1", "|| 1"),
            ("\"a\\\n      b\"", "r\"ab\""),
        ] {
            assert_eq!(of(a), of(b));
        }
    }
}
