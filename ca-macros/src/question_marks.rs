//! Makes a test that fails through `?` say where that `?` is, which its error alone does not.
//!
//! `write(..)?` becomes `write(..).map_err(note the place)?`. That is done only where the tokens show
//! that the `?` returns from the test itself. Any other, as in a closure or a macro's arguments, stays
//! as it is.

use ca_engine::internal::CollectVec;
use ca_spec::environment::RETURNED_AT;
use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

/// After one of these, a `?` in the same statement may return from something else.
const OTHER_BODIES: [&str; 8] = ["async", "const", "fn", "gen", "impl", "mod", "trait", "try"];

/// `tokens` with a note before each such `?`, unless they have none. `module` has the [`support`].
pub(crate) fn with_notes(tokens: TokenStream, module: &Ident) -> Option<TokenStream> {
    let trees = tokens.into_iter().collect_vec();
    let (mut result, mut is_changed, mut is_certain) = (Vec::new(), false, true);
    for (at, tree) in trees.iter().enumerate() {
        let mut tree = tree.clone();
        match &tree {
            TokenTree::Punct(sign) if sign.as_char() == ';' => is_certain = true,
            // It may open a closure.
            TokenTree::Punct(sign) if sign.as_char() == '|' => is_certain = false,
            TokenTree::Ident(word) if OTHER_BODIES.contains(&word.to_string().as_str()) => {
                is_certain = false;
            }
            TokenTree::Punct(sign)
                if sign.as_char() == '?' && is_certain && ends_operand(&trees[..at]) =>
            {
                result.extend(note(sign.span(), module));
                is_changed = true;
            }
            TokenTree::Group(group) if is_certain && !precedes_foreign_syntax(&trees[..at]) => {
                if let Some(inner) = with_notes(group.stream(), module) {
                    let mut changed = Group::new(group.delimiter(), inner);
                    changed.set_span(group.span());
                    (tree, is_changed) = (changed.into(), true);
                }
            }
            _ => {}
        }
        result.push(tree);
    }
    is_changed.then(|| result.into_iter().collect())
}

/// Whether there is a `?` anywhere in `tokens`.
pub(crate) fn any_in(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|tree| match tree {
        TokenTree::Group(group) => any_in(group.stream()),
        other => matches!(other, TokenTree::Punct(sign) if sign.as_char() == '?'),
    })
}

fn ends_operand(before: &[TokenTree]) -> bool {
    match before.last() {
        Some(TokenTree::Punct(sign)) => sign.as_char() == '?',
        other => other.is_some(),
    }
}

/// Whether a group after these tokens is an attribute, or a macro's input or definition.
fn precedes_foreign_syntax(before: &[TokenTree]) -> bool {
    match before {
        [.., TokenTree::Ident(word), TokenTree::Punct(_), TokenTree::Ident(_)] => {
            word == "macro_rules"
        }
        [.., TokenTree::Punct(sign)] => matches!(sign.as_char(), '!' | '#'),
        _ => false,
    }
}

fn note(span: Span, module: &Ident) -> TokenStream {
    let source = span.unwrap();
    let place = format!("{}:{}:{}", source.file(), source.line(), source.column());
    // Marked as generated, which lints leave alone.
    quote_spanned!(Span::mixed_site().located_at(span)=> .map_err(|error| self::#module::__noted(error, #place)))
}

/// What the module of the cases needs for this. `__located` is given each case's result.
pub(crate) fn support() -> TokenStream {
    quote! {
        self::__std::thread_local!(static __PLACE: ::core::cell::Cell<&'static str> = const { ::core::cell::Cell::new("") });

        pub(super) fn __noted<E>(error: E, place: &'static str) -> E {
            __PLACE.set(place);
            error
        }

        pub(super) fn __located(code: self::__std::process::ExitCode) -> self::__std::process::ExitCode {
            let place = __PLACE.take();
            if !place.is_empty() {
                self::__std::eprintln!("{}{}", #RETURNED_AT, place);
            }
            code
        }
    }
}
