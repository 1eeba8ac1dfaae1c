"""Identifies a dataset's country, from --country, DHS's v000 or the names of its states."""

import re
from collections.abc import Collection
from functools import cache

from etl.places import lists
from etl.places.codes import is_numbered
from etl.places.gazetteer import Gazetteer, home_state
from etl.places.names import key

INDIA = "India"
# --country also names the row that holds a table's national figures, and these name no country.
ROW_TITLES = {"all", "total", "country", "nation", "national", "wholecountry", "grandtotal"}
SHARED_WITH_PAKISTAN = "state:punjab"


@cache
def _by_name() -> dict[str, str]:
    return {
        key(name): row["country"]
        for row in lists.rows("countries")
        for name in (row["dhs_code"], row["country"], *row["other_names"].split("|"))
        if name
    }


def named(option: str | None) -> str | None:
    """The country that --country gives, in its usual spelling."""
    if not option or key(option) in ROW_TITLES:
        return None
    if re.search(r"(?i)\bindia\b", option):
        return INDIA
    return _by_name().get(key(option), option.strip().title())


def of_survey(survey_code: str | None) -> str | None:
    """From DHS's v000: two letters for the country, and a digit for the phase."""
    code = re.fullmatch(r"([A-Z]{2})\d?", (survey_code or "").strip().upper())
    return _by_name().get(key(code[1]), f"DHS country {code[1]}") if code else None


def of_areas(area_ids: Collection[str], places: Gazetteer) -> str | None:
    """India, if at least half of the named states are India's. No other country is listed."""
    districts = {area for area in area_ids if area.startswith("district:")}
    states = {area for area in area_ids if area.startswith("state:")} | {
        *map(home_state, districts)
    }
    states = {state for state in states if not is_numbered(state)}
    indian = states & {places.state_id(row["state"]) for row in lists.rows("states")}
    if indian == {SHARED_WITH_PAKISTAN}:
        known = {places.area_id(r["state"], r["district"]) for r in lists.rows("districts_nfhs5")}
        is_indian = 2 * len(districts & known) >= len(districts) if districts else states == indian
        return INDIA if is_indian else None
    return INDIA if indian and 2 * len(indian) >= len(states) else None
