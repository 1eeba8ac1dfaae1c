"""Finds the files in `sql/`, and the order in which their views can be created."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path

PACKAGE = Path(__file__).parent
# A checkout keeps the SQL at its top level; a wheel carries it inside this package.
SQL_FOLDER = PACKAGE / "sql" if (PACKAGE / "sql").is_dir() else PACKAGE.parent / "sql"

READ_NAME = re.compile(r"((?:from|join)\s+)((?:meta|source|model|mart)\.\w+)")


@dataclass(frozen=True)
class View:
    name: str
    query: str

    @property
    def description(self) -> str:
        """The comment that opens the file, which states the grain."""
        opening = takewhile(lambda line: line.startswith("--"), self.query.splitlines())
        return " ".join(line.removeprefix("--").strip() for line in opening)

    @property
    def key(self) -> list[str]:
        """The columns that the opening comment of a mart view gives as its key."""
        declared = re.search(r"Key:\s*(\w+(?:\s*,\s*\w+)*)", self.description)
        return re.findall(r"\w+", declared[1]) if declared else []


def _read(path: Path) -> View:
    return View(f"{path.parent.name}.{path.stem}", path.read_text(encoding="utf-8"))


def _without_comments(sql: str) -> str:
    return re.sub("('[^']*')|--.*", r"\1", sql)  # a caution may name an --option


def names_in(sql: str) -> set[str]:
    """The tables and views that a query reads directly."""
    return {name for _, name in READ_NAME.findall(_without_comments(sql))}


def views() -> list[View]:
    """Every view, after those that it reads."""
    found = {view.name: view for view in map(_read, sorted(SQL_FOLDER.glob("*/*.sql")))}
    reads = {name: sorted(names_in(view.query) & found.keys()) for name, view in found.items()}
    return [found[name] for name in TopologicalSorter(reads).static_order()]


def with_sources(names: Iterable[str], queries: Mapping[str, str]) -> set[str]:
    """These tables and views, and all that the views read. `queries` has every view's SQL."""
    found = set(names)
    below = [with_sources(names_in(queries[name]), queries) for name in found & queries.keys()]
    return found.union(*below)


def inlined(sql: str, stand_ins: Mapping[str, str], among: Iterable[View] | None = None) -> str:
    """The query with its views written out, and with other relations in place of some tables."""
    queries = {view.name: view.query for view in (views() if among is None else among)}

    def written_out(query: str) -> str:
        return READ_NAME.sub(replacement, _without_comments(query))

    def replacement(match: re.Match[str]) -> str:
        name = match[2]
        own = f"({written_out(queries[name])})" if name in queries else stand_ins.get(name, name)
        return match[1] + own

    return written_out(sql)


def mart_views() -> dict[str, View]:
    """The product's own views in `mart`, in the order of their unqualified names."""
    return {path.stem: _read(path) for path in sorted(SQL_FOLDER.glob("mart/*.sql"))}


def method_views() -> list[str]:
    """The views whose rows become `mart.estimates`."""
    return sorted(f"model.{path.stem}" for path in SQL_FOLDER.glob("model/estimates_*.sql"))
