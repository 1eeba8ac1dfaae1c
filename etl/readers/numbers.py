"""Reads numbers as people write them. Marks and units are decided for a whole column."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from etl.readers.cells import Cell

MISSING_TEXT = {"", "na", "n.a.", "n.a", "n/a", "#n/a", "<na>", "null", "-", "--", "–", "—", "−"}
MISSING_NUMBER = MISSING_TEXT | {".", "..", "...", "…", "nan", "none", "\\n"}
OTHER_MARK = {".": ",", ",": "."}
ERROR = re.compile(
    r"#(n/a|name\?|getting_data|(div/0|value|ref|num|null|spill|calc)!)|err:\d{3}|#{3,}"
)
ERROR_REMEDY = "this is a spreadsheet's error value; correct the cell or its formula"
# Footnote marks: signs and raised characters.
MARK = r"[*†‡§¶#@$^∗＊]{1,3}|[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᵖʳ][⁰¹²³⁴-⁹,]*"
MARKED = re.compile(rf"({MARK})?\s*(.*?)\s*({MARK}|\([A-Za-z*]\)|\[\w\])?", re.DOTALL)
BRACKETS = re.compile(r"[(\[]([^()]*)[)\]]")


class Bracketed(float):
    """A workbook's number that is shown in brackets."""


def is_error(cell: Cell) -> bool:
    """A formula's failure, such as #N/A or #DIV/0!."""
    return isinstance(cell, str) and bool(ERROR.fullmatch(cell.strip().casefold()))


def unmarked(cell: Cell) -> tuple[Cell, str]:
    """A figure without its footnote marks and brackets, and those: 2.1* is 2.1 and *."""
    if not isinstance(cell, str):
        return cell, "()" if isinstance(cell, Bracketed) else ""
    is_plain = cell.isascii() and cell[:1].isdigit() and cell[-1].isdigit()
    return (cell, "") if is_plain or is_error(cell) else _unmarked(cell)


@lru_cache(maxsize=1 << 12)
def _unmarked(text: str) -> tuple[str, str]:
    parts = MARKED.fullmatch(text.strip())
    before, figure, after = parts.groups("") if parts else ("", text, "")
    if before.strip("*†‡") and figure:  # $5 and #5 are no footnotes
        return text, ""
    if not figure and re.fullmatch(r"\[\d\]", after):
        figure, after = after, ""
    if inner := BRACKETS.fullmatch(figure):
        figure, marks = _unmarked(inner[1])
        return figure, f"(){before}{marks}{after}"
    return figure, before + after


def is_figure(cell: Cell) -> bool:
    """A number, marked or not."""
    return is_number(unmarked(cell)[0])


def is_missing(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() in MISSING_NUMBER
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _tidy(text: str) -> str:
    text = re.sub(r"[\u200b-\u200f]", "", unicodedata.normalize("NFKC", text)).strip()
    text = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", text)  # a spreadsheet's ways of forcing text
    text = re.sub(r"^[−–]", "-", text)
    return text.removesuffix("%").strip()


@lru_cache(maxsize=1 << 16)
def _read(text: str, mark: str) -> float | None:
    group = f"[{OTHER_MARK[mark]} '’]"
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    parts = re.fullmatch(rf"([+-]?)({whole})(?:[{mark}](\d*))?([eE][+-]?\d+)?", _tidy(text))
    if not parts or not (parts[2] or parts[3]):
        return None
    value = float(f"{parts[1]}{re.sub(group, '', parts[2])}.{parts[3] or 0}{parts[4] or ''}")
    return value if math.isfinite(value) else None


def number(cell: Cell, mark: str = ".") -> float | None:
    """The cell's value with `mark` as the decimal mark, or None if it is no number."""
    if isinstance(cell, str):
        return float(cell) if cell.isdecimal() and len(cell) < 20 else _read(cell, mark)
    if isinstance(cell, (int, float, Decimal)) and not isinstance(cell, bool):
        return float(cell) if math.isfinite(cell) else None
    return None


def is_number(cell: Cell) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def decimal_mark(cells: Iterable[Cell], *, small: bool) -> str | None:
    """The mark that most cells imply. In a `small` column, 1,234 cannot mean a thousand."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readings = {m: value for m in votes if (value := number(cell, m)) is not None}
            if len(readings) == 1 or (readings and small):
                votes[min(readings, key=lambda mark: abs(readings[mark]))] += 1
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def has_percent_sign(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().endswith(("%", "％"))
