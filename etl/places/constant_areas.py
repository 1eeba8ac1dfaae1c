"""Finds the constant-boundary areas, or units: the smallest with one boundary in a partition."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from etl.places import states
from etl.places.countries import INDIA
from etl.places.datasets import Area, Placed
from etl.places.gazetteer import home_state
from etl.places.lineage import Edition, Lineage
from etl.places.partitions import Partition, state_form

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

    @property
    def is_one_area(self) -> bool:
        return len(self.members) == 1 and not self.lacks

    @property
    def pool_id(self) -> str:
        """What its estimates are stored under: the same areas have one id in every partition."""
        areas = sorted(area.area_id for area in self.members)
        if self.is_one_area:
            return areas[0]
        digest = hashlib.sha256(repr([areas, bool(self.lacks)]).encode()).hexdigest()[:16]
        return f"unit:{areas[0].partition(':')[2]}#{digest}"


@dataclass(frozen=True)
class Group:
    unit_id: str
    unit: str
    districts: frozenset[str]


def units(one: Placed, partition: Partition, groups: list[Group], lineage: Lineage) -> list[Unit]:
    """A dataset's constant-boundary areas, given the partition's `groups`."""
    return [
        *_district_units(one, groups, lineage),
        *_state_units(one, groups, partition.regrouped, lineage),
    ]


def groups_of(partition: Partition, lineage: Lineage) -> list[Group]:
    """The units of several districts."""
    if len(partition.editions) < 2:
        return []
    groups = _groups(lineage, partition.editions)
    if partition.edition and partition.borrows_ids:
        return [*_with_borrowed_ids(groups, partition.edition, partition.editions, lineage)]
    return groups


def _with_borrowed_ids(
    groups: list[Group], own: Edition, editions: frozenset[Edition], lineage: Lineage
) -> Iterator[Group]:
    """A group takes the id of the other editions' unit on the same ground, or one that none has."""
    others = editions - {own}
    listed = {district for edition in others for district in lineage.districts[edition]}
    narrower = {d: group for group in _groups(lineage, others) for d in group.districts}
    for group in groups:
        inside = {narrower.get(district, district) for district in group.districts & listed}
        match [*inside]:
            case [Group() as same]:
                yield replace(same, districts=group.districts)
            case [str() as district]:
                yield replace(group, unit_id=district)
            case _:
                yield replace(group, unit_id=f"{group.unit_id}@{own.name}")


def _groups(lineage: Lineage, editions: frozenset[Edition]) -> list[Group]:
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
    group_of = {district: group for group in groups for district in group.districts}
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
        absent = group.districts - one.coverage.districts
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


def _state_units(
    one: Placed, groups: list[Group], regrouped: frozenset[str], lineage: Lineage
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
        form = state_form(one, change)
        if change.unit_id in regrouped and (form.whole or form.parts):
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
