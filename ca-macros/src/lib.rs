//! Tests every option of your code at once, in a few cases.
//!
//! Write `pick!(a, b)` where the test uses a value. [`macro@covering_test`] turns the function into
//! a few `#[test]`s, in which every pair of choices meets. With `t = 3`, every three do.
//!
//! ```
//! #[ca_macros::covering_test]
//! fn chunks_keep_every_item() {
//!     let data = vec![0; pick!(len: 100, 0, 1)];
//!     let size = pick!(7, 1, 1000);
//!     let count = match pick!(from_end: bool) {
//!         false => data.chunks(size).count(),
//!         true => data.rchunks(size).count(),
//!     };
//!     assert_eq!(count, data.len().div_ceil(size));
//! }
//! ```
//!
//! When cases fail, `cargo covering diagnose`, from the `cargo-covering` crate, names the values to blame.

mod attributes;
mod call;
mod cases;
mod checks;
mod commands;
mod editor;
mod expand;
mod function;
mod gates;
mod helper;
mod lock;
mod many_rows;
mod outcome;
mod picks;
mod plan;
mod question_marks;
mod rewritten;
mod rows;
mod support;

use ca_spec::{Binding, Signature, Test};
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;

use crate::attributes::SortedAttributes;
use crate::helper::relay::Invocation;
use crate::plan::Plan;
use crate::rewritten::AsyncRuntime;

/// Expands a test into a few `#[test]`s, in which every combination of the values of any `t` factors
/// occurs. A factor is something that the test varies, and a row is one case's value for each factor.
///
/// The factors can be [picks](#picks) in the body, as on the [front page](crate), or parameters:
///
/// ```
/// use ca_macros::covering_test;
///
/// #[derive(PartialEq)]
/// enum Codec { Raw, Gzip, Zstd }
///
/// #[covering_test(
///     t = 3,
///     factors = {
///         codec: enum Codec { Raw, Gzip, Zstd },
///         level: 0..=3,
///         checksum: bool,
///         buffer: [1, 64, 8 * 1024],
///         input: [empty = vec![], large = vec![7; 1 << 20]],
///     },
///     forbid = [codec == Raw && level > 0],
/// )]
/// fn round_trip(codec: Codec, level: u32, checksum: bool, buffer: usize, input: Vec<u8>) {
///     assert!(codec != Codec::Raw || level == 0);
/// }
/// ```
///
/// It also reads rstest's `#[values]` and `#[case]`, so it can take the place of `#[rstest]`:
///
/// ```
/// #[ca_macros::covering_test]
/// #[case::small(1, "1")]
/// #[case::large(4096, "4096")]
/// fn label(#[case] len: usize, #[case] want: &str, #[values(' ', '0')] fill: char) {
///     assert_eq!(format!("{fill}{len}")[1..], *want);
/// }
/// ```
///
/// The rows come from `Covering.lock`, which `cargo covering regenerate` writes. Without an entry
/// there, the macro builds a valid but larger array itself.
///
/// # Picks
///
/// `pick!` needs no import. Put the plain value first, since a diagnosis lists what differs from it.
///
/// | Pick | Meaning |
/// |---|---|
/// | `pick!(4096, 1)`, `pick!(empty = "", short = "a")` | Two or more expressions of one type. |
/// | `pick!(bool)`, `pick!(0..4)`, `pick!(enum Path { A, B(1) })`, `pick!(4 of SIZES)` | Both `bool`s, a range, variants, or the items of a list. |
/// | `pick!(level: 1, 9)` | A pick with a name. Without one, it takes that of its `let`, field or method. |
///
/// A pick under an `if` or `match` on other picks is part of only the rows that get there. Beside
/// parameters, end the list with `..` to say that the body has picks: `factors = { T: type [u8, u64], .. }`.
///
/// # More
///
/// To leave a combination out, `forbid` it, and do not `return` early. In the manual, `docs/attribute.md`
/// has every argument and form of values, `docs/conditions.md` has what a condition can say, and
/// `docs/other-crates.md` has fixtures, `async` tests and other attributes.
#[proc_macro_attribute]
pub fn covering_test(
    arguments: proc_macro::TokenStream,
    function: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let invocation = Invocation::new("covering_test", arguments.into(), function.into());
    let paths = ca_spec::helper_paths(invocation.arguments.clone()).unwrap_or_default();
    if let Some(fetch) = invocation.fetch_next(&paths, false) {
        return fetch.into();
    }
    let (arguments, function) = (invocation.arguments.clone(), invocation.item.clone());
    let mut signature = match Signature::parse(function.clone(), Span::call_site()) {
        Ok(signature) => signature,
        Err(error) => return TokenStream::from_iter([error.into_compile_error(), function]).into(),
    };
    let runtime = AsyncRuntime::take_from(&mut signature);
    let helpers = invocation.helpers();
    let read =
        helpers.and_then(|it| Test::using(&signature, arguments.clone(), Span::call_site(), &it));
    let has_cases = read.as_ref().is_ok_and(|(test, _)| !test.written.has_picks());
    if let Some(error) = rewritten::misplaced_wrapper(&signature, has_cases) {
        return error.into_compile_error().into();
    }
    let takes_picks = ca_spec::takes_picks(Some(&signature), arguments);
    let in_editor = editor::Annotated::new(&invocation, Some(&signature), takes_picks);
    let expansion = read.and_then(|(test, binding)| {
        try_expand(test, &signature, &binding, runtime.as_ref(), in_editor.as_ref())
    });
    // With the function still there, the editor keeps working and no second error follows.
    let with_error = |error: syn::Error| {
        let body = signature.body.to_token_stream();
        let function = match &in_editor {
            Some(annotated) => annotated.test_items(&signature, None),
            // Types may follow from the picks, so without them the compiler would find false errors.
            None if takes_picks && ca_spec::has_picks(body.clone()) => {
                function::alone(&signature, &function::empty_body(&signature))
            }
            None => function::alone(&signature, &body),
        };
        TokenStream::from_iter([function, error.into_compile_error()])
    };
    expansion.unwrap_or_else(with_error).into()
}

/// Lets a function that many tests call have picks, so that a project's options are written once.
///
/// A test that names the helper in `uses` has its picks and conditions beside its own. Any other
/// caller, such as a plain `#[test]`, gets the first values.
///
/// ```
/// use ca_macros::{covering_picks, covering_test};
///
/// #[covering_picks(forbid = [capacity == 0 && !grows])]
/// fn buffer() -> Vec<u8> {
///     let capacity = pick!(64, 0, 1);
///     let grows = pick!(bool);
///     Vec::with_capacity(capacity + usize::from(grows))
/// }
///
/// #[covering_test(uses = [buffer], require = [capacity < 64])]
/// fn keeps_its_bytes() {
///     let (mut bytes, len) = (buffer(), pick!(len: 1, 100));
///     bytes.resize(len, 7);
///     assert_eq!(bytes, vec![7; len]);
/// }
///
/// fn main() {
///     assert!(buffer().capacity() >= 64);
/// }
/// ```
///
/// The helper is a free function with any signature, in any module or crate. It takes `forbid`,
/// `require` and `uses`, as [`macro@covering_test`] does.
///
/// A case must call it on its own thread, directly or through other functions. If a call comes from
/// another thread, or from a fixture that runs first, the case fails and says so.
#[proc_macro_attribute]
pub fn covering_picks(
    arguments: proc_macro::TokenStream,
    function: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    helper::expand(&Invocation::new("covering_picks", arguments.into(), function.into())).into()
}

fn try_expand(
    mut test: Test,
    signature: &Signature,
    binding: &Binding,
    runtime: Option<&AsyncRuntime>,
    in_editor: Option<&editor::Annotated<'_>>,
) -> syn::Result<TokenStream> {
    let attributes = SortedAttributes::new(signature, &test.written.each);
    attributes.check_runtime(signature)?;
    let rows = rows::choose(&mut test, &signature.name.to_string())?;
    let plan = Plan::new(&test, signature, binding, &attributes, runtime);
    let function = match in_editor {
        Some(annotated) => annotated.test_items(signature, Some(&test)),
        None => expand::function(&plan),
    };
    Ok(TokenStream::from_iter([function, expand::cases(&plan, &rows)]))
}

#[cfg(test)]
#[allow(dead_code, reason = "users compile its text, and here it is only checked")]
mod runtime {
    include!("runtime.rs");
    include!("helper/link.rs");
}
