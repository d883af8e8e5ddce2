#!/usr/bin/env python3
"""Rerun the size tables of docs/benchmarks.md, or draw their chart.

    sizes.py SUITE [--effort E] [--models FOLDER]
    sizes.py --chart > docs/sizes.svg

The tables are the list of cases. A named model runs if FOLDER has NAME.pict.
"""

import argparse
import re
from pathlib import Path
from statistics import geometric_mean

from common import ROOT, measure, release_cli, table_row

Case = dict[str, str]

SERIES = [("PICT", "PICT", "#8c959f"), ("Paper", "the paper", "#bf8700"), ("quick", "quick", "#80ccff"), ("normal", "normal", "#218bff"), ("high", "high", "#0a3069")]


def suites() -> dict[str, list[Case]]:
    """The table under each heading such as "### `everyday`"."""
    page = (ROOT / "docs/benchmarks.md").read_text()
    found = {}
    for name, table in re.findall(r"^### `(\w+)`\n.*?^(\|.*?)\n\n", page, re.M | re.S):
        header, _, *rows = ([cell.strip(" `*") for cell in line.split("|")[1:-1]] for line in table.splitlines())
        found[name] = [dict(zip(header, row)) for row in rows]
    return found


def number(cell: str) -> int:
    return int(cell.replace(",", ""))


def rerun(cases: list[Case], effort: str, models: Path | None) -> None:
    cli, ratios = release_cli(), []
    print(table_row("Model", "t", "Rows", "Listed", "Best known", "Seconds", "MB") + "\n|---" + "|--:" * 6 + "|")
    for case in cases:
        name = case["Model"]
        if "^" in name:
            source = ["--levels", name]
        elif models and (models / f"{name}.pict").exists():
            source = [(models / f"{name}.pict").resolve()]
        else:
            continue
        run = measure([cli, "generate", *source, "-t", case["t"], "--effort", effort])
        ratios.append((run.lines - 1) / number(case["Best known"]))
        costs = f"{run.seconds:.2f}", f"{run.peak_mb:.0f}"
        print(table_row(name, case["t"], f"{run.lines - 1:,}", case.get(effort, ""), case["Best known"], *costs), flush=True)
    print(f"\n{geometric_mean(ratios):.3f} times the best known, over {len(ratios)} cases")


def chart() -> str:
    left, scale, y, parts = 170, 260, 44, []
    for name, cases in suites().items():
        parts.append(f'<text x="12" y="{y + 13}" font-weight="bold">{name}</text>')
        for column, label, colour in SERIES:
            ratios = [number(case[column]) / number(case["Best known"]) for case in cases if case.get(column)]
            if ratios:
                mean = geometric_mean(ratios)
                partial = f" ({len(ratios)} of {len(cases)} cases)" if len(ratios) < len(cases) else ""
                parts.append(f'<text x="{left - 8}" y="{y + 13}" text-anchor="end">{label}</text>')
                parts.append(f'<rect x="{left}" y="{y}" width="{mean * scale:.0f}" height="17" fill="{colour}"/>')
                parts.append(f'<text x="{left + max(mean, 1) * scale + 6:.0f}" y="{y + 13}">{mean:.3f}{partial}</text>')
                y += 21
        y += 14
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="740" height="{y}" font-family="sans-serif" font-size="13">',
        f'<rect width="740" height="{y}" fill="white"/>',
        '<text x="12" y="22" font-size="15">Rows over the best known size (geometric mean; shorter is better)</text>',
        *parts,
        f'<path d="M{left + scale} 36V{y - 8}" stroke="#cf222e" stroke-dasharray="4 3"/>',
        "</svg>",
    ])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument("suite", nargs="?", choices=list(suites()))
    action.add_argument("--chart", action="store_true")
    parser.add_argument("--effort", default="normal", choices=["quick", "normal", "high"])
    parser.add_argument("--models", type=Path)
    args = parser.parse_args()
    if args.chart:
        print(chart())
    else:
        rerun(suites()[args.suite], args.effort, args.models)
