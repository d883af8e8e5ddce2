//! Why a model or a run was refused.

use std::fmt;

use crate::model::MAX_HIDDEN;
use crate::{Cell, MAX_FACTORS, MAX_INTERACTIONS, MAX_LEVELS};

/// Why a model or a run was refused. Factors, rows and groups are counted from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The model has no factors.
    NoFactors,
    /// The model has this many factors, more than [`MAX_FACTORS`].
    TooManyFactors(usize),
    /// This factor has no levels.
    EmptyFactor(usize),
    /// This factor has more than [`MAX_LEVELS`] levels.
    TooManyLevels(usize),
    /// Every level of this factor is invalid.
    NoValidLevel(usize),
    /// A strength is 0.
    ZeroStrength,
    /// The model has about this many interactions, more than [`MAX_INTERACTIONS`].
    TooManyInteractions(f64),
    /// A group names this factor, which the model lacks.
    UnknownFactor(usize),
    /// A condition, row or weight names this cell, which the model lacks.
    UnknownCell(Cell),
    /// No row of valid levels satisfies the constraints.
    Unsatisfiable,
    /// No legal row holds this required row.
    IllegalRequiredRow(usize),
    /// The array's rows have this many cells, which is not the model's number of factors.
    WrongWidth(usize),
    /// The method cannot handle the model. The text gives the cause and an alternative.
    Unsupported(String),
    /// The run would pass the memory limit.
    #[non_exhaustive]
    OutOfMemory {
        /// What the memory is for.
        purpose: &'static str,
        /// The bytes needed, roughly.
        needed: u64,
        /// The bytes allowed.
        limit: u64,
        /// What to do instead, besides raising the limit.
        advice: &'static str,
    },
    /// A finished array failed the final check. This is a bug in this crate.
    CheckFailed,
    /// The model has this many hidden variables, more than a million.
    TooManyHidden(usize),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoFactors => write!(f, "a model needs at least one factor"),
            Self::TooManyFactors(count) => write!(
                f,
                "the model has {count} factors, and the limit is {MAX_FACTORS}; split it into smaller models"
            ),
            Self::TooManyHidden(count) => {
                write!(f, "the model has {count} hidden variables, and the limit is {MAX_HIDDEN}")
            }
            Self::EmptyFactor(factor) => write!(f, "factor {factor} has no levels"),
            Self::TooManyLevels(factor) => write!(
                f,
                "factor {factor} has more than {MAX_LEVELS} levels; keep one of each kind of value"
            ),
            Self::NoValidLevel(factor) => write!(f, "factor {factor} has no valid level"),
            Self::ZeroStrength => write!(f, "the strength must be at least 1"),
            Self::TooManyInteractions(count) => {
                if count.is_finite() {
                    write!(f, "the model has {count:.1e} interactions")?;
                } else {
                    write!(f, "the model has more than 1e308 interactions")?;
                }
                write!(
                    f,
                    ", and the limit is {:.0e}; lower the strength, or use fewer factors or values",
                    MAX_INTERACTIONS as f64
                )
            }
            Self::UnknownFactor(factor) => write!(f, "the model has no factor {factor}"),
            Self::UnknownCell(cell) => {
                write!(f, "the model has no level {} of factor {}", cell.level, cell.factor)
            }
            Self::Unsatisfiable => write!(f, "no row satisfies the constraints"),
            Self::IllegalRequiredRow(row) => write!(f, "required row {row} breaks the constraints"),
            Self::WrongWidth(cells) => {
                write!(f, "the array has {cells} columns, which is not one for each factor")
            }
            Self::Unsupported(reason) => f.write_str(reason),
            Self::OutOfMemory { purpose, needed, limit, advice } => write!(
                f,
                "{purpose} would take about {} of memory, and the limit is {}; {advice}, or raise the limit",
                Bytes(*needed),
                Bytes(*limit)
            ),
            Self::CheckFailed => {
                write!(f, "the generated array failed its coverage check; please report this bug")
            }
        }
    }
}

impl std::error::Error for Error {}

struct Bytes(u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        let power = self.0.max(1).ilog2() / 10;
        write!(f, "{:.1} {}", self.0 as f64 / (1u64 << (10 * power)) as f64, units[power as usize])
    }
}
