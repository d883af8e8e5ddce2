#!/usr/bin/env python3
"""Times `cargo covering features` on a published crate: with its default jobs, with `-j 1`, and
beside cargo-hack.

Each command starts from an empty target folder, and keeps going after a failure. Needs cargo-hack
on the path (`cargo install --locked cargo-hack`), and an idle machine. Takes some five minutes
for nix on two cores, and several times that with `--depth-2`.
"""

import argparse
import os
import re
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from common import release_cli, table_row
from published import fetch, require_cargo_hack


@dataclass
class Timing:
    sets: int
    cpu: float
    wall: float
    megabytes: float
    code: int
    report: str


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def megabytes_in(folder: Path) -> float:
    """The space that the files take on disk, where one with several links counts once."""
    files = {stat.st_ino: stat.st_blocks for stat in map(Path.lstat, folder.rglob("*"))}
    return sum(files.values()) * 512 / 1e6


def run(command: list, crate: Path, each_set: str) -> Timing:
    """Time `command`, which prints a line that matches `each_set` for each set that it runs."""
    with tempfile.TemporaryDirectory() as target:
        # We turn incremental compilation off, so cargo-hack gets the same advantage.
        env = os.environ | {"CARGO_TARGET_DIR": target, "CARGO_TERM_COLOR": "never", "CARGO_INCREMENTAL": "0"}
        cpu, wall = cpu_of_children(), time.perf_counter()
        done = subprocess.run(command, cwd=crate, env=env, capture_output=True, text=True)
        cpu, wall = cpu_of_children() - cpu, time.perf_counter() - wall
        megabytes = megabytes_in(Path(target))
    sets = len(re.findall(each_set, done.stderr, re.MULTILINE))
    if sets == 0:
        raise SystemExit(f"{command} ran no set:\n{done.stderr}")
    return Timing(sets, cpu, wall, megabytes, done.returncode, done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("crate", nargs="?", default="nix@0.30.1", help="as name@version")
    parser.add_argument("--cli", type=Path, help="a cargo-covering to use, in place of a release build")
    parser.add_argument("--depth-2", action="store_true", help="also time cargo-hack's powerset at depth 2")
    args = parser.parse_args()
    require_cargo_hack()
    cli = args.cli.resolve() if args.cli else release_cli()
    ours, our_set = [cli, "features", "--format=json"], r"^ +(Running|Probing) "
    hack, hack_set = ["cargo", "hack", "check", "--keep-going"], r"^info: running `cargo check"
    tools = {
        "cargo covering features": (ours, our_set),
        "cargo covering features -j 1": ([*ours, "-j", "1"], our_set),
        "cargo hack --each-feature": ([*hack, "--each-feature"], hack_set),
    }
    if args.depth_2:
        tools["cargo hack --feature-powerset --depth 2"] = ([*hack, "--feature-powerset", "--depth=2"], hack_set)

    print(table_row(args.crate, "Sets", "Exit code", "CPU s", "Seconds", "Against ours", "Disk, MB"))
    print("|---|--:|--:|--:|--:|--:|--:|")
    timings = []
    with tempfile.TemporaryDirectory() as folder:
        crate = fetch(args.crate, Path(folder))
        for name, (command, each_set) in tools.items():
            timings.append(it := run(command, crate, each_set))
            figures = f"{it.cpu:.0f}", f"{it.wall:.0f}", f"{it.wall / timings[0].wall:.2f}", f"{it.megabytes:.0f}"
            print(table_row(f"`{name}`", it.sets, it.code, *figures), flush=True)

    together, in_turn = timings[:2]
    print(
        f"\nOn {os.cpu_count()} cores: {in_turn.wall / together.wall:.2f} times as fast as `-j 1`, "
        f"with {together.megabytes / in_turn.megabytes:.2f} times the disk."
    )
    if together.report != in_turn.report:
        raise SystemExit(f"The reports differ:\n{together.report}{in_turn.report}")
    print("The reports are the same.")


if __name__ == "__main__":
    main()
