// How a case and a helper talk as they run. This text goes into both, so it has only `std`'s types.

/// Tells `diagnose` that a failure is no defect of the code under test.
const MISTAKE: &str = "mistake in the test: ";

/// A case's part of a helper: for each of the helper's picks, its level and whether it has been
/// reached, and then whether the case must fail.
pub type Row = (&'static [(usize, AtomicBool)], &'static AtomicBool);

/// What a helper exports.
pub type Link = (
    // Gives this thread's calls a row.
    fn(Row),
    // Takes that row away, and says what is wrong if some call could not know it. The flag allows
    // it to run the case again in another process.
    fn(Row, bool) -> Option<String>,
    // Sets or clears the levels for this thread's calls outside a case, and says if none were set.
    fn(Option<&'static [usize]>) -> bool,
);
