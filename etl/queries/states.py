"""Limits a table to one state, however its sources and the user spell it."""

import polars as pl

from etl.places.gazetteer import Gazetteer, suggestion
from etl.queries.choice import Choice
from warehouse.connection import Connection
from warehouse.errors import FertilityError


def state_names(connection: Connection) -> dict[str, str]:
    """Each spelling that was loaded, and the state's proper name."""
    return dict(connection.execute("select state, state_name from model.state_names").fetchall())


def in_state(connection: Connection, rows: pl.DataFrame, choice: Choice) -> pl.DataFrame:
    """The rows of the chosen state, if there is one. The choice then has its proper name."""
    if choice.state is None:
        return rows
    if "state" not in rows:
        raise FertilityError("This table has no column state. Leave out --state.")
    places, names = Gazetteer(), state_names(connection)
    present = {own: names.get(own, own) for own in rows["state"].drop_nulls().unique().sort()}
    wanted = {places.state_id(name) for name in (choice.state, names.get(choice.state)) if name}
    # A change's area may join several states, as "Andhra Pradesh + Telangana" does.
    found = {
        own: proper
        for own, proper in present.items()
        if wanted & set(map(places.state_id, [own, proper, *proper.split(" + ")]))
    }
    if not found:
        others = sorted(set(present.values()))
        remedy = suggestion(choice.state, others) or f". It has: {', '.join(others) or 'none'}"
        raise FertilityError(f"This table has no state called {choice.state!r}{remedy}.")
    choice.state = min(found.values(), key=len)
    return rows.filter(pl.col("state").is_in([*found]))
