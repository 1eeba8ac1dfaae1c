"""What a survey's results are made with, and the cautions that they share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions, small_sample, warn
from etl.transforms.survey import heavy_clusters
from etl.transforms.survey.levels import AREA_CAUTION, COUNTRY, Level
from etl.transforms.survey.measure import Measure, Output
from etl.transforms.survey.women import ALL_AGES, Scope

NO_FACTOR = "ever-married sample with no all-women factor for this domain"
ONE_CLUSTER = "no standard error: the domain is in one cluster"
NO_CLUSTERS = (
    "no standard error: the survey has no cluster variable, so name one with --cluster, or give "
    "--cluster women if they were sampled one by one"
)
NO_BIRTHS = (
    "no interval: the sample has no births in this period, which does not show that there were "
    "none, so use more years or a wider area"
)


@dataclass(frozen=True)
class Settings:
    scope: Scope
    methods: list[str]
    band_edges: Array
    caution: str | None = None  # of every row
    history_caution: str | None = None  # of the rates from birth histories
    country_caution: str | None = None  # of the country's rows, and of comparisons with them
    method_cautions: Mapping[str, str] = field(default_factory=dict)

    @property
    def constants(self) -> Mapping[str, float]:
        return self.scope.constants

    def of_window(self, level: Level) -> Level:
        """The level under the period of the direct rates, which --births-in sets apart."""
        if not self.scope.births_in:
            return level
        label = "-".join(map(str, dict.fromkeys(self.scope.births_in)))
        return replace(level, areas=level.areas.with_columns(period=pl.lit(label)))

    def middle_of_window(self) -> pl.Expr:
        """The date of the direct rates, from a level's `reference_year` of interview."""
        if self.scope.births_in:
            return pl.lit((sum(self.scope.births_in) + 1) / 2)
        # The window ends as the month of the interview begins.
        return pl.col("reference_year") - self.scope.window / 24 - 1 / 24

    def doubts(self, level: Level, *, of_histories: bool = False) -> list[pl.Expr]:
        """What is doubtful about the survey as a whole, and about each area of it."""
        youngest, oldest = self.scope.ages
        texts = (
            f"covers ages {youngest}-{oldest} only" if self.scope.ages != ALL_AGES else None,
            self.caution,
            self.history_caution if of_histories else None,
            self.country_caution if level.name == COUNTRY else None,
        )
        # As a pattern, the column is simply left out of rows that are not the level's own.
        return [*(pl.lit(text, pl.String) for text in texts), pl.col(f"^{AREA_CAUTION}$")]

    def reference_doubts(self, level: Level, comparison: str = COUNTRY) -> pl.Expr:
        """What is doubtful about the wider area that each domain is compared with."""
        wider, parent = level.wider[comparison]
        return cautions(
            pl.lit(self.country_caution if comparison == COUNTRY else None, pl.String),
            heavy_clusters.reference_caution(wider.heavy_shares[parent], comparison),
        )

    def few_cases(self, size: pl.Expr, what: str) -> pl.Expr:
        limits = self.constants["few_cases"], self.constants["too_few_cases"]
        return small_sample(size, what, *limits)

    def few_years(self, years: pl.Expr, what: str) -> pl.Expr:
        limits = self.constants["few_woman_years"], self.constants["too_few_woman_years"]
        return small_sample(years.round(6), what, *limits)


@dataclass(frozen=True, kw_only=True)
class MeasureWithTables(Measure):
    """A measure that fills tables of its own, besides any indicators."""

    rows: Callable[[Level, Settings], Output]


def lacks_factor(level: Level) -> Array:
    """(domain, age group)."""
    return np.asarray(np.isnan(level.domains.total("all_women") + level.domains.total("exposure")))


def one_cluster(level: Level) -> str:
    """Why the domains that are `is_lonely` have no standard error."""
    return ONE_CLUSTER if level.domains.design.has_clusters else NO_CLUSTERS


def cluster_counts(level: Level) -> Array:
    clusters = level.domains.clusters
    return clusters if level.domains.design.has_clusters else np.full(len(clusters), np.nan)


def unless_zero(errors: Array, rates: Array) -> Array:
    """Clusters with no births all agree, and the error of 0 that follows says nothing."""
    return np.where(rates == 0, np.nan, errors)


def where(condition: Array, text: str) -> pl.Expr:
    """A caution for the domains of which something holds."""
    return warn(pl.lit(pl.Series(condition)), text)
