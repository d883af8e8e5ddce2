//! Decides which of the function's attributes go on its body, and which on each case.

use ca_spec::Signature;
use proc_macro2::TokenStream;

/// The function's attributes, by destination.
#[derive(Default)]
pub(crate) struct Sorted {
    /// Stay on the function: lints, docs, and macros that wrap its body.
    pub body: TokenStream,
    /// Go on each case: `should_panic` and `ignore`.
    pub cases: TokenStream,
    /// Go on each case in place of `#[test]`, such as `#[tokio::test]`.
    pub runners: TokenStream,
    /// Also go on the code that holds the values: `allow`.
    pub values: TokenStream,
    /// Also go on everything: `cfg`.
    pub cfgs: TokenStream,
}

impl Sorted {
    pub fn new(signature: &Signature) -> Self {
        let mut sorted = Self::default();
        for attribute in &signature.attributes {
            let path: Vec<&str> = attribute.path.iter().map(String::as_str).collect();
            let destinations = match path[..] {
                // Written by hand, or left by a runtime's attribute that expanded before this one
                // and has wrapped the body already.
                ["test"] | ["core" | "std", "prelude", _, "test"] => vec![],
                [_, .., "test"] | [.., "wasm_bindgen_test"] => vec![&mut sorted.runners],
                ["should_panic" | "ignore"] => vec![&mut sorted.cases],
                ["allow"] => vec![&mut sorted.body, &mut sorted.values],
                ["cfg"] => vec![&mut sorted.cfgs],
                _ => vec![&mut sorted.body],
            };
            destinations.into_iter().for_each(|tokens| tokens.extend(attribute.tokens.clone()));
        }
        sorted
    }

    /// Refuses an `async` test that nothing would run.
    pub fn check_runtime(&self, signature: &Signature) -> syn::Result<()> {
        match signature.asyncness {
            Some(span) if self.runners.is_empty() => Err(syn::Error::new(
                span,
                "an `async` test needs a runtime; add its test attribute by full path, such as `#[tokio::test]`, below `#[covering_test]`",
            )),
            _ => Ok(()),
        }
    }
}
