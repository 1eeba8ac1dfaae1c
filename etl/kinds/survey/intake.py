"""Runs a survey's files through the screen, the checks and the reduction."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import polars as pl

from etl.background import read_ahead
from etl.kinds.survey.checks import pooling
from etl.kinds.survey.checks.areas import CellCounts
from etl.kinds.survey.checks.histories import Histories
from etl.kinds.survey.checks.repeats import Repeats
from etl.kinds.survey.checks.sample import Sample
from etl.kinds.survey.columns import Batch
from etl.kinds.survey.factors import TOTAL
from etl.kinds.survey.plan import Plan
from etl.kinds.survey.screening import Screen, Screened
from etl.readers.microdata.stream import Microdata, standard_name
from etl.transforms.survey.measure import Measure
from etl.transforms.survey.measures import self_contained
from etl.transforms.survey.reduction import (
    CELL_KEY,
    EVERY_LEVEL,
    Cells,
    Grouping,
    as_code,
    codes_of,
)
from warehouse.errors import FertilityError


class Intake:
    """One pass over the files, under one plan."""

    def __init__(self, plan: Plan, progress: Callable[[float], None]) -> None:
        self.progress = progress
        self.plan, self.screen, self.groupings = plan, Screen(plan), groupings(plan)
        self.rows_read = self.women = 0
        self.found_ever_married = False
        self.fieldwork, self.left_out = pooling.Fieldwork(), pooling.Fieldwork()
        self.rows_left_out = 0  # by --where
        self.sample, self.histories, self.repeats = Sample(plan), Histories(), Repeats(plan)
        self.counts = CellCounts(self.groupings[0].cells)
        self.scaled: Counter[str] = Counter()  # the sum of weight × factor, by factor
        self.dropped: Counter[tuple[str | None, str | None]] = Counter()  # by state and district
        self.marital_codes: set[str] = set()  # kept only to check --married
        self.interviews: list[float] = []  # the first and the last of each batch

    @cached_property
    def cells(self) -> pl.DataFrame:
        return self.counts.frame()

    @property
    def interview_range(self) -> tuple[int, int] | None:
        return (int(min(self.interviews)), int(max(self.interviews))) if self.interviews else None

    def measures(self) -> list[Measure]:
        """Without those whose variables proved empty or unreadable."""
        faults = self.screen.answers.faults
        return self_contained(each for each in self.plan.measures if not any(faults(each)))

    def values_of(self, variable: str) -> list[str]:
        """The codes that the women have in a variable that sorts them into cells."""
        for grouping in self.groupings:
            for part, name in grouping.cells.variables.items():
                if name == variable:
                    return grouping.cells.listed()[part].drop_nulls().unique().to_list()
        return []

    def read(self, files: list[Microdata]) -> None:
        """Stops early if the sample proves ever-married, whose sums need other groupings."""
        contents: dict[tuple[int, str], str] = {}
        label = ", ".join(data.label for data in files)
        for data in files:
            before, content = self.women, 0.0
            for screened in read_ahead(self._accepted(data, label)):
                self._add(screened)
                women = screened.women
                content += women.weight.sum() + women.births.date.sum()
                content += np.nansum(women.children) + np.nansum(women.interview)
            if self.found_ever_married:
                return
            twin = contents.setdefault((self.women - before, f"{content:.9e}"), data.label)
            if twin != data.label and self.women > before:
                raise FertilityError(f"{twin} and {data.label} hold the same women. Load only one.")

    def _accepted(self, data: Microdata, label: str) -> Iterator[Screened]:
        """Runs on a thread of its own, so it must touch nothing that `_add` does."""
        for batch in self._batches(data):
            screened = self._screened(batch)
            pooling.refuse_codes(self.fieldwork, self.plan, label)
            if screened.ever_married and not self.plan.ever_married:
                self.found_ever_married = True
                return
            if screened.women:
                self.repeats.add(batch, screened)
                yield screened

    def _batches(self, data: Microdata) -> Iterator[Batch]:
        plan, spelling = self.plan, data.spelling()
        texts, numbers = ([spelling[n] for n in names] for names in (plan.texts, plan.numbers))
        composites = [
            pl.concat_str(map(as_code, names), separator=",").alias(name)
            for name, names in plan.composites.items()
            if name in plan.codes
        ]
        offset = 0
        for raw, share in read_ahead(data.batches(texts, numbers)):
            raw.columns = [standard_name(name) for name in raw.columns]
            raw = raw.with_columns(composites) if composites else raw
            yield Batch(raw, data, offset, self.screen.rejects, plan.options.missing)
            offset += raw.height
            self.progress(share)
        self.rows_read += offset

    def _screened(self, batch: Batch) -> Screened:
        plan = self.plan
        left_out = self.screen.select(batch)
        self.rows_left_out += int(left_out.sum())
        self.left_out.add(batch, plan, left_out)
        screened = self.screen.women(batch)
        self.fieldwork.add(batch, plan, ~batch.ignored)
        if batch.invalid.any():
            areas = (plan.parts.get(part) for part in ("state", "district"))
            codes = (as_code(name) if name else pl.repeat(None, pl.len()) for name in areas)
            named = (code.alias(str(n)) for n, code in enumerate(codes))
            self.dropped.update(batch.raw.filter(pl.Series(batch.invalid)).select(named).rows())
        if plan.options.married:
            found = batch.raw[plan.parts["married"]][screened.rows].unique()
            self.marital_codes.update(codes_of(found).drop_nulls())
        return screened

    def _add(self, batch: Screened) -> None:
        plan, women = self.plan, batch.women
        made = (each for measure in plan.measures for each in measure.tally(women, plan.scope))
        tallies = list(made) if len(self.groupings) > 1 else made  # one at a time saves memory
        for grouping in self.groupings:
            local, cells = grouping.cells.of(batch.codes, len(women))
            grouping.add(local, cells, tallies, batch.factors.get(grouping.factor or ""))
            if grouping is self.groupings[0]:
                self.counts.add(batch, local, cells)
        self.women += len(women)
        self.sample.add(batch)
        if plan.has_histories:
            self.histories.add(batch)
        self.scaled.update({name: np.nansum(women.weight * f) for name, f in batch.factors.items()})
        if len(dates := women.interview[women.interview > 0]):
            self.interviews += [dates.min(), dates.max()]


def groupings(plan: Plan) -> list[Grouping]:
    sums = [each for measure in plan.measures for each in measure.sums]

    def grouping(breakdown: str, serves: str, domain: str | None = None) -> Grouping:
        variables = {part: plan.parts.get(part) for part in CELL_KEY}
        variables["subgroup"] = plan.breakdowns.get(breakdown)
        factor = plan.factors.get(domain or "")
        return Grouping(breakdown, serves, Cells(variables), factor, sums, plan.scope)

    if not plan.ever_married:  # the totals are the sums of any one breakdown
        return [grouping(breakdown, EVERY_LEVEL) for breakdown in plan.breakdowns or ["all"]]
    levels = [level for level in ("state", "district") if plan.parts.get(level) in plan.factors]
    return [
        grouping("all", "country", TOTAL),
        *(grouping("all", level, plan.parts[level]) for level in levels),
        *(grouping(breakdown, "country", name) for breakdown, name in plan.breakdowns.items()),
    ]
