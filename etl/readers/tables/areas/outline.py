"""Reads a table's names from top to bottom, since a row's meaning depends on those above it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from etl.places.names import key, unwrap
from etl.readers.tables import labels
from etl.readers.tables.areas.lines import Line, remove_marks, take_periods, take_residences
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.layout import squeeze
from etl.readers.tables.reshape.table import Table
from etl.readers.tables.rows import Rows

NO_STATE = "this district has no state; fill it in, since district names repeat between states"
MIXED = "states and districts cannot be told apart; give each its own column"
TOTAL_OF = re.compile(r"(?i)(?:total|average)\W+(?:of |for )?(.+?)\)?|(.+?)\W+(?:total|average)\)?")
NATIONAL_LEVELS = ("country", "national", "india")


@dataclass
class Outline:
    rows: Rows
    table: Table
    known: KnownPlaces
    nation: set[str]
    one_column: bool

    def read(self, every_line: list[Line]) -> None:
        remove_marks(every_line, self.table, self.known, self.one_column)
        self._fill_blank_names(every_line)
        lines = take_residences(every_line, self.rows, self.known)
        if "period" not in self.table.names:
            lines = take_periods(lines, self.rows)
        lines = self._without_social_groups(lines)
        if self.one_column:
            self._split_one_column(lines)
            self._states_by_code(lines)
        else:
            self._refuse_districts_as_states(lines)
        for line in lines:
            self._read_names(line)
        self._drop_headings(lines)
        self._fill_states(lines)
        self._place_totals(lines)
        self._weigh_loose_totals(lines)
        placed = set(lines)
        for line in every_line:
            if whole := line.whole:
                line.state, line.district = whole.state, whole.district
                line.scope = whole.scope | line.scope
                line.doubts += whole.doubts
                line.is_data = whole in placed or whole.whole is not None

    def _is_total(self, name: str) -> bool:
        return key(name) in self.nation or labels.is_total(name)

    def _fill_blank_names(self, lines: list[Line]) -> None:
        """An area named once, with its age groups or periods on the rows below."""
        named = [(line.state, line.district) for line in lines]
        if any(a == b != (None, None) for a, b in pairwise(named)):
            return
        first: Line | None = None
        seen: set[tuple[object, ...]] = set()
        for line in lines:
            if line.state or line.district:
                first, seen = line, set()
            elif first and line.detail not in seen and line.level is None and line.has_detail:
                line.state, line.district, line.level = first.state, first.district, first.level
                line.doubts += first.doubts
            else:
                first = None
            seen.add(line.detail)

    def _without_social_groups(self, lines: list[Line]) -> list[Line]:
        """ "Female" under Bihar is no state, and "Female" above it makes its figure no total."""
        if not any(map(self.known.is_state, {line.state for line in lines if line.state})):
            return lines
        kept, dropped = [], []
        for line in lines:
            name = line.district or line.state or "-"
            if not labels.SOCIAL_GROUP.fullmatch(key(name)):
                kept.append(line)
            elif line.may_be_heading:
                remedy = "the rows below are for one group; give each group a file of its own"
                self.rows.complain(line.origin, "district" if line.district else "state", remedy)
            else:
                line.is_data = False
                dropped.append(name)
        self.table.note_passed_over("groups that are not places", dropped)
        return kept

    def _split_one_column(self, lines: list[Line]) -> None:
        """Census wrappers, a level, codes or headings say which names are districts."""
        names_districts = "district" in squeeze(self.table.header.title("area"))
        heading = None
        for line, below in zip(lines, [*lines[1:], None], strict=True):
            name = line.state
            if name is None or self._is_total(name):
                continue
            level = unwrap(name)[0] or line.level or self._coded_level(line)
            if level is None and self._is_group_heading(line, heading, below):
                heading = None
            elif level is None and self._heads_districts(line, heading, below):
                heading = name
            elif level == "district" or (level is None and heading):
                line.state, line.district = None, name
            elif level is None and names_districts:
                self.rows.complain(line.origin, "area", MIXED)
        self._refuse_districts_as_states(lines)

    def _coded_level(self, line: Line) -> str | None:
        if line.district_code is None or line.state_code is None:
            return None
        return "district" if line.district_code else "state"

    def _is_group_heading(self, line: Line, heading: str | None, below: Line | None) -> bool:
        """ "Bigger States" or "North", above some states."""
        name = line.state or ""
        if line.has_values or line.has_parts or self.known.is_state(name):
            return False
        is_above_state = below is not None and self.known.is_state(below.state or "-")
        is_district = heading is not None and self.known.is_district(name, heading)
        return bool(labels.GROUP_HEADING.fullmatch(key(name))) or (
            line.may_be_heading and is_above_state and not is_district
        )

    def _heads_districts(self, line: Line, heading: str | None, below: Line | None) -> bool:
        """A row of blanks may. A missing value never does, unless it is a known state's."""
        name, next_name = line.state or "", below and below.state
        if line.has_values or line.has_detail:
            return False
        if not self.known.is_state(name):
            home = heading if heading and self.known.is_state(heading) else None
            listed = [self.known.is_district(own, home) for own in (name, next_name or "-")]
            is_missing_district = heading and (any(listed) if home else all(listed))
            return line.is_blank and not line.has_parts and not is_missing_district
        if not next_name or not self.known.is_state(next_name):
            return line.is_blank or self.known.is_district(next_name or "-", name)
        return self.known.is_district(next_name, name)  # Chandigarh, in Chandigarh

    def _refuse_districts_as_states(self, lines: list[Line]) -> None:
        above = None
        for line in lines if not self.table.has("district") else ():
            if line.state and self.known.is_state(line.state):
                above = line.state
            elif line.state and above and line.has_values and not line.level:
                is_region = labels.COMPASS.fullmatch(key(line.state))
                if not is_region and self.known.is_district(line.state, above):
                    self.rows.complain(line.origin, "state", MIXED)

    def _states_by_code(self, lines: list[Line]) -> None:
        states = {x.state_code: x.state for x in lines if x.state and not self._is_total(x.state)}
        for line in lines:
            if line.district and not line.state and line.state_code:
                line.state = states.get(line.state_code)
                listed = None if line.state else self.known.state_with_code(line.state_code)
                if listed and self.known.is_district(line.district, listed):
                    line.state = listed
                elif not line.state and states.keys() - {None}:
                    self.rows.complain(line.origin, "state_code", "no state has this code; add it")

    def _read_names(self, line: Line) -> None:
        state, district = (name and unwrap(name)[1] for name in (line.state, line.district))
        if state and not self._is_total(state) and (total_of := TOTAL_OF.fullmatch(state)):
            state = total_of[1] or total_of[2]
        if state == "00" and district in (None, "00", "000"):  # the census's code for India
            state, district, line.level = None, None, "country"
        if district and key(district) in self.nation and (not state or key(state) in self.nation):
            state, district, line.level = None, None, "country"
        if district and self._is_states_own(state, district):
            line.loose_total = district if labels.LOOSE_TOTAL.fullmatch(key(district)) else None
            district, line.is_total = None, state is None
        if state and self._is_total(state) and not district:
            line.loose_total = state if labels.LOOSE_TOTAL.fullmatch(key(state)) else None
            line.is_total = key(state) not in self.nation
            state, line.level = None, line.level if line.is_total else "country"
        if line.level in NATIONAL_LEVELS:
            state, district, line.level, line.is_total = None, None, "country", False
        elif line.level == "state":
            district = None
        elif line.level == "district" and not district:
            self.rows.complain(line.origin, "district", "the level is district; name it")
        line.state, line.district = state, district

    def _is_states_own(self, state: str | None, district: str) -> bool:
        return bool(
            (labels.is_total(district) and key(district) not in self.nation)
            or re.fullmatch(r"(?i)total\W.*|.*\W(total|average)\)?|000", district)
            or (state and self.known.places.names_its_state(state, district))
        )

    def _drop_headings(self, lines: list[Line]) -> None:
        """An area with a missing value keeps its row. So does a known state with a blank one."""
        is_detailed = any(line.has_detail for line in lines)
        dropped = []
        for line, below in zip(lines, [*lines[1:], None], strict=True):
            if line.has_values or line.has_detail:
                continue
            heads = line.has_parts or bool(below and below.district and not line.district)
            if line.has_parts and line.is_blank:
                line.is_data = False
            elif not line.district:
                name = line.state or ""
                is_area = not line.is_blank or (self.known.is_state(name) and not heads)
                is_named = bool(name or line.level) and not labels.GROUP_HEADING.fullmatch(
                    key(name)
                )
                line.is_data = is_area and is_named and not is_detailed
                dropped += [name] * (not line.is_data and not heads and not is_detailed)
        self.table.note_passed_over("these, as headings", dropped)

    def _fill_states(self, lines: list[Line]) -> None:
        """A state named once, with its districts below."""
        named_every_time = any(
            a.state and a.state == b.state and a.district and b.district not in (None, a.district)
            for a, b in pairwise(lines)
            if not self.one_column
        )
        above, doubts = None, tuple[str, ...]()
        for line in lines:
            if line.district and not line.state:
                if above is None or named_every_time:
                    self.rows.complain(line.origin, "state", NO_STATE)
                    line.is_data = False
                elif self.known.places.names_its_state(above, line.district):
                    line.district = None
                elif self._is_another_state(line, above):
                    remedy = f"this is a state, not a district of {above}; move it to its column"
                    self.rows.complain(line.origin, "district", remedy)
                line.state = above
                line.doubts += doubts
            elif line.state:
                above, doubts = line.state, line.doubts * (not line.is_data)
        is_explicit = self.table.has("characteristic") or self.table.has("country")
        for line in lines if above and not is_explicit else ():
            if line.is_data and not (line.state or line.level or line.is_total or line.scope):
                number = self.rows.origins[line.origin][1]
                line.doubts += (f"row {number} names no area, and was read as the country",)

    def _is_another_state(self, line: Line, above: str) -> bool:
        name, places = line.district or "", self.known.places
        return places.state_id(name) != places.state_id(above) and places.is_indian_state(name)

    def _place_totals(self, lines: list[Line]) -> None:
        """A bare "Total" closes its state, unless it is the only one or follows another."""
        totals = Counter(line.key for line in lines if line.is_total)
        several_states = len({line.state for line in lines if line.state}) > 1
        last_district = max((at for at, line in enumerate(lines) if line.district), default=-1)
        above, closed = None, set[tuple[object, ...]]()
        for at, line in enumerate(lines):
            if line.state and not line.district and line.is_data:
                closed.add((line.state, line.key))
            is_of_states = re.search("states|uts|territor", key(line.loose_total or "-"))
            if line.is_total and above and (above, line.key) not in closed and not is_of_states:
                is_last = at > last_district and totals[line.key] == 1
                if last_district >= 0 and not (is_last and several_states):
                    line.state = above
                    closed.add((above, line.key))
            above = line.state or above

    def _weigh_loose_totals(self, lines: list[Line]) -> None:
        """ "Total (States)" stands for the country only where no other row does."""
        wholes = [line for line in lines if line.is_data and not line.district]
        counts = Counter((line.state, line.key) for line in wholes)
        dropped = []
        for line in (line for line in wholes if line.loose_total):
            is_partial = re.search("bigger|larger|major|smaller|eag", key(line.loose_total or "-"))
            if is_partial or counts[line.state, line.key] > 1:
                line.is_data = False
                dropped.append(str(line.loose_total))
            else:
                whole = line.state or "the country"
                line.doubts += (f"the row {line.loose_total} is read as the whole of {whole}",)
        self.table.note_passed_over("the subtotals", dropped)
