//! The list of a test's cases: one for each row and each entry, and any that a `rerun:` line asks for.

use ca_engine::internal::CollectVec;
use ca_engine::{Array, Level};
use ca_spec::environment::{PROBE_SUFFIX, ROW_VARIABLE, variable};
use ca_spec::model::cells_of;
use ca_spec::rerun::{self, Request};
use ca_spec::{EntryCase, Test};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::gates::all_of;

/// One `#[test]`.
#[derive(Clone)]
pub(crate) struct Case<'t> {
    pub row: Vec<Level>,
    /// The name that `case_name` passes to the body.
    pub name: String,
    /// The known failure or regression that it is for.
    pub entry: Option<&'t EntryCase>,
    /// Whether a `rerun:` line has asked for it.
    pub is_rerun: bool,
}

/// All of a test's cases.
pub(crate) struct Cases<'t> {
    pub list: Vec<Case<'t>>,
    /// The row that a `rerun:` line asks for, if it is legal and no other case has it.
    pub further_row: Option<Vec<Level>>,
    /// Whether a `rerun:` line names this test, even if the case that it asks for is gone.
    is_rerun: bool,
}

impl<'t> Case<'t> {
    fn ordinary(row: &[Level], name: String) -> Self {
        Self { row: row.to_vec(), name, entry: None, is_rerun: false }
    }

    fn for_entry(entry: &'t EntryCase) -> Self {
        Self { entry: Some(entry), ..Self::ordinary(&entry.row, entry.name.clone()) }
    }

    /// The name of its `#[test]`.
    pub fn function(&self) -> &str {
        if self.is_rerun { rerun::CASE } else { &self.name }
    }

    /// The known failure that it is for, if it must fail.
    pub fn known_failure(&self) -> Option<&'t EntryCase> {
        self.entry.filter(|entry| entry.must_fail())
    }

    /// What its `rerun:` line asks for.
    pub fn request(&self, test: &Test) -> String {
        self.entry.map_or_else(|| test.rerun_row(&self.row), |entry| entry.name.clone())
    }

    /// `#[cfg]`s that keep it out of the builds in which its entry has an earlier case.
    pub fn unless(&self, test: &Test) -> TokenStream {
        let earlier = self.entry.iter().flat_map(|entry| &entry.unless).map(|it| all_of(test, it));
        quote!(#(#[cfg(not(#earlier))])*)
    }
}

impl<'t> Cases<'t> {
    /// The cases of the test on `function`. `is_probe` if the `rows` are those of a diagnosis.
    pub fn new(test: &'t Test, function: &str, rows: &Array, is_probe: bool) -> Self {
        let suffix = if is_probe { PROBE_SUFFIX } else { "" };
        let named = rows.rows().zip(test.case_names(rows));
        let mut list = named.map(|(row, name)| Case::ordinary(row, name + suffix)).collect_vec();
        list.extend(test.entry_cases.iter().map(Case::for_entry));

        let further = |text: &str| {
            test.model.row_from(text).map(|row| Case::ordinary(&row, test.further_case_name(&row)))
        };
        let (mut further_row, mut is_rerun) = (None, false);
        match variable(ROW_VARIABLE).as_deref().map(Request::parse) {
            Some(Request::Row(text)) if !is_probe => list.extend(further(text)),
            Some(Request::Rerun { function: wanted, case }) if wanted == function => {
                let mut found = list.clone();
                found.retain(|own| own.request(test) == case);
                if found.is_empty() {
                    found.extend(further(case));
                    further_row = test.model.legal_row_from(case);
                }
                list.extend(found.into_iter().map(|case| Case { is_rerun: true, ..case }));
                is_rerun = true;
            }
            _ => {}
        }
        Self { list, further_row, is_rerun }
    }

    /// A case that fails in each build that lacks the case which a `rerun:` line asks for.
    pub fn stale_rerun(&self, test: &Test) -> Option<TokenStream> {
        if !self.is_rerun {
            return None;
        }
        let found = self.list.iter().filter(|case| case.is_rerun);
        let builds = found.map(|case| all_of(test, &test.model.named.gates(&cells_of(&case.row))));
        let name = format_ident!("{}", rerun::CASE);
        let message = "this `rerun` line is stale: the test no longer has that case, since its values, \
                       its conditions or the build's features have changed\n\
                       Run the whole test to get a new line.";
        Some(quote! {
            #[cfg(not(any(#(#builds),*)))]
            #[::core::prelude::v1::test]
            fn #name() {
                ::core::panic!(#message)
            }
        })
    }
}
