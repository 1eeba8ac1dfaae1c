"""Opens a warehouse file, and quotes text for SQL."""

import re
from pathlib import Path
from typing import Any

import duckdb

from warehouse.errors import BusyError, FertilityError

Connection = duckdb.DuckDBPyConnection

# For new files. BI drivers embed DuckDB 1.4, which cannot open newer storage formats.
STORAGE_VERSION = "v1.4.0"
# For new files too. Most tables are small, and every write copies the file, which DuckDB's usual
# blocks of 256 KB would make several times as large.
BLOCK_BYTES = 16_384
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
            "default_block_size": BLOCK_BYTES,
            "autoinstall_known_extensions": False,
            "python_enable_replacements": False,
            # By default, DuckDB keeps hundreds of megabytes that it has freed.
            "allocator_flush_threshold": "8MB",
            "allocator_bulk_deallocation_flush_threshold": "8MB",
        }
    )
    mode = "read_only" if read_only else "read_write"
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
    remedy = "Check --db, or restore the file from a backup."
    if re.search(r"Permission denied|Read-only file|No space|too large|quota|Too many", message):
        remedy = "Check the free space and permissions of the file and its folder."
    elif re.search(r"newer version of DuckDB|version number|[Ss]torage version", message):
        remedy = "A newer DuckDB may have written it: python -m pip install --upgrade duckdb"
    return FertilityError(f"{path} cannot be opened as a DuckDB database: {message}\n{remedy}")


def storage_warnings(connection: Connection, path: Path) -> list[str]:
    """A file that a newer DuckDB created or compacted keeps that DuckDB's format."""
    (stored,) = values(
        connection,
        "select tags['storage_version'] from duckdb_databases() where database_name = 'warehouse'",
    )
    if _release(stored or "") <= _release(STORAGE_VERSION):
        return []
    return [
        f"{path} is in the storage format of DuckDB {stored}, so older drivers, such as the 1.4 "
        "in many BI tools, cannot open it. For those, copy it in DuckDB: "
        f"ATTACH {literal(str(path))} AS old (READ_ONLY); ATTACH 'copy.duckdb' AS new "
        f"(STORAGE_VERSION '{STORAGE_VERSION}'); COPY FROM DATABASE old TO new;"
    ]


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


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
