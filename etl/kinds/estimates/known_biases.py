"""The known biases of the papers' tables that ship with the product."""

from pathlib import Path

import polars as pl

from etl.transforms.cautions import KNOWN_BIAS, cautions
from etl.transforms.census.biases import state_bias
from schemas.constants import CensusBiases
from warehouse.definitions import constant_files

PUBLISHED = Path(__file__).resolve().parents[2] / "published"
# docs/methods.md and docs/censuses.md give the comparisons.
PARITIES = "parities record past fertility, so the paper averages 0.27 above NFHS-5's state TFRs"
CHILDREN = "the method ignores child deaths, so it averages 0.16 below the SRS's state TFRs"


def with_known_biases(rows: pl.DataFrame, paths: list[Path]) -> pl.DataFrame:
    """They go with the file and not with an option, so that `refresh` gives them to old demos."""
    files, own = [path.resolve() for path in paths], pl.col("caution")
    if files == [PUBLISHED / "profiles_2019_21_districts.csv"]:
        return rows.with_columns(cautions(own, pl.lit(KNOWN_BIAS + PARITIES)))
    if files == [PUBLISHED / "child_woman_2011_estimates.csv"]:
        of_state = state_bias(pl.read_csv(constant_files()[CensusBiases]), pl.lit(2011))
        return rows.with_columns(cautions(own, pl.lit(KNOWN_BIAS + CHILDREN), of_state))
    return rows
