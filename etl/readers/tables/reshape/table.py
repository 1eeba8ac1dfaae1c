"""A table on its way from rows to records."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from etl.readers.cells import Cell, Row
from etl.readers.problems import Problems, shown
from etl.readers.tables.header.columns import Column, Header, Meaning
from warehouse.errors import some


class GatheredRow(list[Cell]):
    """A row made of several, with the number of the row that each figure came from."""

    numbers: dict[int, int]


def row_number(header: Header, number: int, row: Row, name: str | None) -> int:
    if isinstance(row, GatheredRow):
        return row.numbers.get(header.positions.get(name or "", -1), number)
    return number


@dataclass(slots=True)
class Record:
    header: Header
    number: int
    row: Row
    doubts: tuple[str, ...] = ()
    line: int = 0  # shared by the records of one printed row

    def cell(self, name: str) -> Cell:
        return self.header.cell(name, self.row)

    def text(self, name: str) -> str:
        return shown(self.cell(name)).strip()

    def put(self, name: str, cell: Cell) -> None:
        position = self.header.positions[name]
        self.row += [""] * (position + 1 - len(self.row))
        self.row[position] = cell


@dataclass
class Table:
    header: Header
    problems: Problems
    notes: list[str]
    records: list[Record] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)  # by their marks
    units: dict[str, str] = field(default_factory=dict)
    spread: set[str] = field(default_factory=set)  # fields that ran across the header
    country: str | None = None

    @property
    def names(self) -> list[str]:
        """The fields that its records have."""
        return list(
            dict.fromkeys([*self.header.positions, *self.header.fixed, *sorted(self.spread)])
        )

    def has(self, name: str) -> bool:
        return name in self.header.positions

    def complain(self, record: Record, name: str, remedy: str) -> None:
        header = record.header
        number = row_number(header, record.number, record.row, name)
        self.problems.add(header.sheet.label, remedy, number, header.title(name), record.text(name))

    def keep(self, is_kept: Callable[[Record], bool], what: str, name: str) -> None:
        """Drops the other records, and says so by their cells in the column `name`."""
        others = [record.text(name) for record in self.records if not is_kept(record)]
        self.records = list(filter(is_kept, self.records))
        self.note_passed_over(what, others)

    def note_passed_over(self, what: str, names: Iterable[str]) -> None:
        if distinct := [name[:60] for name in dict.fromkeys(names) if name]:
            self.notes.append(f"{self.header.sheet.label}: passed over {what}: {some(distinct)}.")

    def add_column(self, title: str, meaning: Meaning) -> int:
        """A column beyond those of the file, for a step to fill. Returns its position."""
        columns = self.header.columns
        position = len(columns)
        columns.append(Column(position, title, meaning, is_added=True))
        if meaning.name:
            self.header.positions.setdefault(meaning.name, position)
        return position

    def explained(self, mark: str) -> str:
        """The footnote of a mark, to follow it in a caution."""
        footnote = self.footnotes.get(mark) or self.footnotes.get(mark.removeprefix("()"))
        return f" ({footnote[:120].replace('; ', ', ')})" if footnote else ""
