"""Small changes to a crate's `cfg`s and `[features]`, of the kind that maintainers make by mistake."""

import itertools
import random
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

TOKEN = re.compile(r'\s*(?://[^\n]*\s*)*(\w+\s*=\s*"[^"]*"|\w+|[(),])')


@dataclass
class Cfg:
    """A predicate: `all`, `any` or `not` with its terms, or one option such as `feature="std"`."""

    name: str
    terms: list["Cfg"] | None = None

    def __str__(self) -> str:
        return self.name if self.terms is None else f"{self.name}({', '.join(map(str, self.terms))})"

    def options(self) -> set[str]:
        return {self.name} if self.terms is None else {it for term in self.terms for it in term.options()}

    def holds(self, on: set[str]) -> bool:
        if self.terms is None:
            return self.name in on
        values = [term.holds(on) for term in self.terms]
        return any(values) if self.name == "any" else all(values) != (self.name == "not")


def option(feature: str) -> str:
    return f'feature="{feature}"'


def parse(text: str, at: int) -> tuple[Cfg, int]:
    """The predicate at a position and its end. Raises `ValueError` for a macro's template."""

    def token(at: int) -> tuple[str, int]:
        if not (match := TOKEN.match(text, at)):
            raise ValueError(text[at : at + 20])
        return re.sub(r"\s*=\s*", "=", match[1]), match.end()

    name, at = token(at)
    if token(at)[0] != "(":
        return Cfg(name), at
    terms, at = [], token(at)[1]
    while (following := token(at))[0] != ")":
        if following[0] == ",":
            at = following[1]
        else:
            term, at = parse(text, at)
            terms.append(term)
    return Cfg(name, terms), following[1]


def variants(cfg: Cfg, features: list[str], rng: random.Random) -> Iterator[tuple[str, Cfg]]:
    """`cfg` with one feature dropped from an `any`, or one added to an `all` that has a feature."""
    terms = cfg.terms or []
    own = [at for at, term in enumerate(terms) if term.name.startswith("feature=")]
    if cfg.name == "any" and len(terms) > 1:
        yield from (("any", Cfg("any", terms[:at] + terms[at + 1 :])) for at in own)
    if cfg.name == "all" and own:
        yield "all", Cfg("all", [*terms, Cfg(option(rng.choice(features)))])
    for at, term in enumerate(terms):
        for kind, variant in variants(term, features, rng):
            yield kind, Cfg(cfg.name, [*terms[:at], variant, *terms[at + 1 :]])


@dataclass
class Mutation:
    kind: str
    file: Path
    description: str
    text: str = field(repr=False)
    # Whether a build with these features asked for can differ from the original's.
    changes: Callable[[frozenset[str]], bool] = field(repr=False)


def closure(table: dict[str, list[str]], asked: frozenset[str]) -> frozenset[str]:
    """The features that are on, and some names of dependencies, which no `cfg` has."""
    listed = {value.split("/")[0] for name in asked for value in table.get(name, [])}
    return asked if listed <= asked else closure(table, asked | listed)


def around(file: Path) -> Cfg:
    """The `cfg`s on the plain `mod` items that lead to `file`. Those that macros add are left out."""
    module = file.parent if file.name == "mod.rs" else file.with_suffix("")
    folder = module.parent
    parents = [folder / "lib.rs"] if folder.name == "src" else [folder / "mod.rs", folder.with_suffix(".rs")]
    for parent in (it for it in parents if it.exists() and it != file):
        text = parent.read_text()
        items = list(re.finditer(rf"(#\[[^\]]*\]\s*)*(pub(\(\w+\))? )?mod {module.name};", text))
        starts = [items[0].start() + it.end() for it in re.finditer(r"#\[cfg\(", items[0][0])] if len(items) == 1 else []
        return Cfg("all", [around(parent), *(parse(text, at)[0] for at in starts)])
    return Cfg("all", [])


def of_source(file: Path, table: dict, features: list[str], sure: set, unsure: set, rng) -> Iterator[Mutation]:
    """`sure` are the other options that are always set, and `unsure` those that some builds set."""
    text, outer = file.read_text(), around(file)
    before_tests = re.split(r"#\[cfg\((?:all\()?test\b[^\]]*\]\s*mod \w+ \{", text)[0]
    for match in re.finditer(r"^[^/\n]*?#!?\[cfg\(", before_tests, re.MULTILINE):
        try:
            old, end = parse(text, match.end())
        except ValueError:
            continue
        free = sorted((old.options() | outer.options()) & unsure)
        worlds = [sure | set(it) for size in range(len(free) + 1) for it in itertools.combinations(free, size)]
        for kind, new in variants(old, features, rng):

            def changes(asked, old=old, new=new, worlds=worlds) -> bool:
                on = set(map(option, closure(table, asked)))
                return any(outer.holds(it) and old.holds(it) != new.holds(it) for it in (on | it for it in worlds))

            line = text.count("\n", 0, match.end()) + 1
            yield Mutation(kind, file, f"{line}: {old} => {new}", f"{text[: match.end()]}{new}{text[end:]}", changes)


def of_manifest(file: Path, features: list[str]) -> Iterator[Mutation]:
    """One feature no longer lists another. The manifest is in the form that Cargo publishes."""
    text = file.read_text()
    table = tomllib.loads(text)["features"]
    for name in features:
        entry = re.compile(rf'^"?{re.escape(name)}"? = \[[^\]]*\]', re.MULTILINE).search(text, text.index("[features]"))
        for listed in (it for it in table[name] if ":" not in it and "/" not in it):
            rest = [it for it in table[name] if it != listed]

            def changes(asked, new=table | {name: rest}) -> bool:
                return closure(table, asked) != closure(new, asked)

            mutated = f"{text[: entry.start()]}{name!r} = {rest!r}{text[entry.end() :]}"
            yield Mutation("features", file, f"{name} no longer lists {listed}", mutated, changes)
