//! The iterator that `covering!` gives.
//!
//! Every loop compiles its own copy of what is generic, so this file only hands over to code that
//! is not.

use std::fmt;
use std::iter::FusedIterator;
use std::panic::Location;
use std::rc::Rc;
use std::thread;

use super::body_error::AcceptsError;
use super::factor::Column;
use super::panics::{self, fail};
use super::settings::Settings;
use super::state::State;
use super::value::Probe;
use super::{check, condition};
use crate::Level;

/// The rows of a [`covering!`](crate::covering), as an iterator of tuples.
///
/// `Row` is the tuple of items, and `Values` the tuple of [`Value`](super::Value)s that a condition
/// is handed. To name the type, write `impl Iterator<Item = (..)>`.
///
/// The rows are found when they are first needed, and come in the order of nested loops. The same
/// version of this crate gives the same rows. A setting that is changed later starts them afresh.
#[must_use = "a loop runs only in a `for`, or through `.check(..)`"]
pub struct Covering<Factors, Row, Values> {
    factors: Factors,
    row: fn(&Factors, &[Level]) -> Row,
    values: fn(&Factors, &Rc<Probe>) -> Values,
    columns: fn(&Factors) -> Vec<Column<'_>>,
    state: State,
}

impl<Factors, Row, Values> Covering<Factors, Row, Values> {
    #[doc(hidden)]
    #[track_caller]
    pub fn new(
        factors: Factors,
        row: fn(&Factors, &[Level]) -> Row,
        values: fn(&Factors, &Rc<Probe>) -> Values,
        columns: fn(&Factors) -> Vec<Column<'_>>,
        fail: fn(&str) -> !,
    ) -> Self {
        let state = State::new(&columns(&factors), fail);
        Self { factors, row, values, columns, state }
    }

    /// Covers every combination of the values of any `strength` factors. The default is 2, and
    /// the number of factors or more gives every allowed row.
    ///
    /// # Panics
    ///
    /// If `strength` is 0.
    #[track_caller]
    pub fn strength(mut self, strength: usize) -> Self {
        if strength == 0 {
            fail("the strength must be at least 1");
        }
        self.state.change().strength = strength;
        self
    }

    /// Gives other rows, with the same guarantee.
    pub fn seed(mut self, seed: u64) -> Self {
        self.state.change().seed = Some(seed);
        self
    }

    /// Allows only the rows for which `condition` is true. Every combination that some allowed row
    /// holds is still covered, which a `continue` or a `filter` would not ensure.
    ///
    /// The condition runs here and now, for each combination of the factors that it reads. It never
    /// sees a combination that earlier conditions exclude. Its answer must follow from the values.
    ///
    /// ```
    /// let rows = ca_engine::covering!(0..10, 0..4, ['a', 'b'])
    ///     .forbid(|(_, divisor, _)| *divisor == 0)
    ///     .require(|(number, divisor, _)| *number % *divisor == 0);
    /// for (number, divisor, _) in rows {
    ///     assert_eq!(number / divisor * divisor, number);
    /// }
    /// ```
    ///
    /// # Panics
    ///
    /// If no row is left, if the condition depends on more than 262,144 combinations of values, or
    /// if it gives two answers for one of them.
    #[track_caller]
    pub fn require(mut self, mut condition: impl FnMut(Values) -> bool) -> Self {
        let columns = (self.columns)(&self.factors);
        let allows = &mut |probe: &Rc<Probe>| condition((self.values)(&self.factors, probe));
        condition::add(self.state.change(), &columns, allows);
        self
    }

    /// Allows only the rows for which `condition` is false. See [`require`](Self::require).
    ///
    /// # Panics
    ///
    /// As `require` does.
    #[track_caller]
    pub fn forbid(self, mut condition: impl FnMut(Values) -> bool) -> Self {
        self.require(|values| !condition(values))
    }

    /// Runs `body` on every row, whichever of them panic.
    ///
    /// If any does, `body` runs on further allowed rows, to find the values to blame. So its
    /// outcome should follow from its row, and not from the rows before.
    ///
    /// ```should_panic
    /// // Panics, and blames `len = 0, mean = true`.
    /// ca_engine::covering!(len in 0..4, item in 1..4, mean in [false, true]).check(|(len, item, mean)| {
    ///     let sum = len * item;
    ///     assert!(if mean { sum / len } else { sum } >= 0);
    /// });
    /// ```
    ///
    /// # Panics
    ///
    /// Once, if any row did: with the values to blame, and the first failure's message and place.
    #[track_caller]
    pub fn check(self, mut body: impl FnMut(Row)) {
        // No panic can be caught, so the first ends the process, as in a `for`.
        if cfg!(panic = "abort") {
            return self.for_each(body);
        }
        self.check_rows(&mut |row| {
            body((self.row)(&self.factors, row));
            Ok(())
        });
    }

    #[track_caller]
    fn check_rows(&self, body: &mut check::Body<'_>) {
        check::run(
            &self.state.settings,
            self.state.found_rows(),
            &(self.columns)(&self.factors),
            body,
        );
    }

    fn print_latest_row(&self) {
        self.state.print_latest_row(&(self.columns)(&self.factors));
    }
}

impl<Hint, Factors, Row, Values> Covering<(Hint, Factors), Row, Values> {
    /// Like [`check`](Self::check), for a body that returns a `Result`. A row fails if the body
    /// returns an error or panics.
    ///
    /// The error can be of any type with [`Debug`](fmt::Debug). The body need not name one, and `?`
    /// then takes errors of all such types.
    ///
    /// ```
    /// ca_engine::covering!(digits in ["1", "22"], zeros in 0..3, times in 1..3).try_check(
    ///     |(digits, zeros, times)| {
    ///         let number: u64 = ("0".repeat(zeros) + &digits.repeat(times)).parse()?;
    ///         assert!(u16::try_from(number)? > 0);
    ///         Ok(())
    ///     },
    /// );
    /// ```
    ///
    /// # Panics
    ///
    /// Once, if any row failed: with the values to blame, and the first failure.
    #[track_caller]
    pub fn try_check<E>(self, mut body: impl FnMut(Row) -> Result<(), E>)
    where
        Hint: AcceptsError<E>,
    {
        let place = Location::caller();
        self.check_rows(&mut |row| {
            body((self.row)(&self.factors, row))
                .map_err(|it| Hint::convert(it, place).into_failure())
        });
    }
}

impl<Factors, Row, Values> Iterator for Covering<Factors, Row, Values> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        let row = self.state.advance()?;
        let items = (self.row)(&self.factors, row);
        // A panic will not drop the iterator, so the row has to be on the screen already.
        if cfg!(panic = "abort") {
            self.print_latest_row();
        }
        Some(items)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.state.rows_left();
        (left, Some(left))
    }
}

impl<Factors, Row, Values> ExactSizeIterator for Covering<Factors, Row, Values> {}

impl<Factors, Row, Values> FusedIterator for Covering<Factors, Row, Values> {}

impl<Factors, Row, Values> Drop for Covering<Factors, Row, Values> {
    fn drop(&mut self) {
        if !thread::panicking() {
            self.state.warn_of_rows_left();
        } else if !panics::is_catching() {
            self.print_latest_row();
        }
    }
}

impl<Factors: Clone, Row, Values> Clone for Covering<Factors, Row, Values> {
    fn clone(&self) -> Self {
        Self { factors: self.factors.clone(), state: self.state.between_rows(), ..*self }
    }
}

impl<Factors, Row, Values> fmt::Debug for Covering<Factors, Row, Values> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { levels, strength, .. } = &self.state.settings;
        f.debug_struct("Covering")
            .field("levels", levels)
            .field("strength", strength)
            .finish_non_exhaustive()
    }
}
