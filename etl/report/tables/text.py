"""A table for print as plain text or Markdown."""

import re
from collections.abc import Callable

from etl.report.tables.print_table import PrintTable

ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Besides the markup itself, what would start a bare link, an emoji, a citation or mathematics.
MARKUP = re.compile(r"[&<>\\`*_\[\]{}|~^$@#]|:(?=\S)|(?<=www)\.", re.IGNORECASE)


def _escaped(text: str) -> str:
    return MARKUP.sub(lambda found: ENTITIES.get(found[0], f"\\{found[0]}"), text)


def _grid(table: PrintTable, style: str, cell: Callable[[str, str], str]) -> str:
    from tabulate import tabulate

    return tabulate(
        [[cell(text, marks) for text, marks in row] for row in table.rows()],
        [cell(column.heading, "") for column in table.columns],
        tablefmt=style,
        disable_numparse=True,
        colalign=["right" if column.is_figure else "left" for column in table.columns],
    )


def as_text(table: PrintTable) -> str:
    grid = _grid(table, "simple", lambda text, marks: f"{text} [{marks}]" if marks else text)
    notes = [f"[{note.mark}] {note.text}" if note.mark else note.text for note in table.notes]
    return "\n\n".join(filter(None, [table.title, grid, "\n".join(notes)])) + "\n"


def as_markdown(table: PrintTable) -> str:
    def raised(marks: str) -> str:
        return marks and f"<sup>{marks}</sup>"

    title = table.title and f"**{_escaped(table.title)}**"
    grid = _grid(table, "pipe", lambda text, marks: _escaped(text) + raised(marks))
    notes = [f"{raised(note.mark)} {_escaped(note.text)}".lstrip() for note in table.notes]
    return "\n\n".join(filter(None, [title, grid, *notes])) + "\n"
