#!/usr/bin/env python3
"""What `covering!` costs when a test runs, in an ordinary unoptimised build. Prints Markdown."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import table_row
from compile import ENGINE, ENV, REPEATS, Package, cpu_seconds, loop

ONE_PAIR = ".forbid(|(a, b, ..)| a == 1 && b == 1)"
ORDERED = ".require(|(a, b, ..)| a <= b)"

# The best of many runs, in CPU time. POSIX's `clock` counts microseconds. A process keeps the rows
# that it has found, so each first pass has one of its own.
TIMER = """
extern "C" {
    fn clock() -> std::ffi::c_long;
}

fn time(run: fn() -> usize) {
    let [(rows, first), (_, second)] = [(); 2].map(|()| {
        let start = unsafe { clock() };
        (run(), unsafe { clock() } - start)
    });
    println!("timed {rows} {first} {second}");
}
"""
RUNS = 20


class Timing(NamedTuple):
    rows: int
    seconds: float
    again: float


def time_loops(package: Package, loops: list[tuple[list[int | range], str]]) -> list[Timing]:
    """The rows of each loop and the seconds of two passes, given its values and its condition."""
    source = lambda values: f"0..{values}" if isinstance(values, int) else f"{values.start}..{values.stop}"
    calls = "".join(f"time(|| ca_engine::covering!({', '.join(map(source, factors))}){condition}.count());\n" for factors, condition in loops)
    package.write(f"{TIMER}#[test]\nfn test() {{ println!(); {calls} }}")
    command = ["cargo", "test", "--quiet", "--test", "it", "--", "--nocapture"]
    runs = []
    for _ in range(RUNS):
        output = subprocess.run(command, cwd=package.folder, env=ENV, check=True, stdout=subprocess.PIPE, text=True).stdout
        runs.append([map(int, line.split()[1:]) for line in output.splitlines() if line.startswith("timed ")])
    best = (map(min, zip(*results)) for results in zip(*runs))
    return [Timing(rows, first / 1e6, second / 1e6) for rows, first, second in best]


def rebuild_cpu_seconds(package: Package, source: str) -> float:
    """The least CPU time after an edit to one line of the body. The first round only warms up."""
    times = []
    for edit in range(REPEATS + 1):
        package.write(source.replace("< 100", f"< {101 + edit}", 1))
        before = cpu_seconds()
        package.seconds("cargo", "test", "--test", "it", "--no-run")
        times.append(cpu_seconds() - before)
    return min(times[1:])


def main(package: Package) -> None:
    small = [4] * 6
    rebuild = rebuild_cpu_seconds(package, loop(small, ORDERED))
    [(rows, seconds, _)] = time_loops(package, [(small, ORDERED)])
    print(table_row("Loop", "Rows", "Time", "Rebuilding its file", "Ratio") + "\n|---|--:|--:|--:|--:|")
    print(table_row("4^6, `a <= b`", rows, f"{seconds * 1e3:.1f} ms", f"{rebuild * 1e3:.0f} ms", f"{seconds / rebuild:.3f}"))

    print("\n" + table_row("Loop", "No condition", "One pair forbidden", "`a <= b`") + "\n|---|--:|--:|--:|")
    for values in (2, 3, 4, 5, 8):
        (_, plain, _), *others = time_loops(package, [([values] * 24, condition) for condition in ("", ONE_PAIR, ORDERED)])
        cells = (f"{seconds * 1e3:.1f} ms ({seconds / plain:.1f}×)" for _, seconds, _ in others)
        print(table_row(f"{values}^24", f"{plain * 1e3:.1f} ms", *cells), flush=True)

    print("\n" + table_row("Loop", "Rows", "First pass", "Later pass") + "\n|---|--:|--:|--:|")
    shapes = [[12, 7, 8], [50, 50, 50], [range(32, 100), 100, 101]]
    loops = [(factors, condition) for factors in shapes for condition in ("", ".require(|(a, b, _)| b < a)")]
    for (factors, condition), (rows, first, again) in zip(loops, time_loops(package, loops)):
        title = " × ".join(str(it if isinstance(it, int) else len(it)) for it in factors) + (", `b < a`" if condition else "")
        print(table_row(title, rows, f"{first * 1e3:.1f} ms", f"{again * 1e3:.2f} ms ({again / first:.2f}×)"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Package(Path(folder), ENGINE))
