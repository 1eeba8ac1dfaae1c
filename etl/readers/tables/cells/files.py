"""Reads any table file into sheets."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl

from etl.readers import file_types, limits
from etl.readers.cells import Row, value_labels
from etl.readers.tables.cells import ods, xls, xlsx
from etl.readers.tables.cells.delimited import text_sheet
from etl.readers.tables.cells.sheet import Appearance, Sheet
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
        sheets = _workbook_sheets(path, hints.sheet)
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


def _workbook_sheets(path: Path, wanted: str | None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    content = path.read_bytes()
    numbers: dict[str, list[int]] = {}
    look: Callable[[str], Appearance] = partial(xls.appearance, content)
    with file_types.reading(path):
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            limits.check_unpacked(path, archive)
            if "content.xml" in archive.namelist():
                look = ods.appearances(path, archive).__getitem__
            else:
                look = partial(xlsx.appearance, archive)
                content, numbers = xlsx.without_empty_rows(path, archive) or (content, {})
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        listed = {s.name: s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet}
        if wanted is not None and wanted not in listed:
            raise FertilityError(
                f"{path} has no sheet {wanted!r}. Give --sheet one of: {', '.join(listed)}."
            )
        sheets = []
        for name in listed if wanted is None else [wanted]:
            label = f"{path}, sheet {name}" if len(listed) > 1 else str(path)
            cells = book.get_sheet_by_name(name)
            limits.check_shape(label, cells.total_height, cells.total_width)
            rows: list[Row] = cells.to_python(skip_empty_area=False)
            sheets.append(
                Sheet(
                    label,
                    rows,
                    numbers[name][: len(rows)] if name in numbers else [*range(1, len(rows) + 1)],
                    name=name,
                    file_name=path.stem,
                    is_hidden=listed[name].visible != SheetVisibleEnum.Visible,
                    look=partial(_appearance, path, look, name),
                )
            )
        return sheets


def _appearance(path: Path, look: Callable[[str], Appearance], name: str) -> Appearance:
    with file_types.reading(path):
        return look(name)
