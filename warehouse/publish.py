"""Merges the mart into a PostgreSQL schema, in one transaction.

Tables are never dropped or truncated, and unchanged rows are not written. So readers are not
blocked, and grants and users' views, columns and foreign keys stay.
"""

from collections.abc import Collection
from typing import Any

import pyarrow as pa

from warehouse import dictionary
from warehouse.connection import Connection, identifier
from warehouse.errors import BusyError, FertilityError
from warehouse.postgres import address, tables
from warehouse.postgres.merge import Merge, parents_first
from warehouse.postgres.session import Session
from warehouse.views import mart_views

# DuckDB's types, and the one that each is published as. Any other is published as text.
PUBLISHED_AS = {name: name for name in ("boolean", "integer", "bigint", "date", "timestamp")}
PUBLISHED_AS |= dict.fromkeys(("tinyint", "smallint", "utinyint", "usmallint"), "integer")
PUBLISHED_AS |= dict.fromkeys(("uinteger", "ubigint", "hugeint"), "bigint")
PUBLISHED_AS |= dict.fromkeys(("float", "double", "decimal"), "double precision")
LOCK_TIMEOUT, DEADLOCK = "55P03", "40P01"
# By the start of the SQLSTATE.
REMEDIES = {
    "22P05": "The database's encoding lacks a character of the data. Publish to a UTF8 database.",
    "23503": "A row that must go or change is referred to from the table named. Delete or "
    "repoint the rows there, and publish again.",
    "23": "A constraint that was added to the table refuses the new rows. Relax it.",
    "2BP01": "This release changes the key of a table. Drop the foreign key that is named, "
    "publish, and add it again.",
    "25006": "The server is read-only. Publish to the primary.",
    "42501": "Publish as the role that owns the tables, and let it create tables in the schema.",
    "53": "The server is short of space or memory.",
}


def publish(
    connection: Connection, url: str, schema: str, wait: float, views: Collection[str] = ()
) -> list[str]:
    """Publishes these views, or all. Returns the other views that the schema has from before."""
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise FertilityError(
            "publish needs the PostgreSQL driver. From the project's folder, run: "
            "python -m pip install '.[postgres]'"
        ) from None
    target = address.parse(url)
    try:
        server = dbapi.connect(target.url, autocommit=False)
    except dbapi.Error as error:
        raise FertilityError(
            f"Nothing was published. PostgreSQL's client says: "
            f"{target.without_stray_text(str(error)).strip()}\n"
            "Check the URL, the password, and that the server is running."
        ) from None
    committing = False
    try:
        with server, server.cursor() as cursor:
            session = Session(cursor, schema)
            session.begin(wait)
            _merge_mart(connection, session, views or mart_views())
            others = [name for name in mart_views() if views and name not in views]
            left = [name for name in others if tables.is_ours(session, name)]
            committing = True
            server.commit()
    except dbapi.Error as error:
        raise _explain(error, target, committing=committing) from None
    return left


def _explain(error: Any, target: address.Address, *, committing: bool) -> FertilityError:
    state, said = error.sqlstate or "", target.without_secrets(str(error)).strip()
    if state in (LOCK_TIMEOUT, DEADLOCK):
        return BusyError("Another session holds the tables. Try again, or raise --wait.")
    remedy = next((text for start, text in REMEDIES.items() if state.startswith(start)), None)
    outcome = "Nothing was published."
    if committing and not remedy:
        outcome = "The commit was not confirmed, so the schema is wholly old or wholly new."
    return FertilityError(
        f"{outcome} PostgreSQL says: {said}\n{remedy or 'See to that, and publish again.'}"
    )


def _merge_mart(connection: Connection, session: Session, views: Collection[str]) -> None:
    # Threads add in any order, and a sum that moved in its last digit would count as a change.
    connection.execute("set threads = 1")
    tables.prepare_schema(session)
    merges, keyless = [], []
    for table in _describe(connection, views):
        rows = _rows(connection, table)
        table.null_keys = [column for column in table.key if rows[column].null_count]
        if tables.define(session, table):
            keyless.append(table)
        merges.append(Merge.stage(session, table, rows))
    merges = parents_first(session, merges)
    for merge in merges:
        merge.update_and_insert()
    for merge in reversed(merges):
        merge.delete()
    for table in keyless:
        tables.add_key(session, table)


def _describe(connection: Connection, views: Collection[str]) -> list[tables.Table]:
    described, found = dictionary.columns(connection), []
    for name, view in mart_views().items():
        if name not in views:
            continue
        columns = described.filter(view=name).select("column", "type", "description").rows()
        types = {c: PUBLISHED_AS.get(kind.partition("(")[0], "text") for c, kind, _ in columns}
        meanings = {column: meaning or "" for column, _, meaning in columns}
        found.append(tables.Table(name, view.description, view.key, types, meanings))
    return found


def _rows(connection: Connection, table: tables.Table) -> pa.Table:
    casts = [f"{identifier(c)}::{kind} as {identifier(c)}" for c, kind in table.types.items()]
    view = connection.sql(f"from mart.{table.name}")
    rows = view.project(", ".join(casts)).to_arrow_table()
    if rows.group_by(table.key).aggregate([]).num_rows < rows.num_rows:
        raise FertilityError(
            f"mart.{table.name} has two rows with the same {', '.join(table.key)}, so nothing was "
            "published. Run `fertility refresh --force`."
        )
    return rows
