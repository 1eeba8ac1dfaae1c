"""Compares a mart with the released one, row by row, less what corrections.toml excuses."""

import math
import re
from collections import defaultdict

import duckdb
import polars as pl

from warehouse.corrections import listed

CORRECTIONS = listed()
LOST, GAINED = "lost row", "gained row"
# Loose enough for a sum taken in another order, and for an optimiser that stops an ulp apart.
TOLERANCE = {"rel_tol": 1e-6, "abs_tol": 1e-8}


def read_mart(path):
    """The rows of each of the product's mart views, and the key that its comment gives.

    The history is left out: it tells how a warehouse came to be, and not what it holds.
    """
    with duckdb.connect(path, read_only=True) as connection:
        views = connection.sql(
            "select view_name, comment from duckdb_views() "
            "where schema_name = 'mart' and comment like '%Key: %' and view_name != 'revisions'"
        ).fetchall()
        rows = {name: connection.sql(f"from mart.{name}").pl() for name, _ in views}
    keys = {name: comment.partition("Key: ")[2].rstrip(".").split(", ") for name, comment in views}
    return rows, keys


def differences(released, keys, current, corrections, ignore=(), *, verbatim=False):
    """A line for each view and column that differs with no correction listed.

    Cautions and notes may gain a doubt, unless they must be `verbatim`.
    """
    lines, methods = [], set(released["methods"]["method"])
    for view, old in released.items():
        if view not in current:
            lines.append(f"mart.{view} has gone")
        elif [*current[view].schema.items()][: old.width] != [*old.schema.items()]:
            lines.append(f"mart.{view} must begin with {old.schema}, not {current[view].schema}")
        else:
            new = current[view].select(old.columns)
            for column, changes in _changes(old, new, keys[view], methods, verbatim).items():
                excuses = [c for c in corrections if view in c["views"] and column in c["columns"]]
                if column not in ignore and (left := _not_excused(changes, old.schema, excuses)):
                    lines.append(_describe(view, column, left, keys[view]))
    return lines


def _changes(old, new, key, methods, verbatim):
    """By column, each row that differs, with the value that it has now."""
    now, changes = defaultdict(list), defaultdict(list)
    for row in new.iter_rows(named=True):
        now[tuple(row[column] for column in key)].append(row)
    for row in old.iter_rows(named=True):
        if not (twins := now[tuple(row[column] for column in key)]):
            changes[LOST].append((row, None))
        elif (twin := twins.pop()) != row:
            for column, value in row.items():
                if not _is_kept(column, value, twin[column], verbatim):
                    changes[column].append((row, twin[column]))
    for row in (row for rows in now.values() for row in rows):
        if all(row[column] in methods for column in key if column.endswith("method")):
            changes[GAINED].append((row, None))
    return changes


def _is_kept(column, was, value, verbatim):
    if column in ("caution", "notes") and not verbatim:
        return all(part in (value or "") for part in re.split(r"; |\n", was or ""))
    if isinstance(was, float) and value is not None:
        return math.isclose(was, value, **TOLERANCE)
    return was == value


def _not_excused(changes, schema, corrections):
    conditions = [f"({entry.get('where', 'true')})" for entry in corrections]
    rows = pl.DataFrame([row for row, _ in changes], schema).with_row_index("position")
    excused = " or ".join(["false", *conditions])
    left = duckdb.from_arrow(rows.to_arrow()).filter(f"({excused}) is not true").select("position")
    return [changes[position] for (position,) in left.fetchall()]


def _describe(view, column, changes, key):
    row, value = changes[0]
    scope = {
        name: sorted({row[name] for row, _ in changes})
        for name in ("dataset", "method")
        if name in key
    }
    change = f": {row[column]!r} became {value!r}" if column in row else ""
    place = ", ".join(str(row[name]) for name in key)
    return f"mart.{view}, {column}: {len(changes)} rows of {scope}, such as ({place}){change}"
