//! A function's parameters.

use ca_engine::internal::CollectVec;
use proc_macro2::{Ident, Span, TokenStream};
use syn::Result;

use super::attribute::Attribute;
use crate::tokens::split;
use crate::tokens::{Token, error, flattened, stream, transparent};

/// An ordinary parameter, or a generic one that is no lifetime.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// Its attributes.
    pub attributes: Vec<Attribute>,
    /// What stands before the colon, without `const`. It is not empty.
    pub(crate) pattern: Vec<Token>,
    /// What stands after the colon, or nothing for a type parameter.
    pub(crate) ty: Vec<Token>,
    pub(crate) is_type: bool,
}

impl Parameter {
    pub(super) fn ordinary(tokens: &[Token]) -> Result<Self> {
        let (attributes, rest) = split::attributes(tokens);
        let colon = rest.iter().position(|token| token.is(":")).unwrap_or(rest.len());
        let (pattern, ty) = (&rest[..colon], rest.get(colon + 1..).unwrap_or_default());
        match pattern.last() {
            Some(receiver) if receiver.is("self") => {
                Err(error(tokens, "a test cannot be a method"))
            }
            Some(_) if !ty.is_empty() => Ok(Self {
                attributes: attributes
                    .chunks(2)
                    .map(|own| Attribute::new(stream(own)))
                    .collect_vec(),
                pattern: pattern.to_vec(),
                ty: ty.to_vec(),
                is_type: false,
            }),
            _ => Err(error(tokens, "expected `name: Type`")),
        }
    }

    /// A type or const parameter, and nothing for a lifetime.
    pub(super) fn generic(tokens: &[Token]) -> Option<Self> {
        let (name, ty, is_type) = match split::attributes(tokens).1 {
            [keyword, name, _, ty @ ..] if keyword.is("const") => (name, ty, false),
            [name, ..] => (name, &[][..], true),
            [] => return None,
        };
        name.name()?;
        Some(Self { attributes: Vec::new(), pattern: vec![name.clone()], ty: ty.to_vec(), is_type })
    }

    fn name_token(&self) -> Option<&Token> {
        let pattern = transparent(&self.pattern);
        let modifiers = pattern.iter().take_while(|token| token.is_any(&["mut", "ref"])).count();
        match &pattern[modifiers..] {
            [name @ Token::Ident(..)] => Some(name).filter(|name| !name.is("_")),
            [name @ Token::Ident(..), at, ..] if at.is("@") => Some(name),
            _ => None,
        }
    }

    /// Its identifier, unless it is a pattern without one.
    pub fn ident(&self) -> Option<&Ident> {
        match self.name_token()? {
            Token::Ident(ident, _) => Some(ident),
            _ => None,
        }
    }

    /// The same without `r#`.
    pub fn name(&self) -> Option<&str> {
        self.name_token()?.name()
    }

    /// Where its name or pattern is.
    pub fn span(&self) -> Span {
        self.name_token().unwrap_or(&self.pattern[0]).span()
    }

    /// What stands before the colon.
    pub fn pattern(&self) -> TokenStream {
        stream(&self.pattern)
    }

    /// Its type.
    pub fn ty(&self) -> TokenStream {
        stream(&self.ty)
    }

    /// Its attribute of this name, such as `values`.
    pub fn marker(&self, name: &str) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| attribute.is(name))
    }

    /// Whether it is a type parameter.
    pub fn is_type(&self) -> bool {
        self.is_type
    }

    /// Whether its type starts with `&`.
    pub fn is_reference(&self) -> bool {
        transparent(&self.ty).first().is_some_and(|first| first.is_any(&["&", "&&"]))
    }

    /// Whether its type is fixed, in a function with these `generics`.
    pub fn has_fixed_type(&self, generics: &[Self]) -> bool {
        !flattened(&self.ty).any(|token| token.is("impl"))
            && !generics.iter().any(|generic| self.has_in_type(generic))
    }

    /// Whether its type names this generic parameter.
    pub(crate) fn has_in_type(&self, generic: &Self) -> bool {
        flattened(&self.ty).any(|token| token.name() == generic.name())
    }
}
