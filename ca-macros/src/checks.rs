//! Generated code that never runs, and exists only to make the compiler give an error or a warning.

use ca_engine::Array;
use ca_spec::model::{Gates, cells_of};
use ca_spec::{Domain, FactorSyntax, Proof, SortedSet, Test, Warning};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::gates;

/// Statements for the body of a constant.
pub(crate) fn checks(test: &Test, proofs: &[Proof], rows: &Array) -> TokenStream {
    let enums = test
        .written
        .factors
        .iter()
        .filter(|factor| matches!(factor.domain, Domain::WholeEnum) && !factor.is_pick())
        .map(whole_enum);
    enums
        .chain(proofs.iter().map(proof))
        .chain([warnings(test)])
        .chain(no_cases(test, rows))
        .collect()
}

/// Those of the statements that a helper needs too.
pub(crate) fn warnings(test: &Test) -> TokenStream {
    let mut statements = gates::conflicts(test);
    for Warning { kind, message, span, .. } in test.warnings().iter().chain(&test.doubts) {
        statements.extend(warning(kind.name(), message, *span));
    }
    statements
}

/// A `match` that compiles only if no variant is left out.
pub(crate) fn whole_enum(factor: &FactorSyntax) -> TokenStream {
    let (mut arms, mut seen) = (TokenStream::new(), Vec::new());
    for value in &factor.values {
        let mut path = Vec::from_iter(value.source.tokens.clone());
        path.pop_if(|data| matches!(data, TokenTree::Group(_)));
        let cfgs = &value.cfgs;
        let arm = quote! { #cfgs #(#path)* { .. } => {} };
        // A variant with data may be listed several times.
        if !seen.contains(&arm.to_string()) {
            seen.push(arm.to_string());
            arms.extend(arm);
        }
    }
    let predicates = factor.values.iter().map(|it| it.value.gate.as_deref().unwrap_or("all()"));
    let predicates =
        predicates.collect::<SortedSet<_>>().join(", ").parse::<TokenStream>().unwrap_or_default();
    // An error points at the factor, but the span is marked as generated, so that lints ignore it.
    let span = Span::call_site().located_at(factor.name.span);
    // The compiler would suggest a new arm at the end of our attribute, unless the last two arms
    // differ in hygiene. The only advice that we can add to its message is the name of a macro.
    let last_arms =
        [Span::call_site(), Span::mixed_site()].map(|span| quote_spanned!(span=> _ if false => {}));
    quote_spanned! {span=>
        #[cfg(any(#predicates))]
        let _ = {
            macro_rules! list_every_variant_or_end_the_list_with_two_dots {
                ($($arms:tt)*) => { |value| match { value } { $($arms)* } };
            }
            list_every_variant_or_end_the_list_with_two_dots!(#arms #(#last_arms)*)
        };
    }
}

fn proof(Proof { holds, cfgs, message, span, is_warning }: &Proof) -> TokenStream {
    if *is_warning {
        // Which of the two constants is used depends on the result, and one is deprecated.
        let used = Ident::new("COMPARED_AS_WRITTEN", *span);
        let path = quote_spanned!(*span=> __Holds::<{ #holds }>::#used);
        return quote! {
            #cfgs
            const _: () = {
                struct __Holds<const IS_TRUE: bool>;
                impl __Holds<true> { const COMPARED_AS_WRITTEN: () = (); }
                impl __Holds<false> { #[deprecated(note = #message)] const COMPARED_AS_WRITTEN: () = (); }
                #path
            };
        };
    }
    quote_spanned! {Span::call_site().located_at(*span)=>
        #cfgs
        const _: () = ::core::assert!(#holds, "{}", #message);
    }
}

/// A warning for the builds in which `#[cfg]` removes a value of every row.
fn no_cases(test: &Test, rows: &Array) -> Option<TokenStream> {
    test.model.named.has_gates().then(|| {
        let has_a_case = any_of(test, rows.rows().map(|row| test.model.named.gates(&cells_of(row))).collect());
        let message = "in this build, `#[cfg]` leaves this test no cases; give the factor a value for every build, or put the same `#[cfg]` on the function";
        let warning = warning("NO_CASES", message, test.written.span);
        quote! { #[cfg(not(#has_a_case))] #warning }
    })
}

/// A `cfg` predicate that holds if, in at least one of the sets, all the predicates do.
fn any_of(test: &Test, sets: SortedSet<Gates>) -> TokenStream {
    let sets = sets.iter().map(|it| gates::all_of(test, it));
    quote!(any(#(#sets),*))
}

/// On stable Rust, a macro can warn only by using something deprecated.
fn warning(name: &str, message: &str, span: Span) -> TokenStream {
    let [declared, used] = [Span::call_site(), span].map(|span| Ident::new(name, span));
    quote! {
        const _: () = {
            #[deprecated(note = #message)]
            const #declared: () = ();
            #used
        };
    }
}
