"""Each area's results beside its estimate: trend, age rates, determinants and change in TFR."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from etl.queries.tfr_change import SERIES, SLICE, best_pair
from etl.report import synthesis_text
from etl.report.subject import Row, Subject
from warehouse.errors import FertilityError

# The cautions of mart.tfr_changes under which a difference cannot be called a change.
UNLIKE = "different methods|different benchmarks|two publications|no dates tell"
# A synthesis's change is measured from India's last census, if its years reach back to it.
BASE_YEAR = "2011"
MOST_YEARS, YEARS_APART = 15, 5
PAIR_UNITS = """
    select dataset, other_dataset, area_id, unit_id, unit_name as unit from mart.pair_units
    where dataset in $dataset and $area
"""


@dataclass
class Change:
    """The change in TFR between two series, on constant-boundary areas."""

    pair: dict[str, str]
    rows: pl.DataFrame  # one row per constant-boundary area, of every level
    members: pl.DataFrame  # the subject's districts, each with its unit in this pair

    @cached_property
    def is_like_for_like(self) -> bool:
        return not self.rows["caution"].str.contains(UNLIKE).any()

    @property
    def is_within_a_dataset(self) -> bool:
        return self.pair["earlier_dataset"] == self.pair["dataset"]

    @property
    def ends(self) -> tuple[str, str]:
        """The earlier side and the later, by period where that tells them apart."""
        periods = self.pair["earlier_period"], self.pair["period"]
        if "not stated" in periods or periods[0] == periods[1]:
            return self.pair["earlier_dataset"], self.pair["dataset"]
        return periods

    @cached_property
    def by_area(self) -> pl.DataFrame:
        """A district takes the row of its constant-boundary area. A state's is under its own id."""
        wider = self.rows.filter(pl.col("level") != "district").with_columns(area_id="unit_id")
        return pl.concat(
            [self.members.drop("unit").join(self.rows, "unit_id"), wider], how="diagonal"
        )


def change_from(subject: Subject, earlier: str | None) -> Change | None:
    """The report's change. `earlier` is its --from: a dataset, or a year of a combination."""
    if earlier is None:
        return find_change(subject, or_later=True)
    period = subject.filters["period"]
    if years := _earlier_years(subject):
        if earlier in years:
            return _between_years(subject, earlier)
    elif subject.is_synthesis:
        raise FertilityError(f"{period} is the first year of {subject.dataset}. Leave out --from.")
    if not subject.is_synthesis and (change := find_change(subject, only=earlier)):
        return change
    datasets = [] if subject.is_synthesis else _uncombined(subject)
    options = [name for name in datasets if find_change(subject, only=name)]
    options += [f"a year from {years[0]} to {years[-1]}"] if years else []
    remedy = f"--from takes: {', '.join(options)}" if options else "No earlier source fits it"
    raise FertilityError(f"{subject.dataset} ({period}) has no change from {earlier!r}. {remedy}.")


def _uncombined(subject: Subject) -> list[str]:
    sql = "select dataset from mart.dataset_places anti join model.headline_years using (dataset)"
    return sorted(subject.mart.query(sql)["dataset"])


def find_change(
    subject: Subject, *, or_later: bool = False, only: str | None = None
) -> Change | None:
    """From an earlier dataset, or if allowed and there is none, to a later one.

    It is by a method that both have, or else by the one that the reader is being shown.
    A trend is never one side, since it is made of the surveys: its change is over their span.
    """
    if subject.is_synthesis:
        return _between_years(subject)
    mart, own, pooled = subject.mart, subject.survey, subject.pooled_surveys
    uncombined = _uncombined(subject)
    others = sorted(
        ({only} & set(uncombined) if only is not None else set(pooled or uncombined)) - {own}
    )
    if not others or not subject.every_level["tfr"].count():
        return None
    for side, other_side in [("", "earlier_"), ("earlier_", "")][: 1 + or_later]:
        changes = f"""
            from mart.tfr_changes where {side}dataset in $dataset and breakdown = 'all'
                and {other_side}dataset in $others
                and (method = earlier_method or {side}method in $method)
        """
        # The pair is chosen on all areas, so that every area is compared with the same dataset.
        pairs = mart.rows(
            f"""
            select {", ".join(SLICE)}, level, count(*) as changes, count(change_low) as errors,
                max(abs(years_apart)) as years, max(abs(change)) < 1e-9 as is_same
            {changes} and change is not null group by all
            """,
            own,
            f"{side}dataset",
            others=uncombined,
        ).filter(
            pl.col(f"{other_side}dataset").is_in(others),
            (pl.col("method") == pl.col("earlier_method"))
            | (pl.col(f"{side}method") == subject.filters["method"]),
        )
        if subject.filters["method"] != "benchmarked":  # which may lack the subject's area
            pairs = pairs.filter(pl.col(f"{side}method") != "benchmarked")
        if subject.level in pairs["level"]:
            pairs = pairs.filter(level=subject.level)
        # Two loads of one table, such as a benchmarked copy, have a series that is the same
        # throughout. They are compared only on request, and then by a series that differs.
        is_copy = pl.col("is_same") & (
            (pl.col("changes") > 1) | (pl.col("years").fill_null(0) == 0)
        )
        pairs = pairs.filter(~(is_copy if only else is_copy.any().over(f"{other_side}dataset")))
        if pairs.is_empty():
            continue
        if pooled:
            furthest = pairs.sort("years", nulls_last=True, descending=True)
            pairs = pairs.filter(**furthest.select(f"{other_side}dataset").row(0, named=True))
        pair = best_pair(pairs, mart.query(SERIES))
        members = mart.rows(PAIR_UNITS, own)
        rows = mart.rows(
            f"""
            select {", ".join(SLICE)}, level, state_name as state, unit_name as unit, unit_id,
                earlier_tfr, tfr, change, change_low, change_high, years_apart, caution
            {changes} {"and unit_id in $units" if mart.area_id else ""}
            order by state_name nulls first, unit_name
            """,
            own,
            f"{side}dataset",
            others=uncombined,
            units=[*members["unit_id"]] or [mart.area_id or ""],
        )
        members = members.filter(other_dataset=pair[f"{other_side}dataset"])
        members = members.select("area_id", "unit_id", "unit")
        return Change(pair, rows.filter(**pair).drop(SLICE), members)
    return None


def _earlier_years(subject: Subject) -> list[str]:
    sql = "select distinct dataset, period from model.trends where dataset in $dataset"
    years = subject.mart.rows(sql, subject.dataset)["period"]
    return sorted(year for year in years if year < subject.filters["period"])


def _between_years(subject: Subject, first: str | None = None) -> Change | None:
    mart, dataset, period = subject.mart, subject.dataset, subject.filters["period"]
    if not (earlier := _earlier_years(subject)):
        return None
    first = first or (BASE_YEAR if BASE_YEAR in earlier else earlier[0])
    rows = mart.rows(
        """
        select dataset, level, state_name as state, area_id as unit_id,
            coalesce(district_name, state_name, 'Country') as unit, earlier_tfr, tfr, change,
            change - normal_quantile_95 * change_se as change_low,
            change + normal_quantile_95 * change_se as change_high,
            period::double - earlier_period::double as years_apart, caution,
            marital_fertility_effect, marriage_effect
        from model.year_changes cross join model.thresholds
        join (select area_id, state_name, district_name from mart.areas) using (area_id)
        where dataset in $dataset and earlier_period in $first and period in $last and $area
        order by state_name nulls first, unit
        """,
        dataset,
        first=[first],
        last=[period],
    ).drop("dataset")
    pair = subject.filters | {
        "earlier_dataset": dataset,
        "earlier_method": subject.filters["method"],
        "earlier_period": first,
    }
    members = rows.filter(level="district").select("unit_id", "unit", area_id="unit_id")
    return Change(pair, rows, members)


@dataclass
class Trend:
    """One method's periods. They are of TMFR where it gives no TFR."""

    dataset: str
    method: Row
    measure: str
    rows: pl.DataFrame

    @property
    def is_pooled(self) -> bool:
        return bool(self.method["source_kind"] == "combine")

    @property
    def is_noisy(self) -> bool:
        """Single years that no model has smoothed."""
        return self.method["is_yearly"] and not self.is_pooled

    @cached_property
    def by_area(self) -> dict[str, list[Row]]:
        return _by_area(self.rows)


def _by_area(rows: pl.DataFrame) -> dict[str, list[Row]]:
    found = defaultdict(list)
    for row in rows.iter_rows(named=True):
        found[row["area_id"]].append(row)
    return dict(found)


@dataclass
class SeriesResults:
    """The rows of each area. With `uses_related`, a survey takes the trend that pools it, and a
    trend takes the age rates, determinants and indicators of its base survey."""

    subject: Subject
    change: Change | None
    uses_related: bool

    @property
    def survey(self) -> str:
        return self.subject.survey if self.uses_related else self.subject.dataset

    @cached_property
    def estimates(self) -> dict[str, list[Row]]:
        rows, area_id = self.subject.every_level, self.subject.mart.area_id
        return _by_area(rows.filter(area_id=area_id) if area_id else rows)

    @cached_property
    def factors(self) -> dict[tuple[str | None, str], float]:
        return synthesis_text.factors(self.subject)

    @cached_property
    def changed_boundaries(self) -> dict[str, str]:
        """The name of the constant-boundary area, for each district that is not its own."""
        rows = self.subject.constant_areas
        if self.change:  # whose pair of datasets may have smaller ones in common
            rows = self.change.members.filter(pl.col("unit_id") != pl.col("area_id"))
        return dict(rows.select("area_id", "unit").iter_rows())

    @cached_property
    def trend(self) -> Trend | None:
        subject, mart = self.subject, self.subject.mart
        bases = [row for row in mart.combinations if row["is_base"] and self.uses_related]
        own = subject.dataset
        dataset = next((row["dataset"] for row in bases if row["survey"] == own), own)
        methods = mart.rows(
            """
            select dataset, method, if(count(tfr) > 0, 'tfr', 'tmfr') as measure
            from mart.estimates join mart.methods using (method)
            where dataset in $dataset and breakdown = 'all' and coalesce(tfr, tmfr) is not null
            group by dataset, method, preference
            having count(distinct reference_year) > 1 and count(distinct period) > 1
            order by preference
            """,
            dataset,
        ).rows()
        if not methods:
            return None
        _, method, measure = min(methods, key=lambda row: row[1] != subject.filters["method"])
        view, of_trend = "trends", "is_projected, decline_since_start_se"
        if mart.methods[method]["source_kind"] != "combine":
            view, of_trend = "estimates", "0 as is_projected, null as decline_since_start_se"
        rows = mart.rows(
            f"""
            select dataset, area_id, period, reference_year, {measure} as value,
                {measure}_low as low, {measure}_high as high, caution, {of_trend}
            from mart.{view} where dataset in $dataset and method in $method and $area
                and breakdown = 'all' and {measure} is not null and reference_year is not null
            qualify count(*) over (partition by dataset, area_id) > 1
            order by area_id, reference_year
            """,
            dataset,
            method=[method],
        )
        if method == "synthesis":
            rows = self._thinned(rows)
        return Trend(dataset, mart.methods[method], measure, rows)

    def _thinned(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A long, smooth series keeps every fifth year, and stops at the year being shown."""
        if rows["period"].n_unique() <= MOST_YEARS:
            return rows
        year, shown = pl.col("period").cast(pl.Int64), int(self.subject.filters["period"])
        last_seen = year.filter(pl.col("is_projected") == 0).max()
        is_step = ((shown - year) % YEARS_APART == 0) & (
            year <= pl.max_horizontal(last_seen, shown)
        )
        return rows.filter(is_step | (year == year.min()) | (year == last_seen))

    @cached_property
    def schedules(self) -> dict[str, list[Row]]:
        """A survey's rates, or else loaded ones, which may be of married women."""
        rows = self._surveyed(
            "age_specific_rates",
            "age_group, 'all-women' as basis, asfr as rate, asfr_low as low, asfr_high as high",
            "age_group",
        )
        if rows.is_empty():
            rows = self.subject.mart.query(
                """
                select area_id, period, age_group, basis, rate, null as low, null as high,
                    null as caution
                from mart.lorenz_points
                where dataset in $dataset and period in $period and breakdown = 'all'
                qualify basis = min(basis) over () order by area_id, age_group
                """
            )
        return _by_area(rows)

    @cached_property
    def gaps(self) -> dict[str, list[Row]]:
        """The gap in direct TFR from the country's, by proximate determinant."""
        if all(source["kind"] != "survey" for source in self.subject.sources):
            return {}
        rows = self._surveyed("gap_by_determinant", "columns('tfr|_effect')", "area_id")
        measured = pl.coalesce("marriage_effect", "contraception_effect", "infecundability_effect")
        return _by_area(rows.filter(measured.is_not_null()))

    @cached_property
    def indicators(self) -> dict[str, list[Row]]:
        return _by_area(self._surveyed("indicators", "indicator, value, low, high", "indicator"))

    @cached_property
    def births(self) -> dict[str, list[Row]]:
        subject = self.subject
        if subject.method.get("source_kind") != "combine":
            return {}
        sql = """
            select dataset, area_id, period, births.women, births.births, births_low, births_high,
                assumed.caution
            from mart.births inner join model.births as assumed using (dataset, area_id, period)
            where dataset in $dataset and period in $period and $area
        """
        rows = subject.mart.rows(sql, subject.dataset)
        return _by_area(rows.filter(period=subject.filters["period"]))

    @cached_property
    def changes(self) -> dict[str, list[Row]]:
        return _by_area(self.change.by_area.drop_nulls("change")) if self.change else {}

    def _surveyed(self, view: str, columns: str, order: str) -> pl.DataFrame:
        return self.subject.mart.rows(
            f"""
            select dataset, area_id, period, caution, {columns} from mart.{view}
            where dataset in $dataset and $area and breakdown = 'all' order by area_id, {order}
            """,
            self.survey,
        )


class AreaResults:
    """One area's rows. `gap` and `indicators` are a survey's direct figures."""

    def __init__(self, series: SeriesResults, area_id: str) -> None:
        self.series, self.subject = series, series.subject
        self.estimate = series.estimates[area_id][0]
        self.constant_area = series.changed_boundaries.get(area_id)
        self.trend = series.trend.by_area.get(area_id, []) if series.trend else []
        self.gap = next(iter(series.gaps.get(area_id, [])), None)
        self.indicators = series.indicators.get(area_id, [])
        self.change = next(iter(series.changes.get(area_id, [])), None)
