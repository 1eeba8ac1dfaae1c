"""Reads a batch's columns as numbers, applies --where, and records the impossible rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from etl.readers import numbers
from etl.readers.ages import age as parse_age
from etl.readers.microdata.stream import Microdata, standard_name
from etl.readers.problems import MOST_LISTED, Problems
from etl.transforms.arrays import Array
from etl.transforms.survey.measure import Measure, Variable
from etl.transforms.survey.sums import as_code, codes_of
from etl.transforms.survey.women import month_code

MISSING_DATE = 9997  # DHS's special codes fill the field with nines, ending in 7, 8 or 9
FEWEST_WITHOUT_ZERO = 100
IF_NONE = "; if it is a code for none, name it with --missing"
Conditions = Mapping[str, list[str]]  # a row must have one of the values of every variable


@dataclass
class Rejects:
    """The first problem of every impossible row."""

    problems: Problems = field(default_factory=Problems)
    rows: list[tuple[str, int, str, str]] = field(default_factory=list)


class Batch:
    def __init__(
        self,
        raw: pl.DataFrame,
        data: Microdata,
        offset: int,
        rejects: Rejects,
        missing: Collection[str] = (),
    ) -> None:
        """`missing` are the codes of --missing."""
        self.raw, self.data, self.rejects = raw, data, rejects
        coded = {code.strip().lower(): numbers.number(code) for code in missing}
        self.missing_words = {code for code, value in coded.items() if value is None}
        self.missing_codes = [value for value in coded.values() if value is not None]
        self.first_row = data.first_row + offset
        self.invalid = np.zeros(raw.height, dtype=bool)
        # Rows that are not women: blank ones, and footnotes in a column that is not read.
        self.ignored = np.zeros(raw.height, dtype=bool)
        if all(column.has_nulls() for column in raw):
            self.ignored = raw.select(pl.all_horizontal(pl.all().is_null())).to_series().to_numpy()

    def __len__(self) -> int:
        return self.raw.height

    def subset(self, names: Collection[str], rows: Array) -> pl.DataFrame:
        """`rows` are in order, and are mostly all of them."""
        columns = pl.DataFrame([self.raw[name] for name in names])
        return columns[rows] if names and len(rows) < len(self) else columns

    def is_empty(self, name: str) -> bool:
        return self.raw[name].null_count() == len(self)

    def is_absent(self, name: str) -> Array:
        codes = self.raw[name]
        if codes.dtype == pl.String:
            return (codes == "").fill_null(True).to_numpy()
        return (codes.fill_nan(None) if codes.dtype.is_float() else codes).is_null().to_numpy()

    def flag(self, name: str | None, wrong: Array, remedy: str) -> None:
        if name and wrong.any():
            self.flag_rows(name, np.flatnonzero(wrong), remedy)

    def flag_rows(self, name: str, rows: Array, remedy: str) -> None:
        rows = rows[~self.invalid[rows] & ~self.ignored[rows]]
        self.invalid[rows] = True
        problems, label = self.rejects.problems, self.data.label
        self.rejects.rows += [(label, self.first_row + r, name, remedy) for r in rows.tolist()]
        for row in rows[: max(MOST_LISTED - len(problems.found), 0)].tolist():
            problems.add(label, remedy, self.first_row + row, name, self.raw[name][row])

    def read(self, name: str, words: Mapping[str, float]) -> tuple[Array, Array]:
        """The values, NaN where they are missing, and the rows whose text cannot be read."""
        column, unreadable = self.raw[name], np.empty(0, dtype=np.intp)
        if column.dtype in (pl.Date, pl.Datetime):
            column = (column.dt.year() - 1900) * 12 + column.dt.month()
        elif not (column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)):
            texts = column.cast(pl.String)
            if self.missing_words:
                is_missing = texts.str.strip_chars().str.to_lowercase().is_in(self.missing_words)
                texts = texts.set(is_missing.fill_null(False), None)
            distinct = texts.drop_nulls().unique(maintain_order=True).to_list()
            mark = numbers.decimal_mark(distinct, small=False) or "."
            column = translated(texts, {text: _from_text(words, mark, text) for text in distinct})
            unreadable = (column.is_null() & texts.is_not_null()).arg_true().to_numpy()
        values = column.cast(pl.Float64).to_numpy()
        # A code such as 0 may be a true value of anything but a date; a negative one cannot.
        if negative := [code for code in self.missing_codes if code < 0]:
            values = np.where(np.isin(values, negative), np.nan, values)
        return values, unreadable

    def numbers(
        self, name: str | None, words: Mapping[str, float] | None = None, hint: str = ""
    ) -> Array:
        """All NaN without a name. What is no number makes its row impossible."""
        if name is None:
            return np.full(len(self), np.nan)
        values, unreadable = self.read(name, words or {})
        self.flag_rows(name, unreadable, f"this is no number or code{hint}")
        self.flag(name, np.isinf(values), "this is no number")
        return np.where(np.isinf(values), np.nan, values) if self.invalid.any() else values

    def filled(self, name: str) -> tuple[Array, Array]:
        """The rows that have a number, and their numbers. Quick on a mostly blank column."""
        column = self.raw[name]
        if column.dtype.is_numeric() and not self.missing_codes:
            values = column.drop_nulls().cast(pl.Float64).to_numpy()
            if np.isfinite(values).all():
                return np.flatnonzero(column.is_not_null().to_numpy()), values
        values = self.numbers(name)
        rows = np.flatnonzero(~np.isnan(values))
        return rows, values[rows]

    def dates(self, name: str | None) -> Array:
        dates = self.numbers(name)
        is_date = self.is_date(dates)
        self.flag(name, is_date & (dates > 9999), f"this is no century-month code{IF_NONE}")
        return np.where(is_date & (dates < MISSING_DATE), np.floor(dates), np.nan)

    def is_date(self, values: Array) -> Array:
        """False for what is blank, or a code for "none"."""
        is_date = (values < MISSING_DATE) | (values > 9999)
        return is_date & ~np.isin(values, self.missing_codes) if self.missing_codes else is_date


def translated(texts: pl.Series, known: Mapping[str, float | None]) -> pl.Series:
    # Polars would take the type from the first value, and refuse a float after an integer.
    values = pl.Series([*known.values()], dtype=pl.Float64)
    return texts.replace_strict(pl.Series([*known], dtype=pl.String), values, default=None)


def _from_text(words: Mapping[str, float], mark: str, text: str) -> float | None:
    if numbers.is_missing(text) or re.fullmatch(r"\.[a-z]", text.strip()):
        return np.nan
    if (value := numbers.number(text, mark)) is not None:
        return value
    word = text.strip().lower()
    if month := re.match(r"(\d{4})[-m](0?[1-9]|1[012])(?!\d)", word):  # 2012-03-01 or 2012m3
        return month_code(int(month[1]), int(month[2]))
    if group := parse_age(word):
        word = str(group)
    return next((code for start, code in words.items() if word.startswith(start)), None)


def meanings_if_renumbered(
    labels: Mapping[object, str], words: Mapping[str, float]
) -> dict[float, float | None]:
    """DHS's code for each of the file's, if the labels show that what was 0 has another number."""
    meanings = {
        code: _from_text(words, ".", text)
        for code, text in labels.items()
        if isinstance(code, float)
    }
    zeros = [code for code, meaning in meanings.items() if meaning == 0]
    return meanings if zeros and 0 < min(zeros) <= max(len(meanings), 2) else {}


def relabelled(values: Array, meanings: Mapping[float, float | None]) -> Array:
    """A code whose label is not understood is missing."""
    found = np.full(len(values), np.nan)
    for code, meaning in meanings.items():
        found[values == code] = np.nan if meaning is None else meaning
    return found


def conditions_of(given: Iterable[str]) -> dict[str, list[str]]:
    conditions: dict[str, list[str]] = {}
    for text in given:
        name, _, value = text.partition("=")
        conditions.setdefault(standard_name(name), []).append(value.strip())
    return conditions


def has_code(name: str, values: Iterable[str], labels: Mapping[object, str]) -> pl.Expr:
    """A value is a code or a label, in either case. A blank cell gives NULL."""
    wanted = {value.strip().lower() for value in values}
    wanted |= {str(code).lower() for code, text in labels.items() if text.strip().lower() in wanted}
    codes = codes_of(pl.Series(name, list(wanted), pl.String))
    return as_code(name).str.to_lowercase().is_in(codes.drop_nulls().to_list())


def selected(
    rows: pl.DataFrame, conditions: Conditions, labels: Mapping[str, Mapping[object, str]]
) -> Array:
    """A value may also be a list, as 2015,2016, or a range, as 2015-2016."""
    tests = []
    for name, given in conditions.items():
        values = [*given, *(each for value in given for each in value.split(","))]
        spans = filter(None, (re.fullmatch(r"\s*(\d+)\s*[-–]\s*(\d+)\s*", v) for v in values))
        number = as_code(name).cast(pl.Float64, strict=False)
        in_spans = (number.is_between(int(span[1]), int(span[2])) for span in spans)
        tests.append(pl.any_horizontal(has_code(name, values, labels.get(name, {})), *in_spans))
    return rows.select(pl.all_horizontal(tests).fill_null(False)).to_series().to_numpy()


@dataclass
class Answers:
    """Reads the variables that only some measures use. No fault in them stops a load."""

    known: Counter[str] = field(default_factory=Counter)  # valid values, by variable
    unreadable: dict[str, str] = field(default_factory=dict)  # an example, by variable
    # Which of the codes 0-3 each variable has. The rest are not sought once it has shown a 0.
    low_codes: dict[str, set[int]] = field(default_factory=dict)
    variables: dict[str, Variable] = field(default_factory=dict)

    def note_codes(self, name: str, values: Array) -> None:
        seen = self.low_codes.setdefault(name, set())
        for code in range(4):
            if 0 not in seen and (values == code).any():
                seen.add(code)

    def merge_codes(self, other: "Answers") -> None:
        for name, codes in other.low_codes.items():
            self.low_codes.setdefault(name, set()).update(codes)

    def renumbered(self) -> list[str]:
        """The variables that lack their code 0, as those that were factors in R do."""

        def lacks_zero(variable: Variable) -> bool:
            seen = self.low_codes.get(variable.name, set())
            if variable.valid[0] != 0 or variable.may_lack_zero or 0 in seen or not seen:
                return False
            if variable.valid[1] == 1 and 2 in seen:
                return True
            # Among many women some always say no, though every child may be alive.
            is_usual = 0 in variable.words.values() and not variable.per_birth
            return is_usual and self.known[variable.name] >= FEWEST_WITHOUT_ZERO

        return [name for name, variable in self.variables.items() if lacks_zero(variable)]

    def read(self, batch: Batch, variable: Variable, name: str | None, rows: Array) -> Array:
        """The values of these rows in the column `name`."""
        if name is None or batch.is_empty(name):
            return np.full(len(rows), np.nan)
        values, unreadable = batch.read(name, variable.words)
        if len(unreadable):
            self.unreadable.setdefault(variable.name, str(batch.raw[name][int(unreadable[0])]))
        values = values[rows]
        if meanings := meanings_if_renumbered(batch.data.labels.get(name, {}), variable.words):
            values = relabelled(values, meanings)
        self.variables[variable.name] = variable
        self.note_codes(variable.name, values)
        is_valid = (values >= variable.valid[0]) & (values <= variable.valid[1])
        self.known[variable.name] += int(is_valid.sum())
        return np.where(is_valid, values, np.nan)

    def faults(self, measure: Measure) -> Iterable[str]:
        """Why a measure cannot be computed after all."""
        for variable in measure.variables:
            if example := self.unreadable.get(variable.name):
                yield f"codes in {variable.name}, which has {example[:40]!r}"
            elif variable.name in self.renumbered():
                yield f"DHS's codes in {variable.name}, which has no 0 and seems renumbered from 1"
            elif not (variable.optional or variable.may_be_empty or self.known[variable.name]):
                yield f"values in {variable.name}"
