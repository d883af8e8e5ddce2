//! Source files as tokens, each read once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use proc_macro2::{LexError, Span, TokenStream};

use crate::report::place::{Place, Remark};

#[derive(Default)]
pub struct Sources {
    tokens: HashMap<PathBuf, Result<TokenStream, Remark>>,
    /// One span from each file. They tell which file a token was written in, even after a macro has
    /// moved it.
    samples: Vec<(Span, PathBuf)>,
}

impl Sources {
    /// The tokens of a file, whose path has no links.
    pub fn tokens(&mut self, file: &Path) -> Result<TokenStream, Remark> {
        let read_and_sample = || {
            let tokens = read(file)?;
            let first = tokens.clone().into_iter().next();
            self.samples.extend(first.map(|tree| (tree.span(), file.to_owned())));
            Ok(tokens)
        };
        self.tokens.entry(file.to_owned()).or_insert_with(read_and_sample).clone()
    }

    /// Where a span was written, unless it is from no file.
    pub fn place(&self, span: Span) -> Option<Place> {
        // Spans can be joined only within one file.
        let (_, file) = self.samples.iter().find(|(sample, _)| sample.join(span).is_some())?;
        Some(place_in(file, span))
    }
}

/// The start of a span that is known to be in `file`.
pub fn place_in(file: &Path, span: Span) -> Place {
    Place { file: file.to_owned(), line: span.start().line, column: span.start().column + 1 }
}

fn read(file: &Path) -> Result<TokenStream, Remark> {
    let mistake =
        |line, message| Remark { place: Place { file: file.to_owned(), line, column: 1 }, message };
    let text = std::fs::read_to_string(file)
        .map_err(|cause| mistake(1, format!("cannot read this file: {cause}")))?;
    // As the compiler does: no byte-order mark, no CRLF, no shebang.
    let mut text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    if text.strip_prefix("#!").is_some_and(|rest| !rest.trim_start().starts_with('[')) {
        text.replace_range(..2, "//");
    }
    text.parse().map_err(|cause: LexError| {
        let reason = "a bracket, string or comment is not closed, or a character is not allowed";
        mistake(cause.span().start().line, format!("cannot read this file as Rust: {reason}"))
    })
}
