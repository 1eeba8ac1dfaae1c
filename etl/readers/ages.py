"""Reads ages and periods, including those that a spreadsheet has turned into dates."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from etl.readers.cells import Cell
from etl.readers.numbers import MARK
from etl.readers.problems import shown
from schemas import spans
from schemas.spans import ALL_AGES, NOT_STATED, OPEN_END, UNKNOWN_AGE, Age, Period

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NFHS_ROUNDS = {"1": "1992-93", "2": "1998-99", "3": "2005-06", "4": "2015-16", "5": "2019-21"}
NFHS_ROUNDS |= {"6": "2023-24"}
ROMAN = ("i", "ii", "iii", "iv", "v", "vi")
# NFHS-5, nfhs_5, NFHS V or NFHS round 5, in any case. A Roman numeral must stand apart.
ROUND = r"nfhs(?:[\W_]{0,3}(?:round[\W_]?)?[1-6](?!\d)|[\W_]{1,3}(?:iv|vi?|i{1,3})(?![a-z]))"
SOURCE_WORDS = (
    r"\b(nfhs|dlhs|[dma]hs|[ma]is|mics|srs|census|survey|round|years?|fy)"
    r"(?![a-z])(\W?(\d|[iv]+)\b)?"
)
MARK_WORDS = r"\b([pre]|prov|provisional|revised|est|estimated|projected)\b\.?"
DATE_LIKE_AGES = (Age(10, 14), Age(5, 9), Age(1, 4), Age(5, 14))


class PrintedPeriod(NamedTuple):
    label: str
    middle: float | None
    mark: str = ""  # as in 2020* or 2021 (P)
    words: str = ""  # any beside the years, other than a survey's or census's name


def _plain(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", shown(cell)).casefold().strip()
    text = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", text)
    return spans.with_hyphens(text)


def _date_parts(cell: Cell) -> list[int]:
    """The day, month and year of something that looks like a date, in any order."""
    text = _plain(cell)
    if re.fullmatch(r"[34]\d{4}", text):  # a date shown as the spreadsheet's day number
        cell = date(1899, 12, 30) + timedelta(days=int(text))
    if isinstance(cell, date):
        return [cell.year, cell.month, cell.day]
    text = re.sub(r"[ t]00:00(:00)?$", "", text)
    parts = re.split(r"[-/. ]", text)
    named = [part[:3] in MONTHS for part in parts]
    if not all(n or p.isdecimal() for n, p in zip(named, parts, strict=True)):
        return []
    if len(parts) == 3 or (len(parts) == 2 and any(named)):
        return [MONTHS.index(p[:3]) + 1 if p[:3] in MONTHS else int(p) for p in parts]
    return []


def age(cell: Cell) -> Age | None:
    if parts := _date_parts(cell):
        if len(parts) == 3 and {2014, 10, 1} != set(parts):  # "Oct-14" is the 1st of October 2014
            parts.remove(max(parts) if max(parts) > 31 else parts[2])
        numbers = {part % 100 for part in parts}
        return next((group for group in DATE_LIKE_AGES if numbers.issuperset(group)), None)
    text = re.sub(r"\b(ages|aged?|years?|yrs?)(?![a-z])\.?", "", _plain(cell)).strip()
    if text in ("all", "total", "all groups"):
        return ALL_AGES
    if text in (NOT_STATED, "unknown", "not known", "ns", "ans", "unspecified"):
        return UNKNOWN_AGE
    found = None
    if match := re.fullmatch(r"(\d+)(?:\.0+)?(?:[-_](\d+))?", text):
        found = Age(int(match[1]), int(match[2] or match[1]))
    elif match := re.fullmatch(r"(\d+) *(?:\+|plus|(?:and|&|or) +(?:over|above|more|older))", text):
        found = Age(int(match[1]), OPEN_END)
    elif match := re.fullmatch(r"(?:less than|under|below|<) *(\d+)", text):
        found = Age(0, int(match[1]) - 1)
    elif text == "12-":  # the Human Fertility Database's "12 and younger"
        found = Age(0, 12)
    return found if found and found.start <= found.end <= OPEN_END else None


def groups_by_first_age(found: Collection[Age]) -> dict[Age, Age]:
    """The groups that 15, 20, 25 ... or a life table's 0, 1, 5, 10 ... stand for, if they do."""
    singles = {age.start for age in found if age.start == age.end >= 0}
    if len(singles) < 3 or any(start % 5 for start in singles if start >= 5):
        return {}
    groups = {Age(start, start): Age(start, start + 4) for start in singles if start >= 5}
    under_five = {age.start for age in found if 0 <= age.start < 5 and age != ALL_AGES}
    if groups and under_five == {0}:
        groups[Age(0, 0)] = Age(0, 4)
    elif groups and under_five == {0, 1}:
        groups[Age(1, 1)] = Age(1, 4)
    return groups


def period(cell: Cell) -> Period:
    """As `spans.period`, for a cell that a spreadsheet may have turned into a date."""
    text = _plain(cell)
    if parts := _date_parts(cell):
        text = _period_behind_date(parts, text)
    found = spans.period(text)
    return found if found.middle else Period(" ".join(shown(cell).split()), None)


@lru_cache(maxsize=1 << 12)
def printed_period(cell: Cell) -> PrintedPeriod:
    """As `period`, but the years may have a mark or words beside them: NFHS-5 (2019-21)."""
    label, middle = period(cell)
    if middle is not None:
        return PrintedPeriod(label, middle)
    marks = re.findall(MARK, label)
    text = _plain(re.sub(MARK, " ", label))
    dated = re.findall(r"(?<![\d.])(?:1[7-9]|2[01])\d\d(?:[-/](?:\d{4}|\d\d))?(?![-/.]?\d)", text)
    if not dated and (of_round := round_years(text)):
        return PrintedPeriod(label, period(of_round).middle)
    is_open = re.search(
        r"\b(before|after|since|until|till|pre|post|from|upto|up to|onwards?)\b", text
    )
    if len(dated) != 1 or is_open or re.search(r"\d{4}(s|\+|-$)", text):
        return PrintedPeriod(label, None)
    years, middle = period(dated[0])
    rest = re.sub(SOURCE_WORDS, " ", text.replace(dated[0], " "))
    marks += [
        f"({word.upper() if len(word) == 1 else word})" for word in re.findall(MARK_WORDS, rest)
    ]
    words = " ".join(re.findall(r"\w+", re.sub(MARK_WORDS, " ", rest)))
    return PrintedPeriod(years if middle else label, middle, "".join(marks), words)


def in_years(text: str) -> str:
    """A period's years in place of the name of its round: NFHS-5 is 2019-21."""
    return round_years(text) or printed_period(re.sub(r"(?<=\d)_(?=\d\d)", "-", text)).label


def round_years(text: str) -> str | None:
    """The years of fieldwork, if the text is just the name of one of NFHS's rounds."""
    name = _plain(text).strip("() ")
    if not re.fullmatch(ROUND, name):
        return None
    number = name[-1] if name[-1].isdecimal() else ROMAN.index(re.split(r"[\W_]", name)[-1]) + 1
    return NFHS_ROUNDS[str(number)]


def _period_behind_date(parts: list[int], text: str) -> str:
    """2001-03 comes back as the 1st of March 2001, or as "Mar-01"."""
    if len(parts) == 2:
        month, year = parts if text[0].isalpha() else parts[::-1]
        return f"{year if year > 99 else 2000 + year}-{month:02d}"
    year, *rest = sorted(parts, reverse=True)
    return f"{year}-{rest[0]:02d}" if rest[1] == 1 else text
