"""A table for print as a Word document."""

import io
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from docx import Document
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Emu, Pt, RGBColor

from etl.report.tables.print_table import PrintTable

A4, MARGIN = (Cm(21), Cm(29.7)), Cm(2)


def write_word(table: PrintTable, path: Path) -> None:
    is_sideways, shares = table.page()
    document = Document()
    about = document.core_properties
    about.author = about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    page = document.sections[0]
    width, height = A4[::-1] if is_sideways else A4
    page.page_width, page.page_height = width, height
    page.orientation = WD_ORIENT.LANDSCAPE if is_sideways else WD_ORIENT.PORTRAIT
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    _add_styles(document.styles)
    if table.title:
        document.add_paragraph(table.title, "Caption")
    grid = document.add_table(0, len(table.columns))
    grid.autofit = False
    for column, share in zip(grid.columns, shares, strict=True):
        column.width = Emu(int(share * (width - 2 * MARGIN)))
    headings = [(column.heading, "") for column in table.columns]
    styles = ["TableFigure" if column.is_figure else "TableText" for column in table.columns]
    for number, cells in enumerate([headings, *table.rows()], -1):
        is_ruled = number < 0 or table.is_total(number)
        rules = ["top"] * is_ruled + ["bottom"] * (number in (-1, table.height - 1))
        _add_row(grid, cells, styles, rules, is_heading=number < 0, is_bold=is_ruled)
    for number, note in enumerate(table.notes):
        paragraph = document.add_paragraph()
        paragraph._p.style = "TableNote"
        if number == 0:
            paragraph.paragraph_format.space_before = Pt(4)
        if note.mark:
            paragraph.add_run(f"{note.mark} ").font.superscript = True
        paragraph.add_run(note.text)
    buffer = io.BytesIO()  # a zip file cannot be written to a pipe
    document.save(buffer)
    path.write_bytes(buffer.getbuffer())


def _add_styles(styles: Any) -> None:
    """Named styles, so that a journal's own type can be set in one place."""
    styles["Normal"].font.name = "Times New Roman"
    caption = styles["Caption"]
    caption.font.size, caption.font.color.rgb = Pt(10), RGBColor(0, 0, 0)
    caption.paragraph_format.keep_with_next = True
    caption.paragraph_format.space_after = Pt(6)
    for name, size in (("Table Text", 9), ("Table Figure", 9), ("Table Note", 8)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(size)
        style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
        style.paragraph_format.line_spacing = 1
    styles["Table Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _add_row(
    grid: Any,
    cells: list[tuple[str, str]],
    styles: list[str],
    rules: list[str],
    *,
    is_heading: bool,
    is_bold: bool,
) -> None:
    """python-docx has no names for borders or repeated headings, and looks styles up slowly."""
    row = grid.add_row()
    for flag in ["cantSplit", *["tblHeader"] * is_heading]:
        row._tr.get_or_add_trPr().append(OxmlElement(f"w:{flag}"))
    for cell, (text, marks), style in zip(row.cells, cells, styles, strict=True):
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style
        run = paragraph.add_run(text)
        if is_bold:
            run.bold = True
        if marks:
            paragraph.add_run(marks).font.superscript = True
        if rules:
            borders = OxmlElement("w:tcBorders")
            line = {qn("w:val"): "single", qn("w:sz"): "6", qn("w:color"): "000000"}
            borders.extend(OxmlElement(f"w:{side}", line) for side in rules)
            cell._tc.get_or_add_tcPr().append(borders)
        if is_heading:
            cell._tc.get_or_add_tcPr().append(OxmlElement("w:vAlign", {qn("w:val"): "bottom"}))
