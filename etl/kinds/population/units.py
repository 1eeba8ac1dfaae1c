"""Turns thousands, lakhs, millions and crores into persons, wherever the table states them."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import polars as pl

from etl.readers.tables.header.columns import Header
from etl.readers.tables.reshape.table import Table
from etl.readers.tables.rows import Rows
from etl.readers.tables.values import scale_of
from warehouse.errors import FertilityError, some

SCALES = {
    r"thousands?|(?<![\d,.])(1,?)?000['’]?s?|हज़?ार": 1000,
    r"lakhs?|lacs?|लाख": 100_000,
    r"millions?|mn": 1_000_000,
    r"crores?|करोड़?": 10_000_000,
    r"billions?": 1_000_000_000,
}
ANY_UNIT = "|".join(SCALES)
# "(in '000)" and "Figures in lakhs" state a unit. "Cities of a million" only mentions one.
STATED = re.compile(
    rf"(^|[(\[,:]|\bin\b|\bunits?\b)\W*(x\s?)?({ANY_UNIT})"
    r"( (of )?(persons|people)| में)?\s*($|[)\],.;:]|(by|as|for)\b)"
)
PER = re.compile(rf"\bper\W+({ANY_UNIT})")  # of a sex ratio
IN_PERSONS = re.compile(r"(?i)\((in )?(persons|numbers?)\)")
REMEDY = "Give the unit in each column's header, as in `population (thousands)` or `(persons)`."


def in_persons(rows: Rows, counts: Sequence[str]) -> pl.DataFrame:
    """The table reader scaled each count by its first column's title, which may not be enough."""
    factors: dict[str, list[float]] = {name: [] for name in counts}
    for table in rows.tables:
        for name, own in _factors(table, counts).items():
            factors[name] += own
    # Rounded, so that 1.1 lakh is 110,000 and not a neighbour of it.
    return rows.frame.with_columns(
        (pl.col(name) * pl.Series(own).gather(rows.frame["origin"])).round(3)
        for name, own in factors.items()
    )


def _factors(table: Table, counts: Sequence[str]) -> dict[str, list[float]]:
    headers = {id(record.header): record.header for record in table.records}
    titles = {h.title(name) for h in headers.values() for name in counts if name in h.positions}
    scales = {title: _of_title(title) for title in titles}
    bare = sorted(title for title in titles if not scales[title])
    general = _of_table(table) if bare else None
    if bare and not general and any(scale and scale > 1 for scale in scales.values()):
        raise FertilityError(
            f"{table.header.place}: other columns have a unit, but not {some(bare)}. {REMEDY}"
        )
    factors = {}
    for name in counts:
        own = {key: scales.get(h.title(name)) or general or 1 for key, h in headers.items()}
        applied = scale_of(table.header.title(name))
        factors[name] = [own[id(record.header)] / applied for record in table.records]
        if name in table.units and (large := sorted(set(own.values()) - {1})):
            table.units[name] = f"count, multiplied by {' or '.join(f'{n:,}' for n in large)}"
    return factors


@cache
def _mentioned(text: str) -> frozenset[int]:
    text = PER.sub("", text.casefold().replace("_", " "))
    return frozenset(
        n for words, n in SCALES.items() if re.search(rf"(?<!\w)({words})(?!\w)", text)
    )


def _of_title(title: str) -> int | None:
    if (scale := max(_mentioned(title), default=scale_of(title))) > 1:
        return scale
    return 1 if IN_PERSONS.search(title) else None


def _of_table(table: Table) -> int | None:
    """The unit that a title, a note, a row of units or a column of units gives to every count."""
    label = table.header.sheet.label
    texts = [text for text in dict.fromkeys(_remarks(table)) if _mentioned(text)]
    if not texts:
        return None
    scales = {scale for text in texts for scale in _mentioned(text)}
    stated = [text for text in texts if STATED.search(text.casefold())]
    if len(scales) > 1 or not stated or _has_rows_without_unit(table):
        quoted = some([repr(text[:80]) for text in texts])
        raise FertilityError(f"{label} says {quoted}, so the unit is unclear. {REMEDY}")
    scale = scales.pop()
    table.notes.append(f"{label} says {stated[0][:80]!r}: counts were multiplied by {scale:,}.")
    return scale


def _remarks(table: Table) -> Iterator[str]:
    """Text around the figures, except what stands in a column of something else, such as area."""
    for sheet, header in {record.header.sheet: record.header for record in table.records}.items():
        yield from header.captions
        units = _unit_columns(header)
        others = {c.position for c in header.columns[1:] if c.title and c.meaning is None}
        for row in sheet.rows[header.index + 1 :]:
            cells = enumerate(row)
            yield from (
                cell
                for at, cell in cells
                if isinstance(cell, str) and (at in units or at not in others)
                if not re.fullmatch(r"[\d\s,.'’*()]+", cell) or re.fullmatch(r"\W*000\W*", cell)
            )


def _unit_columns(header: Header) -> list[int]:
    titled = re.compile(r"(?i)(?<![a-z])(units?|scale|magnitude)(?![a-z])")
    return [column.position for column in header.columns if titled.search(column.title)]


def _has_rows_without_unit(table: Table) -> bool:
    for at in _unit_columns(table.header):
        cells = (record.row[at : at + 1] for record in table.records)
        if len({bool(_mentioned(str(cell[0]))) for cell in cells if cell and cell[0]}) > 1:
            return True
    return False
