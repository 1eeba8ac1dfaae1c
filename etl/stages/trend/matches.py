"""Says which of the results' districts each area of a survey covers.

The results are for the areas of one survey, the base. If it has no districts, its states stand as
the districts, or else the country does.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from etl.stages.trend.surveys import SurveyRound
from etl.transforms.arrays import Array
from etl.transforms.survey.measures.annual import weighted_women
from etl.transforms.trend.rates import Rates, annual_rates, stacked
from etl.transforms.trend.rounds import Round
from schemas.base import COUNTRY, LEVELS
from warehouse.errors import FertilityError


class Match(NamedTuple):
    """The same ground, in a survey's areas and in the base's."""

    own: list[str]
    base: list[str]
    doubt: str | None
    is_traced: bool


@dataclass(frozen=True)
class Base:
    input: SurveyRound

    @cached_property
    def state(self) -> Array:
        """Of each district, numbered from 0."""
        areas = self.input.levels[self.input.finest].areas
        has_states = self.input.finest == "district"
        return (
            areas["state_id"].rank("dense").to_numpy().astype(int) - 1
            if has_states
            else np.zeros(areas.height, dtype=int)
        )

    @cached_property
    def women(self) -> Array:
        level = self.input.levels[self.input.finest]
        women = np.nan_to_num(weighted_women(level, self.input.survey.scope))
        return np.asarray(np.maximum(women, 1e-9 * women.mean()))  # a district may have no weight

    @cached_property
    def districts(self) -> dict[str, Array]:
        """Those that make up each area of the results."""
        found, finest = defaultdict(list), self.input.finest
        areas = self.input.levels[finest].areas.select("state_id", "area_id")
        for number, (state, area) in enumerate(areas.iter_rows()):
            for holder in dict.fromkeys([COUNTRY, *[state] * (finest == "district"), area]):
                found[holder].append(number)
        return {area: np.array(numbers) for area, numbers in found.items()}


def base_of(inputs: list[SurveyRound]) -> Base:
    """The latest of the surveys that have the smallest areas."""
    return Base(max(reversed(inputs), key=lambda one: LEVELS.index(one.finest)))


@dataclass
class Matched:
    """A survey, laid over the base. Making its `round` fills in `doubts` and `unused`."""

    input: SurveyRound
    base: Base
    shares_edition: bool
    doubts: dict[str, str] = field(default_factory=dict)  # by the base's area
    unused: list[str] = field(default_factory=list)  # its areas that the base lacks

    @cached_property
    def matches(self) -> dict[str, list[Match]]:
        levels = [name for name in self.input.rates if name != COUNTRY]
        whole = [Match([COUNTRY], [COUNTRY], None, is_traced=True)] * (COUNTRY in self.input.rates)
        return {COUNTRY: whole} | {name: self._matches(name) for name in levels}

    @cached_property
    def same_areas(self) -> dict[str, tuple[str, int]]:
        """For each of the base's areas that the survey also has: its level and row there."""
        found: dict[str, tuple[str, int]] = {}
        for level, matches in self.matches.items():
            row = {area: number for number, area in enumerate(self.input.area_ids(level))}
            pairs = [one for one in matches if len(one.own) == len(one.base) == 1]
            found |= {one.base[0]: (level, row[one.own[0]]) for one in pairs}
        return found

    @property
    def states(self) -> set[str]:
        """Those of the base that it has."""
        return {state for match in self.matches.get("state", []) for state in match.base}

    def part_within(self, states: set[str]) -> Rates | None:
        """Its rates for these states of the base together. None if that is all of it."""
        matches = self.matches.get("state", [])
        own = [area for match in matches if states.issuperset(match.base) for area in match.own]
        if not own or len(own) == len(self.input.area_ids("state")):
            return None
        return self._rates("state", [Match(own, sorted(states), None, is_traced=True)])

    def rates_of(self, areas: list[str]) -> Rates:
        """For some of `same_areas`, in this order."""
        sizes = [len(rates.tfr) for rates in self.input.rates.values()]
        start = dict(zip(self.input.rates, np.cumsum([0, *sizes]).tolist(), strict=False))
        rows = [start[level] + row for level, row in map(self.same_areas.__getitem__, areas)]
        return stacked([*self.input.rates.values()]).of_areas(rows)

    def _matches(self, level: str) -> list[Match]:
        own_areas = set(self.input.area_ids(level))
        if self.input is self.base.input:
            shared = sorted(own_areas & self.base.districts.keys())
            return [Match([area], [area], None, is_traced=True) for area in shared]
        # A doubt about the edition widens the units, but two of one edition need not follow it.
        is_alike = self.shares_edition and level == "district"
        units: dict[str, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
        sides = (self.input, own_areas), (self.base.input, self.base.districts)
        for side, (one, areas) in enumerate(sides):
            members = one.members.filter(level=level, other_dataset=sides[1 - side][0].name)
            for row in members.iter_rows(named=True):
                if row["area_id"] in areas:
                    units[row["place_id" if is_alike else "unit_id"]][side].append(row)
        found, taken = [], set[str]()
        for own, base in units.values():
            own_ids, base_ids = ([row["area_id"] for row in rows] for rows in (own, base))
            if own and base and taken.isdisjoint(own_ids):  # a divided state is in two units
                taken.update(own_ids)
                doubt = own[0]["doubt"] or base[0]["doubt"]
                for one, rows in ((self.input, own), (self.base.input, base)):
                    if rows[0]["lacks"] and not is_alike:
                        doubt = f"{one.name} lacks {rows[0]['lacks']} of this unit"
                found.append(Match(own_ids, base_ids, doubt, own[0]["is_traced"]))
        return found

    @cached_property
    def round(self) -> Round:
        """Its districts, and each state in which none of them can be used."""
        parts: list[Rates] = []
        districts: list[Array] = []
        is_seen = np.zeros(len(self.base.state), dtype=bool)
        for level in ("district", "state") if self.base.input.finest != COUNTRY else (COUNTRY,):
            matches = [m for m in self.matches.get(level, []) if not is_seen[self._of(m)].any()]
            if not matches:
                continue
            rates = self._rates(level, matches)
            usable = np.flatnonzero(rates.is_usable).tolist()
            parts.append(rates.of_areas(usable))
            for match in map(matches.__getitem__, usable):
                districts.append(self._of(match))
                is_seen[districts[-1]] = True
                self._note(level, match)
        if not districts:
            raise FertilityError(
                f"{self.input.name} has no state or district in common with "
                f"{self.base.input.name}. Load both with the right --state and --district. If "
                "those are codes without labels that mean the same, give both the same --edition."
            )
        self._note_unmatched(is_seen)
        return Round(**vars(stacked(parts).without_empty_years()), districts=districts)

    def _of(self, match: Match) -> Array:
        return np.concatenate([self.base.districts[area] for area in match.base])

    def _rates(self, level: str, matches: list[Match]) -> Rates:
        """Several areas are pooled from their clusters, under the name of the first."""
        parts, names = [self.input.rates[level]], self.input.area_ids(level)
        if groups := {area: m.own[0] for m in matches if len(m.own) > 1 for area in m.own}:
            survey = self.input.survey
            unions = (survey.with_states_as_districts() if level == "state" else survey).grouped(
                groups
            )
            assert unions
            parts.append(annual_rates(unions, survey.scope))
            names += unions.areas["area_id"].to_list()
        row = {name: number for number, name in enumerate(names)}  # a union's comes last, and wins
        return stacked(parts).of_areas([row[match.own[0]] for match in matches])

    def _note(self, level: str, match: Match) -> None:
        name, areas = self.input.name, self._district_ids(self._of(match))
        if level != self.base.input.finest:
            self.doubts |= dict.fromkeys(areas, f"{name} gives only its state's rate")
        elif match.doubt:
            self.doubts |= dict.fromkeys(areas, f"its boundary is in doubt: {match.doubt}")

    def _note_unmatched(self, is_seen: Array) -> None:
        name, finest = self.input.name, self.base.input.finest
        unseen = np.flatnonzero(~is_seen)
        self.doubts |= dict.fromkeys(self._district_ids(unseen), f"{name} has no rates for it")
        if finest not in self.input.rates:
            return
        matches = self.matches[finest]
        self.unused = sorted({*self.input.area_ids(finest)} - {a for m in matches for a in m.own})
        # Where no lineage explains a district that is new, it may be part of any of the others.
        unmatched = np.setdiff1d(unseen, [n for match in matches for n in self._of(match)])
        for match in matches if finest == "district" else []:
            if (
                not match.is_traced
                and self.base.state[self._of(match)[0]] in self.base.state[unmatched]
            ):
                doubt = f"its boundary may differ in {name}, which lacks others of its state"
                self.doubts = dict.fromkeys(match.base, doubt) | self.doubts

    def _district_ids(self, numbers: Array) -> list[str]:
        return self.base.input.levels[self.base.input.finest].areas["area_id"][numbers].to_list()
