"""A synthesis that ships with the product, as its file stores it."""

from schemas.base import RESULT_KEY, Table, TabulatedRows, between, count, optional
from schemas.trends import SourceOffsets


class BundledSeries(TabulatedRows):
    """One row per area and year. Its last year serves only to give the pace of the year before."""

    __table__ = "source.bundled_series"
    __key__ = RESULT_KEY

    tfr: float = between(0.1, 15, nullable=False)
    log_variance: float = count(nullable=False)
    log_change_errors: list[float]
    country_covariance: float
    state_covariance: float
    prop_married: float = between(0, 1, nullable=False)
    married_log_variance: float = count(nullable=False)
    married_country_covariance: float
    married_state_covariance: float
    weighted_women: float = count(nullable=False)
    is_projected: bool
    is_marriage_carried: bool
    last_evidence_year: int = optional()
    women: float = count()
    births_per_tfr: float = count()
    cohort_log_variance: float = count()
    births_caution: str = optional()


class BundledOffsets(SourceOffsets):
    """One row per source of a bundled synthesis, and state or country."""

    __table__ = "source.bundled_offsets"
    __key__ = ("dataset", "source_dataset", "area_id")

    level: str
    state: str = optional()
    district: str = optional()
    state_id: str = optional()


class BundledBuilds(Table):
    """One row per bundled synthesis."""

    __table__ = "source.bundled_builds"
    __key__ = ("dataset",)

    dataset: str
    built_on: str
    headline_year: int
