"""Takes each dataset's figures, and lays them on the territory as the model's sources."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from etl.stages import figures
from etl.stages.job import Input, Job
from etl.stages.stored_survey import stored_survey
from etl.stages.synthesis.territory import Grounds
from etl.stages.trend.surveys import SurveyRound, survey_round
from etl.transforms.trend import sources
from etl.transforms.trend.rounds import Round
from etl.transforms.trend.sources import DEPTH, Source
from schemas.census import CensusTotals
from schemas.constants import Methods
from schemas.estimates import PublishedEstimates
from warehouse.errors import FertilityError, some

UNDER_15 = "share under 15"
MOST_ROUNDS = 8  # a source with more periods is a yearly series, and no survey's rounds


@dataclass
class Evidence:
    """A dataset's figures of one kind. Placing them adds the number of each one's `ground`."""

    dataset: str
    kind: str  # of `sources.TYPICAL`
    description: str
    figures: pl.DataFrame
    survey: SurveyRound | None = None  # if it has annual rates, which then stand for the figures
    is_second: bool = False  # the dataset also gives TFRs
    unplaced: list[str] = field(default_factory=list)


def of_dataset(job: Job, name: str) -> list[Evidence]:
    """Its TFRs, and its shares under 15 for any smaller areas than have those."""
    rates, shares = figures.fertility(job, name), figures.children(job, name)
    found = [_of_rates(job, name, rates)] if rates.height else []
    if (shares := shares.filter(max(rates.select(DEPTH).to_series(), default=-1) < DEPTH)).height:
        found.append(Evidence(name, UNDER_15, f"the {UNDER_15}", shares, is_second=bool(found)))
    for one in found:
        if (undated := one.figures.filter(pl.col("reference_year").is_null())).height:
            raise FertilityError(
                f"{name} has figures with no date, in the period {undated['period'][0]!r}. Load it "
                f"again with {'--date' if one.kind == 'census' else '--period'}, or with a column "
                "of years."
            )
        if (zeros := (one.figures["value"] <= 0).sum()) and not one.survey:
            job.notes.append(f"{zeros:,} TFR(s) of 0 in {name} are left out.")
            one.figures = one.figures.filter(pl.col("value") > 0)
    if not (found := [one for one in found if one.figures.height]):
        raise FertilityError(
            f"{name} has no TFR and no share under 15 for the whole population of any area. Leave "
            f"it out of {job.dataset}, or load its totals."
        )
    return found


def _survey(job: Job, name: str) -> Input | None:
    return next((s for s in job.visible if (s.dataset, s.kind) == (name, "survey")), None)


def _of_rates(job: Job, name: str, rates: pl.DataFrame) -> Evidence:
    method = job.read_all(Methods).filter(method=rates["method"][0])
    label, kind = method.select("method_label", "source_kind").row(0)
    if kind == "census":
        return Evidence(name, "census", label, rates)
    if kind == "survey" and (survey := _survey(job, name)) and survey.options["years"]:
        return Evidence(name, "survey", "annual rates", rates, survey_round(job, survey))
    if rates["log_se"].count() <= rates.height / 2:
        return Evidence(name, "table", label, rates)
    # A figure without an error is taken to be as unsure as the worst.
    rates = rates.with_columns(pl.col("log_se").fill_null(pl.col("log_se").max()))
    return Evidence(name, "table with errors", label, rates)


def counts_of_women(job: Job, name: str) -> tuple[int, pl.DataFrame]:
    """Its women in its smallest areas, after a rank: a table's beat a census's, then a survey's."""
    totals = job.read(CensusTotals, name).with_columns(women="women_15_49")
    found = [(2, job.read(PublishedEstimates, name)), (1, totals)]
    if survey := _survey(job, name):
        levels = (
            stored_survey(job.on(survey), only=("sample", "marriage"))[0].levels("all").values()
        )
        parts = [own.frame(women=own.domains.total("all_women").sum(axis=1)) for own in levels]
        found.append((0, pl.concat(parts, how="diagonal_relaxed")))
    for rank, rows in found:
        rows = rows.filter(figures.IS_TOTAL, pl.col("women") > 0, DEPTH > 0)
        if (rows := rows.filter(DEPTH.max() == DEPTH).sort("area_id", "reference_year")).height:
            return rank, rows.unique("area_id", keep="last", maintain_order=True)
    return -1, totals.clear()


def as_source(one: Evidence, grounds: Grounds, anchor: str | None) -> Source:
    rows = grounds.place(one.dataset, one.figures)
    one.unplaced = rows.filter(pl.col("ground").is_null())["area_id"].unique().sort().to_list()
    if 2 * len(one.unplaced) > rows["area_id"].n_unique():
        names = [grounds.territory.with_suggestion(area) for area in one.unplaced]
        raise FertilityError(
            f"Most areas of {one.dataset} are in no list of districts: {some(names)}. `fertility "
            "load aliases` or `load lineage` says which they are."
        )
    rows = sources.without_sums(rows.drop_nulls("ground"), grounds.all, grounds.territory.women)
    # Figures that bear one period's name are taken to come from one sample.
    is_shared = one.kind != "census" and rows["period"].n_unique() < MOST_ROUNDS
    one.figures = rows.with_columns(sample="period" if is_shared else pl.lit(""))
    name = f"{one.dataset} ({UNDER_15})" if one.is_second else one.dataset
    if one.survey:
        source = _of_round(one, one.survey, grounds)
    else:
        source = sources.source(name, one.kind, one.figures, grounds.all)
    return replace(source, is_anchor=name == anchor)


def _of_round(one: Evidence, survey: SurveyRound, grounds: Grounds) -> Source:
    number = dict(one.figures.select("area_id", "ground").iter_rows())
    series = []
    for level, rates in survey.rates.items():
        areas = survey.area_ids(level)
        rows = [row for row, area in enumerate(areas) if area in number]
        if rows and (own := rates.of_areas(rows)).has_errors:
            districts, women = zip(*(grounds.all[number[areas[row]]] for row in rows), strict=True)
            series += Round(**vars(own), districts=list(districts)).series(women, 0)
    seen = np.concatenate([own.positions for own in series])
    series = [replace(own, positions=own.positions - seen.min()) for own in series]
    years = survey.rates[survey.finest].years[seen.min() : seen.max() + 1]
    samples = [one.figures["sample"][0]] * len(years)
    return Source(one.dataset, "survey", np.column_stack([years, years + 1.0]), samples, series)
