"""Reads estimates."""

from dataclasses import replace

from etl.kinds.contract import Loaded, Request
from etl.kinds.estimates import EstimatesOptions
from etl.kinds.tabular import area_rows, loaded
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.layout import PLACES, Field, Layout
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
# Read only for --benchmark: to any other load, a column of that name may hold anything.
WOMEN = Field(
    "women", "count", "women 15-49|women aged 15-49|total women|number of women|no of women|females"
)
TABLES = (PublishedEstimates,)


def read(request: Request[EstimatesOptions]) -> Loaded:
    weighted = replace(LAYOUT, fields=(*LAYOUT.fields, WOMEN))
    rows = area_rows(request, weighted if request.options.benchmark else LAYOUT)
    if rows.has("tmfr") and not rows.has("prop_married"):
        rows.notes.append(
            "No column gives the proportion married, so there are no profiles. "
            "If one does, name it with --column prop_married=HEADER."
        )
    return loaded(rows, {PublishedEstimates: rows.checked(PublishedEstimates, rows.frame)})
