#!/usr/bin/env python3
"""What the crates cost a user's build, beside rstest and as a package grows. Prints Markdown.

With the argument `cold`, it stops after the cold builds.
"""

import os
import resource
import sys
import tempfile
from pathlib import Path

from common import ROOT, measure, release_cli, table_row

OURS = f"ca-macros = {{ path = '{ROOT / 'ca-macros'}' }}"
ENGINE = f"ca-engine = {{ path = '{ROOT / 'ca-engine'}' }}"
RSTEST = "rstest = '0.29'"
REPEATS = 3

# Cargo's defaults, whatever the caller has set.
ENV = {name: value for name, value in os.environ.items() if not name.startswith("CARGO_") or name == "CARGO_HOME"}


def cpu_seconds() -> float:
    """The CPU time of all finished child processes."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


class Package:
    def __init__(self, folder: Path, dependency: str):
        self.folder = folder
        (folder / "tests").mkdir(parents=True)
        manifest = "[package]\nname = 'timed'\nversion = '0.0.0'\nedition = '2021'\n"
        manifest += "[[example]]\nname = 'expanded'\npath = 'tests/it.rs'\n[[test]]\nname = 'it'\n"
        (folder / "Cargo.toml").write_text(f"{manifest}[dev-dependencies]\n{dependency}\n")
        self.write("")
        self.seconds("cargo", "fetch")

    def write(self, source: str) -> None:
        (self.folder / "tests/it.rs").write_text(source)

    def seconds(self, *command) -> float:
        return measure(list(command), self.folder, ENV).seconds

    def cold_build(self, source: str) -> tuple[float, float]:
        """The seconds on the clock, and those of CPU time, which other processes do not disturb."""
        self.write(source)
        self.seconds("cargo", "clean")
        before = cpu_seconds()
        # Cargo never compiles a dependency from git or a registry incrementally, but would ours.
        env = {**ENV, "CARGO_INCREMENTAL": "0"}
        seconds = measure(["cargo", "test", "--tests", "--no-run", "--jobs", "2"], self.folder, env).seconds
        return seconds, cpu_seconds() - before

    def rebuild(self, source: str, *command) -> float:
        """The best time after an edit to one line of a body. The first round only warms up."""
        times = []
        for edit in range(REPEATS + 1):
            self.write(source.replace("< 100", f"< {101 + edit}", 1))
            times.append(self.seconds("cargo", *(command or ("test", "--tests", "--no-run"))))
        return min(times[1:])


def body(factors: int) -> str:
    return f"{{ assert!({' + '.join(f'f{at}' for at in range(factors))} < 100); }}\n"


def covering(name: str, levels: list[int], t: int = 2, first: int = 0) -> str:
    factors = ", ".join(f"f{at}: {first}..{first + count}" for at, count in enumerate(levels))
    parameters = ", ".join(f"f{at}: u32" for at in range(len(levels)))
    attribute = f"#[ca_macros::covering_test(t = {t}, factors = {{ {factors} }})]"
    return f"{attribute}\nfn {name}({parameters}) {body(len(levels))}"


def full_product(levels: list[int]) -> str:
    values = [", ".join(map(str, range(count))) for count in levels]
    parameters = ", ".join(f"#[values({each})] f{at}: u32" for at, each in enumerate(values))
    return f"#[rstest::rstest]\nfn test({parameters}) {body(len(levels))}"


def loop(levels: list[int], condition: str = "") -> str:
    names = ", ".join(f"f{at}" for at in range(len(levels)))
    factors = ", ".join(f"0..{count}" for count in levels)
    return f"#[test]\nfn test() {{ for ({names}) in ca_engine::covering!({factors}){condition} {body(len(levels))} }}"


def cold_builds(ours: Package, engine: Package, theirs: Package) -> None:
    small = [2, 2, 2]
    builds = {"ca-macros": (ours, covering("test", small)), "ca-engine": (engine, loop(small)), "rstest": (theirs, full_product(small))}
    # Taking turns, all three meet the same state of the machine.
    rounds = [[package.cold_build(source) for package, source in builds.values()] for _ in range(REPEATS)]
    best = {name: [min(seconds) for seconds in zip(*times)] for name, times in zip(builds, zip(*rounds))}
    print(table_row("Cold build of one small test", "Time", "CPU time") + "\n|---|--:|--:|")
    for name, times in best.items():
        cells = (f"{own:.1f} s ({own / other:.2f})" for own, other in zip(times, best["rstest"]))
        print(table_row(name, *cells), flush=True)


def main(scratch: Path) -> None:
    ours, theirs = Package(scratch / "ours", OURS), Package(scratch / "rstest", RSTEST)
    cold_builds(ours, Package(scratch / "engine", ENGINE), theirs)
    if sys.argv[1:] == ["cold"]:
        return

    cli, large = release_cli(), [5] * 5
    us, them = ours.rebuild(covering("test", large)), theirs.rebuild(full_product(large))
    print("\n" + table_row("", "ca-macros", "rstest", "Ratio") + "\n|---|--:|--:|--:|")
    print(table_row("Rebuild after an edit, 5^5", f"{us:.2f} s", f"{them:.2f} s", f"{them / us:.1f}"), flush=True)

    print("\n" + table_row("Model", "Not locked", "Locked") + "\n|---|--:|--:|")
    for title, levels, t in [("5^5, t = 2", large, 2), ("4^12, t = 3", [4] * 12, 3), ("5^3 3^10 2^20, t = 3", [5] * 3 + [3] * 10 + [2] * 20, 3)]:
        source = covering("test", levels, t)
        unlocked = ours.rebuild(source, "check", "--tests")
        ours.seconds(cli, "regenerate", "--effort", "quick")
        print(table_row(title, f"{unlocked:.2f} s", f"{ours.rebuild(source, 'check', '--tests'):.2f} s"), flush=True)
        (ours.folder / "Covering.lock").unlink()

    print("\n" + table_row("Tests", "Expansion", "`cargo check --tests`", "`verify`") + "\n|--:|--:|--:|--:|")
    for count in (200, 2000):
        # Each has values of its own, and so an entry of its own.
        source = "".join(covering(f"test_{number}", [3, 3, 2, 2], first=number) for number in range(count))
        ours.write(source)
        ours.seconds(cli, "regenerate", "--effort", "quick")
        verify = min(ours.seconds(cli, "verify") for _ in range(REPEATS))
        # As an example, the file is not compiled for tests: the macro does all its work, and the
        # compiler drops the result.
        expansion = ours.rebuild(source + "fn main() {}", "check", "--example", "expanded")
        times = expansion, ours.rebuild(source, "check", "--tests"), verify
        print(table_row(f"{count:,}", *(f"{seconds:.2f} s" for seconds in times)), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
