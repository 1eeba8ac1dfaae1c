"""Typed rows that know where they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from etl.readers.cells import Row
from etl.readers.problems import Problems, shown
from etl.readers.tables.header.columns import Header
from etl.readers.tables.reshape.table import Table as Reshaped
from etl.readers.tables.reshape.table import row_number
from schemas.base import Table
from schemas.validation import DUPLICATE, MISSING, violations

# The reader splits these fields, or renames them.
FIELD_OF = {"age_start": "age_group", "age_end": "age_group", "subgroup": "residence"}


@dataclass
class Rows:
    """`frame.origin` indexes `origins`, so a problem found later can still name its cell."""

    frame: pl.DataFrame = field(default_factory=pl.DataFrame)
    tables: list[Reshaped] = field(default_factory=list)  # by `frame.table_number`
    origins: list[tuple[Header, int, Row]] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=list)
    edition: str | None = None  # whose codes alone gave the districts

    def has(self, *names: str) -> bool:
        return set(names) <= set(self.frame.columns)

    def complain(self, origin: int, name: str | None, remedy: str) -> None:
        header, number, row = self.origins[origin]
        name = FIELD_OF.get(name or "", name)
        if name in ("state", "district") and "area" in header.positions:
            name = name if name in header.positions else "area"
        number = row_number(header, number, row, name)
        value = shown(header.cell(name or "", row))
        self.problems.add(header.sheet.label, remedy, number, name and header.title(name), value)

    def reject(self, rows: pl.DataFrame, name: str | None, remedy: str) -> None:
        for origin in rows["origin"]:
            self.complain(origin, name, remedy)

    def reject_cells(self, rows: pl.DataFrame, remedy: str) -> None:
        """For a wide file made long, where `field` names each row's input column."""
        for origin, name in rows.select("origin", "field").iter_rows():
            self.complain(origin, name, remedy)

    def require(self, rows: pl.DataFrame, name: str, remedy: str = "fill this in") -> None:
        self.reject(rows.filter(pl.col(name).is_null()), name, remedy)

    def checked(
        self, table: type[Table], frame: pl.DataFrame, fields: Sequence[str] | None = None
    ) -> pl.DataFrame:
        """The frame in the table's shape, its Pandera failures added to the problems.

        `fields` names each row's input column, where a wide file was made long.
        """
        rows = table.conform(frame)
        repeated = []
        for failure in violations(table, rows) if rows.height else ():
            name = fields[failure.index] if fields else failure.column
            if failure.check == DUPLICATE:
                repeated.append(failure.index)
            else:
                remedy = "fill this in" if failure.check == MISSING else failure.check
                self.complain(frame["origin"][failure.index], name, remedy)
        twins = rows[repeated].select(table.__key__).with_columns(frame["origin"].gather(repeated))
        for origins in twins.group_by(table.__key__).agg("origin")["origin"]:
            self._complain_of_repeats(sorted(origins))
        return rows

    def _complain_of_repeats(self, origins: list[int]) -> None:
        first, number, _ = self.origins[origins[0]]
        for origin in origins[1:]:
            header = self.origins[origin][0]
            where = f"row {number}" + (
                "" if header.sheet is first.sheet else f" of {first.sheet.label}"
            )
            name = next((n for n in ("district", "state", "area") if n in header.positions), None)
            remedy = f"this is a duplicate: it repeats the area and period of {where}; keep one"
            self.complain(origin, name, remedy)
