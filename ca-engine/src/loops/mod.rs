//! Covering arrays in place of nested loops: the types behind [`covering!`](crate::covering).

mod abort;
mod body_error;
mod cache;
mod check;
mod condition;
mod covering;
mod factor;
mod missing_pairs;
mod pair_check;
mod pairwise;
mod panics;
mod settings;
mod source_tokens;
mod state;
mod tree;
mod value;
mod variables;
mod warnings;

pub use covering::Covering;
#[doc(hidden)]
pub use factor::Factor;
#[doc(hidden)]
pub use panics::fail;
pub use value::Value;

/// Iterates over few tuples, among which every pair of values of any two factors occurs.
///
/// It stands where `itertools::iproduct!` or nested loops would. A factor is any [`IntoIterator`]
/// of up to 4,096 [`Clone`] items.
///
/// ```
/// use ca_engine::covering;
///
/// let mut rows = 0;
/// for (text, width, fill, left) in covering!(["", "a", "ünï"], 0..3, [' ', '0', '·'], [false, true]) {
///     let padding = fill.to_string().repeat(width);
///     let padded = if left { padding + text } else { text.to_owned() + &padding };
///     assert_eq!(padded.chars().count(), text.chars().count() + width);
///     rows += 1;
/// }
/// assert_eq!(rows, 9); // in place of 54
/// ```
///
/// When the body panics, the row is printed. `name in values` names a factor there, and a value is
/// shown in its [`Debug`] form if it has one. The names bind nothing: the pattern does that.
///
/// The result is a [`Covering`], an iterator that also takes a strength and conditions. Its
/// `check` runs a body on every row, and names the values to blame for any failure. `try_check`
/// does the same for a body that returns a `Result`.
///
/// ```
/// use ca_engine::covering;
///
/// covering!(len in 0..6, start in 0..6, step in 1..4, reverse in [false, true])
///     .strength(3)
///     .require(|(len, start, ..)| start <= len)
///     .check(|(len, start, step, reverse)| {
///         let mut items = Vec::from_iter(0..len);
///         if reverse {
///             items.reverse();
///         }
///         assert_eq!(items[start..].chunks(step).count(), (len - start).div_ceil(step));
///     });
/// ```
///
/// A loop that is left early, as by `break`, prints a warning. So does one in which a factor's
/// expression uses an earlier factor's name, since that reads a variable from outside the loop.
///
/// | Variable | Effect, when the loop runs |
/// |---|---|
/// | `COVERING_STRENGTH=N` or `all` | Raises every loop to at least that strength. |
/// | `COVERING_SEED=N` | Gives other rows, and different ones to each loop. |
///
/// # Panics
///
/// If a factor is empty or too long, the model is too large, or either variable has a bad value.
#[macro_export]
macro_rules! covering {
    () => {
        ::core::compile_error!("`covering!` needs factors, as in `covering!([1, 2, 3], [false, true])`")
    };
    ($($factors:tt)+) => {
        $crate::__covering!([] 0; $($factors)+)
    };
}

/// Reads one factor at each step, and then builds the loop.
///
/// Each step's `factor` is a variable of its own, by hygiene. The closures do all that depends on
/// the number of factors, so no trait needs an implementation for each length of tuple. The whole
/// is one call, so that the temporaries of a factor's expression outlive the loop. The `0` is
/// explained in `body_error.rs`.
#[doc(hidden)]
#[macro_export]
macro_rules! __covering {
    ([$(($factor:ident, $index:expr, $name:expr, $values:expr))+] $count:expr;) => {
        $crate::loops::Covering::new(
            (0, ($($crate::loops::Factor::new($index, $name, ::core::stringify!($values), $values),)+)),
            |(_, ($($factor,)+)), row| ($($factor.item(row),)+),
            |(_, ($($factor,)+)), probe| ($($factor.value(probe),)+),
            |(_, ($($factor,)+))| ::core::convert::From::from([$($factor.column()),+]),
            |message| $crate::loops::fail(message),
        )
    };
    ([$($read:tt)*] $index:expr; $name:tt in $values:expr $(, $($rest:tt)*)?) => {
        $crate::__covering!(
            [$($read)* (factor, $index, ::core::option::Option::Some(::core::stringify!($name)), $values)]
            $index + 1; $($($rest)*)?
        )
    };
    ([$($read:tt)*] $index:expr; $name:ident : $($rest:tt)*) => {
        $crate::__covering!([] 0; $name = $($rest)*)
    };
    ([$($read:tt)*] $index:expr; $name:ident = $($rest:tt)*) => {
        ::core::compile_error!(::core::concat!("to name a factor, write `", ::core::stringify!($name), " in ..`"))
    };
    ([$($read:tt)*] $index:expr; $values:expr $(, $($rest:tt)*)?) => {
        $crate::__covering!(
            [$($read)* (factor, $index, ::core::option::Option::None, $values)]
            $index + 1; $($($rest)*)?
        )
    };
}
