//! Random statements and blocks.

use super::expressions::{Binds, Expression, Pattern};
use super::{Maker, Run, Type};

/// How deeply blocks are nested.
const MAX_DEPTH: usize = 3;

pub(super) struct Statement {
    text: String,
    /// Says whether the rest of the block runs.
    run: Box<dyn Fn(&mut Run<'_>) -> bool>,
}

/// The head of an `if`: a condition, after any `let pattern = value &&`.
struct Head {
    binding: Option<(Expression, Pattern)>,
    condition: Option<Expression>,
}

impl Statement {
    fn new(text: String, run: impl Fn(&mut Run<'_>) + 'static) -> Self {
        let run = move |state: &mut Run<'_>| {
            run(state);
            true
        };
        Self { text, run: Box::new(run) }
    }
}

impl Head {
    fn text(&self) -> String {
        let mut operands = Vec::new();
        if let Some((value, pattern)) = &self.binding {
            operands.push(format!("let {} = {}", pattern.text, value.beside(Binds::Comparison)));
        }
        if let Some(condition) = &self.condition {
            operands.push(condition.beside(if operands.is_empty() {
                Binds::Or
            } else {
                Binds::And
            }));
        }
        operands.join(" && ")
    }

    fn holds(&self, run: &mut Run<'_>) -> bool {
        self.binding.iter().all(|(value, pattern)| pattern.take(value.value(run), run))
            && self.condition.iter().all(|condition| condition.holds(run))
    }
}

pub(super) fn block_text(statements: &[Statement]) -> String {
    let texts = Vec::from_iter(statements.iter().map(|statement| statement.text.as_str()));
    format!("{{\n{}\n}}", texts.join("\n"))
}

pub(super) fn run_block(statements: &[Statement], run: &mut Run<'_>) {
    for statement in statements {
        if !(statement.run)(run) {
            return;
        }
    }
}

impl Maker {
    pub(super) fn body(&mut self) -> Vec<Statement> {
        let ty = self.any_type();
        let first = self.pick(ty);
        let mut statements = vec![self.declaration(ty, first)];
        while self.has_room() {
            let is_exit = self.below(12) == 0;
            statements.push(if is_exit { self.let_else("return") } else { self.statement(0) });
        }
        statements
    }

    fn block(&mut self, depth: usize) -> Vec<Statement> {
        self.scoped(|maker| Vec::from_iter((0..maker.below(3)).map(|_| maker.statement(depth + 1))))
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let ty = self.any_type();
        match self.below(if depth < MAX_DEPTH { 16 } else { 7 }) {
            0 | 1 if self.has_room() => {
                let pick = self.pick(ty);
                self.declaration(ty, pick)
            }
            0..=2 => {
                let value = self.expression(ty);
                self.declaration(ty, value)
            }
            3 => self.pair(ty),
            4 | 5 => self.assignment(),
            6 => {
                let condition = self.expression(Type::Bool);
                let text = match self.below(2) {
                    0 => format!("drop({});", condition.text),
                    _ => format!("[1].iter().any(|_| {});", condition.text),
                };
                Statement::new(text, move |run| _ = condition.value(run))
            }
            7..=10 => self.if_chain(depth),
            11 | 12 => self.match_arms(ty, depth),
            13 => {
                let block = self.block(depth);
                Statement::new(block_text(&block), move |run| run_block(&block, run))
            }
            14 => self.under_cfg(depth),
            _ => self.for_loop(depth),
        }
    }

    fn declaration(&mut self, ty: Type, value: Expression) -> Statement {
        let is_mutable = self.below(2) == 0;
        let variable = self.declare(ty, is_mutable);
        let keyword = if is_mutable { "let mut" } else { "let" };
        let text = format!("{keyword} {} = {};", variable.name, value.text);
        Statement::new(text, move |run| {
            let value = value.value(run);
            run.memory.insert(variable.slot, value);
        })
    }

    /// A tuple that is taken apart.
    fn pair(&mut self, ty: Type) -> Statement {
        let (first, second) = (self.expression(Type::Bool), self.expression(ty));
        let variable = self.declare(ty, false);
        let text = format!("let (_, {}) = ({}, {});", variable.name, first.text, second.text);
        Statement::new(text, move |run| {
            first.value(run);
            let value = second.value(run);
            run.memory.insert(variable.slot, value);
        })
    }

    fn assignment(&mut self) -> Statement {
        let Some(variable) = self.variable(|variable| variable.is_assignable) else {
            return Statement::new(String::new(), |_| {});
        };
        if self.has_unknowns && variable.ty == Type::Bool && self.below(2) == 0 {
            let text = match self.below(3) {
                0 => format!("flip(&mut {});", variable.name),
                1 => format!("{{ let ref mut flag = {}; flip(flag); }}", variable.name),
                _ => format!("(|| {0} = !{0})();", variable.name),
            };
            return Statement::new(text, move |run| {
                *run.memory.get_mut(&variable.slot).unwrap() ^= 1
            });
        }
        let value = self.expression(variable.ty);
        let adds = variable.ty == Type::Number && self.below(2) == 0;
        let text = format!("{} {} {};", variable.name, if adds { "+=" } else { "=" }, value.text);
        Statement::new(text, move |run| {
            let value = value.value(run) + if adds { run.memory[&variable.slot] } else { 0 };
            run.memory.insert(variable.slot, value);
        })
    }

    fn let_else(&mut self, exit: &str) -> Statement {
        let (value, pattern) = (self.expression(Type::Option), self.some_pattern());
        let text = format!("let {} = {} else {{ {exit} }};", pattern.text, value.text);
        Statement { text, run: Box::new(move |run| pattern.take(value.value(run), run)) }
    }

    fn head(&mut self) -> Head {
        let mut binding = None;
        if self.below(3) == 0 {
            let ty = self.any_type();
            binding = Some((self.expression(ty), self.pattern(ty)));
        }
        let has_condition = binding.is_none() || self.below(2) == 0;
        Head { binding, condition: has_condition.then(|| self.expression(Type::Bool)) }
    }

    fn if_chain(&mut self, depth: usize) -> Statement {
        let (mut branches, mut texts) = (Vec::new(), Vec::new());
        for _ in 0..=self.below(2) {
            let (head, block) = self.scoped(|maker| (maker.head(), maker.block(depth)));
            texts.push(format!("if {} {}", head.text(), block_text(&block)));
            branches.push((head, block));
        }
        let otherwise = self.block(depth);
        if !otherwise.is_empty() {
            texts.push(block_text(&otherwise));
        }
        Statement::new(texts.join(" else "), move |run| {
            let taken = branches.iter().find(|(head, _)| head.holds(run));
            run_block(taken.map_or(&otherwise, |(_, block)| block), run);
        })
    }

    fn match_arms(&mut self, ty: Type, depth: usize) -> Statement {
        let (subject, mut arms) = (self.expression(ty), Vec::new());
        for _ in 0..=self.below(2) {
            arms.push(self.scoped(|maker| {
                let pattern = maker.pattern(ty);
                let guard = (maker.below(3) == 0).then(|| maker.expression(Type::Bool));
                (pattern, guard, maker.block(depth))
            }));
        }
        arms.push((Pattern::wildcard(), None, self.block(depth)));

        // In a tuple, a pattern stands before a comma.
        let (before, after) = if self.below(3) == 0 { ("(", ", ())") } else { ("", "") };
        let mut text = format!("match {before}{}{after} {{\n", subject.text);
        for (pattern, guard, block) in &arms {
            let guard = guard.as_ref().map_or(String::new(), |guard| format!(" if {}", guard.text));
            let comma = if block.len() % 2 == 0 { "" } else { "," };
            text += &format!(
                "{before}{}{after}{guard} => {}{comma}\n",
                pattern.text,
                block_text(block)
            );
        }
        Statement::new(text + "}", move |run| {
            let value = subject.value(run);
            let taken = arms.iter().find(|(pattern, guard, _)| {
                pattern.take(value, run) && guard.iter().all(|guard| guard.holds(run))
            });
            run_block(&taken.unwrap().2, run);
        })
    }

    /// Rows are the same in every build, so the block counts as run whether the build has it or not.
    fn under_cfg(&mut self, depth: usize) -> Statement {
        let block = self.without_assignments(|maker| maker.block(depth));
        let predicate = ["all()", "any()"][self.below(2)];
        let text = format!("#[cfg({predicate})] {}", block_text(&block));
        Statement::new(text, move |run| run_block(&block, run))
    }

    fn for_loop(&mut self, depth: usize) -> Statement {
        let make = |maker: &mut Self| {
            maker.scoped(|maker| {
                let mut block = vec![maker.let_else("continue")];
                block.append(&mut maker.block(depth));
                block
            })
        };
        let block = if self.has_unknowns { make(self) } else { self.without_assignments(make) };
        Statement::new(format!("for _ in 0..2 {}", block_text(&block)), move |run| {
            run_block(&block, run);
            run_block(&block, run);
        })
    }

    /// Makes something that changes no variable from outside it.
    fn without_assignments<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.clone();
        for variable in &mut self.variables {
            variable.is_assignable = false;
        }
        let made = make(self);
        self.variables = outer;
        made
    }
}
