//! Reads what ACTS prints by default: a summary, and then a block of lines for each test.
//!
//! ```text
//! Configuration #1:
//!
//! 1 = Colour=red
//! 2 = (don't care)
//! ```

use std::collections::HashMap;

use csv::StringRecord;

use crate::formats::text::unpadded;

/// How this format marks a cell in which any value will do.
pub const DONT_CARE: &str = "(don't care)";

enum BlockLine<'a> {
    /// The start of a test.
    Title,
    /// A parameter's number, its name unless any value will do, and its value.
    Cell(usize, Option<&'a str>, &'a str),
    /// An empty line, a rule or a comment.
    Blank,
    Unknown,
}

fn classify(line: &str) -> BlockLine<'_> {
    let (line, bare) = (line.trim(), unpadded(line));
    if bare.is_empty() || bare.starts_with(['#', '`']) || bare.starts_with("---") {
        return BlockLine::Blank;
    }
    if let Some((word, number)) = bare.trim_end_matches(':').split_once('#')
        && word.trim().eq_ignore_ascii_case("configuration")
        && number.trim().parse::<u64>().is_ok()
    {
        return BlockLine::Title;
    }
    let cell = || {
        let (number, rest) = line.split_once('=')?;
        let number = number.trim().parse().ok()?;
        match rest.split_once('=') {
            Some((name, value)) => Some(BlockLine::Cell(number, Some(name.trim()), value.trim())),
            None if rest.trim() == "*" || rest.trim().eq_ignore_ascii_case(DONT_CARE) => {
                Some(BlockLine::Cell(number, None, DONT_CARE))
            }
            None => None,
        }
    };
    cell().unwrap_or(BlockLine::Unknown)
}

/// The lines that are not blank, from the first test on.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str, BlockLine<'_>)> {
    let lines = (1..).zip(text.lines()).map(|(number, line)| (number, line, classify(line)));
    lines
        .skip_while(|it| !matches!(it.2, BlockLine::Title))
        .filter(|it| !matches!(it.2, BlockLine::Blank))
}

pub fn recognises(text: &str) -> bool {
    text.contains('#')
        && text.contains('=')
        && matches!(lines(text).nth(1), Some((_, _, BlockLine::Cell(..))))
}

/// Calls `visit` with a header and then with each test, for as long as that returns `true`.
pub fn each_record(text: &str, visit: &mut dyn FnMut(usize, &StringRecord) -> bool) {
    let (mut header, mut by_name, mut by_number) =
        (StringRecord::new(), HashMap::new(), HashMap::new());
    for (_, _, line) in lines(text) {
        if let BlockLine::Cell(number, Some(name), _) = line {
            let column = *by_name.entry(name).or_insert_with(|| {
                header.push_field(name);
                header.len() - 1
            });
            by_number.entry(number).or_insert(column);
        }
    }
    let mut lines = lines(text).peekable();
    if !lines.peek().is_some_and(|&(start, ..)| visit(start, &header)) {
        return;
    }
    while let Some((start, ..)) = lines.next() {
        let mut cells = vec![None; header.len()];
        while let Some((_, text, line)) = lines.next_if(|it| !matches!(it.2, BlockLine::Title)) {
            let cell = match line {
                BlockLine::Cell(_, Some(name), value) => Some((by_name[name], value)),
                BlockLine::Cell(number, None, value) => match by_number.get(&number) {
                    Some(&column) => Some((column, value)),
                    // No test names this parameter, so it has no column.
                    None => continue,
                },
                _ => None,
            };
            // Any other line becomes a cell with no column, for which the row is refused.
            match cell.filter(|&(column, _)| cells[column].is_none()) {
                Some((column, value)) => cells[column] = Some(value),
                None => cells.push(Some(text)),
            }
        }
        if !visit(start, &cells.into_iter().map(Option::unwrap_or_default).collect()) {
            return;
        }
    }
}
