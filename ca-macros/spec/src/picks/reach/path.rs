//! The conditions that lead to a place in the body.

use crate::picks::formula::Formula;
use crate::picks::rows::Possibility;
use crate::picks::term::{Kind, Term};
use crate::sorted::SortedSet;

#[derive(Default)]
pub(super) struct Path {
    /// The outermost first.
    conditions: Vec<Term>,
    /// What is known of the first of them. That is worked out only once a pick stands under them.
    steps: Vec<Step>,
}

struct Step {
    own: Possibility,
    /// The rows that may pass this condition and all before it.
    rows_so_far: Formula,
}

/// When the code at the end of a path runs.
pub(super) struct Place {
    pub rows: Formula,
    /// The `cfg` predicates of the builds.
    pub cfgs: Vec<String>,
    /// A guess that `rows` rest on, and the number of factors whose every combination would check it.
    pub guess: Option<(String, usize)>,
}

impl Path {
    pub fn len(&self) -> usize {
        self.conditions.len()
    }

    pub fn push(&mut self, condition: Term) {
        self.conditions.push(condition);
    }

    pub fn truncate(&mut self, length: usize) {
        self.conditions.truncate(length);
        self.steps.truncate(length);
    }

    /// The condition to get here from the place whose path had this `length`, if there is one.
    pub fn since(&self, length: usize) -> Option<Term> {
        match &self.conditions[length..] {
            [] => None,
            conditions => Some(Term::new(Kind::All(conditions.to_vec()))),
        }
    }

    /// The predicates of the `#[cfg]`s around this place.
    pub fn cfgs(&self) -> Vec<String> {
        let mut predicates = Vec::new();
        for condition in &self.conditions {
            if let Kind::Cfg(predicate) = condition.kind() {
                predicates.push(predicate.clone());
            }
        }
        predicates
    }

    /// `reached` has the rows that have each factor.
    pub fn place(&mut self, reached: &[Formula]) -> Place {
        for condition in &self.conditions[self.steps.len()..] {
            let own = Possibility::of(condition, reached);
            let rows_so_far = rows_after(&self.steps).and(own.rows.clone());
            self.steps.push(Step { own, rows_so_far });
        }
        let mut cfgs = Vec::new();
        for step in &self.steps {
            cfgs.extend_from_slice(&step.own.cfgs);
        }
        Place { rows: rows_after(&self.steps), cfgs, guess: self.guess(reached) }
    }

    fn guess(&self, reached: &[Formula]) -> Option<(String, usize)> {
        if self.steps.iter().all(|step| step.own.guess.is_none()) {
            return None;
        }
        let (mut guess, mut factors) = (None, SortedSet::<usize>::new());
        for Step { own, rows_so_far } in self.steps.iter().rev() {
            // A row that has a value for a pick has passed the conditions above that pick.
            if !rows_so_far.is_every_row() && factors.iter().any(|&at| reached[at] == *rows_so_far)
            {
                break;
            }
            for &factor in &own.factors {
                factors.insert(factor);
            }
            guess = guess.or(own.guess.clone());
        }
        Some((guess?, factors.len()))
    }
}

fn rows_after(steps: &[Step]) -> Formula {
    match steps.last() {
        Some(last) => last.rows_so_far.clone(),
        None => Formula::constant(true),
    }
}
