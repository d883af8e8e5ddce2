//! Reads PICT's model files: parameters, then sub-models, then constraints.

mod constraints;
mod fields;
mod lexer;
mod parameters;
mod reader;
mod terms;

use std::collections::BTreeSet;

use self::reader::Reader;
use super::draft::{Draft, Line, LineMessage};
use super::model::SubModel;
use super::text::{LetterCase, unpadded};
use crate::args::models::PictOptions;

pub fn read(draft: &mut Draft, lines: &[Line], options: &PictOptions) -> Result<(), LineMessage> {
    let lines: Vec<Line> =
        lines.iter().copied().filter(|(_, line)| !is_blank(line) || *line == ";").collect();
    let end = lines.iter().position(|(_, line)| starts_constraint(line)).unwrap_or(lines.len());
    let (sub_models, parameters): (Vec<Line>, Vec<Line>) = lines[..end]
        .iter()
        .filter(|(_, line)| !is_comment(line))
        .partition(|(_, line)| line.starts_with('{'));

    draft.file.case =
        if options.case_sensitive { LetterCase::Sensitive } else { LetterCase::Ignored };
    draft.file.invalid_prefix = options.invalid_prefix();
    let mut reader = Reader::new(draft, options, &parameters);

    // The constraints show whether an empty name or value is meant, so they are split into tokens
    // now. A mistake in them is reported after any in the parameters.
    let tokens = lexer::tokens(&lines[end..]);
    reader.note_what_is_empty(tokens.as_deref().unwrap_or_default());
    reader.read_parameters(&parameters)?;
    for (number, line) in sub_models {
        read_sub_model(&mut reader, (number, line)).map_err(|cause| (number, cause))?;
    }
    constraints::read(&mut reader, &tokens?)?;
    reader.make_results_valid();
    reader.warn_of_open_results();
    Ok(())
}

/// A comment, or an empty row as a spreadsheet saves it.
fn is_blank(line: &str) -> bool {
    let line = line.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';'));
    line.is_empty() || line.starts_with('#')
}

/// A blank line, or a comment that a spreadsheet has quoted. That holds only above the constraints,
/// since a line among them may start with a quoted value.
pub fn is_comment(line: &str) -> bool {
    is_blank(line) || line.trim_start().starts_with("\"#")
}

/// Whether the line opens as a constraint does, unlike a parameter named `If enabled`.
fn starts_constraint(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    let mut rest = line.as_str();
    while let Some(after) = ["if", "not", "("].iter().find_map(|word| rest.strip_prefix(word)) {
        rest = after.trim_start();
    }
    let call = ["isnegative", "ispositive"].iter().find_map(|name| rest.strip_prefix(name));
    let (rest, open, close) = call.map_or((rest, '[', ']'), |call| (call.trim_start(), '(', ')'));
    let names_a_parameter =
        rest.split_once(close).is_some_and(|(_, after)| after.trim_start().starts_with([':', ',']));
    rest.is_empty() || rest.starts_with(open) && !names_a_parameter
}

/// `{ A, B, C } @ 3`.
fn read_sub_model(reader: &mut Reader, (line, text): Line) -> Result<(), String> {
    const SHAPE: &str = "expected a sub-model such as `{ A, B, C } @ 3`";
    let (names, order) = unpadded(text)[1..].rsplit_once('}').ok_or(SHAPE)?;
    let split_at = |marks: &[char]| -> Result<Vec<usize>, String> {
        let names = names.split(marks).filter(|name| marks[0] == ',' || !name.trim().is_empty());
        names.map(|name| reader.position(name)).collect()
    };
    let factors = split_at(&[',', ';']).or_else(|unknown| {
        split_at(&[reader.separator]).ok().filter(|factors| !factors.is_empty()).ok_or(unknown)
    });
    let mut order: Option<usize> = match order.trim() {
        "" => None,
        text => Some(text.strip_prefix('@').and_then(|it| it.trim().parse().ok()).ok_or(SHAPE)?),
    };
    let factors = match factors {
        Ok(factors) => factors,
        Err(unknown) => {
            reader.draft.report_stale(
                line,
                &unknown,
                "the sub-model keeps the parameters that exist",
            )?;
            let names = names.split([',', ';', reader.separator]);
            let known = BTreeSet::from_iter(names.filter_map(|name| reader.position(name).ok()));
            if known.is_empty() {
                return Ok(());
            }
            order = order.map(|order| order.min(known.len()));
            Vec::from_iter(known)
        }
    };
    reader.draft.add_sub_model(SubModel { line, order, factors }, "the order of this sub-model")
}
