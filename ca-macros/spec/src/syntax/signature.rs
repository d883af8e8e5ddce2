//! The annotated function, up to its body, which is never parsed.

use ca_engine::internal::CollectVec;
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::{Error, Result};

use super::attribute::{Attribute, Role};
use super::parameter::Parameter;
use crate::tokens::split::{self, ListKind};
use crate::tokens::{self, Token, flattened, stream, transparent};

/// What the expansion needs to know of a function.
#[derive(Clone, Debug)]
pub struct Signature {
    /// Its outer attributes.
    pub attributes: Vec<Attribute>,
    /// Its visibility and qualifiers, up to and with `fn`.
    pub keywords: TokenStream,
    /// The `async` keyword, if it has one.
    pub asyncness: Option<Span>,
    /// Its name.
    pub name: Ident,
    /// Its generic parameters as written, with their angle brackets.
    pub generics_list: TokenStream,
    /// Those of them that are types and constants.
    pub generics: Vec<Parameter>,
    /// Its ordinary parameters.
    pub parameters: Vec<Parameter>,
    /// The parentheses around them.
    pub parameters_span: Span,
    /// Its return type and `where` clause.
    pub output: TokenStream,
    /// Whether it returns anything but `()`.
    pub returns_value: bool,
    /// Its body.
    pub body: Group,
}

/// What a function is for.
#[derive(Clone, Copy, PartialEq)]
enum FunctionKind {
    Test,
    Helper,
}

impl FunctionKind {
    /// Refuses a function that cannot be one, given what stands before and after its name.
    fn check(self, keywords: &[Token], after_name: &[Token]) -> Result<()> {
        let (refused, message) = match self {
            Self::Test => {
                ("unsafe", "a test cannot be `unsafe`; put an `unsafe` block in its body")
            }
            Self::Helper => (
                "const",
                "a helper gets its values as the test runs, so it cannot be `const`; remove this",
            ),
        };
        if let Some(keyword) = keywords.iter().find(|token| token.is(refused)) {
            return Err(keyword.error(message));
        }
        let list = after_name[generics_length(after_name)..].first();
        let parameters = list.and_then(|it| it.inside(Delimiter::Parenthesis)).unwrap_or_default();
        let mut first_pattern = parameters.iter().take_while(|token| !token.is_any(&[":", ","]));
        let receiver = first_pattern.find(|token| token.is("self"));
        match receiver.or_else(|| flattened(after_name).find(|token| token.is("Self"))) {
            Some(word) if self == Self::Helper => Err(word.error(
                "a method cannot be a helper; move its picks into a free function with \
                 `#[covering_picks]`, and call that from here",
            )),
            _ => Ok(()),
        }
    }
}

impl Signature {
    /// The names in the parameters that have a `mut` in their pattern or their type.
    pub(crate) fn mutable_names(&self) -> Vec<String> {
        let has_mut = |tokens: &[Token]| crate::tokens::flattened(tokens).any(|it| it.is("mut"));
        let mut names = Vec::new();
        for parameter in &self.parameters {
            if has_mut(&parameter.pattern) || has_mut(&parameter.ty) {
                for token in crate::tokens::flattened(&parameter.pattern) {
                    names.extend(token.name().map(str::to_owned));
                }
            }
        }
        names
    }

    /// Reads a function with its outer attributes.
    ///
    /// # Errors
    ///
    /// If it is not a free function that is safe to call.
    pub fn parse(function: TokenStream, call_site: Span) -> Result<Self> {
        Self::read(function, call_site, FunctionKind::Test)
    }

    /// The same for the function of a helper.
    ///
    /// # Errors
    ///
    /// If it is not a free function that runs with the test.
    pub fn of_helper(function: TokenStream, call_site: Span) -> Result<Self> {
        Self::read(function, call_site, FunctionKind::Helper)
    }

    fn read(function: TokenStream, call_site: Span, kind: FunctionKind) -> Result<Self> {
        let trees = function.into_iter().collect_vec();
        let mut rest = &trees[..];
        let mut attributes = Vec::new();
        while let [TokenTree::Punct(_), TokenTree::Group(_), after @ ..] = rest {
            attributes.push(Attribute::new(rest[..2].iter().cloned().collect()));
            rest = after;
        }

        let not_a_function = || {
            let name = if kind == FunctionKind::Test { "covering_test" } else { "covering_picks" };
            Error::new(call_site, format!("`#[{name}]` goes on a function with a body"))
        };
        let [head @ .., TokenTree::Group(body)] = rest else {
            return Err(not_a_function());
        };
        let head = tokens::lex(head.iter().cloned())?;
        let keyword = head.iter().position(|token| token.is("fn")).ok_or_else(not_a_function)?;
        let (keywords, [Token::Ident(name, _), after @ ..]) = head.split_at(keyword + 1) else {
            return Err(not_a_function());
        };
        kind.check(keywords, after)?;
        let (generics_list, after) = after.split_at(generics_length(after));
        let generics =
            generics_list.get(1..generics_list.len().saturating_sub(1)).unwrap_or_default();
        let (list, output) = after.split_first().ok_or_else(not_a_function)?;
        let parameters = list.inside(Delimiter::Parenthesis).ok_or_else(not_a_function)?;
        let is_unit =
            |token: &Token| token.inside(Delimiter::Parenthesis).is_some_and(<[Token]>::is_empty);
        Ok(Self {
            attributes,
            keywords: stream(keywords),
            asyncness: keywords.iter().find(|token| token.is("async")).map(Token::span),
            name: name.clone(),
            generics_list: stream(generics_list),
            generics: split::commas(generics, ListKind::Types)?
                .into_iter()
                .filter_map(Parameter::generic)
                .collect_vec(),
            parameters: split::commas(parameters, ListKind::Types)?
                .into_iter()
                .map(Parameter::ordinary)
                .try_collect_vec()?,
            parameters_span: list.span(),
            output: stream(output),
            returns_value: matches!(output, [arrow, ty, ..] if arrow.is("->") && !is_unit(ty)),
            body: body.clone(),
        })
    }

    /// Such as `pub(crate)`, or nothing.
    pub fn visibility(&self) -> TokenStream {
        let keywords = tokens::lex(self.keywords.clone()).unwrap_or_default();
        let is_qualifier = |token: &Token| token.is_any(&["async", "unsafe", "extern", "fn"]);
        stream(transparent(keywords.split(is_qualifier).next().unwrap_or_default()))
    }

    /// Each `#[case(..)]`, with the attributes that are for that case alone.
    pub fn cases(&self) -> Vec<(&Attribute, Vec<Attribute>)> {
        let runs = self.attributes.split_inclusive(|attribute| attribute.role() == Role::Case);
        let case = |run: &'_ [Attribute]| {
            run.iter().filter(|it| self.can_be_for_one_case(it)).cloned().collect_vec()
        };
        runs.filter_map(|run| {
            Some((run.last().filter(|last| last.role() == Role::Case)?, case(run)))
        })
        .collect_vec()
    }

    /// The attributes that are neither a `#[case(..)]` nor for one case alone.
    pub fn shared_attributes(&self) -> impl Iterator<Item = &Attribute> {
        let last_case =
            self.attributes.iter().rposition(|attribute| attribute.role() == Role::Case);
        self.attributes.iter().enumerate().filter_map(move |(at, attribute)| {
            let is_for_one = attribute.role() == Role::Case
                || Some(at) < last_case && self.can_be_for_one_case(attribute);
            (!is_for_one).then_some(attribute)
        })
    }

    /// Whether an attribute may give values to the parameters that have no factor.
    pub(crate) fn may_be_filled(&self) -> bool {
        // A plain `#[test]` fills none, but a runtime's that is imported under that name may.
        let is_plain = |it: &Attribute| {
            it.role() == Role::Test && it.arguments.is_empty() && self.asyncness.is_none()
        };
        self.attributes
            .iter()
            .any(|attribute| attribute.may_fill_parameters() && !is_plain(attribute))
    }

    /// As in rstest, such an attribute before a `#[case(..)]` is for that case alone.
    fn can_be_for_one_case(&self, attribute: &Attribute) -> bool {
        let is_runtime = |it: &&Attribute| it.role() == Role::Runner && it.ends_in("test");
        attribute.role() == Role::Expectation
            || attribute.is("expect")
            || attribute.ends_in("timeout")
            || is_runtime(&attribute) && self.attributes.iter().filter(is_runtime).count() > 1
    }
}

/// The length of the `<..>` that `tokens` start with, if they do.
fn generics_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += isize::from(token.is("<")) - isize::from(token.is(">"));
        depth <= 0
    };
    match tokens.iter().position(closes) {
        Some(0) => 0,
        Some(at) => at + 1,
        None => tokens.len(),
    }
}
