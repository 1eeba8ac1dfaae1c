"""DHS gives some figures twice: for the five years preceding a survey, and for the ten."""

import math
import re
from collections import defaultdict
from functools import lru_cache

from etl.readers.tables.header.columns import Header, Meaning
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.reshape.table import Record, Table

NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
WINDOW = re.compile(
    rf"(?i)(?<![\d.–-])\b(?:(?P<first>0) ?[-–] ?)?(?P<years>\d\d?|{'|'.join(NUMBERS)})[ -]years?"
    r"( period)? (preceding|before|prior to) (the )?survey"
)
OF_TOTAL = re.compile(r"(?i)total (\d\d?) years?")  # as STATcompiler's tables have it
PREFERRED = ("1", "1.0", "true", "yes")


@lru_cache(maxsize=1 << 10)
def window(text: str) -> int | None:
    """The years in "Ten years preceding the survey". In "0-4 years before" there are five."""
    if not (found := WINDOW.search(" ".join(text.split()))):
        return None
    word = found["years"].casefold()
    return (int(word) if word.isdecimal() else NUMBERS.index(word) + 1) + bool(found["first"])


def titled_window(header: Header, name: str) -> int | None:
    """That of the figure's own title, or else the only one that the lines above it name."""
    above = set(filter(None, map(window, header.captions)))
    return window(header.title(name)) or (above.pop() if len(above) == 1 else None)


def one_window(table: Table, words: Vocabulary) -> None:
    """Of rows that differ only in their window, keeps DHS's preferred one, or else the shortest."""
    _label_totals(table)
    if not (table.has("recall") or table.has("preferred")):
        return
    apart = {"recall", "preferred", "characteristic", "category"}
    labels = [n for n in table.header.positions if n not in apart and not words.is_figure(n)]

    def rank(record: Record) -> tuple[bool, float]:
        is_preferred = record.text("preferred").casefold() in PREFERRED
        return not is_preferred, window(record.text("recall")) or math.inf

    def figure(record: Record) -> tuple[str, ...]:
        return tuple(map(record.text, labels))

    ranks = defaultdict(list)
    for record in table.records:
        ranks[figure(record)].append(rank(record))
    table.keep(
        lambda record: rank(record) == min(ranks[figure(record)]),
        "the rows that repeat a preferred figure",
        "recall" if table.has("recall") else "preferred",
    )


def _label_totals(table: Table) -> None:
    for record in table.records if table.has("characteristic") and not table.has("recall") else ():
        if found := OF_TOTAL.fullmatch(record.text("characteristic")):
            if not table.has("recall"):
                table.add_column(table.header.title("characteristic"), Meaning("recall"))
            record.put("recall", f"{found[1]} years preceding the survey")
