"""Gives each kind of result its title, columns and notes."""

import re

import polars as pl

from etl.queries.choice import SLICE, Choice
from etl.queries.cross_tabs import CROSS_TABS, area_cautions
from etl.queries.named_tables import view_name
from etl.report import printed
from etl.report.tables import footnotes
from etl.report.tables.labels import label, labelled, profile_key, profile_names
from etl.report.tables.print_table import Column, Note, PrintTable, figure
from etl.report.tables.source import source_notes
from warehouse import formats
from warehouse.connection import Connection
from warehouse.errors import FertilityError

LISTS = {
    "estimates": "Fertility estimates",
    "latest": "Recommended fertility estimates",
    "profiles": "Fertility profiles",
    "trends": "Fertility by year",
}
CROSS_TAB_TITLES = {
    "1": "state and total fertility rate",
    "2": "fertility profile and total fertility rate",
    "3": "state and fertility profile",
}
TITLES = {
    "change": "Change in the age pattern of fertility",
    "classes": "Areas by the Gompertz alpha and beta of the change in their age pattern",
}
TFR = "TFR is the total fertility rate, in births per woman."
TMFR = "TMFR is the total marital fertility rate."
PROFILE = (
    "A profile compares an area's TFR, marital fertility and share married with the country's."
)
ROUNDED = "Differences are between the rounded rates, and their two parts are rounded to add up."
EFFECTS = ("marital_fertility_effect", "marriage_effect")


def of_table(connection: Connection, name: str, rows: pl.DataFrame, choice: Choice) -> PrintTable:
    """`rows` are those of `named_table`, and `choice` is as that left it."""
    name, rows = view_name(name), _with_rows(rows)
    if name in CROSS_TABS:
        table = _cross_tab(connection, name, rows, choice)
    elif name == "tfr_change":
        table = _tfr_change(rows, choice)
    elif name in LISTS:
        table = _list(connection, name, rows, choice)
    else:
        filled = rows.select(column for column in rows if column.count())
        table = _as_it_is(TITLES.get(name, label(name)) + _scope(choice.filters, choice), filled)
        for column in table.columns:
            column.heading = label(column.heading)
    table.notes += _sources(connection, rows, choice.filters)
    return table


def of_query(connection: Connection, rows: pl.DataFrame) -> PrintTable:
    """Its headings are the user's own."""
    rows = _with_rows(rows)
    table = _as_it_is("", rows)
    table.notes += _sources(connection, rows, {})
    return table


def _with_rows(rows: pl.DataFrame) -> pl.DataFrame:
    if rows.is_empty():
        raise FertilityError("The result has no rows, so there is no table to print.")
    return formats.plain(rows)


def _sources(connection: Connection, rows: pl.DataFrame, filters: dict[str, str]) -> list[Note]:
    def named(*columns: str) -> list[str]:
        found = {str(own) for c in columns if c in rows for own in rows[c].drop_nulls().unique()}
        return [*(filters[column] for column in columns if column in filters), *sorted(found)]

    datasets, methods = named("earlier_dataset", "dataset"), named("earlier_method", "method")
    return source_notes(connection, datasets, methods)


def _scope(same: dict[str, str], choice: Choice) -> str:
    """The end of a title: the place, subgroup and period of every row."""
    subgroup, period = same.get("subgroup", "all"), same.get("period")
    if period and "earlier_period" in same:
        period = f"{same['earlier_period']} to {period}"
    parts = [
        choice.state or same.get("state"),
        same.get("district"),
        subgroup != "all" and f"{same.get('breakdown', 'subgroup')}: {subgroup}",
        period and period != "not stated" and period + " (projected)" * choice.is_projected,
    ]
    return "".join(f", {part}" for part in parts if part)


def _column(series: pl.Series, heading: str, decimals: int) -> Column:
    if not series.dtype.is_numeric():
        return Column(heading, series.cast(pl.String).to_list())
    return Column(heading, series.to_list(), decimals if series.dtype.is_float() else 0)


def _figures(rows: pl.DataFrame, *names: str) -> list[Column]:
    """Those of these columns that have any figure, each with its interval."""
    columns = []
    for name in names:
        if name in rows and rows[name].count():
            columns.append(Column(label(name), rows[name].to_list(), 2))
        if f"{name}_low" in rows and rows[f"{name}_low"].count():
            intervals = [
                None if None in ends else " to ".join(figure(end, 2) for end in ends)
                for ends in rows.select(f"{name}_low", f"{name}_high").iter_rows()
            ]
            columns.append(Column("95% interval", intervals, is_figure=True))
    return columns


def _adding_up(rows: pl.DataFrame, difference: str, value: str, other: str) -> pl.DataFrame:
    """With a difference and its two effects rounded as the report rounds them."""
    rounded: list[list[float | None]] = []
    for own, first, second, *effects in rows.select(difference, value, other, *EFFECTS).iter_rows():
        if None in (own, first, second):
            rounded.append([own, *effects])
        else:
            parts = effects if None in effects else printed.parts(first, second, effects)
            rounded.append([printed.difference(first, second), *parts])
    schema = dict.fromkeys((difference, *EFFECTS), pl.Float64)
    return rows.with_columns(pl.DataFrame(rounded, schema, orient="row"))


def _as_it_is(title: str, rows: pl.DataFrame) -> PrintTable:
    table = PrintTable(title, [])
    if rows.width > 1 and rows.schema.get("caution") == pl.String:
        table.marks, table.notes = footnotes.marked(rows["caution"])
        rows = rows.drop("caution")
    for series in rows:
        sizes = [abs(value) for value in series.drop_nulls()] if series.dtype.is_float() else []
        decimals = 0 if all(size.is_integer() for size in sizes) else 3
        while decimals and decimals < 12 and max(sizes) < 10 ** (1 - decimals):
            decimals += 1  # or a column of small rates would be one of zeros
        table.columns.append(_column(series, series.name, decimals))
    names = [n for n, name in enumerate(rows.columns) if name.startswith(("district", "unit"))]
    table.marked = names[0] if names else 0
    return table


def _cross_tab(connection: Connection, name: str, rows: pl.DataFrame, choice: Choice) -> PrintTable:
    areas = f"{choice.filters.get('level', 'district')}s"
    counted = f"Expected number of {areas}" if choice.expected else areas.capitalize()
    cautions = area_cautions(connection, choice)
    if name == "1":  # which has no profiles
        cautions = [own and re.sub(r"no profile: [^;]*(; )?", "", own) for own in cautions]
    notes = [] if name == "3" else [f"{TFR} A band includes its lower edge."]
    if name != "1":
        notes += [PROFILE, *profile_key(connection, rows)]
    if "unclassified" in rows:
        lack = "a TFR" if name == "1" else "a profile"
        notes.append(f"Unclassified {areas} lack {lack}, and are not in the total.")
    elif left_out := len(cautions) - round(rows["total"][-1]):
        lack = "a profile or a standard error" if choice.expected else "a profile"
        notes.append(f"Left out for lack of {lack}: {left_out} of {len(cautions)} {areas}.")
    if choice.expected:
        notes.append("Each figure is a sum of probabilities, so rounded figures may not add up.")
    return PrintTable(
        f"{counted} by {CROSS_TAB_TITLES[name]}{_scope(choice.filters, choice)}",
        [_column(series, series.name, 1) for series in labelled(connection, rows)],
        [*map(Note, notes), *footnotes.counted(cautions, areas)],
        has_total=True,
    )


def _places(rows: pl.DataFrame, within: str, choice: Choice) -> list[Column]:
    """The state, unless the title has it, and the area within it."""
    states = Column("State", rows["state"].fill_null("Whole country").to_list())
    is_within = pl.col("level") == "district"
    if not rows.select(is_within.any()).item():
        return [states]
    whole = pl.when(pl.col("level") == "state").then(pl.lit("Whole state"))
    names = rows.select(pl.when(is_within).then(within).otherwise(whole)).to_series()
    is_in_title = set(states.values) == {choice.state}
    return [*([] if is_in_title else [states]), Column(label(within), names.to_list())]


def _by_place(rows: pl.DataFrame, within: str, *first: str) -> pl.DataFrame:
    """The country, and then each state before its districts."""
    order = (pl.col("level") != "country", "state", pl.col("level") == "district", within)
    return rows.sort(*first, *order, maintain_order=True)


def _tfr_change(rows: pl.DataFrame, choice: Choice) -> PrintTable:
    rows = _adding_up(_by_place(rows, "unit"), "change", "tfr", "earlier_tfr")
    places, filters = _places(rows, "unit", choice), choice.filters
    sides = [filters["earlier_period"], filters["period"]]
    if "not stated" in sides or sides[0] == sides[1]:
        sides = [filters["earlier_dataset"], filters["dataset"]]
    rates = [
        Column(f"TFR, {side}", rows[name].to_list(), 2)
        for side, name in zip(sides, ("earlier_tfr", "tfr"), strict=True)
    ]
    scope = _scope(filters | {"earlier_period": sides[0], "period": sides[1]}, choice)
    marks, cautions = footnotes.marked(rows["caution"])
    is_split = rows["marriage_effect"].count()
    rounded = ROUNDED if is_split else "Differences are between the rounded rates."
    return PrintTable(
        f"Change in the total fertility rate{scope}",
        [*places, *rates, *_figures(rows, "change", *EFFECTS)],
        [Note(f"{TFR} {rounded}"), *cautions],
        marks,
        len(places) - 1,
    )


def _list(connection: Connection, name: str, rows: pl.DataFrame, choice: Choice) -> PrintTable:
    """What is the same in every row goes into the title or the source."""
    keys = [key for key in ("country", *SLICE) if key in rows]
    same = {key: rows[key][0] for key in keys if rows[key].n_unique() == 1}
    series = [key for key in ("dataset", "method") if name != "latest"] or ["country"]
    rows = _by_place(rows, "district", *series)
    places = _places(rows, "district", choice)
    columns = [*places, *(_column(rows[key], label(key), 0) for key in keys if key not in same)]
    columns += _figures(rows, "tfr", "tmfr")
    if rows["prop_married"].count():
        columns.append(Column("Married (%)", (100 * rows["prop_married"]).to_list(), 1))
    notes = [f"{TFR} {TMFR}" if rows["tmfr"].count() else TFR]
    if name == "profiles" and rows["tfr_gap"].count():
        rounded = _adding_up(rows, "tfr_gap", "tfr", "reference_tfr")
        columns += _figures(rounded, "tfr_gap", *EFFECTS)
        references = rows["reference_tfr"].drop_nulls().unique()
        level = f", {references[0]:.2f}" if len(references) == 1 else ""
        origins = "; ".join(rows["reference_source"].drop_nulls().unique().sort())
        notes.append(f"The gap is from the country's TFR{level} ({origins}). {ROUNDED}")
    if "profile" in rows and rows["profile"].count():
        names = rows["profile"].cast(pl.String).replace(profile_names(connection))
        columns.append(Column("Profile", names.to_list()))
        notes.append(PROFILE)
    cautions = pl.col("caution")
    if "is_current" in rows:
        gone = pl.lit("not one of today's areas: it may overlap others in this table")
        gone = pl.when(pl.col("is_current") == 0).then(gone)
        cautions = pl.concat_str(gone, cautions, separator="; ", ignore_nulls=True)
    marks, doubts = footnotes.marked(rows.select(cautions).to_series())
    choice.is_projected = rows["caution"].fill_null("").str.contains("(^|; )projected: ").all()
    title = LISTS[name] + _scope(same, choice)
    return PrintTable(title, columns, [*map(Note, notes), *doubts], marks, len(places) - 1)
