//! A test's rows: finding them, checking them and naming them.

mod audit;
pub(crate) mod entries;
mod first_row;
mod names;
mod search;
mod text;

pub use self::audit::Fault;
pub use self::entries::EntryCase;
pub(crate) use self::names::{Namer, hash};
pub use self::names::{is_case_name, snake_case};
pub use self::text::levels_text;
