"""A table as it is printed, whatever the format."""

import re
import unicodedata
from dataclasses import dataclass, field

from warehouse.errors import FertilityError

# What XML cannot hold or a cell cannot show, and the codes that reverse the text after them.
UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)
# Characters of 9-point type across A4 with margins of 2 cm, and those of a cell's padding.
UPRIGHT, SIDEWAYS, PADDING = 100, 150, 2
WIDEST_TEXT, NARROWEST_UPRIGHT, NARROWEST_SIDEWAYS = 62, 26, 12


def printable(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(UNPRINTABLE.sub(" ", text).split()))


def figure(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}".replace("-", "−")


def _bold_width(word: str) -> int:
    return len(word) + 1 + sum(map(str.isupper, word)) // 2


@dataclass
class Column:
    """Its values are numbers if it has decimals, and otherwise text."""

    heading: str
    values: list[str | None] | list[float | None]
    decimals: int | None = None
    is_figure: bool = False  # set to the right, and never wrapped
    cells: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.heading = printable(self.heading)
        self.is_figure |= self.decimals is not None
        self.cells = [self._cell(value) for value in self.values]

    def _cell(self, value: str | float | None) -> str:
        if value is None or isinstance(value, str):
            return printable(value or "")
        if isinstance(value, int) and not self.decimals:  # a float would lose a long one's digits
            return str(value).replace("-", "−")
        return figure(value, self.decimals or 0)


@dataclass
class Note:
    text: str
    mark: str = ""  # none for a note on the whole table

    def __post_init__(self) -> None:
        self.text = printable(self.text)


@dataclass
class PrintTable:
    title: str
    columns: list[Column]
    notes: list[Note] = field(default_factory=list)
    marks: list[str] = field(default_factory=list)  # of each row's footnotes, such as "a,c"
    marked: int = 0  # the column that carries them
    has_total: bool = False

    @property
    def height(self) -> int:
        return len(self.columns[0].cells)

    def rows(self) -> list[list[tuple[str, str]]]:
        """Each cell's text and marks."""
        marks = self.marks or [""] * self.height
        return [
            [(c.cells[row], marks[row] * (n == self.marked)) for n, c in enumerate(self.columns)]
            for row in range(self.height)
        ]

    def is_total(self, row: int) -> bool:
        return self.has_total and row == self.height - 1

    def widths(self, widest_text: int = WIDEST_TEXT) -> list[int]:
        """In characters, if headings wrap between words, and text beyond `widest_text`."""
        widths = []
        for column, cells in zip(self.columns, zip(*self.rows(), strict=True), strict=True):
            longest = max(len(text) + len(marks) for text, marks in cells)
            two_lines = len(column.heading) // 2 + 3 * (" " in column.heading)
            heading = max([two_lines, *map(_bold_width, column.heading.split())])
            body = longest if column.is_figure else min(longest, widest_text)
            widths.append(max(body, heading) + PADDING)
        return widths

    def page(self) -> tuple[bool, list[float]]:
        """Whether the page is turned sideways, and each column's share of its width."""
        for room, narrowest in ((UPRIGHT, NARROWEST_UPRIGHT), (SIDEWAYS, NARROWEST_SIDEWAYS)):
            for widest_text in range(WIDEST_TEXT, narrowest - 1, -2):
                if sum(widths := self.widths(widest_text)) <= room:
                    return room == SIDEWAYS, [width / sum(widths) for width in widths]
        raise FertilityError(
            f"These {len(self.columns)} columns do not fit on a page. Choose some with "
            "`fertility query`, or write .xlsx or .md."
        )
