"""Runs a command in a process of its own, and does the soak's harm to it. Linux only."""

import itertools
import multiprocessing
import os
import pkgutil
import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from etl import stages
from etl.cli.main import main
from schemas import catalog

# Each process is forked from one that has done the imports and built the Pandera schemas, which
# would take most of the time.
for table in catalog.tables():
    table.column_types()
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        *("__main__", "faults", "etl.pipeline.build", "etl.pipeline.status", "scipy.optimize"),
        *(f"etl.kinds.{kind}.reader" for kind in ("estimates", "survey", "census", "combine")),
        *(f"etl.stages.{module.name}" for module in pkgutil.iter_modules(stages.__path__)),
        *("warehouse.export", "warehouse.publish", "adbc_driver_postgresql.dbapi"),
    ]
)
FILE_CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link", "os.symlink"}
FILE_CHANGES |= {"os.chmod", "os.utime", "shutil.rmtree", "fcntl.flock", "fcntl.lockf"}


class Effort(NamedTuple):
    """How far a command has got."""

    cpu_seconds: float = 0
    file_changes: int = 0


class Ending(NamedTuple):
    status: int  # negative for a signal
    output: str
    effort: Effort


class Process:
    def __init__(self, work: Callable[..., None], *arguments: Any, log: Path, die_at: Effort):
        self.log, self.effort = log, PROCESSES.Array("d", 2, lock=False)
        self.process = PROCESSES.Process(
            target=_watched, args=(work, arguments, log, die_at, self.effort)
        )
        self.process.start()

    def wait(self) -> Ending:
        self.process.join()
        effort = Effort(self.effort[0], int(self.effort[1]))
        return Ending(self.process.exitcode or 0, self.log.read_text(), effort)


def _watched(
    work: Callable[..., None], arguments: tuple[Any, ...], log: Path, die_at: Effort, effort: Any
) -> None:
    """Dies by the work done and not by the clock, so that a busy machine changes little."""
    with log.open("w") as file:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(file.fileno(), stream.fileno())
    changes = itertools.count(1)

    def count(event: str, _: object) -> None:
        if event in FILE_CHANGES:
            effort[1] = next(changes)
            if effort[1] == die_at.file_changes:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    signal.setitimer(signal.ITIMER_PROF, die_at.cpu_seconds)  # unhandled, it is as final as SIGKILL
    try:
        work(*arguments)
    finally:
        effort[0] = time.process_time()


def fertility(arguments: list[object], delay: float = 0) -> None:
    time.sleep(delay)
    main([*map(str, arguments)])


def client(database: Path, delay: float) -> None:
    """Someone adds a row to their own table. Exits with 75 if DuckDB finds the file in use."""
    time.sleep(delay)
    try:
        connection = duckdb.connect(database)
    except duckdb.IOException:
        sys.exit(75)
    with connection:
        connection.execute("insert into mine values (1)")


@contextmanager
def disk_with_room(folder: Path, room: int) -> Iterator[None]:
    """Fills the folder's file system, but for so many bytes."""
    ballast = folder / "ballast"
    with ballast.open("wb") as file, suppress(OSError):
        os.posix_fallocate(file.fileno(), 0, max(shutil.disk_usage(folder).free - room, 1))
    try:
        yield
    finally:
        ballast.unlink()
