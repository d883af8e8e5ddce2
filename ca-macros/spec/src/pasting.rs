//! What the tool needs in order to print lists of conditions that can be pasted into an attribute.

use std::fmt;

use ca_engine::{Cell, Level};
use proc_macro2::Span;
use syn::{Error, Result};

use crate::condition::{Parser, Types};
use crate::lockfile::Key;
use crate::model::ConditionList;
use crate::syntax::{Owner, WrittenCondition};
use crate::test::Test;
use crate::tokens::errors::Errors;
use crate::tokens::lex_text;
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::{canonical, visible};

/// An item of one of a test's lists of conditions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ListedEntry {
    /// All of it, with any label and `as in`.
    pub text: String,
    /// Its condition alone.
    pub condition: String,
    /// Whether it is written in a macro's definition or on a helper. A list that is pasted into the
    /// test's attribute adds to such items, and cannot replace them.
    pub is_shared: bool,
}

/// Why no condition can name some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unwritable {
    /// Every spelling of this value matches another too, as `-0.0` matches `0.0`.
    NeedsLabel(Cell),
    /// A condition cannot ask that a row does not reach the pick at this position.
    NotReached(usize),
}

impl fmt::Display for Unwritable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NeedsLabel(_) => {
                "a condition cannot tell this value from another; give it a label, as in `name = value`"
            }
            Self::NotReached(_) => {
                "a condition cannot say that a pick is not reached; name the values that lead past it"
            }
        })
    }
}

impl Test {
    /// The items of one list, in the order written.
    pub fn listed(&self, list: ConditionList) -> Vec<ListedEntry> {
        let own = self.written.conditions.iter().filter(|condition| condition.list == list);
        let entry = |it: &WrittenCondition| ListedEntry {
            text: visible(&it.text()),
            condition: visible(&canonical(&it.tokens)),
            is_shared: it.owner != Owner::Test,
        };
        own.map(entry).collect()
    }

    /// Marks as shared the conditions that start at a span for which `is_shared` is true.
    pub fn mark_shared(&mut self, is_shared: impl Fn(Span) -> bool) {
        for condition in &mut self.written.conditions {
            if condition.owner == Owner::Test && is_shared(condition.span()) {
                condition.owner = Owner::Macro;
            }
        }
    }

    /// The test as the macro would read it with these items in place of its own in each of the
    /// `lists`. Shared items stay. It has the strength that its attribute states.
    ///
    /// # Errors
    ///
    /// With what the macro would report.
    pub fn with_entries(&self, lists: &[(ConditionList, &[String])]) -> Result<Self> {
        let mut written = self.written.clone();
        for &(list, texts) in lists {
            written.conditions.retain(|it| it.owner != Owner::Test || it.list != list);
            if texts.is_empty() {
                continue;
            }
            let text = texts.join(", ");
            let tokens = lex_text(&text)
                .ok_or_else(|| Error::new(written.span, format!("`{text}` is not Rust")))?;
            for item in split::commas(&tokens, ListKind::Conditions)? {
                written.conditions.push(WrittenCondition::read(item, list)?);
            }
        }
        written.conditions.sort_by_key(|it| it.list);
        let (mut test, notes) = Self::new(written, Errors::default())?;
        if let Some(signature) = &self.signature {
            test.bind(signature, &notes)?;
        }
        Ok(test)
    }

    /// What changed since the test had the key `old`, as phrases for people.
    pub fn changes_since(&self, old: &Key) -> Vec<String> {
        let known =
            self.written.conditions.iter().filter(|it| it.list == ConditionList::KnownFailures);
        let known = Vec::from_iter(known.map(|it| canonical(&it.tokens)));
        self.key.changes_with_known_failures(old, &known)
    }

    /// A condition that holds in just the rows that give `factor` one of these `levels`. It can be
    /// joined to others with `&&` or `as in`, and stand in a list.
    ///
    /// A value can be any Rust expression, and some spellings would match other values too. So each
    /// possible text is parsed as the macro would parse it, and the first that is right is used.
    ///
    /// # Errors
    ///
    /// If there is no such condition.
    pub fn one_of(
        &self,
        factor: usize,
        levels: &[usize],
    ) -> std::result::Result<String, Unwritable> {
        let count = self.written.factors[factor].values.len();
        if levels.is_empty() || levels.iter().any(|&level| level >= count) {
            return Err(Unwritable::NotReached(factor));
        }
        let name = self.name_in_condition(factor);
        let spellings = |levels: &[usize]| -> Option<Vec<String>> {
            levels.iter().map(|&level| self.spelling(factor, level)).collect()
        };
        let others = Vec::from_iter((0..count).filter(|level| !levels.contains(level)));
        let (wanted, unwanted) = (spellings(levels), spellings(&others));

        let mut texts = vec![name.clone(), format!("!{name}")];
        if let Some([only]) = wanted.as_deref() {
            texts.push(format!("{name} == {only}"));
        }
        if let Some([other]) = unwanted.as_deref() {
            texts.push(format!("{name} != {other}"));
        }
        for (sign, values) in [("", wanted), ("!", unwanted)] {
            let Some(values) = values else { continue };
            texts.push(format!("{sign}matches!({name}, {})", with_ranges(&values).join(" | ")));
            let each = Vec::from_iter(values.iter().map(|value| format!("{name} == {value}")));
            texts.push(format!("{sign}({})", each.join(" || ")));
        }
        let is_meant = |row: &[Level]| levels.contains(&row[factor].into());
        let right = texts.into_iter().find(|text| self.means_anywhere(text, factor, is_meant));
        right.map(|text| visible(&text)).ok_or_else(|| {
            let unspelt = levels.iter().find(|&&level| self.spelling(factor, level).is_none());
            Unwritable::NeedsLabel(Cell::new(factor, *unspelt.unwrap_or(&levels[0])))
        })
    }

    /// The factor's name, with `r#` if it is a word of the language of conditions.
    pub fn name_in_condition(&self, factor: usize) -> String {
        match self.written.factors[factor].name.text.as_str() {
            word @ ("as" | "else" | "false" | "if" | "in" | "true") => format!("r#{word}"),
            name => name.to_owned(),
        }
    }

    /// The shortest spelling of a value that names it alone, after `==` or else as a pattern.
    fn spelling(&self, factor: usize, level: usize) -> Option<String> {
        let (name, written) = (self.name_in_condition(factor), &self.written.factors[factor]);
        let (value, source) = (&written.values[level].value.text, &written.values[level].source);
        let segment = source.last_segment.clone().filter(|_| *value == source.text);
        let mut spellings = Vec::from_iter(segment);
        spellings.extend([value.clone(), format!("({value})")]);
        let is_alone = |text: String| {
            self.means_anywhere(&text, factor, |row| usize::from(row[factor]) == level)
        };
        let after_equals = spellings.iter().find(|it| is_alone(format!("{name} == {it}")));
        let as_pattern = || spellings.iter().find(|it| is_alone(format!("matches!({name}, {it})")));
        after_equals.or_else(as_pattern).cloned()
    }

    /// As [`means`](Self::means), also with a comma or another condition after `text`.
    fn means_anywhere(
        &self,
        text: &str,
        factor: usize,
        is_meant: impl Fn(&[Level]) -> bool,
    ) -> bool {
        let is_an_item = |tokens: Vec<_>| {
            split::commas(&tokens, ListKind::Conditions).is_ok_and(|items| items.len() == 2)
        };
        self.means(&format!("{text} && {text}"), &[factor], is_meant)
            && lex_text(&format!("{text}, {text}")).is_some_and(is_an_item)
    }

    /// Whether `text` is a valid condition that reads only these `factors`, and holds in exactly
    /// the rows for which `is_meant` is true.
    pub fn means(
        &self,
        text: &str,
        factors: &[usize],
        is_meant: impl Fn(&[Level]) -> bool,
    ) -> bool {
        let mut parser = Parser::new(&self.written.factors, Types::UNKNOWN);
        let Some(expr) = lex_text(text).and_then(|it| parser.condition(&it).ok()) else {
            return false;
        };
        let counts = || factors.iter().map(|&at| (at, self.written.factors[at].values.len()));
        let mut row = vec![0; self.written.factors.len()];
        let mut agrees = |mut index: usize| {
            for (at, count) in counts() {
                (row[at], index) = ((index % count) as Level, index / count);
            }
            expr.evaluate(&row) == Some(is_meant(&row))
        };
        expr.factors().iter().all(|factor| factors.contains(factor))
            && (0..counts().map(|(_, count)| count).product()).all(&mut agrees)
    }
}

/// The values as patterns, in which three or more integers in a row are a range.
fn with_ranges(values: &[String]) -> Vec<String> {
    let follows = |a: &String, b: &String| match (a.parse::<i128>(), b.parse::<i128>()) {
        (Ok(a), Ok(b)) => a.checked_add(1) == Some(b),
        _ => false,
    };
    let patterns = values.chunk_by(follows).map(|run| match run {
        [first, _, .., last] => format!("{first}..={last}"),
        short => short.join(" | "),
    });
    patterns.collect()
}
