"""Creates the product's tables, constants, views and comments, and leaves all else alone."""

import inspect
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import polars as pl

from schemas import catalog
from schemas.base import Table
from schemas.glossary import descriptions
from warehouse import damage, frames
from warehouse.connection import SCHEMAS, Connection, identifier, literal, values
from warehouse.errors import FertilityError
from warehouse.place_names import with_names
from warehouse.views import PACKAGE, inlined, views

SQL_TYPES = {
    pl.String: "varchar",
    pl.Float64: "double",
    pl.Int64: "bigint",
    pl.Boolean: "boolean",
    pl.Datetime: "timestamp",
    pl.List: "double[]",
}
EXISTING = """
    select table_schema || '.' || table_name from information_schema.tables
    where table_catalog = current_database()
"""
COLUMNS = """
    select schema_name || '.' || table_name, list(column_name) from duckdb_columns()
    where database_name = current_database() group by all
"""


def refuse_name_clashes(connection: Connection, path: Path) -> None:
    ours = {table.__table__ for table in catalog.tables()} | {view.name for view in views()}
    if clashes := sorted(ours & set(values(connection, EXISTING))):
        raise FertilityError(
            f"{path} is not a fertility warehouse, and already has {', '.join(clashes)}. "
            "Choose another file with --db."
        )


def create_tables(connection: Connection) -> None:
    existing = set(values(connection, EXISTING))
    statements = [f"create schema if not exists {schema}" for schema in SCHEMAS]
    for table in catalog.tables():
        statements += _table_statements(connection, table, exists=table.__table__ in existing)
    connection.execute(";".join([*statements, "delete from meta.tables"]))
    names = [table.__table__ for table in catalog.tables()]
    connection.execute("insert into meta.tables select unnest(?)", [names])
    for table, path in constant_files().items():
        parts = sorted(path.glob("*.csv")) if path.is_dir() else [path]
        rows = pl.concat(pl.read_csv(part, schema_overrides=table.column_types()) for part in parts)
        frames.insert(connection, table, rows, checked=True)  # by the tests


@cache
def constant_files() -> dict[type[Table], Path]:
    """A table's rows are in a file of its name, or a folder with a file per topic."""
    paths = {f"model.{path.stem}": path for path in PACKAGE.glob("constants/*")}
    return {t: paths[t.__table__] for t in catalog.tables() if t.__table__ in paths}


def _table_statements(connection: Connection, table: type[Table], *, exists: bool) -> list[str]:
    name = table.__table__
    columns = {
        column: f"{identifier(column)} {SQL_TYPES[dtype.base_type()]}"
        for column, dtype in table.column_types().items()
    }
    present = connection.table(name).columns if exists else []
    # Stored inputs are always kept. Results that no longer fit their table are made again.
    is_outdated = name.startswith("model.") and (present != [*columns] or table in constant_files())
    if not exists or is_outdated:
        return [f"create or replace table {name} ({', '.join(columns.values())})"]
    return [f"alter table {name} add column {columns[c]}" for c in columns if c not in present]


def create_views(connection: Connection) -> None:
    """Creates the views, and comments on them and on the tables."""
    owned = damage.own_views(connection)
    wanted = {view.name: view for view in views()}
    if clashes := sorted(wanted.keys() & set(values(connection, EXISTING)) - owned):
        raise FertilityError(
            f"The warehouse needs the name {', '.join(clashes)}, which one of your own tables or "
            "views has. Rename yours, and run this again."
        )
    statements = ["create schema if not exists mart", *(f"drop view {name}" for name in owned)]
    # A view reads the others as their files have them, without the names that are added below.
    mart = [view for name, view in wanted.items() if name.startswith("mart.")]
    queries = {name: inlined(view.query, {}, mart) for name, view in wanted.items()}
    statements += [f"create view {name} as\n{query}" for name, query in queries.items()]
    connection.execute(";".join([*statements, "delete from meta.views"]))
    connection.execute("insert into meta.views select unnest(?)", [[*wanted]])
    columns_of = dict(connection.execute(COLUMNS).fetchall())
    for view in mart:
        if named := with_names(queries[view.name], columns_of[view.name]):
            connection.execute(f"create or replace view {view.name} as\n{named}")
    columns_of, comments = dict(connection.execute(COLUMNS).fetchall()), list[str]()
    for name, view in wanted.items():
        comments += _comments("view", name, view.description, columns_of[name])
    for table in catalog.tables():
        summary = f"{inspect.cleandoc(table.__doc__ or '')} Key: {', '.join(table.__key__)}."
        comments += _comments("table", table.__table__, summary, table.column_types())
    connection.execute(";".join(comments))


def _comments(what: str, name: str, summary: str, columns: Iterable[str]) -> Iterator[str]:
    yield f"comment on {what} {name} is {literal(summary)}"
    for column in () if name.startswith("model.") else columns:
        yield f"comment on column {name}.{identifier(column)} is {literal(descriptions()[column])}"
