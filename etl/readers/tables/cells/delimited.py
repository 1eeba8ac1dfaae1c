"""Reads a text table, delimited or aligned with spaces, plain or gzipped."""

import csv
import gzip
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from etl.readers import file_types, limits
from etl.readers.cells import DELIMITERS, HEADER_SEARCH_ROWS, Row
from etl.readers.tables.cells.sheet import Sheet
from warehouse.errors import FertilityError

# Any gap separates the columns; or only a wide one, where names hold spaces.
GAPS = (r"\s+", r"\s{2,}")
CHUNK = 4 * limits.MEGABYTE


def text_sheet(path: Path, encoding: str | None, score: Callable[[list[Row]], float]) -> Sheet:
    content = _content(path)
    start = content[: limits.MEGABYTE]
    start_text = start.decode(encoding or file_types.encoding_of(start), errors="replace")
    delimiter = _delimiter(_with_plain_endings(start_text.replace("\ufeff", "")), score)
    _check_cell_count(path, content, delimiter)
    text = _with_plain_endings(file_types.decoded(path, content, encoding))
    del content
    sheet = Sheet(str(path), [], [], is_text=True, file_name=path.stem)
    line = 1
    try:
        for row, last_line in _rows(text, delimiter):
            if len(row) > limits.COLUMNS:
                row = row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]
            limits.check_shape(path, len(sheet.rows), len(row))
            if row and max(map(len, row)) > limits.CELL_CHARACTERS:
                raise limits.long_cell(path, line)
            sheet.rows.append(list(map(sys.intern, row)))  # names and years repeat
            sheet.numbers.append(line)
            line = last_line + 1
    except csv.Error as error:
        raise limits.long_cell(path, line) from error
    last = sheet.rows[-1][-1] if sheet.rows and sheet.rows[-1] else ""
    if "\n" in last and not text.rstrip().endswith('"'):
        raise FertilityError(
            f"{path}, row {sheet.numbers[-1]}: a quotation mark is never closed. Close it."
        )
    return sheet


def _content(path: Path) -> bytes:
    if not file_types.is_gzip(path):
        return path.read_bytes()
    with file_types.reading(path), gzip.open(path) as file:
        content = file.read(limits.FILE_BYTES + 1)
    limits.check_unpacked_size(path, len(content), limits.FILE_BYTES)
    return content


def _with_plain_endings(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _rows(text: str, delimiter: str) -> Iterator[tuple[Row, int]]:
    """Each row, with the number of its last line."""
    lines: Iterable[str] = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    if delimiter in GAPS:
        for number, line in enumerate(lines, 1):
            yield re.split(delimiter, line.strip()), number
    else:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for row in reader:
            yield row, reader.line_num


def _delimiter(start: str, score: Callable[[list[Row]], float]) -> str:
    def first_rows(delimiter: str) -> list[Row]:
        try:
            rows = islice(_rows(start, delimiter), HEADER_SEARCH_ROWS)
            return [row[: limits.COLUMNS] for row, _ in rows]
        except csv.Error:
            return []

    def is_regular(rows: list[Row]) -> bool:
        widths = Counter(len(row) for row in rows if any(row))
        return any(
            min(width, count) > 1 and 2 * count >= widths.total() for width, count in widths.items()
        )

    def commonest_width_share(rows: list[Row]) -> float:
        return max(Counter(map(len, rows)).values()) / len(rows)

    present = [delimiter for delimiter in DELIMITERS if delimiter in start] or [","]
    best = max(present, key=lambda mark: (score(first_rows(mark)), start.count(mark)))
    if is_regular(first_rows(best)):
        return best
    aligned = {gap: rows for gap in GAPS if is_regular(rows := first_rows(gap))}
    merits = {gap: (score(rows), commonest_width_share(rows)) for gap, rows in aligned.items()}
    gap = max(merits, key=lambda gap: merits[gap], default=None)
    return gap if gap and merits[gap][0] > score(first_rows(best)) else best


def _check_cell_count(path: Path, content: bytes, delimiter: str) -> None:
    """Counts in the bytes, so that a file with too many cells is refused before it is parsed."""
    if len(content) <= limits.CELLS:
        return
    ending = ord("\n" if b"\n" in content[:CHUNK] else "\r")
    cells, is_quoted = 0, False
    for start in range(0, len(content), CHUNK):
        codes = np.frombuffer(content, np.uint8)[start : start + CHUNK]
        if delimiter in GAPS:
            ends = (codes[:-1] > ord(" ")) & (codes[1:] <= ord(" "))
        else:
            ends = (codes == ord(delimiter)) | (codes == ending)
            if is_quoted or content.find(b'"', start, start + CHUNK) >= 0:
                quoted = np.logical_xor.accumulate(codes == ord('"')) ^ is_quoted
                ends, is_quoted = ends & ~quoted, bool(quoted[-1])
        cells += int(np.count_nonzero(ends))
    limits.check_shape(path, cells, 1)
