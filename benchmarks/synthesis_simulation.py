"""Scores the synthesis on simulated sources with known biases, against each source alone.

python -m benchmarks.synthesis_simulation
"""

import tempfile
from pathlib import Path

import polars as pl

from benchmarks.common import show
from tests.sources import NAMES, Sources
from tests.support import Warehouse

DISTRICTS, SEEDS = 240, range(21, 29)


def root_mean_square(errors: pl.Series) -> float:
    return float((errors**2).mean() ** 0.5)


def scores(seed: int, *, is_anchored: bool) -> dict[str, float]:
    """Without an anchor, the official series is as biased as the others."""
    sources = Sources(DISTRICTS, seed, official_bias=float(not is_anchored))
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(Path(folder))
        sources.load(warehouse)
        warehouse.run("combine", "all", *NAMES, *["--anchor", "official"] * is_anchored)
        rows = sources.scored(warehouse, "all")
        late = sources.scored(warehouse, "late")
        official = pl.DataFrame(
            warehouse.sql(
                "select state, period, tfr from mart.estimates where dataset = 'official'"
            )
        )
    by_state = rows.drop("tfr").join(official, ["state", "period"])
    return {
        "coverage": rows["is_covered"].mean(),
        "error": root_mean_square(rows["error"]),
        "error of the official state rate": root_mean_square(
            (by_state["tfr"] / by_state["truth"]).log()
        ),
        "error in 2020": root_mean_square(rows.filter(period="2020")["error"]),
        "error of the table of 2020": root_mean_square(late["error"]),
    }


if __name__ == "__main__":
    for is_anchored in (True, False):
        rows = pl.DataFrame([scores(seed, is_anchored=is_anchored) for seed in SEEDS])
        title = f"{'With' if is_anchored else 'Without'} an anchor: each seed, then their mean"
        show(title, pl.concat([rows, rows.mean()]).to_dicts())
