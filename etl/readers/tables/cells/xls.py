"""An Excel 97-2003 sheet's errors, merges, bracket formats and hidden cells."""

import io

from etl.readers.tables.cells.sheet import Appearance, Merge, shows_brackets


def appearance(content: bytes, name: str) -> Appearance:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    sheet = book.sheet_by_name(name)
    found = Appearance(
        merges=[Merge(range(a + 1, b + 1), range(c, d)) for a, b, c, d in sheet.merged_cells],
        hidden_rows={index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
        hidden_columns={index for index, column in sheet.colinfo_map.items() if column.hidden},
    )
    formats = [
        getattr(book.format_map.get(style.format_key), "format_str", None) or ""
        for style in book.xf_list
    ]
    for index in range(sheet.nrows):
        for position, cell in enumerate(sheet.row(index)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.errors[index + 1, position] = xlrd.error_text_from_code[cell.value]
            elif cell.ctype == xlrd.XL_CELL_NUMBER:
                number_format = formats[cell.xf_index]
                if "(" in number_format and shows_brackets(number_format, cell.value):
                    found.bracketed.append((index + 1, position))
    return found
