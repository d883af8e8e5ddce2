//! The settings that would keep the sets away from failures that are intended.

use super::cause::{Cause, Combination, Kind};
use super::graph::{DEFAULT, Feature, FeatureSet, Link};
use super::settings::{Settings, conjunction};
use super::space::Space;

/// The settings to add to the `present` ones, so that no set has one of the `causes`.
pub fn settings_against(causes: &[&Cause], space: &Space, present: &Settings) -> Settings {
    let mut new = Settings::default();
    for cause in causes {
        match &cause.kind {
            Kind::Plain => {
                for combination in &cause.combinations {
                    rule_out(combination, space, present, &mut new);
                }
            }
            Kind::AtMostOne(group) => new.exclusive.push(space.graph.names(group)),
            Kind::ExactlyOne(group) => {
                new.exclusive.push(space.graph.names(group));
                new.at_least_one.push(space.graph.names(group));
            }
        }
    }
    if present.hack.feature_powerset {
        // There, the option still lets one feature turn on several members of a group.
        for group in new.exclusive.iter().map(|names| space.graph.find_all(names)) {
            let wide =
                space.switches.iter().filter(|it| it.implied.intersection(&group).count() > 1);
            let features = wide
                .flat_map(|it| &it.members)
                .filter(|&&it| !space.graph.is_bundle(it) && !group.contains(&it));
            new.excluded.extend(space.graph.names(features));
        }
    }
    let default = space.graph.closure(space.graph.default, Link::Platform);
    let breaks_default =
        |cause: &&Cause| cause.is_in(&(&default | &space.graph.find_all(&new.always)));
    if space.graph.default.is_some() && present.wants_default() && causes.iter().any(breaks_default)
    {
        new.excluded.push(DEFAULT.to_owned());
    }
    new.excluded.sort();
    new.excluded.dedup();
    // A rule can turn an optional dependency on only if that is varied.
    let needed = space.graph.find_all(&new.at_least_one.concat());
    let off = causes.iter().flat_map(|cause| &cause.combinations).filter(|it| !it.on.is_empty());
    let needed = &needed | &off.flat_map(|it| &it.off).copied().collect();
    new.optional_deps = space.graph.names(needed.iter().filter(|&&it| space.graph.is_implicit(it)));
    new
}

fn rule_out(combination: &Combination, space: &Space, present: &Settings, new: &mut Settings) {
    let (on, off) =
        (one_per_switch(&combination.on, space), one_per_switch(&combination.off, space));
    let [on_names, off_names] = [&on, &off].map(|features| space.graph.names(features));
    if on.union(&off).any(|&feature| space.graph.is_bundle(feature)) {
        // A bundle is off as soon as one of its members is.
        let all_of = |feature| format!("({})", space.graph.names([feature]).join(" && "));
        new.forbid.extend(conjunction(&on_names, &Vec::from_iter(off.iter().map(all_of))));
        return;
    }
    match (on.first(), on.len(), off.len()) {
        (Some(&feature), 1, 0) => {
            let users = space.graph.names(&turning_on(feature, space));
            // A feature that is in a group cannot be excluded.
            let grouped = [present.groups.concat(), present.hack_groups.concat()].concat();
            if users.iter().any(|name| grouped.contains(name)) {
                new.forbid.extend(on_names);
            } else {
                new.excluded.extend(users);
            }
        }
        (_, 2, 0) => new.exclusive.push(on_names),
        (_, 0, 1) => new.always.extend(off_names),
        (_, 0, _) => new.at_least_one.push(off_names),
        _ => new.forbid.extend(conjunction(&on_names, &off_names)),
    }
}

/// `feature`, and each that a set may ask for which turns it on.
fn turning_on(feature: Feature, space: &Space) -> FeatureSet {
    let switches = space.switches.iter().filter(|switch| switch.implied.contains(&feature));
    switches.flat_map(|switch| &switch.members).copied().chain([feature]).collect()
}

/// Of features that go on and off together, just the first.
fn one_per_switch(features: &FeatureSet, space: &Space) -> FeatureSet {
    let others = space.switches.iter().flat_map(|switch| switch.members.iter().skip(1));
    features - &others.copied().collect()
}
