//! Random test bodies with picks. Each piece is made both as Rust text and as a closure that does the
//! same, so that running the closures says what a body can do.

mod expressions;
mod statements;

use std::collections::{BTreeMap, BTreeSet};

use self::statements::Statement;

/// No further pick is added past this many, so that every choice can be tried.
const MAX_PICKS: usize = 7;

/// What a compiled body needs beside it.
#[allow(dead_code, reason = "only the tests that compile bodies need it")]
pub const SUPPORT: &str = "fn same<T>(value: T) -> T { value }
    fn flip(flag: &mut bool) { *flag = !*flag; }";

/// The level of each pick that one run reaches, by the pick's number. Pick 3 is named `p3`.
pub type Reached = BTreeMap<usize, usize>;

/// A value of any of the types. A `bool` is 0 or 1.
type Value = i128;

const NONE: Value = Value::MIN;

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Bool,
    Number,
    Option,
    Char,
    Size,
}

pub struct Body {
    statements: Vec<Statement>,
    /// The text of each value of each pick, as a row has it.
    values: Vec<Vec<String>>,
}

#[derive(Clone)]
struct Variable {
    /// Names are reused, so that variables shadow each other and are named after other picks.
    name: String,
    /// Its place in a run's memory.
    slot: usize,
    ty: Type,
    is_assignable: bool,
}

struct Maker {
    state: u64,
    /// Whether to make code whose result the macro cannot know.
    has_unknowns: bool,
    values: Vec<Vec<String>>,
    /// Those in scope, with the shadowed ones.
    variables: Vec<Variable>,
    slots: usize,
}

/// One run of a body.
struct Run<'l> {
    levels: &'l [usize],
    reached: Reached,
    memory: BTreeMap<usize, Value>,
}

impl Maker {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn any_type(&mut self) -> Type {
        use Type::{Bool, Char, Number, Option, Size};
        [Bool, Bool, Bool, Number, Number, Option, Option, Char, Size][self.below(9)]
    }

    fn has_room(&self) -> bool {
        self.values.len() < MAX_PICKS
    }

    /// Brings a new variable into scope.
    fn declare(&mut self, ty: Type, is_assignable: bool) -> Variable {
        let name = format!("p{}", self.below(MAX_PICKS));
        self.slots += 1;
        self.variables.push(Variable { name, slot: self.slots, ty, is_assignable });
        self.variables[self.variables.len() - 1].clone()
    }

    /// One of the variables that are not shadowed and are `wanted`.
    fn variable(&mut self, wanted: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let mut visible = BTreeMap::new();
        for variable in &self.variables {
            visible.insert(variable.name.clone(), variable.clone());
        }
        let candidates = Vec::from_iter(visible.into_values().filter(wanted));
        let at = self.below(candidates.len().max(1));
        candidates.get(at).cloned()
    }

    /// Makes something whose variables go out of scope at its end.
    fn scoped<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.len();
        let made = make(self);
        self.variables.truncate(outer);
        made
    }
}

impl Body {
    /// A body in which the macro can tell just which picks each row reaches.
    pub fn random(seed: u64) -> Self {
        Self::new(seed, false)
    }

    /// A body that also has calls, loops that change variables, and mutable references.
    #[allow(dead_code, reason = "its cases may fail, so no test compiles it")]
    pub fn with_unknowns(seed: u64) -> Self {
        Self::new(seed, true)
    }

    fn new(seed: u64, has_unknowns: bool) -> Self {
        let state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut maker =
            Maker { state, has_unknowns, values: Vec::new(), variables: Vec::new(), slots: 0 };
        Self { statements: maker.body(), values: maker.values }
    }

    /// With its braces.
    pub fn text(&self) -> String {
        statements::block_text(&self.statements)
    }

    /// The levels in a row that has these lines or parts, each such as `p3 = Some(1)`.
    pub fn read_row<'r>(&self, parts: impl Iterator<Item = &'r str>) -> Reached {
        let level = |(number, text): (&str, &str)| {
            let number: usize = number.parse().unwrap();
            (number, self.values[number].iter().position(|value| value == text).unwrap())
        };
        parts.map_while(|part| part.strip_prefix('p')?.split_once(" = ")).map(level).collect()
    }

    /// All that it can do, starting with first values.
    pub fn all_runs(&self) -> Vec<Reached> {
        let mut runs = Vec::new();
        for mut index in 0..self.values.iter().map(Vec::len).product() {
            let mut levels = Vec::new();
            for values in &self.values {
                levels.push(index % values.len());
                index /= values.len();
            }
            let mut run = Run { levels: &levels, reached: Reached::new(), memory: BTreeMap::new() };
            statements::run_block(&self.statements, &mut run);
            runs.push(run.reached);
        }
        runs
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
