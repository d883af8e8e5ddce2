//! Helps with a name that was not found.

use ca_engine::internal::CollectVec;

/// Names listed in full before the list is cut short.
const LISTED: usize = 8;

/// "did you mean `x`?" if one of the `known` names is close to `name`, and otherwise a list of them.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    suggest_among(name, &known.into_iter().collect_vec())
}

/// Not generic, so that it is compiled once.
fn suggest_among(name: &str, known: &[&str]) -> String {
    let fold = |text: &str| text.chars().take(100).collect::<String>().to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&fold(name), &fold(other).replace('"', ""));
    let closest =
        known.iter().map(|&other| (distance(other), other)).min_by_key(|&(distance, _)| distance);
    match closest {
        Some((distance, other)) if distance * 3 <= name.chars().count() => {
            format!("did you mean `{other}`?")
        }
        _ => {
            let listed = known.iter().take(LISTED).map(|other| format!("`{other}`")).collect_vec();
            let more = if known.len() > LISTED { ", .." } else { "" };
            format!("expected one of {}{more}", listed.join(", "))
        }
    }
}
