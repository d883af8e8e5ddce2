//! The `rerun:` and `diagnose:` lines that a case prints beside its row.

use std::sync::OnceLock;

use ca_engine::Level;
use ca_engine::internal::CollectVec;
use ca_spec::environment::{Overrides, ROW_VARIABLE, SEED_VARIABLE, STRENGTH_VARIABLE, variable};
use ca_spec::rerun::{Invocation, Rerun, Shell, quote as quoted};
use proc_macro2::TokenStream;
use quote::quote;

use crate::plan::Plan;

/// Words that need no quoting, and that stand for what only a running case knows.
const MODULES: &str = "__modules";
const REQUEST: &str = "__request";

/// The function `__commands` for the module of the cases. It prints both lines, given what the
/// case's `rerun:` line asks for. `further_row` is one that the test has only through such a line.
pub(crate) fn printer(plan: &Plan<'_>, further_row: Option<&[Level]>) -> TokenStream {
    let Some(package) = variable("CARGO_PKG_NAME") else {
        // The commands would not work, as Cargo is not the caller.
        return quote! { pub(super) fn __commands(_: &str) {} };
    };
    // A compiler's process builds one crate. An editor's sees many, but runs no case.
    static BUILD: OnceLock<Vec<String>> = OnceLock::new();
    let build = BUILD.get_or_init(|| Invocation::current().cargo_arguments());
    let test = format!("{MODULES}::{}", plan.function_name());
    let rerun = Rerun {
        cargo: &[&["-p".to_owned(), package.clone()], &build[..]].concat(),
        test: &test,
        case: REQUEST,
        is_exact: !has_several_tests_for_a_case(plan),
        flags: &[],
    };
    let (test_path, package) = (quoted(&test), quoted(&package));
    let lines = format!(
        "rerun: {}\ndiagnose: cargo covering diagnose {test_path} -p {package} -- {}",
        rerun.command(),
        same_rows(plan, build, further_row)
    );
    let format =
        lines.replace('{', "{{").replace('}', "}}").replace(&test, "{0}").replace(REQUEST, "{1}");
    quote! {
        pub(super) fn __commands(request: &str) {
            // The harness names a test without its crate.
            let path = ::core::module_path!().split_once("::").unwrap_or_default().1;
            self::__std::eprintln!(#format, path, request);
        }
    }
}

/// The arguments of `cargo test` that run the rows which this `build` has given the test.
fn same_rows(plan: &Plan<'_>, build: &[String], further_row: Option<&[Level]>) -> String {
    let mut words = build.iter().map(|word| quoted(word)).collect_vec();
    let Overrides { strength, seed } = Overrides::read().unwrap_or_default();
    if let Some(t) = strength {
        let value = if t == usize::MAX { "all".to_owned() } else { t.to_string() };
        words.push(Shell::NATIVE.cargo_variable(STRENGTH_VARIABLE, &value));
    }
    if let Some(seed) = seed {
        words.push(Shell::NATIVE.cargo_variable(SEED_VARIABLE, &seed.to_string()));
    }
    if let Some(row) = further_row {
        words.push(Shell::NATIVE.cargo_variable(ROW_VARIABLE, &plan.test.rerun_row(row)));
    }
    let values = plan.test.written.factors.iter().flat_map(|factor| &factor.values);
    let mut attributes = values.flat_map(|value| &value.attributes).chain(&plan.attributes.cases);
    if attributes.any(|attribute| attribute.is("ignore")) {
        words.push("-- --include-ignored".to_owned());
    }
    words.join(" ")
}

/// Whether rstest makes a module of tests out of each case.
fn has_several_tests_for_a_case(plan: &Plan<'_>) -> bool {
    plan.passed().any(|(_, parameter)| parameter.marker("files").is_some())
}
