//! `include = [{ name: value, .. }]` and `stronger = [{ t: N, factors: [..] }]`.

use ca_engine::Cell;
use ca_engine::internal::CollectVec;
use proc_macro2::Delimiter;
use syn::Result;

use super::Input;
use crate::model::{Group, NumberType};
use crate::sorted::{SortedMap, SortedSet};
use crate::syntax::{Domain, FactorSyntax, delimited, fields, source, strength};
use crate::tokens::split::{self, ListKind};
use crate::tokens::text::canonical;
use crate::tokens::{Token, error, lex_text};

/// `{ name: value, .. }`. Several components of a tuple together name one value.
pub(crate) fn row(tokens: &[Token], factors: &[FactorSyntax]) -> Result<Vec<Cell>> {
    let fields = fields(tokens, "`{ factor: value, .. }`")?;
    if fields.is_empty() {
        return Err(error(tokens, "an included row needs at least one `factor: value`"));
    }
    let mut choices: SortedMap<usize, (Input<'_>, &[Token], Vec<usize>)> = SortedMap::new();
    for (name, value) in fields {
        let input = Input::named(factors, std::slice::from_ref(name))?;
        let levels = levels_named(input, value)?;
        let (.., left) = choices.get_or_insert_with(input.at, |_| (input, value, levels.clone()));
        left.retain(|level| levels.contains(level));
        if left.is_empty() {
            let name = &input.factor.name.text;
            return Err(error(
                value,
                format!("no value of `{name}` has this together with the components before it"),
            ));
        }
    }
    let cell = |(_, (input, value, levels)): &(_, (Input<'_>, &[Token], Vec<usize>))| match levels[..]
    {
        [a, b, ..] => Err(input.ambiguous(value, [a, b])),
        _ => Ok(Cell::new(input.at, levels[0])),
    };
    choices.iter().map(cell).try_collect_vec()
}

/// The levels that `tokens` name, of which there is at least one. A value's exact text names only
/// that value, even if another is equal to it.
fn levels_named(input: Input<'_>, tokens: &[Token]) -> Result<Vec<usize>> {
    let operand = source(tokens);
    let exact = input.factor.values.iter().position(|written| written.value.text == operand.text);
    if let Some(level) = exact
        && input.part.is_none()
    {
        return Ok(vec![level]);
    }
    let ty = input.written_type().unwrap_or(NumberType::Widest);
    let levels = input.matching(&operand, ty, tokens)?.levels();
    if levels.is_empty() { Err(input.unknown_value(&operand, tokens)) } else { Ok(levels) }
}

impl FactorSyntax {
    /// The level that `text` would name in an included row. An item of `N of` keeps its position,
    /// whatever its list is called.
    pub fn level_named(&self, text: &str) -> Option<usize> {
        let exact = self.values.iter().position(|written| written.value.text == text);
        if let Domain::Items(_) = self.domain {
            let (_, position) = text.strip_suffix(']')?.rsplit_once('[')?;
            return position.parse().ok().filter(|&level| level < self.values.len());
        }
        exact.or_else(|| {
            let tokens = lex_text(text)?;
            let levels = levels_named(Input { at: 0, factor: self, part: None }, &tokens).ok()?;
            if let [only] = levels[..] { Some(only) } else { None }
        })
    }
}

/// `{ t: N, factors: [a, b] }`.
pub(crate) fn group(tokens: &[Token], factors: &[FactorSyntax]) -> Result<Group> {
    const SHAPE: &str = "`{ t: 3, factors: [a, b, c] }`";
    let (t, list) = match fields(tokens, SHAPE)?[..] {
        [(a, t), (b, list)] | [(b, list), (a, t)] if a.is("t") && b.is("factors") => (t, list),
        _ => return Err(error(tokens, format!("expected {SHAPE}"))),
    };
    let (mut seen, mut members) = (SortedSet::new(), SortedSet::new());
    for name in split::commas(
        delimited(list, Delimiter::Bracket, "a list of factors")?,
        ListKind::Expressions,
    )? {
        let input = Input::named(factors, name)?;
        if !seen.insert((input.at, input.part)) {
            return Err(error(name, format!("factor `{}` is given twice", canonical(name))));
        }
        members.insert(input.at);
    }
    if members.is_empty() {
        return Err(error(list, "a group needs at least one factor"));
    }
    Ok(Group { t: strength(t)?.min(members.len()), factors: members.into_vec() })
}
