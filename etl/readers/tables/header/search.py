"""Finds the rows of a sheet that make the best header for a layout."""

import difflib
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from etl.places.gazetteer import Gazetteer
from etl.readers import numbers
from etl.readers.cells import HEADER_SEARCH_ROWS, Row
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header import captions
from etl.readers.tables.header.columns import Column, Header, Meaning
from etl.readers.tables.header.contents import Contents
from etl.readers.tables.header.levels import Titles, plain_columns, stacked_columns
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.hints import Hints
from etl.readers.tables.known_places import KnownPlaces
from etl.readers.tables.layout import CODES, Layout, squeeze
from warehouse.errors import FertilityError

DEEPEST = 4  # rows of a header
FEWEST_SINGLE_AGES = 5  # in a row, before 15, 16, 17 are taken for titles
# Columns that only help to place a row. Where a table has two for one of these, the first is used.
AIDS = ("country", *CODES, "subdistrict", "indicator", "variant", "recall", "preferred")


class Merit(NamedTuple):
    """How well some rows serve as the header, most telling first."""

    is_complete: bool
    has_figures_below: bool
    names_its_figures: bool
    is_free_of_figures: bool
    columns_read: int
    read_by_title: int
    parts_read: int


class Candidate(NamedTuple):
    merit: Merit
    header: Header


class HeaderFinder:
    def __init__(self, layout: Layout, hints: Hints, places: Gazetteer | None = None) -> None:
        self.layout, self.hints = layout, hints.for_layout(layout)
        self.words = Vocabulary(layout, self.hints)
        self.known = KnownPlaces(places or Gazetteer())

    def score(self, rows: list[Row]) -> float:
        """Rates a way of splitting a text file's first lines."""
        best = self.best(Sheet("", rows, list(range(len(rows))), is_text=True))
        return 1000 * best.merit.is_complete + best.merit.columns_read if best else 0

    def best(self, sheet: Sheet) -> Candidate | None:
        top = [list(map(self.words.title_of, row)) for row in sheet.rows[:HEADER_SEARCH_ROWS]]
        best = None
        for first, titles in enumerate(top):
            is_data = self._has_figures(titles)
            if best and is_data and best.merit.is_complete and best.merit.columns_read > 1:
                break
            for found in self._candidates(sheet, top, first, is_data) if any(titles) else ():
                # Of equals, a header takes in the lower line of its titles, and sheds a caption.
                is_within = best and first <= best.header.index and found.merit == best.merit
                best = found if best is None or found.merit > best.merit or is_within else best
        return best

    def _candidates(
        self, sheet: Sheet, top: list[Titles], first: int, is_data: bool
    ) -> Iterator[Candidate]:
        plain = self._judged(sheet, top, first, 1, plain_columns(top[first], self.words))
        yield plain
        if is_data or not self.layout.is_of_areas:
            return
        for depth in range(1 + plain.merit.is_complete, DEEPEST + 1):
            rows = top[first : first + depth]
            if len(rows) < depth or (depth > 1 and not self._continues(rows)):
                return
            columns = stacked_columns(sheet, first, rows, self.words)
            yield self._judged(sheet, top, first, depth, columns)

    def _has_figures(self, titles: Titles) -> bool:
        """Numbers that are neither years nor a run of ages, single or the first of each group."""
        found = [t for t in titles if numbers.is_figure(t) and not labels.is_period(t)]
        run = list(dict.fromkeys(int(title) for title in found if title.isdecimal()))
        steps = {later - age for age, later in pairwise(run)}
        if "age_group" in self.words.types and run[:3] == [0, 1, 5]:
            steps = {later - age for age, later in pairwise(run[2:])}
        is_grouped = steps == {5} and run[0] % 5 == 0 and "age_group" in self.words.types
        is_run = len(run) >= FEWEST_SINGLE_AGES and (steps == {1} or is_grouped)
        is_ages = is_run and run[0] != 1 and all(title.isdecimal() for title in found)
        return bool(found) and not is_ages

    def _continues(self, rows: list[Titles]) -> bool:
        """Whether the last row is a lower line of the header that the others begin."""
        *upper, lower = rows
        filled = [at for at, title in enumerate(upper[0]) if title]
        if not any(lower) or self._has_figures(lower):
            return False
        if len(filled) == 1 and filled[0] <= min(at for at, title in enumerate(lower) if title):
            return False  # a caption
        if sum(map(bool, lower)) == 1 and labels.residence("".join(lower)):
            return False  # a heading for the rows below
        is_understood = False
        for at, title in enumerate(lower):
            above = " ".join(dict.fromkeys(row[at] for row in upper if at < len(row) and row[at]))
            if not title or title == above:
                continue
            name, meaning = self.words.name_of(above), self.words.meaning(title)
            is_wrapped = bool(above and self.words.name_of(f"{above} {title}"))
            if name and not self.words.is_figure(name) and not is_wrapped:
                # Under "Year" or "Age" may stand the first of several years or ages.
                beside = self.words.meaning(lower[at + 1]) if at + 1 < len(lower) else None
                is_spanned = meaning and beside and name in meaning.scope and name in beside.scope
                if not (is_spanned or title.startswith("(") or squeeze(title) == "code"):
                    return False
            elif self.known.is_state(title) or (at == 0 and labels.is_total(title) and not above):
                return False
            is_understood |= is_wrapped or (meaning is not None and any(meaning))
            is_understood |= squeeze(title) in ("estimate", "value")
        return is_understood

    def _judged(
        self, sheet: Sheet, top: list[Titles], first: int, depth: int, columns: list[Column]
    ) -> Candidate:
        lines = [" ".join(filter(None, titles)) for titles in top[:first]]
        header = Header(sheet, first + depth - 1, {}, columns, depth)
        header.captions = list(filter(None, [*lines, sheet.name]))
        is_data = self._has_figures(top[first])
        is_named = True
        if self.layout.is_of_areas and not is_data and any(c.meaning is not None for c in columns):
            Contents(header, self.words, self.known, self.hints).recognise()
            is_named = self._name_figures(header, top[first - 1] if first else [])
            captions.add_scope(header, self.words, self.known)
        read = {column.meaning for column in columns if column.meaning is not None}
        is_complete = not self._lacking(header)
        below = top[first + depth :]
        merit = Merit(
            is_complete,
            is_complete and any(any(map(numbers.is_figure, titles)) for titles in below),
            is_complete and is_named,
            is_complete and not is_data,
            len(read),
            len(read - {column.meaning for column in columns if column.is_by_values}),
            sum(bool(part) for meaning in read for part in meaning),
        )
        return Candidate(merit, header)

    def _name_figures(self, header: Header, above: Titles) -> bool:
        """Gives a name to the columns headed only by a year or the like. False if it is a guess."""
        unnamed = [c for c in header.columns if c.meaning is not None and not c.name]
        name, is_stated = None, True
        if not any(self.words.is_figure(column.name) for column in header.columns):
            if unnamed and any(column.name == "indicator" for column in header.columns):
                return True
            # Under several titles, they are not all the same thing.
            is_uniform = unnamed and len(set(filter(None, above[unnamed[0].position :]))) < 2
            if is_uniform and not (name := self.words.indicator):
                name, is_stated = captions.unnamed_figures(header, self.words, self.layout.usual)
            if not name:
                return False
        for column in unnamed:
            column.meaning = Meaning(name).within(column.meaning or Meaning()) if name else None
        for column in header.columns:
            column.meaning = None if column.name == "indicator" else column.meaning
        return is_stated

    def _lacking(self, header: Header) -> list[str]:
        meanings = [column.meaning for column in header.columns if column.meaning is not None]
        names = {name for m in meanings for name in (m.name, *m.scope)} | set(header.fixed)
        if "indicator" in names and any(not meaning.name for meaning in meanings):
            names |= {*filter(self.words.is_figure, self.words.types), "age_group"}
        return self.layout.lacking(names)

    def settled(self, header: Header) -> Header:
        """The chosen header with its positions, or the reason why it will not do."""
        if lacking := self._lacking(header):
            raise self._incomplete(header, lacking)
        chosen: dict[Meaning, Column] = {}
        for column in sorted(header.columns, key=lambda column: not column.is_exact):
            if column.meaning is None:
                continue
            twin = chosen.setdefault(column.meaning, column)
            if twin is column:
                continue
            if (
                twin.is_exact > column.is_exact
                or column.name in AIDS
                or header.is_copy(column, twin)
            ):
                column.meaning = None
            else:
                name = column.name or "the same figures"
                remedy = f"--column {name}=HEADER" if column.name else "--ignore HEADER"
                raise FertilityError(
                    f"{header.place}: the columns {twin.title!r} and {column.title!r} both mean "
                    f"{name}. Remove one, or choose with {remedy}."
                )
        for column in header.columns:
            if column.name:
                header.positions.setdefault(column.name, column.position)
        for name, title in self.hints.column.items():
            if name not in header.positions and "indicator" not in header.positions:
                raise FertilityError(
                    f"{header.place}: there is no column {title!r}. Correct --column."
                )
        return header

    def _incomplete(self, header: Header, lacking: list[str]) -> FertilityError:
        titles = [shown(column.title)[:40] for column in header.columns if column.title]
        has = f"It has: {', '.join(titles[:20])}."
        if sum(map(self.known.is_state, titles)) > 1:
            return FertilityError(
                f"{header.place}: places run across the columns. {has}\n"
                "Transpose the table, so that each place has its rows."
            )
        unnamed = any(c.meaning and not c.name and c.meaning.scope for c in header.columns)
        if unnamed and len(lacking) == 1 and self.words.is_figure(lacking[0]):
            above = f" Above it: {'; '.join(header.captions)[:200]}." if header.captions else ""
            return FertilityError(
                f"{header.place}: the table does not name figures that {self.layout.kind} reads. "
                f"{has}{above}\nIf they are {lacking[0]}, give --indicator {lacking[0]}."
            )
        unknown = [column.title for column in header.columns if column.title and not column.name]
        close = difflib.get_close_matches(lacking[0], unknown, n=1)
        return FertilityError(
            f"{header.place}: the header lacks {', '.join(lacking)}. {has}\n"
            f"Rename the column, or give --column {lacking[0]}={close[0] if close else 'HEADER'}. "
            f"`fertility template {self.layout.kind}` writes an example."
        )
