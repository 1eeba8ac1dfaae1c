"""A survey, reduced to sums by cluster; and its results by age group."""

from schemas.base import RESULT_KEY, AreaRows, Results, Table, between, count, optional


class SurveyCells(AreaRows):
    """One row per cluster, area and subgroup of a survey. No respondent's row is stored."""

    __table__ = "source.survey_cells"
    __key__ = ("dataset", "cell")

    cell: int
    subgroup: str = optional()
    serves: str
    stratum_number: int
    cluster_number: int = optional()


class SurveySums(Table):
    """One row per cell and age group. Sums are weighted unless their description says not."""

    __table__ = "source.survey_sums"
    __key__ = ("dataset", "cell", "age_start")

    dataset: str
    cell: int
    age_start: int
    respondents: float = count()
    parity_cases: float = count()
    married_parity_cases: float = count()
    woman_years: float = count()
    births: float = count()
    exposure: float = count()
    earlier_births: float = count()
    earlier_exposure: float = count()
    all_women: float = count()
    married_women: float = count()
    parity_women: float = count()
    children_ever_born: float = count()
    married_parity_women: float = count()
    children_ever_born_married: float = count()


SUMS = tuple(name for name in SurveySums.column_types() if name not in SurveySums.__key__)


class SurveyDesigns(Table):
    """One row per survey: what its variables allow."""

    __table__ = "source.survey_designs"
    __key__ = ("dataset",)

    dataset: str
    has_histories: bool
    has_parities: bool
    has_marital_status: bool
    caution: str = optional()


class SkippedRows(Table):
    """One row per impossible row that --skip-invalid dropped."""

    __table__ = "source.skipped_rows"
    __key__ = ("dataset", "path", "row_number")

    dataset: str
    path: str
    row_number: int
    variable: str
    message: str


class SurveyByAge(Results):
    """One row per surveyed area and age group."""

    __table__ = "model.survey_by_age"
    __key__ = (*RESULT_KEY, "age_start")

    age_start: int
    asfr: float = count()
    asfr_se: float = count()
    woman_years: float = count()
    mean_parity: float = count()
    mean_parity_se: float = count()
    married_parity: float = count()
    married_parity_se: float = count()
    prop_married: float = between(0, 1)
    prop_married_se: float = count()
    women: int = count()
    caution: str = optional()
    parity_caution: str = optional()
