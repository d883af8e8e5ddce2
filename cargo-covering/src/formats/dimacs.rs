//! Reads DIMACS CNF: `p cnf VARIABLES CLAUSES`, and then clauses that each end with `0`.
//!
//! Comments carry the rest. `c 7 name` names a variable, and `c p show 1 2 0` or `c ind 1 2 0` lists
//! the variables that are factors. Without such a list all are, except those that are named as in
//! `c 7$ name`: converters from Kconfig mark in that way the helper variables that they add.

use std::collections::{BTreeSet, HashMap};

use ca_engine::MAX_FACTORS;
use ca_spec::model::{Expr, Factor};

use super::draft::{Draft, Line, LineMessage};
use super::text::unpadded;

/// The most variables in a model, including the hidden ones. The engine takes no more.
const MAX_VARIABLES: usize = 1_000_000;

/// The advice for a feature model in another format.
pub const EXPORT_HELP: &str = "export it as DIMACS, as FeatureIDE and flamapy can";

/// What one line is.
enum Statement<'a> {
    /// What follows the `p`.
    Header(Vec<&'a str>),
    /// A list of factors.
    Show(Vec<&'a str>),
    Name {
        variable: usize,
        name: &'a str,
        is_helper: bool,
    },
    Comment,
    /// `%`, with which the files of SATLIB end.
    End,
    Literals,
}

fn statement(line: &str) -> Statement<'_> {
    let line = unpadded(line);
    let is = |word: &str, keyword: &str| word.eq_ignore_ascii_case(keyword);
    if line.is_empty() {
        return Statement::Comment;
    }
    if !line.starts_with(['c', 'C', 'p', 'P']) {
        return if line == "%" { Statement::End } else { Statement::Literals };
    }
    let words: Vec<&str> = line.split_whitespace().collect();
    match words[..] {
        [p, ref rest @ ..] if is(p, "p") => Statement::Header(rest.to_vec()),
        [first, ..] if !first.starts_with(['c', 'C']) => Statement::Literals,
        [c, ..] if !is(c, "c") => Statement::Comment,
        [_, p, show, ref rest @ ..] if is(p, "p") && is(show, "show") => {
            Statement::Show(rest.to_vec())
        }
        [_, ind, first, ..] if is(ind, "ind") && first.parse::<i64>().is_ok() => {
            Statement::Show(words[2..].to_vec())
        }
        [_, number, ..] => {
            let (name, is_helper) =
                (line[1..].trim()[number.len()..].trim(), number.ends_with('$'));
            match number.trim_end_matches('$').parse() {
                Ok(variable) if is_helper || !name.is_empty() => {
                    Statement::Name { variable, name, is_helper }
                }
                _ => Statement::Comment,
            }
        }
        _ => Statement::Comment,
    }
}

pub fn is_comment(line: &str) -> bool {
    matches!(statement(line), Statement::Comment)
}

/// Whether there is a header, or else a clause right after the comments. No PICT model has either.
pub fn recognises(lines: &[Line]) -> bool {
    let is_header = |&(_, line): &Line| {
        matches!(statement(line), Statement::Header(words)
            if words.first().is_some_and(|word| word.to_lowercase().ends_with("cnf")))
            && !unpadded(line).contains([':', ','])
    };
    let first = lines.iter().find(|(_, line)| matches!(statement(line), Statement::Literals));
    let is_clause = |&(_, line): &Line| {
        line.ends_with(" 0") && line.split_whitespace().all(|word| word.parse::<i64>().is_ok())
    };
    lines.iter().any(is_header) || first.is_some_and(is_clause)
}

struct Header {
    line: usize,
    variables: usize,
    clauses: usize,
}

pub fn read(draft: &mut Draft, lines: &[Line]) -> Result<(), LineMessage> {
    let header = header(lines)?;
    let shown = shown(draft, lines, &header)?;
    add_factors(draft, lines, &shown)?;
    draft.file.model.hidden = header.variables - shown.len();

    // The model has the factors first, and then the hidden variables.
    let mut positions = vec![0; header.variables + 1];
    let hidden = (1..=header.variables).filter(|variable| !shown.contains(variable));
    for (position, variable) in shown.iter().copied().chain(hidden).enumerate() {
        positions[variable] = position;
    }
    add_clauses(draft, lines, &header, &positions)
}

fn header(lines: &[Line]) -> Result<Header, LineMessage> {
    const SHAPE: &str = "expected a header such as `p cnf 20 91`, for 20 variables and 91 clauses";
    let is_comment = |it: &Statement| {
        matches!(it, Statement::Comment | Statement::Name { .. } | Statement::Show(_))
    };
    let mut statements = lines.iter().map(|&(number, line)| (number, statement(line)));
    let (line, words) = match statements.find(|(_, statement)| !is_comment(statement)) {
        Some((line, Statement::Header(words))) => (line, words),
        Some((line, _)) => return Err((line, format!("{SHAPE}; start a comment with `c`"))),
        None => return Err((1, SHAPE.to_owned())),
    };
    // A count that overflows is reported as past the limit, rather than as malformed.
    let count = |word: &str| {
        word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().unwrap_or(usize::MAX))
    };
    let counts = match words[..] {
        [kind, variables, clauses] if kind.eq_ignore_ascii_case("cnf") => {
            count(variables).zip(count(clauses))
        }
        _ => None,
    };
    match counts {
        None => Err((line, SHAPE.to_owned())),
        Some((0, _)) => Err((line, "the header promises no variables".to_owned())),
        Some((variables, _)) if variables > MAX_VARIABLES => Err((
            line,
            format!("the header promises {} variables, and the limit is {MAX_VARIABLES}", words[1]),
        )),
        Some((variables, clauses)) => Ok(Header { line, variables, clauses }),
    }
}

impl Header {
    /// The variable that `digits` stand for, or 0 for the end of a list. `word` is for the message.
    fn variable(&self, digits: &str, word: &str) -> Result<usize, String> {
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(format!("expected the number of a variable, found `{word}`"));
        }
        digits.parse().ok().filter(|&variable| variable <= self.variables).ok_or_else(|| {
            format!("there is no variable {digits}: the header promises {}", self.variables)
        })
    }
}

/// The variables that are factors.
fn shown(
    draft: &mut Draft,
    lines: &[Line],
    header: &Header,
) -> Result<BTreeSet<usize>, LineMessage> {
    let (mut listed, mut last_list) = (BTreeSet::new(), None);
    for &(number, line) in lines {
        if let Statement::Show(words) = statement(line) {
            for word in words {
                listed.insert(header.variable(word, word).map_err(|cause| (number, cause))?);
            }
            last_list = Some(number);
        }
    }
    listed.remove(&0);
    if last_list.is_none() {
        listed = without_helpers(draft, lines, header);
    }
    let count = listed.len();
    let line = last_list.unwrap_or(header.line);
    match count {
        0 => Err((line, "this list has no variables, so the model would have no factors".into())),
        _ if count > MAX_FACTORS => Err((
            line,
            format!(
                "the model has {count} factors, and the limit is {MAX_FACTORS}; list fewer in a line such as `c p show 1 2 3 0`"
            ),
        )),
        _ => Ok(listed),
    }
}

/// The variables that are not marked with `$`, or all if that would leave none.
fn without_helpers(draft: &mut Draft, lines: &[Line], header: &Header) -> BTreeSet<usize> {
    let (mut shown, mut first_line) = (BTreeSet::from_iter(1..=header.variables), None);
    for &(number, line) in lines {
        if let Statement::Name { variable, is_helper: true, .. } = statement(line)
            && shown.remove(&variable)
        {
            first_line.get_or_insert(number);
        }
    }
    match first_line {
        None => {}
        Some(line) if shown.is_empty() => {
            draft.warn(line, "every variable is marked with `$`, so none is hidden");
            shown.extend(1..=header.variables);
        }
        Some(line) => draft.warn(
            line,
            format!(
                "variables that are marked with `$` are generated, and so are hidden: {} of {}; \
             a line such as `c p show 1 2 0` chooses other factors",
                header.variables - shown.len(),
                header.variables
            ),
        ),
    }
    shown
}

fn add_factors(
    draft: &mut Draft,
    lines: &[Line],
    shown: &BTreeSet<usize>,
) -> Result<(), LineMessage> {
    let mut names: HashMap<usize, Line> = HashMap::new();
    for &(number, line) in lines {
        if let Statement::Name { variable, name, .. } = statement(line)
            && !name.is_empty()
            && shown.contains(&variable)
        {
            let (_, first) = *names.entry(variable).or_insert((number, name));
            if first != name {
                draft.warn(number, format!("`{name}` is passed over: its variable is `{first}`"));
            }
        }
    }
    let mut owners = HashMap::new();
    for &variable in shown {
        let (line, name) = match names.get(&variable) {
            Some(&(line, name)) => {
                if names.len() < shown.len() && name.contains(' ') {
                    draft.warn(line, format!("this comment names variable {variable} `{name}`"));
                }
                (line, name.to_owned())
            }
            None => (1, format!("x{variable}")),
        };
        if let Some((other, other_line)) = owners.insert(name.clone(), (variable, line)) {
            let message = format!("variables {other} and {variable} are both named `{name}`");
            return Err((line.max(other_line), message));
        }
        draft.add_factor(Factor::boolean(name)).map_err(|cause| (line, cause))?;
    }
    Ok(())
}

fn add_clauses(
    draft: &mut Draft,
    lines: &[Line],
    header: &Header,
    positions: &[usize],
) -> Result<(), LineMessage> {
    // The open clause, and the line where it starts.
    let (mut literals, mut start) = (Vec::new(), None);
    for &(number, line) in lines.iter().filter(|(number, _)| *number > header.line) {
        match statement(line) {
            Statement::End => break,
            Statement::Header(_) => return Err((number, "this is a second header".to_owned())),
            Statement::Literals => {}
            _ => continue,
        }
        for word in unpadded(line).split_whitespace() {
            let negated = word.strip_prefix(['-', '−']);
            let digits = negated.or(word.strip_prefix('+')).unwrap_or(word);
            let line = *start.get_or_insert(number);
            match header.variable(digits, word).map_err(|cause| (number, cause))? {
                0 => {
                    draft.require(line, Expr::Any(std::mem::take(&mut literals)))?;
                    start = None;
                }
                variable => {
                    literals.push(Expr::In(positions[variable], vec![negated.is_none().into()]));
                }
            }
        }
    }
    if let Some(line) = start {
        draft.warn(line, "the last clause does not end with `0`; is the file cut short?");
        draft.require(line, Expr::Any(literals))?;
    }

    let found = draft.file.lines.len();
    let mismatch = format!("the header promises {} clauses, and there are {found}", header.clauses);
    if found < header.clauses {
        return Err((header.line, format!("{mismatch}; is the file cut short, or a `0` missing?")));
    }
    if found > header.clauses {
        draft.warn(header.line, format!("{mismatch}; all are read"));
    }
    Ok(())
}
