//! Finds variables in source text, as `stringify!` gives it.

use super::source_tokens::tokens;

/// The variables of a pattern such as `len` or `(width, height)`.
pub(super) fn bound_by(pattern: &str) -> impl Iterator<Item = &str> {
    tokens(pattern).into_iter().filter(|&token| {
        token.starts_with(|it: char| it.is_alphabetic() || it == '_')
            && !["_", "mut", "ref"].contains(&token)
    })
}

/// Whether the expression `source` reads a variable `name` that it has not declared itself.
pub(super) fn is_read(name: &str, source: &str) -> bool {
    if !source.contains(name) {
        return false;
    }
    let tokens = tokens(source);
    let mut reader = Reader { name, tokens: &tokens, at: 0, depth: 0, own_variable: None };
    reader.finds_read()
}

/// Goes through an expression, and keeps track of whether it has its own variable `name`.
struct Reader<'s> {
    name: &'s str,
    tokens: &'s [&'s str],
    /// The position of the current token.
    at: usize,
    /// The number of brackets that are open.
    depth: usize,
    own_variable: Option<Declaration>,
}

#[derive(Clone, Copy, PartialEq)]
enum Declaration {
    /// A `let` or a `for` has named it, and it counts from the end of that statement's head.
    Pending,
    /// It is in scope until the bracket at this depth closes.
    InScope { depth: usize },
}

impl Reader<'_> {
    fn finds_read(&mut self) -> bool {
        while let Some(&token) = self.tokens.get(self.at) {
            match token {
                "(" | "[" | "{" => self.depth += 1,
                ")" | "]" | "}" => self.close_bracket(),
                "|" if self.starts_operand() => {
                    self.read_pattern("|", Declaration::InScope { depth: self.depth });
                }
                "let" => self.read_pattern("=", Declaration::Pending),
                "for" => self.read_pattern("in", Declaration::Pending),
                _ if matches!(self.own_variable, Some(Declaration::InScope { .. })) => {}
                _ if self.is_variable() || self.is_format_string_with_name() => return true,
                _ => {}
            }
            if self.own_variable == Some(Declaration::Pending) && matches!(token, ";" | "{") {
                self.own_variable = Some(Declaration::InScope { depth: self.depth });
            }
            self.at += 1;
        }
        false
    }

    fn close_bracket(&mut self) {
        if self.own_variable == Some(Declaration::InScope { depth: self.depth }) {
            self.own_variable = None;
        }
        self.depth = self.depth.saturating_sub(1);
    }

    /// Moves on to the token that will `end` a pattern. If the pattern has the name, it makes this
    /// `declaration`.
    fn read_pattern(&mut self, end: &str, declaration: Declaration) {
        self.at += 1;
        while self.tokens.get(self.at).is_some_and(|&token| token != end) {
            if self.tokens[self.at] == self.name {
                self.own_variable.get_or_insert(declaration);
            }
            self.at += 1;
        }
    }

    fn previous(&self) -> Option<&str> {
        self.tokens[..self.at].last().copied()
    }

    fn starts_operand(&self) -> bool {
        matches!(self.previous(), None | Some("(" | "," | "=" | "{" | "[" | "&" | "move"))
    }

    /// Whether the current token is the name, and is no field, method, function, macro or part of a path.
    fn is_variable(&self) -> bool {
        self.tokens[self.at] == self.name
            && !matches!(self.previous(), Some("." | "::"))
            && !matches!(self.tokens.get(self.at + 1), Some(&("::" | ":" | "(" | "!")))
    }

    fn is_format_string_with_name(&self) -> bool {
        let (token, name) = (self.tokens[self.at], self.name);
        let may_be_in_macro = self.tokens[..self.at].contains(&"!");
        if !token.ends_with(['"', '#']) || !may_be_in_macro {
            return false;
        }
        let text = token.replace("{{", "");
        text.contains(&format!("{{{name}}}")) || text.contains(&format!("{{{name}:"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_variable_is_told_from_other_uses_of_its_name() {
        let reads = [
            "0..len",
            "0..=len",
            "len..9",
            "[len, len + 1]",
            "&data[..len]",
            "len.iter()",
            "[r#len]",
            "[len != 0]",
            "[a | len]",
            "[Cut { len }]",
            "[Cut { len: len }]",
            r#"[format!("{len}")]"#,
            r#"[('"', len), ('\'', 0)]"#,
            "(0..3).map(|at| at * len)",
            "(0..3).map(|len| len * 2).chain([len])",
            "{ let len = len + 1; 0..len }",
        ];
        let others = [
            "0..data.len()",
            "0..header.len",
            "0..length",
            "0..max_len",
            "0..len(data)",
            "len::ALL",
            "sizes::len",
            "len![1]",
            "[Cut { len: 1 }]",
            r##"["len", "\"len", "{len}", r#"a " len"#]"##,
            r#"[format!("{{len}}")]"#,
            "(0..3).map(|len| len * 2)",
            "pairs.map(move |(_, len)| f(len))",
            "{ let len = 3; 0..len }",
            "{ for len in 0..3 { all.push(len) } all }",
        ];
        for source in reads {
            assert!(is_read("len", source), "{source}");
        }
        for source in others {
            assert!(!is_read("len", source), "{source}");
        }
        assert!(!is_read("b", "[b'b', b\"b\"[0]]"));
        assert_eq!(Vec::from_iter(bound_by("(mut a, _, r#b)")), ["a", "b"]);
    }
}
