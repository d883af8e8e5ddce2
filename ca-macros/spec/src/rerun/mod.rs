//! The commands that run one case again, as the macro and the tool both print them.
//!
//! A case's name may be gone by the time that someone pastes the command, and a name that selects
//! nothing passes. So the command sets [`ROW_VARIABLE`] to the test's function and the wanted case.
//! The macro then gives that function a case called [`CASE`], which fails if there is no such case.

mod invocation;
mod quoting;

pub use self::invocation::Invocation;
pub use self::quoting::{Shell, quote};
use crate::environment::ROW_VARIABLE;

/// The name of the case that [`ROW_VARIABLE`] asks for.
pub const CASE: &str = "rerun";

/// A command that runs one case.
#[derive(Clone, Copy, Debug)]
pub struct Rerun<'a> {
    /// The arguments of `cargo test` that choose the package, the target and how it is built.
    pub cargo: &'a [String],
    /// The path of the test's function within that target, as the test harness spells it.
    pub test: &'a str,
    /// The text of a row, or the name of the case for a known failure or a regression.
    pub case: &'a str,
    /// False if an attribute makes a module of tests out of each case.
    pub is_exact: bool,
    /// Further arguments for the test harness.
    pub flags: &'a [String],
}

impl Rerun<'_> {
    /// Text to paste into this platform's shell.
    pub fn command(&self) -> String {
        let function = self.test.rsplit("::").next().unwrap_or_default().trim_start_matches("r#");
        let request = format!("{function}:{}", self.case);
        let mut words = vec![Shell::NATIVE.cargo_variable(ROW_VARIABLE, &request)];
        // A later setting of the variable would replace ours.
        let setting = format!("env.{ROW_VARIABLE}=");
        for word in self.cargo {
            if word.starts_with(&setting) {
                words.pop_if(|option| option == "--config");
            } else {
                words.push(quote(word));
            }
        }
        words.push(if self.is_exact { "-- --exact" } else { "--" }.to_owned());
        words.push(quote(&format!("{}::{CASE}", self.test)));
        words.extend(self.flags.iter().map(|word| quote(word)));
        format!("cargo test {}", words.join(" "))
    }
}

/// What a value of [`ROW_VARIABLE`] asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request<'a> {
    /// A further case for this row, in every test whose model has it.
    Row(&'a str),
    /// What a [`Rerun`] asks of the tests on functions of this name.
    Rerun {
        /// Without `r#`.
        function: &'a str,
        /// As in [`Rerun::case`].
        case: &'a str,
    },
}

impl<'a> Request<'a> {
    /// Reads the variable's value, which comes with quotes if the command was run without a shell.
    pub fn parse(value: &'a str) -> Self {
        let value = value.trim_matches(['"', '\'']);
        match value.split_once(':') {
            Some((function, case)) => Self::Rerun { function, case },
            None => Self::Row(value),
        }
    }
}
