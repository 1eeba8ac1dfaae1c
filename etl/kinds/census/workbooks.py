"""Reads the Census of India's tables C-02, C-13 and C-14, recognised by their content."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from etl.places.names import key, unwrap
from etl.readers import ages, numbers
from etl.readers.cells import HEADER_SEARCH_ROWS, Cell, Row
from etl.readers.problems import shown
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.columns import Header, letters
from etl.readers.tables.header.sheets import note_sheets
from etl.readers.tables.layout import squeeze
from etl.readers.tables.rows import Rows
from warehouse.errors import FertilityError

RESIDENCES = ("total", "rural", "urban")
GROUPS = {
    "Scheduled Castes": r"(?i:scheduled +caste)|(?<![A-Za-z])SC\b",
    "Scheduled Tribes": r"(?i:scheduled +tribe)|(?<![A-Za-z])ST\b",
}
# The columns that may stand before the counts, by how their headers begin.
LEADING = {"table": "table", "state": "state", "dist": "district", "area": "area"}
LEADING |= {"total": "residence", "age": "age_group"}
LEADING |= dict.fromkeys(("tehsil", "tahsil", "subdist", "taluk"), "subdistrict")
CENSUS_2001 = 2001 + 59 / 365
CENSUS_2011 = 2011 + 59 / 365  # 1 March
PUBLISHER = "Office of the Registrar General and Census Commissioner, India"
TITLES = {
    "C-02": "marital status by age and sex",
    "C-13": "single-year age returns by residence and sex",
    "C-14": "population in five-year age groups by residence and sex",
}
NIL = ("-", "–", "—")


@dataclass
class CensusSheet:
    sheet: Sheet
    first: int  # the index of the first row of data
    columns: dict[str, int]
    blocks: dict[str, int]  # the column of Males in each block of Persons, Males, Females
    title: str

    @property
    def group(self) -> str | None:
        return next((name for name, mark in GROUPS.items() if re.search(mark, self.title)), None)


class OtherTableError(FertilityError):
    pass


def header_score(row: Row) -> float:
    cells = [squeeze(cell) for cell in row if isinstance(cell, str)]
    return 2000 * ("areaname" in cells and any(cell.startswith("table") for cell in cells))


def recognise_all(sheets: list[Sheet], notes: list[str]) -> list[CensusSheet]:
    """The visible sheets of a workbook that hold a census table, or failing those the hidden."""
    for is_hidden in (False, True):
        own = (sheet for sheet in sheets if sheet.is_hidden == is_hidden)
        if recognised := [found for sheet in own if (found := recognise(sheet))]:
            # A spare sheet with no figures is not worth a note.
            read = [found.sheet for found in recognised]
            others = (sheet for sheet in sheets if sheet not in read)
            note_sheets([s for s in others if sum(map(_has_counts, s.rows)) > 2], read, notes)
            return recognised
    return []


def _has_counts(row: Row) -> bool:
    return sum(type(cell) in (int, float) for cell in row) > 2


def described(found: CensusSheet) -> list[str]:
    """For --dry-run."""
    sheet = found.sheet
    counts = {
        f"{block} {sex} (count)": at + step
        for block, at in found.blocks.items()
        for step, sex in enumerate(("males", "females"))
        if block in RESIDENCES or (block, sex) == ("currentlymarried", "females")
    }
    columns = ", ".join(f"{letters(at)} {name}" for name, at in (found.columns | counts).items())
    return [
        f"Header: {sheet.label}, above row {sheet.numbers[found.first]}: {found.title}",
        f"  Sheet {sheet.name or 'of text'}: {columns.replace('currently', 'currently ')}",
    ]


def recognise(sheet: Sheet) -> CensusSheet | None:
    """None if this is no census table; an error if it is another one."""
    head = sheet.rows[:HEADER_SEARCH_ROWS]
    top = next((n for n, row in enumerate(head) if header_score(row)), None)
    if top is None:
        return None
    area = [squeeze(cell) for cell in head[top]].index("areaname")
    named = (n for n in range(top + 1, len(head)) if re.search(r"[^\W\d]", _at(head[n], area)))
    if (first := next(named, None)) is None:
        return None  # the India files keep a spare sheet with only the header
    titles = [
        re.sub(r"\d", "", squeeze(" ".join(_at(row, at) for row in head[top:first])))
        for at in range(max(map(len, head[top:first])))
    ]
    starts = [at for at, title in enumerate(titles[:-2]) if title.endswith("persons")]
    # A block's label may sit over any of its three columns.
    words = [re.sub("persons|(fe)?males|maritalstatus", "", title) for title in titles]
    labels = ["".join(dict.fromkeys(words[start : start + 3])) for start in starts]
    leading = {
        at: next((name for start, name in LEADING.items() if title.startswith(start)), title)
        for at, title in enumerate(titles[: starts[0] if starts else 0])
        if title
    }
    columns = {name: at for at, name in leading.items()}
    blocks = {label: start + 1 for label, start in zip(labels, starts, strict=True)}
    title = " ".join(shown(cell) for row in head[:top] for cell in row if cell != "")
    title = f"{title} {_at(head[first], columns.get('table', 0))}".strip()
    is_marital = {"total", "currentlymarried"} <= blocks.keys() and "residence" in columns
    is_by_age = tuple(labels) == RESIDENCES and "residence" not in columns
    in_order = all(
        titles[at].endswith("males") and titles[at + 1].endswith("females")
        for at in blocks.values()
    )
    expected = set(LEADING.values()) - ({"subdistrict"} - columns.keys())
    expected -= set() if is_marital else {"residence"}
    if not ((is_marital or is_by_age) and in_order and columns.keys() == expected):
        raise OtherTableError(
            f"{sheet.label} is another census table ({title[:120]}). Leave it out, and load C-02 "
            "(marital status by age and sex), C-13 (single ages) or C-14 (five-year age groups). "
            "`fertility load parity` reads F-01."
        )
    return CensusSheet(sheet, first, columns, blocks, title)


def _at(row: Row, position: int) -> str:
    return shown(row[position]).strip() if position < len(row) else ""


def _count(cell: Cell) -> Cell:
    if type(cell) in (int, float):
        return cell
    return 0 if shown(cell).strip() in NIL else numbers.number(cell)


def read(found: CensusSheet, rows: Rows) -> pl.DataFrame:
    """The sheet in tidy form. Its rows join `rows.origins`, and its faults `rows.problems`."""
    sheet, columns, blocks = found.sheet, found.columns, found.blocks
    positions = columns | {"males": blocks["total"], "females": blocks["total"] + 1}
    header = Header(Sheet(sheet.label, [[]], [0]), 0, {})
    width = max(blocks.values()) + 2
    used = [*columns.values(), *blocks.values(), *(at + 1 for at in blocks.values())]
    cells_used = (
        [row[at] for at in used] for row in sheet.rows[found.first :] if len(row) >= width
    )
    if any(0 < own.count("") < len(used) - 1 for own in cells_used):  # an error reads as a blank
        sheet.show_errors_and_brackets()
    body = [
        (number, row + [""] * (width - len(row)))
        for number, row in zip(sheet.numbers[found.first :], sheet.rows[found.first :], strict=True)
        if _at(row, columns["age_group"]) and not header_score(row) and _at(row, columns["area"])
    ]
    if "subdistrict" in columns:
        whole = [line for line in body if not numbers.number(line[1][columns["subdistrict"]])]
        if len(whole) < len(body):
            rows.notes.append(f"{sheet.label}: passed over the rows of sub-districts.")
        if not (body := whole):
            raise FertilityError(f"{sheet.label} has no rows of states or districts. Add them.")
    doubts: list[str | None] = [None] * len(body)
    start = len(rows.origins)
    rows.origins += [(header, number, row) for number, row in body]

    def cells(position: int) -> list[Cell]:
        return [row[position] for _, row in body]

    def complain(index: int, position: int, title: str, remedy: str) -> None:
        number, row = body[index]
        rows.problems.add(sheet.label, remedy, number, title, shown(row[position]))

    def counts(position: int, title: str) -> pl.Series:
        values = [_count(cell) for cell in cells(position)]
        for index in (i for i, value in enumerate(values) if value is None or value < 0):
            printed = _at(body[index][1], position)
            figure, mark = numbers.unmarked(printed)
            if mark and numbers.number(figure) is not None:
                values[index] = numbers.number(figure)
                doubts[index] = f"a count of {title} is printed as {printed}"
            elif printed:
                complain(index, position, title, "this is no count; download the file again")
        return pl.Series(values, dtype=pl.Float64, strict=False)

    known = {cell: ages.age(cell) for cell in set(cells(positions["age_group"]))}
    groups = [known[cell] for cell in cells(positions["age_group"])]
    for index in (i for i, group in enumerate(groups) if group is None):
        complain(index, positions["age_group"], "Age", "this is no age; download the file again")
    frame = _areas(found, [row for _, row in body]).with_columns(
        origin=pl.int_range(pl.len()) + start,
        age_start=pl.Series([group and group.start for group in groups], dtype=pl.Int64),
        age_end=pl.Series([group and group.end for group in groups], dtype=pl.Int64),
    )

    def block(name: str) -> dict[str, pl.Series]:
        return {
            sex: counts(blocks[name] + step, f"{name} {sex}")
            for step, sex in enumerate(("males", "females"))
        }

    if "residence" in columns:
        return frame.with_columns(
            **block("total"),
            married_females=counts(blocks["currentlymarried"] + 1, "currently married females"),
            residence=pl.Series([shown(cell).strip() for cell in cells(columns["residence"])]),
            census_table=pl.lit("C-02"),
            caution=pl.Series(doubts, dtype=pl.String),
        )
    is_single = any(group and group.start == group.end > 0 for group in known.values())
    table = pl.lit("C-13" if is_single else "C-14")
    return pl.concat(
        frame.with_columns(**block(name), residence=pl.lit(name), census_table=table)
        for name in RESIDENCES
    ).with_columns(caution=pl.Series(doubts * len(RESIDENCES), dtype=pl.String))


def _areas(found: CensusSheet, body: list[Row]) -> pl.DataFrame:
    """A district's state is the state row with the same code."""
    at = [found.columns[name] for name in ("state", "district", "area")]
    labels = [(row[at[0]], row[at[1]], row[at[2]]) for row in body]
    states: dict[float | None, str] = {}
    names: dict[tuple[Cell, ...], tuple[str | None, str | None]] = {}
    # States first, in case the rows were sorted.
    for label in sorted(set(labels), key=lambda label: bool(numbers.number(label[1]))):
        state_code, district_code = numbers.number(label[0]), numbers.number(label[1])
        level, name = unwrap(shown(label[2]))
        name = re.sub(r"[\s*]+\d*$", "", name)
        if any(map(numbers.is_error, label)):
            raise FertilityError(f"{found.sheet.label}, area {label[2]!r}: {numbers.ERROR_REMEDY}.")
        if key(name) == "india" and not state_code:
            names[label] = None, None
        elif not district_code and level != "district":
            names[label] = states.setdefault(state_code, name), None
        elif level == "district" and state_code in states:
            names[label] = states[state_code], name
        else:
            raise FertilityError(
                f"{found.sheet.label}: {label[2]!r} is no state, or district of a state in this "
                "file. Load the table for states and districts, as published."
            )
    schema = {"state": pl.String, "district": pl.String}
    return pl.DataFrame([names[label] for label in labels], schema, orient="row")


def implied_date(found: CensusSheet) -> float | None:
    """2011's district codes have three digits; 2001's have two."""
    code = found.sheet.rows[found.first][found.columns["district"]]
    if "2011" in found.title or (isinstance(code, str) and len(code.strip()) == 3):
        return CENSUS_2011
    is_short = isinstance(code, str) and len(code.strip()) == 2
    is_2001 = "subdistrict" in found.columns and (is_short or "2001" in found.title)
    return CENSUS_2001 if is_2001 else None


def citation(tables: Iterable[str], editions: list[tuple[str | None, float | None]]) -> str:
    """`editions` has the population group and the date that each sheet implies."""
    year = next((f" {int(date)}" for _, date in editions if date), "")
    group = next((f", {group}" for group, _ in editions if group), "")
    named = "; ".join(f"table {name}, {TITLES[name]}" for name in sorted(set(tables)))
    return f"{PUBLISHER}, Census of India{year}{group}: {named}."
