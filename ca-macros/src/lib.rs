//! Combinatorial testing for Rust: see [`macro@covering_test`].

mod attributes;
mod expand;
mod lock;
mod rows;

use ca_spec::{Signature, Test};
use proc_macro2::{Span, TokenStream};

/// Expands a test into one `#[test]` for each row of a covering array: a few rows in which every
/// combination of the values of any `t` factors occurs.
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
/// The rows come from `Covering.lock`, which `cargo covering regenerate` writes. Without an entry
/// there, the macro builds a valid but larger array itself.
///
/// # Arguments
///
/// | Argument | Meaning |
/// |---|---|
/// | `t = N`, `t = all` | The strength, from 1. The default is 2, and `all` is the full product. |
/// | `factors = { name: values, .. }` | Bound to the parameters by name. |
/// | `forbid = [cond, ..]` | No row matches any of these. |
/// | `require = [cond, ..]` | Every row matches all of these. |
/// | `include = [{ name: value, .. }, ..]` | Full or partial rows that must appear. |
/// | `stronger = [{ t: 4, factors: [a, b, c, d] }, ..]` | A higher strength among some factors. |
/// | `case_name = param` | Passes the case's name to a `&'static str` parameter. |
/// | `max_rows = N` | Raises the limit of 5,000 rows. |
///
/// # Values
///
/// | Values | Meaning |
/// |---|---|
/// | `[expr, ..]`, `[label = expr, ..]` | Any expressions. A case evaluates only its own. |
/// | `bool`, `0..4`, `-1..=1` | `false` and `true`; a range of integers. |
/// | `enum Path { A, B }` | Unit variants: all of them, unless the list ends in `..`. |
/// | `type [A, B]` | Types, for the generic parameter of that name. |
/// | `[0, 1, #[invalid] -1]` | A row has at most one invalid value. |
///
/// # Conditions
///
/// `==`, `!=`, `&&`, `||`, `!`, parentheses, a bare `bool` factor, `matches!(x, A | B)` and
/// `if a { b } else { c }`; for literal numbers also `<`, `<=`, `>`, `>=`, `+`, `-`, `*`, `/`, `%`.
///
/// To skip a combination, `forbid` it. An early `return` from the body silently loses the other
/// combinations that the row was chosen for.
#[proc_macro_attribute]
pub fn covering_test(
    arguments: proc_macro::TokenStream,
    function: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let function = TokenStream::from(function);
    let expansion = match Signature::parse(function.clone(), Span::call_site()) {
        Ok(signature) => try_expand(arguments.into(), &signature).unwrap_or_else(|error| {
            // With the function still there, the editor keeps working and no second error follows.
            let mut tokens = error.into_compile_error();
            tokens.extend(expand::function_alone(&signature));
            tokens
        }),
        Err(error) => [error.into_compile_error(), function].into_iter().collect(),
    };
    expansion.into()
}

fn try_expand(arguments: TokenStream, signature: &Signature) -> syn::Result<TokenStream> {
    let mut test = Test::parse(arguments, Span::call_site())?;
    let binding = signature.bind(&test)?;
    let attributes = attributes::Sorted::new(signature);
    attributes.check_runtime(signature)?;
    let rows = rows::choose(&mut test)?;
    Ok(expand::Expansion { test: &test, signature, binding: &binding, attributes: &attributes }
        .tokens(&rows))
}
