"""Reduces a survey's files to sums."""

import importlib
from collections.abc import Callable, Iterator

import polars as pl

from etl.background import alongside
from etl.kinds.contract import Loaded, Request
from etl.kinds.survey import SurveyOptions, refusals, revising, storing
from etl.kinds.survey.doubts import doubts_of
from etl.kinds.survey.intake import Intake
from etl.kinds.survey.notes import notes
from etl.kinds.survey.opening import Opened, open_survey
from etl.memory import return_freed_memory
from schemas.survey import MeasureSums, SkippedRows, SurveyCells, SurveyDesigns, SurveySums
from warehouse import frames

TABLES = (SurveyCells, SurveySums, MeasureSums, SurveyDesigns, SkippedRows)


def preview(request: Request[SurveyOptions]) -> Iterator[str]:
    survey = open_survey(request)
    plan, first = survey.plan, survey.files[0]
    for data in survey.files:
        yield f"{data.label}: {len(data.columns):,} variables, read by {plan.dialect.name}'s names"
    meanings = {**plan.parts, **{f"breakdown {n}": v for n, v in plan.breakdowns.items()}}
    if plan.births:
        meanings["births"] = f"{plan.births[0]} to {plan.births[-1]}"
    for meaning, name in meanings.items():
        title = first.titles.get(name)
        yield f"  {name}{f' ({title})' if title else ''}: {meaning}"


def read(request: Request[SurveyOptions]) -> Loaded:
    # Importing SciPy can pass while the file is parsed.
    with alongside(lambda: importlib.import_module("scipy.optimize")):
        survey = open_survey(request)
        intake = _take_in(survey, request.progress)
    return_freed_memory()
    first, births = survey.files[0], survey.births
    remarks = refusals.unmatched_married(intake, first.labels)
    births_dropped = 0.0
    if births:
        births_dropped = len(births.rejects.rows) / births.births_read
        intake.screen.rejects.rows += births.rejects.rows
        intake.screen.answers.unreadable |= births.answers.unreadable
        remarks.append(births.note)
    doubts = doubts_of(intake, first.labels, births_dropped)
    tables = storing.tables(intake, doubts, first, request.places, remarks)
    for table, rows in tables.items():
        tables[table] = table.conform(rows.with_columns(dataset=pl.lit(request.dataset)))
        frames.check(table, tables[table])
    told = [*notes(intake, doubts, tables[SurveyCells]), *remarks]
    return Loaded(tables, intake.rows_read, told, births.births_read if births else None)


def _take_in(survey: Opened, progress: Callable[[float], None]) -> Intake:
    """An intact file is read once. Any other is read again under each revision of the plan."""
    plan, label = survey.plan, ", ".join(data.label for data in survey.files)
    skips = plan.options.skip_invalid
    if survey.births and not skips:
        refusals.refuse_invalid(survey.births.rejects, survey.births.births_read)
    while True:
        intake = Intake(plan, progress)
        intake.read(survey.files)
        revised = revising.as_ever_married(intake) or revising.with_usable_design(intake)
        if revised is None:
            refusals.refuse_mixtures(intake, label)
            if not (skips and intake.women):
                refusals.refuse_invalid(intake.screen.rejects, intake.rows_read)
            refusals.refuse_empty(intake, label)
            revised = revising.with_true_histories(intake)
            revised = revised or revising.with_fitting_factors(intake, survey.files[0].labels)
        if revised is None:
            return intake
        refusals.refuse_useless(revised, label)
        plan = revised
