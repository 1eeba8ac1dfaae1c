"""The method `trend`: surveys' annual rates, pooled into one smooth series for each area."""

import numpy as np
import polars as pl

from etl.places.spellings import properly_named
from etl.stages import figures, series
from etl.stages.job import Job
from etl.stages.stored_survey import SURVEY_READS
from etl.stages.trend import cautions
from etl.stages.trend.matches import Matched, base_of
from etl.stages.trend.surveys import ROUND_READS, inputs
from etl.transforms.optimisation import NoFitError
from etl.transforms.survey.calendar_years import fieldwork_years
from etl.transforms.trend import model, results
from etl.transforms.trend.curves import Areas, curves
from etl.transforms.trend.sources import Ground
from schemas.places import DatasetAreas, DatasetPairs
from schemas.trends import RoundDisagreements, TrendTerms
from warehouse.errors import FertilityError

READS = (*SURVEY_READS, *ROUND_READS, *figures.READS, *series.READS, DatasetAreas, DatasetPairs)
WRITES = (DatasetAreas, *series.WRITES, TrendTerms, RoundDisagreements)
USES = ("source", "calibration")

MOST_NAMED = 5


def matched_surveys(job: Job) -> list[Matched]:
    found = inputs(job)
    base = base_of(found)
    pairs = job.read(DatasetPairs, base.input.name)
    alike = set(pairs.filter(~pl.col("differs_in_edition"))["other_dataset"])
    return [Matched(one, base, shares_edition=one.name in alike) for one in found]


def run(job: Job) -> None:
    surveys = matched_surveys(job)
    base, rounds = surveys[0].base, [one.round for one in surveys]
    first = min(one.years[0] for one in rounds)
    last_complete = fieldwork_years(surveys[-1].input.survey.scope)[0] - 1
    years = series.shown_years(job, first, last_complete)
    if (job.options["until"] or np.inf) <= last_complete:
        job.notes.append(f"Nothing is projected: the surveys reach {last_complete}.")
        years = np.arange(years[0], last_complete + 2)
    last_fitted = max(years[-1], *(one.years[-1] for one in rounds))
    try:
        fitted_years = np.arange(min(first, years[0]), last_fitted + 1)
        fit = model.fit_rounds(rounds, base.state, base.women, fitted_years)
    except NoFitError as reason:
        raise FertilityError(
            f"{job.dataset} has no trend: {reason}. Nothing was stored. Look for faults in its "
            "surveys' annual rates and in mart.data_quality, and combine without a faulty one."
        ) from None

    names = job.read(DatasetAreas, base.input.name).sort("area_id")
    names = names.filter(pl.col("area_id").is_in(list(base.districts)))
    women = np.zeros((names.height, len(base.women)))
    for own, area in zip(women, names["area_id"], strict=True):
        own[base.districts[area]] = base.women[base.districts[area]]
    areas = Areas(women, series.references(names))
    fertility, grounds = curves(fit, areas, years), list[Ground]()
    proportions = {one.input.name: _proportions_married(job, one, grounds) for one in surveys}
    married = series.marriage(job, proportions, grounds, base.state, areas, years)
    rows = series.rows_of(
        job, names.with_columns(weighted_women=women.sum(axis=1)), fertility, married
    )
    compared = cautions.disagreements(surveys, job.constants())
    rows = cautions.with_cautions(job, rows, surveys, compared, last_complete)
    series.store(job, names, rows.with_columns(method=pl.lit("trend")), fertility, married)
    job.write(DatasetAreas, names)
    job.write(TrendTerms, results.terms(fit))
    for pair in compared:
        job.write(RoundDisagreements, pair)
        large = pair.filter(area_id="country")["large"].drop_nulls()
        job.notes.extend(f"The surveys disagree: {said}. See mart.data_quality." for said in large)
    job.notes.extend(note for one in surveys for note in _unmatched(job, one))


def _proportions_married(job: Job, one: Matched, grounds: list[Ground]) -> pl.DataFrame:
    """With the number of each one's ground, which is added to `grounds`."""
    number: dict[str, int] = {}
    for match in (match for matches in one.matches.values() for match in matches):
        if districts := [n for area in match.base for n in one.base.districts[area]]:
            number |= dict.fromkeys(match.own, len(grounds))
            grounds.append(Ground(np.array(districts), one.base.women[districts]))
    ground = pl.col("area_id").replace_strict(number, default=None, return_dtype=pl.Int64)
    rows = figures.marriage(job, one.input.name).with_columns(ground=ground).drop_nulls("ground")
    # The districts of a redrawn area were sampled about equally.
    return rows.group_by("ground", "period", "reference_year", "length", maintain_order=True).agg(
        pl.col("area_id").first(), pl.col("value").mean(), pl.col("log_se").mean() / pl.len().sqrt()
    )


def _unmatched(job: Job, one: Matched) -> list[str]:
    name, base = one.input.name, one.base.input.name
    notes = []
    if left_out := [level for level in one.input.levels if level not in one.input.rates]:
        notes.append(f"{name} has no annual rates with errors for any {' or '.join(left_out)}.")
    if one.unused:
        areas = job.read(DatasetAreas, name).filter(pl.col("area_id").is_in(one.unused))
        names = properly_named(areas).select(pl.coalesce("district", "state")).to_series().sort()
        listed = ", ".join(names[:MOST_NAMED]) + " and others" * (len(names) > MOST_NAMED)
        notes.append(f"{len(names):,} area(s) of {name} match none of {base}: {listed}.")
    if one.doubts and name != base:
        notes.append(
            f"{len(one.doubts):,} area(s) of {base} have no sure match in {name}; see their "
            "caution. `fertility load lineage` or `load aliases` says which are the same."
        )
    return notes
