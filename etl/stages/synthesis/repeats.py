"""Keeps the same figures from entering twice."""

from itertools import combinations, permutations

import polars as pl

from etl.stages import figures
from etl.stages.job import Job
from etl.stages.synthesis.evidence import UNDER_15, Evidence
from schemas.places import DatasetPairs
from warehouse.errors import FertilityError

# Ours. Two independent series that are printed to one decimal agree in up to half their figures.
MOST_ALIKE, FEWEST_COMPARED, NEAREST_YEARS = 0.8, 5, 2.0


def drop_reprints(job: Job, evidence: list[Evidence]) -> None:
    """A fact sheet prints the last round's share under 15 too, which that round's own sheet has."""
    for one, other in permutations((e for e in evidence if e.kind == UNDER_15), 2):
        is_earlier = pl.col("reference_year") < pl.col("reference_year").max()
        reprints = one.figures.filter(is_earlier).join(other.figures, ["area_id", "period"], "semi")
        if reprints.height and _alike(reprints, other.figures):
            one.figures = one.figures.join(reprints, ["area_id", "period"], "anti")
            job.notes.append(
                f"{one.dataset} repeats {reprints.height:,} figures of {other.dataset}, which "
                "enter once."
            )


def refuse(job: Job, evidence: list[Evidence]) -> None:
    names = job.options["surveys"]
    every = {name: _every_figure(job, name, evidence) for name in names}
    for one, other in combinations(names, 2):
        pair = job.read(DatasetPairs, one).filter(other_dataset=other)
        files = [
            {c for s in job.visible if s.dataset == n and s.kind == "census" for c in s.checksums}
            for n in (one, other)
        ]
        if pair["shares_sample"].any():
            raise FertilityError(
                f"{one} and {other} are one sample, whose women would count twice. Name only one "
                "of them."
            )
        if not pair["is_joined"].all():
            raise FertilityError(
                f"{one} and {other} are not known to be of one country. If they are, load both "
                "with the same --country."
            )
        if alike := "files" * bool(files[0] & files[1]) or _alike(every[one], every[other]):
            raise FertilityError(
                f"{one} and {other} hold the same {alike}, which would count twice and make the "
                "intervals too narrow. Name only one of them, or load each figure in one alone."
            )


def _every_figure(job: Job, name: str, evidence: list[Evidence]) -> pl.DataFrame:
    """By any method, since a table may have been published from a census that is loaded too."""
    columns = "area_id", "method", "period", "reference_year", "value"
    estimates = job.estimates(name).filter(figures.IS_TOTAL, pl.col("method") != "annual")
    own = [one.figures.select(columns) for one in evidence if one.dataset == name]
    rows = pl.concat([*own, estimates.with_columns(value="tfr").select(columns)])
    return rows.drop_nulls().unique(["area_id", "method", "period"], keep="first")


def _alike(own: pl.DataFrame, other: pl.DataFrame) -> str:
    value, theirs = pl.col("value"), pl.col("value_right")
    apart = (pl.col("reference_year") - pl.col("reference_year_right")).abs()
    is_same_period = pl.col("period") == pl.col("period_right")
    pairs = own.join(other, "area_id").filter(is_same_period | (apart <= NEAREST_YEARS))
    methods = ["method", "method_right"]
    # Two yearly series are compared year by year, and not with each other's neighbouring years.
    distance = pl.when(is_same_period).then(0).otherwise(apart)
    for side in ("period", "period_right"):
        pairs = pairs.filter(distance == distance.min().over("area_id", *methods, side))
    found = pairs.group_by(methods).agg(
        compared=pl.len(),
        same=pl.any_horizontal(
            (value - theirs).abs() < 0.006, value.round(1) == theirs, value == theirs.round(1)
        ).sum(),
    )
    found = found.filter(
        pl.col("compared") >= FEWEST_COMPARED, pl.col("same") >= MOST_ALIKE * pl.col("compared")
    ).sort("same", "compared")
    return f"figures ({found['same'][-1]:,} of {found['compared'][-1]:,})" if found.height else ""
