"""What the pipeline hands to a kind of source, and what it gets back.

A kind's `reader.py` has `TABLES`, the source tables that it fills, and `read(request)`, which
returns their rows. It may have `preview(request)`, which gives lines for `--dry-run`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

import polars as pl

from etl.kinds.declaration import Options
from etl.places.gazetteer import Gazetteer
from schemas.base import Table

Own = TypeVar("Own", bound=Options, covariant=True)


@dataclass(frozen=True)
class Request(Generic[Own]):
    dataset: str
    files: list[Path]
    options: Own
    places: Gazetteer
    scratch: Path
    progress: Callable[[float], None] = lambda _: None  # is told the share of a large file read


@dataclass
class Loaded:
    """Rows that have passed their tables' checks."""

    tables: dict[type[Table], pl.DataFrame]
    rows_read: int
    notes: list[str] = field(default_factory=list)
    linked_rows: int | None = None  # of a file that an option names, so that a cut one is noticed
    # Options that the files themselves settle, such as the country. They are stored as if given.
    stated_options: dict[str, str] = field(default_factory=dict)
    citation: str | None = None  # for a source that is loaded without one
    # Lines that say how the files were understood, for `--dry-run`.
    account: Callable[[], Iterable[str]] = tuple
