//! The file, module and surroundings of the tokens that are being walked.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use proc_macro2::Span;

use super::attributes::Meta;
use super::crates::CrateId;
use super::macros::Budget;
use super::modules::Folders;
use super::names::{Module, Reference};
use super::predicate::Conditions;

/// The file and the module. For a macro's output these are the call's, not the definition's.
#[derive(Clone)]
pub struct Scope {
    /// The file as the compiler names it, with any links.
    pub path: PathBuf,
    /// The files that led here and then this one, without links.
    pub files: Vec<PathBuf>,
    pub folders: Folders,
    pub module: Module,
    /// The modules around the tokens that are inside this file, as they are written.
    pub inline_modules: Vec<String>,
    /// The call in this file that the tokens came out of, if any.
    pub call: Option<Rc<Call>>,
    /// The crates of the macros that the tokens came out of.
    pub origins: Vec<CrateId>,
    /// The predicates that the tokens are compiled under, if the search reads conditions.
    pub conditions: Conditions,
}

impl Scope {
    /// The file, without links.
    pub fn file(&self) -> &Path {
        self.files.last().unwrap_or(&self.path)
    }

    /// The span in this file at which to report a token. If the token is from a macro's definition,
    /// which may be in another file, that is the span of the call.
    pub fn span_to_report(&self, token: Span) -> Span {
        match &self.call {
            Some(call) if !call.holds(token) => call.span,
            _ => token,
        }
    }

    /// Whether a token is from a macro's definition, and not from the call that is being expanded.
    pub fn is_from_macro(&self, token: Span) -> bool {
        self.call.as_ref().is_some_and(|call| !call.holds(token))
    }

    pub fn reference(&self, path: Vec<String>) -> Reference {
        Reference { path, module: self.module.clone(), origins: self.origins.clone() }
    }
}

/// A macro call that is written in the source.
pub struct Call {
    /// From its path to the end of its input.
    pub span: Span,
    pub budget: Budget,
}

impl Call {
    fn holds(&self, token: Span) -> bool {
        self.span.join(token).is_some_and(|both| both.byte_range() == self.span.byte_range())
    }
}

/// What is around the tokens.
#[derive(Clone, Copy, Default)]
pub struct Context {
    /// Under a `cfg`, a file that is named need not exist.
    pub is_conditional: bool,
    /// In the input of a macro that is not expanded, which may do anything with it.
    pub is_input: bool,
    /// In the definition of a macro, which is not compiled where it stands.
    pub is_template: bool,
    /// In a function, an `impl` or the like, where no test can be run from.
    pub is_body: bool,
    /// The modules, groups and calls around the tokens.
    pub depth: usize,
}

impl Context {
    /// The context inside an item that has these attributes.
    pub fn under(self, attributes: &[Meta]) -> Self {
        let is_conditional = self.is_conditional || attributes.iter().any(Meta::is_condition);
        Self { is_conditional, ..self }
    }
}
