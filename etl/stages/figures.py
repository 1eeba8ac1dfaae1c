"""What a dataset gives to a combination: figures, each with the years that it describes."""

import polars as pl

from etl.stages.job import Job
from etl.transforms.cautions import gathered
from schemas import spans
from schemas.census import CensusTotals
from schemas.constants import Methods
from schemas.estimates import PublishedEstimates, PublishedIndicators
from schemas.survey import SurveyDesigns
from schemas.uncertainty import SamplingErrors
from warehouse.views import method_views

READS = (
    *(*method_views(), Methods, SamplingErrors),
    *(PublishedEstimates, PublishedIndicators, CensusTotals, SurveyDesigns),
)
COLUMNS = {
    "area_id": pl.String,
    "period": pl.String,
    "reference_year": pl.Float64,  # the middle of the years that it describes
    "length": pl.Float64,  # of those years
    "value": pl.Float64,
    "log_se": pl.Float64,
    "method": pl.String,
    "caution": pl.String,
}
UNDER_15 = "pop_under15"
CHILDREN = ("age_0_4", "age_5_14")  # counts which, with `persons`, give that share
# log TFR = intercept + slope x log odds of being under 15, over the 15 years before the count.
# docs/synthesis.md gives their origin. The source's bias absorbs any error in the intercept.
UNDER_15_INTERCEPT, UNDER_15_SLOPE, CHILDHOOD_YEARS = 1.65, 0.8, 15.0
CENSUS_YEARS = 5
IS_TOTAL = pl.col("breakdown") == "all"
KEY = ["area_id", "breakdown", "subgroup", "period"]


def fertility(job: Job, name: str) -> pl.DataFrame:
    """Its TFRs by its best method. Any other method rests on the same data."""
    estimates = job.estimates(name).filter(IS_TOTAL & pl.col("tfr").is_not_null())
    methods = job.read_all(Methods).drop_nulls("pooling_order").sort("pooling_order")
    found = [_indicator(job, name, "tfr").with_columns(method=pl.lit("published"))]
    for method, kind in methods.select("method", "source_kind").iter_rows():
        if (rows := estimates.filter(method=method)).height:
            rows = _with_errors(job, name, rows, "tfr")
            dated = {"census": _of_census, "survey": _of_survey}.get(kind, _of_table)
            found.insert(0, dated(job, name, rows))
            break
    return _figures(*found).unique(["area_id", "period"], keep="first", maintain_order=True)


def children(job: Job, name: str) -> pl.DataFrame:
    """Its shares under 15, as the TFRs that they imply."""
    share = pl.col("value")
    counted = _indicator(job, name, "persons")
    for group in CHILDREN:
        own = _indicator(job, name, group).select(*KEY, pl.col("value").alias(group))
        counted = counted.join(own, KEY, maintain_order="left")
    counted = counted.with_columns(value=pl.sum_horizontal(CHILDREN, ignore_nulls=False) / share)
    rows = pl.concat([_indicator(job, name, UNDER_15), counted.drop(CHILDREN)])
    rows = rows.filter(share.is_between(0, 1, "none")).unique(
        KEY, keep="first", maintain_order=True
    )
    return _figures(
        rows.with_columns(
            reference_year=_date_of_count() - CHILDHOOD_YEARS / 2,
            length=CHILDHOOD_YEARS,
            value=(UNDER_15_INTERCEPT + UNDER_15_SLOPE * (share / (1 - share)).log()).exp(),
            method=pl.lit(UNDER_15),
        )
    )


def marriage(job: Job, name: str) -> pl.DataFrame:
    """Its proportions of women aged 15-49 who are married, at the date of each count."""
    counted = job.read(CensusTotals, name).with_columns(
        value=pl.col("married_15_49") / pl.col("women_15_49"), log_se=0.0
    )
    given = job.read(PublishedEstimates, name).with_columns(
        value=pl.coalesce("prop_married", pl.col("tfr") / pl.col("tmfr")),
        reference_year=_date_of_count(),
    )
    kinds = job.read_all(Methods).select("method", "source_kind")
    asked = job.estimates(name).join(kinds, "method").drop_nulls("prop_married")
    asked = asked.filter(pl.col("source_kind").is_in(["survey", "parity"]))
    asked = _with_errors(job, name, asked, "prop_married").sort(
        pl.col("log_se").is_null(), "method"
    )
    if (design := job.read(SurveyDesigns, name).drop_nulls("first_interview")).height:
        month = (design["first_interview"][0] + design["last_interview"][0]) / 2
        asked = asked.with_columns(reference_year=1900 + (month - 0.5) / 12, period=pl.lit(name))
    rows = _figures(*(own.filter(IS_TOTAL) for own in (counted, given, asked)))
    rows = rows.filter(pl.col("value") > 0).drop_nulls("reference_year").with_columns(length=1.0)
    return rows.unique(["area_id", "period"], keep="first", maintain_order=True)


def _figures(*parts: pl.DataFrame) -> pl.DataFrame:
    rows = pl.concat([pl.DataFrame(schema=COLUMNS), *parts], how="diagonal_relaxed")
    return rows.select(list(COLUMNS)).fill_nan(None).drop_nulls("value")


def _date_of_count() -> pl.Expr:
    return pl.col("reference_year") + pl.col("years_before").fill_null(0) / 2


def _with_errors(job: Job, name: str, rows: pl.DataFrame, column: str) -> pl.DataFrame:
    errors = job.read(SamplingErrors, name).select(*KEY, "method", se=f"{column}_se")
    rows = rows.join(errors, [*KEY, "method"], "left", maintain_order="left")
    return rows.with_columns(value=column, log_se=pl.col("se") / pl.col(column))


def _length() -> pl.Expr:
    """Of the years before its period, or else of the period. A date alone stands for its year."""

    def years(labels: pl.Series) -> pl.Series:
        lengths = {label: spans.length(label) for label in labels.unique()}
        return labels.replace_strict(lengths, default=None, return_dtype=pl.Float64)

    return pl.coalesce("years_before", pl.col("period").map_batches(years, pl.Float64), 1.0)


def _indicator(job: Job, name: str, indicator: str) -> pl.DataFrame:
    rows = job.read(PublishedIndicators, name).filter(IS_TOTAL, indicator=indicator)
    return rows.with_columns(length=_length())


def _of_table(job: Job, name: str, rows: pl.DataFrame) -> pl.DataFrame:
    given = job.read(PublishedEstimates, name).select(*KEY, "years_before", "tfr_se")
    return rows.join(given, KEY, "left", maintain_order="left").with_columns(
        length=_length(), log_se=pl.coalesce(pl.col("tfr_se") / pl.col("value"), "log_se")
    )


def _of_survey(job: Job, name: str, rows: pl.DataFrame) -> pl.DataFrame:
    (options,) = (s.options for s in job.visible if (s.dataset, s.kind) == (name, "survey"))
    length = spans.length(rows["period"][0]) if options["births_in"] else options["window"] / 12
    return rows.with_columns(length=pl.lit(length, pl.Float64))


def _of_census(job: Job, name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Single years swing with misreported ages, so they are averaged in periods of five."""
    dates = job.read(CensusTotals, name).filter(IS_TOTAL).select("area_id", date="reference_year")
    age = pl.col("date") - pl.col("reference_year")
    # Each rate belongs to the first census after it.
    rows = rows.join(dates, "area_id", "left").filter((age > 0).fill_null(value=True))
    rows = rows.sort("area_id", "period", "date").unique(["area_id", "period"], keep="first")
    if rows["method"][0] != "reverse_survival":
        return rows.with_columns(length=(2 * age).round(3))
    start = pl.col("date") - CENSUS_YEARS * (1 + age // CENSUS_YEARS)
    rows = (
        rows.group_by("area_id", "method", start=start)
        .agg(pl.col("value").sort().mean(), gathered(), rates=pl.len())
        .filter(pl.col("rates").is_in([1, CENSUS_YEARS]))
    )
    labels = [spans.span_label(start, start + CENSUS_YEARS) for start in rows["start"]]
    return rows.with_columns(
        period=pl.Series(labels, dtype=pl.String),
        reference_year=pl.col("start") + CENSUS_YEARS / 2,
        length=float(CENSUS_YEARS),
    )
