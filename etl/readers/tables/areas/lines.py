"""A table's printed rows, and the footnote marks, residences and periods among their names."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from etl.readers.tables import labels
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.reshape.table import Table
from etl.readers.tables.rows import Rows

NUMBERED = re.compile(r"(.*?[^\W\d_]\)?)\s*(\d\d?(?:, ?\d\d?)*|[(\[](?:\d\d?|[a-z])[)\]])")
SERIAL = re.compile(r"\d{1,3}[.)]\s*(\D+)")
JOINED = re.compile(r"(?i)(?P<before>rural|urban)\W+(.+)|(.+?)\W+(?P<after>rural|urban)\)?")


@dataclass(eq=False, slots=True)
class Line:
    origin: int
    state: str | None  # or the name in a column that holds every level
    district: str | None
    level: str | None
    detail: tuple[object, ...]  # what tells an area's rows apart: age, residence and period
    has_values: bool
    is_blank: bool  # it has no figure, nor anything that stands for one
    state_code: float | None = None
    district_code: float | None = None
    is_total: bool = False
    loose_total: str | None = None  # a title such as "State Average"
    is_data: bool = True
    # A residence or period that is written among the names, here or in a heading above.
    scope: dict[str, str] = field(default_factory=dict)
    whole: "Line | None" = None  # the area of which it is the rural part, say
    has_parts: bool = False
    doubts: tuple[str, ...] = ()

    @property
    def has_detail(self) -> bool:
        return any(part is not None for part in self.detail)

    @property
    def key(self) -> tuple[object, ...]:
        return (*self.detail, *sorted(self.scope.items()))

    @property
    def may_be_heading(self) -> bool:
        return self.is_blank and not self.has_detail


def remove_marks(lines: list[Line], table: Table, known: KnownPlaces, one_column: bool) -> None:
    def is_state(name: str) -> bool:
        is_listed = known.is_state(name) or (one_column and is_indian and known.is_district(name))
        return is_listed or labels.is_total(name) or bool(labels.residence(name, initials=False))

    def is_district(name: str) -> bool:
        return labels.is_total(name) or (is_indian and known.is_district(name))

    names = {line.state for line in lines if line.state}
    is_indian = any(known.is_state(re.sub(r"[\d()\[\],.]", "", name)) for name in names)
    for level, is_known in (("state", is_state), ("district", is_district)):
        bare = _bare_names({getattr(line, level) for line in lines} - {None}, is_known)
        for line in lines if bare else ():
            if (printed := getattr(line, level)) in bare:
                name, mark = bare[printed]
                setattr(line, level, name)
                if mark:
                    line.doubts += (f"the name is printed as {printed}{table.explained(mark)}",)


def _bare_names(names: set[str], is_known: Callable[[str], bool]) -> dict[str, tuple[str, str]]:
    """A digit is a footnote only after a known name, and not in a series: Delhi 1, Delhi 2."""
    bare = {name: labels.unmarked(name) for name in names}
    numbered: dict[str, dict[str, str]] = defaultdict(dict)
    for printed, (name, mark) in bare.items():
        if (parts := SERIAL.fullmatch(name)) and is_known(parts[1]):
            bare[printed] = parts[1], mark
        elif (parts := NUMBERED.fullmatch(name)) and is_known(parts[1]) and not is_known(name):
            numbered[parts[1]][printed] = parts[2]
    for name, marks in numbered.items():
        if len(marks) == 1 or not any(f"{name} " in printed for printed in marks):
            bare |= {printed: (name, mark) for printed, mark in marks.items()}
    return {printed: found for printed, found in bare.items() if found[0] != printed}


def take_residences(lines: list[Line], rows: Rows, known: KnownPlaces) -> list[Line]:
    """Returns the lines that still name an area, or the country."""
    for line in lines:
        joined = JOINED.fullmatch(line.state or "")  # "Bihar (Rural)", but not Bangalore Rural
        if joined and (known.is_state(name := joined[2] or joined[3]) or labels.is_total(name)):
            line.state, line.scope["residence"] = name, joined["before"] or joined["after"]
    words = _words(lines, lambda name: labels.residence(name, initials=False))
    if not set(words.values()) - {"all"}:
        return lines
    return _take(lines, "residence", words, rows)


def take_periods(lines: list[Line], rows: Rows) -> list[Line]:
    words = _words(lines, lambda name: name if labels.is_period(name) else None)
    names = (line.district or line.state or "" for line in lines if line not in words)
    if not words or any(name.isdecimal() for name in names) or len(words) == len(lines):
        return lines  # they are codes
    return _take(lines, "period", words, rows)


def _words(lines: list[Line], read: Callable[[str], str | None]) -> dict[Line, str]:
    meanings = {name: read(name) for name in {x.district or x.state for x in lines} if name}
    return {
        line: word for line in lines if (word := meanings.get(line.district or line.state or ""))
    }


def _take(lines: list[Line], field: str, words: dict[Line, str], rows: Rows) -> list[Line]:
    """The words head the rows below them, or else are parts of the area above."""
    proper = [line for line, word in words.items() if word != "all"]
    in_a_run = any(
        a in proper and b in proper and words[a] != words[b] and a.is_blank == b.is_blank
        for a, b in pairwise(lines)
        if a in words and b in words
    )
    are_blank = all(line.may_be_heading for line in proper)
    if not in_a_run and (are_blank or (lines[0] is proper[0] and not lines[0].district)):
        return _as_headings(lines, field, words)
    return _as_parts(lines, field, words, rows)


def _as_headings(lines: list[Line], field: str, words: dict[Line, str]) -> list[Line]:
    first = next(at for at, line in enumerate(lines) if line in words)
    before, after = (
        {(x.state, x.district) for x in own if x.has_values}
        for own in (lines[:first], lines[first:])
    )
    # Unless the areas come round again, a blank "Rural" may belong to the row above it.
    is_doubtful = bool(before) and not before & after and len(set(words.values())) == 1
    kept, heading = [], None
    for line in lines:
        if line in words and (words[line] != "all" or line.may_be_heading):
            heading = words[line]
            _clear_word(line)
            if not line.state:
                line.level, line.is_data = "country", line.has_values
        if heading:
            line.scope.setdefault(field, heading)
            line.doubts += (f"read as {heading}, after an empty row of that name",) * is_doubtful
        if line.is_data:
            kept.append(line)
    return kept


def _as_parts(lines: list[Line], field: str, words: dict[Line, str], rows: Rows) -> list[Line]:
    kept: list[Line] = []
    taken: set[tuple[object, ...]] = set()  # what the last area's lines have given
    for line in lines:
        whole, word = kept[-1] if kept else None, words.get(line)
        names_state = bool(line.district and line.state)
        if word is None or (
            word == "all" and (names_state or not whole or _is_closed(line, taken))
        ):
            kept.append(line)
            taken = set() if line.may_be_heading else {("all", *line.detail)}
            continue
        _clear_word(line)
        line.scope[field] = word
        if names_state and whole and whole.district and whole.state in (None, line.state):
            remedy = f"this may be the state's or {whole.district}'s; give {field} its own column"
            rows.complain(line.origin, "district", remedy)
        if whole is None or names_state:
            line.level = None if line.state else "country"
            kept.append(line)
            taken = set()
        else:
            line.whole, whole.has_parts = whole, True
        taken.add((word, *line.detail))
    return kept


def _is_closed(line: Line, taken: set[tuple[object, ...]]) -> bool:
    """Once an area has its total, another "Total" is that of the areas above."""
    return ("all", *line.detail) in taken


def _clear_word(line: Line) -> None:
    line.state, line.district = line.state if line.district else None, None
