"""Revises the variable mapping where the values contradict it. The files are then read again."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from etl.kinds.survey.checks import sample
from etl.kinds.survey.conventions import STRATIFIED_BY_REGION, TOTAL
from etl.kinds.survey.tabulation import Tabulation
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.readers.microdata.stream import Labels

MOST_BLANK = 0.01  # with more blanks than this, the variable is at fault and not its rows
FEWEST_UNASKED = 10
MANY_CLUSTERS = 100  # among so many, no true cluster holds a tenth of the women


def _with(mapping: VariableMapping, remark: str, **changes: Any) -> VariableMapping:
    return replace(mapping, remarks=(*mapping.remarks, remark), **changes)


def after_first_rows(survey: Tabulation) -> VariableMapping | None:
    """For what stopped the reading: an ever-married sample, or a survey with other strata."""
    if not survey.was_stopped:
        return None
    mapping = survey.mapping
    if strata := survey.strata_of_dhs:
        name = STRATIFIED_BY_REGION[survey.reader.survey_code]
        mapping = _with(
            mapping,
            f"The strata of {name} are {strata.replace(',', ' × ')}, as in DHS's own code.",
            roles=mapping.roles | {"strata": strata},
            fallbacks={role: own for role, own in mapping.fallbacks.items() if role != "strata"},
            regional_strata=None,
        )
    return replace(mapping, ever_married=mapping.ever_married or survey.found_ever_married)


def with_usable_design(survey: Tabulation) -> VariableMapping | None:
    """Replaces an unusable cluster or strata variable by a fallback, unless the user named it."""
    mapping = survey.mapping
    for role, fallbacks in mapping.fallbacks.items():
        if fault := _design_fault(survey, role):
            roles = {other: name for other, name in mapping.roles.items() if other != role}
            others = {other: names for other, names in mapping.fallbacks.items() if other != role}
            unfit = f"{mapping.roles[role]} {fault}"
            if not fallbacks and role == "cluster" and "blank" in fault:
                return None  # its rows are listed, with the remedy
            if not fallbacks:
                without = "standard errors" if role == "cluster" else "strata"
                return _with(
                    mapping, f"{unfit}, so there are no {without}.", roles=roles, fallbacks=others
                )
            is_assumed = role == "strata" and len(fallbacks) == 1 and _has_areas(mapping)
            assumed = f"the errors assume strata of {fallbacks[0].replace(',', ' × ')}"
            return _with(
                mapping,
                f"{unfit}, so {fallbacks[0]} gives the {role}{'s' * (role == 'cluster')} instead.",
                roles=roles | {role: fallbacks[0]},
                fallbacks=mapping.fallbacks | {role: fallbacks[1:]},
                cautions=(assumed,) if is_assumed else () if role == "strata" else mapping.cautions,
            )
    return None


def _has_areas(mapping: VariableMapping) -> bool:
    return "state" in mapping.roles or "residence" in mapping.roles


def _design_fault(survey: Tabulation, role: str) -> str | None:
    mapping, rows = survey.mapping, survey.women + len(survey.reader.rejects.rows)
    if (blank := survey.reader.tally[f"no {role}"]) > max(MOST_BLANK * rows, 1):
        return f"is blank in {blank / rows:.0%} of the rows"
    if not survey.women or "cluster" not in mapping.roles:
        return None
    cells, has_fallback = survey.cells, bool(mapping.fallbacks[role])
    clusters = cells.select("strata", "cluster").n_unique()
    if cells[role].n_unique() == 1:
        # With one stratum and one area, there is nothing better.
        return "has one value" if has_fallback or (role == "cluster" and clusters > 1) else None
    if role == "cluster" and has_fallback and cells["cluster"].n_unique() >= MANY_CLUSTERS:
        largest = cells.group_by("cluster").agg(pl.sum("women"))["women"].to_numpy().max()
        if largest > survey.women / 10:
            return f"has one value for {largest / survey.women:.0%} of the women"
    if role == "cluster" and has_fallback and clusters == survey.women:
        return "differs for every woman"
    if role == "strata" and has_fallback and clusters == cells["strata"].n_unique():
        return "has one cluster in each stratum" if cells["cluster"].n_unique() > 1 else None
    return None


def with_blanks_explained(survey: Tabulation) -> VariableMapping | None:
    """Blank births mean "none" only for women who were asked."""
    mapping, fieldwork = survey.mapping, survey.interview_range
    counts = survey.sample.by_children
    if not (mapping.has_histories and fieldwork):
        return None
    childless, _, undated, blank, blank_mothers = counts.sum(axis=0)
    with_births = np.flatnonzero(counts[:, [sample.MOTHER, sample.BLANK_MOTHER]].sum(axis=1))
    if not len(with_births):
        is_blank = undated or not childless
        return _with(mapping, "The birth histories are all blank.", births={}) if is_blank else None

    age = int(with_births[-1]) + 1
    older = counts[age:].sum(axis=0)
    # Old women have no recent births either, so in truncated histories only ages 50+ count.
    youngest = 50 if survey.histories.cut_by_date(fieldwork) else 40
    if age < youngest:
        age, older = youngest, counts[youngest:].sum(axis=0)
    is_sure = older.sum() >= FEWEST_UNASKED or (age >= 50 and not older[sample.CHILDLESS])
    if mapping.unasked_from_age is None and older.sum() and is_sure:
        remark = (
            f"The {older.sum():,} women aged {age} or more have no births, and add no exposure."
        )
        return _with(mapping, remark, unasked_from_age=age)

    blank = counts[: mapping.unasked_from_age, sample.BLANK].sum()
    if mapping.blank_children or "children" not in mapping.roles or not blank or blank_mothers:
        return None
    name = mapping.roles["children"]
    if not childless:
        remark = f"{name} is never 0, so the {blank:,} blanks with no births are read as 0."
        return _with(mapping, remark, blank_children="childless")
    remark = (
        f"{blank:,} women have neither {name} nor a birth. Unless never married, they are taken "
        "as not asked, and add no exposure."
    )
    return _with(mapping, remark, blank_children="unasked")


def with_fitting_factors(survey: Tabulation, labels: Labels) -> VariableMapping | None:
    """The factor for the total was made for the whole sample, and is wrong for a part of it."""
    mapping = survey.mapping
    total = mapping.factors.get(TOTAL)
    if not mapping.ever_married or total is None or TOTAL in mapping.options.factor:
        return None
    gaps = {
        name: abs(survey.scaled[factor] / survey.scaled[total] - 1)
        for name, factor in mapping.factors.items()
        if survey.scaled[total] and name != mapping.roles.get("district")
    }
    partial = [name for name, gap in gaps.items() if _is_subsample(survey, name, gap, labels)]
    if not partial:
        return None
    if len(partial) > 1:
        remark = f"No all-women factor fits a sample of part of {' and part of '.join(partial)}."
        return _with(
            mapping, remark, factors={n: mapping.factors[n] for n in mapping.options.factor}
        )
    (name,) = partial
    kept = {n: f for n, f in mapping.factors.items() if n == name or n in mapping.options.factor}
    remark = f"The sample holds only part of {name}, so its total uses {mapping.factors[name]}."
    return _with(mapping, remark, factors=kept | {TOTAL: mapping.factors[name]})


def _is_subsample(survey: Tabulation, name: str, gap: float, labels: Labels) -> bool:
    """Over a whole survey, every factor gives nearly the same number of women."""
    if gap < 1e-9 or (name in survey.mapping.options.factor and len(survey.values_of(name)) > 1):
        return False
    codes = survey.values_of(name)
    if len(codes) == 1 or name in survey.mapping.conditions:
        return True
    labelled = {code for code in labels.get(name, {}) if isinstance(code, str) and code != "9"}
    numbers = pl.Series(codes, dtype=pl.String).cast(pl.Int64, strict=False).drop_nulls()
    has_holes = bool(labelled - {*codes}) or int(numbers.to_numpy().max(initial=0)) > len(codes)
    return has_holes and gap > 0.002
