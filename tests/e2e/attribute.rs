//! What the attribute expands to, judged by what compiles and runs.

use std::collections::BTreeMap;

use crate::scratch::{Project, combinations, product};

fn project_with(test: &str) -> Project {
    Project::new(&format!("use ca_macros::covering_test;\n{test}\n"))
}

#[test]
fn every_feature_runs_each_row_once_and_passes_pedantic_clippy() {
    let project = Project::new(include_str!("../fixtures/features.rs"));
    project.write("src/lib.rs", include_str!("../fixtures/no_std.rs"));
    project.edit("Cargo.toml", "[dev-dependencies]", "[dependencies]");
    project.cargo("clippy --all-targets -- -D warnings -D clippy::pedantic").succeeds();

    let output = project.cargo("test --tests").succeeds();
    assert_eq!(output.count("warning"), 0, "{}", output.stderr);
    let mut counts = BTreeMap::new();
    output
        .cases("ok")
        .iter()
        .for_each(|name| *counts.entry(name.split("::").next().unwrap()).or_insert(0) += 1);
    let expected = [
        ("closures", 2),
        ("doubles", 3),
        ("expectation", 2),
        ("from_a_macro", 2),
        ("generics", 8),
        ("impl_trait_and_temporaries", 6),
        ("many_parameters", 5),
        ("names", 6),
        ("panics", 3),
        ("result_of_a_generic_type", 4),
        ("scope", 4),
    ];
    assert_eq!(counts, expected.into());
    assert_eq!(output.cases("ignored, on purpose").len(), 3);

    // The CLI reads the same models from the source as the macro does from the compiler.
    project.write("tests/it.rs", project.read("tests/it.rs").split("macro_rules!").next().unwrap());
    project.regenerate();
    project.cargo_with(&[("COVERING_LOCKED", "1")], "test --tests").succeeds();
}

#[test]
#[ignore = "second tier: builds other crates"]
fn tokio_above_or_below_runs_each_row_once() {
    let project = Project::new(include_str!("../fixtures/runtimes.rs"));
    let project = project.depending_on(&["tokio"]);
    let output = project.cargo("test -- --show-output").succeeds();
    assert_eq!((output.received(), output.count("warning")), (product(&[4, 2]), 0));
}

#[test]
fn invalid_values_come_alone_and_earn_nothing_for_the_others() {
    let project = project_with(
        r#"#[covering_test(factors = { a: [0, 1, #[invalid] 2], b: [0, 1, #[invalid] bad = 2], c: 0..3 })]
        fn f(a: u8, b: u8, c: u8) { println!("got {a} {b} {c}") }"#,
    );
    let rows = project.run_cases();
    let with = |wanted: (bool, bool)| {
        Vec::from_iter(rows.iter().filter(|row| (row[0] == 2, row[1] == 2) == wanted).cloned())
    };
    assert_eq!(combinations(&with((false, false)), 2), combinations(&product(&[2, 2, 3]), 2));
    assert_eq!(
        [(true, false), (false, true)].map(|wanted| combinations(&with(wanted), 1).len()),
        [6, 6]
    );
    assert!(with((true, true)).is_empty());
}

#[test]
fn a_stronger_group_is_covered_and_only_a_rows_own_value_is_evaluated() {
    let project = project_with(
        r#"fn counted(n: u8) -> u8 { println!("evaluated"); n }
        #[covering_test(t = 1, factors = { a: [counted(0), counted(1)], b: 0..2, c: 0..3, d: 0..5 }, stronger = [{ t: 3, factors: [a, b, c] }])]
        fn f(a: u8, b: u8, c: u8, d: u8) { println!("got {a} {b} {c} {d}") }"#,
    );
    let output = project.cargo("test -- --show-output").succeeds();
    assert_eq!(
        Vec::from_iter(output.received().iter().map(|row| row[..3].to_vec())),
        product(&[2, 2, 3])
    );
    assert_eq!((combinations(&output.received(), 1).len(), output.count("evaluated")), (12, 12));
}

#[test]
fn an_err_fails_its_case() {
    let project = project_with(
        "#[covering_test(factors = { n: 0..3 })] fn f(n: u8) -> Result<(), u8> { if n == 1 { Err(n) } else { Ok(()) } }",
    );
    let output = project.cargo("test").fails().says("n = 1\nError: 1");
    assert_eq!((output.cases("FAILED").len(), output.cases("ok").len()), (1, 2));
}

#[test]
fn the_compilers_own_errors_come_once_and_point_at_the_attribute() {
    let project = project_with(
        "enum Codec { Raw, Gzip, Zstd }\n\
         #[covering_test(factors = {\n\
         codec: enum Codec { Raw, Gzip },\n\
         n: 0..9,\n\
         })] fn f(codec: Codec, n: u8) { let _ = (codec, n); }",
    );
    let errors = |message: &str, place: &str| {
        let output = project.cargo("test").fails().says(message).says(place);
        assert_eq!(output.count("error["), 1, "{}", output.stderr);
    };
    errors("Codec::Zstd` not covered", "tests/it.rs:4:1");
    let output = project.cargo("test").fails().says("list_every_variant_or_end_the_list");
    assert_eq!(output.count("todo!()"), 0, "{}", output.stderr);
    project.edit("tests/it.rs", "enum Codec { Raw, Gzip },", "[Codec::Raw, \"gzip\"],");
    errors("mismatched types", "tests/it.rs:4:21");
    project.edit("tests/it.rs", ", \"gzip\"],\nn: 0..9", "],\nn: 250..=256");
    project.cargo("test").fails().says("literal out of range for `u8`").says("tests/it.rs:5:");
}

#[test]
#[ignore = "second tier: builds other crates"]
fn insta_snapshots_are_named_after_cases() {
    let project = project_with(
        "#[covering_test(factors = { n: [-2, 2] }, case_name = name)]
        fn square(n: i8, name: &'static str) { insta::assert_snapshot!(name, n * n * n) }",
    );
    let project = project.depending_on(&["insta"]);
    project.cargo_with(&[("INSTA_UPDATE", "always")], "test").succeeds();
    let output = project.cargo_with(&[("INSTA_UPDATE", "no")], "test").succeeds();
    for (case, cube) in output
        .cases("ok")
        .iter()
        .map(|case| (case, if case.contains("neg") { "\n-8" } else { "\n8" }))
    {
        assert!(
            project
                .read(&format!("tests/snapshots/it__{}.snap", case.replace("square::", "")))
                .contains(cube)
        );
    }
    assert_eq!(output.cases("ok").len(), 2);
}

#[test]
fn a_model_too_large_for_the_macro_works_once_locked() {
    let factors: String = (0..50).map(|at| format!("f{at}: bool, ")).collect();
    let parameters: String = (0..50).map(|at| format!("_f{at}: bool, ")).collect();
    let project = project_with(&format!(
        "#[covering_test(t = 4, factors = {{ {factors} }})] fn wide({parameters}) {{}}"
    ));
    project.cargo("test").fails().says("run `cargo covering regenerate`").says("cargo install");
    project.regenerate();
    assert_eq!(project.cargo("test").succeeds().cases("ok").len(), project.locked_rows().len());
}

#[test]
fn building_writes_nothing_to_the_source_tree() {
    let project = project_with(
        "#[covering_test(factors = { n: 0..2 })] fn f(n: u8) { println!(\"got {n}\") }",
    );
    project.cargo("generate-lockfile").succeeds();
    // Permissions do not bind root, so the tree is also compared.
    let folders = ["", "tests"].map(|folder| project.path(folder));
    let permissions = folders.each_ref().map(|folder| folder.metadata().unwrap().permissions());
    let times = || folders.each_ref().map(|folder| folder.metadata().unwrap().modified().unwrap());
    let before = times();
    for (folder, mut permissions) in folders.iter().zip(permissions.clone()) {
        permissions.set_readonly(true);
        std::fs::set_permissions(folder, permissions).unwrap();
    }
    let output = project.cargo("test --locked -- --show-output");
    folders
        .iter()
        .zip(permissions)
        .for_each(|(folder, permissions)| std::fs::set_permissions(folder, permissions).unwrap());
    assert_eq!((output.succeeds().received(), times()), (product(&[2]), before));
}

#[test]
fn a_pict_model_becomes_a_test_with_the_same_legal_rows() {
    let project = Project::new("");
    let model = "Type: a\"b, c\\d | e, ~{bad}\nfn: 1, -2, 30\n2nd 名前: 0.5, 1.0\n型: <fn>\n{ Type, fn, 型 } @ 3\n\
                 IF [Type] LIKE \"a*\" THEN [fn] > [型] ELSE NOT ([2nd 名前] = 1 OR [fn] IN {1, 30} AND [型] <> 1);";
    project.write("model.pict", model);
    project.write(
        "tests/it.rs",
        &project.covering("generate model.pict -t all --format rust").succeeds().stdout,
    );
    let output = project.cargo("test").succeeds();
    let rows = project.covering("generate model.pict -t all").succeeds().stdout.lines().count() - 1;
    assert_eq!((output.cases("ok").len(), output.count("warning")), (rows, 0));
}

#[test]
fn an_error_has_the_place_of_the_question_mark_that_ends_the_test() {
    let project = project_with(
        r#"fn fail(n: u8) -> Result<u8, u8> { Err(n) }
        #[covering_test(factors = { n: 0..4 })] fn f(n: u8) -> Result<(), u8> {
            fn inner<T: ?Sized>(_: &T) -> Option<u8> { None? }
            let handled = || -> Result<u8, u8> { Ok(fail(9)?) };
            assert!(handled().is_err() && inner("").is_none() && stringify!(a?) == "a?");
            if n == 1 { drop(fail(n)?); }
            match n { 2 => Ok::<_, u8>(fail(n))??, 3 => return Err(n), _ => 0 };
            Ok(())
        }"#,
    );
    let output = project.cargo("test").fails();
    assert_eq!((output.cases("FAILED").len(), output.count("returned by")), (3, 2));
    output
        .says("Error: 1\nreturned by the `?` at tests/it.rs:7:37\n")
        .says("Error: 2\nreturned by the `?` at tests/it.rs:8:49\n");
}
