"""What a reader of a trend should know of the surveys behind it."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import combinations

import numpy as np
import polars as pl

from etl.places.spellings import properly_named
from etl.stages.job import Job
from etl.stages.trend.matches import Matched
from etl.transforms.arrays import Array
from etl.transforms.cautions import cautions, of_dataset, warn
from etl.transforms.survey.calendar_years import by_year
from etl.transforms.survey.measures.births_by_year import displacement_doubts
from etl.transforms.trend import agreement
from etl.transforms.trend.rates import stacked
from schemas.base import COUNTRY
from schemas.places import DatasetAreas

KEY = ["area_id", "year"]


def disagreements(surveys: list[Matched], constants: Mapping[str, float]) -> list[pl.DataFrame]:
    """For each pair of surveys, a row for each area that both have."""
    found = []
    for earlier, later in combinations(surveys, 2):
        shared = earlier.same_areas.keys() & later.same_areas.keys()
        states = earlier.states & later.states
        if COUNTRY not in shared or not (states or later.base.input.finest == COUNTRY):
            continue
        areas, pair = sorted(shared - {COUNTRY}), (later, earlier)
        parts = [one.part_within(states) for one in pair]
        ours, theirs = (
            stacked([one.rates_of(areas), part or one.rates_of([COUNTRY])])
            for one, part in zip(pair, parts, strict=True)
        )
        rows = agreement.compare(ours, theirs, constants).with_columns(
            area_id=pl.Series([*areas, COUNTRY])
        )
        is_partial = (pl.col("area_id") == COUNTRY) & any(parts)
        names = pl.lit(later.input.name), pl.lit(earlier.input.name)
        said = pl.format("{} is {} {} in {}", names[0], "large", names[1], "period")
        found.append(
            rows.with_columns(
                cautions(
                    pl.col("caution"),
                    pl.format("the surveys disagree: {}", said),
                    warn(is_partial, "only the states that both surveys have are compared"),
                ),
                survey=names[0],
                other_survey=names[1],
                breakdown=pl.lit("all"),
                subgroup=pl.lit("all"),
                large=said,
            )
        )
    return found


def with_cautions(
    job: Job,
    rows: pl.DataFrame,
    surveys: list[Matched],
    compared: list[pl.DataFrame],
    last_year: int,
) -> pl.DataFrame:
    """`rows` has each area and year, and `last_year` is the last that is not projected."""
    year = pl.col("year")
    covered = _covered(surveys)
    rows = rows.join(covered, KEY, "left", maintain_order="left")
    parts = [
        pl.when(year > last_year)
        .then(pl.lit(f"projected: the surveys' last complete year is {last_year}"))
        .when(~pl.col("is_covered").fill_null(value=False))
        .then(pl.lit("no survey covers this area in this year: predicted by the model")),
        *(_disagreement(pair) for pair in compared),
    ]
    for number, one in enumerate(surveys):
        displaced = _displaced(one).rename({"displaced": f"displaced {number}"})
        rows = rows.join(displaced, KEY, "left", maintain_order="left")
        parts += [
            _lookup("area_id", one.doubts),
            of_dataset(pl.col(f"displaced {number}"), one.input.name),
            _of_whole_survey(one),
        ]
    parts.append(_lacking_states(job, surveys, covered.filter("is_covered")))
    last_seen = year.filter("is_covered").max().over("area_id")
    return rows.with_columns(
        cautions(*parts), is_projected=year > last_year, last_evidence_year=last_seen
    )


def _lacking_states(job: Job, surveys: list[Matched], covered: pl.DataFrame) -> pl.Expr:
    """For the country's rows: the states that the results leave out, or that a survey lacks.

    A survey's lack matters in those of its years for which no other survey has the state.
    """
    base, left_out, parts = surveys[0].base.input.name, set[str](), []
    for one in (one for one in surveys if one.states):
        matched = {area for match in one.matches["state"] for area in match.own}
        left_out |= {name for area, name in _states(job, one.input.name) if area not in matched}
        lacking = defaultdict(list)
        for area, name in _states(job, base):
            if area not in one.states:
                for year in {*one.round.years.tolist()} - {*covered.filter(area_id=area)["year"]}:
                    lacking[str(year)].append(name)
        texts = {
            year: f"{one.input.name} lacks {', '.join(names)}, whose part is predicted by the model"
            for year, names in lacking.items()
        }
        parts.append(_lookup("period", texts))
    if left_out:
        text = f"this is not the whole country: {base} lacks {', '.join(sorted(left_out))}"
        parts.insert(0, pl.lit(text))
    return warn(pl.col("area_id") == COUNTRY, cautions(pl.lit(None, pl.String), *parts))


def _states(job: Job, dataset: str) -> list[tuple[str, str]]:
    """The id and the name of each."""
    states = properly_named(job.read(DatasetAreas, dataset).filter(level="state"))
    return states.sort("state").select("area_id", "state").rows()


def _lookup(column: str, texts: Mapping[str, str]) -> pl.Expr:
    if not texts:
        return pl.lit(None, pl.String)
    return pl.col(column).replace_strict(texts, default=None, return_dtype=pl.String)


def _disagreement(pair: pl.DataFrame) -> pl.Expr:
    """The area's own, or else its state's or the country's."""
    large = dict(pair.select("area_id", "large").drop_nulls().iter_rows())
    return pl.coalesce(
        pl.format("the surveys disagree: {}", _lookup("area_id", large)),
        pl.format("the surveys disagree for the state: {}", _lookup("state_id", large)),
        pl.format(
            "the surveys disagree for the country: {}", pl.lit(large.get(COUNTRY), pl.String)
        ),
    )


def _covered(surveys: list[Matched]) -> pl.DataFrame:
    """For each area and year, whether a survey has a rate for any part of it."""
    base = surveys[0].base
    years = np.unique(np.concatenate([one.round.years for one in surveys]))
    has_rate = np.zeros((len(base.state), len(years)), dtype=bool)
    for one in surveys:
        columns: Array = np.searchsorted(years, one.round.years)
        for districts, tfr in zip(one.round.districts, one.round.tfr, strict=True):
            has_rate[districts[:, None], columns] |= np.isfinite(tfr)
    is_covered = np.array([has_rate[own].any(axis=0) for own in base.districts.values()])
    areas = pl.DataFrame({"area_id": list(base.districts)})
    return by_year(areas, years, is_covered=is_covered).select(*KEY, "is_covered")


def _displaced(one: Matched) -> pl.DataFrame:
    """The cautions of the survey's own annual rates, for the areas that it shares."""
    years, found = one.round.years, []
    for name, level in one.input.levels.items():
        shared = {row: area for area, (own, row) in one.same_areas.items() if own == name}
        ids = pl.Series([shared.get(row) for row in range(level.areas.height)], dtype=pl.String)
        texts = displacement_doubts(level, years, one.input.settings)
        found.append(by_year(ids.to_frame("area_id"), years).select(*KEY, displaced=texts))
    return pl.concat(found).drop_nulls()


def _of_whole_survey(one: Matched) -> pl.Expr:
    settings = one.input.settings
    everywhere = cautions(*settings.doubts(one.input.levels[one.input.finest], of_histories=True))
    of_country = cautions(*settings.doubts(one.input.levels[COUNTRY], of_histories=True))
    text = pl.when(pl.col("area_id") == COUNTRY).then(of_country).otherwise(everywhere)
    return of_dataset(text, one.input.name)
