//! A package's Cargo features as a model, and the search for combinations that break a command.
//!
//! | Step | Modules |
//! |---|---|
//! | Read | `members` selects each `package`. `graph` has Cargo's implications, `settings` and `rules` the user's, and `source` the `cfg`s. |
//! | Plan | `space` makes a model of those, from which `plan` chooses each `set`, or takes the `powerset`, and `default` says whether that feature is varied. `differences` warns where cargo-hack would do otherwise. |
//! | Run | `schedule` says which set is next, and keeps the `trials`. `pool` runs several at once unless there is a `disturbance`, each as `invocation` says, perhaps in a `mirror` or with another `toolchain`. |
//! | Explain | `diagnosis` finds each `cause`, `intent` tells which the package gives on purpose, `advice` has the settings for those, and `finding` puts it all into the report. |
//!
//! A `job` takes one package through these steps.

mod advice;
mod cause;
mod default;
mod diagnosis;
mod differences;
mod disturbance;
mod finding;
mod further_sets;
mod graph;
mod intent;
mod invocation;
mod job;
mod members;
mod mirror;
mod package;
mod plan;
mod pool;
mod powerset;
mod rules;
mod schedule;
mod set;
mod settings;
#[cfg(test)]
mod simulation;
mod source;
mod space;
mod toolchain;
mod trials;

pub use job::Job;
