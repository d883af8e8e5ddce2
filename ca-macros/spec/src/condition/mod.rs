//! Parses the condition language into an [`Expr`], with Rust's precedence.
//!
//! ```text
//! condition  = all { "||" all }
//! all        = comparison { "&&" comparison }
//! comparison = factor ("==" | "!=") value, or the reverse      (equality.rs)
//!            | arithmetic [ relation arithmetic ]
//! arithmetic = cast { operator cast }                          (numbers.rs)
//! cast       = { "!" } { "-" } primary { "as" type }
//! primary    = factor | literal | "(" condition ")" | if | matches!
//! ```
//!
//! A value can be any Rust, so it is looked up as it was written, and never parsed.
//!
//! Each level of parentheses passes through every rule, and an unoptimised build gives every
//! temporary its own place on the stack. So a rule first reads one operand, and leaves what follows
//! an operator to a function of its own.

mod cells;
mod doubts;
mod equality;
mod input;
mod listed;
mod numbers;
mod patterns;
mod sameness;
#[cfg(feature = "tool")]
mod switches;
mod typing;
mod warnings;

use ca_engine::internal::CollectVec;
use proc_macro2::Delimiter;
use syn::{Error, Result};

pub(crate) use self::cells::{group, row};
pub(crate) use self::equality::{Assumption, Doubt};
pub(crate) use self::input::{Input, Match};
pub(crate) use self::listed::constraint;
pub(crate) use self::numbers::{operator, unify};
#[cfg(feature = "tool")]
pub use self::switches::parse_switches;
pub(crate) use self::typing::check_types;
pub(crate) use self::warnings::warnings;
pub use self::warnings::{Warning, WarningKind};
use crate::model::{Expr, NumberType, Relation};
use crate::sorted::{SortedMap, SortedSet};
use crate::syntax::is_constant_path;
use crate::syntax::{FactorSyntax, Numeric};
use crate::tokens::{MAX_NESTING, Token, error, parenthesised, position_of, too_deep};

/// What is known of the numbers' types beyond their suffixes.
#[derive(Clone)]
pub(crate) struct Types {
    /// By the name of a factor or a component.
    pub of: SortedMap<String, NumberType>,
    /// For arithmetic that nothing gives a type.
    pub fallback: NumberType,
    /// The bits of a `usize`.
    pub pointer: u32,
}

impl Types {
    /// Nothing is known. The model is made with these, so that it depends on the attribute alone.
    pub const UNKNOWN: &Self =
        &Self { of: SortedMap::new(), fallback: NumberType::Widest, pointer: 64 };
}

/// What the parser notes about the conditions, for the lockfile and for later checks.
#[derive(Default)]
pub(crate) struct ParseNotes {
    /// The factors whose values' expressions matter to a condition, and not just their labels.
    pub inspected: SortedSet<usize>,
    /// The inputs whose number types could change a condition's result.
    pub numeric: SortedSet<String>,
    /// Whether a condition names `usize` or `isize`.
    pub has_pointer_size: bool,
    pub assumptions: Vec<Assumption>,
    /// The comparisons that went by how the values are written, and that nothing confirms.
    pub doubts: Vec<Doubt>,
}

pub(crate) struct Parser<'f> {
    factors: &'f [FactorSyntax],
    types: &'f Types,
    depth: usize,
    pub notes: ParseNotes,
}

/// A part of a condition. What a lone factor means depends on what is beside it.
struct Operand<'t, 'f> {
    tokens: &'t [Token],
    /// Boxed, since each rule's frame holds several operands.
    kind: Box<OperandKind<'f>>,
}

enum OperandKind<'f> {
    Condition(Expr),
    Number(Numeric),
    Input(Input<'f>),
}

/// The tokens that are still to be read. A rule is called with at least one.
type Cursor<'c, 't> = &'c mut &'t [Token];

impl<'f> Parser<'f> {
    pub fn new(factors: &'f [FactorSyntax], types: &'f Types) -> Self {
        Self { factors, types, depth: 0, notes: ParseNotes::default() }
    }

    /// Parses `tokens`, which are not empty.
    pub fn condition(&mut self, tokens: &[Token]) -> Result<Expr> {
        let operand = self.whole(tokens)?;
        self.as_condition(operand)
    }

    fn whole<'t>(&mut self, tokens: &'t [Token]) -> Result<Operand<'t, 'f>> {
        let mut rest = tokens;
        let operand = self.joined(&mut rest, "||")?;
        match rest.first() {
            None => Ok(operand),
            Some(next) => Err(not_an_operator(next, tokens)),
        }
    }

    /// Parses a part of `whole`, one level deeper.
    fn nested<'t>(&mut self, tokens: &'t [Token], whole: &Token) -> Result<Operand<'t, 'f>> {
        if tokens.is_empty() {
            return Err(whole.error("expected a condition"));
        }
        if self.depth == MAX_NESTING {
            return Err(too_deep(whole.span()));
        }
        self.depth += 1;
        let operand = self.whole(tokens);
        self.depth -= 1;
        operand
    }

    fn nested_condition(&mut self, tokens: &[Token], whole: &Token) -> Result<Box<Expr>> {
        let operand = self.nested(tokens, whole)?;
        self.as_condition(operand).map(Box::new)
    }

    /// Operands with `||` between them, or with `&&`.
    fn joined<'t>(&mut self, rest: Cursor<'_, 't>, symbol: &str) -> Result<Operand<'t, 'f>> {
        let (start, mut terms) = (*rest, Vec::new());
        loop {
            let operand =
                if symbol == "||" { self.joined(rest, "&&") } else { self.comparison(rest) }?;
            if terms.is_empty() && !starts_with(rest, symbol) {
                return Ok(operand);
            }
            if !self.add_term(operand, &mut terms, rest, symbol)? {
                return Ok(Operand::joining(start, rest, symbol, terms));
            }
        }
    }

    /// Adds `operand` to `terms`, and says whether `symbol` and another term follow.
    fn add_term(
        &mut self,
        operand: Operand<'_, 'f>,
        terms: &mut Vec<Expr>,
        rest: Cursor<'_, '_>,
        symbol: &str,
    ) -> Result<bool> {
        terms.push(self.as_condition(operand)?);
        if !starts_with(rest, symbol) {
            return Ok(false);
        }
        skip_operator(rest, "condition")?;
        Ok(true)
    }

    fn comparison<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        if let Some(equality) = self.equality(rest).transpose() {
            return equality;
        }
        let start = *rest;
        let left = self.arithmetic(rest)?;
        let Some(relation) = rest.first().and_then(relation) else {
            return Ok(left);
        };
        skip_operator(rest, "value")?;
        let right = self.arithmetic(rest)?;
        self.end_comparison(start, rest, left, relation, right)
    }

    /// Reads `factor == value` or the like, if that is all there is up to the next `&&` or `||`.
    fn equality<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Option<Operand<'t, 'f>>> {
        let start = *rest;
        let end = position_of(start, &["&&", "||"]).unwrap_or(start.len());
        let Some(expr) = self.equality_with_value(&start[..end])? else { return Ok(None) };
        *rest = &start[end..];
        Ok(Some(Operand::since(start, rest, OperandKind::Condition(expr))))
    }

    fn end_comparison<'t>(
        &mut self,
        start: &'t [Token],
        rest: &[Token],
        left: Operand<'t, 'f>,
        relation: Relation,
        right: Operand<'t, 'f>,
    ) -> Result<Operand<'t, 'f>> {
        if let Some(next) = rest.first().filter(|next| self::relation(next).is_some()) {
            return Err(next.error("comparisons do not chain; write `a < b && b < c`"));
        }
        let expr = self.compare(left, relation, right)?;
        Ok(Operand::since(start, rest, OperandKind::Condition(expr)))
    }

    fn compare(
        &mut self,
        left: Operand<'_, 'f>,
        relation: Relation,
        right: Operand<'_, 'f>,
    ) -> Result<Expr> {
        let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
        let equal = match (&*left.kind, &*right.kind) {
            (OperandKind::Input(a), OperandKind::Input(b)) if is_equality => {
                self.equal_inputs((*a, left.tokens), (*b, right.tokens))?
            }
            (OperandKind::Condition(_), _) | (_, OperandKind::Condition(_)) if is_equality => {
                Expr::Same(self.as_condition(left)?.into(), self.as_condition(right)?.into())
            }
            _ => return self.compare_numbers(left, relation, right),
        };
        Ok(if relation == Relation::Equal { equal } else { !equal })
    }

    fn primary<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        match *rest {
            [group @ Token::Group(_, inner), after @ ..] if self.holds_an_operand(group) => {
                *rest = after;
                let kind = self.nested(inner, group)?.kind;
                Ok(Operand { tokens: std::slice::from_ref(group), kind })
            }
            [word, ..] if word.is("if") => self.implication(rest),
            _ => self.unnested(rest),
        }
    }

    /// Whether `group` is an operand in parentheses, and not a tuple factor's name such as `(a, b)`.
    fn holds_an_operand(&self, group: &Token) -> bool {
        let is_a_name = || Input::find(self.factors, std::slice::from_ref(group)).is_some();
        parenthesised(group).is_some_and(|inner| inner.len() <= 1 || !is_a_name())
    }

    /// An operand with no condition inside it.
    fn unnested<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        let start = *rest;
        let (length, kind) = match start {
            [group, ..] if parenthesised(group).is_some() => {
                (1, OperandKind::Input(Input::named(self.factors, &start[..1])?))
            }
            [word, ..] if word.is_any(&["true", "false"]) => {
                (1, OperandKind::Condition(Expr::constant(word.is("true"))))
            }
            [name, bang, group @ Token::Group(_, inner), ..]
                if name.is("matches") && bang.is("!") =>
            {
                (3, OperandKind::Condition(self.matches(inner, group)?))
            }
            _ => self.leaf(start)?,
        };
        *rest = &start[length..];
        Ok(Operand::since(start, rest, kind))
    }

    /// The literal or the factor that `tokens` start with, and its length.
    fn leaf(&mut self, tokens: &[Token]) -> Result<(usize, OperandKind<'f>)> {
        if let Some((length, number)) = self.literal(tokens) {
            return Ok((length, OperandKind::Number(number)));
        }
        let continues = |token: &&Token| {
            token.name().is_some() && !token.is("as") || token.is_any(&["::", ".", "!"])
        };
        let path = &tokens[..tokens.iter().take_while(continues).count()];
        let call = tokens.get(path.len()).filter(|next| matches!(next, Token::Group(..)));
        match (path, call) {
            ([], _) if tokens[0].is_any(&["&&", "||"]) => {
                Err(lacks_a_side(&tokens[0], "condition"))
            }
            ([], _) if relation(&tokens[0]).is_some() => Err(lacks_a_side(&tokens[0], "value")),
            ([], _) => Err(expected_a_condition(&tokens[..1])),
            (_, Some(group)) if parenthesised(group).is_some() => {
                Err(is_a_call(&tokens[..=path.len()]))
            }
            _ if path.iter().any(|token| token.is_any(&[".", "!"])) => Err(is_a_call(path)),
            _ if is_constant_path(path) && Input::find(self.factors, path).is_none() => Err(error(
                path,
                "a condition cannot read a constant, since rows are chosen before the test is compiled; \
                 write its value, or loop with `ca_engine::covering!`, whose conditions are Rust",
            )),
            ([_, next, ..], _) if next.name().is_some() => self.leaf(&path[..1]),
            _ => Ok((path.len(), OperandKind::Input(Input::named(self.factors, path)?))),
        }
    }

    /// Reads an `if`.
    fn implication<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        let tokens = *rest;
        let malformed = || error(tokens, "expected `if a { b }` or `if a { b } else { c }`");

        let braced = |this: &mut Self, block: &Token| {
            this.nested_condition(block.inside(Delimiter::Brace).ok_or_else(malformed)?, block)
        };
        let block = tokens.iter().position(Token::is_block).ok_or_else(malformed)?;
        let head = self.nested_condition(&tokens[1..block], &tokens[0])?;
        let then = braced(self, &tokens[block])?;
        let (length, otherwise) = match &tokens[block + 1..] {
            [keyword, chain @ ..] if keyword.is("else") => {
                match chain.first().ok_or_else(malformed)? {
                    next if next.is("if") => {
                        let ends = |&at: &usize| {
                            chain[at].is_block()
                                && !chain.get(at + 1).is_some_and(|next| next.is("else"))
                        };
                        let length = (0..chain.len()).find(ends).ok_or_else(malformed)? + 1;
                        (1 + length, Some(self.nested_condition(&chain[..length], keyword)?))
                    }
                    block => (2, Some(braced(self, block)?)),
                }
            }
            _ => (0, None),
        };
        *rest = &tokens[block + 1 + length..];
        Ok(Operand::since(tokens, rest, OperandKind::Condition(Expr::If(head, then, otherwise))))
    }

    fn as_condition(&mut self, operand: Operand<'_, 'f>) -> Result<Expr> {
        match *operand.kind {
            OperandKind::Condition(expr) => Ok(expr),
            OperandKind::Number(_) => Err(expected_a_condition(operand.tokens)),
            OperandKind::Input(input) => {
                let flags = self.flags(input, operand.tokens)?;
                Ok(Expr::one_of(input.at, &flags, |&flag| flag))
            }
        }
    }

    /// The value at each level of an input that must have only `false` and `true`.
    fn flags(&mut self, input: Input<'f>, usage: &[Token]) -> Result<Vec<bool>> {
        let flag = |(level, source): (usize, &crate::syntax::Source)| {
            source.text.parse().map_err(|_| {
                let name = input.name();
                let value = input.part.map_or(&input.factor.values[level].value.text, |_| &source.text);
                error(usage, format!(
                    "factor `{name}` is not a `bool`; compare it with a value, as in `{name} == {value}`"
                ))
            })
        };
        let flags = input.sources(usage)?.into_iter().enumerate().map(flag).try_collect_vec()?;
        self.notes.inspected.insert(input.at);
        Ok(flags)
    }
}

impl<'t, 'f> Operand<'t, 'f> {
    /// The operand that was read from `start`, leaving `rest`.
    fn since(start: &'t [Token], rest: &[Token], kind: OperandKind<'f>) -> Self {
        Self { tokens: &start[..start.len() - rest.len()], kind: Box::new(kind) }
    }

    /// The same, for `terms` with `symbol` between them.
    fn joining(start: &'t [Token], rest: &[Token], symbol: &str, terms: Vec<Expr>) -> Self {
        let expr = if symbol == "||" { Expr::Any(terms) } else { Expr::All(terms) };
        Self::since(start, rest, OperandKind::Condition(expr))
    }
}

fn starts_with(tokens: &[Token], symbol: &str) -> bool {
    tokens.first().is_some_and(|first| first.is(symbol))
}

/// Skips an operator of one token, which an operand of this `kind` must follow.
fn skip_operator(rest: Cursor<'_, '_>, kind: &str) -> Result<()> {
    if rest.len() == 1 {
        return Err(lacks_a_side(&rest[0], kind));
    }
    *rest = &rest[1..];
    Ok(())
}

/// The error for `next`, which follows a whole operand in `condition`.
fn not_an_operator(next: &Token, condition: &[Token]) -> Error {
    if next.is("=") {
        next.error("expected `==`")
    } else if next.is(".") {
        is_a_call(condition)
    } else {
        next.error("expected an operator, such as `==` or `&&`, before this")
    }
}

pub(crate) fn relation(token: &Token) -> Option<Relation> {
    Relation::ALL.into_iter().find(|relation| token.is(relation.symbol()))
}

fn lacks_a_side(operator: &Token, kind: &str) -> Error {
    let symbol = crate::tokens::text::canonical(std::slice::from_ref(operator));
    operator.error(format!("expected a {kind} on each side of `{symbol}`"))
}

fn expected_a_condition(tokens: &[Token]) -> Error {
    error(tokens, "expected a condition, such as `a == 1`, `!flag` or `matches!(a, 1 | 2)`")
}

fn is_a_call(tokens: &[Token]) -> Error {
    error(
        tokens,
        "a condition cannot call functions or read fields, since rows are chosen before the test is compiled; \
         write it with `==`, `<` or `matches!`, or loop with `ca_engine::covering!`, whose conditions are Rust",
    )
}
