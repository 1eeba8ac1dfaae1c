"""India's states that were divided or merged, and which form of each a dataset has."""

from collections.abc import Mapping
from typing import NamedTuple

from etl.places import lists
from etl.places.gazetteer import Gazetteer, home_state

# A table that has both forms of a state marks the smaller, as in "Andhra Pradesh (New)".
NEW = "new"
# Undated figures are taken to be no older than this.
UNDATED_SINCE = 2001


class StateChange(NamedTuple):
    whole: str
    parts: dict[str, str]  # names by id; one part may have kept the whole's name
    year: float

    @property
    def unit_id(self) -> str:
        return "unit:" + "+".join(part.removeprefix("state:") for part in self.parts)

    @property
    def unit(self) -> str:
        return " + ".join(self.parts.values())


class Form(NamedTuple):
    whole: str | None  # the dataset's area that covers the whole territory
    parts: dict[str, str]  # its areas that cover a part, by the id of that part
    doubt: str | None = None


def changes(places: Gazetteer) -> list[StateChange]:
    return [
        StateChange(
            places.state_id(row["whole"]),
            {places.state_id(name): name for name in row["parts"].split("|")},
            float(row["year"]),
        )
        for row in lists.rows("state_changes")
    ]


def form(
    change: StateChange, states: Mapping[str, set[str]], years: tuple[float, float] | None
) -> Form:
    """`states` has a dataset's districts by state, and `years` its first and last dates."""
    name = change.whole
    parts = {part: part for part in change.parts if part in states and part != name}
    if name + NEW in states:
        return Form(name if name in states else None, parts | {name: name + NEW})
    if name not in states:
        return Form(None, parts)
    homes = {home_state(district) for district in states[name]}
    if name not in change.parts or homes & (change.parts.keys() - {name}):
        return Form(name, {})
    first, last = years or (UNDATED_SINCE, float("inf"))
    if not homes and not parts and last < change.year:
        return Form(name, {})
    is_unsure = not homes and first < change.year <= last and bool(years or not parts)
    other = next(text for part, text in change.parts.items() if part != name)
    doubt = f"{change.parts[name]} may include {other}, as it did until {int(change.year)}"
    return Form(None, parts | {name: name}, doubt if is_unsure else None)
