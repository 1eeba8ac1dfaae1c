"""Opens the warehouse for the commands that only read."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from warehouse import damage, migrations
from warehouse.connection import Connection, connect
from warehouse.errors import FertilityError
from warehouse.locks import patiently
from warehouse.swap import copy_with_log


def require_file(database: Path) -> None:
    if not database.is_file():
        raise FertilityError(
            f"There is no warehouse at {database}. Check --db, or make one with `fertility demo` "
            "or `fertility load`."
        )


@contextmanager
def _explaining_damage(connection: Connection, tell: Callable[[str], None]) -> Iterator[None]:
    """A command that does not need what a client dropped still works."""
    warning = damage.warning(connection)
    try:
        yield
    except (duckdb.Error, FertilityError) as error:
        if not warning or warning in str(error):
            raise
        raise FertilityError(f"{error}\n{warning}") from error
    if warning:
        tell(f"Note: {warning}")


@contextmanager
def reading(database: Path, wait: float, tell: Callable[[str], None]) -> Iterator[Connection]:
    """A read-only connection. Another release's file is upgraded in a temporary copy."""
    require_file(database)
    database = database.resolve()
    with patiently(lambda: connect(database, read_only=True), time.monotonic() + wait) as current:
        migrations.require_warehouse(current, database)
        if migrations.is_current(current, database):
            with _explaining_damage(current, tell):
                yield current
            return

    from etl.pipeline.build import Build

    tell(f"Another release wrote {database}. Run `fertility refresh` to upgrade the file itself.")
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy.duckdb")
        copy_with_log(database, copy)
        with connect(copy, read_only=False) as connection:
            build = Build(connection, database, Path(folder))
            build.upgrade()
            build.finish()
        with connect(copy, read_only=True) as connection:
            yield connection
