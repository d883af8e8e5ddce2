//! The result of `generate`.

use std::borrow::Cow;

use serde::Serialize;

use super::shell::{self, count};

#[derive(Serialize)]
pub struct GenerateReport<'a> {
    pub t: usize,
    pub factors: Vec<&'a str>,
    pub rows: Vec<Vec<Cow<'a, str>>>,
    pub method: &'a str,
    pub guarantee: Option<u64>,
    pub lower_bound: u64,
    pub optimal: bool,
}

/// Says how large the array can become, before the search starts.
pub fn announce(guarantee: Option<u64>, is_nested: bool) {
    let cause = if is_nested { "nested sub-models" } else { "constraints" };
    match guarantee {
        Some(rows) => shell::status("Guarantee", format_args!("at most {rows} rows")),
        None => {
            shell::status("Guarantee", format_args!("none on the size, as the model has {cause}"))
        }
    }
}

/// Reports that `kept` rows were extended to `printed` rows, of which `repeats` are duplicates from
/// the given suite.
pub fn extended(kept: usize, printed: usize, repeats: usize) {
    shell::status("Extended", format_args!("a suite of {} to {printed}", count(kept, "row")));
    if repeats > 0 {
        let repeats = count(repeats, "row");
        shell::note(format_args!("the suite repeats {repeats}, and so does the output"));
    }
}
