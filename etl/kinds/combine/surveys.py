"""Fetches the surveys that a dataset combines, and refuses those that cannot be."""

import shlex
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import polars as pl

from etl.kinds.combine import CombineOptions
from etl.kinds.contract import Stored
from etl.kinds.survey import SurveyOptions
from etl.stages.stored_survey import stored_survey
from etl.transforms.survey.levels import Level, Survey
from etl.transforms.survey.settings import Settings
from etl.transforms.trend.rates import Rates, annual_rates
from schemas.base import LEVELS
from schemas.places import DatasetPairs
from warehouse import frames, provenance
from warehouse.errors import FertilityError
from warehouse.provenance import Source

MEASURES = ("sample", "annual", "births_by_year")
USUAL_YEARS = 15


@dataclass(frozen=True)
class Input:
    name: str
    survey: Survey
    settings: Settings
    members: pl.DataFrame  # its areas, each with its unit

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


def inputs(stored: Stored[CombineOptions]) -> list[Input]:
    """In the order of their fieldwork."""
    sources = {s.dataset: s for s in provenance.sources(stored.connection) if s.kind == "survey"}
    named = [sources[name] for name in stored.options.surveys]
    if lacking := [source for source in named if not source.options.get("years")]:
        raise FertilityError(
            f"{stored.dataset} needs annual rates, which a survey has only if it is loaded with "
            "--years. Run:\n" + "\n".join(f"  {_command(source)}" for source in lacking)
        )
    found = [_input(stored, source) for source in named]
    found.sort(key=lambda one: (one.survey.scope.fieldwork, one.name))
    pairs = frames.read(stored.connection, DatasetPairs)
    for one, other in combinations(found, 2):
        _check_pair(one, other, pairs.filter(dataset=one.name, other_dataset=other.name))
    return found


def _input(stored: Stored[CombineOptions], source: Source) -> Input:
    options = SurveyOptions.of(source.options)
    survey, settings = stored_survey(
        Stored(stored.connection, source.dataset, options, stored.places), only=MEASURES
    )
    members = frames.query(
        stored.connection,
        "from model.unit_members inner join model.dataset_units using (dataset, unit_id) "
        "where dataset = ? order by repeats, unit_id, area_id",
        source.dataset,
    )
    found = Input(source.dataset, survey, settings, members)
    if not any(measure.name == "annual" for measure in survey.measures) or not found.rates:
        raise FertilityError(
            f"{source.dataset} has no annual rates with errors. They need clusters (--cluster), "
            "and birth histories that cover a whole calendar year at every age of --ages. Load it "
            f"with those, or leave it out of {stored.dataset}."
        )
    return found


def _check_pair(one: Input, other: Input, pair: pl.DataFrame) -> None:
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


def _command(source: Source) -> str:
    """The command that loaded a survey, with --years added."""
    words = ["fertility", "load", "survey", *source.paths, "--dataset", source.dataset]
    defaults = vars(SurveyOptions())
    for name, value in source.options.items():
        flag = name.replace("_", "-")
        if value == defaults[name]:
            continue
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
            continue
        if isinstance(value, dict):
            given = [f"{key}={text}" for key, text in value.items()]
        else:
            given = value if isinstance(value, list) else [value]
        words += [word for text in given for word in (f"--{flag}", str(text))]
    words += ["--citation", source.citation] if source.citation else []
    return shlex.join([*words, "--years", str(USUAL_YEARS)])
