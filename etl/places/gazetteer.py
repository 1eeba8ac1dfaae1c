"""Gives each place one `area_id`, whichever of its known names a file uses."""

import difflib
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import polars as pl

from etl.places import lists
from etl.places.names import bracketed, key

COUNTRY = "country"
EVERY_DISTRICT = "*"
DISTRICT_LISTS = ("districts_2011", "districts_nfhs5", "districts_lgd2026")


class Alias(NamedTuple):
    state: str
    district: str | None
    same_as_state: str
    same_as_district: str | None


@cache
def bundled_aliases(name: str = "aliases") -> list[Alias]:
    return [
        Alias(r["state"], r["district"] or None, r["same_as_state"], r["same_as_district"] or None)
        for r in lists.rows(name)
    ]


class Gazetteer:
    """An alias makes two places one. A bundled spelling yields to any alias of the same name."""

    def __init__(self, extra: Iterable[Alias] = ()) -> None:
        self._same: dict[str, str] = {}
        self._homes: dict[str, str] = {}
        aliases, spellings = [*bundled_aliases(), *extra], bundled_aliases("spellings")
        # States first: a district's id depends on its state's.
        for alias in aliases:
            if alias.district is None:
                self._join(self.state_id(alias.state), self.state_id(alias.same_as_state))
        self._states = {self.state_id(row["state"]) for row in lists.rows("states")}
        for state, district, same_state, _ in spellings:
            if district is None and self.state_id(state) not in self._states:
                self._spell(f"state:{key(state)}", self.state_id(same_state))
        for alias in aliases:
            if alias.district == EVERY_DISTRICT:
                self._homes[self.state_id(alias.state)] = self.state_id(alias.same_as_state)
        targets = []
        for state, district, same_state, same_district in aliases:
            if district and same_district and district != EVERY_DISTRICT:
                self._join(self._named(state, district), self._named(same_state, same_district))
                targets.append((same_state, same_district))
        taken = self._listed(DISTRICT_LISTS[:2])
        for state, district, same_state, same_district in spellings:
            if district and same_district and (own := self._bare_id(state, district)) not in taken:
                self._spell(own, self._named(same_state, same_district))
        self._districts = self._listed(DISTRICT_LISTS)
        for target in targets:
            self._spell(self._bare_id(*target), self.area_id(*target))

    def _listed(self, names: Iterable[str]) -> set[str]:
        return {self._named(r["state"], r["district"]) for name in names for r in lists.rows(name)}

    def _spell(self, spelling: str, area_id: str) -> None:
        if spelling not in self._same:
            self._join(spelling, area_id)

    def _join(self, old: str, new: str) -> None:
        if old != new:
            self._same[old] = new

    def _resolve(self, area_id: str) -> str:
        while area_id in self._same:
            area_id = self._same[area_id]
        return area_id

    def state_id(self, state: str) -> str:
        return self._resolve(f"state:{key(state)}")

    def area_id(self, state: str | None, district: str | None) -> str:
        if state is None:
            return COUNTRY
        if district is None:
            return self.state_id(state)
        own = self._named(state, district)
        if own in self._districts or own != self._bare_id(state, district):
            return own
        return self._by_first_name(state, district) or own

    def _bare_id(self, state: str, district: str) -> str:
        state_id = self.state_id(state)
        home = self._homes.get(state_id, state_id).removeprefix("state:")
        return f"district:{home}/{key(district)}"

    def _named(self, state: str, district: str) -> str:
        return self._resolve(self._bare_id(state, district))

    def _by_first_name(self, state: str, district: str) -> str | None:
        """The district in "Belagavi (Belgaum)", unless the brackets name another place.

        The brackets alone never decide: "Dudu (Jaipur)" was carved from Jaipur.
        """
        if not (names := bracketed(district)):
            return None
        first, second = (self._named(state, name) for name in names)
        if first not in self._districts:
            return None
        other_states = self._states - {self.state_id(state), home_state(first)}
        is_another = second in self._districts or self.state_id(names[1]) in other_states
        return None if is_another and second != first else first

    def identify(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Sets level, area_id and state_id from the state and district columns."""
        names = frame.select("state", "district").unique()
        known = pl.DataFrame(
            [
                (
                    state,
                    district,
                    "district" if district else "state" if state else COUNTRY,
                    self.area_id(state, district),
                    state and self.state_id(state),
                )
                for state, district in names.iter_rows()
            ],
            schema=dict.fromkeys(("state", "district", "level", "area_id", "state_id"), pl.String),
            orient="row",
        )
        return frame.drop("level", "area_id", "state_id", strict=False).join(
            known, on=["state", "district"], how="left", nulls_equal=True, maintain_order="left"
        )

    def names_its_state(self, state: str, district: str) -> bool:
        """True for "Bihar, Bihar", a state's own row; Chandigarh is a district as well."""
        state_id = self.state_id(state)
        if self.state_id(district) != state_id:
            return False
        districts = [
            self.area_id(row["state"], row["district"])
            for row in lists.rows("districts_nfhs5")
            if self.state_id(row["state"]) == state_id
        ]
        return bool(districts) and self.area_id(state, district) not in districts

    def is_indian_state(self, name: str) -> bool:
        """True for a state or union territory of today."""
        present = (row["state"] for row in lists.rows("states") if row["nfhs5_code"])
        return self.state_id(name) in map(self.state_id, present)


def home_state(district_id: str) -> str:
    """The state that a district is in today, which its id names."""
    return "state:" + district_id.removeprefix("district:").partition("/")[0]


def suggestion(name: str, candidates: Iterable[str]) -> str:
    """Text that offers the nearest name. Nothing is ever matched on it."""
    by_key = {key(candidate): candidate for candidate in candidates}
    close = difflib.get_close_matches(key(name), by_key, n=1, cutoff=0.75)
    return f" (perhaps {by_key[close[0]]})" if close else ""
