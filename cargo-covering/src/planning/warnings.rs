//! Warnings about parts of a model file that its author is unlikely to mean.

use ca_engine::Model;
use ca_spec::model::{Demand, LegalRows};

use super::requirements::Requirements;
use crate::args::models::ModelFormat;
use crate::formats::model::ModelFile;
use crate::formats::text::{LISTED, abridged};
use crate::report::shell;

/// Up to this many values that never occur get a warning each.
const DEAD_VALUES_APART: usize = 3;

/// Warns of strengths that have another effect here than in the tool that the file was written for.
pub fn of_strengths(file: &ModelFile, strength: usize) {
    const NESTING: &str = "PICT nests sub-models instead, as `--nest-sub-models` does";
    if let Some((line, saved)) = file.saved_strength.filter(|&(_, saved)| saved > strength) {
        shell::warning(format_args!(
            "{}:{line}: ACTS last used strength {saved}, and {strength} is used here; pass `-t {saved}` to keep it",
            file.name
        ));
    }
    if file.format != Some(ModelFormat::Pict) {
        return;
    }
    let (stronger, ineffective): (Vec<_>, Vec<_>) =
        file.sub_models.iter().partition(|it| it.order.is_some_and(|order| order > strength));
    if let Some(first) = stronger.first() {
        shell::warning(format_args!(
            "{}:{}: a sub-model is read as a `stronger` group: its parameters are covered at its order, \
             and still meet all others at the main strength. {NESTING}",
            file.name, first.line
        ));
    }
    if let Some(first) = ineffective.first() {
        let others = abridged(ineffective[1..].iter().map(|it| it.line.to_string()));
        let also = if others.is_empty() { others } else { format!(" (nor has line {others})") };
        shell::warning(format_args!(
            "{}:{}: this sub-model has no effect{also}, since its order is not above the main strength. {NESTING}",
            file.name, first.line
        ));
    }
}

/// Warns of values that the constraints keep out of every row.
pub fn of_dead_values(file: &ModelFile, whole: &Model) {
    let dead = whole.unreachable_levels();
    let values = dead.iter().map(|&cell| format!("`{}`", file.describe(&[cell])));
    if dead.len() <= DEAD_VALUES_APART {
        for value in values {
            shell::warning(format_args!("{value} never occurs: the constraints exclude it"));
        }
    } else {
        let count = shell::count(dead.len(), "value");
        shell::warning(format_args!(
            "{count} never occur, as the constraints exclude them: {}",
            abridged(values)
        ));
    }
}

/// Warns of valid values and combinations that the constraints allow only together with an invalid
/// value. The rows need not cover those.
pub fn of_values_beside_invalid(file: &ModelFile, requirements: &Requirements) {
    if file.model.constraints.is_empty() || !file.model.has_invalid_values() {
        return;
    }
    // The solver needs one more factor, so this fails only for a model that is at the limit on
    // parameters.
    let Ok(legal) = LegalRows::new(&file.model) else { return };
    let mut demands = requirements.demands(&file.model);
    if requirements.is_nested() {
        demands.push(Demand::Combinations {
            strength: requirements.strength,
            factors: requirements.inputs.clone(),
        });
    }
    let found = legal.only_beside_invalid(&demands, |_| true, LISTED + 1);
    if !found.is_empty() {
        let named = found.iter().take(LISTED).map(|cells| format!("`{}`", file.describe(cells)));
        let more = if found.len() > LISTED { " and more" } else { "" };
        shell::warning(format_args!(
            "the constraints allow {}{more} only beside an invalid value, so no valid row tests that",
            Vec::from_iter(named).join(", ")
        ));
    }
}
