//! The walk through macros: their definitions, their imports and their calls.

use std::collections::HashSet;
use std::rc::Rc;

use proc_macro2::{Group, Ident, Span, TokenTree};

use super::{MAX_DEPTH, Unexpanded, Walker};
use crate::workspace::source::attributes::{self, Meta};
use crate::workspace::source::macros::{Budget, ExpandError, Rules, paste};
use crate::workspace::source::names::{self, Macro, Meaning, Module};
use crate::workspace::source::scope::{Call, Context, Scope};
use crate::workspace::source::sources::place_in;
use crate::workspace::source::syntax::QUOTING_MACROS;
use crate::workspace::source::tokens::{name_of, words};

impl<T> Walker<'_, T> {
    pub(super) fn import(&mut self, tree: &[TokenTree], scope: &Scope, context: Context) {
        for (path, name) in names::imports(tree) {
            if let Some(old) = path.last().filter(|&old| *old != name && name != "*") {
                self.walk.renames.entry(name.clone()).or_default().insert(old.clone());
            }
            if context.is_body || context.is_template {
                continue;
            }
            for definition in self.textual.find(&path) {
                self.namespace.declare(&scope.module, &name, Meaning::Macro(definition));
            }
            self.namespace.import(&name, scope.reference(path));
        }
    }

    pub(super) fn extern_crate(&mut self, tree: &[TokenTree], attributes: &[Meta], scope: &Scope) {
        let own = scope.module.krate;
        for (path, name) in names::imports(tree) {
            let dependency = self.names.crates[own].dependencies.get(&path.concat()).copied();
            let Some(krate) = dependency.or((path == ["self"]).then_some(own)) else { continue };
            self.namespace.declare(&scope.module, &name, Meaning::root(krate));
            self.namespace
                .preludes
                .extend(attributes::has(attributes, "macro_use").then_some(krate));
        }
    }

    pub(super) fn define(
        &mut self,
        name: &Ident,
        body: &Group,
        attributes: &[Meta],
        scope: &Rc<Scope>,
        context: Context,
    ) {
        // The conditions in a definition only count where it is expanded.
        if !self.search.reads_conditions {
            self.group(body.stream(), scope, Context { is_template: true, ..context });
        }
        let is_exported = attributes::has(attributes, "macro_export");
        if context.is_template || context.is_body && !is_exported {
            return;
        }
        let (name, origin) = (name_of(name), scope.module.krate);
        let words = words(body.stream());
        let mentions = self.walk.macros.entry(name.clone()).or_default();
        mentions.extend(words.iter().cloned());
        if !scope.conditions.is_empty() {
            // Its output is under the `cfg`s that it is defined under.
            mentions.insert("cfg".to_owned());
        }
        let rules = Rules::parse(body.stream());
        let conditions = scope.conditions.clone();
        let definition = Rc::new(Macro { name, rules, words, origin, conditions });
        if is_exported {
            let meaning = Meaning::Macro(definition.clone());
            self.namespace.declare(&Module::root(origin), &definition.name, meaning);
        }
        self.textual.define(definition);
    }

    pub(super) fn call(
        &mut self,
        path: Vec<String>,
        span: Span,
        input: &Group,
        scope: &Rc<Scope>,
        context: Context,
    ) {
        let name = path.last().cloned().unwrap_or_default();
        if self.search.reads_conditions && self.call_of_cfg_macro(&name, input, scope, context) {
            return;
        }
        let is_expandable = !context.is_body && !context.is_template;
        let outcome = is_expandable.then(|| self.expand(path, span, input, scope, context));
        match (outcome, name.as_str()) {
            (Some(Ok(())), _) => {}
            (_, "include") if context.is_template => {}
            (_, "include") => self.include(input, scope, context),
            (Some(Err(ExpandError::NotFound)), "paste") => {
                self.group(paste(input.stream()), scope, context)
            }
            (_, name) if QUOTING_MACROS.contains(&name) => {}
            (outcome, _) => {
                if let Some(Err(failure)) = outcome {
                    let place = place_in(scope.file(), scope.span_to_report(span));
                    self.walk.unexpanded.push(Unexpanded { name, failure, place });
                }
                self.group(input.stream(), scope, Context { is_input: true, ..context });
            }
        }
    }

    /// Expands the call with each definition that the macro may have under some `cfg`, and walks
    /// the output. It fails unless at least one definition matches.
    fn expand(
        &mut self,
        path: Vec<String>,
        span: Span,
        input: &Group,
        scope: &Rc<Scope>,
        mut context: Context,
    ) -> Result<(), ExpandError> {
        let definitions = self.definitions(path, scope);
        if definitions.is_empty() {
            return Err(ExpandError::NotFound);
        } else if self.skip_if_irrelevant(&definitions, input) {
            return Ok(());
        } else if self.search.reads_conditions && self.adds_no_condition(&definitions) {
            self.group(input.stream(), scope, context);
            return Ok(());
        } else if context.depth > MAX_DEPTH {
            return Err(ExpandError::TooDeep);
        }
        context.is_conditional |= definitions.len() > 1;
        let new_call = || Rc::new(Call { span, budget: Budget::default() });
        let call = scope.call.clone().unwrap_or_else(new_call);
        let (before, mut outcome) = (self.textual.mark(), Err(ExpandError::NoRule));
        for definition in definitions {
            let output = match definition.rules.expand(input.stream(), &call.budget) {
                Ok(output) => output,
                Err(ExpandError::NoRule) => continue,
                Err(failure) => return Err(failure),
            };
            let mut inner = Scope { call: Some(call.clone()), ..Scope::clone(scope) };
            if !inner.origins.contains(&definition.origin) {
                inner.origins.push(definition.origin);
            }
            self.textual.make_optional(before);
            let inner =
                self.under(definition.conditions.iter().cloned().collect(), &Rc::new(inner));
            self.items(output, &inner, context);
            outcome = Ok(());
        }
        outcome
    }

    /// Whether the call can be skipped because it has no lead. If so, its words are noted, in case
    /// a later walk finds that one of them is a lead.
    fn skip_if_irrelevant(&mut self, definitions: &[Rc<Macro>], input: &Group) -> bool {
        let has_no_lead = |words: &HashSet<String>| words.is_disjoint(self.leads);
        let is_choice = self.search.reads_conditions && definitions.len() > 1;
        if is_choice || !definitions.iter().all(|definition| has_no_lead(&definition.words)) {
            return false;
        }
        let words = words(input.stream());
        if !has_no_lead(&words) {
            return false;
        }
        self.walk.skipped_words.extend(words);
        for definition in definitions {
            self.note_skipped(definition);
        }
        true
    }

    fn note_skipped(&mut self, definition: &Macro) {
        if !definition.words.is_subset(&self.walk.skipped_words) {
            self.walk.skipped_words.extend(definition.words.iter().cloned());
        }
    }

    /// Whether the input of a call says as much about conditions as its output would. Of several
    /// definitions, one may drop its input.
    fn adds_no_condition(&mut self, definitions: &[Rc<Macro>]) -> bool {
        let [only] = definitions else { return false };
        let has_no_lead = only.words.is_disjoint(self.leads);
        if has_no_lead {
            self.note_skipped(only);
        }
        has_no_lead
    }

    /// As in the compiler, a macro that is defined above comes before one that a path leads to.
    fn definitions(&mut self, path: Vec<String>, scope: &Scope) -> Vec<Rc<Macro>> {
        let above = self.textual.find(&path);
        if !above.is_empty() {
            return above;
        }
        // Bodies are full of calls such as `assert!`, and to resolve a path can take long.
        if self.search.reads_conditions
            && let Some(name) = path.last().filter(|&name| !self.leads.contains(name))
        {
            self.walk.skipped_words.insert(name.clone());
            return Vec::new();
        }
        let entry = self.walk.resolved.entry(scope.reference(path));
        entry.or_insert_with_key(|reference| self.names.macros(reference)).clone()
    }
}
