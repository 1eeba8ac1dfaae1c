"""The form of a survey measure: its variables, its sums and its formula.

Each file of `measures/` declares one, as `MEASURE`. Its sums are kept for every cluster, and its
formula is applied to their totals in every area and subgroup, with the design's standard errors.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from etl.transforms.arrays import Array
from etl.transforms.survey.medians import Distribution
from etl.transforms.survey.women import AGE_GROUPS, AGES, Scope, Women

if TYPE_CHECKING:
    from schemas.base import Table

# Each sum by name. The last axis is its slots; a formula must leave the axes before that alone.
Totals = Mapping[str, Array]
Output = Iterator[tuple["type[Table]", pl.DataFrame]]
Reasons = Callable[[Totals, Scope], Array]  # a text, or "", for each domain

# Our own choice. The cases that lack an answer are seldom like the rest.
TOO_MANY_UNANSWERED = 0.25
ROUNDING = 1e-12


@dataclass(frozen=True)
class Variable:
    """A DHS variable. A value outside `valid`, such as a code for "missing", is read as NaN."""

    name: str
    valid: tuple[float, float]
    # For a file that holds labels in place of codes: a label's start, in lower case, and its code.
    words: Mapping[str, float] = field(default_factory=dict)
    per_birth: bool = False  # b5 stands for b5_01, b5_02 ...
    is_date: bool = False
    optional: bool = False  # the measure is computed even if this is absent or empty
    may_be_empty: bool = False  # it must be present, but may apply to nobody
    may_lack_zero: bool = False  # so a file without that code need not have been renumbered


@dataclass(frozen=True)
class Sum:
    name: str
    slots: int | Callable[[Scope], int] = AGES  # by default, one for each age group
    weighted: bool = True
    # It counts never-married women too, so an ever-married sample scales it by its factor.
    of_all_women: bool = False

    def length(self, scope: Scope) -> int:
        return self.slots(scope) if callable(self.slots) else self.slots


class Amounts(NamedTuple):
    """What some women add to sums of equal length. A woman may be listed more than once."""

    women: Array  # their positions
    slot: Array | int
    to: Mapping[str, Array]


@dataclass(frozen=True)
class Indicator:
    """A statistic of the formula that `mart.indicators` shows."""

    name: str
    cases: str  # the unweighted sum that it rests on
    unit: str  # what that counts, such as "married women"
    is_share: bool = False
    # If it sums rates, these age groups of `cases` are woman-years, and each must have enough.
    rate_groups: slice | None = None
    is_rate: bool = False  # its cases are woman-years
    slots: tuple[int, int | None] = (
        0,
        None,
    )  # the start and stop of its own among those of `cases`
    median_of: Distribution | None = None  # if so, the formula does not give it
    doubt: Reasons | None = None  # its cautions
    withheld: Reasons | None = None  # why a value that can be computed would mislead, and is NULL
    series: str | None = None  # one name for it and its like, such as the rates at other ages


@dataclass(frozen=True)
class Measure:
    """The errors come from running `formula` on complex numbers, which gives its gradient.

    So it may use arithmetic, `np.log`, `np.exp`, `np.where` and `ratio`, and compares by `.real`.
    Its values must stay the same if all weights are doubled.
    """

    name: str
    formula: Callable[[Totals, Scope], Mapping[str, Array]]
    sums: tuple[Sum, ...] = ()
    tally: Callable[[Women, Scope], Iterable[Amounts]] = lambda *_: ()
    variables: tuple[Variable, ...] = ()
    needs: tuple[str, ...] = ()  # of "histories", "married", "children", "dates" and "age"
    builds_on: tuple[str, ...] = ()  # the other measures whose sums the formula reads
    is_wanted: Callable[[Scope], bool] = lambda _: True
    has_breakdowns: Callable[[Scope], bool] = lambda _: True
    follows_window: bool = False  # it describes the months of the direct rates, not the interview
    on_request: bool = False  # it is computed only if --measures names it
    indicators: tuple[Indicator, ...] = ()
    joint: tuple[str, ...] = ()  # patterns of the statistics whose covariances are wanted

    @property
    def titles(self) -> list[str]:
        """Its indicators' names, with each series named once."""
        return [*dict.fromkeys(each.series or each.name for each in self.indicators)]


def by_age(name: str, values: Array) -> dict[str, Array]:
    """One statistic for each age group, named as in "asfr 15"."""
    return {f"{name} {age}": values[..., index] for index, age in enumerate(AGE_GROUPS)}


def remainder(whole: Array, part: Array) -> Array:
    """Their difference, which is exactly 0 if only rounding sets them apart."""
    rest = whole - part
    return np.where(rest.real <= ROUNDING * whole.real, 0, rest)


def _is_unanswered(totals: Totals, unanswered: str, answered: str, limit: float) -> Array:
    lacking = totals[unanswered].sum(axis=-1)
    return np.asarray(lacking > limit * (lacking + totals[answered].sum(axis=-1)))


def nonresponse_caution(unanswered: str, answered: str, what: str) -> Reasons:
    """From the names of two unweighted sums. `what` follows the words "over 5% of"."""

    def doubt(totals: Totals, scope: Scope) -> Array:
        limit = scope.constants["most_unanswered"]
        is_often = _is_unanswered(totals, unanswered, answered, limit)
        return np.where(is_often, f"over {limit:.0%} of {what}", "")

    return doubt


def nonresponse_refusal(unanswered: str, answered: str, what: str) -> Reasons:
    """As `nonresponse_caution`, where so many lack an answer that the value is withheld."""
    limit = TOO_MANY_UNANSWERED
    text = f"no value: over {limit:.0%} of {what}"
    return lambda totals, _: np.where(_is_unanswered(totals, unanswered, answered, limit), text, "")


def as_caution(doubts: Array) -> pl.Expr:
    """From a text, or "", for each domain."""
    return pl.lit(pl.Series(doubts, dtype=pl.String).replace("", None))
