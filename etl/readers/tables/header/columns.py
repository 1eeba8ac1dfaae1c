"""A header, and the meanings of its columns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from etl.readers.cells import Cell, Row
from etl.readers.tables.cells.sheet import Sheet


class Meaning(NamedTuple):
    """A field, and the residence, period or ages to which a column of figures is confined."""

    name: str | None = None
    residence: str | None = None
    period: str | None = None
    age_group: str | None = None

    @property
    def scope(self) -> dict[str, str]:
        return {name: text for name, text in self._asdict().items() if text and name != "name"}

    def within(self, other: "Meaning") -> "Meaning":
        """This meaning, with the other's parts where it has none."""
        return Meaning(*(own or wider for own, wider in zip(self, other, strict=True)))


@dataclass
class Column:
    position: int
    title: str
    meaning: Meaning | None  # None if it is not read; without a name, figures of no stated sort
    is_exact: bool = False  # the title is one of the field's spellings, with nothing added
    is_by_values: bool = False
    is_added: bool = False  # by a later step, and so not in the file

    @property
    def name(self) -> str | None:
        return self.meaning.name if self.meaning else None


@dataclass
class Header:
    sheet: Sheet
    index: int  # of its last row in the sheet
    positions: dict[str, int]
    columns: list[Column] = field(default_factory=list)
    depth: int = 1
    captions: list[str] = field(default_factory=list)  # the lines above it, and the sheet's name
    fixed: dict[str, str] = field(default_factory=dict)  # fields that the header itself gives
    doubts: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return self.sheet.rows[self.index + 1 - self.depth : self.index + 1]

    @property
    def place(self) -> str:
        first, last = (self.sheet.numbers[self.index - up] for up in (self.depth - 1, 0))
        rows = f"row {last}" if first == last else f"rows {first}-{last}"
        return f"{self.sheet.label}, {rows}"

    def title(self, name: str) -> str:
        """The column's name as the file spells it."""
        position = self.positions.get(name)
        return next((c.title for c in self.columns if c.position == position), name)

    def is_copy(self, column: Column, other: Column) -> bool:
        """Whether the two hold the same in every row, so that it cannot matter which is read."""
        rows, at, other_at = self.sheet.rows[self.index + 1 :], column.position, other.position
        return bool(rows) and all(row[at : at + 1] == row[other_at : other_at + 1] for row in rows)

    def cell(self, name: str, row: Row) -> Cell:
        position = self.positions.get(name, len(row))
        return row[position] if position < len(row) else self.fixed.get(name)


def letters(position: int) -> str:
    """A column's name in a spreadsheet."""
    return (letters(position // 26 - 1) if position > 25 else "") + chr(65 + position % 26)
