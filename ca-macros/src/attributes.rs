//! Decides which of the function's attributes go on its body, and which on each case.

use ca_engine::internal::CollectVec;
use ca_spec::{Attribute, Parameter, Role, Signature};
use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

/// The attributes of a function that only rstest reads.
const RSTEST_OPTIONS: [&str; 2] = ["awt", "trace"];

/// The attributes of a parameter that the compiler reads. Any other is for a macro.
const BUILT_IN: [&str; 7] = ["allow", "expect", "warn", "deny", "forbid", "cfg", "cfg_attr"];

/// The function's attributes, by destination.
#[derive(Default)]
pub(crate) struct SortedAttributes {
    /// Stay on the function: lints, docs, and macros that rewrite its body.
    pub body: TokenStream,
    /// Also go on the code that holds the values: `allow`.
    pub values: TokenStream,
    /// Also go on everything: `cfg`.
    pub cfgs: TokenStream,
    /// Go on each case: those that wrap or run a test, then `should_panic` and `ignore`.
    pub cases: Vec<Attribute>,
    /// A `#[test]` that is written without a path, and so may be one that the module imports.
    pub test: Option<Attribute>,
    /// Whether `#[awt]` asks for every `#[future]` parameter to be awaited.
    awaits_all: bool,
}

impl SortedAttributes {
    /// `each` are further attributes for the cases.
    pub fn new(signature: &Signature, each: &[Attribute]) -> Self {
        let has_rstest = signature.attributes.iter().chain(each).any(|it| it.ends_in("rstest"));
        let is_rstest = has_rstest || signature.parameters.iter().any(has_own_values);
        let mut sorted = Self::default();
        let unwrapped = |attribute: &Attribute| {
            runner_in(attribute).filter(|_| !has_rstest).unwrap_or_else(|| attribute.clone())
        };
        sorted.cases.extend(each.iter().map(unwrapped));
        for attribute in signature.shared_attributes() {
            let tokens = attribute.tokens.clone();
            match attribute.role() {
                // A `LeftTest` is from a runtime's attribute above ours, which has already wrapped
                // the body.
                Role::LeftTest | Role::Case => {}
                Role::Test => sorted.test = Some(attribute.clone()),
                Role::Runner | Role::Wrapper | Role::Expectation => {
                    sorted.cases.push(unwrapped(attribute));
                }
                Role::Other
                    if is_rstest && RSTEST_OPTIONS.iter().any(|name| attribute.is(name)) =>
                {
                    sorted.awaits_all |= attribute.is("awt");
                    sorted.cases.extend(has_rstest.then(|| attribute.clone()));
                }
                Role::Other if attribute.is("cfg") => sorted.cfgs.extend(tokens),
                Role::Other => {
                    sorted.values.extend(attribute.is("allow").then(|| tokens.clone()));
                    sorted.body.extend(tokens);
                }
            }
        }
        let for_cases = signature.cases().into_iter().flat_map(|(_, own)| own);
        sorted.body.extend(allowed(&for_cases.collect_vec()));
        if is_rstest && !has_rstest && signature.attributes.iter().any(is_rstests_timeout) {
            sorted.cases.push(Attribute::new(quote!(#[::rstest::rstest])));
        }
        // rstest reads the attributes below it, so it comes first. ntest's `timeout` needs a function
        // that a runtime has made synchronous.
        sorted.cases.sort_by_key(|it| {
            (!it.ends_in("rstest"), it.role() == Role::Expectation, it.ends_in("timeout"))
        });
        // A plain `#[test]` together with a runtime's attribute would run each case twice.
        let has_runtime = sorted.cases.iter().any(|it| it.ends_in("test"));
        sorted.test.take_if(|test| has_runtime && test.arguments.is_empty());
        sorted
    }

    /// Refuses an `async` test that nothing would run.
    pub fn check_runtime(&self, signature: &Signature) -> syn::Result<()> {
        let has_runner = signature.attributes.iter().chain(&self.cases).any(runs_test);
        match signature.asyncness {
            Some(span) if !has_runner => Err(syn::Error::new(
                span,
                "an `async` test needs a runtime; add its test attribute by full path, such as `#[tokio::test]`, below `#[covering_test]`",
            )),
            _ => Ok(()),
        }
    }

    /// Whether the parameter is a `#[future]` that is awaited before the body gets it.
    pub fn awaits(&self, parameter: &Parameter) -> bool {
        parameter.marker("future").is_some_and(|it| self.awaits_all || !it.arguments.is_empty())
    }

    /// The parameter's type as the body gets it.
    pub fn type_of(&self, parameter: &Parameter) -> TokenStream {
        let ty = parameter.ty();
        if parameter.marker("future").is_some() && !self.awaits(parameter) {
            return quote!(impl ::core::future::Future<Output = #ty>);
        }
        ty
    }
}

/// An `#[allow]` for each `#[expect]` among the attributes of a `#[case]`. The lint may fire in the
/// case's values or in the body, so an `#[expect]` in either place could go unfulfilled.
pub(crate) fn allowed<'a>(attributes: impl IntoIterator<Item = &'a Attribute>) -> TokenStream {
    let lints = attributes.into_iter().filter(|it| it.is("expect")).map(|it| &it.arguments);
    quote!(#(#[allow #lints])*)
}

/// Whether the attribute makes a function a test.
pub(crate) fn runs_test(attribute: &Attribute) -> bool {
    matches!(attribute.role(), Role::Runner | Role::Test) || attribute.ends_in("rstest")
}

/// Whether the parameter has its values from `#[values]` or `#[case]`.
pub(crate) fn has_own_values(parameter: &Parameter) -> bool {
    parameter.marker("values").or(parameter.marker("case")).is_some()
}

/// Whether this attribute of a parameter is the compiler's, and not rstest's or another macro's.
pub(crate) fn is_built_in(attribute: &Attribute) -> bool {
    BUILT_IN.iter().any(|name| attribute.is(name))
}

/// Whether it is `#[timeout(duration)]`, which only rstest reads. ntest's takes a number.
fn is_rstests_timeout(attribute: &Attribute) -> bool {
    attribute.is("timeout") && attribute.arguments.to_string().contains(char::is_alphabetic)
}

/// The attribute in `#[test_attr(..)]`, which names a runner as it does in rstest.
fn runner_in(option: &Attribute) -> Option<Attribute> {
    match option.arguments.clone().into_iter().next()? {
        TokenTree::Group(group) if option.is("test_attr") => {
            let inside = group.stream();
            let mut runner = Attribute::new(quote!(#[#inside]));
            // Whatever its name, it was given as what runs the test.
            runner.path.push("test".to_owned());
            Some(runner)
        }
        _ => None,
    }
}
