"""Work on a second core."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Thread
from typing import TypeVar

T = TypeVar("T")


def meanwhile(work: Callable[[], T]) -> Future[T]:
    """On a daemon thread, so that rejected input need not wait for it."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=run, daemon=True).start()
    return outcome


@contextmanager
def alongside(work: Callable[[], object]) -> Iterator[None]:
    """Runs the work during the block, and waits for it at the end."""
    with ThreadPoolExecutor(1) as worker:
        outcome = worker.submit(work)
        yield
        outcome.result()


def read_ahead(items: Iterator[T]) -> Iterator[T]:
    """Fetches each item while the caller works on the one before."""
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = reader.submit(next, items, None)
            yield item
