"""The caution for states in which a census's count of children is known to be far out."""

import polars as pl

from etl.transforms.cautions import KNOWN_BIAS, warn


def state_bias(biases: pl.DataFrame, census_year: pl.Expr) -> pl.Expr:
    """For the rows of each state in `biases`, and of its districts."""
    state_id = "state:" + pl.col("area_id").str.extract("^(?:state|district):([^/]+)")
    texts = [
        warn(
            (state_id == row["state_id"]) & (census_year == row["census_year"]),
            f"{KNOWN_BIAS}the census probably {'under' if row['ratio'] < 1 else 'over'}counted "
            f"this state's children, who give a TFR {abs(row['ratio'] - 1):.0%} "
            f"{'below' if row['ratio'] < 1 else 'above'} the SRS's after allowing for deaths",
        )
        for row in biases.iter_rows(named=True)
    ]
    return pl.coalesce(texts)
