"""Says before a workbook is written whether it will be slow, and then how far it has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from etl.cli.options import tell
from warehouse.formats import SHEET_ROWS

CELLS_PER_SECOND = 150_000  # the demo's dashboard, 3.4 million cells, took 25 s of CPU
SLOW_SECONDS = 15
STEPS = 10  # of the progress in a log
LARGEST = 3


@contextmanager
def workbook_progress(sizes: dict[str, tuple[int, int]]) -> Iterator[Callable[[int], None]]:
    """Takes each view's rows and columns, and gives a function to tell of the cells written."""
    cells = {name: rows * columns for name, (rows, columns) in sizes.items()}
    total, done = sum(cells.values()), 0
    is_slow = total > SLOW_SECONDS * CELLS_PER_SECOND
    if is_slow:
        tell(_slowness(cells))
    for name in (name for name, (rows, _) in sizes.items() if rows > SHEET_ROWS):
        tell(
            f"Note: {name} has more rows than a sheet holds, and will continue on further sheets. "
            "To keep it whole, give --format parquet or csv."
        )
    has_bar = total > 0 and sys.stderr.isatty()
    with click.progressbar(
        length=total,
        label="Writing",
        file=sys.stderr,
        hidden=not has_bar,
        update_min_steps=total // 200,
    ) as bar:

        def advance(more: int) -> None:
            nonlocal done
            bar.update(more)
            before, done = done, min(done + more, total)
            if is_slow and not has_bar and STEPS * done // total > STEPS * before // total:
                tell(f"Written: {done / total:.0%}" + ", now compressing" * (done == total))

        yield advance


def _slowness(cells: dict[str, int]) -> str:
    total, largest = sum(cells.values()), sorted(cells, key=lambda name: -cells[name])[:LARGEST]
    seconds = total / CELLS_PER_SECOND
    duration = (
        f"{seconds / 60:.0f} minutes" if seconds > 100 else f"{round(seconds, -1):.0f} seconds"
    )
    return (
        f"Note: The workbook will have {total:,} cells, and take about {duration}. The largest "
        f"sheets are {', '.join(largest)}. For a quicker export, press Ctrl-C and give --format "
        "parquet or csv, or choose fewer views, as with --view latest."
    )
