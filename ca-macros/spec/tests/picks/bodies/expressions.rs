//! Random expressions and patterns.

use super::{Maker, NONE, Run, Type, Value};

/// How deeply operators are nested in one expression.
const MAX_DEPTH: usize = 2;

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Binds {
    Or,
    And,
    Comparison,
    Xor,
    Shift,
    Sum,
    Sign,
    Atom,
}

pub(super) struct Expression {
    pub text: String,
    binds: Binds,
    evaluate: Box<dyn Fn(&mut Run<'_>) -> Value>,
}

pub(super) struct Pattern {
    pub text: String,
    matches: fn(Value) -> bool,
    /// The slot of the variable that it binds.
    binding: Option<usize>,
}

impl Expression {
    fn new(text: String, binds: Binds, evaluate: impl Fn(&mut Run<'_>) -> Value + 'static) -> Self {
        Self { text, binds, evaluate: Box::new(evaluate) }
    }

    pub fn value(&self, run: &mut Run<'_>) -> Value {
        (self.evaluate)(run)
    }

    pub fn holds(&self, run: &mut Run<'_>) -> bool {
        self.value(run) == 1
    }

    /// Its text, with parentheses only if it needs them beside such an operator.
    pub fn beside(&self, operator: Binds) -> String {
        if self.binds < operator { format!("({})", self.text) } else { self.text.clone() }
    }

    /// It, followed by a `suffix` such as a method call.
    fn then(self, suffix: &str, apply: impl Fn(Value, &mut Run<'_>) -> Value + 'static) -> Self {
        let text = format!("{}{suffix}", self.beside(Binds::Atom));
        Self::new(text, Binds::Atom, move |run| apply(self.value(run), run))
    }

    /// It, a `symbol` that evaluates both sides, and `right`.
    fn with(
        self,
        symbol: &str,
        binds: Binds,
        right: Self,
        apply: fn(Value, Value) -> Value,
    ) -> Self {
        let tighter = if binds == Binds::Comparison { Binds::Xor } else { Binds::Sign };
        let text = format!("{} {symbol} {}", self.beside(tighter), right.beside(tighter));
        Self::new(text, binds, move |run| apply(self.value(run), right.value(run)))
    }
}

impl Pattern {
    pub fn wildcard() -> Self {
        Self { text: "_".to_owned(), matches: |_| true, binding: None }
    }

    /// Whether `value` matches. If so, it is bound.
    pub fn take(&self, value: Value, run: &mut Run<'_>) -> bool {
        if let Some(slot) = self.binding {
            run.memory.insert(slot, value);
        }
        (self.matches)(value)
    }
}

/// The values that a pick of this type can list.
fn constants(ty: Type) -> &'static [(&'static str, Value)] {
    match ty {
        Type::Bool => &[("false", 0), ("true", 1)],
        Type::Number => &[("0", 0), ("1", 1), ("3", 3)],
        Type::Option => &[("None", NONE), ("Some(0)", 0), ("Some(3)", 3)],
        Type::Char => &[("'a'", 97), ("'Z'", 90), ("'m'", 109)],
        Type::Size => &[("0", 0), ("usize::MAX", u64::MAX as Value)],
    }
}

impl Maker {
    pub(super) fn expression(&mut self, ty: Type) -> Expression {
        self.nested(ty, 0)
    }

    fn nested(&mut self, ty: Type, depth: usize) -> Expression {
        if depth == MAX_DEPTH || self.below(3) == 0 {
            return self.leaf(ty);
        }
        match (ty, self.below(8)) {
            (_, 0) => self.if_else(ty, depth + 1),
            (_, 1) if self.has_unknowns => {
                let inner = self.nested(ty, depth + 1);
                Expression { text: format!("same({})", inner.text), binds: Binds::Atom, ..inner }
            }
            (Type::Bool, _) => self.condition(depth + 1),
            (Type::Number, _) => self.number(depth + 1),
            (Type::Option, _) => self.option(depth + 1),
            (Type::Char | Type::Size, _) => self.leaf(ty),
        }
    }

    /// A variable, a new pick or a constant.
    fn leaf(&mut self, ty: Type) -> Expression {
        let variable = self.variable(|variable| variable.ty == ty);
        if self.has_room() && (variable.is_none() || self.below(4) == 0) {
            return self.pick(ty);
        }
        match variable {
            Some(own) => Expression::new(own.name, Binds::Atom, move |run| run.memory[&own.slot]),
            None => self.constant(ty),
        }
    }

    fn constant(&mut self, ty: Type) -> Expression {
        let (text, value) = constants(ty)[self.below(constants(ty).len())];
        let text = if text == "None" { "None::<i32>" } else { text };
        Expression::new(text.to_owned(), Binds::Atom, move |_| value)
    }

    pub(super) fn pick(&mut self, ty: Type) -> Expression {
        let (number, all) = (self.values.len(), constants(ty));
        let (count, shift) = (2 + self.below(all.len() - 1), self.below(all.len()));
        self.values.push(Vec::new());
        let mut values = Vec::new();
        for level in 0..count {
            let (text, value) = all[(level + shift) % all.len()];
            let may_nest = value != NONE && matches!(ty, Type::Number | Type::Option);
            if may_nest && self.has_room() && self.below(4) == 0 {
                let around = |text: &str| match ty {
                    Type::Option => format!("Some({text})"),
                    _ => text.to_owned(),
                };
                let short = around(&format!("pick!(p{})", self.values.len()));
                let inner = self.pick(Type::Number);
                self.values[number].push(short);
                values.push(Expression { text: around(&inner.text), ..inner });
            } else {
                self.values[number].push(text.to_owned());
                values.push(Expression::new(text.to_owned(), Binds::Atom, move |_| value));
            }
        }
        let texts = Vec::from_iter(values.iter().map(|value| value.text.as_str()));
        let text = format!("pick!(p{number}: {})", texts.join(", "));
        Expression::new(text, Binds::Atom, move |run| {
            run.reached.insert(number, run.levels[number]);
            values[run.levels[number]].value(run)
        })
    }

    fn if_else(&mut self, ty: Type, depth: usize) -> Expression {
        let condition = self.nested(Type::Bool, depth);
        let (then, otherwise) = (self.nested(ty, depth), self.nested(ty, depth));
        let text =
            format!("(if {} {{ {} }} else {{ {} }})", condition.text, then.text, otherwise.text);
        Expression::new(text, Binds::Atom, move |run| {
            if condition.holds(run) { then.value(run) } else { otherwise.value(run) }
        })
    }

    fn condition(&mut self, depth: usize) -> Expression {
        let form = self.below(13);
        let ty = match form {
            0..=4 => Type::Bool,
            5 => Type::Number,
            6 => Type::Size,
            7..=9 => Type::Option,
            _ => self.any_type(),
        };
        let left = self.nested(ty, depth);
        match form {
            0 => {
                let text = format!("!{}", left.beside(Binds::Sign));
                Expression::new(text, Binds::Sign, move |run| 1 - left.value(run))
            }
            1 => {
                let right = self.nested(ty, depth);
                let text =
                    format!("{} && {}", left.beside(Binds::And), right.beside(Binds::Comparison));
                Expression::new(text, Binds::And, move |run| {
                    (left.holds(run) && right.holds(run)).into()
                })
            }
            2 => {
                let right = self.nested(ty, depth);
                let text = format!("{} || {}", left.text, right.beside(Binds::And));
                Expression::new(text, Binds::Or, move |run| {
                    (left.holds(run) || right.holds(run)).into()
                })
            }
            3 => left.with("^", Binds::Xor, self.nested(ty, depth), |a, b| a ^ b),
            4 => {
                let text = format!("({{ for _ in 0..1 {{}} {} }})", left.text);
                Expression { text, binds: Binds::Atom, ..left }
            }
            5 => left.with("<", Binds::Comparison, self.nested(ty, depth), |a, b| (a < b).into()),
            6 => left.with(">", Binds::Comparison, self.constant(ty), |a, b| (a > b).into()),
            7 => left.then(".is_some()", |value, _| (value != NONE).into()),
            8 => left.then(".as_ref().is_none()", |value, _| (value == NONE).into()),
            9 => self.with_closure(left, ".is_some_and(|", Type::Bool, 0, depth),
            10 => left.with("==", Binds::Comparison, self.constant(ty), |a, b| (a == b).into()),
            11 => {
                left.with("!=", Binds::Comparison, self.nested(ty, depth), |a, b| (a != b).into())
            }
            _ => {
                let pattern = self.scoped(|maker| maker.pattern(ty));
                let text = format!("matches!({}, {})", left.text, pattern.text);
                Expression::new(text, Binds::Atom, move |run| {
                    pattern.take(left.value(run), run).into()
                })
            }
        }
    }

    fn number(&mut self, depth: usize) -> Expression {
        match self.below(5) {
            0 => {
                let left = self.nested(Type::Number, depth);
                left.with("+", Binds::Sum, self.nested(Type::Number, depth), |a, b| a + b)
            }
            1 if self.has_room() => {
                let one = Expression::new("1".to_owned(), Binds::Atom, |_| 1);
                one.with("<<", Binds::Shift, self.pick(Type::Number), |a, b| a << b)
            }
            2 => {
                let flag = self.nested(Type::Bool, depth);
                let text = format!("({} as i32)", flag.beside(Binds::Sign));
                Expression { text, binds: Binds::Atom, ..flag }
            }
            3 => {
                let option = self.nested(Type::Option, depth);
                self.with_closure(option, ".map_or(1, |", Type::Number, 1, depth)
            }
            _ => {
                let option = self.nested(Type::Option, depth);
                option.then(".unwrap_or(2)", |value, _| if value == NONE { 2 } else { value })
            }
        }
    }

    fn option(&mut self, depth: usize) -> Expression {
        let form = self.below(4);
        let receiver = self.nested(if form == 0 { Type::Bool } else { Type::Option }, depth);
        match form {
            0 => {
                let content = self.nested(Type::Number, depth);
                receiver.then(&format!(".then(|| {})", content.text), move |flag, run| {
                    if flag == 1 { content.value(run) } else { NONE }
                })
            }
            1 => self.with_closure(receiver, ".map(|", Type::Number, NONE, depth),
            2 => self.with_closure(receiver, ".and_then(|", Type::Option, NONE, depth),
            _ => receiver.then(".as_ref().copied()", |value, _| value),
        }
    }

    /// A method of `option`, written as `start` up to its closure's parameter. The closure gives a
    /// `result`, and without a call the method gives `if_none`.
    fn with_closure(
        &mut self,
        option: Expression,
        start: &str,
        result: Type,
        if_none: Value,
        depth: usize,
    ) -> Expression {
        let (parameter, body) =
            self.scoped(|maker| (maker.declare(Type::Number, false), maker.nested(result, depth)));
        option.then(&format!("{start}{}| {})", parameter.name, body.text), move |value, run| {
            run.memory.insert(parameter.slot, value);
            if value == NONE { if_none } else { body.value(run) }
        })
    }

    /// A pattern, whose variable comes into scope.
    pub(super) fn pattern(&mut self, ty: Type) -> Pattern {
        let (text, matches): (&str, fn(Value) -> bool) = match (ty, self.below(4)) {
            (Type::Bool, 0 | 1) => ("true", |value| value == 1),
            (Type::Bool, _) => ("false", |value| value == 0),
            (Type::Number, 0) => ("0..=1", |value| (0..=1).contains(&value)),
            (Type::Number, 1) => ("2.. | -1", |value| value >= 2),
            (Type::Number, 2) => ("NAME @ 1..", |value| value >= 1),
            (Type::Number, _) => ("NAME", |_| true),
            (Type::Option, 0) => ("None | Some(3)", |value| value == NONE || value == 3),
            (Type::Option, 1) => ("Some(0)", |value| value == 0),
            (Type::Option, _) => return self.some_pattern(),
            (Type::Char, 0 | 1) => ("'a'..='z'", |value| value >= 97),
            (Type::Char, _) => ("'Z' | 'm'", |value| value != 97),
            (Type::Size, 0 | 1) => ("1..", |value| value > 0),
            (Type::Size, _) => ("usize::MAX", |value| value > 0),
        };
        self.pattern_from(text, matches)
    }

    pub(super) fn some_pattern(&mut self) -> Pattern {
        self.pattern_from("Some(NAME)", |value| value != NONE)
    }

    /// In `text`, `NAME` stands for a new variable that holds a number.
    fn pattern_from(&mut self, text: &str, matches: fn(Value) -> bool) -> Pattern {
        if !text.contains("NAME") {
            return Pattern { text: text.to_owned(), matches, binding: None };
        }
        let variable = self.declare(Type::Number, false);
        Pattern {
            text: text.replace("NAME", &variable.name),
            matches,
            binding: Some(variable.slot),
        }
    }
}
