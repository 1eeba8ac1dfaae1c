"""Estimates as loaded, and the estimates of every method together."""

import pandera.polars as pa
import polars as pl

from schemas.base import RESULT_KEY, Results, Table, TabulatedRows, between, count, holds, optional


class PublishedEstimates(TabulatedRows):
    """One row per area, subgroup and period loaded as `estimates`."""

    __table__ = "source.estimates"
    __key__ = RESULT_KEY

    tfr: float = between(0, 15)
    tmfr: float = between(0, 20)
    prop_married: float = between(0, 1)
    cbr: float = between(0, 100)
    women: float = count()
    tfr_se: float = between(0, 15)
    years_before: float = count()
    tfr_low: float = count()
    tfr_high: float = count()

    @pa.check("tfr", error="TFR cannot exceed TMFR; check whether the columns are swapped")
    @classmethod
    def tfr_within_tmfr(cls, data: pa.PolarsData) -> pl.LazyFrame:
        # With a proportion married, TFR is computed and the given one is only compared with it.
        unused = pl.col("prop_married").is_not_null()
        return holds(data, unused | (pl.col("tfr") <= pl.col("tmfr")))


class PublishedIndicators(TabulatedRows):
    """One row per area, subgroup, period and indicator loaded as `indicators`."""

    __table__ = "source.indicators"
    __key__ = (*RESULT_KEY, "indicator")

    indicator: str
    value: float = optional()
    years_before: float = count()


class GivenReferences(Table):
    """One row per dataset and method whose national reference was given as an option."""

    __table__ = "model.given_references"
    __key__ = ("dataset", "method")

    dataset: str
    method: str
    breakdown: str
    comparison: str
    tmfr: float = between(0, 20, nullable=False)
    prop_married: float = between(0, 1, nullable=False)
    reference_source: str


class Estimates(Results):
    """One row per area and method: the views `model.estimates_*`, gathered at each build."""

    __table__ = "model.estimates"
    __key__ = (*RESULT_KEY, "method")

    method: str
    reference_year: float = optional()
    tfr: float = count()
    tmfr: float = count()
    tmfr_basis: str = optional()
    prop_married: float = between(0, 1)
    cbr: float = count()
    gfr: float = count()
    gmfr: float = count()
    grr: float = count()
    caution: str = optional()


class FittedEstimates(Estimates):
    """One row per area and method that a transform, not a view, estimates."""

    __table__ = "model.fitted_estimates"

    stage: str = optional()  # the one that wrote the row


class BenchmarkFactors(Results):
    """One row per state or country of a dataset that is scaled to another."""

    __table__ = "model.benchmark_factors"

    scaled_method: str
    unscaled_tfr: float = count()
    benchmark: str
    benchmark_method: str
    benchmark_period: str = optional()
    benchmark_tfr: float = count()
    benchmark_factor: float = count()
    years_apart: float = count()
    caution: str = optional()
