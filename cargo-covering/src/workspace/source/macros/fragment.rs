//! Finds where a fragment such as `$value:expr` ends.
//!
//! Only the outermost tokens decide that, so no group is ever entered. A full parser would have to
//! understand every test's body, at any depth and in any unstable syntax.

use proc_macro2::Delimiter::{Brace, Bracket, Parenthesis};
use proc_macro2::{Delimiter, TokenTree};

use super::kind::FragmentKind;
use crate::workspace::source::tokens::{
    angle_change, first_token, is_any_word, is_group, is_punct, is_word, item_length, long_operator,
};

/// Keywords that start an item, and never a path.
const ITEM_KEYWORDS: [&str; 13] = [
    "async", "const", "enum", "extern", "fn", "impl", "mod", "pub", "static", "struct", "trait",
    "type", "use",
];

/// Other keywords that never start a path.
const KEYWORDS: [&str; 7] = ["as", "else", "for", "if", "in", "let", "where"];

/// What may stand before an operand.
const PREFIXES: [&str; 12] =
    ["-", "!", "*", "&", "&&", "mut", "move", "async", "unsafe", "const", "loop", "||"];

/// Operators that need no operand on either side.
const RANGES: [&str; 2] = ["..", "..="];

const BINARY_OPERATORS: [&str; 30] = [
    "+", "-", "*", "/", "%", "^", "&", "|", "&&", "||", "<<", ">>", "==", "!=", "<", ">", "<=",
    ">=", "<-", "=", "+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<=", ">>=",
];

/// What may stand before a type.
const TYPE_PREFIXES: [&str; 9] = ["&", "&&", "*", "?", "const", "mut", "dyn", "impl", "unsafe"];

/// What ends a pattern.
const AFTER_PATTERN: [&str; 7] = ["=>", ",", "=", ";", ":", "if", "in"];

/// How many of the first trees make a fragment of this kind, if any do.
pub fn length(kind: FragmentKind, trees: &[TokenTree]) -> Option<usize> {
    let mut cursor = Cursor(trees);
    let is_found = match kind {
        FragmentKind::Block => cursor.block(),
        FragmentKind::Expr => cursor.expression(),
        FragmentKind::Ident => !cursor.is_at("_") && cursor.name(),
        FragmentKind::Item => cursor.fragment(kind) || cursor.item(),
        FragmentKind::Lifetime => cursor.lifetime(),
        FragmentKind::Literal => cursor.fragment(kind) || cursor.literal(),
        FragmentKind::Meta => cursor.meta(),
        FragmentKind::Pat | FragmentKind::PatParam => cursor.pattern(kind),
        FragmentKind::Path => cursor.path(FragmentKind::Ty),
        FragmentKind::Stmt => cursor.statement(),
        FragmentKind::Tt => cursor.token(),
        FragmentKind::Ty => cursor.bounded_type(),
        FragmentKind::Vis => cursor.visibility(),
    };
    is_found.then_some(trees.len() - cursor.0.len())
}

/// The trees that are left. Each method steps over what it is named for, and says if it was there.
#[derive(Clone, Copy)]
struct Cursor<'t>(&'t [TokenTree]);

/// Single tokens.
impl Cursor<'_> {
    fn skip(&mut self, trees: usize) -> bool {
        self.0 = &self.0[trees..];
        trees > 0
    }

    fn token(&mut self) -> bool {
        self.skip(first_token(self.0).len())
    }

    fn tree_if(&mut self, test: impl FnOnce(&TokenTree) -> bool) -> bool {
        self.0.first().is_some_and(test) && self.skip(1)
    }

    /// Whether the next token is this word or operator.
    fn is_at(&self, text: &str) -> bool {
        match first_token(self.0) {
            [TokenTree::Punct(punct)] => text.chars().eq([punct.as_char()]),
            [word] => is_word(word, text),
            _ => long_operator(self.0) == Some(text),
        }
    }

    fn any(&mut self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is_at(text)) && self.token()
    }

    fn group(&mut self, delimiters: &[Delimiter]) -> bool {
        self.tree_if(|tree| delimiters.iter().any(|&delimiter| is_group(tree, delimiter)))
    }

    /// An identifier, a keyword or `$crate`.
    fn name(&mut self) -> bool {
        let token = first_token(self.0);
        matches!(token, [.., TokenTree::Ident(_)]) && !is_punct(&token[0], '\'') && self.token()
    }

    fn lifetime(&mut self) -> bool {
        self.0.first().is_some_and(|tree| is_punct(tree, '\'')) && self.token()
    }

    fn literal(&mut self) -> bool {
        self.any(&["-"]);
        self.any(&["true", "false"]) || self.tree_if(|tree| matches!(tree, TokenTree::Literal(_)))
    }

    /// A fragment that an outer macro has passed on, if it can be of this kind.
    fn fragment(&mut self, kind: FragmentKind) -> bool {
        self.tree_if(|tree| match tree {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                let content = Vec::from_iter(group.stream());
                length(kind, &content) == Some(content.len())
            }
            _ => false,
        })
    }

    /// Steps over what `read` finds, and stays in place if it finds nothing.
    fn attempt(&mut self, read: impl FnOnce(&mut Self) -> bool) -> bool {
        let mut ahead = *self;
        read(&mut ahead) && self.skip(self.0.len() - ahead.0.len())
    }

    /// Everything up to and with the first token that `end` steps over.
    fn through(&mut self, end: impl Fn(&mut Self) -> bool) -> bool {
        while !end(self) {
            if !self.token() {
                return false;
            }
        }
        true
    }
}

/// Paths and types.
impl Cursor<'_> {
    /// `<..>`.
    fn angles(&mut self) -> bool {
        let mut depth = 0;
        for at in 0..self.0.len() {
            depth += angle_change(self.0, at);
            if depth <= 0 {
                return at > 0 && self.skip(at + 1);
            }
        }
        false
    }

    /// A path as it is written in an expression or in a type, where `<` needs no `::` before it.
    fn path(&mut self, within: FragmentKind) -> bool {
        let is_keyword =
            |tree: &TokenTree| is_any_word(tree, &ITEM_KEYWORDS) || is_any_word(tree, &KEYWORDS);
        self.any(&["::"]);
        if self.0.first().is_some_and(is_keyword)
            || !(self.fragment(FragmentKind::Path) || self.name() || self.angles())
        {
            return false;
        }
        loop {
            if within == FragmentKind::Ty && !self.angles() {
                self.group(&[Parenthesis]);
            }
            if !self.attempt(|ahead| ahead.any(&["::"]) && (ahead.name() || ahead.angles())) {
                return true;
            }
        }
    }

    /// The `!` and the input of a macro call.
    fn macro_input(&mut self) -> bool {
        self.attempt(|ahead| ahead.any(&["!"]) && ahead.group(&[Parenthesis, Bracket, Brace]))
    }

    /// A type with any `+ Bound`s.
    fn bounded_type(&mut self) -> bool {
        let is_found = self.plain_type();
        while self.attempt(|ahead| ahead.any(&["+"]) && (ahead.lifetime() || ahead.plain_type())) {}
        is_found
    }

    fn plain_type(&mut self) -> bool {
        loop {
            while self.any(&TYPE_PREFIXES) || self.lifetime() || self.binder() || self.abi() {}
            let is_found = self.fragment(FragmentKind::Ty)
                || self.group(&[Parenthesis, Bracket])
                || self.any(&["!"])
                || self.any(&["fn"]) && self.group(&[Parenthesis])
                || self.path(FragmentKind::Ty);
            self.macro_input();
            if !is_found || !self.any(&["->"]) {
                return is_found;
            }
        }
    }

    /// `for<'a>`.
    fn binder(&mut self) -> bool {
        self.attempt(|ahead| ahead.any(&["for"]) && ahead.angles())
    }

    /// `extern "C"`.
    fn abi(&mut self) -> bool {
        let is_found = self.any(&["extern"]);
        if is_found {
            self.attempt(Self::literal);
        }
        is_found
    }
}

/// Expressions, patterns and items.
impl Cursor<'_> {
    fn expression(&mut self) -> bool {
        let mut may_end = false;
        loop {
            while self.any(&PREFIXES) || self.attribute() || self.closure_parameters() {
                may_end = false;
            }
            if self.any(&RANGES) || self.any(&["return", "break"]) {
                may_end = true;
            } else if self.attempt(Self::operand) {
                while self.suffix() {}
                may_end = self.any(&RANGES);
                if !may_end && !self.any(&BINARY_OPERATORS) {
                    return true;
                }
            } else {
                return may_end;
            }
        }
    }

    fn operand(&mut self) -> bool {
        if self.any(&["->", "if", "match", "while", "for"]) {
            let mut is_found = self.through(Self::block);
            while is_found && self.any(&["else"]) {
                is_found = self.through(Self::block);
            }
            return is_found;
        }
        if self.fragment(FragmentKind::Expr)
            || self.group(&[Parenthesis, Bracket, Brace])
            || self.literal()
        {
            return true;
        }
        let is_found = self.path(FragmentKind::Expr);
        if is_found && !self.macro_input() {
            self.group(&[Brace]);
        }
        is_found
    }

    fn closure_parameters(&mut self) -> bool {
        self.any(&["|"]) && self.through(|ahead| ahead.tree_if(|tree| is_punct(tree, '|')))
    }

    /// A call, an index, a field, a `?` or a cast.
    fn suffix(&mut self) -> bool {
        self.group(&[Parenthesis, Bracket])
            || self.any(&["?"])
            || self.any(&["."]) && (self.literal() || self.path(FragmentKind::Expr))
            || self.any(&["as"]) && self.plain_type()
    }

    fn block(&mut self) -> bool {
        self.group(&[Brace]) || self.fragment(FragmentKind::Block)
    }

    fn pattern(&mut self, kind: FragmentKind) -> bool {
        let before = self.0.len();
        let is_end = |cursor: &Self| {
            AFTER_PATTERN.iter().any(|text| cursor.is_at(text))
                || kind == FragmentKind::PatParam && cursor.is_at("|")
        };
        while !is_end(self) && (self.angles() || self.token()) {}
        self.0.len() < before
    }

    fn attribute(&mut self) -> bool {
        self.attempt(|ahead| ahead.any(&["#"]) && ahead.group(&[Bracket]))
    }

    fn meta(&mut self) -> bool {
        let is_found = self.fragment(FragmentKind::Meta) || self.path(FragmentKind::Expr);
        is_found
            && (self.group(&[Parenthesis, Bracket, Brace])
                || !self.any(&["="])
                || self.expression())
    }

    /// Always found, since it may be empty.
    fn visibility(&mut self) -> bool {
        let is_restriction = |tree: &TokenTree| match tree {
            TokenTree::Group(group) if group.delimiter() == Parenthesis => {
                (group.stream().into_iter())
                    .next()
                    .is_some_and(|first| is_any_word(&first, &["crate", "self", "super", "in"]))
            }
            _ => false,
        };
        if !self.fragment(FragmentKind::Vis) && self.any(&["pub"]) {
            self.tree_if(is_restriction);
        }
        true
    }

    fn item(&mut self) -> bool {
        while self.attribute() {}
        self.visibility();
        if self.fragment(FragmentKind::Item) {
            return true;
        }
        // These end at `;` whatever blocks they hold.
        let is_constant = matches!(self.0, [first, _, colon, ..] if is_word(first, "const") && is_punct(colon, ':'));
        if is_constant || self.any(&["static", "type", "use"]) {
            return self.through(|ahead| ahead.any(&[";"]));
        }
        let is_item = self.any(&ITEM_KEYWORDS)
            || self.any(&["unsafe", "union"])
            || self.path(FragmentKind::Expr) && self.is_at("!");
        is_item && item_length(self.0).is_some_and(|trees| self.skip(trees))
    }

    fn statement(&mut self) -> bool {
        if self.any(&["let"]) {
            return self.pattern(FragmentKind::Pat)
                && (!self.any(&[":"]) || self.bounded_type())
                && (!self.any(&["="]) || self.expression())
                && (!self.any(&["else"]) || self.block());
        }
        self.attempt(Self::expression) || self.fragment(FragmentKind::Stmt) || self.item()
    }
}
