//! What a condition or a pattern in the body says about the row.
//!
//! Only tokens can be compared here. So a variable is assumed to hold the factor of the same name,
//! and two different constants are assumed to differ. If that is wrong, a case notices when it
//! runs, and fails.

use ca_engine::Level;
use ca_engine::light::CollectVec;
use proc_macro2::{Delimiter, Ident, Span};

use super::extents::{guarded, operands};
use super::formula::PartialTruth;
use super::{CALL_LENGTH, arguments_at, name_in};
use crate::condition::Input;
use crate::condition::{Parser, Types, range_test, same_literals, split_equality};
use crate::model::{Expr, NumberType};
use crate::sorted::SortedMap;
use crate::syntax::source;
use crate::syntax::{Domain, FactorSyntax, Source};
use crate::tokens::shape::{constructor, parts, plain};
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, position_of, regrouped, unparenthesised};

/// The most combinations of values over which one comparison is worked out.
const MAX_COMBINATIONS: usize = 1 << 14;

/// The factors that the code so far can name.
pub(super) struct Scope<'f> {
    factors: &'f [FactorSyntax],
    variables: SortedMap<String, Input<'f>>,
}

/// What a value is compared with.
#[derive(Clone, Copy, PartialEq)]
enum Against {
    /// A lone name in it is a binding, which matches anything.
    Pattern,
    Expression,
}

impl<'f> Scope<'f> {
    /// At the start of the body, where there are only the parameters.
    pub fn new(factors: &'f [FactorSyntax]) -> Self {
        let parameters = Input::all(factors).filter(|it| !it.factor.is_pick());
        Self { factors, variables: parameters.map(|it| (it.name().to_owned(), it)).collect() }
    }

    /// Lets later code name this pick, and returns its position.
    pub fn add_pick(&mut self, name: &Token) -> Option<usize> {
        self.add_variable(name, name);
        Some(self.variables.get(name.name()?)?.at)
    }

    pub fn add_variable(&mut self, variable: &Token, pick: &Token) {
        let variable = variable.name().map(str::to_owned);
        self.variables.extend(variable.zip(self.pick(pick)));
    }

    fn pick(&self, name: &Token) -> Option<Input<'f>> {
        Input::find(self.factors, std::slice::from_ref(name))
    }

    /// The factor that `tokens` are, as a pick or a variable.
    fn input(&self, tokens: &[Token]) -> Option<Input<'f>> {
        match plain(tokens) {
            [variable] => self.variables.get(variable.name()?).copied(),
            other => self.pick(name_in(other)?),
        }
    }

    /// The rows in which the expression `tokens` is true.
    pub fn truth(&self, tokens: &[Token]) -> PartialTruth {
        let tokens = unparenthesised(tokens);
        if let several @ [_, _, ..] = &operands(tokens, "||")[..] {
            return PartialTruth::any(several.iter().map(|operand| self.truth(operand)));
        }
        if let several @ [_, _, ..] = &operands(tokens, "&&")[..] {
            return PartialTruth::all(several.iter().map(|operand| self.truth(operand)));
        }
        let is_operator = |token: &Token| matches!(token, Token::Op(_, text) if !["!", ".", "::"].contains(&text.as_str()));
        match tokens {
            [] => PartialTruth::unknown(),
            [keyword, rest @ ..] if keyword.is("let") => match operands(rest, "=")[..] {
                [pattern, scrutinee] => self.matches(scrutinee, pattern),
                _ => PartialTruth::unknown(),
            },
            [not, ..] if not.is("!") && !negated(tokens).1.iter().skip(1).any(is_operator) => {
                let (is_negated, operand) = negated(tokens);
                if is_negated { !self.truth(operand) } else { self.truth(operand) }
            }
            [name, bang, Token::Group(_, inner)] if name.is("matches") && bang.is("!") => {
                let Some(comma) = inner.iter().position(|token| token.is(",")) else {
                    return PartialTruth::unknown();
                };
                let end = inner.len()
                    - usize::from(inner[comma + 1..].last().is_some_and(|it| it.is(",")));
                let (pattern, guard) = guarded(&inner[comma + 1..end]);
                let guard = guard.map(|guard| self.truth(guard));
                PartialTruth::all(guard.into_iter().chain([self.matches(&inner[..comma], pattern)]))
            }
            [receiver @ .., dot, method, _]
                if dot.is(".") && method.is_any(&["is_none", "is_some"]) =>
            {
                let is_none = self.matches(receiver, &[word("None")]);
                if method.is("is_none") { is_none } else { !is_none }
            }
            _ if self.input(tokens).is_some() => self.matches(tokens, &[word("true")]),
            _ => self
                .equality(tokens)
                .or_else(|| self.calculated(tokens))
                .unwrap_or_else(PartialTruth::unknown),
        }
    }

    /// The rows in which the expression `scrutinee` matches `pattern`.
    pub fn matches(&self, scrutinee: &[Token], pattern: &[Token]) -> PartialTruth {
        let pattern = split::attributes(pattern).1;
        let components = (parts(plain(scrutinee)), parts(plain(pattern)));
        if let (Some(values), Some(patterns)) = components
            && self.input(scrutinee).is_none()
        {
            return paired(&values, &patterns, |value, own| self.matches(value, own));
        }
        match (self.input(scrutinee), &alternatives(pattern)[..]) {
            (_, several @ [_, _, ..]) => {
                PartialTruth::any(several.iter().map(|pattern| self.matches(scrutinee, pattern)))
            }
            (Some(input), _) => self.by_value(input, pattern, Against::Pattern),
            (None, _) => match plain(pattern) {
                [word] if word.is("true") => self.truth(scrutinee),
                [word] if word.is("false") => !self.truth(scrutinee),
                _ => self.compare(&[], pattern, Against::Pattern),
            },
        }
    }

    /// `factor == value` or `value != factor`, where the value reads no factor.
    fn equality(&self, tokens: &[Token]) -> Option<PartialTruth> {
        let (input, value, is_equal) = split_equality(tokens, |side| self.input(side))?;
        let reads_factor = |token: &Token| {
            token.is("pick") || token.name().is_some_and(|name| self.variables.contains_key(name))
        };
        if crate::tokens::flattened(value).any(reads_factor) {
            return None;
        }
        let equal = self.by_value(input, value, Against::Expression);
        Some(if is_equal { equal } else { !equal })
    }

    /// Compares each value of `input` with `other`.
    fn by_value(&self, input: Input<'f>, other: &[Token], against: Against) -> PartialTruth {
        let (Ok(sources), Domain::Expressions | Domain::WholeEnum) =
            (input.sources(&[]), &input.factor.domain)
        else {
            return self.compare(&[], other, against);
        };
        let text = canonical(unparenthesised(other));
        let is_listed = sources.iter().any(|source| source.text == text);
        let compare = |source: &&Source| {
            let mut truth = self.compare(&source.lexed(), other, against);
            // If `other` is written exactly as one of the values, assume that it equals only that
            // one.
            if is_listed && truth.may != truth.must {
                truth = PartialTruth::constant(source.text == text);
            }
            truth
        };
        PartialTruth::by_level(input.at, sources.iter().map(compare).collect_vec())
    }

    /// Compares a value as it is written, or an unknown one if it is empty, with `other`.
    fn compare(&self, value: &[Token], other: &[Token], against: Against) -> PartialTruth {
        let (value, mut other) = (plain(value), plain(other));
        if against == Against::Pattern {
            if let several @ [_, _, ..] = &alternatives(other)[..] {
                return PartialTruth::any(
                    several.iter().map(|it| self.compare(value, it, against)),
                );
            }
            match other {
                [_, sign, pattern @ ..] if sign.is("@") => other = plain(pattern),
                [only] if only.is("..") || is_variable(only) => {
                    return PartialTruth::constant(true);
                }
                _ => {}
            }
        }
        if let Some(pick) = name_in(value).and_then(|name| self.pick(name)) {
            return self.by_value(pick, other, against);
        }
        if value.is_empty() || other.is_empty() {
            return PartialTruth::unknown();
        }
        if let Some(is_same) = same_literal(value, other, against) {
            return PartialTruth::constant(is_same);
        }
        let each = |values: &[Token], others: &[Token]| match (parts(values), parts(others)) {
            (Some(values), Some(others)) => {
                paired(&values, &others, |value, other| self.compare(value, other, against))
            }
            _ => PartialTruth::unknown(),
        };
        match (constructor(value), constructor(other)) {
            (Some((a, _)), Some((b, _))) if a != b => PartialTruth::constant(false),
            (Some((_, [])), Some(_)) => PartialTruth::constant(true),
            (Some((_, [Token::Group(group, fields)])), Some((_, [Token::Group(_, others)])))
                if group.delimiter() == Delimiter::Brace =>
            {
                self.fields(fields, others, against)
            }
            (Some((_, values)), Some((_, others))) => each(values, others),
            _ => each(value, other),
        }
    }

    fn fields(&self, fields: &[Token], others: &[Token], against: Against) -> PartialTruth {
        let list = |tokens| split::commas(tokens, ListKind::Expressions).unwrap_or_default();
        let fields = list(fields).into_iter().filter_map(split::field).collect_vec();
        PartialTruth::all(list(others).into_iter().map(|item| match split::field(item) {
            Some((name, other)) => {
                let own = fields.iter().find(|(own, _)| own.name() == name.name());
                self.compare(own.map_or(&[], |(_, value)| value), other, against)
            }
            None => self.compare(&[], item, against),
        }))
    }

    /// Any other condition that the attribute could have, such as `len % 2 == 0` or `a < b`.
    fn calculated(&self, tokens: &[Token]) -> Option<PartialTruth> {
        let expr =
            Parser::new(self.factors, Types::UNKNOWN).condition(&self.renamed(tokens)?).ok()?;
        let factors = Vec::from_iter(expr.factors());
        let mut counts = factors.iter().map(|&at| self.factors[at].values.len());
        counts.try_fold(1, usize::checked_mul).filter(|&count| count <= MAX_COMBINATIONS)?;
        Some(self.tabulated(&expr, &factors, &mut vec![0; self.factors.len()]))
    }

    fn tabulated(&self, expr: &Expr, factors: &[usize], row: &mut [Level]) -> PartialTruth {
        let Some((&factor, rest)) = factors.split_first() else {
            return expr.evaluate(row).map_or_else(PartialTruth::unknown, PartialTruth::constant);
        };
        let at_level = |level: usize| {
            row[factor] = level as Level;
            self.tabulated(expr, rest, row)
        };
        PartialTruth::by_level(
            factor,
            (0..self.factors[factor].values.len()).map(at_level).collect_vec(),
        )
    }

    /// `tokens` with each pick and variable as its factor's name. `None` if they have another variable.
    fn renamed(&self, tokens: &[Token]) -> Option<Vec<Token>> {
        let (mut renamed, mut at) = (Vec::new(), 0);
        while let Some(token) = tokens.get(at) {
            let length = if arguments_at(tokens, at).is_some() { CALL_LENGTH } else { 1 };
            let is_type = tokens[..at].last().is_some_and(|previous| previous.is("as"));
            let is_path = tokens.get(at + 1).is_some_and(|next| next.is("::"));
            renamed.push(match token {
                Token::Group(group, inner) => regrouped(group, self.renamed(inner)?),
                _ if is_type || is_path || token.is("as") => token.clone(),
                _ => match self.input(&tokens[at..at + length]) {
                    Some(input) => word(input.name()),
                    None if is_variable(token) => return None,
                    None => token.clone(),
                },
            });
            at += length;
        }
        Some(renamed)
    }
}

fn word(text: &str) -> Token {
    Token::Ident(Ident::new(text, Span::call_site()), text.to_owned())
}

/// Whether it is `_`, or a name in lower case.
fn is_variable(token: &Token) -> bool {
    let is_lower = |name: &str| !name.starts_with(char::is_uppercase);
    token.name().is_some_and(is_lower) && !token.is("true") && !token.is("false")
}

/// Whether `tokens` start with an odd number of `!`, and what follows those.
fn negated(tokens: &[Token]) -> (bool, &[Token]) {
    let count = tokens.iter().take_while(|token| token.is("!")).count();
    (count % 2 == 1, &tokens[count..])
}

/// The patterns between the `|`s.
fn alternatives(pattern: &[Token]) -> Vec<&[Token]> {
    plain(pattern).split(|token| token.is("|")).filter(|it| !it.is_empty()).collect_vec()
}

/// Compares values with patterns by position. One pattern may be `..`, for any number of values.
fn paired(
    values: &[&[Token]],
    patterns: &[&[Token]],
    compare: impl Fn(&[Token], &[Token]) -> PartialTruth,
) -> PartialTruth {
    let is_rest = |pattern: &&[Token]| match pattern {
        [dots] => dots.is(".."),
        [_, sign, dots] => sign.is("@") && dots.is(".."),
        _ => false,
    };
    let (front, back) = match patterns.iter().position(is_rest) {
        Some(rest) if values.len() + 1 >= patterns.len() => {
            (&patterns[..rest], &patterns[rest + 1..])
        }
        None if values.len() == patterns.len() => (patterns, &[][..]),
        _ => return PartialTruth::constant(false),
    };
    let pairs = values.iter().zip(front).chain(values.iter().rev().zip(back.iter().rev()));
    PartialTruth::all(pairs.map(|(value, pattern)| compare(value, pattern)))
}

/// Whether `value` is `other` or lies in that range, if both are literals.
fn same_literal(value: &[Token], other: &[Token], against: Against) -> Option<bool> {
    match position_of(other, &["..", "..="]).filter(|_| against == Against::Pattern) {
        Some(dots) => source(value)
            .evaluate(NumberType::Widest)
            .zip(range_test(other, dots, NumberType::Widest).ok())
            .map(|(number, is_inside)| is_inside(number)),
        None => same_literals(value, other),
    }
}
