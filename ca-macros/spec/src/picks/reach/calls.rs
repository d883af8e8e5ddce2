//! Calls of the helpers that a test `uses`.
//!
//! A helper that the body calls by name is walked at that call, as if its code stood there. But any
//! other function may call it too. So if the body never names it, or calls another function where it
//! does not call the helper, the helper is taken to run whenever the body does.

use super::variables::Mutability;
use super::{Walk, starts_with};
use crate::picks::formula::Formula;
use crate::picks::term::Term;
use crate::syntax::{Helper, UsedHelper};
use crate::tokens::{Token, flattened};

/// The first segments of paths that lead to no function of the user's.
const STANDARD: [&str; 4] = ["std", "core", "alloc", "drop"];

/// What has been seen of the calls in one function's body.
pub(super) struct Calls<'w> {
    uses: &'w [UsedHelper],
    /// For each of those, the rows that call it by name. `None` if the body has no such call.
    by_name: Vec<Option<Formula>>,
    /// For each call of another free function, the rows that make it.
    others: Vec<Formula>,
}

impl<'w> Calls<'w> {
    pub fn new(uses: &'w [UsedHelper]) -> Self {
        Self { uses, by_name: vec![None; uses.len()], others: Vec::new() }
    }

    /// Whether only its calls by name can reach the helper at this position.
    fn is_only_called_by_name(&self, at: usize) -> bool {
        let Some(rows) = &self.by_name[at] else { return false };
        self.others.iter().all(|other| other.clone().and(rows.clone()) == *other)
    }
}

impl<'w> Walk<'w> {
    /// Walks the body of a function that `uses` these helpers, and returns its value.
    pub(super) fn function_body(&mut self, body: &[Token], uses: &'w [UsedHelper]) -> Term {
        let outer = std::mem::replace(&mut self.calls, Calls::new(uses));
        let value = self.block(body);
        let calls = std::mem::replace(&mut self.calls, outer);
        for (at, used) in uses.iter().enumerate() {
            if !calls.is_only_called_by_name(at) {
                self.helper(&used.helper, &[]);
            }
        }
        value
    }

    /// Notes a call of `path`. If that is a helper, this walks it and returns its value.
    pub(super) fn helper_call(&mut self, path: &[Token], arguments: &[Term]) -> Option<Term> {
        let uses = self.calls.uses;
        if uses.is_empty() || self.is_rehearsal {
            return None;
        }
        let segments = Vec::from_iter(path.iter().filter_map(Token::name));
        let is_variable =
            path.len() == 1 && self.variables.value(segments.first()?, &self.path).is_some();
        if is_variable || segments.iter().any(|it| it.starts_with(char::is_uppercase)) {
            return None;
        }
        let rows = self.path.place(&self.found.rows).rows;
        // One of the two paths may be the shorter through an import.
        let is_named = |used: &UsedHelper| {
            used.path
                .segments
                .iter()
                .rev()
                .zip(segments.iter().rev())
                .all(|(own, other)| own == other)
        };
        let Some(at) = uses.iter().position(is_named) else {
            if !STANDARD.contains(segments.first()?) {
                self.calls.others.push(rows);
            }
            return None;
        };
        let earlier = self.calls.by_name[at].take().unwrap_or(Formula::constant(false));
        self.calls.by_name[at] = Some(Formula::any(vec![earlier, rows]));
        Some(self.helper(&uses[at].helper, arguments))
    }

    /// Walks a helper that is called here with these `arguments`, and returns its value.
    fn helper(&mut self, helper: &'w Helper, arguments: &[Term]) -> Term {
        let (variables, warnings) =
            (std::mem::take(&mut self.variables), self.found.warnings.len());
        let parameters = &helper.signature.parameters;
        for (at, parameter) in parameters.iter().enumerate() {
            let mutability = if starts_with(&parameter.pattern, "mut") {
                Mutability::Mutable
            } else {
                Mutability::Fixed
            };
            match (parameter.name(), arguments.get(at)) {
                (Some(name), Some(value)) if arguments.len() == parameters.len() => {
                    self.variables.declare(name, value.clone(), mutability, &self.path);
                }
                _ => self.declare_unknown(&parameter.pattern, mutability),
            }
        }
        let value = self.function_body(&helper.body, &helper.uses);
        self.variables = variables;
        // The helper's own attribute gives those, once.
        self.found.warnings.truncate(warnings);

        let may_leave_early = flattened(&helper.body).any(|token| token.is_any(&["return", "?"]));
        if may_leave_early || helper.signature.asyncness.is_some() {
            Term::unknown()
        } else {
            value
        }
    }
}
