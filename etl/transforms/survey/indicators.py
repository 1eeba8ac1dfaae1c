"""A level's rows of `mart.indicators`: values, intervals and cautions."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions
from etl.transforms.survey import medians
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Indicator, Measure, as_caution
from etl.transforms.survey.settings import NO_FACTOR, Settings, one_cluster, where

NO_SPREAD = (
    "no interval: every cluster gives this same value, which does not make it certain, so use a "
    "wider area"
)
UNBOUNDED = "no standard error: the sample is too small to put bounds on the median"
ROUNDING = 1e-12
TAIL = 0.025  # on each side of a 95% interval


def indicator_rows(level: Level, measure: Measure, settings: Settings) -> Iterator[pl.DataFrame]:
    """None for an indicator that the formula leaves out, as it may for ages not covered."""
    domains = level.domains
    shown = [i for i in measure.indicators if i.median_of or i.name in domains.estimates]
    if not shown:
        return
    factored = [each.name for m in domains.measures for each in m.sums if each.of_all_women]
    totals = [domains.totals[name] for name in factored if name in domains.totals]
    lacks_factor = np.isnan(np.hstack(totals)).any(axis=1)
    doubts = settings.doubts(level, of_histories="histories" in measure.needs)
    for indicator in shown:
        rows, own = _rows(level, indicator, settings, lacks_factor)
        yield rows.with_columns(cautions(*own, *doubts), indicator=pl.lit(indicator.name))


def _cases(level: Level, indicator: Indicator, settings: Settings) -> tuple[Array, pl.Expr]:
    """Each domain's cases, and the caution if they are few."""
    cases = level.domains.total(indicator.cases)
    if indicator.rate_groups:
        covered = np.zeros(cases.shape[1], dtype=bool)
        covered[settings.scope.groups] = True
        cases = cases[:, indicator.rate_groups][:, covered[indicator.rate_groups]]
        fewest = pl.lit(pl.Series(cases.min(axis=1, initial=np.inf)))
        return cases.sum(axis=1), settings.few_years(fewest, f"{indicator.unit} in an age group")
    few = settings.few_years if indicator.is_rate else settings.few_cases
    return cases[:, slice(*indicator.slots)].sum(axis=1), few(pl.col("cases"), indicator.unit)


def _rows(
    level: Level, indicator: Indicator, settings: Settings, lacks_factor: Array
) -> tuple[pl.DataFrame, list[pl.Expr]]:
    domains, scope, distribution = level.domains, settings.scope, indicator.median_of
    cases, size = _cases(level, indicator, settings)
    statistic = medians.share_below(indicator.name) if distribution else indicator.name
    value = distribution.quantile(domains.totals) if distribution else domains.estimates[statistic]
    reasons = np.full(len(value), "")
    if indicator.withheld:
        reasons = indicator.withheld(domains.totals, scope)
    is_unexplained = np.isnan(value) & (reasons == "")
    value = np.where(reasons == "", value, np.nan)
    error = np.where(np.isnan(value), np.nan, domains.errors[statistic])

    is_all_or_none = indicator.is_share & (np.minimum(value, 1 - value) < ROUNDING)
    has_no_spread = (error < ROUNDING) & ~is_all_or_none
    is_partly_lonely = ~np.isnan(value) & np.isnan(error) & ~domains.is_lonely
    error = np.where(has_no_spread, np.nan, error)
    # A share of 0 or 1 has no spread either, but has Clopper and Pearson's exact bound.
    exact = 1 - TAIL ** (1 / np.maximum(cases, 1))
    margin = np.where(is_all_or_none & ~np.isnan(error), exact, domains.critical_value * error)
    if distribution:
        low, high = distribution.interval(domains.totals, margin)
        error = (high - low) / (2 * domains.critical_value)
    else:
        low = np.maximum(value - margin, 0)
        high = np.minimum(value + margin, 1 if indicator.is_share else np.inf)

    # Where there are no cases, a factor would not help.
    no_factor = is_unexplained & lacks_factor & (cases > 0)
    doubt = (
        np.where(reasons == "", indicator.doubt(domains.totals, scope), "")
        if indicator.doubt
        else ""
    )
    flags = {
        NO_FACTOR: no_factor,
        f"no value: too few {indicator.unit}": is_unexplained & ~no_factor,
    }
    of_errors = {
        one_cluster(level): domains.is_lonely,
        NO_SPREAD: has_no_spread,
        "no standard error: part of it rests on one cluster": is_partly_lonely,
        UNBOUNDED: ~np.isnan(margin) & np.isnan(error),
    }
    own = np.char.add(reasons, doubt)
    return level.frame(value=value, se=error, low=low, high=high, cases=cases), [
        *_flagged(flags),
        *([as_caution(own)] if (own != "").any() else []),
        size,
        *_flagged(of_errors),
    ]


def _flagged(flags: dict[str, Array]) -> list[pl.Expr]:
    return [where(applies, text) for text, applies in flags.items() if applies.any()]
