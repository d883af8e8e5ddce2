//! Functions that an attribute above ours has rewritten before ours could see them.

use ca_engine::internal::CollectVec;
use ca_spec::{Role, Signature};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use quote::quote;

/// The code that `#[tokio::test]` has put around the body: `let body = async { .. }; ..`.
///
/// Each case gets that code instead, so that its values too are made inside the runtime, as they
/// are when the attribute stands below.
pub(crate) struct AsyncRuntime {
    before: TokenStream,
    after: TokenStream,
}

impl AsyncRuntime {
    /// Takes the runtime's code off the function, which becomes `async` again.
    pub fn take_from(signature: &mut Signature) -> Option<Self> {
        // That code names the return type, which must then mean the same in a case.
        let can_move = !signature.returns_value || signature.generics_list.is_empty();
        let has_run = signature.attributes.iter().any(|it| it.role() == Role::LeftTest);
        if !can_move || !has_run || signature.asyncness.is_some() {
            return None;
        }
        let trees = signature.body.stream().into_iter().collect_vec();
        let (before, [TokenTree::Group(body), after @ ..]) = trees.split_at_checked(4)? else {
            return None;
        };
        if !starts_with(&signature.body, &["let", "body", "=", "async"])
            || body.delimiter() != Delimiter::Brace
        {
            return None;
        }
        let mut keywords = signature.keywords.clone().into_iter().collect_vec();
        keywords.insert(keywords.len() - 1, before[3].clone());
        signature.keywords = keywords.into_iter().collect();
        signature.body = body.clone();
        Some(Self {
            before: before.iter().cloned().collect(),
            after: after.iter().cloned().collect(),
        })
    }

    /// An expression that runs these statements, which may `.await`, to their end.
    pub fn run(&self, statements: &TokenStream) -> TokenStream {
        let Self { before, after } = self;
        quote! { (|| { #before { #statements } #after })() }
    }
}

/// The error for a function that an attribute above ours has rewritten so that its parameters no
/// longer work, if this is one.
pub(crate) fn misplaced_wrapper(signature: &Signature, is_bound: bool) -> Option<syn::Error> {
    let wrapper = if starts_with(&signature.body, &["fn", "ntest_callback"]) {
        "`#[timeout]`"
    } else if !is_bound
        && signature.parameters.is_empty()
        && starts_with(&signature.body, &["serial_test", ":"])
    {
        "serial_test's attribute"
    } else {
        return None;
    };
    let message = format!(
        "{wrapper} has rewritten this function first; move it below `#[covering_test]`, where it goes on each case"
    );
    Some(syn::Error::new(Span::call_site(), message))
}

fn starts_with(body: &Group, words: &[&str]) -> bool {
    let own = body.stream().into_iter().take(words.len()).map(|tree| match tree {
        TokenTree::Group(_) => String::new(),
        word => word.to_string(),
    });
    own.eq(words.iter().copied())
}
