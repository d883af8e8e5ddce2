//! Prints a model as a `#[covering_test]` that compiles.

use std::collections::HashSet;

use anyhow::{Result, anyhow, ensure};
use ca_engine::Cell;
use ca_spec::model::{self, Expr, Group, NamedModel, Term, Value};
use ca_spec::{Signature, Test, snake_case};
use proc_macro2::Span;

use super::model::ModelFile;
use crate::args::models::ModelFormat;

/// For the printed `max_rows`: an array seldom has more than this many times its lower bound.
const ROWS_PER_LOWER_BOUND: u64 = 10;

/// One parameter as Rust.
struct RustFactor {
    name: String,
    kind: &'static str,
    /// How each value is declared, and how conditions name it.
    declarations: Vec<String>,
    literals: Vec<String>,
}

impl RustFactor {
    /// Chooses the parameter's Rust type. It is a number only if each value prints back as it was
    /// written, so `007` and `1.10` stay text.
    fn new(parameter: &model::Factor, name: String, has_booleans: bool) -> Self {
        let texts: Vec<&str> = parameter.values.iter().map(|value| value.text.as_str()).collect();
        let is_integer =
            |text: &&str| text.parse::<i64>().is_ok_and(|number| number.to_string() == *text);
        let is_float = |text: &&str| {
            text.parse::<f64>().is_ok_and(|number| {
                number.is_finite() && number != 0.0 && format!("{number:?}") == *text
            })
        };
        let is_boolean = |text: &&str| text.to_lowercase().parse::<bool>().is_ok();
        let is_distinct = || texts.len() == 1 || !texts[0].eq_ignore_ascii_case(texts[1]);
        let kind = match &texts[..] {
            [_] | [_, _] if has_booleans && texts.iter().all(is_boolean) && is_distinct() => "bool",
            texts if texts.iter().all(is_integer) => "i64",
            texts if texts.iter().all(is_float) => "f64",
            _ => "&str",
        };
        let spell = |(level, (text, value)): (usize, (&&str, &Value))| {
            let literal = if kind == "&str" { format!("{text:?}") } else { text.to_lowercase() };
            if !value.invalid {
                (literal.clone(), literal)
            } else if texts.iter().filter(|&other| other == text).count() == 1 {
                (format!("#[invalid] {literal}"), literal)
            } else {
                // A valid value is spelled the same, so this one needs a label.
                (format!("#[invalid] Invalid{level} = {literal}"), format!("Invalid{level}"))
            }
        };
        let (declarations, literals) =
            texts.iter().zip(&parameter.values).enumerate().map(spell).unzip();
        Self { name, kind, declarations, literals }
    }
}

/// The source of a test named after `title`. `model` has the inputs of `file`, and no array for it
/// has fewer rows than `lower_bound`.
pub fn render(
    file: &ModelFile,
    model: &NamedModel,
    strength: usize,
    lower_bound: u64,
    title: &str,
) -> Result<String> {
    let refusal = format!("{} cannot be written as a `#[covering_test]`", file.name);
    ensure!(
        file.model.hidden == 0,
        "{refusal}, whose conditions can name only factors: {} of its variables are hidden; \
         list them all in a `c p show` line to make them factors",
        file.model.hidden
    );
    let max_rows = Some(lower_bound.saturating_mul(ROWS_PER_LOWER_BOUND))
        .filter(|&rows| rows > ca_spec::DEFAULT_MAX_ROWS as u64);

    // PICT has no booleans: its `true` is text.
    let has_booleans = file.format != Some(ModelFormat::Pict);
    let mut taken = HashSet::new();
    let factor = |(at, factor): (usize, &model::Factor)| {
        let name = identifier(&factor.name, &format!("factor_{at}"), &mut taken);
        RustFactor::new(factor, name, has_booleans)
    };
    let factors: Vec<RustFactor> = model.factors.iter().enumerate().map(factor).collect();
    let mut arguments = arguments(model, &factors, strength);
    arguments.extend(max_rows.map(|rows| format!("    max_rows = {rows},\n")));

    let name = identifier(title, "model", &mut HashSet::new());
    let parameters = join(factors.iter().map(|it| format!("    {}: {},\n", it.name, it.kind)), "");
    let uses = join(factors.iter().map(|factor| format!("    let _ = {};\n", factor.name)), "");
    let result = |&at: &usize| {
        format!(
            "    // {:?} follows from these, and is for the test to assert.\n",
            file.model.factors[at].name
        )
    };
    let results = join(file.results.iter().map(result), "");
    let function = format!(
        "fn {name}(\n{parameters}) {{\n    // Replace these lines with the test.\n{results}{uses}}}\n"
    );
    check_with_macro_parser(&arguments, &function)
        .map_err(|cause| anyhow!("{refusal}: {cause}"))?;
    Ok(format!("use ca_macros::covering_test;\n\n#[covering_test(\n{arguments})]\n{function}"))
}

/// Parses the test as the macro would, since the attribute has limits that a model file does not.
fn check_with_macro_parser(arguments: &str, function: &str) -> syn::Result<()> {
    let signature = Signature::parse(function.parse()?, Span::call_site())?;
    Test::on(&signature, arguments.parse()?, Span::call_site()).map(drop)
}

/// What goes between the attribute's brackets.
fn arguments(model: &NamedModel, factors: &[RustFactor], strength: usize) -> String {
    let factor =
        |factor: &RustFactor| format!("{}: [{}]", factor.name, factor.declarations.join(", "));
    let group = |Group { t, factors: members }: &Group| {
        let names = join(members.iter().map(|&at| factors[at].name.clone()), ", ");
        format!("{{ t: {}, factors: [{names}] }}", t.min(&members.len()))
    };
    let field = |cell: &Cell| {
        let RustFactor { name, literals, .. } = &factors[cell.factor()];
        format!("{name}: {}", literals[cell.level()])
    };
    let row = |cells: &Vec<Cell>| format!("{{ {} }}", join(cells.iter().map(field), ", "));
    let conditions = model.constraints.iter().map(|it| condition(it.expr(), factors));
    let groups = model.groups.iter().filter(|it| it.t > strength && it.factors.len() > strength);
    let rows = model.included.iter().filter(|cells| !cells.is_empty());
    let lists: [(&str, &str, Vec<String>); 4] = [
        ("factors = {", "}", factors.iter().map(factor).collect()),
        ("require = [", "]", conditions.collect()),
        ("stronger = [", "]", groups.map(group).collect()),
        ("include = [", "]", rows.map(row).collect()),
    ];

    let mut text = format!("    t = {strength},\n");
    for (open, close, items) in lists.into_iter().filter(|(.., items)| !items.is_empty()) {
        let lines = join(items.iter().map(|item| format!("        {item},\n")), "");
        text += &format!("    {open}\n{lines}    {close},\n");
    }
    text
}

fn join(items: impl Iterator<Item = String>, separator: &str) -> String {
    items.collect::<Vec<_>>().join(separator)
}

/// A snake-case identifier that is no keyword and is not yet taken.
fn identifier(text: &str, fallback: &str, taken: &mut HashSet<String>) -> String {
    let mut name = snake_case(text);
    if !name.starts_with(|c: char| c.is_ascii_lowercase()) {
        name = format!("{fallback}_{name}").trim_end_matches('_').to_owned();
    }
    if syn::parse_str::<syn::Ident>(&name).is_err() || ["gen", "matches"].contains(&name.as_str()) {
        name.push('_');
    }
    let numbered = (2..).map(|number| format!("{}_{number}", name.trim_end_matches('_')));
    std::iter::once(name.clone())
        .chain(numbered)
        .find(|name| taken.insert(name.clone()))
        .expect("numbers do not run out")
}

fn condition(expr: &Expr, factors: &[RustFactor]) -> String {
    let bracketed = |expr: &Expr| format!("({})", condition(expr, factors));
    let operand = |expr: &Expr| match expr {
        Expr::Any(_) | Expr::If(..) => bracketed(expr),
        _ => condition(expr, factors),
    };
    let term = |expr: &Expr| match expr {
        Expr::If(..) => bracketed(expr),
        _ => condition(expr, factors),
    };
    match expr {
        Expr::In(at, levels) => match (&factors[*at], &levels[..]) {
            (_, []) => "false".to_owned(),
            (factor, [level]) => format!("{} == {}", factor.name, factor.literals[*level]),
            (factor, _) => format!(
                "matches!({}, {})",
                factor.name,
                join(levels.iter().map(|&level| factor.literals[level].clone()), " | ")
            ),
        },
        Expr::Not(inner) => match &**inner {
            Expr::In(at, levels) if levels.len() == 1 => {
                format!("{} != {}", factors[*at].name, factors[*at].literals[levels[0]])
            }
            Expr::In(..) => format!("!{}", condition(inner, factors)),
            _ => format!("!({})", condition(inner, factors)),
        },
        Expr::Any(exprs) if exprs.is_empty() => "false".to_owned(),
        Expr::Any(exprs) => join(exprs.iter().map(term), " || "),
        Expr::Same(left, right) => format!("{} == {}", bracketed(left), bracketed(right)),
        Expr::Compare(left, relation, right) => {
            let [left, right] = [left, right].map(|side| number(side, factors, 0));
            format!("{left} {} {right}", relation.symbol())
        }
        Expr::All(exprs) if exprs.is_empty() => "true".to_owned(),
        Expr::All(exprs) => join(exprs.iter().map(operand), " && "),
        Expr::If(head, then, otherwise) => {
            let otherwise =
                otherwise.as_ref().map(|expr| format!(" else {{ {} }}", condition(expr, factors)));
            let (head, then) = (term(head), condition(then, factors));
            format!("if {head} {{ {then} }}{}", otherwise.unwrap_or_default())
        }
    }
}

/// `term` with brackets if it binds less tightly than `context`.
fn number(term: &Term, factors: &[RustFactor], context: u8) -> String {
    match term {
        Term::Number(number) => number.to_string(),
        Term::Factor(at, _) => factors[*at].name.clone(),
        Term::Typed(_, term) | Term::Cast(_, term) => number(term, factors, context),
        Term::Chain(first, rest) => {
            let within =
                |text, own: u8, outer| if own < outer { format!("({text})") } else { text };
            let (mut text, mut own) = (number(first, factors, u8::MAX), u8::MAX);
            for (operator, operand) in rest {
                let precedence = operator.precedence();
                let right = number(operand, factors, precedence + 1);
                text = format!("{} {} {right}", within(text, own, precedence), operator.symbol());
                own = precedence;
            }
            within(text, own, context)
        }
    }
}
