//! One row as short text, for the variables that ask a test to run it.
//!
//! The text is a hash of the factors and their values, and then `-POSITION.LEVEL` for each level that is not 0.

use ca_engine::Level;

use crate::Test;
use crate::names::hash;

impl Test {
    /// What the text of each of this model's rows starts with.
    pub fn model_id(&self) -> String {
        let factors = self.key.factors.iter();
        let texts = factors.flat_map(|it| [&it.name].into_iter().chain(&it.values));
        format!("{:08x}", hash(texts.map(String::as_str)) >> 32)
    }

    /// Such as `3fa9c1d2-4.1-17.2`.
    pub fn row_text(&self, row: &[Level]) -> String {
        self.model_id() + &levels_text(row)
    }

    /// The row that `text` stands for, if this model has it. It may be a known failure, so that the
    /// command for a row goes on working once its cause has been pasted into the attribute.
    pub fn row_from(&self, text: &str) -> Option<Vec<Level>> {
        let mut row = vec![0; self.syntax.len()];
        for cell in text.strip_prefix(&self.model_id())?.split('-').skip(1) {
            let (factor, level) = cell.split_once('.')?;
            *row.get_mut(factor.parse::<usize>().ok()?)? = level.parse().ok()?;
        }
        self.is_legal_but_for_known_failures(&row).then_some(row)
    }
}

/// The part of a row's text that follows the hash.
pub fn levels_text(row: &[Level]) -> String {
    let cells = row.iter().enumerate().filter(|(_, level)| **level != 0);
    cells.map(|(factor, level)| format!("-{factor}.{level}")).collect()
}
