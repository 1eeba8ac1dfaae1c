"""Creates the product's tables, constants, views and comments, and leaves all else alone."""

import inspect
from pathlib import Path

import polars as pl

from schemas import catalog
from schemas.base import Table
from schemas.glossary import descriptions
from warehouse import frames
from warehouse.connection import SCHEMAS, Connection, identifier, literal, values
from warehouse.errors import FertilityError
from warehouse.views import PACKAGE, views

SQL_TYPES = {
    pl.String: "varchar",
    pl.Float64: "double",
    pl.Int64: "bigint",
    pl.Boolean: "boolean",
    pl.Datetime: "timestamp",
}
EXISTING = """
    select table_schema || '.' || table_name from information_schema.tables
    where table_catalog = current_database()
"""


def refuse_name_clashes(connection: Connection, path: Path) -> None:
    ours = {table.__table__ for table in catalog.tables()} | {view.name for view in views()}
    if clashes := sorted(ours & set(values(connection, EXISTING))):
        raise FertilityError(
            f"{path} is not a fertility warehouse, and already has {', '.join(clashes)}. "
            "Choose another file with --db."
        )


def apply(connection: Connection) -> None:
    for schema in SCHEMAS:
        connection.execute(f"create schema if not exists {schema}")
    existing = set(values(connection, EXISTING))
    for table in catalog.tables():
        _create_table(connection, table, exists=table.__table__ in existing)
    for table in catalog.tables("model."):
        rows = PACKAGE / "constants" / f"{table.__table__.removeprefix('model.')}.csv"
        if rows.exists():
            frames.insert(
                connection, table, pl.read_csv(rows, schema_overrides=table.column_types())
            )
    _create_views(connection, existing)


def _create_table(connection: Connection, table: type[Table], *, exists: bool) -> None:
    name = table.__table__
    columns = {
        column: f"{identifier(column)} {SQL_TYPES[dtype.base_type()]}"
        for column, dtype in table.column_types().items()
    }
    if exists and not name.startswith("model."):  # stored inputs are kept; results are rebuilt
        present = connection.table(name).columns
        for column in columns:
            if column not in present:
                connection.execute(f"alter table {name} add column {columns[column]}")
    else:
        connection.execute(f"create or replace table {name} ({', '.join(columns.values())})")
    summary = f"{inspect.cleandoc(table.__doc__ or '')} Key: {', '.join(table.__key__)}."
    _comment(connection, "table", name, summary, [] if name.startswith("model.") else [*columns])


def _create_views(connection: Connection, existing: set[str]) -> None:
    owned = set(values(connection, "select view_name from meta.views"))
    wanted = views()
    if clashes := sorted({view.name for view in wanted} & existing - owned):
        raise FertilityError(
            f"This release needs the name {', '.join(clashes)}, which one of your own tables or "
            "views has. Rename yours, and run this again."
        )
    for name in owned:
        connection.execute(f"drop view if exists {name}")
    for view in wanted:
        connection.execute(f"create view {view.name} as\n{view.query}")
    columns = connection.execute(
        """
        select schema_name || '.' || table_name, list(column_name order by column_index)
        from duckdb_columns() where database_name = current_database() group by all
        """
    ).fetchall()
    columns_of = dict(columns)
    for view in wanted:
        public = columns_of[view.name] if view.name.startswith("mart.") else []
        _comment(connection, "view", view.name, view.description, public)
    connection.execute("delete from meta.views")
    connection.execute("insert into meta.views select unnest(?)", [[v.name for v in wanted]])


def _comment(connection: Connection, what: str, name: str, text: str, columns: list[str]) -> None:
    statements = [f"comment on {what} {name} is {literal(text)}"] + [
        f"comment on column {name}.{identifier(column)} is {literal(descriptions()[column])}"
        for column in columns
    ]
    connection.execute(";".join(statements))
