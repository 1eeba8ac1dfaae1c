"""The one proper spelling of each place."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

import polars as pl

from etl.places import lists
from etl.places.gazetteer import Gazetteer
from etl.places.lineage import LISTED
from etl.places.names import key

WORD = re.compile(r"[^\W\d_]+(?:['’]s\b)?", re.IGNORECASE)
PARTICLES = {"and", "of", "the", "de", "del", "des", "du", "da", "do", "dos", "et", "y"}
# Roman numerals, and initials that cannot be said as a word, such as NTR and FCT.
CAPITALS = re.compile(r"x{0,2}(ix|iv|v?i{0,3})|(?!st$|mt$)[b-df-hj-np-tv-xz]{2,5}")


def proper_names(places: Gazetteer, loaded: Iterable[tuple[str, str]]) -> dict[str, str]:
    """By area_id, the latest list's name, or else the best of the (area_id, spelling) loaded."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for area_id, name in loaded:
        spellings[area_id][name] += 1
    return {own: _best(own, names) for own, names in spellings.items()} | listed_names(places)


def properly_named(areas: pl.DataFrame) -> pl.DataFrame:
    """For a note: these areas with their proper names in `state` and `district`."""
    ids = {"state": "state_id", "district": "area_id"}
    loaded = (row for name, own in ids.items() for row in areas[own, name].drop_nulls().rows())
    names = proper_names(Gazetteer(), loaded)
    return areas.with_columns(
        pl.when(pl.col(name).is_not_null()).then(pl.col(own).replace(names)).alias(name)
        for name, own in ids.items()
    )


def listed_names(places: Gazetteer) -> dict[str, str]:
    """A place that no longer exists keeps the name that its last list gave it."""
    names = {places.state_id(row["state"]): row["state"] for row in lists.rows("states")}
    for name in LISTED.values():  # the oldest first
        names |= {
            places.area_id(r["state"], r["district"]): r["district"] for r in lists.rows(name)
        }
    return {area_id: _tidied(name) for area_id, name in names.items()}


def _tidied(name: str) -> str:
    """The Local Government Directory gives every word one capital, even "And" and "NTR"."""
    name = re.sub(r" (&|And) ", " and ", name)
    name = re.sub(r"(?<=\w)\(", " (", name)
    return capitalised(name) if _is_of_one_case(name) or CAPITALS.fullmatch(name.lower()) else name


def _best(area_id: str, uses: Counter[str]) -> str:
    """The name that an alias leads to; then mixed case, accents, and the most used."""
    own = re.split("[:/]", area_id)[-1]
    best = min(
        uses,
        key=lambda name: (
            key(name) != own,
            _is_of_one_case(name),
            name.isascii(),
            -uses[name],
            name,
        ),
    )
    return capitalised(best) if _is_of_one_case(best) else best


def _is_of_one_case(name: str) -> bool:
    return name.isupper() or name.islower()


def capitalised(name: str) -> str:
    def cased(found: re.Match[str]) -> str:
        word = found[0].lower()
        is_inner = name[: found.start()].endswith((" ", "-")) and found.end() < len(name)
        if (word in PARTICLES and is_inner) or name[: found.start()][-1:].isdecimal():
            return word
        return word.upper() if CAPITALS.fullmatch(word) else word.capitalize()

    return WORD.sub(cased, name)
