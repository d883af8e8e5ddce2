//! What a name in a condition or an included row stands for, and which of its values one means.

use ca_engine::internal::CollectVec;
use syn::{Error, Result};

use super::{OperandKind, Parser, Types};
use crate::model::{Number, NumberType};
use crate::syntax::{Domain, FactorSyntax, Numeric, Origin, Source, ValueSyntax};
use crate::tokens::suggest::suggestion;
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, unparenthesised};

/// A factor, or one component of a tuple factor.
#[derive(Clone, Copy)]
pub(crate) struct Input<'f> {
    /// The factor's position.
    pub at: usize,
    pub factor: &'f FactorSyntax,
    pub part: Option<usize>,
}

/// The levels that an operand names.
pub(crate) enum Match {
    /// One, by its label or position.
    Label(usize),
    /// Those whose expression is equal to it, as far as can be seen. There may be none.
    Equal(Vec<usize>),
}

impl<'f> Input<'f> {
    /// Every input, each factor before its components.
    pub fn all(factors: &'f [FactorSyntax]) -> impl Iterator<Item = Self> + Clone {
        factors.iter().enumerate().flat_map(|(at, factor)| {
            let parts = (0..factor.parts.len()).map(Some);
            [None].into_iter().chain(parts).map(move |part| Self { at, factor, part })
        })
    }

    /// The input that `tokens` are the name of, if any.
    pub fn find(factors: &'f [FactorSyntax], tokens: &[Token]) -> Option<Self> {
        let name = match unparenthesised(tokens) {
            [word @ Token::Ident(..)] => word.name()?.to_owned(),
            tuple @ [Token::Group(..)] => canonical(tuple).replace("r#", ""),
            _ => return None,
        };
        let is_written_so = |input: &Self| match input.factor.origin {
            Origin::Factors | Origin::Pick(_) => false,
            Origin::Cases(_) if name == "case" => true,
            _ => name.strip_prefix('_') == Some(input.name()),
        };
        let mut all = Self::all(factors);
        all.clone().find(|input| input.name() == name).or_else(|| all.find(is_written_so))
    }

    /// The same, for tokens that must be a name.
    pub fn named(factors: &'f [FactorSyntax], tokens: &[Token]) -> Result<Self> {
        Self::find(factors, tokens).ok_or_else(|| {
            let text = canonical(tokens);
            let help = suggestion(&text, Self::all(factors).map(Self::name));
            error(tokens, format!("unknown factor `{text}`; {help}"))
        })
    }

    pub fn name(self) -> &'f str {
        &self.part.map_or(&self.factor.name, |part| &self.factor.parts[part]).text
    }

    /// Its expression at each level. If it is a component and some value is not written out as a
    /// tuple, the error is reported at `usage`.
    pub fn sources(self, usage: &[Token]) -> Result<Vec<&'f Source>> {
        let values = self.factor.values.iter();
        let Some(part) = self.part else {
            return Ok(values.map(|value| &value.source).collect_vec());
        };
        let component = |value: &'f ValueSyntax| {
            value.parts.get(part).ok_or_else(|| {
                let (name, whole, text) = (self.name(), &self.factor.name.text, &value.value.text);
                error(usage, format!(
                    "`{name}` cannot be read, as `{text}` is not written out as a tuple; name the whole value, as in `{whole} == {text}`"
                ))
            })
        };
        values.map(component).try_collect_vec()
    }

    /// The type that a suffix on one of its values gives it.
    pub fn written_type(self) -> Option<NumberType> {
        self.sources(&[]).ok()?.into_iter().find_map(|source| source.number()?.ty)
    }

    /// The levels that `operand` names: by label or position, as written or as a number of type
    /// `ty`, or else by the end of a path. `usage` is the operand's tokens.
    pub fn matching(self, operand: &Source, ty: NumberType, usage: &[Token]) -> Result<Match> {
        let is_component = |written: &ValueSyntax| {
            self.part
                .and_then(|part| written.parts.get(part))
                .is_some_and(|it| it.text == operand.text)
        };
        if let Some(level) = self.labelled(&operand.text)
            && !self.factor.values.iter().any(is_component)
        {
            return Ok(Match::Label(level));
        }
        let sources = self.sources(usage)?;
        let levels_where = |test: &dyn Fn(&Source) -> bool| -> Vec<usize> {
            (0..sources.len()).filter(|&level| test(sources[level])).collect_vec()
        };
        let number = operand.evaluate(ty);
        let equal = levels_where(&|source| {
            source.text == operand.text || number.is_some() && source.evaluate(ty) == number
        });
        if !equal.is_empty() || operand.last_segment.is_none() {
            return Ok(Match::Equal(equal));
        }
        let paths = levels_where(&|source| source.is_path(&operand.text));
        match paths.iter().find(|&&level| sources[level].text != sources[paths[0]].text) {
            Some(&other) => Err(self.ambiguous(usage, [paths[0], other])),
            None => Ok(Match::Equal(paths)),
        }
    }

    fn labelled(self, text: &str) -> Option<usize> {
        let values = &self.factor.values;
        if let Domain::Items(_) = self.factor.domain {
            // An item is named as a whole, and never by a component.
            if self.part.is_some() {
                return None;
            }
            let is_named = |&level: &usize| {
                values[level].value.text == text || text == format!("{}[{level}]", self.name())
            };
            return (0..values.len()).find(is_named);
        }
        let label = text.strip_prefix("r#").unwrap_or(text);
        values.iter().position(|written| written.has_label() && written.value.text == label)
    }

    pub fn ambiguous(self, usage: &[Token], levels: [usize; 2]) -> Error {
        let [a, b] = levels.map(|level| &self.factor.values[level].value.text);
        error(usage, format!("`{}` is ambiguous: write `{a}` or `{b}`", canonical(usage)))
    }

    pub fn unknown_value(self, operand: &Source, usage: &[Token]) -> Error {
        let (name, text, values) = (self.name(), &operand.text, &self.factor.values);
        if let Domain::Items(_) = self.factor.domain {
            let (first, last) = (&values[0].value.text, values.len() - 1);
            return error(
                usage,
                format!(
                    "the items of `{name}` are known only by position; name one as `{first}` or `{name}[0]`, up to {last}"
                ),
            );
        }
        let by_segment = operand.last_segment.as_ref() == Some(text);
        let sources = self.sources(usage).unwrap_or_default();
        let names =
            values.iter().zip(sources).map(|(written, source)| match &source.last_segment {
                _ if written.has_label() && self.part.is_none() => written.value.text.as_str(),
                Some(segment) if by_segment => segment,
                _ => &source.text,
            });
        error(usage, format!("factor `{name}` has no value `{text}`; {}", suggestion(text, names)))
    }
}

impl Source {
    /// Its arithmetic, if it has only literal numbers.
    pub(crate) fn number(&self) -> Option<&Numeric> {
        if !self.is_constant {
            return None;
        }
        let parse = || match *Parser::new(&[], Types::UNKNOWN).whole(&self.lexed()).ok()?.kind {
            OperandKind::Number(number) => Some(number),
            OperandKind::Condition(_) | OperandKind::Input(_) => None,
        };
        self.arithmetic.get_or_init(parse).as_ref()
    }

    /// Its value as a `ty`, if it is arithmetic on literals that does not overflow.
    pub(crate) fn evaluate(&self, ty: NumberType) -> Option<Number> {
        self.number()?.term.evaluate_in(ty, &[])
    }
}

impl Match {
    pub fn levels(self) -> Vec<usize> {
        match self {
            Self::Label(level) => vec![level],
            Self::Equal(levels) => levels,
        }
    }
}
