"""How much of a state or the country a dataset covers, where we summed it from smaller areas."""

import hashlib
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from etl.places import lists
from etl.places.codes import is_numbered
from etl.places.constant_areas import Unit
from etl.places.countries import INDIA
from etl.places.datasets import Placed
from etl.places.gazetteer import COUNTRY, home_state
from etl.places.lineage import Lineage
from etl.places.states import changes, form


def with_extents(one: Placed, units: list[Unit], lineage: Lineage) -> list[Unit]:
    """Sets `is_partial` where a list shows that areas are missing, and the `footprint` of a sum."""
    is_listed = one.edition is not None and lineage.is_listed(one.edition)
    listed = set[str]()
    if one.edition and is_listed:
        present = lineage.districts[one.edition] & one.coverage.districts
        listed = lineage.expected(one.edition) | present
    sizes = Counter(map(home_state, listed))
    districts = [unit for unit in units if unit.level == "district"]
    states = [_state(unit, one, districts, sizes) for unit in units if unit.level == "state"]
    countries = [_country(unit, one, states, lineage) for unit in units if unit.level == COUNTRY]
    return [*districts, *states, *countries]


def _state(unit: Unit, one: Placed, districts: list[Unit], sizes: Counter[str]) -> Unit:
    summed = {area.area_id for area in unit.members} - one.coverage.given
    inside = [own for own in districts if own.members[0].state_id in summed]
    areas = [area.area_id for own in inside for area in own.members]
    # Counted, not matched, so that a misspelt district is not taken for a missing one.
    homes = set(map(home_state, areas))
    is_merged = not any(state.startswith(tuple(homes)) for state in summed)  # as Daman & Diu is
    expected = 0 if is_merged and len(summed) == 1 else sum(sizes[state] for state in homes)
    if expected and len(areas) >= expected:
        return unit
    names = [f"{own.unit_id} {own.lacks}" for own in inside]
    return replace(unit, is_partial=bool(expected), footprint=_footprint(names))


def _country(unit: Unit, one: Placed, states: list[Unit], lineage: Lineage) -> Unit:
    if COUNTRY in one.coverage.given or not states:
        return unit
    is_partial = any(state.is_partial for state in states)
    if one.country == INDIA:
        is_partial |= bool(one.coverage.named_states and _absent_states(one, lineage))
        if not is_partial:
            return unit
    names = [f"{own.unit_id} {own.is_partial and own.footprint}" for own in states]
    return replace(unit, is_partial=is_partial, footprint=_footprint(names))


def _absent_states(one: Placed, lineage: Lineage) -> set[str]:
    """Of India's, but for the small union territories, which early surveys leave out."""
    own = one.coverage.districts_by_state
    present = set(own)
    for change in changes(lineage.places):
        found = form(change, own, one.coverage.years)
        present |= set(change.parts if found.whole or found.doubt else found.parts)
    rows = lists.rows("states")
    return {lineage.places.state_id(r["state"]) for r in rows if not r["small_territory"]} - present


def _footprint(names: Collection[str]) -> str | None:
    """Unlabelled codes do not show which areas they are."""
    if not names or any(is_numbered(name.split()[0].partition("@")[0]) for name in names):
        return None
    return hashlib.sha256("\n".join(sorted(names)).encode()).hexdigest()[:16]
