"""Finds the product's own views and tables that a client has dropped, renamed or redefined."""

from warehouse.connection import Connection, values
from warehouse.errors import FertilityError

OURS = "where database_name = current_database()"
VIEWS = f"select schema_name || '.' || view_name from duckdb_views() {OURS}"
TABLES = f"select schema_name || '.' || table_name from duckdb_tables() {OURS}"
LISTED_VIEWS = "select view_name from meta.views"
MOST_NAMED = 5


def own_views(connection: Connection) -> set[str]:
    return set(values(connection, f"{LISTED_VIEWS} intersect {VIEWS}"))


def lost_tables(connection: Connection) -> list[str]:
    present = set(values(connection, TABLES))
    if "meta.tables" not in present:
        return ["meta.tables"]
    lost = sorted(set(values(connection, "select table_name from meta.tables")) - present)
    if records := [name for name in lost if name in ("meta.sources", "meta.source_files")]:
        raise FertilityError(
            f"{records[0]}, which records the warehouse's sources, has been dropped. Restore the "
            "file from a backup, or load the sources into a new --db."
        )
    return lost


def lost(connection: Connection) -> list[str]:
    tables = lost_tables(connection)
    if "meta.views" in tables:
        return tables
    return [*tables, *sorted(values(connection, f"{LISTED_VIEWS} except {VIEWS}"))]


def named(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def advice(names: list[str]) -> str:
    return f"The warehouse has lost {named(names)}. Run `fertility refresh` to put that right."


def warning(connection: Connection) -> str | None:
    """A redefined view is somebody's work, so no write undoes it unasked."""
    if names := lost(connection):
        return advice(names)
    # CREATE OR REPLACE drops the comment that each of ours has.
    if names := sorted(values(connection, f"{LISTED_VIEWS} intersect {VIEWS} and comment is null")):
        return (
            f"A client has redefined {named(names)}, and results that use it follow that "
            "definition. Rename or drop it, and run `fertility refresh` to restore the original."
        )
    return None


def require_whole(connection: Connection) -> None:
    if names := lost(connection):
        raise FertilityError(advice(names))
