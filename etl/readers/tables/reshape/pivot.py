"""Gives each field one column: indicators go across, and years, residences and ages go down."""

from collections import defaultdict
from dataclasses import replace

from etl.readers.cells import Cell
from etl.readers.problems import shown
from etl.readers.tables.cells.sheet import Sheet
from etl.readers.tables.header.columns import Header, Meaning
from etl.readers.tables.header.titles import Vocabulary
from etl.readers.tables.reshape.table import GatheredRow, Record, Table

NO_LABELS = ("indicator", "category", "recall", "preferred")


def gather_indicators(table: Table, words: Vocabulary) -> None:
    """With a column of indicators beside their values, an area's rows become one."""
    if not table.has("indicator"):
        return
    header = table.header
    sources = [column for column in header.columns if column.meaning and not column.name]
    keys = [c.position for c in header.columns if c.name and c.name not in NO_LABELS]
    blank_until = min(
        (c.position for c in header.columns if c.is_added), default=len(header.columns)
    )
    width = len(header.columns)
    targets: dict[Meaning, int] = {}
    gathered: dict[tuple[Cell, ...], Record] = {}
    records, unknown = [], []
    above: list[Cell] = [""] * width
    is_single = len({record.text("indicator") for record in table.records}) == 1
    for record in table.records:
        row = [*record.row[:width], *[""] * (width - len(record.row))]
        for at in keys:  # labels that are printed once, for all of their indicators
            if shown(row[at]).strip() or at >= blank_until:
                break
            row[at] = above[at]
        above, title = row, record.text("indicator")
        meaning = (
            Meaning(words.indicator) if words.indicator and is_single else words.meaning(title)
        )
        if not meaning or not words.is_figure(meaning.name):
            unknown.append(title)
            continue
        cells = {}
        for source in sources:
            whole = meaning.within(source.meaning or Meaning())
            if whole not in targets:
                label = f"{title} {source.title}" if len(sources) > 1 else title
                targets[whole] = table.add_column(label, whole)
            cells[targets[whole]] = row[source.position]
        key = (*(row[at] for at in keys), record.text("recall"))
        own = gathered.get(key)
        if own is None or cells.keys() & _numbers(own).keys():  # a repeat is refused later
            made = GatheredRow(row)
            made.numbers = {}
            own = gathered[key] = replace(record, row=made)
            records.append(own)
        for position, cell in cells.items():
            own.row += [""] * (position + 1 - len(own.row))
            own.row[position], _numbers(own)[position] = cell, record.number
        own.doubts = tuple(dict.fromkeys(own.doubts + record.doubts))
    table.records = records
    table.note_passed_over("the indicators", unknown)


def _numbers(record: Record) -> dict[int, int]:
    return record.row.numbers if isinstance(record.row, GatheredRow) else {}


def unstack(table: Table, words: Vocabulary) -> None:
    """A row gives a record for each residence, period and age group in the header."""
    for line, record in enumerate(table.records):
        record.line = line
    header = table.header
    groups = _groups(header, words)
    if not any(scope.scope for scope in groups):
        return
    scoped = {name for scope in groups for name in scope.scope}
    shared = {n: at for n, at in header.positions.items() if not words.is_figure(n)}
    views: dict[Sheet, list[Header]] = {}
    records = []
    for record in table.records:
        sheet = record.header.sheet
        if sheet not in views:
            views[sheet] = [
                replace(
                    record.header,
                    positions={n: at for n, at in shared.items() if n not in scope.scope} | own,
                    fixed=header.fixed | scope.scope,
                )
                for scope, own in groups.items()
            ]
        filled = [
            view
            for view, own in zip(views[sheet], groups.values(), strict=True)
            if any(shown(view.cell(name, record.row)).strip() for name in own)
        ]
        # An empty cell is a figure that was not published. An empty row may be a heading.
        records += [replace(record, header=view) for view in filled or views[sheet][:1]]
    table.records = records
    table.spread = scoped


def _groups(header: Header, words: Vocabulary) -> dict[Meaning, dict[str, int]]:
    """The positions of the fields within each scope. Columns that fit none are left unread."""
    figures = [(c, c.meaning) for c in header.columns if c.meaning and words.is_figure(c.name)]
    has_periods = any(meaning.period for _, meaning in figures)
    has_residences = any(meaning.residence for _, meaning in figures)
    by_age = {meaning.name for _, meaning in figures if meaning.age_group}
    groups: dict[Meaning, dict[str, int]] = defaultdict(dict)
    for column, meaning in figures:
        is_undated = has_periods and not meaning.period and "period" not in header.positions
        if is_undated or (meaning.name in by_age and not meaning.age_group):
            column.meaning = None
            continue
        is_total = has_residences and "residence" not in header.positions
        scope = meaning._replace(name=None).within(Meaning(residence="all" if is_total else None))
        if groups[scope].setdefault(str(meaning.name), column.position) != column.position:
            column.meaning = None
    for name in {name for name in header.positions if words.is_figure(name)}:
        if not any(name in own for own in groups.values()):
            del header.positions[name]
    return groups
