"""Reads a census, and derives the inputs of each census method."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from etl.kinds.census import CensusOptions, checks, standards, workbooks
from etl.kinds.contract import Loaded, Request, Stored
from etl.kinds.tabular.benchmark.deriving import benchmark
from etl.kinds.tabular.reader import hints, loaded, place
from etl.places.codes import NUMBERED
from etl.readers.cells import Row
from etl.readers.tables.areas import AGE_FIELD, AREA_FIELDS, with_subgroup
from etl.readers.tables.cells.files import read_sheets
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.search import HeaderFinder
from etl.readers.tables.header.sheets import table_parts
from etl.readers.tables.layout import Field, Layout
from etl.readers.tables.pipeline import add_table
from etl.readers.tables.rows import Rows
from etl.transforms.cautions import cautions, warn
from etl.transforms.census import measures, results
from etl.transforms.census.reverse_survival import Standards
from schemas.base import Table
from schemas.census import (
    AgeHeaping,
    AgePattern,
    CensusTotals,
    LifeTable,
    Mortality,
    OwnAgePattern,
    OwnLifeTable,
    Population,
)
from schemas.estimates import FittedEstimates
from schemas.places import DatasetAreas
from warehouse import frames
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
ADJUSTABLE = ("tfr_years", "tmfr_years", "sex_ratio_at_birth")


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
    rows.require(rows.frame, "age_start")
    rows.require(rows.frame.filter(pl.col("age_start").is_between(0, 14)), "males")
    rows.problems.raise_any()
    frame = checks.without_repeats(rows, rows.frame)
    checks.check_ages(rows, frame)
    tables: dict[type[Table], pl.DataFrame] = {
        Population: rows.checked(Population, checks.with_sums_checked(rows, frame))
    }
    if path_text := request.options.life_table:
        tables[OwnLifeTable] = standards.life_table(Path(path_text), request.dataset)
    if path_text := request.options.age_pattern:
        tables[OwnAgePattern] = standards.age_pattern(Path(path_text), request.dataset)
    result = loaded(rows, tables)
    return replace(result, account=account.copy) if account else result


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
    married = pl.col("married_females") if rows.has("married_females") else pl.lit(None, pl.Float64)
    rows.frame = rows.frame.with_columns(married_females=married, census_table=pl.lit("tidy"))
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
    frame = (
        frame
        if "married_females" in frame
        else frame.with_columns(married_females=pl.lit(None, pl.Float64))
    )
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


def derive(stored: Stored[CensusOptions]) -> None:
    _derive_methods(stored)
    if stored.options.benchmark:
        totals = stored.read(CensusTotals).join(stored.read(DatasetAreas), "area_id")
        benchmark(stored, results.METHODS, results.women_by_period(totals), is_counted=True)


def _derive_methods(stored: Stored[CensusOptions]) -> None:
    constants = stored.constants()
    areas = measures.measures(stored.read(Population))
    stored.write(AgeHeaping, results.age_heaping(areas, constants))
    areas = results.with_cautions(areas, constants)
    mortality = _mortality(stored)
    chosen = {name: pl.lit(getattr(stored.options, name) or constants[name]) for name in ADJUSTABLE}
    stored.write(CensusTotals, results.totals(areas, mortality).with_columns(**chosen))

    name = stored.options.mortality or stored.dataset
    load_it = f"`fertility load mortality FILE --dataset {name}`"
    if not areas["married_15_54"].count():
        stored.notes.append("TMFR and profiles need married women: table C-02, or married_females.")
    if not areas["children_0_4"].count():
        stored.notes.append(
            "Only child_woman is given: the other methods need ages 0-4 apart, as in C-13 or C-14."
        )
        return
    if not mortality["life_expectancy"].count():
        stored.notes.append(f"rele is left out: it needs life_expectancy, from {load_it}.")
    if not mortality["q5"].count():
        stored.notes.append(
            f"reverse_survival, itfr_plus and xtfr_plus are left out: they need q5, from {load_it}."
        )
    elif areas["reference_year"].null_count():
        stored.notes.append("reverse_survival is left out: give the census date with --date.")
    else:
        stored.write(
            FittedEstimates, results.reverse_survival(areas, mortality, _standards(stored))
        )


def _mortality(stored: Stored[CensusOptions]) -> pl.DataFrame:
    rows = stored.read(Mortality, stored.options.mortality)
    if stored.options.mortality in (None, stored.dataset):
        return rows
    is_code = pl.col("area_id").str.contains(NUMBERED.pattern)  # the two may number differently
    doubt = warn(is_code, "matched to another dataset by an unlabelled code")
    return rows.with_columns(cautions(pl.col("caution"), doubt))


def _standards(stored: Stored[CensusOptions]) -> Standards:
    def chosen(own: type[Table], default: type[Table]) -> pl.DataFrame:
        given = stored.read(own)
        return given if given.height else frames.read(stored.connection, default)

    return Standards(chosen(OwnLifeTable, LifeTable), chosen(OwnAgePattern, AgePattern))


pool = derive
