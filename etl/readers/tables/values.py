"""Step 4: the cells of records become typed columns, and their marks become cautions."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from etl.readers import ages, numbers
from etl.readers.cells import Cell
from etl.readers.problems import shown
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import CODES, NUMERIC, FieldType, Layout, squeeze
from etl.readers.tables.reshape.table import Table

UNIT_DIVISORS = {"proportion": 1, "per-woman": 1, "percent": 100, "per-1000": 1000}
# World Population Prospects gives PopMale and PopFemale in thousands.
SCALES = {
    r"thousand|\(['’]?000|in ['’]?000|^pop(male|female|total)$": 1000,
    "lakh": 100_000,
    "million": 1_000_000,
    "crore": 10_000_000,
}


def scale_of(title: str) -> int:
    """What the counts under this title are multiplied by."""
    return next((scale for words, scale in SCALES.items() if re.search(words, title.casefold())), 1)


def text(cell: Cell) -> str | None:
    if isinstance(cell, float) and numbers.is_missing(cell):
        return None
    tidy = " ".join(re.sub("[\u200b\u00ad]", "", unicodedata.normalize("NFC", shown(cell))).split())
    tidy = re.sub(r"^'(?=[=+\-@])", "", tidy)  # the guard that our own CSV output adds
    return None if tidy.casefold() in numbers.MISSING_TEXT else tidy


def typed(table: Table, layout: Layout, hints: Hints) -> pl.DataFrame:
    return _Reader(table, layout.types(), hints, layout.is_of_indicators).frame()


def marks_column(name: str) -> str:
    """In a table of indicators, the column that has the doubts about this one's cells."""
    return f"marks of {name}"


@dataclass
class _Reader:
    table: Table
    types: dict[str, FieldType]
    hints: Hints
    is_of_indicators: bool
    marked: dict[str, dict[int, str]] = field(default_factory=dict)

    def frame(self) -> pl.DataFrame:
        columns: list[pl.Series] = []
        for name in self.table.names:
            if self.types[name] in NUMERIC:
                columns.append(pl.Series(name, self._numbers(name), pl.Float64))
                if self.is_of_indicators:
                    marks = map(self.marked.get(name, {}).get, range(len(self.table.records)))
                    columns.append(pl.Series(marks_column(name), list(marks), pl.String))
                continue
            if name not in CODES:  # a failed look-up leaves #N/A there, and the name will do
                self._refuse_errors(name)
            if self.types[name] == "age":
                columns += self._ages(name)
            elif self.types[name] == "period":
                columns += self._periods(name)
            else:
                cells = list(map(shown, self._cells(name)))
                texts = {cell: text(cell) for cell in set(cells)}
                columns.append(pl.Series(name, [texts[cell] for cell in cells], pl.String))
        doubts = ["; ".join(record.doubts) or None for record in self.table.records]
        return pl.DataFrame([*columns, pl.Series("caution", doubts, pl.String)])

    def _cells(self, name: str) -> list[Cell]:
        cells = (record.cell(name) for record in self.table.records)
        return [None if cell != cell else cell for cell in cells]  # NaN is an empty cell

    def _complain(self, name: str, index: int, remedy: str) -> None:
        self.table.complain(self.table.records[index], name, remedy)

    def _doubt(self, index: int, what: str, printed: str, mark: str) -> None:
        doubt = f"{what} is printed as {printed}{self.table.explained(mark)}"
        self.table.records[index].doubts += (doubt,)

    def _refuse_errors(self, name: str) -> None:
        cells = self._cells(name)
        errors = set(filter(numbers.is_error, set(cells)))
        for index, cell in enumerate(cells if errors else ()):
            if cell in errors:
                self._complain(name, index, numbers.ERROR_REMEDY)

    def _periods(self, name: str) -> list[pl.Series]:
        cells = self._cells(name)
        known = {cell: ages.printed_period(cell) for cell in set(cells) if text(cell)}
        # "2011 low" and "2011 high" stay apart.
        variants = Counter(label for label, _ in {(p.label, p.words) for p in known.values()})
        for cell, period in known.items():
            if period.words and variants[period.label] > 1:
                known[cell] = period._replace(label=ages.period(cell).label, words="")
        found = [known.get(cell) for cell in cells]
        for index, (cell, own) in enumerate(zip(cells, found, strict=True)):
            if own and (own.mark or own.words):
                self._doubt(index, "the period", shown(cell).strip(), own.mark)
        return [
            pl.Series(name, [own and own.label for own in found], pl.String),
            pl.Series("reference_year", [own and own.middle for own in found], pl.Float64),
        ]

    def _ages(self, name: str) -> list[pl.Series]:
        cells = self._cells(name)
        known = {
            cell: ages.age(cell) or ages.age(numbers.unmarked(cell)[0])
            for cell in set(cells)
            if text(cell)
        }
        groups = ages.groups_by_first_age([age for age in known.values() if age])
        found = [known.get(cell) for cell in cells]
        for index, (cell, age) in enumerate(zip(cells, found, strict=True)):
            if age is None and cell in known:
                self._complain(name, index, "this is no age; write it like 15-19, 23 or 80+")
            elif age:
                found[index] = groups.get(age, age)
        return [
            pl.Series("age_start", [a.start if a else None for a in found], pl.Int64),
            pl.Series("age_end", [a.end if a else None for a in found], pl.Int64),
        ]

    @cached_property
    def _figures(self) -> dict[str, list[Cell]]:
        """The numeric columns, without the marks that now stand in their records' doubts."""
        figures: dict[str, list[Cell]] = {}
        for name in (name for name in self.table.names if self.types[name] in NUMERIC):
            figures[name] = []
            for index, cell in enumerate(self._cells(name)):
                figure, mark = numbers.unmarked(cell)
                figures[name].append(figure)
                if mark:
                    printed = cell.strip() if isinstance(cell, str) else f"({shown(cell)})"
                    if self.is_of_indicators:
                        doubt = f"printed as {printed}{self.table.explained(mark)}"
                        self.marked.setdefault(name, {})[index] = doubt
                        continue
                    title = self.table.records[index].header.title(name)
                    self._doubt(index, title if len(title) < 30 else name, printed, mark)
        return figures

    @cached_property
    def _marks(self) -> dict[str, str | None]:
        return {
            name: numbers.decimal_mark(cells, small=self.types[name] != "count")
            for name, cells in self._figures.items()
        }

    def _mark(self, name: str) -> str:
        elsewhere = {mark for mark in self._marks.values() if mark}
        if mark := self.hints.decimal or self._marks[name]:
            return str(mark)
        if len(elsewhere) == 1:
            return elsewhere.pop()
        if self._scale(name) > 1:  # thousands have decimals
            return "."
        cells = self._figures[name]
        dotted = [i for i, cell in enumerate(cells) if isinstance(cell, str) and "." in cell]
        if dotted := [i for i in dotted if numbers.is_number(cells[i])]:
            self._complain(
                name,
                dotted[0],
                "the point may mark decimals or thousands; say which with --decimal point "
                "or --decimal comma",
            )
        return "."

    def _numbers(self, name: str) -> list[float | None]:
        cells, mark = self._figures[name], self._mark(name)
        values = [numbers.number(cell, mark) for cell in cells]
        for index, (cell, value) in enumerate(zip(cells, values, strict=True)):
            if value is None and not numbers.is_missing(cell):
                remedy = "this is no number; correct it, or leave it empty"
                if numbers.is_number(cell):
                    remedy = f"the decimal mark here is {mark!r}; use one mark, or give --decimal"
                elif numbers.is_error(cell):
                    remedy = f"this is no number: {numbers.ERROR_REMEDY.removeprefix('this is ')}"
                self._complain(name, index, remedy)
            elif numbers.has_percent_sign(cell) and self.types[name] != "share":
                self._complain(name, index, "this column takes no percentages; check the column")
        divisor = UNIT_DIVISORS.get(self.hints.unit.get(name, ""))
        if divisor is None:
            divisor = self._share_divisor(name, cells, values) if self.types[name] == "share" else 1
        scale = self._scale(name)
        self.table.units[name] = self.hints.unit.get(name) or (
            {1: "proportion", 100: "percent"}[divisor]
            if self.types[name] == "share"
            else f"count, multiplied by {scale:,}"
            if scale > 1
            else self.types[name]
        )
        return [None if value is None else scale * value / divisor for value in values]

    def _scale(self, name: str) -> int:
        is_scaled = self.types[name] == "count" and not self.is_of_indicators
        return scale_of(self.table.header.title(name)) if is_scaled else 1

    def _share_divisor(self, name: str, cells: list[Cell], values: list[float | None]) -> int:
        signed = {i for i, cell in enumerate(cells) if numbers.has_percent_sign(cell)}
        large = [i for i, value in enumerate(values) if value and (value > 1 or i in signed)]
        small = [i for i, v in enumerate(values) if v and 0 < v <= 1 and i not in signed]
        titled = bool(re.search("percent|pct", squeeze(self.table.header.title(name))))
        settle = f"give --unit {name}=percent or --unit {name}=proportion"
        if large and small and not (titled and len(large) >= len(small) and not signed):
            for index in min(large, small, key=len):
                remedy = f"the column mixes percentages and proportions; correct it, or {settle}"
                self._complain(name, index, remedy)
        elif titled and small and not large:
            if self.table.header.sheet.is_text:
                remedy = f"the header says percent, but no value is above 1; {settle}"
                self._complain(name, small[0], remedy)
            self.table.notes.append(
                f"{self.table.header.title(name)} has no value above 1, as with cells formatted as "
                "percentages, and was read as proportions."
            )
        return 100 if large and len(large) >= len(small) else 1
