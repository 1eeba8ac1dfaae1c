"""The class `Warehouse`. Its methods import what they need, so that each command starts quickly."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from etl import kinds
from warehouse.errors import OptionError

if TYPE_CHECKING:
    import polars as pl

DEFAULT_WAIT = 30.0


@dataclass(frozen=True)
class LoadResult:
    dataset: str
    kind: str
    rows_read: int
    files_read: int
    notes: list[str]  # what was assumed or left out; `mart.sources` keeps them
    revisions: dict[str, Any]  # the estimates that moved, as `fertility refresh --json` has them


@dataclass(frozen=True)
class RefreshResult:
    """The lists of sources hold dictionaries, as `fertility refresh --json` prints them."""

    run_id: str
    status: str  # succeeded, or unchanged
    started_at: str
    finished_at: str | None
    message: str | None
    reloaded: list[dict[str, Any]]
    unchanged: list[dict[str, Any]]
    missing: list[dict[str, Any]]
    changes: list[dict[str, Any]]
    upgraded: bool
    notes: list[str]
    revisions: dict[str, Any]


class Warehouse:
    """A warehouse file. No connection stays open between calls, and a failed call changes nothing.

    `wait` is the seconds to wait for another writer. `on_warning` is told if the file needs a
    refresh, and `on_progress` is told the share of a survey's file that has been read.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        wait: float = DEFAULT_WAIT,
        on_warning: Callable[[str], None] = warnings.warn,
        on_progress: Callable[[float], None] = lambda _: None,
    ) -> None:
        self.path = Path(path).expanduser()
        self._wait, self._on_warning, self._on_progress = wait, on_warning, on_progress

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def load(
        self,
        kind: str,
        *paths: str | os.PathLike[str],
        dataset: str | None = None,
        citation: str | None = None,
        **options: Any,
    ) -> LoadResult:
        """Checks files, stores them and updates the results, as `fertility load KIND` does.

        The options are the command's, with underscores: `--skip-invalid` is `skip_invalid=True`.
        """
        loadable = [name for name in kinds.KINDS if name != "combine"]
        if kind not in loadable:
            raise OptionError(f"There is no kind {kind!r} to load. Choose: {', '.join(loadable)}.")
        if not paths or not all(isinstance(path, (str, os.PathLike)) for path in paths):
            raise OptionError(
                "Give the path of each file, folder or glob as an argument of its own."
            )
        return self._store(kind, paths, dataset, citation, options)

    def combine(
        self, name: str, *datasets: str, citation: str | None = None, **options: Any
    ) -> LoadResult:
        """Pools datasets into one series by area and year, as `fertility combine` does."""
        if not datasets:
            raise OptionError("Name the datasets to combine, after the name of the result.")
        if name in datasets:
            raise OptionError(f"NAME is the new dataset, so it cannot be {name}.")
        return self._store("combine", (), name, citation, options | {"surveys": datasets})

    def _store(self, kind: str, *description: Any) -> LoadResult:
        from etl.background import meanwhile
        from etl.pipeline import files, source_paths
        from warehouse.writer import writing

        source = source_paths.new_source(kind, *description)
        with writing(self.path, f"load {kind} --dataset {source.dataset}", self._wait) as writer:
            # A large file's checksum takes longer than reading it, so it starts before the imports.
            anchored = source_paths.anchored(source, writer.database)
            begun = meanwhile(partial(files.checksums_now, anchored))
            from etl.pipeline.build import building

            with building(writer) as build:
                build.checksums_begun, build.progress = begun, self._on_progress
                build.load(source)
        notes = [*build.notes, *writer.warnings()]
        return LoadResult(
            source.dataset, kind, source.rows_read, len(source.files), notes, build.revisions
        )

    def refresh(
        self, *, force: bool = False, allow_missing: bool = False, allow_shrink: bool = False
    ) -> RefreshResult:
        """Reads again the sources whose files have changed, as `fertility refresh` does."""
        from etl.pipeline.read_only import require_file
        from etl.pipeline.refresh import refresh
        from warehouse.writer import writing

        require_file(self.path)
        with writing(self.path, "refresh", self._wait) as writer:
            outcome = refresh(
                writer, force=force, allow_missing=allow_missing, allow_shrink=allow_shrink
            )
        run = writer.run
        reloaded, unchanged, missing = (
            [{"dataset": s.dataset, "kind": s.kind, "rows_read": s.rows_read} for s in sources]
            for sources in (outcome.reloaded, outcome.unchanged, outcome.missing)
        )
        return RefreshResult(
            *(run.run_id, run.status, run.started_at, run.finished_at, run.message),
            *(reloaded, unchanged, missing, [change.summary() for change in outcome.changes]),
            *(outcome.upgraded, [*outcome.notes, *writer.warnings()], outcome.revisions),
        )

    def sql(self, query: str) -> pl.DataFrame:
        """The result of one read-only SQL statement."""
        from etl.pipeline.read_only import reading
        from warehouse import user_sql

        with reading(self.path, self._wait, self._on_warning) as connection:
            return user_sql.run(connection, query)

    def table(
        self,
        name: str | int,
        *,
        expected: bool = False,
        earlier_period: str | int | None = None,
        **filters: str | int | None,
    ) -> pl.DataFrame:
        """A view of the mart, or one of the papers' tables, as `fertility table` gives it.

        Each filter is a column and its value. `earlier_period` is the command's `--from`.
        """
        from etl.pipeline.read_only import reading
        from etl.queries.choice import Choice
        from etl.queries.named_tables import named_table

        if odd := [column for column in filters if not column.isidentifier()]:
            raise OptionError(f"{odd[0]!r} is not the name of a column.")
        given = {column: str(value) for column, value in filters.items() if value is not None}
        choice = Choice(given, expected, None if earlier_period is None else str(earlier_period))
        with reading(self.path, self._wait, self._on_warning) as connection:
            return named_table(connection, str(name), choice)
