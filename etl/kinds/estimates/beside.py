"""Reads the columns that stand beside the rates: their errors, and the women whom they are of.

They are sought among the columns that the table's reader left, so that they can never change how
the rest is understood, and a column of the same name may still hold something else.
"""

import re
from dataclasses import dataclass
from statistics import NormalDist

import polars as pl

from etl.kinds.published import joined
from etl.readers import ages, numbers
from etl.readers.cells import Cell
from etl.readers.problems import shown
from etl.readers.tables.header.columns import Column, Header, Meaning
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import Field, Layout, squeeze
from etl.readers.tables.reshape.table import GatheredRow
from etl.readers.tables.rows import Rows
from etl.readers.tables.values import SCALES
from warehouse.errors import FertilityError

WOMEN = Field(
    "women", "count", "women 15-49|women aged 15-49|total women|number of women|no of women|females"
)
# Without "TFR" and "confidence interval", which may stand anywhere in a title.
ERRORS = (
    Field("tfr_se", "number", "se|standard error|std error|std err|stderr|sampling error"),
    Field("tfr_low", "number", "lower|low|lo|lb|ll|lcl|lci|lwr"),
    Field("tfr_high", "number", "upper|high|hi|ub|ul|ucl|uci|upr"),
    Field("tfr_interval", "number"),
)
FIELDS = (WOMEN, *ERRORS)
NAMES = tuple(field.name for field in FIELDS)
OF_TFR = r"\b((of|for) )?(tfr|total fertility rate)\b"
INTERVAL = r"\b(c\.?i\b\.?|conf(idence)?\b\.?|credible|uncertainty|intervals?|bounds?|limits?)"
LEVEL = r"(?<![\d.–-])([5-9]\d(?:\.\d)?)(?![\d–-]) ?(%|percent)?"
SPAN = re.compile(
    r"[(\[]?\s*(-?[\d.,]+?)\s*(?:[-–—;]|to|,\s|(?<=\.\d),|(?<=\.\d\d),)\s*([\d.,]+)\s*[)\]]?"
)
USUAL_LEVEL = 95.0


@dataclass
class Found:
    column: Column
    meaning: Meaning
    is_named: bool  # its title, or --column, says that it is TFR's
    level: float | None = None


def add_columns(rows: Rows, hints: Hints, confidence: float | None) -> None:
    """Gives `rows.frame` women, tfr_se, tfr_low and tfr_high, where its tables have them."""
    words = Vocabulary(Layout("estimates", FIELDS, ()), Hints(ignore=hints.ignore))
    parts, absent = [], {name: hints.column[name] for name in NAMES if name in hints.column}
    for number, table in enumerate(rows.tables):
        frame = rows.frame.filter(table_number=number)
        columns = [c for c in table.header.columns if not c.meaning and c.title]
        found = [own for column in columns if (own := _recognised(column, words, hints))]
        for own in found:
            absent.pop(str(own.meaning.name), None)
        sheet = _Sheet(rows, frame, hints, number)
        if not table.has("women"):
            sheet.add_women([own for own in found if own.meaning.name == "women"])
        sheet.add_errors([own for own in found if own.meaning.name != "women"], confidence)
        parts.append(sheet.frame)
    if absent:
        raise FertilityError(f"There is no column {min(absent.values())!r}. Correct --column.")
    rows.frame = pl.concat(parts, how="diagonal")


def _recognised(column: Column, words: Vocabulary, hints: Hints) -> Found | None:
    if squeeze(column.title) in words.ignored:
        return None
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z]|\d\d$)", " ", column.title).casefold()
    level = float(stated[1]) if (stated := re.search(LEVEL, text)) else None
    for name in NAMES:
        if squeeze(hints.column.get(name, "")) == squeeze(column.title):
            return Found(column, Meaning(name), True, level)
    meaning = words.meaning(column.title)
    if meaning and meaning.name == "women":
        return None if "women" in hints.column else Found(column, meaning, False)
    is_named, is_interval = bool(re.search(OF_TFR, text)), bool(re.search(INTERVAL, text))
    rest = " ".join(re.sub(rf"{OF_TFR}|{INTERVAL}|{LEVEL}", " ", text).split())
    rest = re.sub(r"\(\s*\)", "", rest).strip(" ,:-")
    meaning = words.meaning(rest)
    if meaning is not None and not meaning.name and is_interval:
        meaning = meaning._replace(name="tfr_interval")
    if not meaning or meaning.name in (None, "women", *hints.column):
        return None
    # Alone, "low" and "high" may be the variants of a projection.
    if not (is_named or is_interval or level) and re.search(r"\b(low|high|lo|hi)\b", rest):
        return None
    return Found(column, meaning, is_named, level)


@dataclass
class _Sheet:
    rows: Rows
    frame: pl.DataFrame
    hints: Hints
    number: int

    def _cells(self, found: list[Found]) -> list[tuple[int, Found | None, Cell]]:
        """For each row, its number in the file, the one column that is for it, and the cell."""
        cells: list[tuple[int, Found | None, Cell]] = []
        for origin in self.frame["origin"]:
            header, number, row = self.rows.origins[origin]
            if isinstance(row, GatheredRow):  # of a long table: take the TFR's own line
                number = row.numbers.get(header.positions.get("tfr", -1), 0)
                row = header.sheet.rows[header.sheet.numbers.index(number)] if number else []
            fitting = [own for own in found if self._fits(own.meaning, header)]
            if len(fitting) == 1 and (at := fitting[0].column.position) < len(row):
                cells.append((number, fitting[0], numbers.unmarked(row[at])[0]))
            else:
                cells.append((number, None, None))
        return cells

    def _fits(self, meaning: Meaning, header: Header) -> bool:
        spread = self.rows.tables[self.number].spread
        own = {part: header.fixed.get(part) for part in spread}
        if (meaning.residence or "all") != (own.get("residence") or "all"):
            return False
        if not meaning.period:  # one count of women may weigh every year
            return meaning.name == "women" or "period" not in spread
        return _span(meaning.period) == _span(own.get("period") or "")

    def _numbers(self, cells: list[Cell], *, small: bool) -> pl.Series | None:
        """None if any cell holds something else."""
        mark = self.hints.decimal or numbers.decimal_mark(cells, small=small) or self._mark()
        values = [numbers.number(cell, mark) for cell in cells]
        for cell, value in zip(cells, values, strict=True):
            if numbers.has_percent_sign(cell) or (value is None and not numbers.is_missing(cell)):
                return None
        return pl.Series(values, dtype=pl.Float64)

    def _mark(self) -> str:
        """The decimal mark of the table's rates."""
        origins = (self.rows.origins[origin] for origin in self.frame["origin"])
        rates = (header.cell(name, row) for header, _, row in origins for name in ("tfr", "tmfr"))
        return numbers.decimal_mark(rates, small=True) or "."

    def _mark_as_read(self, cells: list[tuple[int, Found | None, Cell]]) -> None:
        for _, own, _ in cells:
            if own:
                own.column.meaning = own.meaning

    def _pass_over(self, found: list[Found], reason: str) -> None:
        label, title = self.rows.tables[self.number].header.sheet.label, found[0].column.title
        if found[0].meaning.name in self.hints.column:
            raise FertilityError(f"{label}: the column {title!r} {reason}. Correct --column.")
        self.rows.notes.append(f"{label}: the column {title!r} {reason}, and was passed over.")

    def add_women(self, found: list[Found]) -> None:
        cells = self._cells(found) if found else []
        if not any(own for _, own, _ in cells):
            return
        counts = self._numbers([cell for *_, cell in cells], small=False)
        title = found[0].column.title.casefold()
        scale = next((scale for words, scale in SCALES.items() if re.search(words, title)), 1)
        if counts is None or not _are_counts((counts * scale).drop_nulls()):
            if "women" in self.hints.column:
                self._pass_over(found, "does not hold counts")
            return
        self.frame = self.frame.with_columns(women=counts * scale)
        self._mark_as_read(cells)

    def add_errors(self, found: list[Found], confidence: float | None) -> None:
        table = self.rows.tables[self.number]
        if not table.has("indicator") and {"tmfr", "prop_married", "cbr"} & set(table.names):
            found = [own for own in found if own.is_named or self._follows_tfr(own, found)]
        read: dict[str, list[tuple[int, Found | None, Cell]]] = {}
        for field in ERRORS:
            if own := [own for own in found if own.meaning.name == field.name]:
                read[field.name] = self._cells([one for one in own if one.is_named] or own)
        if spans := read.pop("tfr_interval", None):
            for side, name in enumerate(("tfr_low", "tfr_high")):
                read.setdefault(name, [(n, own, _end(cell, side)) for n, own, cell in spans])
        values = {}
        for name, cells in read.items():
            if not (used := [own for _, own, _ in cells if own]):
                continue
            column = self._numbers([cell for *_, cell in cells], small=True)
            if column is None:
                self._pass_over(used, "holds more than plain numbers")
            else:
                values[name] = column
        if values:
            self._check_errors(values, read, confidence)

    def _follows_tfr(self, own: Found, found: list[Found]) -> bool:
        """Among several rates, a bare "SE" belongs to the one before it."""
        errors = {other.column.position for other in found}
        before = self.rows.tables[self.number].header.columns[: own.column.position]
        rates = [column for column in before if column.position not in errors]
        return bool(rates) and rates[-1].name == "tfr"

    def _check_errors(
        self,
        values: dict[str, pl.Series],
        read: dict[str, list[tuple[int, Found | None, Cell]]],
        confidence: float | None,
    ) -> None:
        absent = [name for name in ("tfr", "tmfr", "prop_married") if name not in self.frame]
        frame = self.frame.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
        tfr = pl.coalesce("tfr", pl.col("tmfr") * pl.col("prop_married"))
        frame = frame.with_columns(**values)
        # A TFR may be printed with fewer decimals than its bounds.
        slack = pl.when(tfr.round(1) == tfr).then(0.05).otherwise(0.005)
        faults = {
            "tfr_se": (~pl.col("tfr_se").is_between(0, 15), "must be between 0 and 15"),
            "tfr_low": (~pl.col("tfr_low").is_between(0, tfr + slack), "must be from 0 to the TFR"),
            "tfr_high": (
                ~pl.col("tfr_high").is_between(tfr - slack, 30),
                "must be the TFR or more",
            ),
        }
        label = self.rows.tables[self.number].header.sheet.label
        levels = []
        for name, column in values.items():
            wrong = frame.select(faults[name][0].fill_null(value=False)).to_series()
            used = [own for _, own, _ in read[name] if own]
            if not used[0].is_named and 2 * wrong.sum() > column.count():
                self._pass_over(used, "does not fit the TFRs")
                frame = frame.drop(name)
                continue
            for index in wrong.arg_true():
                number, own, cell = read[name][index]
                remedy = f"{name} {faults[name][1]}; correct it, or give --ignore for the column"
                self.rows.problems.add(label, remedy, number, own and own.column.title, shown(cell))
            frame = frame.with_columns(pl.when(~wrong, tfr.is_not_null()).then(name).alias(name))
            self._mark_as_read(read[name])
            levels += [own.level for own in used if own.level and name != "tfr_se"]
        if len({*levels, confidence} - {None}) > 1:
            raise FertilityError(
                f"{label}: the intervals are said to be of {min(levels):g}% and of another level. "
                "Correct the header, or --confidence."
            )
        self.frame = _with_error(frame, confidence or min(levels, default=USUAL_LEVEL))


def _with_error(frame: pl.DataFrame, level: float) -> pl.DataFrame:
    """Bounds stay as given, and give the standard error where there is none."""
    absent = [name for name in ("tfr_se", "tfr_low", "tfr_high") if name not in frame]
    frame = frame.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
    se, low, high = pl.col("tfr_se"), pl.col("tfr_low"), pl.col("tfr_high")
    is_interval = (high > low).fill_null(value=False)
    error = pl.coalesce(
        pl.when(se > 0).then(se),
        pl.when(is_interval).then((high - low) / (2 * NormalDist().inv_cdf(0.5 + level / 200))),
    )
    doubt = (
        pl.when(is_interval & (level != USUAL_LEVEL))
        .then(pl.lit(f"the interval is of {level:g}%, as given"))
        .when(~is_interval & pl.coalesce(low, high).is_not_null())
        .then(pl.lit("the given interval lacks a bound or a width, and is left out"))
        .when((se == 0) & ~is_interval)
        .then(pl.lit("the given standard error of 0 is left out"))
        .when(se > pl.col("tfr"))
        .then(pl.lit("the given standard error exceeds the TFR"))
    )
    return frame.with_columns(
        pl.when(is_interval).then(pl.col("tfr_low", "tfr_high")).name.keep(),
        tfr_se=error,
        caution=joined(pl.col("caution"), doubt),
    )


def _span(period: str) -> float | None:
    return ages.printed_period(ages.in_years(period)).middle


def _end(cell: Cell, side: int) -> Cell:
    """One end of an interval such as (1.9, 2.3)."""
    ends = SPAN.fullmatch(shown(cell).strip())
    return ends[side + 1] if ends else cell if numbers.is_missing(cell) else "?"


def _are_counts(values: pl.Series) -> bool:
    """Weighted counts have decimals, but so have percentages and rates, which are small."""
    is_whole = (values % 1 == 0).all()
    return bool((values >= 0).all() and (values > (1 if is_whole else 100)).any())
