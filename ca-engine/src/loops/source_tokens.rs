//! Splits source text, as `stringify!` gives it, into words and signs.

/// The signs of two characters that must not be taken for two signs.
const LONG_SIGNS: [&str; 4] = ["..", "::", "!=", "||"];

/// The tokens of `source`. A literal is one token, and a raw identifier loses its `r#`.
pub(super) fn tokens(source: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    let mut rest = source.trim_start();
    while let Some(first) = rest.chars().next() {
        if raw_string_length(rest).is_none() {
            rest = rest.strip_prefix("r#").unwrap_or(rest);
        }
        let length = match (literal_length(rest), word_length(rest)) {
            (Some(length), _) => length,
            // A lifetime or a label.
            (None, 0) if first == '\'' => 1 + word_length(&rest[1..]),
            (None, 0) if LONG_SIGNS.iter().any(|sign| rest.starts_with(sign)) => 2,
            (None, 0) => first.len_utf8().min(rest.len()),
            (None, length) => length,
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

/// The length of the identifier or number that `text` starts with, or 0.
fn word_length(text: &str) -> usize {
    text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len())
}

/// The length of the string or the character that `text` starts with, if it does.
fn literal_length(text: &str) -> Option<usize> {
    if let Some(length) = raw_string_length(text) {
        return Some(length);
    }
    let quoted = text.strip_prefix(['b', 'c']).unwrap_or(text);
    let is_character = quoted.starts_with("'\\")
        || quoted.starts_with('\'') && quoted.chars().nth(2) == Some('\'');
    let prefix = text.len() - quoted.len();
    (is_character || quoted.starts_with('"')).then(|| prefix + quoted_length(quoted))
}

/// The same for a literal such as `r#"text"#`.
fn raw_string_length(text: &str) -> Option<usize> {
    let after_prefix = text.strip_prefix(['b', 'c']).unwrap_or(text).strip_prefix('r')?;
    let after_hashes = after_prefix.trim_start_matches('#');
    let content = after_hashes.strip_prefix('"')?;
    let end = format!("\"{}", "#".repeat(after_prefix.len() - after_hashes.len()));
    let after = content.split_once(&end).map_or("", |(_, after)| after);
    Some(text.len() - after.len())
}

/// The length of `text`, which starts with a quote, up to the quote that closes it.
fn quoted_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while at < bytes.len() && bytes[at] != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    bytes.len().min(at + 1)
}
