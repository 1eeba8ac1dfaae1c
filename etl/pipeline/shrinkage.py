"""Compares a source with what it replaces, since a half-written file can be a valid one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from etl import kinds
from warehouse.connection import Connection, identifier, literal, values
from warehouse.errors import FertilityError, some
from warehouse.provenance import Source

# A judgement: a revision that drops a few rows passes, and a copy that stopped early does not.
MOST_PERCENT_LOST = 10
# One column among many may be emptied too. It counts if it had this many values and lost most.
FEWEST_VALUES = 10
OF_TABLES = {"area_id", "period", "reference_year"}  # a survey's sums have no such key
DATES = ("reference_year", "years_before")


@dataclass(frozen=True)
class Contents:
    areas: int = 0
    values: Mapping[str, int] = field(default_factory=dict)  # by column, or by indicator

    @property
    def all_values(self) -> int:
        return sum(self.values.values())


@dataclass(frozen=True)
class Change:
    before: Source
    after: Source
    held_before: Contents
    held_after: Contents

    def summary(self) -> dict[str, str | int]:
        counts: dict[str, str | int] = {
            "dataset": self.after.dataset,
            "kind": self.after.kind,
            "rows_before": self.before.rows_read,
            "rows_after": self.after.rows_read,
            "areas_before": self.held_before.areas,
            "areas_after": self.held_after.areas,
        }
        if self.held_before.values:
            counts["values_before"] = self.held_before.all_values
            counts["values_after"] = self.held_after.all_values
        if emptied := self._emptied():
            counts["emptied"] = some(emptied)
        if linked := self._linked_rows():
            counts["linked_rows_before"], counts["linked_rows_after"] = linked
        return counts

    def _emptied(self) -> list[str]:
        return [
            name
            for name, count in sorted(self.held_before.values.items())
            if count >= FEWEST_VALUES and 2 * self.held_after.values.get(name, 0) < count
        ]

    def _linked_rows(self) -> tuple[int, int] | None:
        before, after = self.before.linked_rows, self.after.linked_rows
        return None if before is None or after is None else (before, after)

    def __str__(self) -> str:
        return described(self.summary())

    def is_great_loss(self, *, allow_missing: bool = False) -> bool:
        before, after = self.before.files, self.after.files
        if {file.checksum for file in before} == {file.checksum for file in after}:
            return False  # the files are whole, and this release counts them in another way
        sizes = {file.path: file.size_bytes for file in after}
        if allow_missing and any(file.path not in sizes for file in before):
            # The loss of whole files was accepted, but not of part of one that is left.
            return any(_shrank(f.size_bytes, sizes[f.path]) for f in before if f.path in sizes)
        return (
            _shrank(self.before.rows_read, self.after.rows_read)
            or _shrank(self.held_before.areas, self.held_after.areas)
            or _shrank(self.held_before.all_values, self.held_after.all_values)
            or bool(self._emptied())
            or _shrank(*self._linked_rows() or (0, 0))
        )


def described(summary: Mapping[str, Any]) -> str:
    said = "{dataset} ({kind}) went from {rows_before:,} to {rows_after:,} rows"
    has_areas = summary["areas_before"] or summary["areas_after"]
    said += ", and from {areas_before:,} to {areas_after:,} areas." if has_areas else "."
    if summary.get("values_after", 0) < summary.get("values_before", 0):
        said += " Its filled values went from {values_before:,} to {values_after:,}."
    if "emptied" in summary:
        said += " Most values are gone from {emptied}."
    if "linked_rows_before" in summary:
        said += " Its linked file went from {linked_rows_before:,} to {linked_rows_after:,} rows."
    return said.format(**summary)


class ShrinkError(FertilityError):
    def __init__(self, losses: list[Change], changes: list[Change]) -> None:
        self.changes = changes
        super().__init__(
            "\n".join(map(str, losses)) + f"\nThat is a loss of more than {MOST_PERCENT_LOST}%, "
            "as when a file is half written, so nothing was refreshed. Check the files, and give "
            "--allow-shrink if they are right."
        )


def _shrank(before: int, after: int) -> bool:
    return 100 * (before - after) > MOST_PERCENT_LOST * before


def contents(connection: Connection, source: Source) -> Contents:
    return Contents(_count_areas(connection, source), _count_values(connection, source))


def _count_values(connection: Connection, source: Source) -> dict[str, int]:
    """The figures in a table's stored rows. A row of blanks is still a row, and names its area."""
    counts = []
    for table in kinds.kind(source.kind).reader.TABLES:
        columns = table.column_types()
        figures = [n for n, dtype in columns.items() if dtype.is_float() and n not in DATES]
        for name in figures if columns.keys() >= OF_TABLES else ():
            label = "indicator" if "indicator" in columns else literal(name)
            counts.append(
                f"select {label} as name, count({identifier(name)}) as filled "
                f"from {table.__table__} where dataset = $1 group by all"
            )
    if not counts:
        return {}
    query = f"select name, sum(filled)::bigint from ({' union all '.join(counts)}) group by name"
    return dict(connection.execute(query, [source.dataset]).fetchall())


def _count_areas(connection: Connection, source: Source) -> int:
    """The areas that the source's stored rows name."""
    named = [
        f"select area_id from {table.__table__} where dataset = $1"
        for table in kinds.kind(source.kind).reader.TABLES
        if "area_id" in table.column_types()
    ]
    if not named:
        return 0
    query = f"select count(distinct area_id) from ({' union all '.join(named)})"
    return int(values(connection, query, source.dataset)[0])


def signs_of_cutting(before: Source, after: Source) -> list[str]:
    return [*_lost_newlines(before, after), *_shortened_files(before, after)]


def _shortened_files(before: Source, after: Source) -> list[str]:
    """The source's rows barely show a cut in one file of many, or in one that an option names."""
    has_fewer_rows = len(after.files) > 1 and after.rows_read < before.rows_read
    named = kinds.options_of(after).files()
    sizes = {f.path: f.size_bytes for f in before.files if has_fewer_rows or f.path in named}
    return [
        f"{file.path} went from {sizes[file.path]:,} to {file.size_bytes:,} bytes. It may have "
        "been cut short: check that it is whole."
        for file in after.files
        if _shrank(sizes.get(file.path, 0), file.size_bytes)
    ]


def _lost_newlines(before: Source, after: Source) -> list[str]:
    ended = {file.path for file in before.files if file.ends_in_newline}
    return [
        f"{file.path} used to end in a newline and now does not. It may have been cut short: "
        "check its last line."
        for file in after.files
        if file.path in ended and file.ends_in_newline is False
    ]
