"""Builds a copy of the warehouse beside it, and swaps it in whole."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from warehouse.connection import Connection, connect
from warehouse.errors import BusyError, FertilityError
from warehouse.locks import beside, open_against_writers, patiently

BUILD_NAME = "next.duckdb"
LOG_ASIDE = "client.wal"


def scratch_folder(database: Path) -> Path:
    return beside(database, "build")


def write_ahead_log(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def copy_with_log(database: Path, copy: Path) -> None:
    shutil.copyfile(database, copy)
    if write_ahead_log(database).exists():
        shutil.copyfile(write_ahead_log(database), write_ahead_log(copy))


def clean_up(database: Path) -> None:
    """Removes what a build left, first restoring a client's log if the swap never happened."""
    scratch = scratch_folder(database)
    if not scratch.exists():
        return
    aside, log = scratch / LOG_ASIDE, write_ahead_log(database)
    if aside.exists() and (scratch / BUILD_NAME).exists() and not log.exists():
        aside.replace(log)
    shutil.rmtree(scratch)


@contextmanager
def build_beside(database: Path, deadline: float) -> Iterator[Connection]:
    """A connection to a copy, which replaces the file if the block ends without an error."""
    build = scratch_folder(database) / BUILD_NAME
    with ExitStack() as stack:
        stack.callback(clean_up, database)
        build.parent.mkdir(mode=0o700)
        log = write_ahead_log(database)
        if database.exists():
            _fold_in_log(database)
            original = stack.enter_context(
                patiently(lambda: open_against_writers(database), deadline)
            )
            with build.open("wb") as copy:
                shutil.copyfileobj(original, copy, 1 << 20)
            if log.exists():
                shutil.copyfile(log, write_ahead_log(build))
            if sys.platform == "win32":
                original.close()  # Windows would refuse the swap because of our own handle
        elif log.exists():
            raise FertilityError(
                f"{log} belongs to a database that is no longer there. "
                f"Put {database.name} back, or move the log away."
            )
        before = _stamp(database)
        with connect(build, read_only=False) as connection:
            connection.begin()
            yield connection
            connection.commit()
            connection.execute("checkpoint warehouse")
        if _stamp(database) != before:
            raise BusyError(f"Another program changed {database} meanwhile. Run this again.")
        _swap(build, database)


def _stamp(database: Path) -> list[tuple[int, int, int]]:
    stats = [path.stat() for path in (database, write_ahead_log(database)) if path.exists()]
    return [(stat.st_ino, stat.st_size, stat.st_mtime_ns) for stat in stats]


def _fold_in_log(database: Path) -> None:
    """Lets DuckDB apply a log that a client left. If readers prevent it, the copy takes the log."""
    if write_ahead_log(database).exists():
        with suppress(BusyError), connect(database, read_only=False) as connection:
            connection.execute("checkpoint warehouse")


def _swap(build: Path, database: Path) -> None:
    with build.open("rb+") as handle:
        os.fsync(handle.fileno())
    if database.exists():
        _copy_access(database, build)
    log = write_ahead_log(database)
    try:
        if log.exists():
            log.replace(build.with_name(LOG_ASIDE))  # it would be replayed onto the new file
        build.replace(database)
    except OSError as error:
        raise FertilityError(
            f"The system refused to replace {database} ({error.strerror}), so the old file is "
            "kept. Close the programs that have it open, and run this again."
        ) from error
    with suppress(OSError):  # not every system can sync a folder
        folder = os.open(database.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _copy_access(database: Path, build: Path) -> None:
    if sys.platform != "win32":
        stat = database.stat()
        for owner, group in ((-1, stat.st_gid), (stat.st_uid, -1)):
            with suppress(PermissionError):  # only root may give a file away
                os.chown(build, owner, group)
    shutil.copystat(database, build)  # the mode, and access lists on Linux
    os.utime(build)
