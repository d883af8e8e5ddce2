//! Reads a suite against its model, a row at a time.
//!
//! A file does not say its code page, its delimiter, or whether it quotes. But the model says what
//! must be in it, so each possibility is tried and the one that matches best is taken.

use std::collections::HashSet;

use anyhow::{Result, anyhow, bail};
use ca_spec::suggestion;
use encoding_rs::Encoding;

use super::interpretation::{Fit, Interpretation, Item};
use super::layout::Layout;
use super::names::{Match, NameMatcher};
use super::records::Dialect;
use super::row::Row;
use crate::args::models::ModelFormat;
use crate::formats::acts::xml;
use crate::formats::decode::TextFile;
use crate::formats::model::ModelFile;
use crate::formats::text::abridged;
use crate::report::shell;

/// Which of the model's inputs a suite must have a column for.
#[derive(Clone, Copy, PartialEq)]
pub enum Required {
    All,
    Any,
}

/// The interpretation that fits best so far.
struct Choice<'m> {
    interpretation: Interpretation<'m>,
    code_page: Option<&'static Encoding>,
    fit: Fit,
    hash: u64,
    /// Another dialect that fits equally well, but finds other rows.
    alternative: Option<Dialect>,
}

/// Calls `visit` with each row, and warns of whatever was guessed or passed over.
pub fn each_row(
    suite: &TextFile,
    file: &ModelFile,
    required: Required,
    mut visit: impl FnMut(&Row) -> Result<()>,
) -> Result<()> {
    let name = &suite.name;
    let parameters = NameMatcher::of_parameters(file);
    let values: Vec<NameMatcher> =
        file.model.factors.iter().map(|it| NameMatcher::of_values(file, it)).collect();
    let mut choice =
        choose(suite, file, &parameters, &values).ok_or_else(|| no_table(suite, file))?;
    choice.warn_of_guesses(name);
    check_header(name, &choice.interpretation, file, &parameters, required)?;
    if let Some((line, pairs)) = choice.interpretation.loose_matches() {
        shell::warning(format_args!(
            "{name}:{line}: cells that the model spells otherwise are read as the one value that each can be: {pairs}"
        ));
    }

    let text = suite.text_in(choice.code_page).expect("it was read in this code page before");
    let (mut outcome, mut skipped) = (Ok(()), Vec::new());
    choice.interpretation.walk(&text, |item| {
        match item {
            Item::Row(row, _) => outcome = visit(&row),
            Item::Skipped(line, kind) => skipped.push((kind, line)),
        }
        outcome.is_ok()
    });
    warn_of_skipped_lines(name, &skipped);
    outcome
}

fn choose<'m>(
    suite: &TextFile,
    file: &'m ModelFile,
    parameters: &NameMatcher,
    values: &'m [NameMatcher],
) -> Option<Choice<'m>> {
    let mut best: Option<Choice> = None;
    for code_page in suite.guesses() {
        let Some(text) = suite.text_in(code_page) else {
            continue;
        };
        let with_layout =
            |dialect| Some((dialect, Layout::find(&text, dialect, file, parameters)?));
        let layouts: Vec<_> =
            Dialect::candidates(&text).into_iter().filter_map(with_layout).collect();
        let most = layouts.iter().map(|(_, layout)| layout.named()).max();
        for (dialect, layout) in layouts.into_iter().filter(|(_, it)| Some(it.named()) == most) {
            let mut interpretation = Interpretation::new(file, values, dialect, layout);
            let (fit, hash) = interpretation.measure_fit(&text);
            match &mut best {
                Some(best) if best.fit > fit => {}
                Some(best) if best.fit == fit => {
                    if best.hash != hash && best.code_page == code_page {
                        best.alternative.get_or_insert(dialect);
                    }
                }
                _ => {
                    best = Some(Choice { interpretation, code_page, fit, hash, alternative: None })
                }
            }
        }
    }
    best
}

impl Choice<'_> {
    fn warn_of_guesses(&self, name: &str) {
        if let Some(code_page) = self.code_page {
            shell::warning(format_args!(
                "{name} is not UTF-8, and is read as {}, which fits the model best; `--encoding` chooses another",
                code_page.name()
            ));
        }
        if let Some(alternative) = self.alternative {
            shell::warning(format_args!(
                "{name} is read as {}, but could also be {alternative}, with other rows",
                self.interpretation.dialect
            ));
        }
    }
}

fn no_table(suite: &TextFile, file: &ModelFile) -> anyhow::Error {
    let (name, text) = (&suite.name, suite.rough_text());
    if xml::recognises(&text)
        && let Err((line, cause)) = xml::tests(&text)
    {
        return anyhow!("{name}:{line}: {cause}");
    }
    let is_from_acts =
        file.format == Some(ModelFormat::Acts) || text.contains("of interaction coverage");
    let help = if is_from_acts { ", which ACTS writes with `-Doutput=csv`" } else { "" };
    match file.format {
        None => {
            anyhow!("{name}:1: no line has {} columns, one for each factor", file.names().len())
        }
        Some(_) => anyhow!(
            "{name}:1: no line names the model's parameters, such as `{}`; a suite needs a header{help}",
            file.names()[0]
        ),
    }
}

fn check_header(
    name: &str,
    interpretation: &Interpretation,
    file: &ModelFile,
    parameters: &NameMatcher,
    required: Required,
) -> Result<()> {
    let (layout, others) = (&interpretation.layout, interpretation.layout.other_titles());
    let place = format!("{name}:{}", layout.header_line);
    if let Some(title) = others.iter().find(|title| parameters.find(title, true) != Match::None) {
        bail!("{place}: there are two columns for `{title}`");
    }
    let is_absent = |at: &usize| layout.columns[*at].is_none() && !file.results.contains(at);
    if required == Required::All
        && let Some(at) = (0..layout.columns.len()).find(is_absent)
    {
        let absent = &file.model.factors[at].name;
        let message = format!("{place}: the header has no column `{absent}`");
        if others.is_empty() {
            bail!(message);
        }
        bail!("{message}; {}", suggestion(absent, others));
    }
    for title in others {
        shell::warning(format_args!("{place}: column `{title}` is no parameter, and is left out"));
    }
    Ok(())
}

/// One warning for each kind.
fn warn_of_skipped_lines(name: &str, skipped: &[(&str, usize)]) {
    let mut warned = HashSet::new();
    for &(kind, first) in skipped.iter().filter(|(kind, _)| warned.insert(kind)) {
        let lines: Vec<_> = skipped.iter().filter(|it| it.0 == kind && it.1 != first).collect();
        let also = (!lines.is_empty()).then(|| {
            format!(", as on line {}", abridged(lines.iter().map(|(_, line)| line.to_string())))
        });
        shell::warning(format_args!(
            "{name}:{first}: this {kind} is passed over{}",
            also.unwrap_or_default()
        ));
    }
}
