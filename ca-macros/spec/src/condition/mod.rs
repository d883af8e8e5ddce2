//! The condition language of `forbid` and `require`.
//!
//! An operand can be any value as it was written, so a condition is split at its operators from
//! the loosest down, and what lies between them is looked up before it is interpreted.

mod arithmetic;
mod comparison;

use std::collections::BTreeSet;

use ca_engine::Condition;
use proc_macro2::Delimiter;
use syn::Result;

pub(crate) use self::arithmetic::constant;
use crate::attribute::{Factor, factor_named};
use crate::text::canonical;
use crate::token::{MAX_NESTING, Token, error, too_deep};

/// `if` and `==` between conditions repeat their operands, which nesting would make exponential.
const MAX_SIZE: usize = 1_000_000;

/// A compiled condition.
#[derive(Clone)]
pub(crate) struct Compiled {
    pub holds: Condition,
    /// The rows in which evaluating it from left to right would divide by zero or overflow.
    pub undefined: Option<Condition>,
}

impl Compiled {
    fn total(holds: Condition) -> Self {
        Self { holds, undefined: None }
    }

    fn negated(self) -> Self {
        Self { holds: !self.holds, ..self }
    }

    /// `a && b && ..`, in which a term is only evaluated if those before it hold.
    fn all(terms: Vec<Self>) -> Self {
        let (mut holding, mut undefined) = (Vec::new(), Vec::new());
        for term in terms {
            undefined.extend(
                term.undefined.map(|own| Condition::all(holding.iter().cloned().chain([own]))),
            );
            holding.push(term.holds);
        }
        Self {
            holds: Condition::all(holding),
            undefined: (!undefined.is_empty()).then(|| Condition::any(undefined)),
        }
    }

    fn any(terms: Vec<Self>) -> Self {
        Self::all(terms.into_iter().map(Self::negated).collect()).negated()
    }

    /// `if self { then } else { otherwise }`.
    fn choose(self, then: Self, otherwise: Self) -> Self {
        Self::all(vec![
            Self::any(vec![self.clone().negated(), then]),
            Self::any(vec![self, otherwise]),
        ])
    }

    fn size(&self) -> usize {
        self.holds.size() + self.undefined.as_ref().map_or(0, Condition::size)
    }
}

pub(crate) struct Compiler<'f> {
    factors: &'f [Factor],
    depth: usize,
    /// The factors whose values some condition has read, rather than named.
    pub inspected: BTreeSet<usize>,
}

impl<'f> Compiler<'f> {
    pub fn new(factors: &'f [Factor]) -> Self {
        Self { factors, depth: 0, inspected: BTreeSet::new() }
    }

    /// Compiles `tokens`, which are not empty.
    pub fn compile(&mut self, tokens: &[Token]) -> Result<Compiled> {
        let conjunction =
            |this: &mut Self, tokens| Ok(Compiled::all(this.operands(tokens, "&&", Self::term)?));
        let compiled = Compiled::any(self.operands(tokens, "||", conjunction)?);
        if compiled.size() > MAX_SIZE {
            return Err(error(tokens, "this condition is too complex; split it into simpler ones"));
        }
        Ok(compiled)
    }

    /// Compiles a part of `whole`, one level deeper.
    fn nested(&mut self, tokens: &[Token], whole: &Token) -> Result<Compiled> {
        if tokens.is_empty() {
            return Err(whole.error("expected a condition"));
        }
        if self.depth == MAX_NESTING {
            return Err(too_deep(whole.span()));
        }
        self.depth += 1;
        let compiled = self.compile(tokens);
        self.depth -= 1;
        compiled
    }

    /// Compiles what lies between each `operator`. One inside the head of an `if` is that `if`'s.
    fn operands<'t>(
        &mut self,
        tokens: &'t [Token],
        operator: &str,
        compile: impl Fn(&mut Self, &'t [Token]) -> Result<Compiled>,
    ) -> Result<Vec<Compiled>> {
        let (mut operands, mut start, mut heads) = (Vec::new(), 0, 0usize);
        for (at, token) in tokens.iter().enumerate() {
            heads = (heads + usize::from(token.is("if")))
                .saturating_sub(token.inside(Delimiter::Brace).is_some().into());
            if heads == 0 && token.is(operator) {
                if at == start || at + 1 == tokens.len() {
                    return Err(
                        token.error(format!("expected a condition on each side of `{operator}`"))
                    );
                }
                operands.push(compile(self, &tokens[start..at])?);
                start = at + 1;
            }
        }
        operands.push(compile(self, &tokens[start..])?);
        Ok(operands)
    }

    fn term(&mut self, tokens: &[Token]) -> Result<Compiled> {
        if tokens[0].is("if") {
            return self.implication(tokens);
        }
        if let Some(at) = comparison::position(tokens) {
            return self.comparison(&tokens[..at], &tokens[at], &tokens[at + 1..]);
        }
        let negations = tokens.iter().take_while(|token| token.is("!")).count();
        let atom = match &tokens[negations..] {
            [group @ Token::Group(_, inner)] if parenthesised(group).is_some() => {
                self.nested(inner, group)?
            }
            [word] if word.is("true") => Compiled::total(Condition::all([])),
            [word] if word.is("false") => Compiled::total(Condition::any([])),
            [name @ Token::Ident(..)] => self.flag(name)?,
            [name, bang, group @ Token::Group(_, inner)] if name.is("matches") && bang.is("!") => {
                self.matches(inner, group)?
            }
            [_, equals, ..] if equals.is("=") => return Err(equals.error("expected `==`")),
            _ => {
                return Err(error(
                    tokens,
                    "expected a condition, such as `a == 1`, `!flag` or `matches!(a, 1 | 2)`",
                ));
            }
        };
        Ok(if negations % 2 == 1 { atom.negated() } else { atom })
    }

    fn implication(&mut self, tokens: &[Token]) -> Result<Compiled> {
        let malformed = || error(tokens, "expected `if a { b }` or `if a { b } else { c }`");
        let block = tokens
            .iter()
            .position(|token| token.inside(Delimiter::Brace).is_some())
            .ok_or_else(malformed)?;
        let braced = |this: &mut Self, block: &Token| {
            this.nested(block.inside(Delimiter::Brace).ok_or_else(malformed)?, block)
        };
        let (head, then) =
            (self.nested(&tokens[1..block], &tokens[0])?, braced(self, &tokens[block])?);
        let otherwise = match &tokens[block + 1..] {
            [] => return Ok(Compiled::any(vec![head.negated(), then])),
            [keyword, rest @ ..]
                if keyword.is("else") && rest.first().is_some_and(|next| next.is("if")) =>
            {
                self.nested(rest, keyword)?
            }
            [keyword, block] if keyword.is("else") => braced(self, block)?,
            _ => return Err(malformed()),
        };
        Ok(head.choose(then, otherwise))
    }

    /// The level of `factor` that `tokens` name, if any.
    fn level(&mut self, factor: usize, tokens: &[Token]) -> Result<Option<usize>> {
        let level = self.factors[factor].find_value(tokens)?;
        if level.is_some_and(|level| self.factors[factor].values[level].text != canonical(tokens)) {
            self.inspected.insert(factor);
        }
        Ok(level)
    }

    /// A bare factor, whose values must be `false` and `true`.
    fn flag(&mut self, name: &Token) -> Result<Compiled> {
        let at = factor_named(self.factors, std::slice::from_ref(name))?;
        let Factor { name: text, values, .. } = &self.factors[at];
        if let Some(other) =
            values.iter().find(|value| !matches!(value.source.as_str(), "false" | "true"))
        {
            let message = format!(
                "factor `{text}` is not a `bool`; compare it with a value, as in `{text} == {}`",
                other.text
            );
            return Err(name.error(message));
        }
        self.inspected.insert(at);
        Ok(Compiled::total(Condition::one_of(
            at,
            (0..values.len()).filter(|&level| values[level].source == "true"),
        )))
    }

    fn matches(&mut self, inner: &[Token], whole: &Token) -> Result<Compiled> {
        let (name, patterns) = match inner {
            [name, comma, patterns @ .., last] if comma.is(",") && last.is(",") => (name, patterns),
            [name, comma, patterns @ ..] if comma.is(",") => (name, patterns),
            _ => return Err(whole.error("expected `matches!(factor, A | B)`")),
        };
        let at = factor_named(self.factors, std::slice::from_ref(name))?;
        let mut levels = Vec::new();
        for pattern in patterns.split(|token| token.is("|")) {
            if pattern.is_empty() {
                return Err(whole.error("expected `matches!(factor, A | B)`"));
            }
            match (
                self.level(at, pattern)?,
                pattern.iter().position(|token| token.is("..") || token.is("..=")),
            ) {
                (Some(level), _) => levels.push(level),
                (None, Some(dots)) => levels.extend(self.levels_in_range(at, pattern, dots)?),
                (None, None) => return Err(self.factors[at].unknown_value(pattern)),
            }
        }
        Ok(Compiled::total(Condition::one_of(at, levels)))
    }
}

/// The inside of parentheses, or of a `macro_rules!` fragment, which groups in the same way.
fn parenthesised(token: &Token) -> Option<&[Token]> {
    token.inside(Delimiter::Parenthesis).or(token.inside(Delimiter::None))
}
