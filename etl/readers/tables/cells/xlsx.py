"""An xlsx sheet's errors, merges, bracket formats and hidden cells, and a check of its extent."""

import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from etl.readers import limits
from etl.readers.tables.cells.sheet import Appearance, Merge, shows_brackets

# The address of each cell that is not empty.
FILLED = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>(?!</)')
ROW = re.compile(rb'<((?:\w+:)?row)\s[^>]*?\br="(\d+)"[^>]*?(?:/>|>.*?</\1>)', re.DOTALL)
BUILT_IN_FORMATS = dict.fromkeys(map(str, (5, 6, 7, 8, *range(37, 45))), "0;(0)")
YES = ("1", "true")


def _position(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters))) - 1


def _address(text: str) -> tuple[int, int]:
    letters = text.rstrip("0123456789")
    return int(text[len(letters) :]), _position(letters.encode())


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file in the archive. A binary workbook has none."""
    present = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in present:
        return {}
    links = ElementTree.fromstring(archive.read(present["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    book = ElementTree.fromstring(archive.read(present["xl/workbook.xml"]))
    paths = {
        sheet.get("name", ""): "xl/" + targets[link].lstrip("/").removeprefix("xl/")
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link in targets
    }
    return {name: present[path] for name, path in paths.items() if path in present}


def without_empty_rows(
    path: Path, archive: zipfile.ZipFile
) -> tuple[bytes, dict[str, list[int]]] | None:
    """The parser lays out a sheet's whole rectangle, so one stray cell could exhaust memory.

    If a sheet has one, gives the workbook with that sheet's rows closed up, and their numbers.
    """
    closed_up: dict[str, bytes] = {}
    numbers: dict[str, list[int]] = {}
    for name, member in _members(archive).items():
        xml = archive.read(member)
        letters, digits, filled = set[bytes](), set[bytes](), 0
        for cell in FILLED.finditer(xml):
            letters.add(cell[1])
            digits.add(cell[2])
            filled += 1
        rows = sorted(map(int, digits))
        width = max(map(_position, letters), default=0) + 1
        limits.check_shape(path, len(rows), width)
        limits.check_spread(f"{path}, sheet {name}", len(rows), width, filled)
        if rows and limits.is_sparse(rows[-1], width, filled):
            closed_up[member], numbers[name] = _renumbered(xml, rows), rows
    if not closed_up:
        return None
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as copy:
        for member in archive.namelist():
            copy.writestr(member, closed_up.get(member) or archive.read(member))
    return content.getvalue(), numbers


def _renumbered(xml: bytes, rows: list[int]) -> bytes:
    new_numbers = {old: new for new, old in enumerate(rows, 1)}

    def renumber(row: re.Match[bytes]) -> bytes:
        number = new_numbers.get(int(row[2]))
        return re.sub(rb'(\sr="[A-Z]*)\d+"', rb'\g<1>%d"' % number, row[0]) if number else b""

    return ROW.sub(renumber, re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", xml))


def appearance(archive: zipfile.ZipFile, name: str) -> Appearance:
    found = Appearance()
    if not (member := _members(archive).get(name)):
        return found
    formats = _bracket_formats(archive)
    number = 0
    with archive.open(member) as file:
        for _, element in ElementTree.iterparse(file):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                number = int(element.get("r", number + 1))
                if element.get("hidden") in YES:
                    found.hidden_rows.add(number)
                _note_cells(found, number, element, formats)
                element.clear()
            elif tag == "col" and element.get("hidden") in YES:
                last = min(int(element.attrib["max"]), limits.COLUMNS)
                found.hidden_columns.update(range(int(element.attrib["min"]) - 1, last))
            elif tag == "mergeCell" and ":" in element.attrib["ref"]:
                (top, left), (bottom, right) = map(_address, element.attrib["ref"].split(":"))
                found.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
    return found


def _note_cells(
    found: Appearance, number: int, row: ElementTree.Element, formats: dict[str, str]
) -> None:
    for index, cell in enumerate(row):
        sort, number_format = cell.get("t", "n"), formats.get(cell.get("s", "0"))
        if sort == "e" or (sort == "n" and number_format):
            at = _address(cell.attrib["r"]) if "r" in cell.attrib else (number, index)
            value = cell.findtext("{*}v")
            if sort == "e":
                found.errors[at] = value or "#VALUE!"
            elif value and number_format and shows_brackets(number_format, float(value)):
                found.bracketed.append(at)


def _bracket_formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The number formats that hold a bracket, by the index of the style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))

    def parts(path: str, attribute: str) -> Iterator[str]:
        return (element.get(attribute, "") for element in styles.iterfind(path))

    own = "{*}numFmts/{*}numFmt"
    codes = BUILT_IN_FORMATS | dict(
        zip(parts(own, "numFmtId"), parts(own, "formatCode"), strict=True)
    )
    used = (codes.get(key, "") for key in parts("{*}cellXfs/{*}xf", "numFmtId"))
    return {str(index): code for index, code in enumerate(used) if "(" in code}
