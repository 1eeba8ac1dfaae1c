"""Reads fact sheets into one row per indicator, with shares from 0 to 1."""

import re
from dataclasses import replace

import polars as pl

from etl.kinds import published
from etl.kinds.contract import Loaded, Request
from etl.kinds.indicators import IndicatorsOptions, names
from etl.kinds.indicators.header import LABELS, FactSheetFinder, listed_titles
from etl.kinds.tabular import hints, loaded, place
from etl.readers import numbers
from etl.readers.problems import shown
from etl.readers.tables.cells.files import read_sheets
from etl.readers.tables.header.columns import Column
from etl.readers.tables.hints import by_field
from etl.readers.tables.pipeline import add_table
from etl.readers.tables.rows import Rows
from etl.readers.tables.values import UNIT_DIVISORS, marks_column
from etl.transforms.plausibility import implausible_fertility
from schemas.estimates import PublishedIndicators
from warehouse.core_constants import core_constants
from warehouse.errors import FertilityError, some

TABLES = (PublishedIndicators,)
# Wide of any population's, to catch a slipped decimal mark or mixed units. Other indicators have
# none, since a percentage of growth or enrolment may be negative or above 100.
LIMITS = dict.fromkeys(names.SHARES, (0.0, 1.0)) | {"tfr": (0, 15), "pop_under15": (0.02, 0.7)}
SIGNED = r"(?i)growth|change|differen|decline|increase|gap|(?<![a-z])net(?![a-z])"
KEPT = (
    *("origin", "dataset", "level", "state", "district", "area_id", "state_id"),
    *("breakdown", "subgroup", "period", "reference_year"),
)


def read(request: Request[IndicatorsOptions]) -> Loaded:
    rows, finders, options = Rows(), [], _with_fixed_names(request.options)
    for path in request.files:
        finders.append(finder := FactSheetFinder(hints(options), request.places))
        add_table(rows, read_sheets(path, finder.hints, finder.score), finder)
        rows.notes += [
            f"{path}: the column {column.title} became a caution on the figures that it lists."
            for column in finder.lists
        ]
        if finder.undated:
            rows.notes.append(
                f"{path}: {some(finder.undated)} have no period, as other columns have. "
                "To read them, give theirs with --period."
            )
    _check_names(options, finders)
    place(rows, request)
    parts = [
        part
        for number, finder in enumerate(finders)
        for part in _indicators(rows, number, finder, options)
    ]
    if not parts:
        rows.problems.raise_any()
        raise FertilityError(f"{request.files[0]} has no rows with values. Add them.")
    rows.frame = pl.concat(parts).sort("origin", maintain_order=True)
    published.annotate(rows, options, is_tfr=pl.col("indicator") == "tfr")
    fields = rows.frame["indicator"].to_list()
    return loaded(
        rows, {PublishedIndicators: rows.checked(PublishedIndicators, rows.frame, fields)}
    )


def _with_fixed_names(options: IndicatorsOptions) -> IndicatorsOptions:
    """--column cpr=HEADER names the indicator that a column headed CPR would be."""

    def renamed(given: dict[str, str]) -> dict[str, str]:
        return {names.known_name(n) or n: text for n, text in by_field(given, LABELS).items()}

    return replace(options, column=renamed(options.column), unit=renamed(options.unit))


def _check_names(options: IndicatorsOptions, finders: list[FactSheetFinder]) -> None:
    found = [name for finder in finders for name in finder.types]
    if absent := options.unit.keys() - set(found):
        raise FertilityError(
            f"There is no indicator {min(absent)!r}. Give --unit one of: {some(found, 25)}."
        )
    for name in {name for finder in finders for name in finder.chosen.values()}:
        if not any(name in finder.renamed for finder in finders):
            raise FertilityError(
                f"There is no column or indicator {options.column[name]!r}. Correct --column."
            )


def _indicators(
    rows: Rows, number: int, finder: FactSheetFinder, options: IndicatorsOptions
) -> list[pl.DataFrame]:
    """Those of one file."""
    table, frame = rows.tables[number], rows.frame.filter(table_number=number)
    held = [name for name in finder.types if name in table.names and frame[name].count()]
    shares = [name for name in held if finder.types[name] == "share"]
    frame = _without_minus_signs(frame, shares, finder)
    has_percentages = any((frame[name] > 1).any() for name in shares if name not in options.unit)
    parts, unitless = [], []
    for name in held:
        own = frame.filter(pl.col(name).is_not_null())
        unit, doubt = options.unit.get(name), None
        if not unit and name in shares:
            unit, doubt = _unit_of_share(rows, own, name, finder, has_percentages)
        elif not unit and name not in names.NUMBERS and _may_be_percentages(own[name], finder):
            doubt = "its unit is not stated, so it is stored as printed"
            unitless.append(name)
        table.units[name] = unit or "number"
        # Rounded, so that 26.7% is 0.267 and not a neighbour of it.
        figure = (pl.col(name) / UNIT_DIVISORS[unit]).round(12) if unit else pl.col(name)
        caution = [pl.col("caution", marks_column(name)), pl.lit(doubt, pl.String)]
        caution += [_remark(rows, own, name, column) for column in finder.lists]
        if name == "tfr":
            caution.append(implausible_fertility(core_constants(), figure))
        part = own.select(
            *KEPT,
            indicator=pl.lit(name),
            value=figure,
            caution=published.joined(*caution),
        )
        if limits := LIMITS.get(name):
            remedy = "must come to between {:g} and {:g}; check the value and its unit"
            outside = part.filter(~pl.col("value").is_between(*limits))
            rows.reject(outside, name, remedy.format(*limits))
        parts.append(part)
    if unitless:
        rows.notes.append(
            f"No unit is stated for {some(unitless)}. If one is a percentage, give "
            f"--unit {unitless[0]}=percent, or the like, to store it from 0 to 1."
        )
    return parts


def _remark(rows: Rows, own: pl.DataFrame, name: str, column: Column) -> pl.Expr:
    """The column's title, for the figures that it lists."""
    origins = (rows.origins[origin] for origin in own["origin"])
    is_listed = [
        bool(listed := shown(row[column.position]) if column.position < len(row) else "")
        and header.title(name) in listed_titles(listed)
        for header, _, row in origins
    ]
    return pl.when(pl.Series(is_listed)).then(pl.lit(column.title.replace("_", " ")))


def _without_minus_signs(
    frame: pl.DataFrame, shares: list[str], finder: FactSheetFinder
) -> pl.DataFrame:
    """A spreadsheet takes (24.5), a figure on few cases, for -24.5. Known shares betray that."""
    is_bracketed = any((frame[name] < 0).any() for name in shares if name in names.SHARES)
    for name in shares:
        if re.search(SIGNED, finder.titles[name]) or not (frame[name] < 0).any():
            continue
        doubt = "negative in the file: " + (
            "read as a figure in brackets, which rests on few cases"
            if is_bracketed
            else "it may have been printed in brackets"
        )
        marks = pl.col(marks_column(name))
        frame = frame.with_columns(
            published.joined(marks, pl.when(pl.col(name) < 0).then(pl.lit(doubt))),
            pl.col(name).abs() if is_bracketed else name,
        )
    return frame


def _may_be_percentages(values: pl.Series, finder: FactSheetFinder) -> bool:
    title = finder.titles[values.name].casefold().replace("_", " ").split()
    return bool(values.is_between(0, 100).all()) and not {"per", "rate", "number"} & set(title)


def _unit_of_share(
    rows: Rows, own: pl.DataFrame, name: str, finder: FactSheetFinder, has_percentages: bool
) -> tuple[str, str | None]:
    """The unit, and any doubt. A rare thing's percentages may all be below 1."""
    origins = (rows.origins[origin] for origin in own["origin"])
    cells = (numbers.unmarked(header.cell(name, row))[0] for header, _, row in origins)
    signed = pl.Series(list(map(numbers.has_percent_sign, cells)))
    small = (own[name] > 0) & (own[name] <= 1)
    settle = f"give --unit {name}=percent or --unit {name}=proportion"
    is_titled = names.says_percent(finder.titles[name])
    if signed.any():
        remedy = f"the column mixes percentages and proportions; correct it, or {settle}"
        rows.reject(own.filter(small & ~signed), name, remedy)
        return "percent", None
    if (own[name] > 1).any():
        is_mixed = not is_titled and name in names.COMMON and small.any()
        return "percent", "read as a percentage, though some are below 1" if is_mixed else None
    if name == "pop_under15" or not small.any():
        return "proportion", None
    if is_titled and not has_percentages:
        remedy = f"the header says percent, but no value is above 1; {settle}"
        rows.reject(own.filter(small).head(1), name, remedy)
    if is_titled:
        return "percent", None
    if has_percentages:
        return "percent", "read as a percentage, like the file's other shares"
    is_plain = name in names.COMMON or own[name].len() > 1
    return "proportion", None if is_plain else "read as a proportion, not a percentage"
