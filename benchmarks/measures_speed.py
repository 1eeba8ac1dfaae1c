"""Times `load survey` at NFHS-5's size, without the indicators' variables, with them, and with
--measures all.

python -m benchmarks.measures_speed [csv] [parquet] [dta] [--runs N] [--folder KEEP_FILES_HERE]
"""

import argparse
import resource
import statistics
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from benchmarks.common import FERTILITY, show, timed
from etl.simulation.survey import simulate

WOMEN, DISTRICTS = 724_115, 707
# Each case's file and options; and its limits, on CPU time against the case before, and on memory.
CASES = {"without": ("without",), "with": ("with",), "all measures": ("with", "--measures=all")}
LIMITS = {"with": (1.6, 1000), "all measures": (2, 1500)}


def write(formats: list[str], folder: Path) -> None:
    for case in ("without", "with"):
        if absent := [name for name in formats if not (folder / f"{case}.{name}").exists()]:
            survey = simulate(WOMEN, DISTRICTS, seed=1, measures=case == "with")
            for name in absent:
                if name == "csv":  # codes, as a CSV saved from the DHS file has
                    survey.women.write_csv(folder / f"{case}.csv")
                else:
                    survey.write(folder / f"{case}.{name}", name)


def load(path: Path, options: list[str]) -> dict[str, float]:
    database = path.with_name("speed.duckdb")
    database.unlink(missing_ok=True)
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = "load", "survey", path, *options, "--dataset", "a", "--db", database
    timing = timed(FERTILITY, *command, runs=1)
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return timing._asdict() | {"cpu_seconds": used}


def is_within_limits(file_format: str, folder: Path, runs: int) -> bool:
    # In turns, so that a busy spell slows all alike.
    turns = [
        [load(folder / f"{file}.{file_format}", options) for file, *options in CASES.values()]
        for _ in range(runs)
    ]
    found = {
        name: {
            "seconds": statistics.median(run["seconds"] for run in case),
            "cpu_seconds": statistics.median(run["cpu_seconds"] for run in case),
            "megabytes": max(run["megabytes"] for run in case),
        }
        for name, case in zip(CASES, zip(*turns, strict=True), strict=True)
    }
    for before, row in pairwise(found.values()):
        row["cpu_ratio"] = row["cpu_seconds"] / before["cpu_seconds"]
    show(file_format, [{"case": name, **row} for name, row in found.items()])
    return all(
        found[name]["cpu_ratio"] <= ratio and found[name]["megabytes"] <= megabytes
        for name, (ratio, megabytes) in LIMITS.items()
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("formats", nargs="*", default=["csv", "dta"])
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.folder or Path(temporary)
        write(arguments.formats, folder)
        passed = [is_within_limits(name, folder, arguments.runs) for name in arguments.formats]
    if not all(passed):
        sys.exit(f"Over the limits, as (ratio, megabytes): {LIMITS}.")
