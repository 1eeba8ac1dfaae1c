"""What a measure is given: a batch of women, and the scope of the survey's load."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from etl.transforms.arrays import Array

if TYPE_CHECKING:
    from etl.transforms.parities import Line

ALL_AGES = (15, 49)
# As in `schemas.base`, which would make `survey_rates` wait for Pandera's import.
AGE_GROUPS = tuple(range(*ALL_AGES, 5))
AGES = len(AGE_GROUPS)


def month_code(year: int, month: int) -> int:
    """DHS's century-month code: January 1900 is 1."""
    return 12 * (year - 1900) + month


def decimal_year(month: Array) -> Array:
    """The middle of a century month."""
    return 1900 + (month - 0.5) / 12


@dataclass(frozen=True)
class Births:
    """One value per dated birth."""

    mother: Array  # her position among the women
    date: Array
    answers: dict[str, Array] = field(default_factory=dict)  # by variable, such as b5


@dataclass(frozen=True)
class Women:
    """One value per woman; NaN where it is missing. Dates are Gregorian century-month codes."""

    weight: Array
    age: Array  # in completed years, at the interview
    children: Array  # ever born
    married: Array  # 1 if she is now, and 0 if not
    formerly_married: Array  # true if she is known to be widowed, divorced or separated
    interview: Array
    birth: Array
    has_history: Array  # false if she was not asked about her births
    births: Births
    answers: dict[str, Array] = field(default_factory=dict)  # by variable, such as v312

    def __len__(self) -> int:
        return len(self.weight)


@dataclass(frozen=True)
class Scope:
    window: int  # months before the interview
    births_in: tuple[int, int] | None  # or else these first and last calendar years
    years: int | None  # of annual rates
    ages: tuple[int, int]  # the youngest and the oldest
    has_histories: bool
    has_marital_status: bool
    has_districts: bool
    # These are known to formulas, but not yet while the women are tallied.
    fieldwork: tuple[int, int] | None = None  # the months of the first and the last interview
    history_months: int | None = None  # before the interview, if the histories stop there
    oldest_cohort: int | None = None  # the earliest year of birth, for annual rates
    lines: Mapping[str, "Line"] = field(default_factory=dict)  # by parity method
    constants: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of_options(cls, options: Mapping[str, Any], **available: Any) -> Self:
        """From a survey's options. `available` gives the three fields that start with `has_`."""

        def ends(span: str) -> tuple[int, int]:
            first, _, last = span.partition("-")
            return int(first), int(last or first)

        births_in = ends(options["births_in"]) if options["births_in"] else None
        ages = ends(options["ages"]) if options["ages"] else ALL_AGES
        return cls(options["window"], births_in, options["years"], ages, **available)

    @property
    def groups(self) -> slice:
        """The age groups that are covered, as positions in AGE_GROUPS."""
        return slice(self.ages[0] // 5 - 3, self.ages[1] // 5 - 2)

    def months(self, women: Women) -> tuple[Array, Array]:
        """Each woman's first and last month of the rates. That of her interview is incomplete."""
        if not self.births_in:
            return women.interview - self.window, women.interview - 1
        first, last = month_code(self.births_in[0], 1), month_code(self.births_in[1], 12)
        return np.full(len(women), first), np.minimum(last, women.interview - 1)

    def interviewed(self, women: Women) -> tuple[Array, Array]:
        """The women of the ages covered, and each one's age group at her interview."""
        rows = np.flatnonzero((women.age >= self.ages[0]) & (women.age < self.ages[1] + 1))
        return rows, women.age[rows].astype(np.intp) // 5 - 3
