//! Checks a test's conditions against the types of its function's parameters.
//!
//! The model is made from the attribute alone, so that tests with the same attribute can share
//! rows. Here the conditions are read again with the real types, and must give the same results.
//! What only the compiler knows, such as an alias, a constant or the size of `usize`, becomes a
//! [`Proof`] for it to check.

use std::collections::HashSet;

use ca_engine::internal::CollectVec;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Error, Result};

use super::{Assumption, Doubt, Input, ParseNotes, Parser, Types, Warning, doubts, listed};
use crate::model::{Constraint, NamedModel, Number, NumberType, Term};
use crate::sorted::SortedMap;
use crate::syntax::{
    Argument, Binding, Numeric, Owner, Parameter, Proof, Signature, ValueSyntax, WrittenTest,
};
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, stream, transparent};

/// A type as a parameter has it, and the `#[cfg]`s of the builds in which it does.
type GatedType = (TokenStream, TokenStream);

struct TypeChecker<'a> {
    test: &'a WrittenTest,
    named: &'a NamedModel,
    /// The primitive type of each input that has one, by name.
    primitives: SortedMap<String, String>,
    /// For each input whose numbers have a type by another name, the types that it may be.
    aliases: Vec<(Input<'a>, Vec<GatedType>)>,
}

/// Adds the proofs that the test's conditions need to `binding`, and returns a warning for each
/// comparison that has none. `notes` are from reading the conditions without types.
///
/// # Errors
///
/// If a condition overflows in its parameters' types, or has other results in them.
pub(crate) fn check_types(
    test: &WrittenTest,
    named: &NamedModel,
    signature: &Signature,
    binding: &mut Binding,
    notes: &ParseNotes,
) -> Result<Vec<Warning>> {
    let (mut proofs, doubts) = check(test, named, signature, binding, notes)?;
    let is_text = |name: &str| {
        let input = Input::all(&test.factors).find(|input| input.name() == name);
        let ty = input.and_then(|input| type_of(input, signature, binding));
        matches!(ty, Some([first, .., last]) if first.is("&") && last.is("str"))
    };
    let warnings = doubts::to_warnings(doubts, is_text, &mut proofs);
    binding.proofs = proofs;
    Ok(warnings)
}

/// The proofs that the test's conditions need, and the comparisons that have none.
fn check(
    test: &WrittenTest,
    named: &NamedModel,
    signature: &Signature,
    binding: &Binding,
    notes: &ParseNotes,
) -> Result<(Vec<Proof>, Vec<Doubt>)> {
    let mut checker =
        TypeChecker { test, named, primitives: SortedMap::new(), aliases: Vec::new() };
    let is_typed = |it: &Input<'_>| notes.numeric.contains(it.name()) && !it.factor.is_pick();
    for input in Input::all(&test.factors).filter(is_typed) {
        checker.note(input, signature, binding);
    }

    let typed = checker.reread(&checker.types(64))?;
    let mut proofs = checker.confirm(&typed.assumptions);
    let has_pointer_size =
        notes.has_pointer_size || checker.primitives.iter().any(|(_, ty)| ty.ends_with("size"));
    if has_pointer_size && let Err(cause) = checker.reread(&checker.types(32)) {
        let is_wide = quote!(::core::mem::size_of::<usize>() >= 8);
        proofs.push(proof(is_wide, TokenStream::new(), &cause));
    }
    for (input, types) in &checker.aliases {
        proofs.extend(checker.check_alias(*input, types)?);
    }
    let mut seen = HashSet::new();
    proofs.retain(|proof| seen.insert(format!("{} {}", proof.cfgs, proof.holds)));
    Ok((proofs, typed.doubts))
}

/// The type of the parameter that takes `input`.
fn type_of<'s>(
    input: Input<'_>,
    signature: &'s Signature,
    binding: &Binding,
) -> Option<&'s [Token]> {
    let taking = |part| {
        parameters(signature, binding)
            .find(|(_, argument)| *argument == Argument::Factor(input.at, part))
    };
    let value_type = |parameter: &'s Parameter| {
        let ty = transparent(&parameter.ty);
        if parameter.marker("by_ref").is_some() { &ty[1..] } else { ty }
    };
    Some(match taking(input.part) {
        Some((parameter, _)) => value_type(parameter),
        None => {
            let [Token::Group(_, tuple)] = value_type(taking(None)?.0) else { return None };
            transparent(split::commas(tuple, ListKind::Types).ok()?.get(input.part?)?)
        }
    })
}

fn parameters<'s>(
    signature: &'s Signature,
    binding: &Binding,
) -> impl Iterator<Item = (&'s Parameter, Argument)> {
    let arguments = binding.generics.iter().chain(&binding.arguments).copied();
    signature.generics.iter().chain(&signature.parameters).zip(arguments)
}

fn first_number(input: Input<'_>) -> Option<Number> {
    input.sources(&[]).ok()?.into_iter().find_map(|source| source.evaluate(NumberType::Widest))
}

fn proof(holds: TokenStream, cfgs: TokenStream, cause: &Error) -> Proof {
    Proof { holds, cfgs, message: cause.to_string(), span: cause.span(), is_warning: false }
}

fn confirmation(assumption: &Assumption, types: [&GatedType; 2]) -> Proof {
    let Assumption { sides: [a, b], are_equal, cfgs, span, .. } = assumption;
    let (x, y) = (&a.text, &b.text);
    let message = match are_equal {
        true if x == y => format!(
            "`{x}` is not equal to itself, so in Rust this never holds; give the value a label, and name that"
        ),
        true => format!(
            "`{x}` and `{y}` are different numbers, which this condition takes for one by their names; rename one"
        ),
        false => format!(
            "`{x}` and `{y}` are the same number, which this condition takes for two; write them alike, or give each a label and name that"
        ),
    };
    let ([(a_type, a_cfgs), (b_type, b_cfgs)], a, b) = (types, &a.tokens, &b.tokens);
    // The two may differ in type. An `i128` tells integers apart, and an `f64` the rest.
    let holds = quote!({
        let (a, b): (#a_type, #b_type) = (#a, #b);
        let (x, y) = (a as f64 + 0.0, b as f64 + 0.0);
        (a as i128 == b as i128 && x.to_bits() == y.to_bits() && !x.is_nan()) == #are_equal
    });
    Proof { holds, cfgs: quote!(#cfgs #a_cfgs #b_cfgs), message, span: *span, is_warning: false }
}

impl<'a> TypeChecker<'a> {
    /// Records what is known of the type of `input`.
    fn note(&mut self, input: Input<'a>, signature: &Signature, binding: &Binding) {
        // There is no type if the input is a component of a tuple type that is written as an alias.
        let ty = type_of(input, signature, binding).unwrap_or_default();
        let is_path =
            ty.iter().all(|token| token.is("::") || token.name().is_some() && !token.is("impl"));
        if is_path
            && let Some(name) = ty.last().and_then(Token::name)
            && NumberType::named(name, 64).is_some()
        {
            self.primitives.insert(input.name().to_owned(), name.to_owned());
            return;
        }
        // Only a literal shows that an unknown type is a number's.
        if first_number(input).is_none() || ty.iter().any(|token| token.is("impl")) {
            return;
        }
        let is_named = |parameter: &Parameter| {
            parameter.is_type && ty.iter().any(|token| token.name() == parameter.name())
        };
        let types = match parameters(signature, binding).find(|(parameter, _)| is_named(parameter))
        {
            Some((_, Argument::Factor(at, part))) if ty.len() == 1 => {
                let written = |it: &ValueSyntax| {
                    (
                        part.map_or(&it.source, |part| &it.parts[part]).tokens.clone(),
                        it.cfgs.clone(),
                    )
                };
                self.test.factors[at].values.iter().map(written).collect_vec()
            }
            // The compiler infers it from any suffix on a value of that type, or else falls back.
            Some(_) if ty.len() == 1 => {
                let has_type = |other: &Input<'_>| {
                    type_of(*other, signature, binding)
                        .is_some_and(|own| canonical(own) == canonical(ty))
                };
                let suffix =
                    Input::all(&self.test.factors).filter(has_type).find_map(Input::written_type);
                return self
                    .primitives
                    .extend(suffix.map(|ty| (input.name().to_owned(), ty.to_string())));
            }
            None if !ty.is_empty() => vec![(stream(ty), TokenStream::new())],
            // Such as `T::Item`, which has no name outside the function.
            _ => Vec::new(),
        };
        self.aliases.push((input, types));
    }

    fn types(&self, pointer: u32) -> Types {
        let primitives = self
            .primitives
            .iter()
            .filter_map(|(name, ty)| Some((name.clone(), NumberType::named(ty, pointer)?)));
        // A pick has no declared type, so without a suffix its arithmetic is exact.
        let picks = Input::all(&self.test.factors).filter(|it| it.factor.is_pick());
        let aliases = self.aliases.iter().map(|(input, _)| *input).chain(picks).map(|input| {
            (input.name().to_owned(), input.written_type().unwrap_or(NumberType::Widest))
        });
        Types { of: primitives.chain(aliases).collect(), fallback: NumberType::Signed(32), pointer }
    }

    /// Reads the conditions with these types, and returns what it had to assume.
    fn reread(&self, types: &Types) -> Result<ParseNotes> {
        let (named, conditions) = (self.named, &self.test.conditions);
        let mut parser = Parser::new(&self.test.factors, types);
        let mut typed = Vec::new();
        for constraint in &named.constraints {
            let Some(condition) = constraint.origin().condition().map(|at| &conditions[at]) else {
                typed.push(constraint.clone());
                continue;
            };
            let earlier = parser.notes.doubts.len();
            let expr = listed::rule(condition, &mut parser, named)?;
            if constraint.origin().is_known_failure() || condition.owner == Owner::Helper {
                // A known failure needs no warning. If its condition matches the wrong rows, a case
                // fails and shows that. A helper's own attribute warns of its conditions.
                parser.notes.doubts.truncate(earlier);
            }
            if expr == *constraint.expr() {
                typed.push(constraint.clone());
                continue;
            }
            let own = Constraint::with_origin(expr, constraint.origin())
                .map_err(|cause| error(&condition.tokens, cause))?;
            let differs = (own.holds() & !constraint.holds()) | (!own.holds() & constraint.holds());
            let is_defined = own.undefined().map(|undefined| !undefined);
            if own.holds() != constraint.holds()
                && named.can_hold(ca_engine::Condition::all(is_defined) & differs)
            {
                let message = "this has other results in its parameters' types than in `f64`; \
                               give a value its type's suffix, as in `0.1f32`";
                return Err(error(&condition.tokens, message));
            }
            typed.push(own);
        }
        match named.first_undefined(&typed).and_then(|at| typed[at].origin().condition()) {
            Some(at) => Err(error(
                &conditions[at].tokens,
                "this overflows its parameters' types for some values; guard it, as in `a >= b && a - b > 1`, \
                 or widen it, as in `a as i64 - b as i64 > 1`",
            )),
            None => Ok(parser.notes),
        }
    }

    /// The compile-time checks of these assumptions, in each type that their inputs may have.
    fn confirm(&self, assumptions: &[Assumption]) -> Vec<Proof> {
        let types_of = |name: &str| match self.primitives.get(name) {
            Some(ty) => {
                vec![(Ident::new(ty, Span::call_site()).into_token_stream(), TokenStream::new())]
            }
            None => self
                .aliases
                .iter()
                .filter(|(input, _)| input.name() == name)
                .flat_map(|(_, types)| types.clone())
                .collect_vec(),
        };
        let mut proofs = Vec::new();
        for assumption in assumptions {
            let [firsts, seconds] = assumption.inputs.each_ref().map(|name| types_of(name));
            // Two inputs of one generic type have the same type in each row, so the types are
            // paired in order.
            let pairs = firsts.iter().zip(seconds.iter().cycle());
            proofs.extend(pairs.map(|(first, second)| confirmation(assumption, [first, second])));
        }
        proofs
    }

    /// For an input whose type is an alias or generic: tries the conditions in each primitive type.
    /// For each one in which they overflow or change their result, it returns compile-time checks
    /// that none of `types` is that primitive. If the input's type cannot be named, so that `types`
    /// is empty, such a primitive is an error.
    fn check_alias(&self, input: Input<'_>, types: &[GatedType]) -> Result<Vec<Proof>> {
        let candidates = match first_number(input) {
            Some(Number::Float(_)) => vec![NumberType::Single],
            _ => NumberType::WIDTHS
                .into_iter()
                .flat_map(|bits| [NumberType::Signed(bits), NumberType::Unsigned(bits)])
                .collect_vec(),
        };
        let mut proofs = Vec::new();
        // A suffix says which one it is.
        for candidate in input.written_type().map_or(candidates, |ty| vec![ty]) {
            let mut literals = input.sources(&[])?.into_iter().filter_map(|it| it.number());
            let is_too_large = |it: &Numeric| matches!(it.term, Term::Number(number) if candidate.hold(number).is_none());
            if literals.any(is_too_large) {
                continue;
            }
            let mut known = self.types(64);
            known.of.insert(input.name().to_owned(), candidate);
            let cause = match self.reread(&known) {
                Ok(notes) => {
                    proofs.extend(self.confirm(&notes.assumptions));
                    continue;
                }
                Err(cause) if types.is_empty() => {
                    let message = format!(
                        "the type of `{}` has no name to check, and if it is `{candidate}`, {cause}",
                        input.name()
                    );
                    return Err(Error::new(cause.span(), message));
                }
                Err(cause) => cause,
            };
            let bytes = candidate.bits() as usize / 8;
            let is_other = |ty: &TokenStream| match candidate {
                NumberType::Signed(_) => {
                    quote!(::core::mem::size_of::<#ty>() != #bytes || <#ty>::MIN == 0)
                }
                NumberType::Unsigned(_) => {
                    quote!(::core::mem::size_of::<#ty>() != #bytes || <#ty>::MIN != 0)
                }
                _ => quote!(::core::mem::size_of::<#ty>() != 4),
            };
            proofs.extend(types.iter().map(|(ty, cfgs)| proof(is_other(ty), cfgs.clone(), &cause)));
        }
        Ok(proofs)
    }
}
