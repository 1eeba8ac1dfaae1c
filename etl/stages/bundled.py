"""A bundled synthesis, at its own level or at one that the user chose."""

import numpy as np
import polars as pl

from etl.places import states
from etl.places.gazetteer import Gazetteer
from etl.stages import figures, series
from etl.stages.job import Job
from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions
from etl.transforms.trend.curves import Curves
from etl.transforms.trend.sources import year_weights
from schemas.base import COUNTRY
from schemas.births import Births
from schemas.bundled import BundledOffsets, BundledSeries
from schemas.places import DatasetPairs
from schemas.trends import SourceOffsets
from warehouse.errors import FertilityError

READS = (BundledSeries, BundledOffsets, DatasetPairs, *series.READS, *figures.READS)
WRITES = (*series.WRITES, SourceOffsets, Births)
USES = ("benchmark",)

# For a state: its factor in each year, and what its rows should say of that.
Scaling = dict[str, tuple[Array, str]]


def run(job: Job) -> None:
    stored = job.read(BundledSeries).sort("area_id", "reference_year")
    years = stored["reference_year"].unique().sort().cast(pl.Int64).to_numpy()
    areas = stored[:: len(years)].select("area_id", "level", "state_id", "weighted_women")
    references, women = series.references(areas), areas["weighted_women"].to_numpy()
    is_district = (areas["level"] == "district").to_numpy()
    # (area, area): each district's women, in its own row and in its state's and the country's.
    holds = (references[:, :, None] == np.arange(areas.height)).any(axis=1).T | np.diag(is_district)
    holds = holds * women * is_district

    def column(name: str) -> Array:
        return stored[name].to_numpy().reshape(areas.height, len(years))

    def pooled(values: Array) -> Array:
        """The file is rounded, so the wider areas are made again from their districts."""
        return np.asarray(holds @ values / holds.sum(axis=1, keepdims=True))

    def with_references(prefix: str) -> Array:
        return np.stack([column(f"{prefix}{n}_covariance") for n in ("country", "state")], axis=-1)

    own, offsets = pooled(column("tfr")), job.read(BundledOffsets)
    scaling = _to_level(job, offsets, years) or _to_benchmark(job, areas, own, years)
    unscaled = np.ones(len(years)), None
    factors, doubts = zip(
        *(scaling.get(state, unscaled) for state in areas["state_id"]), strict=True
    )
    tfr = pooled(own * np.array(factors))
    covariance = _covariance(column("log_variance"), stored["log_change_errors"])
    fertility = Curves(years, tfr, covariance, with_references(""))
    variances = column("married_log_variance")[:, :, None] * np.eye(len(years))
    seen = years[~column("is_marriage_carried")[0]]
    married = series.Marriage(
        Curves(years, pooled(column("prop_married")), variances, with_references("married_")),
        *(int(seen[0]), int(seen[-1])),
    )
    of_country = "its states are scaled to another level" if scaling else None
    listed = areas.with_columns(
        weighted_women=holds.sum(axis=1),
        scaled=pl.when(pl.col("area_id") == COUNTRY)
        .then(pl.lit(of_country, pl.String))
        .otherwise(pl.Series(doubts, dtype=pl.String)),
    )
    rows = series.rows_of(job, listed, fertility, married).hstack(
        stored.select("is_projected", "last_evidence_year", "caution")
    )
    rows = rows.with_columns(
        cautions(pl.col("scaled"), pl.col("caution")),
        method=pl.lit("synthesis"),
        marriage_caution=pl.lit(None, pl.String),  # which the file's cautions include
    )
    series.store(job, areas, rows, fertility, married)
    summed = holds > 0
    cohorts = stored.with_columns(
        women=pl.Series((summed @ column("women")).ravel(), nan_to_null=True),
        births=pl.Series((summed @ (tfr * column("births_per_tfr"))).ravel(), nan_to_null=True),
        caution="births_caution",
    )
    job.write(Births, cohorts.filter(pl.col("reference_year") < years[-1]))
    latest = np.flatnonzero(~column("is_projected")[0])[-1]
    scale = pl.col("area_id").replace_strict(list(areas["area_id"]), list((tfr / own)[:, latest]))
    job.write(SourceOffsets, offsets.with_columns(pl.col("factor") / scale))


def _covariance(variance: Array, change_errors: pl.Series) -> Array:
    """(area, year, year), from var(a - b) = var(a) + var(b) - 2 cov(a, b)."""
    of_changes = np.zeros((*variance.shape, variance.shape[1]))
    later, earlier = np.tril_indices(variance.shape[1], -1)
    errors = change_errors.explode().drop_nulls().to_numpy()
    of_changes[:, later, earlier] = errors.reshape(len(variance), -1) ** 2
    return np.asarray((variance[:, :, None] + variance[:, None] - of_changes - of_changes.mT) / 2)


def _to_level(job: Job, offsets: pl.DataFrame, years: Array) -> Scaling:
    name = job.options["level"]
    rows = offsets.filter(pl.col("source_dataset") == pl.lit(name, pl.String), level="state")
    return {
        state: (
            np.full(len(years), factor),
            f"put at the level of {name}"
            + ("" if period else " in the whole country, since it has no figure for the state"),
        )
        for state, factor, period in rows.select("area_id", "factor", "last_period").iter_rows()
    }


def _to_benchmark(job: Job, areas: pl.DataFrame, tfr: Array, years: Array) -> Scaling:
    """A state's factor runs straight between the benchmark's figures, and is held beyond them."""
    if not (name := job.options["benchmark"]):
        return {}
    half = pl.col("length") / 2
    rows = figures.fertility(job, name).with_columns(
        start=pl.col("reference_year") - half, end=pl.col("reference_year") + half
    )
    rows = rows.filter(pl.col("start") >= years[0], pl.col("end") <= years[-1], pl.col("value") > 0)
    for change in states.changes(Gazetteer()):  # such a figure is of other ground
        is_undivided = (pl.col("area_id") == change.whole) & (
            pl.col("reference_year") < change.year
        )
        rows = rows.filter(~is_undivided | (change.whole not in change.parts))
    factors = {}
    for number, area in enumerate(areas["area_id"]):
        if (
            not area.startswith("district")
            and (own := rows.filter(area_id=area).sort("start")).height
        ):
            ours = year_weights(own.select("start", "end").to_numpy(), years) @ tfr[number]
            factors[area] = np.interp(years + 0.5, own["reference_year"], own["value"] / ours)
    if not factors or not job.read(DatasetPairs).filter(other_dataset=name)["is_joined"].all():
        raise FertilityError(
            f"{name} has no TFR of India or its states for any of the years {years[0]} to "
            f"{years[-2]}. Load it with a --period, or choose another benchmark."
        )
    found: Scaling = {}
    for state in areas.filter(level="state")["area_id"]:
        if state in factors:
            found[state] = factors[state], f"scaled to the state's figures in {name}"
        elif COUNTRY in factors:
            found[state] = factors[COUNTRY], f"scaled to the country's figures in {name}"
        else:
            found[state] = np.ones(len(years)), f"not scaled: {name} has no figure for the state"
    return found
