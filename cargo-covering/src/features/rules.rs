//! The user's rules about which features may be on together.

use anyhow::{Result, anyhow};
use ca_spec::model::Expr;
use ca_spec::parse_switches;

use super::graph::{Feature, FeatureSet, Graph, Link};
use super::settings::{Settings, TABLE};

pub const OFF: usize = 0;
pub const ON: usize = 1;

/// A condition on what is really on.
#[derive(Clone)]
pub struct Rule {
    /// As the user wrote it, for messages.
    pub text: String,
    pub expr: Expr,
}

impl Rule {
    /// The rules of the settings, which know each of a package's features by its place in `names`.
    pub fn all(settings: &Settings, names: &[&str]) -> Result<Vec<Self>> {
        let members = |group: &[String]| -> Vec<Expr> {
            (0..names.len())
                .filter(|&at| group.iter().any(|it| it == names[at]))
                .map(is_on)
                .collect()
        };
        let mut rules = Vec::new();
        for group in &settings.exclusive {
            rules.push(Self::exclusive(group, &members(group)));
        }
        for group in settings.at_least_one.iter().filter(|group| !members(group).is_empty()) {
            let text = format!("at-least-one-of {}", group.join(","));
            rules.push(Self { text, expr: Expr::Any(members(group)) });
        }
        for (key, conditions) in [("forbid", &settings.forbid), ("require", &settings.require)] {
            for condition in conditions {
                let text = format!("{key} = {condition:?}");
                let expr = parse_switches(condition, names)
                    .map_err(|message| anyhow!("in `{text}` of {TABLE}: {message}"))?;
                rules.push(Self { text, expr: if key == "forbid" { !expr } else { expr } });
            }
        }
        Ok(rules)
    }

    /// At most one of the `members` of `group` is on.
    fn exclusive(group: &[String], members: &[Expr]) -> Self {
        let clash =
            |at: usize| Expr::All(vec![members[at].clone(), Expr::Any(members[at + 1..].to_vec())]);
        Self {
            text: format!("mutually-exclusive-features {}", group.join(",")),
            expr: !Expr::Any((0..members.len()).map(clash).collect()),
        }
    }

    /// cargo-hack counts the features that it asks for, so several members of `group` may be on if
    /// one feature turns them on, beside those that are `always_on`. The rule knows each feature by
    /// its place in `variables`.
    pub fn exclusive_as_in_cargo_hack(
        group: &[String],
        graph: &Graph,
        always_on: &FeatureSet,
        variables: &[Feature],
    ) -> Self {
        let each_on = |features: &FeatureSet| {
            let places = (0..variables.len()).filter(|&at| features.contains(&variables[at]));
            Vec::from_iter(places.map(is_on))
        };
        let members = graph.find_all(group);
        let Self { text, expr: at_most_one } = Self::exclusive(group, &each_on(&members));
        let free = &members - always_on;
        let mut ways = vec![at_most_one, !Expr::Any(each_on(&free))];
        for feature in graph.features().filter(|&it| !graph.is_bundle(it)) {
            let others = &free - &graph.closure([feature], Link::Platform);
            if others != free && members.len() - others.len() > 1 {
                let is_asked = Expr::All(each_on(&[feature].into()));
                ways.push(Expr::All(vec![is_asked, !Expr::Any(each_on(&others))]));
            }
        }
        Self { text, expr: Expr::Any(ways) }
    }
}

pub fn is_on(position: usize) -> Expr {
    Expr::In(position, vec![ON])
}
