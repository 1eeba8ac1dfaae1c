"""Times the everyday commands, and compares `show` and small loads with simpler ones.

python -m benchmarks.command_speed
"""

import resource
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.common import DATA, FERTILITY, show, timed

WORKBOOKS = [DATA / "census2011" / table for table in ("c02", "c13", "c14")]
DISTRICTS = Path(__file__).parents[1] / "etl/published/profiles_2019_21_districts.csv"
RUNS = 5
# No dataset has these places, so the alias and the lineage affect none.
SMALL_FILES = {
    "estimates": "state,district,tfr\nNorth,Hill,2.5\nNorth,Lake,1.9\n",
    "aliases": "state,district,same_as_state,same_as_district\nEast,Dales,East,Dale\n",
    "lineage": "state,district,parent_state,parent_district\nEast,Upper Vale,East,Vale\n",
}


def fertility(database: Path, *arguments: object) -> float:
    """Runs a command, and returns its CPU seconds, which other work on the machine hardly moves."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [FERTILITY, "--db", database, *arguments]
    subprocess.run(
        [*map(str, command)], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(title: str, database: Path, commands: dict[str, list[object]]) -> None:
    """Each command against the first. They take turns, each on a fresh copy of the warehouse."""
    copy = database.with_name("copy.duckdb")
    runs = [
        [fertility(shutil.copyfile(database, copy), *command) for command in commands.values()]
        for _ in range(RUNS)
    ]
    medians = [statistics.median(own) for own in zip(*runs, strict=True)]
    rows = [
        {"command": name, "cpu_seconds": seconds, "ratio": seconds / medians[0]}
        for name, seconds in zip(commands, medians, strict=True)
    ]
    show(title, rows)


def one_area(folder: Path) -> None:
    database = folder / "many.duckdb"
    commands: dict[str, list[object]] = {"table 2": ["table", 2], "show Patna": ["show", "Patna"]}
    fertility(database, "demo", "--no-report")
    compare("The demo's 3 datasets", database, commands)
    for year in range(1990, 2017):
        fertility(
            database, "load", "estimates", DISTRICTS, "--dataset", f"d{year}", "--period", year
        )
    compare("30 datasets, 28 of them with the same 707 districts", database, commands)


def unrelated_loads(folder: Path) -> None:
    database, women = folder / "few.duckdb", folder / "women.parquet"
    fertility(database, "demo", "--no-report")
    fertility(database, "load", "census", *WORKBOOKS, "--dataset", "census")
    benchmarked = ["--dataset", "table", "--period", "2011", "--benchmark", "census"]
    table = folder / "districts.csv"  # a benchmark needs weights, and any will do for a timing
    pl.read_csv(DISTRICTS).drop("tfr").with_columns(women=100_000).write_csv(table)
    fertility(database, "load", "estimates", table, *benchmarked)
    fertility(database, "simulate", women, "--women", 6000, "--districts", 24)
    fertility(database, "load", "survey", women, "--dataset", "survey", "--years", 8)
    fertility(database, "combine", "pooled", "survey")
    commands: dict[str, list[object]] = {}
    for kind, text in SMALL_FILES.items():
        path = folder / f"{kind}.csv"
        path.write_text(text)
        commands[f"load {kind}"] = ["load", kind, path, "--dataset", f"small_{kind}"]
    compare("Beside a census, a benchmarked table, a survey and its trend", database, commands)


def everyday(folder: Path) -> None:
    database, page = folder / "speed.duckdb", folder / "report.html"
    steps = {
        "--help": ["--help"],
        "load census, 108 workbooks": ["load", "census", *WORKBOOKS, "--dataset", "census"],
        "demo, without its report": ["demo", "--no-report"],
        "demo": ["demo"],
        "refresh, nothing changed": ["refresh"],
        "load boundaries": ["load", "boundaries", DATA / "boundaries/nfhs5_districts.geojson"],
        "report, with maps": ["report", "--output", page],
    }
    rows = []
    for name, arguments in steps.items():
        afresh = name.startswith(("demo", "load census"))
        before = (lambda: database.unlink(True)) if afresh else str
        rows.append(
            {"command": name}
            | timed(FERTILITY, "--db", database, *arguments, before=before)._asdict()
        )
    show(f"The report is {page.stat().st_size / 1e6:.1f} MB", rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for benchmark in (everyday, one_area, unrelated_loads):
            benchmark(Path(temporary))
