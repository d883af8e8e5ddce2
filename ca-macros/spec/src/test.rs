//! A test: what was written, the model that follows from it, and its key in the lockfile.

use std::rc::Rc;

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Cell, Level};
use proc_macro2::{Span, TokenStream};
use syn::{Error, Result};

use crate::condition::{self, ParseNotes, Parser, Types, Warning};
use crate::environment::{Overrides, PROBE_SUFFIX};
use crate::lockfile::Key;
use crate::model::{BuildError, ConditionList, Expr, Group, NamedModel, TestModel, cells_of};
use crate::picks::{Body, FactorLayout};
use crate::rows::{EntryCase, Namer, entries, hash};
use crate::syntax::{Binding, Helper, Owner, Signature, WrittenTest};
use crate::tokens::errors::Errors;
use crate::tokens::{Token, error};

/// A `#[covering_test(..)]` attribute that is free of mistakes.
#[derive(Clone, Debug)]
pub struct Test {
    /// What the attribute and the function say.
    pub written: WrittenTest,
    /// What that asks of the rows. It numbers factors and values as `written` does.
    pub model: TestModel,
    /// The model as text.
    pub key: Key,
    /// The cases for `known_failures` and `regressions`.
    pub entry_cases: Vec<EntryCase>,
    /// A warning for each pick or comparison whose meaning in Rust is not certain.
    pub doubts: Vec<Warning>,
    /// For each factor, the `cfg` predicates that must all hold for the body to reach it.
    pub pick_cfgs: Vec<Vec<String>>,
    /// The function, if it is known.
    #[cfg(feature = "tool")]
    pub(crate) signature: Option<Signature>,
}

/// All that decides which rows [`TestModel::own_rows`] finds. Beside the key, that is the order of
/// what the key has as sets.
#[derive(Debug, PartialEq)]
pub struct SearchInput {
    key: Key,
    constraints: Vec<Expr>,
    groups: Vec<Group>,
    included: Vec<Vec<Cell>>,
    seed: Option<u64>,
}

impl Test {
    /// Reads the tokens between the attribute's parentheses together with the function that it is
    /// on. `call_site` is blamed for what they lack.
    ///
    /// # Errors
    ///
    /// With every independent mistake, each on its own tokens.
    pub fn on(
        signature: &Signature,
        arguments: TokenStream,
        call_site: Span,
    ) -> Result<(Self, Binding)> {
        Self::using(signature, arguments, call_site, &[])
    }

    /// The same, given the `helpers` that the attribute's `uses` names, in order.
    ///
    /// # Errors
    ///
    /// With every independent mistake, each on its own tokens.
    pub fn using(
        signature: &Signature,
        arguments: TokenStream,
        call_site: Span,
        helpers: &[Rc<Helper>],
    ) -> Result<(Self, Binding)> {
        let (mut test, notes) = Self::read(arguments, Some(signature), call_site, helpers)?;
        let binding = test.bind(signature, &notes)?;
        Ok((test, binding))
    }

    /// Matches the factors to the function's parameters, and checks the conditions in their types.
    pub(crate) fn bind(&mut self, signature: &Signature, notes: &ParseNotes) -> Result<Binding> {
        let (written, named) = (&self.written, &self.model.named);
        let mut binding = signature.bind(written)?;
        let doubts = condition::check_types(written, named, signature, &mut binding, notes)?;
        self.doubts.extend(doubts);
        #[cfg(feature = "tool")]
        self.signature.replace(signature.clone());
        Ok(binding)
    }

    /// Reads the attribute alone, for when its function is not known.
    ///
    /// # Errors
    ///
    /// With every independent mistake, each on its own tokens.
    pub fn parse(arguments: TokenStream, call_site: Span) -> Result<Self> {
        Self::read(arguments, None, call_site, &[]).map(|(test, _)| test)
    }

    fn read(
        arguments: TokenStream,
        signature: Option<&Signature>,
        call_site: Span,
        helpers: &[Rc<Helper>],
    ) -> Result<(Self, ParseNotes)> {
        let read_picks = |signature: &Signature, taken| {
            Body::read(&signature.body, taken).map(|body| (body.tokens, body.picks))
        };
        let mut errors = Errors::default();
        let written =
            WrittenTest::read(arguments, signature, call_site, helpers, &read_picks, &mut errors)?;
        Self::new(written, errors)
    }

    /// Gives the conditions their meaning. `errors` are the mistakes that were found so far.
    pub(crate) fn new(written: WrittenTest, errors: Errors) -> Result<(Self, ParseNotes)> {
        let layout = FactorLayout::new(&written);
        let (mut named, notes) = named_model(&written, &layout, errors)?;
        let (strength, span) = (written.strength, written.span);
        let mut included = written.included.iter().collect_vec();
        for at in entries::included_known_failures(&named).into_iter().rev() {
            named.included.remove(at);
            included.remove(at);
        }
        let mut engine =
            named.build(strength).map_err(|_| locate_error(&named, &written, &included))?;
        let mut key = Key::new(&written, &named, &layout, &notes);
        let priority = layout.priority();
        let mut first_row = None;
        if written.has_picks() {
            let row = named.first_values_row(&engine, &priority);
            key.include_first_values(&named, &row);
            named.included.push(cells_of(&row));
            first_row = Some(cells_of(&row));
            engine = named.builder(strength).build().map_err(|cause| Error::new(span, cause))?;
        }
        let builds = named.builds(&engine).map_err(|cause| Error::new(span, cause))?;
        let model = TestModel { named, engine, builds, first_row, priority, seed: None };
        let entry_cases = entries::cases(&written, &model)?;
        let (doubts, pick_cfgs) = (layout.warnings(), layout.cfgs());
        let test = Self {
            written,
            model,
            key,
            entry_cases,
            doubts,
            pick_cfgs,
            #[cfg(feature = "tool")]
            signature: None,
        };
        test.check_least_rows().map(|()| (test, notes))
    }

    /// A warning for each condition that keeps some values out of every row, unless it reads only
    /// their factor or is a known failure. Then one for each pick that no row reaches.
    pub fn warnings(&self) -> Vec<Warning> {
        condition::warnings(&self.written, &self.model)
    }

    /// Equal for tests that get the same rows from a search.
    pub fn search_input(&self) -> SearchInput {
        let NamedModel { constraints, groups, included, .. } = &self.model.named;
        SearchInput {
            key: self.key.clone(),
            constraints: constraints.iter().map(|it| it.expr().clone()).collect_vec(),
            groups: groups.clone(),
            included: included.clone(),
            seed: self.model.seed,
        }
    }

    /// A name for each of the distinct `rows`.
    pub fn case_names(&self, rows: &Array) -> Vec<String> {
        self.namer().case_names(rows)
    }

    /// The name of a case for a row that `diagnose` has asked for alone.
    pub fn further_case_name(&self, row: &[Level]) -> String {
        self.namer().single(row) + PROBE_SUFFIX
    }

    /// What a [`Rerun`](crate::rerun::Rerun) needs to be told of `row`.
    pub fn rerun_row(&self, row: &[Level]) -> String {
        self.model.row_text(row)
    }

    fn namer(&self) -> Namer<'_> {
        Namer { test: &self.written, named: &self.model.named }
    }

    /// Applies the variables that ask for other rows than the locked ones, and says whether any
    /// does. `function` is the name of the test's function.
    ///
    /// # Errors
    ///
    /// If a raised strength takes the model past a limit.
    pub fn apply(&mut self, overrides: Overrides, function: &str) -> Result<bool> {
        let factors = self.written.factors.len();
        let raised = overrides.strength.filter(|&t| t.min(factors) > self.key.t);
        if let Some(t) = raised {
            self.raise_strength(t)?;
        }
        self.model.seed = overrides.seed.map(|seed| {
            let (seed, function) = (seed.to_string(), function.trim_start_matches("r#"));
            let names = self.written.factors.iter().map(|factor| factor.name.text.as_str());
            hash([&seed, function].into_iter().chain(names))
        });
        Ok(raised.is_some() || self.model.seed.is_some())
    }

    /// Raises the strength to at least `t`.
    ///
    /// # Errors
    ///
    /// If that takes the model past a limit.
    pub fn raise_strength(&mut self, t: usize) -> Result<()> {
        self.key.t = t.clamp(self.key.t, self.written.factors.len());
        let raised = self.model.rebuilt(self.model.named.clone(), self.key.t);
        self.model = raised.map_err(|cause| Error::new(self.written.span, cause))?;
        self.check_least_rows()
    }

    fn check_least_rows(&self) -> Result<()> {
        // Computing the lower bound can be slow. It is at most the number of interactions, so skip
        // it if that number is within the limit.
        let most = self.written.max_rows as u64;
        let is_small = self.model.engine.interactions() <= most;
        let least = if is_small { 0 } else { self.model.lower_bound() };
        if least > most {
            let message = self.too_many_rows(&format!("at least {least}"));
            return Err(Error::new(self.written.span, message));
        }
        Ok(())
    }

    /// The error message for an array with `count` rows.
    pub fn too_many_rows(&self, count: &str) -> String {
        format!(
            "this test needs {count} rows, and the limit is {}; lower `t`, use fewer values, or raise `max_rows`",
            self.written.max_rows
        )
    }
}

/// The factors with their constraints, groups and included rows.
fn named_model(
    written: &WrittenTest,
    layout: &FactorLayout<'_>,
    mut errors: Errors,
) -> Result<(NamedModel, ParseNotes)> {
    let mut named = layout.named()?;
    let mut parser = Parser::new(&written.factors, Types::UNKNOWN);
    for (at, listed) in written.conditions.iter().enumerate() {
        if listed.list != ConditionList::Regressions {
            let constraint = condition::constraint(listed, at, &mut parser, &named);
            named.constraints.extend(
                errors.keep(constraint.map_err(|cause| listed.explain(cause, &written.factors))),
            );
        }
    }
    for tokens in &written.groups {
        named.groups.extend(errors.keep(condition::group(tokens, &written.factors)));
    }
    for tokens in &written.included {
        named.included.extend(errors.keep(condition::row(tokens, &written.factors)));
    }
    errors.check().map(|()| (named, parser.notes))
}

/// The error for a model that cannot be built, at the condition or the included row at fault.
/// `included` has the tokens of each row that the model includes.
fn locate_error(named: &NamedModel, written: &WrittenTest, included: &[&Vec<Token>]) -> Error {
    // A helper's conditions hold by themselves, so they are put first, where they are not blamed.
    let mut named = named.clone();
    let is_own = |at: usize| written.conditions[at].owner != Owner::Helper;
    named.constraints.sort_by_key(|it| it.origin().condition().is_some_and(is_own));
    let Err(cause) = named.build(written.strength) else {
        unreachable!("the order changes no row")
    };
    let condition_of = |constraint: usize| named.constraints[constraint].origin().condition();
    let at_constraint = |constraint: usize, message: String| match condition_of(constraint) {
        Some(at) => error(&written.conditions[at].tokens, message),
        None => Error::new(written.span, message),
    };
    match cause {
        BuildError::Undefined(at) => at_constraint(at, cause.to_string()),
        BuildError::Contradiction(at) => {
            let is_first = (0..at).all(|earlier| condition_of(earlier).is_none());
            let context = if is_first { "" } else { " together with those before it" };
            let message = format!(
                "no row satisfies this constraint{context}, so the test would have no cases"
            );
            at_constraint(at, message)
        }
        BuildError::Engine(ca_engine::Error::IllegalRequiredRow(at)) => {
            let message = "no legal row has these values, so they cannot be included";
            error(included[at], message)
        }
        BuildError::Engine(_) => Error::new(written.span, cause),
    }
}
