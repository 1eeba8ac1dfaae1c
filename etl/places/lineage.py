"""Which districts were formed from which, and the constant-boundary groups that they make up."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

from etl.places import lists
from etl.places.countries import INDIA
from etl.places.gazetteer import Gazetteer
from etl.places.names import key

Node = TypeVar("Node")


class Edition(NamedTuple):
    """A country's districts as they stood at some time."""

    country: str | None
    name: str


CENSUS_2011, NFHS_5 = Edition(INDIA, "census2011"), Edition(INDIA, "nfhs5")
LGD_2026 = Edition(INDIA, "lgd2026")
LISTED = {CENSUS_2011: "districts_2011", NFHS_5: "districts_nfhs5", LGD_2026: "districts_lgd2026"}
# Districts of lgd2026 that the Local Government Directory omits, so that a list is whole without.
OMITTED = (("Puducherry", "Mahe"), ("Puducherry", "Yanam"))
OTHER_NAMES = {"2011": CENSUS_2011, "nfhs4": CENSUS_2011, "2019-21": NFHS_5, "2019-2021": NFHS_5}


class Link(NamedTuple):
    """A district, and one district of the edition before that gave it land."""

    edition: Edition
    state: str
    district: str
    parent_edition: Edition
    parent_state: str
    parent_district: str
    is_doubtful: bool = False
    note: str | None = None
    dataset: str | None = None  # the source that gave it, unless it is bundled
    parent_share: float | None = None  # of the parent's people; estimated, and only if bundled


def edition_named(country: str | None, name: str, known: Iterable[Edition] = ()) -> Edition:
    """The known edition of this name, however it is spelt, or else a new one."""
    for edition in (*LISTED, *known):
        if edition.country == country and key(edition.name) == key(name):
            return edition
    return (OTHER_NAMES.get(key(name)) if country == INDIA else None) or Edition(country, name)


@cache
def bundled_links() -> list[Link]:
    """Every district of NFHS-5 and of today. One that the lineage's file omits is unchanged."""
    return [
        *_listed_step(CENSUS_2011, NFHS_5, "lineage"),
        *_listed_step(NFHS_5, LGD_2026, "lineage_lgd2026"),
    ]


def _listed_step(parent_edition: Edition, edition: Edition, name: str) -> list[Link]:
    places, changed = Gazetteer(), lists.rows(name)

    def own_id(row: dict[str, str]) -> str:
        return places.area_id(row["state"], row["district"])

    def link(row: dict[str, str]) -> Link:
        state = row.get("parent_state", row["state"])
        parent = old[places.area_id(state, row.get("parent_district", row["district"]))]
        return Link(
            *(edition, row["state"], row["district"]),
            *(parent_edition, parent["state"], parent["district"]),
            is_doubtful=bool(row.get("doubtful")),
            note=row.get("note") or None,
            parent_share=float(row.get("parent_share", 1)),
        )

    old = {own_id(row): row for row in lists.rows(LISTED[parent_edition])}
    named = set(map(own_id, changed))
    unchanged = [row for row in lists.rows(LISTED[edition]) if own_id(row) not in named]
    return [link(row) for row in (*unchanged, *changed)]


@dataclass
class Step:
    """From one edition to the next. A district that no pair names is unchanged."""

    parent_edition: Edition
    edition: Edition
    pairs: set[tuple[str, str]]  # the ids of a district and of its parent
    doubtful: set[tuple[str, str]] = field(default_factory=set)

    @cached_property
    def children(self) -> set[str]:
        return {child for child, _ in self.pairs}

    @cached_property
    def parents(self) -> set[str]:
        return {parent for _, parent in self.pairs}

    @cached_property
    def unsettled(self) -> set[str]:
        """Parents that may or may not still exist, in a table that lists only the new districts."""
        lists_survivors = any(child == parent for child, parent in self.pairs)
        return set() if lists_survivors else self.parents - self.children


class Lineage:
    def __init__(self, places: Gazetteer, own_links: Iterable[Link] = ()) -> None:
        """A user's links for a district replace the bundled ones."""
        self.places = places
        own = list(own_links)
        self.listed = {
            edition: {places.area_id(row["state"], row["district"]) for row in lists.rows(name)}
            for edition, name in LISTED.items()
        }
        if not all(self._amends_today(link) for link in own if link.edition == LGD_2026):
            del self.listed[LGD_2026]
        replaced = {(link.edition, self.ids(link)[0]) for link in own}
        bundled = [
            link
            for link in self._merged(bundled_links())
            if link.edition in self.listed and (link.edition, self.ids(link)[0]) not in replaced
        ]
        self.links = bundled + own
        self.names: dict[str, tuple[str, str]] = {}
        steps: dict[tuple[Edition, Edition], Step] = {}
        for link in self.links:
            ends, (child, parent) = (link.parent_edition, link.edition), self.ids(link)
            steps.setdefault(ends, Step(*ends, set())).pairs.add((child, parent))
            if link.is_doubtful:
                steps[ends].doubtful.add((child, parent))
            self.names.setdefault(parent, (link.parent_state, link.parent_district))
            # Units keep their names, whether or not today's list spells a district otherwise.
            if link.dataset or link.edition != LGD_2026 or child not in self.names:
                self.names[child] = (link.state, link.district)
        self.steps = list(steps.values())
        self.districts: dict[Edition, set[str]] = {e: set() for ends in steps for e in ends}
        self.unsettled: dict[Edition, set[str]] = {e: set() for e in self.districts}
        self._list_districts()

    def ids(self, link: Link) -> tuple[str, str]:
        return (
            self.places.area_id(link.state, link.district),
            self.places.area_id(link.parent_state, link.parent_district),
        )

    def _amends_today(self, link: Link) -> bool:
        """False in a user's own edition that merely has the name of the built-in one."""
        return link.parent_edition == NFHS_5 and self.ids(link)[0] in self.listed[LGD_2026]

    def _merged(self, links: list[Link]) -> list[Link]:
        """One link for each pair, where a user's alias has made two districts one."""
        found: dict[tuple[Edition, tuple[str, str]], Link] = {}
        for link in links:
            first = found.setdefault(at := (link.edition, self.ids(link)), link)
            if first is not link:
                share = min(1, (first.parent_share or 0) + (link.parent_share or 0))
                found[at] = first._replace(parent_share=share)
        return list(found.values())

    def _list_districts(self) -> None:
        """Carries the districts that a step leaves alone forwards and backwards across it."""
        self.districts |= self.listed
        for step in self.steps * len(self.steps):
            before, after = self.districts[step.parent_edition], self.districts[step.edition]
            if step.edition not in self.listed:
                after |= step.children | (before - step.parents)
                self.unsettled[step.edition] |= step.unsettled | self.unsettled[step.parent_edition]
            if step.parent_edition not in self.listed:
                before |= step.parents | (after - step.children)

    @cached_property
    def recent(self) -> set[Edition]:
        """The built-in lgd2026, and users' editions that descend from it."""
        found = {LGD_2026} & self.listed.keys()
        for step in self.steps * len(self.steps):
            if step.parent_edition in found:
                found.add(step.edition)
        return found

    def expected(self, edition: Edition) -> set[str]:
        """The districts without which a list of this edition is incomplete."""
        omitted = OMITTED if edition in self.recent else ()
        return self.districts[edition] - {self.places.area_id(*names) for names in omitted}

    def age(self, edition: Edition) -> int:
        """The number of editions before this one."""
        earlier = [step.parent_edition for step in self.steps if step.edition == edition]
        return 1 + max(map(self.age, earlier)) if earlier else 0

    def relatives(self, edition: Edition) -> set[Edition]:
        """The editions that a chain of steps joins to this one, itself included."""
        ends = [(step.parent_edition, step.edition) for step in self.steps]
        return next((group for group in connected(ends) if edition in group), {edition})

    def is_listed(self, edition: Edition) -> bool:
        """True if all of its districts are known, and not only those that changed."""
        return CENSUS_2011 in self.relatives(edition)

    def steps_between(self, editions: Collection[Edition]) -> list[Step]:
        steps = self.steps
        while True:
            uses = Counter(end for step in steps for end in (step.parent_edition, step.edition))
            loose = {edition for edition, n in uses.items() if n == 1 and edition not in editions}
            if not loose:
                return steps
            steps = [step for step in steps if not {step.parent_edition, step.edition} & loose]

    def overlapping(self, district: str, edition: Edition, other: Edition) -> set[str]:
        """The districts of another edition that surely share land with this one."""
        found, steps = {district}, self.steps_between([edition, other])
        while step := next((s for s in steps if edition in (s.edition, s.parent_edition)), None):
            steps = [each for each in steps if each is not step]
            is_back = step.edition == edition
            ends = [pair if is_back else pair[::-1] for pair in step.pairs]
            sure = [pair if is_back else pair[::-1] for pair in step.pairs - step.doubtful]
            goes_on = set() if is_back else found & step.unsettled
            found = goes_on | {
                reached
                for own in found
                for reached in (
                    [to for start, to in sure if start == own]
                    or [to for start, to in ends if start == own]
                    or [own]
                )
            }
            edition = step.parent_edition if is_back else step.edition
        return found

    def groups(self, editions: Collection[Edition]) -> list[set[str]]:
        """The smallest groups of several districts with one outer boundary in these editions.

        Districts that exchanged land, directly or through others, are in one group. A doubtful
        link counts, since a group that is too large still has a constant boundary.
        """
        pairs = [pair for step in self.steps_between(editions) for pair in step.pairs]
        return connected((child, parent) for child, parent in pairs if child != parent)

    def changed(self, editions: Collection[Edition]) -> set[str]:
        """The districts whose boundary is not the same in all these editions."""
        return {district for group in self.groups(editions) for district in group}


def connected(pairs: Iterable[tuple[Node, Node]]) -> list[set[Node]]:
    """The sets of things that the pairs join, directly or through others."""
    group_of: dict[Node, set[Node]] = {}
    for one, other in pairs:
        group = group_of.get(one, {one}) | group_of.get(other, {other})
        group_of |= dict.fromkeys(group, group)
    return list({id(group): group for group in group_of.values()}.values())
