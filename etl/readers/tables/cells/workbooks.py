"""Reads a workbook's sheets."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from etl.readers import file_types, limits
from etl.readers.cells import Row
from etl.readers.tables.cells import ods, xls, xlsx
from etl.readers.tables.cells.sheet import Appearance, Sheet
from warehouse.errors import FertilityError


def workbook_sheets(path: Path, wanted: str | None) -> list[Sheet]:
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
