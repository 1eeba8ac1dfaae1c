"""Fertility over time: births by year, and what combining surveys adds to the estimates."""

from schemas.base import RESULT_KEY, Results, Table, between, count, optional


class BirthsByYear(Results):
    """One row per surveyed area and calendar year: its births, and their displacement."""

    __table__ = "model.births_by_year"

    births: float = count()
    displacement_ratio: float = count()
    displacement_ratio_se: float = count()
    caution: str = optional()


class RoundDisagreements(Results):
    """One row per combined dataset, area and pair of its surveys: the years that they share."""

    __table__ = "model.round_disagreements"
    __key__ = (*RESULT_KEY, "survey", "other_survey")

    survey: str
    other_survey: str
    tfr: float = count()
    other_tfr: float = count()
    disagreement: float = optional()
    disagreement_se: float = count()
    caution: str = optional()


class Trends(Results):
    """One row per area and year of a combined dataset: what it has beside its TFR."""

    __table__ = "model.trends"

    is_projected: bool
    probability_below_replacement: float = between(0, 1, nullable=False)
    annual_decline: float
    annual_decline_se: float = count()
    decline_since_start: float = optional()
    decline_since_start_se: float = count()
    weighted_women: float = count()
    last_evidence_year: int = optional()
    is_marriage_carried: bool = optional()
    tfr_covariances: list[float]
    country_covariance: float
    state_covariance: float
    married_country_covariance: float = optional()
    married_state_covariance: float = optional()


class BelowReplacement(Results):
    """One row per combined dataset, year, and state or country: its districts with a low TFR."""

    __table__ = "model.below_replacement"

    districts: int
    below: int
    expected: float
    low: int
    high: int


class SourceOffsets(Table):
    """One row per combined dataset, source, and state or country: how far the source stands off."""

    __table__ = "model.source_offsets"
    __key__ = ("dataset", "source_dataset", "area_id")

    dataset: str
    source_dataset: str
    area_id: str
    factor: float = count(nullable=False)
    evidence: str
    is_anchor: bool
    first_period: str = optional()
    last_period: str = optional()
    citation: str = optional()
    caution: str = optional()


class TrendTerms(Table):
    """One row per term and level of a combined dataset's model."""

    __table__ = "model.trend_terms"
    __key__ = ("dataset", "term", "level")

    dataset: str
    term: str
    level: str
    value: float
