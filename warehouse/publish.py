"""Replaces the mart in a PostgreSQL schema, in one transaction.

Rows are deleted and inserted, never dropped or truncated, so that readers are not blocked and
grants and users' views stay.
"""

import re
from typing import Any
from urllib.parse import quote, unquote

import polars as pl

from warehouse import dictionary
from warehouse.connection import Connection, identifier, literal
from warehouse.errors import BusyError, FertilityError
from warehouse.views import View, mart_views

REGISTRY = "_fertility_tables"
REGISTRY_COMMENT = "The tables that `fertility publish` created, and alone may change."
TYPES = {"varchar": "text", "double": "double precision"}


def publish(connection: Connection, url: str, schema: str, wait: float) -> int:
    """Returns the number of tables."""
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise FertilityError(
            "publish needs the PostgreSQL driver. From the project's folder, run: "
            "python -m pip install '.[postgres]'"
        ) from None
    url, secrets = _prepared(url)
    try:
        with dbapi.connect(url, autocommit=False) as server, server.cursor() as cursor:
            count = _replace_mart(connection, _Schema(cursor, schema), wait)
            server.commit()
    except dbapi.Error as error:
        message = str(error)
        for secret in secrets:
            message = message.replace(secret, "***")
        if getattr(error, "sqlstate", None) == "55P03":
            raise BusyError(
                "Another session holds the tables. Try again, or raise --wait."
            ) from None
        raise FertilityError(
            f"Nothing was published. PostgreSQL's client says: {message.strip()}\n"
            "Check the URL, and that the role may create tables in the schema."
        ) from None
    return count


def _prepared(url: str) -> tuple[str, list[str]]:
    """The URL as libpq needs it, and each spelling of a password in it, longest first."""
    url = re.sub(r"^postgres(ql)?\+\w+://", "postgresql://", url.strip())
    if not re.match(r"postgres(ql)?://|\w+ *=", url):
        raise FertilityError("Give a URL such as postgresql://user@host/database.")
    secrets = re.findall(r"password *= *('[^']*'|[^&\s]+)", url)
    # An unescaped @ or / in a password would come back in an error as a host or a port.
    if found := re.match(r"(\w+://[^:/@]*:)(?!\d+[/?].*=)(.+)(@[^@]*)$", url, re.DOTALL):
        secrets += [found[2], quote(unquote(found[2]), safe="")]
        url = found[1] + secrets[-1] + found[3]
    spellings = {
        form for secret in secrets for form in (secret, unquote(secret).strip("'")) if form
    }
    return url, sorted(spellings, key=len, reverse=True)


class _Schema:
    def __init__(self, cursor: Any, name: str) -> None:
        self.cursor, self.name = cursor, name

    def table(self, name: str) -> str:
        return f"{identifier(self.name)}.{identifier(name)}"

    def run(self, sql: str) -> None:
        self.cursor.execute(sql)

    def values(self, sql: str) -> list[Any]:
        self.cursor.execute(sql)
        return [row[0] for row in self.cursor.fetchall()]

    def oid(self, table: str) -> str:
        return f"to_regclass({literal(self.table(table))})"

    def exists(self, table: str) -> bool:
        return bool(self.values(f"select {self.oid(table)} is not null")[0])

    def refuse(self, table: str) -> FertilityError:
        return FertilityError(
            f"{self.name}.{table} exists, and `fertility publish` did not create it. Nothing was "
            "published: rename it, or choose another --schema."
        )


def _replace_mart(connection: Connection, schema: _Schema, wait: float) -> int:
    schema.run("set transaction isolation level read committed")
    schema.run("set local standard_conforming_strings = on")
    schema.run(f"set local lock_timeout = {max(round(1000 * min(wait, 86_400)), 1)}")
    lock = literal(f"fertility publish {schema.name}")
    schema.run(f"do {literal(f'begin perform pg_advisory_xact_lock(hashtext({lock})); end')}")
    # Asked first, since even IF NOT EXISTS needs the right to create schemas.
    if not schema.values(f"select 1 from pg_namespace where nspname = {literal(schema.name)}"):
        schema.run(f"create schema {identifier(schema.name)}")
    registry = schema.table(REGISTRY)
    if not schema.exists(REGISTRY):
        schema.run(f"create table {registry} (created regclass primary key)")
        schema.run(f"comment on table {registry} is {literal(REGISTRY_COMMENT)}")
    if schema.values(f"select obj_description({schema.oid(REGISTRY)})") != [REGISTRY_COMMENT]:
        raise schema.refuse(REGISTRY)
    schema.run(f"delete from {registry} where created not in (select oid from pg_class)")

    described = dictionary.columns(connection)
    mart = mart_views()
    for name, view in mart.items():
        _define(schema, name, view, described.filter(view=name))
        schema.run(f"delete from {schema.table(name)}")
        rows = connection.sql(f"from {view.name}").to_arrow_table()
        if rows.num_rows:
            schema.cursor.adbc_ingest(name, rows, mode="append", db_schema_name=schema.name)
    return len(mart)


def _define(schema: _Schema, name: str, view: View, columns: pl.DataFrame) -> None:
    table, registry = schema.table(name), schema.table(REGISTRY)
    typed = {
        column: f"{identifier(column)} {TYPES.get(kind, kind)}"
        for column, kind in columns.select("column", "type").iter_rows()
    }
    if not schema.exists(name):
        key = ", ".join(map(identifier, view.key))
        schema.run(f"create table {table} ({', '.join(typed.values())}, primary key ({key}))")
        schema.run(f"insert into {registry} values ({schema.oid(name)})")
    elif not schema.values(f"select 1 from {registry} where created = {schema.oid(name)}"):
        raise schema.refuse(name)
    present = schema.values(
        f"select attname::text from pg_attribute where attrelid = {schema.oid(name)}"
    )
    for column in typed:
        if column not in present:  # a later release's new column
            schema.run(f"alter table {table} add column {typed[column]}")
    schema.run(f"comment on table {table} is {literal(view.description)}")
    for column, meaning in columns.select("column", "description").iter_rows():
        schema.run(f"comment on column {table}.{identifier(column)} is {literal(meaning)}")
