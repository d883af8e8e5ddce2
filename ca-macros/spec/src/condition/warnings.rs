//! What is legal in an attribute, but is unlikely to be meant.

use ca_engine::Cell;
use ca_engine::internal::CollectVec;
use proc_macro2::Span;

use crate::model::{ConditionList, Expr, NamedModel, TestModel};
use crate::syntax::{FactorSyntax, Owner, WrittenCondition, WrittenTest};
use crate::tokens::Token;
use crate::tokens::text::canonical;

/// Values of one factor that are named before the rest are only counted.
const LISTED: usize = 6;

/// A condition or a pick that may not do what is meant.
#[derive(Clone, Debug)]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    /// Where it starts.
    pub span: Span,
    /// The values that it keeps out of every row.
    pub cells: Vec<Cell>,
    /// Names them, and says what to write.
    pub message: String,
}

/// What a warning is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WarningKind {
    /// Some values are in no row.
    ValuesNeverOccur,
    /// A condition in the attribute compares values by how they are written.
    ComparedAsWritten,
    /// The rows that reach a pick rest on a guess that the cases may not check.
    GuessedBranch,
    /// A label in a pick looks like an assignment.
    AssignmentAsLabel,
}

impl WarningKind {
    /// The name under which the compiler shows it.
    pub fn name(self) -> &'static str {
        match self {
            Self::ValuesNeverOccur => "VALUES_NEVER_OCCUR",
            Self::ComparedAsWritten => "COMPARED_AS_WRITTEN",
            Self::GuessedBranch => "GUESSED_BRANCH",
            Self::AssignmentAsLabel => "ASSIGNMENT_AS_LABEL",
        }
    }
}

impl Warning {
    /// A warning that keeps no values out of the rows.
    pub(crate) fn new(kind: WarningKind, span: Span, message: String) -> Self {
        Self { kind, span, cells: Vec::new(), message }
    }
}

/// A warning for each condition that keeps some values out of every row, unless it reads only
/// their factor or is a known failure. Then one for each pick that no row reaches.
pub(crate) fn warnings(written: &WrittenTest, model: &TestModel) -> Vec<Warning> {
    let named = &model.named;
    let warning = |(at, mut cells): (usize, Vec<Cell>)| {
        let constraint = &named.constraints[at];
        let condition = &written.conditions[constraint.origin().condition()?];
        if condition.owner == Owner::Helper || condition.list == ConditionList::Require {
            // That is how a test narrows a helper. The helper's own attribute has warned of the rest.
            cells.retain(|cell| written.helper_of(cell.factor()).is_none());
        }
        if cells.is_empty() {
            return None;
        }
        let verb = if cells.len() == 1 { "occurs" } else { "occur" };
        let advice = advice(condition, constraint.expr());
        let message =
            format!("with this condition, {} never {verb}; {advice}", list(named, &cells));
        Some(Warning {
            kind: WarningKind::ValuesNeverOccur,
            span: condition.tokens[0].span(),
            cells,
            message,
        })
    };
    let never_reached = |at: usize| {
        let FactorSyntax { name, values, .. } = &written.factors[at];
        Warning {
            kind: WarningKind::ValuesNeverOccur,
            span: name.span,
            cells: (0..values.len()).map(|level| Cell::new(at, level)).collect_vec(),
            message: format!(
                "no row reaches the pick `{}`, as the conditions above it never hold; correct them, or remove it",
                name.text
            ),
        }
    };
    let mut dead = named.dead_values_by_cause(&model.engine);
    dead.retain(|&(at, _)| !named.constraints[at].origin().is_known_failure());
    let picks = named
        .never_reached()
        .into_iter()
        .filter(|&at| written.helper_of(at).is_none())
        .map(never_reached);
    dead.into_iter().filter_map(warning).chain(picks).collect_vec()
}

/// Such as "`codec = Gzip, Zstd` and `level = 1`".
fn list(named: &NamedModel, cells: &[Cell]) -> String {
    let factor = |own: &[Cell]| {
        let texts = own.iter().take(LISTED).map(|&cell| &*named.value(cell).text).collect_vec();
        let more = if own.len() > LISTED {
            format!(" and {} more", own.len() - LISTED)
        } else {
            String::new()
        };
        format!("`{} = {}`{more}", named.factors[own[0].factor()].name, texts.join(", "))
    };
    cells.chunk_by(|a, b| a.factor() == b.factor()).map(factor).collect_vec().join(" and ")
}

fn advice(condition: &WrittenCondition, expr: &Expr) -> String {
    if let Expr::Not(forbidden) = expr
        && let Expr::If(.., None) = **forbidden
        && let [keyword, head @ .., Token::Group(_, then)] = &condition.tokens[..]
        && keyword.is("if")
    {
        let operand = |tokens: &[Token]| match canonical(tokens) {
            text if tokens.iter().any(|token| token.is("||")) => format!("({text})"),
            text => text,
        };
        return format!(
            "forbidding `if a {{ b }}` forbids every row without `a` too, so write `{} && {}`",
            operand(head),
            operand(then)
        );
    }
    "loosen it, or if that is meant, remove the values or exclude them in a condition on their factor alone".to_owned()
}
