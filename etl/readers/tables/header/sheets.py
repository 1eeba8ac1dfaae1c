"""Chooses the sheet that holds the table, and those on which it continues."""

from dataclasses import replace

from etl.readers import numbers
from etl.readers.cells import Row
from etl.readers.problems import shown
from etl.readers.tables import labels
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.columns import Header
from etl.readers.tables.header.search import Candidate, HeaderFinder
from etl.readers.tables.layout import PLACES, squeeze
from warehouse.errors import FertilityError, some

FIRST_ROWS = 10  # in which a sheet shows that it continues the table before it


def table_parts(sheets: list[Sheet], finder: HeaderFinder, notes: list[str]) -> list[Header]:
    """A header for each sheet of the table."""
    found = [best for sheet in sheets if (best := finder.best(sheet))]
    if not found:
        raise FertilityError(f"{sheets[0].label if sheets else 'The workbook'} has no rows.")
    parts = [finder.settled(header) for header in _chosen(found, finder)]
    for sheet in sheets[sheets.index(parts[-1].sheet) + 1 :]:
        if sheet.is_hidden or not _goes_on(parts, sheet, finder):
            break
        doubt = f"the sheet {sheet.name} has no header, and was read as the rest of the table"
        parts.append(replace(parts[0], sheet=sheet, index=-1, doubts=[*parts[0].doubts, doubt]))
    if parts[0].sheet.is_hidden and not finder.hints.sheet:
        parts[0].doubts.append("read from a hidden sheet")
    read = [part.sheet for part in parts]
    for sheet in read:
        sheet.show_errors_and_brackets()
    note_sheets(sheets, read, notes)
    return parts


def note_sheets(sheets: list[Sheet], read: list[Sheet], notes: list[str]) -> None:
    unread = [
        sheet.name + " (hidden)" * sheet.is_hidden
        for sheet in sheets
        if sheet not in read and any(any(row) for row in sheet.rows)
    ]
    if unread or len(read) > 1:
        others = "".join(f" and {sheet.name}" for sheet in read[1:])
        rest = f" Sheets not read: {some(unread, 20)}." if unread else ""
        notes.append(f"Read {read[0].label}{others}.{rest}")


def _chosen(found: list[Candidate], finder: HeaderFinder) -> list[Header]:
    visible = [candidate for candidate in found if not candidate.header.sheet.is_hidden]
    # A hidden table must not stand in for a visible one that could not be read.
    if any(merit.is_complete or _is_table(header) for merit, header in visible):
        found = visible
    best = max(found, key=lambda candidate: candidate.merit)
    headers = [header for merit, header in found if merit[:3] == best.merit[:3]]
    if not best.merit.is_complete or len(headers) == 1:
        return [best.header]
    past = [header for header in headers if squeeze(header.sheet.name) == "estimates"]
    if past and any(column.name == "variant" for column in past[0].columns):
        return past  # the other sheets of World Population Prospects are projections
    if _are_one_table(headers):
        return headers
    raise FertilityError(
        f"Several sheets hold a table of {finder.layout.kind}: "
        f"{'; '.join(header.sheet.label for header in headers)}. Choose one with --sheet."
    )


def _is_table(header: Header) -> bool:
    below = header.sheet.rows[header.index + 1 :][:FIRST_ROWS]
    is_known = any(column.name for column in header.columns)
    return is_known and any(numbers.is_number(cell) for row in below for cell in row)


def _are_one_table(headers: list[Header]) -> bool:
    """The same header and title on each sheet, over different places."""

    def looks(header: Header) -> tuple[object, ...]:
        name = header.sheet.name
        period = name if any(map(labels.is_period, name.split())) else None
        return (
            period,
            str(header.fixed),
            *((c.position, c.title) for c in header.columns if c.title),
        )

    def titles(header: Header) -> set[str]:
        lines = map(squeeze, header.captions[:-1])
        return {line.removesuffix("contd").removesuffix("continued") for line in lines} - {""}

    first = headers[0]
    places = [_places(first, header.sheet.rows[header.index + 1 :]) for header in headers]
    return (
        len(set(map(looks, headers))) == 1
        and all(titles(header) <= titles(first) for header in headers)
        and all(places)
        and sum(map(len, places)) == len(set().union(*places))
    )


def _places(header: Header, rows: list[Row]) -> set[tuple[str, ...]]:
    positions = [column.position for column in header.columns if column.name in PLACES]
    figures = (row for row in rows if any(map(numbers.is_figure, row)))
    named = (tuple(squeeze(row[at]) for at in positions if at < len(row)) for row in figures)
    return {names for names in named if any(names) and not labels.is_total(names[-1] or "-")}


def _goes_on(parts: list[Header], sheet: Sheet, finder: HeaderFinder) -> bool:
    """With no header, a sheet must start with rows of the same shape, for other rows' labels."""
    header = parts[0]
    read = [column for column in header.columns if column.meaning is not None]
    figures = finder.words.figure_positions(header)
    names = [column.position for column in read if column.position not in figures]
    width = max(column.position for column in header.columns if column.title) + 1

    def filled(row: Row) -> list[int]:
        return [at for at, cell in enumerate(row) if shown(cell).strip()]

    def fits(row: Row) -> bool:
        cells = [row[at] if at < len(row) else None for at in figures]
        is_within = len(row) > max(figures) and filled(row)[-1] < width
        return is_within and all(numbers.is_figure(c) or numbers.is_missing(c) for c in cells)

    def labelled(rows: list[Row]) -> set[tuple[str, ...]]:
        found = {tuple(squeeze(row[at]) for at in names if at < len(row)) for row in rows}
        return {label for label in found if label and label[0]}

    rows = [row for row in sheet.rows if len(filled(row)) > 1]
    if not (rows and figures and names) or not all(map(fits, rows[:FIRST_ROWS])):
        return False
    earlier = [row for part in parts for row in part.sheet.rows[part.index + 1 :]]
    earlier = [row for row in earlier if len(filled(row)) > 1]
    states = [header.positions[name] for name in ("state", "area") if name in header.positions]

    def has_known_state(rows: list[Row]) -> bool:
        return any(finder.known.is_state(shown(row[at])) for row in rows for at in states)

    is_of_districts = "district" in header.positions or "area" in header.positions
    is_alike = is_of_districts or has_known_state(rows) == has_known_state(earlier)
    has_figures = any(numbers.is_figure(row[at]) for row in rows[:FIRST_ROWS] for at in figures)
    return is_alike and has_figures and not labelled(rows) & labelled(earlier)
