"""Workbooks read and written without the product's own reader."""

import io
from functools import lru_cache

import xlsxwriter
from python_calamine import CalamineWorkbook


@lru_cache(maxsize=8)
def sheets_in(path):
    """Tests share the answer, so they must not change it."""
    book = CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def workbook(sheets, finish=lambda sheet: None):
    """`sheets` has the rows of each, by name."""
    file = io.BytesIO()
    options = {"strings_to_urls": False, "strings_to_formulas": False, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(file, options | {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if cell != "":
                        sheet.write(number, column, cell)
            finish(sheet)
    file.seek(0)
    return file
