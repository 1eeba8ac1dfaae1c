"""An OpenDocument sheet's errors, merges and hidden cells, and a check of its extent."""

import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

from etl.readers import limits
from etl.readers.numbers import is_error
from etl.readers.tables.cells.sheet import Appearance, Merge

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def appearances(path: Path, archive: zipfile.ZipFile) -> dict[str, Appearance]:
    found: dict[str, Appearance] = defaultdict(Appearance)
    scan = _Scan(path)
    with archive.open("content.xml") as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag == f"{TABLE}table-column":
                scan.add_column(element)
            elif element.tag == f"{TABLE}table-row":
                scan.add_row(element)
                element.clear()
            elif element.tag == f"{TABLE}table":
                name = element.get(f"{TABLE}name", "")
                limits.check_spread(f"{path}, sheet {name}", scan.height, scan.width, scan.filled)
                found[name], scan = scan.found, _Scan(path)
    return found


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{TABLE}number-{what}", 1))


def _is_hidden(element: ElementTree.Element) -> bool:
    return element.get(f"{TABLE}visibility", "visible") != "visible"


@dataclass
class _Scan:
    path: Path
    found: Appearance = field(default_factory=Appearance)
    next_row: int = 1
    next_column: int = 0
    height: int = 0
    width: int = 0
    filled: int = 0

    def add_column(self, column: ElementTree.Element) -> None:
        first = self.next_column
        self.next_column += _count(column, "columns-repeated")
        if _is_hidden(column):
            self.found.hidden_columns.update(range(first, min(self.next_column, limits.COLUMNS)))

    def add_row(self, row: ElementTree.Element) -> None:
        numbers = range(self.next_row, self.next_row + _count(row, "rows-repeated"))
        self.next_row, position = numbers.stop, 0
        for cell in row:
            positions = range(position, position + _count(cell, "columns-repeated"))
            position = positions.stop
            text = "".join(cell.itertext()).strip()
            if not text and not any(name.endswith("}value-type") for name in cell.attrib):
                continue
            self.height, self.width = numbers[-1], max(self.width, position)
            self.filled += len(numbers) * len(positions)
            limits.check_shape(self.path, self.height, self.width)
            if is_error(text):
                self.found.errors |= dict.fromkeys(product(numbers, positions), text)
            elif re.fullmatch(r"\([\d.,]+\)", text):
                self.found.bracketed += product(numbers, positions)
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                top, left = numbers[0], positions[0]
                self.found.merges.append(Merge(range(top, top + down), range(left, left + across)))
        if _is_hidden(row) and self.height == numbers[-1]:
            self.found.hidden_rows.update(numbers)
