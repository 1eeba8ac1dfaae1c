"""What the benchmarks share."""

import statistics
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from warehouse.formats import as_table

DATA = Path(__file__).parents[2] / "shared" / "data"
FERTILITY = Path(sys.executable).with_name("fertility")


def show(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    print(
        f"\n{title}\n{as_table(pl.DataFrame(rows, infer_schema_length=None))}", end="", flush=True
    )


class Timing(NamedTuple):
    seconds: float
    megabytes: float


def timed(
    *command: object, runs: int = 3, before: Callable[[], object] = str, cap: int = 0
) -> Timing:
    """The median wall time of a process, and its largest resident size. `cap` limits its heap."""
    limit = f"ulimit -d {cap // 1024}; " if cap else ""
    # A small parent, since a child's peak counts the memory of the process that started it.
    measure = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=-3, stderr=-3);"
        "print(time.perf_counter() - start, resource.getrusage(-1).ru_maxrss / 1000)"
    )
    found = []
    for _ in range(runs):
        before()
        shell = ["bash", "-c", f'{limit}exec "$@"', "bash", *map(str, command)]
        found.append(
            [*map(float, subprocess.check_output([sys.executable, "-c", measure, *shell]).split())]
        )
    return Timing(statistics.median(run[0] for run in found), max(run[1] for run in found))
