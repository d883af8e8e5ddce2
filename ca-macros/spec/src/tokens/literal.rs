//! Literal numbers.

use syn::Lit;

use crate::model::{Number, NumberType};
use crate::tokens::{Token, transparent};

/// A literal with an optional minus sign, or the `MIN` or `MAX` of an integer type whose size is
/// the same everywhere. Also returns the literal's suffix, or that type.
pub(crate) fn number(tokens: &[Token]) -> Option<(Number, String)> {
    match transparent(tokens) {
        [minus, magnitude @ Token::Literal(_)] if minus.is("-") => {
            let (magnitude, suffix) = number(std::slice::from_ref(magnitude))?;
            Some((magnitude.negated()?, suffix))
        }
        [Token::Literal(literal)] => match Lit::new(literal.clone()) {
            Lit::Int(int) if int.suffix().starts_with('f') => {
                Some((float(int.base10_digits())?, int.suffix().into()))
            }
            Lit::Int(int) => Some((Number::Int(int.base10_parse().ok()?), int.suffix().into())),
            Lit::Float(text) => Some((float(text.base10_digits())?, text.suffix().into())),
            _ => None,
        },
        [kind, separator, end] if separator.is("::") && end.is_any(&["MIN", "MAX"]) => {
            let name = kind.name()?;
            let (least, most) = NumberType::named(name, 128).filter(|ty| ty.bits() <= 64)?.range();
            Some((Number::Int(if end.is("MIN") { least } else { most }), name.into()))
        }
        _ => None,
    }
}

/// The number of a byte literal, such as `b'a'`.
pub(crate) fn byte(token: &Token) -> Option<Number> {
    let Token::Literal(literal) = token else { return None };
    let Lit::Byte(byte) = Lit::new(literal.clone()) else { return None };
    Some(Number::Int(byte.value().into()))
}

/// The value of a string literal.
pub(crate) fn string(tokens: &[Token]) -> Option<String> {
    let [Token::Literal(literal)] = transparent(tokens) else { return None };
    let Lit::Str(string) = Lit::new(literal.clone()) else { return None };
    Some(string.value())
}

/// Parses a float. A literal is kept as an `f64` until its type is known, so this gives `None` for
/// the rare digits where rounding that `f64` to `f32` would differ from parsing them as `f32`.
fn float(digits: &str) -> Option<Number> {
    let (wide, narrow): (f64, f32) = (digits.parse().ok()?, digits.parse().ok()?);
    if wide as f32 == narrow { Number::finite(wide) } else { None }
}
