"""The land that a synthesis covers: the districts that it fits, their women, and its results.

The editions of its sources cut the land into pieces. Each piece is fitted as part of the latest
district that has a figure, and any area of any edition is a set of pieces.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

import numpy as np
import polars as pl

from etl.places import editions, ground, lists, states
from etl.places.countries import INDIA
from etl.places.datasets import Placed
from etl.places.gazetteer import home_state, suggestion
from etl.places.lineage import CENSUS_2011, NFHS_5, Edition, Lineage
from etl.transforms.arrays import Array
from etl.transforms.trend.sources import Ground
from schemas import spans
from schemas.base import COUNTRY

District = tuple[Edition | None, str]


def is_district(area_id: str) -> bool:
    return area_id.startswith("district")


def _state(area_id: str) -> str:
    return home_state(area_id) if is_district(area_id) else area_id


class Territory:
    def __init__(
        self,
        placed: Mapping[str, Placed],
        measured: Mapping[str, Collection[str]],
        edition: Edition | None,
        lineage: Lineage,
    ) -> None:
        """`measured` has each dataset's areas with a figure, and `edition` is the results'."""
        self.placed, self.lineage = placed, lineage
        self.is_india = any(one.country == INDIA for one in placed.values())
        self.changes = states.changes(lineage.places) if self.is_india else []
        named = {area for own in measured.values() for area in own} - {COUNTRY}
        self.has_districts = edition is not None or any(map(is_district, named))
        # India's states are laid out in districts even if no source has any: they show its size.
        by_default = NFHS_5 if self.is_india and named and not self.has_districts else None
        self.edition = edition if edition in lineage.districts else by_default
        self.is_listed = self.edition is not None and lineage.is_listed(self.edition)
        seen: dict[Edition | None, set[str]] = {self.edition: set()}
        for name, own in measured.items():
            seen.setdefault(self._edition_of(name), set()).update(filter(is_district, own))
        self.pieces = self._pieces(seen, {*map(_state, named), *self._implied_states()})

        latest_first = sorted(self.pieces[0].districts, key=lambda e: -lineage.age(e) if e else 0)
        self.by_district: dict[District, list[int]] = defaultdict(list)
        numbers: dict[District, int] = {}
        self.fitted_district = np.zeros(len(self.pieces), dtype=int)
        for number, piece in enumerate(self.pieces):
            holders = [(e, piece.districts[e]) for e in latest_first]
            for holder in holders:
                self.by_district[holder].append(number)
            with_figures = [(e, district) for e, district in holders if district in seen.get(e, ())]
            fitted = with_figures[0] if with_figures else holders[0]
            self.fitted_district[number] = numbers.setdefault(fitted, len(numbers))
        self.state = np.unique([_state(area) for _, area in numbers], return_inverse=True)[1]
        self.piece_state = np.array([_state(p.districts[latest_first[0]]) for p in self.pieces])
        self.piece_women = np.array([piece.share for piece in self.pieces])
        self.counted: list[Array] = []  # the pieces of each area whose women a source gave

    def _edition_of(self, dataset: str) -> Edition | None:
        own = self.placed[dataset].edition
        return own if self.edition and own in self.lineage.relatives(self.edition) else self.edition

    def _implied_states(self) -> Iterator[str]:
        """Today's states that a source has only as an undivided state, or as its former parts."""
        for one in self.placed.values():
            own, first = one.coverage.districts_by_state, (one.coverage.years or [np.inf])[0]
            for change in self.changes:
                form = states.form(change, own, (first, first))
                yield from change.parts if form.whole else form.parts
                yield from [change.whole] * bool(form.parts and change.whole not in change.parts)

    def _pieces(self, seen: ground.Districts, covered: set[str]) -> list[ground.Piece]:
        if self.is_listed:
            every = ground.pieces(self.lineage, {e: self.lineage.districts[e] for e in seen if e})
            own = [p for p in every if _state(p.districts[self.edition]) in covered or not covered]
            if own:
                return own
        found = ground.pieces(self.lineage, seen)
        # A state without districts is one piece, and so is a country without states.
        bare = covered - {_state(area) for piece in found for area in piece.districts.values()}
        alone, every_edition = (
            sorted(bare) if covered else [COUNTRY],
            found[0].districts if found else seen,
        )
        return found + [ground.Piece(dict.fromkeys(every_edition, area), 1.0) for area in alone]

    def place(self, dataset: str, rows: pl.DataFrame) -> list[Array]:
        """The pieces of each row's area, as it was in that row's period."""
        wider = rows.filter(pl.col("area_id").str.starts_with("state"))
        others = dict(wider.group_by("period").agg("area_id").iter_rows())
        carved, edition = self.carved_since_2001(dataset), self._edition_of(dataset)
        found = []
        for area, period, year in rows.select("area_id", "period", "reference_year").iter_rows():
            if is_district(area):
                own = (
                    self.by_district.get((edition, d), []) for d in (area, *carved.get(area, ()))
                )
                found.append(np.array([number for numbers in own for number in numbers], dtype=int))
            elif area == COUNTRY:
                found.append(np.arange(len(self.pieces)))
            else:
                date = spans.period(period).middle or year or np.inf
                found.append(self._of_state(area, others[period], date))
        return found

    def _of_state(self, state: str, others: list[str], date: float) -> Array:
        """The `others` of its period tell, with the date, whether it is undivided."""
        if former := self._former_states.get(state):
            return np.flatnonzero([bool(former & {*p.districts.values()}) for p in self.pieces])
        named = [state]
        for change in self.changes:
            if state.startswith(change.whole):
                form = states.form(change, {other: set() for other in others}, (date, date))
                named += [part for part, own in form.parts.items() if own == state]
                named += change.parts if form.whole == state else []
        return np.flatnonzero(np.isin(self.piece_state, named))

    @cached_property
    def _former_states(self) -> dict[str, set[str]]:
        """The districts of each state that has since been merged into another."""
        merged = {part for c in self.changes if c.whole not in c.parts for part in c.parts}
        found, places = defaultdict(set), self.lineage.places
        for row in lists.rows("districts_2011") if merged else ():
            if (state := places.state_id(row["state"])) in merged:
                found[state].add(places.area_id(row["state"], row["district"]))
        return found

    def carved_since_2001(self, dataset: str) -> dict[str, list[str]]:
        """For a source on the boundaries of 2001: the districts of 2011 that each had within it."""
        one, found, places = self.placed[dataset], defaultdict(list), self.lineage.places
        for row in lists.rows("districts_2011") if one.edition == CENSUS_2011 else ():
            if row["after_2001"]:
                parent = places.area_id(row["state"], row["after_2001"])
                if one.finding.doubts.get(parent) == editions.OF_2001:
                    found[parent].append(places.area_id(row["state"], row["district"]))
        return found

    def weigh(self, dataset: str, rows: pl.DataFrame) -> None:
        """Scales the pieces of these areas to their `women`, and all others in proportion."""
        counts = [
            own for own in zip(self.place(dataset, rows), rows["women"], strict=True) if len(own[0])
        ]
        before = self.piece_women.copy()
        if counts:
            self.piece_women *= sum(n for _, n in counts) / sum(before[p].sum() for p, _ in counts)
        for pieces, women in counts:
            self.piece_women[pieces] = before[pieces] * women / before[pieces].sum()
            self.counted.append(pieces)

    def women_in(self, pieces: Array) -> Array:
        """By fitted district."""
        return np.bincount(self.fitted_district[pieces], self.piece_women[pieces], len(self.state))

    @property
    def women(self) -> Array:
        return self.women_in(np.arange(len(self.pieces)))

    def ground(self, pieces: Array) -> Ground:
        women = self.women_in(pieces)
        return Ground(np.flatnonzero(women), women[women > 0])

    @cached_property
    def areas_of_piece(self) -> list[set[str]]:
        """Those of the results that hold it."""
        own = [piece.districts[self.edition] for piece in self.pieces]
        return [{COUNTRY, _state(area), area if self.has_districts else COUNTRY} for area in own]

    @cached_property
    def results(self) -> dict[str, Array]:
        """The pieces of each area of the results."""
        found = defaultdict(list)
        for number, areas in enumerate(self.areas_of_piece):
            for area in areas:
                found[area].append(number)
        return {area: np.array(found[area]) for area in sorted(found)}

    @cached_property
    def names(self) -> dict[str, str | None]:
        """Of states and districts: their listed names, or else the sources'."""
        areas = (area for one in self.placed.values() for area in one.coverage.areas)
        names = {area.area_id: area.district or area.state for area in areas}
        for row in lists.rows("states") if self.is_india else ():
            names[self.lineage.places.state_id(row["state"])] = row["state"]
        for area, (state, district) in self.lineage.names.items():
            names[area] = district
            names.setdefault(_state(area), state)
        return names

    def with_suggestion(self, unplaced: str) -> str:
        """Its name, with the nearest among the results' districts of its state."""
        near = (a for a in self.results if is_district(a) and _state(a) == _state(unplaced))
        name = str(self.names[unplaced])
        return name + suggestion(name, (str(self.names[area]) for area in near))

    def areas(self) -> pl.DataFrame:
        """Those of the results."""
        rows = [
            (
                *(area, area.partition(":")[0], self.names.get(_state(area))),
                self.names[area] if is_district(area) else None,
                None if area == COUNTRY else _state(area),
            )
            for area in self.results
        ]
        columns = ("area_id", "level", "state", "district", "state_id")
        return pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row")


class Grounds:
    """Numbers the distinct grounds of all the figures."""

    def __init__(self, territory: Territory) -> None:
        self.territory = territory
        self.pieces: list[Array] = []
        self.all: list[Ground] = []
        self._numbers: dict[bytes, int] = {}

    def place(self, dataset: str, rows: pl.DataFrame) -> pl.DataFrame:
        """Adds `ground`, which is NULL for an area that the territory lacks."""
        # The order of the grounds decides the fit's rounding errors, and so where its search stops.
        rows = rows.sort("area_id", "period")
        found = [
            self._number(own) if len(own) else None for own in self.territory.place(dataset, rows)
        ]
        return rows.with_columns(ground=pl.Series(found, dtype=pl.Int64))

    def _number(self, pieces: Array) -> int:
        if (key := pieces.tobytes()) not in self._numbers:
            self._numbers[key] = len(self.all)
            self.pieces.append(pieces)
            self.all.append(self.territory.ground(pieces))
        return self._numbers[key]

    def touched(self, number: int, level: str) -> dict[str, float]:
        """The results' areas of this level that share its land, with their shares of its women."""
        pieces, found = self.pieces[number], defaultdict[str, float](float)
        women = self.territory.piece_women[pieces]
        for piece, share in zip(pieces, women / women.sum(), strict=True):
            for area in self.territory.areas_of_piece[piece]:
                if area.startswith(level):
                    found[area] += share
        return found
