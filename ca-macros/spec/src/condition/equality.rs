//! `==` between a factor and a value, and between two factors.

use proc_macro2::{Span, TokenStream};
use syn::Result;

use super::numbers::unify;
use super::sameness::{are_same, is_spelt_out};
use super::{Parser, source};
use crate::model::{Expr, NumberType};
use crate::syntax::{Domain, Match, Source, Subject};
use crate::text::canonical;
use crate::token::{Token, error, flattened, position_of, transparent, unparenthesised};

/// Two numbers that were compared as they are written, since only the compiler knows one of them.
pub(crate) struct Assumption {
    /// The factors or components whose types they have.
    pub subjects: [String; 2],
    pub sides: [Source; 2],
    pub are_equal: bool,
    /// The `#[cfg]`s of the builds that have both.
    pub cfgs: TokenStream,
    pub span: Span,
}

/// Two values that were compared as they are written, since only running the code could tell.
pub(crate) struct Doubt {
    pub comparison: Assumption,
    /// Whether both are values of factors. Otherwise the first is written in the condition.
    pub is_between_factors: bool,
}

/// A subject at one level.
#[derive(Clone, Copy)]
struct Side<'f> {
    subject: Subject<'f>,
    level: usize,
    source: &'f Source,
}

impl<'f> Parser<'f> {
    /// `tokens` as `factor == value` or `value != factor`, if that is all they are.
    pub(super) fn equality_with_value(&mut self, tokens: &[Token]) -> Result<Option<Expr>> {
        let factors = self.factors;
        let find = |side: &[Token]| Subject::find(factors, side);
        let Some((subject, value, is_equal)) = split_equality(tokens, find) else {
            return Ok(None);
        };
        if value.is_empty() {
            return Ok(None);
        }
        let levels = self.levels_named(subject, value)?;
        if !levels.is_empty() {
            let expr = Expr::In(subject.at, levels);
            return Ok(Some(if is_equal { expr } else { !expr }));
        }
        let is_operand = |token: &Token| {
            token.is_any(&["true", "false"]) || find(std::slice::from_ref(token)).is_some()
        };
        if flattened(value).any(is_operand) {
            return Ok(None);
        }
        Err(subject.unknown_value(&source(value), value))
    }

    /// The levels at which `subject` is the value that `tokens` name. There may be none.
    pub(super) fn levels_named(
        &mut self,
        subject: Subject<'f>,
        tokens: &[Token],
    ) -> Result<Vec<usize>> {
        let tokens = transparent(tokens);
        let operand = source(tokens);
        let ty = unify(self.type_of(subject), operand.number.as_ref().and_then(|number| number.ty));
        let ty = ty.unwrap_or(self.types.fallback);
        let found = subject.matching(&operand, ty, tokens)?;
        let (is_label, mut levels) = (matches!(found, Match::Label(_)), found.levels());
        let inner = unparenthesised(tokens);
        if levels.is_empty() && inner.as_ptr() != tokens.as_ptr() {
            return self.levels_named(subject, inner);
        }
        if !is_label && !matches!(subject.factor.domain, Domain::Items(_) | Domain::Types) {
            levels = self.equal_levels(subject, (&operand, tokens), &levels, ty)?;
        }
        if levels.iter().any(|&level| subject.factor.values[level].value.text != operand.text) {
            self.reliance.inspected.insert(subject.at);
        }
        Ok(levels)
    }

    /// The levels that are equal to an operand, given those that are written as it is.
    fn equal_levels(
        &mut self,
        subject: Subject<'f>,
        (operand, usage): (&Source, &[Token]),
        written_so: &[usize],
        ty: NumberType,
    ) -> Result<Vec<usize>> {
        let sides = sides(subject, usage)?;
        let named = match written_so.first() {
            None => Side { source: operand, ..sides[0] },
            // The end of a path may mean nothing here, but a longer path than the value's is Rust.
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
            levels.extend(are_equal.then_some(side.level));
            // Only Rust knows a pick's type and its constants, so one that is named so means itself.
            let means_itself = is_written_so || subject.factor.is_pick() && !is_spelt_out(&tokens);
            if !written_so.is_empty() {
                let is_known = known.is_some() || means_itself;
                self.assume([named, side], (are_equal, is_known), ty, usage, false);
            }
        }
        Ok(levels)
    }

    /// Values compare as in Rust, where their tokens tell. Others are equal if their label, source or
    /// path is.
    pub(super) fn equal_subjects(
        &mut self,
        (a, left): (Subject<'f>, &[Token]),
        (b, right): (Subject<'f>, &[Token]),
    ) -> Result<Expr> {
        for (subject, other) in [(a, right), (b, left)] {
            if !subject.matching(&source(other), NumberType::Widest, other)?.levels().is_empty() {
                let (name, owner) = (canonical(other), subject.name());
                return Err(error(
                    other,
                    format!("`{name}` is both a factor and a value of `{owner}`; rename one"),
                ));
            }
        }
        let ty = unify(self.type_of(a), self.type_of(b)).unwrap_or(self.types.fallback);
        let numbered = |side: Side<'f>| (side, side.source.evaluate(ty));
        let others: Vec<_> = sides(b, right)?.into_iter().map(numbered).collect();
        let (mut pairs, mut have_names_in_common) = (Vec::new(), false);
        for (side, number) in sides(a, left)?.into_iter().map(numbered) {
            let mut twins = Vec::new();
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
                twins.extend(are_equal.then_some(other.level));
            }
            if !twins.is_empty() {
                pairs
                    .push(Expr::All(vec![Expr::In(a.at, vec![side.level]), Expr::In(b.at, twins)]));
            }
        }
        if pairs.is_empty() && !have_names_in_common {
            let message =
                format!("factors `{}` and `{}` have no value in common", a.name(), b.name());
            return Err(error(right, message));
        }
        self.reliance.inspected.extend([a.at, b.at]);
        Ok(Expr::Any(pairs))
    }

    /// Notes a result that was not calculated: for the compiler to confirm if it can, and otherwise
    /// as a doubt, unless the tokens have made it known.
    fn assume(
        &mut self,
        sides: [Side<'_>; 2],
        (are_equal, is_known): (bool, bool),
        ty: NumberType,
        usage: &[Token],
        is_between_factors: bool,
    ) {
        let is_typed_constant = |side: &Side<'_>| {
            let has_type = self.types.of.contains_key(side.subject.name());
            side.source.is_constant && has_type && !side.subject.factor.is_pick()
        };
        let can_be_confirmed = sides.iter().all(is_typed_constant);
        if sides.iter().all(|side| side.source.evaluate(ty).is_some())
            || is_known && !can_be_confirmed
        {
            return;
        }
        let cfgs = sides.iter().map(|side| side.subject.factor.values[side.level].cfgs.clone());
        let comparison = Assumption {
            subjects: sides.map(|side| side.subject.name().to_owned()),
            sides: sides.map(|side| side.source.clone()),
            are_equal,
            cfgs: cfgs.collect(),
            span: usage[0].span(),
        };
        if can_be_confirmed {
            self.reliance.assumptions.push(comparison);
        } else {
            self.reliance.doubts.push(Doubt { comparison, is_between_factors });
        }
    }
}

/// Splits `factor == value` or `value != factor` into the factor, the value, and whether the operator
/// is `==`. `find` says which factor a side names.
pub(crate) fn split_equality<'f>(
    tokens: &[Token],
    find: impl Fn(&[Token]) -> Option<Subject<'f>>,
) -> Option<(Subject<'f>, &[Token], bool)> {
    let at = position_of(tokens, &["==", "!="])?;
    let (left, right) = (&tokens[..at], &tokens[at + 1..]);
    match (find(left), find(right)) {
        (Some(subject), None) => Some((subject, right, tokens[at].is("=="))),
        (None, Some(subject)) => Some((subject, left, tokens[at].is("=="))),
        _ => None,
    }
}

fn sides<'f>(subject: Subject<'f>, usage: &[Token]) -> Result<Vec<Side<'f>>> {
    let side = |(level, source)| Side { subject, level, source };
    Ok(subject.sources(usage)?.into_iter().enumerate().map(side).collect())
}

impl Side<'_> {
    /// Whether it was declared as a variant, in `enum Name { .. }`, or labelled with its own name.
    fn is_variant(self) -> bool {
        let written = &self.subject.factor.values[self.level];
        written.has_label() && self.source.last_segment.as_ref() == Some(&written.value.text)
    }

    /// Whether it is equal to a value of another factor, if that can be told.
    fn is_same(self, other: Self) -> Option<bool> {
        match (&self.subject.factor.domain, &other.subject.factor.domain) {
            (Domain::Items(a), Domain::Items(b)) if a.text == b.text => {
                Some(self.level == other.level)
            }
            (Domain::Types, Domain::Types) => Some(self.is_written_as(other)),
            _ if self.is_variant() && other.is_variant() => Some(self.is_written_as(other)),
            _ => are_same(&self.source.lexed(), &other.source.lexed()),
        }
    }

    fn is_written_as(self, other: Self) -> bool {
        let text = |side: Self| match side.subject.part {
            None => &side.subject.factor.values[side.level].value.text,
            Some(_) => &side.source.text,
        };
        text(self) == text(other)
            || self.source.text == other.source.text
            || other.source.last_segment.is_some() && self.source.is_path(&other.source.text)
    }
}
