"""The age-group totals and heaping indices of a census, each from a table that can give it."""

import numpy as np
import polars as pl

from etl.transforms.aggregation import GROUP, pool
from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions, gathered, warn
from etl.transforms.parities import AREA, DOUBTED_PARTS
from schemas.spans import ALL_AGES, OPEN_END, UNKNOWN_AGE

SERIES = ("census_table", "area_id", "subgroup", "period")
START, END = pl.col("age_start"), pl.col("age_end")
IS_TOTAL = START.eq(ALL_AGES.start) & END.eq(ALL_AGES.end)
IS_GROUP = ~IS_TOTAL & START.ne(UNKNOWN_AGE.start)
SEXES = ("male", "female")
CHILD_AGES = range(15)
WOMEN_GROUPS = range(15, 65, 5)
WHIPPLE_AGES = range(23, 63)
MYERS_AGES = range(10, 90)
OLD_AGE = 79  # a table that reaches it is taken to hold everyone


class _ByAge:
    """Counts placed at the first age of their group, for each table and area."""

    def __init__(self, groups: pl.DataFrame, count: int) -> None:
        self.groups, self.shape = groups, (count, OPEN_END + 2)
        self.at = groups["series"].to_numpy(), groups["age_start"].to_numpy()
        self.is_edge = np.zeros(self.shape, dtype=bool)
        self.is_edge[self.at] = self.is_edge[self.at[0], groups["age_end"].to_numpy() + 1] = True
        self.widths = np.zeros(self.shape)
        self.widths[self.at] = groups["age_end"].to_numpy() + 1 - self.at[1]

    def counts(self, column: str) -> Array:
        counts = np.zeros(self.shape)
        counts[self.at] = self.groups[column].to_numpy()
        return counts

    def span(self, counts: Array, first: int, last: int) -> Array:
        """NaN where the table's groups do not begin and end at these ages, or leave a gap."""
        fits = self.is_edge[:, first] & self.is_edge[:, last + 1]
        fits &= self.widths[:, first : last + 1].sum(axis=1) == last + 1 - first
        return np.where(fits, counts[:, first : last + 1].sum(axis=1), np.nan)

    def singles(self, counts: Array, ages: range) -> Array:
        fits = self.is_edge[:, ages.start : ages.stop + 1].all(axis=1, keepdims=True)
        return np.where(fits, counts[:, ages.start : ages.stop], np.nan)


def measures(population: pl.DataFrame) -> pl.DataFrame:
    """One row per area and census, with the higher areas that the tables leave out."""
    population = population.with_columns(series=pl.struct(SERIES).rank("dense").cast(pl.Int64) - 1)
    people = pl.col("males") + pl.col("females")
    is_whole = (pl.col("age_end").filter(IS_GROUP).max() >= OLD_AGE) & ~people.has_nulls()
    series = (
        population.sort("series", "age_start")
        .group_by("series", *AREA, maintain_order=True)
        .agg(
            gathered(),
            population=pl.coalesce(
                pl.when(is_whole).then(people.filter(~IS_TOTAL).sum()),
                people.filter(IS_TOTAL).first(),
            ),
        )
    )
    sums = _sums(_ByAge(population.filter(IS_GROUP), series.height))
    counts = ["population", *sums]
    areas = (
        series.with_columns(pl.Series(name, v, nan_to_null=True) for name, v in sums.items())
        .group_by(AREA)
        .agg(pl.col(counts).drop_nulls().first(), gathered())
    )
    key = ["area_id", *GROUP]
    partial = pl.format("the sum of the {} area(s) loaded", "pooled")
    # A sum keeps a caution that all of its areas have, such as "Scheduled Castes only".
    said = areas["caution"].fill_null("").str.split("; ")
    common = sorted(set.intersection(*map(set, said.unique().to_list())) - {""})
    doubted = areas["caution"].is_not_null() & (said.list.len() > len(common))
    return (
        pool(areas.with_columns(doubted=doubted.cast(pl.Int64)), [*counts, "doubted"])
        .join(areas.select(*key, "caution"), key, "left")
        .with_columns(
            cautions(
                pl.col("caution"),
                *(warn(pl.col("pooled") > 0, part) for part in common),
                DOUBTED_PARTS,
                pl.col("pooling_caution"),
                warn((pl.col("level") == "country") & (pl.col("pooled") > 0), partial),
            )
        )
        .sort(key)
    )


def _sums(table: _ByAge) -> dict[str, Array]:
    males, females = table.counts("males"), table.counts("females")
    children = males + females
    sums = {
        "children_0_9": table.span(children, 0, 9),
        "women_15_49": table.span(females, 15, 49),
        "women_15_54": table.span(females, 15, 54),
        "women_25_34": table.span(females, 25, 34),
        "married_15_49": table.span(table.counts("married_females"), 15, 49),
        "married_15_54": table.span(table.counts("married_females"), 15, 54),
    }
    sums |= {f"children_{a}_{a + 4}": table.span(children, a, a + 4) for a in CHILD_AGES[::5]}
    singles = table.singles(children, CHILD_AGES)
    sums |= {f"children_{age}": singles[:, age] for age in CHILD_AGES}
    sums |= {f"women_{age}": table.span(females, age, age + 4) for age in WOMEN_GROUPS}
    for sex, counts in zip(SEXES, (males, females), strict=True):
        adults = table.singles(counts, WHIPPLE_AGES)
        sums[f"{sex}_adults"] = adults.sum(axis=1)
        sums[f"{sex}_round_ages"] = adults[:, np.array(WHIPPLE_AGES) % 5 == 0].sum(axis=1)
        decades = table.singles(counts, MYERS_AGES).reshape(len(counts), -1, 10)
        digits = np.arange(10)
        # Myers blends ten starting ages, so that falling numbers favour no digit.
        blended = (digits + 1) * decades[:, :-1].sum(axis=1) + (9 - digits) * decades[:, 1:].sum(
            axis=1
        )
        sums |= {f"{sex}_digit_{digit}": blended[:, digit] for digit in digits}
    return sums


def heaping(sex: str) -> dict[str, pl.Expr]:
    """Whipple's and Myers' indices for male, female or both."""

    def of(name: str) -> pl.Expr:
        sexes = [sex] if sex in SEXES else SEXES
        return pl.sum_horizontal((f"{each}_{name}" for each in sexes), ignore_nulls=False)

    digits = [of(f"digit_{digit}") for digit in range(10)]
    total = pl.sum_horizontal(digits, ignore_nulls=False)
    deviations = [(100 * digit / total - 10).abs() for digit in digits]
    return {
        "whipple": (5 * (of("round_ages") / of("adults"))).fill_nan(None),
        "myers": (pl.sum_horizontal(deviations, ignore_nulls=False) / 2).fill_nan(None),
    }
