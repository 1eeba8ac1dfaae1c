"""The subject of a report: one series, which is a dataset, method and period of the mart."""

from dataclasses import dataclass, field
from functools import cached_property
from string import Template
from typing import Any

import polars as pl

from etl.queries.choice import Choice
from warehouse import frames
from warehouse.connection import Connection, literal, values
from warehouse.errors import FertilityError

Row = dict[str, Any]
NAME = "coalesce(district_name, state_name, 'Country') as name"
PLACE = "state_name as state, district_name as district"
FEW_STATES, FEW_DISTRICTS = 40, 20


@dataclass
class Mart:
    """Reads for several series at once, since a view costs more to plan than to read.

    The report has one series and every area. `fertility show` has many series and one area.
    """

    connection: Connection
    choices: list[Choice]
    area_id: str | None = None
    _results: dict[str, pl.DataFrame] = field(default_factory=dict)

    def query(self, sql: str, *parameters: object, **lists: list[str]) -> pl.DataFrame:
        """In the SQL, $dataset, $method and $period are the chosen values in brackets, and $area
        is the condition on area_id. A query without parameters runs only once."""
        chosen = {c: [s.filters[c] for s in self.choices] for c in ("dataset", "method", "period")}
        filled = Template(sql).safe_substitute(
            {name: f"({', '.join(map(literal, own))})" for name, own in (chosen | lists).items()},
            area=f"area_id = {literal(self.area_id)}" if self.area_id else "true",
        )
        if parameters or filled not in self._results:
            self._results[filled] = frames.query(self.connection, filled, *parameters)
        return self._results[filled]

    def rows(
        self, sql: str, dataset: str, column: str = "dataset", **lists: list[str]
    ) -> pl.DataFrame:
        """One dataset's part of `query`. The dataset need not be among those chosen."""
        if all(choice.filters["dataset"] != dataset for choice in self.choices):
            lists["dataset"] = [dataset]
        rows = self.query(sql, **lists)
        return rows.filter(rows[column] == dataset)

    @cached_property
    def methods(self) -> dict[str, Row]:
        return {row["method"]: row for row in self.query("from mart.methods").to_dicts()}

    def label(self, method: str) -> str:
        label = self.methods.get(method, {}).get("method_label")
        return label or f"{method.replace('_', ' ')} estimates"

    @cached_property
    def benchmarks(self) -> dict[str, str]:
        """Each dataset that has the method `benchmarked`, and the one that it is scaled to."""
        sql = "select distinct dataset, benchmark from mart.benchmark_factors"
        return dict(self.query(sql).iter_rows())

    def unscaled(self, method: str, *datasets: str) -> str:
        """The words that follow a figure, if it may stand beside scaled ones and is not one."""
        names = {self.benchmarks[name] for name in datasets if name in self.benchmarks}
        is_unscaled = bool(names) and method != "benchmarked"
        return f", not scaled to {' or '.join(sorted(names))}" * is_unscaled

    @cached_property
    def combinations(self) -> list[Row]:
        """The surveys of every combined dataset, the one made last first."""
        return self.query(
            """
            select dataset, survey, is_base from mart.combined_surveys
            join meta.sources using (dataset) where kind = 'combine'
            order by coalesce(requested_at, loaded_at) desc, survey
            """
        ).to_dicts()

    @cached_property
    def estimates(self) -> pl.DataFrame:
        """Every area's estimate in the chosen series. Rank 1 is the highest TFR of a level."""
        own = (
            "dataset in $dataset and method in $method and period in $period and breakdown = 'all'"
        )
        rows = self.query(
            f"""
            select dataset, method, period, area_id, level, {PLACE}, {NAME}, reference_year,
                tfr, tfr_low, tfr_high, tmfr, caution,
                profiles.* exclude (dataset, method, period, area_id)
            from mart.estimates left join (
                select dataset, method, period, area_id, reference_tfr, reference_source, tfr_gap,
                    tfr_gap_se, tfr_band, marital_fertility_effect, marriage_effect, profile,
                    profile_name, profile_probability, caution as profile_caution
                from mart.profiles where {own} and $area
            ) as profiles using (dataset, method, period, area_id)
            where {own} order by state_name, name
            """
        )
        chosen = pl.DataFrame([choice.filters for choice in self.choices])
        tfr = pl.col("tfr").round(9)  # so that equal products tie
        rank, peers = tfr.rank("min", descending=True), ["dataset", "level"]

        def rank_at(end: str) -> pl.Expr:
            """The rank that this end of the interval would have among the others' estimates."""
            higher = tfr.count() - tfr.drop_nulls().sort().search_sorted(pl.col(end), "right")
            return pl.when(pl.col(end).is_not_null()).then(higher + (tfr <= pl.col(end)))

        rows = rows.join(chosen, ["dataset", "method", "period"], "semi", maintain_order="left")
        return rows.drop("method", "period").with_columns(
            rank=rank.over(peers),
            ranked=tfr.count().over(peers),
            best_rank=rank_at("tfr_high").over(peers),
            worst_rank=rank_at("tfr_low").over(peers),
            state_rank=rank.over(*peers, "state"),
            state_ranked=tfr.count().over(*peers, "state"),
        )


class Subject:
    def __init__(self, mart: Mart, choice: Choice) -> None:
        self.mart, self.choice, self.filters = mart, choice, choice.filters
        self.dataset = self.filters["dataset"]
        self.method = mart.methods.get(self.filters["method"], {})
        pooled = [row for row in mart.combinations if row["dataset"] == self.dataset]
        self.pooled_surveys = [row["survey"] for row in pooled]
        # The dataset that has the age rates and indicators: a trend's are its base survey's.
        self.survey: str = next((row["survey"] for row in pooled if row["is_base"]), self.dataset)

    @cached_property
    def every_level(self) -> pl.DataFrame:
        """The series' rows for the country, its states and their districts."""
        return self.mart.estimates.filter(dataset=self.dataset)

    @cached_property
    def areas(self) -> pl.DataFrame:
        """The series' rows at its lowest level."""
        rows = self.every_level.filter(pl.col("level") != "country")
        return rows.filter(pl.col("level") == pl.col("level").min())

    @cached_property
    def constant_areas(self) -> pl.DataFrame:
        """The districts that are not their own constant-boundary area, which is their unit."""
        sql = """
            select dataset, area_id, unit_id, unit_name as unit from mart.units
            where dataset in $dataset and $area and (unit_id != area_id or parts > 1)
        """
        return self.mart.rows(sql, self.dataset).drop("dataset")

    @cached_property
    def sources(self) -> list[Row]:
        """The dataset's own, and then those of the surveys that it pools."""
        rows = self.mart.query("from mart.sources order by dataset, kind").to_dicts()
        datasets = [self.dataset, *self.pooled_surveys]
        return [row for dataset in datasets for row in rows if row["dataset"] == dataset]

    @property
    def is_synthesis(self) -> bool:
        return self.filters["method"] == "synthesis"

    @property
    def is_synthetic(self) -> bool:
        return any("survey is synthetic" in (row["notes"] or "") for row in self.sources)

    @property
    def has_few_areas(self) -> bool:
        """Few enough to name each one in a chart."""
        return self.areas.height <= (FEW_STATES if self.level == "state" else FEW_DISTRICTS)

    @cached_property
    def level(self) -> str:
        return "district" if "district" in self.every_level["level"] else "state"

    @property
    def with_tfr(self) -> pl.DataFrame:
        return self.areas.drop_nulls("tfr")

    @property
    def commonest_profiles(self) -> pl.DataFrame:
        profiles = self.with_tfr.drop_nulls("profile").group_by("profile", "profile_name").len()
        return profiles.sort("len", "profile", descending=[True, False])

    @property
    def below_replacement(self) -> str:
        below = (self.with_tfr["tfr_band"] == "<2.1").sum()
        verb = "is" if below == 1 else "are"
        verb += " projected to be" * self.choice.is_projected
        return f"{below:,} of {counted(self.with_tfr.height, self.level)} {verb} below replacement"


def require_results(connection: Connection) -> None:
    if not values(connection, "from mart.areas limit 1"):
        raise FertilityError("There is nothing to report. Load a source first.")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
