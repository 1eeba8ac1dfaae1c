"""Describes how a table was read, for the load's notes and for --dry-run."""

from collections.abc import Iterator

from etl.readers.problems import shown
from etl.readers.tables.header.columns import Column, letters
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.layout import squeeze
from etl.readers.tables.reshape.table import Table
from warehouse.errors import some

MOST_NAMED = 25
TITLE_WIDTH = 50
UNITS = {"tfr": "births per woman", "tmfr": "births per married woman", "cbr": "per 1,000 people"}
UNITS |= {"life_expectancy": "years"}
PER_ONE = ("q5", "q45_15", "asfr", "asmfr", "rate", "abortion_rate", "general_abortion_rate")


def _name(column: Column) -> str:
    title = column.title if len(column.title) <= TITLE_WIDTH else f"{column.title[:TITLE_WIDTH]}..."
    return title or f"column {letters(column.position)}, with no title"


def _is_in_use(table: Table, column: Column) -> bool:
    at = column.position
    cells = (record.row[at] for record in table.records if at < len(record.row))
    return bool(column.title) or any(shown(cell).strip() for cell in cells)


def unread_and_hidden_columns(table: Table, words: Vocabulary) -> Iterator[str]:
    sheet, columns = table.header.sheet, table.header.columns
    unread = [c for c in columns if not c.meaning and squeeze(c.title) not in words.ignored]
    if names := [_name(column) for column in unread if _is_in_use(table, column)]:
        rest = " --dry-run lists them all." if len(names) > MOST_NAMED else ""
        yield f"{sheet.label}: columns not read: {some(names, MOST_NAMED)}.{rest}"
    hidden = [c for c in columns if c.meaning and c.position in sheet.appearance.hidden_columns]
    if names := [_name(column) for column in hidden if not column.is_added]:
        yield f"{sheet.label} has hidden columns, which were read: {some(names)}."


def described(table: Table) -> Iterator[str]:
    """For --dry-run: the sheet, the header, and each column's meaning and unit."""
    header = table.header
    yield f"Header: {header.place}"
    if header.sheet.name:
        sheets = dict.fromkeys(record.header.sheet.name for record in table.records)
        yield f"Sheet: {', '.join(sheets)}"
    columns = [column for column in header.columns if column.meaning or _is_in_use(table, column)]
    width = max(len(_name(column)) for column in columns)
    for column in columns:
        letter = "" if column.is_added else letters(column.position)
        yield f"  {letter:<3} {_name(column):<{width}}  {_meaning(table, column)}"
    for name, text in header.fixed.items():
        yield f"  From the title: {name} {text}"


def _meaning(table: Table, column: Column) -> str:
    if column.meaning is None:
        return "not read"
    name = column.name or "the indicators' values"
    unit = table.units.get(name)
    if unit == "number":
        is_rate = name in PER_ONE or name.rsplit("_", 2)[0] in PER_ONE
        unit = UNITS.get(name, "per one" if is_rate else "as it stands")
    parts = [f"{name} ({unit})" if unit else name, *column.meaning.scope.values()]
    return ", ".join(parts) + ", by its values" * column.is_by_values
