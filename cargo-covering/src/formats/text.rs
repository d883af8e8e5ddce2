//! Text as people write it: the same name in several spellings, and lists too long to read.

use ca_spec::model::Factor;
use ca_spec::suggestion;
use unicode_normalization::UnicodeNormalization;

/// A list in a message is cut short after this many items.
pub const LISTED: usize = 10;

/// Whether upper and lower case are different letters.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum LetterCase {
    #[default]
    Ignored,
    Sensitive,
}

impl LetterCase {
    /// What names are matched by: the text without regard to how its accents are encoded, to
    /// full-width forms, or to the kind and amount of space.
    pub fn fold(self, text: &str) -> String {
        let is_visible = |c: &char| !matches!(c, '\u{feff}' | '\u{200b}');
        let letters: String = text.nfkc().filter(is_visible).collect();
        single_spaced(&match self {
            // Down, up and down again brings `ẞ`, `ß` and `SS` together.
            Self::Ignored => letters.to_lowercase().to_uppercase().to_lowercase(),
            Self::Sensitive => letters,
        })
    }

    /// What constraints compare text by. Unlike [`fold`](Self::fold), it keeps `m²` apart from `m2`.
    /// As in PICT, it is in upper case, which puts `_` and `[` after the letters.
    pub fn comparable(self, text: &str) -> String {
        match self {
            Self::Ignored => {
                // `ß` stays one letter, for `?` in a pattern.
                let upper = |c: char| {
                    let mut upper = c.to_uppercase();
                    if upper.len() == 1 { upper.next().unwrap_or(c) } else { c }
                };
                single_spaced(&String::from_iter(
                    text.nfc().flat_map(char::to_lowercase).map(upper),
                ))
            }
            Self::Sensitive => text.nfc().collect(),
        }
    }
}

fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether the line opens or closes a block of code in Markdown.
pub fn is_fence(line: &str) -> bool {
    let line = line.trim();
    let language = line.strip_prefix("```").map(|rest| rest.trim_start_matches('`').trim_start());
    line == "~~~" || language.is_some_and(|word| word.chars().all(|c| c.is_ascii_alphanumeric()))
}

/// A line without the empty cells that a spreadsheet pads it with.
pub fn unpadded(line: &str) -> &str {
    line.trim_end_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';')).trim_start()
}

/// Such as `a, b, c, and 7 more`.
pub fn abridged(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = (items.len() > LISTED).then(|| format!("and {} more", items.len() - LISTED));
    items.take(LISTED).chain(more).collect::<Vec<_>>().join(", ")
}

/// The message for a `text` that is none of the factor's values.
pub fn no_such_value(factor: &Factor, text: &str) -> String {
    let help = suggestion(text, factor.values.iter().map(|value| value.text.as_str()));
    format!("`{}` has no value `{text}`; {help}", factor.name)
}

/// If `text` starts with a double quote, what follows that and the quote that would close it. Word
/// processors turn `"` into `“` and `”`.
pub fn after_opening_quote(text: &str) -> Option<(&str, char)> {
    [('"', '"'), ('“', '”')]
        .into_iter()
        .find_map(|(open, close)| Some((text.strip_prefix(open)?, close)))
}
