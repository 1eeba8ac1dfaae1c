"""A survey's estimates for units, from the clusters of all their parts."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import polars as pl

from etl.kinds.contract import Stored
from etl.kinds.survey import SurveyOptions
from etl.stages.stored_survey import stored_survey
from etl.transforms.cautions import cautions
from etl.transforms.parities import with_rates
from etl.transforms.survey.levels import Level, Survey
from etl.transforms.survey.results import results
from schemas.base import Table
from schemas.estimates import FittedEstimates
from schemas.measures import SurveyDeterminants
from schemas.parity import ParityInputs
from schemas.uncertainty import SamplingErrors

NOT_SMOOTHED = "not smoothed: a unit of several districts has its direct estimate"


def pool(stored: Stored[SurveyOptions]) -> None:
    survey, settings = stored_survey(stored)
    is_smoothed = "smoothed" in stored.read(FittedEstimates)["method"]
    found: dict[type[Table], list[pl.DataFrame]] = {
        table: [] for table in (FittedEstimates, ParityInputs, SamplingErrors, SurveyDeterminants)
    }
    for level in _levels(survey, stored.unions):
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
    for table, parts in found.items():
        if parts:
            stored.write(table, pl.concat(parts, how="diagonal_relaxed"))


def _levels(survey: Survey, unions: Mapping[str, str]) -> Iterator[Level]:
    """The units of districts and the units of states, by each breakdown."""
    for name, own in (("district", survey), ("state", survey.with_states_as_districts())):
        if not (groups := {area: unit for area, unit in unions.items() if area.startswith(name)}):
            continue
        for breakdown in dict.fromkeys(["all", *survey.cells["breakdown"].unique().sort()]):
            if level := own.grouped(groups, breakdown):
                yield replace(level, name=name) if name == "state" else level
