"""Creates and extends the published tables, and records which tables and columns are ours."""

import tomllib
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from warehouse.connection import identifier, literal
from warehouse.errors import FertilityError
from warehouse.postgres.session import Session, listed

REGISTRY = "_fertility_tables"
REGISTRY_COMMENT = "The tables that `fertility publish` created, and alone may change."
FIRST_RELEASE = Path(__file__).with_name("first_release.toml")
NULLS_NOT_DISTINCT_SINCE = 150_000  # PostgreSQL 15
NUMBER_TYPES = ["integer", "bigint", "double precision"]  # each holds what those before it do


@dataclass
class Table:
    """A view of the mart, as PostgreSQL is to hold it."""

    name: str
    description: str
    key: list[str]
    types: dict[str, str]
    meanings: dict[str, str]
    null_keys: list[str] = field(default_factory=list)  # key columns that hold a NULL


def column_names(table: str, numbers: str) -> str:
    """SQL for the names of the columns that a constraint gives by number."""
    return f"""array(
        select attname::text from unnest({numbers}) with ordinality as given (number, position)
        join pg_attribute on attrelid = {table} and attnum = number order by position
    )"""


def prepare_schema(session: Session) -> None:
    # Asked first, since even IF NOT EXISTS needs the right to create schemas.
    if not session.rows(f"select 1 from pg_namespace where nspname = {literal(session.schema)}"):
        session.run(f"create schema {identifier(session.schema)}")
    registry = session.table(REGISTRY)
    if not session.exists(REGISTRY):
        session.run(f"create table {registry} (created regclass primary key)")
        session.run(f"comment on table {registry} is {literal(REGISTRY_COMMENT)}")
    if session.value(f"select obj_description({session.oid(REGISTRY)})") != REGISTRY_COMMENT:
        raise _not_ours(session, REGISTRY)
    if "column_names" not in _comments(session, REGISTRY):
        session.run(f"alter table {registry} add column column_names text[]")
    session.run(f"delete from {registry} where created not in (select oid from pg_class)")


def define(session: Session, table: Table) -> bool:
    """Returns whether the table lacks its key, which `add_key` gives once the rows are right."""
    name, registry = session.table(table.name), session.table(REGISTRY)
    this = f"created = {session.oid(table.name)}"
    if is_new := not session.exists(table.name):
        session.run(f"create table {name} ({definitions(table)})")
        session.run(f"insert into {registry} values ({session.oid(table.name)}, '{{}}')")
    elif not is_ours(session, table.name):
        raise _not_ours(session, table.name)
    recorded = session.value(f"select column_names from {registry} where {this}")
    ours = _first_release_columns(table) if recorded is None else recorded
    present = _comments(session, table.name)
    for column, kind in table.types.items():
        if column not in present:
            session.run(f"alter table {name} add column {identifier(column)} {kind}")
        elif column not in ours and not is_new:
            raise FertilityError(
                f"This release publishes a column {column} in {session.schema}.{table.name}, "
                "and someone has added one of that name. Nothing was published: rename that one."
            )
    if (names := [*dict.fromkeys([*ours, *table.types])]) != recorded:
        array = f"array[{', '.join(map(literal, names))}]"
        session.run(f"update {registry} set column_names = {array} where {this}")
    if not is_new:
        _widen_numbers(session, table)
    _comment(session, table, present)
    return is_new or _drop_outgrown_key(session, table, ours)


def is_ours(session: Session, name: str) -> bool:
    listing = f"select 1 from {session.table(REGISTRY)} where created = {session.oid(name)}"
    return session.exists(name) and bool(session.rows(listing))


def definitions(table: Table) -> str:
    return ", ".join(f"{identifier(column)} {kind}" for column, kind in table.types.items())


def add_key(session: Session, table: Table) -> None:
    kind = "primary key"
    if table.null_keys:
        version = int(session.value("select current_setting('server_version_num')"))
        kind = "unique nulls not distinct" if version >= NULLS_NOT_DISTINCT_SINCE else "unique"
    constraint = f"{identifier(f'{table.name}_pkey')} {kind} ({listed(table.key)})"
    session.run(f"alter table {session.table(table.name)} add constraint {constraint}")


def _widen_numbers(session: Session, table: Table) -> None:
    """PostgreSQL would round a fraction into a column that an earlier release made whole."""
    for column, stored in session.rows(
        "select attname::text, format_type(atttypid, null) from pg_attribute "
        f"where attrelid = {session.oid(table.name)}"
    ):
        kind = table.types.get(column)
        if kind in NUMBER_TYPES and stored in NUMBER_TYPES[: NUMBER_TYPES.index(kind)]:
            name = session.table(table.name)
            session.run(f"alter table {name} alter {identifier(column)} type {kind}")


def _drop_outgrown_key(session: Session, table: Table, ours: list[str]) -> bool:
    """A later release may lengthen a key, and a primary key cannot hold a NULL."""
    name, constraint = session.table(table.name), f"{table.name}_pkey"
    for is_primary, columns in session.rows(
        f"select contype = 'p', {column_names('conrelid', 'conkey')} from pg_constraint "
        f"where conrelid = {session.oid(table.name)} and conname = {literal(constraint)}"
    ):
        fits = set(columns) == set(table.key) and not (is_primary and table.null_keys)
        if not fits and set(columns) <= set(ours):
            session.run(f"alter table {name} drop constraint {identifier(constraint)} restrict")
            for column in columns:
                session.run(f"alter table {name} alter {identifier(column)} drop not null")
            return True
    return False


def _first_release_columns(table: Table) -> list[str]:
    published = tomllib.loads(FIRST_RELEASE.read_text(encoding="utf-8"))
    return str(published.get(table.name, "")).split()


def _not_ours(session: Session, name: str) -> FertilityError:
    return FertilityError(
        f"{session.schema}.{name} exists, and `fertility publish` did not create it. Nothing was "
        "published: rename it, or choose another --schema."
    )


def _comments(session: Session, name: str) -> dict[str, str | None]:
    """Each column of the table, with its comment."""
    rows = session.rows(
        "select attname::text, col_description(attrelid, attnum) from pg_attribute "
        f"where attrelid = {session.oid(name)} and attnum > 0 and not attisdropped"
    )
    return dict(rows)


def _comment(session: Session, table: Table, present: dict[str, str | None]) -> None:
    name = session.table(table.name)
    described, encoding = session.rows(
        f"select obj_description({session.oid(table.name)}), current_setting('server_encoding')"
    )[0]
    comments = [(f"table {name}", described, table.description)] + [
        (f"column {name}.{identifier(column)}", present.get(column), meaning)
        for column, meaning in table.meanings.items()
    ]
    for subject, was, text in comments:
        if encoding != "UTF8":  # a sign in a description is no reason to withhold the data
            text = unicodedata.normalize("NFKC", text).encode("ascii", "replace").decode()
        if text != was:
            session.run(f"comment on {subject} is {literal(text)}")
