//! Finds variables in source text, as `stringify!` gives it.

/// The words and signs of `source`. A literal is one token, and so are `..` and `::`.
fn tokens(source: &str) -> Vec<&str> {
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    let (mut tokens, mut rest) = (Vec::new(), source.trim_start());
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|it| !is_word(it)).unwrap_or(rest.len());
        let hashes = rest[word..].bytes().take_while(|&byte| byte == b'#').count();
        let is_raw = ["r", "br", "cr"].contains(&&rest[..word]);
        let length = match first {
            _ if is_raw && rest[word + hashes..].starts_with('"') => {
                let (start, end) = (word + hashes + 1, format!("\"{}", "#".repeat(hashes)));
                rest[start..].find(&end).map_or(rest.len(), |at| start + at + end.len())
            }
            // A raw identifier is the same variable as the plain one.
            'r' if word == 1 && hashes == 1 => {
                rest = &rest[2..];
                continue;
            }
            _ if word > 0
                && ["b", "c"].contains(&&rest[..word])
                && rest[word..].starts_with(['"', '\'']) =>
            {
                word + quoted(&rest[word..])
            }
            _ if word > 0 => word,
            '"' => quoted(rest),
            '\'' if rest[1..].starts_with('\\') || rest.chars().nth(2) == Some('\'') => {
                quoted(rest)
            }
            // A lifetime or a label.
            '\'' => rest[1..].find(|it| !is_word(it)).map_or(rest.len(), |at| at + 1),
            _ if ["..", "::", "!=", "||"].iter().any(|sign| rest.starts_with(sign)) => 2,
            _ => first.len_utf8(),
        };
        tokens.push(&rest[..length]);
        rest = rest[length..].trim_start();
    }
    tokens
}

/// The length of the literal that `text` starts with, up to its closing quote.
fn quoted(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while at < bytes.len() && bytes[at] != bytes[0] {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    bytes.len().min(at + 1)
}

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
    // The token that ends the pattern which is being read.
    let mut pattern_end = None;
    // How many brackets are open, and how many were where `name` was declared.
    let (mut depth, mut declared_at) = (0, None);
    let (mut is_declaring, mut is_in_let) = (false, false);
    for (at, &token) in tokens.iter().enumerate() {
        let before = if at == 0 { "(" } else { tokens[at - 1] };
        let after = tokens.get(at + 1).copied().unwrap_or_default();
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => {
                depth -= 1;
                declared_at = declared_at.filter(|&it| it <= depth);
            }
            _ if pattern_end == Some(token) => {
                // A closure's parameter counts at once, and that of a `let` or a `for` only later.
                (pattern_end, is_in_let) = (None, is_declaring && token != "|");
                declared_at = declared_at.or((is_declaring && !is_in_let).then_some(depth));
                is_declaring = false;
            }
            _ if pattern_end.is_some() => is_declaring |= token == name,
            "|" if ["(", ",", "=", "{", "[", "&", "move"].contains(&before) => {
                pattern_end = Some("|")
            }
            "let" => pattern_end = Some("="),
            "for" => pattern_end = Some("in"),
            _ if declared_at.is_some() => {}
            // A field, a method, a part of a path, a function or a macro.
            _ if [".", "::"].contains(&before) || ["::", ":", "(", "!"].contains(&after) => {}
            _ if token == name => return true,
            // A format string.
            _ if token.ends_with(['"', '#']) && tokens[..at].contains(&"!") => {
                let text = token.replace("{{", "");
                if [format!("{{{name}}}"), format!("{{{name}:")].iter().any(|it| text.contains(it))
                {
                    return true;
                }
            }
            _ => {}
        }
        if is_in_let && [";", "{"].contains(&token) {
            (is_in_let, declared_at) = (false, declared_at.or(Some(depth)));
        }
    }
    false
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
        reads.iter().for_each(|source| assert!(is_read("len", source), "{source}"));
        others.iter().for_each(|source| assert!(!is_read("len", source), "{source}"));
        assert!(!is_read("b", "[b'b', b\"b\"[0]]"));
        assert_eq!(Vec::from_iter(bound_by("(mut a, _, r#b)")), ["a", "b"]);
    }
}
