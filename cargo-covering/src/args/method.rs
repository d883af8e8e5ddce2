//! The options that choose how arrays are built.

use anyhow::{Result, ensure};
use ca_engine::{Effort, FirstStage, Group, Leftover, Method, Options, SecondStage};
use clap::{Args, ValueEnum};

/// The paper recommends this as a balance between the number of rows and the time to find them.
const DEFAULT_LEFTOVER: Leftover = Leftover::Rho(2.0);

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// How hard `auto` tries, counted in steps
    #[arg(long, default_value = "normal")]
    effort: EffortName,
    /// The seed of every random choice [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The algorithm [default: auto]
    #[arg(long)]
    method: Option<MethodName>,
    /// The first of two stages [default: rand]
    #[arg(long)]
    stage1: Option<FirstName>,
    /// The second of two stages [default: den]
    #[arg(long)]
    stage2: Option<SecondName>,
    /// What the first stage may leave uncovered: a count, or a multiple of rho [default: 2rho]
    #[arg(long, value_name = "2rho|COUNT", value_parser = parse_leftover)]
    leftover: Option<Leftover>,
    /// The group that the array is closed under [default: trivial]
    #[arg(long)]
    group: Option<GroupName>,
}

#[derive(Clone, Copy, ValueEnum)]
enum EffortName {
    Quick,
    Normal,
    High,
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

#[derive(Clone, Copy, ValueEnum)]
enum FirstName {
    Rand,
    Mt,
    Linear,
}

#[derive(Clone, Copy, ValueEnum)]
enum SecondName {
    Naive,
    Greedy,
    Col,
    Den,
}

#[derive(Clone, Copy, ValueEnum)]
enum GroupName {
    Trivial,
    Cyclic,
    Frobenius,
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
        let group = match self.group {
            None | Some(GroupName::Trivial) => Group::Trivial,
            Some(GroupName::Cyclic) => Group::Cyclic,
            Some(GroupName::Frobenius) => Group::Frobenius,
        };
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
            MethodName::TwoStage => self.two_stage(),
            MethodName::Random => Method::Random,
            MethodName::DiscreteSlj => Method::DiscreteSlj,
            MethodName::Density => Method::Density,
            MethodName::MoserTardos => Method::MoserTardos,
        };
        let effort = match self.effort {
            EffortName::Quick => Effort::Quick,
            EffortName::Normal => Effort::Normal,
            EffortName::High => Effort::High,
        };
        Ok(options.method(method).group(group).effort(effort).seed(self.seed.unwrap_or(0)))
    }

    fn two_stage(&self) -> Method {
        let first = match self.stage1 {
            None | Some(FirstName::Rand) => FirstStage::Rand,
            Some(FirstName::Mt) => FirstStage::MoserTardos,
            Some(FirstName::Linear) => FirstStage::Linear,
        };
        let second = match self.stage2 {
            Some(SecondName::Naive) => SecondStage::Naive,
            Some(SecondName::Greedy) => SecondStage::Greedy,
            Some(SecondName::Col) => SecondStage::Coloring,
            None | Some(SecondName::Den) => SecondStage::Density,
        };
        Method::TwoStage(first, second, self.leftover.unwrap_or(DEFAULT_LEFTOVER))
    }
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
