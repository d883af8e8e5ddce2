//! Evaluates a term in a row of which only some factors are chosen.
//!
//! Operators are taken to mean what they do for the language's own types, and `==` what `derive`
//! makes it. Where the result rests on anything more, a guess is noted.

use super::term::{Composite, Constructor, FactorId, FactorValue, Kind, Position, Term};
use crate::condition::unify;
use crate::model::{Number, NumberType, Operator, Relation};

/// A value whose outermost shape is known, or [`Kind::Unknown`]. The error is a factor that has to
/// be chosen first.
type Evaluated = Result<Term, FactorId>;

pub(super) struct Evaluator<'r> {
    /// The factors that are chosen, each with its level.
    pub chosen: Vec<(usize, usize)>,
    /// The first guess that was made, worded to follow "the guess that".
    pub guess: Option<String>,
    /// Whether `usize` is taken to have 32 bits, and not 64.
    pub is_narrow_target: bool,
    /// Whether that has mattered.
    pub has_pointer_limit: bool,
    /// Whether every row has the factor at this position.
    pub is_in_every_row: &'r dyn Fn(usize) -> bool,
}

impl Evaluator<'_> {
    /// Whether the condition holds, or `None` if that is unknown.
    pub fn truth(&mut self, condition: &Term) -> Result<Option<bool>, FactorId> {
        Ok(match self.value(condition)?.kind() {
            Kind::Bool(holds) => Some(*holds),
            _ => None,
        })
    }

    fn value(&mut self, term: &Term) -> Evaluated {
        match term.kind() {
            Kind::Unknown
            | Kind::Bool(_)
            | Kind::Number(..)
            | Kind::Text(_)
            | Kind::WithField(..)
            | Kind::Composite(_) => Ok(term.clone()),
            Kind::Cfg(_) => Ok(Term::unknown()),
            Kind::PointerLimit(wide, narrow) => {
                self.has_pointer_limit = true;
                Ok(number(Some(if self.is_narrow_target { *narrow } else { *wide }), None))
            }
            Kind::Factor(factor, values) => self.value(&values[self.level(*factor)?].term),
            Kind::HasLevel(factor, level) => Ok(Term::constant(self.level(*factor)? == *level)),
            Kind::KeptLogic(inner) | Kind::MutableBorrow(inner) => self.value(inner),
            Kind::Guessed(inner, guess) => {
                self.note_guess((*guess).to_owned());
                self.value(inner)
            }
            Kind::All(terms) => self.decided_by(terms, false),
            Kind::Any(terms) => self.decided_by(terms, true),
            Kind::If(condition, then, otherwise) => match self.truth(condition)? {
                Some(holds) => self.value(if holds { then } else { otherwise }),
                None => Ok(Term::unknown()),
            },
            Kind::Against { factor, text, test } => self.against(factor, text, test),
            Kind::Compare(left, relation, right) => self.compare(left, *relation, right),
            Kind::Arithmetic(left, operator, right) => {
                let [left, right] = self.both(left, right)?;
                Ok(self.arithmetic(&left, *operator, &right))
            }
            Kind::Power(base, exponent) => self.both(base, exponent).map(power),
            Kind::Not(operand)
            | Kind::IsVariant(operand, _)
            | Kind::HasLength(operand, _)
            | Kind::Part(operand, _)
            | Kind::Negative(operand)
            | Kind::Cast(operand, _)
            | Kind::Length(operand)
            | Kind::HasContent(operand)
            | Kind::WithContent(operand, _)
            | Kind::IfStandard(operand)
            | Kind::IfText(operand) => {
                let operand = self.value(operand)?;
                let result = self.apply(term.kind(), &operand);
                self.value(&result)
            }
        }
    }

    fn level(&self, factor: FactorId) -> Result<usize, FactorId> {
        for &(at, level) in &self.chosen {
            if at == factor.at {
                return Ok(level);
            }
        }
        Err(factor)
    }

    pub fn note_guess(&mut self, guess: String) {
        self.guess.get_or_insert(guess);
    }

    /// The values of two operands. If both need a factor, the earlier factor comes first, so that the
    /// order of the operands does not show in the lockfile.
    fn both(&mut self, left: &Term, right: &Term) -> Result<[Term; 2], FactorId> {
        match (self.value(left), self.value(right)) {
            (Err(a), Err(b)) => Err(if a.at <= b.at { a } else { b }),
            (left, right) => Ok([left?, right?]),
        }
    }

    /// `&&` or `||`: the first term that has the `deciding` result ends it.
    fn decided_by(&mut self, terms: &[Term], deciding: bool) -> Evaluated {
        let mut needed: Option<FactorId> = None;
        let mut is_known = true;
        for term in terms {
            match self.truth(term) {
                Ok(Some(result)) if result == deciding => return Ok(Term::constant(deciding)),
                Ok(Some(_)) => {}
                Ok(None) => is_known = false,
                // A pick in a later term may be reached only if the earlier terms allow.
                Err(factor) => match needed {
                    Some(first) if first.at < factor.at || !(self.is_in_every_row)(factor.at) => {}
                    _ => needed = Some(factor),
                },
            }
        }
        match needed {
            Some(factor) => Err(factor),
            None => Ok(truth(is_known.then_some(!deciding))),
        }
    }

    /// If `text` is how one of the factor's values is written, and the tokens show no more, it is
    /// guessed to mean that value alone.
    fn against(&mut self, factor: &Term, text: &str, test: &Term) -> Evaluated {
        let Kind::Factor(id, values) = factor.kind() else { return self.value(test) };
        let own = &values[self.level(*id)?].text;
        Ok(match self.truth(test)? {
            None if is_listed(values, text) => Term::constant(self.are_written_alike(own, text)),
            result => truth(result),
        })
    }

    fn are_written_alike(&mut self, a: &str, b: &str) -> bool {
        if a != b {
            self.note_guess(format!("`{a}` and `{b}` differ"));
        }
        a == b
    }

    fn compare(&mut self, left: &Term, relation: Relation, right: &Term) -> Evaluated {
        let [a, b] = self.both(left, right)?;
        if let (Kind::Number(a, a_type), Kind::Number(b, b_type)) = (a.kind(), b.kind()) {
            let ty = unify(*a_type, *b_type).unwrap_or(NumberType::Widest);
            let (Some(a), Some(b)) = (ty.round(*a), ty.round(*b)) else {
                return Ok(Term::unknown());
            };
            return Ok(Term::constant(relation.accepts(a.cmp(&b))));
        }
        let are_equal = match (a.kind(), b.kind()) {
            (Kind::Bool(a), Kind::Bool(b)) => {
                return Ok(Term::constant(relation.accepts(a.cmp(b))));
            }
            _ if !matches!(relation, Relation::Equal | Relation::Unequal) => None,
            (Kind::Text(a), Kind::Text(b)) => Some(a == b),
            (Kind::Composite(a), Kind::Composite(b)) => {
                let are_equal = self.equal_composites(a, b);
                self.truth(&are_equal)?
            }
            _ => self.equal_as_written(left, right)?,
        };
        Ok(match are_equal {
            Some(are_equal) => Term::constant(are_equal == (relation == Relation::Equal)),
            None => Term::unknown(),
        })
    }

    /// Two factors that list some of the same values are guessed to be equal where they are written
    /// alike.
    fn equal_as_written(&mut self, left: &Term, right: &Term) -> Result<Option<bool>, FactorId> {
        let (Kind::Factor(a, a_values), Kind::Factor(b, b_values)) = (left.kind(), right.kind())
        else {
            return Ok(None);
        };
        let (a, b) = (&a_values[self.level(*a)?].text, &b_values[self.level(*b)?].text);
        for value in a_values {
            if is_listed(b_values, &value.text) {
                return Ok(Some(self.are_written_alike(a, b)));
            }
        }
        Ok(None)
    }

    /// The condition that two composites are equal.
    fn equal_composites(&mut self, a: &Composite, b: &Composite) -> Term {
        match (&a.constructor, &b.constructor) {
            (Some(a), Some(b)) if !self.is_same_constructor(a, b) => return Term::constant(false),
            (None, None) if a.parts.len() != b.parts.len() => return Term::constant(false),
            (Some(_), None) | (None, Some(_)) => return Term::unknown(),
            _ => {}
        }
        let mut conditions = Vec::new();
        for (at, part) in a.parts.iter().enumerate() {
            let position = match a.fields.get(at) {
                Some(name) => Position::Field(name.clone()),
                None => Position::FromStart(at),
            };
            conditions.push(part.clone().compare(Relation::Equal, b.part(&position)));
        }
        Term::new(Kind::All(conditions))
    }

    fn is_same_constructor(&mut self, a: &Constructor, b: &Constructor) -> bool {
        if !a.is_constant && !b.is_constant {
            return a.name == b.name;
        }
        match (&a.owner, &b.owner) {
            (Some(x), Some(y)) if a.name == b.name && x != y => {
                self.note_guess(format!("`{x}::{0}` and `{y}::{0}` are equal", a.name));
                true
            }
            _ => self.are_written_alike(&a.name, &b.name),
        }
    }

    /// The result of an `operation` that has one operand, given the value of that.
    fn apply(&mut self, operation: &Kind, operand: &Term) -> Term {
        match (operation, operand.kind()) {
            (Kind::Not(_), Kind::Bool(holds)) => Term::constant(!holds),
            (Kind::Negative(_), Kind::Number(own, ty)) => number(own.negated(), *ty),
            (Kind::Cast(_, ty), Kind::Number(own, own_type)) => {
                let own = own_type.unwrap_or(NumberType::Widest).round(*own).unwrap_or(*own);
                number(ty.cast(own), Some(*ty))
            }
            (Kind::Cast(_, ty), Kind::Bool(holds)) => {
                number(ty.cast(Number::Int((*holds).into())), Some(*ty))
            }
            (Kind::Part(_, position), Kind::WithField(..)) => operand.part(position.clone()),
            (Kind::Length(_), Kind::Text(bytes)) => Term::integer(bytes.len() as i128),
            (Kind::IfText(_), Kind::Text(_))
            | (Kind::IfStandard(_), Kind::Bool(_) | Kind::Number(..) | Kind::Text(_)) => {
                operand.clone()
            }
            (_, Kind::Composite(composite)) => {
                self.apply_to_composite(operation, operand, composite)
            }
            _ => Term::unknown(),
        }
    }

    fn apply_to_composite(
        &mut self,
        operation: &Kind,
        whole: &Term,
        composite: &Composite,
    ) -> Term {
        let (length, has_content) = (composite.parts.len(), composite.has_content());
        match (operation, &composite.constructor) {
            (Kind::Part(_, position), _) => composite.part(position),
            (Kind::IsVariant(_, other), Some(own)) => {
                Term::constant(self.is_same_constructor(own, other))
            }
            (Kind::HasLength(_, lengths), None) => Term::constant(lengths.contains(&length)),
            (Kind::Length(_), None) => Term::integer(length as i128),
            (Kind::HasContent(_), _) => truth(has_content),
            (Kind::WithContent(_, content), Some(own)) if has_content == Some(true) => {
                Term::variant(&own.name, vec![content.clone()])
            }
            (Kind::WithContent(..) | Kind::IfStandard(_), _) if has_content.is_some() => {
                whole.clone()
            }
            (Kind::IfStandard(_), None) => whole.clone(),
            _ => Term::unknown(),
        }
    }

    /// An overflow gives an unknown result.
    fn arithmetic(&mut self, left: &Term, operator: Operator, right: &Term) -> Term {
        match (left.kind(), right.kind(), operator) {
            (Kind::Bool(a), Kind::Bool(b), Operator::And) => Term::constant(a & b),
            (Kind::Bool(a), Kind::Bool(b), Operator::Or) => Term::constant(a | b),
            (Kind::Bool(a), Kind::Bool(b), Operator::Xor) => Term::constant(a ^ b),
            (&Kind::Number(a, a_type), &Kind::Number(b, b_type), _) => {
                let known_type = if operator.is_shift() { a_type } else { unify(a_type, b_type) };
                let ty = known_type.unwrap_or(NumberType::Widest);
                let (Some(a), Some(b)) = (ty.round(a), ty.round(b)) else { return Term::unknown() };
                let result = operator.apply(a, b, ty);
                if let (None, Some(result)) = (known_type, result)
                    && differs_in_a_narrow_type(a, operator, b, result)
                {
                    self.note_guess(format!("`{a} {} {b}` is {result}", operator.symbol()));
                }
                number(result, known_type)
            }
            _ => Term::unknown(),
        }
    }
}

/// Whether some type would give another `result`, without a panic: a float is rounded, and a shift
/// drops bits.
fn differs_in_a_narrow_type(a: Number, operator: Operator, b: Number, result: Number) -> bool {
    if let Number::Float(_) = result {
        return NumberType::Single.round(result) != Some(result);
    }
    if operator != Operator::ShiftLeft {
        return false;
    }
    for bits in NumberType::WIDTHS {
        for ty in [NumberType::Signed(bits), NumberType::Unsigned(bits)] {
            if ty.hold(a).is_some() && b < Number::Int(bits.into()) && ty.hold(result).is_none() {
                return true;
            }
        }
    }
    false
}

fn power([base, exponent]: [Term; 2]) -> Term {
    match (base.kind(), exponent.kind()) {
        (Kind::Number(Number::Int(base), ty), Kind::Number(Number::Int(exponent @ 0..128), _)) => {
            number(base.checked_pow(*exponent as u32).map(Number::Int), *ty)
        }
        _ => Term::unknown(),
    }
}

fn is_listed(values: &[FactorValue], text: &str) -> bool {
    values.iter().any(|value| value.text == text)
}

fn truth(holds: Option<bool>) -> Term {
    Term::new(holds.map_or(Kind::Unknown, Kind::Bool))
}

fn number(number: Option<Number>, ty: Option<NumberType>) -> Term {
    match number {
        Some(number) => Term::new(Kind::Number(number, ty)),
        None => Term::unknown(),
    }
}
