"""Picks out a table's rows of data from the titles, notes and sums around them."""

import math
import re
from dataclasses import replace
from typing import Any

from etl.readers import numbers
from etl.readers.cells import NOTE_LINE, Row
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.header.columns import Header
from etl.readers.tables.header.titles import UNIT, Vocabulary
from etl.readers.tables.layout import PLACES, squeeze
from etl.readers.tables.reshape.table import Record, Table
from warehouse.errors import some

FOOTNOTE = re.compile(
    rf"({numbers.MARK}|\(\s*\)|\([A-Z]\)|\d(?=\W))[\s:.)=-]*([^\W\d].*)", re.DOTALL
)
PROSE_WORDS = 6
SUM_TITLES = {squeeze(title) for title in ("total", "totals", "grand total", "sum", "कुल", "योग")}


def _filled(row: Row) -> list[Any]:
    return [cell for cell in row if (cell.strip() if isinstance(cell, str) else cell is not None)]


def add_rows(table: Table, part: Header, words: Vocabulary) -> None:
    """One sheet's rows of data, without repeated titles and headers, notes and empty rows."""
    sheet, first_header = part.sheet, table.header
    header = first_header if part is first_header else replace(first_header, sheet=sheet)
    numeric = words.figure_positions(first_header)
    above = {
        tuple(map(squeeze, _filled(row)))
        for own in (first_header, part)
        for row in own.sheet.rows[: own.index + 1]
    }
    titles = {squeeze(column.title) for column in first_header.columns if column.meaning} - {""}
    has_years = any(column.meaning and column.meaning.scope for column in first_header.columns)
    fit = _Fit(first_header) if sheet.is_text else None
    doubts, start = tuple(part.doubts), part.index + 1
    end = _start_of_closing_notes(table, sheet.rows, start, numeric, words)
    records: list[Record] = []
    in_notes = False
    for number, row in zip(sheet.numbers[start:end], sheet.rows[start:end], strict=True):
        cells = _filled(row)
        if not cells:
            continue
        if (not records or _is_header_end(records, number)) and _is_header_aid(cells):
            continue
        values = [row[at] for at in numeric if at < len(row)]
        first = shown(cells[0]).strip()
        is_data = any(map(numbers.is_figure, values))
        if _is_note(first, cells, values, is_data):
            in_notes = not first.lower().startswith(("page", "table", "cont", "(cont"))
            _keep_footnote(table, cells)
            continue
        if not is_data or (has_years and _starts_header(cells, titles)):
            squeezed = tuple(map(squeeze, cells))
            if squeezed in above or not any(squeezed):
                continue
            if is_data or len(titles.intersection(squeezed)) >= max(len(titles) - 1, 2):
                remedy = "a second table with other columns starts here; give it its own file"
                table.problems.add(sheet.label, remedy, number)
                break
            if not records and _is_lower_header(first_header, row, values):
                remedy = (
                    f"the header seems to go on here ({some([shown(cell) for cell in cells], 5)}), "
                    "but these are no years, ages, residences or known columns; give it one row"
                )
                table.problems.add(sheet.label, remedy, number)
                break
            if in_notes and len(first.split()) >= PROSE_WORDS and not _filled(values):
                continue
            if len(cells) == 1 and labels.residence(first, initials=False):
                row = _as_heading(first_header, row, first)
        if not fit or fit.holds(table, number, row):
            records.append(Record(header, number, row, doubts))
    _note_hidden_rows(table, records)
    table.records += records


def _is_lower_header(header: Header, row: Row, values: list[Any]) -> bool:
    """Words under the figures' titles, and none under those of the labels."""
    places = [header.cell(name, row) for name in PLACES if name in header.positions]
    has_words = any(not (numbers.is_missing(v) or _stands_for_figure(v)) for v in values)
    return has_words and len(_filled(row)) > 1 and bool(places) and not _filled(places)


def _is_header_end(records: list[Record], number: int) -> bool:
    """Just below a repeated header, which was passed over."""
    return number > records[-1].number + 1


def _is_header_aid(cells: list[Any]) -> bool:
    """A row of units, or the 1, 2, 3 or (1), (2), (3) of government tables."""
    digits = [shown(cell).strip("()- ") for cell in cells]
    counts = digits == [str(n + 1) for n in range(len(cells))]
    if counts and (len(cells) > 2 or shown(cells[0]).startswith(("(", "-"))):
        return True
    texts = [re.sub(r"^\W*\(|\)\W*$", "", cell).strip() for cell in cells if isinstance(cell, str)]
    return len(texts) == len(cells) and all(text == "-" or UNIT.fullmatch(text) for text in texts)


def _is_note(first: str, cells: list[Any], values: list[Any], is_data: bool) -> bool:
    if not NOTE_LINE.match(first) or numbers.is_error(first):
        return False
    if re.match(r"(?i)(source|note)s? *:", first):
        return True
    # "*Bihar,Gaya,NA" is a row with a marked name.
    return not is_data and not (len(cells) > 1 and any(map(_stands_for_figure, values)))


def _stands_for_figure(cell: Any) -> bool:
    is_gap = numbers.is_missing(numbers.unmarked(cell)[0]) or numbers.is_error(cell)
    return is_gap and bool(shown(cell).strip())


def _starts_header(cells: list[Any], titles: set[str]) -> bool:
    """A header of years looks like a row of figures."""
    numeric = [cell for cell in cells if numbers.is_figure(cell)]
    if not all(map(labels.is_period, numeric)):
        return False
    texts = [squeeze(cell) for cell in cells if cell not in numeric]
    return all(text in titles for text in texts) and (bool(texts) or len(numeric) > 1)


def _keep_footnote(table: Table, cells: list[Any]) -> None:
    text = re.sub(r"(?i)^(foot)?notes?\s*[:.-]\s*", "", " ".join(shown(c).strip() for c in cells))
    if footnote := FOOTNOTE.fullmatch(text):
        table.footnotes[footnote[1].replace(" ", "")] = " ".join(footnote[2].split())


def _start_of_closing_notes(
    table: Table, rows: list[Row], start: int, numeric: list[int], words: Vocabulary
) -> int:
    """Below the last figure, an empty row may be followed by prose, such as definitions."""

    def is_data(row: Row) -> bool:
        values = [row[at] for at in numeric if at < len(row)]
        return any(numbers.is_figure(value) or _stands_for_figure(value) for value in values)

    def is_prose(row: Row) -> bool:
        texts = [shown(cell).strip() for cell in _filled(row)]
        if not texts or len(texts) > 2 or numbers.is_error(texts[0]):
            return False
        is_long = any(len(text.split()) >= PROSE_WORDS for text in texts)
        return is_long or bool(FOOTNOTE.fullmatch(texts[0]) and len(texts) == 1)

    last = next((at for at in reversed(range(start, len(rows))) if is_data(rows[at])), None)
    if last is None:
        return len(rows)
    tail = range(last + 1, len(rows))
    gap = next((at for at in tail if not _filled(rows[at])), len(rows))
    defined = (at for at in tail if is_prose(rows[at]) and _is_definition(rows[at], words))
    end = min(gap if any(map(is_prose, rows[gap:])) else len(rows), next(defined, len(rows)))
    for row in rows[last + 1 :]:
        _keep_footnote(table, _filled(row))
    return end


def _is_definition(row: Row, words: Vocabulary) -> bool:
    """STATcompiler ends with each indicator's definition, and its own credit."""
    first = shown(_filled(row)[0])
    meaning = words.meaning(first)
    is_indicator = meaning is not None and words.is_figure(meaning.name) and len(_filled(row)) == 2
    return is_indicator or "STATcompiler" in first


def _as_heading(header: Header, row: Row, word: str) -> Row:
    """ "Rural", centred over the figures, belongs with the names."""
    places = [header.positions[name] for name in PLACES if name in header.positions]
    if not places:
        return row
    return [word if at == min(places) else "" for at in range(len(header.columns))]


def _note_hidden_rows(table: Table, records: list[Record]) -> None:
    sheet = records[0].header.sheet if records else table.header.sheet
    if hidden := [record for record in records if record.number in sheet.appearance.hidden_rows]:
        listed = some([str(record.number) for record in hidden])
        table.notes.append(f"{sheet.label} has hidden rows, which were read: {listed}.")
        for record in hidden:
            record.doubts += ("the row is hidden in the workbook",)


def drop_column_sum(table: Table, words: Vocabulary) -> None:
    """A spreadsheet's last row of SUM(), which for rates would pass as the country's."""
    *parts, last = (record.row for record in table.records)
    title = squeeze(_filled(last)[0])
    if len(parts) < 2 or not (title in SUM_TITLES or labels.LOOSE_TOTAL.fullmatch(title)):
        return

    def adds_up(at: int, mark: str) -> bool:
        added = sum(numbers.number(row[at], mark) or 0 for row in parts if at < len(row))
        total = numbers.number(last[at], mark)
        return total is not None and math.isclose(total, added, rel_tol=1e-6)

    numeric = words.figure_positions(table.header)
    given = [at for at in numeric if at < len(last) and numbers.is_number(last[at])]
    if given and any(all(adds_up(at, mark) for at in given) for mark in ".,"):
        record = table.records.pop()
        place = f"{record.header.sheet.label}, row {record.number}"
        table.notes.append(f"{place} only adds up the columns: passed over.")


class _Fit:
    """A row of another width has an unquoted delimiter or a lost cell, which shifts its values."""

    def __init__(self, header: Header) -> None:
        self.widest = max(map(len, header.rows))
        self.titled = max(column.position for column in header.columns if column.title) + 1
        self.needed = max(column.position for column in header.columns if column.meaning) + 1

    def holds(self, table: Table, number: int, row: Row) -> bool:
        too_long = len(row) > self.widest and bool(_filled(row[self.widest :]))
        too_short = len(row) < self.needed and len(_filled(row)) > 1
        if too_long or too_short:
            remedy = (
                f"this row has {len(row)} cells and the header has {self.titled}; put quotation "
                "marks around a value that holds the delimiter, and keep empty cells"
            )
            table.problems.add(table.header.sheet.label, remedy, number)
        return not (too_long or too_short)
