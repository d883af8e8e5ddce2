//! The function as an editor gets it, so that completion, hover, rename and go-to-definition work.
//!
//! An editor follows a token into the expansion by its span. So each name in the attribute is used
//! once, where it means what it names. A real build gets none of this, since it would hide unused
//! parameters.
//!
//! To complete a word, rust-analyzer expands the test twice, once with a marker at the cursor, and
//! expects the word at the same offset in both. Often only one of the two has a mistake. So up to the
//! end of the body, the code here follows from the tokens alone, and errors and cases come after it.
//!
//! `tests/editor/check.py` tries all this on a real rust-analyzer.

use ca_engine::internal::CollectVec;
use ca_spec::{
    AttributeOutline, Helper, NamedBy, Parameter, PickOutline, Signature, Source, StandIn, Test,
    ValueOutline,
};
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;

use crate::attributes::SortedAttributes;
use crate::function;
use crate::helper::relay::Invocation;

/// rust-analyzer sets this for the process that expands macros, which other editors use too.
const EDITOR_VARIABLE: &str = "RUST_ANALYZER_INTERNALS_DO_NOT_USE";

/// What hovering over `pick` shows.
const PICK_DOCS: &str =
    "Gives one of its values. The test runs as a few cases, in which every pair of choices meets.

```
let size = pick!(4096, 1, 0);                // the plain value first
let text = pick!(empty = \"\", short = \"a\");   // with labels
let codec = pick!(enum Codec { Raw, Gzip }); // every variant
let key = pick!(3 of KEYS);                  // the items of a list
run(pick!(fast: bool), pick!(level: 0..4));  // with names
```

Without a name of its own, a pick takes that of its `let`, field or method.";

/// The words in a condition that are no names.
const KEYWORDS: [&str; 8] = ["as", "in", "if", "else", "true", "false", "matches", "_"];

/// Whether an editor, and not the compiler, has asked for the expansion.
pub(crate) fn is_running_in_editor() -> bool {
    std::env::var_os(EDITOR_VARIABLE).is_some()
}

/// A function with one of our attributes on it.
pub(crate) struct Annotated<'a> {
    invocation: &'a Invocation,
    /// `None` if it cannot be read.
    signature: Option<&'a Signature>,
    /// Whether a `pick!` in the body is ours.
    takes_picks: bool,
    outline: AttributeOutline,
}

impl<'a> Annotated<'a> {
    /// `None` if no editor has asked for the expansion.
    pub fn new(
        invocation: &'a Invocation,
        signature: Option<&'a Signature>,
        takes_picks: bool,
    ) -> Option<Self> {
        if !is_running_in_editor() {
            return None;
        }
        let outline = AttributeOutline::read(signature, invocation.arguments.clone());
        Some(Self { invocation, signature, takes_picks, outline })
    }

    /// The items that a test's expansion starts with. `test` is `None` if it has a mistake.
    pub fn test_items(&self, signature: &Signature, test: Option<&Test>) -> TokenStream {
        let values = listed_values(&self.outline.values);
        // The cases pass the running case, which the stand-ins do not need.
        let has_case = test.map_or(self.takes_picks, |test| test.written.has_picks());
        let case = has_case.then(|| quote!(_: impl ::core::marker::Sized));
        let attributes = SortedAttributes::new(signature, &[]);
        let function = function::function(signature, &attributes, None, case, &self.body(test));
        let cfgs = &attributes.cfgs;
        quote! { #[cfg(test)] #cfgs #values #[cfg(test)] #cfgs #function }
    }

    /// The function's body, with a use of each name in the attribute.
    pub fn body(&self, test: Option<&Test>) -> TokenStream {
        let mut body = self.invocation.item.clone().into_iter().last().to_token_stream();
        let mut picks = Vec::new();
        let mut declaration = TokenStream::new();
        if self.takes_picks {
            body = ca_spec::with_stand_ins(body, &mut |pick| {
                if let Some((name, _)) = &pick.name {
                    picks.push(name.clone());
                }
                stand_in(pick, &self.outline.mentions)
            });
            declaration = quote! {
                #[doc = #PICK_DOCS]
                #[allow(unused_macros)]
                macro_rules! pick { ($($values:tt)*) => {}; }
            };
        }
        for helper in self.invocation.helpers().unwrap_or_default() {
            add_picks_of(&helper, &mut picks);
        }
        let uses = self.other_uses(&picks, test);
        quote! {{ #declaration if true #body else { #uses ::core::unreachable!() } }}
    }

    /// A use of each name in the attribute that is not one of the `picks`.
    fn other_uses(&self, picks: &[Ident], test: Option<&Test>) -> TokenStream {
        // These variables are there to be offered while a condition is typed.
        let mut variables = TokenStream::new();
        for pick in picks {
            let name = generated(pick);
            variables.extend(quote! { #[allow(unused_variables, non_snake_case)] let #name = (); });
        }
        let (mut unknown, mut known) = (TokenStream::new(), TokenStream::new());
        for word in &self.outline.mentions {
            if picks.iter().any(|pick| is_same(pick, word)) || KEYWORDS.iter().any(|it| word == it)
            {
                continue;
            }
            match (self.signature.and_then(|signature| parameter(word, signature)), test) {
                (Some(code), _) => known.extend(code),
                (None, Some(test)) => known.extend(variant(word, test)),
                // It may be the word that is being typed.
                (None, None) => unknown.extend(quote! { let _ = &#word; }),
            }
        }
        // Where no word has been typed yet, its offset must still fall in an expression.
        quote! { #variables #unknown let _ = &(); #known }
    }
}

/// Adds the names of the picks of `helper`, and of the helpers that it uses.
fn add_picks_of(helper: &Helper, picks: &mut Vec<Ident>) {
    for pick in &helper.picks {
        // These keywords have no raw form.
        if !["self", "Self", "super", "crate"].contains(&pick.name.text.as_str()) {
            picks.push(Ident::new_raw(&pick.name.text, Span::mixed_site()));
        }
    }
    for used in &helper.uses {
        add_picks_of(&used.helper, picks);
    }
}

/// An item that has each value once, since the cases have them at offsets that depend on the rows. A
/// compiler would refuse some of them, such as a `None` with no type.
fn listed_values(values: &[ValueOutline]) -> TokenStream {
    let mut statements = TokenStream::new();
    for ValueOutline { cfgs, expression } in values {
        statements.extend(quote! { #cfgs let _ = (#expression); });
    }
    quote! {
        #[allow(unexpected_cfgs)]
        const _: () = { #[cfg(rust_analyzer)] async fn __values() { #statements } };
    }
}

/// An expression of the pick's type, and a use of each of the `mentions` that names the pick.
///
/// A mention means the variable that the pick is named after, so that renaming either renames all.
/// A pick with a name of its own gets a variable in that place. A pick that is named after a field or
/// a method gets a generated variable, which an editor refuses to rename.
fn stand_in(pick: PickOutline, mentions: &[Ident]) -> StandIn {
    let mut arms = TokenStream::new();
    for (level, ValueOutline { cfgs, expression }) in pick.values.iter().enumerate() {
        let level = Literal::usize_unsuffixed(level);
        arms.extend(quote! { #cfgs #level => #expression, });
    }
    let any_value = quote!(::core::option::Option::None.unwrap());
    let (mut last_arm, mut after_declaration) = (any_value.clone(), TokenStream::new());
    match &pick.name {
        Some((name, NamedBy::Declaration)) => after_declaration = uses(name, mentions),
        Some((name, NamedBy::Assignment)) => {
            let uses = uses(name, mentions);
            last_arm = quote! { #uses #any_value };
        }
        Some((name, named_by)) => {
            let name = if *named_by == NamedBy::Itself { name.clone() } else { generated(name) };
            let uses = uses(&name, mentions);
            last_arm = quote! { #[allow(non_snake_case)] let #name = #any_value; #uses #name };
        }
        None => {}
    }
    let word = Ident::new("pick", pick.span);
    StandIn {
        expression: quote! { match 0 { #arms _ => { #word!(); #last_arm } } },
        after_declaration,
    }
}

/// A use of `variable` for each of the `mentions` that has its name.
fn uses(variable: &Ident, mentions: &[Ident]) -> TokenStream {
    let mut statements = TokenStream::new();
    for word in mentions {
        if is_same(word, variable) {
            // In a `macro_rules!`, only the variable's own hygiene sees it.
            let mut word = word.clone();
            word.set_span(word.span().resolved_at(variable.span()));
            statements.extend(quote! { let _ = #word; });
        }
    }
    statements
}

/// The same name, with no place in the source.
fn generated(name: &Ident) -> Ident {
    let mut name = name.clone();
    name.set_span(Span::mixed_site());
    name
}

fn is_same(a: &Ident, b: &Ident) -> bool {
    a.unraw() == b.unraw()
}

/// A use of the parameter that `word` names.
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
