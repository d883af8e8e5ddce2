//! The tokens of constraints.

use std::fmt;

use ca_spec::model::Number;

use crate::formats::draft::{Line, LineMessage};
use crate::formats::text::after_opening_quote;

const SYMBOLS: [&str; 12] = ["<>", "<=", ">=", "<", ">", "=", "(", ")", "{", "}", ",", ";"];

const KEYWORDS: [&str; 8] = ["IF", "THEN", "ELSE", "AND", "OR", "NOT", "IN", "LIKE"];

/// The most line breaks within one token, which is enough for each part of `IsNegative ( [ A ] )`.
const MAX_LINE_BREAKS: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// `[Name]`.
    Parameter(String),
    Text(String),
    Number(Number),
    /// `IsNegative(Name)`, or with `false` `IsPositive(Name)`. The name may be left out.
    IsInvalid(bool, String),
    /// A symbol, or a word in upper case.
    Word(String),
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parameter(name) => write!(f, "`[{name}]`"),
            Self::Text(text) => write!(f, "`\"{text}\"`"),
            Self::Number(number) => write!(f, "`{number}`"),
            Self::IsInvalid(true, name) => write!(f, "`IsNegative({name})`"),
            Self::IsInvalid(false, name) => write!(f, "`IsPositive({name})`"),
            Self::Word(word) => write!(f, "`{word}`"),
        }
    }
}

/// Each token with its line.
pub fn tokens<'a>(lines: &'a [Line<'a>]) -> Result<Vec<(usize, Token)>, LineMessage> {
    let mut tokens = Vec::new();
    let mut lines = lines.iter().filter(|(_, line)| !line.starts_with('#'));
    while let Some(&(mut number, mut rest)) = lines.next() {
        while !rest.is_empty() && !rest.starts_with('#') {
            let start = number;
            let (token, after) = token(rest).or_else(|message| {
                let (token, (last, after)) =
                    broken_token(rest, &mut lines).ok_or((start, message))?;
                number = last;
                Ok((token, after))
            })?;
            tokens.push((start, token));
            rest = after.trim_start();
        }
    }
    Ok(tokens)
}

/// A token that `start` begins and one of the next `lines` ends, and the rest of that line.
fn broken_token<'a>(
    start: &str,
    lines: &mut impl Iterator<Item = &'a Line<'a>>,
) -> Option<(Token, Line<'a>)> {
    let mut joined = start.to_owned();
    for &(number, line) in lines.take(MAX_LINE_BREAKS) {
        joined = format!("{joined} {line}");
        if let Ok((token, after)) = token(&joined) {
            // If it would span another constraint or term, its closing mark was more likely forgotten.
            let text = &joined[1..joined.len() - after.len()];
            let is_call = matches!(token, Token::IsInvalid(..));
            let is_closed = !text.contains(';') && (is_call || !text.contains(['[', '=']));
            return is_closed.then(|| (token, (number, &line[line.len() - after.len()..])));
        }
    }
    None
}

fn token(text: &str) -> Result<(Token, &str), String> {
    if let Some(symbol) = SYMBOLS.iter().find(|&&symbol| text.starts_with(symbol)) {
        return Ok((Token::Word((*symbol).to_owned()), &text[symbol.len()..]));
    }
    if let Some(rest) = text.strip_prefix('[') {
        return up_to(rest, ']').map(|(name, rest)| (Token::Parameter(name), rest));
    }
    if let Some((rest, end)) = after_opening_quote(text) {
        return up_to(rest, end).map(|(text, rest)| (Token::Text(text), rest));
    }
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '.' | '+' | '-');
    match text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len())) {
        ("", _) if text.starts_with(':') => {
            Err("unexpected `:`; parameters must come before the constraints".to_owned())
        }
        ("", _) if text.starts_with("!=") => Err("unexpected `!=`; write `<>`".to_owned()),
        ("", _) => {
            Err(format!("unexpected `{}` in a constraint", text.chars().next().unwrap_or_default()))
        }
        (word, _) => {
            let (word, rest) = text.split_at(first_word(word).len());
            match Number::parse(word) {
                Some(number) => Ok((Token::Number(number), rest)),
                None => keyword(word.to_uppercase(), rest),
            }
        }
    }
}

/// PICT needs no space before a keyword, so `1AND` and `NOTIN` are two words each.
fn first_word(mut word: &str) -> &str {
    let whole = word;
    let ends_with = |word: &str, keyword: &str| {
        let start = word.len().checked_sub(keyword.len()).filter(|&start| start > 0)?;
        word.get(start..)?.eq_ignore_ascii_case(keyword).then_some(start)
    };
    // At most two keywords can be attached, as in `1THENNOT`.
    for _ in 0..2 {
        word = &word[..KEYWORDS.iter().find_map(|it| ends_with(word, it)).unwrap_or(word.len())];
    }
    let is_known = Number::parse(word).is_some() || KEYWORDS.contains(&&*word.to_uppercase());
    if is_known { word } else { whole }
}

/// A word in upper case, with the argument that it takes from `rest` if it is a function.
fn keyword(word: String, rest: &str) -> Result<(Token, &str), String> {
    if word != "ISNEGATIVE" && word != "ISPOSITIVE" {
        return Ok((Token::Word(word), rest));
    }
    let argument = rest.trim_start().strip_prefix('(').map(str::trim_start);
    let argument = argument.ok_or("expected `(` and a parameter, as in `IsNegative(Size)`")?;
    // PICT takes the name bare, but people add the brackets that it has everywhere else.
    let (name, rest) = match argument.strip_prefix('[') {
        Some(bracketed) => {
            let (name, rest) = up_to(bracketed, ']')?;
            (name, rest.trim_start().strip_prefix(')').ok_or("a closing `)` is missing")?)
        }
        None => up_to(argument, ')')?,
    };
    Ok((Token::IsInvalid(word == "ISNEGATIVE", name), rest))
}

/// The text before `end`, and what follows. A backslash protects `end`, `"`, `]` or a backslash.
fn up_to(text: &str, end: char) -> Result<(String, &str), String> {
    let mut inner = String::new();
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match c {
            _ if c == end => return Ok((inner, chars.as_str())),
            '\\' if chars.as_str().starts_with([end, '"', ']', '\\']) => inner.extend(chars.next()),
            _ => inner.push(c),
        }
    }
    Err(format!("a closing `{end}` is missing"))
}
