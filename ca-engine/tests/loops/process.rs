//! What shows only from outside: output, the panic hook and the environment. Each test runs itself
//! again in a child process, which runs one of the functions in `child`.

use std::collections::BTreeSet;
use std::process::{self, Command};
use std::{env, thread};

use crate::assert_has;

/// All that `child` prints, in a process of its own. A test must always pass the same function.
fn output_of(child: fn(), variables: &[(&str, &str)]) -> String {
    output_with(&["--nocapture"], child, variables)
}

/// The same with other options for the harness. With none, it captures what `eprintln!` writes.
fn output_with(options: &[&str], child: fn(), variables: &[(&str, &str)]) -> String {
    if env::var_os("IS_CHILD").is_some() {
        child();
        process::exit(0);
    }
    let output = Command::new(env::current_exe().unwrap())
        .args(options)
        .args(["--exact", thread::current().name().unwrap()])
        .env("IS_CHILD", "1")
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .env_remove("COVERING_SEED")
        .env_remove("COVERING_STRENGTH")
        .env("RUST_BACKTRACE", "0")
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}

/// The place, less its column, of the line of this file that ends in `// {mark}`.
fn place(mark: &str) -> String {
    let mut lines = include_str!("process.rs").lines();
    let line = lines.position(|line| line.ends_with(&format!("// {mark}"))).unwrap() + 1;
    format!("{}:{line}:", file!())
}

fn rows_with(variables: &[(&str, &str)]) -> Vec<String> {
    let output = output_of(child::two_loops, variables);
    let rows: Vec<_> = output.lines().filter_map(|line| line.split_once("rows: ")).collect();
    assert_eq!(rows.len(), 2, "{output}");
    rows.iter().map(|(_, rows)| (*rows).to_owned()).collect()
}

#[test]
fn the_row_is_printed_when_a_for_body_panics() {
    let output = output_of(child::for_body_panics, &[]);
    assert_has(&output, &format!("covering! at {}", place("failing for")));
    assert_has(&output, r#"row 4 of 6: len = 1, factor 2 (["a", "b"]) = "b", odd = <index 0>"#);
    assert_eq!(output.matches("covering! at").count(), 1, "{output}");
    assert_has(
        &output_of(child::for_body_panics, &[("COVERING_SEED", "7")]),
        " with COVERING_SEED=7: ",
    );
}

#[test]
fn the_values_are_printed_when_a_condition_panics() {
    assert_has(&output_of(child::condition_panics, &[]), "the condition had read a = 1, b = 0");
}

#[test]
fn check_panics_once_and_silences_no_other_thread() {
    let output = output_of(child::check_beside_other_panics, &[]);
    assert_eq!(output.matches("the body fails").count(), 1, "{output}");
    assert!(!output.contains("covering! at"), "{output}");
    assert_has(&output, "a bystander fails");
    assert_has(&output, &format!("panicked at {}", place("failing check")));
}

#[test]
fn check_gives_the_first_failures_backtrace_on_request() {
    let output = output_of(child::check_beside_other_panics, &[("RUST_BACKTRACE", "1")]);
    assert_has(&output, "the body fails\nits backtrace:\n");
}

#[test]
fn check_works_with_a_hook_that_replaces_its_own() {
    let output = output_of(child::check_after_another_hook, &[]);
    assert_eq!(output.matches("the other hook").count(), 1, "{output}");
}

#[test]
fn a_panic_that_aborts_is_not_silenced() {
    assert_has(&output_of(child::check_aborts, &[]), "panic in a function that cannot unwind");
}

#[test]
fn an_abort_in_a_destructor_shows_the_row_and_its_panics() {
    for options in [&[][..], &["--nocapture"]] {
        let output = output_with(options, child::destructor_panics, &[]);
        let row = "was in the row: size = 2, armed = true\n";
        let (_, panics) = output.split_once(row).unwrap_or_else(|| panic!("{output}"));
        assert_has(panics, &format!("it panicked at {}", place("first panic")));
        assert_has(panics, "size 2 is broken");
        assert_has(panics, "dropped while armed");
        assert_eq!(output.matches(row).count(), 1, "{output}");
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
#[test]
fn any_other_abort_shows_the_row_too() {
    for how in ["call", "guard", "thread", "overflow"] {
        let output = output_with(&[], child::aborts, &[("HOW", how)]);
        assert_has(&output, "was in the row: a = 1, b = 2\n");
        assert_eq!(output.contains("before the guard"), how == "guard", "{output}");
        assert!(!output.contains("survived"), "{output}");
    }
}

#[test]
fn a_loop_that_is_left_early_warns_once_for_each_place() {
    let output = output_with(&[], child::left_early, &[]);
    for mark in ["break", "labelled", "return", "adaptor"] {
        assert_has(&output, &format!("warning: covering! at {}", place(mark)));
    }
    assert_has(&output, "ended after 3 of its 9 rows");
    assert_eq!(output.matches("warning: ").count(), 4, "{output}");
}

#[test]
fn a_factor_that_uses_an_earlier_name_warns_once_for_each_place() {
    let output = output_with(&[], child::outer_names, &[]);
    for mark in ["outer name", "outer pattern"] {
        assert_has(&output, &format!("warning: covering! at {}", place(mark)));
    }
    assert_has(&output, "`0..len`, which reads a `len` from outside the loop");
    assert_eq!(output.matches("warning: ").count(), 2, "{output}");
}

#[test]
fn the_seed_variable_gives_each_loop_other_rows() {
    let seeded = |seed| rows_with(&[("COVERING_SEED", seed)]);
    let plain = rows_with(&[]);
    assert_eq!(plain[0], plain[1]);
    assert_eq!(seeded(""), plain);
    assert_eq!(seeded("1"), seeded("1"));
    let all = BTreeSet::from_iter([plain, seeded("0"), seeded("1")].concat());
    assert_eq!(all.len(), 5);
}

#[test]
fn the_strength_variable_only_raises() {
    for (strength, rows) in [("1", 25), ("3", 125), ("all", 625)] {
        assert_eq!(rows_with(&[("COVERING_STRENGTH", strength)])[0].matches('(').count(), rows);
    }
}

#[test]
fn a_bad_variable_panics_at_the_loop() {
    for (name, value) in
        [("COVERING_SEED", "-1"), ("COVERING_STRENGTH", "0"), ("COVERING_STRENGTH", "x")]
    {
        let output = output_of(child::two_loops, &[(name, value)]);
        assert_has(&output, &format!("{name} is `{value}`; expected a"));
        assert_has(&output, &format!("panicked at {}", place("first loop")));
    }
}

#[test]
fn refusals_point_at_the_callers_line() {
    let output = output_of(child::refusals, &[]);
    for mark in ["empty", "unsatisfiable", "zero"] {
        assert_has(&output, &format!("panicked at {}", place(mark)));
    }
}

mod child {
    use std::hint::black_box;
    use std::io::{self, Write};
    use std::{env, fmt, panic, process, thread};

    use ca_engine::covering;

    use crate::panic_of;

    pub fn two_loops() {
        let first = covering!(0..5, 0..5, 0..5, 0..5); // first loop
        println!("rows: {:?}", first.collect::<Vec<_>>());
        println!("rows: {:?}", covering!(0..5, 0..5, 0..5, 0..5).collect::<Vec<_>>());
    }

    pub fn for_body_panics() {
        #[derive(Clone)]
        struct Odd;
        impl fmt::Debug for Odd {
            fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
                panic!("not even this aborts")
            }
        }
        let mut finished = covering!(0..2, 0..2);
        assert_eq!(finished.by_ref().count(), 4);
        let rows = covering!(len in 0..3, ["a", "b"], odd in [Odd]); // failing for
        for (len, text, _) in rows {
            assert_ne!((len, text), (1, "b"));
        }
    }

    pub fn condition_panics() {
        _ = covering!(a in [1], b in 0..3, c in 0..3).require(|(a, b, _)| *a / *b == 1);
    }

    pub fn check_beside_other_panics() {
        let body = |(a, _)| {
            thread::spawn(|| panic!("a bystander fails")).join().unwrap_err();
            for (b,) in covering!(0..2) {
                assert!(a + b < 3, "the body fails");
            }
        };
        covering!(0..3, 0..3).check(body); // failing check
    }

    pub fn check_after_another_hook() {
        covering!(0..2).check(|_| {});
        panic::set_hook(Box::new(|_| eprintln!("the other hook")));
        covering!(0..3, 0..3).check(|(a, _)| assert!(a > 0));
    }

    pub fn check_aborts() {
        extern "C" fn cannot_unwind() {
            panic!();
        }
        covering!(0..2).check(|_| cannot_unwind());
    }

    pub fn destructor_panics() {
        struct Guard(bool);
        impl Drop for Guard {
            fn drop(&mut self) {
                assert!(!self.0, "dropped while armed");
            }
        }
        covering!(size in 0..3, armed in [false, true]).check(|(size, armed)| {
            let mut guard = Guard(armed);
            assert!(size != 2, "size 2 is broken"); // first panic
            guard.0 = false;
        });
    }

    #[cfg(any(target_os = "linux", target_os = "macos"))]
    pub fn aborts() {
        struct AbortOnDrop;
        impl Drop for AbortOnDrop {
            fn drop(&mut self) {
                process::abort();
            }
        }
        fn recurse(depth: u64) -> u64 {
            if black_box(depth) == u64::MAX { 0 } else { black_box(recurse(depth + 1)) + 1 }
        }
        covering!(a in 0..3, b in 0..3).check(|row| match &env::var("HOW").unwrap()[..] {
            _ if row != (1, 2) => {}
            "call" => process::abort(),
            "thread" => thread::spawn(process::abort).join().unwrap(),
            "overflow" => _ = recurse(0),
            _ => {
                let _guard = AbortOnDrop;
                panic!("before the guard");
            }
        });
        io::stderr().write_all(b"survived").unwrap();
    }

    pub fn left_early() {
        'pass: for _ in 0..3 {
            let rows = covering!(0..3, 0..3); // break
            for (_, cut) in rows {
                if cut == 2 {
                    break;
                }
            }
            let rows = covering!(0..3, 0..3); // labelled
            for (len, _) in rows {
                if len == 1 {
                    continue 'pass;
                }
            }
        }
        assert_eq!(covering!(0..3, 0..3).take(2).count(), 2); // adaptor

        // None of these loses a row.
        assert_eq!(covering!(0..3, 0..3).len(), 9);
        assert!(covering!(0..3, 0..3).any(|row| row == (2, 2)));
        let collected: Vec<_> = covering!(0..3, 0..3).collect();
        assert!(collected.contains(&(0, 0)));
        covering!(0..3, 0..3).check(|_| {});
        panic_of(|| covering!(0..3, 0..3).for_each(|row| assert_eq!(row, (0, 0))));

        let rows = covering!(0..3, 0..3); // return
        for (len, _) in rows {
            if len == 1 {
                return;
            }
        }
    }

    pub fn outer_names() {
        let (len, data) = (2, [0; 3]);
        for _ in 0..3 {
            covering!(len in 4..9, cut in 0..len, 0..3).for_each(drop); // outer name
        }
        covering!((len, _) in [(4, 0), (5, 0)], [len]).for_each(drop); // outer pattern
        covering!(cut in 0..len, len in 0..len, 0..data.len()).for_each(drop);
    }

    pub fn refusals() {
        let rows = || covering!(0..2, 0..2);
        panic_of(|| covering!(0..2, 0..0)); // empty
        panic_of(|| rows().forbid(|_| true)); // unsatisfiable
        panic_of(|| rows().strength(0)); // zero
    }
}
