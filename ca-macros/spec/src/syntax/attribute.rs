//! The attributes of a function and of its parameters.

use ca_engine::internal::CollectVec;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The last segments of attributes that wrap a test and fill none of its parameters.
const PLAIN_WRAPPERS: [&str; 5] = ["serial", "parallel", "file_serial", "file_parallel", "timeout"];

/// The last segments of attributes that wrap a test and may fill its parameters.
const FILLING_WRAPPERS: [&str; 2] = ["rstest", "test_context"];

/// An outer attribute.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// The segments of its path.
    pub path: Vec<String>,
    /// What follows its path.
    pub arguments: TokenStream,
    /// All of it, from the `#`.
    pub tokens: TokenStream,
}

/// What an attribute of the function is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// rstest's `#[case(..)]`.
    Case,
    /// `#[test]`, which may be another crate's, imported under that name.
    Test,
    /// The built-in `#[test]` by its full path. An attribute such as `#[tokio::test]` leaves this
    /// behind if it stands above `#[covering_test]`.
    LeftTest,
    /// Runs a test in place of `#[test]`, such as `#[tokio::test]`.
    Runner,
    /// Wraps a test, such as `#[serial]`.
    Wrapper,
    /// `#[should_panic]` and `#[ignore]`.
    Expectation,
    /// Anything else, which concerns the function and not its cases.
    Other,
}

impl Attribute {
    /// From the `#` and the brackets.
    pub fn new(tokens: TokenStream) -> Self {
        let inside = |tree: TokenTree| match tree {
            TokenTree::Group(group) => group.stream(),
            _ => TokenStream::new(),
        };
        let mut words = tokens
            .clone()
            .into_iter()
            .flat_map(inside)
            .flat_map(|tree| match tree {
                TokenTree::Group(fragment) if fragment.delimiter() == Delimiter::None => {
                    fragment.stream()
                }
                other => other.into(),
            })
            .peekable();
        let is_in_path = |tree: &TokenTree| match tree {
            TokenTree::Punct(punct) => matches!(punct.as_char(), ':' | '$'),
            other => matches!(other, TokenTree::Ident(_)),
        };
        let path = std::iter::from_fn(|| words.next_if(is_in_path))
            .filter(|tree| matches!(tree, TokenTree::Ident(_)))
            .map(|word| word.to_string())
            .collect_vec();
        Self { path, arguments: words.collect(), tokens }
    }

    /// Whether its path is just `name`.
    pub fn is(&self, name: &str) -> bool {
        self.path == [name]
    }

    /// Whether its path ends in `name`.
    pub fn ends_in(&self, name: &str) -> bool {
        self.path.last().is_some_and(|last| last == name)
    }

    /// What it is for, on a function.
    pub fn role(&self) -> Role {
        match self.path.iter().map(String::as_str).collect_vec()[..] {
            ["case", ..] => Role::Case,
            ["test"] => Role::Test,
            ["core" | "std", "prelude", _, "test"] => Role::LeftTest,
            [.., "test" | "wasm_bindgen_test"] | ["test_attr"] => Role::Runner,
            [.., last] if PLAIN_WRAPPERS.contains(&last) || FILLING_WRAPPERS.contains(&last) => {
                Role::Wrapper
            }
            ["should_panic" | "ignore"] => Role::Expectation,
            _ => Role::Other,
        }
    }

    /// Whether it may give a test's parameters their values.
    pub(crate) fn may_fill_parameters(&self) -> bool {
        match self.role() {
            Role::Wrapper => FILLING_WRAPPERS.iter().any(|name| self.ends_in(name)),
            Role::Runner => self.path != ["tokio", "test"],
            Role::Test => true,
            _ => false,
        }
    }
}
