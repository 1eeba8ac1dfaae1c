"""The systems of codes by which tables give India's districts and states."""

from functools import cache, cached_property
from typing import NamedTuple

from etl.places import lists, states
from etl.places.gazetteer import Gazetteer, home_state
from etl.places.lineage import CENSUS_2011, LGD_2026, LISTED, NFHS_5, Edition, Lineage


class System(NamedTuple):
    column: str  # in the list of its edition, and in a user's table
    label: str
    edition: Edition
    state_column: str


LGD = System("lgd_code", "LGD", LGD_2026, "lgd_state_code")
CENSUS = System("census2011_code", "Census 2011", CENSUS_2011, "census2011_code")
SYSTEMS = (
    LGD,
    System("nfhs5_code", "NFHS-5", NFHS_5, "nfhs5_state_code"),
    CENSUS,
    System("nfhs4_code", "NFHS-4", CENSUS_2011, "nfhs4_state_code"),
)


@cache
def district_codes(system: System) -> dict[int, tuple[str, str]]:
    """The state and district that each code stands for."""
    rows = lists.rows(LISTED[system.edition])
    return {int(r[system.column]): (r["state"], r["district"]) for r in rows if r[system.column]}


@cache
def state_codes(system: System) -> dict[int, str]:
    rows = lists.rows("states" if system == CENSUS else LISTED[system.edition])
    return {int(row[system.state_column]): row["state"] for row in rows if row[system.state_column]}


class Agreement:
    """Whether the place that a code stands for can be the one that is named beside it."""

    def __init__(self, places: Gazetteer) -> None:
        self.places = places

    @cached_property
    def _lineage(self) -> Lineage:
        return Lineage(self.places)

    @cached_property
    def _regrouped(self) -> list[set[str]]:
        return [{change.whole, *change.parts} for change in states.changes(self.places)]

    def of_states(self, named: str, coded: str) -> bool:
        """Telangana may have the census code of Andhra Pradesh, of which it was a part."""
        both = {self.places.state_id(named), self.places.state_id(coded)}
        return len(both) == 1 or any(both <= group for group in self._regrouped)

    def is_within(self, state: str, coded: tuple[str, str]) -> bool:
        """Whether the district is in this state, or was."""
        own = self.places.area_id(*coded)
        return self.places.area_id(state, coded[1]) == own or any(
            self.of_states(state, home) for home in (coded[0], home_state(own).partition(":")[2])
        )

    def of_districts(self, named: tuple[str, str], coded: tuple[str, str], system: System) -> bool:
        """A district that the system lacks may have the code of one with which it shares land."""
        own, other = self.places.area_id(*named), self.places.area_id(*coded)
        if own == other or own in self._lineage.districts[system.edition]:
            return own == other
        return any(
            other in self._lineage.overlapping(own, edition, system.edition)
            for edition in LISTED
            if own in self._lineage.districts[edition]
        )
