"""Attaches users' lineage tables to the editions that are already known."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from etl.places import countries
from etl.places.gazetteer import Gazetteer, home_state, suggestion
from etl.places.lineage import CENSUS_2011, NFHS_5, Edition, Lineage, Link, edition_named
from warehouse.errors import FertilityError


class Descent(NamedTuple):
    state: str
    district: str
    parent_state: str
    parent_district: str
    is_doubtful: bool
    note: str | None


@dataclass
class OwnStep:
    """The rows of one source that lead from one edition to another. Either may be unnamed."""

    dataset: str
    country_option: str | None
    edition: str | None
    parent_edition: str | None
    rows: list[Descent]

    def children(self, places: Gazetteer) -> set[str]:
        return {places.area_id(row.state, row.district) for row in self.rows}

    def parents(self, places: Gazetteer) -> set[str]:
        return {places.area_id(row.parent_state, row.parent_district) for row in self.rows}


def extended(places: Gazetteer, steps: list[OwnStep]) -> Lineage:
    lineage, links, waiting = Lineage(places), list[Link](), list(steps)
    while waiting:
        step = min(waiting, key=lambda step: _readiness(step, waiting, lineage))
        waiting.remove(step)
        parent_edition, edition = _ends(step, lineage)
        links += [
            Link(
                edition=edition,
                parent_edition=parent_edition,
                dataset=step.dataset,
                **row._asdict(),
            )
            for row in step.rows
        ]
        lineage = Lineage(places, links)
        _refuse_circles(step, lineage)
    for link in links:
        _refuse_strangers(link, lineage)
    return lineage


def _readiness(step: OwnStep, waiting: list[OwnStep], lineage: Lineage) -> tuple[int, bool, str]:
    """A step waits for those that make its parents, so that the order of loading is immaterial."""
    places = lineage.places
    earlier = [own for edition, own in lineage.districts.items() if edition not in lineage.recent]
    unknown = step.parents(places).difference(*earlier)
    awaited = sum(
        bool(unknown & (other.children(places) - other.parents(places)))
        or (step.parent_edition is not None and step.parent_edition == other.edition)
        for other in waiting
        if other is not step
    )
    return awaited, step.parent_edition is None, step.edition or step.dataset


def _ends(step: OwnStep, lineage: Lineage) -> tuple[Edition, Edition]:
    children, parents = step.children(lineage.places), step.parents(lineage.places)
    country = countries.named(step.country_option) or countries.of_areas(
        children | parents, lineage.places
    )
    known = [edition for edition in lineage.districts if edition.country == country]
    old, new = lineage.districts[CENSUS_2011], lineage.districts[NFHS_5]
    restates_bundled = parents <= old and children <= new and bool(children - old)
    if step.edition is None and country == countries.INDIA and restates_bundled:
        edition = NFHS_5
    else:
        edition = edition_named(country, step.edition or step.dataset, known)
    if step.parent_edition:
        return edition_named(country, step.parent_edition, known), edition
    if edition == NFHS_5:
        return CENSUS_2011, edition
    fitting = [
        other
        for other in known
        if other != edition != CENSUS_2011 and parents & lineage.districts[other]
    ]
    # Today's edition is taken only where it is needed, and has every parent.
    whole = [other for other in fitting if parents <= lineage.districts[other]]
    if not whole or not lineage.recent.issuperset(whole):
        fitting = [other for other in fitting if other not in lineage.recent]
    # Where every parent is misspelt, it must still be refused, and not start a family of its own.
    is_indian = country == countries.INDIA and edition != CENSUS_2011
    if is_indian and not fitting and (children & new or _resemble(parents, new)):
        return NFHS_5, edition
    best = max(
        fitting,
        key=lambda other: (len(parents & lineage.districts[other]), lineage.age(other)),
        default=Edition(country, f"before {edition.name}"),
    )
    return best, edition


def _resemble(districts: set[str], known: set[str]) -> bool:
    def names(state: str) -> list[str]:
        return [own.partition("/")[2] for own in known if home_state(own) == state]

    return any(suggestion(own.partition("/")[2], names(home_state(own))) for own in districts)


def _refuse_circles(step: OwnStep, lineage: Lineage) -> None:
    order: TopologicalSorter[Edition] = TopologicalSorter()
    for each in lineage.steps:
        order.add(each.edition, each.parent_edition)
    try:
        order.prepare()
    except CycleError as error:
        circle = " to ".join(edition.name for edition in error.args[1])
        raise FertilityError(
            f"The lineage {step.dataset} leads from {circle}, in a circle. The parents' edition "
            "must be the earlier one: check --edition and --parent-edition."
        ) from None


def _refuse_strangers(link: Link, lineage: Lineage) -> None:
    """A misspelt parent would leave the real one to be compared as if it were whole."""
    child, parent = lineage.ids(link)
    for area_id, edition, state, name in (
        (child, link.edition, link.state, link.district),
        (parent, link.parent_edition, link.parent_state, link.parent_district),
    ):
        known = lineage.districts[edition]
        if area_id not in known and lineage.is_listed(edition):
            names = (lineage.names[district][1] for district in known)
            raise FertilityError(
                f"The lineage {link.dataset} names {name}, {state}{suggestion(name, names)}, "
                f"which is no district of {edition.name}. Correct it, match it with `load "
                "aliases`, or name the editions with --edition and --parent-edition."
            )
