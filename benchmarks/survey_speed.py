"""Times `load survey` and `survey_rates` at NFHS-5's size and beyond. Needs 8 GB of disk.

python -m benchmarks.survey_speed [narrow] [full] [tenfold] [huge] [--folder KEEP_FILES_HERE]
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq
from polars_readstat import write_readstat

from benchmarks.common import FERTILITY, show, timed
from etl.simulation.survey import Synthetic, simulate

WOMEN, DISTRICTS, VARIABLES = 724_115, 707, 5972
FILES = {
    "narrow": "narrow.csv",
    "full": "full.dta",
    "tenfold": "tenfold.csv",
    "huge": "huge.parquet",
}
READ_BYTES = "import sys; f = open(sys.argv[1], 'rb')\nwhile f.read(1 << 20): pass"
PARSE = "import polars, sys; polars.read_csv(sys.argv[1], infer_schema_length=0)"
RATES = "import fertility, sys; fertility.survey_rates(sys.argv[1], by='district')"
READ_PANDAS = """
import pandas, sys
pandas.read_stata(sys.argv[1], columns=sys.argv[2:], convert_categoricals=False)
"""


def others(women: pl.DataFrame, copy: int) -> pl.DataFrame:
    """Women like these, who are not refused as their repeats."""
    return women.with_columns(
        pl.format("{} {}", pl.lit(copy), "caseid").alias("caseid"), pl.col("v005") + copy
    )


def write(case: str, survey: Synthetic, path: Path) -> None:
    women = survey.women
    if case == "narrow":  # codes, as a CSV saved from the DHS file has
        women.write_csv(path)
    elif case == "full":
        noise = pl.Series(np.random.default_rng(1).integers(0, 90, WOMEN))
        narrow, wide = noise.cast(pl.Int8), noise.cast(pl.Int16) + 1000
        filler = [
            (wide if n % 5 == 0 else narrow).alias(f"s{n}") for n in range(VARIABLES - women.width)
        ]
        columns = [*filler[:100], *women.get_columns(), *filler[100:]]
        write_readstat(pl.DataFrame(columns), str(path), value_labels=survey.labels)
    elif case == "tenfold":  # ten times the clusters too
        shifted = (others(women, n).with_columns(pl.col("v021") + 100_000 * n) for n in range(10))
        pl.concat(shifted).write_csv(path)
    else:  # 100 million women, in the same clusters
        with pq.ParquetWriter(path, others(women, 0).to_arrow().schema) as writer:
            for n in range(139):
                writer.write_table(others(women, n).to_arrow())


def run(cases: list[str], folder: Path) -> None:
    survey, database = simulate(WOMEN, DISTRICTS, seed=1), folder / "speed.duckdb"
    for case in cases:
        path = folder / FILES[case]
        if not path.exists():
            write(case, survey, path)
        load = [FERTILITY, "load", "survey", "--dataset", "speed", "--db", database]
        commands = {
            "read its bytes": [sys.executable, "-c", READ_BYTES, path],
            "fertility load survey": [*load, path],
        }
        if case == "narrow":
            commands["polars.read_csv"] = [sys.executable, "-c", PARSE, path]
            commands["survey_rates by district"] = [sys.executable, "-c", RATES, path]
            commands["a load with --no-smooth"] = [*load, path, "--no-smooth"]
            few = folder / "few.csv"  # what a load costs whatever the number of women
            simulate(WOMEN // 100, DISTRICTS, seed=1).women.write_csv(few)
            commands["a hundredth of the women"] = [*load, few]
        if case == "full":
            commands["pandas.read_stata"] = [
                sys.executable,
                "-c",
                READ_PANDAS,
                path,
                *survey.women.columns,
            ]
        runs, cap = (1, 4 * 10**9) if case == "huge" else (3, 0)
        rows = [
            {"command": name}
            | timed(*command, runs=runs, before=lambda: database.unlink(True), cap=cap)._asdict()
            for name, command in commands.items()
        ]
        show(f"{case}: {path.stat().st_size / 1e6:,.0f} MB", rows)
        if case == "narrow":
            seconds = {row["command"]: row["seconds"] for row in rows}
            ratio = seconds["survey_rates by district"] / seconds["polars.read_csv"]
            print(f"survey_rates takes {ratio:.1f} times Polars' parse.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", default=list(FILES))
    parser.add_argument("--folder", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        run(arguments.cases, arguments.folder or Path(temporary))
