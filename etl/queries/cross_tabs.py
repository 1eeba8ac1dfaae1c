"""Tables 1-3 of Chaurasia and Singh (2024), of districts, or of states where there are none."""

import polars as pl

from etl.queries.choice import SLICE, Choice, Defaults
from etl.queries.states import in_state, state_names
from etl.queries.tfr_bands import band_columns
from warehouse import frames
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError

CROSS_TABS = {"1": "tfr_bands_by_state", "2": "tfr_bands_by_profile", "3": "profiles_by_state"}
USUAL_PROFILES = 6
# Level comes first, so a dataset of districts is preferred to a later one of regions.
CHOSEN = ("level", *SLICE)
# What each area adds to a band, and a TFR that places it there.
AREAS = {
    "assigned": """
        select state, profile, tfr + zero_tolerance as tfr, 1::double as areas
        from model.decompositions cross join model.thresholds
        where comparison = 'country' and {}
    """,
    "expected": """
        select state, profile, lower_edge as tfr, areas
        from model.area_counts left join model.tfr_bands using (band_number)
        where counting = 'expected' and {}
    """,
}


def cross_tab(connection: Connection, number: str, choice: Choice) -> pl.DataFrame:
    """Table 1, 2 or 3 for one dataset, method, subgroup and period, with a row of totals."""
    defaults = Defaults(connection)
    # Table 2 has no states, but counts the same areas as Table 3.
    by_state = "3" if number == "2" and choice.state is not None else number
    rows = _candidates(connection, by_state, choice, defaults.pooled)
    if choice.state is not None:
        if (dataset := choice.filters.get("dataset")) and dataset in rows["dataset"]:
            rows = rows.filter(dataset=dataset)
        rows = in_state(connection, rows, choice)
    asked_for_level = "level" in choice.filters
    defaults.fill(choice, CHOSEN, rows)
    rows = rows.filter(**choice.filters).drop(CHOSEN)
    if choice.bands or by_state != number:
        rows = _recounted(connection, number, choice)
    level = choice.filters["level"]
    if level == "district" and not asked_for_level:
        del choice.filters["level"]
    if not rows["total"].sum():
        raise FertilityError(
            f"No {level} of {choice} can be classified; `fertility table profiles` gives the "
            "reason for each."
        )
    rare = [f"profile_{profile}" for profile in range(USUAL_PROFILES + 1, 14)]
    rows = rows.drop(c for c in (*rare, "unclassified") if c in rows and not rows[c].sum())
    label = rows.columns[0]
    if label == "state" and choice.proper_names:
        rows = rows.with_columns(pl.col(label).replace(state_names(connection)))
    rows = rows.sort(label).with_columns(pl.col(label).cast(pl.String))
    if not choice.expected:
        rows = rows.cast({pl.Float64: pl.Int64})
    totals = rows.select(pl.col(pl.Int64, pl.Float64).sum(), pl.lit("Total").alias(label))
    return pl.concat([rows, totals], how="diagonal")


def area_cautions(connection: Connection, choice: Choice) -> list[str | None]:
    """The caution of each area that the chosen table covers."""
    where, parameters = Choice({"level": "district"} | choice.filters).where()
    sql = f"""
        select state, caution from model.decompositions where comparison = 'country' and {where}
    """
    rows = frames.query(connection, sql, *parameters)
    return in_state(connection, rows, choice)["caution"].to_list()


def _recounted(connection: Connection, number: str, choice: Choice) -> pl.DataFrame:
    """Table 1 or 2 from its areas, for a state or bands that no view has."""
    usual = values(connection, "select lower_edge from model.tfr_bands order by 1 offset 1")
    if choice.expected and not set(choice.bands) <= set(usual):
        raise FertilityError(
            f"Probabilities are kept only for the edges {', '.join(map(str, usual))}. Give --bands "
            "some of those, or leave out --expected."
        )
    where, parameters = choice.where()
    sql = AREAS["expected" if choice.expected else "assigned"].format(where)
    areas = in_state(connection, frames.query(connection, sql, *parameters), choice)
    tfr = pl.col("tfr")
    cells = band_columns(tfr, choice.bands or tuple(usual)) | {"total": tfr.is_not_null()}
    if number == "1":
        groups, cells["unclassified"] = areas.group_by("state"), tfr.is_null()
    else:
        groups = areas.drop_nulls("profile").group_by("profile")
    return groups.agg(**{name: pl.col("areas").filter(own).sum() for name, own in cells.items()})


def _candidates(
    connection: Connection, number: str, choice: Choice, pooled: list[str]
) -> pl.DataFrame:
    """Every table of this number. The mart's views of them hold districts only."""
    view = CROSS_TABS[number]
    # With nothing left to choose, as for the report's tables, the other series are not needed.
    where, parameters = (choice if choice.filters.keys() >= set(CHOSEN) else Choice()).where()
    sql = "select * exclude (counting) from model.{} where counting = ? and {}"
    counting = "expected" if choice.expected else "assigned"
    rows = frames.query(connection, sql.format(view, where), counting, *parameters)
    if rows.is_empty() and parameters:
        rows = frames.query(connection, sql.format(view, "true"), counting)
    if "level" not in choice.filters:
        with_districts = values(
            connection, "select distinct dataset from model.dataset_areas where level = 'district'"
        )
        rows = rows.filter(
            (pl.col("level") == "district") | ~pl.col("dataset").is_in(with_districts)
        )
    if not choice.filters.keys() & {"dataset", "method"}:
        # These have nothing to count, and would hide a dataset that has.
        is_blank = pl.col("total").sum().over(CHOSEN) == 0
        is_pooled = pl.col("method").is_in(pooled)
        rows = rows.filter(~(is_blank & ((pl.col("level") == "state") | is_pooled)))
    if rows.is_empty():
        needs = "a TFR" if number == "1" else "TMFR and the proportion married"
        errors = ", with standard errors" if choice.expected else ""
        raise FertilityError(
            f"{view} is empty. Load a source that gives states or districts {needs}{errors}."
        )
    return rows
