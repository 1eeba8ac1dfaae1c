"""Detects pooled surveys, by their survey codes or by their dates of interview."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import polars as pl

from etl.kinds.survey.records.calendars import year_of
from etl.kinds.survey.records.columns import MISSING_DATE, Batch
from etl.kinds.survey.variable_mapping import VariableMapping
from etl.transforms.arrays import Array
from etl.transforms.survey.sums import codes_of
from warehouse.errors import FertilityError, some

# In months. NFHS-5 ran for 23, with a pause of about 7.
LONGEST_FIELDWORK, LONGEST_PAUSE, LONGEST_PAUSE_IN_A_STATE = 48, 30, 18
SHORTEST_PAUSE = 3
OUTLIER_SHARE = 0.01  # isolated dates are taken as errors of entry, if rarer than this
MOST_WOMEN = 0.8


@dataclass
class Fieldwork:
    """The surveys' codes and the months of interview, as the file has them, of some rows."""

    codes: set[str] = field(default_factory=set)
    clusters: set[str] = field(default_factory=set)  # only under --where
    months: Array = field(default_factory=lambda: np.zeros(MISSING_DATE, dtype=np.int64))

    def add(self, batch: Batch, mapping: VariableMapping, rows: Array) -> None:
        if not rows.any():
            return
        for role, known in (("survey", self.codes), ("cluster", self.clusters)):
            if (name := mapping.roles.get(role)) and (role == "survey" or mapping.conditions):
                found = batch.raw[name].filter(rows).rle().struct.field("value").unique()
                known.update(codes_of(found).str.to_uppercase().drop_nulls())
        if name := mapping.roles.get("interview"):
            dates = batch.read(name, {})[0][rows]
            dates = dates[(dates > 0) & (dates < MISSING_DATE)].astype(np.intp)
            self.months += np.bincount(dates, minlength=MISSING_DATE)

    def spells(self) -> list[tuple[int, int]]:
        """The first and last month of each unbroken stretch of work, without outlying dates."""
        worked = np.flatnonzero(self.months)
        runs = np.split(worked, np.flatnonzero(np.diff(worked) > SHORTEST_PAUSE) + 1)
        least = max(OUTLIER_SHARE * self.months.sum(), 1)
        return [(int(r[0]), int(r[-1])) for r in runs if self.months[r].sum() >= least]

    def outlying_interviews(self) -> int:
        """The interviews that are over a year from all the rest."""
        if not (spells := self.spells()):
            return 0
        near = self.months[max(spells[0][0] - 12, 0) : spells[-1][1] + 13]
        return int(self.months.sum() - near.sum())

    def shares_survey_with(self, other: "Fieldwork") -> bool:
        if self.codes and other.codes and not self.codes & other.codes:
            return False
        own, others = self.spells(), other.spells()
        if not (own and others):
            return bool(self.codes & other.codes)
        pause = min(max(a - d, c - b) for a, b in own for c, d in others)
        is_revisit = len(self.clusters & other.clusters) > MOST_WOMEN * len(self.clusters)
        return pause <= (SHORTEST_PAUSE if is_revisit else 12)


def refuse_pooled_codes(fieldwork: Fieldwork, mapping: VariableMapping, label: str) -> None:
    if len(fieldwork.codes) > 1:
        name, codes = mapping.roles["survey"], sorted(fieldwork.codes)
        raise _pooled(label, f"{name} is {some(codes)}", f"{name}={codes[-1]}")


def refuse_pooled_dates(
    fieldwork: Fieldwork,
    cells: pl.DataFrame | None,
    offset: int,
    mapping: VariableMapping,
    label: str,
) -> None:
    if not (spells := fieldwork.spells()):
        return
    pauses = [(end, start) for (_, end), (start, _) in pairwise(spells)]
    breaks = [
        start
        for end, start in pauses
        if start - end >= LONGEST_PAUSE
        or (cells is not None and _was_visited_twice(cells, end + offset, start + offset))
    ]
    if not breaks and spells[-1][1] - spells[0][0] <= LONGEST_FIELDWORK:
        return
    years = Counter(
        "-".join(dict.fromkeys(str(year_of(month + offset)) for month in spell)) for spell in spells
    )
    first, last = breaks[-1] if breaks else spells[-1][0], spells[-1][1]
    example = f"{mapping.roles['interview']}={max(first, last - LONGEST_FIELDWORK)}-{last}"
    raise _pooled(label, f"the interviews are in {some([*years])}", example)


def _was_visited_twice(cells: pl.DataFrame, end: int, start: int) -> bool:
    """A paused survey goes on to other clusters, and after a long pause to other states."""
    mean = pl.col("interview_months") / pl.col("interviews")
    most = MOST_WOMEN * int(cells["women"].sum())
    in_both_spells = cells.filter(mean > end, mean < start)
    if cells["cluster"].n_unique() > 1 and in_both_spells["women"].sum() >= most:
        return True
    twice = cells.filter(mean.min().over("state") < start, mean.max().over("state") > end)
    return bool(start - end >= LONGEST_PAUSE_IN_A_STATE and twice["women"].sum() >= most)


def _pooled(label: str, evidence: str, example: str) -> FertilityError:
    return FertilityError(
        f"There is more than one survey in {label}: {evidence}. Load each under a --dataset of "
        f"its own. To pick one, give --where VAR=VALUE, such as --where {example}."
    )
