//! Reads the text files of NIST's ACTS: sections such as `[Parameter]`, with `--` comments.
//! Its XML is read by [`xml`].

mod constraints;
mod lexer;
mod operand;
mod parameters;
pub mod xml;

use self::parameters::Parameters;
use super::draft::{Draft, Line, LineMessage};
use super::model::SubModel;
use super::text::{LetterCase, unpadded};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    System,
    Parameter,
    Constraint,
    Relation,
    TestSet,
    Misc,
}

/// The section that this line opens.
fn section(line: &str) -> Option<Section> {
    let title = unpadded(line).strip_prefix('[')?.strip_suffix(']')?;
    let title = LetterCase::Ignored.fold(title).replace(' ', "");
    Some(match title.strip_suffix('s').unwrap_or(&title) {
        "system" => Section::System,
        "parameter" => Section::Parameter,
        "constraint" => Section::Constraint,
        "relation" => Section::Relation,
        "testset" => Section::TestSet,
        "misc" => Section::Misc,
        _ => return None,
    })
}

/// A comment, or an empty row as a spreadsheet saves it.
pub fn is_comment(line: &str) -> bool {
    let line = unpadded(line);
    line.is_empty() || line.starts_with("--")
}

/// Whether the text has the sections of an ACTS file. In PICT, `[Parameter]` could only be part of
/// a constraint, which would not come first and would end with `;`.
pub fn recognises(lines: &[Line]) -> bool {
    let mut lines = lines.iter().map(|(_, line)| *line).filter(|line| !is_comment(line));
    lines.clone().find(|line| !line.starts_with('#')).and_then(section).is_some()
        || lines.clone().any(|line| section(line) == Some(Section::Parameter))
            && !lines.any(|line| line.ends_with(';'))
}

pub fn read(draft: &mut Draft, lines: &[Line]) -> Result<(), LineMessage> {
    let body = sections(lines)?;
    let of = |wanted: Section| -> Vec<Line> {
        body.iter().filter(|(section, _)| *section == wanted).map(|&(_, line)| line).collect()
    };
    skip_system(draft, &of(Section::System))?;
    let parameters = Parameters::read(draft, &of(Section::Parameter))?;
    if draft.factors().is_empty() {
        let line = lines.first().map_or(1, |&(number, _)| number);
        return Err((line, "there is no `[Parameter]` with lines like `Size (int): 1, 2`".into()));
    }
    for (number, line) in of(Section::Relation) {
        read_relation(draft, &parameters, (number, line)).map_err(|cause| (number, cause))?;
    }
    let names = lexer::LongNames::new(draft, &parameters);
    let tokens = lexer::tokens(draft, &names, &of(Section::Constraint))?;
    constraints::read(draft, &parameters, &tokens)?;
    draft.file.test_set = test_set(draft, &parameters, &of(Section::TestSet));
    if let Some(&(number, _)) = of(Section::Misc).first() {
        draft.warn(number, "the section `[Misc]` is passed over");
    }
    Ok(())
}

/// Skips the `[System]` section. It should have only a name, which has no effect, so any other line
/// gets a warning or an error.
fn skip_system(draft: &mut Draft, lines: &[Line]) -> Result<(), LineMessage> {
    for (at, &(number, line)) in lines.iter().enumerate() {
        let head = line.split_once(':').map(|(head, _)| head.trim());
        if head.is_some_and(|head| head.ends_with(')')) {
            return Err((number, "expected `[Parameter]` above this parameter".to_owned()));
        }
        let is_name =
            line.to_lowercase().starts_with("name") || at == 0 && !line.contains(['=', '<', '>']);
        if !is_name {
            draft.warn(number, format!("`{line}` is passed over, as it is in `[System]`"));
        }
    }
    Ok(())
}

/// The lines other than comments and section titles, each with its section.
fn sections<'a>(lines: &[Line<'a>]) -> Result<Vec<(Section, Line<'a>)>, LineMessage> {
    let (mut current, mut body) = (None, Vec::new());
    for &(number, line) in lines {
        // A test may start with a value such as `--all`, so comments among tests are removed later.
        if is_comment(line) && current != Some(Section::TestSet) {
            continue;
        }
        let is_title = line.starts_with('[') && unpadded(line).ends_with(']');
        match (section(line), current) {
            (Some(opened), _) => current = Some(opened),
            (None, _) if is_title && current != Some(Section::TestSet) => {
                let known =
                    "`[System]`, `[Parameter]`, `[Constraint]`, `[Relation]` or `[Test Set]`";
                return Err((number, format!("unknown section `{line}`; expected {known}")));
            }
            (None, Some(section)) => body.push((section, (number, line))),
            (None, None) => {
                let help = "start a title or a comment with `--`";
                return Err((number, format!("expected a section such as `[Parameter]`; {help}")));
            }
        }
    }
    Ok(body)
}

/// `R1 : (A, B, C, 3)`.
fn read_relation(draft: &mut Draft, parameters: &Parameters, line: Line) -> Result<(), String> {
    const SHAPE: &str = "expected a relation such as `R1 : (A, B, C, 3)`, with the strength last";
    let (_, list) = unpadded(line.1).split_once('(').ok_or(SHAPE)?;
    let (names, strength) =
        list.strip_suffix(')').and_then(|it| it.rsplit_once(',')).ok_or(SHAPE)?;
    let order = Some(strength.trim().parse().map_err(|_| SHAPE)?);
    let factors =
        names.split(',').map(|name| parameters.position(name.trim())).collect::<Result<_, _>>()?;
    draft.add_sub_model(SubModel { line: line.0, order, factors }, "the strength of this relation")
}

/// The `[Test Set]` as a table with a header. Empty lines pad it, so that each row keeps its line
/// number for messages.
fn test_set(draft: &Draft, parameters: &Parameters, lines: &[Line]) -> Option<String> {
    let starts_with_a_value = |line: &str| {
        let cell = line.split(',').next().unwrap_or_default().trim();
        draft.factors().iter().flat_map(|factor| &factor.values).any(|value| value.text == cell)
    };
    let lines: Vec<Line> = lines
        .iter()
        .copied()
        .filter(|(_, line)| !is_comment(line) || starts_with_a_value(line))
        .collect();
    let &(_, first) = lines.first()?;
    let names_a_parameter = |cell: &str| parameters.position(cell.trim()).is_ok();
    let mut table = String::new();
    if !unpadded(first).split(',').all(names_a_parameter) {
        table = draft.file.names().join(",");
    }
    let mut reached = 1;
    for (number, line) in lines {
        table.extend(std::iter::repeat_n('\n', number - reached).chain(line.chars()));
        reached = number;
    }
    Some(table)
}
