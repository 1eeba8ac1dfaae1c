"""Finds the round of NFHS that a table comes from, to date it and to cite it."""

import re

import polars as pl

from etl.readers import ages, numbers
from etl.readers.problems import shown
from etl.readers.tables.reshape.table import Table

# The women interviewed in all India, as NFHS-5's fact sheets print it.
WOMEN_INTERVIEWED = {724_115: ages.NFHS_ROUNDS["5"]}
FACT_SHEET = r"(?i)fact[\W_]?sheet"
OTHER_SOURCES = r"(?<![a-z])(srs|census|dlhs|ahs)"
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


def fact_sheet_citation(tables: list[Table]) -> str | None:
    """None unless every table is one of NFHS's fact sheets."""
    found = [*map(_fact_sheet_rounds, tables)]
    if not found or not all(found):
        return None
    years = set[str]().union(*found)
    rounds = [f"NFHS-{n} ({own})" for n, own in ages.NFHS_ROUNDS.items() if own in years]
    return (
        "International Institute for Population Sciences, National Family Health Survey: "
        f"fact sheets of {' and '.join(rounds)}."
    )


def _fact_sheet_rounds(table: Table) -> set[str]:
    """The years of the rounds that it names, if it calls itself a fact sheet of NFHS alone."""
    text = " | ".join(_titles(table)).casefold().replace("(nfhs)", "nfhs")
    if not re.search(FACT_SHEET, text) or re.search(OTHER_SOURCES, text):
        return set()
    named = [ages.round_years(name) for name in re.findall(ages.ROUND, text)]
    return set(filter(None, named or [_by_sample_size(table)]))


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
    return titles + [sheet.file_name] * bool(re.search(FACT_SHEET, sheet.file_name))


def _only_round(lines: list[str]) -> str | None:
    """Its years, unless the lines also name another round, another source or other years."""
    text = " | ".join(lines).casefold().replace("(nfhs)", "nfhs")
    rounds = {ages.round_years(name) for name in re.findall(ages.ROUND, text)}
    has_others = re.search(rf"{OTHER_SOURCES}|{ages.ROUND}[\W_]*(and|to)?[\W_]*\d(?!\d)", text)
    if len(rounds) != 1 or has_others or not (years := rounds.pop()):
        return None
    first, last = int(years[:4]), int(years[:2] + years[-2:]) + YEARS_TO_PUBLISH
    named = map(int, re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text))
    return years if all(first <= year <= last for year in named) else None
