"""Every result of a stored survey."""

from collections import defaultdict
from dataclasses import replace

import polars as pl

from etl.background import read_ahead
from etl.kinds.contract import Stored
from etl.kinds.survey import SurveyOptions
from etl.memory import return_freed_memory
from etl.stages.covariate import covariates
from etl.stages.stored_survey import stored_survey
from etl.transforms.optimisation import NoFitError
from etl.transforms.parities import with_rates
from etl.transforms.smoothing.results import smoothed
from etl.transforms.survey.contradiction import contradictions
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Output
from etl.transforms.survey.results import results
from etl.transforms.survey.settings import Settings
from schemas.base import COUNTRY, Table
from schemas.parity import ParityInputs


def derive(stored: Stored[SurveyOptions]) -> None:
    return_freed_memory()
    tables = _tables(stored)
    return_freed_memory()  # the sums'
    stored.write_all(tables)


def _tables(stored: Stored[SurveyOptions]) -> dict[type[Table], pl.DataFrame]:
    survey, settings = stored_survey(stored)
    found: dict[type[Table], list[pl.DataFrame]] = defaultdict(list)
    for levels in read_ahead(survey.breakdowns()):
        if levels[COUNTRY].areas["breakdown"][0] == "all":
            settings = replace(settings, method_cautions=contradictions(levels[COUNTRY], settings))
            stored.notes.extend(
                f"{m} is doubtful: {c}." for m, c in settings.method_cautions.items()
            )
        for table, rows in _results(stored, levels, settings):
            if table is ParityInputs:
                method = rows["method"][0]
                rows = with_rates(rows, method, settings.scope.lines[method])
            found[table].append(rows)
    return {table: pl.concat(parts, how="diagonal_relaxed") for table, parts in found.items()}


def _results(stored: Stored[SurveyOptions], levels: dict[str, Level], settings: Settings) -> Output:
    for level in levels.values():
        yield from results(level, settings)
    districts = levels.get("district")
    if districts and districts.areas["breakdown"][0] == "all" and stored.options.smooth:
        try:
            levels = {name: settings.of_window(level) for name, level in levels.items()}
            yield from smoothed(levels, covariates(stored, districts.areas), settings)
        except NoFitError as reason:
            stored.notes.append(f"smoothed is left out: {reason}.")
