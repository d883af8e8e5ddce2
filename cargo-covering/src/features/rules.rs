//! The user's rules about which features may be on together.

use anyhow::{Result, anyhow};
use ca_spec::model::Expr;
use ca_spec::parse_switches;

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
            let members = members(group);
            let clash = |at: usize| {
                Expr::All(vec![members[at].clone(), Expr::Any(members[at + 1..].to_vec())])
            };
            rules.push(Self {
                text: format!("mutually-exclusive-features {}", group.join(",")),
                expr: !Expr::Any((0..members.len()).map(clash).collect()),
            });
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
}

pub fn is_on(position: usize) -> Expr {
    Expr::In(position, vec![ON])
}
