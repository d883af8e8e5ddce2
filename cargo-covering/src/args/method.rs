//! The options that choose how arrays are built.

use anyhow::{Result, ensure};
use ca_engine::{Effort, FirstStage, Group, Leftover, Method, Options, SecondStage};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};

/// The paper recommends this as a balance between the number of rows and the time to find them.
const DEFAULT_LEFTOVER: Leftover = Leftover::Rho(2.0);

const EFFORTS: Names<Effort> =
    &[("quick", Effort::Quick), ("normal", Effort::Normal), ("high", Effort::High)];
const FIRST_STAGES: Names<FirstStage> =
    &[("rand", FirstStage::Rand), ("mt", FirstStage::MoserTardos), ("linear", FirstStage::Linear)];
const SECOND_STAGES: Names<SecondStage> = &[
    ("naive", SecondStage::Naive),
    ("greedy", SecondStage::Greedy),
    ("col", SecondStage::Coloring),
    ("den", SecondStage::Density),
];
const GROUPS: Names<Group> =
    &[("trivial", Group::Trivial), ("cyclic", Group::Cyclic), ("frobenius", Group::Frobenius)];

/// The name on the command line for each variant of one of the engine's enums.
type Names<T> = &'static [(&'static str, T)];

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// How hard `auto` tries, counted in steps
    #[arg(long, default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    /// The seed of every random choice [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The algorithm [default: auto]
    #[arg(long)]
    method: Option<MethodName>,
    /// The first of two stages [default: rand]
    #[arg(long, value_parser = one_of(FIRST_STAGES))]
    stage1: Option<FirstStage>,
    /// The second of two stages [default: den]
    #[arg(long, value_parser = one_of(SECOND_STAGES))]
    stage2: Option<SecondStage>,
    /// What the first stage may leave uncovered: a count, or a multiple of rho [default: 2rho]
    #[arg(long, value_name = "2rho|COUNT", value_parser = parse_leftover)]
    leftover: Option<Leftover>,
    /// The group that the array is closed under [default: trivial]
    #[arg(long, value_parser = one_of(GROUPS))]
    group: Option<Group>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MethodName {
    Auto,
    TwoStage,
    Random,
    DiscreteSlj,
    Density,
    MoserTardos,
}

impl MethodArgs {
    /// Whether the user named a seed or an algorithm, and so wants that very array even if it is
    /// not the smallest.
    pub fn is_specific(&self) -> bool {
        self.seed.is_some() || self.method.is_some() || self.names_a_stage() || self.group.is_some()
    }

    fn names_a_stage(&self) -> bool {
        self.stage1.is_some() || self.stage2.is_some() || self.leftover.is_some()
    }

    pub fn apply(&self, options: Options) -> Result<Options> {
        let group = self.group.unwrap_or(Group::Trivial);
        let implied = if self.names_a_stage() || group != Group::Trivial {
            MethodName::TwoStage
        } else {
            MethodName::Auto
        };
        let name = self.method.unwrap_or(implied);
        ensure!(
            name == MethodName::TwoStage || !self.names_a_stage(),
            "`--stage1`, `--stage2` and `--leftover` belong to `--method two-stage`; leave them or `--method` out"
        );
        let method = match name {
            MethodName::Auto => Method::Auto,
            MethodName::TwoStage => Method::TwoStage(
                self.stage1.unwrap_or(FirstStage::Rand),
                self.stage2.unwrap_or(SecondStage::Density),
                self.leftover.unwrap_or(DEFAULT_LEFTOVER),
            ),
            MethodName::Random => Method::Random,
            MethodName::DiscreteSlj => Method::DiscreteSlj,
            MethodName::Density => Method::Density,
            MethodName::MoserTardos => Method::MoserTardos,
        };
        Ok(options.method(method).group(group).effort(self.effort).seed(self.seed.unwrap_or(0)))
    }
}

fn one_of<T: Copy + Send + Sync>(names: Names<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names.iter().map(|&(name, _)| name)).map(|given| {
        names.iter().find(|(name, _)| *name == given).expect("clap has checked the name").1
    })
}

fn parse_leftover(text: &str) -> Result<Leftover, &'static str> {
    let leftover = match text.strip_suffix("rho").or(text.strip_suffix('ρ')) {
        Some("") => Some(Leftover::Rho(1.0)),
        Some(times) => times
            .parse()
            .ok()
            .filter(|times: &f64| times.is_finite() && *times >= 0.0)
            .map(Leftover::Rho),
        None => text.parse().ok().map(Leftover::Count),
    };
    leftover.ok_or("expected a count such as 5000, or a multiple of rho such as 2rho")
}
