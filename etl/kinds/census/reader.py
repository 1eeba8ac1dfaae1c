"""Reads a census, from its published workbooks or from a tidy table."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from etl.kinds.census import CensusOptions, checks, slips, standards, workbooks
from etl.kinds.contract import Loaded, Request
from etl.kinds.tabular import hints, loaded, place
from etl.readers.cells import Row
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS, with_subgroup
from etl.readers.tables.cells.files import read_sheets
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.search import HeaderFinder
from etl.readers.tables.header.sheets import table_parts
from etl.readers.tables.layout import Field, Layout
from etl.readers.tables.pipeline import add_table
from etl.readers.tables.rows import Rows
from etl.transforms.cautions import cautions
from schemas.base import Table
from schemas.census import OwnAgePattern, OwnLifeTable, Population
from warehouse.errors import FertilityError

LAYOUT = Layout(
    "census",
    (
        *AREA_FIELDS,
        AGE_FIELD,
        Field("males", "count", "male|men|total males|male population|popmale"),
        Field("females", "count", "female|women|total females|female population|popfemale"),
        Field(
            "married_females",
            "count",
            "married women|currently married females|currently married women|females married",
        ),
    ),
    (("age_group", "males", "females"),),
)
TABLES = (Population, OwnLifeTable, OwnAgePattern)


def read(request: Request[CensusOptions]) -> Loaded:
    finder, rows = HeaderFinder(LAYOUT, hints(request.options), request.places), Rows()
    published: list[pl.DataFrame] = []
    editions: dict[tuple[str | None, float | None], str] = {}
    tidy: list[list[Sheet]] = []
    account: list[str] = []
    strays: dict[Path, FertilityError] = {}

    def score(top: list[Row]) -> float:
        return max(map(workbooks.header_score, top), default=0) or finder.score(top)

    for path in request.files:
        sheets = read_sheets(path, hints(request.options), score)
        try:
            recognised = workbooks.recognise_all(sheets, rows.notes)
        except workbooks.OtherTableError as error:
            if not sheets[0].is_text:
                raise
            strays[path] = error  # an extract that is kept beside the workbooks
            continue
        for found in recognised:
            published.append(workbooks.read(found, rows).with_columns(table_number=len(published)))
            editions.setdefault((found.group, workbooks.implied_date(found)), found.sheet.label)
            account += workbooks.described(found)
        if not recognised:
            tidy.append(sheets)
    for path, refusal in strays.items():
        if not published:
            raise refusal
        rows.notes.append(f"{path} holds another census table, and was passed over.")
    if published and tidy:
        label = table_parts(tidy[0], finder, [])[0].sheet.label
        raise FertilityError(
            f"{label} is a tidy table, and other files are the census's own. "
            "Load each sort under a --dataset of its own."
        )
    rows = _tidy(tidy, finder, request) if tidy else _published(rows, published, editions, request)
    if not rows.has("married_females"):
        rows.frame = rows.frame.with_columns(married_females=pl.lit(None, pl.Float64))
    rows.require(rows.frame, "age_start")
    rows.require(rows.frame.filter(pl.col("age_start").is_between(0, 14)), "males")
    rows.problems.raise_any()
    frame = checks.without_repeats(rows, rows.frame)
    checks.check_ages(rows, frame)
    frame = slips.with_slips_marked(rows, frame)
    tables: dict[type[Table], pl.DataFrame] = {
        Population: rows.checked(Population, checks.with_sums_checked(rows, frame))
    }
    if path_text := request.options.life_table:
        tables[OwnLifeTable] = standards.life_table(Path(path_text), request.dataset)
    if path_text := request.options.age_pattern:
        tables[OwnAgePattern] = standards.age_pattern(Path(path_text), request.dataset)
    result = loaded(rows, tables)
    if not published:
        return result
    citation = workbooks.citation(
        (name for part in published for name in part["census_table"].unique()), [*editions]
    )
    return replace(result, account=account.copy, citation=citation)


def _dated(date: float | None) -> dict[str, pl.Expr]:
    period = "not stated" if date is None else str(int(date))
    return {"reference_year": pl.lit(date, pl.Float64), "period": pl.lit(period)}


def _tidy(files: list[list[Sheet]], finder: HeaderFinder, request: Request[CensusOptions]) -> Rows:
    rows = Rows()
    for sheets in files:
        add_table(rows, sheets, finder)
    place(rows, request)
    if request.options.date is not None:
        if rows.frame["period"].n_unique() > 1:
            raise FertilityError(
                "The table has several years. Leave out --date, or load each alone."
            )
        rows.frame = rows.frame.with_columns(**_dated(request.options.date))
    rows.frame = rows.frame.with_columns(census_table=pl.lit("tidy"))
    return rows


def _published(
    rows: Rows,
    parts: list[pl.DataFrame],
    editions: dict[tuple[str | None, float | None], str],
    request: Request[CensusOptions],
) -> Rows:
    groups = {group: label for (group, _), label in editions.items()}
    if len(groups) > 1:
        named = (f"{label} ({group or 'all people'})" for group, label in groups.items())
        raise FertilityError(
            f"{' and '.join(named)} are for different population groups. "
            "Load each under a --dataset of its own."
        )
    group = next(iter(groups), None)
    if group:
        rows.notes.append(f"These tables count the {group} only.")
    dates = {date: label for (_, date), label in editions.items() if date}
    if len(dates) > 1:
        raise FertilityError(
            f"{' and '.join(dates.values())} are of different censuses. "
            "Load each under a --dataset of its own."
        )
    date = request.options.date or next(iter(dates), None)
    frame = pl.concat(parts, how="diagonal")
    frame = with_subgroup(rows, request.places.identify(frame)).with_columns(
        **_dated(date),
        dataset=pl.lit(request.dataset),
        caution=cautions(pl.lit(group and f"{group} only", pl.String), pl.col("caution")),
    )
    # An edition for a population group leaves blank the areas that have none of its people.
    is_empty = pl.col("females").is_null().all().over("table_number", "area_id", "subgroup")
    rows.frame = frame.with_columns(
        pl.when(is_empty).then(0.0).otherwise(name).alias(name) for name in ("males", "females")
    )
    rows.require(rows.frame, "females")
    return rows
