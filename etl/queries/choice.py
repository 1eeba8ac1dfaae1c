"""Picks the dataset, method and period to show, where the user named none."""

from dataclasses import dataclass, field

import polars as pl

from etl.readers.ages import period as parse_period
from warehouse import frames
from warehouse.connection import Connection, values
from warehouse.errors import FertilityError

SLICE = ("dataset", "method", "breakdown", "subgroup", "period")


@dataclass
class Choice:
    """The filters that the user gave, and then those that were chosen for them."""

    filters: dict[str, str] = field(default_factory=dict)
    expected: bool = False
    earlier_period: str | None = None
    is_projected: bool = False

    def where(self) -> tuple[str, list[str]]:
        tests = [f"{column} = ?" for column in self.filters]
        return " and ".join(["true", *tests]), list(self.filters.values())

    def __str__(self) -> str:
        return ", ".join(
            f"{column} {value}" + " (projected)" * (column == "period" and self.is_projected)
            for column, value in self.filters.items()
            if value not in ("all", "not stated")
        )


def check_filters(connection: Connection, view: str, choice: Choice) -> None:
    columns = connection.sql(f"from {view}").columns
    if absent := [column for column in choice.filters if column not in columns]:
        option = absent[0].replace("earlier_period", "from")
        raise FertilityError(f"{_name(view)} has no column {absent[0]}. Leave out --{option}.")


def _name(view: str) -> str:
    return view.partition(".")[2]


def narrowed(
    connection: Connection, view: str, choice: Choice, columns: tuple[str, ...] = ()
) -> pl.DataFrame:
    """The combinations of these columns that the filters leave, or an error that lists others."""
    wanted = ", ".join(dict.fromkeys([*choice.filters, *columns]))
    present = _matching(frames.query(connection, f"select distinct {wanted} from {view}"), choice)
    if present.is_empty():
        raise FertilityError(f"{_name(view)} is empty. Load a source that gives it.")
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
    """As `choose_among`, from the rows of a view."""
    check_filters(connection, view, choice)
    choose_among(connection, narrowed(connection, view, choice, columns), choice, columns)


def choose_among(
    connection: Connection, present: pl.DataFrame, choice: Choice, columns: tuple[str, ...]
) -> None:
    """Fills in the filters not given: the dataset loaded last, the best method, totals, and the
    latest period that is not a projection. `present` has the combinations that there are."""
    present = _matching(present, choice)
    preferred = {
        "dataset": values(connection, "select dataset from mart.sources order by loaded_at desc"),
        "method": values(connection, "select method from mart.methods order by preference"),
    }
    for column in columns:
        projected = _projected_years(connection, choice) if column == "period" else []
        own = sorted(
            set(present[column]),
            key=lambda v: (v != "all", v in projected, -(parse_period(v).middle or 0), v),
        )
        order = [value for value in preferred.get(column, []) if value in own]
        chosen = choice.filters.setdefault(column, (order or own)[0])
        choice.is_projected |= chosen in projected
        present = present.filter(pl.col(column) == chosen)


def _projected_years(connection: Connection, choice: Choice) -> list[str]:
    if choice.filters.get("method") != "trend":
        return []
    years = "select distinct period from mart.trends where dataset = ? and is_projected = 1"
    return values(connection, years, choice.filters["dataset"])
