//! Comparisons whose result in Rust the tokens do not show, such as `NAME == "x"`.
//!
//! The compiler can compare constant strings, so those get a warning only if the macro's guess was
//! wrong. Any other such comparison always gets a warning.

use ca_engine::internal::CollectVec;
use quote::quote;

use super::{Assumption, Doubt, Warning, WarningKind};
use crate::syntax::{Proof, Source};

/// The warnings for `doubts`, one for each place. A comparison that the compiler can check is added
/// to `proofs` instead. `is_text` says whether the input of this name is a `&str`.
pub(crate) fn to_warnings(
    doubts: Vec<Doubt>,
    is_text: impl Fn(&str) -> bool,
    proofs: &mut Vec<Proof>,
) -> Vec<Warning> {
    let mut warnings = Vec::<(_, Warning)>::new();
    for Doubt { comparison, is_between_factors } in doubts {
        let Assumption { inputs, sides: [a, b], are_equal, span, .. } = &comparison;
        let (x, y, taken) = (&a.text, &b.text, if *are_equal { "equal" } else { "different" });
        let advice = if is_between_factors {
            let [left, right] = inputs;
            format!(
                "give the values labels, and list the pairs that are meant, as in `{left} == one && {right} == one`"
            )
        } else {
            format!("give `{x}` a label, as in `name = {x}`, and compare with the label")
        };
        let is_constant =
            |side: &Source| side.is_string || side.is_constant && side.last_segment.is_some();
        if inputs.iter().all(|name| is_text(name)) && is_constant(a) && is_constant(b) {
            let message = format!(
                "this condition takes `{x}` and `{y}` to be {taken}, but in Rust they are not; {advice}"
            );
            proofs.push(same_text(&comparison, message));
            continue;
        }
        let place = (inputs.clone(), (!is_between_factors).then(|| x.clone()));
        if warnings.iter().all(|(earlier, _)| *earlier != place) {
            let message = format!(
                "this condition takes `{x}` and `{y}` to be {taken}, which only running the code could confirm; {advice}"
            );
            warnings.push((place, Warning::new(WarningKind::ComparedAsWritten, *span, message)));
        }
    }
    warnings.into_iter().map(|(_, warning)| warning).collect_vec()
}

fn same_text(comparison: &Assumption, message: String) -> Proof {
    let Assumption { sides: [a, b], are_equal, cfgs, span, .. } = comparison;
    let (a, b) = (&a.tokens, &b.tokens);
    let holds = quote!({
        let (a, b) = (<str>::as_bytes(#a), <str>::as_bytes(#b));
        let mut at = 0;
        while at < a.len() && at < b.len() && a[at] == b[at] {
            at += 1;
        }
        (at == a.len() && at == b.len()) == #are_equal
    });
    Proof { holds, cfgs: cfgs.clone(), message, span: *span, is_warning: true }
}
