//! The code for picks.
//!
//! The function gets one more parameter, which knows the running case's row, and each pick becomes
//! a `match` on its level. So the body is compiled once, whatever the rows are.

use ca_engine::internal::CollectVec;
use ca_spec::environment::PROBE_ROW_VARIABLE;
use ca_spec::{Domain, FactorSyntax, Origin, Source, replace_picks};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{quote, quote_spanned};

use crate::plan::Plan;
use crate::{checks, gates, helper};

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
    let code: TokenStream = concat!(include_str!("runtime.rs"), include_str!("helper/link.rs"))
        .parse()
        .expect("it is Rust");
    let factors = test.written.order.iter().map(|&at| {
        let factor @ FactorSyntax { name, values, .. } = &test.written.factors[at];
        let (name, texts) = (&name.text, values.iter().map(|it| ca_spec::visible(&it.value.text)));
        let invalid = (0..values.len()).filter(|&level| values[level].value.invalid);
        let (place, cfgs) = (place(factor), gates::all_of(test, &test.pick_cfgs[at]));
        // Without a place, a case need not reach it.
        let place = match test.pick_cfgs[at].is_empty() {
            true => quote!(#place),
            false => quote!(if ::core::cfg!(#cfgs) { #place } else { "" }),
        };
        quote! {
            Factor { at: #at, name: #name, values: &[#(#texts),*], invalid: &[#(#invalid),*], place: #place }
        }
    });
    let (model, is_wide) = (test.model.id(), test.written.is_wide());
    let (helpers, declarations) = (used_helpers(plan), helper::declarations(test));
    // A second process would wait for the lock that this one holds.
    let has_file_lock =
        |it: &ca_spec::Attribute| it.ends_in("file_serial") || it.ends_in("file_parallel");
    let may_run_again = !plan.attributes.cases.iter().any(has_file_lock);
    quote! {
        pub(super) mod __picks {
            #declarations
            #code
            #explored
            pub static TEST: Test = Test {
                variable: #PROBE_ROW_VARIABLE,
                model: #model,
                factors: &[#(#factors),*],
                is_wide: #is_wide,
                helpers: &[#(#helpers),*],
                may_run_again: #may_run_again,
                print_commands: super::__commands,
                explored,
            };
        }
    }
}

/// A `UsedHelper` for each of the test's helpers.
fn used_helpers(plan: &Plan<'_>) -> Vec<TokenStream> {
    let written = &plan.test.written;
    let mut start = written.factors.iter().filter(|factor| !factor.is_pick()).count();
    let mut used = Vec::new();
    for (at, helper) in written.helpers.iter().enumerate() {
        let (name, link, end) = (helper.name(), helper::link(at), start + helper.picks.len());
        used.push(quote!(UsedHelper { name: #name, link: #link, picks: #start..#end }));
        start = end;
    }
    used
}

/// The file and line of a pick. Empty for any other factor.
pub(crate) fn place(factor: &FactorSyntax) -> String {
    match factor.origin {
        Origin::Pick(span) => format!("{}:{}", span.unwrap().file(), span.unwrap().line()),
        _ => String::new(),
    }
}

/// What a pick asks for its level.
#[derive(Clone, Copy)]
pub(crate) enum RowSource {
    /// The running case, which the test's function gets as a parameter.
    Case,
    /// The `HELPER` in the module beside a helper's function.
    Helper,
}

/// Writes the code for the picks of one function.
pub(crate) struct PickCode<'a> {
    /// Each at the position by which the row's source knows it.
    pub picks: Vec<&'a FactorSyntax>,
    pub row: RowSource,
    /// The path of the module that has what the code needs as it runs.
    pub module: TokenStream,
}

impl<'a> PickCode<'a> {
    pub fn of_test(plan: &Plan<'a>) -> Self {
        let (written, module) = (&plan.test.written, plan.module());
        let picks = written.order.iter().map(|&at| &written.factors[at]).collect_vec();
        Self { picks, row: RowSource::Case, module: quote!(self::#module) }
    }

    /// `tokens`, a part of the body, with the code for each `pick!(name)` in it.
    pub fn expanded(&self, tokens: TokenStream) -> TokenStream {
        let mut code_for = |span: Span, name: TokenStream| {
            let name = name.to_string();
            let is_named = |pick: &&FactorSyntax| pick.name.text == name.trim_start_matches("r#");
            let position = self.picks.iter().position(is_named).expect("it has been read");
            // Marked as generated, which lints leave alone, but at the user's token.
            let span = Span::call_site().located_at(span);
            match &self.picks[position].domain {
                Domain::Items(list) => self.item(list, position, span),
                _ => self.choice(position, span),
            }
        };
        replace_picks(tokens, &mut code_for).unwrap_or_else(syn::Error::into_compile_error)
    }

    /// What knows the row, as a place. A closure then borrows the case, which lasts for ever, and not
    /// the variable, so it can go to another thread without `move`.
    fn row_at(&self, span: Span) -> TokenStream {
        let (mut case, module) = (running_case(), &self.module);
        case.set_span(case.span().located_at(span));
        match self.row {
            RowSource::Case => quote_spanned!(span=> (*#case)),
            RowSource::Helper => quote_spanned!(span=> #module::HELPER),
        }
    }

    fn choice(&self, position: usize, span: Span) -> TokenStream {
        let (factor, row) = (self.picks[position], self.row_at(span));
        let arms = factor.values.iter().enumerate().map(|(level, value)| {
            let (cfgs, level) = (&value.cfgs, Literal::usize_unsuffixed(level));
            let tokens = match value.source.tokens.clone() {
                tokens if value.source.text.contains("pick!") => self.expanded(tokens),
                tokens => tokens,
            };
            quote_spanned!(span=> #cfgs #level => #tokens,)
        });
        // It stands here, since the body may be where the enum is declared or imported.
        let check = matches!(factor.domain, Domain::WholeEnum).then(|| checks::whole_enum(factor));
        quote_spanned! {span=>
            match #row.level(#position) { #(#arms)* _ => { #check #row.lacks_value() } }
        }
    }

    /// For `N of list`. The item is printed when it is first picked, since the row has only its
    /// position.
    fn item(&self, list: &Source, position: usize, span: Span) -> TokenStream {
        let (factor, row, module) = (self.picks[position], self.row_at(span), &self.module);
        let (tokens, text, count) =
            (self.expanded(list.tokens.clone()), &list.text, factor.values.len());
        let shown = factor.values.iter().map(|value| &value.value.text);
        let [is_known, level, item, message] = ["is_known", "level", "item", "message"]
            .map(|name| Ident::new(name, Span::mixed_site()));
        quote_spanned! {span=>
            match (#row.has_reached(#position), #row.level(#position)) {
                (#is_known, #level) => match #module::__item(#tokens, #text, #count, #level) {
                    ::core::result::Result::Ok(#item) => {
                        if !#is_known {
                            #module::__Shown(&#item).show([#(#shown),*][#level]);
                        }
                        #item
                    }
                    ::core::result::Result::Err(#message) => #row.refuse(&#message),
                },
            }
        }
    }
}
