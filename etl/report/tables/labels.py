"""What readers see in place of the names of columns, on a terminal and in print."""

import polars as pl

from etl.queries.tfr_bands import band_label
from warehouse.connection import Connection

LABELS = {
    "unit": "Area",
    "tfr": "TFR",
    "tmfr": "TMFR",
    "earlier_tfr": "Earlier TFR",
    "change_se": "Standard error",
    "marital_fertility_effect": "From marital fertility",
    "marriage_effect": "From marriage",
    "tfr_gap": "Gap in TFR",
    "prop_married": "Share married",
    "earlier_period": "From",
    "tmfr_decrease": "Fall in TMFR",
    "tfr_decrease": "Fall in TFR",
    "decrease_15_24": "At ages 15–24",
    "decrease_25_49": "At ages 25–49",
    "mean_age_decrease": "Fall in mean age",
    "gini_truncated": "Truncated Gini",
}
CAPITALS = {"tfr", "tmfr", "cbr", "gfr", "gmfr", "grr", "asfr", "se", "id", "lgd"}


def label(column: str) -> str:
    words = " ".join(word.upper() if word in CAPITALS else word for word in column.split("_"))
    return LABELS.get(column) or band_label(column) or words[:1].upper() + words[1:]


def profile_names(connection: Connection) -> dict[str, str]:
    names = "select profile::varchar, concat(profile, '. ', profile_name) from model.profile_types"
    return dict(connection.execute(names).fetchall())


def labelled(connection: Connection, rows: pl.DataFrame) -> pl.DataFrame:
    """One of the papers' tables, with readable headings and its profiles named."""
    if "profile" in rows:
        rows = rows.with_columns(pl.col("profile").replace(profile_names(connection)))
    return rows.rename(label)


def profile_key(connection: Connection, rows: pl.DataFrame) -> list[str]:
    """The names of the profiles that head the columns of Table 3."""
    names = profile_names(connection)
    return [f"Profile {name}." for number, name in names.items() if f"profile_{number}" in rows]
