"""Opens a warehouse file, and quotes text for SQL."""

import re
from pathlib import Path
from typing import Any

import duckdb

from warehouse.errors import BusyError, FertilityError

Connection = duckdb.DuckDBPyConnection

# BI drivers embed DuckDB 1.4, which cannot open newer storage formats.
STORAGE_VERSION = "v1.4.0"
SCHEMAS = ("meta", "source", "model", "mart")


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connect(path: Path, *, read_only: bool) -> Connection:
    """Attaches the file under a fixed name, so that its own name can never shadow a schema."""
    connection = duckdb.connect(
        config={
            "storage_compatibility_version": STORAGE_VERSION,
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
        }
    )
    mode = "read_only" if read_only else f"storage_version '{STORAGE_VERSION}'"
    try:
        connection.execute("set enable_progress_bar = false")
        connection.execute(f"attach {literal(str(path))} as warehouse (type duckdb, {mode})")
        connection.execute("use warehouse")
    except duckdb.Error as error:
        connection.close()
        raise _explain(path, str(error)) from error
    return connection


def _explain(path: Path, message: str) -> FertilityError:
    if re.search(r"Could not set lock|used by another process|already open", message):
        holder = re.search(r"(?:held|open) in\s+(.*?\(PID \d+\))", message, re.DOTALL)
        return held_by_client(path, holder[1] if holder else "another program")
    return FertilityError(
        f"{path} cannot be opened as a DuckDB database: {message}\n"
        "Check --db, or restore the file from a backup."
    )


def held_by_client(path: Path, holder: str) -> BusyError:
    return BusyError(
        f"{path} is open for writing in {holder}. "
        "Close it there, or connect read-only, and run this again."
    )


def records(connection: Connection, sql: str, *parameters: object) -> list[dict[str, Any]]:
    result = connection.execute(sql, parameters)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def values(connection: Connection, sql: str, *parameters: object) -> list[Any]:
    """The first column of every row."""
    return [row[0] for row in connection.execute(sql, parameters).fetchall()]
