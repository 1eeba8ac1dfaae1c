"""Reads any table file into sheets."""

import re
from collections.abc import Callable
from pathlib import Path

import polars as pl

from etl.readers import file_types, limits
from etl.readers.cells import Row, value_labels
from etl.readers.tables.cells.delimited import text_sheet
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.cells.workbooks import workbook_sheets
from etl.readers.tables.hints import Hints
from warehouse.errors import FertilityError


def read_sheets(path: Path, hints: Hints, score: Callable[[list[Row]], float]) -> list[Sheet]:
    """`score` rates the first rows as the top of a table; the delimiter that does best is used."""
    limits.check_size(path)
    found = "text" if file_types.is_gzip(path) else file_types.file_format(path)
    if found == "text":
        return [text_sheet(path, hints.encoding, score)]
    if found == "zip":
        raise FertilityError(f"{path} is a zip archive. Unpack it, and load the files inside.")
    if found == "workbook":
        sheets = workbook_sheets(path, hints.sheet)
    else:
        with file_types.reading(path):
            frame = _parquet(path) if found == "parquet" else _statistical(path, found)
        # Through text, so that a single-precision 2.1 stays 2.1 and keeps its band.
        frame = frame.with_columns(pl.col(pl.Float32).cast(pl.String).cast(pl.Float64))
        rows = [list(frame.columns), *map(list, frame.iter_rows())]
        sheets = [Sheet(str(path), rows, list(range(len(rows))), file_name=path.stem)]
    for sheet in sheets:
        for number, row in zip(sheet.numbers, sheet.rows, strict=True):
            if any(type(cell) is str and len(cell) > limits.CELL_CHARACTERS for cell in row):
                raise limits.long_cell(sheet.label, number)
    return sheets


def _parquet(path: Path) -> pl.DataFrame:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        about = file.metadata
        limits.check_shape(path, about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_unpacked_size(path, size)
        return pl.DataFrame(file.read())


def _statistical(path: Path, suffix: str) -> pl.DataFrame:
    from polars_readstat import ScanReadstat, scan_readstat

    with file_types.named_as(path, suffix) as named:
        about = ScanReadstat(str(named)).metadata
        frame = scan_readstat(str(named), preserve_order=True)
        limits.check_shape(path, about.get("row_count") or 0, len(frame.collect_schema()))
        codes = frame.collect()
        if codes.height != about.get("row_count", codes.height):
            raise ValueError("rows are missing")
    return codes.with_columns(
        pl.Series(name, [labels.get(code, _code_text(code)) for code in codes[name]], pl.String)
        for name, labels in value_labels(about).items()
    )


def _code_text(code: object) -> str | None:
    return None if code is None else re.sub(r"\.0$", "", str(code))
