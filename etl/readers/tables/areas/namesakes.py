"""Finds two names in one table that may be two spellings of one place."""

import re
from collections import defaultdict
from difflib import SequenceMatcher
from itertools import combinations

from etl.places.names import key
from etl.readers.tables.areas.lines import Line
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.rows import Rows

# Our own choice: one letter added to six, or one changed in seven.
ALIKE = 0.85
# What tells true neighbours apart: North and South Goa, Ward 1 and Ward 2, Kanpur Dehat and Nagar.
QUALIFIER = re.compile(
    r"north|south|east|west|central|upper|lower|rural|urban|city|new|old|purb|pas+c?him|uttar"
    r"|dakshin|\d+|\b[ivx]+\b|\b[a-z]$"
)


def _sound(name: str) -> str:
    """The same for the usual ways to romanise a name: Hathras, Hatras and Haathras."""
    plain = key(name).replace("ee", "i").replace("oo", "u").replace("w", "v")
    return re.sub(r"([a-z])\1+", r"\1", re.sub(r"(?<=[bdgjkpt])h", "", plain))


def _is_qualified_alike(one: str, other: str) -> bool:
    return QUALIFIER.findall(one.casefold()) == QUALIFIER.findall(other.casefold())


def are_alike(one: str, other: str) -> bool:
    sounds = SequenceMatcher(None, _sound(one), _sound(other))
    is_close = sounds.real_quick_ratio() >= ALIKE and sounds.ratio() >= ALIKE
    return is_close and _is_qualified_alike(one, other)


def caution_near_namesakes(lines: list[Line], rows: Rows, known: KnownPlaces) -> None:
    """Listed names are distinct. Two unlisted ones are doubted only if they sound the same."""
    places: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        if line.is_data and line.state:
            places[known.places.area_id(line.state, line.district)].append(line)
    listed, unlisted = defaultdict(list), defaultdict(list)
    for own in places.values():
        state, name = own[0].state or "", _name(own)
        within = known.places.state_id(state) if own[0].district else None
        if known.is_district(name, state) if within else known.is_state(name):
            listed[within].append(own)
        else:
            unlisted[within, _sound(name)].append(own)
    for (within, _), same in unlisted.items():
        near = [(other, own) for own in same for other in listed[within]]
        for pair in [*combinations(same, 2), *near]:
            if are_alike(*map(_name, pair)):
                named = " and ".join(
                    f"{_name(own)} (row {rows.origins[own[0].origin][1]})" for own in pair
                )
                for line in (*pair[0], *pair[1]):
                    line.doubts += (f"{named} are read as two places, but may be one",)


def _name(lines: list[Line]) -> str:
    return lines[0].district or lines[0].state or ""
