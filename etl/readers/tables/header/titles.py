"""Reads a column's title: the field that it names, and any residence, period or ages."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cache

from etl.readers import ages, numbers
from etl.readers.cells import Cell
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.header.columns import Header, Meaning
from etl.readers.tables.hints import Hints
from etl.readers.tables.layout import NUMERIC, Layout, squeeze
from schemas.spans import ALL_AGES
from warehouse.errors import FertilityError

LONGEST_TITLE = 200
# Words that give a column's unit, and so may be added to or dropped from its name.
UNIT_WORDS = r"%|per ?cent(age)?|\bpct\b|\bin\b|\bper (woman|1,?000( women)?|thousand)|\byears\b"
UNIT = re.compile(
    r"[^()]*\bper\b.*|(in )?(%|per ?cent(age)?|years?|months?|numbers?|persons?|counts?|english"
    r"|thousands?|['’]?000s?|lakhs?|millions?|crores?|births|children|1,?000|woman)"
    r"|as of .*|.*years (preceding|before) the survey",
    re.IGNORECASE,
)
# "TFR per woman" may stand without brackets, but "children per married woman" is another thing.
UNIT_PHRASE = r"(?i)[,:]?\s+((live )?births|children|deaths)? ?per (woman|1,?000 (live )?births)$"
CHILDBEARING_AGES = r"(?i)\(?\b(women )?(aged? )?15 ?[-–_ ] ?49\b( years)?\)?"
# These head figures without saying what they are.
FIGURES = {"", "value", "values", "estimate", "obsvalue", "datavalue", "population", "rate"}
EXPORTED_AGE = re.compile(r"(\d\d?)\.0|X([1-5]\d)")  # as pandas and R write the title 15
SCOPES = {
    "period": r"(nfhs\W?\d\W*)?\(?\b[12]\d{3}(\s?[-–/ ]\s?(\d{4}|\d\d)\b)?\)?( ?\([a-z]\)|\*+)?"
    rf"|{ages.ROUND}",
    "age_group": r"\b(aged? )?\d\d?( ?(-|–|to| ) ?\d\d?\b| ?\+)( years)?"
    r"|(\baged? ?)?(?<![\d.])\d\d$|(?<= )\d$",
    "residence": r"\b(rural|urban|total|combined)\b",
}


class Vocabulary:
    def __init__(self, layout: Layout, hints: Hints) -> None:
        self.types = layout.types()
        for name in [*hints.column, *hints.unit]:
            if name not in self.types:
                raise FertilityError(
                    f"{layout.kind} has no column {name!r}. Its columns are: "
                    f"{', '.join(self.types)}."
                )
        self.ignored = {squeeze(name) for name in hints.ignore}
        self.spellings = {
            spelling: field.name
            for field in layout.fields
            if field.name not in hints.column and squeeze(field.name) not in self.ignored
            for spelling in (field.name, *filter(None, field.spellings.split("|")))
        } | {header: name for name, header in hints.column.items()}
        self.names = {squeeze(spelling): name for spelling, name in self.spellings.items()}
        self.name_of, self.meaning = cache(self._name_of), cache(self._meaning)
        self.indicator = hints.indicator and self.name_of(hints.indicator)
        if hints.indicator and not self.is_figure(self.indicator):
            names = ", ".join(filter(self.is_figure, self.types))
            raise FertilityError(f"Give --indicator one of: {names}.")

    def is_figure(self, name: str | None) -> bool:
        return self.types.get(name or "") in NUMERIC

    def figure_positions(self, header: Header) -> list[int]:
        read = (column for column in header.columns if column.meaning)
        return [c.position for c in read if not c.name or self.is_figure(c.name)]

    def exact_name(self, title: str) -> str | None:
        if len(title) > LONGEST_TITLE or squeeze(title) in self.ignored:
            return None
        if name := self.names.get(squeeze(title)):
            return name
        if name := self.names.get(
            squeeze(re.sub(UNIT_WORDS, "", title.casefold().replace("_", " ")))
        ):
            return name if self._suits_unit(name, title) else None
        if parts := re.fullmatch(r"(.+)\((.+)\)\s*", title, re.DOTALL):
            outer, inner = (self.names.get(squeeze(part)) for part in parts.groups())
            return outer if outer == inner else None  # "Total fertility rate (TFR)"
        return None

    def _suits_unit(self, name: str, title: str) -> bool:
        """ "% women" is a share of something, and must never be read as the count of women."""
        return self.types[name] == "share" or not re.search(r"percent|pct", squeeze(title))

    def _name_of(self, title: str) -> str | None:
        """As `exact_name`, but the title may have a unit in brackets, or a footnote."""
        if (name := self.exact_name(title)) or len(title) > LONGEST_TITLE:
            return name
        if squeeze(title) in self.ignored:
            return None
        bare = re.sub(CHILDBEARING_AGES, "", labels.unmarked(labels.ENUMERATOR.sub("", title))[0])
        bare = re.sub(r"[(\[]([^()]*)[)\]]", lambda b: "" if UNIT.fullmatch(b[1]) else b[0], bare)
        bare = re.sub(r"(?<= rate)\d\b", "", bare)  # a footnote; but TFR1 is for first births
        name = self.exact_name(re.sub(UNIT_PHRASE, "", labels.unmarked(bare)[0]))
        return name if name and self._suits_unit(name, title) else None

    def _meaning(self, title: str) -> Meaning | None:
        """None if any of the title is not understood."""
        if squeeze(title) in self.ignored or len(title) > LONGEST_TITLE:
            return None
        for part in SCOPES:
            if scope := self._scope(part, title):
                return scope
        if squeeze(title) in FIGURES or UNIT.fullmatch(title.strip("()[] ")):
            name = self.name_of(title)
            if not (name or self._starts_with_name(title)) or name == self.names.get("value"):
                return Meaning() if name or len(title) < 40 or title[0] in "([" else None
        if name := self.name_of(title):
            wide = re.fullmatch(r"(.+)_(\d\d)_(\d\d)", name)  # asfr_15_19
            if wide and wide[1] in self.types:
                return Meaning(wide[1], age_group=f"{wide[2]}-{wide[3]}")
            return Meaning(name)
        for scope, rest in self._splits(title.replace("_", " ")):
            inner = self.meaning(rest)
            is_new = inner is not None and not inner.scope.keys() & scope.scope.keys()
            if inner is not None and is_new and (not inner.name or self.is_figure(inner.name)):
                return inner.within(scope)
        return None

    def _starts_with_name(self, title: str) -> bool:
        """ "Deaths per 1,000" names some indicator; "per 1,000" and "(births per woman)" do not."""
        return bool(re.match(r"(?i)(?!per\b|(live )?births per|children per)\w.*\bper\b", title))

    def _splits(self, title: str) -> Iterator[tuple[Meaning, str]]:
        for part, pattern in SCOPES.items():
            for found in list(re.finditer(pattern, title, re.IGNORECASE))[:3]:
                text = found[0] if part == "residence" else re.sub(r"(?<=\d) (?=\d)", "-", found[0])
                if scope := self._scope(part, text):
                    rest = f"{title[: found.start()]} {title[found.end() :]}"
                    yield scope, re.sub(r"\(\s*\)", "", rest).strip(" ,:-–/")

    def _scope(self, part: str, text: str) -> Meaning | None:
        if part == "residence" and (residence := labels.residence(text)):
            return Meaning(residence=residence)
        if part == "period" and labels.is_period(text):
            return Meaning(period=text)
        if part == "age_group" and part in self.types:
            age = ages.age(text)
            if age and (age != ALL_AGES or "age" in text.lower()):
                return Meaning(age_group=text)
        return None

    def title_of(self, cell: Cell) -> str:
        """A header's cell as text. A spreadsheet may have turned 5-9 or 2001-03 into a date."""
        if isinstance(cell, date):
            age = ages.age(cell) if "age_group" in self.types else None
            return str(age) if age else ages.period(cell).label
        if "age_group" in self.types and (
            age_number := EXPORTED_AGE.fullmatch(shown(cell).strip())
        ):
            return age_number[1] or age_number[2]
        return "" if numbers.is_missing(cell) and cell != "-" else " ".join(shown(cell).split())

    def figures_named_in(self, text: str) -> set[str]:
        """The fields of figures that a caption mentions."""

        def spaced(words: str) -> str:
            return " ".join(re.findall(r"[^\W_]+", words.casefold()))

        rest, named = spaced(text), set()
        for spelling, name in sorted(self.spellings.items(), key=lambda item: -len(item[0])):
            if self.is_figure(name) and spaced(spelling):
                rest, count = re.subn(rf"\b{re.escape(spaced(spelling))}s?\b", "|", rest)
                named |= {name} if count else set()
        return named
