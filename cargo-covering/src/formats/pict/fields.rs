//! Splits a parameter's line into its name and its fields, as PICT or a spreadsheet wrote them.

use crate::formats::draft::{Draft, Line};

/// The separator of values: a comma as in PICT, unless more lines have semicolons or tabs, as some
/// spreadsheets save them. Where the other reading is possible too, a warning says which was taken.
pub fn guess_separator(draft: &mut Draft, lines: &[Line]) -> char {
    let separates = |line: &str, c: char| {
        let values = line.split_once(':').map_or(line, |(_, values)| values);
        values.trim().trim_end_matches(c).contains(c)
    };
    let count = |c: char| lines.iter().filter(|(_, line)| separates(line, c)).count();
    // Beside semicolons, a comma between digits is a decimal point.
    let has_only_decimal_commas = |line: &str| {
        let is_decimal = |(at, _)| {
            line[..at].ends_with(char::is_numeric) && line[at + 1..].starts_with(char::is_numeric)
        };
        separates(line, ';') && line.match_indices(',').all(is_decimal)
    };
    let commas = lines
        .iter()
        .filter(|(_, line)| separates(line, ',') && !has_only_decimal_commas(line))
        .count();
    let guess = [';', '\t']
        .into_iter()
        .find(|&c| count(c) > commas && (commas == 0 || count(c) == lines.len()))
        .unwrap_or(',');

    let alternative = match guess {
        ',' => (count(';') == lines.len()).then_some(';'),
        _ => lines.iter().all(|(_, line)| line.contains([':', ','])).then_some(','),
    };
    if let Some(alternative) = alternative
        && let Some(&(line, _)) = lines.iter().find(|(_, line)| separates(line, guess))
    {
        let message = format!(
            "{guess:?} is guessed to be the separator of values; \
             to choose another, pass it as in `--separator {alternative:?}`"
        );
        draft.warn(line, message);
    }
    guess
}

/// The name, and the text of the values. If every line has a colon, a name may hold the separator.
pub fn split_name(
    line: &str,
    separator: char,
    all_have_colons: bool,
) -> Result<(&str, &str), String> {
    if ends_like_a_constraint(line) {
        return Err("this is neither a parameter nor a constraint, which starts with `IF [`, `NOT`, `(` or `[`".to_owned());
    }
    let is_mark = |&end: &usize| line[end..].trim_start_matches(' ').starts_with([':', separator]);
    let from = quoted_end(line).filter(is_mark).unwrap_or(0);
    let is_spaced = line.split_once(':').is_some_and(|(_, values)| values.starts_with(' '));
    let colon_decides = all_have_colons && (is_spaced || separator == ' ') && from == 0;
    let marks = [':', if colon_decides { ':' } else { separator }];
    let (at, mark) = line[from..].match_indices(marks).next().ok_or(
        "expected a parameter such as `Size: 10, 100`; start a title or a comment with `#`",
    )?;
    let values = &line[from + at + mark.len()..];
    Ok((&line[..from + at], if mark == ":" { values.trim_start() } else { values }))
}

/// Whether the line looks like a malformed constraint. One with a comma in it would otherwise be
/// read as a parameter, and silently not apply.
fn ends_like_a_constraint(line: &str) -> bool {
    let has_word = |word| line.split(' ').any(|own: &str| own.eq_ignore_ascii_case(word));
    let is_implication = has_word("if") && has_word("then");
    let has_term = line.contains('[') && line.contains(']') || is_implication;
    line.ends_with(';') && has_term
        || is_implication && !line.contains(':') && line.contains(['=', '<', '>', '{'])
}

/// Splits and trims. A field that is wholly in quotes may hold the separator.
pub fn split_fields(text: &str, separator: char) -> Vec<&str> {
    let mut fields = Vec::new();
    let mut rest = text;
    loop {
        let protected = quoted_end(rest).filter(|&end| {
            let after = rest[end..].trim_start_matches(|c| c == ' ' && c != separator);
            after.is_empty() || after.starts_with([separator, '|', '('])
        });
        let from = protected.unwrap_or(0);
        let Some(end) = rest[from..].find(separator).map(|at| from + at) else {
            fields.push(rest.trim());
            return fields;
        };
        fields.push(rest[..end].trim());
        rest = &rest[end + separator.len_utf8()..];
    }
}

/// The offset after the closing quote, if the text starts with an opening one. `""` is one quote.
fn quoted_end(text: &str) -> Option<usize> {
    let mut rest = text.trim_start_matches([' ', '~']).strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.strip_prefix('"') {
            Some(after) => rest = after,
            None => return Some(text.len() - rest.len()),
        }
    }
}

pub fn unquote(text: &str) -> Option<String> {
    (text.starts_with('"') && quoted_end(text) == Some(text.len()))
        .then(|| text[1..text.len() - 1].replace("\"\"", "\""))
}
