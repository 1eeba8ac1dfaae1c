"""Reads aliases, in their long or short form."""

import polars as pl

from etl.kinds.aliases import AliasesOptions
from etl.kinds.contract import Loaded, Request
from etl.kinds.tabular import loaded, table_rows
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.layout import Field, Layout
from schemas.places import Aliases

LAYOUT = Layout(
    "aliases",
    (
        *AREA_FIELDS[:2],
        Field("same_as_state", "text", "to state|new state|canonical state"),
        Field("same_as_district", "text", "to district|new district|canonical district"),
        Field("alias", "text", "old name"),
        Field("name", "text", "new name|canonical|canonical name"),
    ),
    (("state", "same_as_state"), ("state", "district", "same_as_district"), ("alias", "name")),
)
TABLES = (Aliases,)


def read(request: Request[AliasesOptions]) -> Loaded:
    rows = table_rows(request, LAYOUT)
    frame = rows.frame.with_columns(
        pl.lit(None, pl.String).alias(name) for name in LAYOUT.types() if not rows.has(name)
    )
    # In the short form, a row with a state renames one of its districts, and any other a state.
    within_state = pl.col("state").is_not_null()
    frame = frame.with_columns(
        dataset=pl.lit(request.dataset),
        state=pl.coalesce("state", "alias"),
        district=pl.coalesce("district", pl.when(within_state).then("alias")),
        same_as_district=pl.coalesce("same_as_district", pl.when(within_state).then("name")),
    )
    stays = pl.when(pl.col("district").is_not_null()).then("state")
    frame = frame.with_columns(same_as_state=pl.coalesce("same_as_state", stays, "name"))
    return loaded(rows, {Aliases: rows.checked(Aliases, frame)})
