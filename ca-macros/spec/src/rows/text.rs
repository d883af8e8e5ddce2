//! One row as short text, for the variables that ask a test to run it.
//!
//! The text is a hash of the factors and their values, and then `-POSITION.LEVEL` for each level that is not 0.

use ca_engine::Level;

use super::names::hash;
use crate::model::TestModel;

impl TestModel {
    /// What the text of each of this model's rows starts with.
    pub fn id(&self) -> String {
        let mut texts = Vec::new();
        for factor in &self.named.factors {
            texts.push(factor.name.as_str());
            texts.extend(factor.values.iter().map(|value| value.text.as_str()));
        }
        format!("{:08x}", hash(texts) >> 32)
    }

    /// Such as `3fa9c1d2-4.1-17.2`.
    pub fn row_text(&self, row: &[Level]) -> String {
        self.id() + &levels_text(row)
    }

    /// The row that `text` stands for, if this model has it. It may be a known failure, so that the
    /// command for a row goes on working once its cause has been pasted into the attribute.
    pub fn row_from(&self, text: &str) -> Option<Vec<Level>> {
        let mut row = vec![0; self.named.factors.len()];
        for cell in text.strip_prefix(&self.id())?.split('-').skip(1) {
            let (factor, level) = cell.split_once('.')?;
            *row.get_mut(factor.parse::<usize>().ok()?)? = level.parse().ok()?;
        }
        self.is_legal_but_for_known_failures(&row).then_some(row)
    }

    /// The same, unless that row is a known failure.
    pub fn legal_row_from(&self, text: &str) -> Option<Vec<Level>> {
        self.row_from(text).filter(|row| self.engine.is_legal(row))
    }
}

/// The part of a row's text that follows the hash.
pub fn levels_text(row: &[Level]) -> String {
    let cells = row.iter().enumerate().filter(|(_, level)| **level != 0);
    cells.map(|(factor, level)| format!("-{factor}.{level}")).collect()
}
