//! What `ca-macros` and `cargo-covering` must agree on: the attribute's grammar, the canonical
//! model, case names and the lockfile.
//!
//! This crate is their implementation detail, and they depend on one exact version of it. It has
//! no stable API of its own.

mod attribute;
mod audit;
mod binding;
mod condition;
mod doubts;
pub mod environment;
mod errors;
mod first_row;
mod key;
#[cfg(feature = "tool")]
mod key_changes;
mod known_failures;
mod layout;
mod literal;
#[cfg_attr(
    not(feature = "tool"),
    expect(dead_code, reason = "some is read only to be written back")
)]
mod lockfile;
pub mod model;
mod names;
mod picks;
mod search;
mod shape;
mod signature;
mod single_row;
mod sorted;
mod split;
mod suggest;
mod syntax;
mod test;
mod text;
mod token;
mod typing;
mod warnings;

pub use attribute::takes_picks;
pub use audit::Fault;
pub use binding::{Argument, Binding, Proof};
#[cfg(feature = "tool")]
pub use condition::parse_switches;
pub use key::{FactorKey, GroupKey, Key};
pub use known_failures::KnownFailure;
pub use lockfile::{Entry, LOCKFILE_NAME, LockError, Lockfile};
pub use names::snake_case;
pub use picks::{has_picks, replace_picks};
pub use signature::{Attribute, Parameter, Role, Signature};
pub use single_row::levels_text;
pub use sorted::SortedSet;
pub use suggest::suggestion;
pub use syntax::{Domain, FactorSyntax, Name, Origin, Source, ValueSyntax};
pub use test::{DEFAULT_MAX_ROWS, Test};
pub use text::visible;
pub use warnings::Warning;
