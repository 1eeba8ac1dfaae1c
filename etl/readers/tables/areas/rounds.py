"""Dates a table that has no years by the round of NFHS that it comes from."""

import re

import polars as pl

from etl.readers import ages, numbers
from etl.readers.problems import shown
from etl.readers.tables.reshape.table import Table

# The women interviewed in all India, as NFHS-5's fact sheets print it.
WOMEN_INTERVIEWED = {724_115: ages.NFHS_ROUNDS["5"]}
CLOSING_ROWS = 10
YEARS_TO_PUBLISH = 2


def with_named_round(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    sheet, doubt = table.header.sheet, None
    if years := _by_sample_size(table):
        table.notes.append(f"{sheet.label} has the sample of NFHS in {years}, and is dated then.")
    elif years := _only_round(_titles(table)):
        doubt = (
            f"dated {years}, since the file names that round of NFHS: "
            "if the figures are of other years, load them with --period"
        )
    else:
        if years := _only_round([sheet.file_name]):  # which anyone may have chosen
            table.notes.append(
                f"{sheet.label} has no years. If its name is right, give --period {years}."
            )
        return frame
    caution = pl.concat_str("caution", pl.lit(doubt, pl.String), separator="; ", ignore_nulls=True)
    return frame.with_columns(
        period=pl.lit(years),
        reference_year=pl.lit(ages.period(years).middle, pl.Float64),
        caution=caution.replace("", None),
    )


def _by_sample_size(table: Table) -> str | None:
    header = table.header
    columns = [c.position for c in header.columns if re.search("(?i)women.*interviewed", c.title)]
    cells = (row[at] for row in header.sheet.rows for at in columns if at < len(row))
    sizes = {numbers.number(cell, ".") for cell in cells}
    rounds = [years for size, years in WOMEN_INTERVIEWED.items() if size in sizes]
    return rounds[0] if rounds else None


def _titles(table: Table) -> list[str]:
    """The lines above the table, the source below it, and the name of a file of fact sheets."""
    sheet = table.header.sheet
    closing = (" ".join(map(shown, row)).strip() for row in sheet.rows[-CLOSING_ROWS:])
    titles = [*table.header.captions, *(line for line in closing if re.match("(?i)source", line))]
    return titles + [sheet.file_name] * bool(re.search(r"(?i)fact[\W_]?sheet", sheet.file_name))


def _only_round(lines: list[str]) -> str | None:
    """Its years, unless the lines also name another round, another source or other years."""
    text = " | ".join(lines).casefold().replace("(nfhs)", "nfhs")
    rounds = {ages.round_years(name) for name in re.findall(ages.ROUND, text)}
    has_others = re.search(
        rf"(?<![a-z])(srs|census|dlhs|ahs)|{ages.ROUND}[\W_]*(and|to)?[\W_]*\d(?!\d)", text
    )
    if len(rounds) != 1 or has_others or not (years := rounds.pop()):
        return None
    first, last = int(years[:4]), int(years[:2] + years[-2:]) + YEARS_TO_PUBLISH
    named = map(int, re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text))
    return years if all(first <= year <= last for year in named) else None
