//! Reports independent mistakes together.

use syn::{Error, Result};

#[derive(Default)]
pub(crate) struct Errors(Option<Error>);

impl Errors {
    pub fn push(&mut self, error: Error) {
        match &mut self.0 {
            Some(earlier) => earlier.combine(error),
            None => self.0 = Some(error),
        }
    }

    /// The value, or `None` after noting the error.
    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.push(error)).ok()
    }

    /// The value, or else its error together with all that were noted.
    pub fn or_all<T>(&mut self, result: Result<T>) -> Result<T> {
        self.keep(result).ok_or_else(|| self.0.take().expect("an error was just noted"))
    }

    /// Fails if anything was noted.
    pub fn check(&mut self) -> Result<()> {
        self.0.take().map_or(Ok(()), Err)
    }
}
