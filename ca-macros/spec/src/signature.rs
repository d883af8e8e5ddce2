//! The annotated function, up to its body, which is never read.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use syn::{Error, Result};

use crate::errors::Errors;
use crate::split::{self, Items};
use crate::token::{self, Token, error};
use crate::{Domain, Test, suggestion};

/// An outer attribute of the function.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// The segments of its path.
    pub path: Vec<String>,
    /// All of it, from the `#`.
    pub tokens: TokenStream,
}

/// What the expansion needs to know of a function.
#[derive(Clone, Debug)]
pub struct Signature {
    /// Its outer attributes.
    pub attributes: Vec<Attribute>,
    /// Everything after them.
    pub item: TokenStream,
    /// Its name.
    pub name: Ident,
    /// The `async` keyword, if it has one.
    pub asyncness: Option<Span>,
    /// Whether it returns anything but `()`.
    pub returns_value: bool,
    generics: Vec<Parameter>,
    parameters: Vec<Parameter>,
}

#[derive(Clone, Debug)]
struct Parameter {
    name: String,
    span: Span,
    is_type: bool,
}

/// What a case passes for one parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// The row's value of this factor.
    Factor(usize),
    /// The case's name.
    CaseName,
    /// Nothing: the compiler infers this type.
    Inferred,
}

/// The arguments of a call, in the function's order.
#[derive(Clone, Debug)]
pub struct Binding {
    /// For the type and const parameters.
    pub generics: Vec<Argument>,
    /// For the ordinary parameters.
    pub arguments: Vec<Argument>,
}

impl Signature {
    /// Reads a function with its outer attributes.
    ///
    /// # Errors
    ///
    /// If it is not a free function whose parameters are plain names.
    pub fn parse(function: TokenStream, call_site: Span) -> Result<Self> {
        let trees: Vec<TokenTree> = function.into_iter().collect();
        let mut rest = &trees[..];
        let mut attributes = Vec::new();
        while let [TokenTree::Punct(_), TokenTree::Group(list), after @ ..] = rest {
            let is_path = |tree: &TokenTree| {
                matches!(tree, TokenTree::Ident(_))
                    || matches!(tree, TokenTree::Punct(p) if p.as_char() == ':')
            };
            let words = list.stream().into_iter().flat_map(|tree| match tree {
                TokenTree::Group(fragment) if fragment.delimiter() == Delimiter::None => {
                    fragment.stream()
                }
                other => other.into(),
            });
            let path = words
                .take_while(is_path)
                .filter(|tree| matches!(tree, TokenTree::Ident(_)))
                .map(|word| word.to_string());
            attributes.push(Attribute {
                path: path.collect(),
                tokens: rest[..2].iter().cloned().collect(),
            });
            rest = after;
        }

        let not_a_function =
            || Error::new(call_site, "`#[covering_test]` goes on a function with a body");
        let [head @ .., TokenTree::Group(_)] = rest else {
            return Err(not_a_function());
        };
        let head = token::lex(head.iter().cloned())?;
        let keyword = head.iter().position(|token| token.is("fn")).ok_or_else(not_a_function)?;
        let (qualifiers, [_, Token::Ident(name, _), after @ ..]) = head.split_at(keyword) else {
            return Err(not_a_function());
        };
        if let Some(keyword) = qualifiers.iter().find(|token| token.is("unsafe")) {
            return Err(
                keyword.error("a test cannot be `unsafe`; put an `unsafe` block in its body")
            );
        }
        let (generics, after) = split_generics(after);
        let (parameters, after) = after.split_first().ok_or_else(not_a_function)?;
        let parameters = parameters.inside(Delimiter::Parenthesis).ok_or_else(not_a_function)?;
        let is_unit =
            |token: &Token| token.inside(Delimiter::Parenthesis).is_some_and(<[Token]>::is_empty);
        Ok(Self {
            attributes,
            item: rest.iter().cloned().collect(),
            name: name.clone(),
            asyncness: qualifiers.iter().find(|token| token.is("async")).map(Token::span),
            returns_value: matches!(after, [arrow, output, ..] if arrow.is("->") && !is_unit(output)),
            generics: split::commas(generics, Items::Types)?
                .into_iter()
                .filter_map(generic)
                .collect(),
            parameters: split::commas(parameters, Items::Types)?
                .into_iter()
                .map(parameter)
                .collect::<Result<_>>()?,
        })
    }

    /// Matches the test's factors to the parameters by name.
    ///
    /// # Errors
    ///
    /// For each factor with no parameter, each parameter with no factor, and each mismatch of kind.
    pub fn bind(&self, test: &Test) -> Result<Binding> {
        let mut errors = Errors::default();
        let all: Vec<&Parameter> = self.generics.iter().chain(&self.parameters).collect();
        let mut bound = vec![None; all.len()];
        // `_name` stands for a parameter that the body does not use.
        let find = |name: &str| {
            let named = |wanted: &str| all.iter().position(|parameter| parameter.name == wanted);
            named(name).or_else(|| named(&format!("_{name}")))
        };
        let mut unbound = Vec::new();
        let case_name = test
            .case_name
            .as_ref()
            .map(|ident| (syn::ext::IdentExt::unraw(ident).to_string(), ident.span()));
        let factors = test.factors.iter().enumerate().map(|(at, factor)| {
            (
                factor.name.as_str(),
                factor.span,
                Argument::Factor(at),
                matches!(factor.domain, Domain::Types),
            )
        });
        for (name, span, argument, is_type) in factors.chain(
            case_name.iter().map(|(name, span)| (name.as_str(), *span, Argument::CaseName, false)),
        ) {
            let Some(at) = find(name) else {
                unbound.push((name, span));
                continue;
            };
            let message = if bound[at].replace(argument).is_some() {
                format!("parameter `{}` is already bound to a factor", all[at].name)
            } else if is_type && !all[at].is_type {
                format!(
                    "`type [..]` needs a generic type parameter, as in `fn {}<{name}>(..)`",
                    self.name
                )
            } else if all[at].is_type && !is_type {
                format!("`{name}` is a type parameter, so its values are written `type [A, B]`")
            } else if argument == Argument::CaseName && at < self.generics.len() {
                "the case's name needs a `&'static str` parameter".to_owned()
            } else {
                continue;
            };
            errors.push(Error::new(span, message));
        }

        let spare: Vec<&Parameter> = all
            .iter()
            .zip(&bound)
            .filter(|(parameter, bound)| bound.is_none() && !parameter.is_type)
            .map(|(&parameter, _)| parameter)
            .collect();
        for (name, span) in &unbound {
            let help = match spare[..] {
                [] => "add one, or remove this".to_owned(),
                _ => suggestion(name, spare.iter().map(|parameter| parameter.name.as_str())),
            };
            errors.push(Error::new(
                *span,
                format!("`{}` has no parameter `{name}`; {help}", self.name),
            ));
        }
        // A misspelt name leaves one of each, and is one mistake.
        for parameter in spare.iter().filter(|_| spare.len() > unbound.len()) {
            errors.push(Error::new(
                parameter.span,
                format!(
                    "parameter `{0}` has no factor; add `{0}: [..]` to `factors`",
                    parameter.name
                ),
            ));
        }
        errors.check()?;
        let mut generics: Vec<Argument> =
            bound.into_iter().map(|bound| bound.unwrap_or(Argument::Inferred)).collect();
        let arguments = generics.split_off(self.generics.len());
        Ok(Binding { generics, arguments })
    }
}

/// Splits `<..> rest` into what is between the angle brackets, and the rest.
fn split_generics(tokens: &[Token]) -> (&[Token], &[Token]) {
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate() {
        depth += isize::from(token.is("<")) - isize::from(token.is(">"));
        if depth <= 0 {
            return if at == 0 { (&[], tokens) } else { (&tokens[1..at], &tokens[at + 1..]) };
        }
    }
    (&[], &[])
}

fn without_attributes(mut tokens: &[Token]) -> &[Token] {
    while let [hash, _, rest @ ..] = tokens
        && hash.is("#")
    {
        tokens = rest;
    }
    tokens
}

/// A type or const parameter, and nothing for a lifetime.
fn generic(tokens: &[Token]) -> Option<Parameter> {
    let tokens = without_attributes(tokens);
    let is_type = !tokens.first()?.is("const");
    let name = tokens.get(usize::from(!is_type))?;
    Some(Parameter { name: name.name()?.to_owned(), span: name.span(), is_type })
}

fn parameter(tokens: &[Token]) -> Result<Parameter> {
    let pattern =
        without_attributes(tokens).split(|token| token.is(":")).next().unwrap_or_default();
    let modifiers = pattern.iter().take_while(|token| token.is("mut") || token.is("ref")).count();
    match &pattern[modifiers..] {
        [.., receiver] if receiver.is("self") => Err(error(tokens, "a test cannot be a method")),
        [name @ Token::Ident(..)] | [name @ Token::Ident(..), Token::Op(..), _]
            if !name.is("_") =>
        {
            Ok(Parameter {
                name: name.name().unwrap_or_default().to_owned(),
                span: name.span(),
                is_type: false,
            })
        }
        _ => Err(error(
            tokens,
            "factors are bound by name, so this parameter needs one; take it apart in the body",
        )),
    }
}
