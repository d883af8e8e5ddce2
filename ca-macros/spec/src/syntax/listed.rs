//! The items of `forbid`, `require`, `known_failures` and `regressions`.

use syn::{Error, Result};

use super::factor::FactorSyntax;
use crate::model::ConditionList;
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, position_of, split, transparent};

/// An item of a list of conditions: `label = tokens as in example`.
#[derive(Clone, Debug)]
pub(crate) struct WrittenCondition {
    pub tokens: Vec<Token>,
    pub list: ConditionList,
    /// What its case is named after.
    pub label: Option<Token>,
    /// What its case must hold too.
    pub example: Option<Vec<Token>>,
    pub owner: Owner,
}

/// Where a condition is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Owner {
    /// In the attribute, for this test alone.
    Test,
    /// In the definition of a macro that makes the test.
    #[cfg(feature = "tool")]
    Macro,
    /// On a helper that the test uses.
    Helper,
}

impl WrittenCondition {
    /// Takes an `item` of this `list` apart.
    pub fn read(item: &[Token], list: ConditionList) -> Result<Self> {
        let mut written =
            Self { tokens: item.to_vec(), list, label: None, example: None, owner: Owner::Test };
        if list.has_cases()
            && let Some((label, rest)) = split::named(transparent(item), "=")
        {
            if label.is("_") {
                return Err(label.error("`_` cannot name a case"));
            }
            (written.label, written.tokens) = (Some(label.clone()), rest.to_vec());
        }
        let tokens = &written.tokens;
        let Some(at) = find_as_in(tokens) else { return Ok(written) };
        let (condition, words, example) = (&tokens[..at], &tokens[at..at + 2], &tokens[at + 2..]);
        if !list.has_cases() {
            let message = format!(
                "`as in` chooses the case of a known failure, and `{}` makes no case; remove it and what follows",
                list.name()
            );
            return Err(error(words, message));
        }
        if condition.is_empty() || example.is_empty() {
            return Err(error(words, "expected a condition on each side of `as in`"));
        }
        if let Some(again) = find_as_in(example) {
            let message = "an entry has one `as in`; join these with `&&`, or write two entries";
            return Err(error(&example[again..again + 2], message));
        }
        Ok(Self { tokens: condition.to_vec(), example: Some(example.to_vec()), ..written })
    }

    /// The error to report, given that the condition does not parse for this `cause`. In
    /// `level = 9`, what looks like a label is a factor.
    pub fn explain(&self, cause: Error, factors: &[FactorSyntax]) -> Error {
        let is_a_factor = |label: &&Token| {
            factors.iter().any(|it| it.names().any(|name| Some(name) == label.name()))
        };
        let is_a_value = position_of(&self.tokens, &["==", "!="]).is_none();
        match self.label.as_ref().filter(is_a_factor) {
            Some(label) if is_a_value => label.error("expected `==` after this factor"),
            _ => cause,
        }
    }

    /// Where it starts.
    #[cfg(feature = "tool")]
    pub fn span(&self) -> proc_macro2::Span {
        self.label.as_ref().unwrap_or(&self.tokens[0]).span()
    }

    /// The whole item, as it could be written again.
    pub fn text(&self) -> String {
        let mut text = String::new();
        if let Some(label) = &self.label {
            text = canonical(std::slice::from_ref(label)) + " = ";
        }
        text += &canonical(&self.tokens);
        if let Some(example) = &self.example {
            text += " as in ";
            text += &canonical(example);
        }
        text
    }
}

fn find_as_in(tokens: &[Token]) -> Option<usize> {
    tokens.windows(2).position(|pair| pair[0].is("as") && pair[1].is("in"))
}
