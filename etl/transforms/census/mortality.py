"""Finds the mortality that applies to an area at a date."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.cautions import passed_on
from schemas.base import COUNTRY

YEARS_BEFORE = (2.5, 7.5, 12.5)  # the middles of the three five-year periods before a census


def lookup(areas: pl.DataFrame, mortality: pl.DataFrame, column: str) -> tuple[Array, Array]:
    """For each area and each of YEARS_BEFORE: the value, and its distance in years from the data.

    An area inherits from its state and then the country; a subgroup from the area's total.
    """
    found = np.full((areas.height, len(YEARS_BEFORE), 2), np.nan)
    inherited = zip(_inherited(areas, mortality, column), areas["reference_year"], strict=True)
    for index, (rows, date) in enumerate(inherited):
        if rows:
            found[index] = [_at(rows, column, date, before) for before in YEARS_BEFORE]
    return found[..., 0], found[..., 1]


def doubts(areas: pl.DataFrame, mortality: pl.DataFrame) -> pl.Series:
    """For each area, the cautions of the rows that it takes its mortality from."""
    columns = ("q5", "q45_15", "life_expectancy")
    taken = zip(*(_inherited(areas, mortality, column) for column in columns), strict=True)
    said = ({row["caution"] for rows in series for row in rows} - {None} for series in taken)
    parts = ({part for one in own for part in passed_on(one, "mortality table")} for own in said)
    texts = ["; ".join(sorted(own)) or None for own in parts]
    return pl.Series("mortality_caution", texts, pl.String)


def _inherited(
    areas: pl.DataFrame, mortality: pl.DataFrame, column: str
) -> Iterator[list[dict[str, Any]]]:
    series: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for row in mortality.drop_nulls(column).sort("reference_year", "period").iter_rows(named=True):
        series[row["area_id"], row["subgroup"]].append(row)
    for area_id, state_id, subgroup in areas.select("area_id", "state_id", "subgroup").iter_rows():
        # A district's id names the state that it is in today.
        present_state = area_id.partition("/")[0].replace("district:", "state:", 1)
        chain = (
            series.get((place, group))
            for place in (area_id, state_id, present_state, COUNTRY)
            for group in (subgroup, "all")
        )
        yield next(filter(None, chain), [])


def _at(
    rows: list[dict[str, Any]], column: str, date: float | None, before: float
) -> tuple[float, float]:
    points = []  # years before the census, the half-width of the period, and the value
    for row in rows:
        if row["years_before"] is not None:
            points.append((row["years_before"], 2.5, row[column]))
        elif row["reference_year"] is not None and date is not None:
            start = (
                int(row["period"][:4]) if row["period"][:4].isdecimal() else row["reference_year"]
            )
            points.append(
                (date - row["reference_year"], row["reference_year"] - start, row[column])
            )
    if not points:
        return (rows[0][column], 0) if len(rows) == 1 else (np.nan, np.nan)
    points.sort()
    middle, width, value = min(
        points, key=lambda p: (abs(p[0] - before) > p[1], abs(p[0] - before))
    )
    distance = max(abs(middle - before) - width, 0)
    if distance:
        value = np.interp(before, [p[0] for p in points], [p[2] for p in points])
    return value, distance
