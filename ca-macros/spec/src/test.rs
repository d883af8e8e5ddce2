//! Turns an attribute into a validated model.

use ca_engine::light::CollectVec;
use ca_engine::{Cell, Level, Model};
use proc_macro2::{Ident, Span, TokenStream};
use syn::{Error, Result};

use crate::attribute::{self, Arguments, Factors};
use crate::condition::{ParseNotes, Parser, Types};
use crate::errors::Errors;
use crate::known_failures::{self, KnownFailure};
use crate::layout::FactorLayout;
use crate::model::{Build, BuildError, Constraint, Expr, NamedModel, cells_of};
use crate::split::ListKind;
use crate::syntax::FactorSyntax;
use crate::token::{self, Token, error};
use crate::{Attribute, Key, Signature, Warning};

const DEFAULT_STRENGTH: usize = 2;

/// Each row is a function to compile and a test to run, so more than this must be asked for.
pub const DEFAULT_MAX_ROWS: usize = 5_000;

/// If a test has picks and more factors than this, a whole row is too long to read. Case names and
/// output then lead with the factors that do not have their first value.
const MAX_NARROW: usize = 8;

/// A `#[covering_test(..)]` attribute that is free of mistakes.
#[derive(Clone, Debug)]
pub struct Test {
    /// Its factors, values and conditions.
    pub named: NamedModel,
    /// The same factors, as they were written.
    pub syntax: Vec<FactorSyntax>,
    /// Their positions, in the order in which they were written.
    pub written_order: Vec<usize>,
    /// The body, if it has picks. Here and in the picks' values, each is cut down to `pick!(name)`.
    pub body: Option<TokenStream>,
    /// The cases that must fail.
    pub known_failures: Vec<KnownFailure>,
    /// The engine's model, with every value, whatever its gate.
    pub model: Model,
    /// The model as text.
    pub key: Key,
    /// The parameter that receives the case's name.
    pub case_name: Option<Ident>,
    /// The parameter that receives the function's name and the case's.
    pub case_id: Option<Ident>,
    /// Further attributes for each case.
    pub each: Vec<Attribute>,
    /// The most rows allowed.
    pub max_rows: usize,
    /// The identifiers in the attribute that may name a parameter or a variant.
    pub mentions: Vec<Ident>,
    /// Where to report an error about the model as a whole.
    pub span: Span,
    /// What the rows must cover in each build.
    pub(crate) builds: Vec<Build>,
    /// The source of each of the named model's constraints, after those of its optional factors.
    pub(crate) conditions: Vec<WrittenCondition>,
    /// A warning for each comparison whose result in Rust is not known.
    pub doubts: Vec<Warning>,
    /// This test's own seed, if `COVERING_SEED` asks for other rows than the usual ones.
    pub(crate) seed: Option<u64>,
}

/// An item of `forbid`, `require` or `known_failures`.
#[derive(Clone, Debug)]
pub(crate) struct WrittenCondition {
    pub tokens: Vec<Token>,
    pub list: ConditionList,
}

/// The list that a condition is in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ConditionList {
    Forbid,
    Require,
    KnownFailure,
}

impl WrittenCondition {
    /// What every row of `named` must satisfy.
    pub fn parse(&self, parser: &mut Parser<'_>, named: &NamedModel) -> Result<Expr> {
        let expr = parser.condition(&self.tokens)?;
        let is_required = self.list == ConditionList::Require;
        if !expr.factors().iter().any(|factor| named.optional.contains(factor)) {
            return Ok(if is_required { expr } else { !expr });
        }
        let bounded = Constraint::new(expr).map_err(|cause| error(&self.tokens, cause))?;
        Ok(!named.definitely(bounded.expr(), !is_required))
    }
}

impl Test {
    /// Reads the attribute alone, for when its function is not known.
    ///
    /// # Errors
    ///
    /// With every independent mistake, each on its own tokens.
    pub fn parse(arguments: TokenStream, call_site: Span) -> Result<Self> {
        Self::read(arguments, None, call_site).map(|(test, _)| test)
    }

    pub(crate) fn read(
        arguments: TokenStream,
        signature: Option<&Signature>,
        call_site: Span,
    ) -> Result<(Self, ParseNotes)> {
        let tokens = token::lex(arguments)?;
        let arguments = Arguments::parse(&tokens)?;
        let mut errors = Errors::default();
        let t = errors.keep(arguments.get("t").map_or(Ok(DEFAULT_STRENGTH), attribute::strength));
        let max_rows = arguments.get("max_rows").and_then(|tokens| {
            errors.keep(attribute::positive(tokens, "`max_rows` must be a number from 1"))
        });
        let [case_name, case_id] =
            ["case_name", "case_id"].map(|name| errors.keep(arguments.parameter(name)).flatten());
        let each = errors.keep(arguments.each()).unwrap_or_default();
        let Some(Factors { list, body, span }) =
            errors.keep(arguments.factors(signature, call_site))
        else {
            return Err(errors.check().expect_err("an error was just noted"));
        };

        let layout = FactorLayout::new(list, body.as_deref().unwrap_or_default());
        let (syntax, mut named) = (&layout.syntax, layout.named()?);
        let mut parser = Parser::new(syntax, Types::UNKNOWN);
        let mut conditions = Vec::new();
        let lists = [
            ("forbid", ConditionList::Forbid),
            ("require", ConditionList::Require),
            ("known_failures", ConditionList::KnownFailure),
        ];
        for (name, list) in lists {
            for tokens in
                errors.keep(arguments.list(name, ListKind::Conditions)).into_iter().flatten()
            {
                let condition = WrittenCondition { tokens: tokens.to_vec(), list };
                let compile = |expr| Constraint::new(expr).map_err(|cause| error(tokens, cause));
                let constraint = condition.parse(&mut parser, &named).and_then(compile);
                named.constraints.extend(errors.keep(constraint));
                conditions.push(condition);
            }
        }
        let notes = parser.notes;
        for tokens in
            errors.keep(arguments.list("stronger", ListKind::Expressions)).into_iter().flatten()
        {
            named.groups.extend(errors.keep(attribute::group(tokens, syntax)));
        }
        let rows =
            errors.keep(arguments.list("include", ListKind::Expressions)).unwrap_or_default();
        named.included = rows
            .iter()
            .filter_map(|tokens| errors.keep(attribute::row(tokens, syntax)))
            .collect_vec();
        errors.check()?;

        let t = t.unwrap_or(DEFAULT_STRENGTH).min(syntax.len());
        let locate_error =
            |cause| locate_error(&cause, named.optional.len(), &conditions, &rows, span);
        let mut model = named.build(t).map_err(locate_error)?;
        let mut key = Key::new(t, &named, &layout, &conditions, &notes);
        let priority = layout.priority();
        if body.is_some() {
            let row = named.first_values_row(&model, &priority);
            key.include_first_values(&named, &row);
            named.included.push(cells_of(&row));
            model = named.builder(t).build().map_err(|cause| Error::new(span, cause))?;
        }
        let test = Self {
            key,
            known_failures: known_failures::cases(&named, &conditions, &priority)?,
            builds: named.builds(&model).map_err(|cause| Error::new(span, cause))?,
            max_rows: max_rows.unwrap_or(DEFAULT_MAX_ROWS),
            mentions: arguments.mentions(),
            body: body.as_deref().map(token::stream),
            written_order: layout.written_order,
            doubts: Vec::new(),
            seed: None,
            named,
            syntax: layout.syntax,
            model,
            case_name,
            case_id,
            each,
            span,
            conditions,
        };
        test.check_least_rows().map(|()| (test, notes))
    }

    /// Whether it has so many factors that names and output lead with those that do not have their
    /// first value.
    pub fn is_wide(&self) -> bool {
        self.body.is_some() && self.syntax.len() > MAX_NARROW
    }

    /// These cells in the order in which their factors were written, less those that are absent.
    pub fn in_written_order(&self, cells: &[Cell]) -> Vec<Cell> {
        let cell_of = |&at: &usize| cells.iter().copied().find(|cell| cell.factor() == at);
        let cells = self.written_order.iter().filter_map(cell_of);
        cells.filter(|&cell| !self.named.is_absent(cell)).collect_vec()
    }

    /// Whether `text` is a valid condition that reads only these `factors`, and holds in exactly
    /// the rows for which `is_meant` is true.
    pub fn means(
        &self,
        text: &str,
        factors: &[usize],
        is_meant: impl Fn(&[Level]) -> bool,
    ) -> bool {
        let mut parser = Parser::new(&self.syntax, Types::UNKNOWN);
        let Some(expr) = token::lex_text(text).and_then(|it| parser.condition(&it).ok()) else {
            return false;
        };
        let counts = || factors.iter().map(|&at| (at, self.syntax[at].values.len()));
        let mut row = vec![0; self.syntax.len()];
        let mut agrees = |mut index: usize| {
            for (at, count) in counts() {
                (row[at], index) = ((index % count) as Level, index / count);
            }
            expr.evaluate(&row) == Some(is_meant(&row))
        };
        expr.factors().iter().all(|factor| factors.contains(factor))
            && (0..counts().map(|(_, count)| count).product()).all(&mut agrees)
    }

    /// Raises the strength to at least `t`.
    ///
    /// # Errors
    ///
    /// If that takes the model past a limit.
    pub fn raise_strength(&mut self, t: usize) -> Result<()> {
        self.key.t = t.clamp(self.key.t, self.syntax.len());
        self.model = self.named.build(self.key.t).map_err(|cause| Error::new(self.span, cause))?;
        self.builds =
            self.named.builds(&self.model).map_err(|cause| Error::new(self.span, cause))?;
        self.check_least_rows()
    }

    fn check_least_rows(&self) -> Result<()> {
        // Computing the lower bound can be slow. It is at most the number of interactions, so skip
        // it if that number is within the limit.
        let is_small = self.model.interactions() <= self.max_rows as u64;
        let least = if is_small { 0 } else { self.lower_bound() };
        if least > self.max_rows as u64 {
            return Err(Error::new(self.span, self.too_many_rows(&format!("at least {least}"))));
        }
        Ok(())
    }

    /// The error message for an array with `count` rows.
    pub fn too_many_rows(&self, count: &str) -> String {
        format!(
            "this test needs {count} rows, and the limit is {}; lower `t`, use fewer values, or raise `max_rows`",
            self.max_rows
        )
    }
}

/// The error for a model that cannot be built, at the condition or the included row at fault.
/// The model has this many `earlier` constraints, which cannot be at fault, before the conditions.
fn locate_error(
    cause: &BuildError,
    earlier: usize,
    conditions: &[WrittenCondition],
    rows: &[&[Token]],
    span: Span,
) -> Error {
    match *cause {
        BuildError::Undefined(at) => error(&conditions[at - earlier].tokens, cause),
        BuildError::Contradiction(at) => {
            let context = if at > earlier { " together with those before it" } else { "" };
            let message = format!(
                "no row satisfies this constraint{context}, so the test would have no cases"
            );
            error(&conditions[at - earlier].tokens, message)
        }
        BuildError::Engine(ca_engine::Error::IllegalRequiredRow(at)) => {
            error(rows[at], "no legal row has these values, so they cannot be included")
        }
        BuildError::Engine(_) => Error::new(span, cause),
    }
}
