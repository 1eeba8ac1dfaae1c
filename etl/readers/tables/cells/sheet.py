"""A sheet of cells, with the formatting that changes how a person would read them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from etl.readers.cells import Row
from etl.readers.numbers import Bracketed


class Merge(NamedTuple):
    rows: range  # by number, from 1
    columns: range  # by position, from 0


@dataclass
class Appearance:
    """Cells are given by their row's number and their column's position."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    bracketed: list[tuple[int, int]] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


@dataclass(eq=False)
class Sheet:
    label: str  # the file, and the sheet within it, for messages
    rows: list[Row]
    numbers: list[int]  # each row's number as an editor shows it
    is_text: bool = False
    name: str = ""
    file_name: str = ""
    is_hidden: bool = False
    # A second pass over the file, made only for the sheets that are used.
    look: Callable[[], Appearance] = Appearance

    @cached_property
    def appearance(self) -> Appearance:
        return self.look()

    def show_errors_and_brackets(self) -> None:
        """The parser gives #N/A as an empty cell, and a bracketed (24.5) as -24.5."""
        errors, bracketed = self.appearance.errors, self.appearance.bracketed
        rows = dict(zip(self.numbers, self.rows, strict=True)) if errors or bracketed else {}
        for (number, position), error in errors.items():
            row = rows.get(number, [])
            row += [""] * (position + 1 - len(row))
            row[position] = error
        for number, position in bracketed:
            row = rows.get(number, [])
            if position < len(row) and isinstance(row[position], (int, float)):
                row[position] = Bracketed(abs(row[position]))


def shows_brackets(number_format: str, value: float) -> bool:
    """NFHS's fact sheets store (24.5), a figure on few cases, as -24.5 with such a format."""
    sections = number_format.split(";")
    section = sections[1] if value < 0 and len(sections) > 1 else sections[0]
    printed = re.sub(r"[_*].|\[[^]]*\]", "", section)  # padding and colours
    return "(" in printed and ")" in printed and not re.search("[A-Za-z]", printed)
