"""The format version of a warehouse, and the steps that bring an older one up to date."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

from warehouse.connection import Connection, records, values
from warehouse.errors import FertilityError
from warehouse.views import PACKAGE, SQL_FOLDER

FORMAT_VERSION = 1

# MIGRATIONS[n] turns the stored inputs of format n into those of format n + 1. New tables, new
# nullable columns, views and results need no step: `definitions` and a rebuild make them.
MIGRATIONS: dict[int, Callable[[Connection], None]] = {}


@cache
def definitions_digest() -> str:
    """Tells quickly that another release wrote a file. The stages' own digests say what to redo."""
    root = PACKAGE.parent
    files = [
        *SQL_FOLDER.glob("*/*.sql"),
        PACKAGE / "place_names.py",
        *PACKAGE.glob("constants/**/*.csv"),
        *root.glob("schemas/*.py"),
        *root.glob("schemas/glossary/*.toml"),
        *(path for path in root.glob("etl/places/**/*.*") if "__pycache__" not in path.parts),
        *root.glob("etl/kinds/*/__init__.py"),
        *root.glob("etl/stages/**/*.py"),
        *root.glob("etl/transforms/**/*.py"),
    ]
    contents = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in files)
    return hashlib.sha256(b"".join(contents)).hexdigest()


def stored_format(connection: Connection, path: Path) -> tuple[int, str] | None:
    """The format version and digest, or None for a database that is not yet a warehouse."""
    if not values(
        connection,
        "select 1 from duckdb_tables() where schema_name = 'meta' and table_name = 'format'",
    ):
        return None
    row = records(connection, "select * from meta.format")[0]
    if row["format_version"] > FORMAT_VERSION:
        raise FertilityError(
            f"{path} has format version {row['format_version']}, and this release reads up to "
            f"{FORMAT_VERSION}. It was left untouched: upgrade fertility-warehouse."
        )
    return row["format_version"], row.get("definitions", "")


def is_current(connection: Connection, path: Path) -> bool:
    return stored_format(connection, path) == (FORMAT_VERSION, definitions_digest())


def migrate(connection: Connection, path: Path) -> None:
    """Brings the tables up to date. The caller then creates the views and rebuilds results."""
    from warehouse import definitions

    stored = stored_format(connection, path)
    if stored is None:
        definitions.refuse_name_clashes(connection, path)
    else:
        for version in range(stored[0], FORMAT_VERSION):
            if version in MIGRATIONS:
                MIGRATIONS[version](connection)
    definitions.create_tables(connection)
    connection.execute("delete from meta.format")
    connection.execute(
        "insert into meta.format values (?, ?)", [FORMAT_VERSION, definitions_digest()]
    )


def require_warehouse(connection: Connection, path: Path) -> None:
    if stored_format(connection, path) is None:
        raise FertilityError(
            f"{path} holds no fertility warehouse. Check --db, or run `fertility load` first."
        )
