use anyhow::Result;
use ca_spec::model::{Factor, Value};

use crate::args::models::ModelOptions;
use crate::formats::decode::TextFile;
use crate::formats::load::parse;
use crate::formats::model::ModelFile;

/// The model in a file named `m`, and the warnings about it. It is read on half of the stack that
/// the tool has, so a test of a limit on nesting shows that there is room to spare.
pub fn read(bytes: impl AsRef<[u8]>) -> Result<(ModelFile, Vec<String>)> {
    let file = TextFile::new("m".to_owned(), bytes.as_ref().to_vec(), None)?;
    let reader = std::thread::Builder::new().stack_size(crate::STACK_SIZE / 2);
    reader.spawn(move || parse(&file, &ModelOptions::default()))?.join().unwrap()
}

/// Each parameter as `name: value value`, with `!` before an invalid value.
pub fn outline(text: &str) -> Vec<String> {
    let value = |it: &Value| format!("{}{}", if it.invalid { "!" } else { "" }, it.text);
    let factor = |it: &Factor| {
        format!("{}: {}", it.name, it.values.iter().map(value).collect::<Vec<_>>().join(" "))
    };
    read(text).unwrap().0.model.factors.iter().map(factor).collect()
}

#[track_caller]
pub fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = read(text).and_then(|(file, _)| file.build(1)).unwrap_err().to_string();
    assert!(error.starts_with(&format!("m:{line}: ")) && error.contains(cause), "{error}");
}

#[track_caller]
pub fn assert_warned(text: &str, line: usize, cause: &str) {
    let warnings = read(text).unwrap().1;
    let is_it = |it: &String| it.starts_with(&format!("m:{line}: ")) && it.contains(cause);
    assert!(warnings.iter().any(is_it), "{warnings:?}");
}
