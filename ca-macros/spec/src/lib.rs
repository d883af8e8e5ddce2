//! What `ca-macros` and `cargo-covering` must agree on: the attribute's grammar, the canonical
//! model, case names and the lockfile.
//!
//! This crate is their implementation detail, and they depend on one exact version of it. It has
//! no stable API of its own.

mod condition;
pub mod environment;
mod helper;
#[cfg_attr(
    not(feature = "tool"),
    expect(dead_code, reason = "some is read only to be written back")
)]
mod lockfile;
pub mod model;
#[cfg(feature = "tool")]
mod pasting;
mod picks;
pub mod rerun;
mod rows;
mod sorted;
mod syntax;
mod test;
mod tokens;

#[cfg(feature = "tool")]
pub use condition::parse_switches;
pub use condition::{Warning, WarningKind};
pub use lockfile::{Entry, FactorKey, GroupKey, Key, LOCKFILE_NAME, LockError, Lockfile};
#[cfg(feature = "tool")]
pub use pasting::{ListedEntry, Unwritable};
pub use picks::{
    AttributeOutline, NamedBy, PickOutline, StandIn, ValueOutline, has_picks, replace_picks,
    with_stand_ins,
};
pub use rows::{EntryCase, Fault, is_case_name, levels_text, snake_case};
pub use sorted::SortedSet;
pub use syntax::{
    Argument, Attribute, Binding, DEFAULT_MAX_ROWS, Domain, FactorSyntax, Helper, HelperPath, Name,
    Origin, Parameter, Proof, Role, Signature, Source, UsedHelper, ValueSyntax, WrittenTest,
    helper_paths, takes_picks,
};
pub use test::{SearchInput, Test};
pub use tokens::suggest::suggestion;
pub use tokens::text::visible;
