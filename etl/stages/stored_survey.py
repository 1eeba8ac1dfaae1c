"""Fetches a survey's sums from the warehouse, with all that its formulas need."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from etl.stages.calibration import COEFFICIENT_READS, coefficients
from etl.stages.job import Job
from etl.transforms.parities import RATIOS
from etl.transforms.survey.levels import Survey
from etl.transforms.survey.measures import every_measure, self_contained
from etl.transforms.survey.measures.annual import oldest_cohort
from etl.transforms.survey.settings import Settings
from etl.transforms.survey.sums import Sums
from etl.transforms.survey.women import Scope
from schemas.base import AGE_GROUPS
from schemas.constants import Constants, TfrBands
from schemas.survey import SUMS, MeasureSums, SurveyCells, SurveyDesigns, SurveySums

SURVEY_READS = (
    *(SurveyCells, SurveySums, MeasureSums, SurveyDesigns),
    *(Constants, TfrBands, *COEFFICIENT_READS),
)


def stored_survey(job: Job, only: Collection[str] = ()) -> tuple[Survey, Settings]:
    """With every measure, or `only` those named."""
    wanted = [m for m in every_measure() if m.name in only or not only]
    design, options = job.read(SurveyDesigns).row(0, named=True), job.options
    lines = {
        method: coefficients(job, method)
        for method, ratio in RATIOS.items()
        if design["has_parities"] and (design["has_marital_status"] or not ratio.married)
    }
    cells = job.read(SurveyCells).sort("cell")
    scope = Scope.of_options(
        options,
        has_histories=design["has_histories"],
        has_marital_status=design["has_marital_status"],
        has_districts=cells["district"].is_not_null().any(),
    )
    fieldwork = design["first_interview"] and (design["first_interview"], design["last_interview"])
    own = {f"{method}_effectiveness": share for method, share in options["effectiveness"].items()}
    scope = replace(scope, fieldwork=fieldwork, lines=lines, constants=job.constants() | own)
    sums = _sums(job, cells.height, {each.name for m in wanted for each in m.sums})
    scope = replace(scope, history_months=design["history_months"])
    scope = replace(scope, oldest_cohort=oldest_cohort(sums, scope))
    # Sums are stored only for the measures that the file allowed, and that the release knew.
    measures = self_contained(m for m in wanted if not m.sums or m.sums[0].name in sums.columns)
    edges = job.query("select lower_edge from model.tfr_bands order by 1 offset 1")
    settings = Settings(
        scope,
        [*lines, *["direct"] * scope.has_histories],
        edges["lower_edge"].to_numpy(),
        design["caution"],
        design["history_caution"],
        design["country_caution"],
    )
    return Survey(cells, sums, measures, scope, options["variance"] == "jackknife"), settings


def _sums(job: Job, cells: int, names: set[str]) -> Sums:
    others = "from source.survey_measure_sums where dataset = ?"
    listed = f"select sum_name, count(*) {others} group by 1 order by 1"
    found = job.rows(listed, job.dataset)
    lengths = {name: length for name, length in found if name in names}
    sums = Sums.zeros(cells, dict.fromkeys(SUMS, len(AGE_GROUPS)) | lengths)
    starts = np.array([sums.columns[name].start for name in SUMS])
    query = "select * exclude (dataset) from source.survey_sums where dataset = ?"
    for rows in job.batches(query, job.dataset):
        cell, age = rows["cell"].to_numpy(), (rows["age_start"].to_numpy() - AGE_GROUPS[0]) // 5
        sums.values[cell[:, None], starts + age[:, None]] = rows.select(SUMS).to_numpy()
    # In one query, since each would unpack the lists of every sum.
    query = f"select sum_name, slot, cell_amounts {others} and sum_name in ?"
    for rows in job.batches(query, job.dataset, ["", *lengths]):
        columns = [sums.columns[name].start + slot for name, slot in rows[:, :2].iter_rows()]
        by_slot = rows["cell_amounts"].cast(pl.Array(pl.Float64, cells)).to_numpy()
        sums.values[:, columns] = by_slot.T
    return sums
