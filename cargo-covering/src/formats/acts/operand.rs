//! What the operands of a constraint mean. A word can be a parameter, a number, `true` or a value
//! without its quotes, and only its use tells which.

use ca_spec::model::{Expr, Factor, Number, Relation, Term, Value};

use super::parameters::{Parameters, Type, truth};
use crate::formats::draft::{Draft, NEVER_EQUAL};
use crate::formats::text::{LetterCase, no_such_value};

pub enum Operand<'a> {
    Word(&'a str),
    Quoted(&'a str),
    Condition(Expr),
    Number(Term),
}

/// The parameters that a constraint can name.
pub struct OperandReader<'d> {
    pub draft: &'d mut Draft,
    pub parameters: &'d Parameters,
    /// The line that is being read.
    pub line: usize,
}

impl OperandReader<'_> {
    fn factor(&self, at: usize) -> &Factor {
        &self.draft.factors()[at]
    }

    /// The parameter that `operand` names, if it has this type.
    fn parameter(&self, operand: &Operand, kind: Type) -> Option<usize> {
        match *operand {
            Operand::Word(word) if truth(word).is_none() && integer(word).is_none() => {
                self.parameters.position(word).ok().filter(|&at| self.parameters.types[at] == kind)
            }
            _ => None,
        }
    }

    fn levels(&self, at: usize, accepts: impl Fn(&str) -> bool) -> Vec<usize> {
        let values = &self.factor(at).values;
        (0..values.len()).filter(|&level| accepts(&values[level].text)).collect()
    }

    pub fn condition(&self, operand: Operand) -> Result<Expr, String> {
        if let Some(at) = self.parameter(&operand, Type::Boolean) {
            return Ok(Expr::In(at, self.levels(at, |text| truth(text) == Some(true))));
        }
        match operand {
            Operand::Condition(expr) => Ok(expr),
            Operand::Word(text) | Operand::Quoted(text) if truth(text).is_some() => {
                Ok(Expr::constant(truth(text) == Some(true)))
            }
            other => Err(self.mismatch("a condition", &other)),
        }
    }

    pub fn number(&self, operand: Operand) -> Result<Term, String> {
        let parameter = [Type::Int, Type::Enum].iter().find_map(|&it| self.parameter(&operand, it));
        let term = match (parameter, &operand) {
            (Some(at), _) => {
                let spelt_plainly = |text: &str| integer(text).filter(|it| it.to_string() == text);
                let values = self.factor(at).values.iter();
                let numbers: Option<_> = values.map(|value| spelt_plainly(&value.text)).collect();
                numbers.map(|numbers| Term::Factor(at, numbers))
            }
            (_, Operand::Word(text) | Operand::Quoted(text)) => integer(text).map(Term::Number),
            _ => None,
        };
        match (term, operand) {
            (Some(term), _) | (_, Operand::Number(term)) => Ok(term),
            (_, other) => Err(self.mismatch("an integer", &other)),
        }
    }

    fn mismatch(&self, expected: &str, found: &Operand) -> String {
        let found = match *found {
            Operand::Word(word) if Number::parse(word).is_none() && truth(word).is_none() => {
                match self.parameters.position(word).map(|at| self.parameters.types[at]) {
                    Ok(Type::Enum) => format!("`{word}`, which is an `enum`"),
                    Ok(Type::Boolean) => format!("`{word}`, which is a `boolean`"),
                    Ok(Type::Int) => format!("`{word}`, which is an `int`"),
                    Err(unknown) => return unknown,
                }
            }
            Operand::Word(word) => format!("`{word}`"),
            Operand::Quoted(text) => format!("`\"{text}\"`"),
            Operand::Condition(_) => "a condition".to_owned(),
            Operand::Number(_) => "a number".to_owned(),
        };
        format!("expected {expected}, found {found}")
    }

    pub fn compare(
        &mut self,
        left: Operand,
        relation: Relation,
        right: Operand,
    ) -> Result<Expr, String> {
        match relation {
            Relation::Equal => self.equal(left, right),
            Relation::Unequal => self.equal(left, right).map(|expr| !expr),
            _ => Ok(Expr::Compare(self.number(left)?.into(), relation, self.number(right)?.into())),
        }
    }

    fn equal(&mut self, left: Operand, right: Operand) -> Result<Expr, String> {
        for (own, other) in [(&left, &right), (&right, &left)] {
            if let Some(at) = self.parameter(own, Type::Enum)
                && let Some(expr) = self.enum_equal(at, other)?
            {
                if let Operand::Word(word) = *other
                    && self.parameters.has(word)
                    && self.level(at, word).is_ok()
                {
                    let help = "for the value, put it in quotes";
                    self.draft
                        .warn(self.line, format!("`{word}` is read as the parameter; {help}"));
                }
                return Ok(expr);
            }
        }
        let is_condition = |operand: &Operand| match *operand {
            Operand::Word(word) if truth(word).is_some() => true,
            Operand::Condition(_) => true,
            _ => self.parameter(operand, Type::Boolean).is_some(),
        };
        if is_condition(&left) || is_condition(&right) {
            return Ok(match (self.condition(left)?, self.condition(right)?) {
                (expr, constant) if constant == Expr::constant(true) => expr,
                (expr, constant) if constant == Expr::constant(false) => !expr,
                (left, right) => Expr::Same(left.into(), right.into()),
            });
        }
        Ok(match (self.number(left)?, self.number(right)?) {
            (Term::Factor(at, _), Term::Number(number))
            | (Term::Number(number), Term::Factor(at, _)) => {
                let levels = self.levels(at, |text| integer(text) == Some(number));
                if levels.is_empty() {
                    let message = format!("`{}` is never `{number}`", self.factor(at).name);
                    self.draft.warn(self.line, message);
                }
                Expr::In(at, levels)
            }
            (left, right) => Expr::Compare(left.into(), Relation::Equal, right.into()),
        })
    }

    /// The condition that the `enum` at this position equals `other`. `None` to compare as numbers.
    fn enum_equal(&mut self, at: usize, other: &Operand) -> Result<Option<Expr>, String> {
        let text = match other {
            Operand::Word(word) if self.parameters.has(word) => None,
            Operand::Word(text) | Operand::Quoted(text) => Some((*text).to_owned()),
            Operand::Number(Term::Number(number)) => Some(number.to_string()),
            Operand::Number(_) | Operand::Condition(_) => None,
        };
        match (text.map(|text| self.level(at, &text)), self.parameter(other, Type::Enum)) {
            (Some(Ok(level)), _) => Ok(Some(Expr::In(at, vec![level]))),
            (_, Some(second)) => {
                let pair = |(level, value): (usize, &Value)| {
                    let same = self.levels(second, |text| text == value.text);
                    let both = || {
                        Expr::All(vec![Expr::In(at, vec![level]), Expr::In(second, same.clone())])
                    };
                    (!same.is_empty()).then(both)
                };
                let pairs = self.factor(at).values.iter().enumerate().filter_map(pair);
                Ok(Some(Expr::Any(pairs.collect())))
            }
            (Some(Err(unknown)), None) => {
                self.draft.report_stale(self.line, &unknown, NEVER_EQUAL)?;
                Ok(Some(Expr::In(at, Vec::new())))
            }
            (None, None) => Ok(None),
        }
    }

    /// The level of this value, in another letter case if that leaves no doubt.
    fn level(&self, at: usize, text: &str) -> Result<usize, String> {
        let mut levels = self.levels(at, |own| own == text);
        if levels.is_empty() {
            let wanted = LetterCase::Ignored.comparable(text);
            levels = self.levels(at, |own| LetterCase::Ignored.comparable(own) == wanted);
        }
        match levels[..] {
            [level] => Ok(level),
            _ => Err(no_such_value(self.factor(at), text)),
        }
    }
}

/// Of up to 64 bits, with a sign or without.
fn integer(text: &str) -> Option<Number> {
    text.parse().ok().filter(|int: &i128| int.unsigned_abs() <= u64::MAX.into()).map(Number::Int)
}
