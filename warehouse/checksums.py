"""Checksums of the tables' contents, by the dataset and the stage that own the rows."""

from collections.abc import Iterable
from typing import NamedTuple

from schemas import catalog
from schemas.meta import Jobs, Notes
from warehouse.connection import Connection, literal
from warehouse.definitions import constant_files


class Owner(NamedTuple):
    """Each is None in a table that has no such column."""

    dataset: str | None
    other_dataset: str | None
    stage: str | None


class Checksums:
    """A table is read when it is first asked for, and again once it is `changed`."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._tables = {table.__table__: table for table in catalog.tables()}
        self._known: dict[str, dict[Owner, str]] = {}

    def of(self, names: Iterable[str]) -> dict[str, dict[Owner, str]]:
        """For those of these names that are tables."""
        wanted = sorted(self._tables.keys() & set(names))
        if unread := [name for name in wanted if name not in self._known]:
            self._known |= {name: {} for name in unread}
            query = " union all ".join(map(self._query, unread))
            for name, *owner, checksum in self._connection.execute(query).fetchall():
                self._known[name][Owner(*owner)] = checksum
        return {name: self._known[name] for name in wanted}

    def _query(self, name: str) -> str:
        columns = self._tables[name].column_types()
        owner = ", ".join(part if part in columns else "null::varchar" for part in Owner._fields)
        # A sum does not depend on the order of the rows.
        return (
            f"select {literal(name)}, {owner}, sum(hash(hash(each_row)))::varchar "
            f"from {name} as each_row group by 2, 3, 4"
        )

    def changed(self, names: Iterable[str]) -> None:
        for name in names:
            self._known.pop(name, None)

    def delete(self, name: str, dataset: str | None, stage: str | None) -> None:
        """A stage's rows for a dataset, or for any dataset if that is None."""
        chosen: dict[str, str | None] = {"dataset": dataset} if dataset else {}
        chosen |= {"stage": stage} if "stage" in self._tables[name].column_types() else {}
        if any(chosen.items() <= owner._asdict().items() for owner in self.of([name])[name]):
            tests = " and ".join(
                ["true", *(f"{column} is not distinct from ?" for column in chosen)]
            )
            self._connection.execute(f"delete from {name} where {tests}", [*chosen.values()])
            self.changed([name])

    def results(self) -> list[str]:
        """The names of the tables that the stages write."""
        others = {*constant_files(), Jobs, Notes}
        return [table.__table__ for table in catalog.tables("model.") if table not in others]
