//! The code that calls the function for one case, and decides whether the case passes.

use ca_engine::internal::CollectVec;
use ca_spec::{Attribute, EntryCase, levels_text};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

use crate::call::Call;
use crate::picks;

/// The return type and the body of the method for this case. A result becomes an `ExitCode` here,
/// since its type may depend on the row, or name something that only this scope has.
pub(crate) fn method_body(call: &Call<'_>) -> TokenStream {
    let (plan, module) = (call.plan, call.plan.module());
    let process = quote!(self::#module::__std::process);
    let statements = call.statements();
    let result =
        plan.runtime.map_or_else(|| quote!({ #statements }), |runtime| runtime.run(&statements));
    let mut code =
        plan.signature.returns_value.then(|| quote!(#process::Termination::report(#result)));
    if plan.has_question_marks {
        code = Some(quote!(self::#module::__located(#code)));
    }
    let has_passed = match &code {
        Some(code) => quote!(#code == #process::ExitCode::SUCCESS),
        None => quote!({ #result; true }),
    };
    let case = plan.test.written.has_picks().then(picks::running_case);
    let start = case.as_ref().map(|case| {
        let (levels, request) = (levels_text(call.row), call.case.request(plan.test));
        quote! { let #case = self::#module::__picks::TEST.start(#levels, #request); }
    });

    if let Some(known) = call.case.known_failure() {
        let (outcome, check) = (caught(call, &has_passed), must_fail(call, known));
        let is_sound = case.map(
            |case| quote! { if #case.end() { ::core::panic!("a pick or a helper failed, as printed above"); } },
        );
        return quote! { { #start let __outcome = #outcome; #is_sound #check } };
    }
    match (case, code) {
        (None, Some(code)) => quote! { -> #process::ExitCode { #code } },
        (None, None) => quote! { { #result; } },
        (Some(case), Some(code)) => quote! {
            -> #process::ExitCode {
                #start
                let __code = #code;
                if __code == #process::ExitCode::SUCCESS { #case.finish(); }
                __code
            }
        },
        // Under `#[should_panic]`, the body may stop before it reaches every pick. Pass its panic
        // on, unless that came from a failed pick: then return, which fails the case.
        (Some(case), None) if call.expected_panic().is_some() => {
            let outcome = caught(call, &has_passed);
            quote! {{
                #start
                if let (::core::result::Result::Err(__panic), false) = (#outcome, #case.end()) {
                    self::#module::__std::panic::resume_unwind(__panic);
                }
            }}
        }
        (Some(case), None) => quote! { { #start #result; #case.finish(); } },
    }
}

/// Whether any case needs [`support::catching`](crate::support::catching).
pub(crate) fn catches(call: &Call<'_>) -> bool {
    call.case.known_failure().is_some()
        || call.plan.test.written.has_picks() && call.expected_panic().is_some()
}

/// `Ok` with the value of `expression`, or `Err` with its panic.
fn caught(call: &Call<'_>, expression: &TokenStream) -> TokenStream {
    let module = call.plan.module();
    match call.plan.signature.asyncness.filter(|_| call.plan.runtime.is_none()) {
        Some(_) => quote!(self::#module::__caught_async(async { #expression }).await),
        None => quote!(self::#module::__caught(|| #expression)),
    }
}

/// Code for a known failure: it panics if `__outcome` shows that the body passed.
fn must_fail(call: &Call<'_>, known: &EntryCase) -> TokenStream {
    let module = call.plan.module();
    let has_passed = match call.expected_panic() {
        Some(attribute) => {
            let expected = expected_text(attribute).map_or_else(|| quote!(""), TokenStream::from);
            quote!(__outcome.is_err_and(|__panic| self::#module::__message(&*__panic).contains(#expected)))
        }
        None => quote!(__outcome.unwrap_or(false)),
    };
    let entries = known.entries.iter().map(|text| format!("`{text}`")).collect_vec();
    let message = format!(
        "the known failure {} passes in this row\n\
         If the defect is fixed, move the entry from `known_failures` to `regressions`, which keeps its case.\n\
         If it still fails in other rows, name the values of one after `as in`: `condition as in size == 3`.",
        entries.join(" and ")
    );
    quote! { if #has_passed { ::core::panic!("{}", #message); } }
}

/// The text in `#[should_panic(expected = "..")]` or `#[should_panic = ".."]`.
fn expected_text(attribute: &Attribute) -> Option<TokenTree> {
    let mut last = attribute.arguments.clone().into_iter().last()?;
    while let TokenTree::Group(group) = &last {
        let is_comma = |tree: &TokenTree| matches!(tree, TokenTree::Punct(_));
        last = group.stream().into_iter().filter(|tree| !is_comma(tree)).last()?;
    }
    Some(last)
}
