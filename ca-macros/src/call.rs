//! The code that makes one row's values and calls the function with them.

use ca_engine::Level;
use ca_engine::internal::CollectVec;
use ca_spec::{Argument, Attribute, Domain, Parameter, Source, ValueSyntax};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use crate::attributes::allowed;
use crate::cases::Case;
use crate::function::elided;
use crate::picks;
use crate::plan::Plan;

/// One row of a test.
pub(crate) struct Call<'a> {
    pub plan: &'a Plan<'a>,
    pub row: &'a [Level],
    pub case: &'a Case<'a>,
}

impl<'a> Call<'a> {
    /// The row's value of each factor that it has.
    pub fn values(&self) -> impl Iterator<Item = &'a ValueSyntax> + use<'a> {
        self.plan
            .test
            .written
            .factors
            .iter()
            .zip(self.row)
            .filter_map(|(factor, &level)| factor.values.get(usize::from(level)))
    }

    /// The attributes of the case. One on its `#[case]` replaces an attribute with the same path on
    /// the function.
    pub fn attributes(&self) -> Vec<&'a Attribute> {
        let own = self.values().flat_map(|value| &value.attributes);
        let own = own.filter(|attribute| !attribute.is("expect")).collect_vec();
        let is_kept = |shared: &&Attribute| own.iter().all(|own| own.path != shared.path);
        self.plan.attributes.cases.iter().filter(is_kept).chain(own.clone()).collect_vec()
    }

    /// The lints that the row's `#[case]` expects of its values, as `#[allow]`s.
    pub fn allowed_lints(&self) -> TokenStream {
        allowed(self.values().flat_map(|value| &value.attributes))
    }

    /// The case's `#[should_panic]`.
    pub fn expected_panic(&self) -> Option<&'a Attribute> {
        self.attributes().into_iter().find(|attribute| attribute.is("should_panic"))
    }

    fn value(&self, factor: usize) -> &'a ValueSyntax {
        &self.plan.test.written.factors[factor].values[usize::from(self.row[factor])]
    }

    /// Statements that end in the function's result.
    pub fn statements(&self) -> TokenStream {
        let Plan { signature, binding, .. } = self.plan;
        let generics =
            binding.generics.iter().zip(&signature.generics).map(|(argument, parameter)| {
                match *argument {
                    Argument::Factor(at, part) if parameter.is_type() => self.factor(at, part),
                    Argument::Factor(at, part) => {
                        let value = self.factor(at, part);
                        quote!({ #value })
                    }
                    _ => quote!(_),
                }
            });
        let argument = |at| match self.plan.is_passed(at) {
            true => self.plan.passed_name(at).into_token_stream(),
            false => self.own_value(at),
        };
        let mut arguments = (0..signature.parameters.len()).map(argument).collect_vec();
        let bindings = if self.plan.has_dependent_values {
            self.bind_by_name(&mut arguments)
        } else {
            TokenStream::new()
        };
        arguments.extend(
            self.plan.test.written.has_picks().then(|| picks::running_case().into_token_stream()),
        );
        let (name, wait) = (&signature.name, self.plan.is_async().then(|| quote!(.await)));
        // Before Rust 1.89, a constant can be inferred only if no argument is given.
        let is_any_given = binding.generics.iter().any(|argument| *argument != Argument::Other);
        let generics = is_any_given.then(|| quote!(::<#(#generics),*>));
        let call = quote! { #bindings #name #generics (#(#arguments),*) #wait };
        let parameters =
            (0..self.row.len()).filter(|&at| !self.plan.test.written.factors[at].is_pick());
        parameters.rev().fold(call, |rest, factor| self.with_variables(factor, rest))
    }

    /// Gives each argument its parameter's name, so that later values can use it, as in rstest.
    fn bind_by_name(&self, arguments: &mut [TokenStream]) -> TokenStream {
        let plan = self.plan;
        let mut bindings = TokenStream::new();
        for (at, parameter) in
            plan.signature.parameters.iter().enumerate().filter(|(at, _)| !plan.is_passed(*at))
        {
            let (mutability, name) = (plan.mutability(parameter), plan.passed_name(at));
            let value = std::mem::replace(&mut arguments[at], name.to_token_stream());
            let ty = elided(parameter.ty());
            let ty = self.has_fixed_type(parameter).then(|| quote!(: #ty));
            bindings.extend(quote! { let #mutability #name #ty = #value; });
        }
        bindings
    }

    fn has_fixed_type(&self, parameter: &Parameter) -> bool {
        parameter.has_fixed_type(&self.plan.signature.generics)
            && parameter.marker("future").is_none()
    }

    /// The row's value of a factor or component, if it is written out.
    fn source(&self, factor: usize, part: Option<usize>) -> Option<&'a Source> {
        let value = self.value(factor);
        match (&self.plan.test.written.factors[factor].domain, part) {
            (Domain::Items(_), _) => None,
            (_, None) => Some(&value.source),
            (_, Some(part)) => value.parts.get(part),
        }
    }

    fn factor(&self, factor: usize, part: Option<usize>) -> TokenStream {
        self.source(factor, part)
            .map_or_else(|| self.variable(factor, part).into_token_stream(), |it| it.tokens.clone())
    }

    /// The variable for a value that is not written out, such as an item of `N of list`. Its span
    /// makes a type error point at the list or tuple.
    fn variable(&self, factor: usize, part: Option<usize>) -> Ident {
        let part = part.map_or(String::new(), |part| format!("_{part}"));
        format_ident!("__value{factor}{part}", span = self.span_of(factor))
    }

    fn span_of(&self, factor: usize) -> Span {
        let source = match &self.plan.test.written.factors[factor].domain {
            Domain::Items(list) => list,
            _ => &self.value(factor).source,
        };
        let last = source.tokens.clone().into_iter().last();
        last.map_or_else(Span::call_site, |tree| Span::call_site().located_at(tree.span()))
    }

    /// The case's name or id. With picks, `diagnose` may give it another as it runs, unless a fixture
    /// needs it before that.
    fn name(&self, argument: Argument) -> TokenStream {
        let prefix = format!("{}_", self.plan.function_name());
        let start = if argument == Argument::CaseName { prefix.len() } else { 0 };
        let (id, case) = (prefix + &self.case.name, picks::running_case());
        match self.plan.test.written.has_picks() {
            true if self.plan.visible_to_fixtures == 0 => quote!(&#case.id(#id)[#start..]),
            _ => id[start..].to_token_stream(),
        }
    }

    fn own_value(&self, at: usize) -> TokenStream {
        let Plan { signature, binding, attributes, test, .. } = self.plan;
        let (parameter, module) = (&signature.parameters[at], self.plan.module());
        let (factor, part) = match binding.arguments[at] {
            Argument::Factor(factor, part) => (factor, part),
            Argument::CaseName | Argument::CaseId => return self.name(binding.arguments[at]),
            Argument::Other => return self.plan.passed_name(at).into_token_stream(),
        };
        let value = self.factor(factor, part);
        let is_owned = self.has_fixed_type(parameter) && !parameter.is_reference();
        match self.source(factor, part) {
            // A slice gives references, where the parameter wants the items.
            None if is_owned => {
                quote_spanned!(self.span_of(factor)=> self::#module::__Fits::fit(#value))
            }
            _ if !test.written.factors[factor].is_rstest() => value,
            _ if attributes.awaits(parameter) => quote!((#value).await),
            _ if parameter.marker("by_ref").is_some() => quote!(&(#value)),
            Some(source) if source.is_string && is_owned => {
                let ty = elided(parameter.ty());
                quote!(self::#module::__Parsed::<#ty>(::core::marker::PhantomData).convert(#value))
            }
            _ => value,
        }
    }

    /// Wraps `rest` in the code that defines a factor's variables. That code is a `match`, so that
    /// temporaries live until `rest` ends.
    fn with_variables(&self, at: usize, rest: TokenStream) -> TokenStream {
        let (factor, value) = (&self.plan.test.written.factors[at], self.value(at));
        let whole = self.variable(at, None);
        let is_taken_apart =
            !factor.parts.is_empty() && value.parts.is_empty() && !self.plan.is_passed_whole(at);
        let parts = (0..factor.parts.len()).map(|part| self.variable(at, Some(part)));
        let pattern = quote_spanned!(self.span_of(at)=> (#(#parts),*));
        let Domain::Items(list) = &factor.domain else {
            let tuple = &value.source.tokens;
            return if is_taken_apart {
                quote!(match (#tuple) { #pattern => { #rest } })
            } else {
                rest
            };
        };

        let module = self.plan.module();
        let (tokens, text, shown) = (&list.tokens, &list.text, &value.value.text);
        let (count, level) = (factor.values.len(), usize::from(self.row[at]));
        let take_apart = is_taken_apart.then(|| quote! { let #pattern = #whole; });
        // Under `#[should_panic]` a panic would make the case pass. So print the message and
        // return, which fails it.
        let fail = if self.expected_panic().is_some() {
            quote!(self::#module::__std::eprintln)
        } else {
            quote!(::core::panic)
        };
        quote! {
            match self::#module::__item(#tokens, #text, #count, #level) {
                ::core::result::Result::Ok(#whole) => {
                    self::#module::__Shown(&#whole).show(#shown);
                    #take_apart
                    #rest
                }
                ::core::result::Result::Err(message) => #fail!("{}", message),
            }
        }
    }

    /// The value of the parameter at this position, as an expression that stands alone.
    pub fn value_alone(&self, at: usize) -> TokenStream {
        match self.plan.binding.arguments[at] {
            Argument::Factor(factor, _) => self.with_variables(factor, self.own_value(at)),
            _ => self.own_value(at),
        }
    }
}
