"""Fetches the surveys that a dataset combines, and refuses those that cannot be."""

import shlex
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import polars as pl

from etl.stages.job import Input, Job
from etl.stages.stored_survey import stored_survey
from etl.transforms.survey.levels import Level, Survey
from etl.transforms.survey.settings import Settings
from etl.transforms.trend.rates import Rates, annual_rates
from schemas.base import LEVELS
from schemas.places import DatasetPairs, DatasetUnits, UnitMembers
from warehouse.errors import FertilityError

MEASURES = ("sample", "annual", "births_by_year")
USUAL_YEARS = 15
ROUND_READS = (DatasetUnits, UnitMembers)


@dataclass(frozen=True)
class SurveyRound:
    name: str
    survey: Survey
    settings: Settings
    members: pl.DataFrame  # its areas, each with its unit in common with each other_dataset

    @cached_property
    def levels(self) -> dict[str, Level]:
        return self.survey.levels("all")

    @cached_property
    def rates(self) -> dict[str, Rates]:
        """For the levels that have any with errors. An ever-married sample may lack factors."""
        found = {name: annual_rates(own, self.survey.scope) for name, own in self.levels.items()}
        return {name: rates for name, rates in found.items() if rates.has_errors}

    @property
    def finest(self) -> str:
        return max(self.rates, key=LEVELS.index)

    def area_ids(self, level: str) -> list[str]:
        return self.levels[level].areas["area_id"].to_list()


def inputs(job: Job) -> list[SurveyRound]:
    """In the order of their fieldwork."""
    sources = {s.dataset: s for s in job.visible if s.kind == "survey"}
    named = [sources[name] for name in job.options["surveys"]]
    if lacking := [source for source in named if not source.options.get("years")]:
        raise FertilityError(
            f"{job.dataset} needs annual rates, which a survey has only if it is loaded with "
            "--years. Run:\n"
            + "\n".join(f"  {shlex.join(s.command)} --years {USUAL_YEARS}" for s in lacking)
        )
    found = [survey_round(job, source) for source in named]
    found.sort(key=lambda one: (one.survey.scope.fieldwork, one.name))
    for one, other in combinations(found, 2):
        _check_pair(one, other, job.read(DatasetPairs, one.name).filter(other_dataset=other.name))
    return found


def survey_round(job: Job, source: Input) -> SurveyRound:
    survey, settings = stored_survey(job.on(source), only=MEASURES)
    members = job.query(
        """
        select other_dataset, area_id, place_id, units.*
        from model.dataset_pairs
        inner join model.unit_members using (dataset, partition_id)
        inner join model.dataset_units as units using (dataset, partition_id, unit_id)
        where dataset = ? and other_dataset in ? order by repeats, unit_id, area_id
        """,
        source.dataset,
        list(job.options["surveys"]),
    )
    found = SurveyRound(source.dataset, survey, settings, members)
    if not any(measure.name == "annual" for measure in survey.measures) or not found.rates:
        raise FertilityError(
            f"{source.dataset} has no annual rates with errors. They need clusters (--cluster), "
            "and birth histories that cover a whole calendar year at every age of --ages. Load it "
            f"with those, or leave it out of {job.dataset}."
        )
    return found


def _check_pair(one: SurveyRound, other: SurveyRound, pair: pl.DataFrame) -> None:
    both = f"{one.name} and {other.name}"
    if pair["shares_sample"].item():
        raise FertilityError(
            f"{both} are one sample, whose women would count twice. Name only one of them."
        )
    if not pair["is_joined"].item():
        raise FertilityError(
            f"{both} are not known to be of one country. If they are, load both with the same "
            "--country."
        )
    ages = ["-".join(map(str, own.survey.scope.ages)) for own in (one, other)]
    if ages[0] != ages[1]:
        raise FertilityError(
            f"{both} cover different ages, {' and '.join(ages)}. Load both with the same --ages."
        )
