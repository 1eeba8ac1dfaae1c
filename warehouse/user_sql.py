"""Runs a user's SQL, if it only reads."""

import re

import duckdb
import polars as pl
from duckdb.sqltypes import DuckDBPyType

from warehouse.connection import Connection, identifier
from warehouse.errors import FertilityError

# Any other type is sent as text, since Polars has no equal for some of DuckDB's.
PLAIN_TYPES = re.compile(
    r"BOOLEAN|U?(TINY|SMALL|BIG)?INT(EGER)?|HUGEINT|FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)|VARCHAR"
)
DATE_TYPES = ("DATE", "TIMESTAMP")
WRITING_WORDS = {b"copy", b"export", b"attach", b"create", b"insert"}
# The years 1 to 9999, which Python can print, as days since 1970.
FIRST_DAY, LAST_DAY = -719_162, 2_932_896


def run(connection: Connection, sql: str) -> pl.DataFrame:
    try:
        result = connection.sql(_one_reading_statement(connection, sql))
        rows = _fetch(result, keep_dates=True)
        return _fetch(result, keep_dates=False) if any(map(_has_far_dates, rows)) else rows
    except duckdb.Error as error:
        raise FertilityError(str(error)) from error
    except UnicodeEncodeError:
        raise FertilityError("The SQL is not UTF-8 text. Save or type it as UTF-8.") from None


def _one_reading_statement(connection: Connection, sql: str) -> str:
    """The statement, if it only reads: a read-only connection would still let COPY write a file."""
    text = bytearray(sql.encode())
    found = [statement.type.name for statement in connection.extract_statements(sql)]
    if len(found) != 1:
        raise FertilityError("Give one SQL statement.")
    words = set()
    for start, token in duckdb.tokenize(sql):
        if token == duckdb.token_type.operator and text[start] == ord(";"):
            text[start] = ord(" ")
        elif word := re.compile(rb"\w+").match(text, start):  # so not a string or a comment
            words.add(bytes(word[0].lower()))
    # A PIVOT parses as MULTI. It and EXPLAIN ANALYZE may wrap a statement that writes.
    wraps_a_read = found[0] in ("EXPLAIN", "MULTI") and not words & WRITING_WORDS
    if found[0] != "SELECT" and not wraps_a_read:
        raise FertilityError(
            "`query` is read-only, and runs SELECT. To write a file use --output; to add your "
            "own tables, open the warehouse in a DuckDB client."
        )
    return text.decode()


def _fetch(result: duckdb.DuckDBPyRelation, *, keep_dates: bool) -> pl.DataFrame:
    columns = [
        f"#{n}::{_portable(kind, keep_dates)} as {identifier(name)}"
        for n, (name, kind) in enumerate(zip(result.columns, result.types, strict=True), 1)
    ]
    return pl.DataFrame(result.project(", ".join(columns)).pl())


def _portable(kind: DuckDBPyType, keep_dates: bool) -> str:
    """The type, with text in place of each part that Polars cannot take."""
    if kind.id in ("struct", "list"):
        parts = {
            name: _portable(part, keep_dates)
            for name, part in kind.children
            if isinstance(part, DuckDBPyType)
        }
        if kind.id == "struct" and parts:
            return f"struct({', '.join(f'{identifier(n)} {part}' for n, part in parts.items())})"
        if kind.id == "list":
            return f"{parts['child']}[]"
    is_kept = PLAIN_TYPES.fullmatch(str(kind)) or (keep_dates and str(kind) in DATE_TYPES)
    return str(kind) if is_kept else "VARCHAR"


def _has_far_dates(column: pl.Series) -> bool:
    """Whether a date is out of Python's range, as is the 'infinity' of a validity period."""
    if column.dtype == pl.Struct:
        return any(map(_has_far_dates, column.struct.unnest()))
    if column.dtype == pl.List:
        return _has_far_dates(column.explode(empty_as_null=True))
    if not column.dtype.is_temporal():
        return False
    days = column.to_physical() // (1 if column.dtype == pl.Date else 86_400_000_000)
    return not days.is_between(FIRST_DAY, LAST_DAY).all()
