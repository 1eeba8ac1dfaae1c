"""Recognises the place names in the bundled lists and the user's aliases."""

import re
from functools import cached_property

from etl.places import countries, lists
from etl.places.gazetteer import DISTRICT_LISTS, Gazetteer
from etl.places.names import key

# The Human Fertility Database's codes: ISO's, with a suffix for a part or a population.
HFD_CODES = dict(
    pair.split("=")
    for pair in [
        "AUT=Austria",
        "BEL=Belgium",
        "BGR=Bulgaria",
        "BLR=Belarus",
        "CAN=Canada",
        "CHE=Switzerland",
        "CHL=Chile",
        "CZE=Czechia",
        "DEUTE=East Germany",
        "DEUTNP=Germany",
        "DEUTW=West Germany",
        "DNK=Denmark",
        "ESP=Spain",
        "EST=Estonia",
        "FIN=Finland",
        "FRATNP=France",
        "GBR_NIR=Northern Ireland",
        "GBR_NP=United Kingdom",
        "GBR_SCO=Scotland",
        "GBRTENW=England and Wales",
        "HRV=Croatia",
        "HUN=Hungary",
        "IRL=Ireland",
        "ISL=Iceland",
        "ISR=Israel",
        "ITA=Italy",
        "JPN=Japan",
        "KOR=Republic of Korea",
        "LTU=Lithuania",
        "NLD=Netherlands",
        "NOR=Norway",
        "POL=Poland",
        "PRT=Portugal",
        "RUS=Russia",
        "SVK=Slovakia",
        "SVN=Slovenia",
        "SWE=Sweden",
        "TWN=Taiwan",
        "UKR=Ukraine",
        "USA=United States of America",
    ]
)
LONGEST_STATE_NAME = 8  # words


def country_name(text: str) -> str:
    """The usual spelling of a country that a file or --country names."""
    return HFD_CODES.get(text.upper()) or countries.named(text) or text


def is_country(name: str) -> bool:
    names = [*HFD_CODES.values(), *(row["country"] for row in lists.rows("countries"))]
    return len(name) > 3 and key(country_name(name)) in map(key, names)


class KnownPlaces:
    def __init__(self, places: Gazetteer) -> None:
        self.places = places

    @cached_property
    def _states(self) -> dict[str, dict[str, str]]:
        return {self.places.state_id(row["state"]): row for row in lists.rows("states")}

    @cached_property
    def _districts(self) -> list[dict[str, str]]:
        return [row for name in DISTRICT_LISTS for row in lists.rows(name)]

    @cached_property
    def _district_ids(self) -> set[str]:
        return {self.places.area_id(row["state"], row["district"]) for row in self._districts}

    @cached_property
    def _homes(self) -> dict[str, set[str]]:
        homes: dict[str, set[str]] = {}
        for row in [*self._districts, *lists.rows("aliases")]:
            if row["district"]:
                homes.setdefault(key(row["district"]), set()).add(row["state"])
        return homes

    def is_state(self, name: str) -> bool:
        return self.places.state_id(name) in self._states

    def is_district(self, name: str, state: str | None = None) -> bool:
        if state is None:
            return key(name) in self._homes
        return self.places.area_id(state, name) in self._district_ids

    def only_home(self, district: str) -> str | None:
        """The state of a district whose name no other state has."""
        homes = sorted(self._homes.get(key(district), ()))
        return homes[0] if len(set(map(self.places.state_id, homes))) == 1 else None

    def state_with_code(self, code: float) -> str | None:
        rows = self._states.values()
        return next((r["state"] for r in rows if float(r["census2011_code"] or -1) == code), None)

    def state_named_in(self, text: str) -> str | None:
        """The state that a title names, if it names just one."""
        without_address = re.sub(r"(?i)new delhi", "", text)
        words = re.findall(r"[\w&]+", without_address)[:100]
        runs = (
            " ".join(words[start : start + length])
            for length in range(1, LONGEST_STATE_NAME + 1)
            for start in range(len(words) - length + 1)
        )
        named = {self.places.state_id(run) for run in runs if self.is_state(run)}
        return self._states[named.pop()]["state"] if len(named) == 1 else None
