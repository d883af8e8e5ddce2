//! A test's rows: finding them, checking them and naming them.

mod audit;
mod first_row;
pub(crate) mod known_failures;
mod names;
mod search;
mod text;

pub use self::audit::Fault;
pub use self::known_failures::KnownFailure;
pub use self::names::snake_case;
pub(crate) use self::names::{Namer, hash};
pub use self::text::levels_text;
