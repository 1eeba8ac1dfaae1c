"""What a report covers: its series and, with --state, one state of it."""

from functools import cached_property

import polars as pl

from etl.places.gazetteer import Gazetteer, suggestion
from etl.places.names import key
from etl.queries.choice import SLICE, Choice, choose
from etl.report.subject import Row, Subject, require_results
from warehouse.connection import Connection, records, values
from warehouse.errors import FertilityError


def choose_series(connection: Connection, choice: Choice) -> None:
    require_results(connection)
    if not choice.filters.keys() >= set(SLICE):
        # The determinants have every series but a synthesis, even one with no estimates.
        pooled = values(connection, "select distinct dataset from mart.trends")
        view = "estimates" if choice.filters.get("dataset") in pooled else "proximate_determinants"
        choose(connection, f"mart.{view}", choice, SLICE)


def _states(connection: Connection, dataset: str, gazetteer: Gazetteer) -> list[Row]:
    """A table of districts alone has states too, though no rows for them."""
    rows = records(
        connection,
        """
        select state, state_name, country, min(area_id) filter (level = 'state') as area_id
        from mart.estimates left join mart.dataset_places using (dataset)
        where dataset = ? and breakdown = 'all' and state is not null group by all order by state
        """,
        dataset,
    )
    return [row | {"area_id": row["area_id"] or gazetteer.state_id(row["state"])} for row in rows]


def find_state(connection: Connection, dataset: str, typed: str) -> str:
    """The area_id of the dataset's state. As in `show`, a comma and the country may follow."""
    gazetteer = Gazetteer()
    states = _states(connection, dataset, gazetteer)
    name, _, country = typed.rpartition(",")
    for row in states:
        own = {row["area_id"], *map(gazetteer.state_id, (row["state"], row["state_name"]))}
        wanted = name if name and key(country) == key(row["country"] or "") else typed
        if typed == row["area_id"] or gazetteer.state_id(wanted) in own:
            return str(row["area_id"])
    names = [row["state_name"] for row in states]
    remedy = suggestion(typed, names) or f". Its states are: {', '.join(names) or 'none'}"
    raise FertilityError(f"{dataset} has no state called {typed!r}{remedy}.")


class InState(Subject):
    """The same series, with one state's areas. Profiles are still against the country."""

    def __init__(self, whole: Subject, state_id: str) -> None:
        super().__init__(whole.mart, whole.choice)
        states = _states(self.mart.connection, self.dataset, Gazetteer())
        self.state_id = state_id
        self.state: str = next(row["state_name"] for row in states if row["area_id"] == state_id)

    @cached_property
    def every_level(self) -> pl.DataFrame:
        return self.mart.estimates.filter(dataset=self.dataset, state=self.state)


def state_of(subject: Subject) -> str | None:
    """The name of the one state that is drawn, if only one is."""
    return subject.state if isinstance(subject, InState) else None
