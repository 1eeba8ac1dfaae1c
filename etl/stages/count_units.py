"""Estimates for the units of several areas, by each method's arithmetic on their summed counts."""

import polars as pl

from etl.places.gazetteer import home_state
from etl.stages import benchmark, census, parity, units
from etl.stages.job import Job, Tables
from etl.transforms import constant_areas
from etl.transforms.benchmark import adjustment
from schemas.base import COUNTRY, Table
from schemas.census import Mortality, Population
from schemas.estimates import BenchmarkFactors, Estimates
from schemas.parity import ParityCounts, ParityMeans
from schemas.places import DatasetAreas, PooledEstimates

READS = (*census.READS, *parity.READS, *units.READS, BenchmarkFactors)
WRITES = (PooledEstimates,)
USES = (*census.USES, *parity.USES)


def run(job: Job) -> None:
    if (pools := units.pools(job)).is_empty():
        return
    tables: Tables = {}
    for one in map(job.on, job.sources):
        if one.source.kind == "parity":
            counts = _summed(job, ParityCounts, ["age_start"], pools)
            tables |= parity.derived(one, counts, job.read(ParityMeans).clear(), notes=[])
        else:
            population = _summed(job, Population, ["age_start", "age_end"], pools)
            tables |= census.derived(one, population, _mortality(one, pools), notes=[])
    found = units.estimates(job, units.of_pools(job, tables, pools))
    found = pl.concat([found, _benchmarked(job, found, pools)])
    job.write(PooledEstimates, units.with_errors(job, found, {}))


def _summed(job: Job, table: type[Table], ages: list[str], pools: pl.DataFrame) -> pl.DataFrame:
    rows = job.read(table)
    counts = rows.select(pl.col(pl.Float64).exclude("reference_year")).columns
    return table.conform(constant_areas.summed(constant_areas.parts_of(rows, pools), counts, ages))


def _mortality(job: Job, pools: pl.DataFrame) -> pl.DataFrame:
    """With a row for each unit: the mean of its parts' mortality, weighted by girls under 10."""
    rows = job.read(Mortality, job.options["mortality"])
    if rows.is_empty():
        return rows
    parts = constant_areas.parts_of(job.read(Population), pools)
    girls = pl.col("females").filter(pl.col("age_start") >= 0, pl.col("age_end") < 10).sum()
    is_total = pl.col("subgroup") == "all"
    weights = (
        parts.filter(is_total | ~is_total.any().over("area_id"))
        .group_by("pool_id", "parts", "area_id", "state_id")
        .agg(weight=girls)
    )
    known = set(rows["area_id"])
    nearest = [
        next((place for place in (area, state, home_state(area)) if place in known), COUNTRY)
        for area, state in weights.select("area_id", "state_id").iter_rows()
    ]
    applied = weights.with_columns(place=pl.Series(nearest, dtype=pl.String)).join(
        rows, left_on="place", right_on="area_id"
    )
    rates = ("q5", "q45_15", "life_expectancy")
    means = constant_areas.weighted_means(applied, rates, ("reference_year", "years_before"))
    return pl.concat([rows, Mortality.conform(means)])


def _benchmarked(job: Job, found: pl.DataFrame, pools: pl.DataFrame) -> pl.DataFrame:
    """A unit within one state takes that state's factor, as its districts do."""
    factors = job.read(BenchmarkFactors)
    if factors.is_empty():
        return found.clear()
    states = (
        job.read(DatasetAreas)
        .join(pools, "area_id")
        .select("state_id", area_id="pool_id")
        .unique()
        .filter(pl.col("area_id").is_unique())
    )
    scaled = found.filter(pl.col("method").is_in(factors["scaled_method"].implode()))
    rows = benchmark.with_marriage(scaled, found).join(states, "area_id")
    return Estimates.conform(adjustment.scaled(rows, factors))
