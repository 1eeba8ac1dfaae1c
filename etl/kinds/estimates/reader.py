"""Reads estimates."""

from dataclasses import replace

import polars as pl

from etl.kinds import published
from etl.kinds.contract import Loaded, Request
from etl.kinds.estimates import EstimatesOptions, beside
from etl.kinds.estimates.known_biases import with_known_biases
from etl.kinds.tabular import area_rows, hints, loaded
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.explanation import unread_and_hidden_columns
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.hints import by_field
from etl.readers.tables.layout import PLACES, Field, Layout
from etl.readers.tables.rows import Rows
from schemas.estimates import PublishedEstimates

TFR = Field("tfr", "number", "total fertility rate|total fertility|fertility rate, total")
TMFR = Field("tmfr", "number", "total marital fertility rate|total marital fertility")
MARRIED_SPELLINGS = (
    "percent married|percentage married|proportion married|pct married|share married|"
    "married percent|proportion of married women|percent currently married|"
    "proportion currently married|proportion of women married|percent of women married|"
    "percentage of married women|proportion of currently married women|proportion married percent"
)
LAYOUT = Layout(
    "estimates",
    (
        *AREA_FIELDS,
        TFR,
        TMFR,
        Field("prop_married", "share", f"{MARRIED_SPELLINGS}|married|currently married"),
        Field("cbr", "number", "crude birth rate"),
    ),
    tuple(
        (place, *values)
        for place in (*PLACES, "country", "characteristic", "period", "residence")
        for values in (("tfr",), ("tmfr", "prop_married"))
    ),
    usual="tfr",
)
TABLES = (PublishedEstimates,)


def read(request: Request[EstimatesOptions]) -> Loaded:
    options = request.options
    # --benchmark cannot do without the women, so there a fault in their column is refused.
    layout = replace(LAYOUT, fields=(*LAYOUT.fields, beside.WOMEN)) if options.benchmark else LAYOUT
    column = by_field(options.column, replace(LAYOUT, fields=(*LAYOUT.fields, *beside.FIELDS)))
    later = {n: t for n, t in column.items() if n in beside.NAMES and n not in layout.types()}
    first = replace(options, column={n: t for n, t in column.items() if n not in later})
    rows = area_rows(replace(request, options=first), layout)
    words = Vocabulary(layout, hints(first).for_layout(layout))
    before = _remarks(rows, words)
    beside.add_columns(rows, replace(hints(options), column=later), options.confidence)
    for remarks in (rows.notes, rows.problems.background):
        remarks[:] = [*(text for text in remarks if text not in before), *_remarks(rows, words)]
    published.annotate(rows, options, is_tfr=pl.lit(value=True))
    rows.frame = with_known_biases(rows.frame, request.files)
    if rows.has("tmfr") and not rows.has("prop_married"):
        rows.notes.append(
            "No column gives the proportion married, so there are no profiles. "
            "If one does, name it with --column prop_married=HEADER."
        )
    return loaded(rows, {PublishedEstimates: rows.checked(PublishedEstimates, rows.frame)})


def _remarks(rows: Rows, words: Vocabulary) -> list[str]:
    return [remark for table in rows.tables for remark in unread_and_hidden_columns(table, words)]
