"""Finds the constant-boundary areas, or units: the smallest with one boundary in all datasets."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from etl.places import states
from etl.places.countries import INDIA
from etl.places.datasets import Area, Placed
from etl.places.gazetteer import home_state
from etl.places.lineage import Edition, Lineage

MOST_NAMES = 3  # a unit of more districts is named after its parents, who are fewer


@dataclass(frozen=True)
class Unit:
    """A constant-boundary area, with the areas that make it up in one dataset."""

    unit_id: str
    unit: str
    level: str
    members: tuple[Area, ...]
    is_traced: bool  # a lineage or a list confirms its boundary
    lacks: str | None = None  # the parts that the dataset does not have
    doubt: str | None = None
    repeats: bool = False  # the dataset also has this territory as smaller units
    is_partial: bool = False  # it is summed from areas of which some are missing
    footprint: str | None = None  # a digest of the areas that it is summed from


@dataclass(frozen=True)
class Group:
    unit_id: str
    unit: str
    districts: frozenset[str]


def units(placed: list[Placed], lineage: Lineage) -> dict[str, list[Unit]]:
    """Each dataset's constant-boundary areas."""
    # Editions that fit equally well all count, so that the units hold whichever is true.
    loaded = {one.edition for one in placed if one.edition and one.finding.editions}
    loaded |= {e for one in placed if one.finding.doubts for e in one.finding.editions}
    groups = {e: _groups(lineage, loaded & lineage.relatives(e)) for e in loaded}
    indian = [one for one in placed if one.country == INDIA]
    regrouped = [
        change
        for change in states.changes(lineage.places)
        if any(_form(one, change).whole for one in indian)
        and any(_form(one, change).parts for one in indian)
    ]
    found = {}
    for one in placed:
        own = groups.get(one.edition, []) if one.edition else []
        found[one.coverage.dataset] = [
            *_district_units(one, own, lineage),
            *_state_units(one, own, regrouped, lineage),
        ]
    return found


def _groups(lineage: Lineage, editions: set[Edition]) -> list[Group]:
    in_order = sorted(editions, key=lambda edition: (lineage.age(edition), edition.name))
    first, last = lineage.districts[in_order[0]], lineage.districts[in_order[-1]]
    found = []
    for districts in lineage.groups(editions):
        parents = sorted(districts & first or districts)
        old, new = (sorted(lineage.names[d][1] for d in ids) for ids in (parents, districts & last))
        is_short = 1 < len(new) <= max(MOST_NAMES, len(old))
        name = " + ".join(new) if is_short else f"{' + '.join(old)} (as in {in_order[0].name})"
        found.append(Group(parents[0].replace("district:", "unit:", 1), name, frozenset(districts)))
    return found


def _district_units(one: Placed, groups: list[Group], lineage: Lineage) -> Iterator[Unit]:
    edition, doubts = one.edition, one.finding.doubts
    listed = lineage.districts.get(edition, set()) if edition else set()
    is_listed = edition is not None and lineage.is_listed(edition)
    # A dataset that is made from others may have whole units as its areas.
    group_of = {area: group for group in groups for area in (*group.districts, group.unit_id)}
    members: dict[Group, list[Area]] = defaultdict(list)
    for area in one.coverage.areas:
        if area.area_id in group_of:
            members[group_of[area.area_id]].append(area)
        elif area.district:
            yield Unit(
                *(one.place_id(area.area_id), area.district, "district", (area,)),
                is_traced=bool(listed) and (area.area_id in listed or not is_listed),
                doubt=doubts.get(area.area_id),
            )
    for group, areas in members.items():
        is_whole = group.unit_id in one.coverage.districts
        absent = frozenset() if is_whole else group.districts - one.coverage.districts
        reasons = [doubts[area.area_id] for area in areas if area.area_id in doubts]
        reasons += [
            f"the lineage does not say whether {lineage.names[parent][1]} goes on"
            for parent in sorted(absent & lineage.unsettled[edition] if edition else ())
            if len(group.districts) == 2  # renamed, or else it gave part of its land
        ]
        yield Unit(
            *(group.unit_id, group.unit, "district", tuple(areas)),
            is_traced=True,
            lacks=", ".join(sorted(lineage.names[d][1] for d in absent & listed)) or None,
            doubt=next(iter(reasons), None),
        )


def _form(one: Placed, change: states.StateChange) -> states.Form:
    return states.form(change, one.coverage.districts_by_state, one.coverage.years)


def _state_units(
    one: Placed, groups: list[Group], regrouped: list[states.StateChange], lineage: Lineage
) -> Iterator[Unit]:
    homes = [{home_state(district) for district in group.districts} for group in groups]
    exchanged = {
        state for states_of_group in homes if len(states_of_group) > 1 for state in states_of_group
    }
    own = {
        area.area_id: Unit(
            *(one.place_id(area.area_id), area.state or one.country or "Country"),
            *(area.level, (area,)),
            is_traced=area.level == "country" or one.country == INDIA or bool(one.finding.editions),
            doubt="land moved between states" if area.area_id in exchanged else None,
        )
        for area in one.coverage.areas
        if area.level != "district"
    }
    for change in states.changes(lineage.places) if one.country == INDIA else ():
        form = _form(one, change)
        if change in regrouped and (form.whole or form.parts):
            areas = [form.whole] if form.whole else form.parts.values()
            absent = [name for part, name in change.parts.items() if part not in form.parts]
            yield Unit(
                *(change.unit_id, change.unit, "state", tuple(own[a].members[0] for a in areas)),
                is_traced=True,
                lacks=None if form.whole else ", ".join(absent) or None,
                doubt=form.doubt,
                repeats=bool(form.parts),
            )
            own.pop(form.whole or "", None)
        for part, area_id in form.parts.items():
            doubt = form.doubt if part == change.whole else None
            own[area_id] = replace(own[area_id], unit_id=part, doubt=doubt or own[area_id].doubt)
    yield from own.values()
