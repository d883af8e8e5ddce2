//! The generated code.
//!
//! ```text
//! fn round_trip(codec: Codec, level: u32) { .. }
//!
//! enum __Covering_round_trip {}
//! impl __Covering_round_trip {
//!     fn gzip_2_3fa9c1() { round_trip(Codec::Gzip, 2) }
//! }
//!
//! mod round_trip {
//!     #[test]
//!     fn gzip_2_3fa9c1() { eprintln!("codec = Gzip .."); super::__Covering_round_trip::gzip_2_3fa9c1() }
//! }
//! ```
//!
//! The calls stand beside the function and not in the module, so that paths in values resolve as
//! they were written. Values keep their spans, so the compiler reports a wrong one once.

use ca_engine::internal::CollectVec;
use ca_spec::{Argument, Attribute, Domain, Role};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::attributes::{is_built_in, runs_test};
use crate::call::Call;
use crate::cases::Cases;
use crate::function::elided;
use crate::picks::PickCode;
use crate::plan::Plan;
use crate::rows::Rows;
use crate::{checks, commands, function, lock, many_rows, outcome, picks, question_marks, support};

/// The function, with the code for its picks.
pub(crate) fn function(plan: &Plan<'_>) -> TokenStream {
    let Plan { test, signature, binding, attributes, .. } = plan;
    let body = test.written.body().map(|body| PickCode::of_test(plan).expanded(body));
    let mut body = body.unwrap_or_else(|| signature.body.to_token_stream());
    if plan.has_question_marks {
        body = question_marks::with_notes(body.clone(), &plan.module()).unwrap_or(body);
    }
    let last = test.written.has_picks().then(|| picks::parameter(plan));
    let function = function::function(signature, attributes, Some(binding), last, &body);
    let cfgs = &attributes.cfgs;
    quote! { #[cfg(test)] #cfgs #function }
}

/// The cases, and all that they need beside the function.
pub(crate) fn cases(plan: &Plan<'_>, rows: &Rows) -> TokenStream {
    let Plan { test, signature, binding, attributes, .. } = plan;
    let (cfgs, values) = (&attributes.cfgs, &attributes.values);
    let (holder, module, tracking) = (holder(plan), plan.module(), lock::tracking());
    let all = Cases::new(test, &plan.function_name(), &rows.array, rows.is_probe);
    let calls = all.list.iter().map(|case| Call { plan, row: &case.row, case }).collect_vec();
    let is_wrapped = is_wrapped(plan);
    let methods = calls.iter().map(method);
    let cases = calls.iter().map(|call| case(call, is_wrapped));
    let checks = checks::checks(test, &binding.proofs, &rows.array);
    let (export, imports) = imports(plan);
    let has_items = test.written.factors.iter().any(|factor| {
        matches!(factor.domain, Domain::Items(_))
            || !factor.parts.is_empty() && factor.values.iter().any(|it| it.parts.is_empty())
    });
    let support = [
        Some(commands::printer(plan, all.further_row.as_deref())),
        all.stale_rerun(test),
        plan.has_question_marks.then(question_marks::support),
        has_items.then(support::items),
        plan.has_strings().then(support::strings),
        (plan.visible_to_fixtures > 0).then(support::given),
        (is_wrapped && signature.returns_value).then(support::results),
        calls.iter().any(outcome::catches).then(support::catching),
        test.written
            .has_picks()
            .then(|| picks::runtime(plan, &many_rows::explored(&calls, &holder))),
    ];
    let items = [
        Some(quote! { enum #holder {} }),
        Some(quote! { #values impl #holder { #(#methods)* } }),
        Some(quote! { #values const _: () = { #checks }; }),
        export,
        Some(quote! {
            mod #module {
                pub(super) extern crate std as __std;
                #imports
                #(#support)*
                #(#cases)*
            }
        }),
    ];
    let items = items.into_iter().flatten().map(|item| quote! { #[cfg(test)] #cfgs #item });
    quote! { #tracking #(#items)* }
}

/// The `#[cfg]`s of a row's values. Older Clippy objects to one that stands twice.
fn cfgs(call: &Call<'_>) -> Vec<TokenStream> {
    let mut distinct = Vec::<TokenStream>::new();
    for cfgs in call.values().map(|value| &value.cfgs).filter(|cfgs| !cfgs.is_empty()) {
        if distinct.iter().all(|other| other.to_string() != cfgs.to_string()) {
            distinct.push(cfgs.clone());
        }
    }
    distinct.push(call.case.unless(call.plan.test));
    distinct
}

/// The name of the empty type whose methods call the function, one for each row.
fn holder(plan: &Plan<'_>) -> Ident {
    format_ident!("__Covering_{}", plan.signature.name, span = Span::call_site())
}

/// The attributes that may stand on some case.
fn case_attributes<'a>(plan: &Plan<'a>) -> impl Iterator<Item = &'a Attribute> + use<'a> {
    let values = plan.test.written.factors.iter().flat_map(|factor| &factor.values);
    values
        .flat_map(|value| &value.attributes)
        .filter(|attribute| !attribute.is("expect"))
        .chain(&plan.attributes.cases)
        .chain(&plan.attributes.test)
}

/// Whether the cases have an attribute macro, such as `#[serial]`, that may expect them to return a
/// `Result`.
fn is_wrapped(plan: &Plan<'_>) -> bool {
    let is_wrapper = |it: &Attribute| matches!(it.role(), Role::Wrapper | Role::Other);
    plan.passed().next().is_some() || case_attributes(plan).any(is_wrapper)
}

/// An import to put beside the function, and the imports for the cases' module. With these, the
/// cases' attributes and parameter types resolve as they do where they were written.
fn imports(plan: &Plan<'_>) -> (Option<TokenStream>, Option<TokenStream>) {
    if case_attributes(plan).all(|it| it.role() == Role::Expectation) {
        return (None, None);
    }
    // A `test` that came through the glob would clash with the prelude's.
    if plan.attributes.test.is_none() {
        return (None, Some(quote! { use super::*; use ::core::prelude::v1::test; }));
    }
    let alias = format_ident!("__covering_test_{}", plan.signature.name, span = Span::call_site());
    (
        Some(quote! { use test as #alias; }),
        Some(quote! { use super::*; use super::#alias as test; }),
    )
}

/// Calls the function with one row.
fn method(call: &Call<'_>) -> TokenStream {
    let (plan, name) = (call.plan, format_ident!("{}", call.case.function()));
    let cfgs = cfgs(call);
    let asyncness = plan.signature.asyncness.map(|_| quote!(async));
    let parameters = plan.passed().map(|(at, parameter)| {
        let (name, ty) = (plan.passed_name(at), elided(plan.attributes.type_of(parameter)));
        let mutability = plan.mutability(parameter);
        quote!(#mutability #name: #ty)
    });
    let rest = outcome::method_body(call);
    let lints = call.allowed_lints();
    quote! { #(#cfgs)* #lints #asyncness fn #name(#(#parameters),*) #rest }
}

/// The attributes of a case, but for a `#[test]` that it needs from us.
fn attributes_of(call: &Call<'_>) -> TokenStream {
    let must_fail = call.case.known_failure().is_some();
    let mut attributes = call.attributes();
    if must_fail {
        // Its method checks the panic itself.
        attributes.retain(|it| !it.is("should_panic"));
    }
    if call.case.is_rerun {
        attributes.retain(|it| !it.is("ignore"));
    }
    let mut tokens = TokenStream::new();
    if must_fail && !attributes.iter().any(|it| it.is("ignore")) {
        tokens = quote!(#[cfg_attr(panic = "abort", ignore = "a known failure, and a panic would end all tests")]);
    }
    let written = attributes.into_iter().chain(&call.plan.attributes.test).map(|it| &it.tokens);
    quote!(#(#written)* #tokens)
}

/// The `#[test]` for one row. The harness shows what it prints only if it fails.
fn case(call: &Call<'_>, is_wrapped: bool) -> TokenStream {
    let plan = call.plan;
    let (holder, name) = (holder(plan), format_ident!("{}", call.case.function()));
    let cfgs = cfgs(call);
    let attributes = attributes_of(call);
    // It comes last, as the wrappers must first take the parameters away.
    let has_runner = plan.attributes.test.is_some() || call.attributes().into_iter().any(runs_test);
    let test = (!has_runner).then(|| quote!(#[::core::prelude::v1::test]));
    let (asyncness, wait) =
        plan.signature.asyncness.map(|_| (quote!(async), quote!(.await))).unzip();
    let parameters = plan.passed().map(|(at, parameter)| {
        let name = plan.passed_name(at);
        if plan.binding.arguments[at] != Argument::Other {
            let (value, ty) = (call.value_alone(at), elided(plan.attributes.type_of(parameter)));
            return quote!(#[from(__Given)] #[with(#value)] #name: #ty);
        }
        let own = parameter.attributes.iter().filter(|it| !is_built_in(it)).map(|it| &it.tokens);
        let ty = elided(parameter.ty());
        quote!(#(#own)* #name: #ty)
    });
    let arguments = plan.passed().map(|(at, _)| plan.passed_name(at));
    let result = quote!(super::#holder::#name(#(#arguments),*) #wait);
    let (output, result) =
        match (plan.signature.returns_value && call.case.known_failure().is_none(), is_wrapped) {
            (false, _) => (None, result),
            (true, false) => (Some(quote!(-> self::__std::process::ExitCode)), result),
            (true, true) => (
                Some(quote!(-> ::core::result::Result<(), self::__Failed>)),
                quote!(self::__result(#result)),
            ),
        };
    // With picks, the method prints the row, since it may be given another.
    let print = (!plan.test.written.has_picks()).then(|| {
        let values = plan.test.model.named.values(call.row);
        let lines = values
            .map(|(factor, value)| format!("{} = {}", factor.name, ca_spec::visible(&value.text)));
        let row = lines.collect_vec().join("\n");
        let request = call.case.request(plan.test);
        quote! { self::__commands(#request); self::__std::eprintln!("{}", #row); }
    });
    quote! {
        #(#cfgs)*
        #attributes
        #test
        #asyncness fn #name(#(#parameters),*) #output {
            #print
            #result
        }
    }
}
