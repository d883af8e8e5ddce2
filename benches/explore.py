#!/usr/bin/env python3
"""The speed of `explore` beside proptest, its rows, and how it keeps to its limits. Prints Markdown.

With a path as its argument, it uses that `cargo-covering` and builds none.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from common import measure, release_cli, table_row
from compile import ENV, OURS, Package, cpu_seconds

PROPTEST = "proptest = { version = '1', default-features = false, features = ['std'] }"
SECONDS = 10
PROPTEST_CASES = 200_000


def trivial_body(count: int) -> str:
    return f"assert!(std::hint::black_box([{', '.join(f'f{at}' for at in range(count))}]).len() > 0);"


def picks(name: str, count: int, values: int) -> str:
    lets = "".join(f"let f{at}: u8 = pick!(0..{values}); " for at in range(count))
    return f"#[ca_macros::covering_test]\nfn {name}() {{ {lets}{trivial_body(count)} }}\n"


def proptest(name: str, count: int, values: int) -> str:
    parameters = ", ".join(f"f{at} in 0..{values}u8" for at in range(count))
    return f"proptest::proptest! {{ #[test] fn {name}({parameters}) {{ {trivial_body(count)} }} }}\n"


def explore(cli: Path, package: Package, *arguments: object, cargo: tuple = (), env: dict = ENV) -> list[dict]:
    """The report on each test."""
    command = [cli, "explore", *map(str, arguments), "--format", "json", "--", "--test", "it", *cargo]
    return json.loads(subprocess.run(command, cwd=package.folder, env=env, capture_output=True, check=True).stdout)["tests"]


def quick_rows(cli: Path, t: int, *model: object) -> int:
    # The first line has the factors' names.
    return measure([cli, "generate", *model, "-t", str(t), "--effort", "quick"]).lines - 1


def speed(cli: Path, package: Package) -> None:
    print(table_row("Profile", "`explore`", "proptest", "Ratio") + "\n|---|--:|--:|--:|")
    for profile, flags in [("dev", ()), ("release", ("--release",))]:
        test = ["cargo", "test", "--test", "it", *flags]
        package.seconds(*test, "--no-run")
        before = cpu_seconds()
        [report] = explore(cli, package, "twenty", "--time", SECONDS, cargo=flags)
        ours = report["rows_run"] / (cpu_seconds() - before)
        env = {**ENV, "PROPTEST_CASES": str(PROPTEST_CASES)}
        theirs = PROPTEST_CASES / measure([*test, "random"], package.folder, env).cpu_seconds
        print(table_row(profile, f"{ours:,.0f}", f"{theirs:,.0f}", f"{ours / theirs:.1f}"), flush=True)


def rows(cli: Path, package: Package) -> None:
    print("\n" + table_row("t", "`explore`", "`generate`", "Ratio") + "\n|--:|--:|--:|--:|")
    for t in range(3, 7):
        [report] = explore(cli, package, "twenty", "-t", t)
        assert report["complete_t"] >= t
        ours, alone = report["rows_run"], quick_rows(cli, t, "--levels", "3^20")
        print(table_row(t, f"{ours:,}", f"{alone:,}", f"{ours / alone:.2f}"), flush=True)


def limits(cli: Path, package: Package) -> None:
    print("\n" + table_row("Picks", "`--memory`", "Time over `--time`", "Peak over `--memory`") + "\n|--:|--:|--:|--:|")
    package.seconds("cargo", "test", "--test", "it", "--no-run")
    for name, count in [("twenty", 20), ("wide", 500)]:
        for mebibytes in [128, 2048]:
            limit = ["--time", str(SECONDS), "--memory", f"{mebibytes}MiB"]
            run = measure([cli, "explore", name, *limit, "--", "--test", "it"], package.folder, ENV)
            peak = run.peak_mb * 1e6 / (mebibytes << 20)
            print(table_row(count, f"{mebibytes} MiB", f"{run.seconds / SECONDS:.2f}", f"{peak:.2f}"), flush=True)


def main(scratch: Path) -> None:
    cli = Path(sys.argv[1]) if sys.argv[1:] else release_cli()
    package = Package(scratch / "timed", f"{OURS}\n{PROPTEST}")
    package.write(picks("twenty", 20, 3) + proptest("random", 20, 3))
    speed(cli, package)
    rows(cli, package)
    package.write(picks("twenty", 20, 3) + picks("wide", 500, 2))
    limits(cli, package)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
