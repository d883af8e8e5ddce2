#!/usr/bin/env python3
"""Rerun rows from each result table of Sarkar and Colbourn, and measure memory as k grows.

Prints Markdown, and fails if a size is more than 1% above the paper's.
"""

import sys

from common import measure, release_cli, table_row


def two_stage(second: str, leftover: str, group: str) -> str:
    return f"--stage2 {second} --leftover {leftover} --group {group}"


# The paper's table, (t, k, v), our options, and the paper's rows. None where it left a blank.
CASES = [
    (1, (6, 53, 3), two_stage("naive", "1rho", "trivial"), 13056),
    (1, (6, 53, 3), two_stage("greedy", "1rho", "trivial"), 12421),
    (1, (6, 53, 3), two_stage("col", "1rho", "trivial"), 12415),
    (1, (6, 53, 3), two_stage("den", "1rho", "trivial"), 12423),
    (2, (6, 39, 4), two_stage("greedy", "2rho", "trivial"), 59433),
    (2, (6, 17, 6), two_stage("den", "3rho", "trivial"), 405093),
    (2, (6, 34, 5), two_stage("col", "3rho", "trivial"), None),
    (2, (6, 17, 6), two_stage("col", "3rho", "trivial"), None),
    (3, (6, 17, 6), two_stage("greedy", "1rho", "cyclic"), 449778),
    (3, (6, 39, 4), two_stage("den", "1rho", "cyclic"), 61864),
    (4, (6, 17, 6), two_stage("col", "3rho", "cyclic"), 409158),
    (5, (6, 31, 5), two_stage("col", "1rho", "frobenius"), 212865),
    (6, (6, 54, 3), two_stage("greedy", "2rho", "frobenius"), 12021),
    (6, (6, 31, 5), two_stage("den", "3rho", "frobenius"), 197825),
    (7, (5, 67, 5), two_stage("greedy", "2rho", "frobenius"), 48325),
    (8, (5, 49, 6), two_stage("den", "2rho", "cyclic"), 107988),
    (9, (6, 56, 3), "--method moser-tardos --group frobenius", 16281),
    (9, (6, 25, 6), "--method moser-tardos --group cyclic", 1020630),
]


def main() -> int:
    cli = release_cli()

    def generate(t: int, k: int, v: int, options: str):
        return measure([cli, "generate", "--levels", f"{v}^{k}", "-t", str(t), *options.split()])

    print(table_row("Table", "(t, k, v)", "Options", "Paper", "Ours", "Change", "Seconds", "MB"))
    print("|---|---|---|--:|--:|--:|--:|--:|")
    is_close = True
    for table, shape, options, theirs in CASES:
        run = generate(*shape, options)
        ours = run.lines - 1
        is_close &= theirs is None or ours <= theirs * 1.01
        paper, change = (f"{theirs:,}", f"{ours / theirs - 1:+.2%}") if theirs else ("blank", "")
        costs = f"{run.seconds:.0f}", f"{run.peak_mb:.0f}"
        print(table_row(table, shape, f"`{options}`", paper, f"{ours:,}", change, *costs), flush=True)

    print("\n" + table_row("k", "Rows", "Seconds", "MB") + "\n|--:|--:|--:|--:|")
    for k in (20, 40, 60):
        run = generate(6, k, 3, two_stage("greedy", "2rho", "frobenius"))
        print(table_row(k, f"{run.lines - 1:,}", f"{run.seconds:.1f}", f"{run.peak_mb:.0f}"))
    return int(not is_close)


if __name__ == "__main__":
    sys.exit(main())
