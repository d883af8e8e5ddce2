//! The cases that the entries of `known_failures` and `regressions` get beside the ordinary rows.

use ca_engine::Level;
use ca_engine::internal::CollectVec;
use syn::Result;

use super::names::Namer;
use crate::condition::{self, Parser, Types};
use crate::model::{ConditionList, Constraint, Gates, NamedModel, TestModel, cells_of};
use crate::syntax::{WrittenCondition, WrittenTest};
use crate::tokens::errors::Errors;
use crate::tokens::text::visible;
use crate::tokens::{Token, error};

/// The case for an entry of `known_failures` or `regressions`.
///
/// If its row has a value behind `#[cfg]`, the entry has further cases for the builds that lack
/// that value. Those of a labelled entry all have one name, and no build has two of them.
#[derive(Clone, Debug)]
pub struct EntryCase {
    /// The list that has the entry.
    pub list: ConditionList,
    /// The name of its `#[test]`.
    pub name: String,
    /// The text of each entry that it stands for: one, unless several lead to the same row.
    pub entries: Vec<String>,
    /// A row that matches those entries, and otherwise has each factor's first value.
    pub row: Vec<Level>,
    /// The `cfg` predicates of that row's values.
    pub gates: Gates,
    /// Those of the entry's earlier cases. A build that has one of them does not need this one.
    pub unless: Vec<Gates>,
}

impl EntryCase {
    /// Whether it is for a known failure.
    pub fn must_fail(&self) -> bool {
        self.list == ConditionList::KnownFailures
    }

    /// Whether it is compiled in the build where just the `open` predicates hold.
    pub fn is_in_build(&self, open: &Gates) -> bool {
        let hold = |gates: &Gates| gates.iter().all(|gate| open.contains(gate));
        hold(&self.gates) && !self.unless.iter().any(hold)
    }
}

/// The cases for the entries of `test`, those for known failures first.
pub(crate) fn cases(test: &WrittenTest, model: &TestModel) -> Result<Vec<EntryCase>> {
    let (mut cases, mut errors) = (Vec::<EntryCase>::new(), Errors::default());
    for (at, entry) in test.conditions.iter().enumerate().filter(|(_, it)| it.list.has_cases()) {
        let own = errors.keep(cases_of(entry, at, test, model)).unwrap_or_default();
        if let (Some(label), Some(first)) = (&entry.label, own.first()) {
            if cases.iter().any(|case| case.name == first.name) {
                let name = label.name().unwrap_or_default();
                errors.push(label.error(format!("the label `{name}` is given twice")));
            }
            cases.extend(own);
            continue;
        }
        for new in own {
            match cases.iter_mut().find(|case| case.name == new.name) {
                Some(case) => {
                    case.entries.extend(new.entries);
                    case.unless.retain(|gates| new.unless.contains(gates));
                }
                None => cases.push(new),
            }
        }
    }
    errors.check().map(|()| cases)
}

/// The cases for one `entry`, which is at this position among the test's conditions.
fn cases_of(
    entry: &WrittenCondition,
    at: usize,
    test: &WrittenTest,
    model: &TestModel,
) -> Result<Vec<EntryCase>> {
    let (known_failures, mut needed): (Vec<Constraint>, Vec<Constraint>) =
        model.named.constraints.iter().cloned().partition(|it| it.origin().is_known_failure());
    for tokens in [&entry.tokens].into_iter().chain(&entry.example) {
        needed.push(matching(tokens, entry, test, &model.named)?);
    }
    let others = known_failures.iter().filter(|it| it.origin().condition() != Some(at));
    let space = NamedModel { constraints: needed, ..model.named.clone() };
    let rows = space.plainest_rows(&others.collect_vec(), &model.priority);
    if rows.is_empty() {
        let tokens = [&entry.tokens[..], entry.example.as_deref().unwrap_or_default()].concat();
        return Err(error(&tokens, no_row_matches(entry)));
    }

    let namer = Namer { test, named: &model.named };
    let mut cases = Vec::<EntryCase>::new();
    for row in rows {
        cases.push(EntryCase {
            list: entry.list,
            name: namer.entry(entry, &row),
            entries: vec![visible(&entry.text())],
            gates: model.named.gates(&cells_of(&row)),
            unless: cases.iter().map(|earlier| earlier.gates.clone()).collect_vec(),
            row,
        });
    }
    Ok(cases)
}

/// The constraint that a row matches `tokens`, which are one side of `entry`.
fn matching(
    tokens: &[Token],
    entry: &WrittenCondition,
    test: &WrittenTest,
    named: &NamedModel,
) -> Result<Constraint> {
    // With a parser of its own, nothing that is read here gets into the lock entry's key.
    let mut parser = Parser::new(&test.factors, Types::UNKNOWN);
    let side = WrittenCondition { tokens: tokens.to_vec(), ..entry.clone() };
    let avoided = condition::constraint(&side, 0, &mut parser, named).map_err(|cause| {
        if entry.example.is_none() { entry.explain(cause, &test.factors) } else { cause }
    })?;
    Constraint::new(!avoided.expr().clone()).map_err(|cause| error(tokens, cause))
}

fn no_row_matches(entry: &WrittenCondition) -> String {
    let what = if entry.example.is_some() { "both sides of this `as in`" } else { "this" };
    let result = if entry.list == ConditionList::KnownFailures { "fails" } else { "passes" };
    format!(
        "no legal row matches {what}, so no case can show that it {result}; \
         remove it, or the `forbid` or `require` that rules it out"
    )
}

/// The positions of the included rows that only known failures rule out. They are set aside for as
/// long as those are listed.
pub(crate) fn included_known_failures(named: &NamedModel) -> Vec<usize> {
    let mut others = named.constraints.clone();
    others.retain(|it| !it.origin().is_known_failure());
    if named.included.is_empty() || others.len() == named.constraints.len() {
        return Vec::new();
    }
    let before = NamedModel { constraints: others, ..named.clone() }.legal_inclusions();
    let after = named.legal_inclusions();
    (0..named.included.len()).filter(|&at| before[at] && !after[at]).collect_vec()
}
