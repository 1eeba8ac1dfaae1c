"""Finds each surveyed district's log TFR in another dataset, for the method `smoothed`.

Where the editions differ, it is the mean over the districts there that share the land.
"""

from math import log
from statistics import fmean

import polars as pl

from etl.places import editions
from etl.places.codes import is_numbered
from etl.stages.job import Job
from etl.stages.stored_places import LINEAGE_READS, stored_lineage
from etl.transforms.smoothing.districts import FEWEST_DISTRICTS
from schemas.constants import Methods
from schemas.places import DatasetPairs, DatasetPlaces
from schemas.survey import SurveyCells
from schemas.uncertainty import Covariates
from warehouse.errors import FertilityError
from warehouse.views import method_views

READS = (*method_views(), *LINEAGE_READS, Methods, SurveyCells, DatasetPlaces, DatasetPairs)
WRITES = (Covariates,)
USES = ("covariate", "aliases", "lineage")


def run(job: Job) -> None:
    districts = set(job.read(SurveyCells).filter(level="district")["area_id"])
    if not districts or not job.options["smooth"]:
        return
    name = job.options["covariate"]
    other = _best_series(job, name)
    levels = {area: log(tfr) for area, tfr in other.select("area_id", "tfr").iter_rows()}
    sources = {
        district: sorted(own & levels.keys())
        for district, own in _overlapping(job, name, districts).items()
        if own & levels.keys()
    }
    if len(sources) < FEWEST_DISTRICTS:
        raise FertilityError(
            f"The covariate {name} has a TFR for only {len(sources)} of the survey's districts. "
            "Match their names with `load aliases`, or leave out --covariate."
        )
    pair = job.read(DatasetPairs).filter(other_dataset=name, stage="places")
    if not pair["shares_areas"].all():
        sources = {district: own for district, own in sources.items() if not is_numbered(district)}
    if len(sources) >= FEWEST_DISTRICTS:
        rows = [
            (area, fmean(map(levels.__getitem__, own)), own != [area])
            for area, own in sources.items()
        ]
        matched = pl.DataFrame(rows, ["area_id", "log_tfr", "is_inherited"], orient="row")
        job.write(Covariates, matched.with_columns(method=pl.lit(other["method"][0])))


def _best_series(job: Job, name: str) -> pl.DataFrame:
    """The districts' TFR by the dataset's preferred method, in its latest period."""
    rows = (
        job.estimates(name)
        .filter(pl.col("tfr") > 0, pl.col("area_id").str.starts_with("district:"), breakdown="all")
        .join(job.read_all(Methods).select("method", "preference"), "method")
        .sort("preference", -pl.col("reference_year"), "period", nulls_last=True)
    )
    series = ["method", "reference_year", "period"]
    return rows.join(rows.head(1), series, "semi", nulls_equal=True)


def _overlapping(job: Job, name: str, districts: set[str]) -> dict[str, set[str]]:
    """For each district, those of the other dataset's edition that share its land."""
    lineage = stored_lineage(job)
    placed = pl.concat([job.read(DatasetPlaces), job.read(DatasetPlaces, name)])
    known = {e.name: e for e in editions.candidates(districts, placed["country"][0], lineage)}
    ends = [known[name] for name in placed.filter(stage="places")["edition"] if name in known]
    if len(set(ends)) < 2:
        return {district: {district} for district in districts}
    return {district: lineage.overlapping(district, *ends) for district in districts}
