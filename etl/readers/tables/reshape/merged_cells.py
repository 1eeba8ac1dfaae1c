"""Writes out the labels that a table prints once: merged cells, ditto marks and blanks."""

from itertools import pairwise

from etl.readers import numbers
from etl.readers.tables import labels
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.layout import PLACES
from etl.readers.tables.reshape.table import Record, Table


def fill_labels(table: Table, words: Vocabulary) -> None:
    """Blank places are left to the step for areas, which knows a state's row from a district's."""
    positions = table.header.positions
    names = sorted((n for n in positions if not words.is_figure(n)), key=positions.__getitem__)
    for name in sorted(names, key=lambda name: name == "state"):
        _fill_merges(table, name)
    for name in names:
        _fill_dittos(table, name)
    # From the right, so that each column still sees the blanks to its left.
    for name in reversed(names) if "area" in words.types else ():
        if name in ("country", "indicator"):
            _carry_down(table.records, name)
        elif name in ("residence", "period"):
            _fill_blanks(table, name, names)


def _fill_merges(table: Table, name: str) -> None:
    position = table.header.positions[name]
    for sheet in {record.header.sheet for record in table.records}:
        merges = [m for m in sheet.appearance.merges if m.columns[0] == position and m.rows[1:]]
        own = {r.number: r for r in table.records if r.header.sheet is sheet} if merges else {}
        for first, *rest in (merge.rows for merge in merges if merge.rows[0] in own):
            for record in filter(None, map(own.get, rest)):
                # With its state written in, a row that names no district would be the state's.
                if name != "state" or not table.has("district") or record.text("district"):
                    record.put(name, own[first].cell(name))


def _fill_dittos(table: Table, name: str) -> None:
    if not any(map(labels.is_ditto, {record.text(name) for record in table.records})):
        return
    above = None
    for record in table.records:
        cell = record.cell(name)
        if not labels.is_ditto(cell):
            above = above if cell in (None, "") else cell
        elif above is None:
            table.complain(record, name, "this repeats the row above, but there is none; name it")
        else:
            record.put(name, above)


def _carry_down(records: list[Record], name: str) -> None:
    for above, record in pairwise(records):
        if not record.text(name):
            record.put(name, above.cell(name))


def _fill_blanks(table: Table, name: str, names: list[str]) -> None:
    """A merged cell that was saved as text: "Rural" once, over the rows of two years.

    A blank residence can also mean the total, so it is filled only where the column never
    repeats itself, the labels to its left go on, and no two rows come to be the same.
    """
    if all(record.text(name) for record in table.records):
        return
    records = [r for r in table.records if any(map(numbers.is_figure, r.row))]
    texts = [record.text(name) for record in records]
    if all(texts) or not texts[0] or any(a == b != "" for a, b in pairwise(texts)):
        return
    left, right = names[: names.index(name)], names[names.index(name) + 1 :]
    current = dict.fromkeys(names, "")
    seen: set[tuple[str, ...]] = set()
    filled: list[tuple[Record, Record, bool]] = []
    source = records[0]
    for record, text in zip(records, texts, strict=True):
        is_repeated = any(record.text(other) for other in left)
        if text:
            source = record
        elif all(record.text(other) in ("", current[other]) for other in left):
            filled.append((record, source, is_repeated))
        else:
            return
        current |= {other: record.text(other) for other in names if record.text(other)}
        row = tuple(record.text(n) if n in right else current[n] for n in names)
        if row in seen:
            return
        seen.add(row)
    # Years that stop above some places are more likely a slip than a merged cell.
    is_outer = not left and set(right) <= set(PLACES)
    if name == "period" and is_outer and len(set(texts)) < 3:
        return
    for record, source, is_doubtful in filled:
        record.put(name, source.cell(name))
        if is_doubtful or (is_outer and len(set(texts)) < 3):
            record.doubts += (f"the {name} is blank, and was read as {source.text(name)}",)
