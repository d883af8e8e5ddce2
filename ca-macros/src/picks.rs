//! The code for picks.
//!
//! The function gets one more parameter, which knows the running case's row, and each pick becomes
//! a `match` on its level. So the body is compiled once, whatever the rows are.

use ca_spec::environment::PROBE_ROW_VARIABLE;
use ca_spec::{Domain, FactorSyntax, Origin, Source, replace_picks};
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use crate::checks;
use crate::plan::Plan;

/// The variable that holds the running case. The user's code cannot name it.
pub(crate) fn running_case() -> Ident {
    Ident::new("__case", Span::mixed_site())
}

/// The function's parameter for that.
pub(crate) fn parameter(plan: &Plan<'_>) -> TokenStream {
    let (case, module) = (running_case(), plan.module());
    quote!(#case: &'static self::#module::__picks::Case)
}

/// The module that the cases need as they run, with a table of the factors. `explored` defines
/// the function of that name.
pub(crate) fn runtime(plan: &Plan<'_>, explored: &TokenStream) -> TokenStream {
    let test = plan.test;
    let code: TokenStream = include_str!("runtime.rs").parse().expect("it is Rust");
    let factors = test.written.order.iter().map(|&at| {
        let FactorSyntax { name, values, origin, .. } = &test.written.factors[at];
        let (name, texts) = (&name.text, values.iter().map(|it| ca_spec::visible(&it.value.text)));
        let invalid = (0..values.len()).filter(|&level| values[level].value.invalid);
        let place = match origin {
            Origin::Pick(span) => format!("{}:{}", span.unwrap().file(), span.unwrap().line()),
            _ => String::new(),
        };
        // Without a place, a case need not reach it.
        let cfgs = test.pick_cfgs[at].join(", ").parse::<TokenStream>().unwrap_or_default();
        let place = match cfgs.is_empty() {
            true => quote!(#place),
            false => quote!(if ::core::cfg!(all(#cfgs)) { #place } else { "" }),
        };
        quote! {
            Factor { at: #at, name: #name, values: &[#(#texts),*], invalid: &[#(#invalid),*], place: #place }
        }
    });
    let (model, is_wide) = (test.model.id(), test.written.is_wide());
    quote! {
        pub(super) mod __picks {
            #code
            #explored
            pub static TEST: Test = Test {
                variable: #PROBE_ROW_VARIABLE,
                model: #model,
                factors: &[#(#factors),*],
                is_wide: #is_wide,
                print_commands: super::__commands,
                explored,
            };
        }
    }
}

/// `tokens`, a part of the body, with the code for each `pick!(name)` in it.
pub(crate) fn expanded(plan: &Plan<'_>, tokens: TokenStream) -> TokenStream {
    let test = plan.test;
    let mut code_for = |span: Span, name: TokenStream| {
        let name = name.to_string();
        let is_named =
            |&at: &usize| test.written.factors[at].name.text == name.trim_start_matches("r#");
        let position = test.written.order.iter().position(is_named).expect("it has been read");
        // Marked as generated, which lints leave alone, but at the user's token.
        let span = Span::call_site().located_at(span);
        let factor = &test.written.factors[test.written.order[position]];
        match &factor.domain {
            Domain::Items(list) => item(plan, factor, list, position, span),
            _ => choice(plan, factor, position, span),
        }
    };
    replace_picks(tokens, &mut code_for).unwrap_or_else(syn::Error::into_compile_error)
}

/// The running case, as a place. A closure then borrows the case, which lasts for ever, and not
/// the variable, so it can go to another thread without `move`.
fn case_at(span: Span) -> TokenStream {
    let mut case = running_case();
    case.set_span(case.span().located_at(span));
    quote_spanned!(span=> (*#case))
}

fn choice(plan: &Plan<'_>, factor: &FactorSyntax, position: usize, span: Span) -> TokenStream {
    let case = case_at(span);
    let arms = factor.values.iter().enumerate().map(|(level, value)| {
        let (cfgs, level) = (&value.cfgs, Literal::usize_unsuffixed(level));
        let tokens = match value.source.tokens.clone() {
            tokens if value.source.text.contains("pick!") => expanded(plan, tokens),
            tokens => tokens,
        };
        quote_spanned!(span=> #cfgs #level => #tokens,)
    });
    // It stands here, since the body may be where the enum is declared or imported.
    let check = matches!(factor.domain, Domain::WholeEnum).then(|| checks::whole_enum(factor));
    quote_spanned! {span=>
        match #case.level(#position) { #(#arms)* _ => { #check #case.lacks_value() } }
    }
}

/// For `N of list`. The item is printed when it is first picked, since the row has only its position.
fn item(
    plan: &Plan<'_>,
    factor: &FactorSyntax,
    list: &Source,
    position: usize,
    span: Span,
) -> TokenStream {
    let (case, module, tokens) =
        (case_at(span), plan.module(), expanded(plan, list.tokens.clone()));
    let (text, count) = (&list.text, factor.values.len());
    let shown = factor.values.iter().map(|value| &value.value.text);
    let [is_known, level, item, message] =
        ["is_known", "level", "item", "message"].map(|name| Ident::new(name, Span::mixed_site()));
    quote_spanned! {span=>
        match (#case.has_reached(#position), #case.level(#position)) {
            (#is_known, #level) => match self::#module::__item(#tokens, #text, #count, #level) {
                ::core::result::Result::Ok(#item) => {
                    if !#is_known {
                        self::#module::__Shown(&#item).show([#(#shown),*][#level]);
                    }
                    #item
                }
                ::core::result::Result::Err(#message) => #case.refuse(&#message),
            },
        }
    }
}

/// A stand-in for the body of a test that has this `error`, for an editor. Each pick becomes its
/// values, so that the editor can still follow them, and then the same error. That error is shown
/// only once, and it suppresses type errors in the expression.
pub(crate) fn placeholder_body(body: TokenStream, error: &syn::Error) -> TokenStream {
    let first = error.into_iter().next().map(syn::Error::into_compile_error);
    let mut code_for = |_: Span, arguments: TokenStream| {
        let values = Vec::from_iter(arguments);
        let values = values.split(|tree| is_sign(tree, ',')).map(|mut value| {
            // A name and a label come off.
            while let [TokenTree::Ident(_), sign, next, ..] = value
                && (is_sign(sign, ':') || is_sign(sign, '='))
                && !is_sign(next, ':')
                && !is_sign(next, '=')
            {
                value = &value[2..];
            }
            placeholder_body(value.iter().cloned().collect(), error)
        });
        quote!({ #(let _ = (#values);)* #first })
    };
    replace_picks(body.clone(), &mut code_for).unwrap_or(body)
}

fn is_sign(tree: &TokenTree, sign: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == sign)
}
