//! Builds the rows for one model.

use anyhow::{Context, Result, ensure};
use ca_engine::{Array, Cell, Method, Options};
use ca_spec::Entry;
use ca_spec::rerun::quote;

use crate::report::regenerate::{Action, summary};
use crate::report::shell::{self, count};
use crate::workspace::discover::Found;
use crate::workspace::history::{changes, surviving_rows};
use crate::workspace::reconcile::EntryState;

/// The user is warned if keeping the old rows makes an array this many times larger than a fresh
/// one.
const MUCH_LARGER: f64 = 1.25;

pub struct EntryBuilder {
    pub options: Options,
    /// Whether to start from nothing, in place of the old rows.
    pub is_fresh: bool,
    /// Whether a seed or a method was named. Such an array replaces even a smaller one.
    pub is_specific: bool,
}

impl EntryBuilder {
    /// The entry that a test should have. The caller fills in its list of tests.
    pub(super) fn entry(&self, found: &Found, state: &EntryState<'_>) -> Result<(Entry, Action)> {
        let new = |rows: &Array| Entry::new(Vec::new(), found.test.key.clone(), rows);
        let valid = if let EntryState::Valid { .. } = state { state.entry() } else { None };
        if let Some(old) = state.entry()
            && !self.is_fresh
        {
            return Ok(match valid {
                Some(_) => (old.clone(), Action::Unchanged),
                None => (new(&self.update(found, old)?), Action::Updated),
            });
        }

        let (test, id) = (&found.test, &found.id);
        let generated = test
            .model
            .generate(&[], &self.options)
            .with_context(|| format!("cannot generate `{id}`"))?;
        let size = generated.array.len();
        if let Some(old) = valid.filter(|old| old.rows.len() <= size && !self.is_specific) {
            let rows = count(old.rows.len(), "row");
            shell::status("Kept", format_args!("{id}: {rows}, as a fresh array is no smaller"));
            return Ok((old.clone(), Action::Unchanged));
        }
        ensure!(size <= test.written.max_rows, test.too_many_rows(&size.to_string()));
        let text = if test.model.named.has_gates() {
            // Several searches made the array, so no one method is to be named.
            format!("{}, for every setting of its `#[cfg]`s", count(size, "row"))
        } else {
            summary(&generated)
        };
        shell::status("Generated", format_args!("{id}: {text}"));
        Ok((new(&generated.array), Action::Generated))
    }

    /// Keeps the old rows that are still legal, and adds what is missing.
    fn update(&self, found: &Found, old: &Entry) -> Result<Array> {
        let (test, id) = (&found.test, &found.id);
        let survivors = surviving_rows(old, test);
        let rows = (test.model.generate(&survivors, &self.options))
            .with_context(|| format!("cannot generate `{id}`"))?
            .array;
        ensure!(
            rows.len() <= test.written.max_rows,
            "{}, or drop the old rows with `--fresh`",
            test.too_many_rows(&rows.len().to_string())
        );

        // Not every surviving row is kept: one whose values now need both a `cfg` and its opposite
        // is legal, but no build can run it.
        let is_kept =
            |cells: &&Vec<Cell>| rows.rows().any(|row| cells.iter().all(|cell| cell.is_in(row)));
        let (size, kept) = (count(rows.len(), "row"), survivors.iter().filter(is_kept).count());
        let (added, dropped) = (rows.len().saturating_sub(kept), old.rows.len() - kept);
        let reason = if old.key == test.key {
            "the entry was not valid".to_owned()
        } else {
            changes(test, old)
        };
        shell::status(
            "Updated",
            format_args!("{id}: {size} (kept {kept}, added {added}, dropped {dropped}); {reason}"),
        );
        self.warn_if_bloated(found, rows.len())?;
        Ok(rows)
    }

    fn warn_if_bloated(&self, found: &Found, size: usize) -> Result<()> {
        let is_much_larger = |other: f64| size as f64 >= MUCH_LARGER * other;
        // For most arrays, the lower bound shows that there is no need to generate a fresh one.
        if !is_much_larger(found.test.model.lower_bound() as f64) {
            return Ok(());
        }
        let automatic = self.options.clone().method(Method::Auto).group(Default::default());
        let fresh = found.test.model.own_rows(&automatic)?.len();
        if is_much_larger(fresh as f64) {
            let (id, size) = (&found.id, count(size, "row"));
            shell::warning(format_args!(
                "with its old rows, `{id}` has {size}, and a fresh array has at most {fresh}; \
                 `cargo covering regenerate --fresh {}` rebuilds it",
                quote(id)
            ));
        }
        Ok(())
    }
}
