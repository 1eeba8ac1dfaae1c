"""Work on a second core."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Thread
from typing import Any, TypeVar

T = TypeVar("T")
PATIENCE_SECONDS = 10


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
def _worker() -> Iterator[Callable[..., Future[Any]]]:
    """Gives a function that hands work to one thread, and waits for that work at the end.

    The wait has a limit, since Ctrl-C can leave a lock held that the thread needs.
    """
    executor, latest = ThreadPoolExecutor(1), deque[Future[Any]](maxlen=1)

    def submit(*call: Any) -> Future[Any]:
        latest.append(executor.submit(*call))
        return latest[0]

    try:
        yield submit
    finally:
        executor.shutdown(wait=False)
        wait(latest, PATIENCE_SECONDS)


@contextmanager
def alongside(work: Callable[[], object]) -> Iterator[None]:
    """Runs the work during the block, and waits for it at the end."""
    with _worker() as submit:
        outcome = submit(work)
        try:
            yield
        except Exception:
            wait([outcome])  # it may be using what the caller is about to close
            raise
        outcome.result()


def read_ahead(items: Iterator[T]) -> Iterator[T]:
    """Fetches each item while the caller works on the one before."""
    with _worker() as submit:
        coming = submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = submit(next, items, None)
            yield item
