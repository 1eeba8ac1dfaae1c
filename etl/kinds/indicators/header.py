"""Finds a fact sheet's header by its places, and then takes its indicators from the sheet."""

import re
from collections import defaultdict
from dataclasses import replace

from etl.kinds.indicators import names
from etl.places.gazetteer import Gazetteer
from etl.readers import ages, numbers
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.areas import AREA_FIELDS
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.columns import Column, Header, Meaning
from etl.readers.tables.header.levels import Titles
from etl.readers.tables.header.search import Candidate, HeaderFinder
from etl.readers.tables.header.titles import FIGURES
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import PLACES, Field, FieldType, Layout, squeeze
from warehouse.errors import FertilityError

LABELS = Layout(
    "indicators",
    AREA_FIELDS,
    tuple((name,) for name in (*PLACES, "country", "characteristic", "period", "indicator")),
    is_of_indicators=True,
)
RESERVED = {*LABELS.types(), "caution", "origin", "table_number", "reference_year", "line"}
RESERVED |= {"dataset", "area_id", "state_id", "breakdown", "subgroup", "index", "age_group"}
YEARS = r"(?:19|20)\d\d(?:\s?[-–/_]\s?(?:\d{4}|\d\d))?(?!\d)"
SCOPE = rf"(?P<period>(?:{ages.ROUND}[\W_]*)?{YEARS}|{ages.ROUND})|(?P<residence>rural|urban|total)"
AT_END = re.compile(rf"(?:^|[\s_,(:-]+)(?:{SCOPE})\)?$", re.IGNORECASE)
AT_START = re.compile(rf"^(?:{SCOPE})\)?(?:[\s_,:-]+|$)", re.IGNORECASE)
PERCENT_AT_END = re.compile(r"\s*\((%|per ?cent)\)$", re.IGNORECASE)
# Numbers that identify a row, and measure nothing.
IDENTIFIER = re.compile(
    r"(.*_)?(code|id|lgd)(_.*)?|(s|sl|sr|serial|indicator)?_?(no|number)|sdist|s?v\d{3}|index"
    r"|(state|district|dist|st|dt|census)_?(code|cd|id|no)|unnamed_\d+"
)
HEADING = re.compile(
    r"^(values?|(key )?indicators?|(marriage and )?fertility|population and household profile"
    r"|(current use of |unmet need for )?family planning( methods)?) (?!rate)",
    re.IGNORECASE,
)
INDICATOR_TITLES = ("variable", "measure", "series", "item")


def split(title: str) -> tuple[str, Meaning]:
    """A title without the period and residence at its ends, and those."""
    rest, scope = title, Meaning()
    while rest and not names.known_name(rest):
        bare = PERCENT_AT_END.sub("", rest)
        for pattern, text in ((AT_END, rest), (AT_START, rest), (AT_END, bare)):
            if not (found := pattern.search(text)):
                continue
            left = pattern.sub("", text, count=1)
            # "Total children ..." and "... in the school year 2019-20 (%)" are whole titles.
            is_wording = text != rest or (pattern is AT_START and found["residence"])
            if is_wording and (inner := split(left)[0]) and not names.known_name(inner):
                continue
            period = found["period"] and ages.in_years(found["period"])
            own = Meaning(None, labels.residence(found["residence"] or ""), period)
            if not own.scope.keys() & scope.scope.keys():
                rest, scope = left, scope.within(own)
                break
        else:
            break
    return rest, scope


class FactSheetFinder(HeaderFinder):
    """Serves one file, whose indicators become the fields of its layout."""

    def __init__(self, hints: Hints, places: Gazetteer) -> None:
        of_labels = {name: title for name, title in hints.column.items() if name in LABELS.types()}
        super().__init__(LABELS, replace(hints, column=of_labels, unit={}, indicator=None), places)
        self.given = hints
        self.chosen = {
            squeeze(t): name for name, t in hints.column.items() if name not in of_labels
        }
        self.titles: dict[str, str] = {}  # of each indicator, with any unit
        self.renamed: set[str] = set()  # the names in --column that this file has
        self.undated: list[str] = []
        self.lists: list[Column] = []  # whose cells name the columns that a remark is about
        self.types: dict[str, FieldType] = {}
        self.rows: dict[str, Meaning] = {}  # by the cell in the column of indicators

    def _judged(
        self, sheet: Sheet, top: list[Titles], first: int, depth: int, columns: list[Column]
    ) -> Candidate:
        """Any title may be an indicator's, so the best header tells most columns apart."""
        merit, header = super()._judged(sheet, top, first, depth, columns)
        titled = len({column.title for column in columns if column.title or column.name})
        return Candidate(
            merit._replace(columns_read=titled) if merit.is_complete else merit, header
        )

    def _continues(self, rows: list[Titles]) -> bool:
        """So does a row of known indicators, with nothing under the titles of the labels."""
        upper, lower = rows[0], rows[-1]
        below = [own for top, own in zip(upper, lower, strict=False) if self.words.name_of(top)]
        is_titles = any(map(names.known_name, lower)) and not self._has_figures(lower)
        return (is_titles and bool(below) and not any(below)) or super()._continues(rows)

    def settled(self, header: Header) -> Header:
        if not any(map(any, header.sheet.rows[header.index + 1 :])):
            raise FertilityError(f"{header.sheet.label} has a header but no rows. Add the data.")
        unread = [c for c in header.columns if not c.name and c.title]
        unread = [c for c in unread if squeeze(c.title) not in self.words.ignored]
        for column in header.columns:
            column.meaning = column.meaning if column.name else None
        figures = [c for c in unread if squeeze(c.title) in self.chosen or _has_figures(header, c)]
        if listed := self._column_of_indicators(header, unread):
            self._read_long(header, listed, figures, unread)
        else:
            self._read_wide(header, figures)
            self.lists = [c for c in unread if c not in figures and _lists(header, c, figures)]
        self._date(header, is_long=bool(listed))
        self.words.types |= self.types
        if not self.types or not self.words.figure_positions(header):
            raise FertilityError(
                f"{header.place}: no column holds the figures of an indicator. Name one with "
                "--column value=HEADER. `fertility template indicators` writes an example."
            )
        own = tuple(Field(name, type_) for name, type_ in self.types.items())
        self.layout = replace(LABELS, fields=(*AREA_FIELDS, *own))
        # As printed: units are settled once all of a file's shares are known.
        self.hints = replace(self.hints, unit=dict.fromkeys(self.types, "proportion"))
        self.words.meaning = self.rows.get  # type: ignore[assignment]
        return super().settled(header)

    def _column_of_indicators(self, header: Header, unread: list[Column]) -> Column | None:
        for column in header.columns:
            if column.name == "indicator":
                return column
        for column in unread:
            is_titled = squeeze(column.title) in INDICATOR_TITLES
            is_known = any(map(names.known_name, set(_cells(header, column))))
            if (is_titled or is_known) and not _has_figures(header, column):
                column.meaning, column.is_by_values = Meaning("indicator"), True
                return column
        return None

    def _add(self, label: str, title: str, cells: list[str], number: str = "") -> str | None:
        chosen = self.chosen.get(squeeze(title)) or self.chosen.get(squeeze(label))
        self.renamed |= {chosen} if chosen else set()
        name = chosen or names.known_name(label)
        if not chosen and name in self.given.column:  # the user has chosen another for it
            return None
        if not (name := name or names.own_name(f"{label} {number}")):
            return None
        name = f"{name}_indicator" if name in RESERVED else name
        self.titles[name] = f"{self.titles.get(name, '')} {title}"
        is_share = name in names.SHARES or names.says_percent(title)
        if name != "tfr" and (is_share or any(map(numbers.has_percent_sign, cells))):
            self.types[name] = "share"
        # In a count, 1,027 is above a thousand.
        self.types.setdefault(name, "number" if name == "tfr" else "count")
        return name

    def _read_wide(self, header: Header, figures: list[Column]) -> None:
        figures = [c for c in figures if squeeze(c.title) in self.chosen or not _is_identifier(c)]
        rounds = _rounds_by_suffix(header, figures)
        parts = [rounds.get(column.title) or split(_title(header, column)) for column in figures]
        is_unnamed = all(squeeze(label) in FIGURES for label, _ in parts)
        for column, (label, scope) in zip(figures, parts, strict=True):
            if is_unnamed:
                label = self.given.indicator or _captioned(header)
            elif not label:
                label, scope = column.title, Meaning()
            title = f"{label} {column.title}" if is_unnamed else column.title
            if name := self._add(label, title, _cells(header, column)):
                column.meaning = Meaning(name).within(scope)

    def _read_long(
        self, header: Header, listed: Column, figures: list[Column], unread: list[Column]
    ) -> None:
        values = []
        for column in figures:
            label, scope = split(column.title)
            is_chosen = self.chosen.get(squeeze(column.title)) == "value"
            self.renamed |= {"value"} if is_chosen else set()
            is_plain = squeeze(label) in (*FIGURES, "percent") and "value" not in self.given.column
            if is_chosen or (is_plain and not _is_identifier(column)):
                column.meaning = scope
                values.append(column)
        serial = next((c for c in figures if _is_serial(c)), None)
        unit = next((c for c in unread if squeeze(c.title) in ("unit", "units")), None)
        rows = [r for r in header.sheet.rows[header.index + 1 :] if listed.position < len(r)]

        def text(row: list[object], column: Column | None) -> str:
            is_there = column and column.position < len(row)
            return shown(row[column.position]).strip() if column and is_there else ""

        # NFHS prints the same words for women and for men, under different numbers.
        serials = defaultdict(set)
        for row in rows:
            serials[text(row, listed)].add(text(row, serial))
        for row in rows:
            label, cells = text(row, listed), [text(row, column) for column in values]
            is_ignored = squeeze(label) in self.words.ignored
            if is_ignored or numbers.is_error(label) or not any(map(numbers.is_figure, cells)):
                continue
            number = text(row, serial) if len(serials[label]) > 1 else ""
            title = f"{label} {text(row, unit)}"
            if name := self._add(label, title, cells, number):
                row[listed.position] = f"{label} [{number}]" if number else label
                self.rows[row[listed.position]] = Meaning(name)
        if any(names.says_percent(column.title) for column in values):
            for name in self.types.keys() - names.NUMBERS.keys():
                self.types[name], self.titles[name] = "share", f"{self.titles[name]} %"

    def _date(self, header: Header, *, is_long: bool) -> None:
        """Beside dated columns, one without a period takes that of --period."""
        read = [(column, column.meaning) for column in header.columns if column.meaning]
        if not any(m.period for _, m in read) or any(m.name == "period" for _, m in read):
            return
        for column, meaning in read:
            if meaning.period or meaning.name in LABELS.types():
                continue
            if self.given.period:
                column.meaning = meaning._replace(period=self.given.period)
            elif is_long or names.known_name(split(column.title)[0]):
                raise FertilityError(
                    f"{header.place}: the column {column.title!r} has no period, as others have. "
                    "Give its period with --period, or leave it out with --ignore."
                )
            else:
                column.meaning = None
                self.undated.append(column.title)


def _title(header: Header, column: Column) -> str:
    """Without a heading that only groups its column with others."""
    return HEADING.sub("", column.title) if header.depth > 1 else column.title


def _cells(header: Header, column: Column) -> list[str]:
    at, rows = column.position, header.sheet.rows[header.index + 1 :]
    return [shown(row[at]).strip() for row in rows if at < len(row)]


def _has_figures(header: Header, column: Column) -> bool:
    """A column of a known indicator counts whatever it holds, so that its faults are named."""
    cells = [c for c in _cells(header, column) if not numbers.is_missing(numbers.unmarked(c)[0])]
    is_known = names.known_name(split(column.title)[0])
    return bool(cells) and (bool(is_known) or 2 * sum(map(numbers.is_figure, cells)) >= len(cells))


def _lists(header: Header, column: Column, figures: list[Column]) -> bool:
    """As `based_on_25_49_cases`, which holds `pill_5;condom_5`."""
    named = {title for cell in _cells(header, column) for title in listed_titles(cell)}
    return bool(named) and named <= {figure.title for figure in figures}


def listed_titles(cell: str) -> list[str]:
    return [title.strip() for title in cell.split(";") if title.strip()]


def _is_identifier(column: Column) -> bool:
    return bool(IDENTIFIER.fullmatch(names.own_name(column.title)))


def _is_serial(column: Column) -> bool:
    return squeeze(column.title) in (
        "number",
        "no",
        "indicatorid",
        "indicatorno",
        "indicatornumber",
    )


def _rounds_by_suffix(header: Header, figures: list[Column]) -> dict[str, tuple[str, Meaning]]:
    """`pill_5` and `pill_4`, in a file that names NFHS or has its `sdist`."""
    about = [header.sheet.file_name, *header.captions, *(c.title for c in header.columns)]
    if not re.search(r"(?i)nfhs|\bsdist\b", " ".join(about)):
        return {}
    found = [m for column in figures if (m := re.fullmatch(r"(.*[^\d_]\d*)_([1-6])", column.title))]
    stems = [match[1] for match in found]
    return {
        match[0]: (match[1], Meaning(period=ages.NFHS_ROUNDS[match[2]]))
        for match in found
        if names.known_name(match[1]) or (stems.count(match[1]) > 1 and not match[1][-1].isdigit())
    }


def _captioned(header: Header) -> str:
    """The indicator of figures under bare years or residences."""
    for line in header.captions:
        if names.known_name(line):
            return line
    raise FertilityError(
        f"{header.place}: the table does not name its figures. Give --indicator NAME, or name "
        "the column of indicators with --column indicator=HEADER."
    )
