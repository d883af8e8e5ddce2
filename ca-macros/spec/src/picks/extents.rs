//! Where the parts of `if` and `match` begin and end, found without parsing expressions.

use crate::tokens::Token;

/// Keywords whose block follows at once.
const BLOCK_KEYWORDS: [&str; 5] = ["unsafe", "async", "move", "const", "loop"];

/// One arm of a `match`.
pub(super) struct Arm<'t> {
    pub pattern: &'t [Token],
    pub guard: Option<&'t [Token]>,
    pub body: &'t [Token],
}

/// Whether it is a keyword that has an expression between it and its block.
fn has_head(token: &Token) -> bool {
    token.is_any(&["if", "match", "while", "for"])
}

/// The position of the block of the `if`, `match`, `while` or `for` that `tokens` start with. `None`
/// if there is none, as for the guard in a `matches!`.
pub(super) fn block_of(tokens: &[Token]) -> Option<usize> {
    // `open` counts the keywords so far, including the first, whose blocks are still to come.
    let (mut open, mut in_pattern) = (0usize, false);
    for (at, token) in tokens.iter().enumerate() {
        if token.is_any(&[";", "=>"]) {
            break;
        } else if token.is_any(&["let", "for"]) {
            in_pattern = true;
        } else if token.is_any(&["=", "in"]) {
            in_pattern = false;
        }
        open += usize::from(has_head(token));
        if token.is_block() && !in_pattern && at > 0 && ends_head(&tokens[at - 1]) {
            open = open.checked_sub(1)?;
            if open == 0 {
                return Some(at);
            }
        }
    }
    None
}

/// Whether the expression after `if` or `match` can end with this token, so that a block after it
/// is the body and not an operand.
fn ends_head(token: &Token) -> bool {
    token.ends_operand() && !token.is_any(&BLOCK_KEYWORDS) || token.is_any(&[">", ".."])
}

/// The operands between the binary `operator`s in `tokens`.
pub(super) fn operands<'t>(tokens: &'t [Token], operator: &str) -> Vec<&'t [Token]> {
    let (mut operands, mut start, mut at) = (Vec::new(), 0, 0);
    while let Some(token) = tokens.get(at) {
        if token.is_any(&["if", "match"]) {
            at += block_of(&tokens[at..]).unwrap_or(0);
        } else if token.is(operator) && is_binary(tokens, at) {
            operands.push(&tokens[start..at]);
            start = at + 1;
        }
        at += 1;
    }
    operands.push(&tokens[start..]);
    operands
}

/// Whether the `&&` or `||` at this position is no reference and no closure.
pub(super) fn is_binary(tokens: &[Token], at: usize) -> bool {
    tokens[..at].last().is_some_and(Token::ends_operand)
}

/// Splits `pattern if guard`.
pub(super) fn guarded(tokens: &[Token]) -> (&[Token], Option<&[Token]>) {
    match tokens.iter().position(|token| token.is("if")) {
        Some(at) => (&tokens[..at], Some(&tokens[at + 1..])),
        None => (tokens, None),
    }
}

/// The arms in the block of a `match`.
pub(super) fn arms(mut tokens: &[Token]) -> Vec<Arm<'_>> {
    let arrow = |tokens: &[Token]| tokens.iter().position(|token| token.is("=>"));
    let mut arms = Vec::new();
    while let Some(at) = arrow(tokens) {
        let ((pattern, guard), rest) = (guarded(&tokens[..at]), &tokens[at + 1..]);
        let end = match arrow(rest) {
            None => rest.len(),
            Some(next) => match rest[..next].iter().rposition(|token| token.is(",")) {
                Some(comma) => comma + 1,
                None => length_with_blocks(&rest[..next]),
            },
        };
        arms.push(Arm { pattern, guard, body: &rest[..end] });
        tokens = &rest[end..];
    }
    arms
}

/// The length of the expression that `tokens` start with, which ends in a block.
fn length_with_blocks(tokens: &[Token]) -> usize {
    let mut end = 0;
    loop {
        let rest = &tokens[end..];
        let has_head = rest.first().is_some_and(has_head);
        let block = if has_head { block_of(rest) } else { rest.iter().position(Token::is_block) };
        end += block.map_or(rest.len(), |block| block + 1);
        match &tokens[end..] {
            [keyword, _, ..] if keyword.is("else") => end += 1,
            _ => return end,
        }
    }
}
