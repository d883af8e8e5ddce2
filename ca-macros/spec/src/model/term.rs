//! Arithmetic in conditions.
//!
//! A result is the one that Rust gives, or there is none: whatever would panic, wrap or lose bits
//! counts as an overflow. So the width of an integer type decides only whether there is a result.

use ca_engine::Level;

use super::{Number, NumberType};

/// A number that may depend on the row.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// A constant.
    Number(Number),
    /// The factor at this position, and the number of each of its levels.
    Factor(usize, Vec<Number>),
    /// The first operand, then each operator and its operand, from left to right.
    Chain(Box<Term>, Vec<(Operator, Term)>),
    /// A term that is computed in this type. Outside any, that is [`NumberType::Widest`].
    Typed(NumberType, Box<Term>),
    /// A term that is converted to this type.
    Cast(NumberType, Box<Term>),
}

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`, which rounds integers toward zero.
    Divide,
    /// `%`, which has the sign of its first operand.
    Remainder,
    /// `<<`
    ShiftLeft,
    /// `>>`
    ShiftRight,
    /// `&`
    And,
    /// `|`
    Or,
    /// `^`
    Xor,
}

impl Term {
    /// Its value in `row`. `None` if it divides by zero or overflows there.
    pub fn evaluate(&self, row: &[Level]) -> Option<Number> {
        self.evaluate_in(NumberType::Widest, row)
    }

    pub(crate) fn evaluate_in(&self, ty: NumberType, row: &[Level]) -> Option<Number> {
        match self {
            Self::Number(number) => ty.round(*number),
            Self::Factor(factor, numbers) => ty.round(numbers[usize::from(row[*factor])]),
            Self::Chain(first, rest) => first.evaluate_chain(rest, ty, row),
            Self::Typed(own, term) => match &**term {
                // The usual case, which saves a frame for each operator of a deep term.
                Self::Chain(first, rest) => first.evaluate_chain(rest, *own, row),
                term => term.evaluate_in(*own, row),
            },
            Self::Cast(target, term) => target.cast(term.evaluate(row)?),
        }
    }

    /// The value of this term followed by `rest`.
    fn evaluate_chain(
        &self,
        rest: &[(Operator, Self)],
        ty: NumberType,
        row: &[Level],
    ) -> Option<Number> {
        let mut total = self.evaluate_in(ty, row)?;
        for (operator, term) in rest {
            total = operator.apply(total, term.evaluate_in(ty, row)?, ty)?;
        }
        Some(total)
    }

    /// Calls `visit` with the position and the number of levels of each factor in it, in order.
    pub(super) fn each_factor(&self, visit: &mut dyn FnMut(usize, usize)) {
        match self {
            Self::Number(_) => {}
            Self::Factor(factor, numbers) => visit(*factor, numbers.len()),
            Self::Chain(first, rest) => {
                first.each_factor(visit);
                for (_, term) in rest {
                    term.each_factor(visit);
                }
            }
            Self::Typed(_, term) | Self::Cast(_, term) => term.each_factor(visit),
        }
    }
}

impl Operator {
    /// Every operator.
    pub const ALL: [Self; 10] = [
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Remainder,
        Self::ShiftLeft,
        Self::ShiftRight,
        Self::And,
        Self::Or,
        Self::Xor,
    ];

    /// As Rust writes it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
        }
    }

    /// How tightly it binds in Rust, from 1 for the loosest.
    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::Xor => 2,
            Self::And => 3,
            Self::ShiftLeft | Self::ShiftRight => 4,
            Self::Add | Self::Subtract => 5,
            Self::Multiply | Self::Divide | Self::Remainder => 6,
        }
    }

    pub(crate) fn is_shift(self) -> bool {
        matches!(self, Self::ShiftLeft | Self::ShiftRight)
    }

    /// `None` if it divides by zero or overflows.
    pub(crate) fn apply(self, left: Number, right: Number, ty: NumberType) -> Option<Number> {
        ty.hold(match (left, right) {
            (Number::Int(a), Number::Int(b)) => Number::Int(self.on_integers(a, b, ty)?),
            // A result in `f64` that is then rounded to `f32` is the result in `f32`.
            _ => Number::finite(self.on_floats(left.as_float(), right.as_float())?)?,
        })
    }

    fn on_integers(self, a: i128, b: i128, ty: NumberType) -> Option<i128> {
        let places = || u32::try_from(b).ok().filter(|&places| places < ty.bits());
        match self {
            Self::Add => a.checked_add(b),
            Self::Subtract => a.checked_sub(b),
            Self::Multiply => a.checked_mul(b),
            Self::Divide => a.checked_div(b),
            // `MIN % -1` panics, as the quotient overflows.
            Self::Remainder => ty.hold(Number::Int(a.checked_div(b)?)).map(|_| a % b),
            Self::ShiftLeft => 2i128.checked_pow(places()?)?.checked_mul(a),
            Self::ShiftRight => Some(a >> places()?),
            Self::And => Some(a & b),
            Self::Or => Some(a | b),
            Self::Xor => Some(a ^ b),
        }
    }

    fn on_floats(self, a: f64, b: f64) -> Option<f64> {
        match self {
            Self::Add => Some(a + b),
            Self::Subtract => Some(a - b),
            Self::Multiply => Some(a * b),
            Self::Divide => Some(a / b),
            Self::Remainder => Some(a % b),
            Self::ShiftLeft | Self::ShiftRight | Self::And | Self::Or | Self::Xor => None,
        }
    }
}
