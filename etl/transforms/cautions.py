"""Builds the `caution` column: parts that each stand alone, joined by semicolons.

A part that is passed on from another source ends by naming it, once. sql/mart/tfr_changes.sql and
sql/model/index_pairs.sql follow the same rule.
"""

import re

import polars as pl

# Opens a caution about a lasting error in level, which a benchmark or a synthesis corrects.
KNOWN_BIAS = "known bias: "
NAMES_ITS_SOURCE = r" \(in the (?:dataset|benchmark|mortality) [^()]*\)$"


def warn(condition: pl.Expr, text: str | pl.Expr) -> pl.Expr:
    return pl.when(condition).then(pl.lit(text) if isinstance(text, str) else text)


def cautions(*parts: pl.Expr) -> pl.Expr:
    """The parts that apply, joined; NULL if none does."""
    joined = pl.concat_str(parts, separator="; ", ignore_nulls=True)
    return pl.when(joined != "").then(joined).alias("caution")


def passed_on(caution: str | None, source: str) -> list[str]:
    """The parts of a caution of `source`, such as "dataset nfhs5", as another result says them."""
    parts = caution.split("; ") if caution else []
    return [p if re.search(NAMES_ITS_SOURCE, p) else f"{p} (in the {source})" for p in parts]


def of_dataset(caution: pl.Expr, dataset: str) -> pl.Expr:
    """As `passed_on`, for a column."""
    part = pl.element()
    named = pl.when(part.str.contains(NAMES_ITS_SOURCE)).then(part)
    parts = caution.str.split("; ").list.eval(
        named.otherwise(part + f" (in the dataset {dataset})")
    )
    return parts.list.join("; ")


def said_once(caution: pl.Expr) -> pl.Expr:
    return caution.str.split("; ").list.unique(maintain_order=True).list.join("; ")


def without_known_biases(caution: pl.Expr) -> pl.Expr:
    parts = caution.str.split("; ").list.filter(~pl.element().str.starts_with(KNOWN_BIAS))
    return parts.list.join("; ").replace("", None)


def gathered(column: str = "caution") -> pl.Expr:
    """For a group of rows: each part of their cautions once; NULL if they have none."""
    parts = pl.col(column).drop_nulls().str.split("; ").explode().drop_nulls()
    return parts.unique().sort().str.join("; ").replace("", None).alias(column)


def small_sample(size: pl.Expr, what: str, few: float, too_few: float) -> pl.Expr:
    """DHS prints a figure on few cases in brackets, and withholds one on too few."""
    return (
        pl.when(size < too_few)
        .then(pl.lit(f"very small sample: under {too_few:g} {what}"))
        .when(size < few)
        .then(pl.lit(f"small sample: under {few:g} {what}"))
    )
