//! The `macro_rules!` definitions that are in scope because they stand above.

use std::rc::Rc;

use super::names::Macro;

/// A point in the walk, for removing or changing all the definitions that came after it.
#[derive(Clone, Copy)]
pub struct Mark(usize);

struct Definition {
    rules: Rc<Macro>,
    /// Whether some configuration lacks it, so that it does not always hide an earlier one.
    is_optional: bool,
}

#[derive(Default)]
pub struct TextualScope(Vec<Definition>);

impl TextualScope {
    pub fn define(&mut self, rules: Rc<Macro>) {
        self.0.push(Definition { rules, is_optional: false });
    }

    pub fn mark(&self) -> Mark {
        Mark(self.0.len())
    }

    pub fn forget(&mut self, since: Mark) {
        self.0.truncate(since.0);
    }

    pub fn make_optional(&mut self, since: Mark) {
        self.0[since.0..].iter_mut().for_each(|definition| definition.is_optional = true);
    }

    /// What `path!` means in each configuration. Only a plain name can mean anything here.
    pub fn find(&self, path: &[String]) -> Vec<Rc<Macro>> {
        let [name] = path else { return Vec::new() };
        let mut found = Vec::new();
        for definition in self.0.iter().rev().filter(|definition| definition.rules.name == *name) {
            found.push(definition.rules.clone());
            if !definition.is_optional {
                break;
            }
        }
        found
    }
}
