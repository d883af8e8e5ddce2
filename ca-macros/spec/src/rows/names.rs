//! Case names: a row's values made readable, then a hash of the row.

use std::collections::HashMap;

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Level};

use crate::environment::PROBE_SUFFIX;
use crate::model::{ConditionList, NamedModel};
use crate::syntax::{Domain, FactorSyntax, WrittenCondition, WrittenTest};

/// The longest name. Snapshot files and test reports are named after cases.
const MAX_LENGTH: usize = 64;

/// The number of hex digits in a name's hash. The long hash is for names whose values had to be
/// shortened, where it may be all that tells thousands of rows apart.
const SHORT_HASH: usize = 6;
const LONG_HASH: usize = 10;

/// What the names of the cases for known failures and regressions start with.
const KNOWN_FAILURE: &str = "known_failure_";
const REGRESSION: &str = "regression_";

/// The longest word in a case's name, for a test with too many picks to name them all.
const MAX_WIDE_WORD: usize = 32;

/// Names the cases of one test.
pub(crate) struct Namer<'t> {
    pub test: &'t WrittenTest,
    pub named: &'t NamedModel,
}

impl Namer<'_> {
    /// A name for each of the distinct `rows`. It depends on that row's values alone, unless two
    /// rows' names collide, when both get the whole hash.
    pub fn case_names(&self, rows: &Array) -> Vec<String> {
        let mut names = rows.rows().map(|row| self.case_name("", row, None)).collect_vec();
        let mut uses = HashMap::new();
        names.iter().for_each(|name| *uses.entry(name.clone()).or_insert(0) += 1);
        for (name, row) in names.iter_mut().zip(rows.rows()).filter(|(name, _)| uses[*name] > 1) {
            *name = self.case_name("", row, Some(16));
        }
        names
    }

    /// The name of a case for one `row` alone.
    pub fn single(&self, row: &[Level]) -> String {
        self.case_name("", row, None)
    }

    /// The name of the case with this `row`, for a known failure or a regression.
    pub fn entry(&self, entry: &WrittenCondition, row: &[Level]) -> String {
        let prefix =
            if entry.list == ConditionList::Regressions { REGRESSION } else { KNOWN_FAILURE };
        match entry.label.as_ref().and_then(|label| label.name()) {
            Some(label) => format!("{prefix}{label}"),
            None => self.case_name(prefix, row, Some(LONG_HASH)),
        }
    }

    /// A word for each value that the name shows. There is at least one.
    fn words(&self, row: &[Level]) -> Vec<String> {
        let cells = self.named.present_cells(row).into_iter();
        let values = cells.map(|cell| (&self.test.factors[cell.factor()], cell.level()));
        let words: Vec<String> = if self.test.is_wide() {
            values
                .filter(|&(_, level)| level > 0)
                .map(|(it, level)| named_word(it, level))
                .collect_vec()
        } else {
            values.map(|(factor, level)| word(factor, level)).collect_vec()
        };
        if words.is_empty() { vec!["first_values".to_owned()] } else { words }
    }

    fn case_name(&self, prefix: &str, row: &[Level], digits: Option<usize>) -> String {
        let mut words = self.words(row);
        if words[0].starts_with(|c: char| c.is_ascii_digit()) {
            let first = self.named.present_cells(row)[0].factor();
            let name = snake_case(&self.named.factors[first].name);
            let is_identifier = name.starts_with(|c: char| c.is_ascii_lowercase());
            words.insert(0, if is_identifier { name } else { "case".to_owned() });
        }
        let length = |each: usize| words.iter().map(|word| word.len().min(each) + 1).sum::<usize>();
        let digits = digits.unwrap_or(if length(MAX_LENGTH) + SHORT_HASH <= MAX_LENGTH {
            SHORT_HASH
        } else {
            LONG_HASH
        });
        let room = MAX_LENGTH - digits;
        // Shorten the longest words first, down to `least` characters. If the name is still too
        // long, leave out the last words.
        let least = if self.test.is_wide() { MAX_WIDE_WORD } else { 3 };
        let fits = |&each: &usize| prefix.len() + length(each) <= room;
        let each = (least..=MAX_LENGTH).rev().find(fits).unwrap_or(least);
        let mut name = prefix.to_owned();
        for word in words.iter().map(|word| word[..word.len().min(each)].trim_end_matches('_')) {
            if name.len() + word.len() >= room {
                break;
            }
            name.extend([word, "_"]);
        }
        let texts = self.named.values(row).flat_map(|(factor, value)| [&*factor.name, &value.text]);
        name + &format!("{:016x}", hash(texts))[..digits]
    }
}

/// Whether a case could have this name.
pub fn is_case_name(name: &str) -> bool {
    let last_word = name.strip_suffix(PROBE_SUFFIX).unwrap_or(name).rsplit_once('_');
    let is_hash =
        |word: &str| word.len() >= SHORT_HASH && word.bytes().all(|it| it.is_ascii_hexdigit());
    last_word.is_some_and(|(_, word)| is_hash(word))
        || name.starts_with(KNOWN_FAILURE)
        || name.starts_with(REGRESSION)
}

/// FNV-1a over the texts, then a finaliser, since the high digits are the ones shown.
pub(crate) fn hash<'a>(texts: impl IntoIterator<Item = &'a str>) -> u64 {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for text in texts {
        for byte in text.bytes().chain([0xff]) {
            hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
    (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// A value with its factor's name, such as `width_40`, `tabs` or `no_tabs`.
fn named_word(factor: &FactorSyntax, level: usize) -> String {
    let (name, word) = (snake_case(&factor.name.text), word(factor, level));
    match word.as_str() {
        _ if matches!(factor.domain, Domain::Items(_)) => word,
        _ if !name.starts_with(|c: char| c.is_ascii_lowercase()) => format!("x{name}_{word}"),
        "true" => name,
        "false" => format!("no_{name}"),
        _ => format!("{name}_{word}"),
    }
}

fn word(factor: &FactorSyntax, level: usize) -> String {
    if let Domain::Items(_) = factor.domain {
        return format!("{}{level}", snake_case(&factor.name.text));
    }
    let written = &factor.values[level];
    let text = written
        .source
        .last_segment
        .as_ref()
        .filter(|_| !written.has_label())
        .unwrap_or(&written.value.text);
    let word = snake_case(text);
    match text.as_str() {
        "\"\"" | "b\"\"" | "[]" | "&[]" | "()" => "empty".to_owned(),
        _ if word.is_empty() => "x".to_owned(),
        _ if text.starts_with('-') => format!("neg_{word}"),
        _ => word,
    }
}

/// The ASCII letters and digits of `text` in lower case, with one `_` between words.
pub fn snake_case(text: &str) -> String {
    let mut snake = String::new();
    let mut previous = ' ';
    for c in text.chars() {
        let starts_word = !previous.is_ascii_alphanumeric()
            || previous.is_ascii_lowercase() && c.is_ascii_uppercase();
        if c.is_ascii_alphanumeric() {
            snake.extend((starts_word && !snake.is_empty()).then_some('_'));
            snake.push(c.to_ascii_lowercase());
        }
        previous = c;
    }
    snake
}
