"""Finds what a combination's births stand on: a census, and any totals and rates by age."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from etl.stages.job import Job
from etl.transforms import cohorts
from etl.transforms.arrays import Array
from etl.transforms.census.measures import IS_GROUP
from etl.transforms.trend.sources import DEPTH
from schemas.base import AGE_GROUPS, COUNTRY
from schemas.census import AgePattern, CensusTotals, Population, PopulationTotals
from schemas.places import DatasetPairs
from schemas.rates import Rates

READS = (Population, CensusTotals, PopulationTotals, Rates, AgePattern, DatasetPairs)
IS_TOTAL = pl.col("breakdown") == "all"
STANDARD_YEAR = 2008.0  # the middle of the years of the standard age pattern
OLDEST_NEEDED = 60  # women of this age were mothers ten years before


def of_its_country(job: Job, kind: str) -> list[str]:
    joined = job.read(DatasetPairs).filter("is_joined")
    return [
        s.dataset for s in job.visible if s.kind == kind and s.dataset in joined["other_dataset"]
    ]


def census(job: Job) -> tuple[str, pl.DataFrame, Array] | None:
    """The latest that has every age, preferring a source. With its smallest areas and females."""
    found = []
    for name in of_its_country(job, "census"):
        areas = job.read(CensusTotals, name).filter(IS_TOTAL).drop_nulls("reference_year")
        # A table of one caste or tribe is no base for all women.
        areas = areas.filter(
            ~pl.col("caution").str.contains(r"Scheduled|only$").fill_null(value=False)
        )
        areas = areas.filter(pl.col("reference_year") == pl.col("reference_year").max())
        counts = _by_age(job.read(Population, name).join(areas, "period", "semi"))
        areas = areas.filter(pl.col("area_id").is_in(list(counts))).filter(DEPTH.max() == DEPTH)
        if (areas := areas.sort("area_id")).height:
            rank = name in job.options["surveys"], areas["reference_year"][0], areas.height
            found.append((rank, name, areas, np.array([counts[a] for a in areas["area_id"]])))
    return max(found, key=lambda own: own[:2])[1:] if found else None


def _by_age(rows: pl.DataFrame) -> dict[str, Array]:
    """Each area's females by single age, with those of unknown age spread among them."""
    rows = rows.filter(IS_TOTAL | ~IS_TOTAL.any().over("area_id"))
    start = pl.col("age_start")
    table = ["area_id", "census_table"]
    by_group = rows.filter(IS_GROUP).group_by(*table, start=(start // 5 * 5).clip(upper_bound=80))
    groups = by_group.agg(pl.col("females").sum(), end=pl.col("age_end").max()).sort(
        *table, "start"
    )
    unknown = rows.filter(start < 0).group_by(table).agg(unknown=pl.col("females").sum())
    tables = (
        groups.group_by(table, maintain_order=True)
        .agg(
            "start",
            "females",
            is_whole=(pl.col("start").first() == 0)
            & (pl.col("end").last() >= OLDEST_NEEDED)
            & (pl.col("start") <= pl.col("end").shift() + 1).all(),
        )
        .filter("is_whole")
        .join(unknown, table, "left")
        .sort(pl.col("start").list.len(), *table)
        .unique("area_id", keep="last")
    )
    found: dict[str, Array] = {}
    for (starts,), own in tables.group_by("start"):
        counts = np.array(own["females"].to_list())
        counts *= 1 + own["unknown"].fill_null(0).to_numpy()[:, None] / counts.sum(
            axis=1, keepdims=True
        ).clip(1)
        found |= dict(
            zip(own["area_id"], cohorts.single_ages(np.array(starts), counts), strict=True)
        )
    return found


def totals(job: Job) -> Iterator[tuple[str, pl.DataFrame]]:
    for name in of_its_country(job, "population"):
        rows = job.read(PopulationTotals, name).filter(IS_TOTAL).drop_nulls("reference_year")
        yield (
            name,
            rows.filter(pl.coalesce("females", "population") > 0).sort("area_id", "reference_year"),
        )


def patterns(job: Job, states: list[str], years: Array) -> tuple[Array, list[str]]:
    """(state, year, group), and the datasets that gave any.

    A state has its own schedules or else the country's. The pattern runs straight between their
    dates, and is held beyond them. The standard is the country's first, if they are all later.
    """
    names, dated = [], dict[str, dict[float, Array]]()
    for name in of_its_country(job, "rates"):
        rows = job.read(Rates, name).filter(IS_TOTAL, pl.col("basis") != "marital", DEPTH < 2)
        rows = rows.drop_nulls("reference_year").sort("area_id", "reference_year", "age_start")
        for area, year, rates in rows.group_by("area_id", "reference_year").agg("rate").iter_rows():
            if len(rates) == len(AGE_GROUPS) and sum(rates) and area in (COUNTRY, *states):
                dated.setdefault(area, {})[year] = np.array(rates) / sum(rates)
                names.append(name)
    national = dated.setdefault(COUNTRY, {})
    if min(national, default=np.inf) > max(years[0], STANDARD_YEAR):
        standard = job.read_all(AgePattern).sort("age_start")["asfr"].to_numpy()
        national[STANDARD_YEAR] = standard / standard.sum()
    found = []
    for own in (dated.get(state, national) for state in states):
        dates = sorted(own)
        found.append(
            [np.interp(years + 0.5, dates, rates) for rates in np.array([own[d] for d in dates]).T]
        )
    return np.array(found).mT, sorted(set(names))
