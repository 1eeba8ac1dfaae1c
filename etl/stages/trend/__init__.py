"""The method `trend`: surveys' annual rates, pooled into one smooth series for each area."""

import polars as pl

from etl.places.spellings import properly_named
from etl.stages.job import Job
from etl.stages.stored_survey import SURVEY_READS
from etl.stages.trend import cautions
from etl.stages.trend.matches import Matched, base_of
from etl.stages.trend.surveys import inputs
from etl.transforms.optimisation import NoFitError
from etl.transforms.survey.calendar_years import fieldwork_years
from etl.transforms.trend import model, results
from schemas.estimates import FittedEstimates
from schemas.places import DatasetAreas, DatasetPairs, DatasetUnits, UnitMembers
from schemas.spans import MOST_PROJECTED_YEARS
from schemas.trends import RoundDisagreements, Trends, TrendTerms
from schemas.uncertainty import Probabilities, SamplingErrors
from warehouse.errors import FertilityError

READS = (*SURVEY_READS, DatasetAreas, DatasetPairs, DatasetUnits, UnitMembers)
WRITES = (
    *(DatasetAreas, FittedEstimates, SamplingErrors, Probabilities),
    *(Trends, TrendTerms, RoundDisagreements),
)
USES = ("survey", "calibration")

MOST_NAMED = 5


def matched_surveys(job: Job) -> list[Matched]:
    found = inputs(job)
    base = base_of(found)
    pairs = job.read(DatasetPairs, base.input.name)
    alike = set(pairs.filter(~pl.col("differs_in_edition"))["other_dataset"])
    return [Matched(one, base, shares_edition=one.name in alike) for one in found]


def run(job: Job) -> None:
    surveys, constants = matched_surveys(job), job.constants()
    base = surveys[0].base
    last_complete = fieldwork_years(surveys[-1].input.survey.scope)[0] - 1
    last_shown = _last_year(job, last_complete)
    rounds = [one.round for one in surveys]
    # A year's pace needs the year after it.
    last_fitted = max(last_shown + 1, *(one.years[-1] for one in rounds))
    try:
        fit = model.fit(rounds, base.state, base.women, last_fitted)
    except NoFitError as reason:
        raise FertilityError(
            f"{job.dataset} has no trend: {reason}. Nothing was stored. Look for faults in its "
            "surveys' annual rates and in mart.data_quality, and combine without a faulty one."
        ) from None

    areas = job.read(DatasetAreas, base.input.name).sort("area_id")
    areas = areas.filter(pl.col("area_id").is_in(list(base.districts)))
    rows = results.series(fit, areas, [base.districts[a] for a in areas["area_id"]], constants)
    compared = cautions.disagreements(surveys, constants)
    rows = rows.filter(pl.col("year") <= last_shown)
    rows = cautions.with_cautions(rows, surveys, compared, last_complete)
    job.write(DatasetAreas, areas)
    job.write(FittedEstimates, rows)
    job.write(SamplingErrors, rows.drop("caution"))
    job.write(Trends, rows)
    edges = base.input.settings.band_edges
    job.write(Probabilities, results.band_chances(rows.filter(pl.col("level") != "country"), edges))
    job.write(TrendTerms, results.terms(fit))
    for pair in compared:
        job.write(RoundDisagreements, pair)
        large = pair.filter(area_id="country")["large"].drop_nulls()
        job.notes.extend(f"The surveys disagree: {said}. See mart.data_quality." for said in large)
    job.notes.extend(note for one in surveys for note in _unmatched(job, one))


def _last_year(job: Job, last_complete: int) -> int:
    until, furthest = job.options["until"], last_complete + MOST_PROJECTED_YEARS
    if until and until > furthest:
        raise FertilityError(
            f"{job.dataset} cannot be projected to {until}: its surveys' last complete year is "
            f"{last_complete}, and the limit is {MOST_PROJECTED_YEARS} years. Combine them with "
            f"--until {furthest} or earlier."
        )
    if until and until <= last_complete:
        job.notes.append(f"Nothing is projected: the surveys reach {last_complete}.")
    return max(until or 0, last_complete)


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
