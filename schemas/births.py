"""Women and their expected births."""

from schemas.base import Results, count, optional


class Births(Results):
    """One row per area and year of a combined dataset that has a census to stand on."""

    __table__ = "model.births"

    women: float = count()
    births: float = count()
    cohort_log_variance: float = count()
    caution: str = optional()
