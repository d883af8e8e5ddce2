//! Random test bodies with picks, as Rust text, and a plain interpreter that says what each can do.

use std::collections::{BTreeMap, BTreeSet};

/// No further pick is added past this many, so that every choice can be tried.
const MAX_PICKS: usize = 7;

/// The level of each pick that one run reaches, by the pick's number. Pick 3 is named `p3`.
pub type Reached = BTreeMap<usize, usize>;

/// A value of any of the types. A `bool` is 0 or 1, and `None` is -1.
type Value = i32;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Bool,
    /// Its values are all literals, so it can be ordered.
    Literal,
    /// A value may be another pick.
    Number,
    Option,
}

enum Operand {
    Constant(Value),
    /// Declared by `let v3 = pick!(p3: ..)`.
    Variable(usize),
    Pick(usize, Type, Vec<Operand>),
}

/// The values that match, or all of them.
type Pattern = Option<Vec<Value>>;

enum Condition {
    Flag(Operand),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
    Less(Operand, Operand),
    Equal(Operand, Type, Value),
    Matches(Operand, Type, Pattern),
}

enum Statement {
    Let(Operand),
    /// A condition whose result is not used.
    Evaluate(Condition),
    /// Each `if` or `else if`, and the `else`.
    If(Vec<(Condition, Vec<Statement>)>, Vec<Statement>),
    Match(Operand, Type, Vec<(Pattern, Option<Condition>, Vec<Statement>)>),
}

pub struct Body {
    statements: Vec<Statement>,
    /// The text of each value of each pick, as a row has it.
    values: Vec<Vec<String>>,
}

struct Maker {
    state: u64,
    values: Vec<Vec<String>>,
    variables: Vec<(usize, Type)>,
}

impl Maker {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn any_type(&mut self) -> Type {
        [Type::Bool, Type::Literal, Type::Number, Type::Option][self.below(4)]
    }

    fn has_room(&self) -> bool {
        self.values.len() < MAX_PICKS
    }

    fn pick(&mut self, ty: Type) -> Operand {
        let count = if ty == Type::Bool { 2 } else { 2 + self.below(2) };
        let (number, shift) = (self.values.len(), self.below(count));
        self.values.push(Vec::new());
        let values = (0..count).map(|level| {
            let value = ((level + shift) % count) as Value - Value::from(ty == Type::Option);
            let may_nest = value >= 0 && matches!(ty, Type::Number | Type::Option);
            if may_nest && self.has_room() && self.below(3) == 0 {
                return self.pick(Type::Number);
            }
            Operand::Constant(value)
        });
        let values = Vec::from_iter(values);
        let text = |value: &Operand| match value {
            Operand::Pick(inner, ..) if ty == Type::Option => format!("Some(pick!(p{inner}))"),
            Operand::Pick(inner, ..) => format!("pick!(p{inner})"),
            _ => operand_text(value, ty),
        };
        self.values[number] = values.iter().map(text).collect();
        Operand::Pick(number, ty, values)
    }

    /// A variable or a new pick, of this type if there is a choice.
    fn operand(&mut self, wanted: Type) -> (Operand, Type) {
        if self.variables.is_empty() || self.has_room() && self.below(2) == 0 {
            return (self.pick(wanted), wanted);
        }
        let at = self.below(self.variables.len());
        (Operand::Variable(self.variables[at].0), self.variables[at].1)
    }

    fn value(&mut self, ty: Type) -> Value {
        self.below(if ty == Type::Bool { 2 } else { 3 }) as Value - Value::from(ty == Type::Option)
    }

    fn pattern(&mut self, ty: Type) -> Pattern {
        let values: BTreeSet<Value> = (0..=self.below(2)).map(|_| self.value(ty)).collect();
        Some(Vec::from_iter(values))
    }

    fn condition(&mut self, depth: usize) -> Condition {
        let inner = |maker: &mut Self| Box::new(maker.condition(depth + 1));
        match self.below(if depth < 2 { 7 } else { 4 }) {
            4 => return Condition::Not(inner(self)),
            5 => return Condition::And(inner(self), inner(self)),
            6 => return Condition::Or(inner(self), inner(self)),
            _ => {}
        }
        let wanted = self.any_type();
        match (self.operand(wanted), self.below(3)) {
            ((flag, Type::Bool), 0 | 1) => Condition::Flag(flag),
            ((left, Type::Literal), 0) if self.has_room() => {
                Condition::Less(left, self.pick(Type::Literal))
            }
            ((left, Type::Literal), 1) => Condition::Less(left, Operand::Constant(1)),
            ((subject, ty), 0) => Condition::Equal(subject, ty, self.value(ty)),
            ((subject, ty), _) => Condition::Matches(subject, ty, self.pattern(ty)),
        }
    }

    fn block(&mut self, depth: usize) -> Vec<Statement> {
        let outer = self.variables.len();
        let mut statements = Vec::new();
        for _ in 0..if depth == 0 { 4 } else { self.below(3) } {
            if self.has_room() {
                statements.push(self.statement(depth));
            }
        }
        self.variables.truncate(outer);
        statements
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let (ty, kinds) = (self.any_type(), if depth < 3 { 6 } else { 2 });
        match if self.variables.is_empty() { 0 } else { self.below(kinds) } {
            0 | 1 => {
                let (number, pick) = (self.values.len(), self.pick(ty));
                self.variables.push((number, ty));
                Statement::Let(pick)
            }
            2 => Statement::Evaluate(self.condition(0)),
            3 | 4 => {
                let branches =
                    (0..=self.below(2)).map(|_| (self.condition(0), self.block(depth + 1)));
                Statement::If(branches.collect(), self.block(depth + 1))
            }
            _ => {
                let ((subject, ty), mut arms) = (self.operand(ty), Vec::new());
                for _ in 0..=self.below(2) {
                    let (pattern, has_guard) = (self.pattern(ty), self.below(3) == 0);
                    arms.push((
                        pattern,
                        has_guard.then(|| self.condition(1)),
                        self.block(depth + 1),
                    ));
                }
                arms.push((None, None, self.block(depth + 1)));
                Statement::Match(subject, ty, arms)
            }
        }
    }
}

/// One run of a body.
struct Run<'l> {
    levels: &'l [usize],
    reached: Reached,
    variables: BTreeMap<usize, Value>,
}

impl Run<'_> {
    fn value(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Constant(value) => *value,
            Operand::Variable(number) => self.variables[number],
            Operand::Pick(number, _, values) => {
                self.reached.insert(*number, self.levels[*number]);
                let value = self.value(&values[self.levels[*number]]);
                self.variables.insert(*number, value);
                value
            }
        }
    }

    fn holds(&mut self, condition: &Condition) -> bool {
        match condition {
            Condition::Flag(flag) => self.value(flag) == 1,
            Condition::Not(inner) => !self.holds(inner),
            Condition::And(left, right) => self.holds(left) && self.holds(right),
            Condition::Or(left, right) => self.holds(left) || self.holds(right),
            Condition::Less(left, right) => self.value(left) < self.value(right),
            Condition::Equal(subject, _, value) => self.value(subject) == *value,
            Condition::Matches(subject, _, pattern) => is_match(self.value(subject), pattern),
        }
    }

    fn block(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Let(pick) => _ = self.value(pick),
                Statement::Evaluate(condition) => _ = self.holds(condition),
                Statement::If(branches, otherwise) => {
                    let taken = branches.iter().find(|(condition, _)| self.holds(condition));
                    self.block(taken.map_or(otherwise, |(_, block)| block));
                }
                Statement::Match(subject, _, arms) => {
                    let value = self.value(subject);
                    let mut arms = arms.iter().filter(|(pattern, ..)| is_match(value, pattern));
                    let taken = arms.find(|(_, guard, _)| guard.iter().all(|it| self.holds(it)));
                    self.block(&taken.unwrap().2);
                }
            }
        }
    }
}

fn is_match(value: Value, pattern: &Pattern) -> bool {
    pattern.as_ref().is_none_or(|values| values.contains(&value))
}

fn value_text(value: Value, ty: Type) -> String {
    match ty {
        Type::Bool => (value == 1).to_string(),
        Type::Option if value < 0 => "None".to_owned(),
        Type::Option => format!("Some({value})"),
        Type::Literal | Type::Number => value.to_string(),
    }
}

fn pattern_text(pattern: &Pattern, ty: Type) -> String {
    match pattern.as_deref() {
        None => "_".to_owned(),
        Some([0, 1]) if ty == Type::Literal => "0..=1".to_owned(),
        Some(values) => Vec::from_iter(values.iter().map(|&it| value_text(it, ty))).join(" | "),
    }
}

fn operand_text(operand: &Operand, ty: Type) -> String {
    match operand {
        Operand::Constant(value) => value_text(*value, ty),
        Operand::Variable(number) => format!("v{number}"),
        Operand::Pick(number, own, values) => {
            let values = Vec::from_iter(values.iter().map(|value| operand_text(value, *own)));
            let pick = format!("pick!(p{number}: {})", values.join(", "));
            if ty == Type::Option && *own != ty { format!("Some({pick})") } else { pick }
        }
    }
}

/// With only the parentheses that it needs beside operators that bind this tightly.
fn condition_text(condition: &Condition, beside: u8) -> String {
    let (text, binds) = match condition {
        Condition::Or(a, b) => (format!("{} || {}", condition_text(a, 0), condition_text(b, 1)), 0),
        Condition::And(a, b) => {
            (format!("{} && {}", condition_text(a, 1), condition_text(b, 2)), 1)
        }
        Condition::Less(a, b) => {
            (format!("{} < {}", operand_text(a, Type::Literal), operand_text(b, Type::Literal)), 2)
        }
        Condition::Equal(subject, ty, value) => {
            (format!("{} == {}", operand_text(subject, *ty), value_text(*value, *ty)), 2)
        }
        Condition::Not(inner) => (format!("!{}", condition_text(inner, 3)), 3),
        Condition::Flag(flag) => (operand_text(flag, Type::Bool), 3),
        Condition::Matches(subject, ty, pattern) => {
            (format!("matches!({}, {})", operand_text(subject, *ty), pattern_text(pattern, *ty)), 3)
        }
    };
    if binds < beside { format!("({text})") } else { text }
}

fn block_text(statements: &[Statement]) -> String {
    let statement = |statement: &Statement| match statement {
        Statement::Let(pick @ Operand::Pick(number, ty, _)) => {
            format!("let v{number} = {};", operand_text(pick, *ty))
        }
        Statement::Let(_) => unreachable!(),
        Statement::Evaluate(condition) => format!("drop({});", condition_text(condition, 0)),
        Statement::If(branches, otherwise) => {
            let branch = |(condition, block): &(Condition, Vec<Statement>)| match condition {
                Condition::Matches(subject, ty, pattern) => {
                    let (pattern, subject) =
                        (pattern_text(pattern, *ty), operand_text(subject, *ty));
                    format!("if let {pattern} = {subject} {}", block_text(block))
                }
                _ => format!("if {} {}", condition_text(condition, 0), block_text(block)),
            };
            let last = (!otherwise.is_empty()).then(|| block_text(otherwise));
            Vec::from_iter(branches.iter().map(branch).chain(last)).join(" else ")
        }
        Statement::Match(subject, ty, arms) => {
            let arms = arms.iter().map(|(pattern, guard, block)| {
                let guard = guard.as_ref().map(|it| format!(" if {}", condition_text(it, 0)));
                let comma = if block.len() % 2 == 0 { "" } else { "," };
                let (pattern, block) = (pattern_text(pattern, *ty), block_text(block));
                format!("{pattern}{} => {block}{comma}\n", guard.unwrap_or_default())
            });
            format!("match {} {{\n{}}}", operand_text(subject, *ty), String::from_iter(arms))
        }
    };
    format!("{{\n{}\n}}", Vec::from_iter(statements.iter().map(statement)).join("\n"))
}

impl Body {
    pub fn random(seed: u64) -> Self {
        let state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut maker = Maker { state, values: Vec::new(), variables: Vec::new() };
        Self { statements: maker.block(0), values: maker.values }
    }

    /// With its braces.
    pub fn text(&self) -> String {
        block_text(&self.statements)
    }

    /// The levels in a row that has these lines or parts, each such as `p3 = Some(1)`.
    pub fn read_row<'r>(&self, parts: impl Iterator<Item = &'r str>) -> Reached {
        let level = |(number, text): (&str, &str)| {
            let number: usize = number.parse().unwrap();
            (number, self.values[number].iter().position(|value| value == text).unwrap())
        };
        parts.map_while(|part| part.strip_prefix('p')?.split_once(" = ")).map(level).collect()
    }

    /// Runs it with a level for each pick.
    fn run(&self, levels: &[usize]) -> Reached {
        let mut run = Run { levels, reached: Reached::new(), variables: BTreeMap::new() };
        run.block(&self.statements);
        run.reached
    }

    /// All that it can do, starting with first values.
    pub fn all_runs(&self) -> Vec<Reached> {
        let levels = |mut index: usize| {
            let digit = |count: usize| (index % count, index /= count).0;
            Vec::from_iter(self.values.iter().map(Vec::len).map(digit))
        };
        (0..self.values.iter().map(Vec::len).product())
            .map(|index| self.run(&levels(index)))
            .collect()
    }
}

/// Each set of up to `t` choices that one of the runs makes.
pub fn combinations<'r>(
    runs: impl IntoIterator<Item = &'r Reached>,
    t: u32,
) -> BTreeSet<Vec<(usize, usize)>> {
    let mut all = BTreeSet::new();
    for run in BTreeSet::from_iter(runs) {
        for mask in (1..1u32 << run.len()).filter(|mask| mask.count_ones() <= t) {
            let chosen = run.iter().enumerate().filter(|(at, _)| mask >> at & 1 == 1);
            all.insert(chosen.map(|(_, (&pick, &level))| (pick, level)).collect());
        }
    }
    all
}
