//! `==` between a factor and a value, and between two factors.

use ca_engine::internal::CollectVec;
use proc_macro2::{Span, TokenStream};
use syn::Result;

use super::Parser;
use super::numbers::unify;
use super::sameness::{are_same, is_spelt_out};
use super::{Input, Match};
use crate::model::{Expr, NumberType};
use crate::syntax::source;
use crate::syntax::{Domain, Source};
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, flattened, position_of, transparent, unparenthesised};

/// A comparison of two values that was decided by how they are written, since at least one is a
/// constant or an expression that the macro cannot evaluate.
pub(crate) struct Assumption {
    /// The factors or components whose types they have.
    pub inputs: [String; 2],
    pub sides: [Source; 2],
    pub are_equal: bool,
    /// The `#[cfg]`s of the builds that have both.
    pub cfgs: TokenStream,
    pub span: Span,
}

/// An [`Assumption`] that the compiler cannot confirm as a comparison of numbers.
pub(crate) struct Doubt {
    pub comparison: Assumption,
    /// Whether both are values of factors. Otherwise the first is written in the condition.
    pub is_between_factors: bool,
}

/// One side of a comparison: an input at one of its levels.
#[derive(Clone, Copy)]
struct Side<'f> {
    input: Input<'f>,
    level: usize,
    source: &'f Source,
}

impl<'f> Parser<'f> {
    /// `tokens` as `factor == value` or `value != factor`, if that is all they are.
    pub(super) fn equality_with_value(&mut self, tokens: &[Token]) -> Result<Option<Expr>> {
        let factors = self.factors;
        let find = |side: &[Token]| Input::find(factors, side);
        let Some((input, value, is_equal)) = split_equality(tokens, find) else {
            return Ok(None);
        };
        if value.is_empty() {
            return Ok(None);
        }
        let levels = self.levels_named(input, value)?;
        if !levels.is_empty() {
            let expr = Expr::In(input.at, levels);
            return Ok(Some(if is_equal { expr } else { !expr }));
        }
        let is_operand = |token: &Token| {
            token.is_any(&["true", "false"]) || find(std::slice::from_ref(token)).is_some()
        };
        if flattened(value).any(is_operand) {
            return Ok(None);
        }
        Err(input.unknown_value(&source(value), value))
    }

    /// The levels at which `input` is the value that `tokens` name. There may be none.
    pub(super) fn levels_named(
        &mut self,
        input: Input<'f>,
        tokens: &[Token],
    ) -> Result<Vec<usize>> {
        let tokens = transparent(tokens);
        let operand = source(tokens);
        let ty = unify(self.type_of(input), operand.number().and_then(|number| number.ty));
        let ty = ty.unwrap_or(self.types.fallback);
        let found = input.matching(&operand, ty, tokens)?;
        let (is_label, mut levels) = (matches!(found, Match::Label(_)), found.levels());
        let inner = unparenthesised(tokens);
        if levels.is_empty() && inner.as_ptr() != tokens.as_ptr() {
            return self.levels_named(input, inner);
        }
        if !is_label && !matches!(input.factor.domain, Domain::Items(_) | Domain::Types) {
            levels = self.equal_levels(input, (&operand, tokens), &levels, ty)?;
        }
        if levels.iter().any(|&level| input.factor.values[level].value.text != operand.text) {
            self.notes.inspected.insert(input.at);
        }
        Ok(levels)
    }

    /// The levels that are equal to an operand, given those that are written as it is.
    fn equal_levels(
        &mut self,
        input: Input<'f>,
        (operand, usage): (&Source, &[Token]),
        written_so: &[usize],
        ty: NumberType,
    ) -> Result<Vec<usize>> {
        let sides = sides(input, usage)?;
        let named = match written_so.first() {
            None => Side { source: operand, ..sides[0] },
            // Choose the tokens that stand for the operand. A short path such as `Gzip` may not be
            // in scope, so the value's own tokens are used. A longer path than the value's must be
            // valid Rust, so it is used as written.
            Some(&first)
                if operand.last_segment.is_some()
                    && operand.text.len() > sides[first].source.text.len() =>
            {
                Side { source: operand, ..sides[first] }
            }
            Some(&first) => sides[first],
        };
        let tokens = named.source.lexed();
        let mut levels = Vec::new();
        for &side in &sides {
            let is_written_so = written_so.contains(&side.level);
            let known = match (named.source.evaluate(ty), side.source.evaluate(ty)) {
                (Some(_), Some(_)) => Some(is_written_so),
                _ if named.is_variant() && side.is_variant() => Some(is_written_so),
                _ => are_same(&tokens, &side.source.lexed()),
            };
            let are_equal = is_written_so || known == Some(true);
            if are_equal {
                levels.push(side.level);
            }
            // A pick's type is not known here, so nothing can be confirmed about its constants. A
            // constant that a condition names is taken to match only itself.
            let means_itself = is_written_so || input.factor.is_pick() && !is_spelt_out(&tokens);
            if !written_so.is_empty() {
                let is_known = known.is_some() || means_itself;
                self.assume([named, side], (are_equal, is_known), ty, usage, false);
            }
        }
        Ok(levels)
    }

    /// `a == b` for two inputs. Values compare as in Rust where their tokens show the result.
    /// Otherwise they are equal if they have the same label, source text or path.
    pub(super) fn equal_inputs(
        &mut self,
        (a, left): (Input<'f>, &[Token]),
        (b, right): (Input<'f>, &[Token]),
    ) -> Result<Expr> {
        for (input, other) in [(a, right), (b, left)] {
            if !input.matching(&source(other), NumberType::Widest, other)?.levels().is_empty() {
                let (name, owner) = (canonical(other), input.name());
                return Err(error(
                    other,
                    format!("`{name}` is both a factor and a value of `{owner}`; rename one"),
                ));
            }
        }
        let ty = unify(self.type_of(a), self.type_of(b)).unwrap_or(self.types.fallback);
        let numbered = |side: Side<'f>| (side, side.source.evaluate(ty));
        let others = sides(b, right)?.into_iter().map(numbered).collect_vec();
        let (mut pairs, mut have_names_in_common) = (Vec::new(), false);
        for (side, number) in sides(a, left)?.into_iter().map(numbered) {
            let mut equal_levels = Vec::new();
            for &(other, other_number) in &others {
                let are_equal = match number.zip(other_number) {
                    Some((x, y)) => x == y,
                    None => {
                        let (known, is_written_so) =
                            (side.is_same(other), side.is_written_as(other));
                        let are_equal = known.unwrap_or(is_written_so);
                        have_names_in_common |= is_written_so;
                        self.assume([side, other], (are_equal, known.is_some()), ty, right, true);
                        are_equal
                    }
                };
                if are_equal {
                    equal_levels.push(other.level);
                }
            }
            if !equal_levels.is_empty() {
                pairs.push(Expr::All(vec![
                    Expr::In(a.at, vec![side.level]),
                    Expr::In(b.at, equal_levels),
                ]));
            }
        }
        if pairs.is_empty() && !have_names_in_common {
            let message =
                format!("factors `{}` and `{}` have no value in common", a.name(), b.name());
            return Err(error(right, message));
        }
        self.notes.inspected.extend([a.at, b.at]);
        Ok(Expr::Any(pairs))
    }

    /// Records a comparison whose result was not calculated from literals. If the compiler can
    /// confirm it, it becomes an assumption. Otherwise it becomes a doubt, unless the tokens alone
    /// show the result.
    fn assume(
        &mut self,
        sides: [Side<'_>; 2],
        (are_equal, is_known): (bool, bool),
        ty: NumberType,
        usage: &[Token],
        is_between_factors: bool,
    ) {
        let is_typed_constant = |side: &Side<'_>| {
            let has_type = self.types.of.contains_key(side.input.name());
            side.source.is_constant && has_type && !side.input.factor.is_pick()
        };
        let can_be_confirmed = sides.iter().all(is_typed_constant);
        if sides.iter().all(|side| side.source.evaluate(ty).is_some())
            || is_known && !can_be_confirmed
        {
            return;
        }
        let cfgs = sides.iter().map(|side| side.input.factor.values[side.level].cfgs.clone());
        let comparison = Assumption {
            inputs: sides.map(|side| side.input.name().to_owned()),
            sides: sides.map(|side| side.source.clone()),
            are_equal,
            cfgs: cfgs.collect(),
            span: usage[0].span(),
        };
        if can_be_confirmed {
            self.notes.assumptions.push(comparison);
        } else {
            self.notes.doubts.push(Doubt { comparison, is_between_factors });
        }
    }
}

/// Splits `factor == value` or `value != factor` into the factor, the value, and whether the operator
/// is `==`. `find` says which factor a side names.
fn split_equality<'f>(
    tokens: &[Token],
    find: impl Fn(&[Token]) -> Option<Input<'f>>,
) -> Option<(Input<'f>, &[Token], bool)> {
    let at = position_of(tokens, &["==", "!="])?;
    let (left, right) = (&tokens[..at], &tokens[at + 1..]);
    match (find(left), find(right)) {
        (Some(input), None) => Some((input, right, tokens[at].is("=="))),
        (None, Some(input)) => Some((input, left, tokens[at].is("=="))),
        _ => None,
    }
}

fn sides<'f>(input: Input<'f>, usage: &[Token]) -> Result<Vec<Side<'f>>> {
    let side = |(level, source)| Side { input, level, source };
    Ok(input.sources(usage)?.into_iter().enumerate().map(side).collect_vec())
}

impl Side<'_> {
    /// Whether it was declared as a variant, in `enum Name { .. }`, or labelled with its own name.
    fn is_variant(self) -> bool {
        self.input.part.is_none() && self.input.factor.values[self.level].is_unit_variant()
    }

    /// Whether it is equal to a value of another factor, if that can be told.
    fn is_same(self, other: Self) -> Option<bool> {
        match (&self.input.factor.domain, &other.input.factor.domain) {
            (Domain::Items(a), Domain::Items(b)) if a.text == b.text => {
                Some(self.level == other.level)
            }
            (Domain::Types, Domain::Types) => Some(self.is_written_as(other)),
            _ if self.is_variant() && other.is_variant() => Some(self.is_written_as(other)),
            _ => are_same(&self.source.lexed(), &other.source.lexed()),
        }
    }

    fn is_written_as(self, other: Self) -> bool {
        let text = |side: Self| match side.input.part {
            None => &side.input.factor.values[side.level].value.text,
            Some(_) => &side.source.text,
        };
        text(self) == text(other)
            || self.source.text == other.source.text
            || other.source.last_segment.is_some() && self.source.is_path(&other.source.text)
    }
}
