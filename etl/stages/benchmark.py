"""The method `benchmarked`: a source's best method, scaled to another dataset's states."""

import polars as pl

from etl.places.spellings import properly_named
from etl.stages.benchmark_targets import best_method, with_targets
from etl.stages.job import Job
from etl.transforms.aggregation import GROUP, pool
from etl.transforms.benchmark import adjustment
from etl.transforms.census.results import women_by_period
from etl.transforms.parities import AREA
from schemas.base import COUNTRY
from schemas.census import CensusTotals
from schemas.constants import Constants, Methods
from schemas.estimates import BenchmarkFactors, FittedEstimates, GivenReferences, PublishedEstimates
from schemas.parity import ParityCounts, ParityMeans
from schemas.places import Aliases, DatasetAreas
from schemas.uncertainty import SamplingErrors
from warehouse.errors import FertilityError
from warehouse.views import method_views

READS = (
    *(*method_views(), SamplingErrors, GivenReferences, DatasetAreas, Aliases, Constants, Methods),
    *(PublishedEstimates, ParityCounts, ParityMeans, CensusTotals),
)
WRITES = (BenchmarkFactors, FittedEstimates)
USES = ("benchmark", "aliases")

KEY = ["area_id", *GROUP]
MOST_LISTED = 40


def run(job: Job) -> None:
    for source in job.sources:
        _benchmark(job.on(source))


def _women(job: Job) -> tuple[pl.DataFrame, bool]:
    """The women of the areas that the source gives, and whether its states are pooled counts.

    If they are not, a state's row may come from anywhere, and gives way to its districts' mean.
    """
    if job.source.kind == "census":
        return women_by_period(job.read(CensusTotals).join(job.read(DatasetAreas), "area_id")), True
    if job.source.kind == "estimates":
        return job.read(PublishedEstimates), False
    counted = job.read(ParityCounts).group_by(AREA).agg(pl.col("women").sum())
    return pl.concat([counted, job.read(ParityMeans).select(counted.columns)]), counted.height > 0


def _benchmark(job: Job) -> None:
    if job.options["benchmark"] == job.dataset:
        raise FertilityError(
            f"{job.dataset} cannot be its own benchmark. Load the figures to scale to under "
            "another --dataset."
        )
    women, is_counted = _women(job)
    methods = job.read_all(Methods).filter(source_kind=job.source.kind)["method"]
    every = job.estimates().filter(pl.col("method").is_in(methods.implode()))
    method = best_method(job, every)
    if method is None:
        raise FertilityError(f"{job.dataset} has no TFR to scale. Leave out --benchmark.")
    rows = (
        with_marriage(every.filter(method=method), every)
        .join(job.read(DatasetAreas).select("area_id", "level", "state_id"), "area_id")
        .join(pool(women, ["women"]).select(*KEY, "women"), KEY, "left")
    )
    summed = adjustment.states_of_districts(rows)
    reference = _given_reference(job, rows)
    rows = pl.concat([rows.join(reference, KEY, "anti"), reference], how="diagonal_relaxed")
    rows = adjustment.with_wider_areas(rows if is_counted else rows.join(summed, KEY, "anti"))
    anchors = adjustment.anchors(rows)
    if not anchors["unscaled_tfr"].count() or _lacks_states(rows):
        raise FertilityError(
            f"--benchmark needs each state's own TFR, and {job.dataset} has only districts'. "
            "Add a column `women`, with each district's women aged 15-49, or name it with "
            "--column women=HEADER."
        )
    factors = adjustment.factors(
        with_targets(job, anchors, adjustment.states_of_districts(rows)),
        job.constants()["large_benchmark_factor"],
        has_own_reference=not reference.is_empty(),
    ).with_columns(scaled_method=pl.lit(method))
    job.write(BenchmarkFactors, factors)
    job.write(FittedEstimates, adjustment.scaled(rows, factors))
    job.notes.extend(_notes(job, factors))


def _lacks_states(rows: pl.DataFrame) -> bool:
    known = rows.drop_nulls("tfr")["level"]
    return "district" in known and "state" not in known


def with_marriage(rows: pl.DataFrame, every: pl.DataFrame) -> pl.DataFrame:
    """A method that gives TFR alone borrows the proportion married, so that it has profiles."""
    if rows["prop_married"].count():
        return rows
    shares = every.filter(pl.col("prop_married") > 0).unique(KEY, maintain_order=True, keep="first")
    implied = pl.col("tfr") / pl.col("prop_married")
    return (
        rows.drop("prop_married")
        .join(shares.select(*KEY, "prop_married"), KEY, "left")
        .with_columns(
            tmfr=pl.coalesce("tmfr", implied),
            tmfr_basis=pl.coalesce(
                "tmfr_basis", pl.when(implied.is_not_null()).then(pl.lit(adjustment.IMPLIED))
            ),
        )
    )


def _given_reference(job: Job, rows: pl.DataFrame) -> pl.DataFrame:
    """The country's row as --reference-tmfr gives it, if it does."""
    given = job.read(GivenReferences).filter(pl.col("method").is_in(rows["method"].implode()))
    return given.select(
        "breakdown",
        "tmfr",
        "prop_married",
        subgroup="breakdown",
        area_id=pl.lit(COUNTRY),
        level=pl.lit(COUNTRY),
        period=pl.lit(rows["period"][0]),
        reference_year=pl.lit(rows["reference_year"][0], pl.Float64),
        tfr=pl.col("tmfr") * pl.col("prop_married"),
        tmfr_basis=pl.lit("given"),
    ).head(given.height)


def _notes(job: Job, factors: pl.DataFrame) -> list[str]:
    names = properly_named(job.read(DatasetAreas)).select("area_id", "state")
    named = factors.join(names, "area_id").sort("state", "subgroup", "period")
    found, first = named.drop_nulls("benchmark_factor"), named.row(0, named=True)
    shown = []
    for row in found.iter_rows(named=True):
        details = [row[name] for name in ("subgroup", "period") if found[name].n_unique() > 1]
        label = " ".join([row["state"] or "the country", *details])
        shown.append(f"{label} {row['benchmark_factor']:.2f}")
    more = f", and {len(shown) - MOST_LISTED} more" if len(shown) > MOST_LISTED else ""
    notes = [
        f"benchmarked is {first['scaled_method']}, scaled to {first['benchmark_method']} of "
        f"{first['benchmark']} by these factors: {', '.join(shown[:MOST_LISTED])}{more}."
    ]
    lacking = named.filter(pl.col("benchmark_factor").is_null())["state"].fill_null("the country")
    if lacking.len():
        notes.append(f"benchmarked is NULL for {', '.join(lacking.unique(maintain_order=True))}.")
    if doubtful := found["caution"].count():
        notes.append(
            f"{doubtful} of the factors carry a caution: see `fertility table benchmark_factors`."
        )
    return notes
