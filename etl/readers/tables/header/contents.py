"""Recognises columns of places, residences and indicators by what they hold."""

import re
from collections.abc import Callable
from functools import cache
from itertools import islice

from etl.places.names import key, unwrap
from etl.readers import ages, numbers
from etl.readers.cells import NOTE_LINE
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.header.columns import Column, Header, Meaning
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.hints import Hints
from etl.readers.tables.known_places import HFD_CODES, KnownPlaces, is_country
from etl.readers.tables.layout import CODES, DISTRICT_CODES, PLACES, squeeze

SAMPLE = 60  # cells that tell a column of figures from one of text
FILLER = r"\b(name|names|of|the|in|english|or|and|major|bigger|india|uts?|union|territor\w+)\b"
STATE_WORDS = {"state", "states", "province", "region", "county", "governorate", "zone"}
STATE_WORDS |= {"department", "prefecture", "oblast", "admin1", "location", "place", "geography"}
DISTRICT_WORDS = {"district", "districts", "dist", "distt", "zila", "admin2"}
# Best first. They give the period only where nothing else does.
PERIOD_TITLES = ("surveyname", "survey", "surveyyear", "round", "surveyround", "time", "वरष")
# Columns that hold names of districts, and yet do not say whose figures these are.
NOT_DISTRICTS = r"capital|headquarter|hq|city|highest|lowest|largest|best|worst|parent"
# Text that tells nothing of which place or people a row is about.
HARMLESS = r"source|note|remark|comment|unit|indicator|survey|method|code|^id$|flag|status|footnote"


class Contents:
    def __init__(self, header: Header, words: Vocabulary, known: KnownPlaces, hints: Hints) -> None:
        self.header, self.words, self.known, self.hints = header, words, known, hints
        self.texts = cache(self._texts)

    def recognise(self) -> None:
        self._add_untitled_columns()
        self._correct_titles()
        for column in self._unread():
            if name := self._by_values(column):
                self._read_as(column, name)
        self._by_loose_titles()
        self._find_period()
        if not self._has("area", "district_code", *DISTRICT_CODES):
            for column in self._named("state_code"):
                column.meaning = None
        for column in () if self._has("characteristic") else self._named("category"):
            column.meaning = None
        for column in self._unread():
            names = self._names(column)
            if names and all(labels.SOCIAL_GROUP.fullmatch(key(name)) for name in names):
                self.header.doubts.append(
                    f"read as of all people, though the column {column.title} has {min(names)}"
                )
        if not self._has(*PLACES, *CODES, "characteristic", "country"):
            self.header.doubts += [
                f"read as the whole country, though the column {column.title or 'with no title'} "
                "may name a part of it"
                for column in self._unread()
                if self._names(column) and not re.search(HARMLESS, squeeze(column.title))
            ]

    def _texts(self, position: int) -> set[str]:
        """The column's distinct cells, or none if they are mostly numbers."""
        texts = self._cells(position)
        if 2 * sum(map(numbers.is_figure, texts)) > len(texts):
            return set()
        rows = islice(self.header.sheet.rows, self.header.index + 1, None)
        cells = {shown(row[position]).strip() for row in rows if position < len(row)}
        return {labels.unmarked(text)[0] for text in filter(_is_label, cells)}

    def _cells(self, position: int) -> list[str]:
        rows = islice(self.header.sheet.rows, self.header.index + 1, None)
        cells = (shown(row[position]).strip() for row in rows if position < len(row))
        return list(islice(filter(_is_label, cells), SAMPLE))

    def _names(self, column: Column) -> set[str]:
        """Its texts, other than totals and residences."""
        texts = self.texts(column.position)
        return {t for t in texts if not labels.is_total(t) and not labels.residence(t)}

    def _mostly(self, column: Column, test: Callable[[str], object]) -> bool:
        names = self._names(column)
        return bool(names) and 2 * sum(bool(test(name)) for name in names) >= len(names)

    def _named(self, *names: str) -> list[Column]:
        return [column for column in self.header.columns if column.name in names]

    def _has(self, *names: str) -> bool:
        return bool(self._named(*names))

    def _unread(self) -> list[Column]:
        unread = (column for column in self.header.columns if column.meaning is None)
        return [column for column in unread if squeeze(column.title) not in self.words.ignored]

    def _read_as(self, column: Column, name: str) -> None:
        if name not in self.words.ignored:
            column.meaning, column.is_by_values = Meaning(name), True

    def _add_untitled_columns(self) -> None:
        columns, start = self.header.columns, self.header.index + 1
        if not self.header.sheet.is_text:  # in text, a longer row is a fault
            width = max(map(len, self.header.sheet.rows[start : start + SAMPLE]), default=0)
            columns += [Column(at, "", None) for at in range(len(columns), width)]

    def _is_state(self, name: str) -> bool:
        return self.known.is_state(name) or self.known.is_state(name.strip("0123456789.() "))

    def _correct_titles(self) -> None:
        """A title may mislead: "Area" heads rural and urban, and "State" heads codes."""
        own = [c for c in self.header.columns if c.name and c.name not in self.hints.column]
        for column in own:
            if self._is_residence_in_disguise(column):
                self._read_as(column, "residence")
            elif column.name == "characteristic" and self._has(*PLACES):
                column.meaning = None
            elif self._is_state_in_disguise(column):
                self.header.captions.append(column.title)  # it may be the indicator
                self._read_as(column, "state")
        self._prefer_names([c for c in own if c.name in PLACES and self._is_coded(c)])
        states = self._named("state")
        if len(real := [c for c in states if self._mostly(c, self._is_state)]) == 1:
            for column in states:  # a column of regions beside that of the states
                column.meaning = column.meaning if column is real[0] else None

    def _is_residence_in_disguise(self, column: Column) -> bool:
        if column.name not in (*PLACES, "characteristic") or self._has("residence"):
            return False
        is_second = column.name == "area" and len(self._named(*PLACES)) > 1
        return self._holds_residence(column) and (is_second or not self._names(column))

    def _is_state_in_disguise(self, column: Column) -> bool:
        is_corner = column.position == 0 and self.words.is_figure(column.name)
        is_possible = (is_corner or column.name == "country") and not self._has("state", "area")
        return is_possible and self._mostly(column, self._is_state)

    def _prefer_names(self, coded: list[Column]) -> None:
        """Codes serve as the names of places only where the table has no others."""
        named = [c for c in self._unread() if squeeze(c.title) == "name" and self._names(c)]
        for column in coded:
            twins = [c for c in self._named(column.name or "", "area") if c not in coded]
            is_known = self._is_state if column.name == "state" else self.known.is_district
            if named or twins or any(self._mostly(c, is_known) for c in self._unread()):
                column.meaning = Meaning(f"{column.name}_code") if column.name != "area" else None
        has_levels = self._has("level", "state_code", "district_code")
        if named and has_levels and not self._has("area", "district"):
            self._read_as(named[0], "area")

    def _is_coded(self, column: Column) -> bool:
        cells = self._cells(column.position)
        return bool(cells) and all(cell.isdecimal() for cell in cells)

    def _holds_residence(self, column: Column) -> bool:
        texts = self.texts(column.position)
        spelt = {labels.residence(text, initials=False) for text in texts} & {"rural", "urban"}
        return bool(spelt) or {"rural", "urban"} <= set(map(labels.residence, texts))

    def _by_values(self, column: Column) -> str | None:
        texts, names = self.texts(column.position), self._names(column)
        if not texts:
            return None
        has_places = len(names) > 1 or any(map(self._is_state, names))  # one may be a slip
        if self._holds_residence(column) and not has_places and not self._has("residence"):
            return "residence"
        if not self._has("indicator") and self._has_unnamed_figures():
            meanings = filter(None, map(self.words.meaning, islice(texts, 1000)))
            if any(self.words.is_figure(meaning.name) for meaning in meanings):
                return "indicator"
        if not self._has("country") and self._holds_countries(column):
            return "country"
        return None if self._has("area", "characteristic") else self._sort_of_place(column)

    def _has_unnamed_figures(self) -> bool:
        return any(c.meaning is not None and not c.name for c in self.header.columns)

    def _holds_countries(self, column: Column) -> bool:
        title, texts = squeeze(column.title), self.texts(column.position)
        if title == "code":
            return 2 * len(texts & HFD_CODES.keys()) > len(texts)
        is_of_world = self._has("variant") or "world" in map(str.casefold, texts)
        if title == "location" and is_of_world:  # World Population Prospects
            return True
        is_whole = all(labels.is_total(text) for text in texts)
        return not self._has(*PLACES) and (
            any(map(is_country, texts)) if is_whole else self._mostly(column, is_country)
        )

    def _sort_of_place(self, column: Column) -> str | None:
        if re.search(NOT_DISTRICTS, squeeze(column.title)):
            return None
        states = {name for own in self._named("state") for name in self._names(own)}
        homes = [*filter(self.known.is_state, states)] if states else [None]

        def is_district(name: str) -> bool:
            is_known = any(self.known.is_district(name, home) for home in homes)
            return unwrap(name)[0] == "district" or (
                is_known and not labels.COMPASS.fullmatch(key(name))
            )

        names = self._names(column)
        if not states and any(map(self._is_state, names)):
            if self._mostly(column, lambda name: self._is_state(name) or is_district(name)):
                is_mixed = any(is_district(name) and not self._is_state(name) for name in names)
                return "area" if is_mixed and not self._has("district") else "state"
        elif not self._has("district") and names != states and self._mostly(column, is_district):
            if len(names) <= len(states) and not _title_words(column) & DISTRICT_WORDS:
                self.header.doubts.append(f"the column {column.title} was read as districts")
            return "district"
        return None

    def _by_loose_titles(self) -> None:
        """Places that no list knows, under a title such as "Name of the Province"."""
        for column in self._unread():
            words = _title_words(column)
            if not column.title or self._has("area", "characteristic") or not self._names(column):
                continue
            if words and words <= DISTRICT_WORDS and not self._has("district"):
                self._read_as(column, "district")
            elif words <= STATE_WORDS and not self._has("state"):
                if words or not self._has("district", "country"):
                    self._read_as(column, "state")
            elif words <= STATE_WORDS | DISTRICT_WORDS and not self._has(*PLACES):
                self._read_as(column, "area")
        first = next(iter(self.header.columns), None)
        is_corner = first and not first.title and first.meaning is None and self._names(first)
        if first and is_corner and not self._has(*PLACES, "country", "characteristic"):
            self._read_as(first, "state")

    def _find_period(self) -> None:
        meanings = [column.meaning for column in self.header.columns if column.meaning]
        if self.hints.period or any(m.name == "period" or m.period for m in meanings):
            return
        titled = {squeeze(column.title): column for column in self._unread()}
        dated = [title for title in titled if title.startswith("referencedate")]
        for column in (titled[title] for title in (*PERIOD_TITLES, *dated) if title in titled):
            cells = self._cells(column.position)
            periods = sum(ages.printed_period(cell).middle is not None for cell in cells)
            if 2 * periods >= len(cells) > 0:
                self._read_as(column, "period")
                return


def _is_label(text: str) -> bool:
    if len(text) > 80 or numbers.is_missing(text) or labels.is_ditto(text):
        return False
    return not (NOTE_LINE.match(text) and (text[0].isalpha() or text.count(" ") > 3))


def _title_words(column: Column) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", column.title).casefold()
    return set(re.findall(r"[^\W_]{2,}", re.sub(FILLER, " ", spaced)))
