"""What a user knows of published figures: the years that they describe, and doubts about them."""

import polars as pl

from etl.kinds.shared_options import PublishedOptions
from etl.readers import ages
from etl.readers.tables.reshape import recall
from etl.readers.tables.rows import Rows
from warehouse.errors import FertilityError, some

DATED_EARLIER = "Figures for the years preceding a survey are dated at the middle of those years."


def joined(*cautions: pl.Expr) -> pl.Expr:
    return pl.concat_str(cautions, separator="; ", ignore_nulls=True).replace("", None)


def annotate(rows: Rows, options: PublishedOptions, is_tfr: pl.Expr) -> None:
    for given in options.caution:
        periods, text = _doubted(given, rows.frame["period"].unique(maintain_order=True).to_list())
        doubt = pl.when(pl.col("period").is_in(periods)).then(pl.lit(text))
        rows.frame = rows.frame.with_columns(caution=joined(pl.col("caution"), doubt))
    stated = (
        pl.lit(None, pl.Float64)
        if options.reference_year
        else stated_years_before(rows, "tfr", is_tfr)
    )
    years: pl.Expr = pl.when(pl.col("reference_year").is_not_null()).then(stated)
    if options.years_before:
        _require_dated_rates(rows, is_tfr)
        years = pl.when(is_tfr).then(pl.lit(options.years_before, pl.Float64)).otherwise(years)
    elif rows.frame.select(years.count()).item():
        rows.notes.append(DATED_EARLIER)
    rows.frame = rows.frame.with_columns(
        years_before=years, reference_year=pl.col("reference_year") - years.fill_null(0) / 2
    )


def stated_years_before(rows: Rows, name: str, is_named: pl.Expr) -> pl.Expr:
    """The years before its survey that each row describes, by its own label or its table's titles.

    The titles speak only for the figure `name`, and so for the rows that `is_named` picks out.
    """
    records = [record for table in rows.tables for record in table.records]
    headers = {id(record.header): record.header for record in records}
    of_titles = {key: recall.titled_window(header, name) for key, header in headers.items()}
    years = [
        (recall.window(record.text("recall")), of_titles[id(record.header)]) for record in records
    ]
    own, titled = (
        pl.lit(pl.Series(each, dtype=pl.Float64)).gather("origin")
        for each in zip(*years, strict=True)
    )
    return pl.coalesce(own, pl.when(is_named).then(titled))


def _require_dated_rates(rows: Rows, is_tfr: pl.Expr) -> None:
    rates = rows.frame.filter(is_tfr)
    if rates.is_empty():
        raise FertilityError("The input has no TFR. Leave out --years-before.")
    if undated := rates.filter(pl.col("reference_year").is_null())["period"].to_list():
        raise FertilityError(
            f"--years-before counts back from a period's years, and {undated[0]!r} has none. "
            "Give them in the table, or with --period, such as 2019-21."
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
