//! The variables that are in scope, and what each holds.

use super::path::Path;
use crate::picks::term::Term;
use crate::tokens::{Token, flattened, parenthesised};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mutability {
    Fixed,
    /// Declared without `mut` and without a value, to be assigned once.
    Deferred,
    Mutable,
}

struct Variable {
    name: String,
    value: Term,
    mutability: Mutability,
    /// How many of the current conditions also lead to its declaration.
    conditions: usize,
    /// The predicates of the builds that declare it.
    cfgs: Vec<String>,
}

#[derive(Default)]
pub(super) struct Variables {
    /// In the order declared, so a later one shadows an earlier one of its name.
    declared: Vec<Variable>,
    /// The position of the variable, for each change so far.
    changed: Vec<usize>,
}

impl Variables {
    pub fn len(&self) -> usize {
        self.declared.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.declared.truncate(length);
    }

    /// Called when `path` has become shorter.
    pub fn follow_path(&mut self, path: &Path) {
        for variable in self.declared.iter_mut().rev() {
            if variable.conditions <= path.len() {
                break;
            }
            variable.conditions = path.len();
        }
    }

    pub fn declare(&mut self, name: &str, value: Term, mutability: Mutability, path: &Path) {
        self.declared.push(Variable {
            name: name.to_owned(),
            value: value.stored(),
            mutability,
            conditions: path.len(),
            cfgs: path.cfgs(),
        });
    }

    /// What the variable holds at the end of `path`, if there is one of this name.
    pub fn value(&self, name: &str, path: &Path) -> Option<Term> {
        let at = self.position_before(name, self.len())?;
        let variable = &self.declared[at];
        if !variable.cfgs.is_empty() && self.position_before(name, at).is_some() {
            // A build without its `#[cfg]` has an earlier variable of the name.
            let cfgs = path.cfgs();
            if !variable.cfgs.iter().all(|predicate| cfgs.contains(predicate)) {
                return Some(Term::unknown());
            }
        }
        Some(variable.value.clone())
    }

    pub fn is_assignable(&self, name: &str) -> bool {
        let at = self.position_before(name, self.len());
        at.is_some_and(|at| self.declared[at].mutability != Mutability::Fixed)
    }

    pub fn is_mutable(&self, name: &str) -> bool {
        let at = self.position_before(name, self.len());
        at.is_some_and(|at| self.declared[at].mutability == Mutability::Mutable)
    }

    pub fn has_mutable(&self) -> bool {
        self.declared.iter().any(|variable| variable.mutability == Mutability::Mutable)
    }

    /// Gives the variable this `value`, in the rows that get to the end of `path`.
    pub fn assign(&mut self, name: &str, value: &Term, path: &Path) {
        let Some(at) = self.position_before(name, self.len()) else { return };
        let variable = &self.declared[at];
        let value = match path.since(variable.conditions) {
            Some(condition) => Term::choice(condition, value.stored(), variable.value.clone()),
            None => value.stored(),
        };
        self.set(at, value);
    }

    /// Keeps only a part of what is known of the variable: `value`, which holds from here on in every row.
    pub fn weaken(&mut self, name: &str, value: Term) {
        if let Some(at) = self.position_before(name, self.len()) {
            self.declared[at].value = value;
        }
    }

    /// Notes that the code may change what `place` names, as in `&mut place` or `place.field = 1`.
    pub fn forget_place(&mut self, place: &[Token]) {
        if let Some(name) = variable_of(place) {
            self.forget(name);
        }
    }

    /// Notes that the code may change any variable that `tokens` mention.
    pub fn forget_all_in(&mut self, tokens: &[Token]) {
        if !self.has_mutable() {
            return;
        }
        for token in flattened(tokens) {
            if let Some(name) = token.name() {
                self.forget(name);
            }
        }
    }

    /// The number of changes so far.
    pub fn changes(&self) -> usize {
        self.changed.len()
    }

    /// Forgets what the variables hold that have changed since there were this many `changes`.
    pub fn forget_changed_since(&mut self, changes: usize) {
        for &at in &self.changed[changes..] {
            if let Some(variable) = self.declared.get_mut(at) {
                variable.value = Term::unknown();
            }
        }
    }

    fn forget(&mut self, name: &str) {
        if let Some(at) = self.position_before(name, self.len())
            && self.declared[at].mutability == Mutability::Mutable
        {
            self.set(at, Term::unknown());
        }
    }

    fn set(&mut self, at: usize, value: Term) {
        self.declared[at].value = value;
        self.changed.push(at);
    }

    fn position_before(&self, name: &str, end: usize) -> Option<usize> {
        self.declared[..end].iter().rposition(|variable| variable.name == name)
    }
}

/// The variable that `place` is, or is a part of. There is none for a temporary, such as `(a && b)`.
fn variable_of(place: &[Token]) -> Option<&str> {
    let first = place.iter().find(|token| !token.is("*"))?;
    let Some(inner) = parenthesised(first) else { return first.name() };
    for token in inner.iter().skip_while(|token| token.is("*")) {
        if matches!(token, Token::Op(..)) && !token.is(".") {
            return None;
        }
    }
    variable_of(inner)
}
