//! Writes a defect's terms as a condition for the attribute.

use ca_engine::Cell;
use ca_engine::internal::diagnosis::{Comparison, Term, in_order};
use ca_spec::{Test, Unwritable};

/// The condition that holds where all the `terms` do, in the order in which their factors are written.
pub fn all_of(test: &Test, terms: &[Term]) -> Result<String, Unwritable> {
    let count = |switches: &[Cell]| {
        let terms =
            switches.iter().map(|on| format!("{} as u8", test.name_in_condition(on.factor())));
        Vec::from_iter(terms).join(" + ")
    };
    let text = |term: &Term| match term {
        Term::In { factor, levels } => test.one_of(*factor, levels),
        Term::Compared(comparison) => compared(test, comparison),
        Term::SeveralOn(switches) => Ok(format!("{} > 1", count(switches))),
        Term::NotOneOn(switches) => Ok(format!("{} != 1", count(switches))),
    };
    let terms = in_order(terms, |factor| rank(test, factor));
    Ok(terms.iter().map(text).collect::<Result<Vec<_>, _>>()?.join(" && "))
}

/// Where a factor is written among the others.
pub fn rank(test: &Test, factor: usize) -> usize {
    test.written.order.iter().position(|&at| at == factor).unwrap_or(factor)
}

/// The comparison itself if the macro reads it as the locator means it, and otherwise its pairs.
fn compared(test: &Test, comparison: &Comparison) -> Result<String, Unwritable> {
    let Comparison { left, operator, right, .. } = *comparison;
    let [left_name, right_name] = [left, right].map(|factor| test.name_in_condition(factor));
    let text = format!("{left_name} {operator} {right_name}");
    if test.means(&text, &[left, right], |row| comparison.is_in(row)) {
        return Ok(text);
    }
    let pairs = comparison.pairs().map(|pair| all_of(test, &pair.map(Term::from)));
    Ok(format!("({})", pairs.collect::<Result<Vec<_>, _>>()?.join(" || ")))
}
