"""Reads a lineage: a row for each district and parent."""

import polars as pl

from etl.kinds.contract import Loaded, Request
from etl.kinds.lineage import LineageOptions
from etl.kinds.published import joined
from etl.kinds.tabular import loaded, table_rows
from etl.readers.tables.layout import Field, Layout
from schemas.places import OwnLineage

# A table may have several of these, and the note keeps them all.
NOTES = ("note", "notes", "comment", "comments", "remark", "remarks", "source", "sources")
LAYOUT = Layout(
    "lineage",
    (
        Field("state", "text", "state/ut|state name|province|region|new state|child state"),
        Field("district", "text", "district name|new district|child|child district|to district"),
        Field("parent_state", "text", "old state|from state|former state"),
        Field(
            "parent_district",
            "text",
            "parent|parent name|old district|from district|former district|carved from",
        ),
        Field("edition", "text", "new edition|child edition|to edition"),
        Field("parent_edition", "text", "old edition|from edition"),
        Field("doubtful", "text", "is doubtful|doubt|uncertain"),
        *(Field(name, "text") for name in NOTES),
    ),
    (("state", "district", "parent_district"),),
)
TABLES = (OwnLineage,)
ANSWERS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "0", ""), False
)


def read(request: Request[LineageOptions]) -> Loaded:
    rows, options = table_rows(request, LAYOUT), request.options
    frame = rows.frame.with_columns(
        pl.lit(None, pl.String).alias(name) for name in LAYOUT.types() if not rows.has(name)
    )
    answer = pl.col("doubtful").fill_null("").str.to_lowercase()
    rows.reject(frame.filter(~answer.is_in(list(ANSWERS))), "doubtful", "write yes or no")
    for name in LAYOUT.forms[0]:
        rows.require(frame, name)
    rows.problems.raise_any()
    frame = frame.with_columns(
        dataset=pl.lit(request.dataset),
        edition=pl.coalesce("edition", pl.lit(options.edition, pl.String)),
        parent_edition=pl.coalesce("parent_edition", pl.lit(options.parent_edition, pl.String)),
        parent_state=pl.coalesce("parent_state", "state"),
        note=joined(*map(pl.col, NOTES)),
        is_doubtful=answer.replace_strict(ANSWERS, return_dtype=pl.Boolean),
    ).unique(OwnLineage.__key__, keep="first", maintain_order=True)
    return loaded(rows, {OwnLineage: rows.checked(OwnLineage, frame)})
