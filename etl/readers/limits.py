"""Limits on a table, far above real use. Survey files are streamed, and have their own."""

import zipfile
from pathlib import Path

from warehouse.errors import FertilityError

MEGABYTE = 1_000_000
FILE_BYTES = 200 * MEGABYTE
UNPACKED_BYTES = 1000 * MEGABYTE
COLUMNS = 1000
CELL_CHARACTERS = 10_000
CELLS = 50_000_000
# A nearly empty sheet is refused above this many cells, since the parser allocates them all.
SPARSE_CELLS = 2_000_000
SPARSE_SHARE = 0.02


def check_size(path: Path) -> None:
    size = path.stat().st_size
    if size == 0:
        raise FertilityError(f"{path} is empty. Save or download it again.")
    if size > FILE_BYTES:
        raise FertilityError(
            f"{path} is over the limit of {FILE_BYTES // MEGABYTE} MB for a table. Split it, "
            "or use `load survey` if it holds one row per woman."
        )


def check_unpacked(path: Path, archive: zipfile.ZipFile) -> None:
    check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))


def check_unpacked_size(path: Path, size: int, limit: int = UNPACKED_BYTES) -> None:
    if size > limit:
        raise FertilityError(
            f"{path} unpacks to over the limit of {limit // MEGABYTE:,} MB. "
            "Save the part that you need as a file of its own."
        )


def check_shape(name: object, rows: int, columns: int) -> None:
    if columns > COLUMNS:
        raise FertilityError(
            f"{name} has {columns:,} columns, over the limit of {COLUMNS:,}. "
            "Keep only those that you need."
        )
    if rows * columns > CELLS:
        raise FertilityError(f"{name} is over the limit of {CELLS:,} cells. Split it.")


def is_sparse(rows: int, columns: int, filled: int) -> bool:
    return rows * columns > SPARSE_CELLS and filled < SPARSE_SHARE * rows * columns


def check_spread(name: object, rows: int, columns: int, filled: int) -> None:
    if is_sparse(rows, columns, filled):
        raise FertilityError(
            f"{name} spreads {filled:,} cells over {rows:,} rows and {columns:,} columns, which is "
            "over the limit for a nearly empty sheet. Delete the stray cells beyond the table."
        )


def long_cell(name: object, row: int) -> FertilityError:
    return FertilityError(
        f"{name}, row {row}: a cell is over the limit of {CELL_CHARACTERS:,} characters. "
        "Shorten it, or look for a quotation mark that is never closed."
    )
