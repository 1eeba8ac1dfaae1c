"""Writes the mart as files. The new export takes the old one's place only when it is whole."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

import polars as pl
from filelock import FileLock, Timeout

from warehouse import dictionary, file_set, formats, frames
from warehouse.connection import Connection, values
from warehouse.errors import BusyError, FertilityError
from warehouse.file_set import MANIFEST, STAGING
from warehouse.views import PACKAGE, mart_views

WORKBOOK = "mart.xlsx"
# Of a path that is no longer recorded. The slashes of a URL or a fraction follow other characters.
FOLDERS = r"""(?<![^\s('"])(/|[A-Z]:\\)([^\s/\\]+[/\\])+"""


@dataclass(frozen=True)
class Contents:
    connection: Connection
    views: list[str]
    provenance: pl.DataFrame

    def tables(self) -> Iterator[tuple[str, pl.DataFrame]]:
        yield (
            "dictionary",
            dictionary.columns(self.connection).filter(pl.col("view").is_in(self.views)),
        )
        yield "citations", dictionary.citations(self.connection)
        for name, view in mart_views().items():
            if name in self.views:
                query = f"from {view.name} order by {', '.join(view.key)}"
                rows = frames.query(self.connection, query)
                yield name, self._without_folders(rows) if name == "sources" else rows
        yield "provenance", self.provenance

    def _without_folders(self, sources: pl.DataFrame) -> pl.DataFrame:
        """Notes name files by their paths, which say nothing to the reader of an export."""
        paths = [*values(self.connection, "select path from meta.source_files"), PACKAGE]
        known = {str(f) for path in paths for f in PurePath(path).parents if f.name}
        spelt = [rf"{re.escape(f)}[/\\]" for f in sorted(known, key=len, reverse=True)]
        folders = re.compile("|".join([*spelt, FOLDERS]))
        notes = [text and folders.sub("", text) for text in sources["notes"]]
        return sources.with_columns(notes=pl.Series(notes, dtype=pl.String))

    def sizes(self) -> dict[str, tuple[int, int]]:
        """The rows and columns of each view."""
        found = {name: self.connection.sql(f"from mart.{name}") for name in self.views}
        return {name: view.shape for name, view in found.items()}


def export(
    contents: Contents,
    folder: Path,
    file_format: str,
    wait: float,
    on_cells: Callable[[int], None] = lambda _: None,
) -> list[str]:
    """Returns the names written. Files that no export wrote are never touched."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(folder / f"{STAGING}.lock", timeout=wait):
            try:
                file_set.settle(folder)
                return _export(contents, folder, file_format, on_cells)
            finally:
                file_set.settle(folder)
    except Timeout:
        raise BusyError(f"Another export is writing to {folder}. Try again later.") from None


def _export(
    contents: Contents, folder: Path, file_format: str, on_cells: Callable[[int], None]
) -> list[str]:
    new = folder / STAGING / "new"
    new.mkdir(parents=True)
    if file_format == "xlsx":
        formats.write_workbook(contents.tables(), new / WORKBOOK, on_cells)
    else:
        for name, rows in contents.tables():
            formats.write(rows, new / f"{name}.{file_format}", file_format)
    names, earlier = sorted(path.name for path in new.iterdir()), file_set.listed(folder / MANIFEST)
    if foreign := [name for name in names if name not in earlier and (folder / name).exists()]:
        raise FertilityError(
            f"{folder / foreign[0]} was not written by an export, and is left alone. "
            "Move it, or export to another folder."
        )
    (new / MANIFEST).write_text(json.dumps(names), encoding="utf-8")
    file_set.replace(folder, [*dict.fromkeys([*names, *earlier])])
    return names
