"""What is known of each dataset's places, and which datasets may be compared."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from etl.places import countries, editions
from etl.places.codes import is_numbered
from etl.places.lineage import Edition, Lineage, edition_named
from etl.places.names import key
from warehouse.errors import FertilityError

ASSUMED = "the default, as the table names no state"


class Area(NamedTuple):
    area_id: str
    level: str
    state: str | None
    district: str | None
    state_id: str | None


@dataclass
class Coverage:
    """A dataset's areas, and what its sources say of them."""

    dataset: str
    areas: list[Area]
    years: tuple[float, float] | None = None  # its first and last dates
    country_option: str | None = None
    edition_option: str | None = None
    survey_code: str | None = None  # empty for a survey without v000, and None for a table
    origin: str = ""  # equal for datasets that read the same places from the same files
    uses: set[str] = field(default_factory=set)
    kinds: set[str] = field(default_factory=set)  # of the sources that gave its areas
    given: set[str] = field(default_factory=set)  # the states and country that are not our sums

    @cached_property
    def districts(self) -> set[str]:
        return {area.area_id for area in self.areas if area.level == "district"}

    @cached_property
    def districts_by_state(self) -> dict[str, set[str]]:
        found = {area.area_id: set[str]() for area in self.areas if area.level == "state"}
        for area in self.areas:
            if area.district and area.state_id:
                found.setdefault(area.state_id, set()).add(area.area_id)
        return found

    @cached_property
    def named_states(self) -> set[str]:
        return {a.area_id for a in self.areas if a.level == "state" and not is_numbered(a.area_id)}


@dataclass
class Placed:
    coverage: Coverage
    country: str | None
    country_basis: str | None
    edition: Edition | None = None  # in the lineage, or else only a name that the user gave
    finding: editions.Finding = field(default_factory=editions.Finding)
    code_scope: str = ""  # equal for datasets whose unlabelled codes mean the same

    @property
    def is_sure(self) -> bool:
        """Whether its country is known, and not assumed."""
        return self.country is not None and self.country_basis != ASSUMED

    @property
    def edition_basis(self) -> str | None:
        if self.coverage.edition_option:
            return "--edition"
        if len(self.finding.editions) > 1:
            return f"its districts, which fit {' and '.join(e.name for e in self.finding.editions)}"
        return "its districts" if self.edition else None

    def place_id(self, area_id: str) -> str:
        """An id that two datasets share only if they mean the same place by it."""
        return f"{area_id}@{self.code_scope}" if is_numbered(area_id) else area_id


def place(coverages: list[Coverage], lineage: Lineage) -> list[Placed]:
    placed = [Placed(own, *country_of(own, lineage)) for own in coverages]
    for one in placed:
        option = one.coverage.edition_option
        one.edition = _given_edition(one, option, lineage) if option else None
        if one.edition is None or one.edition in lineage.districts:
            one.finding = editions.find(
                one.coverage.districts, one.country, lineage, one.edition, one.coverage.years
            )
        twins = [own.dataset for own in coverages if own.origin == one.coverage.origin]
        one.code_scope = f"edition:{key(one.edition.name)}" if one.edition else min(twins)
    # Where several editions fit, one that is loaded anyway keeps the units small.
    settled = {one.finding.editions[0] for one in placed if len(one.finding.editions) == 1}
    for one in placed:
        if fitting := one.finding.editions:
            one.edition = next((edition for edition in fitting if edition in settled), fitting[0])
    return placed


def of_combination(coverage: Coverage, sources: list[Placed], lineage: Lineage) -> Placed:
    """A trend is placed as its latest survey is, and a synthesis on the edition that it chose."""
    latest = max(sources, key=lambda one: one.coverage.years or (0, 0))
    years = latest.coverage.years
    if not coverage.edition_option and all("survey" in one.coverage.kinds for one in sources):
        return replace(latest, coverage=replace(coverage, years=years))
    lender = max(sources, key=lambda one: (bool(one.coverage.districts), one.is_sure))
    edition = latest_edition(sources, lineage)
    if name := coverage.edition_option:
        edition = edition_named(lender.country, name, lineage.districts)
    is_traced = edition in lineage.districts and bool(coverage.districts)
    return replace(
        lender,
        # A source's date is the middle of its years.
        coverage=replace(coverage, years=years and (years[1], years[1] + 0.5)),
        edition=edition,
        finding=editions.Finding([edition] if edition and is_traced else []),
    )


def latest_edition(placed: Iterable[Placed], lineage: Lineage) -> Edition | None:
    found = {one.edition for one in placed if one.edition and one.coverage.districts}
    return max(found, key=lambda edition: (lineage.age(edition), edition.name), default=None)


def country_of(coverage: Coverage, lineage: Lineage) -> tuple[str | None, str | None]:
    """The country, and how it is known."""
    area_ids = [area.area_id for area in coverage.areas]
    is_bare_table = coverage.survey_code is None and len(area_ids) == 1
    for country, basis in (
        (countries.named(coverage.country_option), "--country"),
        (countries.of_survey(coverage.survey_code), "v000"),
        (countries.of_areas(area_ids, lineage.places), "its states"),
        (countries.INDIA if is_bare_table else None, ASSUMED),
    ):
        if country:
            return country, basis
    return None, None


def _given_edition(one: Placed, name: str, lineage: Lineage) -> Edition:
    known = editions.candidates(one.coverage.districts, one.country, lineage)
    for edition in known:
        if edition_named(edition.country, name, known) == edition:
            return edition
    if any(lineage.districts[edition] & one.coverage.districts for edition in known):
        raise FertilityError(
            f"{one.coverage.dataset} has --edition {name}, which no lineage would list. Choose "
            f"{' or '.join(edition.name for edition in known)}, or load (or keep) a lineage that "
            "has it."
        )
    return Edition(one.country, name)


def are_of_different_countries(one: Placed, other: Placed) -> bool:
    return bool(one.country and other.country and key(one.country) != key(other.country))


def may_be_joined(one: Placed, other: Placed) -> tuple[bool, str | None]:
    """Whether two datasets are of one country, and any doubt about it."""
    both = (one, other)
    if are_of_different_countries(one, other):
        return False, None
    unsure = sorted(own.coverage.dataset for own in both if not own.is_sure)
    if not unsure or one.code_scope == other.code_scope:
        return True, None
    fewer, more = sorted((own.coverage.named_states for own in both), key=len)
    if fewer:
        shared = fewer & more
        if countries.INDIA in (one.country, other.country):
            shared -= {countries.SHARED_WITH_PAKISTAN}
        return 2 * len(shared) >= len(fewer), None
    doubt = f"the country of {' and '.join(unsure)} is not stated, so give --country"
    return len(unsure) == 2 or bool(one.country and other.country), doubt
