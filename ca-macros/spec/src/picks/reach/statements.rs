//! Blocks, statements, and the expressions that end in a block.

use proc_macro2::Delimiter;

use super::expressions::{Braces, cast, skip_type};
use super::patterns::Subject;
use super::variables::Mutability;
use super::{AfterExit, Cursor, Walk, read_since, skip, starts_with, take_group, take_until};
use crate::model::NumberType;
use crate::picks::term::{Kind, Term};
use crate::tokens::text::canonical;
use crate::tokens::{Token, split, transparent};

/// The keywords that start an item, which runs nothing and sees no variable.
const ITEM_KEYWORDS: [&str; 11] =
    ["fn", "struct", "enum", "impl", "trait", "mod", "use", "type", "static", "pub", "extern"];

impl Walk<'_> {
    /// The statements between a block's braces. Returns the block's value.
    pub(super) fn block(&mut self, mut tokens: &[Token]) -> Term {
        let start = self.start_scope();
        let mut value = Term::unknown();
        while !tokens.is_empty() {
            let length = tokens.len();
            value = self.statement(&mut tokens);
            if tokens.len() == length {
                // It is a `;`, or something in a macro's own syntax.
                tokens = &tokens[1..];
            }
        }
        self.leave(start);
        value
    }

    fn statement(&mut self, rest: Cursor<'_, '_>) -> Term {
        let start = self.start_scope();
        let has_cfg = self.enter_cfgs(rest);
        let mut value = Term::unknown();
        match *rest {
            [first, ..] if first.is("let") => self.declaration(rest),
            [first @ Token::Group(_, inner), after @ ..] if is_let_fragment(first) => {
                self.declaration(&mut &inner[..]);
                *rest = after;
            }
            _ if starts_item(rest) => skip_item(rest),
            _ => value = self.statement_expression(rest),
        }
        if has_cfg {
            self.leave_conditions(start);
            return Term::unknown();
        }
        value
    }

    /// Skips the attributes at the start of `rest`, and adds each `#[cfg]` among them to the path.
    /// Says whether there was one.
    pub(super) fn enter_cfgs(&mut self, rest: Cursor<'_, '_>) -> bool {
        let (attributes, after) = split::attributes(rest);
        *rest = after;
        let mut has_cfg = false;
        for attribute in attributes {
            let inside = transparent(attribute.inside(Delimiter::Bracket).unwrap_or_default());
            if let [word, Token::Group(_, predicate)] = inside
                && word.is("cfg")
            {
                self.path.push(cfg(predicate));
                has_cfg = true;
            }
        }
        has_cfg
    }

    /// An expression as a statement or as the body of an arm. There, a block ends it.
    fn statement_expression(&mut self, rest: Cursor<'_, '_>) -> Term {
        self.check_labels(rest);
        if !starts_block_like(rest) {
            return self.expression(rest, Braces::Struct);
        }
        let value = self.operand(rest, Braces::Struct);
        if starts_with(rest, ".") || starts_with(rest, "?") {
            self.postfix(value, &[], rest);
            self.expression(rest, Braces::Struct);
            return Term::unknown();
        }
        value
    }

    /// `let pattern: Type = value else { .. }`, in which all but the pattern may be missing.
    fn declaration(&mut self, rest: Cursor<'_, '_>) {
        skip(rest, "let");
        let pattern = take_until(rest, &[":", "=", ";"]);
        let annotation = *rest;
        if !skip_annotation_and_sign(rest) {
            return self.declare_unknown(pattern, Mutability::Deferred);
        }
        if starts_with(pattern, "_") {
            self.check_labels(rest);
        }
        let start = *rest;
        let mut value = self.expression(rest, Braces::Struct);
        // In `let wide: u64 = narrow.into()`, the type says what the conversion is.
        if let ([_, ty, _], Kind::IfText(converted)) = (read_since(annotation, start), value.kind())
            && NumberType::named(ty.name().unwrap_or_default(), 64).is_some()
        {
            value = cast(converted.clone(), std::slice::from_ref(ty));
        }
        let subject = Subject { value, tokens: read_since(start, rest) };
        let (matches, bindings) = self.pattern(&subject, pattern);
        if skip(rest, "else") {
            self.branch(matches.negated(), rest);
            self.found.has_exit = true;
            if self.after_exit == AfterExit::Conditional {
                self.path.push(matches);
            }
        }
        self.declare(bindings);
    }

    /// The block at the start of `rest`, which runs if `condition` holds.
    fn branch(&mut self, condition: Term, rest: Cursor<'_, '_>) -> Term {
        let start = self.enter(condition);
        let value = self.block(take_group(rest, Delimiter::Brace).unwrap_or_default());
        self.leave(start);
        value
    }

    /// The expression between a keyword such as `if` and its block.
    fn head(&mut self, rest: Cursor<'_, '_>) -> Term {
        let value = self.expression(rest, Braces::Body);
        if rest.first().is_some_and(Token::is_block) { value } else { Term::unknown() }
    }

    /// What follows the keyword `if`, with each `else`.
    pub(super) fn if_chain(&mut self, rest: Cursor<'_, '_>) -> Term {
        let start = self.start_scope();
        let mut branches = Vec::new();
        let otherwise = loop {
            let head = self.start_scope();
            let condition = self.head(rest);
            branches.push((condition.clone(), self.branch(condition.clone(), rest)));
            self.leave(head);
            self.path.push(condition.negated());
            if !skip(rest, "else") {
                break Term::unknown();
            }
            if !skip(rest, "if") {
                break self.block(take_group(rest, Delimiter::Brace).unwrap_or_default());
            }
        };
        self.leave(start);
        first_of(branches, otherwise)
    }

    /// What follows the keyword `match`.
    pub(super) fn match_arms(&mut self, rest: Cursor<'_, '_>) -> Term {
        let tokens = *rest;
        let value = self.head(rest);
        let subject = Subject { value, tokens: read_since(tokens, rest) };
        let mut arms = take_group(rest, Delimiter::Brace).unwrap_or_default();

        let start = self.start_scope();
        let mut branches = Vec::new();
        while !arms.is_empty() {
            let (is_taken, value) = self.arm(&subject, &mut arms);
            self.path.push(is_taken.negated());
            branches.push((is_taken, value));
        }
        self.leave(start);
        first_of(branches, Term::unknown())
    }

    /// Reads one arm. Returns the condition under which it is taken, and its value.
    fn arm(&mut self, subject: &Subject<'_>, rest: Cursor<'_, '_>) -> (Term, Term) {
        let start = self.start_scope();
        let has_cfg = self.enter_cfgs(rest);
        let pattern = take_until(rest, &["if", "=>"]);
        let mut is_taken = self.guarded_pattern(subject, pattern, rest);
        if !skip(rest, "=>") {
            is_taken = Term::unknown();
            take_until(rest, &["=>"]);
            skip(rest, "=>");
        }
        self.path.push(is_taken.clone());
        let value = self.statement_expression(rest);
        skip(rest, ",");
        self.leave(start);
        if has_cfg {
            let guess = "a build has the arm with a `#[cfg]` whenever it has a value for that arm";
            is_taken = Term::new(Kind::Guessed(is_taken, guess));
        }
        (is_taken, value)
    }

    /// Declares the variables of `pattern`, and reads the guard if `rest` starts with one. Returns the
    /// condition that both hold.
    pub(super) fn guarded_pattern(
        &mut self,
        subject: &Subject<'_>,
        pattern: &[Token],
        rest: Cursor<'_, '_>,
    ) -> Term {
        let (matches, bindings) = self.pattern(subject, pattern);
        self.declare(bindings);
        if !skip(rest, "if") {
            return matches;
        }
        let start = self.enter(matches.clone());
        let guard = self.expression(rest, Braces::Struct);
        self.leave_conditions(start);
        Term::new(Kind::All(vec![matches, guard]))
    }

    /// What follows the keyword `while`.
    pub(super) fn while_loop(&mut self, rest: Cursor<'_, '_>) {
        self.repeated(rest, &|walk, rest| {
            let start = walk.start_scope();
            let condition = walk.head(rest);
            walk.branch(condition, rest);
            walk.leave(start);
            Term::unknown()
        });
    }

    /// What follows the keyword `for`.
    pub(super) fn for_loop(&mut self, rest: Cursor<'_, '_>) {
        let pattern = take_until(rest, &["in", ";"]);
        skip(rest, "in");
        self.head(rest);
        let start = self.start_scope();
        self.declare_unknown(pattern, Mutability::Fixed);
        self.repeated_block(rest);
        self.leave(start);
    }

    /// The block at the start of `rest`, which may run later or often, or may stop early.
    pub(super) fn repeated_block(&mut self, rest: Cursor<'_, '_>) {
        let mut block = take_group(rest, Delimiter::Brace).unwrap_or_default();
        self.repeated(&mut block, &|walk, block| walk.block(block));
    }
}

/// The condition that the build has the predicate in `cfg(predicate)`.
pub(super) fn cfg(predicate: &[Token]) -> Term {
    Term::new(Kind::Cfg(canonical(predicate).trim_end_matches(',').to_owned()))
}

/// The value of the first branch whose condition holds.
fn first_of(mut branches: Vec<(Term, Term)>, otherwise: Term) -> Term {
    let mut value = otherwise;
    while let Some((condition, own)) = branches.pop() {
        value = Term::choice(condition, own, value);
    }
    value
}

/// Skips `: Type` and `=` after a `let`'s pattern, and says whether a value follows.
fn skip_annotation_and_sign(rest: Cursor<'_, '_>) -> bool {
    if skip(rest, ":") {
        let start = *rest;
        skip_type(rest);
        // In `Vec<u8>= value`, the end of the type and the sign are one token.
        if read_since(start, rest).last().is_some_and(|last| last.is(">=")) {
            return true;
        }
        take_until(rest, &["=", ";"]);
    }
    skip(rest, "=")
}

/// Whether it is a `$statement` of a `macro_rules!` that declares variables.
fn is_let_fragment(token: &Token) -> bool {
    starts_with(token.inside(Delimiter::None).unwrap_or_default(), "let")
}

fn starts_item(tokens: &[Token]) -> bool {
    match tokens {
        [first, second, ..] if first.is_any(&["async", "unsafe"]) => second.is_any(&ITEM_KEYWORDS),
        [first, second, ..] if first.is("const") => !second.is_block(),
        // In a macro's own syntax, `type: value` or `use = value` is no item.
        [first, second, ..] => first.is_any(&ITEM_KEYWORDS) && !second.is_any(&[":", "=", "=>"]),
        _ => false,
    }
}

fn skip_item(rest: Cursor<'_, '_>) {
    while let [token, after @ ..] = *rest {
        *rest = after;
        if token.is(";") || token.is_block() {
            break;
        }
    }
}

/// Whether `tokens` start with an expression that needs no `;` as a statement.
fn starts_block_like(tokens: &[Token]) -> bool {
    match tokens {
        [name, bang, group, ..] if name.name().is_some() && bang.is("!") && group.is_block() => {
            true
        }
        [first, ..] => {
            first.is_block()
                || first.is_any(&["if", "match", "for", "while", "loop", "unsafe", "const", "'"])
        }
        [] => false,
    }
}
