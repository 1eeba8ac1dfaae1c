"""Standard errors, sample sizes and probabilities, for the methods that have them."""

from schemas.base import RESULT_KEY, Results, Table, between, count, optional


class SamplingErrors(Results):
    """One row per area and method that rests on a sample."""

    __table__ = "model.sampling_errors"
    __key__ = (*RESULT_KEY, "method")

    method: str
    tfr_se: float = count()
    tfr_low: float = count()
    tfr_high: float = count()
    tmfr_se: float = count()
    prop_married_se: float = count()
    gfr_se: float = count()
    women: int = count()
    woman_years: float = count()
    clusters: int = count()
    degrees_of_freedom: int = count()
    critical_value: float = count()
    deft: float = count()
    caution: str = optional()


class EffectErrors(Results):
    """One row per area, method and reference: the errors of the gap and of its two effects."""

    __table__ = "model.effect_errors"
    __key__ = (*RESULT_KEY, "method", "comparison")

    method: str
    comparison: str
    tfr_gap_se: float = count()
    marital_fertility_effect_se: float = count()
    marriage_effect_se: float = count()
    caution: str = optional()


class Probabilities(Results):
    """One row per district, method, profile and band of TFR."""

    __table__ = "model.probabilities"
    __key__ = (*RESULT_KEY, "method", "profile", "band_number")

    method: str
    profile: int = optional()
    band_number: int
    probability: float = between(0, 1, nullable=False)


class Covariates(Table):
    """One row per district of a survey that its covariate's dataset covers."""

    __table__ = "model.covariates"
    __key__ = ("dataset", "area_id")

    dataset: str
    area_id: str
    method: str
    log_tfr: float
    is_inherited: bool  # from the districts that it came from, or became


class SmoothingTerms(Table):
    """One row per coefficient or variance of a survey's small-area model."""

    __table__ = "model.smoothing_terms"
    __key__ = ("dataset", "term")

    dataset: str
    term: str
    value: float


class SmoothingWeights(Results):
    """One row per smoothed district."""

    __table__ = "model.smoothing_weights"

    own_weight: float = between(0, 1)
    weighted_women: float = count()
    benchmark_factor: float = count()
