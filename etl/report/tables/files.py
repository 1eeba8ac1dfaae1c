"""Writes a table for print in the format that was asked for."""

from pathlib import Path

from etl.report.tables import latex, text
from etl.report.tables.print_table import PrintTable
from warehouse.errors import FertilityError

# About a hundred pages. More is a filter forgotten, and would take minutes.
MOST_ROWS = 5000
TEXT_FORMATS = {"table": text.as_text, "md": text.as_markdown, "tex": latex.as_latex}


def check_length(rows: int) -> None:
    if rows > MOST_ROWS:
        raise FertilityError(
            f"{rows:,} rows are too many to print; the most is {MOST_ROWS:,}. Narrow them, as with "
            "--dataset, --period, --level or --state, or write .csv or a plain .xlsx."
        )


def write(table: PrintTable, path: Path, file_format: str) -> None:
    if file_format == "docx":
        from etl.report.tables.word import write_word

        write_word(table, path)
    elif file_format == "xlsx":
        from etl.report.tables.excel import write_excel

        write_excel(table, path)
    else:
        path.write_text(TEXT_FORMATS[file_format](table), encoding="utf-8", newline="")
