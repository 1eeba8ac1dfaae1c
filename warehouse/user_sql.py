"""Runs a user's SQL, if it only reads."""

import re

import duckdb
import polars as pl

from warehouse.connection import Connection, identifier
from warehouse.errors import FertilityError

# Any other type is sent as text, since Polars has no equal for some of DuckDB's.
KEPT_TYPES = re.compile(
    r"(BOOLEAN|U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|DECIMAL.*|VARCHAR|DATE|TIMESTAMP)"
    r"(\[\])*|STRUCT.*"
)


def _check_reads_only(connection: Connection, sql: str) -> None:
    """A read-only connection would still let COPY write a file."""
    found = [statement.type.name for statement in connection.extract_statements(sql)]
    if len(found) != 1:
        raise FertilityError("Give one SQL statement.")
    # A PIVOT parses as MULTI. It and EXPLAIN ANALYZE may wrap a statement that writes.
    wraps_a_read = found[0] in ("EXPLAIN", "MULTI") and not re.search(
        r"(?i)\b(copy|export|attach|create|insert)\b", sql
    )
    if found[0] != "SELECT" and not wraps_a_read:
        raise FertilityError(
            "`query` is read-only, and runs SELECT. To write a file use --output; to add your "
            "own tables, open the warehouse in a DuckDB client."
        )


def run(connection: Connection, sql: str) -> pl.DataFrame:
    try:
        _check_reads_only(connection, sql)
        result = connection.sql(sql)
        columns = [
            f"#{n}{'' if KEPT_TYPES.fullmatch(str(kind)) else '::varchar'} as {identifier(name)}"
            for n, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1)
        ]
        return pl.DataFrame(result.project(", ".join(columns)).pl())
    except duckdb.Error as error:
        raise FertilityError(str(error)) from error
