//! Reads the XML in which ACTS saves a system: its parameters, relations, constraints and tests.

use ca_spec::model::Value;
use roxmltree::{Document, Node};

use super::parameters::{Parameters, Type};
use super::{constraints, lexer};
use crate::formats::dimacs::EXPORT_HELP;
use crate::formats::draft::{Draft, LineMessage};
use crate::formats::model::SubModel;
use crate::formats::text::is_fence;

/// The parser recurses for each open element, and ACTS needs five.
const MAX_DEPTH: usize = 100;

/// The root elements of FeatureIDE's and SPLOT's feature models.
const FEATURE_MODELS: [&str; 3] = ["featureModel", "extendedFeatureModel", "feature_model"];

/// A line number, and the cells of a table's row.
pub type Record = (usize, Vec<String>);

/// Whether `text` starts as an XML document does.
pub fn recognises(text: &str) -> bool {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !is_fence(line));
    first.and_then(|line| line.strip_prefix('<')).is_some_and(|rest| {
        let name = rest.split([' ', '\t', '>', '/']).next().unwrap_or_default();
        rest.starts_with(['?', '!']) || name == "System" || FEATURE_MODELS.contains(&name)
    })
}

pub fn read(draft: &mut Draft, text: &str) -> Result<(), LineMessage> {
    with_system(text, |system| {
        let mut parameters = Parameters::default();
        for node in system.items("Parameters")? {
            add_parameter(draft, &mut parameters, node)?;
        }
        if draft.factors().is_empty() {
            let message = "this is XML from ACTS, but it has no `<Parameter>`";
            return Err((system.lines.first, message.to_owned()));
        }
        for node in system.items("Relations")? {
            add_relation(draft, &parameters, node)?;
        }
        let names = lexer::LongNames::new(draft, &parameters);
        for node in system.items("Constraints")? {
            let tokens = lexer::tokens(draft, &names, &[(node.line(), node.attribute("text")?)])?;
            constraints::read(draft, &parameters, &tokens)?;
        }
        for node in system.children() {
            let has_content = node.children().next().is_some();
            match node.name() {
                "Parameters" | "Relations" | "Constraints" | "Header" | "Stat-Data" => {}
                "Testset" => draft.file.saved_tests = has_content.then(|| node.line()),
                name if has_content => {
                    draft.warn(node.line(), format!("`<{name}>` is passed over"))
                }
                _ => {}
            }
        }
        Ok(())
    })
}

/// The saved tests as a table, whose first record is its header.
pub fn tests(text: &str) -> Result<Vec<Record>, LineMessage> {
    with_system(text, |system| {
        let cases = Vec::from_iter(system.named("Testset").flat_map(Element::children));
        let Some(first) = cases.first() else {
            return Err((system.line(), "this `<System>` has no saved tests".to_owned()));
        };
        let cells = |node: Element| Vec::from_iter(node.children().map(Element::text));
        let mut header = system.named("Header").next().map(cells).unwrap_or_default();
        if header.is_empty() {
            let names = system.items("Parameters")?.into_iter().map(|it| it.attribute("name"));
            header = names.map(|name| name.map(str::to_owned)).collect::<Result<_, _>>()?;
        }
        // ACTS starts each test with its number, below an empty title. Other writers leave either out.
        if header.first().is_some_and(String::is_empty) {
            header.remove(0);
        }
        let numbers = usize::from(cases.iter().all(|case| case.children().count() > header.len()));
        let rows = cases.iter().map(|&case| (case.line(), cells(case).split_off(numbers)));
        Ok(std::iter::once((first.line(), header)).chain(rows).collect())
    })
}

fn add_parameter(
    draft: &mut Draft,
    parameters: &mut Parameters,
    node: Element,
) -> Result<(), LineMessage> {
    let declared = match node.node.attribute("type").map(str::trim) {
        Some("0") => Some(Type::Int),
        Some("1") => Some(Type::Enum),
        Some("2") => Some(Type::Boolean),
        _ => None,
    };
    let (mut valid, mut invalid) = (Vec::new(), Vec::new());
    for list in node.children() {
        let texts = list.children().map(Element::text);
        match list.name() {
            "values" => valid.extend(texts),
            // ACTS fills a list that has no members with an empty one.
            "invalidValues" => invalid.extend(texts.filter(|text| !text.is_empty())),
            "basechoices" => {}
            name => draft.warn(list.line(), format!("`<{name}>` is passed over")),
        }
    }
    valid.retain(|text| !invalid.contains(text));
    let invalid = invalid.into_iter().map(|text| Value { invalid: true, ..Value::new(text) });
    let values = valid.into_iter().map(Value::new).chain(invalid).collect();
    let name = (node.line(), node.attribute("name")?);
    parameters.add(draft, name, declared, values).map_err(|cause| (node.line(), cause))
}

fn add_relation(
    draft: &mut Draft,
    parameters: &Parameters,
    node: Element,
) -> Result<(), LineMessage> {
    let (line, order) = (node.line(), node.attribute("Strength")?.parse().ok());
    // ACTS adds this relation itself, to record the strength of its last run.
    if node.node.attribute("Default") == Some("true") {
        draft.file.saved_strength = order.map(|order| (line, order));
        return Ok(());
    }
    let position = |it: Element| {
        parameters.position(it.attribute("name")?).map_err(|cause| (it.line(), cause))
    };
    let factors = node.children().map(position).collect::<Result<_, _>>()?;
    let relation = SubModel { line, order: order.or(Some(0)), factors };
    draft.add_sub_model(relation, "the strength of this relation").map_err(|cause| (line, cause))
}

/// Parses `text`, and calls `visit` with its root if that is a system of ACTS.
fn with_system<T>(
    text: &str,
    visit: impl FnOnce(Element) -> Result<T, LineMessage>,
) -> Result<T, LineMessage> {
    let unfenced = Vec::from_iter(text.lines().map(|line| if is_fence(line) { "" } else { line }));
    let first_line = 1 + unfenced.iter().take_while(|line| line.trim().is_empty()).count();
    let text = unfenced.join("\n");
    let text = text.trim_start();
    let lines =
        Lines { first: first_line, ends: text.match_indices('\n').map(|(at, _)| at).collect() };
    check_depth(text, &lines)?;
    // Look for a feature model before parsing, since those from SPLOT are not always well-formed
    // XML.
    let feature_model = FEATURE_MODELS.iter().find_map(|name| text.find(&format!("<{name}")));
    if let Some(at) = feature_model
        && !text.contains("<System")
    {
        return Err((lines.at(at), format!("this is a feature model in XML; {EXPORT_HELP}")));
    }
    let document = Document::parse(text).map_err(|cause| {
        let line = match cause {
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
                lines.at(text.len())
            }
            _ => first_line + cause.pos().row as usize - 1,
        };
        (line, format!("this XML cannot be read: {cause}"))
    })?;
    let root = Element { node: document.root_element(), lines: &lines };
    match root.name() {
        "System" => visit(root),
        name => Err((
            root.line(),
            format!("this is XML, but not from ACTS: expected `<System>`, found `<{name}>`"),
        )),
    }
}

/// Keeps the parser's stack from overflowing. Counting tags without parsing is close enough for that.
fn check_depth(text: &str, lines: &Lines) -> Result<(), LineMessage> {
    let mut depth = 0usize;
    for (at, _) in text.match_indices('<') {
        let tag = text[at + 1..].split('<').next().unwrap_or_default();
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.starts_with(['?', '!']) && !tag.trim_end().ends_with("/>") {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return Err((
                lines.at(at),
                format!("this XML is nested more than {MAX_DEPTH} levels deep"),
            ));
        }
    }
    Ok(())
}

/// Finds the line of an offset.
struct Lines {
    first: usize,
    ends: Vec<usize>,
}

impl Lines {
    fn at(&self, offset: usize) -> usize {
        self.first + self.ends.partition_point(|&end| end < offset)
    }
}

#[derive(Clone, Copy)]
struct Element<'a> {
    node: Node<'a, 'a>,
    lines: &'a Lines,
}

impl<'a> Element<'a> {
    fn name(self) -> &'a str {
        self.node.tag_name().name()
    }

    fn line(self) -> usize {
        self.lines.at(self.node.range().start)
    }

    fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    fn named(self, name: &'a str) -> impl Iterator<Item = Self> {
        self.children().filter(move |child| child.name() == name)
    }

    /// The members of the lists with this name, such as each `<Parameter>` in `<Parameters>`.
    fn items(self, list: &'a str) -> Result<Vec<Self>, LineMessage> {
        let item = list.trim_end_matches('s');
        let check = |child: Self| match child.name() {
            name if name == item => Ok(child),
            name => Err((child.line(), format!("expected `<{item}>`, found `<{name}>`"))),
        };
        self.named(list).flat_map(Self::children).map(check).collect()
    }

    fn attribute(self, name: &str) -> Result<&'a str, LineMessage> {
        let missing = || (self.line(), format!("this `<{}>` has no `{name}`", self.name()));
        self.node.attribute(name).map(str::trim).ok_or_else(missing)
    }

    /// Without comments, and trimmed.
    fn text(self) -> String {
        let pieces = self.node.children().filter(Node::is_text).filter_map(|node| node.text());
        String::from_iter(pieces).trim().to_owned()
    }
}
