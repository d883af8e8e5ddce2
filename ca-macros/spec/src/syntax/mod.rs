//! The attribute and its function as they were written, with spans.

pub(crate) mod arguments;
mod attribute;
mod binding;
pub(crate) mod domains;
mod factor;
mod helper;
mod listed;
mod parameter;
mod rstest;
mod signature;
mod source;
pub(crate) mod values;
mod written;

pub(crate) use self::arguments::{HelperArguments, delimited, fields, strength};
pub use self::arguments::{helper_paths, takes_picks};
pub use self::attribute::{Attribute, Role};
pub use self::binding::{Argument, Binding, Proof};
pub use self::factor::{Domain, FactorSyntax, Name, Origin, ValueSyntax};
pub(crate) use self::helper::used;
pub use self::helper::{Helper, HelperPath, UsedHelper};
pub(crate) use self::listed::{Owner, WrittenCondition};
pub use self::parameter::Parameter;
pub use self::signature::Signature;
pub use self::source::Source;
pub(crate) use self::source::{Numeric, is_constant_path, source};
pub use self::written::{DEFAULT_MAX_ROWS, WrittenTest};
