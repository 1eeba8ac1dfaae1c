"""Identifies a dataset's edition (list of districts), from its districts and its date."""

import difflib
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from etl.places import lists
from etl.places.codes import is_numbered
from etl.places.countries import INDIA
from etl.places.gazetteer import home_state
from etl.places.lineage import CENSUS_2011, LGD_2026, NFHS_5, Edition, Lineage

NEARLY_ALL = 0.9  # of a state's districts: with these present, an absent one is evidence
SIMILAR_NAME = 0.75
OF_2001 = "the state lacks the districts made after 2001, as on that census's boundaries"
REDRAWN_YEAR = 2022  # Andhra Pradesh was redrawn; earlier figures are seldom on today's districts
LIST_YEAR = 2026  # districts were still being made until lgd2026's list of this year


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
    districts: set[str],
    country: str | None,
    lineage: Lineage,
    given: Edition | None = None,
    years: tuple[float, float] | None = None,
) -> Finding:
    """An earlier edition, unless the names or the date call for today's."""
    editions = candidates(districts, country, lineage)
    earlier = [edition for edition in editions if edition not in lineage.recent]
    recent = [edition for edition in editions if edition in lineage.recent]
    if not recent or given in earlier:
        return _best(districts, earlier, earlier, lineage, given)
    old = _best(districts, earlier, earlier, lineage)
    new = _best(districts, recent, editions, lineage, given)
    if given or not old.editions:
        return new
    was, now = old.editions[0], new.editions[0]
    first, last = years or (-math.inf, math.inf)
    is_early, is_own = last < REDRAWN_YEAR, was not in lineage.listed
    lacks, now_lacks = (absent_from(districts, edition, lineage) for edition in (was, now))
    gain = len(districts & lineage.districts[now]) - len(
        districts & (lineage.districts[was] | lineage.unsettled[was])
    )
    # A few new names do not outweigh an early date, or the user's own list.
    if gain > (max(len(now_lacks) - len(lacks), 0) if is_early or is_own else 0):
        return new
    changed = districts & lineage.changed([was, now])
    if is_early or is_own or gain < 0 or not changed or _is_ruled_out(districts, lacks, now_lacks):
        return old
    if first >= LIST_YEAR:
        return new
    if first >= REDRAWN_YEAR:
        return Finding(new.editions, new.doubts | dict.fromkeys(changed, _fit_both(now, was)))
    return Finding(old.editions, dict.fromkeys(changed, _fit_both(was, now)) | old.doubts)


def _best(
    districts: set[str],
    editions: list[Edition],
    related: list[Edition],
    lineage: Lineage,
    given: Edition | None = None,
) -> Finding:
    """The edition that lists the most of these districts, and then the fewest others.

    Most districts keep their names, so absence is most of the evidence: all of Maharashtra with
    no Palghar is 2011's. Thane and Pune alone could be either, and Thane is then in doubt.
    """
    known = {district for edition in related for district in lineage.districts[edition]}
    if not given and not districts & known:
        return Finding()

    def foreign(edition: Edition) -> set[str]:
        return (districts & known) - lineage.districts[edition] - lineage.unsettled[edition]

    def absent(edition: Edition) -> set[str]:
        return absent_from(districts, edition, lineage)

    misfit = {edition: (len(foreign(edition)), len(absent(edition))) for edition in editions}
    best = [given] if given else [e for e in editions if misfit[e] == min(misfit.values())]
    chosen, doubts = best[0], dict[str, str]()
    for rival in editions:
        is_possible = not given and rival != chosen and misfit[rival][0] == misfit[chosen][0]
        if is_possible and not _is_ruled_out(districts, absent(chosen), absent(rival)):
            doubts |= dict.fromkeys(
                districts & lineage.changed([chosen, rival]),
                _fit_both(chosen, rival),
            )
    if foreign(chosen):
        doubts |= dict.fromkeys(
            districts & lineage.changed(related),
            f"some districts, such as {lineage.names[min(foreign(chosen))][1]}, are not of "
            f"{chosen.name}",
        )
    if lineage.is_listed(chosen):
        doubts |= _unlisted(districts - known, absent(chosen), districts)
    if CENSUS_2011 in best and not given:
        doubts |= _older_than_2011(districts, absent(CENSUS_2011), lineage)
    if chosen == LGD_2026 and chosen in lineage.recent and not given:
        doubts = _older_than_today(districts, absent(chosen), lineage) | doubts
    return Finding(best, doubts)


def absent_from(districts: set[str], edition: Edition, lineage: Lineage) -> set[str]:
    states = {home_state(district) for district in districts}
    return {d for d in lineage.expected(edition) - districts if home_state(d) in states}


def _fit_both(chosen: Edition, rival: Edition) -> str:
    return f"the districts fit both {chosen.name} and {rival.name}, so give --edition"


def _by_state(districts: Iterable[str]) -> dict[str, set[str]]:
    found = defaultdict(set)
    for district in districts:
        found[home_state(district)].add(district)
    return found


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
        district: OF_2001
        for state, own in _by_state(districts).items()
        if newer[state] and newer[state] <= lacks[state]
        if len(own) >= NEARLY_ALL * len(own | (lacks[state] - newer[state]))
        for district in own
    }


def _older_than_today(districts: set[str], absent: set[str], lineage: Lineage) -> dict[str, str]:
    """In a state that is whole but for new districts, these may still be in their parents."""
    new = absent - lineage.districts[NFHS_5]
    present, lacks = _by_state(districts), _by_state(absent - new)
    doubts = dict[str, str]()
    for district in sorted(new):
        state = home_state(district)
        if len(present[state]) >= NEARLY_ALL * len(present[state] | lacks[state]):
            doubts |= {
                sibling: f"{lineage.names[district][1]} is absent, as it was before its creation"
                for parent in lineage.overlapping(district, LGD_2026, NFHS_5)
                for sibling in lineage.overlapping(parent, NFHS_5, LGD_2026) & districts
            }
    return doubts
