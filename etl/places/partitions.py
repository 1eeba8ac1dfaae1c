"""Chooses the partitions: the ways of dividing a dataset into constant-boundary areas.

Two datasets are compared in a partition that depends on those two alone. `mart.units` has one for
the whole warehouse.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from etl.places import states
from etl.places.countries import INDIA
from etl.places.datasets import Placed
from etl.places.lineage import LGD_2026, Edition, Lineage


class Partition(NamedTuple):
    """How one dataset is divided."""

    edition: Edition | None  # that the dataset is taken to have
    editions: frozenset[Edition]  # in all of which a unit has one boundary
    regrouped: frozenset[str]  # the units of the states that are whole in one, and divided in one
    borrows_ids: bool = False  # from the units of the editions other than its own

    @property
    def partition_id(self) -> str:
        """Unique within a dataset."""
        own = self.edition.name if self.edition else "no edition"
        among = sorted(edition.name for edition in self.editions)
        return repr([own, among, sorted(self.regrouped), self.borrows_ids])


class Partitions:
    def __init__(self, placed: Sequence[Placed], lineage: Lineage) -> None:
        self.placed, self.lineage = placed, lineage
        changes = states.changes(lineage.places)
        self.forms = {
            one.coverage.dataset: {change.unit_id: state_form(one, change) for change in changes}
            for one in placed
            if one.country == INDIA
        }

    def of_pair(self, one: Placed, other: Placed) -> list[Partition]:
        """Where several editions fit either, they take the two that are nearest in the lineage."""

        def distance(ends: tuple[Edition | None, Edition | None]) -> tuple[int, int, list[str]]:
            known = [edition for edition in ends if edition]
            ages = [self.lineage.age(edition) for edition in known]
            steps = len(self.lineage.steps_between(known)) if len(set(known)) > 1 else 0
            return steps, -sum(ages), sorted(edition.name for edition in known)

        first, second = min(product(_fitting(one), _fitting(other)), key=distance)
        loaded = _possible(one, first) | _possible(other, second)
        regrouped = self._regrouped([one, other])
        return [self._partition(edition, loaded, regrouped) for edition in (first, second)]

    def of_warehouse(self) -> dict[str, Partition]:
        """By dataset. lgd2026 does not count for the others, so that their units stay small."""
        today = {LGD_2026} & self.lineage.recent  # not a user's edition of that name
        loaded = {e for one in self.placed for e in _possible(one, one.edition)} - today
        regrouped, found = self._regrouped(self.placed), {}
        for one in self.placed:
            own = self._partition(one.edition, loaded | (today & {one.edition}), regrouped)
            borrows_ids = one.edition in today and len(own.editions) > 1
            found[one.coverage.dataset] = own._replace(borrows_ids=borrows_ids)
        return found

    def _partition(
        self, edition: Edition | None, loaded: set[Edition], regrouped: frozenset[str]
    ) -> Partition:
        related = loaded & self.lineage.relatives(edition) if edition in loaded else set()
        return Partition(edition, frozenset(related), regrouped)

    def _regrouped(self, placed: Sequence[Placed]) -> frozenset[str]:
        forms = [
            each for one in placed for each in self.forms.get(one.coverage.dataset, {}).items()
        ]
        whole = frozenset(unit_id for unit_id, form in forms if form.whole)
        return whole & {unit_id for unit_id, form in forms if form.parts}


def state_form(one: Placed, change: states.StateChange) -> states.Form:
    return states.form(change, one.coverage.districts_by_state, one.coverage.years)


def _fitting(one: Placed) -> Sequence[Edition | None]:
    return [*one.finding.editions] or [one.edition]


def _possible(one: Placed, edition: Edition | None) -> set[Edition]:
    """In doubt, editions that fit equally well all count, so that units hold whichever is true."""
    return {e for e in one.finding.editions if e == edition or one.finding.doubts}
