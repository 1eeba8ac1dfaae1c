"""A survey's estimates for the units of several areas, from the clusters of all their parts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from etl.stages import units
from etl.stages.job import Job
from etl.stages.stored_survey import SURVEY_READS, stored_survey
from etl.transforms.cautions import cautions
from etl.transforms.parities import with_rates
from etl.transforms.survey.levels import Level, Survey
from etl.transforms.survey.measures import measures_for
from etl.transforms.survey.results import results
from schemas.base import Table
from schemas.estimates import FittedEstimates
from schemas.measures import PooledDeterminants, SurveyDeterminants
from schemas.parity import ParityInputs
from schemas.places import PooledEstimates
from schemas.uncertainty import SamplingErrors

READS = (*SURVEY_READS, *units.READS)
WRITES = (PooledEstimates, PooledDeterminants)
USES = ("calibration",)

NOT_SMOOTHED = "not smoothed: a unit of several districts has its direct estimate"


def run(job: Job) -> None:
    if (pools := units.pools(job)).is_empty():
        return
    survey, settings = stored_survey(job, only=[measure.name for measure in measures_for()])
    is_smoothed = "smoothed" in job.read(FittedEstimates)["method"]
    found: dict[type[Table], list[pl.DataFrame]] = {
        table: [] for table in (FittedEstimates, ParityInputs, SamplingErrors, SurveyDeterminants)
    }
    for level in (own for unions in _layers(pools) for own in _levels(survey, unions)):
        for table, rows in results(level, settings):
            if table not in found or rows.is_empty():
                continue
            method = rows["method"][0]
            if table is ParityInputs:
                rows = with_rates(rows, method, settings.scope.lines[method])
            found[table].append(rows)
            if is_smoothed and method == "direct" and rows["breakdown"][0] == "all":
                own = table is FittedEstimates and level.name != "state"
                doubts = cautions(pl.lit(NOT_SMOOTHED if own else None), pl.col("caution"))
                found[table].append(rows.with_columns(doubts, method=pl.lit("smoothed")))
    joined = {t: pl.concat(parts, how="diagonal_relaxed") for t, parts in found.items() if parts}
    tables = units.of_pools(job, joined, pools)
    job.write(PooledDeterminants, tables.pop(SurveyDeterminants, pl.DataFrame()))
    job.write(PooledEstimates, units.with_errors(job, units.estimates(job, tables), tables))


def _layers(pools: pl.DataFrame) -> list[dict[str, str]]:
    """Each area's pool, in layers within which no two pools share an area."""
    layers: list[dict[str, str]] = []
    for pool_id, areas in pools.group_by("pool_id", maintain_order=True).agg("area_id").rows():
        layer = next((own for own in layers if own.keys().isdisjoint(areas)), None)
        if layer is None:
            layers.append(layer := {})
        layer |= dict.fromkeys(areas, pool_id)
    return layers


def _levels(survey: Survey, unions: Mapping[str, str]) -> Iterator[Level]:
    """The units of districts and the units of states, by each breakdown."""
    for name, own in (("district", survey), ("state", survey.with_states_as_districts())):
        if not (groups := {area: unit for area, unit in unions.items() if area.startswith(name)}):
            continue
        for breakdown in dict.fromkeys(["all", *survey.cells["breakdown"].unique().sort()]):
            if level := own.grouped(groups, breakdown):
                yield replace(level, name=name) if name == "state" else level
