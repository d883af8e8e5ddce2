#!/usr/bin/env python3
"""What 100 tests cost that use one helper of 20 picks, beside the same picks in each body. Prints Markdown.

With a path as its argument, it uses that `cargo-covering` and builds none.
"""

import sys
import tempfile
from pathlib import Path

from common import release_cli, table_row
from compile import OURS, Package
from picks import rebuilds

TESTS = 100
LEVELS = [4] * 2 + [3] * 6 + [2] * 12

PICKS = "".join(f"let f{at}: u32 = pick!(0..{count}); " for at, count in enumerate(LEVELS))
SUM = " + ".join(f"f{at}" for at in range(len(LEVELS)))


def limit(test: int) -> int:
    """`rebuilds` edits each `< 100`, so only the first test has that."""
    return 200 + test if test else 100


def with_helper() -> str:
    helper = f"#[ca_macros::covering_picks]\nfn config() -> u32 {{ {PICKS}{SUM} }}\n"
    attribute = "#[ca_macros::covering_test(uses = [config])]"
    return helper + "".join(f"{attribute}\nfn test{at}() {{ assert!(config() < {limit(at)}); }}\n" for at in range(TESTS))


def inline() -> str:
    attribute = "#[ca_macros::covering_test]"
    return "".join(f"{attribute}\nfn test{at}() {{ {PICKS}assert!({SUM} < {limit(at)}); }}\n" for at in range(TESTS))


def main(scratch: Path) -> None:
    cli = Path(sys.argv[1]) if sys.argv[1:] else release_cli()
    packages = [(Package(scratch / name, OURS), source) for name, source in [("helper", with_helper()), ("inline", inline())]]
    print(table_row("CPU time", "One helper", "Picks in each body", "Ratio") + "\n|---|--:|--:|--:|")

    def row(title: str, ours: float, theirs: float) -> None:
        print(table_row(title, f"{ours:.2f} s", f"{theirs:.2f} s", f"{ours / theirs:.2f}"), flush=True)

    row("Rebuild after an edit, not locked", *rebuilds(packages))
    for package, _ in packages:
        package.seconds(cli, "regenerate", "--effort", "quick")
    row("Rebuild after an edit, locked", *rebuilds(packages))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
