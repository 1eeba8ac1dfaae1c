"""What a user knows of published figures: the years that they describe, and doubts about them."""

import polars as pl

from etl.kinds.shared_options import PublishedOptions
from etl.readers import ages
from etl.readers.tables.rows import Rows
from warehouse.errors import FertilityError, some


def joined(*cautions: pl.Expr) -> pl.Expr:
    return pl.concat_str(cautions, separator="; ", ignore_nulls=True).replace("", None)


def annotate(rows: Rows, options: PublishedOptions, is_tfr: pl.Expr) -> None:
    for given in options.caution:
        periods, text = _doubted(given, rows.frame["period"].unique(maintain_order=True).to_list())
        doubt = pl.when(pl.col("period").is_in(periods)).then(pl.lit(text))
        rows.frame = rows.frame.with_columns(caution=joined(pl.col("caution"), doubt))
    if not options.years_before:
        return
    rates = rows.frame.filter(is_tfr)
    if rates.is_empty():
        raise FertilityError("The input has no TFR. Leave out --years-before.")
    if undated := rates.filter(pl.col("reference_year").is_null())["period"].to_list():
        raise FertilityError(
            f"--years-before counts back from a period's years, and {undated[0]!r} has none. "
            "Give them in the table, or with --period, such as 2019-21."
        )
    years = pl.when(is_tfr).then(pl.lit(options.years_before, pl.Float64))
    rows.frame = rows.frame.with_columns(
        years_before=years, reference_year=pl.col("reference_year") - years.fill_null(0) / 2
    )


def _doubted(given: str, periods: list[str]) -> tuple[list[str], str]:
    """The periods that TEXT or PERIOD=TEXT is about, and the text."""
    named, _, text = (part.strip() for part in given.partition("="))
    if text and (own := [period for period in periods if _span(period) == _span(named)]):
        return own, text
    printed = ages.printed_period(named)
    if "=" in given and printed.middle and not printed.words:
        raise FertilityError(
            f"--caution {given!r} needs a text, and one of these periods: {some(periods, 20)}."
        )
    return periods, given.strip()


def _span(period: str) -> tuple[str, float | None]:
    """The same for NFHS-5, 2019-21 and 2019-2021."""
    label, middle = ages.period(ages.in_years(period))
    return label[:4] if middle else label.casefold(), middle
