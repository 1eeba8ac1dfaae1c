"""Keeps writers apart: our own by a lock file, and other DuckDB clients by the file's own lock."""

import os
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from filelock import FileLock, Timeout

from warehouse.connection import connect, held_by_client
from warehouse.errors import BusyError

Result = TypeVar("Result")
POLL_SECONDS = 0.1


def beside(database: Path, suffix: str) -> Path:
    """A hidden companion of the warehouse file."""
    return database.with_name(f".{database.name}.{suffix}")


@contextmanager
def writer_lock(database: Path, command: str, deadline: float) -> Iterator[None]:
    """The operating system drops this lock when its process dies, so it is never stale."""
    lock = FileLock(beside(database, "lock"), fallback_to_soft=False)
    holder = beside(database, "holder")
    try:
        lock.acquire(timeout=max(deadline - time.monotonic(), 0), poll_interval=POLL_SECONDS)
    except Timeout:
        name = "another fertility command"
        with suppress(OSError):
            name = holder.read_text(encoding="utf-8") or name
        raise BusyError(
            f"{database} is busy: {name} is writing to it. Try again later, or raise --wait."
        ) from None
    try:
        with suppress(OSError):
            name = f"`fertility {command}` (PID {os.getpid()} on {socket.gethostname()})"
            holder.write_text(name, encoding="utf-8")
        yield
    finally:
        with suppress(OSError):
            holder.unlink()
        lock.release()


def writer_is_active(database: Path) -> bool:
    if not beside(database, "holder").exists():
        return False
    try:
        with FileLock(beside(database, "lock"), timeout=0, fallback_to_soft=False):
            return False
    except OSError:  # Timeout is one, and so is a lock file that we may not open
        return True


def patiently(attempt: Callable[[], Result], deadline: float) -> Result:
    while True:
        try:
            return attempt()
        except BusyError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(POLL_SECONDS)


def open_against_writers(database: Path) -> BinaryIO:
    """Opens the file as a DuckDB reader would, so that no client can change it until it closes.

    POSIX drops a process's lock when it closes any handle on the file: use only this handle.
    """
    handle = None
    try:
        handle = database.open("rb")
        if sys.platform != "win32":
            import fcntl

            fcntl.lockf(handle, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        if handle:
            handle.close()
        connect(database, read_only=True).close()  # DuckDB's refusal names the holder
        raise held_by_client(database, "another program") from None
    return handle
