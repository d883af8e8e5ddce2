//! `matches!(factor, pattern)`, also on a tuple of factors.

use ca_engine::internal::CollectVec;
use proc_macro2::Delimiter;
use syn::Result;

use super::Input;
use super::Parser;
use crate::model::{Expr, Number, NumberType};
use crate::syntax::source;
use crate::tokens::shape::variant;
use crate::tokens::split::{self, ListKind};
use crate::tokens::{Token, error, position_of, transparent, unparenthesised};

const SHAPE: &str = "expected `matches!(factor, A | B)`";

impl<'f> Parser<'f> {
    /// `inner` is what stands inside the group `whole`.
    pub(super) fn matches(&mut self, inner: &[Token], whole: &Token) -> Result<Expr> {
        let pattern = match inner {
            [_, comma, pattern @ .., last] if comma.is(",") && last.is(",") => pattern,
            [_, comma, pattern @ ..] if comma.is(",") => pattern,
            _ => return Err(whole.error(SHAPE)),
        };
        self.alternatives(&inner[..1], pattern, whole)
    }

    fn alternatives(
        &mut self,
        scrutinee: &[Token],
        pattern: &[Token],
        whole: &Token,
    ) -> Result<Expr> {
        let pattern = match transparent(pattern) {
            [bar, rest @ ..] if bar.is("|") => rest,
            pattern => pattern,
        };
        let mut terms = Vec::new();
        for alternative in pattern.split(|token| token.is("|")) {
            match (self.pattern(scrutinee, alternative, whole)?, terms.last_mut()) {
                (Expr::In(at, more), Some(Expr::In(last, levels))) if at == *last => {
                    levels.extend(more)
                }
                (term, _) => terms.push(term),
            }
        }
        Ok(Expr::Any(terms))
    }

    fn pattern(&mut self, scrutinee: &[Token], pattern: &[Token], whole: &Token) -> Result<Expr> {
        if pattern.is_empty() {
            return Err(whole.error(SHAPE));
        }
        if let Some(input) = Input::find(self.factors, scrutinee) {
            let levels = self.levels_named(input, pattern)?;
            if !levels.is_empty() {
                return Ok(Expr::In(input.at, levels));
            }
        }
        if let Some(keyword) = pattern.iter().find(|token| token.is("if")) {
            return Err(
                keyword.error("a pattern cannot have a guard here; write `matches!(..) && guard`")
            );
        }
        let inner = unparenthesised(pattern);
        if inner.as_ptr() != pattern.as_ptr() {
            return self.alternatives(scrutinee, inner, whole);
        }
        if let (Some(names), Some(patterns)) = (components(scrutinee)?, components(pattern)?) {
            if names.len() != patterns.len() {
                return Err(error(
                    pattern,
                    format!("expected a tuple of {} patterns", names.len()),
                ));
            }
            let terms =
                names.iter().zip(patterns).map(|(name, own)| self.alternatives(name, own, whole));
            return terms.try_collect_vec().map(Expr::All);
        }
        let input = Input::named(self.factors, scrutinee)?;
        if let Some(levels) = levels_of_variant(input, pattern) {
            self.notes.inspected.insert(input.at);
            return Ok(Expr::In(input.at, levels));
        }
        match position_of(pattern, &["..", "..="]) {
            Some(dots) => self.range(input, pattern, dots),
            None if matches!(pattern, [word] if word.is("_")) => Ok(Expr::constant(true)),
            None => Err(input.unknown_value(&source(pattern), pattern)),
        }
    }

    /// A pattern such as `1..=3` or `5..`.
    fn range(&mut self, input: Input<'f>, pattern: &[Token], dots: usize) -> Result<Expr> {
        let ty = self.type_of(input).unwrap_or(self.types.fallback);
        let is_inside =
            range_test(pattern, dots, ty).map_err(|end| error(end, "expected a literal number"))?;
        let numbers = self.numbers(input, pattern)?;
        Ok(Expr::one_of(input.at, &numbers, |&number| is_inside(number)))
    }
}

/// The levels that match a pattern such as `Some(_)`, `Bloom(..)` or `Ribbon { .. }`, if that is what
/// `pattern` is, and every value is written as a variant.
fn levels_of_variant(input: Input<'_>, pattern: &[Token]) -> Option<Vec<usize>> {
    let (name, [.., Token::Group(_, fields)]) = (variant(pattern)?, pattern) else { return None };
    if !fields.iter().all(|token| token.is_any(&["_", "..", ","])) {
        return None;
    }
    let mut levels = Vec::new();
    for (level, source) in input.sources(pattern).ok()?.into_iter().enumerate() {
        let is_declared = input.part.is_none() && input.factor.values[level].is_unit_variant();
        if !is_declared && variant(transparent(&source.lexed()))? == name {
            levels.push(level);
        }
    }
    (!levels.is_empty()).then_some(levels)
}

/// Tests whether a number is in the range `pattern`, whose `..` or `..=` is at position `dots`. The
/// error has an end of the range that is not a literal number.
fn range_test(
    pattern: &[Token],
    dots: usize,
    ty: NumberType,
) -> std::result::Result<impl Fn(Number) -> bool, &[Token]> {
    let [start, end] = [&pattern[..dots], &pattern[dots + 1..]].map(|side| match side {
        [] => Ok(None),
        _ => source(side).evaluate(ty).map(Some).ok_or(side),
    });
    let (start, end, has_end) = (start?, end?, pattern[dots].is("..="));
    Ok(move |number| {
        start.is_none_or(|start| number >= start)
            && end.is_none_or(|end| number < end || number == end && has_end)
    })
}

/// The components of `tokens`, if they are a tuple.
fn components(tokens: &[Token]) -> Result<Option<Vec<&[Token]>>> {
    let [only] = unparenthesised(tokens) else { return Ok(None) };
    only.inside(Delimiter::Parenthesis)
        .map(|inner| split::commas(inner, ListKind::Patterns))
        .transpose()
}
