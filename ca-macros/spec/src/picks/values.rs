//! The values of one pick.

use syn::Result;

use crate::syntax::domains::{domain, is_domain};
use crate::syntax::values::{self, List};
use crate::syntax::{Domain, FactorSyntax, Name, Origin, ValueSyntax};
use crate::tokens::shape::literal_kind;
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, transparent};

/// The factor for the pick `call`, whose `arguments` come after any name.
pub(super) fn factor(name: Name, call: &[Token], arguments: &[Token]) -> Result<FactorSyntax> {
    if arguments.first().is_some_and(|first| first.is("type")) {
        let message = "the body is compiled once, so a pick cannot choose a type; \
             give the test a type parameter, with `factors = { T: type [A, B], .. }`";
        return Err(error(arguments, message));
    }
    let (domain, values) = match split::commas(arguments, ListKind::Expressions)?[..] {
        [only] if is_domain(transparent(only)) => domain(&name.text, transparent(only), 0)?,
        _ => {
            let list = List { items: ListKind::Expressions, parts: 0, may_repeat: false };
            (Domain::Expressions, list.parse(arguments)?)
        }
    };
    if values.len() < 2 {
        let list = match &values[..] {
            [only] if only.source.last_segment.is_some() && !is_domain(arguments) => format!(
                "; to take them from a list, give their number, as in `pick!(3 of {})`",
                only.source.text
            ),
            _ => String::new(),
        };
        let message =
            format!("a pick needs two or more values, as in `pick!(1, 2)` or `pick!(bool)`{list}");
        return Err(error(call, message));
    }
    let origin = Origin::Pick(call[0].span());
    let factor = FactorSyntax { name, parts: Vec::new(), domain, values, origin };
    values::check(&factor, arguments)?;
    check_types(&factor.values).map(|()| factor)
}

/// Refuses literals of different kinds. For any other values, the compiler says that they differ.
fn check_types(values: &[ValueSyntax]) -> Result<()> {
    let in_every_build = values.iter().filter(|written| written.value.gate.is_none());
    let mut literals = in_every_build.filter_map(|written| {
        let tokens = written.source.lexed();
        Some((literal_kind(&tokens)?, tokens))
    });
    let Some((first_kind, first)) = literals.next() else { return Ok(()) };
    match literals.find(|(kind, _)| *kind != first_kind) {
        None => Ok(()),
        Some((kind, tokens)) => Err(error(
            &tokens,
            format!(
                "the values of a pick need one type, but `{}` is {first_kind} and this is {kind}; \
                 convert them to one type, or make this a parameter of type `impl Trait` with `factors = {{ name: [..], .. }}`",
                canonical(&first)
            ),
        )),
    }
}
