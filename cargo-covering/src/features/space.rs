//! A package's features as a model, whose legal rows are exactly what can really be on.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::{Result, anyhow};
use ca_engine::{Cell, Level, Model, RowSolver};
use ca_spec::model::{BuildError, Constraint, Expr, Factor, NamedModel, Value};

use super::graph::{DEFAULT, Feature, FeatureSet, Graph, Link};
use super::rules::{OFF, ON, Rule, is_on};
use super::set::{Row, Set};
use super::settings::Settings;

/// One factor: a feature, or several that a cycle or a group keeps in step.
#[derive(Clone)]
pub struct Switch {
    pub members: FeatureSet,
    /// All that is on when it is, its members included.
    pub implied: FeatureSet,
}

impl Switch {
    /// The switches for the `varied` features. Those that turn each other on share one.
    fn all(varied: &FeatureSet, graph: &Graph) -> Vec<Self> {
        let mut switches: Vec<Self> = Vec::new();
        for &feature in varied {
            let implied = graph.closure([feature], Link::Platform);
            match switches.iter_mut().find(|switch| switch.implied == implied) {
                Some(switch) => _ = switch.members.insert(feature),
                None => switches.push(Self { members: [feature].into(), implied }),
            }
        }
        switches
    }
}

/// All the sets that a package can have under its settings.
#[derive(Clone)]
pub struct Space {
    pub graph: Graph,
    pub switches: Vec<Switch>,
    /// The features that a set may ask for.
    pub offered: FeatureSet,
    /// What every set asks for, as the user wrote it.
    always: Vec<String>,
    /// The features that this turns on.
    always_on: FeatureSet,
    /// The features as the rules number them: one for each switch, and then the rest.
    variables: Vec<Feature>,
    rules: Vec<Rule>,
    /// Its last constraints are the rules, in order.
    model: NamedModel,
}

impl Space {
    pub fn new(graph: &Graph, settings: &Settings) -> Result<Self> {
        let named = [settings.included.clone().unwrap_or_default(), settings.hack_groups.concat()];
        let mut graph =
            graph.with_dependency_features(&named.concat()).with_bundles(&settings.hack_groups);
        let offered = settings.offered(&graph)?;
        for names in &settings.groups {
            graph.group(&graph.find_all(names));
        }
        let applies =
            |name: &&String| graph.find(name).is_some() || graph.is_dependency_feature(name);
        let always: Vec<String> = settings.always.iter().filter(applies).cloned().collect();
        let roots = always.iter().filter_map(|value| Some(graph.turned_on_by(value)?.0));
        let always_on = graph.closure(roots, Link::Platform);

        let switches = Switch::all(&(&offered - &always_on), &graph);
        let first_members: Vec<Feature> =
            switches.iter().filter_map(|it| it.members.first().copied()).collect();
        let others = graph.features().filter(|feature| !first_members.contains(feature));
        let variables: Vec<Feature> = first_members.iter().copied().chain(others).collect();
        let names: Vec<&str> = variables.iter().map(|&feature| graph.name(feature)).collect();
        let mut rules = Rule::all(settings, &names)?;
        for group in &settings.hack_exclusive {
            rules.push(Rule::exclusive_as_in_cargo_hack(group, &graph, &always_on, &variables));
        }
        if !allows_empty(settings, &graph, &offered, &always_on) && !switches.is_empty() {
            let default = names.iter().position(|&name| name == DEFAULT);
            let expr = Expr::Any((0..switches.len()).chain(default).map(is_on).collect());
            rules.push(Rule { text: "exclude-no-default-features".to_owned(), expr });
        }
        let model = NamedModel::default();
        let mut space =
            Self { graph, switches, offered, always, always_on, variables, rules, model };
        space.model = space.named_model()?;
        Ok(space)
    }

    fn named_model(&self) -> Result<NamedModel> {
        let simple = |expr| Constraint::new(expr).expect("only nesting and arithmetic have limits");
        let mut model = NamedModel::default();
        if self.switches.is_empty() {
            // With nothing to vary there is still one set, and a model needs a factor.
            model
                .factors
                .push(Factor { name: "nothing".into(), values: vec![Value::new("false")] });
            let verdicts = self.rules.iter().map(|rule| self.allows(rule, &self.always_on));
            model.constraints.extend(verdicts.map(Expr::constant).map(simple));
            return Ok(model);
        }
        for (at, switch) in self.switches.iter().enumerate() {
            model.factors.push(Factor::boolean(self.graph.name(self.variables[at])));
            for other in self.directly_implied(switch) {
                model.constraints.push(simple(Expr::Any(vec![!is_on(at), is_on(other)])));
            }
        }
        for (at, switch) in self.switches.iter().enumerate() {
            for &bundle in switch.members.iter().filter(|&&it| self.graph.is_bundle(it)) {
                let members =
                    Expr::All(self.graph.listed_by(bundle).map(|it| self.when_on(it)).collect());
                model.constraints.push(simple(Expr::Any(vec![!members, is_on(at)])));
            }
        }
        // A feature that a rule reads, and that is no factor, follows from the factors.
        let read: BTreeSet<usize> =
            self.rules.iter().flat_map(|rule| rule.expr.factors()).collect();
        for &at in read.range(self.switches.len()..) {
            model.hidden = at + 1 - self.switches.len();
            let definition = Expr::Same(is_on(at).into(), self.when_on(self.variables[at]).into());
            model.constraints.push(simple(definition));
        }
        for Rule { text, expr } in &self.rules {
            let constraint = Constraint::new(expr.clone());
            model.constraints.push(constraint.map_err(|cause| anyhow!("`{text}`: {cause}"))?);
        }
        Ok(model)
    }

    /// The switches that `switch` turns on, less those that follow from another of them.
    fn directly_implied(&self, switch: &Switch) -> Vec<usize> {
        let mut others: Vec<usize> = self.switches_in(&switch.implied).collect();
        others.sort_by_key(|&at| Reverse(self.switches[at].implied.len()));
        let mut reached = switch.members.clone();
        let mut direct = Vec::new();
        for at in others {
            if !self.switches[at].members.is_subset(&reached) {
                reached.extend(&self.switches[at].implied);
                direct.push(at);
            }
        }
        direct
    }

    /// The rows in which `feature` is on.
    fn when_on(&self, feature: Feature) -> Expr {
        if self.always_on.contains(&feature) {
            return Expr::constant(true);
        }
        let switches = self.switches.iter().enumerate();
        let implying = switches.filter(|(_, switch)| switch.implied.contains(&feature));
        Expr::Any(implying.map(|(at, _)| is_on(at)).collect())
    }

    /// Whether `rule` holds when just these features are `on`.
    fn allows(&self, rule: &Rule, on: &FeatureSet) -> bool {
        let levels: Row =
            self.variables.iter().map(|feature| Level::from(on.contains(feature))).collect();
        rule.expr.evaluate(&levels) == Some(true)
    }

    /// The engine's model of the legal rows.
    pub fn model(&self, strength: usize) -> Result<Model> {
        // The other constraints allow the empty set, so one that is at fault is a rule.
        let rule = |at: usize| &self.rules[at + self.rules.len() - self.model.constraints.len()];
        self.model.build(strength.min(self.model.factors.len())).map_err(|cause| match cause {
            BuildError::Contradiction(at) => anyhow!(
                "no feature set satisfies `{}` together with the other settings{}",
                rule(at).text,
                self.hint_on(rule(at)).unwrap_or_default()
            ),
            BuildError::Undefined(at) => anyhow!("in `{}`: {cause}", rule(at).text),
            BuildError::Engine(cause) => cause.into(),
        })
    }

    fn hint_on(&self, rule: &Rule) -> Option<String> {
        let mut read = rule.expr.factors().into_iter().map(|at| self.variables[at]);
        let idle = read.find(|&it| self.graph.is_implicit(it) && !self.offered.contains(&it))?;
        let name = self.graph.name(idle);
        Some(format!("; `{name}` is an optional dependency, which only `--optional-deps` varies"))
    }

    pub fn is_always_on(&self, feature: Feature) -> bool {
        self.always_on.contains(&feature)
    }

    /// Whether some row has `feature` on.
    pub fn can_be_on(&self, feature: Feature) -> bool {
        self.is_always_on(feature) || self.switches.iter().any(|it| it.implied.contains(&feature))
    }

    /// Whether `feature` alone turns on fewer switches for some targets than its row has.
    pub fn depends_on_target(&self, feature: Feature) -> bool {
        let [sure, most] =
            [Link::Group, Link::Platform].map(|it| self.graph.closure([feature], it));
        sure != most && self.row_of(&sure) != self.row_of(&most)
    }

    /// The cells that say that these features are on.
    pub fn on_cells(&self, on: &FeatureSet) -> Vec<Cell> {
        let on = self.graph.closure(on.iter().copied(), Link::Platform);
        self.switches_in(&on).map(|at| Cell::new(at, ON)).collect()
    }

    /// A legal row with these cells, and no switch on that could be off.
    pub fn fewest_on(&self, cells: &[Cell], solver: &mut RowSolver<'_>) -> Option<Row> {
        // Where one of several has to be on, that is the first by name.
        let wishes = Vec::from_iter((0..self.switches.len()).rev().map(|at| Cell::new(at, OFF)));
        solver.complete(cells, &wishes)
    }

    /// The positions of the switches that are among these features.
    pub fn switches_in(&self, on: &FeatureSet) -> impl Iterator<Item = usize> {
        (0..self.switches.len()).filter(|&at| self.switches[at].members.is_subset(on))
    }

    /// The positions of the switches that have a member among these features.
    pub fn switches_with(&self, features: &FeatureSet) -> impl Iterator<Item = usize> {
        (0..self.switches.len()).filter(|&at| !self.switches[at].members.is_disjoint(features))
    }

    /// The first member of the switch at this position.
    pub fn first_member(&self, switch: usize) -> Feature {
        self.variables[switch]
    }

    /// The row in which these features are on, which the rules may forbid.
    pub fn row_of(&self, on: &FeatureSet) -> Row {
        let mut row = vec![0; self.model.factors.len()];
        for at in self.switches_in(on) {
            row[at] = 1;
        }
        row
    }

    /// The row of a set that asks for these `features`.
    pub fn row_with(&self, features: &FeatureSet) -> Row {
        let roots = features.iter().chain(&self.always_on).copied();
        self.row_of(&self.graph.closure(roots, Link::Platform))
    }

    /// All that is on in `row`.
    pub fn features_of(&self, row: &[Level]) -> FeatureSet {
        let on = self.switches.iter().zip(row).filter(|&(_, &level)| level == 1);
        on.flat_map(|(switch, _)| &switch.implied).chain(&self.always_on).copied().collect()
    }

    /// All that `set` may turn on, for any target.
    pub fn expected(&self, set: &Set) -> FeatureSet {
        &self.features_of(&set.row) | &self.graph.closure(set.bare.iter().copied(), Link::Platform)
    }

    /// The set that turns on just what `row` has on, for every target.
    pub fn set(&self, row: &[Level]) -> Set {
        let wanted = &self.features_of(row) & &self.offered;
        Set { features: self.to_pass(&wanted), row: row.to_vec(), bare: FeatureSet::new() }
    }

    /// The set that passes the features `bare` as they are, beside `others`, if the rules allow it.
    pub fn bare_set(&self, bare: &FeatureSet, others: &FeatureSet) -> Option<Set> {
        let asked = &(others | bare) | &self.graph.find_all(&self.always);
        let on = self.graph.closure(&asked | &self.always_on, Link::Platform);
        let surely_on = self.graph.closure(asked, Link::Group);
        let wanted = &(&surely_on & &self.offered) | bare;
        if !self.rules.iter().all(|rule| self.allows(rule, &on)) {
            return None;
        }
        let set = Set { features: self.to_pass(&wanted), row: Row::new(), bare: bare.clone() };
        Some(self.with_row(set, &on))
    }

    /// The set that passes just `feature`, as cargo-hack would, if the rules allow it.
    pub fn alone(&self, feature: Feature) -> Option<Set> {
        let set = self.bare_set(&[feature].into(), &FeatureSet::new())?;
        let is_grouped = self.graph.closure([feature], Link::Group)
            != self.graph.closure([feature], Link::Cargo);
        let is_plain = !is_grouped && !self.is_always_on(feature);
        Some(if is_plain { Set { features: self.to_pass(&[feature].into()), ..set } } else { set })
    }

    /// `set`, which has these features `on`, with the row and the bare features that it has here.
    pub fn with_row(&self, mut set: Set, on: &FeatureSet) -> Set {
        set.row = self.row_of(on);
        let in_row = self.features_of(&set.row);
        let is_single = set.bare.len() == 1;
        set.bare.retain(|&it| !in_row.contains(&it) || is_single && self.depends_on_target(it));
        set
    }

    /// The shortest list for `--features` that turns on `wanted`.
    fn to_pass(&self, wanted: &FeatureSet) -> Vec<String> {
        let mut names = [self.graph.names(&self.graph.roots(wanted)), self.always.clone()].concat();
        names.sort();
        names.dedup();
        names
    }
}

/// Whether a set may have no switch on. Even where its flags rule that set out, cargo-hack builds it
/// by asking for a feature that is on anyway, or for the default of a package that has none.
fn allows_empty(
    settings: &Settings,
    graph: &Graph,
    offered: &FeatureSet,
    always_on: &FeatureSet,
) -> bool {
    let mut on_anyway = offered.intersection(always_on);
    let asks_in_vain = on_anyway.any(|&feature| !settings.is_always(graph.name(feature)))
        || settings.included.is_some() && settings.wants_default() && graph.default.is_none();
    settings.wants_empty() || settings.hack.chooses_sets() && asks_in_vain
}
