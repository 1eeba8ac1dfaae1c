"""Identifies a dataset's edition (list of districts), from the districts that it has and lacks."""

import difflib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from etl.places import lists
from etl.places.codes import is_numbered
from etl.places.countries import INDIA
from etl.places.gazetteer import home_state
from etl.places.lineage import CENSUS_2011, Edition, Lineage

NEARLY_ALL = 0.9  # of a state's districts: with these present, an absent one is evidence
SIMILAR_NAME = 0.75


@dataclass
class Finding:
    editions: list[Edition] = field(default_factory=list)  # that fit equally well, latest first
    doubts: dict[str, str] = field(default_factory=dict)  # why a boundary is uncertain


def candidates(districts: set[str], country: str | None, lineage: Lineage) -> list[Edition]:
    """The editions of this country, latest first. Where one side names no country, names decide."""
    found = {
        relative
        for edition, known in lineage.districts.items()
        if edition.country == country or (None in (country, edition.country) and known & districts)
        if (country == INDIA) == (edition.country == INDIA)
        for relative in lineage.relatives(edition)
    }
    return sorted(found, key=lambda edition: (-lineage.age(edition), edition.name))


def find(
    districts: set[str], country: str | None, lineage: Lineage, given: Edition | None = None
) -> Finding:
    """The edition that lists the most of these districts, and then the fewest others.

    Most districts keep their names, so absence is most of the evidence: all of Maharashtra with
    no Palghar is 2011's. Thane and Pune alone could be either, and Thane is then in doubt.
    """
    editions = candidates(districts, country, lineage)
    known = {district for edition in editions for district in lineage.districts[edition]}
    if not given and not districts & known:
        return Finding()
    states = {home_state(district) for district in districts}

    def foreign(edition: Edition) -> set[str]:
        return (districts & known) - lineage.districts[edition] - lineage.unsettled[edition]

    def absent(edition: Edition) -> set[str]:
        return {d for d in lineage.districts[edition] - districts if home_state(d) in states}

    misfit = {edition: (len(foreign(edition)), len(absent(edition))) for edition in editions}
    best = [given] if given else [e for e in editions if misfit[e] == min(misfit.values())]
    chosen, doubts = best[0], dict[str, str]()
    for rival in editions:
        is_possible = not given and rival != chosen and misfit[rival][0] == misfit[chosen][0]
        if is_possible and not _is_ruled_out(districts, absent(chosen), absent(rival)):
            doubts |= dict.fromkeys(
                districts & _changed(lineage, [chosen, rival]),
                f"the districts fit both {chosen.name} and {rival.name}, so give --edition",
            )
    if foreign(chosen):
        doubts |= dict.fromkeys(
            districts & _changed(lineage, editions),
            f"some districts, such as {lineage.names[min(foreign(chosen))][1]}, are not of "
            f"{chosen.name}",
        )
    if lineage.is_listed(chosen):
        doubts |= _unlisted(districts - known, absent(chosen), districts)
    if CENSUS_2011 in best and not given:
        doubts |= _older_than_2011(districts, absent(CENSUS_2011), lineage)
    return Finding(best, doubts)


def _by_state(districts: Iterable[str]) -> dict[str, set[str]]:
    found = defaultdict(set)
    for district in districts:
        found[home_state(district)].add(district)
    return found


def _changed(lineage: Lineage, editions: list[Edition]) -> set[str]:
    return {district for group in lineage.groups(editions) for district in group}


def _is_ruled_out(districts: set[str], absent: set[str], absent_from_rival: set[str]) -> bool:
    """True if some state is nearly whole in the chosen edition, and less so in the rival."""
    lacks, rival_lacks = _by_state(absent), _by_state(absent_from_rival)
    return any(
        len(own) >= NEARLY_ALL * (len(own) + len(lacks[state]))
        and len(rival_lacks[state]) > len(lacks[state])
        for state, own in _by_state(districts).items()
    )


def _unlisted(unknown: set[str], absent: set[str], districts: set[str]) -> dict[str, str]:
    """An unlisted name that is not a misspelling may be a district carved from any neighbour."""
    doubts, lacks, present = dict[str, str](), _by_state(absent), _by_state(districts)
    for state, names in _by_state(d for d in unknown if not is_numbered(d)).items():
        spellings = [district.partition("/")[2] for district in lacks[state]]
        are_spellings = len(names) == len(spellings) or all(
            difflib.get_close_matches(name.partition("/")[2], spellings, cutoff=SIMILAR_NAME)
            for name in names
        )
        if not are_spellings:
            doubts |= dict.fromkeys(present[state], "the state has districts that no edition lists")
    return doubts


def _older_than_2011(districts: set[str], absent: set[str], lineage: Lineage) -> dict[str, str]:
    """A state that lacks just the districts made since 2001 is on that census's boundaries."""
    newer = _by_state(
        lineage.places.area_id(row["state"], row["district"])
        for row in lists.rows("districts_2011")
        if row["after_2001"]
    )
    lacks = _by_state(absent)
    return {
        district: "the state lacks the districts made after 2001, as on that census's boundaries"
        for state, own in _by_state(districts).items()
        if newer[state] and newer[state] <= lacks[state]
        if len(own) >= NEARLY_ALL * len(own | (lacks[state] - newer[state]))
        for district in own
    }
