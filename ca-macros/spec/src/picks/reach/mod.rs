//! Walks through a body in the order in which it runs, to find the rows that reach each pick.
//!
//! On its way it turns each expression into a [`Term`], and keeps track of what each variable holds
//! and of the conditions that lead to the current place. What is not certain is unknown, and a branch
//! on something unknown is taken to run. A `return`, a `?` and a loop that never runs are not followed.
//!
//! It reads the arguments of macros too, which need not be Rust. So no rule fails: it reads what it
//! can, and the rule above it skips what is left.

mod calls;
mod expressions;
mod methods;
mod operands;
mod path;
mod patterns;
mod statements;
mod variables;

use std::collections::HashSet;

use proc_macro2::Delimiter;

use self::calls::Calls;
use self::path::Path;
use self::variables::{Mutability, Variables};
use super::formula::Formula;
use super::term::{FactorId, FactorValue, Kind, Term};
use super::{CALL_LENGTH, arguments_at};
use crate::condition::{Input, Warning, WarningKind};
use crate::sorted::SortedMap;
use crate::syntax::{Domain, Source, WrittenTest};
use crate::tokens::{Token, position_of};

/// What the walk finds out about a test.
pub(super) struct Reach {
    /// For each factor, the rows that have it.
    pub rows: Vec<Formula>,
    /// For each factor, the `cfg` predicates of the builds that reach it.
    pub cfgs: Vec<Vec<String>>,
    pub warnings: Vec<Warning>,
    /// Whether the body has a `let .. else`.
    pub has_exit: bool,
}

/// What follows a `let .. else` in its block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AfterExit {
    /// It runs if the pattern matches.
    Conditional,
    /// It is taken to run always.
    Unconditional,
}

/// The tokens that are still to be read.
type Cursor<'c, 't> = &'c mut &'t [Token];

struct Walk<'w> {
    test: &'w WrittenTest,
    after_exit: AfterExit,
    /// The position of each pick among the factors, by name.
    picks: SortedMap<String, usize>,
    /// The names that `enum Name { .. }` lists. They are variants, even if written in capitals.
    variants: HashSet<String>,
    variables: Variables,
    path: Path,
    calls: Calls<'w>,
    /// For each factor, whether the walk has come to it. A helper's picks are passed at each call.
    is_seen: Vec<bool>,
    /// The number of expressions around the current one.
    depth: usize,
    /// Whether the code is only being read to see which variables it changes.
    is_rehearsal: bool,
    found: Reach,
}

/// The numbers of variables and of conditions at the start of a block or a branch.
#[derive(Clone, Copy)]
struct ScopeStart {
    variables: usize,
    conditions: usize,
}

impl Reach {
    pub fn of(test: &WrittenTest, after_exit: AfterExit) -> Self {
        let count = test.factors.len();
        let found = Self {
            rows: vec![Formula::constant(true); count],
            cfgs: vec![Vec::new(); count],
            warnings: Vec::new(),
            has_exit: false,
        };
        let Some(body) = &test.body else { return found };
        let mut walk = Walk::new(test, after_exit, found);
        walk.declare_parameters();
        walk.function_body(body, &test.uses);
        walk.found
    }
}

impl<'w> Walk<'w> {
    fn new(test: &'w WrittenTest, after_exit: AfterExit, found: Reach) -> Self {
        let (mut picks, mut variants) = (SortedMap::new(), HashSet::new());
        for (at, factor) in test.factors.iter().enumerate() {
            if factor.is_pick() {
                picks.insert(factor.name.text.clone(), at);
            }
            for value in &factor.values {
                if value.is_unit_variant() {
                    variants.insert(value.value.text.clone());
                }
            }
        }
        Self {
            test,
            after_exit,
            picks,
            variants,
            variables: Variables::default(),
            path: Path::default(),
            calls: Calls::new(&[]),
            is_seen: vec![false; test.factors.len()],
            depth: 0,
            is_rehearsal: false,
            found,
        }
    }

    fn declare_parameters(&mut self) {
        let mut parameters = Vec::new();
        for input in Input::all(&self.test.factors) {
            if !input.factor.is_pick()
                && !matches!(input.factor.domain, Domain::Types)
                && let Ok(sources) = input.sources(&[])
            {
                parameters.push((input.name(), self.factor(input, &sources)));
            }
        }
        for (name, value) in parameters {
            let is_mutable = self.test.mutable_parameters.iter().any(|other| other == name);
            let mutability = if is_mutable { Mutability::Mutable } else { Mutability::Fixed };
            self.variables.declare(name, value, mutability, &self.path);
        }
    }

    /// Notes which rows reach the pick with these `arguments`, and walks through its values.
    fn pick(&mut self, arguments: &[Token]) -> Term {
        let Some(at) = self.position_of_pick(arguments) else { return Term::unknown() };
        if !self.is_rehearsal {
            self.note_reach(at);
        }
        let factor = &self.test.factors[at];
        if let Domain::Items(list) = &factor.domain {
            self.whole_expression(&list.lexed());
        }
        let input = Input { at, factor, part: None };
        self.factor(input, &input.sources(&[]).unwrap_or_default())
    }

    fn position_of_pick(&self, arguments: &[Token]) -> Option<usize> {
        self.picks.get(arguments.first()?.name()?).copied()
    }

    /// The term for a factor whose values are `sources`. Each value runs only in the rows that have it.
    fn factor(&mut self, input: Input<'_>, sources: &[&Source]) -> Term {
        let id = FactorId { at: input.at, levels: sources.len() };
        let written_type = input.written_type();
        let mut values = Vec::new();
        for (level, source) in sources.iter().enumerate() {
            let start = self.enter(Term::new(Kind::HasLevel(id, level)));
            let tokens = source.lexed();
            self.check_labels(&tokens);
            let mut term = self.whole_expression(&tokens).stored();
            self.leave(start);
            // A suffix on one value gives all of them their type.
            if let Some(ty) = written_type {
                term = Term::new(Kind::Cast(term, ty));
            }
            // An item is known only by its position, so its text names no value in the body.
            let text = match input.factor.domain {
                Domain::Items(_) => format!("item {}", source.text),
                _ => source.text.clone(),
            };
            values.push(FactorValue { term, text });
        }
        Term::new(Kind::Factor(id, values))
    }

    fn note_reach(&mut self, at: usize) {
        let place = self.path.place(&self.found.rows);
        if let Some((guess, factors)) = place.guess
            && factors > self.test.strength
            && !place.rows.is_every_row()
        {
            let (name, t) = (&self.test.factors[at].name, self.test.strength);
            let message = format!(
                "which rows reach the pick `{}` rests on the guess that {guess}, and the cases may \
                 not check that, since its conditions read {factors} factors and `t` is {t}; raise \
                 `t` to {factors}, or move the pick up, to where every case reaches it",
                name.text
            );
            self.found.warnings.push(Warning::new(WarningKind::GuessedBranch, name.span, message));
        }
        if std::mem::replace(&mut self.is_seen[at], true) {
            self.found.rows[at] = Formula::any(vec![self.found.rows[at].clone(), place.rows]);
            self.found.cfgs[at].retain(|predicate| place.cfgs.contains(predicate));
        } else {
            self.found.rows[at] = place.rows;
            self.found.cfgs[at] = place.cfgs;
        }
    }

    /// `tokens` start where an assignment could stand. If they are a pick, this warns of a label that
    /// looks like one.
    fn check_labels(&mut self, tokens: &[Token]) {
        let Some(arguments) = arguments_at(tokens, 0) else { return };
        let is_operand = tokens.get(CALL_LENGTH).is_some_and(|next| next.is("."));
        if self.is_rehearsal || is_operand {
            return;
        }
        let Some(at) = self.position_of_pick(arguments) else { return };
        for value in &self.test.factors[at].values {
            let (label, source) = (&value.value.text, &value.source.text);
            if value.has_label() && self.variables.is_assignable(label) {
                let message = format!(
                    "in a pick, `{label} = {source}` gives a value the label `{label}`, and assigns \
                     nothing; to assign, write `{{ {label} = {source} }}`, or else choose a label \
                     that is no variable's name"
                );
                let span = tokens[0].span();
                self.found.warnings.push(Warning::new(
                    WarningKind::AssignmentAsLabel,
                    span,
                    message,
                ));
                return;
            }
        }
    }

    fn start_scope(&self) -> ScopeStart {
        ScopeStart { variables: self.variables.len(), conditions: self.path.len() }
    }

    /// Starts a scope that runs only if `condition` holds.
    fn enter(&mut self, condition: Term) -> ScopeStart {
        let start = self.start_scope();
        self.path.push(condition);
        start
    }

    fn leave(&mut self, start: ScopeStart) {
        self.variables.truncate(start.variables);
        self.leave_conditions(start);
    }

    /// Drops the conditions since `start`, and keeps the variables.
    fn leave_conditions(&mut self, start: ScopeStart) {
        self.path.truncate(start.conditions);
        self.variables.follow_path(&self.path);
    }

    /// Reads code with `read`, for a loop or a closure, which may run later, often or never. So a
    /// variable that it changes is unknown at its start and after it.
    fn repeated<'t>(
        &mut self,
        rest: Cursor<'_, 't>,
        read: &dyn Fn(&mut Self, Cursor<'_, 't>) -> Term,
    ) -> Term {
        let earlier_changes = self.variables.changes();
        if !self.is_rehearsal && self.variables.has_mutable() {
            let mut after = *rest;
            self.is_rehearsal = true;
            read(self, &mut after);
            self.is_rehearsal = false;
            self.variables.forget_changed_since(earlier_changes);
        }
        let value = read(self, rest);
        self.variables.forget_changed_since(earlier_changes);
        value
    }
}

/// The tokens that were read from `start`, leaving `rest`.
fn read_since<'t>(start: &'t [Token], rest: &[Token]) -> &'t [Token] {
    &start[..start.len() - rest.len()]
}

/// Skips the next token if it is this keyword or operator, and says whether it was.
fn skip(rest: Cursor<'_, '_>, text: &str) -> bool {
    let is_next = starts_with(rest, text);
    if is_next {
        *rest = &rest[1..];
    }
    is_next
}

fn starts_with(tokens: &[Token], text: &str) -> bool {
    !tokens.is_empty() && tokens[0].is(text)
}

/// Takes the tokens up to the first of these keywords or operators, or all of them.
fn take_until<'t>(rest: Cursor<'_, 't>, ends: &[&str]) -> &'t [Token] {
    let (taken, after) = rest.split_at(position_of(rest, ends).unwrap_or(rest.len()));
    *rest = after;
    taken
}

/// Takes the next token if it is a group with these delimiters, and returns what is inside.
fn take_group<'t>(rest: Cursor<'_, 't>, delimiter: Delimiter) -> Option<&'t [Token]> {
    let inner = rest.first()?.inside(delimiter)?;
    *rest = &rest[1..];
    Some(inner)
}
