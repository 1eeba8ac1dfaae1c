"""Parity inputs, the mean parities made from them, and calibrations."""

import pandera.polars as pa
import polars as pl

from schemas.base import RESULT_KEY, Results, Table, TabulatedRows, between, count, holds, optional

MOST_CHILDREN = 20


class ParityCounts(TabulatedRows):
    """One row per area and five-year age group of women."""

    __table__ = "source.parity_counts"
    __key__ = (*RESULT_KEY, "age_start")

    age_start: int
    women: float = count()
    married_women: float = count()
    children_ever_born_married: float = count()
    children_ever_born: float = count()
    births_last_year: float = count()
    ever_married: bool

    @pa.check("married_women", error="married women cannot outnumber women; correct either count")
    @classmethod
    def married_within_women(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("married_women") <= pl.col("women"))

    @pa.check("births_last_year", error="births in a year cannot outnumber women; correct it")
    @classmethod
    def births_within_women(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("births_last_year") <= pl.col("women"))

    @pa.check(
        "children_ever_born_married",
        error="married women's children cannot outnumber all women's; correct either count",
    )
    @classmethod
    def children_within_all(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("children_ever_born_married") <= pl.col("children_ever_born"))

    @pa.check(
        "children_ever_born_married",
        "children_ever_born",
        error=f"this is over {MOST_CHILDREN} children per woman; check it and the count of women",
    )
    @classmethod
    def children_have_mothers(cls, data: pa.PolarsData) -> pl.LazyFrame:
        mothers = "women" if data.key == "children_ever_born" else "married_women"
        return holds(data, pl.col(data.key) <= MOST_CHILDREN * pl.col(mothers))


class MeanParities(Table):
    p2: float = between(0, MOST_CHILDREN)
    p3: float = between(0, MOST_CHILDREN)
    p4: float = between(0, MOST_CHILDREN)
    p5: float = between(0, MOST_CHILDREN)
    q3: float = between(0, MOST_CHILDREN)
    q4: float = between(0, MOST_CHILDREN)


class ParityMeans(MeanParities, TabulatedRows):
    """One row per area whose mean parities were loaded ready-made."""

    __table__ = "source.parity_means"
    __key__ = RESULT_KEY

    prop_married: float = between(0, 1)
    women: float = count()


class CalibrationCases(MeanParities):
    """One row per population with known rates that a parity model was fitted to."""

    __table__ = "source.calibration_cases"
    __key__ = ("dataset", "case_number")

    dataset: str
    case_number: int
    tmfr: float = between(0, 20)
    tfr: float = between(0, 15)
    caution: str = optional()


class ParityInputs(Results):
    """One row per area and parity method: its two parities, its line and the line's rates."""

    __table__ = "model.parity_inputs"
    __key__ = (*RESULT_KEY, "method")

    stage: str = optional()  # the one that wrote the row
    method: str
    reference_year: float = optional()
    younger_parity: float = count()
    older_parity: float = count()
    prop_married: float = between(0, 1)
    intercept: float
    slope: float
    calibration: str = optional()
    line_tfr: float = optional()
    line_tmfr: float = optional()
    caution: str = optional()


class Calibrations(Table):
    """One row per fitted parity model."""

    __table__ = "model.calibrations"
    __key__ = ("dataset",)

    dataset: str
    method: str
    intercept: float
    slope: float
    cases: int
    r_squared: float
    cross_validity: float
    shrinkage: float


class PfInputs(Results):
    """One row per area and age group: the parity and current rate that Brass compares."""

    __table__ = "model.pf_inputs"
    __key__ = (*RESULT_KEY, "age_start")

    reference_year: float = optional()
    age_start: int
    mean_parity: float = count()
    asfr: float = count()
    age_shift: bool
    caution: str = optional()


class PfCoefficients(Table):
    """One row per age group and age convention: Coale and Trussell's, from UN Manual X."""

    __table__ = "model.pf_coefficients"
    __key__ = ("age_shift", "age_start")

    age_shift: bool
    age_start: int
    own_rate_weight: float
    next_rate_weight: float
    total_weight: float
    in_adjustment: bool
