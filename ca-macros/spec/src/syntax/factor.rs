//! Factors and values as Rust source has them: what the expansion needs beyond the named model,
//! and what conditions look their operands up in.

use ca_engine::internal::CollectVec;
use proc_macro2::{Span, TokenStream};

use super::attribute::Attribute;
use super::source::Source;
use crate::model::{Factor, Value};

/// A factor as it was written.
#[derive(Clone, Debug)]
pub struct FactorSyntax {
    /// Such as `level` or `(width, height)`.
    pub name: Name,
    /// The names of a tuple's components. Empty for any other factor.
    pub parts: Vec<Name>,
    /// What kind of values it has.
    pub domain: Domain,
    /// At least one, with distinct texts.
    pub values: Vec<ValueSyntax>,
    /// Where it was written.
    pub origin: Origin,
}

/// The name of a factor or of a component.
#[derive(Clone, Debug)]
pub struct Name {
    /// Without `r#`.
    pub text: String,
    /// Where it was written.
    pub span: Span,
}

/// Where a factor was written.
#[derive(Clone, Debug)]
pub enum Origin {
    /// In `factors = { .. }`.
    Factors,
    /// In `#[values(..)]`, on the parameter at this position.
    Values(usize),
    /// In `#[case(..)]` rows, for the parameters at these positions.
    Cases(Vec<usize>),
    /// In the body, in the `pick!` at this span.
    Pick(Span),
}

/// What kind of values a factor has.
#[derive(Clone, Debug)]
pub enum Domain {
    /// Expressions.
    Expressions,
    /// All the variants of an enum, which the compiler must confirm.
    WholeEnum,
    /// Types, for a generic parameter.
    Types,
    /// The items of this expression, which are known only by position until a case runs.
    Items(Source),
}

/// A value as it was written.
#[derive(Clone, Debug)]
pub struct ValueSyntax {
    /// What the named model has of it. Its text is its label, or else its source.
    pub value: Value,
    /// The expression or type.
    pub source: Source,
    /// The components of a tuple that is written out. Otherwise empty.
    pub parts: Vec<Source>,
    /// Its `#[cfg(..)]` attributes.
    pub cfgs: TokenStream,
    /// Attributes that only the cases with this value get, such as `#[should_panic]`.
    pub attributes: Vec<Attribute>,
}

impl FactorSyntax {
    /// Whether it is a `pick!`.
    pub fn is_pick(&self) -> bool {
        matches!(self.origin, Origin::Pick(_))
    }

    /// Whether it is written as for rstest, in `#[values]` or `#[case]`.
    pub fn is_rstest(&self) -> bool {
        matches!(self.origin, Origin::Values(_) | Origin::Cases(_))
    }

    /// Its name, and then those of its components.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        [&self.name].into_iter().chain(&self.parts).map(|name| name.text.as_str())
    }

    pub(crate) fn named(&self) -> Factor {
        let values = self.values.iter().map(|written| written.value.clone()).collect_vec();
        Factor { name: self.name.text.clone(), values }
    }
}

impl ValueSyntax {
    pub(crate) fn new(source: Source) -> Self {
        Self {
            value: Value::new(&source.text),
            source,
            parts: Vec::new(),
            cfgs: TokenStream::new(),
            attributes: Vec::new(),
        }
    }

    /// Whether it was listed in `enum Name { .. }` without data, or is labelled with its own name.
    pub(crate) fn is_unit_variant(&self) -> bool {
        self.has_label() && self.source.last_segment.as_ref() == Some(&self.value.text)
    }

    pub(crate) fn has_label(&self) -> bool {
        self.value.text != self.source.text
    }
}
