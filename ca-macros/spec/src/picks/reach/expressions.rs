//! Operators, from the one that binds most loosely to the one that binds most tightly.

use super::patterns::{Subject, borrows_mutably};
use super::variables::Mutability;
use super::{Cursor, Walk, read_since, skip, starts_with, take_until};
use crate::condition::{operator, relation};
use crate::model::{NumberType, Operator, Relation};
use crate::picks::term::{Kind, Position, Term};
use crate::tokens::text::canonical;
use crate::tokens::{MAX_NESTING, Token, flattened, transparent, unparenthesised};

/// What a `{` after a name opens.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Braces {
    /// The fields of a struct.
    Struct,
    /// The body of the `if`, `match` or loop whose head is being read.
    Body,
}

impl Walk<'_> {
    /// `tokens`, which should be one expression.
    pub(super) fn whole_expression(&mut self, mut tokens: &[Token]) -> Term {
        let value = self.expression(&mut tokens, Braces::Struct);
        if tokens.is_empty() {
            return value;
        }
        self.block(tokens);
        Term::unknown()
    }

    /// The expression that `rest` starts with. It reads nothing if there is none.
    pub(super) fn expression(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Term {
        if self.depth > MAX_NESTING {
            // The picks in what is skipped are taken to run in every row.
            self.variables.forget_all_in(take_until(rest, &[";"]));
            return Term::unknown();
        }
        self.depth += 1;
        let start = *rest;
        let mut value = self.logic(rest, braces, "||");
        if skip(rest, "..") || skip(rest, "..=") {
            if braces == Braces::Struct || !rest.first().is_some_and(Token::is_block) {
                self.logic(rest, braces, "||");
            }
            value = Term::unknown();
        } else if let Some(sign) = Assignment::at_start_of(rest) {
            self.assignment(read_since(start, rest), value, sign, rest, braces);
            value = Term::unknown();
        }
        self.depth -= 1;
        value
    }

    /// `rest` starts with the `sign` after `place`, which holds `old`.
    fn assignment(
        &mut self,
        place: &[Token],
        old: Term,
        sign: Assignment,
        rest: Cursor<'_, '_>,
        braces: Braces,
    ) {
        *rest = &rest[sign.length..];
        let mut value = self.expression(rest, braces);
        if let Some(operator) = sign.operator {
            value = Term::new(Kind::Arithmetic(old, operator, value));
        }
        match unparenthesised(place) {
            [name @ Token::Ident(..)] => {
                self.variables.assign(name.name().unwrap_or_default(), &value, &self.path);
            }
            [variable, fields @ ..] if is_field_path(fields) => {
                let name = variable.name().unwrap_or_default();
                match self.variables.value(name, &self.path) {
                    Some(whole) if self.variables.is_mutable(name) => {
                        self.variables.assign(name, &with_field(whole, fields, &value), &self.path);
                    }
                    _ => self.variables.forget_place(place),
                }
            }
            [_, next, ..] if !matches!(next, Token::Group(..)) && !next.is("::") => {
                self.variables.forget_place(place);
            }
            // It may take the value apart, as in `(a, b) = pair` or `Point { x, y } = point`.
            _ => self.variables.forget_all_in(place),
        }
    }

    /// Operands with `||` between them, or with `&&`. Each runs only if those before it leave the
    /// result open.
    fn logic(&mut self, rest: Cursor<'_, '_>, braces: Braces, symbol: &str) -> Term {
        let is_any = symbol == "||";
        let start = self.start_scope();
        let mut terms = Vec::new();
        loop {
            let term =
                if is_any { self.logic(rest, braces, "&&") } else { self.comparison(rest, braces) };
            if !skip(rest, symbol) {
                if terms.is_empty() {
                    return term;
                }
                terms.push(term);
                self.leave_conditions(start);
                return Term::new(if is_any { Kind::Any(terms) } else { Kind::All(terms) });
            }
            self.path.push(if is_any { term.negated() } else { term.clone() });
            terms.push(term);
        }
    }

    fn comparison(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Term {
        if skip(rest, "let") {
            return self.let_condition(rest, braces);
        }
        let start = *rest;
        let value = self.arithmetic(rest, braces, 0);
        match rest.first().and_then(relation) {
            Some(relation) if Assignment::at_start_of(rest).is_none() => {
                let left = Subject { value, tokens: read_since(start, rest) };
                *rest = &rest[1..];
                let start = *rest;
                let value = self.arithmetic(rest, braces, 0);
                compared(left, relation, Subject { value, tokens: read_since(start, rest) })
            }
            _ => value,
        }
    }

    /// What follows the `let` in `if let`. Its variables last until the end of the branch.
    fn let_condition(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Term {
        let pattern = take_until(rest, &["=", ";"]);
        skip(rest, "=");
        let start = *rest;
        let mut value = self.arithmetic(rest, braces, 0);
        if let Some(relation) = rest.first().and_then(relation) {
            *rest = &rest[1..];
            value = value.compare(relation, self.arithmetic(rest, braces, 0));
        }
        let subject = Subject { value, tokens: read_since(start, rest) };
        let (matches, bindings) = self.pattern(&subject, pattern);
        if starts_with(pattern, "Some") {
            self.keep_variant(&subject, pattern);
        }
        self.declare(bindings);
        matches
    }

    /// `Some(x) = &mut option` and `Some(ref mut x) = option` let the code change only the content.
    fn keep_variant(&mut self, subject: &Subject<'_>, pattern: &[Token]) {
        let (variable, value) = match (subject.tokens, subject.value.kind()) {
            ([_, _, variable], Kind::MutableBorrow(value)) => (variable, value),
            ([variable], _) if borrows_mutably(pattern) => (variable, &subject.value),
            _ => return,
        };
        let name = variable.name().unwrap_or_default();
        if self.variables.is_mutable(name) {
            self.variables
                .weaken(name, Term::new(Kind::WithContent(value.clone(), Term::unknown())));
        }
    }

    /// Operands with arithmetic operators between them, which all bind tighter than `looser`.
    fn arithmetic(&mut self, rest: Cursor<'_, '_>, braces: Braces, looser: u8) -> Term {
        let mut value = self.unary(rest, braces);
        while skip(rest, "as") {
            let start = *rest;
            skip_type(rest);
            value = cast(value, read_since(start, rest));
        }
        while let Some(operator) = operator(rest)
            && operator.precedence() > looser
            && Assignment::at_start_of(rest).is_none()
        {
            *rest = &rest[operator.symbol().len()..];
            let right = self.arithmetic(rest, braces, operator.precedence());
            value = Term::new(Kind::Arithmetic(value, operator, right));
        }
        value
    }

    fn unary(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Term {
        let mut signs = take_signs(rest);
        let start = *rest;
        let operand = self.operand(rest, braces);
        let mut value = self.postfix(operand, read_since(start, rest), rest);
        // A shared reference is taken for the value that it refers to.
        while let [earlier @ .., sign] = signs {
            if sign.is("!") {
                value = value.negated();
            } else if sign.is("-") {
                value = Term::new(Kind::Negative(value));
            } else if sign.is("mut") {
                self.variables.forget_place(read_since(start, rest));
                value = Term::new(Kind::MutableBorrow(value));
            }
            signs = earlier;
        }
        value
    }

    /// A closure, whose only parameter is given `argument`. Returns the value of a call.
    pub(super) fn closure(&mut self, rest: Cursor<'_, '_>, braces: Braces, argument: Term) -> Term {
        let start = self.start_scope();
        let is_async = skip(rest, "async");
        skip(rest, "move");
        if !skip(rest, "||") && skip(rest, "|") {
            let mut parameters = take_until(rest, &["|"]);
            skip(rest, "|");
            self.declare_unknown(parameters, Mutability::Fixed);
            let first = take_until(&mut parameters, &[":", ","]);
            let (_, bindings) = self.pattern(&Subject { value: argument, tokens: &[] }, first);
            self.declare(bindings);
        }
        if skip(rest, "->") {
            skip_type(rest);
        }
        self.check_labels(rest);
        let body = *rest;
        let value = self.repeated(rest, &|walk, rest| walk.expression(rest, braces));
        self.leave(start);
        let mut tokens = flattened(read_since(body, rest));
        let may_return_early = tokens.any(|token| token.is_any(&["return", "?"]));
        if is_async || may_return_early { Term::unknown() } else { value }
    }
}

/// `=`, or a sign such as `+=`.
#[derive(Clone, Copy)]
struct Assignment {
    operator: Option<Operator>,
    /// The number of its tokens.
    length: usize,
}

impl Assignment {
    fn at_start_of(tokens: &[Token]) -> Option<Self> {
        let operator = match tokens {
            [sign, ..] if sign.is("=") => return Some(Self { operator: None, length: 1 }),
            [first, second, ..] if first.is("<") && second.is("<=") => Operator::ShiftLeft,
            [first, second, ..] if first.is(">") && second.is(">=") => Operator::ShiftRight,
            [_, sign, ..] if sign.is("=") => operator(tokens)?,
            _ => return None,
        };
        Some(Self { operator: Some(operator), length: 2 })
    }
}

/// Whether `tokens` are `.name`, `.name.name` or the like.
fn is_field_path(tokens: &[Token]) -> bool {
    let is_field =
        |pair: &[Token]| matches!(pair, [dot, name] if dot.is(".") && name.name().is_some());
    (2..MAX_NESTING).contains(&tokens.len()) && tokens.chunks(2).all(is_field)
}

/// `whole`, after the field at this `path` has been given this `value`.
fn with_field(whole: Term, path: &[Token], value: &Term) -> Term {
    let [_, name, rest @ ..] = path else { return value.stored() };
    let name = name.name().unwrap_or_default().to_owned();
    let field = with_field(whole.part(Position::Field(name.clone())), rest, value);
    Term::new(Kind::WithField(whole, name, field))
}

fn compared(left: Subject<'_>, relation: Relation, right: Subject<'_>) -> Term {
    let (factor, other) = match (left.value.kind(), right.value.kind()) {
        _ if !matches!(relation, Relation::Equal | Relation::Unequal) => {
            return left.value.compare(relation, right.value);
        }
        (Kind::Factor(..), _) if !right.value.reads_factor() => (left.value, right),
        (_, Kind::Factor(..)) if !left.value.reads_factor() => (right.value, left),
        _ => return left.value.compare(relation, right.value),
    };
    let text = canonical(unparenthesised(other.tokens));
    let is_equal = factor.against(text, factor.clone().compare(Relation::Equal, other.value));
    if relation == Relation::Equal { is_equal } else { is_equal.negated() }
}

/// `value as ty`.
pub(super) fn cast(value: Term, ty: &[Token]) -> Term {
    if let [name] = transparent(ty)
        && let Some(ty) = NumberType::named(name.name().unwrap_or_default(), 64)
    {
        return Term::new(Kind::Cast(value, ty));
    }
    Term::unknown()
}

/// Takes the operators before an operand.
fn take_signs<'t>(rest: Cursor<'_, 't>) -> &'t [Token] {
    let start = *rest;
    loop {
        *rest = match *rest {
            [raw, next, after @ ..] if raw.is("raw") && next.is("const") => after,
            [raw, next, ..] if raw.is("raw") && next.is("mut") => &rest[1..],
            [sign, after @ ..] if sign.is_any(&["!", "-", "*", "&", "&&", "mut"]) => after,
            _ => return read_since(start, rest),
        };
    }
}

/// Skips the type that `rest` starts with.
pub(super) fn skip_type(rest: Cursor<'_, '_>) {
    const PREFIXES: [&str; 11] =
        ["&", "&&", "*", "mut", "const", "dyn", "impl", "fn", "unsafe", "::", "->"];
    let mut needs_name = true;
    while let [token, after @ ..] = *rest {
        if token.is("<") {
            skip_generics(rest);
            needs_name = false;
        } else if token.is("'") && needs_name {
            *rest = after.get(1..).unwrap_or_default();
        } else if token.is_any(&["::", "->"]) || needs_name && token.is_any(&PREFIXES) {
            (*rest, needs_name) = (after, true);
        } else if needs_name && !matches!(token, Token::Op(..)) && !token.is_block() {
            (*rest, needs_name) = (after, false);
            // What follows a number's type is an operator, as in `a as u32 <= b`.
            if token.name().is_some_and(|name| NumberType::named(name, 64).is_some()) {
                return;
            }
        } else {
            return;
        }
    }
}

/// Skips `<..>`, if `rest` starts with that.
pub(super) fn skip_generics(rest: Cursor<'_, '_>) {
    if !starts_with(rest, "<") {
        return;
    }
    let mut open = 0;
    for (at, token) in rest.iter().enumerate() {
        if token.is("<") {
            open += 1;
        } else if token.is_any(&[">", ">="]) {
            open -= 1;
        } else if token.is(";") {
            break;
        }
        if open == 0 {
            *rest = &rest[at + 1..];
            return;
        }
    }
    // It is never closed, so it is in a macro's own syntax.
    *rest = &rest[1..];
}
