"""Ends the command's process on Ctrl-C or SIGTERM. The Python interface never uses this.

Python raises KeyboardInterrupt at any point of the main thread, where a library may swallow it,
print it, or leave a lock held. Polars and the PostgreSQL driver also install handlers of their own.
So the signals are blocked, and one thread waits for them. It asks the main thread to clean up, and
ends the process if that takes too long, which is safe because the warehouse survives kill -9.
"""

import faulthandler
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import TypeVar

T = TypeVar("T")
CLEAN_UP_SECONDS = 2.0
REMINDER_SECONDS = 0.05
STDERR = 2
SHOW_CURSOR = b"\x1b[?25h"  # which a progress bar hides


def abortable(command: Callable[[], T]) -> T:
    """Runs the command, and keeps the two signals for the rest of the process's life.

    Call it before any library has started a thread, which would not have them blocked.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if sys.platform == "win32" or not is_main or _Watcher.is_on_duty:
        return command()
    watcher = _Watcher()
    try:
        try:
            watcher.take_signals()
            return command()
        finally:
            watcher.is_over = True
    finally:
        if watcher.is_aborted:
            with suppress(OSError, ValueError):
                sys.stdout.flush()
            os._exit(1)  # a normal exit would wait for the other threads


class _Watcher(threading.Thread):
    is_on_duty = False

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.is_aborted = self.is_over = False
        # A shell has its background jobs ignore Ctrl-C.
        ending = (signal.SIGINT, signal.SIGTERM)
        self.signals = [n for n in ending if signal.getsignal(n) != signal.SIG_IGN]

    def take_signals(self) -> None:
        _Watcher.is_on_duty = True
        signal.signal(signal.SIGURG, self._unwind)  # a signal, so that it wakes a waiting thread
        signal.pthread_sigmask(signal.SIG_BLOCK, self.signals)  # which later threads inherit
        self.start()

    def run(self) -> None:
        signal.sigwait(self.signals)
        deadline = time.monotonic() + CLEAN_UP_SECONDS
        try:
            self._abort()
            while time.monotonic() < deadline:
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)
                time.sleep(REMINDER_SECONDS)
        finally:
            os._exit(1)

    def _abort(self) -> None:
        """Says so, and silences whatever the interrupted libraries would print."""
        nowhere = os.open(os.devnull, os.O_WRONLY)
        # This timer ends the process even if a stuck library holds the interpreter's lock.
        faulthandler.dump_traceback_later(CLEAN_UP_SECONDS + 1, exit=True, file=nowhere)
        if not self.is_over:
            with suppress(OSError):
                os.write(STDERR, SHOW_CURSOR * os.isatty(STDERR) + b"\nAborted!\n")
            os.dup2(nowhere, STDERR)
            self.is_aborted = True

    def _unwind(self, _: int, frame: FrameType | None) -> None:
        is_cleaning_up = sys.exception() is not None
        if self.is_aborted and not (self.is_over or is_cleaning_up or _is_importing(frame)):
            raise KeyboardInterrupt


def _is_importing(frame: FrameType | None) -> bool:
    """A compiled library may crash if an exception cuts its start short."""
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None
