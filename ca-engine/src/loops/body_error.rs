//! The error of a body given to `.try_check`.
//!
//! A closure that uses `?` and ends in `Ok(())` says nothing of its error type, and a type
//! parameter of a method cannot have a default. An integer literal can: it is an `i32` unless
//! something says otherwise. So `covering!` puts a literal into the loop's type, and that must be
//! [`AcceptsError`]. A body with an error type of its own fits only the implementation for `u8`.
//! For one without, the literal falls back to `i32`, whose only implementation makes the type
//! [`AnyError`].

use std::fmt::Debug;
use std::panic::Location;

use super::panics::Failure;

/// Says that a body may return the error `E`: any type with [`Debug`], as for a `#[test]`.
#[diagnostic::on_unimplemented(message = "the body's error, `{E}`, must implement `Debug`")]
pub trait AcceptsError<E> {
    /// The error's text, with the place of the `?` that returned it or else with `place`.
    fn convert(error: E, place: &'static Location<'static>) -> AnyError;
}

impl<E: Debug> AcceptsError<E> for u8 {
    fn convert(error: E, place: &'static Location<'static>) -> AnyError {
        AnyError { place, ..AnyError::from(error) }
    }
}

impl AcceptsError<AnyError> for i32 {
    fn convert(error: AnyError, _: &'static Location<'static>) -> AnyError {
        error
    }
}

/// What `?` makes of an error in a body that names no error type.
// Not `Debug`, or its `From` would overlap that of every type from itself.
pub struct AnyError {
    text: String,
    place: &'static Location<'static>,
}

impl<E: Debug> From<E> for AnyError {
    #[track_caller]
    fn from(error: E) -> Self {
        Self { text: format!("Error: {error:?}"), place: Location::caller() }
    }
}

impl AnyError {
    pub(super) fn into_failure(self) -> Failure {
        Failure::returned(self.text, self.place)
    }
}
