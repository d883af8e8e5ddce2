//! The code for `#[covering_picks]`.
//!
//! ```text
//! fn config() -> Config { Config::new(match __covering_config::HELPER.level(0) { 0 => 4096, .. }) }
//!
//! mod __covering_config {
//!     pub static HELPER: Helper = ..;
//!     #[unsafe(export_name = "covering_picks_3fa9..")] fn export() -> Link { .. }
//! }
//!
//! macro_rules! __covering_picks_3fa9.. { .. }
//! use __covering_picks_3fa9.. as config;
//! ```
//!
//! A test knows only the path of the function, and not that of the module, which may be private or in
//! another crate. So a case finds the helper by a symbol, whose name comes with the [`relay`].

pub(crate) mod relay;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering};

use ca_engine::Level;
use ca_engine::internal::CollectVec;
use ca_spec::environment::{PICKS_LOG_VARIABLE, PICKS_VARIABLE};
use ca_spec::model::Gates;
use ca_spec::{Domain, Helper, Signature, SortedSet, Test, helper_paths};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Error, Result};

use self::relay::Invocation;
use crate::editor::Annotated;
use crate::gates::all_of;
use crate::picks::{self, PickCode};
use crate::{checks, editor, support};

pub(crate) fn expand(invocation: &Invocation) -> TokenStream {
    let signature = match Signature::of_helper(invocation.item.clone(), Span::call_site()) {
        Ok(signature) => signature,
        Err(error) => return after_error(invocation, None, error),
    };
    let id = new_id(&signature);
    try_expand(invocation, &signature, &id).unwrap_or_else(|error| {
        let function = after_error(invocation, Some(&signature), error);
        let relay = relay::definition(&signature, &id, None);
        quote!(#function #relay)
    })
}

fn try_expand(invocation: &Invocation, signature: &Signature, id: &str) -> Result<TokenStream> {
    let paths = helper_paths(invocation.arguments.clone())?;
    if let Some(own) =
        paths.iter().find(|path| path.segments == [signature.name.unraw().to_string()])
    {
        return Err(Error::new(own.span, "a helper cannot use itself; remove this"));
    }
    if let Some(fetch) = invocation.fetch_next(&paths, true) {
        return Ok(fetch);
    }
    let (arguments, used) = (invocation.arguments.clone(), invocation.helpers()?);
    let mut helper = Helper::read(id.to_owned(), signature.clone(), arguments, &used)?;
    let test = helper.alone(Span::call_site())?;
    let predicates = predicates(&helper, &test);
    if let Some(evaluate) = invocation.evaluate(&predicates) {
        return Ok(evaluate);
    }
    helper.cfgs =
        predicates.into_iter().map(|it| (it.clone(), invocation.holds(&it))).collect_vec();

    let module = format_ident!("__covering_{}", signature.name, span = Span::call_site());
    let body = match Annotated::new(invocation, Some(signature), true) {
        Some(annotated) => annotated.body(Some(&test)),
        None => body(&helper, &test, &module),
    };
    let function = with_body(invocation, &body);
    let (runtime, checks) = (runtime(&helper, &test), checks::warnings(&test));
    let relay = relay::definition(signature, id, Some(&helper));
    Ok(quote! {
        #function
        mod #module { #runtime }
        const _: () = { #checks };
        #relay
    })
}

/// A name that nothing else in the program has, and that is the same in the next build.
fn new_id(signature: &Signature) -> String {
    static EARLIER: AtomicUsize = AtomicUsize::new(0);
    let mut hasher = DefaultHasher::new();
    let span = signature.name.span().unwrap();
    (signature.name.to_string(), span.file()).hash(&mut hasher);
    if editor::is_running_in_editor() {
        (span.line(), span.column()).hash(&mut hasher);
    } else {
        // A macro can write two helpers at one place, and a program can link two builds of one
        // crate. Cargo tells those builds apart by their `metadata`.
        let is_metadata = |it: &std::ffi::OsString| it.to_string_lossy().contains("metadata=");
        std::env::args_os().find(is_metadata).hash(&mut hasher);
        ["CARGO_CRATE_NAME", "CARGO_PKG_VERSION"].map(std::env::var_os).hash(&mut hasher);
        EARLIER.fetch_add(1, Ordering::Relaxed).hash(&mut hasher);
    }
    format!("covering_picks_{:016x}", hasher.finish())
}

/// The `cfg` predicates on the helper's own picks and values.
fn predicates(helper: &Helper, test: &Test) -> Vec<String> {
    let mut predicates = SortedSet::new();
    for (factor, cfgs) in test.written.factors.iter().zip(&test.pick_cfgs) {
        if helper.picks.iter().any(|own| own.name.text == factor.name.text) {
            predicates.extend(factor.values.iter().filter_map(|it| it.value.gate.clone()));
            predicates.extend(cfgs.iter().cloned());
        }
    }
    predicates.into_vec()
}

/// The function's body, with the code for its picks.
fn body(helper: &Helper, test: &Test, module: &Ident) -> TokenStream {
    let code = PickCode {
        picks: helper.picks.iter().collect_vec(),
        row: picks::RowSource::Helper,
        module: module.to_token_stream(),
    };
    let body = code.expanded(helper.body());
    if !changes_first_values(helper, test) {
        return body;
    }
    with_first_statement(body, quote!(let _suggestions = #module::suggest();))
}

/// `block` with `statement` before its own, and after its inner attributes.
fn with_first_statement(block: TokenStream, statement: TokenStream) -> TokenStream {
    let Some(TokenTree::Group(block)) = block.into_iter().next() else { return statement };
    let trees = block.stream().into_iter().collect_vec();
    let is_attribute = |three: &&[TokenTree]| match three {
        [TokenTree::Punct(hash), TokenTree::Punct(bang), _] => {
            hash.as_char() == '#' && bang.as_char() == '!'
        }
        _ => false,
    };
    let (attributes, rest) = trees.split_at(3 * trees.chunks(3).take_while(is_attribute).count());
    quote_spanned!(block.span()=> { #(#attributes)* #statement #(#rest)* })
}

/// Whether the helper's conditions may need other first values of the helpers that it uses.
fn changes_first_values(helper: &Helper, test: &Test) -> bool {
    !helper.uses.is_empty() && test.written.has_own_conditions()
}

/// The item as it was written, with another body.
fn with_body(invocation: &Invocation, body: &TokenStream) -> TokenStream {
    let mut trees = invocation.item.clone().into_iter().collect_vec();
    trees.pop();
    quote!(#(#trees)* #body)
}

/// The error, and the function without its picks, so that no second error follows.
fn after_error(
    invocation: &Invocation,
    signature: Option<&Signature>,
    error: Error,
) -> TokenStream {
    let body = invocation.item.clone().into_iter().last().to_token_stream();
    let has_picks = ca_spec::has_picks(body.clone());
    let (body, lints) = match Annotated::new(invocation, signature, true) {
        Some(annotated) if has_picks || signature.is_some() => (annotated.body(None), quote!()),
        _ if has_picks => (quote!({ ::core::unreachable!() }), quote!(#[allow(unused_variables)])),
        _ => (body, quote!()),
    };
    let (function, error) = (with_body(invocation, &body), error.into_compile_error());
    quote!(#lints #function #error)
}

/// What is inside the module beside the function.
fn runtime(helper: &Helper, test: &Test) -> TokenStream {
    let code: TokenStream =
        concat!(include_str!("runtime.rs"), include_str!("link.rs")).parse().expect("it is Rust");
    let picks = helper.picks.iter().map(|pick| {
        let (name, values, place) = (&pick.name.text, pick.values.len(), picks::place(pick));
        quote!(Pick { name: #name, values: #values, place: #place })
    });
    let (id, name, rows) = (&helper.id, helper.name(), test.first_rows());
    let first = first_levels(helper, test, &rows);
    let has_items = helper.picks.iter().any(|pick| matches!(pick.domain, Domain::Items(_)));
    let items = has_items.then(support::items);
    let suggest = changes_first_values(helper, test).then(|| suggest(test, &rows));
    quote! {
        #code
        use self::std as __std;
        #items
        #suggest
        pub static HELPER: Helper = Helper {
            module: ::core::module_path!(),
            name: #name,
            picks: &[#(#picks),*],
            first: #first,
            variables: [#PICKS_VARIABLE, #PICKS_LOG_VARIABLE],
        };

        #[unsafe(export_name = #id)]
        fn export() -> Link {
            (Helper::begin, |row, may_run_again| HELPER.end(row, may_run_again), Helper::suggest)
        }
    }
}

/// An expression for the levels that the picks of `helper` have in the first of these `rows` that the
/// build has.
fn first_levels(helper: &Helper, test: &Test, rows: &[(Gates, Vec<Level>)]) -> TokenStream {
    let position = |name: &str| test.written.factors.iter().position(|it| it.name.text == name);
    let positions = helper.picks.iter().filter_map(|pick| position(&pick.name.text)).collect_vec();
    let zeros = vec![0usize; positions.len()];
    let mut expression = quote!({ &[#(#zeros),*] });
    for (gates, row) in rows.iter().rev() {
        let (predicate, levels) =
            (all_of(test, gates), positions.iter().map(|&at| usize::from(row[at])));
        expression = quote!(if ::core::cfg!(#predicate) { &[#(#levels),*] } else #expression);
    }
    expression
}

/// The function `suggest`, which gives the helpers that `test` uses their part of its first row.
fn suggest(test: &Test, rows: &[(Gates, Vec<Level>)]) -> TokenStream {
    let (helpers, declarations) = (&test.written.helpers, declarations(test));
    let suggestions = helpers.iter().enumerate().map(|(at, helper)| {
        let (link, levels) = (link(at), first_levels(helper, test, rows));
        quote!(Suggestion::new(#link(), #levels))
    });
    let count = helpers.len();
    quote! {
        #declarations
        pub fn suggest() -> [Suggestion; #count] { [#(#suggestions),*] }
    }
}

/// Declares what each of the test's helpers exports, under the name that [`link`] gives.
pub(crate) fn declarations(test: &Test) -> TokenStream {
    let functions = test.written.helpers.iter().enumerate().map(|(at, helper)| {
        let (id, link) = (&helper.id, link(at));
        quote!(#[link_name = #id] safe fn #link() -> Link;)
    });
    quote!(unsafe extern "Rust" { #(#functions)* })
}

/// The function that returns the `Link` of a test's helper at this position.
pub(crate) fn link(at: usize) -> Ident {
    format_ident!("helper{at}")
}

#[cfg(test)]
#[allow(dead_code, reason = "users compile its text, and here it is only checked")]
mod runtime {
    include!("runtime.rs");
    include!("link.rs");
}
