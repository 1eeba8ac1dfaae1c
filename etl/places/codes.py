"""India's official codes, and the numbers that stand for a place in a file without labels."""

import re
from collections.abc import Collection
from typing import NamedTuple

from etl.places import lists
from etl.places.gazetteer import DISTRICT_LISTS, Gazetteer

CODE_COLUMNS = ("census2011_code", "nfhs5_code", "lgd_code")
STATE_VARIABLES = ("v024", "v101")
NUMBERED = re.compile(r"[:/]\d[\d-]*(/|$)")


class CodeList(NamedTuple):
    survey: str
    survey_code: str  # v000
    district_variable: str
    states: dict[str, str]
    districts: dict[tuple[str, str], str]  # by the codes of the state and of the district

    def district(self, state: str, code: str, places: Gazetteer) -> str | None:
        """The state may be a code or a name."""
        if state not in self.states:
            own = places.state_id(state)
            state = next((n for n, name in self.states.items() if places.state_id(name) == own), "")
        return self.districts.get((state, code))


def is_numbered(area_id: str) -> bool:
    """True where a bare code names the area or its state, so that it means nothing elsewhere."""
    return bool(NUMBERED.search(area_id))


def official_codes(places: Gazetteer) -> dict[str, dict[str, int]]:
    """By area_id, whichever of CODE_COLUMNS the area has."""
    found: dict[str, dict[str, int]] = {}
    for name in ("states", *DISTRICT_LISTS):
        for row in lists.rows(name):
            codes = found.setdefault(places.area_id(row["state"], row.get("district")), {})
            codes |= {column: int(row[column]) for column in CODE_COLUMNS if row.get(column)}
            if "lgd_state_code" in row:
                found[places.state_id(row["state"])]["lgd_code"] = int(row["lgd_state_code"])
    return found


def code_list(
    survey_code: str,
    variables: tuple[str | None, str | None],
    pairs: Collection[tuple[str, str | None]],
    places: Gazetteer,
) -> CodeList | None:
    """The NFHS round that numbered these (state, district) pairs, if that is beyond doubt.

    Its district variable tells the round, if every pair is in that round's list, which a recoded
    or pooled file will fail. Otherwise v000 does, for the states of v024 alone.
    """
    survey_code, (state_variable, district_variable) = survey_code.strip().upper(), variables
    rounds = (
        _code_list("NFHS-4", "IA6", "sdistri", "districts_2011", "nfhs4"),
        _code_list("NFHS-5", "IA7", "sdist", "districts_nfhs5", "nfhs5"),
    )
    is_nfhs = survey_code in [found.survey_code for found in rounds]
    known = [(state, district) for state, district in pairs if district is not None]
    for found in rounds:
        if district_variable == found.district_variable:
            is_named = is_nfhs or (not survey_code and _is_telling(pairs))
        else:
            is_named = survey_code == found.survey_code and _is_telling(pairs)
        if is_named and known and all(found.district(*pair, places) for pair in known):
            return found
    has_own_districts = known and district_variable in [found.district_variable for found in rounds]
    if has_own_districts and all(district.isdecimal() for _, district in known):
        return None
    for found in rounds:
        is_named = survey_code == found.survey_code and state_variable in STATE_VARIABLES
        if is_named and all(state in found.states for state, _ in pairs):
            return found._replace(districts={})
    return None


def _is_telling(pairs: Collection[tuple[str, str | None]]) -> bool:
    """Codes 1, 2, 3 in state 1 identify no survey: any country's first state may have them."""
    return any(district is not None and state != "1" for state, district in pairs)


def _code_list(survey: str, code: str, variable: str, name: str, prefix: str) -> CodeList:
    rows = lists.rows(name)
    state, district = f"{prefix}_state_code", f"{prefix}_code"
    return CodeList(
        survey,
        code,
        variable,
        {row[state]: row["state"] for row in rows},
        {(row[state], row[district]): row["district"] for row in rows},
    )
