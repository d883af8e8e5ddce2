//! Where a constraint came from.

/// Why a model has a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintOrigin {
    /// It is not a test's: a model file or a package's features gave it.
    Elsewhere,
    /// It says which rows have an optional factor.
    Reach,
    /// It is an item of this list, and at this position among all of a test's conditions.
    Condition(ConditionList, usize),
}

/// An argument of the attribute that lists conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ConditionList {
    /// No row matches an item.
    Forbid,
    /// Every row matches each item.
    Require,
    /// No ordinary row matches an item, and one case that does must fail.
    KnownFailures,
    /// One further case matches each item. It is no constraint on the ordinary rows.
    Regressions,
}

impl ConstraintOrigin {
    /// Whether it is an item of `known_failures`.
    pub fn is_known_failure(self) -> bool {
        matches!(self, Self::Condition(ConditionList::KnownFailures, _))
    }

    /// Its position among a test's conditions, if it is one of them.
    pub(crate) fn condition(self) -> Option<usize> {
        match self {
            Self::Condition(_, at) => Some(at),
            Self::Elsewhere | Self::Reach => None,
        }
    }
}

impl ConditionList {
    pub(crate) const ALL: [Self; 4] =
        [Self::Forbid, Self::Require, Self::KnownFailures, Self::Regressions];

    /// Whether each of its items gets a case.
    pub(crate) fn has_cases(self) -> bool {
        matches!(self, Self::KnownFailures | Self::Regressions)
    }

    /// The argument's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Forbid => "forbid",
            Self::Require => "require",
            Self::KnownFailures => "known_failures",
            Self::Regressions => "regressions",
        }
    }
}
