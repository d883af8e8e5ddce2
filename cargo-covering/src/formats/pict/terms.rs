//! What a term means: the levels for which it holds.
//!
//! A parameter is numeric if all its values are numbers, and otherwise text, which compares without
//! regard to case unless that is asked for. Only a value's first name counts.

use std::collections::HashMap;

use ca_spec::model::{Expr, Factor, Number, Relation};

use super::lexer::Token;
use super::reader::Reader;
use crate::formats::draft::NEVER_EQUAL;
use crate::formats::text::no_such_value;

#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Operand {
    Number(Number),
    Text(String),
}

pub struct Terms<'a, 'd> {
    pub reader: &'a mut Reader<'d>,
    /// The line of the last token taken.
    pub line: usize,
    /// What each parameter's values are compared by.
    operands: Vec<Vec<Operand>>,
    /// For each parameter, a warning of values that compare as equal. It is given once a term reads it.
    equal_values: Vec<Option<String>>,
}

/// The positions of the `operands` that stand in `relation` to `other`.
fn select(operands: &[Operand], relation: Relation, other: &Operand) -> Vec<usize> {
    (0..operands.len()).filter(|&at| relation.accepts(operands[at].cmp(other))).collect()
}

/// A warning of two values that are written differently and compare as equal.
fn equal_values_warning(factor: &Factor, operands: &[Operand]) -> Option<String> {
    let mut seen = HashMap::new();
    factor.values.iter().zip(operands).find_map(|(value, operand)| {
        let (first, second) = (*seen.entry(operand).or_insert(&value.text), &value.text);
        let cause = match operand {
            _ if first == second => return None,
            Operand::Text(_) => "differ only by case or spacing, so a constraint on one also hits the other; `--case-sensitive` tells them apart",
            Operand::Number(_) => "are the same number, so a constraint on one also hits the other; a letter in each, as in `v3.10`, tells them apart",
        };
        Some(format!("`{first}` and `{second}` of `{}` {cause}", factor.name))
    })
}

impl<'a, 'd> Terms<'a, 'd> {
    pub fn new(reader: &'a mut Reader<'d>) -> Self {
        let of_factor = |factor: &Factor| -> Vec<Operand> {
            let texts = || factor.values.iter().map(|value| value.text.as_str());
            let numbers: Option<_> =
                texts().map(|text| Number::parse(text).map(Operand::Number)).collect();
            let text = |text| Operand::Text(reader.case().comparable(text));
            numbers.unwrap_or_else(|| texts().map(text).collect())
        };
        let factors = reader.draft.factors();
        let operands: Vec<_> = factors.iter().map(of_factor).collect();
        let equal_values =
            factors.iter().zip(&operands).map(|(it, own)| equal_values_warning(it, own)).collect();
        Self { reader, line: 0, operands, equal_values }
    }

    fn warn_of_equal_values(&mut self, parameter: usize) {
        if let Some(message) = self.equal_values[parameter].take() {
            self.reader.draft.warn(self.line, message);
        }
    }

    fn levels(
        &mut self,
        parameter: usize,
        relation: Relation,
        value: &Token,
    ) -> Result<Vec<usize>, String> {
        self.warn_of_equal_values(parameter);
        let (operands, name) = (&self.operands[parameter], &self.reader.factor(parameter).name);
        match (&operands[0], value) {
            (Operand::Number(_), &Token::Number(number)) => {
                Ok(select(operands, relation, &Operand::Number(number)))
            }
            (Operand::Text(_), Token::Text(text)) => {
                Ok(select(operands, relation, &Operand::Text(self.reader.case().comparable(text))))
            }
            (Operand::Number(_), _) => Err(format!(
                "`{name}` has numbers as values, and {value} is text; leave the quotes out"
            )),
            (Operand::Text(_), _) => Err(format!(
                "`{name}` has text as values, and {value} is a number; put it in quotes"
            )),
        }
    }

    pub fn compare(
        &mut self,
        parameter: usize,
        relation: Relation,
        value: &Token,
    ) -> Result<Expr, String> {
        match relation {
            Relation::Equal => self.member_of(parameter, &[value]),
            Relation::Unequal => Ok(!self.member_of(parameter, &[value])?),
            _ => Ok(Expr::In(parameter, self.levels(parameter, relation, value)?)),
        }
    }

    /// The condition that the parameter has one of these values. If none of them exists, the
    /// constraint would silently do nothing, so that is an error. An unknown value among real ones
    /// is common in existing models, and only gets a warning.
    pub fn member_of(&mut self, parameter: usize, members: &[&Token]) -> Result<Expr, String> {
        let (mut levels, mut unknown) = (Vec::new(), Vec::new());
        for &member in members {
            // If `auto` is removed from the values `1, 2, auto`, the parameter becomes numeric. A
            // constraint that still names `"auto"` is then stale, and not a type error.
            let is_lost_word = matches!((&self.operands[parameter][0], member),
                (Operand::Number(_), Token::Text(text)) if Number::parse(text).is_none());
            if is_lost_word {
                let (cause, line) = (self.unknown_value(parameter, member), self.line);
                self.reader.draft.report_stale(line, &cause, NEVER_EQUAL)?;
                continue;
            }
            let found = self.levels(parameter, Relation::Equal, member)?;
            if found.is_empty() {
                unknown.push(self.unknown_value(parameter, member));
            }
            levels.extend(found);
        }
        for cause in unknown {
            match levels[..] {
                [] => self.reader.draft.report_stale(self.line, &cause, NEVER_EQUAL)?,
                _ => self.reader.draft.warn(self.line, cause),
            }
        }
        Ok(Expr::In(parameter, levels))
    }

    fn unknown_value(&self, parameter: usize, value: &Token) -> String {
        let (factor, case) = (self.reader.factor(parameter), self.reader.case());
        let text = match value {
            Token::Text(text) => text.clone(),
            other => other.to_string().replace('`', ""),
        };
        let is_named = |alias: &String| case.fold(alias) == case.fold(&text);
        match factor.values.iter().find(|value| value.aliases.iter().any(is_named)) {
            Some(aliased) => format!(
                "`{text}` is an alias, and constraints know only the first name, `{}`",
                aliased.text
            ),
            None => no_such_value(factor, &text),
        }
    }

    pub fn like(&mut self, parameter: usize, pattern: &str) -> Result<Expr, String> {
        self.warn_of_equal_values(parameter);
        let name = &self.reader.factor(parameter).name;
        let (wanted, mut levels) = (self.reader.case().comparable(pattern), Vec::new());
        for (level, operand) in self.operands[parameter].iter().enumerate() {
            let Operand::Text(text) = operand else {
                return Err(format!("`LIKE` needs text, and `{name}` has numbers as values"));
            };
            if matches_pattern(text, &wanted) {
                levels.push(level);
            }
        }
        if levels.is_empty() {
            let message = format!("no value of `{name}` is like `{pattern}`");
            self.reader.draft.warn(self.line, message);
        }
        Ok(Expr::In(parameter, levels))
    }

    /// `IsNegative(name)` if `invalid`, or else `IsPositive(name)`. With no name they ask whether
    /// any input is invalid, or none.
    pub fn is_invalid(&self, invalid: bool, name: &str) -> Result<Expr, String> {
        let has = |at: usize, invalid: bool| {
            Expr::one_of(at, &self.reader.factor(at).values, |value| value.invalid == invalid)
        };
        if !name.trim().is_empty() {
            return Ok(has(self.reader.position(name)?, invalid));
        }
        let can_be_invalid = |at: &usize| {
            self.reader.factor(*at).values.iter().any(|value| value.invalid)
                && !self.reader.draft.file.results.contains(at)
        };
        let inputs = (0..self.operands.len()).filter(can_be_invalid);
        let any_is_invalid = Expr::Any(inputs.map(|at| has(at, true)).collect());
        Ok(if invalid { any_is_invalid } else { !any_is_invalid })
    }

    pub fn compare_parameters(
        &mut self,
        left: usize,
        relation: Relation,
        right: usize,
    ) -> Result<Expr, String> {
        if relation == Relation::Unequal {
            return Ok(!self.compare_parameters(left, Relation::Equal, right)?);
        }
        self.warn_of_equal_values(left);
        self.warn_of_equal_values(right);
        let (lefts, rights) = (&self.operands[left], &self.operands[right]);
        if std::mem::discriminant(&lefts[0]) != std::mem::discriminant(&rights[0]) {
            let [left, right] = [left, right].map(|at| &self.reader.factor(at).name);
            return Err(format!(
                "`{left}` and `{right}` cannot be compared: one has numbers as values, and the other text"
            ));
        }
        let partners = rights.iter().map(|operand| select(lefts, relation, operand)).enumerate();
        let both =
            |(level, levels)| Expr::All(vec![Expr::In(left, levels), Expr::In(right, vec![level])]);
        Ok(Expr::Any(partners.filter(|(_, levels)| !levels.is_empty()).map(both).collect()))
    }
}

/// `*` is any run of characters, and `?` is any one.
fn matches_pattern(text: &str, pattern: &str) -> bool {
    let text: Vec<char> = text.chars().collect();
    // For each length, whether the pattern so far matches that much of the text.
    let mut matched = vec![false; text.len() + 1];
    matched[0] = true;
    for symbol in pattern.chars() {
        if symbol == '*' {
            for length in 1..matched.len() {
                matched[length] |= matched[length - 1];
            }
        } else {
            for at in (0..text.len()).rev() {
                matched[at + 1] = matched[at] && (symbol == '?' || symbol == text[at]);
            }
            matched[0] = false;
        }
    }
    matched[text.len()]
}
