"""The series that a report is about, and the figure that every section returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import altair as alt
import polars as pl

from etl.queries.choice import SLICE, Choice, choose
from etl.report.palette import Key
from warehouse import frames
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError

ROWS = "rows"
NAME = "coalesce(district, state, 'Country') as name"
FEW_STATES, FEW_DISTRICTS = 40, 20


@dataclass
class Figure:
    name: str
    title: str
    caption: str
    chart: Any
    rows: pl.DataFrame
    aspect: float | None = None  # height over width, which only a map has
    key: Key | None = None
    steps: list[str] | None = None  # what a slider calls each value of the parameter `step`


def base() -> alt.Chart:
    """A chart of the figure's rows, which are attached later to spare Altair's copying."""
    return alt.Chart(alt.NamedData(name=ROWS))


@dataclass
class Subject:
    connection: Connection
    choice: Choice
    filters: dict[str, str] = field(init=False)

    def __post_init__(self) -> None:
        # This view has every series, whether estimated or with observed determinants only.
        if not self.choice.filters.keys() >= set(SLICE):
            choose(self.connection, "mart.proximate_determinants", self.choice, SLICE)
        self.filters = self.choice.filters

    def query(self, sql: str, *parameters: object) -> pl.DataFrame:
        """The SQL may use $dataset, $method and $period."""
        names = [name for name in ("dataset", "method", "period") if f"${name}" in sql]
        for number, name in enumerate(names, len(parameters) + 1):
            sql = sql.replace(f"${name}", f"${number}")
        return frames.query(self.connection, sql, *parameters, *(self.filters[n] for n in names))

    @cached_property
    def every_level(self) -> pl.DataFrame:
        """The series' rows for the country, its states and their districts."""
        own = "dataset = $dataset and method = $method and period = $period and breakdown = 'all'"
        return self.query(
            f"""
            select area_id, level, state, district, {NAME}, reference_year, tfr, tfr_low, tfr_high,
                tmfr, caution, profiles.* exclude (area_id)
            from mart.estimates left join (
                select area_id, reference_tfr, reference_source, tfr_gap, tfr_gap_se, tfr_band,
                    marital_fertility_effect, marriage_effect, profile, profile_name,
                    profile_probability, caution as profile_caution
                from mart.profiles where {own}
            ) as profiles using (area_id)
            where {own} order by state, name
            """
        )

    @cached_property
    def areas(self) -> pl.DataFrame:
        """The series' rows at its lowest level."""
        rows = self.every_level.filter(pl.col("level") != "country")
        return rows.filter(pl.col("level") == pl.col("level").min())

    @cached_property
    def units(self) -> pl.DataFrame:
        return self.query("select area_id, unit_id, unit from mart.units where dataset = $dataset")

    @cached_property
    def combinations(self) -> pl.DataFrame:
        """The surveys of every combined dataset, the one made last first."""
        return self.query(
            """
            select dataset, survey, is_base from mart.combined_surveys
            join mart.sources using (dataset) where kind = 'combine' order by loaded_at desc, survey
            """
        )

    @property
    def survey(self) -> str:
        """The dataset that has the age rates and indicators: a trend's are its base survey's."""
        bases = self.combinations.filter(dataset=self.filters["dataset"], is_base=1)["survey"]
        return str(bases[0]) if len(bases) else self.filters["dataset"]

    @cached_property
    def sources(self) -> pl.DataFrame:
        """The dataset's own, and those of the surveys that it pools."""
        return self.query(
            """
            from mart.sources where dataset = $dataset
                or dataset in (select survey from mart.combined_surveys where dataset = $dataset)
            order by dataset != $dataset, dataset, kind
            """
        )

    @property
    def is_synthetic(self) -> bool:
        return self.sources["notes"].str.contains("survey is synthetic").any()

    @property
    def has_few_areas(self) -> bool:
        """Few enough to name each one in a chart."""
        return self.areas.height <= (FEW_STATES if self.unit == "state" else FEW_DISTRICTS)

    @property
    def unit(self) -> str:
        return "district" if "district" in self.areas["level"] else "state"

    @property
    def known(self) -> pl.DataFrame:
        return self.areas.drop_nulls("tfr")

    @property
    def below_replacement(self) -> str:
        below = (self.known["tfr_band"] == "<2.1").sum()
        verb = "is" if below == 1 else "are"
        verb += " projected to be" * self.choice.is_projected
        return f"{below:,} of {counted(self.known.height, self.unit)} {verb} below replacement"


def require_results(connection: Connection) -> None:
    if not values(connection, "from mart.areas limit 1"):
        raise FertilityError("There is nothing to report. Load a source first.")


def counted(number: int, unit: str) -> str:
    return f"{number:,} {unit}{'' if number == 1 else 's'}"
