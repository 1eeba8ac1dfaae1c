"""Reduces women to sums by cluster, domain and age group, one batch at a time."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from etl.transforms.survey.plan import Plan
from etl.transforms.survey.screening import Floats, Women, as_code
from schemas.base import AGE_GROUPS
from schemas.survey import SUMS

AGES = len(AGE_GROUPS)
GROUP_MONTHS = 60
EARLIER_MONTHS = 84  # the years before the window that `smoothed` also learns from
EVERY_LEVEL = "every level"
CELL_KEY = ("strata", "cluster", "state", "district", "subgroup")
# Sums over all women, which an ever-married sample must scale up.
FACTORED = ("all_women", "parity_women", "exposure", "earlier_exposure")


@dataclass
class Grouping:
    """The cells of one breakdown, under one all-women factor."""

    breakdown: str
    serves: str  # the level that the factor was made for
    variables: dict[str, str | None]
    factor: str | None = None
    has_real_factor: bool = False
    cells: pl.DataFrame = field(
        default_factory=lambda: pl.DataFrame(
            schema=dict.fromkeys(CELL_KEY, pl.String) | {"cell": pl.Int64}
        )
    )
    sums: Floats = field(default_factory=lambda: np.zeros((0, len(SUMS), AGES)))

    def add(self, women: Women, events: "Events") -> None:
        local, cells = self._cells_of(women)
        factor = women.factors[self.factor] if self.factor else np.ones(1)
        self.has_real_factor |= bool((factor > 1).any())
        if self.cells.height > len(self.sums):
            self.sums.resize((self.cells.height, len(SUMS), AGES), refcheck=False)
        batch = np.zeros((len(cells), len(SUMS), AGES))
        for rows, ages, amounts in events:
            slots = local[rows] * AGES + ages
            for name, amount in amounts.items():
                scaled = amount * factor[rows] if self.factor and name in FACTORED else amount
                totals = np.bincount(slots, scaled, len(cells) * AGES)
                batch[:, SUMS.index(name)] += totals.reshape(-1, AGES)
        self.sums[cells] += batch

    def _cells_of(self, women: Women) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Each woman's place in the list of this batch's cells, and that list."""
        used = {name for name in self.variables.values() if name}
        codes = (
            women.codes.select(used) if used else pl.DataFrame({"none": np.zeros(len(women.age))})
        )
        # Neighbouring rows mostly share a cell, so only the first of each run is looked up.
        differs = pl.any_horizontal(pl.all().ne_missing(pl.all().shift()))
        is_first = codes.select(differs).to_series().scatter(0, True)
        firsts = codes.filter(is_first)
        distinct = firsts.unique()
        keys = distinct.select(
            (as_code(name) if name else pl.lit(None, pl.String)).alias(part)
            for part, name in self.variables.items()
        )
        keys = keys if used else keys.head(1)
        new = keys.unique().join(self.cells, on=CELL_KEY, how="anti", nulls_equal=True)
        numbered = new.with_columns(cell=pl.int_range(pl.len()) + self.cells.height)
        self.cells = pl.concat([self.cells, numbered])
        found = keys.join(self.cells, CELL_KEY, "left", nulls_equal=True, maintain_order="left")
        cells, position = np.unique(found["cell"].to_numpy(), return_inverse=True)
        of_run = firsts.join(
            distinct.with_columns(pl.Series("position ", position)),
            codes.columns,
            "left",
            nulls_equal=True,
            maintain_order="left",
        )["position "].to_numpy()
        return of_run[is_first.cum_sum().to_numpy() - 1], cells

    def finished_sums(self) -> Floats:
        """Without a true factor, the sums over all women are unknown."""
        if self.serves != EVERY_LEVEL and not self.has_real_factor:
            self.sums[:, [SUMS.index(name) for name in FACTORED]] = np.nan
        return self.sums


def groupings(plan: Plan, *, ever_married: bool) -> list[Grouping]:
    def grouping(breakdown: str, serves: str, domain: str | None = None) -> Grouping:
        variables = {part: plan.parts.get(part) for part in CELL_KEY}
        variables["subgroup"] = plan.breakdowns.get(breakdown)
        return Grouping(breakdown, serves, variables, plan.factors.get(domain or ""))

    if not ever_married:  # the totals are the sums of any one breakdown
        return [grouping(breakdown, EVERY_LEVEL) for breakdown in plan.breakdowns or ["all"]]
    levels = [level for level in ("state", "district") if plan.parts.get(level) in plan.factors]
    return [
        grouping("all", "country", "total"),
        *(grouping("all", level, plan.parts[level]) for level in levels),
        *(grouping(breakdown, "country", name) for breakdown, name in plan.breakdowns.items()),
    ]


# Each entry: which women, in which age group, and what they add to which sums.
Events = list[tuple[NDArray[np.intp], NDArray[np.intp], dict[str, Floats]]]


def events_of(women: Women, plan: Plan) -> Events:
    everyone = np.arange(len(women.weight))
    # Every woman counts as interviewed, even if her age is unknown or outside the groups.
    nearest = np.clip(np.nan_to_num(women.age) // 5 - 3, 0, AGES - 1).astype(np.intp)
    events: Events = [(everyone, nearest, {"respondents": np.ones(len(everyone))})]
    rows = np.flatnonzero((women.age >= 15) & (women.age < 50))
    weight, married, children = women.weight[rows], women.married[rows], women.children[rows]
    has_parity, is_married = ~np.isnan(children), married == 1
    born = weight * np.nan_to_num(children)
    at_interview = {
        "all_women": weight * ~np.isnan(married) if "married" in plan.parts else weight,
        "married_women": weight * is_married,
        "parity_cases": has_parity.astype(float),
        "parity_women": weight * has_parity,
        "children_ever_born": born,
        "married_parity_cases": (has_parity & is_married).astype(float),
        "married_parity_women": weight * (has_parity & is_married),
        "children_ever_born_married": born * is_married,
    }
    events.append((rows, nearest[rows], at_interview))
    if plan.has_histories:
        events += _history(women, 1, plan.window, "")
        if "district" in plan.parts:
            events += _history(women, plan.window + 1, plan.window + EARLIER_MONTHS, "earlier_")
    return events


def _history(women: Women, nearest: int, farthest: int, prefix: str) -> Events:
    """Births and exposure from `nearest` to `farthest` months before the interview."""
    mothers = women.mothers
    ago = women.interview[mothers] - women.birth_dates
    group = (women.birth_dates - women.birth[mothers]).astype(np.int32) // GROUP_MONTHS - 3
    counted = (ago >= nearest) & (ago <= farthest) & (group >= 0) & (group < AGES)
    mothers = mothers[counted]
    events: Events = [
        (mothers, group[counted].astype(np.intp), {f"{prefix}births": women.weight[mothers]})
    ]
    age = (women.interview - women.birth).astype(np.int32)
    start, end = age - farthest, age - nearest + 1
    for step in range((farthest - nearest) // GROUP_MONTHS + 2):
        group = start // GROUP_MONTHS + step
        months = np.minimum(end, (group + 1) * GROUP_MONTHS) - np.maximum(
            start, group * GROUP_MONTHS
        )
        rows = np.flatnonzero((months > 0) & (group >= 3) & (group < 3 + AGES))
        years = months[rows] / 12
        amounts = {f"{prefix}exposure": years * women.weight[rows]}
        if not prefix:
            amounts["woman_years"] = years
        events.append((rows, (group[rows] - 3).astype(np.intp), amounts))
    return events
