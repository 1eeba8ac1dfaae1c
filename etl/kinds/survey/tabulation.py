"""One pass over a survey's files, which adds up the measures' sums and the checks' counts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import polars as pl

from etl.background import read_ahead
from etl.kinds.survey.checks.duplicates import Duplicates
from etl.kinds.survey.checks.fieldwork import Fieldwork, refuse_pooled_codes
from etl.kinds.survey.checks.histories import Histories
from etl.kinds.survey.checks.sample import Sample
from etl.kinds.survey.checks.weights import Weights
from etl.kinds.survey.conventions import EACH_WOMAN, STRATIFIED_BY_REGION, TOTAL
from etl.kinds.survey.records.columns import Batch
from etl.kinds.survey.records.women import RecordReader, Records
from etl.kinds.survey.variable_mapping import SEPARATOR, VariableMapping
from etl.readers.microdata.stream import Microdata, standard_name
from etl.transforms.arrays import Array
from etl.transforms.survey.measure import Measure
from etl.transforms.survey.measures import self_contained
from etl.transforms.survey.sums import CELL_KEY, EVERY_LEVEL, Cells, Grouping, as_code, codes_of
from warehouse.errors import FertilityError


class Tabulation:
    """The sums and counts of a survey, under one variable mapping."""

    def __init__(self, mapping: VariableMapping, progress: Callable[[float], None]) -> None:
        self.mapping, self.progress = mapping, progress
        self.reader = RecordReader(mapping)
        self.groupings = groupings(mapping)
        self.rows_read = self.women = 0
        self.was_stopped = self.found_ever_married = False
        self.fieldwork, self.left_out = Fieldwork(), Fieldwork()
        self.rows_left_out = 0  # by --where
        self.sample, self.histories = Sample(mapping), Histories()
        self.duplicates, self.weights = Duplicates(mapping), Weights()
        self.counts: dict[str, Array] = defaultdict(lambda: np.zeros(0))  # by name, and then cell
        self.scaled: Counter[str] = Counter()  # the sum of weight × factor, by factor
        self.dropped: Counter[tuple[str | None, str | None]] = Counter()  # by state and district
        self.marital_codes: set[str] = set()  # kept only to check --married
        self.interviews: list[float] = []  # the first and the last of each batch

    @cached_property
    def cells(self) -> pl.DataFrame:
        """One row per cluster and area, with its codes and the counts that several checks read."""
        cells = self.groupings[0].cells.listed()
        order = cells["cell"].to_numpy()
        return cells.with_columns(pl.Series(name, own[order]) for name, own in self.counts.items())

    @cached_property
    def places(self) -> pl.DataFrame:
        """`cells`, with a column for residence. It is blank where the cells are not split by it."""
        is_split = self.groupings[0].breakdown == "residence"
        return self.cells.with_columns(residence=pl.when(is_split).then("subgroup"))

    @property
    def interview_range(self) -> tuple[int, int] | None:
        return (int(min(self.interviews)), int(max(self.interviews))) if self.interviews else None

    @property
    def strata_of_dhs(self) -> str | None:
        """Those that DHS uses for this survey, if they are yet to replace the default."""
        is_exception = self.reader.survey_code in STRATIFIED_BY_REGION
        return self.mapping.regional_strata if is_exception else None

    def measures(self) -> list[Measure]:
        """Without those whose variables proved empty or unreadable."""
        faults = self.reader.answers.faults
        return self_contained(each for each in self.mapping.measures if not any(faults(each)))

    def values_of(self, variable: str) -> list[str]:
        """The codes that the women have in a variable that sorts them into cells."""
        for grouping in self.groupings:
            for role, name in grouping.cells.variables.items():
                if name == variable:
                    return grouping.cells.listed()[role].drop_nulls().unique().to_list()
        return []

    def read(self, files: list[Microdata]) -> None:
        """Stops early if the sample proves ever-married or has other strata, and so other cells."""
        contents: dict[tuple[int, str], str] = {}
        label = ", ".join(data.label for data in files)
        for data in files:
            before, content = self.women, 0.0
            for records in read_ahead(self._accepted(data, label)):
                self._add(records)
                women = records.women
                content += women.weight.sum() + women.births.date.sum()
                content += np.nansum(women.children) + np.nansum(women.interview)
            if self.was_stopped:
                return
            twin = contents.setdefault((self.women - before, f"{content:.9e}"), data.label)
            if twin != data.label and self.women > before:
                raise FertilityError(f"{twin} and {data.label} hold the same women. Load only one.")

    def _accepted(self, data: Microdata, label: str) -> Iterator[Records]:
        """Runs on a thread of its own, so it must touch nothing that `_add` does."""
        for batch in self._batches(data):
            records = self._records(batch)
            refuse_pooled_codes(self.fieldwork, self.mapping, label)
            self.found_ever_married = records.ever_married and not self.mapping.ever_married
            if self.found_ever_married or self.strata_of_dhs:
                self.was_stopped = True
                return
            if records.women:
                self.duplicates.add(batch, records)
                yield records

    def _batches(self, data: Microdata) -> Iterator[Batch]:
        mapping, spelling = self.mapping, data.spelling()
        texts, numbers = (
            [spelling[n] for n in names] for names in (mapping.texts, mapping.numbers)
        )
        composites = [
            _composite(name, mapping) for name in mapping.codes if name in mapping.composites
        ]
        offset = 0
        for raw, share in read_ahead(data.batches(texts, numbers)):
            raw.columns = [standard_name(name) for name in raw.columns]
            raw = raw.with_columns(composites) if composites else raw
            if EACH_WOMAN in mapping.codes:
                raw = raw.with_row_index(EACH_WOMAN, self.rows_read + offset)
            yield Batch(raw, data, offset, self.reader.rejects, mapping.options.missing)
            offset += raw.height
            self.progress(share)
        self.rows_read += offset

    def _records(self, batch: Batch) -> Records:
        mapping = self.mapping
        left_out = self.reader.select(batch)
        self.rows_left_out += int(left_out.sum())
        self.left_out.add(batch, mapping, left_out)
        records = self.reader.women(batch)
        self.fieldwork.add(batch, mapping, ~batch.ignored)
        if batch.invalid.any():
            areas = mapping.area_variables
            codes = (as_code(name) if name else pl.repeat(None, pl.len()) for name in areas)
            named = (code.alias(str(n)) for n, code in enumerate(codes))
            self.dropped.update(batch.raw.filter(pl.Series(batch.invalid)).select(named).rows())
        if mapping.options.married:
            found = batch.raw[mapping.roles["married"]][records.rows].unique()
            self.marital_codes.update(codes_of(found).drop_nulls())
        return records

    def _add(self, batch: Records) -> None:
        mapping, women = self.mapping, batch.women
        made = (
            each for measure in mapping.measures for each in measure.tally(women, mapping.scope)
        )
        tallies = list(made) if len(self.groupings) > 1 else made  # one at a time saves memory
        for grouping in self.groupings:
            local, cells = grouping.cells.of(batch.codes, len(women))
            grouping.add(local, cells, tallies, batch.factors.get(grouping.factor or ""))
            if grouping is self.groupings[0]:
                self._count(batch, local, cells)
        self.women += len(women)
        self.sample.add(batch)
        self.weights.add(women.weight)
        if mapping.has_histories:
            self.histories.add(batch)
        self.scaled.update({name: np.nansum(women.weight * f) for name, f in batch.factors.items()})
        if len(dates := women.interview[women.interview > 0]):
            self.interviews += [dates.min(), dates.max()]

    def _count(self, batch: Records, local: Array, cells: Array) -> None:
        """`local` and `cells` are those of `Cells.of`."""
        women = batch.women
        is_dated = women.interview > 0
        children = np.where(women.has_history & (women.children > 0), women.children, 0)
        amounts = {
            "women": None,
            "weight": women.weight,
            "squared_weight": women.weight**2,
            "interviews": is_dated,
            "interview_months": np.where(is_dated, women.interview, 0),
            "children": children,
            "undated": np.maximum(children - batch.dated, 0),
            "dated": batch.dated,
        }
        for name, amount in amounts.items():
            self.counts[name].resize(len(self.groupings[0].cells.numbers), refcheck=False)
            self.counts[name][cells] += np.bincount(local, amount, len(cells))


def _composite(name: str, mapping: VariableMapping) -> pl.Expr:
    """Blank if any part is, but a woman of no known area still has her stratum and cluster."""
    areas = {mapping.roles.get(role) for role in ("state", "district", "residence")}
    optional = areas if name in mapping.nested else set()
    parts = (
        as_code(n).fill_null("") if n in optional else as_code(n) for n in mapping.composites[name]
    )
    return pl.concat_str(parts, separator=SEPARATOR).alias(name)


def groupings(mapping: VariableMapping) -> list[Grouping]:
    sums = [each for measure in mapping.measures for each in measure.sums]

    def grouping(breakdown: str, serves: str, domain: str | None = None) -> Grouping:
        variables = {role: mapping.roles.get(role) for role in CELL_KEY}
        variables["subgroup"] = mapping.breakdowns.get(breakdown)
        factor = mapping.factors.get(domain or "")
        return Grouping(breakdown, serves, Cells(variables), factor, sums, mapping.scope)

    if not mapping.ever_married:  # the totals are the sums of any one breakdown
        return [grouping(breakdown, EVERY_LEVEL) for breakdown in mapping.breakdowns or ["all"]]
    levels = [
        level for level in ("state", "district") if mapping.roles.get(level) in mapping.factors
    ]
    return [
        grouping("all", "country", TOTAL),
        *(grouping("all", level, mapping.roles[level]) for level in levels),
        *(grouping(breakdown, "country", name) for breakdown, name in mapping.breakdowns.items()),
    ]
