#!/usr/bin/env python3
"""Plants faults in published crates, and counts those that our sets and cargo-hack's find.

Both tools list their sets for `check --feature-powerset --depth 2` on the changed crate. A tool
finds a change if `cargo check` fails for one of its sets, and passes for that set on the original.
Sets in which the change makes no difference are not built, and a tool's runs end with its first
failure. Needs cargo-hack on the path. Takes up to an hour. With `--keep`, the outcome
of each build is saved, and a later run goes on from there.
"""

import argparse
import itertools
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import mutations
from common import release_cli, table_row
from mutations import Mutation
from published import fetch, require_cargo_hack

CRATES = ["rand@0.10.5", "tower@0.5.3", "uuid@1.29.3", "bytemuck@1.25.2", "rustix@1.1.6", "tower-http@0.7.1"]

Features = frozenset[str]


class Crate:
    def __init__(self, root: Path, cli: Path):
        self.root, self.cli, self.log = root, cli, root.with_suffix(".jsonl")
        self.log.touch()
        self.outcomes = dict(map(json.loads, self.log.read_text().splitlines()))
        metadata = json.loads(self.run("cargo", "metadata", "--no-deps", "--format-version=1").stdout)
        self.table = metadata["packages"][0]["features"]
        declared = sorted(tomllib.loads((root / "Cargo.toml").read_text())["features"].keys() - {"default"})

        # Each feature alone shows which need nightly, which files are compiled, and which options are set.
        self.files, self.broken, options = set(), set(), []
        for features in [frozenset(), *(frozenset([name]) for name in declared)]:
            options += self.survey(features)
        self.skipped = [name for name in declared if frozenset([name]) in self.broken]
        self.features = [name for name in declared if name not in self.skipped]
        options += self.survey(frozenset(self.features))
        host = set(self.run("rustc", "--print=cfg").stdout.split())
        self.sure, self.unsure = host | set.intersection(*options), set.union(*options) - set.intersection(*options)

    def run(self, *command) -> subprocess.CompletedProcess:
        env = os.environ | {"CARGO_INCREMENTAL": "0", "CARGO_TARGET_DIR": str(self.root / "target")}
        return subprocess.run(command, cwd=self.root, env=env, capture_output=True, text=True)

    def check(self, features: Features) -> subprocess.CompletedProcess:
        flags = ["--offline", "--message-format=json", "--no-default-features", "--features", ",".join(features)]
        return self.run("cargo", "check", *flags)

    def passes(self, features: Features, mutation: Mutation | None = None) -> bool:
        change = mutation and f"{mutation.file.relative_to(self.root)} {mutation.description}"
        key = f"{change}: {','.join(sorted(features))}"
        if key not in self.outcomes:
            with holding(mutation.file, mutation.text) if mutation else nullcontext():
                self.outcomes[key] = self.check(features).returncode == 0
            with self.log.open("a") as log:
                print(json.dumps([key, self.outcomes[key]]), file=log)
        return self.outcomes[key]

    def survey(self, features: Features) -> list[set[str]]:
        """Notes the files of a build that passes, and gives the options that its build script set."""
        done, options = self.check(features), set()
        if done.returncode != 0:
            self.broken.add(features)
        for message in map(json.loads, done.stdout.splitlines()):
            if not message.get("package_id", "").startswith("path+"):
                continue
            options |= set(message.get("cfgs", []))
            for rmeta in (Path(it) for it in message.get("filenames", []) if it.endswith(".rmeta")):
                read = rmeta.with_name(rmeta.stem.removeprefix("lib") + ".d").read_text()
                self.files |= {self.root / it for it in re.findall(r"^(src/\S+\.rs):$", read, re.MULTILINE)}
        return [options] if done.returncode == 0 else []

    def sets(self, *tool) -> set[Features]:
        line = ["check", "--feature-powerset", "--depth=2", "--print-command-list"]
        done = self.run(*tool, *line, *(f"--skip={name}" for name in self.skipped))
        done.check_returncode()
        lists = (re.search(r"--all-features|(?<=--features )\S+|$", it)[0] for it in done.stdout.splitlines())
        return {frozenset(self.table if it == "--all-features" else filter(None, it.split(","))) for it in lists}

    def lists(self) -> tuple[set[Features], set[Features]]:
        return self.sets(self.cli, "features"), self.sets("cargo", "hack")

    def mutations(self, seed: int) -> Iterator[Mutation]:
        """The three kinds in turn, each in a random order."""
        rng = random.Random(seed)
        # A feature that only gathers others, such as `full`, has no code to break.
        source = "".join(file.read_text() for file in self.files)
        with_code = [name for name in self.features if f'feature = "{name}"' in source]
        found = list(mutations.of_manifest(self.root / "Cargo.toml", with_code))
        for file in sorted(self.files):
            found += mutations.of_source(file, self.table, self.features, self.sure, self.unsure, rng)
        rng.shuffle(found)
        kinds = [[it for it in found if it.kind == kind] for kind in ["any", "all", "features"]]
        return filter(None, itertools.chain(*itertools.zip_longest(*kinds)))

    def finders(self, mutation: Mutation) -> list[Features | None]:
        """A set of ours that the change breaks, and one of cargo-hack's."""
        is_broken = lambda it: not self.passes(it, mutation) and self.passes(it)
        # Both tools run each feature alone, whatever the source says.
        singles = [frozenset(), *(frozenset([name]) for name in self.features)]
        if (single := next(filter(is_broken, filter(mutation.changes, singles)), None)) is not None:
            return [single, single]
        with holding(mutation.file, mutation.text):
            ours, theirs = self.lists()

        def first_broken(sets: set[Features], likely: Features | None) -> Features | None:
            order = lambda it: (it != likely, it not in ours, len(it), sorted(it))
            return next(filter(is_broken, sorted(filter(mutation.changes, sets), key=order)), None)

        by_us = first_broken(ours, None)
        return [by_us, first_broken(theirs, by_us)]


@contextmanager
def holding(file: Path, text: str):
    original = file.read_text()
    file.write_text(text)
    try:
        yield
    finally:
        file.write_text(original)


def measure(crate: Crate, wanted: int, seed: int) -> Counter:
    ours, theirs = crate.lists()
    tally = Counter(features=len(crate.features), our_sets=len(ours), their_sets=len(theirs))
    print(crate.root.name, dict(tally), "skipping", crate.skipped, file=sys.stderr, flush=True)
    effective = (it for it in crate.mutations(seed) if any(map(it.changes, ours | theirs)))
    for mutation in itertools.takewhile(lambda _: tally["breaking"] < wanted, effective):
        finders = crate.finders(mutation)
        by_us, by_them = (it is not None for it in finders)
        tally.update(tried=1, breaking=by_us or by_them, them=by_them, us=by_us, missed=by_them and not by_us)
        sets = ["-" if it is None else ",".join(sorted(it)) or "(none)" for it in finders]
        place = mutation.file.relative_to(crate.root.parent)
        print(mutation.kind, *sets, place, mutation.description, sep="\t", file=sys.stderr, flush=True)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("crates", nargs="*", default=CRATES, help="as name@version")
    parser.add_argument("--breaking", type=int, default=15, help="how many breaking changes to find in each crate")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the crates and the outcomes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cli", type=Path, help="a cargo-covering to use, in place of a release build")
    args = parser.parse_args()
    require_cargo_hack()
    cli = args.cli.resolve() if args.cli else release_cli()

    columns = {
        "features": "Features",
        "our_sets": "Our sets",
        "their_sets": "Sets at depth 2",
        "tried": "Changes",
        "breaking": "Break some set",
        "us": "Found by us",
        "them": "Found at depth 2",
        "missed": "Found only at depth 2",
    }
    print(table_row("Crate", *columns.values()))
    print("|---|" + "--:|" * len(columns))
    for spec in args.crates:
        with tempfile.TemporaryDirectory() as folder:
            tally = measure(Crate(fetch(spec, (args.keep or Path(folder)).resolve()), cli), args.breaking, args.seed)
        print(table_row(spec.replace("@", " "), *(int(tally[key]) for key in columns)), flush=True)


if __name__ == "__main__":
    main()
