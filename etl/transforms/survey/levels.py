"""A survey's domains (each level by each breakdown), and their comparison with the country."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from etl.transforms.arrays import Array, joint_variance, ratio
from etl.transforms.cautions import cautions, warn
from etl.transforms.survey import heavy_clusters
from etl.transforms.survey.measure import Measure
from etl.transforms.survey.measures import self_contained
from etl.transforms.survey.sums import EVERY_LEVEL, Sums
from etl.transforms.survey.variance import STEP, Design, Domains, Wider
from etl.transforms.survey.women import Scope, decimal_year

COUNTRY = "country"
KEY = ["area_id", "subgroup"]
AREA_CAUTION = "area_caution"
NO_WEIGHT = "every woman here has a weight of zero"
Comparison = Callable[[Array, Array], Mapping[str, Array]]


@dataclass
class Level:
    name: str
    areas: pl.DataFrame  # one row per domain, with the key of its results
    domains: Domains
    wider: dict[str, Wider]  # by comparison

    def frame(self, **columns: Array) -> pl.DataFrame:
        series = {name: pl.Series(values, nan_to_null=True) for name, values in columns.items()}
        return pl.DataFrame(self.areas.to_dict() | series)


@dataclass(frozen=True)
class Survey:
    cells: pl.DataFrame  # the rows of `SurveyCells`
    sums: Sums
    measures: Sequence[Measure]
    scope: Scope
    jackknife: bool

    def breakdowns(self) -> Iterator[dict[str, Level]]:
        """For each breakdown, the totals first, its levels by name."""
        for breakdown in dict.fromkeys(
            ["all", *self.cells["breakdown"].unique(maintain_order=True)]
        ):
            if levels := self.levels(breakdown):
                yield levels

    def levels(self, breakdown: str) -> dict[str, Level]:
        levels: dict[str, Level] = {}
        for name in (COUNTRY, "state", "district"):
            if level := self.level(name, breakdown, levels):
                levels[name] = level
        return levels

    def level(self, name: str, breakdown: str, above: Mapping[str, Level] = {}) -> Level | None:
        """None if it has no domains. `above` are the wider levels that it is compared with."""
        cells, has_factor = _served(self._cells_of(breakdown), name)
        if name == "district":
            # An alias may join districts that the file put in different states.
            in_one_state = pl.col("state_id") == pl.col("state_id").min().over("area_id")
            cells = cells.filter(level="district").filter(in_one_state)
        else:
            area = pl.col("state_id") if name == "state" else pl.lit(COUNTRY)
            cells = cells.with_columns(area_id=area).drop_nulls("area_id")
        return self._level(name, cells, above, has_factor=has_factor)

    def grouped(self, groups: Mapping[str, str], breakdown: str = "all") -> Level | None:
        """Unions of areas, given each area's union, whose name becomes the `area_id`."""
        served, has_factor = _served(self._cells_of(breakdown), "district")
        union = pl.col("area_id").replace_strict(groups, default=None, return_dtype=pl.String)
        served = served.with_columns(union).drop_nulls("area_id")
        return self._level("union", served, {}, has_factor=has_factor)

    def with_states_as_districts(self) -> "Survey":
        """For `grouped` to join states."""
        serves = pl.col("serves").replace({"state": "district", "district": "state"})
        return replace(self, cells=self.cells.with_columns(serves, area_id="state_id"))

    @cached_property
    def _design(self) -> Design:
        clusters = self.cells.select(pl.col("cluster_number").fill_null(0), "stratum_number")
        strata = clusters.unique("cluster_number").sort("cluster_number")["stratum_number"]
        has_clusters = not self.cells["cluster_number"].has_nulls()
        return Design(strata.to_numpy(), self.jackknife, has_clusters)

    def _cells_of(self, breakdown: str) -> pl.DataFrame:
        """The totals are the sums of any one breakdown, where they have no cells of their own."""
        cells = self.cells.filter(breakdown=breakdown)
        if breakdown == "all" and cells.is_empty():
            cells = self.cells.filter(breakdown=self.cells["breakdown"][0])
            return cells.with_columns(breakdown=pl.lit("all"), subgroup=pl.lit("all"))
        return cells.drop_nulls("subgroup")

    def _level(
        self, name: str, cells: pl.DataFrame, above: Mapping[str, Level], *, has_factor: bool
    ) -> Level | None:
        if cells.is_empty():
            return None
        own = {"state": "state_caution", COUNTRY: None}.get(name, "district_caution")
        doubt = pl.col(own).max().over("area_id") if own else pl.lit(None, pl.String)
        areas = cells.with_columns(doubt.alias(AREA_CAUTION)).unique(KEY).sort(KEY)
        areas = areas.select(
            *KEY, "state_id", "breakdown", "period", "reference_year", AREA_CAUTION
        )
        parents = {COUNTRY: pl.lit(COUNTRY), "state": pl.col("state_id")}
        wider = {
            comparison: (
                level.domains,
                _positions(areas.select("subgroup", area_id=parents[comparison]), level.areas),
            )
            for comparison, level in above.items()
        }
        is_total = areas["breakdown"][0] == "all"
        measures = self_contained(
            each for each in self.measures if is_total or each.has_breakdowns(self.scope)
        )
        factored = [each.name for m in measures for each in m.sums if each.of_all_women]
        domains = Domains(
            self._design,
            measures,
            self.scope,
            self.sums if has_factor else self.sums.without_knowing(factored),
            rows=cells["cell"].to_numpy(),
            domain=_positions(cells.select(KEY), areas),
            cluster=cells["cluster_number"].fill_null(0).to_numpy(),
        )
        is_weightless = pl.lit(pl.Series(domains.weighted_clusters == 0))
        doubts = cautions(
            pl.col(AREA_CAUTION),
            warn(is_weightless, NO_WEIGHT),
            heavy_clusters.own_caution(domains.heavy_shares),
        ).alias(AREA_CAUTION)
        return Level(name, _dated(areas, domains).with_columns(doubts), domains, wider)


def _served(cells: pl.DataFrame, level: str) -> tuple[pl.DataFrame, bool]:
    """The cells for a level, and false if an ever-married sample has no factor made for it."""
    served = cells.filter(pl.col("serves").is_in([level, EVERY_LEVEL]))
    return (cells.filter(serves=COUNTRY), False) if served.is_empty() else (served, True)


def _dated(areas: pl.DataFrame, domains: Domains) -> pl.DataFrame:
    """Each domain at the mean date of its own interviews, where those were stored."""
    if "interview_months" not in domains.totals:
        return areas
    months = ratio(domains.total("interview_months"), domains.total("dated_interviews"))
    own = pl.Series(decimal_year(np.ravel(months)), nan_to_null=True)
    return areas.with_columns(reference_year=pl.coalesce(pl.lit(own), "reference_year"))


def _positions(keys: pl.DataFrame, areas: pl.DataFrame) -> Array:
    numbered = areas.select(keys.columns).with_row_index()
    found = keys.join(numbered, keys.columns, "left", maintain_order="left")
    return found["index"].cast(pl.Int64).to_numpy()


def errors_against_country(level: Level, names: list[str], compare: Comparison) -> dict[str, Array]:
    """The standard error of each result of `compare`, by the delta method, as NAME_se.

    `compare` takes the area's and the country's joint statistics `names`, on the last axis. Like a
    measure's formula, it must be safe for complex numbers.
    """
    domains = level.domains
    country, parent = level.wider.get(COUNTRY, (domains, np.arange(level.areas.height)))
    own, wider = domains.values(names)[:, None], country.values(names)[parent][:, None]
    step = 1j * STEP * np.eye(len(names))
    with np.errstate(all="ignore"):
        by_own, by_wider = compare(own + step, wider), compare(own, wider + step)
    within = domains.covariance(names)
    between = within if country is domains else domains.covariance(names, (country, parent))
    of_country = within if country is domains else country.covariance(names)[parent]

    errors = {}
    for name, values in by_own.items():
        mine = np.broadcast_to(values.imag / STEP, within.shape[:2])
        theirs = np.broadcast_to(by_wider[name].imag / STEP, within.shape[:2])
        variance = joint_variance(mine, theirs, within, between, of_country)
        is_known = np.isfinite(values.real[:, 0]) & ~domains.is_lonely
        errors[f"{name}_se"] = np.where(is_known, np.sqrt(variance), np.nan)
    return errors
