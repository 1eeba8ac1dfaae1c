"""Figures that someone has already estimated: TMFR and the proportion married, or TFR."""

import polars as pl

from etl.kinds.contract import Loaded, Request, Stored
from etl.readers.areas import AREA_FIELDS
from etl.readers.layout import Field, Layout
from schemas.estimates import GivenReferences, PublishedEstimates
from warehouse.errors import FertilityError

TFR = Field("tfr", "number", "total fertility rate|total fertility")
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
        for place in ("state", "area")
        for values in (("tmfr", "prop_married"), ("tfr",))
    ),
)
TABLES = (PublishedEstimates,)


def read(request: Request) -> Loaded:
    rows = request.area_rows(LAYOUT)
    if rows.has("tmfr") and not rows.has("prop_married"):
        rows.notes.append(
            "No column gives the proportion married, so there are no profiles. "
            "If one does, name it with --column prop_married=HEADER."
        )
    return Loaded.of(rows, {PublishedEstimates: rows.checked(PublishedEstimates, rows.frame)})


def derive(stored: Stored) -> None:
    store_reference(stored, "published", stored.read(PublishedEstimates)["period"])


def store_reference(stored: Stored, method: str, periods: pl.Series) -> None:
    """Keeps the national reference that the options give, if they give one."""
    if "reference_tmfr" not in stored.options:
        return
    if periods.n_unique() > 1:
        raise FertilityError(
            "The input has several periods, and --reference-tmfr gives the country in only one. "
            "Add a country row for each period instead."
        )
    reference = {
        "method": method,
        "breakdown": "all",
        "comparison": "country",
        "tmfr": stored.options["reference_tmfr"],
        "prop_married": stored.options["reference_married"],
        "reference_source": stored.options.get("reference_label", "given"),
    }
    stored.write(GivenReferences, pl.DataFrame([reference]))
