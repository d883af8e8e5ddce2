//! Arithmetic, with types inferred as Rust infers them: a literal takes the type of what it meets.

use ca_engine::internal::CollectVec;
use syn::Result;

use super::Input;
use super::{Cursor, Operand, OperandKind, Parser, lacks_a_side};
use crate::model::{Expr, Number, NumberType, Operator, Relation, Term};
use crate::syntax::{Numeric, Source};
use crate::tokens::literal;
use crate::tokens::{MAX_NESTING, Token, error, too_deep};

/// Numbers with operators between them, of which the last operator still lacks its operand.
struct OpenChain<'t> {
    /// The tokens from its first operand on.
    start: &'t [Token],
    first: Term,
    rest: Vec<(Operator, Term)>,
    last_operator: Operator,
    ty: Option<NumberType>,
}

impl<'f> Parser<'f> {
    /// Operands with arithmetic operators between them.
    pub(super) fn arithmetic<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        // The last operator of each binds tighter than that of the one before.
        let mut open = Vec::new();
        loop {
            let start = *rest;
            let operand = self.cast(rest)?;
            if let Some(whole) = self.add_operand(start, rest, operand, &mut open).transpose() {
                return whole;
            }
        }
    }

    /// Gives `operand`, which was read from `start`, to the chain that it belongs to. Skips the next
    /// operator, or if there is none, returns the whole.
    fn add_operand<'t>(
        &mut self,
        start: &'t [Token],
        rest: Cursor<'_, 't>,
        mut operand: Operand<'t, 'f>,
        open: &mut Vec<OpenChain<'t>>,
    ) -> Result<Option<Operand<'t, 'f>>> {
        if let Some(operator) = tighter_operator(rest, open) {
            open.push(self.start_chain(start, operand, operator, &rest[0])?);
            return skip(operator, rest).map(|()| None);
        }
        while let Some(mut chain) = open.pop() {
            self.extend_chain(&mut chain, operand)?;
            if let Some(last_operator) = tighter_operator(rest, open) {
                open.push(OpenChain { last_operator, ..chain });
                return skip(last_operator, rest).map(|()| None);
            }
            let number = chained(chain.first, chain.rest, chain.ty);
            operand = Operand::since(chain.start, rest, OperandKind::Number(number));
        }
        Ok(Some(operand))
    }

    /// `symbol` is the first token of `operator`.
    fn start_chain<'t>(
        &mut self,
        start: &'t [Token],
        first: Operand<'t, 'f>,
        operator: Operator,
        symbol: &Token,
    ) -> Result<OpenChain<'t>> {
        if let OperandKind::Input(input) = *first.kind
            && self.flags(input, first.tokens).is_ok()
        {
            return Err(symbol.error("between `bool`s, write `&&`, `||` or `!=`; to count them, write `a as u8 + b as u8`"));
        }
        let Numeric { term, ty } = self.as_number(first)?;
        Ok(OpenChain { start, first: term, rest: Vec::new(), last_operator: operator, ty })
    }

    fn extend_chain(&mut self, chain: &mut OpenChain<'_>, operand: Operand<'_, 'f>) -> Result<()> {
        let (operator, number) = (chain.last_operator, self.as_number(operand)?);
        if operator.is_shift() {
            chain.rest.push((operator, self.with_final_type(number)));
        } else {
            chain.ty = unify(chain.ty, number.ty);
            chain.rest.push((operator, number.term));
        }
        Ok(())
    }

    fn cast<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        let start = *rest;
        let operand = self.unary(rest)?;
        self.apply_casts(start, rest, operand)
    }

    /// Reads each `as type` that follows `operand`, which was read from `start`.
    fn apply_casts<'t>(
        &mut self,
        start: &'t [Token],
        rest: Cursor<'_, 't>,
        mut operand: Operand<'t, 'f>,
    ) -> Result<Operand<'t, 'f>> {
        for casts in self.depth.. {
            let [keyword, after @ ..] = *rest else { break };
            if !keyword.is("as") {
                break;
            }
            if casts == MAX_NESTING {
                return Err(too_deep(keyword.span()));
            }
            let target = after.first().and_then(|name| self.number_type(name.name()?));
            let target =
                target.ok_or_else(|| keyword.error("expected a type such as `u64` after this"))?;
            let term = self.cast_operand(operand)?;
            *rest = &after[1..];
            let number = Numeric { term: Term::Cast(target, term.into()), ty: Some(target) };
            operand = Operand::since(start, rest, OperandKind::Number(number));
        }
        Ok(operand)
    }

    /// A number, or a `bool` factor as 0 and 1.
    fn cast_operand(&mut self, operand: Operand<'_, 'f>) -> Result<Term> {
        if let OperandKind::Input(input) = *operand.kind
            && let Ok(flags) = self.flags(input, operand.tokens)
        {
            let numbers = flags.into_iter().map(|flag| Number::Int(flag.into()));
            return Ok(Term::Factor(input.at, numbers.collect_vec()));
        }
        let number = self.as_number(operand)?;
        Ok(self.with_final_type(number))
    }

    /// `!` and `-` are counted and not nested, so that a long run of them cannot make the tree
    /// deep.
    fn unary<'t>(&mut self, rest: Cursor<'_, 't>) -> Result<Operand<'t, 'f>> {
        let start = *rest;
        let nots = start.iter().take_while(|token| token.is("!")).count();
        let minuses = start[nots..].iter().take_while(|token| token.is("-")).count();
        *rest = &start[nots + minuses..];
        if rest.is_empty() {
            return Err(lacks_a_side(&start[start.len() - 1], "value"));
        }
        let operand = self.primary(rest)?;
        self.apply_signs(start, rest, operand, nots, minuses)
    }

    /// Applies the `!`s and then the `-`s that `start` begins with to the `operand` after them.
    fn apply_signs<'t>(
        &mut self,
        start: &'t [Token],
        rest: &[Token],
        mut operand: Operand<'t, 'f>,
        nots: usize,
        minuses: usize,
    ) -> Result<Operand<'t, 'f>> {
        if minuses > 0 {
            // Two minus signs do not cancel, as the first may overflow.
            let once = negated(self.as_number(operand)?);
            let number = if minuses.is_multiple_of(2) { negated(once) } else { once };
            operand = Operand::since(&start[nots..], rest, OperandKind::Number(number));
        }
        if nots > 0 {
            let expr = self.as_condition(operand)?;
            let expr = if nots.is_multiple_of(2) { expr } else { !expr };
            operand = Operand::since(start, rest, OperandKind::Condition(expr));
        }
        Ok(operand)
    }

    /// The literal number that `tokens` start with, and its length.
    pub(super) fn literal(&mut self, tokens: &[Token]) -> Option<(usize, Numeric)> {
        let length = if tokens[0].name().is_some() { 3 } else { 1 };
        let byte = || Some((literal::byte(&tokens[0])?, "u8".to_owned()));
        let (number, suffix) = literal::number(tokens.get(..length)?).or_else(byte)?;
        let ty = self.number_type(&suffix);
        let number = ty.map_or(Some(number), |ty| ty.round(number))?;
        Some((length, Numeric { term: Term::Number(number), ty }))
    }

    fn number_type(&mut self, name: &str) -> Option<NumberType> {
        self.notes.has_pointer_size |= name.ends_with("size");
        NumberType::named(name, self.types.pointer)
    }

    pub(super) fn compare_numbers(
        &mut self,
        left: Operand<'_, 'f>,
        relation: Relation,
        right: Operand<'_, 'f>,
    ) -> Result<Expr> {
        let (left, right) = (self.as_number(left)?, self.as_number(right)?);
        let ty = unify(left.ty, right.ty);
        let [left, right] =
            [left, right].map(|side| self.with_final_type(Numeric { ty, ..side }).into());
        Ok(Expr::Compare(left, relation, right))
    }

    fn as_number(&mut self, operand: Operand<'_, 'f>) -> Result<Numeric> {
        match *operand.kind {
            OperandKind::Number(number) => Ok(number),
            OperandKind::Condition(_) => {
                Err(error(operand.tokens, "expected a literal number or a factor"))
            }
            OperandKind::Input(input) => Ok(Numeric {
                term: Term::Factor(input.at, self.numbers(input, operand.tokens)?),
                ty: self.type_of(input),
            }),
        }
    }

    /// The number at each level of an input that must have only numbers.
    pub(super) fn numbers(&mut self, input: Input<'f>, usage: &[Token]) -> Result<Vec<Number>> {
        self.notes.inspected.insert(input.at);
        let ty = self.type_of(input).unwrap_or(self.types.fallback);
        let number = |source: &Source| {
            source.evaluate(ty).ok_or_else(|| {
                let (name, text) = (input.name(), &source.text);
                let problem = match source.number() {
                    Some(_) => format!("which overflows `{ty}`; write the number that is meant"),
                    None => "which is not a literal number; use `==` or `matches!`".to_owned(),
                };
                error(usage, format!("factor `{name}` has the value `{text}`, {problem}"))
            })
        };
        input.sources(usage)?.into_iter().map(number).try_collect_vec()
    }

    /// The type of an input's numbers, if it is known.
    pub(super) fn type_of(&mut self, input: Input<'f>) -> Option<NumberType> {
        self.notes.numeric.insert(input.name().to_owned());
        self.types.of.get(input.name()).copied().or_else(|| input.written_type())
    }

    /// The term with its final type, once no other operand can give it one.
    fn with_final_type(&self, number: Numeric) -> Term {
        match (number.ty.unwrap_or(self.types.fallback), number.term) {
            (ty, term @ Term::Chain(..)) | (ty @ NumberType::Single, term) => {
                Term::Typed(ty, term.into())
            }
            (_, term) => term,
        }
    }
}

/// The operator that `tokens` start with. A shift is two tokens.
pub(crate) fn operator(tokens: &[Token]) -> Option<Operator> {
    Operator::ALL.into_iter().find(|operator| {
        let symbol = operator.symbol();
        tokens.get(..symbol.len()).is_some_and(|own| own.iter().all(|token| token.is(&symbol[..1])))
    })
}

/// The same, if it binds tighter than the last operator of the `open` chains.
fn tighter_operator(tokens: &[Token], open: &[OpenChain<'_>]) -> Option<Operator> {
    let looser = open.last().map_or(0, |chain| chain.last_operator.precedence());
    operator(tokens).filter(|operator| operator.precedence() > looser)
}

/// Skips `operator`, which an operand must follow.
fn skip(operator: Operator, rest: Cursor<'_, '_>) -> Result<()> {
    let (symbol, after) = rest.split_at(operator.symbol().len());
    if after.is_empty() {
        return Err(error(symbol, "expected a number or a factor after this"));
    }
    *rest = after;
    Ok(())
}

/// The type of an operation on these two. Rust allows none on different types, so such an operation
/// is computed in `i128`.
pub(crate) fn unify(a: Option<NumberType>, b: Option<NumberType>) -> Option<NumberType> {
    match (a, b) {
        (None, other) | (other, None) => other,
        (Some(NumberType::Widest), other) | (other, Some(NumberType::Widest)) => other,
        _ if a == b => a,
        _ => Some(NumberType::Signed(i128::BITS)),
    }
}

fn chained(first: Term, rest: Vec<(Operator, Term)>, ty: Option<NumberType>) -> Numeric {
    let chain = Term::Chain(first.into(), rest);
    let term = match ty {
        Some(ty) => Term::Typed(ty, chain.into()),
        None => chain,
    };
    Numeric { term, ty }
}

fn negated(Numeric { term, ty }: Numeric) -> Numeric {
    // A negative literal is one number, since `-128` fits an `i8` although `128` does not. Anything
    // else is subtracted from 0, so that `-i8::MIN` overflows.
    if let Term::Number(number) = term
        && number >= Number::Int(0)
        && let Some(negative) = number.negated()
    {
        return Numeric { term: Term::Number(negative), ty };
    }
    chained(Term::Number(Number::Int(0)), vec![(Operator::Subtract, term)], ty)
}
