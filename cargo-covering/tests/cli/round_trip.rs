//! `check` accepts what `generate` wrote, in every format, for any model.
//!
//! For a long run, set `PROPTEST_CASES`.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};

use crate::{config, run};

/// Text that a writer must protect, or that a reader could take for other text or for no test.
const AWKWARD: &[&str] = &[
    "",
    "a",
    "A",
    "\"a\"",
    "\"a,b\"",
    "\" a,\"",
    "a;b",
    "a\tb",
    "5\"",
    "\"",
    "=a",
    "'=a",
    "'",
    "-",
    "--",
    "1",
    "1.0",
    "3.1",
    "3.10",
    "1 000",
    "1000",
    "2024-03-01",
    "3/1/2024",
    "Total",
    "MB",
    "(s)",
    "```",
    "# a",
    "?",
    "*",
    "\\",
    "a\\",
    "&#9;",
    "<b>",
    "é",
    "e\u{301}",
    "\u{feff}",
    "p0",
    "{",
    "x | y",
    "z||",
    "~a",
    "~1",
    "~",
];

const NAMES: &[&str] =
    &["p0", "=Sum", "a b", "Total", "1", "1.0", "N|M", "it's \"x\"", "```", "$R", "$S"];

/// Few, as each takes a dozen processes.
const CASES: u32 = 24;

/// A PICT model with awkward names and values, and its options.
fn awkward_pict() -> impl Strategy<Value = (String, &'static str)> {
    let values = vec(subsequence(AWKWARD, 1..5).prop_shuffle(), 3);
    (subsequence(NAMES, 1..4).prop_shuffle(), values).prop_map(|(names, values)| {
        let line = |(name, values): (&&str, &Vec<&str>)| format!("{name}: {}\n", values.join(", "));
        (names.iter().zip(&values).map(line).collect(), "--separator ,")
    })
}

/// A PICT model with invalid values, results, sub-models that may overlap, and constraints.
fn structured_pict() -> impl Strategy<Value = (String, &'static str)> {
    const PARAMETERS: [&str; 6] = ["A", "B", "C", "D", "$R", "$S"];
    let term = (select(&PARAMETERS[..]), select(&["=", "<>", "<"][..]), 1..4u8)
        .prop_map(|(name, relation, value)| format!("[{name}] {relation} {value}"));
    let constraint =
        vec(term, 3).prop_map(|it| format!("IF {} AND {} THEN {};\n", it[0], it[1], it[2]));
    let sub_model =
        (subsequence(&PARAMETERS[..5], 1..4), any::<Index>()).prop_map(|(names, order)| {
            format!("{{ {} }} @ {}\n", names.join(", "), order.index(names.len()) + 1)
        });
    let options = select(&["-t 2", "-t 1 --nest-sub-models", "-t 2 --nest-sub-models"][..]);
    (vec(select(&["", "", "~"][..]), 6), vec(sub_model, 0..4), vec(constraint, 0..8), options)
        .prop_map(|(marks, sub_models, constraints, options)| {
            let line = |(name, mark)| format!("{name}: 1, 2, {mark}3\n");
            (
                PARAMETERS
                    .iter()
                    .zip(marks)
                    .map(line)
                    .chain(sub_models)
                    .chain(constraints)
                    .collect(),
                options,
            )
        })
}

fn acts() -> impl Strategy<Value = (String, &'static str)> {
    let words = AWKWARD.iter().copied().filter(|word| !word.contains('"')).collect::<Vec<_>>();
    (subsequence(words, 2..6), 0..9u8).prop_map(|(words, least)| {
        let (invalid, valid) = (words[0], words[1..].join("\", \""));
        let parameters =
            format!("e (enum): \"{valid}\"; \"{invalid}\"\nn (int): 1, 2, 3\nm (int): -1, 4");
        (format!("[Parameter]\n{parameters}\n[Constraint]\nn + m >= {least}"), "-t 2")
    })
}

fn dimacs() -> impl Strategy<Value = (String, &'static str)> {
    let clause = vec(select(&["1", "-1", "2", "-2", "3", "-3", "4", "-4", "5", "-5"][..]), 2..4);
    (vec(clause, 0..8), subsequence(&["1", "2", "3", "4", "5"][..], 1..5), select(AWKWARD))
        .prop_map(|(clauses, shown, name)| {
            let body: String = clauses.iter().map(|clause| clause.join(" ") + " 0\n").collect();
            let head = format!("c {} {name}\nc p show {} 0", shown[0], shown.join(" "));
            (format!("{head}\np cnf 5 {}\n{body}", clauses.len()), "-t 2")
        })
}

fn is_read_back((model, options): (String, &str), formats: &[&str]) -> Result<(), TestCaseError> {
    let generate = |format: &str| {
        run(
            &format!("generate m {options} --effort quick --format {format}"),
            &[("m", model.as_bytes())],
        )
    };
    let array = generate("json");
    // Chance makes some models that are refused, such as those with no legal row.
    prop_assume!(array.code != Some(2) || !array.stderr.contains("error: m:"));
    let rows = array.exits(0).json()["rows"].as_array().unwrap().len();
    for &format in formats.iter().filter(|&&format| format != "pict" || !model.contains('\t')) {
        let suite = generate(format).exits(0).stdout;
        let files = [("m", model.as_bytes()), ("s", suite.as_bytes())];
        let report = run(&format!("check m s {options} --format json"), &files);
        prop_assert_eq!(report.code, Some(0), "{}\n{}{}", suite, report.stdout, report.stderr);
        prop_assert_eq!(&report.json()["rows"], rows, "{}", suite);
    }
    Ok(())
}

proptest! {
    #![proptest_config(config(CASES))]

    #[test]
    fn any_names_and_values(model in prop_oneof![4 => awkward_pict(), 1 => acts(), 1 => dimacs()]) {
        is_read_back(model, &["tsv", "csv", "pict", "markdown", "json"])?;
    }

    #[test]
    fn any_results_and_sub_models(model in structured_pict()) {
        is_read_back(model, &["tsv"])?;
    }
}
