"""Every result of a stored survey."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import polars as pl

from etl.background import read_ahead
from etl.memory import return_freed_memory
from etl.stages.job import Job, Tables
from etl.stages.stored_survey import SURVEY_READS, stored_survey
from etl.transforms.arrays import Array
from etl.transforms.optimisation import NoFitError
from etl.transforms.parities import with_rates
from etl.transforms.smoothing.results import smoothed
from etl.transforms.survey.levels import Level
from etl.transforms.survey.measure import Output
from etl.transforms.survey.results import contradictions, results
from etl.transforms.survey.settings import Settings
from schemas import measures, trends, uncertainty
from schemas.base import COUNTRY, Table
from schemas.estimates import FittedEstimates
from schemas.parity import ParityInputs
from schemas.survey import Indicators, SurveyParities, SurveyRates

READS = (*SURVEY_READS, uncertainty.Covariates)
WRITES = (
    *(FittedEstimates, ParityInputs, SurveyRates, SurveyParities, Indicators, trends.BirthsByYear),
    *(measures.MaritalRates, measures.SurveyPatterns, measures.SurveyDeterminants),
    *(uncertainty.SamplingErrors, uncertainty.EffectErrors, measures.DeterminantEffectErrors),
    *(uncertainty.Probabilities, uncertainty.SmoothingTerms, uncertainty.SmoothingWeights),
)
USES = ("calibration",)


def run(job: Job) -> None:
    return_freed_memory()
    tables = _tables(job)
    return_freed_memory()  # the sums'
    job.write_all(tables)


def _tables(job: Job) -> Tables:
    survey, settings = stored_survey(job)
    found: dict[type[Table], list[pl.DataFrame]] = defaultdict(list)
    for levels in read_ahead(survey.breakdowns()):
        if levels[COUNTRY].areas["breakdown"][0] == "all":
            settings = replace(settings, method_cautions=contradictions(levels[COUNTRY], settings))
            job.notes.extend(f"{m} is doubtful: {c}." for m, c in settings.method_cautions.items())
            job.notes.extend(_heavy_cluster_notes(levels))
        for table, rows in _results(job, levels, settings):
            if table is ParityInputs:
                method = rows["method"][0]
                rows = with_rates(rows, method, settings.scope.lines[method])
            found[table].append(rows)
    return {table: pl.concat(parts, how="diagonal_relaxed") for table, parts in found.items()}


def _heavy_cluster_notes(levels: dict[str, Level]) -> list[str]:
    count = sum(np.isfinite(level.domains.heavy_shares).sum() for level in levels.values())
    note = f"One cluster carries much of the weight in {count} area(s), as their cautions say."
    return [note] if count else []


def _results(job: Job, levels: dict[str, Level], settings: Settings) -> Output:
    for level in levels.values():
        yield from results(level, settings)
    districts = levels.get("district")
    if districts and districts.areas["breakdown"][0] == "all" and job.options["smooth"]:
        try:
            levels = {name: settings.of_window(level) for name, level in levels.items()}
            yield from smoothed(levels, _covariates(job, districts.areas), settings)
        except NoFitError as reason:
            job.notes.append(f"smoothed is left out: {reason}.")


def _covariates(job: Job, areas: pl.DataFrame) -> dict[str, Array]:
    """A district that the other dataset does not cover takes its state's mean."""
    name, matched = job.options["covariate"], job.read(uncertainty.Covariates)
    if name and matched.is_empty():
        job.notes.append(
            f"smoothed does without {name}: the districts are unlabelled codes, which may mean "
            "other places there. If they do not, load both datasets with the same --edition NAME."
        )
    if matched.is_empty():
        return {}
    inherited = matched["is_inherited"].sum()
    job.notes.append(
        f"smoothed uses {matched['method'][0]} of {name}, for {matched.height} of {areas.height} "
        f"districts{f', {inherited} of them through the lineage' if inherited else ''}."
    )
    level = pl.col("log_tfr")
    filled = areas.join(matched, "area_id", "left", maintain_order="left").select(
        pl.coalesce(level, level.mean().over("state_id"), level.mean())
    )
    return {f"log TFR in {name}": filled.to_series().to_numpy()}
