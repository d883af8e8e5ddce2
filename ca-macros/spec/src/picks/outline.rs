//! The picks and values of a test as an editor needs them: read as far as they go, with no errors,
//! since they may be half typed.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream};
use quote::quote;

use super::places::{PickContext, Places};
use super::{CALL_LENGTH, any_in, arguments_at, find, is_braced_statement};
use crate::syntax::Signature;
use crate::syntax::arguments::Arguments;
use crate::tokens::split::{self, ListKind};
use crate::tokens::{Token, lex, position_of, regrouped, stream, transparent, with_precedence};

/// Where a pick has its name from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NamedBy {
    /// `pick!(name: ..)`.
    Itself,
    /// `let name = ..`.
    Declaration,
    /// `name = ..`.
    Assignment,
    /// A field or a method.
    Member,
}

/// A value of a pick or of another factor.
pub struct ValueOutline {
    /// Its `#[cfg(..)]` attributes.
    pub cfgs: TokenStream,
    /// An expression of its type. For a value that is a type, some expression that has it.
    pub expression: TokenStream,
}

/// One `pick!(..)`.
pub struct PickOutline {
    /// The span of the word `pick`.
    pub span: Span,
    /// Its name, if it has one.
    pub name: Option<(Ident, NamedBy)>,
    /// Its values, with a stand-in for each pick inside them.
    pub values: Vec<ValueOutline>,
}

/// The code that takes the place of a pick.
pub struct StandIn {
    /// It goes where the pick stood.
    pub expression: TokenStream,
    /// Statements that go after the `let` that names the pick.
    pub after_declaration: TokenStream,
}

/// What a test has outside its body.
pub struct AttributeOutline {
    /// Those in `factors`, `#[values]` and `#[case]`.
    pub values: Vec<ValueOutline>,
    /// The identifiers that may name a factor or a variant.
    pub mentions: Vec<Ident>,
}

impl AttributeOutline {
    /// Reads what it can of the attribute's `arguments` and the function's attributes.
    pub fn read(signature: Option<&Signature>, arguments: TokenStream) -> Self {
        let tokens = lex(arguments).unwrap_or_default();
        let arguments = Arguments::lenient(&tokens);
        let mut values = Vec::new();
        for item in arguments.factors().map(|factors| factors.items).unwrap_or_default() {
            if let Some((_, list)) = split::field(item) {
                values.append(&mut outline_values(list));
            }
        }
        let mut attributes = Vec::new();
        if let Some(signature) = signature {
            attributes.extend(&signature.attributes);
            for parameter in &signature.parameters {
                attributes.extend(&parameter.attributes);
            }
        }
        for attribute in attributes {
            if attribute.path.first().is_some_and(|name| name == "values" || name == "case")
                && let [Token::Group(_, list)] =
                    &lex(attribute.arguments.clone()).unwrap_or_default()[..]
            {
                values.append(&mut listed(list, ListKind::Expressions, &with_precedence));
            }
        }
        Self { values, mentions: arguments.mentions() }
    }
}

/// `body` with a stand-in for each pick.
pub fn with_stand_ins(
    body: TokenStream,
    stand_in: &mut dyn FnMut(PickOutline) -> StandIn,
) -> TokenStream {
    let Ok(tokens) = lex(body.clone()) else { return body };
    let mut outliner = Outliner { stand_in, waiting: Vec::new() };
    stream(&outliner.replace(&tokens, Delimiter::None, PickContext::Unnamed))
}

struct Outliner<'o, 't> {
    stand_in: &'o mut dyn FnMut(PickOutline) -> StandIn,
    /// The name in each `let` that has not ended yet, and the statements that go after it.
    waiting: Vec<(&'t Token, TokenStream)>,
}

impl<'t> Outliner<'_, 't> {
    /// The tokens stand between these delimiters, and the whole group stands at `outer`.
    fn replace(
        &mut self,
        tokens: &'t [Token],
        delimiter: Delimiter,
        outer: PickContext<'t>,
    ) -> Vec<Token> {
        let mut places = Places::new(tokens, delimiter, outer);
        let (mut result, mut at) = (Vec::new(), 0);
        while let Some(token) = tokens.get(at) {
            if let Some(arguments) = arguments_at(tokens, at) {
                let expression = self.pick(token, arguments, places.context(at));
                let is_statement = is_braced_statement(tokens, at);
                let delimiter =
                    if is_statement { Delimiter::Brace } else { Delimiter::Parenthesis };
                let mut group = Group::new(delimiter, expression);
                group.set_span(Span::call_site().located_at(tokens[at + CALL_LENGTH - 1].span()));
                result.push(Token::Group(group, Vec::new()));
                at += CALL_LENGTH;
                continue;
            }
            result.push(match token {
                Token::Group(group, inner) if any_in(inner) => {
                    regrouped(group, self.replace(inner, group.delimiter(), places.context(at)))
                }
                _ => token.clone(),
            });
            let is_declared_here = |name: &Token| tokens.as_ptr_range().contains(&&raw const *name);
            if token.is(";")
                && let Some((_, statements)) =
                    self.waiting.pop_if(|(name, _)| is_declared_here(name))
            {
                result.append(&mut lex(statements).unwrap_or_default());
            }
            at += 1;
        }
        result
    }

    fn pick(
        &mut self,
        word: &Token,
        arguments: &'t [Token],
        context: PickContext<'t>,
    ) -> TokenStream {
        let (own_name, arguments) = find::split_name(arguments);
        let named = match (own_name, context) {
            (Some(name), _) => Some((name, NamedBy::Itself)),
            (None, PickContext::Named(name, named_by)) => Some((name, named_by)),
            (None, _) => None,
        };
        let name = match named {
            Some((Token::Ident(name, _), named_by)) => Some((name.clone(), named_by)),
            _ => None,
        };
        let values =
            outline_values(&self.replace(arguments, Delimiter::Parenthesis, PickContext::Unnamed));
        let stand_in = (self.stand_in)(PickOutline { span: word.span(), name, values });
        if let Some((name, NamedBy::Declaration)) = named {
            self.waiting.push((name, stand_in.after_declaration));
        }
        stand_in.expression
    }
}

/// The values of a pick or of an item of `factors`, in any of their forms.
fn outline_values(tokens: &[Token]) -> Vec<ValueOutline> {
    let only = |expression| vec![ValueOutline { cfgs: TokenStream::new(), expression }];
    let tokens = transparent(tokens);
    let items = split::commas(tokens, ListKind::Expressions).unwrap_or_default();
    if items.len() != 1 {
        return listed(tokens, ListKind::Expressions, &with_precedence);
    }
    match transparent(items[0]) {
        [word] if word.is("bool") => only(quote!(false)),
        [Token::Group(group, list)] if group.delimiter() == Delimiter::Bracket => {
            listed(list, ListKind::Expressions, &with_precedence)
        }
        [word, Token::Group(_, types)] if word.is("type") => {
            listed(types, ListKind::Types, &|ty| quote!(::core::marker::PhantomData::<#(#ty)*>))
        }
        [word, path @ .., Token::Group(_, variants)] if word.is("enum") => {
            listed(variants, ListKind::Expressions, &|variant| quote!(#(#path)*::#(#variant)*))
        }
        [word, ..] if word.is_any(&["enum", "type"]) => Vec::new(),
        item => match (position_of(&item[1..], &["of"]), position_of(item, &["..", "..="])) {
            (Some(at), _) if item[at].ends_operand() => only(first_item(&item[at + 2..])),
            (_, Some(_)) => only(first_item(item)),
            _ => listed(item, ListKind::Expressions, &with_precedence),
        },
    }
}

fn first_item(list: &[Token]) -> TokenStream {
    quote!(::core::iter::Iterator::next(&mut ::core::iter::IntoIterator::into_iter(#(#list)*)).unwrap())
}

/// The items of a list, each without its label, and turned into an expression by `to_expression`.
fn listed(
    tokens: &[Token],
    kind: ListKind,
    to_expression: &dyn Fn(&[Token]) -> TokenStream,
) -> Vec<ValueOutline> {
    let mut values = Vec::new();
    for item in split::commas(tokens, kind).unwrap_or_default() {
        let (attributes, item) = split::attributes(item);
        let item = match item {
            [_, sign, value @ ..] if sign.is("=") => value,
            _ => item,
        };
        if item.is_empty() || matches!(item, [dots] if dots.is("..")) {
            continue;
        }
        let mut cfgs = TokenStream::new();
        for attribute in attributes.chunks(2) {
            let inside = attribute[1].inside(Delimiter::Bracket).unwrap_or_default();
            if transparent(inside).first().is_some_and(|name| name.is("cfg")) {
                cfgs.extend(stream(attribute));
            }
        }
        values.push(ValueOutline { cfgs, expression: to_expression(item) });
    }
    values
}
