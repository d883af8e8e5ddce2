#!/usr/bin/env python3
"""The share of recorded faults that a test's own rows, random rows and `explore` find. Prints Markdown.

Usage: faults.py FOLDER [CARGO_COVERING]

FOLDER is `fault_detection_subjects` in a clone of chuanluocs/ScalableCA. Each program's model becomes a
test with picks, which logs its rows. A fault counts only if some legal row can show it.
"""

import random
import sys
import tempfile
from pathlib import Path
from statistics import mean

from common import measure, release_cli, table_row
from compile import ENV, OURS, Package
from explore import explore, quick_rows

SEEDS = [1, 2, 3]
RANDOM_ROWS = 256  # proptest's default number of cases
WIDE = 20  # A model with more factors is explored to strength 4, and any other to 6.
MIXED = ["flex", "grep", "sed"]


class Program:
    """A model in CASA's format, which numbers the values of all factors in one series."""

    def __init__(self, model: Path):
        self.name = model.stem
        self.levels = [int(word) for word in model.read_text().split()[2:]]
        cells = [(factor, level) for factor, count in enumerate(self.levels) for level in range(count)]
        # A clause holds if one of its cells is in the row, or is not, as its sign says.
        self.clauses = []
        for line in model.with_suffix(".constraints").read_text().splitlines():
            words = line.split()
            if len(words) > 1:
                self.clauses.append([(*cells[int(at)], sign == "+") for sign, at in zip(words[::2], words[1::2])])
        # A row shows a fault if it holds any of the fault's combinations.
        faults = []
        for line in model.with_name(f"{self.name}_faults.txt").read_text().splitlines():
            if line.startswith("Fault"):
                faults.append([])
            elif line.strip():
                faults[-1].append(dict(cells[int(at)] for at in line.split()))
        rng = random.Random(0)
        self.faults = [fault for fault in faults if any(self.legal_row(rng, known) for known in fault)]

    def legal_row(self, rng: random.Random, known: dict) -> list[int] | None:
        """A random legal row with the `known` levels, by backtracking, or None if there is none."""
        open_clauses = []
        for clause in self.clauses:
            if not any(factor in known and (known[factor] == level) == sign for factor, level, sign in clause):
                open_clauses.append([factor for factor, _, _ in clause if factor not in known])
        if not all(open_clauses):
            return None
        free = [factor for factor in range(len(self.levels)) if factor not in known]
        if not free:
            return [known[factor] for factor in range(len(self.levels))]
        forced = [factors[0] for factors in open_clauses if len(set(factors)) == 1]
        factor = forced[0] if forced else rng.choice(free)
        for level in rng.sample(range(self.levels[factor]), self.levels[factor]):
            if row := self.legal_row(rng, {**known, factor: level}):
                return row
        return None

    def share_found(self, rows: list[list[int]]) -> float:
        def is_shown(known: dict) -> bool:
            return any(all(row[factor] == level for factor, level in known.items()) for row in rows)

        return mean(any(map(is_shown, fault)) for fault in self.faults)

    def conditions(self, test: str, either: str, equal: str, unequal: str) -> list[str]:
        term = lambda factor, level, sign: test.format(factor, equal if sign else unequal, level)
        return [either.join(term(*cell) for cell in clause) for clause in self.clauses]

    def rust(self) -> str:
        conditions = ", ".join(self.conditions("f{} {} {}", " || ", "==", "!="))
        lets = "".join(f"let f{at}: u8 = pick!(0..{count}); " for at, count in enumerate(self.levels))
        row = ", ".join(f"f{at}" for at in range(len(self.levels)))
        return f"#[ca_macros::covering_test(require = [{conditions}])]\nfn {self.name}() {{ {lets}log(&[{row}]); }}\n"

    def pict(self) -> str:
        factors = [f"f{at}: {', '.join(map(str, range(count)))}" for at, count in enumerate(self.levels)]
        return "\n".join(factors + [f"{it};" for it in self.conditions("[f{}] {} {}", " OR ", "=", "<>")])


LOG = """fn log(row: &[u8]) {
    let mut file = std::fs::File::options().create(true).append(true).open("rows.log").unwrap();
    std::io::Write::write_all(&mut file, format!("{row:?}\\n").as_bytes()).unwrap();
}
"""


def logged_rows(package: Package) -> list[list[int]]:
    log = package.folder / "rows.log"
    rows = [[int(word) for word in line.strip("[]").split(",")] for line in set(log.read_text().splitlines())]
    log.unlink()
    return rows


def faults(cli: Path, package: Package, programs: list[Program]) -> None:
    trials = {program.name: [] for program in programs}
    for seed in SEEDS:
        env = {**ENV, "COVERING_SEED": str(seed)}
        for program in programs:
            measure(["cargo", "test", "--test", "it", f"{program.name}::"], package.folder, env)
            own = logged_rows(package)
            rng = random.Random(seed)
            drawn = [program.legal_row(rng, {}) for _ in range(RANDOM_ROWS)]
            explore(cli, package, program.name, "-t", 4 if len(program.levels) > WIDE else 6, "--seed", seed, env=env)
            explored = logged_rows(package)
            shares = [program.share_found(rows) for rows in [own, drawn, explored]]
            trials[program.name].append([len(own), len(explored), *shares])

    titles = ["Program", "Faults", "Own rows", "Rows of `explore`", "Own rows find"]
    print(table_row(*titles, f"{RANDOM_ROWS} random rows", "`explore`") + "\n|---" + "|--:" * 6 + "|")
    means = {name: [mean(column) for column in zip(*own)] for name, own in trials.items()}
    means["Mean"] = [mean(column) for column in zip(*means.values())]
    counts = {program.name: len(program.faults) for program in programs}
    for name, (own, explored, *shares) in means.items():
        print(table_row(name, counts.get(name, ""), f"{own:.0f}", f"{explored:,.0f}", *(f"{it:.1%}" for it in shares)))


def rows(cli: Path, package: Package, programs: list[Program]) -> None:
    print("\n" + table_row("Model", "t", "`explore`", "`generate`", "Ratio") + "\n|---|--:|--:|--:|--:|")
    for program in programs:
        model = package.folder / "model.pict"
        model.write_text(program.pict())
        for t in [3, 4]:
            [report] = explore(cli, package, program.name, "-t", t)
            ours, alone = report["rows_run"], quick_rows(cli, t, model)
            print(table_row(program.name, t, f"{ours:,}", f"{alone:,}", f"{ours / alone:.2f}"), flush=True)


def main(scratch: Path) -> None:
    if not sys.argv[1:]:
        sys.exit(__doc__)
    programs = [Program(model) for model in sorted(Path(sys.argv[1]).glob("*.model"))]
    cli = Path(sys.argv[2]) if sys.argv[2:] else release_cli()
    package = Package(scratch / "faults", OURS)
    package.write(LOG + "".join(program.rust() for program in programs))
    faults(cli, package, programs)
    rows(cli, package, [program for program in programs if program.name in MIXED])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
