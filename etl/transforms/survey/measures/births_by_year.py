"""Births by calendar year, and the ratio that shows their displacement: DHS's Table C.4.

    displacement ratio = 2 B(x) / (B(x - 1) + B(x + 1))

Every dated birth counts, whatever its mother's age. A ratio needs three complete years. The weights
are scaled to a mean of 1, as DHS's are.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey.calendar_years import (
    SPREAD,
    by_year,
    fieldwork_years,
    first_whole_year,
    fits_the_slots,
    year_of,
)
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Amounts, Output, Sum, Totals
from etl.transforms.survey.measures.weights import mean_weight
from etl.transforms.survey.settings import MeasureWithTables, Settings, one_cluster
from etl.transforms.survey.variance import Domains
from etl.transforms.survey.women import Scope, Women
from schemas.base import COUNTRY
from schemas.trends import BirthsByYear

YEARS_BACK = 21  # so that the earliest annual rate has a ratio
SLOTS = YEARS_BACK + 1 + 2 * SPREAD


def tally(women: Women, _: Scope) -> Iterator[Amounts]:
    mother, year = women.births.mother, year_of(women.births.date)
    kept = np.flatnonzero(year >= year_of(women.interview)[mother] - YEARS_BACK - SPREAD)
    mother, year = mother[kept], year[kept]
    yield Amounts(mother, year % SLOTS, {"births_by_year": women.weight[mother]})


def formula(totals: Totals, scope: Scope) -> dict[str, Array]:
    if not (scope.fieldwork and fits_the_slots(scope)):
        return {}
    first, _ = fieldwork_years(scope)
    years = np.arange(max(first - YEARS_BACK, first_whole_year(scope)), first)
    births = totals["births_by_year"][..., years % SLOTS]
    ratios = ratio(2 * births[..., 1:-1], births[..., :-2] + births[..., 2:])
    return {f"displacement {year}": ratios[..., n] for n, year in enumerate(years[1:-1])}


def _ratios(domains: Domains, years: Array) -> tuple[Array, Array]:
    """(domain, year): the ratios and their errors."""
    unknown = np.full(len(domains.clusters), np.nan)
    values, errors = (
        np.column_stack([found.get(f"displacement {year}", unknown) for year in years])
        for found in (domains.estimates, domains.errors)
    )
    return values, errors


def displacement_doubts(level: Level, years: Array, settings: Settings) -> pl.Series:
    """For each domain and then year: a caution if its ratio, or a wider area's, is far from 1."""
    own = np.arange(level.areas.height)
    sources = {f"the {name}'s": wider for name, wider in level.wider.items()}
    texts = pl.repeat(None, len(own) * len(years), dtype=pl.String, eager=True)
    for whose, (domains, position) in {**sources, "its": (level.domains, own)}.items():
        values, errors = (found[position].ravel() for found in _ratios(domains, years))
        clusters = domains.weighted_clusters[position].repeat(len(years))
        # On the log scale: a ratio that is low by chance has a small error for the same reason.
        with np.errstate(all="ignore"):
            is_clear = np.abs(np.log(values)) * values > settings.constants["clear_errors"] * errors
        is_large = np.abs(values - 1) > settings.constants["large_displacement"]
        found = np.flatnonzero(is_large & is_clear & (clusters >= settings.constants["few_cases"]))
        said = [
            f"births may be displaced: {whose} displacement ratio is {v:.2f}" for v in values[found]
        ]
        texts = texts.scatter(found, pl.Series(said, dtype=pl.String))
    return texts


def rows(level: Level, settings: Settings) -> Output:
    scope = settings.scope
    if level.areas["breakdown"][0] != "all" or not (scope.fieldwork and fits_the_slots(scope)):
        return
    first, last = fieldwork_years(scope)
    years = np.arange(max(first - YEARS_BACK + 1, first_whole_year(scope)), last + 1)
    values, errors = _ratios(level.domains, years)
    whole = level.wider[COUNTRY][0] if COUNTRY in level.wider else level.domains
    year = pl.col("year")
    found = by_year(
        level.areas,
        years,
        births=level.domains.total("births_by_year")[:, years % SLOTS] / mean_weight(whole.totals),
        displacement_ratio=values,
        displacement_ratio_se=errors,
        is_lonely=level.domains.is_lonely[:, None],
    )
    has_neighbours = (year < first - 1) & (year > first_whole_year(scope))
    doubts = cautions(
        warn(year >= first, "the interviews cut this year short"),
        warn(~has_neighbours, "no ratio: it needs three complete years"),
        warn(has_neighbours & pl.col("displacement_ratio").is_null(), "no ratio: no births"),
        warn(pl.col("is_lonely"), one_cluster(level)),
        pl.lit(displacement_doubts(level, years, settings)),
        *settings.doubts(level, of_histories=True),
    )
    yield BirthsByYear, found.with_columns(doubts)


MEASURE = MeasureWithTables(
    "births_by_year",
    formula,
    sums=(Sum("births_by_year", SLOTS),),
    tally=tally,
    builds_on=("weights",),
    is_wanted=lambda scope: scope.has_histories,
    has_breakdowns=lambda scope: bool(scope.years),  # only the annual rates' cautions use them
    rows=rows,
)
