"""Step 5: works out which area, subgroup and period each record is about."""

import polars as pl

from etl.places.gazetteer import Gazetteer
from etl.places.names import key
from etl.readers import ages, numbers
from etl.readers.tables import labels
from etl.readers.tables.areas.code_columns import CodeColumns
from etl.readers.tables.areas.lines import Line
from etl.readers.tables.areas.namesakes import caution_near_namesakes
from etl.readers.tables.areas.outline import Outline
from etl.readers.tables.areas.rounds import with_named_round
from etl.readers.tables.hints import Hints
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.layout import Field
from etl.readers.tables.reshape.table import Record, Table
from etl.readers.tables.rows import Rows
from schemas import spans
from schemas.spans import Period
from warehouse.errors import FertilityError


def _code_titles(systems: str, level: str) -> str:
    """ "LGD district code", "District code (LGD)" and so on."""
    forms = ["{0} {1} code", "{1} {0} code", "{1} code {0}", "{0} code {1}", "{1} {0}"]
    forms += ["{0} code", "dist {0} code", "dist {0}"] if level == "district" else []
    return "|".join(form.format(system, level) for system in systems.split("|") for form in forms)


AREA_FIELDS = (
    Field(
        "state",
        "text",
        "state/union territory|state/ut|states/uts|state/uts|states|state name|name of state|"
        "state or union territory|state/u.t. name|india/state/ut|india/states/uts|country/state|"
        "india/state/union territory|states/union territories|province|region|राज्य",
    ),
    Field("district", "text", "districts|district name|name of district|name of the district|जिला"),
    Field(
        "area",
        "text",
        "area name|state/district|state and district|state/ut/district|india/state/district|"
        "state/union territory/district|country/state/district",
    ),
    Field("level", "text"),
    Field("residence", "text", "total/rural/urban|tru|rural/urban|urban/rural|place of residence"),
    Field("period", "period", "year|years|reference period|time period"),
    # These help to choose and to place the rows of published tables.
    Field("country", "text", "country name|country or area|region, subregion, country or area"),
    Field("variant", "text"),
    Field("indicator", "text", "indicators|indicator name|series name"),
    Field("characteristic", "text", "characteristic label|background characteristic"),
    Field("category", "text", "characteristic category"),
    Field("recall", "text", "by variable|by variable label"),
    Field("preferred", "text", "is preferred"),
    Field("state_code", "text"),
    Field("district_code", "text", "distt code|dist code|dt code"),
    Field("lgd_code", "text", _code_titles("lgd", "district")),
    Field("nfhs5_code", "text", "sdist|" + _code_titles("nfhs5", "district")),
    Field("nfhs4_code", "text", "sdistri|" + _code_titles("nfhs4", "district")),
    Field("census2011_code", "text", _code_titles("census 2011|2011 census", "district")),
    Field("lgd_state_code", "text", _code_titles("lgd|census 2011|2011 census", "state")),
    Field(
        "subdistrict",
        "text",
        "subdistt|sub-district name|sub-district code|tehsil|tehsil code|taluk|taluka|"
        "block|block name",
    ),
)
AGE_FIELD = Field(
    "age_group",
    "age",
    "age|age groups|ages|present age|age of woman|age start|agegrp|age of mother",
)
DETAILS = {
    "age_start": "age_group",
    "age_end": "age_group",
    "residence": "residence",
    "period": "period",
}
TEXTS = ("state", "district", "area", "level", "residence", "period", "state_code", "district_code")


def locate(rows: Rows, dataset: str, places: Gazetteer, hints: Hints) -> None:
    """Gives `rows.frame` the columns of `TabulatedRows`, and drops the rows that are headings."""
    absent = [pl.lit(None, pl.String).alias(name) for name in TEXTS if not rows.has(name)]
    absent += (
        [] if rows.has("reference_year") else [pl.lit(None, pl.Float64).alias("reference_year")]
    )
    frames = rows.frame.with_columns(absent).partition_by("table_number", maintain_order=True)
    known, placed, editions = KnownPlaces(places), [], set()
    for table, frame in zip(rows.tables, frames, strict=True):
        nation = labels.NATION | {key(name) for name in (hints.country, table.country) if name}
        one_column = table.has("area") and not {"state", "district"} & set(table.names)
        lines = _lines(table, frame)
        codes = CodeColumns(rows, table, known, frame, lines, hints.country or table.country)
        one_column = codes.fill_names(one_column)
        Outline(rows, table, known, nation, one_column).read(lines)
        codes.check_names()
        editions.add(codes.edition)
        caution_near_namesakes(lines, rows, known)
        own = _placed(table, frame, lines)
        is_dated = hints.period or hints.reference_year or own["period"].count()
        placed.append(own if is_dated else with_named_round(table, own))
    rows.edition = editions.pop() if len(editions) == 1 else None
    frame = pl.concat(placed).with_columns(dataset=pl.lit(dataset))
    if frame.is_empty():
        rows.problems.raise_any()
        raise FertilityError(f"{rows.origins[0][0].sheet.label} has no rows with values. Add them.")
    rows.frame = _with_period(rows, with_subgroup(rows, places.identify(frame)), hints)


def _lines(table: Table, frame: pl.DataFrame) -> list[Line]:
    """One for each printed row, however many records it gave."""
    has_state = "state" in table.names
    across = table.spread | table.header.fixed.keys()
    details = [column for column, name in DETAILS.items() if column in frame and name not in across]
    values = pl.col(pl.Float64).exclude("reference_year", "years_before")
    line_numbers = pl.Series("line", [record.line for record in table.records])
    firsts = (
        frame.with_columns(line_numbers, has_values=pl.any_horizontal(values.is_not_null()))
        .with_columns(pl.col("has_values").any().over("line"), index=pl.int_range(pl.len()))
        .filter(pl.col("line").is_first_distinct())
        .select(
            "index",
            "origin",
            pl.col("state" if has_state else "area").alias("first"),
            pl.col("area" if has_state and not table.has("district") else "district"),
            pl.col("level")
            .str.to_lowercase()
            .str.replace(r"^(state/ut|ut|union territory)$", "state"),
            "has_values",
            pl.col("state_code", "district_code").cast(pl.Float64, strict=False),
            *details,
        )
    )
    lines = []
    for row in firsts.iter_rows():
        index, origin, state, district, level, has_values, state_code, district_code, *detail = row
        is_blank = not has_values and _is_blank(table, table.records[index])
        line = Line(origin, state, district, level, tuple(detail), has_values, is_blank)
        line.state_code, line.district_code = state_code, district_code
        lines.append(line)
    return lines


def _is_blank(table: Table, record: Record) -> bool:
    """Nothing in its columns of figures, and no figure in the unread ones that follow the names."""
    if any(record.text(name) for name in table.units):
        return False
    last_label = max(
        (at for name, at in record.header.positions.items() if name not in table.units), default=0
    )
    return not any(map(numbers.is_figure, record.row[last_label + 1 :]))


def _placed(table: Table, frame: pl.DataFrame, lines: list[Line]) -> pl.DataFrame:
    own = [lines[record.line] for record in table.records]

    def column(values: list[str | None]) -> pl.Expr:
        return pl.lit(pl.Series(values, dtype=pl.String))

    def doubts(line: Line, period: ages.PrintedPeriod | None) -> str | None:
        marked = (
            [f"the period is printed as {line.scope['period']}"] if period and period.mark else []
        )
        return "; ".join([*line.doubts, *marked]) or None

    periods = [ages.printed_period(x.scope["period"]) if "period" in x.scope else None for x in own]
    caution = pl.concat_str(
        "caution", column(list(map(doubts, own, periods))), separator="; ", ignore_nulls=True
    )
    residences = [column([line.scope.get("residence") for line in own]), pl.col("residence")]
    # A row's own word outranks the title's; a column of residences outranks a heading.
    is_titled = "residence" in table.header.fixed
    is_data = [line.is_data and not (table.spread and line.is_blank) for line in own]
    return frame.with_columns(
        state=column([line.state for line in own]),
        district=column([line.district for line in own]),
        residence=pl.coalesce(residences if is_titled else residences[::-1]),
        period=pl.coalesce("period", column([period and period.label for period in periods])),
        reference_year=pl.coalesce(
            "reference_year",
            pl.Series([period and period.middle for period in periods], dtype=pl.Float64),
        ),
        caution=caution.replace("", None),
    ).filter(pl.Series(is_data))


def with_subgroup(rows: Rows, frame: pl.DataFrame) -> pl.DataFrame:
    given = pl.col("residence").fill_null("")
    texts = frame.select(given.unique()).to_series()
    known = {text: labels.residence(text) if text else "all" for text in texts}
    frame = frame.with_columns(subgroup=given.replace_strict(known, return_dtype=pl.String))
    unknown = pl.col("subgroup").is_null()
    rows.reject(frame.filter(unknown), "residence", "write total, rural or urban")
    is_total = pl.col("subgroup") == "all"
    return frame.with_columns(pl.coalesce("subgroup", "residence")).with_columns(
        breakdown=pl.when(is_total).then(pl.lit("all")).otherwise(pl.lit("residence"))
    )


def _with_period(rows: Rows, frame: pl.DataFrame, hints: Hints) -> pl.DataFrame:
    given = hints.period or spans.NOT_STATED
    default = Period(ages.period(given).label, ages.printed_period(given).middle)
    undated = pl.col("period").is_null()
    if hints.period is None:
        among_dated = undated & ~undated.all().over("table_number")
        rows.reject(frame.filter(among_dated), "period", "fill this in, as the other rows do")
    year = pl.when(undated).then(pl.lit(default.middle, pl.Float64)).otherwise("reference_year")
    frame = frame.with_columns(
        pl.col("period").fill_null(default.label),
        reference_year=pl.coalesce(pl.lit(hints.reference_year, pl.Float64), year),
    )
    if hints.reference_year and frame["period"].n_unique() > 1:
        raise FertilityError("The input has several periods. Leave out --reference-year.")
    # 1998-00 and 1998-2000 are one period.
    span = pl.col("period").str.replace(r"^(\d{4}-)\d\d(\d\d)$", "${1}${2}")
    return frame.with_columns(pl.col("period").max().over(span))
