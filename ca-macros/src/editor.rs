//! Ties the names in the attribute to what they name, for rename and go-to-definition.
//!
//! An editor follows a token into the expansion by its span. So each name is used once in code
//! that does nothing. A real build gets none of it, since it would hide unused parameters.

use ca_engine::light::CollectVec;
use ca_spec::{Parameter, Signature, Source, Test};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;

/// rust-analyzer sets this for the process that expands macros, which other editors use too.
const EDITOR_VARIABLE: &str = "RUST_ANALYZER_INTERNALS_DO_NOT_USE";

/// Whether an editor, and not the compiler, has asked for the expansion.
pub(crate) fn is_running_in_editor() -> bool {
    std::env::var_os(EDITOR_VARIABLE).is_some()
}

/// The function's `body`, which in an editor first uses each name.
pub(crate) fn body(test: &Test, signature: &Signature, body: TokenStream) -> TokenStream {
    if !is_running_in_editor() {
        return body;
    }
    let use_of = |word| {
        parameter(word, signature).or_else(|| pick(word, test)).or_else(|| variant(word, test))
    };
    let uses = test.written.mentions.iter().filter_map(use_of);
    quote! {{ #(#uses)* #body }}
}

/// A variable at the place of the pick's name, and a use of it.
fn pick(word: &Ident, test: &Test) -> Option<TokenStream> {
    let factor =
        test.written.factors.iter().find(|it| it.is_pick() && word.unraw() == it.name.text)?;
    let (mut name, mut word) = (word.clone(), word.clone());
    name.set_span(factor.name.span);
    word.set_span(word.span().resolved_at(factor.name.span));
    Some(quote! {{ let #name = (); let _ = &#word; }})
}

fn parameter(word: &Ident, signature: &Signature) -> Option<TokenStream> {
    let is_named = |parameter: &&Parameter| parameter.ident() == Some(word);
    let parameter = signature.generics.iter().chain(&signature.parameters).find(is_named)?;
    // In a `macro_rules!`, only the parameter's own hygiene sees it.
    let mut word = word.clone();
    word.set_span(word.span().resolved_at(parameter.span()));
    Some(if parameter.is_type() {
        quote! { let _ = ::core::marker::PhantomData::<#word>; }
    } else {
        quote! { let _ = &#word; }
    })
}

/// A use of the one value whose path ends in `word`.
fn variant(word: &Ident, test: &Test) -> Option<TokenStream> {
    let name = Some(word.unraw().to_string());
    let mut found =
        test.written.factors.iter().flat_map(|factor| &factor.values).flat_map(|value| {
            let is_named = |source: &&Source| source.last_segment == name;
            value
                .parts
                .iter()
                .chain([&value.source])
                .filter(is_named)
                .map(|source| (&value.cfgs, source))
        });
    let (cfgs, source) = found.next()?;
    let is_type = |factor: &ca_spec::FactorSyntax| {
        matches!(factor.domain, ca_spec::Domain::Types)
            && factor.values.iter().any(|it| it.source.text == source.text)
    };
    if found.any(|(_, other)| other.text != source.text) {
        return None;
    }
    let mut path = source.tokens.clone().into_iter().collect_vec();
    *path.last_mut().filter(|last| matches!(last, TokenTree::Ident(_)))? = word.clone().into();
    Some(if test.written.factors.iter().any(is_type) {
        quote! { #cfgs let _ = ::core::marker::PhantomData::<#(#path)*>; }
    } else {
        quote! { #cfgs let _ = &#(#path)*; }
    })
}
