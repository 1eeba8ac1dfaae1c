"""Checks that the report stays within 8 MB and 5 s, for 707 districts and 15 years.

python -m benchmarks.report_speed [FOLDER]

Two simulated rounds take the names of NFHS-5's districts, so that its real boundaries are drawn.
A FOLDER keeps the warehouse for the next run, and the reports to look at.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.common import DATA, FERTILITY, show, timed
from etl.places import lists

MOST_MEGABYTES, MOST_SECONDS = 8, 5
ROUNDS = {"earlier": 2015, "later": 2020}
WOMEN = 250_000  # the report reads results, whose number does not depend on the sample's size
YEARS = 15  # of each round, which gives the trend 20, and 25 with its projection


def build(database: Path) -> None:
    def fertility(*arguments: object) -> None:
        subprocess.run([FERTILITY, *map(str, arguments), "--db", database], check=True)

    real = pl.DataFrame(lists.rows("districts_nfhs5")).sort("state", "district")
    number = pl.col("sdist").rank("dense") - 1
    for name, year in ROUNDS.items():
        path = database.with_name(f"{name}.parquet")
        fertility("simulate", path, "--women", WOMEN, "--year", year, "--force")
        pl.read_parquet(path).with_columns(
            v024=pl.lit(real["state"]).gather(number), sdist=pl.lit(real["district"]).gather(number)
        ).write_parquet(path)
        fertility("load", "survey", path, "--dataset", name, "--years", YEARS)
    fertility("load", "boundaries", DATA / "boundaries/nfhs5_districts.geojson")
    fertility("combine", "pooled", *ROUNDS, "--until", 2024)


def main(folder: Path) -> bool:
    database = folder / "report.duckdb"
    if not database.exists():
        build(database)
    rows = []
    for dataset in ("pooled", "later"):
        page = folder / f"{dataset}.html"
        timing = timed(FERTILITY, "report", "--dataset", dataset, "-o", page, "--db", database)
        size = page.stat().st_size / 1e6
        rows.append(
            {"command": f"report --dataset {dataset}"}
            | timing._asdict()
            | {"file_megabytes": size}
            | {"within_limits": size <= MOST_MEGABYTES and timing.seconds <= MOST_SECONDS}
        )
    shown = timed(FERTILITY, "show", "Patna", "--db", database)._asdict()
    show("707 districts, with maps", [*rows, {"command": "show Patna"} | shown])
    return all(row["within_limits"] for row in rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        chosen = Path(sys.argv[1] if sys.argv[1:] else temporary)
        chosen.mkdir(parents=True, exist_ok=True)
        sys.exit(0 if main(chosen) else 1)
