"""Estimates for the units of several areas, by each method's own arithmetic on their sums."""

from dataclasses import dataclass, replace

import polars as pl

from etl import kinds
from etl.kinds.contract import Changes, Stored
from etl.kinds.declaration import Options
from etl.kinds.lineage.stored import gives_areas
from etl.kinds.tabular.benchmark.deriving import with_marriage
from etl.kinds.tabular.options import BenchmarkOption
from etl.places.gazetteer import home_state
from etl.transforms import constant_areas
from etl.transforms.benchmark import adjustment
from schemas.base import COUNTRY, Table
from schemas.census import Mortality, Population
from schemas.estimates import BenchmarkFactors, Estimates
from schemas.measures import PooledDeterminants, SurveyDeterminants
from schemas.parity import ParityCounts
from schemas.places import DatasetAreas, PooledEstimates
from warehouse import frames, results
from warehouse.connection import Connection

SCRATCH = "\tunits"  # a dataset's name has no control character
# The tables of counts, and the columns that give their ages.
COUNTED: dict[type[Table], list[str]] = {
    Population: ["age_start", "age_end"],
    ParityCounts: ["age_start"],
}


@dataclass(frozen=True)
class Pooling(Stored[Options]):
    """Shows a kind its units in place of its areas, and keeps their results under a scratch name,
    where the methods' views find them and nothing else."""

    def read(self, table: type[Table], dataset: str | None = None) -> pl.DataFrame:
        rows = super().read(table, dataset)
        if table in COUNTED:
            counts = rows.select(pl.col(pl.Float64).exclude("reference_year")).columns
            return table.conform(
                constant_areas.summed(
                    constant_areas.parts_of(rows, self.unions), counts, COUNTED[table]
                )
            )
        if table is Mortality and not rows.is_empty():
            return pl.concat([rows, table.conform(self._mortality(rows))])
        return rows

    def write(self, table: type[Table], rows: pl.DataFrame) -> None:
        if "area_id" in rows.columns:
            own = rows.filter(pl.col("area_id").is_in(set(self.unions.values())))
            frames.insert(self.connection, table, own.with_columns(dataset=pl.lit(SCRATCH)))

    def _mortality(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The mortality that applies to each part, weighted by its girls under 10."""
        parts = constant_areas.parts_of(super().read(Population), self.unions)
        girls = pl.col("females").filter(pl.col("age_start") >= 0, pl.col("age_end") < 10).sum()
        is_total = pl.col("subgroup") == "all"
        weights = (
            parts.filter(is_total | ~is_total.any().over("area_id"))
            .group_by("unit_id", "parts", "area_id", "state_id")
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
        return constant_areas.weighted_means(applied, rates, ("reference_year", "years_before"))


def pool_units(changes: Changes) -> None:
    connection = changes.connection
    for dataset in sorted(changes.stale | changes.regrouped):
        frames.delete(connection, PooledEstimates, dataset)
        frames.delete(connection, PooledDeterminants, dataset)
        sources = [s for s in changes.sources if s.dataset == dataset and gives_areas(s)]
        steps = [(s, getattr(kinds.kind(s.kind).steps, "pool", None)) for s in sources]
        unions = _unions(connection, dataset)
        if not unions or not any(pool for _, pool in steps):
            continue
        for source, pool in steps:
            options = kinds.options_of(source)
            if isinstance(options, BenchmarkOption):  # the states' factors are known already
                options = replace(options, benchmark=None)
            if pool:
                pool(Pooling(connection, dataset, options, changes.places, unions=unions))
        found = results.estimates(connection, {SCRATCH})
        frames.insert(connection, Estimates, found)
        frames.insert(connection, Estimates, _benchmarked(connection, dataset, found, unions))
        # The view adds the errors and intervals, to the areas that a dataset lists.
        connection.execute(
            "insert into model.dataset_areas (dataset, area_id) select ?, unnest(?)",
            [SCRATCH, sorted(set(unions.values()))],
        )
        pooled = frames.query(connection, "from mart.estimates where dataset = ?", SCRATCH)
        inputs = frames.read(connection, SurveyDeterminants, SCRATCH)
        frames.insert(connection, PooledDeterminants, inputs.with_columns(dataset=pl.lit(dataset)))
        results.clear(connection, {SCRATCH})
        frames.insert(connection, PooledEstimates, pooled.with_columns(dataset=pl.lit(dataset)))


def _unions(connection: Connection, dataset: str) -> dict[str, str]:
    listed = """
        select area_id, unit_id
        from model.unit_members inner join model.dataset_units using (dataset, unit_id)
        where dataset = ? and parts > 1 and lacks is null
    """
    return dict(connection.execute(listed, [dataset]).fetchall())


def _benchmarked(
    connection: Connection, dataset: str, found: pl.DataFrame, unions: dict[str, str]
) -> pl.DataFrame:
    """A unit within one state takes that state's factor, as its districts do."""
    factors = frames.read(connection, BenchmarkFactors, dataset)
    if factors.is_empty():
        return factors
    states = (
        frames.read(connection, DatasetAreas, dataset)
        .select(pl.col("area_id").replace_strict(unions, default=None), "state_id")
        .unique()
        .filter(pl.col("area_id").is_unique())
    )
    scaled = found.filter(pl.col("method").is_in(factors["scaled_method"].implode()))
    return adjustment.scaled(with_marriage(scaled, found).join(states, "area_id"), factors)
