//! The canonical model, by which a test finds its lock entry.

use ca_engine::Level;
use ca_engine::internal::CollectVec;

use crate::condition::ParseNotes;
use crate::model::{ConditionList, Factor, Group, NamedModel};
use crate::picks::FactorLayout;
use crate::sorted::SortedSet;
use crate::syntax::{FactorSyntax, WrittenTest};
use crate::tokens::text::canonical;

/// Everything in an attribute that decides which rows are right, as text.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    /// The strength, which is at most the number of factors.
    pub t: usize,
    /// In the order written.
    pub factors: Vec<FactorKey>,
    /// The conditions that no row matches.
    pub forbid: SortedSet<String>,
    /// The conditions that every row matches.
    pub require: SortedSet<String>,
    /// The rows that must appear, such as `a = 1, b = true`.
    pub include: SortedSet<String>,
    /// The groups at a higher strength.
    pub stronger: SortedSet<GroupKey>,
}

/// A factor of a [`Key`].
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactorKey {
    /// The factor's name.
    pub name: String,
    /// The label or source of each value, in the order written.
    pub values: Vec<String>,
    /// Those of the values that are invalid.
    pub invalid: Vec<String>,
    /// The source of each value, if labels hide it and a condition reads it. Otherwise empty.
    pub meanings: Vec<String>,
    /// The `cfg` predicate of each value, with "" for none. Empty if no value has one.
    pub gates: Vec<String>,
}

/// A `stronger` group of a [`Key`].
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GroupKey {
    /// Its strength.
    pub t: usize,
    /// Its factors' names.
    pub factors: SortedSet<String>,
}

impl Key {
    /// A known failure is stored as a `forbid`, since it has the same effect on the rows.
    pub(crate) fn new(
        test: &WrittenTest,
        named: &NamedModel,
        layout: &FactorLayout<'_>,
        notes: &ParseNotes,
    ) -> Self {
        let texts = |lists: &'static [ConditionList]| {
            let own = test.conditions.iter().filter(|it| lists.contains(&it.list));
            own.map(|condition| canonical(&condition.tokens))
        };
        let group = |group: &Group| GroupKey {
            t: group.t,
            factors: group.factors.iter().map(|&at| named.factors[at].name.clone()).collect(),
        };
        let factor =
            |(at, factor)| factor_key(factor, &test.factors[at], notes.inspected.contains(&at));
        Self {
            t: test.strength,
            factors: named.factors.iter().enumerate().map(factor).collect_vec(),
            forbid: texts(&[ConditionList::Forbid, ConditionList::KnownFailures]).collect(),
            require: texts(&[ConditionList::Require])
                .chain(layout.constraint_texts(named))
                .collect(),
            include: named.included.iter().map(|cells| named.describe(cells)).collect(),
            stronger: named.groups.iter().map(group).collect(),
        }
    }

    /// Records that `row` must appear. It has each factor's first value, as far as the constraints
    /// allow.
    pub(crate) fn include_first_values(&mut self, named: &NamedModel, row: &[Level]) {
        let mut others = named.present_cells(row);
        others.retain(|cell| cell.level() > 0);
        self.include.insert(match others[..] {
            [] => "first values".to_owned(),
            _ => format!("first values, but {}", named.describe(&others)),
        });
    }
}

fn factor_key(factor: &Factor, syntax: &FactorSyntax, is_inspected: bool) -> FactorKey {
    let written = || syntax.values.iter();
    let values = || factor.values.iter();
    let is_hidden = is_inspected
        && written()
            .any(|it| it.has_label() && it.source.last_segment.as_ref() != Some(&it.value.text));
    let has_gates = values().any(|value| value.gate.is_some());
    FactorKey {
        name: factor.name.clone(),
        values: values().map(|value| value.text.clone()).collect_vec(),
        invalid: values()
            .filter(|value| value.invalid)
            .map(|value| value.text.clone())
            .collect_vec(),
        meanings: written().filter(|_| is_hidden).map(|it| it.source.text.clone()).collect_vec(),
        gates: values()
            .filter(|_| has_gates)
            .map(|value| value.gate.clone().unwrap_or_default())
            .collect_vec(),
    }
}
