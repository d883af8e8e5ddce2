//! How a helper's picks get to the attributes that use it.
//!
//! A macro sees only its own item. So each helper also defines a `macro_rules!` of its own name, which
//! Rust resolves and imports along with the function. An attribute with `uses` hands itself and its
//! item to that macro, which gives them back with the helper's source added as a *mark*:
//!
//! ```text
//! config! { $ { .. } #[covering_test(uses = [config])] fn upsert() { .. } }
//!
//! #[covering_test(uses = [config])] #[__covering(helper ..)] fn upsert() { .. }
//! ```
//!
//! That repeats until there is a mark for each item of `uses`. In the same way a helper has the
//! compiler evaluate its `cfg` predicates, which could mean something else in a test's crate.

use std::rc::Rc;

use ca_engine::internal::CollectVec;
use ca_spec::{Helper, HelperPath, Signature};
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Error, Result};

use crate::gates;

const MARK: &str = "__covering";

/// A mark's form may change with any release.
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// One call of one of our attributes.
pub(crate) struct Invocation {
    /// The attribute's name.
    name: &'static str,
    pub arguments: TokenStream,
    /// Without the marks.
    pub item: TokenStream,
    /// Each whole mark, the latest first, and what is in its parentheses.
    marks: Vec<(TokenStream, Vec<TokenTree>)>,
}

impl Invocation {
    pub fn new(name: &'static str, arguments: TokenStream, item: TokenStream) -> Self {
        let trees = item.clone().into_iter().collect_vec();
        let (mut rest, mut marks) = (&trees[..], Vec::new());
        while let [_, TokenTree::Group(brackets), after @ ..] = rest
            && let Some(inside) = inside_mark(brackets)
        {
            marks.push((rest[..2].iter().cloned().collect(), inside));
            rest = after;
        }
        let item = if marks.is_empty() { item } else { rest.iter().cloned().collect() };
        Self { name, arguments, item, marks }
    }

    /// What follows the word in each mark that starts with it, the earliest first.
    fn marked(&self, word: &str) -> Vec<&[TokenTree]> {
        let mut found = Vec::new();
        for (_, inside) in self.marks.iter().rev() {
            if let [TokenTree::Ident(first), rest @ ..] = &inside[..]
                && first == word
            {
                found.push(rest);
            }
        }
        found
    }

    /// Code that fetches the next of the helpers at these `paths`, unless all are here.
    pub fn fetch_next(&self, paths: &[HelperPath], is_helper: bool) -> Option<TokenStream> {
        let count = self.marked("helper").len();
        let path = paths.get(count)?;
        let receipt = format_ident!("__covering_fetched_{count}_{}", self.function_name());
        let check = check(&receipt, path.not_a_helper(is_helper));
        let (again, path) = (self.again(quote!()), &path.tokens);
        // A helper may exist only where its tests do.
        let cfg = (!is_helper).then(|| quote!(#[cfg(test)]));
        // The compiler gives up on the macros that it cannot resolve one by one, from either end. A
        // check speaks only if the call has been given up before it, so there is one on each side.
        Some(quote! {
            #cfg #check
            #cfg #path! { $ { macro_rules! #receipt { () => {} } use #receipt; } #again }
            #cfg #check
        })
    }

    fn function_name(&self) -> String {
        let mut words = self.item.clone().into_iter().map(|tree| match tree {
            TokenTree::Ident(word) => word.to_string().replace("r#", ""),
            _ => String::new(),
        });
        words.find(|word| word == "fn");
        words.next().unwrap_or_default()
    }

    /// The helpers that have been fetched, in the order of `uses`.
    pub fn helpers(&self) -> Result<Vec<Rc<Helper>>> {
        self.marked("helper").into_iter().map(unpacked).try_collect_vec()
    }

    /// Code that has the compiler evaluate these `cfg` predicates, unless it has done so.
    pub fn evaluate(&self, predicates: &[String]) -> Option<TokenStream> {
        if predicates.is_empty() || !self.marked("evaluated").is_empty() {
            return None;
        }
        let mark = format_ident!("{MARK}");
        let holds = predicates.iter().map(|text| {
            let predicate = text.parse::<TokenStream>().unwrap_or_default();
            quote!(#[cfg_attr(#predicate, #mark(holds #text))])
        });
        Some(self.again(quote!(#[#mark(evaluated)] #(#holds)*)))
    }

    /// Whether the compiler has found that this predicate holds.
    pub fn holds(&self, predicate: &str) -> bool {
        self.marked("holds")
            .iter()
            .any(|rest| rest.first().and_then(string).as_deref() == Some(predicate))
    }

    /// The attribute and its item once more, with further marks.
    fn again(&self, new_marks: TokenStream) -> TokenStream {
        let Self { arguments, item, .. } = self;
        let (path, marks) = (self.path(), self.marks.iter().map(|(whole, _)| whole));
        quote! { #[#path(#arguments)] #new_marks #(#marks)* #item }
    }

    /// The attribute's path as it was written, since the user may know our crate by another name.
    fn path(&self) -> TokenStream {
        let written = Span::call_site().source_text().unwrap_or_default();
        let written =
            written.trim_start_matches(['#', '[']).split(['(', ']']).next().unwrap_or_default();
        let is_a_path = written.chars().all(|c| c.is_alphanumeric() || "_:".contains(c));
        let name = format_ident!("{}", self.name);
        match written.parse() {
            Ok(path) if is_a_path && written.rsplit("::").next() == Some(self.name) => path,
            _ => quote!(::ca_macros::#name),
        }
    }
}

/// What is in the parentheses, if these are the brackets of a mark.
fn inside_mark(brackets: &Group) -> Option<Vec<TokenTree>> {
    if brackets.delimiter() != Delimiter::Bracket {
        return None;
    }
    match &brackets.stream().into_iter().collect_vec()[..] {
        [TokenTree::Ident(word), TokenTree::Group(inside)] if word == MARK => {
            Some(inside.stream().into_iter().collect_vec())
        }
        // An editor may leave a `cfg_attr` as it is.
        [_, TokenTree::Group(inside)] => {
            let is_mark = |tree: TokenTree| matches!(tree, TokenTree::Ident(word) if word == MARK);
            inside.stream().into_iter().any(is_mark).then(Vec::new)
        }
        _ => None,
    }
}

/// Code that gives `error` unless a macro named `receipt` has been defined. If a path names no
/// helper, the compiler itself only says that it cannot find a macro.
fn check(receipt: &Ident, error: Error) -> TokenStream {
    let error = error.into_compile_error();
    // The inner import finds at least the function. It hides the outer one if it finds a macro too.
    quote! {
        const _: () = {
            macro_rules! __missing { () => { #error }; }
            use __missing as __check;
            fn #receipt() {}
            { use #receipt as __check; { __check! {} } }
        };
    }
}

/// The macro of the function's name and visibility. With no `helper`, as after an error, it drops the
/// items that it is given.
pub(crate) fn definition(signature: &Signature, id: &str, helper: Option<&Helper>) -> TokenStream {
    let (mark, unique) = (format_ident!("{MARK}"), format_ident!("__{id}"));
    let given_back = helper.map(|helper| {
        let source = escaped(packed(helper));
        quote! { $hash $attribute #[#mark(helper #source)] $($item)* }
    });
    let visibility = signature.visibility();
    let export = (visibility.to_string() == "pub").then(|| quote!(#[macro_export]));
    let mut name = signature.name.clone();
    name.set_span(name.span().resolved_at(Span::call_site()));
    quote! {
        #[doc(hidden)]
        #export
        macro_rules! #unique {
            ($dollar:tt { $($receipt:tt)* } $hash:tt $attribute:tt $($item:tt)*) => { $($receipt)* #given_back };
        }
        #[doc(hidden)]
        #visibility use #unique as #name;
    }
}

/// All that it takes to read the helper again.
fn packed(helper: &Helper) -> TokenStream {
    let Helper { id, arguments, signature, .. } = helper;
    let (name, body) = (&signature.name, &signature.body);
    let asyncness = signature.asyncness.map(|_| quote!(async));
    let patterns = signature.parameters.iter().map(|parameter| parameter.pattern());
    let cfgs = helper.cfgs.iter().map(|(predicate, holds)| quote!(#predicate #holds));
    let uses = helper.uses.iter().map(|used| packed(&used.helper));
    quote! { #VERSION #id (#arguments) { #asyncness fn #name(#(#patterns: _),*) #body } [#(#cfgs)*] [#({ #uses })*] }
}

fn unpacked(trees: &[TokenTree]) -> Result<Rc<Helper>> {
    use TokenTree::Group;
    let other_version = || {
        let message = "a helper in `uses` was built with another version of ca-macros; use one version for both";
        Error::new(Span::call_site(), message)
    };
    let [version, id, Group(arguments), Group(function), Group(cfgs), Group(uses)] = trees else {
        return Err(other_version());
    };
    let id = string(id)
        .filter(|_| string(version).as_deref() == Some(VERSION))
        .ok_or_else(other_version)?;
    let mut helpers = Vec::new();
    for tree in uses.stream() {
        let Group(inner) = tree else { return Err(other_version()) };
        helpers.push(unpacked(&inner.stream().into_iter().collect_vec())?);
    }
    let signature = Signature::of_helper(function.stream(), Span::call_site())?;
    let mut helper = Helper::read(id, signature, arguments.stream(), &helpers)?;
    for pair in cfgs.stream().into_iter().collect_vec().chunks_exact(2) {
        helper.cfgs.push((string(&pair[0]).unwrap_or_default(), pair[1].to_string() == "true"));
    }
    for value in helper.picks.iter_mut().flat_map(|pick| &mut pick.values) {
        if let Some(&(_, holds)) =
            helper.cfgs.iter().find(|it| Some(&it.0) == value.value.gate.as_ref())
        {
            let predicate = gates::constant(holds);
            value.cfgs = quote!(#[cfg(#predicate)]);
        }
    }
    Ok(Rc::new(helper))
}

/// `tokens` for the output of a `macro_rules!`, where a `$` has to be passed in.
fn escaped(tokens: TokenStream) -> TokenStream {
    let mut result = TokenStream::new();
    for tree in tokens {
        result.extend(match tree {
            TokenTree::Punct(sign) if sign.as_char() == '$' => quote!($dollar),
            TokenTree::Group(group) => {
                let mut inner = Group::new(group.delimiter(), escaped(group.stream()));
                inner.set_span(group.span());
                TokenTree::Group(inner).into()
            }
            other => other.into(),
        });
    }
    result
}

fn string(tree: &TokenTree) -> Option<String> {
    let TokenTree::Literal(literal) = tree else { return None };
    let syn::Lit::Str(text) = syn::Lit::new(literal.clone()) else { return None };
    Some(text.value())
}
