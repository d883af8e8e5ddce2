//! A report in words, which are the same for a test and for a loop.

use std::cmp::Reverse;

use super::report::{Defect, Report, Unexplained};
use crate::locator::lines::Extent;
use crate::locator::smallest::{Minimality, Smallest};
use crate::locator::term::{self, Term};
use crate::{Cell, Level};

/// The most suspects that are listed as alternatives to one.
const RIVALS_SHOWN: usize = 5;

/// What only the caller knows about a report.
pub trait Wording {
    /// A factor's name.
    fn name(&self, factor: usize) -> String;

    /// The text of a value.
    fn value(&self, cell: Cell) -> String;

    /// Where a factor stands among the others, for the reader.
    fn rank(&self, factor: usize) -> usize {
        factor
    }

    /// Why a suspect could not be confirmed.
    fn doubt(&self) -> Option<&str> {
        None
    }

    /// The lines that end a block, about one of its failing rows: its message, and how to run it.
    fn about(&self, row: &[Level]) -> Vec<String>;
}

impl Report {
    /// The defects in the order for a reader: the confirmed ones first, and then by the failures that
    /// they explain.
    pub fn ranked(&self) -> Vec<&Defect> {
        let mut defects = Vec::from_iter(&self.defects);
        defects.sort_by_key(|defect| (!defect.is_confirmed(), Reverse(defect.explains)));
        defects
    }

    /// The text of the block for `defect`, without a line break at its end.
    pub fn block(&self, defect: &Defect, wording: &dyn Wording) -> String {
        let mut heading = describe(&defect.terms, wording);
        let mut explains = format!("explains {} of {}", defect.explains, self.failures_in_words());
        if self.own_failures == 0 {
            explains = "explains the failure of no ordinary case".to_owned();
        }
        match &defect.extent {
            Extent::Always => {}
            Extent::Suspected => {
                let reason = wording.doubt().map(|reason| format!(": {reason}"));
                heading += &format!(" (suspected{})", reason.unwrap_or_default());
            }
            Extent::Sometimes { failed, ran, depends_on } => {
                heading += ", in some rows";
                explains += &format!("; {failed} of {ran} such rows failed");
                let mut factors = depends_on.clone();
                factors.sort_by_key(|&factor| wording.rank(factor));
                let names = Vec::from_iter(factors.into_iter().map(|it| wording.name(it)));
                if !names.is_empty() {
                    explains += &format!(", depending on {}", names.join(", "));
                }
            }
        }
        if defect.explains == 0 {
            explains += "; only further rows have it";
        }

        let mut lines = vec![explains];
        for rival in defect.rivals.iter().take(RIVALS_SHOWN) {
            lines.push(format!("as does {}", describe_cells(rival, wording)));
        }
        if defect.rivals.len() > RIVALS_SHOWN {
            lines.push(format!("and {} more", defect.rivals.len() - RIVALS_SHOWN));
        }
        let extent =
            if defect.smallest.minimality == Minimality::Unfinished { " so far" } else { "" };
        lines.push(format!(
            "smallest failing row{extent}: {}",
            row_in_words(&defect.smallest, wording)
        ));
        lines.extend(wording.about(&defect.smallest.row));
        indented(&heading, &lines)
    }

    /// The text for the failures that no block explains, if there are any.
    pub fn rest(&self, wording: &dyn Wording) -> Option<String> {
        let Unexplained { own, further, smallest } = self.unexplained.as_ref()?;
        let own_rows = format!("{own} of {}", self.failures_in_words());
        let further_rows =
            format!("{further} further {}", if *further == 1 { "row" } else { "rows" });
        let rows = match (own, further) {
            (0, _) => format!("the failure of {further_rows}"),
            (_, 0) => own_rows,
            _ => format!("{own_rows}, and {further_rows}"),
        };
        let mut lines = vec![format!("smallest such row: {}", row_in_words(smallest, wording))];
        lines.extend(wording.about(&smallest.row));
        Some(indented(&format!("not explained: {rows}"), &lines))
    }

    fn failures_in_words(&self) -> String {
        let count = self.own_failures;
        format!("{count} {}", if count == 1 { "failure" } else { "failures" })
    }
}

/// The terms by the `rank` of their factors. A comparison comes first.
pub fn in_order(terms: &[Term], rank: impl Fn(usize) -> usize) -> Vec<Term> {
    let mut terms = terms.to_vec();
    terms.sort_by_key(|term| match term {
        Term::In { factor, .. } => Some(rank(*factor)),
        _ => None,
    });
    terms
}

fn describe(terms: &[Term], wording: &dyn Wording) -> String {
    let terms = in_order(terms, |factor| wording.rank(factor));
    term::describe(&terms, |it| wording.name(it), |it| wording.value(it))
}

fn describe_cells(cells: &[Cell], wording: &dyn Wording) -> String {
    describe(&Vec::from_iter(cells.iter().copied().map(Term::from)), wording)
}

fn row_in_words(smallest: &Smallest, wording: &dyn Wording) -> String {
    match &smallest.cells[..] {
        [] => "the first value of every factor".to_owned(),
        cells => describe_cells(cells, wording),
    }
}

fn indented(heading: &str, lines: &[String]) -> String {
    format!("  {heading}\n    {}", lines.join("\n    "))
}
