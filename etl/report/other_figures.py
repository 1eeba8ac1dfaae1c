"""The other figures that the warehouse has for a series' areas, on the same ground."""

from collections import defaultdict
from functools import cached_property

import polars as pl

from etl.places import lists
from etl.report.area_results import SeriesResults
from etl.report.area_text import YEARS_AVERAGED, sentence_case, with_interval
from etl.report.subject import Row
from etl.transforms.cautions import KNOWN_BIAS

MOST_DATASETS = 4
FIGURES = """
    select dataset, method, area_id, level, state_name as state, breakdown, subgroup, period,
        reference_year, tfr, tfr_low, tfr_high, preference, pooling_order,
        coalesce(source_kind = 'combine', false) as is_pooled,
        coalesce(source_kind = 'census' and is_yearly = 1, false) as is_census_year,
        coalesce(is_calendar_year = 1, false) as is_calendar_year,
        coalesce(contains(caution, ?), false) as is_biased
    from mart.estimates left join model.methods using (method)
    where tfr is not null and breakdown in ('all', 'residence') and dataset in (
        select other_dataset from model.dataset_pairs where dataset = ? and is_joined union select ?
    )
    order by dataset, preference, method, subgroup, reference_year, period
"""
# Districts that are their own constant-boundary area in both of a pair of datasets.
SAME_DISTRICTS = """
    select if(dataset = $1, other_dataset, dataset) as dataset, area_id from mart.pair_units
    where $1 in (dataset, other_dataset) and unit_id = area_id and parts = 1
    group by all having count(*) = 2
"""


class OtherFigures:
    def __init__(self, results: SeriesResults) -> None:
        self.results, self.subject, self.mart = results, results.subject, results.subject.mart
        own = self.subject.dataset
        self.rows = self.mart.query(FIGURES, KNOWN_BIAS, own, own)

    @cached_property
    def same_ground(self) -> pl.DataFrame:
        """A state that was divided or merged is compared only in the years since then."""
        subject = self.subject
        is_pooled = subject.method.get("source_kind") == "combine"
        own_year = None if is_pooled else subject.every_level["reference_year"].min()
        changed = {
            state: float(row["year"])
            for row in lists.rows("state_changes")
            for state in (row["whole"], *row["parts"].split("|"))
        }
        since = pl.col("state").replace_strict(changed, default=None, return_dtype=pl.Float64)
        is_since = pl.col("is_pooled") | (pl.col("reference_year") >= since)
        if not is_pooled:
            is_since &= pl.lit(own_year, pl.Float64) >= since
        districts = self.mart.query(SAME_DISTRICTS, subject.dataset).with_columns(is_same=True)
        return self.rows.join(
            districts, ["dataset", "area_id"], "left", maintain_order="left"
        ).filter(
            (pl.col("dataset") == subject.dataset)
            | pl.when(level="district").then("is_same").otherwise(since.is_null() | is_since),
            breakdown="all",
        )

    def points(self) -> dict[str, list[tuple[str, str, float, float]]]:
        """What a pooled trend is drawn beside: each dataset, period, reference year and TFR.

        They are its sources'. A bundled trend comes without those, and takes the other datasets'.
        """
        trend, found = self.results.trend, defaultdict(list)
        if not trend or not trend.is_pooled or trend.measure != "tfr":
            return {}
        rows = self.same_ground.filter(~pl.col("is_pooled")).drop_nulls("reference_year")
        if not self.is_bundled:
            sql = "select source_dataset from mart.source_offsets where dataset = ?"
            sources = [*self.mart.query(sql, trend.dataset)["source_dataset"]]
            sources += [
                c["survey"] for c in self.mart.combinations if c["dataset"] == trend.dataset
            ]
            rows = rows.filter(pl.col("dataset").is_in(sources))
        order = pl.col("pooling_order")
        for row in rows.filter(order == order.min().over("dataset")).iter_rows(named=True):
            point = row["dataset"], row["period"], row["reference_year"], row["tfr"]
            found[row["area_id"]].append(point)
        return dict(found)

    @property
    def is_bundled(self) -> bool:
        return any(source["kind"] == "bundled" for source in self.subject.sources)

    def lines(self) -> dict[str, list[tuple[str, str]]]:
        """Each area's TFR by residence, by its dataset's other methods, and in other datasets."""
        chosen, found = self.subject.filters, defaultdict(list)
        of_series = {column: chosen[column] for column in ("dataset", "method", "period")}
        for row in self.rows.filter(breakdown="residence", **of_series).iter_rows(named=True):
            found[row["area_id"]].append((sentence_case(row["subgroup"]), _figure(row)))
        for row in self._other_methods().iter_rows(named=True):
            label = sentence_case(self.mart.label(row["method"]))
            found[row["area_id"]].append((label, _figure(row)))
        for row in self._other_datasets().iter_rows(named=True):
            label = f"{sentence_case(self.mart.label(row['method']))} of “{row['dataset']}”"
            bias = ", with a known bias" * row["is_biased"]
            found[row["area_id"]].append((label, _figure(row) + bias))
        return dict(found)

    def _other_methods(self) -> pl.DataFrame:
        """A census's single years swing with misreported ages, so its last five are averaged."""
        rows = self.rows.filter(
            pl.col("method") != self.subject.filters["method"],
            ~pl.col("is_calendar_year"),
            dataset=self.subject.dataset,
            breakdown="all",
        )
        year, series = pl.col("reference_year"), ["area_id", "method"]
        is_recent = year > year.max().over(series) - YEARS_AVERAGED + 0.5
        ends = pl.col("period").first(), pl.col("period").last()
        means = (
            rows.filter("is_census_year", is_recent)
            .group_by(series, maintain_order=True)
            .agg(
                pl.col("tfr").mean(),
                period=pl.when(pl.len() > 1)
                .then(pl.format("{} to {}, on average", *ends))
                .otherwise(ends[0]),
            )
        )
        others = self._nearest(rows.filter(~pl.col("is_census_year")), series)
        return pl.concat([means, others], how="diagonal")

    def _other_datasets(self) -> pl.DataFrame:
        """Of the pooled ones, which say much the same, a series that is not pooled takes one."""
        rows = self.same_ground.filter(pl.col("dataset") != self.subject.dataset)
        if self.subject.method.get("source_kind") == "combine":
            rows = rows.filter(~pl.col("is_pooled"))
        rank = pl.col("preference").fill_null(0)
        rows = self._nearest(
            rows.filter(rank == rank.min().over("dataset", "area_id")), ["area_id", "dataset"]
        )
        is_first = pl.struct("area_id", "is_pooled").is_first_distinct()
        rows = rows.filter(~pl.col("is_pooled") | is_first)
        return rows.filter(pl.int_range(pl.len()).over("area_id") < MOST_DATASETS)

    def _nearest(self, rows: pl.DataFrame, series: list[str]) -> pl.DataFrame:
        """The period of each series that is nearest to the subject's."""
        own = pl.lit(self.subject.every_level["reference_year"].max(), pl.Float64)
        apart = (pl.col("reference_year") - own).abs().fill_null(0)
        return rows.filter(apart == apart.min().over(series)).unique(
            series, keep="last", maintain_order=True
        )


def _figure(row: Row) -> str:
    figure = with_interval(row["tfr"], row["tfr_low"], row["tfr_high"])
    return figure if row["period"] == "not stated" else f"{figure} in {row['period']}"
