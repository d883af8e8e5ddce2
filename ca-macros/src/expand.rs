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

use ca_engine::{Array, Level};
use ca_spec::{Argument, Binding, Domain, Signature, Test};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::attributes::Sorted;
use crate::lock;

/// The function with no cases, for when there is an error.
pub(crate) fn function_alone(signature: &Signature) -> TokenStream {
    let (Sorted { body, cfgs, .. }, item) = (Sorted::new(signature), &signature.item);
    quote! { #cfgs #[allow(dead_code)] #body #item }
}

pub(crate) struct Expansion<'a> {
    pub test: &'a Test,
    pub signature: &'a Signature,
    pub binding: &'a Binding,
    pub attributes: &'a Sorted,
}

impl Expansion<'_> {
    pub fn tokens(&self, rows: &Array) -> TokenStream {
        let Sorted { body, runners, values, cfgs, .. } = self.attributes;
        let (name, item, holder) = (&self.signature.name, &self.signature.item, self.holder());
        let mut module = name.clone();
        module.set_span(name.span().resolved_at(Span::call_site()));
        let names = self.test.case_names(rows);
        let calls = rows.rows().zip(&names).map(|(row, case)| self.call(row, case));
        let cases = rows.rows().zip(&names).map(|(row, case)| self.case(row, case));
        let enum_checks = self.enum_checks();
        let tracking = lock::tracking();
        // A runner's path may start with a name that the parent module imports.
        let imports = (!runners.is_empty()).then(|| quote! { use super::*; });
        quote! {
            #tracking

            // These lints object to what every covering test is: one owned parameter for each factor.
            #[cfg(test)]
            #cfgs
            #[allow(clippy::too_many_arguments, clippy::fn_params_excessive_bools, clippy::needless_pass_by_value, clippy::unused_async)]
            #body
            #item

            #[cfg(test)]
            #cfgs
            enum #holder {}

            #[cfg(test)]
            #cfgs
            #values
            impl #holder {
                #(#calls)*
            }

            #[cfg(test)]
            #cfgs
            #values
            const _: () = { #(#enum_checks)* };

            #[cfg(test)]
            #cfgs
            mod #module {
                pub(super) extern crate std as __std;
                #imports
                #(#cases)*
            }
        }
    }

    fn holder(&self) -> Ident {
        format_ident!("__Covering_{}", self.signature.name, span = Span::call_site())
    }

    /// `async` and `.await`, if the function is asynchronous.
    fn asyncness(&self) -> (Option<TokenStream>, Option<TokenStream>) {
        self.signature.asyncness.map(|_| (quote! { async }, quote! { .await })).unzip()
    }

    /// Calls the function with one row. A result becomes an `ExitCode` here, since its type may
    /// depend on the row, or name something that only this scope has.
    fn call(&self, row: &[Level], case: &str) -> TokenStream {
        let value =
            |factor: usize| &self.test.factors[factor].values[usize::from(row[factor])].tokens;
        let generics = self.binding.generics.iter().map(|argument| match *argument {
            Argument::Factor(at) if matches!(self.test.factors[at].domain, Domain::Types) => {
                value(at).clone()
            }
            Argument::Factor(at) => {
                let value = value(at);
                quote! { { #value } }
            }
            Argument::CaseName | Argument::Inferred => quote! { _ },
        });
        let arguments = self.binding.arguments.iter().map(|argument| match *argument {
            Argument::Factor(at) => value(at).clone(),
            Argument::CaseName | Argument::Inferred => quote! { #case },
        });
        let (name, case) = (&self.signature.name, format_ident!("{case}"));
        let (asyncness, wait) = self.asyncness();
        let call = quote! { #name::<#(#generics),*>(#(#arguments),*) #wait };
        if self.signature.returns_value {
            let process = quote! { self::#name::__std::process };
            quote! { #asyncness fn #case() -> #process::ExitCode { #process::Termination::report(#call) } }
        } else {
            quote! { #asyncness fn #case() { #call; } }
        }
    }

    /// The `#[test]` for one row. The harness shows what it prints only if it fails.
    fn case(&self, row: &[Level], case: &str) -> TokenStream {
        let Sorted { cases, runners, .. } = self.attributes;
        let runner =
            if runners.is_empty() { &quote! { #[::core::prelude::v1::test] } } else { runners };
        let (holder, case) = (self.holder(), format_ident!("{case}"));
        let (asyncness, wait) = self.asyncness();
        let output =
            self.signature.returns_value.then(|| quote! { -> self::__std::process::ExitCode });
        let lines: Vec<String> = self
            .test
            .values(row)
            .map(|(factor, value)| format!("{} = {}", factor.name, value.text))
            .collect();
        let report = lines.join("\n");
        quote! {
            #runner
            #cases
            #asyncness fn #case() #output {
                self::__std::eprintln!("{}", #report);
                super::#holder::#case() #wait
            }
        }
    }

    /// For each `enum` factor, a `match` that compiles only if no variant is left out.
    fn enum_checks(&self) -> impl Iterator<Item = TokenStream> {
        self.test.factors.iter().filter_map(|factor| {
            let Domain::WholeEnum = &factor.domain else {
                return None;
            };
            let variants: Vec<&TokenStream> =
                factor.values.iter().map(|value| &value.tokens).collect();
            let first = variants[0];
            // Blamed on the factor, but still marked as generated, which lints leave alone.
            let span = Span::call_site().located_at(factor.span);
            let scrutinee = quote_spanned! {span=> &#first };
            Some(quote! { let _ = || match #scrutinee { #(#variants => {})* }; })
        })
    }
}
