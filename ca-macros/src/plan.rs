//! Everything that is known of a test before its code is written.

use ca_spec::{Argument, Binding, Parameter, Signature, Source, Test};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use crate::attributes::SortedAttributes;
use crate::question_marks;
use crate::rewritten::AsyncRuntime;

pub(crate) struct Plan<'a> {
    pub test: &'a Test,
    pub signature: &'a Signature,
    pub binding: &'a Binding,
    pub attributes: &'a SortedAttributes,
    /// The runtime of an attribute above ours.
    pub runtime: Option<&'a AsyncRuntime>,
    /// Whether a value in `#[values]` or `#[case]` uses a parameter.
    pub has_dependent_values: bool,
    /// The number of leading parameters that each case takes even if they have a factor, since a
    /// fixture's `#[with(..)]` may use them.
    pub visible_to_fixtures: usize,
    /// Whether the test may fail through a `?`.
    pub has_question_marks: bool,
}

impl<'a> Plan<'a> {
    pub fn new(
        test: &'a Test,
        signature: &'a Signature,
        binding: &'a Binding,
        attributes: &'a SortedAttributes,
        runtime: Option<&'a AsyncRuntime>,
    ) -> Self {
        let parameters = &signature.parameters;
        let has_dependent_values =
            rstest_sources(test).any(|it| mentions(it.tokens.clone(), parameters));
        let uses_a_factor = |&at: &usize| {
            let is_used = |earlier: usize| {
                let with = parameters[at]
                    .marker("with")
                    .filter(|_| binding.arguments[earlier] != Argument::Other);
                with.is_some_and(|it| {
                    mentions(it.arguments.clone(), &parameters[earlier..=earlier])
                })
            };
            (0..at).any(is_used)
        };
        let visible_to_fixtures = (0..parameters.len()).rfind(uses_a_factor).unwrap_or(0);
        Self {
            test,
            signature,
            binding,
            attributes,
            runtime,
            has_dependent_values,
            visible_to_fixtures,
            has_question_marks: signature.returns_value
                && question_marks::any_in(signature.body.stream()),
        }
    }

    pub fn function_name(&self) -> String {
        self.signature.name.unraw().to_string()
    }

    /// The module of the cases.
    pub fn module(&self) -> Ident {
        let mut module = self.signature.name.clone();
        module.set_span(module.span().resolved_at(Span::call_site()));
        module
    }

    /// Whether a call of the function must be awaited.
    pub fn is_async(&self) -> bool {
        self.signature.asyncness.is_some() || self.runtime.is_some()
    }

    /// The parameters that each case takes too, with their positions.
    pub fn passed(&self) -> impl Iterator<Item = (usize, &'a Parameter)> {
        self.signature.parameters.iter().enumerate().filter(|(at, _)| self.is_passed(*at))
    }

    pub fn is_passed(&self, at: usize) -> bool {
        self.binding.arguments[at] == Argument::Other || at < self.visible_to_fixtures
    }

    /// What a case calls such a parameter. A fixture is found by that name.
    pub fn passed_name(&self, at: usize) -> Ident {
        let Some(mut name) = self.signature.parameters[at].ident().cloned() else {
            return format_ident!("__passed{at}");
        };
        if name.to_string().starts_with('_') {
            // Mark it as generated, or a lint would object to using a name that starts with `_`.
            name.set_span(name.span().resolved_at(Span::call_site()));
        }
        name
    }

    /// `mut`, for a parameter that is declared so and that a later value may change.
    pub fn mutability(&self, parameter: &Parameter) -> Option<TokenStream> {
        let first = parameter.pattern().into_iter().next()?;
        (self.has_dependent_values && first.to_string() == "mut").then(|| quote!(mut))
    }

    /// Whether one parameter takes the whole of a factor's value.
    pub fn is_passed_whole(&self, factor: usize) -> bool {
        self.binding.arguments.contains(&Argument::Factor(factor, None))
    }

    /// Whether `#[values]` or `#[case]` has a string, which may have to be parsed.
    pub fn has_strings(&self) -> bool {
        rstest_sources(self.test).any(|source| source.is_string)
    }
}

fn rstest_sources(test: &Test) -> impl Iterator<Item = &Source> {
    let factors = test.written.factors.iter().filter(|factor| factor.is_rstest());
    factors
        .flat_map(|factor| &factor.values)
        .flat_map(|value| value.parts.iter().chain([&value.source]))
}

/// Whether `tokens` may use one of the `parameters`, also from a format string.
fn mentions(tokens: TokenStream, parameters: &[Parameter]) -> bool {
    tokens.into_iter().any(|tree| match tree {
        TokenTree::Group(group) => mentions(group.stream(), parameters),
        TokenTree::Ident(word) => parameters.iter().any(|it| it.ident() == Some(&word)),
        TokenTree::Literal(literal) => {
            let text = literal.to_string();
            parameters
                .iter()
                .filter_map(Parameter::name)
                .any(|name| text.contains(&format!("{{{name}")))
        }
        TokenTree::Punct(_) => false,
    })
}
