"""Matches an estimate's reference period to a benchmark's figures for the same area."""

from statistics import fmean
from typing import NamedTuple

# Annual figures are dated at mid-year, so their mean can miss a period's middle by this much.
CENTRED_YEARS = 0.5


class Figure(NamedTuple):
    period: str
    year: float | None
    tfr: float
    caution: str | None = None


class Match(NamedTuple):
    tfr: float
    figures: list[Figure]
    years_apart: float | None  # None if a date is unknown


def matching(figures: list[Figure], period: str, year: float | None, reach: float) -> Match | None:
    """The benchmark for the period that runs `reach` years either side of `year`.

    It is the first of these that exists, or None if undated figures leave the choice open:
    the figure of the same period; the mean of those within the period, if they are centred on it;
    linear interpolation between the figures on each side of its middle; the nearest figure.
    """
    same = [figure for figure in figures if figure.period == period]
    dated = sorted(
        ((figure.year, figure) for figure in same or figures if figure.year is not None),
        key=lambda pair: pair[0],
    )
    if year is None or not dated:
        only = same or figures
        return Match(only[0].tfr, only, None) if len(only) == 1 else None

    within = {date: figure for date, figure in dated if abs(date - year) <= reach}
    if within and (apart := abs(fmean(within) - year)) <= CENTRED_YEARS:
        return Match(fmean(figure.tfr for figure in within.values()), [*within.values()], apart)

    date, nearest = min(dated, key=lambda pair: abs(pair[0] - year))
    if not dated[0][0] < year < dated[-1][0]:
        return Match(nearest.tfr, [nearest], abs(date - year))
    start, before = [pair for pair in dated if pair[0] <= year][-1]
    end, after = next(pair for pair in dated if pair[0] > year)
    tfr = before.tfr + (after.tfr - before.tfr) * (year - start) / (end - start)
    return Match(tfr, [before, after], abs(date - year))
