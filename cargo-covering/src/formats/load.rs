//! Finds out a model's format, and hands it to that format's reader.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};

use super::decode::{Purpose, TextFile};
use super::draft::{Draft, Line, LineMessage};
use super::model::ModelFile;
use super::text::{LISTED, is_fence};
use super::{acts, dimacs, levels, pict};
use crate::args::models::{ModelFormat, ModelOptions};
use crate::report::shell;

/// Reads `--levels`, or else the file, and prints what the reader warns of.
pub fn load(path: Option<&Path>, options: &ModelOptions) -> Result<ModelFile> {
    let path = match (&options.levels, path) {
        (Some(levels), None) => return levels::read(levels, options.strength),
        (None, Some(path)) => path,
        _ => bail!("give either a model file or `--levels`"),
    };
    let file = TextFile::read(path, Purpose::Model, options.encoding)?;
    let (model, warnings) = parse(&file, options)?;
    for warning in warnings {
        shell::warning(warning);
    }
    Ok(model)
}

/// The model, and warnings about it.
pub fn parse(file: &TextFile, options: &ModelOptions) -> Result<(ModelFile, Vec<String>)> {
    let located = |(line, message): LineMessage| format!("{}:{line}: {message}", file.name);
    let format = match options.model_format {
        Some(format) => format,
        None => detect(&file.rough_text()).map_err(|problem| anyhow!(located(problem)))?,
    };
    if format != ModelFormat::Pict
        && let Some(option) = options.pict.first_given()
    {
        bail!("`{option}` is for PICT models, and {} is read as {format}", file.name);
    }
    let text = file.text(match format {
        ModelFormat::Pict => pict::is_comment,
        ModelFormat::Acts => acts::is_comment,
        ModelFormat::Dimacs => dimacs::is_comment,
    })?;

    let mut draft = Draft::default();
    draft.file.name = file.name.clone();
    draft.file.format = Some(format);
    draft.drops_stale = options.drop_stale;
    let (fences, lines): (Vec<Line>, Vec<Line>) =
        numbered(&text).partition(|(_, line)| is_fence(line));
    if let Some(&(line, _)) = fences.first() {
        draft.warn(line, "this Markdown fence is passed over");
    }
    match format {
        ModelFormat::Pict => pict::read(&mut draft, &lines, &options.pict),
        ModelFormat::Acts if acts::xml::recognises(&text) => acts::xml::read(&mut draft, &text),
        ModelFormat::Acts => acts::read(&mut draft, &lines),
        ModelFormat::Dimacs => dimacs::read(&mut draft, &lines),
    }
    .map_err(|problem| anyhow!(located(problem)))?;
    ensure!(
        !draft.factors().is_empty(),
        "{} has no parameters; write lines such as `Size: 10, 100`",
        file.name
    );
    Ok((draft.file, without_repeats(draft.warnings).into_iter().map(located).collect()))
}

/// The lines that are not empty.
fn numbered(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty())
}

fn detect(text: &str) -> Result<ModelFormat, LineMessage> {
    let lines: Vec<Line> = numbered(text).filter(|(_, line)| !is_fence(line)).collect();
    // Every model in UVL has this line, and no model in PICT can.
    let is_uvl = |(_, line): &&Line| line.split("//").next().map(str::trim) == Some("features");
    if acts::xml::recognises(text) || acts::recognises(&lines) {
        Ok(ModelFormat::Acts)
    } else if dimacs::recognises(&lines) {
        Ok(ModelFormat::Dimacs)
    } else if let Some(&(number, _)) = lines.iter().find(is_uvl) {
        Err((number, format!("this is a feature model in UVL; {}", dimacs::EXPORT_HELP)))
    } else {
        Ok(ModelFormat::Pict)
    }
}

/// Drops repeated warnings, and keeps only the first few of those that differ just in quoted names.
fn without_repeats(warnings: Vec<LineMessage>) -> Vec<LineMessage> {
    let mut kinds: Vec<(String, Vec<LineMessage>)> = Vec::new();
    let mut seen = HashSet::new();
    for warning in warnings.into_iter().filter(|(_, message)| seen.insert(message.clone())) {
        let wording: String = warning.1.split('`').step_by(2).collect();
        match kinds.iter_mut().find(|(kind, _)| *kind == wording) {
            Some((_, same)) => same.push(warning),
            None => kinds.push((wording, vec![warning])),
        }
    }
    let mut kept = Vec::new();
    for (_, mut same) in kinds {
        if same.len() > LISTED + 1 {
            let more = same.len() - LISTED - 1;
            same.truncate(LISTED + 1);
            same[LISTED].1 += &format!(" (and {more} more of this kind)");
        }
        kept.extend(same);
    }
    kept.sort_by_key(|&(line, _)| line);
    kept
}
