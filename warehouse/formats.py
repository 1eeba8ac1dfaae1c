"""Writes a result as a text table, CSV, JSON, Parquet or a workbook."""

import functools
import io
import json
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.errors import FertilityError

SHEET_ROWS = 1_048_575
CELL_CHARACTERS = 32_767
FORMULA_START = r"^([=+\-@\t\r])"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once it is whole."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    target = path.resolve()
    if not target.parent.is_dir():
        raise FertilityError(f"The folder {target.parent} does not exist. Create it first.")
    partial = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def plain(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with only types that every format can hold."""
    columns = []
    for column in frame.iter_columns():
        if isinstance(column.dtype, pl.Decimal):  # DuckDB's integer sums arrive as decimals
            whole = column.cast(pl.Int64, strict=False)
            fits = column.dtype.scale == 0 and whole.null_count() == column.null_count()
            column = whole if fits else column.cast(pl.Float64)
        elif column.dtype.is_float():
            column = column.set(~column.is_finite().fill_null(value=True), None)
        elif column.dtype.is_nested():
            cells = [None if v is None else json.dumps(v, default=str) for v in column.to_list()]
            column = pl.Series(column.name, cells, pl.String)
        elif not (column.dtype.is_integer() or column.dtype in (pl.String, pl.Boolean)):
            cells = [None if v is None else str(v) for v in column.to_list()]
            column = pl.Series(column.name, cells, pl.String)
        columns.append(column)
    return pl.DataFrame(columns)


def as_csv(frame: pl.DataFrame) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    safe = plain(frame).with_columns(pl.col(pl.String).str.replace(FORMULA_START, "'${1}"))
    return safe.rename(lambda name: re.sub(FORMULA_START, r"'\1", name)).write_csv()


def as_json(frame: pl.DataFrame) -> str:
    return plain(frame).write_json() + "\n"


def as_table(frame: pl.DataFrame) -> str:
    """Every row and column, aligned, with numbers to three decimals."""
    columns = []
    for column in plain(frame).iter_columns():
        cells = [cell(column.name), *(cell(value) for value in column)]
        widths = [_width(text) for text in cells]
        widest = max(widths)
        padded = [
            " " * (widest - width) + text
            if column.dtype.is_numeric()
            else text + " " * (widest - width)
            for text, width in zip(cells, widths, strict=True)
        ]
        columns.append([padded[0], "-" * widest, *padded[1:]])
    return "".join("  ".join(line).rstrip() + "\n" for line in zip(*columns, strict=True))


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.1e}" if 1e-12 < abs(value) < 0.0005 else f"{value:z.3f}"
    return "" if value is None else re.sub(r"[\x00-\x1f\x7f]", " ", str(value))


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(unicodedata.category(c) != "Mn" for c in text)


TEXT_FORMATS = {"table": as_table, "csv": as_csv, "json": as_json}


def write(frame: pl.DataFrame, path: Path, file_format: str) -> None:
    if file_format == "parquet":
        buffer = io.BytesIO()  # so that a full disk is an OSError, as for the other formats
        frame.write_parquet(buffer)
        path.write_bytes(buffer.getbuffer())
    elif file_format == "xlsx":
        write_workbook([("result", frame)], path)
    else:
        text = TEXT_FORMATS[file_format](frame)
        # Excel reads a CSV as UTF-8 only after a byte-order mark, which ASCII has no need of.
        marked = file_format == "csv" and not text.isascii()
        path.write_text(text, encoding="utf-8-sig" if marked else "utf-8", newline="")


@contextmanager
def workbook(path: Path, **options: bool) -> Iterator[Any]:
    import xlsxwriter

    try:
        with xlsxwriter.Workbook(path, options) as book:
            yield book
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise OSError(str(error)) from error


def write_workbook(
    sheets: Iterable[tuple[str, pl.DataFrame]],
    path: Path,
    on_cells: Callable[[int], None] = lambda _: None,
) -> None:
    """One sheet per frame, continued on further sheets when it has too many rows."""
    with workbook(path, constant_memory=True, use_zip64=True) as book:
        for name, frame in sheets:
            for part, start in enumerate(range(0, max(frame.height, 1), SHEET_ROWS)):
                title = name[:31] if part == 0 else f"{name[:27]} {part + 1}"
                _write_sheet(book, title, plain(frame.slice(start, SHEET_ROWS)), on_cells)


def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> None:
    """Never a formula or a link, nor the XML that XlsxWriter takes text in <r> tags to be."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    else:
        sheet.write_string(row, column, text, *style)


def _write_sheet(
    book: Any, title: str, frame: pl.DataFrame, on_cells: Callable[[int], None]
) -> None:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 0)
    bold = book.add_format({"bold": True})
    writers: list[Any] = []
    for position, column in enumerate(frame.iter_columns()):
        sheet.set_column(position, position, max(len(column.name) + 2, 12))
        write_text(sheet, 0, position, column.name, bold)
        if column.dtype == pl.String:
            if (column.str.len_chars() > CELL_CHARACTERS).any():
                raise FertilityError(
                    f"A value in {column.name} is too long for a spreadsheet cell. "
                    "Use --format csv or parquet."
                )
            writers.append(functools.partial(write_text, sheet))
        else:
            writers.append(
                sheet.write_boolean if column.dtype == pl.Boolean else sheet.write_number
            )
    for number, row in enumerate(frame.iter_rows(), start=1):
        for position, value in enumerate(row):
            if value is not None:
                writers[position](number, position, value)
        on_cells(len(row))
