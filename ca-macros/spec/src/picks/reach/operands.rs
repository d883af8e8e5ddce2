//! What stands between operators: literals, names, calls, groups and macros.

use proc_macro2::{Delimiter, Literal};
use syn::Lit;

use super::expressions::{Braces, cast, skip_generics};
use super::patterns::Subject;
use super::statements::cfg;
use super::{Cursor, Walk, read_since, skip, starts_with, take_group, take_until};
use crate::model::{Number, NumberType};
use crate::picks::term::{Composite, Constructor, Kind, Term};
use crate::picks::{CALL_LENGTH, arguments_at};
use crate::tokens::shape::{OWNED_TYPES, variant};
use crate::tokens::{Token, literal};

/// Well-known macros whose arguments are expressions, and which change no variable by themselves.
const READING_MACROS: [&str; 22] = [
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "panic",
    "unreachable",
    "format",
    "format_args",
    "print",
    "println",
    "eprint",
    "eprintln",
    "dbg",
    "trace",
    "debug",
    "info",
    "warn",
    "error",
    "ensure",
    "bail",
];

/// The items of a list of expressions.
pub(super) struct Items {
    pub values: Vec<Term>,
    /// Whether there are just these in every build, as there are not in `[value; length]`.
    is_exact: bool,
}

impl Walk<'_> {
    /// The operand that `rest` starts with. It reads nothing if there is none.
    pub(super) fn operand(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Term {
        if let Some(arguments) = arguments_at(rest, 0) {
            *rest = &rest[CALL_LENGTH..];
            return self.pick(arguments);
        }
        if starts_closure(rest) {
            self.closure(rest, braces, Term::unknown());
            return Term::unknown();
        }
        match *rest {
            [Token::Literal(own), after @ ..] => {
                *rest = after;
                literal_term(own)
            }
            [first, ..] if starts_path(first) => match self.keyword_expression(rest, braces) {
                Some(value) => value,
                None => self.named(rest, braces),
            },
            [Token::Group(group, inner), after @ ..] => {
                *rest = after;
                self.group(group.delimiter(), inner)
            }
            [quote, _, colon, after @ ..] if quote.is("'") && colon.is(":") => {
                // After the label comes a loop, or else a block that `break` may leave.
                *rest = after;
                if self.keyword_expression(rest, braces).is_none() {
                    self.repeated_block(rest);
                }
                Term::unknown()
            }
            _ => Term::unknown(),
        }
    }

    /// The expression at the start of `rest`, if a keyword opens it.
    fn keyword_expression(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Option<Term> {
        let [Token::Ident(_, keyword), after @ ..] = *rest else { return None };
        let start = std::mem::replace(rest, after);
        match keyword.as_str() {
            "true" | "false" => return Some(Term::constant(keyword == "true")),
            "if" => return Some(self.if_chain(rest)),
            "match" => return Some(self.match_arms(rest)),
            "unsafe" | "const" => {
                return Some(self.block(take_group(rest, Delimiter::Brace).unwrap_or_default()));
            }
            "while" => self.while_loop(rest),
            "for" => self.for_loop(rest),
            "loop" | "async" => {
                skip(rest, "move");
                self.repeated_block(rest);
            }
            "return" | "break" | "continue" => {
                if skip(rest, "'") {
                    *rest = rest.get(1..).unwrap_or_default();
                }
                self.expression(rest, braces);
            }
            _ => {
                *rest = start;
                return None;
            }
        }
        Some(Term::unknown())
    }

    fn group(&mut self, delimiter: Delimiter, inner: &[Token]) -> Term {
        if matches!(delimiter, Delimiter::Brace | Delimiter::None) {
            return self.block(inner);
        }
        let Items { mut values, is_exact } = self.items(inner);
        let has_last_comma = inner.last().is_some_and(|last| last.is(","));
        match values.len() {
            _ if !is_exact => Term::unknown(),
            1 if delimiter == Delimiter::Parenthesis && !has_last_comma => values.remove(0),
            _ => Term::sequence(values),
        }
    }

    /// Expressions with commas between them.
    pub(super) fn items(&mut self, mut tokens: &[Token]) -> Items {
        let mut items = Items { values: Vec::new(), is_exact: true };
        while !tokens.is_empty() {
            let (start, length) = (self.start_scope(), tokens.len());
            items.is_exact &= !self.enter_cfgs(&mut tokens);
            items.values.push(self.expression(&mut tokens, Braces::Struct));
            self.leave(start);
            if !tokens.is_empty() && !skip(&mut tokens, ",") {
                items.is_exact = false;
                if tokens.len() == length {
                    tokens = &tokens[1..];
                }
            }
        }
        items
    }

    /// An operand that starts with a path.
    fn named(&mut self, rest: Cursor<'_, '_>, braces: Braces) -> Term {
        let path = take_path(rest);
        let name = path.last().and_then(Token::name).unwrap_or_default();
        match *rest {
            [bang, Token::Group(_, arguments), after @ ..] if bang.is("!") => {
                *rest = after;
                return self.macro_call(name, arguments);
            }
            [bang, _, Token::Group(_, rules), after @ ..]
                if bang.is("!") && name == "macro_rules" =>
            {
                *rest = after;
                return self.macro_call(name, rules);
            }
            _ => {}
        }
        if let Some(arguments) = take_group(rest, Delimiter::Parenthesis) {
            return self.call(&path, arguments);
        }
        if path.len() == 1
            && let Some(value) = self.variables.value(name, &self.path)
        {
            return value;
        }
        if braces == Braces::Struct
            && let Some(constructor) = self.constructor(&path, true)
            && let Some(fields) = take_group(rest, Delimiter::Brace)
        {
            return self.struct_literal(constructor, fields);
        }
        self.constant(&path)
    }

    /// A path that is no variable.
    pub(super) fn constant(&self, path: &[Token]) -> Term {
        if let Some(limit) = number_limit(path) {
            return limit;
        }
        match self.constructor(path, false) {
            None => Term::unknown(),
            constructor => Term::new(Kind::Composite(Composite {
                constructor,
                parts: Vec::new(),
                fields: Vec::new(),
            })),
        }
    }

    /// The struct, variant or constant that `path` names, if it ends in upper case.
    pub(super) fn constructor(&self, path: &[Token], has_parts: bool) -> Option<Constructor> {
        let name = path.last()?.name()?;
        if !name.starts_with(char::is_uppercase) {
            return None;
        }
        let is_variant = has_parts || variant(path).is_some() || self.variants.contains(name);
        let owner = match path {
            [.., owner, _, _] => owner.name().map(str::to_owned),
            _ => None,
        };
        Some(Constructor { name: name.to_owned(), owner, is_constant: !is_variant })
    }

    fn call(&mut self, path: &[Token], arguments: &[Token]) -> Term {
        let Items { values, is_exact } = self.items(arguments);
        let mut parts = Vec::new();
        for value in &values {
            parts.push(value.stored());
        }
        if let Some(value) = self.helper_call(path, &parts) {
            return value;
        }
        match (path, &values[..], self.constructor(path, true)) {
            _ if !is_exact => Term::unknown(),
            (_, _, constructor @ Some(_)) => {
                Term::new(Kind::Composite(Composite { constructor, parts, fields: Vec::new() }))
            }
            ([.., name], [only], _) if name.is("black_box") => only.clone(),
            ([.., ty, _, name], [only], _) if name.is("from") && ty.is_any(&OWNED_TYPES) => {
                Term::new(Kind::IfStandard(only.clone()))
            }
            ([ty, _, name], [only], _) if name.is("from") => {
                cast(only.clone(), std::slice::from_ref(ty))
            }
            _ => Term::unknown(),
        }
    }

    fn struct_literal(&mut self, constructor: Constructor, mut tokens: &[Token]) -> Term {
        let (mut parts, mut fields) = (Vec::new(), Vec::new());
        while !tokens.is_empty() {
            let (start, length) = (self.start_scope(), tokens.len());
            let has_cfg = self.enter_cfgs(&mut tokens);
            // The fields that `..base` gives count as one more, whose value is unknown.
            fields.push(tokens.first().and_then(Token::name).unwrap_or("..").to_owned());
            if let [_, colon, value @ ..] = tokens
                && colon.is(":")
            {
                tokens = value;
            }
            let value = self.expression(&mut tokens, Braces::Struct);
            parts.push(if has_cfg { Term::unknown() } else { value.stored() });
            self.leave(start);
            if !skip(&mut tokens, ",") && tokens.len() == length {
                tokens = &tokens[1..];
            }
        }
        Term::new(Kind::Composite(Composite { constructor: Some(constructor), parts, fields }))
    }

    fn macro_call(&mut self, name: &str, mut arguments: &[Token]) -> Term {
        match name {
            "cfg" => return cfg(arguments),
            "matches" => return self.matches_macro(arguments),
            "vec" => return self.group(Delimiter::Bracket, arguments),
            "write" | "writeln" => {
                self.variables.forget_place(arguments);
                self.items(arguments);
            }
            _ if READING_MACROS.contains(&name) => _ = self.items(arguments),
            _ => {
                self.variables.forget_all_in(arguments);
                self.repeated(&mut arguments, &|walk, tokens| walk.group(Delimiter::Brace, tokens));
            }
        }
        Term::unknown()
    }

    /// The arguments of `matches!(value, pattern if guard)`.
    fn matches_macro(&mut self, arguments: &[Token]) -> Term {
        let mut rest = arguments;
        let value = self.expression(&mut rest, Braces::Struct);
        let subject = Subject { value, tokens: read_since(arguments, rest) };
        let is_well_formed = skip(&mut rest, ",");
        let pattern = take_until(&mut rest, &["if", ","]);
        let start = self.start_scope();
        let matches = self.guarded_pattern(&subject, pattern, &mut rest);
        self.leave(start);
        skip(&mut rest, ",");
        if is_well_formed && rest.is_empty() { matches } else { Term::unknown() }
    }
}

pub(super) fn starts_closure(tokens: &[Token]) -> bool {
    let mut rest = tokens;
    skip(&mut rest, "async");
    skip(&mut rest, "move");
    starts_with(rest, "|") || starts_with(rest, "||")
}

pub(super) fn starts_path(token: &Token) -> bool {
    token.name().is_some() || token.is_any(&["::", "<"]) || path_fragment(token).is_some()
}

/// The inside of a `$path` of a `macro_rules!`.
fn path_fragment(token: &Token) -> Option<&[Token]> {
    let inner = token.inside(Delimiter::None)?;
    let mut rest = inner;
    let is_path = inner.iter().any(|token| token.is("::")) && !take_path(&mut rest).is_empty();
    (is_path && rest.is_empty()).then_some(inner)
}

/// Takes the path that `rest` starts with, and returns it without its generic arguments.
pub(super) fn take_path(rest: Cursor<'_, '_>) -> Vec<Token> {
    let mut path = Vec::new();
    while let [token, after @ ..] = *rest {
        let needs_name = path.last().is_none_or(|last: &Token| last.is("::"));
        if token.is("<") && needs_name {
            path.pop();
            skip_generics(rest);
            if !starts_with(rest, "::") {
                break;
            }
            continue;
        } else if token.is("::") || needs_name && token.name().is_some() {
            path.push(token.clone());
        } else if needs_name && let Some(mut inner) = path_fragment(token) {
            path.append(&mut take_path(&mut inner));
        } else {
            break;
        }
        *rest = after;
    }
    path
}

/// A path such as `u8::MAX`.
fn number_limit(path: &[Token]) -> Option<Term> {
    let [.., ty, _, end] = path else { return None };
    if !end.is_any(&["MIN", "MAX"]) {
        return None;
    }
    let name = ty.name()?;
    let limit = |pointer| {
        let ty = NumberType::named(name, pointer)?;
        let (least, most) = ty.range();
        (ty.bits() <= 64).then_some(Number::Int(if end.is("MIN") { least } else { most }))
    };
    let (wide, narrow) = (limit(64)?, limit(32)?);
    Some(Term::new(match wide == narrow {
        true => Kind::Number(wide, NumberType::named(name, 64)),
        false => Kind::PointerLimit(wide, narrow),
    }))
}

fn literal_term(own: &Literal) -> Term {
    Term::new(match Lit::new(own.clone()) {
        Lit::Str(text) => Kind::Text(text.value().into_bytes()),
        Lit::ByteStr(bytes) => Kind::Text(bytes.value()),
        Lit::Char(char) => Kind::Number(Number::Int(u32::from(char.value()).into()), None),
        Lit::Byte(byte) => {
            Kind::Number(Number::Int(byte.value().into()), Some(NumberType::Unsigned(8)))
        }
        _ => match literal::number(&[Token::Literal(own.clone())]) {
            Some((number, suffix)) => Kind::Number(number, NumberType::named(&suffix, 64)),
            None => Kind::Unknown,
        },
    })
}
