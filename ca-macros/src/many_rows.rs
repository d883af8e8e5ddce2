//! The code through which `cargo covering explore` runs many rows in one process.
//!
//! Whichever case the tool starts enters the loop of `runtime_loop.rs`, which calls one case again
//! and again. So a test needs no further case. Each row must get all that a case's attributes would
//! do for it. Where that is not certain there is no loop, and the tool starts a process for each row.

use ca_spec::environment::EXPLORE_VARIABLE;
use ca_spec::{Attribute, FactorSyntax};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::call::Call;

/// Attributes that take a lock. It is held around the whole loop.
const LOCKS: [&str; 4] = ["serial", "parallel", "file_serial", "file_parallel"];

/// The function `explored`, for the module of the test's picks, and all that it needs. `holder` is
/// the type whose methods the `calls` are.
pub(crate) fn explored(calls: &[Call<'_>], holder: &Ident) -> TokenStream {
    let is_in_every_build = |call: &&Call<'_>| {
        call.case.entry.is_none() && call.values().all(|value| value.cfgs.is_empty())
    };
    let start_loop = calls.iter().find(is_in_every_build).and_then(|it| start_loop(it, holder));
    let Some(start_loop) = start_loop else {
        return quote! { fn explored() -> &'static [u8] { &[] } };
    };
    let code: TokenStream = include_str!("runtime_loop.rs").parse().expect("it is Rust");
    quote! {
        #code
        fn explored() -> &'static [u8] {
            explored_row(#EXPLORE_VARIABLE, #start_loop)
        }
    }
}

/// A closure that runs the rows of a file through `call`, if it can.
fn start_loop(call: &Call<'_>, holder: &Ident) -> Option<TokenStream> {
    let plan = call.plan;
    // A fixture must be made anew for each row, and a `case_id` must differ.
    if !plan.signature.parameters.is_empty()
        || !plan.test.written.factors.iter().all(FactorSyntax::is_pick)
    {
        return None;
    }
    let mut attributes = call.attributes();
    attributes.retain(|it| !it.is("ignore"));
    let name = format_ident!("{}", call.case.function());
    let passes = |function: TokenStream| quote!(|| std::process::Termination::report(#function()) == std::process::ExitCode::SUCCESS);
    let is_lock = |it: &&Attribute| LOCKS.iter().any(|lock| it.ends_in(lock));
    if plan.signature.asyncness.is_none() && attributes.iter().all(is_lock) {
        let passes = passes(quote!(super::super::#holder::#name));
        return Some(quote!(|path| run_rows(path, #passes)));
    }
    // The finished case makes a runtime of its own for each row. That needs a thread outside the
    // runtime in which the loop is entered.
    let is_tokio = matches!(attributes[..], [only] if only.path == ["tokio", "test"]);
    if !is_tokio || plan.attributes.test.is_some() {
        return None;
    }
    let passes = passes(quote!(super::#name));
    Some(quote! {
        |path| {
            let name = std::thread::current().name().unwrap_or_default().to_owned();
            let thread = std::thread::Builder::new().name(name).spawn(|| run_rows(path, #passes));
            thread.unwrap().join().unwrap();
        }
    })
}
