"""Places rows by India's official codes, and checks the codes against any names beside them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from etl.places import countries
from etl.places.code_systems import (
    CENSUS,
    LGD,
    SYSTEMS,
    Agreement,
    System,
    district_codes,
    state_codes,
)
from etl.readers.tables import labels
from etl.readers.tables.areas.lines import Line
from etl.readers.tables.areas.namesakes import are_alike
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.layout import CODES, squeeze
from etl.readers.tables.reshape.table import Table
from etl.readers.tables.rows import Rows
from warehouse.errors import FertilityError

BARE = "district_code"  # its title does not say of which system it is
# A bare column is of a system if this many known names, and this share of them, have its codes.
# Both are our own choice.
FEWEST_AGREEING, NEARLY_ALL = 5, 0.9


@dataclass
class Coded:
    """A column of codes whose system is known."""

    field: str
    system: System
    of_states: bool = False


@dataclass
class CodeColumns:
    rows: Rows
    table: Table
    known: KnownPlaces
    frame: pl.DataFrame
    lines: list[Line]
    country: str | None
    edition: str | None = None  # set if the districts are given by one edition's codes alone

    def __post_init__(self) -> None:
        self.agreement, self.columns = Agreement(self.known.places), list[Coded]()
        self.uncoded: list[Line] = []
        self.texts: dict[str, dict[Line, str]] = {}
        for name in filter(self.table.has, CODES):
            cells = zip(self.table.records, self.frame[name], strict=True)
            self.texts[name] = {self.lines[record.line]: text for record, text in cells if text}

    @cached_property
    def codes(self) -> dict[str, dict[Line, int]]:
        """By column. A 0 is no code."""
        return {
            name: {line: code for line, text in texts.items() if (code := _number(text))}
            for name, texts in self.texts.items()
        }

    def fill_names(self, one_column: bool) -> bool:
        """Names the rows that have only codes. Returns whether one column still has every level."""
        if not self.texts:
            return one_column
        has_names = self.table.has("district") or self.table.has("area")
        if self._is_of_india():
            self.columns = [self._stated(s, has_names) for s in SYSTEMS if s.column in self.texts]
        elif not has_names and "state" not in self.table.names:
            raise self._refusal(next(iter(self.texts)), "only India's codes are known", "state")
        elif self.texts.keys() - {BARE, "state_code"}:
            self._note("the places are not India's, so the columns of codes were not used")
        districts = [column for column in self.columns if not column.of_states]
        bare = self.texts.get(BARE, {}).values()
        if not has_names and any(_number(t) != 0 and not labels.is_total(t) for t in bare):
            districts = self._with_bare(districts)
        if self.codes.get("lgd_state_code") and self._is_of_india():
            self.columns.append(Coded("lgd_state_code", LGD, of_states=True))
        if one_column and districts and not any(map(self._names_state, self.lines)):
            one_column = False
            for line in self.lines:
                if line.state and not labels.is_total(line.state):
                    line.state, line.district = None, line.state
        for line in () if one_column else self.lines:
            self._fill(line, districts[0] if districts else None, has_names)
        if districts and not has_names and districts[0].system != LGD:  # LGD's codes have no date
            self.edition = districts[0].system.edition.name
        return one_column

    def _names_state(self, line: Line) -> bool:
        return self.known.is_state(line.state or "-") and not self.known.is_district(
            line.state or "-"
        )

    def _is_of_india(self) -> bool:
        """Other countries had a census in 2011 too."""
        if country := countries.named(self.country):
            return country == countries.INDIA
        names = {line.state for line in self.lines if line.state}
        names = {n for n in names if not n.isdecimal() and not labels.is_total(n)}
        return not names or any(self.known.is_state(n) or self.known.is_district(n) for n in names)

    def _stated(self, system: System, has_names: bool) -> Coded:
        """A title such as "LGD code" may head the codes of states."""
        name, codes = system.column, self.codes[system.column]
        says_district = "dist" in squeeze(self.table.header.title(name))
        if says_district or not codes or any(line.level == "district" for line in codes):
            return Coded(name, system)
        if max(codes.values()) > max(state_codes(LGD)) or self.table.has("district"):
            return Coded(name, system)
        named = {(x.state, code) for x, code in codes.items() if x.state}
        if has_names and not any(map(self._names_state, codes)):
            return Coded(name, system)
        if named:  # several codes in one state are those of its districts
            is_each_once = len(named) == len({state for state, _ in named})
            return Coded(name, system, of_states=has_names or is_each_once)
        if all(line.level == "state" for line in codes):
            return Coded(name, system, of_states=True)
        if self.codes.get("lgd_state_code") or self.codes.get("state_code"):
            return Coded(name, system)
        raise FertilityError(
            f"{self.table.header.place}: the codes under {self.table.header.title(name)!r} may be "
            "those of states or of districts. Add a column `level`, with state or district."
        )

    def _with_bare(self, stated: list[Coded]) -> list[Coded]:
        """Without names, a bare column is read only if just one system has all its codes."""
        if stated and self.codes[BARE].keys() <= self.codes[stated[0].field].keys():
            return stated
        may_fit = self.codes[BARE] and self._is_of_india()
        fitting = [system for system in SYSTEMS if may_fit and self._fits(system)]
        places = {tuple(district_codes(s)[c] for c in self.codes[BARE].values()) for s in fitting}
        ids = {tuple(self.known.places.area_id(*place) for place in own) for own in places}
        if len(ids) != 1 or (self._is_serial() and len(fitting) > 1):
            fit = " and ".join(system.label for system in fitting) or "no list of India's districts"
            raise self._refusal(BARE, f"they fit {fit}", "district")
        system, title = fitting[0], self.table.header.title(BARE)
        remedy = f"--column {system.column}={title!r}"
        is_whole = len(set(self.codes[BARE].values())) >= NEARLY_ALL * len(district_codes(system))
        if len(fitting) == 1 and is_whole and not self._is_serial():
            self._note(f"{title} was read as {system.label} codes, nearly all of which it has")
        else:
            for line in self.codes[BARE]:
                line.doubts += (f"{title} was taken for {system.label} codes ({remedy} confirms)",)
        self.columns.insert(0, Coded(BARE, system))
        return [self.columns[0], *stated]

    def _fits(self, system: System) -> bool:
        listed = district_codes(system)
        for line, code in self.codes[BARE].items():
            if code not in listed:
                return False
            state = line.state if self.known.is_state(line.state or "-") else None
            if number := self.codes.get("state_code", {}).get(line):
                state = state or state_codes(system).get(number, "-")
            if state and not self.agreement.is_within(state, listed[code]):
                return False
        return True

    def _is_serial(self) -> bool:
        """1, 2, 3 and so on may be anyone's numbering."""
        codes = set(self.codes[BARE].values())
        return max(codes) == len(codes)

    def _refusal(self, name: str, cause: str, level: str) -> FertilityError:
        title = self.table.header.title(name)
        return FertilityError(
            f"{self.table.header.place}: the table does not say what the codes under {title!r} "
            f"stand for, and {cause}.\nGive --column NAME={title!r}, where NAME is "
            f"{', '.join(system.column for system in SYSTEMS)}, or {level} for your own numbering."
        )

    def _note(self, text: str) -> None:
        self.rows.notes.append(f"{self.table.header.sheet.label}: {text}.")

    def _fill(self, line: Line, column: Coded | None, has_names: bool) -> None:
        if column and line.state and (number := _number(line.state)):
            is_placed = line.district and line in self.codes[column.field]
            line.state = None if is_placed else _state_with(number, column) or line.state
        if column and not self._is_states_row(line, column):
            code = self.codes[column.field].get(line)
            if place := district_codes(column.system).get(code or 0):
                line.state, line.district = line.state or place[0], line.district or place[1]
            elif not line.district and (code or not has_names):
                self._without_district(line, column)
        for own in (own for own in self.columns if own.of_states and not line.state):
            if code := self.codes[own.field].get(line):
                line.state = line.state or _state_with(code, own)
                if not line.state:
                    self.rows.complain(line.origin, own.field, "no state has this code; correct it")

    def _is_states_row(self, line: Line, column: Coded) -> bool:
        """In a table of both levels, one column may hold the codes of both."""
        code = self.codes[column.field].get(line, 0)
        state = state_codes(column.system).get(code)
        if line.level == "state":
            line.state = line.state or state
            return True
        if line.district or line.level == "district":
            return labels.is_total(line.district or "-")
        if line.level or (line.state and labels.is_total(line.state)):
            return True
        if not (line.state and state and self.agreement.of_states(line.state, state)):
            return False
        place = district_codes(column.system).get(code)
        is_district = place and self.agreement.is_within(line.state, place)
        return self.table.has("district") or not is_district

    def _without_district(self, line: Line, column: Coded) -> None:
        """The census writes 000 for a whole state, but the LGD writes 0 for "has no code"."""
        text = self.texts[column.field].get(line)
        state = _state_with(self.codes.get("state_code", {}).get(line, 0), column)
        if text is None or text == "000" or labels.is_total(text):
            line.state = line.state or state
            line.district = text if text != "000" else None
            self.uncoded += [line] * (text is None)
        elif line.has_values or _number(text) is not None:
            remedy = f"no district has this {column.system.label} code; correct it, or add names"
            self.rows.complain(line.origin, column.field, remedy)

    def check_names(self) -> None:
        """Runs once the names are tidied, and each district has its state."""
        for line in self.uncoded:
            if line.is_data and not line.district:
                line.doubts += ("the row has no district's code, and was read as a total",)
        lines = [line for line in self.lines if line.is_data and line.state and not line.whole]
        if self.codes.get(BARE) and not any(own.field == BARE for own in self.columns):
            self._identify_bare(lines)
        is_placed: set[Line] = set()
        for column in self.columns:
            coded = {x: self.codes[column.field][x] for x in lines if x in self.codes[column.field]}
            names = defaultdict(set)
            for line, code in coded.items():
                if line.district:
                    names[code].add(self.known.places.area_id(line.state, line.district))
            for line, code in coded.items():
                if column.of_states or not line.district:
                    self._check_state(line, column, code)
                else:
                    may_rename = len(names[code]) == 1 and line not in is_placed
                    self._check_district(line, column, code, may_rename)
            is_placed |= set() if column.of_states else coded.keys()

    def _identify_bare(self, lines: list[Line]) -> None:
        """Beside names, a bare column is of the system whose codes nearly all of them have."""
        area_id, codes = self.known.places.area_id, self.codes[BARE]
        named = {
            (area_id(line.state, line.district), codes[line])
            for line in lines
            if line.district and line in codes and self.known.is_district(line.district, line.state)
        }

        def agreeing(system: System) -> int:
            listed = district_codes(system)
            return sum(code in listed and area_id(*listed[code]) == own for own, code in named)

        system, title = max(SYSTEMS, key=agreeing), self.table.header.title(BARE)
        is_enough = agreeing(system) >= max(FEWEST_AGREEING, NEARLY_ALL * len(named))
        if is_enough and not self._is_serial():
            self.columns.insert(0, Coded(BARE, system))
            self._note(f"{title} was read as {system.label} codes, as the names show")
        elif self.table.has("district"):
            self._note(f"{title} does not say what codes it has, so the names alone place the rows")

    def _check_state(self, line: Line, column: Coded, code: int) -> None:
        state, coded = line.state or "", _state_with(code, column)
        if not coded or (not column.of_states and column.field == BARE):
            return
        if self.known.is_state(state):
            if not self.agreement.of_states(state, coded):
                self._disagree(line, column, coded, state)
        elif column.of_states:
            line.doubts += (f"{state} was placed by its code, as {coded}",)
            line.state = coded

    def _check_district(self, line: Line, column: Coded, code: int, may_rename: bool) -> None:
        state, district, system = line.state or "", line.district or "", column.system
        place = district_codes(system).get(code)
        if place is None:
            if column.field != BARE:
                line.doubts += (f"no district has the {system.label} code {code}",)
        elif self.known.is_district(district, state):
            if not self.agreement.of_districts((state, district), place, system):
                self._disagree(line, column, f"{place[1]}, {place[0]}", f"{district}, {state}")
        elif self.known.is_state(state) and not self.agreement.is_within(state, place):
            self._disagree(line, column, f"{place[1]}, {place[0]}", f"{district}, {state}")
        elif self.known.is_district(district, place[0]):  # the state is misspelt
            line.doubts += (f"{state} was placed by its district's code, as {place[0]}",)
            line.state = place[0]
            self._check_district(line, column, code, may_rename)
        elif may_rename:  # if other names have the code too, it is that of their parent
            if not are_alike(district, place[1]):
                line.doubts += (f"{district} was placed by its code, as {place[1]}",)
            is_home = self.known.is_district(place[1], state)
            line.state, line.district = state if is_home else place[0], place[1]

    def _disagree(self, line: Line, column: Coded, coded: str, named: str) -> None:
        title = self.table.header.title(column.field)
        remedy = (
            f"this is the {column.system.label} code of {coded}, but the row names {named}; "
            f"correct one, or give --ignore {title!r}"
        )
        self.rows.complain(line.origin, column.field, remedy)


def _state_with(code: int, column: Coded) -> str | None:
    """The LGD kept the census's codes of states, and dropped those of two merged territories."""
    census = state_codes(CENSUS) if column.system == LGD else {}
    return state_codes(column.system).get(code) or census.get(code)


def _number(text: str) -> int | None:
    digits = text.removeprefix("'").removesuffix(".0").removesuffix(",0")
    return int(digits) if digits.isdecimal() and len(digits) < 20 else None
