"""The rows that a census adds to the warehouse's results."""

import numpy as np
import polars as pl

from etl.transforms.cautions import cautions, warn
from etl.transforms.census import mortality as mortality_of
from etl.transforms.census.biases import state_bias
from etl.transforms.census.measures import CHILD_AGES, SEXES, WOMEN_GROUPS, heaping
from etl.transforms.census.reverse_survival import Standards
from schemas.spans import NOT_STATED, span_label

DISTANT_YEARS = 5
HEAPING = "age heaping: Whipple's index is {}, so many ages were rounded and the rate is rough"
NO_MORTALITY = "no mortality for this area is loaded, so run `fertility load mortality`"
UNFIT = "needs five-year groups to age 64, and a 45q15 that fits the life table"


def years_before(areas: pl.DataFrame, farthest: int, nearest: int) -> pl.Series:
    """The label of a span of years before each area's census."""
    labels = [
        period if date is None else span_label(date - farthest, date - nearest)
        for date, period in areas.select(
            "reference_year", pl.col("period").fill_null(NOT_STATED)
        ).iter_rows()
    ]
    return pl.Series(labels, dtype=pl.String)


def with_cautions(
    areas: pl.DataFrame, constants: dict[str, float], biases: pl.DataFrame
) -> pl.DataFrame:
    whipple, few = heaping("both")["whipple"], constants["few_census_women"]
    return areas.with_columns(
        cautions(
            pl.col("caution"),
            warn(
                pl.col("women_15_49") == 0,
                "no population of women was counted, so there are no rates",
            ),
            warn(
                pl.col("women_15_49").is_between(0, few, "none"),
                f"small population: under {few:g} women",
            ),
            warn(
                whipple >= constants["rough_whipple"],
                pl.format(HEAPING, whipple.round(2)),
            ),
            state_bias(biases, pl.col("reference_year").cast(pl.Float64).floor()),
        )
    )


def age_heaping(areas: pl.DataFrame, constants: dict[str, float]) -> pl.DataFrame:
    counted = areas.filter(pl.col("female_adults").is_not_null())
    indices = pl.concat(
        counted.with_columns(**heaping(sex), sex=pl.lit(sex)) for sex in (*SEXES, "both")
    )
    return indices.with_columns(
        cautions(
            warn(pl.col("whipple").is_null(), "no population was counted at these ages"),
            warn(
                pl.col("whipple") >= constants["rough_whipple"],
                "age heaping: ages are rough, so do not rely on single ages",
            ),
            warn(
                pl.col("myers").is_null() & pl.col("whipple").is_not_null(),
                "Myers' index needs single ages to 89",
            ),
        )
    )


def totals(areas: pl.DataFrame, mortality: pl.DataFrame) -> pl.DataFrame:
    latest = (
        pl.Series(name, mortality_of.lookup(areas, mortality, name)[0][:, 0], nan_to_null=True)
        for name in ("q5", "life_expectancy")
    )
    return areas.with_columns(
        *latest,
        mortality_of.doubts(areas, mortality),
        last_five_years=years_before(areas, 5, 0),
        last_ten_years=years_before(areas, 10, 0),
    )


def women_by_period(totals: pl.DataFrame) -> pl.DataFrame:
    """The women behind the ten-year and the five-year ratios, under the period of each."""
    women = pl.coalesce("women_15_54", "women_15_49")
    parts = [
        totals.with_columns(period="last_ten_years", women=women),
        totals.with_columns(period="last_five_years", women="women_15_49"),
    ]
    return pl.concat(parts).unique(["area_id", "subgroup", "period"], keep="first")


def reverse_survival(
    areas: pl.DataFrame, mortality: pl.DataFrame, standards: Standards
) -> pl.DataFrame:
    """Yearly rates where single ages are known, and otherwise five-year ones."""
    q5, distance = mortality_of.lookup(areas, mortality, "q5")
    women = areas.select(f"women_{age}" for age in WOMEN_GROUPS).to_numpy()
    q45_15 = mortality_of.lookup(areas, mortality, "q45_15")[0]
    expected = standards.children_per_unit_tfr(women, q5, q45_15)
    areas = areas.with_columns(mortality_of.doubts(areas, mortality))
    is_single = pl.col("children_0").is_not_null()
    spans = [(age, age, f"children_{age}", is_single) for age in CHILD_AGES]
    spans += [(a, a + 4, f"children_{a}_{a + 4}", ~is_single) for a in CHILD_AGES[::5]]
    parts = []
    for first, last, children, applies in spans:
        per_unit = pl.Series(expected[:, first : last + 1].sum(axis=1), nan_to_null=True)
        unknown = pl.lit(pl.Series(np.isnan(q5[:, 0])))
        unfit = pl.lit(per_unit).is_null() | pl.col(children).is_null()
        distant = pl.lit(pl.Series(distance[:, first // 5] > DISTANT_YEARS))
        parts.append(
            areas.select(
                "area_id",
                "breakdown",
                "subgroup",
                cautions(
                    pl.coalesce(warn(unknown, NO_MORTALITY), warn(unfit, UNFIT)),
                    warn(distant, f"the mortality is from over {DISTANT_YEARS} years away"),
                    pl.col("caution"),
                    pl.col("mortality_caution"),
                ),
                period=years_before(areas, last + 1, first),
                reference_year=pl.col("reference_year") - (first + last + 1) / 2,
                tfr=pl.col(children) / per_unit,
                method=pl.lit("reverse_survival"),
                applies=applies,
            ).filter("applies")
        )
    # Where two censuses reach the same year, the one with the younger children is kept.
    return pl.concat(parts).unique(
        ["area_id", "subgroup", "period"], keep="first", maintain_order=True
    )
