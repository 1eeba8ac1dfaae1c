"""Spans of ages and of years, as the tables store them."""

import re
from typing import NamedTuple

OPEN_END = 150
NOT_STATED = "not stated"
LONGEST_PERIOD = 30
MOST_PROJECTED_YEARS = 10


class Age(NamedTuple):
    """Completed years from `start` to `end`, inclusive."""

    start: int
    end: int

    def __str__(self) -> str:
        if self.end == OPEN_END:
            return f"{self.start}+"
        return str(self.start) if self.start == self.end else f"{self.start}-{self.end}"


ALL_AGES = Age(0, OPEN_END)
UNKNOWN_AGE = Age(-1, -1)


class Period(NamedTuple):
    label: str
    middle: float | None


def with_hyphens(text: str) -> str:
    return re.sub(r"\s*(?:[-‐‑‒–—−]|(?<=\d)\s*to\s*(?=\d))\s*", "-", text.strip())


def period(text: str) -> Period:
    """A year or span of years with its middle; any other text is a label without a date."""
    ungrouped = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", with_hyphens(text))  # as in 2,011
    if match := re.fullmatch(r"([12]\d{3})(?:\.0+)?(?:[-/_](\d\d|\d{4}))?", ungrouped):
        start = end = int(match[1])
        if match[2]:
            end = int(match[2]) if len(match[2]) == 4 else start + (int(match[2]) - start) % 100
        if 0 <= end - start <= LONGEST_PERIOD:
            return Period(f"{match[1]}-{match[2]}" if match[2] else match[1], (start + end + 1) / 2)
    return Period(" ".join(text.split()), None)


def length(label: str) -> float | None:
    """The calendar years in a period, if it has a date."""
    label, middle = period(label)
    return None if middle is None else 2 * (middle - int(label[:4]))


def span_label(start: float, end: float) -> str:
    """The label of the calendar years that an interval of decimal years touches."""
    first, last = int(start), int(end - 1e-9)
    return str(first) if first == last else f"{first}-{last % 100:02d}"
