"""Detects birth histories that were truncated, at a date or to the last few births."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from etl.kinds.survey.records.calendars import year_of
from etl.kinds.survey.records.women import INTERVIEW_AGES, MOST_CHILDREN, Records
from etl.transforms.arrays import Array
from etl.transforms.survey.women import Scope, month_code

MONTHS = 12 * INTERVIEW_AGES[1] + 12
MATERIAL_SHARE = 0.01  # the share of all children that may lack a date without a caution
LOST_AT_MOST = 0.0025  # of the window's births, which is about 0.01 in TFR
FEWEST_MOTHERS = 30
FIRST_BIRTHS_BY = 20 * 12  # the age by which some women of every survey are mothers
# Birth intervals are taken as spread evenly between these months, but for twins.
INTERVALS, TWINS = (9, 60), 0.015


def _counts(*shape: int) -> Array:
    return np.zeros(shape, dtype=np.int64)


@dataclass(frozen=True)
class Coverage:
    months: int  # before the interview
    cause: str
    since: int | None = None  # the first month, if the cut is at the same date for all


@dataclass
class Histories:
    births: Array = field(default_factory=lambda: _counts(MONTHS))  # by months before interview
    women: Array = field(default_factory=lambda: _counts(MONTHS))  # by age in months
    earliest: float = np.inf
    by_dated: Array = field(default_factory=lambda: _counts(MOST_CHILDREN + 1))
    # Mothers who may have more children: by their dated births, and the months since the first.
    open_ended: Array = field(default_factory=lambda: _counts(MOST_CHILDREN + 1, MONTHS))
    undated: Array = field(default_factory=lambda: _counts(MOST_CHILDREN + 1))  # by dated births
    incomplete: int = 0
    surplus: int = 0
    children: int = 0
    oldest_first: int = 0  # the histories that are listed so, less those listed the other way

    def add(self, batch: Records) -> None:
        women, births = batch.women, batch.women.births
        dated = np.minimum(batch.dated, MOST_CHILDREN)
        ago = (women.interview[births.mother] - births.date).astype(np.intp)
        self.births += np.bincount(ago, minlength=MONTHS)
        ages = (women.interview - women.birth)[women.has_history].astype(np.intp)
        self.women += np.bincount(ages, minlength=MONTHS)
        self.earliest = min(self.earliest, births.date.min(initial=np.inf))
        self.by_dated += np.bincount(dated, minlength=len(self.by_dated))

        lacking = np.where(women.has_history, np.nan_to_num(women.children - dated), 0)
        self.children += int(np.nansum(women.children[women.has_history]))
        self.incomplete += int((lacking > 0).sum())
        self.surplus -= int(lacking[lacking < 0].sum())
        self.undated += np.bincount(dated, lacking.clip(0), len(self.undated)).astype(np.int64)
        is_open = ~(women.children <= dated) & (dated > 0)
        if is_open.any():
            of_open = is_open[births.mother]
            mother, ago = births.mother[of_open], ago[of_open]
            oldest, listed_last = _counts(len(women)), _counts(len(women))
            np.maximum.at(oldest, mother, ago)
            listed_last[mother] = ago
            np.add.at(self.open_ended, (dated[is_open], oldest[is_open]), 1)
            rising = (listed_last < oldest)[is_open & (dated > 1)]
            self.oldest_first += int(2 * rising.sum() - len(rising))

    @property
    def slots(self) -> int:
        return int(np.flatnonzero(self.by_dated).max(initial=0))

    def coverage(self, fieldwork: tuple[int, int], *, has_parities: bool) -> Coverage | None:
        """None if the histories are whole."""
        cuts = [self.cut_by_date(fieldwork), self._cut_by_number(has_parities=has_parities)]
        return min(filter(None, cuts), key=lambda cut: cut.months, default=None)

    def cut_by_date(self, fieldwork: tuple[int, int]) -> Coverage | None:
        """No birth is long ago, though many women are old enough to have had earlier ones."""
        longest = int(np.flatnonzero(self.births).max(initial=0))
        if self.women[FIRST_BIRTHS_BY + int(longest / 0.8) :].sum() < FEWEST_MOTHERS:
            return None
        # Complete histories have few births in their earliest year, and truncated ones many.
        if self.births[max(longest - 11, 0) :].sum() < FEWEST_MOTHERS / 3:
            return None
        first, last = fieldwork
        shortest = first - int(self.earliest)
        if longest - shortest > (last - first) / 2:
            year = year_of(self.earliest)
            return Coverage(shortest, f"hold no birth before {year}", int(self.earliest))
        return Coverage(longest, f"go back only {longest} months")

    def _cut_by_number(self, *, has_parities: bool) -> Coverage | None:
        """The months in which the births before the last slot would be too few to matter."""
        slots, full = self.slots, self.open_ended[self.slots]
        is_crowded = slots <= 2 or self.by_dated[slots] > 0.15 * self.by_dated[1:].sum()
        if full.sum() < FEWEST_MOTHERS or not (has_parities or is_crowded):
            return None
        if self.oldest_first > 0:
            is_slight = full.sum() < LOST_AT_MOST * self.births[:60].sum()
            return None if is_slight else Coverage(0, f"hold only the first {slots} births")
        apart = np.arange(MONTHS)
        chance = TWINS + np.clip((apart - INTERVALS[0]) / np.ptp(INTERVALS), 0, 1 - TWINS)
        lost = np.convolve(full, chance)[:MONTHS]  # in the last 0, 1, 2 ... months
        is_whole = lost <= LOST_AT_MOST * np.cumsum(self.births)
        if is_whole[-1]:
            return None
        kept = "birth" if slots == 1 else f"{slots} births"
        return Coverage(int(np.flatnonzero(is_whole).max(initial=0)), f"hold only the last {kept}")

    def cautions(
        self, scope: Scope, fieldwork: tuple[int, int], coverage: Coverage | None
    ) -> Iterator[str]:
        if coverage and not covers(coverage, scope, fieldwork):
            yield f"the birth histories {coverage.cause}, so rates for this period are too low"
        if not self.cut_by_date(fieldwork):
            share = self.undated[: self.slots].sum() / max(self.children, 1)
            if share > MATERIAL_SHARE:
                yield f"{share:.0%} of the children have no date of birth, so rates may be too low"
        if (share := self.surplus / max(self.children, 1)) > MATERIAL_SHARE:
            yield f"there are {share:.0%} more dated births than children, so rates may be too high"


def covers(coverage: Coverage, scope: Scope, fieldwork: tuple[int, int], earlier: int = 0) -> bool:
    """Whether the histories hold the months of the direct rates, and so many `earlier` ones."""
    if not scope.births_in:
        return scope.window + earlier <= coverage.months
    first = month_code(scope.births_in[0], 1) - earlier
    return first >= (coverage.since or fieldwork[1] - coverage.months)
