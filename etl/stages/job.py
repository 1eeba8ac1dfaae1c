"""A job is one stage's work for one dataset, or for the whole warehouse. A stage's module has:

READS     the tables and views that it reads. The job refuses any other.
WRITES    the tables that it fills. Its earlier rows in them are deleted before it runs.
UPDATES   optionally, tables whose rows it changes in place.
USES      optionally, the other datasets that it reads: by their role, such as "benchmark", or
          by a kind, such as "aliases" or "census", for every source of that kind.
run(job)  does the work, from stored data alone.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import polars as pl

from etl.background import read_ahead
from schemas.base import Table
from schemas.constants import Constants
from warehouse import frames, views
from warehouse.connection import Connection

Tables = dict[type[Table], pl.DataFrame]
EVERY_METHOD = " union all by name ".join(f"select * from {v}" for v in views.method_views())


class Use(NamedTuple):
    role: str
    dataset: str
    kind: str | None  # of the source there that is meant, if only one is


@dataclass(frozen=True)
class Input:
    """What the stages know of a source. All but `command` is part of a job's fingerprint."""

    dataset: str
    kind: str
    options: Mapping[str, Any]  # with the defaults filled in
    uses: list[Use]
    citation: str | None
    checksums: list[str]
    command: list[str] = field(repr=False)  # the words that would load it again


@dataclass(frozen=True)
class Job:
    connection: Connection
    stage: str
    dataset: str  # empty in a global stage
    sources: list[Input]  # those that it runs for
    visible: list[Input]  # and those of the datasets that it uses; in a global stage, all
    readable: Collection[str]
    writable: Collection[type[Table]] = ()
    all_notes: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))
    updated: set[str] = field(default_factory=set)

    @property
    def source(self) -> Input:
        (source,) = self.sources
        return source

    @property
    def options(self) -> Mapping[str, Any]:
        return self.source.options

    @property
    def notes(self) -> list[str]:
        """Those for the user, on this source."""
        return self.all_notes[self.source.dataset, self.source.kind]

    def on(self, source: Input) -> Self:
        """The same job, turned to one source."""
        return replace(self, dataset=source.dataset, sources=[source])

    def _declared(self, sql: str) -> str:
        undeclared = views.names_in(sql) - set(self.readable)
        assert not undeclared, f"the stage {self.stage} does not declare that it reads {undeclared}"
        return sql

    def query(self, sql: str, *parameters: object) -> pl.DataFrame:
        return frames.query(self.connection, self._declared(sql), *parameters)

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        return self.connection.execute(self._declared(sql), parameters).fetchall()

    def batches(self, sql: str, *parameters: object) -> Iterator[pl.DataFrame]:
        return frames.batches(self.connection, self._declared(sql), *parameters)

    def read(self, table: type[Table], dataset: str | None = None) -> pl.DataFrame:
        """The rows of its own dataset, or of one that it uses."""
        dataset = dataset or self.dataset
        assert any(source.dataset == dataset for source in self.visible), dataset
        return self.query(f"from {table.__table__} where dataset = ?", dataset)

    def read_all(self, table: type[Table]) -> pl.DataFrame:
        return self.query(f"from {table.__table__}")

    def estimates(self, dataset: str | None = None) -> pl.DataFrame:
        """Every method's estimates, as the stages so far have left them."""
        order = "method, area_id, breakdown, subgroup, period"
        query = f"from ({EVERY_METHOD}) where dataset = ? order by {order}"
        return self.query(query, dataset or self.dataset)

    def constants(self) -> dict[str, float]:
        return dict(self.rows(f"select name, value from {Constants.__table__}"))

    def write(self, table: type[Table], rows: pl.DataFrame) -> None:
        self.write_all({table: rows})

    def update(self, table: type[Table], dataset: str, rows: pl.DataFrame) -> None:
        frames.delete(self.connection, table, dataset)
        frames.insert(self.connection, table, rows)
        self.updated.add(table.__table__)

    def write_all(self, tables: Tables) -> None:
        """Each table is checked while the one before is inserted."""
        owner = {"stage": pl.lit(self.stage)}
        owner |= {"dataset": pl.lit(self.dataset)} if self.dataset else {}

        def checked(table: type[Table]) -> tuple[type[Table], pl.DataFrame]:
            assert table in self.writable, f"{self.stage} does not declare {table.__table__}"
            rows = table.conform(tables[table].with_columns(**owner))
            frames.check(table, rows)
            return table, rows

        for table, rows in read_ahead(checked(t) for t in tables if tables[t].height):
            frames.insert(self.connection, table, rows, checked=True)
