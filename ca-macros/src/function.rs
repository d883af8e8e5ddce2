//! The annotated function as the expansion has it: without what was only there for a macro.

use ca_spec::{Argument, Attribute, Binding, Parameter, Signature};
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::attributes::{SortedAttributes, has_own_values, is_built_in};

/// Clippy's default.
const CLIPPYS_MOST_PARAMETERS: usize = 7;

/// The function with this `body` and no cases, for when there is an error.
pub(crate) fn alone(signature: &Signature, body: &TokenStream) -> TokenStream {
    let attributes = SortedAttributes::new(signature, &[]);
    let (cfgs, function) = (&attributes.cfgs, function(signature, &attributes, None, None, body));
    quote! { #cfgs #function }
}

/// A body that fits any return type. It uses each parameter, so that none is warned of as unused.
pub(crate) fn empty_body(signature: &Signature) -> TokenStream {
    let in_every_build = signature.parameters.iter().filter(|it| it.marker("cfg").is_none());
    let names = in_every_build.filter_map(Parameter::ident);
    quote!({ #(let _ = &#names;)* ::core::unreachable!() })
}

/// The function, with this `body` and perhaps a `last` parameter of ours. Without a `binding`, any
/// parameter may have been meant for a macro.
pub(crate) fn function(
    signature: &Signature,
    attributes: &SortedAttributes,
    binding: Option<&Binding>,
    last: Option<TokenStream>,
    body: &TokenStream,
) -> TokenStream {
    let Signature { name, generics_list, output, .. } = signature;
    let parameter = |(at, parameter): (usize, &Parameter)| {
        let is_for_a_macro = has_own_values(parameter)
            || binding.is_none_or(|it| it.arguments[at] == Argument::Other);
        let kept = parameter
            .attributes
            .iter()
            .filter(|it| !is_for_a_macro || is_built_in(it))
            .map(|it| &it.tokens);
        let (pattern, ty) = (parameter.pattern(), attributes.type_of(parameter));
        // A parameter's span runs through its colon, and lints skip one that a macro made.
        let colon = quote_spanned!(parameter.span()=> :);
        quote! { #(#kept)* #pattern #colon #ty, }
    };
    let count = signature.parameters.len() + last.iter().len();
    let list = signature.parameters.iter().enumerate().map(parameter).chain(last);
    let mut parameters = Group::new(Delimiter::Parenthesis, list.collect());
    parameters.set_span(signature.parameters_span);

    let (own, (allow, keywords)) = (&attributes.body, without_lints(signature, count));
    quote! { #allow #own #keywords #name #generics_list #parameters #output #body }
}

/// An attribute and the function's keywords, arranged so that lints do not object to a function
/// with an owned parameter for each factor.
///
/// An `allow` would clash with a crate's `forbid`. So the keywords get a span that marks them as
/// generated, and lints skip the function's head. But a function with `#[expect]` needs its lint to
/// fire, so it keeps its spans and gets an `allow` after all.
fn without_lints(signature: &Signature, parameters: usize) -> (TokenStream, TokenStream) {
    let expects_lint =
        |it: &Attribute| it.is("expect") && it.arguments.to_string().contains("clippy");
    let keywords = signature.keywords.clone();
    if signature.attributes.iter().any(expects_lint) {
        let allow = quote! {
            #[allow(clippy::too_many_arguments, clippy::fn_params_excessive_bools, clippy::needless_pass_by_value, clippy::unused_async)]
        };
        return (allow, keywords);
    }
    let marked = |mut keyword: TokenTree| {
        keyword.set_span(keyword.span().resolved_at(Span::call_site()));
        keyword
    };
    // This one lint looks inside macros too.
    let allow = (parameters > CLIPPYS_MOST_PARAMETERS)
        .then(|| quote!(#[allow(clippy::too_many_arguments)]));
    (allow.unwrap_or_default(), keywords.into_iter().map(marked).collect())
}

/// A parameter's type without the names of the function's lifetimes, which a case does not have.
pub(crate) fn elided(ty: TokenStream) -> TokenStream {
    let mut is_lifetime = false;
    let tree = |tree: TokenTree| {
        let was_lifetime = std::mem::replace(
            &mut is_lifetime,
            matches!(&tree, TokenTree::Punct(it) if it.as_char() == '\''),
        );
        match tree {
            TokenTree::Ident(name) if was_lifetime && name != "static" => {
                Ident::new("_", Span::call_site()).into()
            }
            TokenTree::Group(group) => Group::new(group.delimiter(), elided(group.stream())).into(),
            other => other,
        }
    };
    ty.into_iter().map(tree).collect()
}
