"""Age-specific fertility rates."""

from schemas.base import RESULT_KEY, Results, Table, TabulatedRows, between, optional

SERIES = ("area_id", "breakdown", "subgroup", "basis")


class Rates(TabulatedRows):
    """One row per area, period, basis and age group, as loaded."""

    __table__ = "source.rates"
    __key__ = (*RESULT_KEY, "basis", "age_start")

    basis: str
    age_start: int
    rate: float = between(0, 1, nullable=False)


class Schedules(Results):
    """One row per area, period, basis and age group, after any smoothing."""

    __table__ = "model.schedules"
    __key__ = Rates.__key__

    reference_year: float = optional()
    reference_period: str = optional()
    basis: str
    age_start: int
    rate: float = between(0, 1, nullable=False)
    caution: str = optional()


class ShapeClasses(Table):
    """One row per class of the relational Gompertz parameters."""

    __table__ = "model.shape_classes"
    __key__ = ("parameter", "class_name")

    parameter: str
    class_name: str
    lower_edge: float = optional()
    upper_edge: float = optional()
