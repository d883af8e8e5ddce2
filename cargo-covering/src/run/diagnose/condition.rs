//! Writes a cause as a condition for the attribute.
//!
//! A value can be any Rust expression, and in a condition some spellings would match other values
//! too. So each possible text is parsed as the macro would parse it, and the first that selects
//! exactly the intended values is used.

use ca_engine::locator::{Comparison, Term};
use ca_engine::{Cell, Level};
use ca_spec::{Test, visible};

/// The condition that holds where all the `terms` do, unless one cannot be written.
pub fn all_of(test: &Test, terms: &[Term]) -> Option<String> {
    let count = |switches: &[Cell]| {
        let terms = switches.iter().map(|on| format!("{} as u8", name(test, on.factor())));
        Vec::from_iter(terms).join(" + ")
    };
    let text = |term: &Term| match term {
        Term::In { factor, levels } => one_of(test, *factor, levels),
        Term::Compared(comparison) => compared(test, comparison),
        Term::SeveralOn(switches) => Some(format!("{} > 1", count(switches))),
        Term::NotOneOn(switches) => Some(format!("{} != 1", count(switches))),
    };
    Some(visible(&terms.iter().map(text).collect::<Option<Vec<_>>>()?.join(" && ")))
}

/// The term for one value.
pub fn term(cell: Cell) -> Term {
    Term::In { factor: cell.factor(), levels: vec![cell.level()] }
}

fn name(test: &Test, factor: usize) -> &str {
    &test.written.factors[factor].name.text
}

fn one_of(test: &Test, factor: usize, levels: &[usize]) -> Option<String> {
    let (name, values) = (name(test, factor), &test.written.factors[factor].values);
    let is_right = |text: &String| {
        test.means(text, &[factor], |row: &[Level]| levels.contains(&row[factor].into()))
    };
    // The shortest spelling of each value that names it alone.
    let spelling = |level: usize| {
        let (value, source) = (&values[level].value.text, &values[level].source);
        let segment = source.last_segment.clone().filter(|_| *value == source.text);
        let mut spellings = segment.into_iter().chain([value.clone(), format!("({value})")]);
        let is_alone = |row: &[Level]| usize::from(row[factor]) == level;
        spellings.find(|it| test.means(&format!("{name} == {it}"), &[factor], is_alone))
    };
    let listed = levels.iter().map(|&level| spelling(level)).collect::<Option<Vec<_>>>();
    let others = Vec::from_iter((0..values.len()).filter(|level| !levels.contains(level)));

    let mut texts = vec![name.to_owned(), format!("!{name}")];
    if let Some([only]) = listed.as_deref() {
        texts.push(format!("{name} == {only}"));
    }
    if let [other] = others[..] {
        texts.extend(spelling(other).map(|other| format!("{name} != {other}")));
    }
    if let Some(listed) = listed {
        let equalities = Vec::from_iter(listed.iter().map(|value| format!("{name} == {value}")));
        texts.push(format!("matches!({name}, {})", with_ranges(&listed).join(" | ")));
        texts.push(format!("({})", equalities.join(" || ")));
    }
    texts.into_iter().find(is_right)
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

fn compared(test: &Test, comparison: &Comparison) -> Option<String> {
    let Comparison { left, operator, right, .. } = *comparison;
    let text = format!("{} {operator} {}", name(test, left), name(test, right));
    if test.means(&text, &[left, right], |row| comparison.is_in(row)) {
        return Some(text);
    }
    let pairs = comparison.pairs().map(|pair| all_of(test, &pair.map(term)));
    Some(format!("({})", pairs.collect::<Option<Vec<_>>>()?.join(" || ")))
}
