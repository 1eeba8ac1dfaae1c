"""Streams a survey saved as delimited text."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import polars as pl
import pyarrow as pa
from pyarrow import csv as arrow_csv

from etl.readers import file_types
from etl.readers.cells import DELIMITERS, HEADER_SEARCH_ROWS, NOTE_LINE
from etl.readers.microdata.stream import Microdata, gathered
from warehouse.errors import FertilityError

# Arrow reads 32 blocks ahead, so small ones save memory. A wide file's would hold too few rows.
BLOCK_BYTES, NARROW_BLOCK_BYTES = 1 << 20, 1 << 18
NARROW_COLUMNS = 200
MISSING = ["", " ", "NA", "N/A", "N.A.", "#N/A", "NaN", "nan", "NULL", "null", ".", "-"]
MISSING += [f".{letter}" for letter in ascii_lowercase]  # Stata's kinds of missing value


@dataclass
class _TextFile:
    path: Path
    encoding: str
    delimiter: str
    header_line: int
    columns: list[str]

    def batches(self, codes: list[str], numbers: list[str]) -> Iterator[tuple[pl.DataFrame, float]]:
        """Numbers are parsed by Arrow while that works, and from then on are left as text."""
        done = 0
        for number_type in (pa.float64(), pa.string()):
            types = dict.fromkeys(numbers, number_type) | dict.fromkeys(codes, pa.string())
            seen = 0
            try:
                for frame, share in self._read(types):
                    seen += frame.height
                    if seen > done:
                        yield frame.tail(seen - done), share
                        done = seen
                return
            except (pa.ArrowInvalid, UnicodeError) as error:
                if number_type == pa.string() or "conversion error to double" not in str(error):
                    raise self._explain(str(error)) from error

    def _read(self, types: dict[str, Any]) -> Iterator[tuple[pl.DataFrame, float]]:
        size, is_narrow = self.path.stat().st_size, len(self.columns) <= NARROW_COLUMNS
        with pa.OSFile(str(self.path)) as file:
            reader = arrow_csv.open_csv(
                file,
                arrow_csv.ReadOptions(
                    skip_rows=self.header_line + 1,
                    column_names=self.columns,
                    encoding="utf8" if self.encoding.startswith("utf-8") else self.encoding,
                    block_size=NARROW_BLOCK_BYTES if is_narrow else BLOCK_BYTES,
                    use_threads=False,
                ),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=True,
                    invalid_row_handler=self._judge_odd_row,
                ),
                arrow_csv.ConvertOptions(
                    include_columns=list(types),
                    column_types=types,
                    null_values=MISSING,
                    strings_can_be_null=True,
                ),
            )
            for frame in map(pl.DataFrame, gathered(reader, pa.concat_batches)):
                yield frame, file.tell() / size

    def _judge_odd_row(self, row: Any) -> str:
        text = row.text.strip(f' \t"\x1a{self.delimiter}')
        return "skip" if not text or NOTE_LINE.match(text) else "error"

    def _explain(self, message: str) -> FertilityError:
        if found := re.search(r"(?:Row #(\d+): )?Expected (\d+) columns, got (\d+)", message):
            return FertilityError(
                f"{self.path}, row {found[1] or '?'}: it has {found[3]} cells and the header has "
                f"{found[2]}. The file is truncated, or a value holds the delimiter: save it again."
            )
        return FertilityError(
            f"{self.path} cannot be read as {self.encoding} text ({message[:200]}). "
            "Save it as UTF-8, or give --encoding."
        )


def open_text(path: Path, encoding: str | None, expected: Sequence[str]) -> Microdata:
    with path.open("rb") as file:
        start = file.read(BLOCK_BYTES)
    encoding = encoding or file_types.encoding_of(start)
    text = start.decode(encoding, "replace").lstrip("\ufeff")
    if "\x00" in text:
        raise FertilityError(f"{path} is damaged, or is no survey file. Download it again.")
    lines = re.split(r"\r\n|\n|\r", text, maxsplit=HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    wanted = {name.lower() for name in expected}

    def score(place: tuple[int, str]) -> tuple[int, int]:
        cells = [cell.strip(' "').lower() for cell in lines[place[0]].split(place[1])]
        known = sum(c in wanted or bool(re.fullmatch(r"[hm]?v\d{3}", c)) for c in cells)
        return known, -place[0] if known or len(cells) > 2 else -len(lines)

    line, delimiter = max(((n, d) for n in range(len(lines)) for d in DELIMITERS), key=score)
    header = next(csv.reader([lines[line]], delimiter=delimiter, skipinitialspace=True), [])
    names = [name.strip() or f"column {n}" for n, name in enumerate(header, 1)]
    return Microdata(
        str(path),
        names,
        _TextFile(path, encoding, delimiter, line, names).batches,
        first_row=line + 2,
    )
