//! Finds the rows and the builds in which a condition in the body may hold.

use super::evaluate::Evaluator;
use super::formula::Formula;
use super::term::{Kind, Term};
use crate::sorted::SortedSet;

/// The most combinations of values over which one comparison is worked out.
const MAX_COMBINATIONS: usize = 1 << 14;

/// What is known of a condition before it runs.
pub(super) struct Possibility {
    /// The rows in which it may hold.
    pub rows: Formula,
    /// The `cfg` predicates that it needs.
    pub cfgs: Vec<String>,
    /// The factors that it reads.
    pub factors: SortedSet<usize>,
    /// What `rows` rest on, if they are not certain.
    pub guess: Option<String>,
}

/// Which rows are wanted where a result is unknown.
#[derive(Clone, Copy, PartialEq)]
enum Certainty {
    MayHold,
    MustHold,
}

struct RowFinder<'r> {
    evaluator: Evaluator<'r>,
    reached: &'r [Formula],
    factors: SortedSet<usize>,
}

impl Possibility {
    /// `reached` has the rows that have each factor.
    pub fn of(condition: &Term, reached: &[Formula]) -> Self {
        let evaluator = Evaluator {
            chosen: Vec::new(),
            guess: None,
            is_narrow_target: false,
            has_pointer_limit: false,
            is_in_every_row: &|factor| reached[factor].is_every_row(),
        };
        let mut finder = RowFinder { evaluator, reached, factors: SortedSet::new() };
        let rows = finder.rows(condition, true);
        if finder.evaluator.has_pointer_limit {
            finder.evaluator.is_narrow_target = true;
            if finder.rows(condition, true) != rows {
                finder.evaluator.guess = Some("a `usize` has 64 bits".to_owned());
            }
        }
        let mut cfgs = Vec::new();
        add_cfgs(condition, true, &mut cfgs);
        Self { rows, cfgs, factors: finder.factors, guess: finder.evaluator.guess }
    }
}

impl RowFinder<'_> {
    /// The rows in which `condition` may have this `result`.
    fn rows(&mut self, condition: &Term, result: bool) -> Formula {
        let rows = match condition.kind() {
            Kind::Not(inner) => return self.rows(inner, !result),
            Kind::All(terms) | Kind::Any(terms) => {
                let mut each = Vec::new();
                for term in terms {
                    each.push(self.rows(term, result));
                }
                let needs_all = matches!(condition.kind(), Kind::All(_)) == result;
                return if needs_all { Formula::all(each) } else { Formula::any(each) };
            }
            Kind::Guessed(inner, guess) => {
                self.evaluator.note_guess((*guess).to_owned());
                return self.rows(inner, result);
            }
            Kind::KeptLogic(inner) => self.rows(inner, result),
            _ if result => self.tabulate(condition, Certainty::MayHold, 1),
            _ => self.tabulate(condition, Certainty::MustHold, 1).negated(),
        };
        if condition.has_choice() { rows.without_implied(self.reached) } else { rows }
    }

    /// Tries each value of the factors that `condition` needs. The factors that are chosen already
    /// have this many `combinations`.
    fn tabulate(&mut self, condition: &Term, certainty: Certainty, combinations: usize) -> Formula {
        match self.evaluator.truth(condition) {
            Ok(Some(holds)) => Formula::constant(holds),
            Err(factor) if combinations * factor.levels <= MAX_COMBINATIONS => {
                self.factors.insert(factor.at);
                let mut each = Vec::new();
                for level in 0..factor.levels {
                    self.evaluator.chosen.push((factor.at, level));
                    each.push(self.tabulate(condition, certainty, combinations * factor.levels));
                    self.evaluator.chosen.pop();
                }
                Formula::by_level(factor.at, each)
            }
            Ok(None) | Err(_) => Formula::constant(certainty == Certainty::MayHold),
        }
    }
}

/// Adds the predicates without which `condition` cannot have this `result`.
fn add_cfgs(condition: &Term, result: bool, cfgs: &mut Vec<String>) {
    match (condition.kind(), result) {
        (Kind::Cfg(predicate), true) => cfgs.push(predicate.clone()),
        (Kind::Cfg(predicate), false) => cfgs.push(format!("not({predicate})")),
        (Kind::Not(inner), _) => add_cfgs(inner, !result, cfgs),
        (Kind::KeptLogic(inner), _) => add_cfgs(inner, result, cfgs),
        (Kind::All(terms), true) | (Kind::Any(terms), false) => {
            for term in terms {
                add_cfgs(term, result, cfgs);
            }
        }
        _ => {}
    }
}
