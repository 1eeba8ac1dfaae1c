"""Writes the mart as files. The new export takes the old one's place only when it is whole."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from warehouse import dictionary, formats, frames
from warehouse.connection import Connection
from warehouse.errors import BusyError, FertilityError
from warehouse.views import mart_views

MANIFEST = ".fertility-export.json"
STAGING = ".fertility-export"
WORKBOOK = "mart.xlsx"


def export(connection: Connection, folder: Path, file_format: str, wait: float) -> list[str]:
    """Returns the names written. Files that no export wrote are never touched."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / f"{STAGING}.lock", timeout=wait):
            try:
                _roll_back(folder)
                return _export(connection, folder, file_format)
            finally:
                _roll_back(folder)
    except Timeout:
        raise BusyError(f"Another export is writing to {folder}. Try again later.") from None


def _tables(connection: Connection, file_format: str) -> Iterator[tuple[str, pl.DataFrame]]:
    yield "dictionary", dictionary.columns(connection)
    yield "citations", dictionary.citations(connection)
    for name, view in mart_views().items():
        # An outline is longer than a spreadsheet's cell.
        if (name, file_format) != ("boundaries", "xlsx"):
            yield name, frames.query(connection, f"from {view.name} order by {', '.join(view.key)}")


def _listed(manifest: Path) -> list[str]:
    try:
        return [Path(name).name for name in json.loads(manifest.read_text(encoding="utf-8"))]
    except (FileNotFoundError, ValueError):
        return []


def _export(connection: Connection, folder: Path, file_format: str) -> list[str]:
    new, old = folder / STAGING / "new", folder / STAGING / "old"
    new.mkdir(parents=True)
    if file_format == "xlsx":
        formats.write_workbook(_tables(connection, file_format), new / WORKBOOK)
    else:
        for name, rows in _tables(connection, file_format):
            formats.write(rows, new / f"{name}.{file_format}", file_format)
    names, earlier = sorted(path.name for path in new.iterdir()), _listed(folder / MANIFEST)
    if foreign := [name for name in names if name not in earlier and (folder / name).exists()]:
        raise FertilityError(
            f"{folder / foreign[0]} was not written by an export, and is left alone. "
            "Move it, or export to another folder."
        )
    (new / MANIFEST).write_text(json.dumps(names), encoding="utf-8")
    old.mkdir()
    for name in dict.fromkeys([*names, *earlier]):
        if (folder / name).exists():
            (folder / name).replace(old / name)
        if name in names:
            (new / name).replace(folder / name)
    (new / MANIFEST).replace(folder / MANIFEST)  # from here on, the new export stands
    return names


def _roll_back(folder: Path) -> None:
    """Puts back the earlier export, if one was cut off while its files were being replaced."""
    staging = folder / STAGING
    if (staging / "old").is_dir() and (staging / "new" / MANIFEST).exists():
        for name in _listed(staging / "new" / MANIFEST):
            if not (staging / "new" / name).exists() and (folder / name).exists():
                (folder / name).replace(staging / "new" / name)
        (staging / "new" / MANIFEST).write_text("[]", encoding="utf-8")
        for path in (staging / "old").iterdir():
            path.replace(folder / path.name)
    shutil.rmtree(staging, ignore_errors=True)
