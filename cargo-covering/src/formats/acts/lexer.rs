//! The tokens of constraints.

use std::collections::HashMap;
use std::fmt;

use super::parameters::Parameters;
use crate::formats::draft::{Draft, Line, LineMessage};
use crate::formats::text::{after_opening_quote, unpadded};

/// Each comes before the shorter ones that it starts with.
const SYMBOLS: [&str; 18] = [
    "=>", "==", "!=", "<=", ">=", "&&", "||", "=", "<", ">", "!", "+", "-", "*", "/", "%", "(", ")",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Symbol(&'a str),
    /// A name, a number, `true` or `false`.
    Word(&'a str),
    Quoted(&'a str),
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Symbol(text) | Self::Word(text) => write!(f, "`{text}`"),
            Self::Quoted(text) => write!(f, "`\"{text}\"`"),
        }
    }
}

fn is_in_word(c: char) -> bool {
    !c.is_ascii() && !c.is_whitespace() || c.is_ascii_alphanumeric() || "_.$".contains(c)
}

fn first_word(text: &str) -> &str {
    &text[..text.find(|c| !is_in_word(c)).unwrap_or(text.len())]
}

/// The declared names that would otherwise be several tokens, such as `log-level`.
pub struct LongNames {
    /// The names, by their first word in lower case. Each comes with whether that word is itself a
    /// parameter or a number, which makes the name ambiguous.
    by_first_word: HashMap<String, Vec<(String, bool)>>,
}

impl LongNames {
    /// Collects the names of parameters, and the values that are unambiguous without quotes.
    pub fn new(draft: &Draft, parameters: &Parameters) -> Self {
        let is_operand = |word: &str| parameters.has(word) || word.parse::<i64>().is_ok();
        let values =
            draft.file.model.cells().map(|(_, value)| value.text.as_str()).filter(|text| {
                text.starts_with(char::is_alphabetic)
                    && text.chars().all(|c| is_in_word(c) || "-/+".contains(c))
                    && !is_operand(first_word(text))
            });
        let mut by_first_word: HashMap<_, Vec<_>> = HashMap::new();
        for name in draft.file.names().into_iter().chain(values).filter(|it| first_word(it) != *it)
        {
            let first = first_word(name);
            let own = by_first_word.entry(first.to_ascii_lowercase()).or_default();
            own.push((name.to_owned(), is_operand(first)));
        }
        Self { by_first_word }
    }

    /// The longest name that `text` starts with.
    fn find(&self, text: &str) -> Option<&(String, bool)> {
        let starts_text = |(name, _): &&(String, bool)| {
            text.split_at_checked(name.len()).is_some_and(|(start, rest)| {
                start.eq_ignore_ascii_case(name) && !rest.starts_with(is_in_word)
            })
        };
        let candidates = self.by_first_word.get(&first_word(text).to_ascii_lowercase())?;
        candidates.iter().filter(starts_text).max_by_key(|(name, _)| name.len())
    }
}

/// Each token with its line.
pub fn tokens<'a>(
    draft: &mut Draft,
    names: &LongNames,
    lines: &[Line<'a>],
) -> Result<Vec<(usize, Token<'a>)>, LineMessage> {
    let mut tokens = Vec::new();
    for &(number, line) in lines {
        // Some tools give each constraint a label, as in `C1: a || b`.
        let labelled =
            line.split_once(':').filter(|(label, _)| label.trim().chars().all(is_in_word));
        let mut rest = unpadded(labelled.map_or(line, |(_, rest)| rest));
        while !rest.is_empty() {
            let (token, after) = match names.find(rest) {
                Some((name, is_ambiguous)) => {
                    if *is_ambiguous {
                        draft.warn(number, format!("`{name}` is read as one name; for arithmetic, put its first part in brackets"));
                    }
                    (Token::Word(&rest[..name.len()]), &rest[name.len()..])
                }
                None => token(rest).map_err(|cause| (number, cause))?,
            };
            tokens.push((number, token));
            rest = after.trim_start();
        }
    }
    Ok(tokens)
}

fn token(text: &str) -> Result<(Token<'_>, &str), String> {
    if text.starts_with("-- ") {
        return Err("a comment needs a line of its own".to_owned());
    }
    if let Some(symbol) = SYMBOLS.iter().find(|&&symbol| text.starts_with(symbol)) {
        return Ok((Token::Symbol(symbol), &text[symbol.len()..]));
    }
    if let Some((rest, close)) = after_opening_quote(text) {
        let (inner, rest) =
            rest.split_once(close).ok_or_else(|| format!("a closing `{close}` is missing"))?;
        return Ok((Token::Quoted(inner), rest));
    }
    match text.split_at(first_word(text).len()) {
        ("", _) => Err(format!("unexpected `{}` in a constraint", &text[..1])),
        (word, rest) => Ok((Token::Word(word), rest)),
    }
}
