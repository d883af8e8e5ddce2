#!/usr/bin/env python3
"""What 50 picks cost at t = 3, beside the same model written as `factors`. Prints Markdown.

With a path as its argument, it uses that `cargo-covering` and builds none.
"""

import sys
import tempfile
from pathlib import Path

from common import measure, release_cli, table_row
from compile import ENV, OURS, Package, body, covering

LEVELS = [4] * 4 + [3] * 12 + [2] * 34
ROUNDS = 7
FAULT = "assert!(f5 != 2 || f20 != 1); "


def picks() -> str:
    lets = "".join(f"let f{at}: u32 = pick!(0..{count}); " for at, count in enumerate(LEVELS))
    return f"#[ca_macros::covering_test(t = 3)]\nfn test() {{ {lets}{body(len(LEVELS))[2:]}"


def rebuilds(packages: list[tuple[Package, str]]) -> list[float]:
    """The least CPU time of each after an edit. Taking turns, both meet the same state of the machine."""
    times = [[] for _ in packages]
    for edit in range(ROUNDS + 1):
        for own, (package, source) in zip(times, packages):
            package.write(source.replace("< 100", f"< {101 + edit}"))
            own.append(measure(["cargo", "test", "--test", "it", "--no-run"], package.folder, ENV).cpu_seconds)
    return [min(own[1:]) for own in times]


def diagnosis(cli: Path, package: Package, source: str) -> float:
    package.write(source.replace("assert!(", FAULT + "assert!(", 1))
    # It exits with 1, having found the fault.
    return measure(["sh", "-c", '"$0" diagnose -- --test it; test $? = 1', cli], package.folder, ENV).cpu_seconds


def main(scratch: Path) -> None:
    cli = Path(sys.argv[1]) if sys.argv[1:] else release_cli()
    sources = [picks(), covering("test", LEVELS, 3)]
    packages = [(Package(scratch / name, OURS), source) for name, source in zip(["picks", "factors"], sources)]
    print(table_row("CPU time", "Picks", "`factors`", "Ratio") + "\n|---|--:|--:|--:|")

    def row(title: str, ours: float, theirs: float) -> None:
        print(table_row(title, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}"), flush=True)

    row("Rebuild after an edit, not locked", *rebuilds(packages))
    for package, _ in packages:
        package.seconds(cli, "regenerate", "--effort", "quick")
    row("Rebuild after an edit, locked", *rebuilds(packages))
    row("`diagnose` of one fault, after an edit", *(diagnosis(cli, *each) for each in packages))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
