//! Sums up a test's warnings, most of which are about values that its conditions keep out of every row.

use ca_engine::Cell;
use ca_spec::Test;
use proc_macro2::Span;

use crate::report::shell::count;

/// How many conditions or values are listed for one test. The rest are only counted.
const LISTED: usize = 3;

/// The test's warnings, cut down to a few.
pub fn warnings(test: &Test) -> Vec<(Span, String)> {
    let mut by_condition = test.warnings();
    // The macro does not warn of values that a condition on their factor alone excludes, since that
    // is deliberate. This tool mentions them, unless they are a pick's: a test that shares its picks
    // with others cannot remove a value in any other way.
    let mut meant = test.model.engine.unreachable_levels();
    meant
        .retain(|&cell| !test.model.named.is_absent(cell) && !test.model.only_fails_as_known(cell));
    meant.retain(|cell| !test.written.factors[cell.factor()].is_pick());
    meant.retain(|cell| !by_condition.iter().any(|warning| warning.cells.contains(cell)));

    let rest = by_condition.split_off(LISTED.min(by_condition.len()));
    let mut warnings = Vec::from_iter(by_condition.into_iter().map(|it| (it.span, it.message)));
    if let Some(first) = rest.first() {
        let values =
            count(rest.iter().map(|warning| warning.cells.len()).sum::<usize>(), "more value");
        let conditions = count(rest.len(), "further condition");
        warnings.push((
            first.span,
            format!("no case has {values}, because of {conditions} from here on"),
        ));
    }
    warnings.extend(test.doubts.iter().map(|doubt| (doubt.span, doubt.message.clone())));
    warnings.extend((!meant.is_empty()).then(|| (test.written.span, excluded(test, &meant))));
    warnings.extend(beside_invalid(test).map(|message| (test.written.span, message)));
    warnings
}

fn beside_invalid(test: &Test) -> Option<String> {
    let found = test.model.only_beside_invalid();
    let list =
        Vec::from_iter(found.iter().map(|cells| format!("`{}`", test.model.named.describe(cells))));
    (!list.is_empty()).then(|| {
        format!(
            "some values are legal only beside an invalid one, so no valid case tests them: {}",
            list.join(", ")
        )
    })
}

fn excluded(test: &Test, cells: &[Cell]) -> String {
    let named =
        cells.iter().take(LISTED).map(|&cell| format!("`{}`", test.model.named.describe(&[cell])));
    let mut list = Vec::from_iter(named).join(", ");
    if cells.len() > LISTED {
        list += &format!(" and {} more", cells.len() - LISTED);
    }
    let (verb, pronoun) = if cells.len() == 1 { ("is", "it") } else { ("are", "them") };
    format!(
        "{list} {verb} unreachable: the constraints exclude {pronoun}, so no case tests {pronoun}"
    )
}
