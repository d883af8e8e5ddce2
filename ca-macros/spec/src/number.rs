//! Literal numbers, and arithmetic on them.

use std::cmp::Ordering;

use syn::Lit;

use crate::token::{Token, transparent};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Int(i128),
    Float(f64),
}

impl Number {
    /// A literal with an optional minus sign, or the `MIN` or `MAX` of an integer type whose size
    /// is the same everywhere. Also returns the literal's suffix or that type.
    pub fn parse(tokens: &[Token]) -> Option<(Self, String)> {
        match transparent(tokens) {
            [minus, magnitude @ Token::Literal(_)] if minus.is("-") => {
                let (number, suffix) = Self::parse(std::slice::from_ref(magnitude))?;
                Some((Self::Int(0).apply('-', number)?, suffix))
            }
            [Token::Literal(literal)] => match Lit::new(literal.clone()) {
                Lit::Int(int) if int.suffix().starts_with('f') => {
                    Some((Self::Float(int.base10_parse().ok()?), int.suffix().into()))
                }
                Lit::Int(int) => Some((Self::Int(int.base10_parse().ok()?), int.suffix().into())),
                Lit::Float(float) => {
                    Some((Self::Float(float.base10_parse().ok()?), float.suffix().into()))
                }
                _ => None,
            },
            [kind, separator, end] if separator.is("::") && (end.is("MIN") || end.is("MAX")) => {
                let kind = kind.name()?;
                let bits =
                    ["8", "16", "32", "64"].iter().position(|&bits| kind.get(1..) == Some(bits))?;
                let span = 1i128 << (8 << bits);
                let least = [('u', 0), ('i', -span / 2)]
                    .into_iter()
                    .find(|&(sign, _)| kind.starts_with(sign))?
                    .1;
                Some((Self::Int(if end.is("MIN") { least } else { least + span - 1 }), kind.into()))
            }
            _ => None,
        }
    }

    fn as_float(self) -> f64 {
        match self {
            Self::Int(int) => int as f64,
            Self::Float(float) => float,
        }
    }

    /// `None` on overflow or division by zero. Integers divide as in Rust, and `<` shifts left.
    pub fn apply(self, operator: char, other: Self) -> Option<Self> {
        if let (Self::Int(a), Self::Int(b)) = (self, other) {
            let result = match operator {
                '+' => a.checked_add(b),
                '-' => a.checked_sub(b),
                '*' => a.checked_mul(b),
                '/' => a.checked_div(b),
                '<' => 2i128.checked_pow(b.try_into().ok()?)?.checked_mul(a),
                _ => a.checked_rem(b),
            };
            return result.map(Self::Int);
        }
        let (a, b) = (self.as_float(), other.as_float());
        let result = match operator {
            '+' => a + b,
            '-' => a - b,
            '*' => a * b,
            '/' => a / b,
            '<' => return None,
            _ => a % b,
        };
        result.is_finite().then_some(Self::Float(result))
    }

    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(&b),
            // Neither literals nor `apply` give a NaN.
            _ => self.as_float().partial_cmp(&other.as_float()).unwrap_or(Ordering::Equal),
        }
    }
}
