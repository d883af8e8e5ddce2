//! Methods, their refusals, and the bounds.

use std::io::Read;
use std::process::Stdio;

use crate::{command, finish, run};

#[test]
fn the_default_is_tsv_with_a_header_and_a_report_on_standard_error() {
    let output = run("generate --levels 3^4", &[]).exits(0);
    assert!(
        output.stdout.starts_with("p0\tp1\tp2\tp3\n0\t0\t0\t0\n")
            && output.stdout.lines().count() == 10
    );
    let report = Vec::from_iter(output.stderr.lines().map(str::trim));
    assert!(
        matches!(report[..], [first, "Generated 9 rows, provably optimal, by an orthogonal array"] if first.starts_with("Guarantee at most"))
    );
}

#[test]
fn threads_and_vector_instructions_change_no_byte() {
    let model = b"A: 1, 2, 3\nB: <A>\nC: <A>\nD: x, y\nE: <D>\nF: <A>, 4\n[A] < [B] OR [D] <> [E];";
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join("m"), model).unwrap();
    for arguments in [
        "--levels 3^24 -t 4 --stage2 greedy --group frobenius",
        "--levels 3^10_2^20 -t 4 --stage1 mt --stage2 col",
        "--levels 4^10_3^8 -t 4 --stage1 linear",
        "--levels 3^20 -t 5 --effort quick",
        "--levels 4^7 --seed 5",
        "m -t 3 --effort quick",
    ] {
        let output = |jobs, portable| {
            let mut command = command(&format!("generate {arguments} --jobs {jobs}"));
            finish(command.env("COVERING_PORTABLE", portable).current_dir(folder.path()))
                .exits(0)
                .stdout
        };
        let expected = output(1, "0");
        assert!(expected == output(2, "0") && expected == output(3, "1"), "{arguments}");
    }
}

#[test]
fn the_stated_guarantee_is_kept() {
    for method in [
        "--method random",
        "--method discrete-slj",
        "--method moser-tardos",
        "--leftover 1.5rho",
        "--leftover 100 --stage2 naive",
    ] {
        let result =
            run(&format!("generate --levels 4^3_2^9 -t 3 --format json {method}"), &[]).exits(0);
        let promised = result.json()["guarantee"].as_u64().unwrap();
        assert!(result.json()["rows"].as_array().unwrap().len() as u64 <= promised);
        result.says(&format!("at most {promised} rows"));
    }
}

#[test]
fn bad_input_names_the_cause_and_a_way_out() {
    for (arguments, cause, way_out) in [
        ("--levels 3^", "cannot read `3^`", "3^4 2^10"),
        ("--levels 0^3", "cannot read `0^3`", "from 1"),
        ("--levels 2^99999999999999999999999", "too many factors", "10000"),
        ("--levels 5000^2", "too many levels", "4096"),
        ("--levels 30^40 -t 6", "2.8e15 interactions", "lower the strength"),
        ("--levels 4096^10000 -t 5000", "interactions", "lower the strength"),
        ("--levels 3^4 -t 0", "from 1", "all"),
        ("--levels 6^9 --group frobenius", "prime power", "cyclic"),
        ("--levels 3^4_2^2 --group cyclic", "mixed", "trivial"),
        ("--levels 3^54 -t 6 --method density", "of memory", "two-stage"),
        ("--levels 3^54 -t 6 --leftover 9999999 --memory 50M", "50.0 MiB", "smaller leftover"),
        ("--levels 3^4 --method density --stage2 col", "two-stage", "leave"),
        ("--levels 3^4 --leftover lots", "lots", "2rho"),
        ("absent.pict", "cannot read absent.pict", "os error"),
    ] {
        assert_eq!(
            run(&format!("generate {arguments}"), &[]).exits(2).says(cause).says(way_out).stdout,
            ""
        );
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut child = command("generate --levels 5^7 -t all -q")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn bounds_lists_those_that_apply() {
    run("bounds --levels 3^54 -t 6", &[]).exits(0).says("17235.3").says("13119.5");
    let mixed = run("bounds --levels 4^2_3^6 --format json", &[]).exits(0).json();
    assert_eq!(mixed["lower"], 16);
    assert_eq!(
        Vec::from_iter(mixed["upper"].as_object().unwrap().keys()),
        ["slj", "discrete_slj", "two_stage", "godbole_skipper_sunley"]
    );
}

#[cfg(unix)]
#[test]
fn deep_nesting_is_refused_even_with_the_small_stack_of_windows() {
    let folder = tempfile::TempDir::new().unwrap();
    let model =
        format!("[Parameter]\na (boolean): true, false\n[Constraint]\n{}a", "(".repeat(500));
    std::fs::write(folder.path().join("m"), model).unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "ulimit -s 1024; exec \"$0\" generate m",
        env!("CARGO_BIN_EXE_cargo-covering"),
    ]);
    crate::finish(shell.current_dir(folder.path())).exits(2).says("nested more than 400 levels");
}
