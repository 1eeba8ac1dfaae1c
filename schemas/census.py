"""Population by age and sex, mortality, and what the census methods make of them."""

from typing import ClassVar

import pandera.polars as pa
import polars as pl

from schemas.base import RESULT_KEY, Results, Table, TabulatedRows, between, count, holds, optional


class Population(TabulatedRows):
    """One row per census table, area and age group. The reference year is the census date."""

    __table__ = "source.population"
    __key__ = (*RESULT_KEY, "census_table", "age_start", "age_end")

    census_table: str
    age_start: int
    age_end: int
    males: float = count()
    females: float = count(nullable=False)
    married_females: float = count()

    @pa.check("married_females", error="married females cannot outnumber females; correct either")
    @classmethod
    def married_within_females(cls, data: pa.PolarsData) -> pl.LazyFrame:
        return holds(data, pl.col("married_females") <= pl.col("females"))


class PopulationTotals(TabulatedRows):
    """One row per area, subgroup and period loaded as `population`."""

    __table__ = "source.population_totals"
    __key__ = RESULT_KEY

    population: float = count()
    males: float = count()
    females: float = count()


class Mortality(TabulatedRows):
    """One row per area and period of mortality."""

    __table__ = "source.mortality"
    __key__ = RESULT_KEY

    years_before: float = optional()
    q5: float = between(0, 0.8)
    q45_15: float = between(0, 0.95)
    life_expectancy: float = between(15, 100)


class LifeTable(Table):
    """One row per age of the standard life table used until --life-table replaces it."""

    __table__ = "model.standard_life_table"
    __key__: ClassVar[tuple[str, ...]] = ("age",)

    age: int
    survivors: float = between(0, 1)
    female_survivors: float = between(0, 1)


class OwnLifeTable(LifeTable):
    """One row per age of a life table given with --life-table."""

    __table__ = "source.life_tables"
    __key__ = ("dataset", "age")

    dataset: str


class AgePattern(Table):
    """One row per age group of the pattern of fertility used until --age-pattern replaces it."""

    __table__ = "model.standard_age_pattern"
    __key__: ClassVar[tuple[str, ...]] = ("age_start",)

    age_start: int
    asfr: float = count(nullable=False)
    earlier_asfr: float = count()


class OwnAgePattern(AgePattern):
    """One row per age group of a pattern given with --age-pattern."""

    __table__ = "source.age_patterns"
    __key__ = ("dataset", "age_start")

    dataset: str


class ReleCoefficients(Table):
    """One row per life expectancy: Rele's line from the child-woman ratio to GRR."""

    __table__ = "model.rele_coefficients"
    __key__ = ("life_expectancy",)

    life_expectancy: float
    intercept: float
    slope: float


class CensusTotals(Results):
    """One row per area and census: the counts and constants of the child-woman methods."""

    __table__ = "model.census_totals"

    reference_year: float = optional()
    last_five_years: str
    last_ten_years: str
    population: float = count()
    children_0_4: float = count()
    children_0_9: float = count()
    women_15_49: float = count()
    women_15_54: float = count()
    women_25_34: float = count()
    married_15_49: float = count()
    married_15_54: float = count()
    q5: float = optional()
    life_expectancy: float = optional()
    tfr_years: float
    tmfr_years: float
    sex_ratio_at_birth: float
    caution: str = optional()
    mortality_caution: str = optional()


class AgeHeaping(Results):
    """One row per area and sex counted by single years of age."""

    __table__ = "model.age_heaping"
    __key__ = (*RESULT_KEY, "sex")

    sex: str
    whipple: float = between(0, 5)
    myers: float = between(0, 100)
    caution: str = optional()
