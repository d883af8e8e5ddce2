//! `cfg` predicates in the generated code.
//!
//! A predicate such as `feature = "zstd"` means something else in each crate. So one that a helper
//! has is not evaluated again: its result in the helper's crate stands for it.

use ca_engine::internal::CollectVec;
use ca_spec::Test;
use proc_macro2::TokenStream;
use quote::quote;

/// A predicate that holds if all of these `gates` of the test do.
pub(crate) fn all_of(test: &Test, gates: &[String]) -> TokenStream {
    let gates = gates.iter().map(|gate| {
        match from_helpers(test).into_iter().find(|(own, _)| own == gate) {
            Some(&(_, holds)) => constant(holds),
            None => gate.parse().unwrap_or_default(),
        }
    });
    quote!(all(#(#gates),*))
}

/// A predicate that always holds, or that never does.
pub(crate) fn constant(holds: bool) -> TokenStream {
    if holds { quote!(all()) } else { quote!(any()) }
}

/// An error for each predicate that has two results in one test. The rows were chosen as if it had one.
pub(crate) fn conflicts(test: &Test) -> TokenStream {
    let (written, known) = (&test.written, from_helpers(test));
    let own = (0..written.factors.len()).filter(|&at| written.helper_of(at).is_none());
    let own =
        own.flat_map(|at| &written.factors[at].values).filter_map(|it| it.value.gate.as_ref());
    let own = own.map(|gate| without_negation(gate, true).0).collect_vec();
    let mut errors = TokenStream::new();
    for (gate, holds) in &known {
        let (plain, holds) = without_negation(gate, *holds);
        let conflict = if known.iter().any(|it| without_negation(&it.0, it.1) == (plain, !holds)) {
            constant(holds)
        } else if own.contains(&plain) {
            let predicate = plain.parse::<TokenStream>().unwrap_or_default();
            if holds { quote!(not(#predicate)) } else { predicate }
        } else {
            continue;
        };
        let message = format!(
            "`cfg({plain})` is on values in two crates, and holds in only one of them; \
             make it agree in both, or write it as `all({plain})` in one"
        );
        let error = syn::Error::new(written.span, message).into_compile_error();
        errors.extend(quote!(#[cfg(#conflict)] #error));
    }
    errors
}

fn from_helpers(test: &Test) -> Vec<&(String, bool)> {
    test.written.helpers.iter().flat_map(|helper| &helper.cfgs).collect_vec()
}

/// The predicate inside any `not(..)`, and whether it holds, given whether `gate` does.
fn without_negation(gate: &str, holds: bool) -> (&str, bool) {
    match gate.strip_prefix("not(").and_then(|rest| rest.strip_suffix(')')) {
        Some(inner) => (inner, !holds),
        None => (gate, holds),
    }
}
