"""What a result stands on: our version, its sources and its methods, without local paths."""

import shlex
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import PureWindowsPath

import polars as pl

from etl import kinds
from etl.queries.choice import Choice, narrowed
from etl.stages import FOR_EVERY_DATASET
from warehouse.connection import Connection, records
from warehouse.errors import FertilityError
from warehouse.provenance import Source, sources
from warehouse.version import SOFTWARE

COLUMNS = ("cites", "name", "kind", "citation", "options", "file", "checksum")
PLACE_KINDS = ("aliases", "lineage")


@dataclass(frozen=True)
class CitedSource:
    dataset: str
    kind: str
    citation: str | None
    options: str  # those that differ from the defaults, as they would be typed
    files: list[tuple[str, str]]  # each one's name and SHA-256
    loaded_on: str


@dataclass(frozen=True)
class Provenance:
    sources: list[CitedSource]
    methods: dict[str, str]  # each one's reference
    software: str = SOFTWARE

    def frame(self) -> pl.DataFrame:
        """A row for the software, for each file of each source, and for each method."""
        rows: list[tuple[str | None, ...]] = [
            ("software", self.software.split()[0], None, self.software, None, None, None)
        ]
        fileless: list[tuple[str | None, str | None]] = [(None, None)]
        rows += [
            ("source", own.dataset, own.kind, own.citation, own.options or None, *file)
            for own in self.sources
            for file in [*own.files] or fileless
        ]
        rows += [
            ("method", name, None, text, None, None, None) for name, text in self.methods.items()
        ]
        return pl.DataFrame(rows, dict.fromkeys(COLUMNS, pl.String), orient="row")


def provenance(
    connection: Connection, datasets: Collection[str] = (), methods: Collection[str] = ()
) -> Provenance:
    """Of these datasets and all that they use, or of the whole warehouse.

    Without `methods`, it cites every method that the datasets have.
    """
    stored = sources(connection)
    used = _with_those_used(stored, datasets) if datasets else stored
    references = records(
        connection,
        """
        select method, citation from mart.methods
        where method in (select method from model.estimates where dataset in ?)
        order by preference
        """,
        [*datasets] or ["", *(source.dataset for source in stored)],
    )
    return Provenance(
        [*map(_cited, used)],
        {r["method"]: r["citation"] for r in references if r["method"] in methods or not methods},
    )


def chosen_provenance(connection: Connection, choice: Choice) -> Provenance:
    if others := choice.filters.keys() - {"dataset", "method"}:
        raise FertilityError(f"Provenance is by dataset and method. Leave out --{min(others)}.")
    if choice.filters:  # refuses a name that the warehouse lacks
        narrowed(
            connection, "mart.estimates" if "method" in choice.filters else "mart.sources", choice
        )
    datasets, methods = (
        [choice.filters[n]] if n in choice.filters else [] for n in ("dataset", "method")
    )
    return provenance(connection, datasets, methods)


def _with_those_used(stored: list[Source], datasets: Collection[str]) -> list[Source]:
    used = [
        source for name in dict.fromkeys(datasets) for source in stored if source.dataset == name
    ]
    for source in used:  # which grows, as a used source may use others
        for need in kinds.options_of(source).needs():
            met = (s for s in stored if s.dataset == need.dataset and need.kind in (None, s.kind))
            used += [other for other in met if other not in used]
    # Names and lineages apply to every dataset, and any census may give a combination its women.
    shared = FOR_EVERY_DATASET if any(s.kind == "combine" for s in used) else PLACE_KINDS
    return [*used, *(source for source in stored if source.kind in shared and source not in used)]


def _cited(source: Source) -> CitedSource:
    options = kinds.options_of(source)
    given = {n: _file_name(v) if v in options.files() else v for n, v in source.options.items()}
    combined = given.pop("surveys", [])  # which `combine` takes as arguments
    words = [*combined, *options.of(given).arguments()]
    files = [(_file_name(file.path), file.checksum) for file in source.files]
    return CitedSource(
        source.dataset,
        source.kind,
        source.cited_as,
        shlex.join(words),
        files,
        source.loaded_at[:10],
    )


def _file_name(path: str) -> str:
    """Windows's rules take either separator, and so a warehouse from any system."""
    return PureWindowsPath(path.removeprefix("bundled:")).name
