"""Observed inputs for Bongaarts' model, and the regressions that stand in for them."""

import pandera.polars as pa
import polars as pl

from schemas.base import RESULT_KEY, Results, Table, TabulatedRows, between, count, holds, optional

AREA = ("area_id", "breakdown", "subgroup", "period")
GENERAL_RATE_YEARS = 30  # a general abortion rate is for ages 15-44


class Observations(Table):
    age_start: int = optional()
    tfr: float = between(0, 15)
    tmfr: float = between(0, 20)
    asfr: float = between(0, 1)
    asmfr: float = between(0, 1)
    cm: float = between(0, 1)
    prop_married: float = between(0, 1)
    extramarital: float = between(0, 1)
    prop_exposed: float = between(0, 1)
    contraceptive_use: float = between(0, 1)
    effectiveness: float = between(0, 1)
    overlap: float = between(0, 1)
    effective_use: float = between(0, 1)
    fecundity_adjustment: float = between(0, 5)
    fecundity_weight: float = count()
    infecundable_months: float = between(0, 48)
    current_infecundable_months: float = between(0, 48)
    abortion_rate: float = between(0, 1)
    total_abortion_rate: float = between(0, 15)
    assumed_fecundity: float = between(1, 30)


class Determinants(Observations, TabulatedRows):
    """One row per area, period and age group, as loaded; age_start is NULL for all ages."""

    __table__ = "source.determinants"
    __key__ = (*RESULT_KEY, "age_start")

    @pa.check("overlap", error="the overlap cannot exceed contraceptive use; correct either")
    @classmethod
    def overlap_within_use(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("overlap") <= pl.col("contraceptive_use"))

    @pa.check("extramarital", error="with the married, this is more than all women; correct either")
    @classmethod
    def exposure_within_one(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("extramarital") + pl.col("prop_married") <= 1 + 1e-9)

    @pa.check("tfr", error="TFR cannot exceed TMFR; check whether the columns are swapped")
    @classmethod
    def tfr_within_tmfr(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("tfr") <= pl.col("tmfr"))


class DeterminantInputs(Observations, Results):
    """One row per area, period and age group, with a row for all ages in every case."""

    __table__ = "model.determinant_inputs"
    __key__ = Determinants.__key__

    method: str
    reference_year: float = optional()
    caution: str = optional()


class ChainCoefficients(Table):
    """One row per term of Ponnapalli and Kumar's regressions on log TFR."""

    __table__ = "model.chain_coefficients"
    __key__ = ("quantity", "term_number")

    quantity: str
    term_number: int
    term: str
    value: float
