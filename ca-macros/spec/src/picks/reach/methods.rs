//! What follows an operand: fields, indexing and method calls.
//!
//! A method is known by its name alone. So its term has a value only if the receiver turns out to be
//! a `bool`, a number, a string, an array, an `Option` or a `Result`.

use proc_macro2::Delimiter;

use super::expressions::{Braces, skip_generics};
use super::operands::starts_closure;
use super::{Cursor, Walk, skip, take_group};
use crate::model::{Number, Relation};
use crate::picks::term::{Constructor, Kind, Position, Term};
use crate::tokens::{Token, literal, unparenthesised};

/// On any type, a method whose name starts with one of these is taken to leave its receiver as it is.
const ALWAYS_READING: [&str; 6] = ["is_", "as_ref", "as_str", "to_string", "to_owned", "cmp"];

/// The same, for the types of the standard library.
const READING_IN_STD: [&str; 26] = [
    "to_",
    "into",
    "unwrap",
    "expect",
    "checked_",
    "saturating_",
    "wrapping_",
    "as_deref",
    "as_slice",
    "as_bytes",
    "len",
    "iter",
    "contains",
    "starts_with",
    "ends_with",
    "chars",
    "min",
    "max",
    "pow",
    "abs",
    "map",
    "and",
    "or",
    "filter",
    "then",
    "ok",
];

impl Walk<'_> {
    /// Reads what follows an operand with this `value`. `place` is the operand's tokens.
    pub(super) fn postfix(
        &mut self,
        mut value: Term,
        mut place: &[Token],
        rest: Cursor<'_, '_>,
    ) -> Term {
        // Whether `place` still stands for all of `value`, and not for something that holds it.
        let mut is_whole = true;
        loop {
            match *rest {
                [dot, name, after @ ..] if dot.is(".") => {
                    *rest = after;
                    if skip(rest, "::") {
                        skip_generics(rest);
                    }
                    if let Some(arguments) = take_group(rest, Delimiter::Parenthesis) {
                        let name = name.name().unwrap_or_default();
                        let result = self.method(&value, name, arguments);
                        self.note_receiver(place, is_whole.then_some(value), name);
                        (value, place) = (result, &[]);
                    } else {
                        value = field(&value, name);
                    }
                }
                [mark, after @ ..] if mark.is("?") => (value, *rest) = (content(&value), after),
                [Token::Group(group, inner), after @ ..]
                    if matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket) =>
                {
                    *rest = after;
                    self.items(inner);
                    let is_full_range = matches!(&inner[..], [dots] if dots.is(".."));
                    value = if is_full_range { standard(&value) } else { Term::unknown() };
                }
                _ => return value,
            }
            is_whole = false;
        }
    }

    /// Notes what a call of `method` may do to the variable at `place`. `value` is what that holds,
    /// unless the receiver is only a part of it.
    fn note_receiver(&mut self, place: &[Token], value: Option<Term>, method: &str) {
        let is_like = |names: &[&str]| names.iter().any(|start| method.starts_with(start));
        let borrows_mutably = method.ends_with("_mut");
        if method == "clone" || is_like(&ALWAYS_READING) && !borrows_mutably {
            return;
        }
        let (Some(value), [variable]) = (value, unparenthesised(place)) else {
            return self.variables.forget_place(place);
        };
        let name = variable.name().unwrap_or_default();
        if !self.variables.is_mutable(name) {
            return self.variables.forget_place(place);
        }
        let after = if matches!(method, "as_mut" | "as_deref_mut") {
            Term::new(Kind::WithContent(value, Term::unknown()))
        } else if is_like(&READING_IN_STD) && !borrows_mutably {
            standard(&value)
        } else {
            return self.variables.forget_place(place);
        };
        self.variables.weaken(name, after);
    }

    fn method(&mut self, receiver: &Term, name: &str, arguments: &[Token]) -> Term {
        if let Some(result) = self.lazy_method(receiver, name, arguments) {
            return result;
        }
        let (own, has_content) = (receiver.clone(), has_content(receiver));
        match (name, &self.items(arguments).values[..]) {
            ("clone" | "to_owned" | "copied" | "cloned", []) => own,
            ("as_ref" | "as_deref" | "as_str" | "as_slice" | "as_bytes" | "to_vec", []) => {
                standard(receiver)
            }
            ("as_mut" | "as_deref_mut", []) => Term::new(Kind::MutableBorrow(standard(receiver))),
            ("into" | "to_string", []) => Term::new(Kind::IfText(own)),
            ("len", []) if receiver.reads_factor() => Term::new(Kind::Length(own)),
            ("is_empty", []) if receiver.reads_factor() => {
                Term::new(Kind::Length(own)).compare(Relation::Equal, Term::integer(0))
            }
            ("is_none", []) => is_none(receiver),
            ("is_some", []) => is_none(receiver).negated(),
            ("is_ok", []) => has_content,
            ("is_err", []) => has_content.negated(),
            ("ok", []) => some_if(has_content, content(receiver)),
            ("unwrap", []) | ("expect", [_]) => content(receiver),
            ("unwrap_or", [other]) => Term::choice(has_content, content(receiver), other.clone()),
            ("or", [other]) => Term::choice(has_content, own, other.clone()),
            ("and", [other]) => Term::choice(has_content, other.clone(), own),
            ("then_some", [other]) => some_if(own, other.clone()),
            ("min" | "max", [other]) => {
                let relation = if name == "min" { Relation::AtMost } else { Relation::AtLeast };
                Term::choice(own.clone().compare(relation, other.clone()), own, other.clone())
            }
            ("pow", [exponent]) => Term::new(Kind::Power(own, exponent.clone())),
            _ => Term::unknown(),
        }
    }

    /// The result of the method, if it is one that calls a closure only for some receivers.
    fn lazy_method(
        &mut self,
        receiver: &Term,
        name: &str,
        mut arguments: &[Token],
    ) -> Option<Term> {
        let rest = &mut arguments;
        let (own, full) = (receiver.clone(), has_content(receiver));
        let empty = full.negated();
        let inner = Term::new(Kind::Part(standard(receiver), Position::FromStart(0)));
        let result = match name {
            "then" => some_if(own.clone(), self.callback(rest, &own, &Term::unknown())),
            "map" => Term::new(Kind::WithContent(own, self.callback(rest, &full, &inner))),
            "and_then" => Term::choice(full.clone(), self.callback(rest, &full, &inner), own),
            "filter" => {
                let is_kept = self.callback(rest, &full, &inner);
                some_if(Term::choice(full, is_kept, Term::constant(false)), inner)
            }
            "is_some_and" | "is_ok_and" | "is_none_or" => {
                let if_full = self.callback(rest, &full, &inner);
                Term::choice(full, if_full, Term::constant(name == "is_none_or"))
            }
            "is_err_and" => {
                Term::choice(full, Term::constant(false), self.callback(rest, &empty, &inner))
            }
            "unwrap_or_else" => {
                Term::choice(full, inner.clone(), self.callback(rest, &empty, &inner))
            }
            "or_else" => Term::choice(full, own, self.callback(rest, &empty, &inner)),
            "map_or" | "map_or_else" => {
                let if_empty = match name {
                    "map_or" => self.argument(rest),
                    _ => self.callback(rest, &empty, &inner),
                };
                Term::choice(full.clone(), self.callback(rest, &full, &inner), if_empty)
            }
            "ok_or_else" | "map_err" => {
                let error = Term::variant("Err", vec![self.callback(rest, &empty, &inner)]);
                Term::choice(full, Term::variant("Ok", vec![inner]), error)
            }
            "inspect" | "inspect_err" => {
                self.callback(rest, if name == "inspect" { &full } else { &empty }, &inner);
                standard(receiver)
            }
            "get_or_insert_with" => {
                self.callback(rest, &empty, &inner);
                Term::unknown()
            }
            _ => return None,
        };
        self.items(rest);
        Some(result)
    }

    fn argument(&mut self, rest: Cursor<'_, '_>) -> Term {
        let value = self.expression(rest, Braces::Struct);
        skip(rest, ",");
        value
    }

    /// Reads an argument that is called with `input` if `condition` holds. Returns the result.
    fn callback(&mut self, rest: Cursor<'_, '_>, condition: &Term, input: &Term) -> Term {
        if !starts_closure(rest) {
            self.argument(rest);
            return Term::unknown();
        }
        let start = self.enter(condition.clone());
        let result = self.closure(rest, Braces::Struct, input.clone());
        self.leave(start);
        skip(rest, ",");
        result
    }
}

/// `value.name`, where the name may be a number.
fn field(value: &Term, name: &Token) -> Term {
    match (name.name(), literal::number(std::slice::from_ref(name))) {
        (Some(name), _) => value.part(Position::Field(name.to_owned())),
        (_, Some((Number::Int(at), _))) => value.part(Position::FromStart(at as usize)),
        _ => Term::unknown(),
    }
}

fn standard(value: &Term) -> Term {
    match value.kind() {
        Kind::IfStandard(_) => value.clone(),
        _ => Term::new(Kind::IfStandard(value.clone())),
    }
}

fn has_content(value: &Term) -> Term {
    Term::new(Kind::HasContent(value.clone()))
}

/// What is in a `Some` or an `Ok`.
fn content(value: &Term) -> Term {
    Term::choice(has_content(value), value.part(Position::FromStart(0)), Term::unknown())
}

fn is_none(value: &Term) -> Term {
    let test = Term::new(Kind::IsVariant(value.clone(), Constructor::variant("None")));
    value.against("None".to_owned(), test)
}

fn some_if(condition: Term, content: Term) -> Term {
    Term::choice(condition, Term::variant("Some", vec![content]), Term::variant("None", Vec::new()))
}
