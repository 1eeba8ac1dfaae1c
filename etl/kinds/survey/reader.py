"""Reads a survey for a load: its source tables, and the notes that the user is shown."""

import importlib
from collections.abc import Iterator

import polars as pl

from etl.background import alongside
from etl.kinds.contract import Loaded, Request
from etl.kinds.survey import SurveyOptions
from etl.kinds.survey.births_file import for_women
from etl.kinds.survey.reduction import ReducedSurvey, open_files, reduce_survey
from etl.kinds.survey.tabulation import Tabulation
from etl.kinds.survey.variable_mapping import map_variables
from etl.memory import return_freed_memory
from etl.transforms.arrays import Array
from etl.transforms.survey.measures import earlier, measures_for
from schemas.base import AGE_GROUPS, Table
from schemas.survey import SUMS, MeasureSums, SkippedRows, SurveyCells, SurveyDesigns, SurveySums
from warehouse import frames

TABLES = (SurveyCells, SurveySums, MeasureSums, SurveyDesigns, SkippedRows)
MISSING = {
    "age": "have no age, and are left out of parities and the proportion married",
    "children": "have no number of children, and are left out of mean parities",
    "married": "have no marital status, and are left out of the proportion married",
    "absent": "were not interviewed, and are left out",
}


def preview(request: Request[SurveyOptions]) -> Iterator[str]:
    measures = measures_for(request.options.measures)
    files, births = open_files(request.files, request.options, measures, request.scratch)
    mapping = map_variables(files, for_women(request.options, births), measures)
    convention = mapping.convention.name
    for data in files:
        yield f"{data.label}: {len(data.columns):,} variables, read by {convention}'s names"
    meanings = {**mapping.roles, **{f"breakdown {n}": v for n, v in mapping.breakdowns.items()}}
    if mapping.births:
        columns = list(mapping.births)
        meanings["births"] = f"{columns[0]} to {columns[-1]}"
    for meaning, name in meanings.items():
        title = files[0].titles.get(name)
        yield f"  {name}{f' ({title})' if title else ''}: {meaning}"


def read(request: Request[SurveyOptions]) -> Loaded:
    measures = measures_for(request.options.measures)
    # Importing SciPy can pass while the file is parsed.
    with alongside(lambda: importlib.import_module("scipy.optimize")):
        files, births = open_files(request.files, request.options, measures, request.scratch)
        mapping = map_variables(files, for_women(request.options, births), measures)
        reduced = reduce_survey(files, births, mapping, request.places, request.progress)
    return_freed_memory()
    tables = _tables(reduced)
    for table, rows in tables.items():
        tables[table] = table.conform(rows.with_columns(dataset=pl.lit(request.dataset)))
        frames.check(table, tables[table])
    notes = [*_notes(reduced), *reduced.remarks]
    return Loaded(
        tables, reduced.tabulation.rows_read, notes, births.births_read if births else None
    )


def _tables(reduced: ReducedSurvey) -> dict[type[Table], pl.DataFrame]:
    survey, mapping, cautions = reduced.tabulation, reduced.tabulation.mapping, reduced.cautions

    def take(name: str) -> Array:
        sums = reduced.take(name)
        # Without exposure there is no rate, which `smoothed` then does without.
        return sums * 0 if name in earlier.SUMS and not cautions.has_earlier_years else sums

    others = [
        pl.DataFrame({"cell_amounts": take(each.name).T, "sum_name": each.name})
        .with_row_index("slot")
        .cast({"cell_amounts": pl.List(pl.Float64)})
        for measure in survey.measures()
        for each in measure.sums
        if each.name not in SUMS
    ]
    by_age = pl.DataFrame({name: take(name).ravel() for name in SUMS}).with_columns(
        cell=pl.int_range(pl.len()) // len(AGE_GROUPS),
        age_start=AGE_GROUPS[0] + 5 * (pl.int_range(pl.len()) % len(AGE_GROUPS)),
    )
    first, last = survey.interview_range or (None, None)
    design = {
        "has_histories": mapping.has_histories,
        "has_parities": mapping.has_parities,
        "has_marital_status": mapping.scope.has_marital_status,
        "survey_code": survey.reader.survey_code or None,
        "first_interview": first,
        "last_interview": last,
        **cautions.joined(),
        "history_months": cautions.history_months,
    }
    skipped = ["path", "row_number", "variable", "message"]
    return {
        SurveyCells: reduced.cells,
        SurveySums: by_age,
        MeasureSums: pl.concat(others),
        SurveyDesigns: pl.DataFrame([design]),
        SkippedRows: pl.DataFrame(survey.reader.rejects.rows, skipped, orient="row"),
    }


def _notes(reduced: ReducedSurvey) -> Iterator[str]:
    survey, cautions = reduced.tabulation, reduced.cautions
    mapping, reader = survey.mapping, survey.reader
    yield from mapping.notes()
    if reader.shift and reader.shift.note:
        yield reader.shift.note
    if survey.rows_left_out:
        yield f"--where left out {survey.rows_left_out:,} of {survey.rows_read:,} rows."
    if mapping.ever_married:
        factors = ", ".join(f"{factor} for {name}" for name, factor in mapping.factors.items())
        yield (
            f"The sample is of ever-married women. All-women factors: {factors or 'none'}. Rates "
            "for any other domain are NULL; give a factor made for it with --factor."
        )
    yield from cautions.notes()
    if not cautions.has_earlier_years and mapping.scope.has_districts and mapping.options.smooth:
        yield "smoothed does without the years before the window, which the histories lack."
    if skipped := len(reader.rejects.rows):
        yield f"Skipped {skipped:,} impossible row(s), listed in source.skipped_rows."
    if outliers := survey.fieldwork.outlying_interviews():
        yield f"{outliers:,} interview(s) are dated over a year from all the others."
    tally = reader.tally
    yield from (f"{tally[role]:,} women {what}." for role, what in MISSING.items() if tally[role])
    if (incomplete := survey.histories.incomplete) and cautions.history_months is None:
        yield f"{incomplete:,} women have more children than dated births, so rates may be low."
    for column, role in (("state", "state"), ("district", "district"), ("subgroup", "")):
        if (not role or role in mapping.roles) and reduced.cells[column].null_count():
            yield f"Women with no {column} count only in the totals above it."
    if reasons := [*_left_out(survey)]:
        yield f"Left out for want of variables: {'; '.join(reasons)}."
    if "SYNTHETIC" in reader.survey_code:
        yield "This survey is synthetic: its figures describe no real place."


def _left_out(survey: Tabulation) -> Iterator[str]:
    mapping, kept = survey.mapping, survey.measures()
    for measure in mapping.requested:
        if measure.is_wanted(mapping.scope) and measure not in kept:
            lacking = mapping.lacks(measure) or [*survey.reader.answers.faults(measure)]
            lacking = lacking or [n for n in measure.builds_on if n not in {m.name for m in kept}]
            names = ", ".join(measure.titles) or measure.name
            yield f"{names} ({', '.join(lacking)})"
