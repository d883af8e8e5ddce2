//! What the parts of the PICT reader share.

use std::collections::{HashMap, HashSet};

use ca_spec::model::Factor;
use ca_spec::suggestion;

use super::fields::guess_separator;
use super::lexer::Token;
use crate::args::models::PictOptions;
use crate::formats::draft::{Draft, Line};
use crate::formats::text::LetterCase;

pub struct Reader<'d> {
    pub draft: &'d mut Draft,
    pub separator: char,
    pub is_separator_guessed: bool,
    pub alias_separator: Option<char>,
    /// Each parameter's position, by its folded name.
    pub positions: HashMap<String, usize>,
    /// The line of each parameter.
    pub lines: Vec<usize>,
    /// The parameters whose list ends with a separator, and so with an empty value to PICT.
    pub open_ended: HashSet<usize>,
    /// The folded names of the parameters that a constraint compares with `""`.
    pub compared_with_nothing: HashSet<String>,
    /// Whether a constraint names `[]`.
    pub has_nameless_parameter: bool,
}

impl<'d> Reader<'d> {
    /// `parameters` are the lines to guess the separator from, if it is not given.
    pub fn new(draft: &'d mut Draft, options: &PictOptions, parameters: &[Line]) -> Self {
        Self {
            separator: options.separator.unwrap_or_else(|| guess_separator(draft, parameters)),
            is_separator_guessed: options.separator.is_none(),
            alias_separator: options.alias_separator(),
            draft,
            positions: HashMap::new(),
            lines: Vec::new(),
            open_ended: HashSet::new(),
            compared_with_nothing: HashSet::new(),
            has_nameless_parameter: false,
        }
    }

    pub fn case(&self) -> LetterCase {
        self.draft.file.case
    }

    pub fn factor(&self, at: usize) -> &Factor {
        &self.draft.factors()[at]
    }

    pub fn position(&self, name: &str) -> Result<usize, String> {
        let name = name.trim();
        let unknown =
            || format!("unknown parameter `{name}`; {}", suggestion(name, self.draft.file.names()));
        self.positions.get(&self.case().fold(name)).copied().ok_or_else(unknown)
    }

    /// Records the empty names and values that constraints use. Any other empty field is taken to
    /// come from a stray separator.
    pub fn note_what_is_empty(&mut self, tokens: &[(usize, Token)]) {
        let mut parameter = "";
        for (_, token) in tokens {
            match token {
                Token::Parameter(name) => {
                    parameter = name.trim();
                    self.has_nameless_parameter |= parameter.is_empty();
                }
                Token::Text(text) if text.is_empty() => {
                    self.compared_with_nothing.insert(self.case().fold(parameter));
                }
                _ => {}
            }
        }
    }

    /// Makes the `~` on a result's value a part of its name. A row can have only one invalid value,
    /// but an invalid input and the error that it should give belong in one row.
    pub fn make_results_valid(&mut self) {
        let file = &mut self.draft.file;
        for &at in &file.results {
            for value in file.model.factors[at].values.iter_mut().filter(|value| value.invalid) {
                value.invalid = false;
                for name in value.aliases.iter_mut().chain([&mut value.text]) {
                    name.insert_str(0, &String::from_iter(file.invalid_prefix));
                }
            }
        }
    }

    /// Warns of results that no constraint decides. A name such as `$price` may be meant as an
    /// input, and would then go untested.
    pub fn warn_of_open_results(&mut self) {
        let read = self.draft.file.model.constrained_factors();
        for at in self.draft.file.results.clone() {
            if !read.contains(&at) && self.factor(at).values.len() > 1 {
                let message = format!(
                    "`{}` is a result that no constraint decides, so it is always `?`; \
                     to test it as an input, remove the `$`",
                    self.factor(at).name
                );
                self.draft.warn(self.lines[at], message);
            }
        }
    }
}
