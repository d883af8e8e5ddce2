//! The format in which Cargo is asked for its messages, and what becomes of the user's own choice.

pub const MESSAGE_FORMAT: &str = "--message-format";

/// Cargo prints the compiler's messages itself, as text, and all else in JSON.
const RENDERED_BY_CARGO: &str = "json-render-diagnostics";

/// What is passed on of each run's output, because the user has given a `--message-format`.
#[derive(Clone, Copy, PartialEq)]
pub enum PassedOn {
    Nothing,
    /// What a person would have seen, for `human` and `short`.
    Text,
    /// Standard output as it is, for another program to read.
    Stdout,
}

/// What decides the format of one command's messages.
pub struct Messages {
    /// The values of the user's `--message-format`.
    pub given: Vec<String>,
    /// Whether the command can report in Cargo's JSON.
    pub has_json: bool,
    /// Whether `build.warnings` asks for anything but the default.
    pub has_policy_for_warnings: bool,
}

impl Messages {
    pub fn passed_on(&self) -> PassedOn {
        match &self.given[..] {
            [] => PassedOn::Nothing,
            [format] if self.has_json && (format == "human" || format == "short") => PassedOn::Text,
            _ => PassedOn::Stdout,
        }
    }

    /// The format to ask for in place of the user's, or `None` if the command stays as it is.
    pub fn format_to_ask_for(&self) -> Option<String> {
        if !self.has_json || self.passed_on() == PassedOn::Stdout {
            return None;
        }
        // Cargo applies `build.warnings` only to the messages that it prints itself.
        let json = if self.has_policy_for_warnings { RENDERED_BY_CARGO } else { "json" };
        let length = if self.given == ["short"] { ",json-diagnostic-short" } else { "" };
        Some(format!("{json}{length}"))
    }

    /// Whether the compiler's messages come as text on standard error.
    pub fn has_diagnostics_in_text(&self) -> bool {
        let format = self.format_to_ask_for().unwrap_or_else(|| self.given.join(","));
        !self.has_json || format.contains(RENDERED_BY_CARGO)
    }
}
