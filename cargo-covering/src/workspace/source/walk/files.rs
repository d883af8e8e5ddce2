//! The walk into modules and included files.

use std::path::Path;
use std::rc::Rc;

use proc_macro2::{Group, Ident, Span};

use super::conditions::around;
use super::{MAX_DEPTH, Walker};
use crate::report::place::{Place, Remark, shown};
use crate::workspace::paths::real;
use crate::workspace::source::attributes::{self, Meta};
use crate::workspace::source::crates;
use crate::workspace::source::modules::{Folders, included_path};
use crate::workspace::source::names::Meaning;
use crate::workspace::source::scope::{Context, Scope};
use crate::workspace::source::sources::place_in;
use crate::workspace::source::tokens::{name_of, spelling};

/// The most times that one file is walked in one crate. If each file of a chain includes the next
/// one twice, the number of copies grows exponentially.
const MAX_COPIES: usize = 1_000;

impl<T> Walker<'_, T> {
    pub(super) fn module(
        &mut self,
        ident: &Ident,
        body: Option<&Group>,
        attributes: &[Meta],
        scope: &Scope,
        context: Context,
    ) {
        let name = name_of(ident);
        if scope.module.path.len() > MAX_DEPTH {
            return self.error(ident.span(), scope, "modules are nested too deeply here".into());
        }
        let inner = |folders| Scope { folders, module: scope.module.child(&name), ..scope.clone() };
        self.namespace.declare(&scope.module, &name, Meaning::Module(scope.module.child(&name)));
        let (before, mut inner_attributes) = (self.textual.mark(), Vec::new());
        if let Some(body) = body {
            for folders in scope.folders.inline(&name, attributes) {
                let mut inner = inner(folders);
                inner.inline_modules.push(spelling(ident));
                inner_attributes.extend(self.items(body.stream(), &Rc::new(inner), context));
            }
        } else if !context.is_template {
            let files = scope.folders.files(&name, attributes);
            if !files.iter().any(|(file, _)| file.is_file()) {
                self.missing(&files[0].0, ident.span(), scope, context);
            }
            // The first files are those of the `path` attributes, in their order.
            let mut paths = attributes.iter().filter(|it| it.module_path().is_some());
            for (file, folders) in files {
                let predicates = paths.next().map(around).unwrap_or_default();
                if !file.is_file() {
                    continue;
                }
                let inner = Rc::unwrap_or_clone(self.under(predicates, &Rc::new(inner(folders))));
                // These files are alternatives under different `cfg`s, so the macros of one do not
                // hide those of another.
                self.textual.make_optional(before);
                inner_attributes.extend(self.file(&file, inner, context));
            }
        }
        if ![attributes, &inner_attributes].iter().any(|list| attributes::has(list, "macro_use")) {
            self.textual.forget(before);
        }
    }

    /// The compiler looks beside the file that has the outermost call, wherever `include!` is written.
    pub(super) fn include(&mut self, input: &Group, scope: &Scope, context: Context) {
        let package = crates::folder(self.names.crates[scope.module.krate].package);
        let Some(path) = included_path(input.stream(), package) else { return };
        let file = scope.path.with_file_name("").join(path);
        if file.is_file() {
            self.file(&file, Scope { folders: Folders::beside(&file), ..scope.clone() }, context);
        } else {
            self.missing(&file, input.span(), scope, context);
        }
    }

    /// Walks a file in the module and folders of `scope`, and returns its inner attributes.
    pub(super) fn file(&mut self, path: &Path, mut scope: Scope, context: Context) -> Vec<Meta> {
        let file = real(path);
        if scope.files.contains(&file) {
            return Vec::new();
        }
        let copies = self.copies.entry(file.clone()).or_default();
        *copies += 1;
        let tokens = if *copies > MAX_COPIES || scope.files.len() > MAX_DEPTH {
            let message = "this file is included too often or too deeply to follow".to_owned();
            Err(Remark { place: Place { file: file.clone(), line: 1, column: 1 }, message })
        } else {
            self.sources.tokens(&file)
        };
        scope.files.push(file);
        let scope =
            Scope { path: path.to_owned(), inline_modules: Vec::new(), call: None, ..scope };
        match tokens {
            Ok(tokens) => self.items(tokens, &Rc::new(scope), context),
            Err(mistake) => {
                self.walk.errors.push(mistake);
                Vec::new()
            }
        }
    }

    fn missing(&mut self, file: &Path, span: Span, scope: &Scope, context: Context) {
        if !context.is_conditional && !context.is_input {
            self.error(span, scope, format!("cannot find {}", shown(file)));
        }
    }

    fn error(&mut self, span: Span, scope: &Scope, message: String) {
        self.walk
            .errors
            .push(Remark { place: place_in(scope.file(), scope.span_to_report(span)), message });
    }
}
