"""A survey's marital rates and proximate determinants."""

from schemas.base import RESULT_KEY, Results, count, optional


class MaritalRates(Results):
    """One row per surveyed area and age group: the fertility rate of its married women."""

    __table__ = "model.marital_rates"
    __key__ = (*RESULT_KEY, "age_start")

    age_start: int
    asmfr: float = count()
    asmfr_se: float = count()
    married_woman_years: float = count()
    caution: str = optional()


class SurveyPatterns(Results):
    """One row per surveyed area: the date of its marital schedule, and the errors of its shape."""

    __table__ = "model.survey_patterns"

    method: str
    reference_year: float = optional()
    tmfr_se: float = count()
    mean_age_se: float = count()
    gini_se: float = count()
    alpha_se: float = count()
    beta_se: float = count()
    caution: str = optional()


class SurveyDeterminants(Results):
    """One row per surveyed area: the inputs of Bongaarts' indices, and the indices' errors."""

    __table__ = "model.survey_determinants"

    method: str
    reference_year: float = optional()
    tfr: float = count()
    tmfr: float = count()
    contraceptive_use: float = count()
    effective_use: float = count()
    infecundable_months: float = count()
    assumed_fecundity: float
    cm_se: float = count()
    cc_se: float = count()
    ci_se: float = count()
    caution: str = optional()


class PooledDeterminants(SurveyDeterminants):
    """One row per surveyed pool of several areas, whose id stands as the area_id."""

    __table__ = "model.pooled_determinants"


class DeterminantEffectErrors(Results):
    """One row per surveyed area: the errors of its gap from the country, and of the gap's parts."""

    __table__ = "model.determinant_effect_errors"

    tfr_gap_se: float = count()
    marriage_effect_se: float = count()
    contraception_effect_se: float = count()
    infecundability_effect_se: float = count()
    residual_effect_se: float = count()
    caution: str = optional()
