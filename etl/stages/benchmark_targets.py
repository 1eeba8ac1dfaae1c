"""Finds the benchmark's TFR for each state: the same ground, at the same time."""

from collections import Counter, defaultdict
from typing import Any

import polars as pl

from etl.places import lists, states
from etl.places.codes import is_numbered
from etl.places.gazetteer import Gazetteer
from etl.stages.area_ids import gazetteer
from etl.stages.job import Job
from etl.transforms.aggregation import GROUP
from etl.transforms.benchmark.periods import Figure, Match, matching
from etl.transforms.cautions import cautions, passed_on
from schemas.base import COUNTRY
from schemas.estimates import BenchmarkFactors
from schemas.places import Aliases, DatasetAreas
from schemas.spans import NOT_STATED, period
from schemas.uncertainty import SamplingErrors
from warehouse.errors import FertilityError

FOUND = ("benchmark_tfr", "benchmark_period", "years_apart", "caution")
Row = dict[str, Any]


def best_method(job: Job, rows: pl.DataFrame) -> str | None:
    ranked = job.query("select method from model.methods order by preference")["method"]
    present = set(rows.drop_nulls("tfr")["method"])
    return next((method for method in ranked if method in present), None)


def with_targets(job: Job, anchors: pl.DataFrame, summed: pl.DataFrame) -> pl.DataFrame:
    """`summed` has the states that are only the sum of their `districts`, and their number."""
    level = "state" if "state" in anchors["level"] else COUNTRY
    benchmark = _Benchmark(job, level)
    counted = anchors.join(
        summed.select("area_id", *GROUP, "districts"), ["area_id", *GROUP], "left"
    )
    types = BenchmarkFactors.column_types()
    targets = counted.hstack(
        pl.DataFrame(
            [*map(benchmark.target, counted.iter_rows(named=True))],
            schema={name: types[name] for name in FOUND},
        )
    )
    if not targets.filter(level=level)["benchmark_tfr"].count():
        raise FertilityError(
            f"The benchmark {benchmark.name} has a TFR for no {level} of {job.dataset}. It "
            f"needs a row for the {level} itself, of the same residence, under a name that "
            "matches: see `fertility load aliases`. Or leave out --benchmark."
        )
    return targets.with_columns(
        benchmark=pl.lit(benchmark.name), benchmark_method=pl.lit(benchmark.method)
    )


class _Benchmark:
    def __init__(self, job: Job, level: str) -> None:
        self.job, self.name = job, job.options["benchmark"]
        self.limits = job.constants()
        self.own_states = _districts_by_state(job.read(DatasetAreas))
        areas = job.read(DatasetAreas, self.name)
        self.states = _districts_by_state(areas)
        places = gazetteer(job.read_all(Aliases))
        self.changes = states.changes(places)
        self.fewest_districts = _fewest_districts(places)

        key = ["method", "area_id", *GROUP]
        errors = job.read(SamplingErrors, self.name).select(*key, doubt="caution")
        rows = job.estimates(self.name).join(areas.select("area_id", "level"), "area_id")
        # A survey's official figure for a state is its direct one.
        official = rows.filter(pl.col("method") != "smoothed", level=level)
        self.method = best_method(job, official)
        rows = (
            rows.filter(pl.col("method") == pl.lit(self.method), pl.col("level") != "district")
            .drop_nulls("tfr")
            .join(errors, key, "left")
            .with_columns(cautions(pl.col("caution"), pl.col("doubt")))
        )
        self.figures: dict[tuple[str, str], list[Figure]] = defaultdict(list)
        columns = ("area_id", "subgroup", "period", "reference_year", "tfr", "caution")
        for area_id, subgroup, *figure in rows.select(columns).iter_rows():
            self.figures[area_id, subgroup].append(Figure(*figure))

    def target(self, anchor: Row) -> Row:
        area_id, boundary_doubt = self._counterpart(anchor)
        match = self._match(area_id, anchor)
        if match is None:
            return {
                "caution": f"not benchmarked: {self.name} has no TFR for this {anchor['level']}"
            }
        first, last = match.figures[0].period, match.figures[-1].period
        doubts = [
            self._date_doubt(match, anchor),
            boundary_doubt,
            self._coverage_doubt(anchor),
            "matched to the benchmark by an unlabelled code" if is_numbered(area_id) else None,
            *(
                part
                for f in match.figures
                for part in passed_on(f.caution, f"benchmark {self.name}")
            ),
        ]
        return {
            "benchmark_tfr": match.tfr,
            "benchmark_period": first if first == last else f"{first} to {last}",
            "years_apart": match.years_apart,
            "caution": "; ".join(dict.fromkeys(filter(None, doubts))) or None,
        }

    def _match(self, area_id: str, anchor: Row) -> Match | None:
        if not (figures := self.figures.get((area_id, anchor["subgroup"]))):
            return None
        label, year = anchor["period"], anchor["reference_year"]
        if match := matching(figures, label, year, _reach(label, year)):
            return match
        undated = self.job.dataset if year is None else self.name
        raise FertilityError(
            f"The benchmark {self.name} has several periods, and {undated} has no date by which to "
            "choose one. Give its period in years, with --period (or --date for a census)."
        )

    def _date_doubt(self, match: Match, anchor: Row) -> str | None:
        if match.years_apart is None:
            is_same_period = match.figures[0].period == anchor["period"] != NOT_STATED
            undated = "no date to compare with the benchmark's, so they may be of different years"
            return None if is_same_period else undated
        if match.years_apart > self.limits["distant_benchmark_years"]:
            return f"poor match of dates: the benchmark is {match.years_apart:.1f} years away"
        return None

    def _coverage_doubt(self, anchor: Row) -> str | None:
        """A few districts must not pass for their state."""
        loaded, listed = anchor["districts"], self.fewest_districts.get(anchor["area_id"], 0)
        is_short = loaded and loaded < self.limits["least_share_of_districts"] * listed
        if is_short and anchor["subgroup"] == "all":
            return f"only {loaded} district(s) were scaled to the whole state's TFR"
        return None

    def _counterpart(self, anchor: Row) -> tuple[str, str | None]:
        """The benchmark's area for a state, and any doubt whether it is the same ground."""
        area_id, year = anchor["area_id"], anchor["reference_year"]
        for change in self.changes:
            own = states.form(change, self.own_states, (year, year) if year else None)
            is_whole = area_id == own.whole
            if not is_whole and area_id != own.parts.get(change.whole):
                continue
            other = self._form(change, anchor)
            name = change.parts.get(change.whole)
            rest = " and ".join(text for part, text in change.parts.items() if part != change.whole)
            if same := other.whole if is_whole else other.parts.get(change.whole):
                return same, own.doubt or other.doubt
            if name and is_whole:
                return change.whole, f"the benchmark's {name} leaves out {rest}"
            if name:
                return change.whole, f"the benchmark's {name} includes {rest}"
        return area_id, None

    def _form(self, change: states.StateChange, anchor: Row) -> states.Form:
        """As the state stood in the figures used: a long series has it both whole and divided."""
        match = self._match(change.whole, anchor)
        used = match.figures if match else []
        periods = {figure.period for figure in used}
        years = [figure.year for figure in used if figure.year]
        present = {
            state: districts
            for state, districts in self.states.items()
            if not used
            or periods & {f.period for f in self.figures.get((state, anchor["subgroup"]), [])}
        }
        return states.form(change, present, (min(years), max(years)) if years else None)


def _reach(label: str, year: float | None) -> float:
    """The years that a period runs on both sides of its reference date."""
    middle = period(label).middle
    if year is None or middle is None:
        return 0
    return max(middle - int(label[:4]) - abs(middle - year), 0)


def _districts_by_state(areas: pl.DataFrame) -> dict[str, set[str]]:
    found = {state: set[str]() for state in areas["state_id"].drop_nulls()}
    for district, state in areas.filter(level="district").select("area_id", "state_id").iter_rows():
        found[state].add(district)
    return found


def _fewest_districts(places: Gazetteer) -> dict[str, int]:
    """By Indian state, in whichever bundled edition gives it fewer."""
    earlier, later = (
        Counter(places.state_id(row["state"]) for row in lists.rows(name))
        for name in ("districts_2011", "districts_nfhs5")
    )
    return {**earlier, **later, **(earlier & later)}
