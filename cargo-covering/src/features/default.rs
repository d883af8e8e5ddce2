//! Whether `default` is varied like any other feature.
//!
//! Mostly it only lists features that are varied themselves, and one set of its own is enough. But
//! with `default = ["serde/std"]`, it is the only way to turn something on, and a fault may take
//! that and another feature.

use anyhow::Result;

use super::graph::{DEFAULT, Feature, FeatureSet, Link};
use super::plan::{self, Planner, SetPlan};
use super::settings::EVERY_COMBINATION;
use super::space::Space;

impl Planner {
    /// The plan to start with. From here on, `default` is varied if that tests anything more.
    pub fn first_plan(&mut self) -> Result<SetPlan> {
        self.choose_effort()?;
        if !self.should_vary_default() {
            return self.plan();
        }
        // Without cargo-hack's flag, `default` only adds to the sets that the package has anyway.
        let is_powerset = self.settings.hack.feature_powerset;
        let kept = if is_powerset { Vec::new() } else { self.plan()?.sets };
        self.settings.varies_default = true;
        let wider = Space::new(&self.space.graph, &self.settings)?;
        let kept = kept.iter().map(|set| wider.with_row(set.clone(), &self.space.expected(set)));
        let kept = Vec::from_iter(kept);
        self.space = wider;
        self.choose_effort()?;
        self.plan_around(&self.model()?, &[], &kept)
    }

    fn choose_effort(&mut self) -> Result<()> {
        let effort = plan::effort(self.space.switches.len(), &self.settings)?;
        self.options = self.options.clone().effort(effort);
        Ok(())
    }

    fn should_vary_default(&self) -> bool {
        let Self { space, settings, .. } = self;
        let Some(default) = space.graph.find(DEFAULT) else { return false };
        if settings.hack.each_feature || !settings.wants_default() || space.is_always_on(default) {
            return false;
        }
        if space.graph.has_own_dependency_entry(default) || self.source.asks_for(DEFAULT) {
            return true;
        }
        let unmatched = only_through(default, space);
        if settings.hack.feature_powerset {
            // cargo-hack varies it always, and lets it turn on features that exclude each other.
            settings.strength() == EVERY_COMBINATION
                || !unmatched.is_empty()
                || !settings.hack_exclusive.is_empty() && space.graph.default.is_some()
        } else {
            unmatched.iter().any(|&feature| space.graph.is_implicit(feature))
        }
    }
}

/// The optional dependencies that `default` turns on, and that no other switch stands in for.
pub fn dependencies_of_default(space: &Space) -> FeatureSet {
    let mut features = space.graph.default.map(|it| only_through(it, space)).unwrap_or_default();
    features.retain(|&feature| space.graph.is_implicit(feature));
    features
}

/// What `default` turns on, less what the other switches that it turns on account for.
fn only_through(default: Feature, space: &Space) -> FeatureSet {
    let mut on = space.graph.closure([default], Link::Platform);
    on.remove(&default);
    &on - &space.features_of(&space.row_of(&on))
}
