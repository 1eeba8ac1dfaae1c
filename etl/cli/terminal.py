"""Fits a result to the width of a terminal, and says what that left out."""

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from warehouse import formats

MOST_ROWS = 1000
FEW_ROWS = 5
MOST_FOOTNOTES = 9
GAP = 2
WIDEST_PROSE = 100
NARROWEST_HEADING = 8
NARROWEST_TEXT = 22
# These repeat what the names beside them say, so they are the first to go.
REDUNDANT = re.compile(r"level|(area|state|unit)_id|breakdown_label|subgroup_order")
NAMES = {f"{name}{end}" for name in ("state", "district", "unit") for end in ("", "_name")}
CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
RULE_UNDER_HEADINGS = box.Box("    \n    \n -  \n    \n    \n    \n    \n    \n", ascii=True)


def console() -> Console:
    return Console(file=sys.stdout, markup=False, emoji=False, highlight=False)


def text(value: object, style: str = "") -> Text:
    """Users' text stays text: it is neither Rich's markup nor the terminal's codes."""
    return Text(CONTROLS.sub(" ", formats.cell(value)), style)


def record(fields: Iterable[tuple[str, object]]) -> Table:
    """Names on the left, and their values wrapped on the right."""
    grid = Table.grid(padding=(0, GAP))
    grid.add_column(style="dim", overflow="fold")
    grid.add_column(overflow="fold")
    for name, value in fields:
        grid.add_row(text(name), text(value))
    return grid


def print_prose(parts: Iterable[RenderableType]) -> None:
    """Wrapped on a terminal. In a pipe each part keeps to one line, which can be searched."""
    screen = console()
    screen.width = min(screen.width, WIDEST_PROSE) if sys.stdout.isatty() else sys.maxsize
    with screen.capture() as captured:
        for part in parts:
            screen.print(part)
    sys.stdout.write(re.sub(r" +\n", "\n", captured.get()))


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[str]
    is_numeric: bool

    @classmethod
    def of(cls, values: pl.Series) -> "Column":
        cells = [text(value).plain for value in values]
        return cls(text(values.name).plain, cells, values.dtype.is_numeric())

    @property
    def is_caution(self) -> bool:
        return self.name.lower() == "caution"

    @property
    def full_width(self) -> int:
        return max(map(cell_len, [self.name, *self.cells]))

    @property
    def least_width(self) -> int:
        """Headings and text may wrap. A number never does."""
        widest = max(map(cell_len, self.cells))
        heading = max(*map(cell_len, re.split("[_ ]", self.name)), NARROWEST_HEADING - 1) + 1
        cells = widest if self.is_numeric else min(widest, NARROWEST_TEXT)
        return min(max(cells, min(heading, NARROWEST_TEXT)), self.full_width)

    def heading(self, width: int) -> str:
        """Broken after underscores and spaces."""
        lines = [""]
        for part in re.split(r"(?<=[_ ])", self.name):
            if lines[-1] and cell_len(lines[-1] + part.rstrip()) > width:
                lines.append("")
            lines[-1] += part
        return "\n".join(map(str.rstrip, lines))


def print_frame(frame: pl.DataFrame) -> None:
    """A result that fits is printed just as it would be piped."""
    screen = console()
    whole = formats.as_table(frame.head(MOST_ROWS))
    if frame.height > MOST_ROWS and _fits(whole, screen.width):
        whole = formats.as_table(frame)
    if _fits(whole, screen.width):
        sys.stdout.write(re.sub(r"[\x80-\x9f]", " ", whole))
        return
    for part in _fitted(formats.plain(frame), screen.width):
        screen.print(part)


def _fits(table: str, width: int) -> bool:
    return all(cell_len(line) <= width for line in table.split("\n"))


def _fitted(frame: pl.DataFrame, width: int) -> Iterator[RenderableType]:
    if frame.is_empty():
        yield text(f"No rows. The columns are: {', '.join(frame.columns)}.")
        return
    empty = [column.name for column in frame if not column.count()]
    frame = frame.drop(empty)
    same = [column.name for column in frame if frame.height > 1 and column.n_unique() == 1]
    if same:
        yield text(f"In all {frame.height:,} rows:", "bold")
        yield record((name, frame[name][0]) for name in same)
        yield ""
    varying = frame.drop(same).head(MOST_ROWS)
    columns = [Column.of(values) for values in varying]
    notes = []
    if frame.height == 1 or (frame.height <= FEW_ROWS and _least_width(columns) > width):
        yield from _records(varying)
    elif columns:
        if _full_width(columns) > width:
            columns, footnotes = _with_footnotes(columns)
            notes += footnotes
        shown = _those_that_fit(columns, width)
        yield _table(shown, width) if _least_width(shown) <= width else _lines(shown[0])
        lost = [column.name for column in columns if column not in shown]
        if lost:
            notes.append(f"Left out for lack of room: {', '.join(lost)}.")
        if frame.height > MOST_ROWS:
            notes.append(f"Left out: the last {frame.height - MOST_ROWS:,} rows.")
        if lost or frame.height > MOST_ROWS:
            notes.append("To see everything, add `| less -S`.")
    if empty:
        notes.insert(0, f"Left out as empty: {', '.join(empty)}.")
    if notes:
        yield ""
        yield from (text(note, "dim") for note in notes)


def _records(frame: pl.DataFrame) -> Iterator[RenderableType]:
    for number, row in enumerate(frame.iter_rows(named=True), 1):
        if number > 1:
            yield ""
        if frame.height > 1:
            yield text(f"Row {number}", "bold")
        yield record((name, value) for name, value in row.items() if value is not None)


def _with_footnotes(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """Cautions are long, and must not be the column that is lost: each becomes a mark."""
    cautions = next((column for column in columns if column.is_caution), None)
    if cautions is None or cautions.is_numeric:
        return columns, []
    distinct = [*dict.fromkeys(filter(None, cautions.cells))]
    marks = {caution: f"[{n}]" for n, caution in enumerate(distinct[:MOST_FOOTNOTES], 1)}
    notes = [f"{mark} {caution}" for caution, mark in marks.items()]
    if others := len(distinct) - len(marks):
        notes.append(f"[+] One of {others:,} other cautions. To read them, add `| less -S`.")
    marked = replace(cautions, cells=[cell and marks.get(cell, "[+]") for cell in cautions.cells])
    return [marked if column is cautions else column for column in columns], notes


def _least_width(columns: list[Column]) -> int:
    return sum(column.least_width + GAP for column in columns) - GAP


def _full_width(columns: list[Column]) -> int:
    return sum(column.full_width + GAP for column in columns) - GAP


def _those_that_fit(columns: list[Column], width: int) -> list[Column]:
    """Columns go from the right, but the caution stays."""
    if _full_width(columns) <= width:
        return columns
    has_names = any(column.name.lower() in NAMES for column in columns)
    kept = [c for c in columns if not (has_names and REDUNDANT.fullmatch(c.name.lower()))]
    kept.sort(key=lambda column: column.is_caution)
    while len(kept) > 1 and _least_width(kept) > width:
        kept.pop(-2 if kept[-1].is_caution and len(kept) > 2 else -1)
    return kept


def _table(columns: list[Column], width: int) -> Table:
    widths = [column.least_width for column in columns]
    spare = width - _least_width(columns)
    wanted = [column.full_width for column in columns]
    while spare and (short := [n for n, most in enumerate(wanted) if widths[n] < most]):
        widths[min(short, key=lambda n: wanted[n] - widths[n])] += 1
        spare -= 1
    table = Table(box=RULE_UNDER_HEADINGS, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, own in zip(columns, widths, strict=True):
        table.add_column(
            Text(column.heading(own)),
            width=own,
            justify="right" if column.is_numeric else "left",
            overflow="fold",
        )
    for cells in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*map(Text, cells))
    return table


def _lines(column: Column) -> Text:
    """For a terminal too narrow for even one column."""
    return Text("\n".join([column.name, *column.cells]), overflow="fold")
