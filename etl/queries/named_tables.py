"""The tables that `fertility table` prints: the papers' own, and any view of the mart."""

import polars as pl

from etl.queries.choice import Choice, check_filters, choose, narrowed
from etl.queries.cross_tabs import CROSS_TABS, cross_tab
from etl.queries.provenance import chosen_provenance
from etl.queries.states import in_state
from etl.queries.tfr_change import INTERVAL, earlier_filter, tfr_change
from warehouse import dictionary, frames
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError
from warehouse.views import mart_views

PROPER = {column: f"{column}_name" for column in ("state", "district", "unit")}
PAPERS_TABLES = (*CROSS_TABS, "change", "classes", "tfr_change")


def view_name(name: str) -> str:
    return name.removeprefix("mart.").replace("-", "_")


def named_table(connection: Connection, name: str, choice: Choice) -> pl.DataFrame:
    if view_name(name) in PAPERS_TABLES and "state" in choice.filters:
        choice.state = choice.filters.pop("state")
    if choice.bands and name not in ("1", "2"):
        raise FertilityError("--bands applies to tables 1 and 2. Leave it out.")
    if name in CROSS_TABS:
        return cross_tab(connection, name, choice)
    if choice.expected:
        raise FertilityError("--expected applies to tables 1, 2 and 3. Leave it out.")
    if name == "dictionary":
        return in_state(connection, dictionary.columns(connection), choice)
    if name == "provenance":
        return in_state(connection, chosen_provenance(connection, choice).frame(), choice)
    if name in ("change", "classes"):
        changes = _changes(connection, choice)
        if name == "classes":
            return _classes(connection, changes)
        return changes.drop("alpha_class", "beta_class")
    view = view_name(name)
    if choice.earlier_period and view in ("tfr_change", "tfr_changes"):
        choice.filters |= earlier_filter(connection, choice.earlier_period)
    elif choice.earlier_period:
        choice.filters["earlier_period"] = choice.earlier_period
    if view == "tfr_change":
        rows = in_state(connection, tfr_change(connection, choice.filters), choice)
        rows = rows if choice.intervals else rows.drop(INTERVAL)
        return _spelt(rows, choice).drop(PROPER.values(), strict=False)
    if view not in mart_views():
        names = ", ".join([*PAPERS_TABLES, *mart_views()])
        raise FertilityError(f"There is no table {name!r}. Choose one of: {names}.")
    return view_rows(connection, view, choice)


def view_rows(connection: Connection, view: str, choice: Choice) -> pl.DataFrame:
    check_filters(connection, f"mart.{view}", choice)
    where, parameters = choice.where()
    rows = frames.query(connection, f"from mart.{view} where {where}", *parameters)
    if rows.is_empty() and view == "unshared_areas":  # no error, if the dataset exists
        if dataset := choice.filters.get("dataset"):
            narrowed(connection, "mart.dataset_places", Choice({"dataset": dataset}))
    elif rows.is_empty() and choice.filters:
        narrowed(connection, f"mart.{view}", choice)
    rows = _spelt(in_state(connection, rows, choice), choice)
    if not {"dataset", "breakdown", "subgroup"} <= set(rows.columns):
        return rows.sort(rows.columns, nulls_last=False)
    # A survey's subgroups keep the order of their codes: primary comes before higher.
    coded = "select dataset, breakdown, subgroup, subgroup_order as place from mart.subgroups"
    key, order = ["dataset", "breakdown", "subgroup"], list(rows.columns)
    order.insert(order.index("subgroup"), "place")
    placed = rows.join(frames.query(connection, coded), key, "left")
    return placed.sort(order, nulls_last=False).drop("place")


def _spelt(rows: pl.DataFrame, choice: Choice) -> pl.DataFrame:
    """For people to read, each proper name takes the place of the source's spelling."""
    names = {own: name for own, name in PROPER.items() if choice.proper_names and name in rows}
    return rows.with_columns(**names).drop(names.values())


def _changes(connection: Connection, choice: Choice) -> pl.DataFrame:
    """Each area's change between the periods chosen, or else its first and last."""
    view, chosen = "age_pattern_changes", ("dataset", "breakdown", "subgroup")
    if choice.earlier_period:
        choice.filters["earlier_period"] = choice.earlier_period
    choose(connection, f"mart.{view}", choice, chosen)
    rows = view_rows(connection, view, choice)
    longest = pl.col("years_apart") == pl.col("years_apart").max().over("area_id", "basis")
    area = pl.concat_str("state", "district", separator=": ", ignore_nulls=True).replace(
        "", "Country"
    )
    rows = rows.filter(longest).select(
        area.alias("area"),
        pl.exclude(
            *chosen, "level", "state", "district", "area_id", "years_apart", *PROPER.values()
        ),
    )
    unused = [c for c in ("tmfr_decrease", "tfr_decrease", "caution") if not rows[c].count()]
    return rows.drop(unused)


def _classes(connection: Connection, changes: pl.DataFrame) -> pl.DataFrame:
    order = "select class_name from model.shape_classes where parameter = ? order by upper_edge"
    cells: dict[tuple[str, str], list[str]] = {}
    for area, alpha, beta in changes.select("area", "alpha_class", "beta_class").iter_rows():
        cells.setdefault((alpha, beta), []).append(area)
    alphas, betas = (values(connection, order, name) for name in ("alpha", "beta"))
    columns = {f"beta {b}": ["; ".join(cells.get((a, b), [])) for a in alphas] for b in betas}
    return pl.DataFrame({"alpha": alphas} | columns)
