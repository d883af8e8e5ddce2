//! Quotes the words of a command that is printed for the user to paste into a shell.

/// A shell whose rules for quoting are known.
#[derive(Clone, Copy)]
pub enum Shell {
    /// `sh` and its relatives.
    Posix,
    /// From version 7.3. Earlier ones drop an empty word, and any `"` within a word.
    PowerShell,
}

/// PowerShell takes each of these for `'`.
const SINGLE_QUOTES: [char; 5] = ['\'', '‘', '’', '‚', '‛'];

/// `word` as this platform's shell needs it.
pub fn quote(word: &str) -> String {
    Shell::NATIVE.quote(word)
}

impl Shell {
    /// The one that users of this platform are most likely to have.
    pub const NATIVE: Self = if cfg!(windows) { Self::PowerShell } else { Self::Posix };

    /// Text that the shell passes to a program as the one argument `word`.
    pub fn quote(self, word: &str) -> String {
        let has_only = |marks: &str| {
            !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
        };
        // PowerShell would split a word such as `-Zbuild.std` in two.
        let is_short_option = word.starts_with('-') && !word.starts_with("--");
        match self {
            Self::Posix if has_only("_-:./=,+@") => word.to_owned(),
            Self::Posix => format!("'{}'", word.replace('\'', r"'\''")),
            Self::PowerShell if has_only(if is_short_option { "_-" } else { r"_-:./\=+" }) => {
                word.to_owned()
            }
            Self::PowerShell => {
                let copies =
                    |c| std::iter::repeat_n(c, 1 + usize::from(SINGLE_QUOTES.contains(&c)));
                format!("'{}'", String::from_iter(word.chars().flat_map(copies)))
            }
        }
    }

    /// The arguments with which Cargo sets an environment variable for one command. PowerShell's own
    /// `$env:NAME = ..` would last for the whole session. `value` must need no quoting itself.
    pub fn cargo_variable(self, name: &str, value: &str) -> String {
        // The shell removes the outer quotes, and the inner ones make the value a string in TOML.
        match self {
            Self::Posix => format!("--config env.{name}='\"{value}\"'"),
            Self::PowerShell => format!("--config env.{name}=\"'{value}'\""),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Shell::{Posix, PowerShell};

    /// A word, and how `sh` and PowerShell get it.
    const WORDS: [(&str, &str, &str); 16] = [
        ("--features=tls/std", "--features=tls/std", "--features=tls/std"),
        ("codec::gzip_3fa9c1", "codec::gzip_3fa9c1", "codec::gzip_3fa9c1"),
        ("+nightly", "+nightly", "+nightly"),
        ("--", "--", "--"),
        ("-p", "-p", "-p"),
        ("-Zbuild.std", "-Zbuild.std", "'-Zbuild.std'"),
        ("a,b", "a,b", "'a,b'"),
        ("@list", "@list", "'@list'"),
        (r"C:\it\Cargo.toml", r"'C:\it\Cargo.toml'", r"C:\it\Cargo.toml"),
        ("", "''", "''"),
        ("two words", "'two words'", "'two words'"),
        ("r#fn::case", "'r#fn::case'", "'r#fn::case'"),
        ("$HOME; `a` | (b)", "'$HOME; `a` | (b)'", "'$HOME; `a` | (b)'"),
        ("a=\"b\"", "'a=\"b\"'", "'a=\"b\"'"),
        ("it's", r"'it'\''s'", "'it''s'"),
        ("it’s", "'it’s'", "'it’’s'"),
    ];

    #[test]
    fn words_are_quoted_for_each_shell() {
        for (word, posix, power_shell) in WORDS {
            assert_eq!([Posix.quote(word), PowerShell.quote(word)], [posix, power_shell]);
        }
    }

    #[test]
    fn a_variable_reaches_cargo_as_a_toml_string() {
        assert_eq!(Posix.cargo_variable("ROW", "3f-4.1"), r#"--config env.ROW='"3f-4.1"'"#);
        assert_eq!(PowerShell.cargo_variable("ROW", "3f-4.1"), r#"--config env.ROW="'3f-4.1'""#);
    }
}
