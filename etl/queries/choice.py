"""Picks the dataset, method and period to show, where the user named none."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from etl.readers.ages import period as parse_period
from warehouse import frames
from warehouse.connection import Connection, records, values
from warehouse.errors import FertilityError

# The columns that pick one set of comparable rows, in the order in which they are chosen.
SLICE = ("dataset", "method", "breakdown", "subgroup", "period")


@dataclass
class Choice:
    """The filters that the user gave, and then those that were chosen for them."""

    filters: dict[str, str] = field(default_factory=dict)
    expected: bool = False
    earlier_period: str | None = None
    is_projected: bool = False
    proper_names: bool = False  # for people to read; files keep each source's spelling
    intervals: bool = False  # of a change, which released files do not have
    state: str | None = None  # in any spelling
    bands: tuple[float, ...] = ()  # the edges of the user's own bands of TFR

    def where(self) -> tuple[str, list[str]]:
        tests = [f"{column} = ?" for column in self.filters]
        return " and ".join(["true", *tests]), list(self.filters.values())

    def __str__(self) -> str:
        shown = self.filters | ({"state": self.state} if self.state else {})
        return ", ".join(
            f"{column} {value}" + " (projected)" * (column == "period" and self.is_projected)
            for column, value in shown.items()
            if value not in ("all", "not stated")
        )


def check_filters(connection: Connection, view: str, choice: Choice) -> None:
    columns = connection.sql(f"from {view}").columns
    if absent := [column for column in choice.filters if column not in columns]:
        option = absent[0].replace("earlier_period", "from")
        raise FertilityError(
            f"{view.split('.')[1]} has no column {absent[0]}. Leave out --{option}."
        )


def narrowed(
    connection: Connection, view: str, choice: Choice, columns: tuple[str, ...] = ()
) -> pl.DataFrame:
    """The combinations of these columns that the filters leave, or an error that lists others."""
    wanted = ", ".join(dict.fromkeys([*choice.filters, *columns]))
    present = _matching(frames.query(connection, f"select distinct {wanted} from {view}"), choice)
    if present.is_empty():
        raise FertilityError(f"{view.split('.')[1]} is empty. Load a source that gives it.")
    return present


def _matching(present: pl.DataFrame, choice: Choice) -> pl.DataFrame:
    for column, value in choice.filters.items():
        if value not in present[column]:
            raise FertilityError(
                f"There are no such results for the {column} {value!r}. There are for: "
                f"{', '.join(present[column].unique().sort()) or 'none; load a source for it'}."
            )
        present = present.filter(pl.col(column) == value)
    return present


def choose(connection: Connection, view: str, choice: Choice, columns: tuple[str, ...]) -> None:
    """Fills in the filters that were not given, from the rows of a view."""
    check_filters(connection, view, choice)
    Defaults(connection).fill(choice, columns, narrowed(connection, view, choice, columns))


def bundled_years(connection: Connection) -> dict[str, str]:
    """Each bundled dataset, and the year that it was built to describe."""
    years = "select dataset, headline_year::varchar from source.bundled_builds"
    return dict(connection.execute(years).fetchall())


class Defaults:
    """The dataset loaded last, the best method, totals, and the latest period not projected.

    A refresh is not a load. A bundled dataset comes after all others, and its period is its
    headline year.
    """

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        methods = records(connection, "from mart.methods order by preference")
        self.pooled = [row["method"] for row in methods if row["source_kind"] == "combine"]
        self.bundled = bundled_years(connection)
        loaded = """
            select dataset from meta.sources
            order by kind = 'bundled', coalesce(requested_at, loaded_at) desc
        """
        datasets = values(connection, loaded)
        self.preferred = {"dataset": datasets, "method": [row["method"] for row in methods]}

    @cached_property
    def projections(self) -> list[tuple[str, str]]:
        years = "select distinct dataset, period from model.trends where is_projected"
        return self.connection.execute(years).fetchall()

    def fill(self, choice: Choice, columns: tuple[str, ...], present: pl.DataFrame) -> None:
        """`present` has the combinations of the columns' values that there are results for."""
        rows = _matching(present, choice).select(columns).unique().to_dicts()
        for column in columns:
            projected = []
            if column == "period" and choice.filters.get("method") in self.pooled:
                projected = [year for d, year in self.projections if d == choice.filters["dataset"]]
            own = sorted(
                {row[column] for row in rows},
                key=lambda v: (v != "all", v in projected, -(parse_period(v).middle or 0), v),
            )
            order = [value for value in self.preferred.get(column, []) if value in own]
            if column == "period" and self.bundled.get(choice.filters.get("dataset", "")) in own:
                order = [self.bundled[choice.filters["dataset"]]]
            chosen = choice.filters.setdefault(column, (order or own)[0])
            choice.is_projected |= chosen in projected
            rows = [row for row in rows if row[column] == chosen]
