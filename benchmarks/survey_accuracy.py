"""Scores `smoothed`, and each part of its model, on held-out clusters of real birth histories.

python -m benchmarks.survey_accuracy [SEED...]

Each ENADID round is dealt into halves. What is estimated from one is compared with the other's
direct rate, whose own variance is taken off. That variance is half the mean squared difference
between the two direct rates: their stated errors run low in small areas, and would not do.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl

from benchmarks import enadid
from benchmarks.common import show
from etl.stages import survey
from etl.transforms.smoothing.districts import smooth
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measures.earlier import EARLIER
from tests.support import Warehouse

SEEDS = (1, 2, 3, 4, 5)  # not those on which the model was chosen
DESIGNS = {
    "states in regions": lambda women: women,
    "strata in regions": enadid.with_small_areas,
    "strata in states": lambda women: enadid.with_small_areas(women, "entidad"),
}
VARIANTS = {
    "every state held": {"fewest_benchmarked": 1},
    "no state held": {"fewest_benchmarked": sys.maxsize},
    "states only": {"auxiliaries": ()},
    "and earlier fertility": {"auxiliaries": (EARLIER,)},
}
COLUMNS = ("area_id", "level", "method", "tfr", "tfr_se")


def estimated(women: pl.DataFrame) -> pl.DataFrame:
    """The product's results, and those of its model with a part changed."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(survey, "smoothed", wraps=survey.smoothed) as fitted,
    ):
        warehouse, path = Warehouse(Path(folder)), Path(folder, "half.parquet")
        women.write_parquet(path)
        warehouse.load("survey", path, *enadid.OPTIONS)
        rows = pl.DataFrame(
            warehouse.sql(
                """
                select area_id, level, method, tfr, tfr_se, women,
                    count(district) over (partition by method, state) as districts
                from mart.estimates
                where dataset = 'd' and method in ('direct', 'smoothed') and level != 'country'
                """
            )
        )
    direct = rows.filter(method="direct").select(
        "area_id", "women", "districts", direct="tfr", direct_se="tfr_se"
    )
    every = [rows.select(COLUMNS), *variants(fitted.call_args.args[0]["district"])]
    return pl.concat(every).join(direct, "area_id")


def variants(level: Level) -> Iterator[pl.DataFrame]:
    no_covariates = np.empty((level.areas.height, 0))
    for name, settings in VARIANTS.items():
        found = smooth(level.domains, level.wider["state"], no_covariates, **settings)
        tfr = found.values[:, 0]
        rows = level.frame(tfr=tfr, tfr_se=tfr * np.sqrt(found.covariance[:, 0, 0]))
        yield rows.with_columns(level=pl.lit("district"), method=pl.lit(name)).select(COLUMNS)


def held_out(women: pl.DataFrame, seed: int) -> pl.DataFrame:
    """Each half's estimates, beside the other half's direct rate."""
    halves = [estimated(half) for half in enadid.split(women, seed)]
    pairs = [
        own.join(
            other.filter(method="direct").select("area_id", other="tfr", other_se="tfr_se"),
            "area_id",
        )
        for own, other in (halves, halves[::-1])
    ]
    return pl.concat(pairs).drop_nulls(["direct_se", "other_se"])


def scores(pairs: pl.DataFrame, *by: str) -> pl.DataFrame:
    gap, stated, other = pl.col("tfr") - pl.col("other"), pl.col("tfr_se"), pl.col("other_se")
    noise = ((pl.col("direct") - pl.col("other")) ** 2).mean() / 2
    real = ((gap**2).mean() - noise).sqrt()
    return (
        pairs.group_by(by)
        .agg(
            areas=pl.struct("round", "area_id").n_unique(),
            women=pl.col("women").mean().cast(int),
            bias=gap.mean(),
            stated_error=(stated**2).mean().sqrt(),
            real_error=real,
            against_direct=real / noise.sqrt(),
            coverage=(gap.abs() < 1.96 * (stated**2 + other**2).sqrt()).mean(),
            error_trusting_held_out_se=enadid.squared_error("tfr", "other", "other_se")
            .mean()
            .sqrt(),
        )
        .sort(by)
    )


def main(seeds: list[int]) -> None:
    pairs = pl.concat(
        held_out(areas(enadid.women(year)), seed).with_columns(design=pl.lit(design), round=year)
        for design, areas in DESIGNS.items()
        for year in enadid.ROUNDS
        for seed in seeds
    )
    districts, method = pairs.filter(level="district"), pl.col("method")
    size = pl.col("districts").replace_strict(
        {1: "01", 2: "02"} | dict.fromkeys((3, 4), "03-04") | dict.fromkeys(range(5, 10), "05-09"),
        default="10+",
    )
    tables = {
        f"Districts, over the seeds {seeds}": scores(districts, "design", "method"),
        "By round": scores(districts.filter(method="smoothed"), "design", "round"),
        "By the districts in the state": scores(
            districts.filter(method.str.ends_with("held")).with_columns(size), "districts", "method"
        ),
        "States of under ten districts": scores(
            pairs.filter(pl.col("districts") < 10, level="state"), "design", "method"
        ),
    }
    for title, table in tables.items():
        show(title, table.to_dicts())


if __name__ == "__main__":
    main([*map(int, sys.argv[1:] or SEEDS)])
