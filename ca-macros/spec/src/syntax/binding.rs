//! Matches a test's factors to its function's parameters.

use ca_engine::internal::CollectVec;
use proc_macro2::{Ident, Span, TokenStream};
use syn::ext::IdentExt;
use syn::{Error, Result};

use super::domains::name_text;
use super::factor::{Domain, FactorSyntax, Name, Origin};
use super::parameter::Parameter;
use super::signature::Signature;
use super::written::WrittenTest;
use crate::tokens::error;
use crate::tokens::errors::Errors;
use crate::tokens::suggest::suggestion;

/// What a case passes for one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// The row's value of the factor at this position, or this component of it.
    Factor(usize, Option<usize>),
    /// The case's name.
    CaseName,
    /// The function's name, then the case's.
    CaseId,
    /// What an attribute gives the case, or for a type, what the compiler infers.
    Other,
}

/// The arguments of a call, in the function's order.
#[derive(Clone, Debug)]
pub struct Binding {
    /// For the type and const parameters.
    pub generics: Vec<Argument>,
    /// For the ordinary parameters.
    pub arguments: Vec<Argument>,
    /// What the compiler must confirm for the conditions to mean what they do in Rust.
    pub proofs: Vec<Proof>,
}

/// An assertion for the compiler to check. The rows were chosen on an assumption, such as that two
/// constants differ, and would be wrong in a build where it is false.
#[derive(Clone, Debug)]
pub struct Proof {
    /// A constant expression of type `bool`.
    pub holds: TokenStream,
    /// The `#[cfg]`s of the builds that can evaluate it.
    pub cfgs: TokenStream,
    /// The message if it is false.
    pub message: String,
    /// The condition that relies on it.
    pub span: Span,
    /// Whether being false gives a warning, and not an error.
    pub is_warning: bool,
}

struct Binder<'a> {
    signature: &'a Signature,
    /// The generic parameters, then the ordinary ones.
    parameters: Vec<&'a Parameter>,
    bound: Vec<Argument>,
    /// The names that no parameter has.
    unmatched: Vec<Name>,
    errors: Errors,
}

impl Signature {
    /// Matches the test's factors to the parameters by name.
    ///
    /// # Errors
    ///
    /// For each factor with no parameter, each parameter that nothing fills, and each mismatch of kind.
    pub fn bind(&self, test: &WrittenTest) -> Result<Binding> {
        let parameters = self.generics.iter().chain(&self.parameters).collect_vec();
        let bound = vec![Argument::Other; parameters.len()];
        let mut binder = Binder {
            signature: self,
            parameters,
            bound,
            unmatched: Vec::new(),
            errors: Errors::default(),
        };
        for (at, factor) in test.factors.iter().enumerate() {
            binder.factor(at, factor);
        }
        for (ident, argument) in
            [(&test.case_name, Argument::CaseName), (&test.case_id, Argument::CaseId)]
        {
            ident.iter().for_each(|ident| binder.name_of_case(ident, argument));
        }
        binder.check_rest(!test.each.is_empty() || self.may_be_filled())?;
        let arguments = binder.bound.split_off(self.generics.len());
        Ok(Binding { generics: binder.bound, arguments, proofs: Vec::new() })
    }
}

impl Binder<'_> {
    /// The position of the parameter for `name`. `_name` stands for one that the body does not use.
    fn find(&self, name: &str) -> Option<usize> {
        let named = |wanted: &str| {
            self.parameters.iter().position(|parameter| parameter.name() == Some(wanted))
        };
        let is_pattern = |parameter: &&Parameter| name_text(&parameter.pattern) == name;
        named(name)
            .or_else(|| named(&format!("_{name}")))
            .or_else(|| self.parameters.iter().position(is_pattern))
    }

    fn factor(&mut self, at: usize, factor: &FactorSyntax) {
        let ordinary = |position: usize| self.signature.generics.len() + position;
        let parts = (0..factor.parts.len()).map(Some);
        let places: Vec<(Option<usize>, Option<usize>)> =
            match (&factor.origin, self.find(&factor.name.text)) {
                (Origin::Pick(_), _) => Vec::new(),
                (Origin::Values(position), _) => vec![(None, Some(ordinary(*position)))],
                (Origin::Cases(positions), _) if positions.len() == 1 => {
                    vec![(None, Some(ordinary(positions[0])))]
                }
                (Origin::Cases(positions), _) => {
                    parts.zip(positions.iter().map(|&it| Some(ordinary(it)))).collect_vec()
                }
                (Origin::Factors, None) if !factor.parts.is_empty() => {
                    let named = parts.zip(&factor.parts).filter(|(_, name)| name.text != "_");
                    named.map(|(part, name)| (part, self.find(&name.text))).collect_vec()
                }
                (Origin::Factors, whole) => vec![(None, whole)],
            };
        for (part, place) in places {
            let name = part.map_or(&factor.name, |part| &factor.parts[part]);
            let Some(place) = place else {
                self.unmatched.push(name.clone());
                continue;
            };
            let mismatch = self.mismatch(factor, part, place);
            self.fill(place, Argument::Factor(at, part), mismatch, name.span);
        }
    }

    /// Why the parameter at `place` cannot take this factor or component, if it cannot.
    fn mismatch(&self, factor: &FactorSyntax, part: Option<usize>, place: usize) -> Option<String> {
        let name = &part.map_or(&factor.name, |part| &factor.parts[part]).text;
        let (is_generic, is_type) =
            (place < self.signature.generics.len(), self.parameters[place].is_type);
        let is_hidden = part.is_some() && factor.values.iter().any(|value| value.parts.is_empty());
        Some(match factor.domain {
            Domain::Types if !is_type => {
                format!(
                    "`type [..]` needs a generic type parameter, as in `fn {}<{name}>(..)`",
                    self.signature.name
                )
            }
            Domain::Items(_) if is_generic => format!(
                "`{name}` is a generic parameter, so its values must be written out in a list"
            ),
            _ if is_generic && is_hidden => {
                format!("`{name}` is a generic parameter, so each tuple must be written out")
            }
            Domain::Expressions | Domain::WholeEnum if is_type && part.is_none() => {
                format!("`{name}` is a type parameter, so its values are written `type [A, B]`")
            }
            _ => return None,
        })
    }

    fn name_of_case(&mut self, ident: &Ident, argument: Argument) {
        let name = Name { text: ident.unraw().to_string(), span: ident.span() };
        match self.find(&name.text) {
            Some(place) => {
                let is_generic = place < self.signature.generics.len();
                let mismatch = is_generic
                    .then(|| "the case's name needs a `&'static str` parameter".to_owned());
                self.fill(place, argument, mismatch, name.span);
            }
            None => self.unmatched.push(name),
        }
    }

    fn fill(&mut self, place: usize, argument: Argument, mismatch: Option<String>, span: Span) {
        let is_taken = std::mem::replace(&mut self.bound[place], argument) != Argument::Other;
        let name = name_text(&self.parameters[place].pattern);
        let twice = is_taken.then(|| format!("parameter `{name}` is already bound to a factor"));
        if let Some(message) = twice.or(mismatch) {
            self.errors.push(Error::new(span, message));
        }
    }

    /// Reports the names that match no parameter, and the parameters that nothing will fill.
    fn check_rest(&mut self, may_be_filled: bool) -> Result<()> {
        let is_spare =
            |&at: &usize| self.bound[at] == Argument::Other && !self.parameters[at].is_type;
        let spare = (0..self.parameters.len()).filter(is_spare).collect_vec();
        let is_unfilled = |&&at: &&usize| match self.signature.generics.get(at) {
            // The compiler infers a constant from the types of the arguments.
            Some(constant) => !self.signature.parameters.iter().any(|it| it.has_in_type(constant)),
            None => !may_be_filled,
        };
        let unfilled =
            spare.iter().filter(is_unfilled).map(|&at| self.parameters[at]).collect_vec();
        if let Some(parameter) = unfilled.iter().find(|parameter| parameter.name().is_none()) {
            let advice = match (&parameter.pattern[..], self.unmatched.first()) {
                ([only], Some(name)) if only.is("_") => format!("rename it `_{}`", name.text),
                ([only], None) if only.is("_") => {
                    "name it `_name`, and add `name: [..]` to `factors`".to_owned()
                }
                _ => "take it apart in the body".to_owned(),
            };
            let message =
                format!("factors are bound by name, so this parameter needs one; {advice}");
            return Err(error(&[&parameter.pattern[..], &parameter.ty].concat(), message));
        }
        for name in &self.unmatched {
            let help = match spare[..] {
                [] if self.parameters.is_empty() => {
                    "add one; or if an attribute above this one has taken the parameters away, move it below".to_owned()
                }
                [] => "add one, or remove this".to_owned(),
                _ => suggestion(&name.text, spare.iter().filter_map(|&at| self.parameters[at].name())),
            };
            let message =
                format!("`{}` has no parameter `{}`; {help}", self.signature.name, name.text);
            self.errors.push(Error::new(name.span, message));
        }
        // A misspelt name leaves both an unmatched name and an unfilled parameter. Report that only
        // once.
        for parameter in unfilled.iter().filter(|_| unfilled.len() > self.unmatched.len()) {
            let name = parameter.name().unwrap_or_default();
            let is_generic = self.signature.generics.iter().any(|it| std::ptr::eq(it, *parameter));
            let other_way = if is_generic {
                "use it in the type of a parameter"
            } else {
                "if it is a fixture, put `#[rstest]` below this attribute"
            };
            let message = format!(
                "parameter `{name}` has no factor; add `{name}: [..]` to `factors`, or {other_way}"
            );
            self.errors.push(Error::new(parameter.span(), message));
        }
        self.errors.check()
    }
}
