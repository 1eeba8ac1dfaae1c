"""The cautions of a survey that loads, grouped by the results that they apply to."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from etl.kinds.survey.checks import histories, weights
from etl.kinds.survey.checks.sample import FEWEST_WOMEN, NOT_ALL, weights_are_scaled_within
from etl.kinds.survey.conventions import EACH_WOMAN, RESIDENCE_LABELS, RESIDENCE_VARIABLES
from etl.kinds.survey.records.women import MOST_CHILDREN
from etl.kinds.survey.tabulation import Tabulation
from etl.readers.microdata.stream import Labels
from etl.transforms.survey.measures.earlier import EARLIER_MONTHS
from etl.transforms.survey.women import month_code

# The shares of lost rows or births that could matter. An area's own error is the larger.
MATERIAL_SHARE, MATERIAL_AREA_SHARE = 0.01, 0.05
MOST_NAMED = 3
AREA_KEYS = {"state": ["state"], "district": ["state", "district"]}
MixedAreas = dict[tuple[str | None, ...], weights.Scales]


@dataclass(frozen=True)
class Cautions:
    of_all: list[str]
    of_histories: list[str]
    of_country: list[str]
    of_areas: dict[str, pl.DataFrame]  # by level: the area's codes, and its caution
    history_months: int | None
    has_earlier_years: bool  # the years before the window, which `smoothed` uses

    def joined(self) -> dict[str, Any]:
        """Under the names that `SurveyDesigns` and `Settings` share."""
        return {
            "caution": "; ".join(self.of_all) or None,
            "history_caution": "; ".join(self.of_histories) or None,
            "country_caution": "; ".join(self.of_country) or None,
        }

    def notes(self) -> Iterator[str]:
        for text in (*self.of_all, *self.of_histories, *self.of_country):
            yield f"{text[0].upper()}{text[1:]}."
        if count := sum(areas.height for areas in self.of_areas.values()):
            yield (
                f"{count} area(s) lost many rows or dates of birth, or have faulty weights, as "
                "their cautions say."
            )


def cautions_of(survey: Tabulation, labels: Labels, births_dropped: float) -> Cautions:
    """`births_dropped` is the share of --births that was skipped."""
    mapping, fieldwork = survey.mapping, survey.interview_range
    coverage, of_histories = None, list[str]()
    if mapping.has_histories and fieldwork:
        coverage = survey.histories.coverage(fieldwork, has_parities=mapping.has_parities)
        of_histories += survey.histories.cautions(mapping.scope, fieldwork, coverage)
        of_histories += _of_gaps(survey)
        of_histories += _of_exposure(survey, fieldwork)
    if births_dropped >= MATERIAL_SHARE:
        of_histories.append(f"{births_dropped:.0%} of the births were dropped, so rates may be low")
    is_whole = mapping.has_histories and coverage is None
    of_all = [*survey.sample.cautions(), *_of_sample(survey, labels), *mapping.cautions]
    of_country = [*_of_country(survey, labels)]
    mixed = {level: weights.scales_within(survey.places, key) for level, key in AREA_KEYS.items()}
    if text := _of_states_scales(survey, mixed["state"], labels):
        of_country.append(text)
    elif scales := survey.weights.scales():
        of_all.append(_two_scales(survey, scales, "these figures"))
    return Cautions(
        of_all,
        of_histories,
        of_country,
        {level: _of_areas(survey, level, mixed[level], is_whole=is_whole) for level in AREA_KEYS},
        coverage.months if coverage else None,
        not (coverage and fieldwork)
        or histories.covers(coverage, mapping.scope, fieldwork, EARLIER_MONTHS),
    )


def _of_states_scales(survey: Tabulation, mixed: MixedAreas, labels: Labels) -> str | None:
    """`mixed` are the states with two scales inside them."""
    if scales := weights.scales_of_states(survey.places):
        codes = weights.odd_states(survey.places, scales)
    elif mixed:
        scales, codes = next(iter(mixed.values())), [code for (code,) in mixed if code]
    else:
        return None
    text = _two_scales(survey, scales, "the country's figures or compare with them")
    variable = survey.mapping.roles.get("state", "")
    names = [labels.get(variable, {}).get(code, code) for code in codes]
    listed = ", ".join(names[:MOST_NAMED]) + " and others" * (len(names) > MOST_NAMED)
    return f"{text} (look where {variable} is {listed})" if names else text


def _two_scales(survey: Tabulation, scales: weights.Scales, what: str) -> str:
    return (
        f"the weights are on two scales, {scales}, so do not use {what} until "
        f"{survey.mapping.roles['weight']} is on one scale"
    )


def _dropped_share(survey: Tabulation) -> float:
    dropped = survey.dropped.total()
    return dropped / (dropped + survey.women)


def _of_gaps(survey: Tabulation) -> Iterator[str]:
    """Births that are absent, which shows even without v201."""
    numbers = set(survey.mapping.births.values())
    if max(numbers) <= MOST_CHILDREN and (absent := set(range(1, max(numbers))) - numbers):
        yield f"the column of birth {min(absent)} is absent, so rates may be too low"
    states = survey.cells.drop_nulls("state").group_by("state").agg(pl.sum("women", "dated"))
    if states["dated"].sum() and states.filter(pl.col("women") >= FEWEST_WOMEN, dated=0).height:
        yield "some state has no dated births at all, so its rates and the country's are too low"


def _of_exposure(survey: Tabulation, fieldwork: tuple[int, int]) -> Iterator[str]:
    years = survey.mapping.scope.births_in
    if years and month_code(years[1], 12) >= fieldwork[0]:
        yield f"the interviews began before {years[1]} ended, so the period is not whole"
    unasked = survey.reader.tally["children"] / survey.women
    if survey.mapping.blank_children == "unasked" and unasked >= MATERIAL_SHARE:
        yield f"{unasked:.0%} of the women have no birth history, and are taken as not asked"


def _where(survey: Tabulation, *, of_areas: bool) -> list[str]:
    """The conditions that cut the survey itself, rather than pick it from among others."""
    mapping = survey.mapping
    if not survey.rows_left_out or not survey.fieldwork.shares_survey_with(survey.left_out):
        return []
    return [
        f"{name} = {', '.join(values)}"
        for name, values in mapping.conditions.items()
        if (name in mapping.area_variables) == of_areas and name != mapping.roles.get("survey")
    ]


def _of_sample(survey: Tabulation, labels: Labels) -> Iterator[str]:
    mapping, cells = survey.mapping, survey.cells
    residence = mapping.roles.get("residence", "")
    if where := _where(survey, of_areas=False):
        yield f"{NOT_ALL}: only those with {' and '.join(where)}"
    elif len(codes := survey.values_of(residence)) == 1 and survey.women >= 2 * FEWEST_WOMEN:
        known = RESIDENCE_LABELS if residence in RESIDENCE_VARIABLES else {}
        name = labels.get(residence, {}).get(codes[0]) or known.get(codes[0], codes[0])
        yield f"{NOT_ALL}: only those whose residence is {name.lower()}"
    if (share := _dropped_share(survey)) >= MATERIAL_SHARE:
        yield f"{share:.0%} of the rows were dropped as impossible, and those left may differ"
    if "cluster" in mapping.roles and cells["cluster"].n_unique() == 1 < cells["strata"].n_unique():
        yield f"{mapping.roles['cluster']} has one value, so the errors are wrong"
    if mapping.roles.get("cluster") == EACH_WOMAN:
        yield (
            "the errors treat women as sampled one by one, so allow wider intervals if the survey "
            "sampled villages or blocks"
        )
    if "weight" not in mapping.roles and not mapping.options.weight:
        yield (
            "no weight variable was found, so every woman counts equally: name it with --weight, "
            "or give --weight none if the sample needs none"
        )
    if _has_subareas(cells) and weights_are_scaled_within(cells, "state", "district"):
        yield "the weights are scaled within districts, so those of wider areas are wrong"


def _has_subareas(cells: pl.DataFrame) -> bool:
    return cells.select("state", "district").n_unique() > cells["state"].n_unique() + 3


def _of_country(survey: Tabulation, labels: Labels) -> Iterator[str]:
    state = survey.mapping.roles.get("state", "")
    codes = survey.values_of(state)
    if where := _where(survey, of_areas=True):
        yield f"the country's figures are only those of {' and '.join(where)}"
    elif len(codes) == 1 and (
        codes[0] not in ("0", "1") or len({*labels.get(state, {}).values()}) > 1
    ):
        yield "the file holds one state, so the country's figures are only that state's"
    if weights_are_scaled_within(survey.cells, "state"):
        yield (
            "the weights have the same mean in every state, as a state weight does, so the "
            "country's figures count states by their samples; give a national --weight"
        )


def _of_areas(survey: Tabulation, level: str, mixed: MixedAreas, *, is_whole: bool) -> pl.DataFrame:
    """Losses too small to matter in the whole may all lie in one area."""
    key = AREA_KEYS[level]
    dropped: Counter[tuple[str | None, ...]] = Counter()
    for codes, count in survey.dropped.items():
        dropped[codes[: len(key)]] += count
    areas = survey.cells.drop_nulls(key).group_by(key).agg(pl.sum("women", "children", "undated"))
    rows = []
    for *area, women, children, undated in areas.iter_rows():
        texts, lost = [], dropped[tuple(area)]
        if (share := lost / (lost + women)) >= max(MATERIAL_AREA_SHARE, 2 * _dropped_share(survey)):
            texts.append(f"{share:.0%} of this area's rows were dropped as impossible")
        share = undated / max(children, 1)
        if is_whole and share >= MATERIAL_AREA_SHARE and undated > 5:
            texts.append(f"{share:.0%} of this area's children have no date of birth")
        if scales := mixed.get(tuple(area)):
            texts.append(_two_scales(survey, scales, "this area's figures"))
        rows += [(*area, "; ".join(texts))] if texts else []
    return pl.DataFrame(rows, dict.fromkeys([*key, f"{level}_caution"], pl.String), orient="row")
