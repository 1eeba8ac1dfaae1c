"""A table for print as an Excel sheet. Its figures stay numbers, rounded as they are shown."""

from functools import cache
from math import ceil
from pathlib import Path
from typing import Any

from etl.report.tables.print_table import PADDING, UPRIGHT, PrintTable
from warehouse import formats
from warehouse.errors import FertilityError

A4_PAPER, LINE_POINTS, NARROWEST_TABLE = 9, 15, 60
HEADING_ROW = 1


def write_excel(table: PrintTable, path: Path) -> None:
    with formats.workbook(path) as book:
        _write_sheet(book, table)


def _write_sheet(book: Any, table: PrintTable) -> None:
    @cache
    def style(**properties: object) -> Any:
        return book.add_format({"text_wrap": True, "valign": "top"} | properties)

    sheet = book.add_worksheet("Table")
    # Not every spreadsheet fits a row's height to its text, so headings get room for one line.
    headings = [len(column.heading) + PADDING + 1 for column in table.columns]
    widths = [*map(max, table.widths(), headings)]
    widths[0] += max(NARROWEST_TABLE - sum(widths), 0)  # which leaves room for the notes
    raised = book.add_format({"font_script": 1})

    def write_text(row: int, column: int, look: Any, text: str, marks: str = "") -> None:
        if len(text) + len(marks) > formats.CELL_CHARACTERS:
            raise FertilityError("A value is too long for a spreadsheet cell. Write .md or .csv.")
        if marks:
            sheet.write_rich_string(row, column, text or " ", raised, marks, look)
        else:
            formats.write_text(sheet, row, column, text, look)

    def write_across(row: int, text: str, look: Any) -> None:
        if len(widths) > 1:
            sheet.merge_range(row, 0, row, len(widths) - 1, "", look)
        # Excel does not fit a row's height to merged cells.
        sheet.set_row(row, LINE_POINTS * max(ceil(len(text) / sum(widths)), 1))
        write_text(row, 0, look, text)

    write_across(0, table.title, style(bold=True))
    for position, (column, width) in enumerate(zip(table.columns, widths, strict=True)):
        sheet.set_column(position, position, width)
        side = "right" if column.is_figure else "left"
        heading = style(bold=True, top=1, bottom=1, align=side, valign="bottom")
        write_text(HEADING_ROW, position, heading, column.heading)
    for number, cells in enumerate(table.rows()):
        is_total, row = table.is_total(number), HEADING_ROW + 1 + number
        sizes = (len(text) + len(marks) for text, marks in cells)
        lines = max(ceil(size / (room - PADDING)) for size, room in zip(sizes, widths, strict=True))
        if lines > 1:
            sheet.set_row(row, LINE_POINTS * lines)
        rules = {"bold": is_total, "top": int(is_total), "bottom": int(number == table.height - 1)}
        for position, (column, (text, marks)) in enumerate(zip(table.columns, cells, strict=True)):
            value = column.values[number]
            if column.decimals is not None and not marks and isinstance(value, int | float):
                look = style(num_format=f"{0:.{column.decimals}f}", **rules)
                sheet.write_number(row, position, round(value, column.decimals), look)
            else:
                look = style(align="right" if column.is_figure else "left", **rules)
                write_text(row, position, look, text, marks)
    for row, note in enumerate(table.notes, HEADING_ROW + 1 + table.height):
        write_across(row, f"({note.mark}) " * bool(note.mark) + note.text, style(font_size=9))
    sheet.freeze_panes(HEADING_ROW + 1, 0)
    sheet.repeat_rows(HEADING_ROW)
    sheet.hide_gridlines(2)
    sheet.set_paper(A4_PAPER)
    sheet.fit_to_pages(1, 0)
    if sum(widths) > UPRIGHT:
        sheet.set_landscape()
